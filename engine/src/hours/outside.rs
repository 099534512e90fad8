//! This module lists the occurrences of a schedule that do not lie wholly in open time.
//!
//! It is the search for a conflict, between the schedule and the closed time. From an occurrence that fits it goes on to the
//! next closing, and it skips each year that is like one in which all have fitted.

use std::rc::Rc;

use super::OpenTime;
use crate::availability::{Cursor, YearSkipper};
use crate::limit::{Limit, LimitError};
use crate::schedule::{Extent, ResolvedSchedule};
use crate::time::{DAY, Instant, TimeRange};

/// An iterator over the occurrences that do not fit.
struct Outside {
    hours: Rc<OpenTime>,
    schedule: Rc<ResolvedSchedule>,
    /// The first occurrence that has not been looked at.
    cursor: Option<Cursor>,
    /// It is open from the start of the latest occurrence that was looked at up to here.
    open_until: Instant,
    years: YearSkipper,
}

impl Outside {
    fn new(hours: Rc<OpenTime>, schedule: Rc<ResolvedSchedule>, during: TimeRange) -> Outside {
        let cursor = Cursor::new(&schedule, during);
        Outside { hours, schedule, cursor, open_until: Instant::MIN, years: YearSkipper::until(during.to) }
    }
}

impl Iterator for Outside {
    type Item = Extent;

    fn next(&mut self) -> Option<Extent> {
        let Outside { hours, schedule, open_until, years, .. } = self;
        let mut cursor = self.cursor.take()?;
        years.resume();
        loop {
            crate::interrupt::poll();
            let occurrence = cursor.current;
            // One of length zero needs its instant. Looking half a day ahead passes over the next ones of a dense schedule.
            let end = occurrence.end.max(occurrence.start + 1);
            let ahead = end.max(occurrence.start + DAY / 2);
            *open_until =
                hours.first_where(false, occurrence.start.max(*open_until)..ahead).unwrap_or(ahead.max(*open_until));
            if *open_until < end {
                self.cursor = cursor.advance(schedule).map(|()| cursor);
                return Some(occurrence);
            }
            if hours.settles_at() <= occurrence.start {
                return None;
            }
            cursor.seek(schedule, hours.skip_years(years, &[&schedule.series], *open_until)?)?;
        }
    }
}

impl OpenTime {
    /// Whether every occurrence that overlaps `during` lies wholly in open time.
    pub fn fits(self: Rc<Self>, schedule: Rc<ResolvedSchedule>, during: TimeRange) -> bool {
        Outside::new(self, schedule, during).next().is_none()
    }

    /// Returns the occurrences that overlap `during` and do not fit, within a limit. Without one, they must come to an end.
    pub fn outside(
        self: Rc<Self>,
        schedule: Rc<ResolvedSchedule>,
        during: TimeRange,
        mut limit: Limit,
    ) -> Result<impl Iterator<Item = Result<Extent, LimitError>>, LimitError> {
        // The calendar repeats after 400 years, so what has no end is still there in the last 400.
        let last_centuries = TimeRange::since(during.from.max(Instant::new_year(9600)));
        let is_unbounded = !limit.is_set() && during.to == Instant::MAX && schedule.series.is_endless_from(during.from);
        if is_unbounded && !self.clone().fits(schedule.clone(), last_centuries) {
            return Err(LimitError::Endless("a range with an end, or max_count"));
        }
        let mut outside = Outside::new(self, schedule, during);
        Ok(std::iter::from_fn(move || limit.take(|| outside.next()).transpose()))
    }
}
