//! This module has the changes that can be made to a schedule. Each returns a new value.

use super::construct::local_start;
use super::length::{Interval, length_for};
use super::value::local_stamp;
use super::{ResolvedSchedule, Schedule, ScheduleError};
use crate::edit::{EditError, Editor, lift_exclusions};
use crate::error::{ErrorKind, UserError};
use crate::rule::{Rule, RuleSet, Stamp, Until};
use crate::time::{DAY, Day, Instant, Moment, SECOND, Window};

/// A cancelled day with more starts than this is written as its date, which some other libraries do not read.
const MOST_TIMES_FOR_A_DAY: usize = 24;

impl ResolvedSchedule {
    /// Returns the instant that a caller means, without its fraction of a second. A date is its midnight.
    fn instant_of(&self, moment: Moment) -> Instant {
        match moment {
            Moment::Date(day) => self.zone().instant(day.midnight()),
            Moment::Wall(wall) => self.zone().instant(wall.whole_second()),
            Moment::Instant(instant) => instant.whole_second(),
        }
    }

    /// Returns the local stamp that names a start.
    fn stamp_of(&self, start: Instant) -> Stamp {
        match local_stamp(start, self.zone()) {
            stamp if self.schedule().is_all_day() => Stamp::Date(stamp.as_written().day()),
            Stamp::Wall(_) if start == self.start() => self.schedule().start.clone(),
            Stamp::Wall(_) => Stamp::Wall(self.series.candidate_wall_of(start)),
            stamp => stamp,
        }
    }

    fn show(&self, instant: Instant) -> String {
        format!("{} {}", self.zone().wall(instant), self.schedule().zone_name)
    }

    fn with_lines(&self, lines: RuleSet) -> Result<Schedule, ScheduleError> {
        Schedule { lines, ..self.schedule().clone() }.checked()
    }

    /// Returns the schedule without the occurrences that start at these times. A date means that whole local day.
    pub fn without(&self, starts: &[Moment]) -> Result<Schedule, ScheduleError> {
        let mut lines = self.schedule().lines.clone();
        for &moment in starts {
            crate::interrupt::poll();
            let window = match moment {
                Moment::Date(day) if !day.is_supported() => continue,
                Moment::Date(day) => self.zone().window_of_day(day),
                time => Window::at(self.instant_of(time)),
            };
            let found: Vec<Instant> = self.series.starts(window).take(MOST_TIMES_FOR_A_DAY + 1).collect();
            match moment {
                Moment::Date(day) if found.len() > MOST_TIMES_FOR_A_DAY => lines.exdates.push(Stamp::Date(day)),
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
        let mut wanted = Vec::new();
        for &moment in starts {
            crate::interrupt::poll();
            let day = local_start(moment, self.zone())?.as_written().day();
            let instant = self.instant_of(moment);
            match moment {
                Moment::Date(_) if uncancelled.first_in(self.zone().window_of_day(day)).is_some() => {
                    wanted.extend(uncancelled.starts(self.zone().window_of_day(day)));
                }
                Moment::Date(_) => {
                    wanted.push(self.zone().instant(day.midnight() + self.schedule().start.as_written().time_of_day()))
                }
                _ if self.schedule().is_all_day() && instant != self.zone().instant(day.midnight()) => {
                    return Err(ScheduleError::NotMidnight(self.show(instant)));
                }
                _ => wanted.push(instant),
            }
        }
        wanted.retain(|&start| !self.series.occurs_at(start));
        wanted.sort_unstable();
        wanted.dedup();

        let mut lines = self.schedule().lines.clone();
        lift_exclusions(&self.series, &mut lines.exdates, &wanted, self.zone(), |start| self.stamp_of(start));
        lines.dates.extend(
            wanted.iter().filter(|&&start| !uncancelled.occurs_at(start)).map(|&start| self.stamp_of(start).into()),
        );
        let changed = self.with_lines(lines)?.resolve_in(self.zone().clone())?;
        match wanted.into_iter().find(|&start| !changed.series.occurs_at(start)) {
            Some(start) => Err(ScheduleError::ExcludedByRule(self.show(start))),
            None => Ok(changed.schedule().clone()),
        }
    }

    /// Returns a start as the editor of rows names it. There, an all-day occurrence is its midnight in UTC.
    fn start_in_row(&self, start: Instant) -> Instant {
        if self.schedule().is_all_day() { self.zone().wall(start).day().midnight().in_utc() } else { start }
    }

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
        head.checked().map(Some)
    }

    /// Moves each UNTIL that is just before `cut` back to the end of the day before, if no start lies between the two.
    /// UNTIL is in UTC, so one that is a second before a start would let that start in if the zone's offset changed.
    fn end_with_the_day_before(&self, head: &mut Schedule, cut: Instant) {
        let midnight = self.zone().window_of_day(self.zone().wall(cut).day()).from;
        let earlier_that_day = Window { from: midnight, to: cut - 1 };
        if self.series.tracks.iter().all(|track| self.series.first_of_track(track, earlier_that_day).is_none())
            && (midnight - SECOND).utc().day() >= Day::FIRST
        {
            for rule in head.lines.rules.iter_mut().filter(|rule| rule.until == Some(Until::Utc(cut - SECOND))) {
                rule.until = Some(Until::Utc(midnight - SECOND));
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
            Ok(tail) if tail.lines.dates.len() <= self.schedule().lines.dates.len() + MOST_TIMES_FOR_A_DAY => {
                Ok(Some(tail))
            }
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
            false => Until::Utc(cut - SECOND),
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

    /// Returns the schedule after dragging `occurrence`, by default the first, to `start`, and all others likewise.
    ///
    /// ```
    /// use recurring_events_engine::schedule::Schedule;
    /// use recurring_events_engine::{Moment, NoZones};
    ///
    /// let text = "DTSTART:20260914T090000Z\nRRULE:FREQ=MONTHLY;BYDAY=2MO";
    /// let second_monday = Schedule::parse(text, &NoZones).unwrap().resolve(&NoZones).unwrap();
    /// let moved = second_monday.moved(Moment::parse_iso("2026-09-15 10:00").unwrap(), None, None).unwrap();
    /// assert_eq!(moved.to_string(), "DTSTART:20260915T100000Z\nDURATION:PT0S\nRRULE:FREQ=MONTHLY;BYDAY=3TU");
    /// ```
    pub fn moved(
        &self,
        start: Moment,
        length: Option<Interval>,
        occurrence: Option<Instant>,
    ) -> Result<Schedule, ScheduleError> {
        let dragged = self.find_occurrence(occurrence)?;
        let to = local_start(start, self.zone())?;
        let is_all_day = matches!(to, Stamp::Date(_));
        let old_length = self.schedule().length;
        let length = match length {
            None if !is_all_day || (old_length.days > 0 && old_length.seconds == 0) => old_length,
            _ => length_for(length, is_all_day)?,
        };

        if is_all_day == self.schedule().is_all_day() && self.instant_of(start) == dragged {
            return Schedule { length, ..self.schedule().clone() }.checked();
        }

        let lines = RuleSet { exdates: self.exdates_to_move(), ..self.schedule().lines.clone() };
        let event = self.with_lines(lines)?.resolve_in(self.zone().clone())?.to_event()?;
        let moved =
            Editor::new(&event, self.zone())?.drag_all(self.start_in_row(dragged), to.as_written(), is_all_day)?;
        let moved = Schedule::of_edited(&moved, &self.named_zone(), length)?;
        match to {
            Stamp::SecondPass(_, wall) if moved.start == Stamp::Wall(wall) => Ok(Schedule { start: to, ..moved }),
            // A rule gives the first of two equal wall times.
            Stamp::SecondPass(_, wall) => {
                let without_first = moved.resolve_in(self.zone().clone())?.without(&[Moment::Wall(wall)])?;
                without_first.resolve_in(self.zone().clone())?.with_starts(&[start])
            }
            _ => Ok(moved),
        }
    }

    /// Returns an EXDATE for each cancelled start, so that no other start can be dragged into a cancelled day or time.
    /// A day that has more than a start a minute keeps its one EXDATE.
    fn exdates_to_move(&self) -> Vec<Stamp> {
        const MINUTES_IN_A_DAY: usize = 1440;
        let zone = self.zone();
        let uncancelled = self.series.uncancelled();
        let days = self.series.excluded_days.iter().map(|&day| zone.window_of_day(day));
        let mut exdates = Vec::new();
        for window in days.chain(self.series.excluded_times.iter().copied().map(Window::at)) {
            crate::interrupt::poll();
            let starts: Vec<Instant> = uncancelled.starts(window).take(MINUTES_IN_A_DAY + 1).collect();
            match starts.len() {
                0..=MINUTES_IN_A_DAY => exdates.extend(starts.into_iter().map(|start| self.stamp_of(start))),
                _ => exdates.push(Stamp::Date(zone.wall(window.from).day())),
            }
        }
        exdates
    }

    /// Returns `occurrence` if it is a start, and the first start if it is `None`.
    fn find_occurrence(&self, occurrence: Option<Instant>) -> Result<Instant, ScheduleError> {
        let named = occurrence.map(Instant::whole_second);
        self.series.first_in(named.map_or(Window::ALL, Window::at)).ok_or_else(|| {
            let at = named.unwrap_or(self.start());
            let before = self.series.previous_before(at).map(|start| self.show(start));
            let after = self.series.next_after(at).map(|start| self.show(start));
            EditError::NoOccurrence(self.show(at), before, after).into()
        })
    }
}
