//! Patterns: a step, and a position within the step, with no start and no end.

mod error;
mod series;
mod text;

pub use error::PatternError;
pub use series::{Bounds, Times};

use crate::english::weekday_named;
use crate::rule::{ByDay, Frequency, Rule, Skip};
use crate::time::{DAY, DayPick, Instant, SECOND, TimeOfDay, Wall, Weekday};

/// A pattern. It prints as English, in one spelling per pattern, and parses back from that.
///
/// ```
/// use recurring_events_engine::pattern::Pattern;
/// let pattern = Pattern::every("quarter")?.on_weekday("friday", 1, true)?;
/// assert_eq!(pattern.to_string(), "every 3 months on the last Friday");
/// assert_eq!(pattern.to_rrule()?, "FREQ=MONTHLY;INTERVAL=3;BYDAY=-1FR");
/// # Ok::<(), recurring_events_engine::pattern::PatternError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pattern {
    months: i32,
    micros: i64,
    /// For a step of weeks.
    weekday: Option<Weekday>,
    /// For a step of months. Without it, the day is the start's.
    day: Option<DayPick>,
    /// Microseconds after midnight, for a step of days or months.
    time: i64,
}

impl Pattern {
    /// A step of months and microseconds, neither negative. `written` is the step as the user gave it.
    pub fn of_step(months: i128, micros: i128, written: &str) -> Result<Pattern, PatternError> {
        if months < 0 || micros < 0 || (months, micros) == (0, 0) {
            return Err(PatternError::NotPositive(crate::error::excerpt(written)));
        }
        if months > 12 * 10_000 || micros > (Instant::LAST - Instant::FIRST).into() {
            return Err(PatternError::TooLong(crate::error::excerpt(written)));
        }
        Ok(Pattern { months: months as i32, micros: micros as i64, weekday: None, day: None, time: 0 })
    }

    /// Whether the step is whole days or whole months, and so falls at a time of day.
    fn is_on_the_calendar(&self) -> bool {
        self.micros == 0 || (self.months == 0 && self.micros % DAY == 0)
    }

    /// The same at that time of day, in microseconds.
    pub fn at_time(self, time: i64) -> Result<Pattern, PatternError> {
        if !self.is_on_the_calendar() {
            return Err(PatternError::Position("at_time", self.to_string(), "whole days or whole months"));
        }
        if !(0..DAY).contains(&time) {
            return Err(PatternError::OutOfRange("time of day", "24:00".into(), "from 00:00 to before 24:00"));
        }
        Ok(Pattern { time, ..self })
    }

    fn on(
        self,
        name: &'static str,
        day: impl FnOnce() -> Result<DayPick, PatternError>,
    ) -> Result<Pattern, PatternError> {
        if self.micros != 0 {
            return Err(PatternError::Position(name, self.to_string(), "whole months"));
        }
        Ok(Pattern { day: Some(day()?), ..self })
    }

    /// The same on that day of the month, where 1 from the end is the last.
    pub fn on_day(self, day: i64, from_end: bool) -> Result<Pattern, PatternError> {
        self.on("on_day", || match day {
            1..=31 => Ok(DayPick::Clamped(if from_end { -day } else { day } as i8)),
            _ => Err(PatternError::OutOfRange(
                "day",
                day.to_string(),
                "from 1 to 31; pass from_end => true to count backward",
            )),
        })
    }

    /// The same on that weekday of that week of the month, where 1 from the end is the last.
    pub fn on_weekday(self, weekday: &str, week: i64, from_end: bool) -> Result<Pattern, PatternError> {
        let weekday = || {
            weekday_named(&weekday.trim().to_lowercase())
                .ok_or_else(|| PatternError::Weekday(crate::error::excerpt(weekday)))
        };
        self.on("on_weekday", || match week {
            1..=5 => Ok(DayPick::Nth(if from_end { -week } else { week } as i8, weekday()?)),
            _ => Err(PatternError::OutOfRange(
                "week",
                week.to_string(),
                "from 1 to 5; pass from_end => true to count backward",
            )),
        })
    }

    /// A rule with the times of this pattern, when both start at the same fitting time.
    pub fn to_rrule(&self) -> Result<String, PatternError> {
        let none = |reason| PatternError::NoRule(self.to_string(), reason);
        if self.micros % SECOND != 0 || self.time % SECOND != 0 {
            return Err(none("RFC 5545 has no fractions of a second"));
        }
        let mut rule = match (self.months.unsigned_abs(), self.micros / SECOND, self.day) {
            (0, seconds, _) => {
                let units = [Frequency::Weekly, Frequency::Daily, Frequency::Hourly, Frequency::Minutely];
                let unit = units.into_iter().find(|unit| seconds % unit.seconds() == 0).unwrap_or(Frequency::Secondly);
                let interval =
                    u32::try_from(seconds / unit.seconds()).map_err(|_| none("its INTERVAL is too large"))?;
                Rule { by_day: self.weekday.map(ByDay::every).into_iter().collect(), ..Rule::new(unit, interval) }
            }
            // Any day can be the start's, and only SKIP clamps a day that the rule does not name.
            (months, 0, None) if months % 12 == 0 => {
                Rule { skip: Skip::Backward, ..Rule::new(Frequency::Yearly, months / 12) }
            }
            (months, 0, None) => Rule { skip: Skip::Backward, ..Rule::new(Frequency::Monthly, months) },
            (interval, 0, Some(day)) => Rule { interval, ..Rule::monthly(&[day]).swap_remove(0) },
            _ => return Err(none("a rule cannot step by months and a constant at once")),
        };
        if self.time != 0 {
            let (hour, minute, second) = Wall(self.time).hms();
            (rule.by_hour, rule.by_minute, rule.by_second) =
                (vec![hour as i16], vec![minute as i16], vec![second as i16]);
        }
        Ok(rule.to_string())
    }

    fn time_text(&self) -> String {
        if self.time == 0 { String::new() } else { format!(" at {}", TimeOfDay(self.time).short()) }
    }
}
