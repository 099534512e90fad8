//! This module finds a zone of a calendar in which an instant is the first or the last second of a day, however many
//! zones the calendar has.
//!
//! Outlook writes the all-day date 2 March 2026 in Berlin as `20260301T230000Z`. Only the calendar's zones show which
//! date that is.

use std::cell::RefCell;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::time::{DAY, Day, Instant, SECOND, Zone};

/// The zones' offsets are collected for one *era* at a time, which is 2⁴⁸ microseconds (nine years).
const ERA_BITS: u32 = 48;

/// A stretch of time in which at least one of the zones has some offset.
struct OffsetStretch {
    offset: i64,
    start: Instant,
    /// The first instant after it.
    end: Instant,
    /// The position in the calendar of the first such zone.
    position: usize,
}

#[derive(Default)]
pub(super) struct MidnightFinder(RefCell<StretchCache>);

#[derive(Default)]
struct StretchCache {
    /// The stretches of each calendar and era, sorted by offset and start. Those of one offset do not overlap.
    by_era: FxHashMap<(usize, i64), Vec<OffsetStretch>>,
    stretch_count: usize,
}

impl MidnightFinder {
    /// Returns the day that begins or ends at `instant`. It goes through `zones` once for each calendar and era.
    pub fn day_with_boundary_at(
        &self,
        instant: Instant,
        calendar: usize,
        zones: impl Iterator<Item = Zone>,
    ) -> Option<Day> {
        const MAX_CACHED_STRETCHES: usize = 50_000;
        let era = instant.0 >> ERA_BITS;
        let mut cache = self.0.borrow_mut();
        if !cache.by_era.contains_key(&(calendar, era)) {
            if cache.stretch_count > MAX_CACHED_STRETCHES {
                *cache = StretchCache::default();
            }
            let stretches = collect_stretches(era, zones);
            cache.stretch_count += 1 + stretches.len();
            cache.by_era.insert((calendar, era), stretches);
        }
        let stretches = &cache.by_era[&(calendar, era)];
        let in_use = |offset: i64| {
            let stretch =
                stretches.get(stretches.partition_point(|known| (known.offset, known.end) <= (offset, instant)))?;
            (stretch.offset == offset && stretch.start <= instant).then_some(stretch)
        };
        let time = instant.utc().time_of_day();
        let edges = [-SECOND, 0, DAY - SECOND, DAY];
        let first = edges.into_iter().filter_map(|edge| in_use(edge - time)).min_by_key(|stretch| stretch.position)?;
        Some((instant.utc() + first.offset).day())
    }
}

/// Returns the stretches of all `zones` in one era, sorted by offset and start.
fn collect_stretches(era: i64, zones: impl Iterator<Item = Zone>) -> Vec<OffsetStretch> {
    let era_start = Instant(era << ERA_BITS);
    let era_end = Instant((era + 1) << ERA_BITS);
    let mut distinct = BTreeMap::new();
    for (position, zone) in zones.enumerate() {
        let mut start = era_start;
        while start < era_end {
            crate::interrupt::poll();
            let segment = zone.segment(start);
            distinct.entry((segment.offset, start, segment.end.min(era_end))).or_insert(position);
            start = segment.end;
        }
    }
    let mut stretches: Vec<OffsetStretch> = Vec::new();
    for ((offset, start, end), position) in distinct {
        match stretches.last_mut().filter(|last| last.offset == offset && start <= last.end) {
            Some(last) => {
                last.end = last.end.max(end);
                last.position = last.position.min(position);
            }
            None => stretches.push(OffsetStretch { offset, start, end, position }),
        }
    }
    stretches
}
