//! This module answers questions about opening hours. Each walks through time a piece at a time.
//!
//! A search for the next change ends early in two ways. Hours such as `24/7` are known to stay as they are. For others, such
//! as `Jan; Jan off`, it skips each year that is like one in which it has found nothing.

use std::cell::OnceCell;
use std::ops::{ControlFlow, Range};

use super::pages::Pages;
use super::stretches::{PieceLength, Sources, Stretches, push};
use super::{Hours, HoursError, StoredHours};
use crate::availability::{Subject, YearSkipper};
use crate::limit::Limit;
use crate::schedule::{Interval, ResolvedSchedule};
use crate::series::Series;
use crate::time::{DAY, Day, Instant, MAX_OFFSET, TimeRange, Wall, Window, Zones};

/// Opening hours in their zones.
#[derive(Debug)]
pub struct OpenTime {
    sources: Sources,
    pages: Pages,
    /// An instant from which on it is always open or always closed, if that is plain to see.
    settles_at: OnceCell<Option<Instant>>,
}

/// Returns an instant that a user asks about, unless it is finite and outside the time for which hours are known.
#[inline]
pub fn known_instant(instant: Instant) -> Result<Instant, HoursError> {
    let is_known = instant == Instant::MIN || instant == Instant::MAX || instant.is_supported();
    if is_known { Ok(instant) } else { Err(HoursError::TimeOutOfRange) }
}

impl StoredHours<'_> {
    /// Finds the zones, and prepares the schedules.
    pub fn resolve(&self, zones: &dyn Zones) -> Result<OpenTime, HoursError> {
        let layers = self.layers()?.into_iter().map(|layer| Ok((layer.is_open, layer.schedule.resolve(zones)?)));
        let sources = Sources {
            rules: self.timetable.rules.to_vec(),
            holidays: self.timetable.holidays.to_vec(),
            zone: self.zone(zones)?,
            layers: layers.collect::<Result<_, HoursError>>()?,
        };
        Ok(OpenTime { sources, pages: Pages::default(), settles_at: OnceCell::new() })
    }
}

impl Hours {
    /// Does the same as [`StoredHours::resolve`].
    pub fn resolve(&self, zones: &dyn Zones) -> Result<OpenTime, HoursError> {
        StoredHours::of(&self.to_bytes())?.resolve(zones)
    }
}

impl OpenTime {
    /// Returns the part of a stretch that lies in the years 1 to 9999. The end of a layer with those years is no change.
    pub(super) fn within_time(&self, stretch: Range<Instant>) -> Range<Instant> {
        let Window { from, to } = Window::ALL.clamped();
        let is_near_end = stretch.end > Instant::LAST - MAX_OFFSET;
        let ends = self.sources.layers.iter().filter(|_| is_near_end).map(|(_, it)| it.zone().instant(Wall::LAST));
        stretch.start.max(from)..stretch.end.min(ends.fold(to, Instant::min) + 1)
    }

    /// Whether it is open at an instant.
    pub fn is_open(&self, instant: Instant) -> bool {
        let covers =
            |schedule: &ResolvedSchedule| schedule.occurrences(TimeRange::at(instant)).any(|it| it.end > instant);
        let latest_layer = self
            .sources
            .layers
            .iter()
            .rev()
            .inspect(|_| crate::interrupt::poll())
            .find(|(_, schedule)| covers(schedule));
        instant.is_supported()
            && latest_layer.map_or_else(
                || self.sources.timetable().is_open(self.sources.zone.wall(instant)),
                |&(is_open, _)| is_open,
            )
    }

    fn find_settling(&self) -> Option<Instant> {
        let from = self.sources.timetable().weekly_from()?;
        let mut open = 0;
        (from.0..from.0 + 7)
            .for_each(|day| self.sources.timetable().visit_day(Day(day), |opens, closes| open += closes - opens));
        let is_open = Some(open > 0).filter(|_| open == 0 || open == 7 * DAY)?;
        let mut changing = self.sources.layers.iter().filter(|(opens, _)| *opens != is_open);
        let settled =
            changing.try_fold(from.midnight().in_utc(), |latest, (_, it)| Some(latest.max(it.bounds().to)))?;
        Some(settled + 2 * MAX_OFFSET)
    }

    /// Returns an instant from which on it never opens or closes again, or [`Instant::MAX`].
    pub(super) fn settles_at(&self) -> Instant {
        self.settles_at.get_or_init(|| self.find_settling()).unwrap_or(Instant::MAX)
    }

    /// Returns where a search through these hours, and `others`, goes on from `frontier`. See [`YearSkipper::skip_from`].
    pub(super) fn skip_years(&self, years: &mut YearSkipper, others: &[&Series], frontier: Instant) -> Option<Instant> {
        if !years.is_past_its_year(frontier) {
            return Some(frontier);
        }
        let series = Vec::from_iter(self.sources.layers.iter().map(|(_, it)| &it.series).chain(others.iter().copied()));
        let describe_year = |year: i32, kind: &mut Vec<i32>| {
            kind.extend(self.sources.zone.year_kinds().into_iter().flat_map(|zone| zone.around(year)));
            self.sources.timetable().describe_year(year, kind)
        };
        years.skip_from(&Subject { series: &series, describe_year: &describe_year }, frontier)
    }

    /// Returns the first instant in `during` at which it is open, or closed.
    pub(super) fn first_where(&self, is_open: bool, during: Range<Instant>) -> Option<Instant> {
        let Range { start: mut from, end } = self.within_time(during);
        let (mut length, mut open, mut years) = (PieceLength::FIRST, Stretches::new(), YearSkipper::until(end));
        while from < end {
            let to = end.min(from + length.0);
            self.sources.find_stretches(from..to, &mut length, &mut open);
            let found = match open.first() {
                first if is_open => first.map(|it| it.start),
                Some(first) if first.start == from => Some(first.end).filter(|&closes| closes < to),
                _ => Some(from),
            };
            // Most searches end in their first week, so only the others ask whether the hours settle.
            if found.is_some() || (to < end && length.0 > 4 * DAY && self.settles_at() < to) {
                return found;
            }
            from = self.skip_years(&mut years, &[], to)?;
        }
        None
    }

    /// Returns the first instant after `after` at which it opens, or closes. The end of the year 9999 is neither.
    pub fn next_change(&self, opens: bool, after: Instant) -> Option<Instant> {
        let before_change = self.first_where(!opens, after..Instant::LAST)?;
        self.first_where(opens, before_change..Instant::LAST)
    }

    /// Passes the open stretches in `during` to `visit`, in order, until that breaks off. A long one may come in parts.
    fn walk<T>(&self, during: Range<Instant>, mut visit: impl FnMut(Range<Instant>) -> ControlFlow<T>) -> Option<T> {
        let Range { start, end } = self.within_time(during);
        let mut from = match self.pages.walk(&self.sources, start..end, &mut visit) {
            ControlFlow::Break(result) => return Some(result),
            ControlFlow::Continue(reached) => reached,
        };
        let (mut length, mut open) = (PieceLength::FIRST, Stretches::new());
        while from < end {
            let to = end.min(from + length.0);
            self.sources.find_stretches(from..to, &mut length, &mut open);
            let has_been_closed_for_long = open.is_empty() && to - from > 4 * DAY;
            if let ControlFlow::Break(result) = open.drain(..).try_for_each(&mut visit) {
                return Some(result);
            }
            from = if has_been_closed_for_long { self.first_where(true, to..end)? } else { to };
        }
        None
    }

    fn bounded(during: TimeRange) -> Result<Range<Instant>, HoursError> {
        match during {
            _ if during.window().is_empty() => Ok(Instant::MAX..Instant::MIN),
            TimeRange { from: Instant::MIN, .. } | TimeRange { to: Instant::MAX, .. } => Err(HoursError::Unbounded),
            TimeRange { from, to, .. } => Ok(known_instant(from)?..known_instant(to)?),
        }
    }

    /// Returns the time in `during` in which it is open. `limit` counts the ranges.
    pub fn ranges(&self, during: TimeRange, mut limit: Limit) -> Result<Vec<TimeRange>, HoursError> {
        let (bounds, mut open) = (OpenTime::bounded(during)?, Stretches::new());
        let too_many = self.walk(bounds.start..bounds.end + i64::from(during.includes_to), |stretch| {
            let count = open.len();
            push(&mut open, stretch);
            limit
                .take(|| (open.len() > count).then_some(()))
                .err()
                .map_or(ControlFlow::Continue(()), ControlFlow::Break)
        });
        let with_brackets = |Range { start, end }: Range<Instant>| TimeRange {
            from: start,
            to: end.min(during.to),
            includes_from: start > during.from || during.includes_from,
            includes_to: end > during.to,
        };
        too_many.map_or_else(|| Ok(open.into_iter().map(with_brackets).collect()), |error| Err(error.into()))
    }

    /// Returns the microseconds in `during` in which it is open.
    pub fn duration(&self, during: TimeRange) -> Result<i64, HoursError> {
        let mut total = 0;
        self.walk(OpenTime::bounded(during)?, |stretch| {
            total += stretch.end - stretch.start;
            ControlFlow::<()>::Continue(())
        });
        Ok(total)
    }

    /// Returns the earliest instant by which `amount` of open time has passed since `start`. For a negative amount, it is the
    /// latest from which that much passes until `start`. Returns `None` if the hours never suffice.
    pub fn add(&self, start: Instant, amount: Interval) -> Result<Option<Instant>, HoursError> {
        if amount.months != 0 || amount.days != 0 {
            return Err(HoursError::AmountInDays(amount.to_string()));
        }
        let (start, mut left) = (known_instant(start)?, amount.micros);
        Ok(match left {
            _ if left == 0 || start == Instant::MIN || start == Instant::MAX => Some(start),
            ..0 => self.count_back(start, left.saturating_neg()),
            _ if left > Instant::LAST - start => None,
            _ => self.walk(start..Instant::LAST, |stretch| {
                left -= stretch.end - stretch.start;
                if left > 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(stretch.end + left) }
            }),
        })
    }

    fn count_back(&self, start: Instant, mut left: i64) -> Option<Instant> {
        let Range { start: mut earliest, end: mut to } = self.within_time(Instant::FIRST..start);
        let (mut length, mut open, mut has_searched) = (PieceLength::FIRST, Stretches::new(), false);
        while left <= to - earliest {
            let from = earliest.max(to - length.0);
            self.sources.find_stretches(from..to, &mut length, &mut open);
            for stretch in open.iter().rev() {
                left -= stretch.end - stretch.start;
                if left <= 0 {
                    return Some(stretch.start - left);
                }
            }
            // A search forward can skip years, and so tells quickly whether it has ever been open before.
            if open.is_empty() && to - from > 100 * DAY && !std::mem::replace(&mut has_searched, true) {
                earliest = self.first_where(true, earliest..from)?;
            }
            to = from;
        }
        None
    }
}
