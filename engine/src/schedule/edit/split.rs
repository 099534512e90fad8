//! This module splits a schedule into the occurrences before an instant, and the others.

use crate::edit::Editor;
use crate::error::{ErrorKind, UserError};
use crate::rule::{Rule, Stamp, Until};
use crate::schedule::{ResolvedSchedule, Schedule, ScheduleError};
use crate::time::{DAY, Instant, Moment, SECOND, Window};

/// How many starts of its rules a later half may list as RDATE values, so that it can have a DTSTART of its own.
const MAX_ADDED_DATES: usize = 24;

impl ResolvedSchedule {
    /// Returns the occurrences that start before `instant`, or `None` if there are none.
    pub fn ending_before(&self, instant: Moment) -> Result<Option<Schedule>, ScheduleError> {
        let instant = self.instant_of(instant);
        if self.series.first_in(Window { from: Instant::MIN, to: instant - 1 }).is_none() {
            return Ok(None);
        }
        let Some(cut) = self.series.uncancelled().first_in(Window::since(instant)) else {
            return Ok(Some(self.schedule().clone()));
        };
        let event = self.to_event()?;
        let Some(head) = Editor::new(&event, self.zone())?.head(self.start_in_row(cut))? else { return Ok(None) };
        let mut head = Schedule::of_edited(&head, &self.named_zone(), self.schedule().length)?;
        self.end_with_the_day_before(&mut head, cut);
        head.validated().map(Some)
    }

    /// Moves each UNTIL that is just before `cut` back to the end of the day before, if no start lies between the two.
    /// UNTIL is in UTC, so one that is a second before a start would let that start in if the zone's offset changed.
    fn end_with_the_day_before(&self, head: &mut Schedule, cut: Instant) {
        let midnight = self.zone().window_of_day(self.zone().wall(cut).day()).from;
        let earlier_that_day = Window { from: midnight, to: cut - 1 };
        if self.series.tracks.iter().all(|track| self.series.first_of_track(track, earlier_that_day).is_none()) {
            for rule in head.lines.rules.iter_mut().filter(|rule| rule.until == Some(Until::Utc(cut - SECOND))) {
                rule.until = Some(Until::at(midnight - SECOND, self.zone()));
            }
        }
    }

    /// Returns the occurrences that start at `instant` or later, or `None` if there are none.
    pub fn starting_from(&self, instant: Moment) -> Result<Option<Schedule>, ScheduleError> {
        let Some(cut) = self.series.first_in(Window::since(self.instant_of(instant))) else { return Ok(None) };
        let from_cut = || {
            let event = self.to_event()?;
            let tail = Editor::new(&event, self.zone())?.split(self.start_in_row(cut))?.tail;
            Schedule::of_edited(&tail, &self.named_zone(), self.schedule().length)
        };
        match from_cut() {
            Ok(tail) if tail.lines.dates.len() <= self.schedule().lines.dates.len() + MAX_ADDED_DATES => Ok(Some(tail)),
            // Several rules may be in phase together at no later start, so that the tail could only be a list.
            Ok(_) => self.excluding_all_before(cut).map(Some),
            Err(error) if error.kind() == ErrorKind::Limit => self.excluding_all_before(cut).map(Some),
            Err(error) => Err(error),
        }
    }

    /// Returns the schedule with the same DTSTART, and with an EXRULE for what each rule gives before `cut`.
    fn excluding_all_before(&self, cut: Instant) -> Result<Schedule, ScheduleError> {
        let zone = self.zone();
        let until = match self.schedule().is_all_day() {
            true => Until::Date(zone.wall(cut).day() - 1),
            false => Until::at(cut - SECOND, zone),
        };
        let ends_before_cut = |stamp: &Stamp| stamp.instant(zone, DAY - SECOND, zone).is_ok_and(|last| last < cut);
        let mut lines = self.schedule().lines.clone();
        lines.dates.retain(|date| !ends_before_cut(&date.start));
        lines.exdates.retain(|date| !ends_before_cut(date));
        lines.exdates.extend((self.start() < cut).then(|| self.schedule().start.clone()));
        lines.exrules.retain(|rule| !rule.until.is_some_and(|until| ends_before_cut(&until.stamp())));
        lines.exrules.extend(lines.rules.iter().map(|rule| Rule { count: None, until: Some(until), ..rule.clone() }));
        self.with_lines(lines)
    }
}
