//! This module cancels occurrences of a schedule, brings them back, and adds new ones.

use crate::recurrence::remove_exdates_for;
use crate::rule::Stamp;
use crate::schedule::construct::local_start;
use crate::schedule::{ResolvedSchedule, Schedule, ScheduleError};
use crate::time::{Instant, Moment, Window};

/// A cancelled day with more starts than this is written as its date, which some other libraries do not read.
const MAX_TIMES_FOR_A_DAY: usize = 24;

impl ResolvedSchedule {
    /// Returns the schedule without the occurrences that start at these times. A date means that whole local day.
    pub fn without(&self, starts: &[Moment]) -> Result<Schedule, ScheduleError> {
        let mut lines = self.schedule().lines.clone();
        for &moment in starts {
            crate::interrupt::poll();
            let found: Vec<Instant> = match moment {
                Moment::Date(day) if !day.is_supported() => continue,
                Moment::Date(day) => self.series.starts_on_day(day).take(MAX_TIMES_FOR_A_DAY + 1).collect(),
                time => self.series.starts(Window::at(self.instant_of(time))).collect(),
            };
            match moment {
                Moment::Date(day) if found.len() > MAX_TIMES_FOR_A_DAY => lines.exdates.push(Stamp::Date(day)),
                _ => lines.exdates.extend(found.into_iter().map(|start| self.stamp_of(start))),
            }
        }
        self.with_lines(lines)
    }

    /// Returns the schedule with occurrences at these times, be they new or cancelled before.
    ///
    /// A date brings back all that was cancelled on that day. If the day has nothing, it takes the start's time of day.
    pub fn with_starts(&self, starts: &[Moment]) -> Result<Schedule, ScheduleError> {
        let uncancelled = self.series.uncancelled();
        let is_missing = |&start: &Instant| {
            crate::interrupt::poll();
            !self.series.occurs_at(start)
        };
        let mut wanted = Vec::new();
        for &moment in starts {
            crate::interrupt::poll();
            let day = local_start(moment, self.zone())?.as_written().day();
            let instant = self.instant_of(moment);
            match moment {
                Moment::Date(_) if uncancelled.first_in(self.zone().window_of_day(day)).is_some() => {
                    wanted.extend(uncancelled.starts_on_day(day).filter(is_missing));
                }
                Moment::Date(_) => {
                    wanted.push(self.zone().instant(day.midnight() + self.schedule().start.as_written().time_of_day()))
                }
                _ if self.schedule().is_all_day() && instant != self.zone().instant(day.midnight()) => {
                    return Err(ScheduleError::NotMidnight(self.format_for_message(instant)));
                }
                _ => wanted.push(instant),
            }
        }
        wanted.retain(is_missing);
        wanted.sort_unstable();
        wanted.dedup();

        let mut lines = self.schedule().lines.clone();
        remove_exdates_for(&self.series, &mut lines.exdates, &wanted, self.zone(), |start| self.stamp_of(start));
        let each_wanted = || wanted.iter().copied().inspect(|_| crate::interrupt::poll());
        let added = each_wanted().filter(|&start| !uncancelled.occurs_at(start));
        lines.dates.extend(added.map(|start| self.stamp_of(start).into()));
        let changed = self.with_lines(lines)?.resolve_in(self.zone().clone())?;
        match each_wanted().find(|&start| !changed.series.occurs_at(start)) {
            Some(start) => Err(ScheduleError::ExcludedByRule(self.format_for_message(start))),
            None => Ok(changed.schedule().clone()),
        }
    }
}
