//! This module cuts free time into slots that begin at round times on a zone's clock.

use super::AvailabilityError;
use super::coverage::checked_length;
use crate::rule::NominalDuration;
use crate::schedule::{Interval, TimeSpan};
use crate::time::{DAY, Instant, SECOND, TimeRange, Window, Zone};

/// An iterator over the slots in some ranges, ascending.
///
/// ```
/// use recurring_events_engine::availability::Slots;
/// use recurring_events_engine::schedule::Interval;
/// use recurring_events_engine::time::TimeRange;
/// use recurring_events_engine::{MINUTE, Moment, Zone};
///
/// let at = |time| Moment::parse_iso(&format!("2026-03-02 {time}")).unwrap().in_utc();
/// let free = vec![TimeRange::half_open(at("09:10"), at("10:45"))];
/// let half_hour = Interval { micros: 30 * MINUTE, ..Interval::default() };
/// let slots = Slots::new(free, half_hour, None, Zone::UTC).unwrap();
/// assert_eq!(slots.map(|slot| slot.start).collect::<Vec<_>>(), [at("09:30"), at("10:00")]);
/// ```
#[derive(Debug)]
pub struct Slots {
    /// The ranges that are left, the next one last.
    free: Vec<TimeRange>,
    length: NominalDuration,
    step: i64,
    zone: Zone,
    /// No slot that is left starts before this.
    from: Instant,
}

impl Slots {
    /// Returns the slots that lie wholly in `free`, whose ranges ascend. Each starts at a multiple of `step` after
    /// midnight. By default that is `length`, or a day if `length` is more.
    pub fn new(
        mut free: Vec<TimeRange>,
        length: Interval,
        step: Option<Interval>,
        zone: Zone,
    ) -> Result<Slots, AvailabilityError> {
        let refuse =
            |name, interval: Interval, hint| Err(AvailabilityError::Interval(name, interval.to_string(), hint));
        let duration = checked_length("length", Some(length))?;
        if duration.nominal() == 0 {
            return refuse("length", length, "A slot lasts at least a second.");
        }
        let micros = if step.is_some() { checked_length("step", step)?.nominal() } else { duration.nominal().min(DAY) };
        if !(1..=DAY).contains(&micros) {
            return refuse("step", step.unwrap_or(length), "A step is at least a second, and at most a day.");
        }
        if free.iter().any(|range| range.from == Instant::MIN || range.to == Instant::MAX) {
            return Err(AvailabilityError::Unbounded);
        }
        free.reverse();
        Ok(Slots { free, length: duration, step: micros, zone, from: Instant::MIN })
    }

    /// Returns the first instant from `from` on at which the clock shows a multiple of the step.
    fn next_round_time(&self, mut from: Instant) -> Instant {
        if self.step == DAY {
            // Each day has one beginning, even if the clocks skip its midnight or repeat it.
            let today = self.zone.wall(from).day();
            let beginnings = (0..3).map(|days| self.zone.instant((today + days).midnight()));
            return beginnings.filter(|&beginning| beginning >= from).min().unwrap_or(from);
        }
        loop {
            let segment = self.zone.segment(from);
            let time = (from.utc() + segment.offset).time_of_day();
            let round = from + (((time + self.step - 1) / self.step * self.step).min(DAY) - time);
            if round < segment.end || segment.end == Instant::MAX {
                return round;
            }
            from = segment.end;
        }
    }

    fn end_of_slot(&self, start: Instant) -> Instant {
        let NominalDuration { days, seconds } = self.length;
        if self.step == DAY && days > 0 {
            return self.zone.instant((self.zone.wall(start).day() + days as i32).midnight()) + seconds * SECOND;
        }
        self.length.after(start, &self.zone)
    }
}

impl Iterator for Slots {
    type Item = TimeSpan;

    fn next(&mut self) -> Option<TimeSpan> {
        loop {
            crate::interrupt::poll();
            let range = *self.free.last()?;
            let start = self.next_round_time(self.from.max(range.from + i64::from(!range.includes_from)));
            let end = self.end_of_slot(start).max(start + 1);
            // Around a change of the clocks, calendar days from a later start may end earlier.
            let leeway = || {
                if self.length.days > 0 {
                    2 * self.zone.offsets_near(Window { from: start, to: end }).spread()
                } else {
                    0
                }
            };
            if end <= range.to {
                self.from = start + 1;
                return Some(TimeSpan { start, end });
            } else if end - leeway() <= range.to {
                self.from = start + 1;
            } else {
                self.free.pop();
                self.from = Instant::MIN;
            }
        }
    }
}
