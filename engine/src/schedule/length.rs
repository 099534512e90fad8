//! This module turns the interval that a caller gives into the length of a schedule's occurrences.

use super::ScheduleError;
use crate::english::amount;
use crate::rule::NominalDuration;
use crate::time::{DAY, HOUR, SECOND, TimeOfDay};

/// A length as PostgreSQL's `interval` has it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Interval {
    /// A schedule refuses any but 0.
    pub months: i32,
    /// Calendar days.
    pub days: i64,
    /// Exact microseconds.
    pub micros: i64,
}

impl std::fmt::Display for Interval {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let size = self.micros.saturating_abs();
        let sign = if self.micros < 0 { "-" } else { "" };
        let time = format!("{sign}{:02}{}", size / HOUR, &TimeOfDay(size % HOUR).to_string()[2..]);
        let parts = [
            (self.months != 0).then(|| amount(self.months.into(), "month")),
            (self.days != 0).then(|| amount(self.days, "day")),
            (self.micros != 0 || (self.months, self.days) == (0, 0)).then_some(time),
        ];
        out.write_str(&parts.into_iter().flatten().collect::<Vec<_>>().join(" "))
    }
}

/// Returns the length of each occurrence. Without an interval it is zero, or one day for an all-day schedule.
pub(crate) fn length_for(interval: Option<Interval>, is_all_day: bool) -> Result<NominalDuration, ScheduleError> {
    let Some(interval) = interval else { return Ok(NominalDuration { days: is_all_day.into(), seconds: 0 }) };
    let refuse = |hint| Err(ScheduleError::Length(interval.to_string(), hint));
    let length = NominalDuration { days: interval.days, seconds: interval.micros / SECOND };
    if interval.months != 0 {
        refuse("Months differ in length. Give it in days or hours.")
    } else if interval.days < 0 || interval.micros < 0 {
        refuse("An occurrence cannot end before it starts, and no part of its length may be negative.")
    } else if !length.is_supported() {
        refuse("A length is at most 10,000 years.")
    } else if !is_all_day {
        Ok(length)
    } else if length.nominal() % DAY != 0 || length.nominal() == 0 {
        refuse("An all-day schedule lasts one or more whole days. For hours, give the start a time of day.")
    } else {
        Ok(NominalDuration { days: length.nominal() / DAY, seconds: 0 })
    }
}
