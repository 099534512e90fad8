//! This module moves a whole schedule, as when a user drags one occurrence and chooses "all events".

use crate::recurrence::RecurrenceError;
use crate::rule::Stamp;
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
        let dragged = self.find_occurrence(occurrence)?;
        let to = local_start(start, self.zone())?;
        let is_all_day = matches!(to, Stamp::Date(_));
        let old_length = self.schedule().length;
        let length = match length {
            None if !is_all_day || (old_length.days > 0 && old_length.seconds == 0) => old_length,
            _ => length_for(length, is_all_day)?,
        };

        if is_all_day == self.schedule().is_all_day() && self.instant_of(start) == dragged {
            return Schedule { length, ..self.schedule().clone() }.validated();
        }

        let fitting = self.with_fitting_start().resolve_in(self.zone().clone())?;
        let moved = fitting.expanded()?.drag_all(self.start_in_recurrence(dragged), to.as_written(), is_all_day)?;
        let moved = Schedule::of_edited(&moved, &self.named_zone(), length)?;
        match to {
            Stamp::SecondPass(_, wall) if moved.start == Stamp::Wall(wall) => Ok(Schedule { start: to, ..moved }),
            // A rule gives the first of two equal wall times, unless it follows the clock.
            Stamp::SecondPass(_, wall) if !moved.lines.rules.iter().any(|rule| rule.follows_clock) => {
                let without_first = moved.resolve_in(self.zone().clone())?.without(&[Moment::Wall(wall)])?;
                without_first.resolve_in(self.zone().clone())?.with_starts(&[start])
            }
            Stamp::SecondPass(..) => moved.resolve_in(self.zone().clone())?.with_starts(&[start]),
            _ => Ok(moved),
        }
    }

    /// Returns `occurrence` if it is a start, and the first start if it is `None`.
    fn find_occurrence(&self, occurrence: Option<Instant>) -> Result<Instant, ScheduleError> {
        if occurrence.is_some_and(|instant| Window::at(instant).clamped().is_empty()) {
            return Err(ScheduleError::OutOfRange("occurrence"));
        }
        let named = occurrence.map(Instant::whole_second);
        self.series.first_in(named.map_or(Window::ALL, Window::at)).ok_or_else(|| {
            let at = named.unwrap_or(self.start());
            RecurrenceError::no_occurrence(&self.series, at, |start| self.format_for_message(start)).into()
        })
    }
}
