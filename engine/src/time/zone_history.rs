//! This module summarizes all of a zone's changes of clocks up to the year 9999, for the proof that two schedules never
//! conflict.
//!
//! It reads every change from the zone's rules, once for each zone, and assumes nothing about how they repeat.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{DAY, DayMasks, Instant, OffsetRange, SECOND, Window, Zone, ZoneSegment, gcd};

/// When on the wall clock some gaps and folds begin. For New York since 2007, that is on Sundays in March and November,
/// from 01:00 to 02:00.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ChangeTimes {
    pub days: DayMasks,
    /// The earliest time of day, in seconds.
    pub earliest_time: u32,
    /// The latest time of day, in seconds.
    pub latest_time: u32,
    /// The length of the longest gap or fold, in microseconds.
    pub longest: i64,
}

/// What a zone's clocks do in some stretch of time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ClockChanges {
    pub offsets: OffsetRange,
    /// Any two of the offsets differ by a multiple of this, which is mostly an hour. It is 0 if there is only one.
    pub offset_step: i64,
    /// `None` if they never change.
    pub times: Option<ChangeTimes>,
}

impl ClockChanges {
    fn none(offset: i64) -> ClockChanges {
        ClockChanges { offsets: OffsetRange { least: offset, most: offset }, offset_step: 0, times: None }
    }

    fn including(self, change: ZoneSegment) -> ClockChanges {
        let begins = change.start.utc() + change.offset.min(change.offset_before);
        let days = DayMasks::of_day(begins.day());
        let time = (begins.time_of_day() / SECOND) as u32;
        let length = change.offset_change().abs();
        let old = self.times.unwrap_or(ChangeTimes { days, earliest_time: time, latest_time: time, longest: length });
        let times = ChangeTimes {
            days: old.days.union(days),
            earliest_time: old.earliest_time.min(time),
            latest_time: old.latest_time.max(time),
            longest: old.longest.max(length),
        };
        ClockChanges {
            offsets: self.offsets.including(change.offset).including(change.offset_before),
            offset_step: gcd(self.offset_step, length),
            times: Some(times),
        }
    }
}

/// For each year from 0 on, a number that is equal for two years if a zone has the same offsets at the same times after New
/// Year in UTC.
#[derive(Clone)]
pub(crate) struct ZoneYears(Rc<[u16]>);

impl ZoneYears {
    /// Returns the numbers of the year before, this year and the next. The year must be from 1 to 9999.
    pub fn around(&self, year: i32) -> [i32; 3] {
        [year - 1, year, year + 1].map(|year| self.0[year as usize].into())
    }

    /// Returns a number that only the clones of one zone share.
    pub fn identity(&self) -> usize {
        self.0.as_ptr().addr()
    }
}

struct ZoneHistory {
    year_kinds: ZoneYears,
    /// Each entry sums up all the changes from its instant on. They ascend, and the one for a time is the first at or
    /// after it.
    changes_since: Vec<(Instant, ClockChanges)>,
}

const LAST_YEAR_READ: i32 = 10_000;

fn year_kinds(mut offset: i64, changes: &[ZoneSegment]) -> ZoneYears {
    let mut changes = changes.iter().peekable();
    let mut kinds: FxHashMap<Vec<(i64, i64)>, u16> = FxHashMap::default();
    let kind_of_year = |year: i32| {
        let mut offsets = vec![(0, offset)];
        while let Some(change) = changes.next_if(|change| change.start < Instant::new_year(year + 1)) {
            offset = change.offset;
            offsets.push((change.start - Instant::new_year(year), offset));
        }
        let new_kind = kinds.len() as u16;
        *kinds.entry(offsets).or_insert(new_kind)
    };
    ZoneYears((0..=LAST_YEAR_READ).map(kind_of_year).collect())
}

fn changes_since(first_offset: i64, changes: &[ZoneSegment]) -> Vec<(Instant, ClockChanges)> {
    let mut all = ClockChanges::none(changes.last().map_or(first_offset, |last| last.offset));
    let mut entries = vec![(Instant::MAX, all)];
    for &change in changes.iter().rev() {
        if all.including(change) != all {
            all = all.including(change);
            entries.push((change.start, all));
        }
    }
    entries.reverse();
    entries
}

impl Zone {
    fn history(&self) -> Option<&ZoneHistory> {
        let history = self.history_cache()?.get_or_init(|| {
            let changes: Vec<ZoneSegment> = self.all_changes().collect();
            let offset = self.segment(Instant::FIRST).offset;
            let year_kinds = year_kinds(offset, &changes);
            Box::new(ZoneHistory { year_kinds, changes_since: changes_since(offset, &changes) })
        });
        history.downcast_ref()
    }

    /// Returns the kinds of its years, unless its offset is fixed. All clones of the zone share them.
    pub(crate) fn year_kinds(&self) -> Option<ZoneYears> {
        self.history().map(|history| history.year_kinds.clone())
    }

    /// Returns what the clocks do in `window`. For a long one, that includes what they do after it.
    pub(crate) fn clock_changes(&self, window: Window) -> ClockChanges {
        const FEW_YEARS: i64 = 2000 * DAY;
        if window.to - window.from > FEW_YEARS
            && let Some(ZoneHistory { changes_since, .. }) = self.history()
        {
            return changes_since[changes_since.partition_point(|&(instant, _)| instant < window.from)].1;
        }
        let at_start = ClockChanges::none(self.segment(window.from).offset);
        self.changes(window.from, window.to).fold(at_start, ClockChanges::including)
    }
}
