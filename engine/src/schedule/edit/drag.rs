//! This module moves a whole schedule, as when a user drags one occurrence and chooses "all events".

use std::rc::Rc;

use super::steps::Edit;
use crate::recurrence::RecurrenceError;
use crate::rule::{NominalDuration, Stamp};
use crate::schedule::construct::local_start;
use crate::schedule::length::{Interval, length_for};
use crate::schedule::{ResolvedSchedule, Schedule, ScheduleError};
use crate::time::{Instant, Moment, Window};

impl ResolvedSchedule {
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
        let to = local_start(start, self.zone())?;
        let mut edit = Edit::of(self)?;
        let base = edit.draft.base.clone();
        // moved(s, start_of(s), length) is how people change a length, whatever has become of the first occurrence.
        let names_first_start = || {
            let is_at = |start| self.is_at(&to, start);
            base.series.uncancelled().first_in(Window::ALL).is_some_and(is_at)
                || is_at(self.start()) && !base.series.occurs_at(self.start())
        };
        if occurrence.is_some() || !names_first_start() {
            let dragged = self.find_occurrence(occurrence)?;
            let original = self.original_start_of(dragged).unwrap_or(dragged);
            edit.drag_occurrence(original, to)?;
        }
        if length.is_some() {
            let base = edit.draft.base.schedule().clone();
            edit.draft.set_base(Schedule { length: length_for(length, base.is_all_day())?, ..base })?;
        }
        edit.draft.finish()
    }

    /// Returns `occurrence` if it is a start, and the first start if it is `None`.
    fn find_occurrence(&self, occurrence: Option<Instant>) -> Result<Instant, ScheduleError> {
        if occurrence.is_some_and(|instant| !instant.is_supported()) {
            return Err(ScheduleError::OutOfRange("occurrence"));
        }
        let named = occurrence.map(Instant::whole_second);
        self.series.first_in(named.map_or(Window::ALL, Window::at)).ok_or_else(|| {
            let at = named.unwrap_or(self.start());
            RecurrenceError::no_occurrence(&self.series, at, |start| self.format_for_message(start)).into()
        })
    }

    /// Whether a local stamp is of the schedule's own kind, a date or a time, and means this start.
    pub(in crate::schedule) fn is_at(&self, stamp: &Stamp, start: Instant) -> bool {
        matches!(stamp, Stamp::Date(_)) == self.schedule().is_all_day() && self.instant_of_local(stamp) == start
    }

    /// Returns the length that the series has once it starts at `start`. It stays, unless whole days cannot have it.
    pub(super) fn length_from(&self, start: &Stamp) -> NominalDuration {
        match self.schedule().length {
            length if !matches!(start, Stamp::Date(_)) || (length.days > 0 && length.seconds == 0) => length,
            _ => NominalDuration { days: 1, seconds: 0 },
        }
    }

    /// Returns a dragged series with the dragged occurrence in the second pass of a repeated hour, if `to` is there.
    fn in_pass_of(&self, to: &Stamp, moved: Schedule) -> Result<Schedule, ScheduleError> {
        let Stamp::SecondPass(_, wall) = *to else { return Ok(moved) };
        if moved.start == Stamp::Wall(wall) {
            return Ok(Schedule { start: to.clone(), ..moved });
        }
        let mut moved = self.in_same_zone(moved)?;
        if !moved.series.occurs_at(self.zone().instant(wall)) {
            return Ok(moved.schedule().clone());
        }
        // A rule gives the first of two equal wall times, unless it follows the clock.
        if !moved.schedule().lines.rules.iter().any(|rule| rule.follows_clock) {
            moved = self.in_same_zone(moved.without(&[Moment::Wall(wall)])?)?;
        }
        moved.with_instants(vec![self.instant_of_local(to)])
    }
}

impl Edit {
    /// Puts the occurrence with this original start at `to`, even if it is rescheduled, and moves the series as far.
    pub fn drag_occurrence(&mut self, original: Instant, to: Stamp) -> Result<(), ScheduleError> {
        let Some(index) = self.draft.moves.iter().position(|it| it.original == original) else {
            return self.drag(original, to);
        };
        let from = self.draft.moves[index].start.as_written();
        let in_series = self.draft.base.stamp_of(original).as_written();
        let target = match to {
            Stamp::Date(day) => Moment::Date(in_series.day() + (day - from.day())),
            _ => Moment::Wall(in_series + (to.as_written() - from)),
        };
        self.drag(original, local_start(target, self.draft.base.zone())?)?;
        self.draft.moves[index].start = to;
        Ok(())
    }

    /// Moves the series so that its start at `dragged` is at `to`. Rescheduled occurrences stay where they are.
    pub fn drag(&mut self, dragged: Instant, to: Stamp) -> Result<(), ScheduleError> {
        let old = self.draft.base.clone();
        if old.is_at(&to, dragged) {
            return Ok(());
        }
        let is_all_day = matches!(to, Stamp::Date(_));
        let fitting = old.in_same_zone(old.with_fitting_start())?;
        let (moved, drag) =
            fitting.expanded()?.drag_all(old.start_in_recurrence(dragged), to.as_written(), is_all_day)?;
        let moved = Schedule::of_edited(&moved, &old.named_zone(), old.length_from(&to))?;
        let new = Rc::new(old.in_same_zone(old.in_pass_of(&to, moved)?)?);

        let [old_rules, new_rules] = [&old, &new].map(|it| it.series.of_rules());
        let counterpart = move |start: Instant| {
            let moved = drag.new_start_of(old.start_in_recurrence(start));
            Some(match start {
                _ if start == dragged => old.instant_of_local(&to),
                _ if is_all_day => old.zone().instant(moved.utc()),
                _ => moved,
            })
        };
        self.advance(new, Box::new(counterpart), |old, new| new_rules.occurs_at(new) && !old_rules.occurs_at(old))
    }
}
