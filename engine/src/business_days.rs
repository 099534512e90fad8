//! This module moves a date to a business day, and counts business days from there.

use crate::english::weekday_named;
use crate::error::{ErrorKind, UserError, excerpt};
use crate::interrupt;
use crate::time::Day;

/// Why a business day cannot be given.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum BusinessDayError {
    /// The text is not the name of a [`Roll`].
    #[error("unknown roll \"{0}\"")]
    Roll(String),
    /// An item in the list of weekdays is not one.
    #[error("invalid weekday \"{0}\" in weekdays")]
    Weekday(String),
    /// The given day or the result is outside the years 1 to 9999.
    #[error("business day is out of range")]
    OutOfRange,
}

impl UserError for BusinessDayError {
    fn kind(&self) -> ErrorKind {
        if *self == BusinessDayError::OutOfRange { ErrorKind::Range } else { ErrorKind::Value }
    }

    fn hint(&self) -> Option<String> {
        let hint = match self {
            BusinessDayError::Roll(_) => "roll is following, preceding, modified following or modified preceding.",
            BusinessDayError::Weekday(_) => "List the working days with commas between them: MO,TU,WE,TH,FR.",
            BusinessDayError::OutOfRange => "The day and the result must be in the years 1 to 9999.",
        };
        Some(hint.into())
    }
}

/// Where a day that is no business day goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Roll {
    /// 1 for the following business day, and -1 for the preceding one.
    direction: i32,
    /// Whether it goes the other way if it would leave its month.
    is_modified: bool,
}

impl Roll {
    /// Reads `following`, `preceding`, `modified following` or `modified preceding`. NumPy's spellings work too.
    pub fn parse(text: &str) -> Result<Roll, BusinessDayError> {
        let (direction, is_modified) = match &*excerpt(text).to_ascii_lowercase().replace([' ', '_', '-'], "") {
            "following" | "forward" => (1, false),
            "preceding" | "backward" => (-1, false),
            "modifiedfollowing" => (1, true),
            "modifiedpreceding" => (-1, true),
            _ => return Err(BusinessDayError::Roll(excerpt(text))),
        };
        Ok(Roll { direction, is_modified })
    }
}

/// The days on which business is done.
///
/// ```
/// use recurring_events_engine::Day;
/// use recurring_events_engine::business_days::{BusinessDays, Roll};
///
/// let december = |day| Day::from_ymd(2026, 12, day).unwrap();
/// let days = BusinessDays::new("MO,TU,WE,TH,FR", [december(25)]).unwrap();
/// assert_eq!(days.offset(december(26), 0, Roll::parse("preceding").unwrap()), Ok(december(24)));
/// assert_eq!(days.offset(december(24), 1, Roll::parse("following").unwrap()), Ok(december(28)));
/// ```
#[derive(Clone, Debug)]
pub struct BusinessDays {
    /// A mask in which Monday is bit 0. It is never empty.
    weekdays: u8,
    /// The holidays that fall on one of `weekdays`, ascending and each once.
    holidays: Vec<Day>,
}

impl BusinessDays {
    /// Returns the days that are among `weekdays`, a list such as `MO,TU,WE`, and not among `holidays`.
    pub fn new(weekdays: &str, holidays: impl IntoIterator<Item = Day>) -> Result<BusinessDays, BusinessDayError> {
        let mut mask = 0;
        for name in weekdays.split(',').map(str::trim) {
            interrupt::poll();
            let weekday = weekday_named(&excerpt(name).to_ascii_lowercase());
            mask |= weekday.ok_or_else(|| BusinessDayError::Weekday(excerpt(name)))?.bit();
        }
        let is_on_a_working_day = |day: &Day| day.is_supported() && mask & day.weekday().bit() != 0;
        let mut holidays: Vec<Day> = holidays.into_iter().filter(is_on_a_working_day).collect();
        holidays.sort_unstable();
        holidays.dedup();
        Ok(BusinessDays { weekdays: mask, holidays })
    }

    /// Rolls `day` to a business day, and returns the one that is `days` business days after that.
    pub fn offset(&self, day: Day, days: i64, roll: Roll) -> Result<Day, BusinessDayError> {
        let calendar_days = i64::from(Day::LAST - Day::FIRST);
        if !day.is_supported() || !(-calendar_days..=calendar_days).contains(&days) {
            return Err(BusinessDayError::OutOfRange);
        }
        let mut rolled = self.first_business_day_from(day, roll.direction);
        if roll.is_modified && rolled.month().index != day.month().index {
            rolled = self.first_business_day_from(day, -roll.direction);
        }
        Some(self.add_business_days(rolled, days as i32))
            .filter(|day| day.is_supported())
            .ok_or(BusinessDayError::OutOfRange)
    }

    /// Returns the first business day from `day` on, going forward for 1 and backward for -1.
    fn first_business_day_from(&self, mut day: Day, direction: i32) -> Day {
        while self.weekdays & day.weekday().bit() == 0 || self.holidays.binary_search(&day).is_ok() {
            interrupt::poll();
            day = day + direction;
        }
        day
    }

    /// Returns the business day that is `days` after `day`, which is one itself.
    fn add_business_days(&self, mut day: Day, days: i32) -> Day {
        let direction = days.signum();
        let per_week = self.weekdays.count_ones() as i32;
        let mut remaining = days.abs();
        while remaining > 0 {
            interrupt::poll();
            // Whole weeks are skipped at once, and each holiday among them is a day that is still to be counted.
            let weeks = (remaining - 1) / per_week;
            let skipped_to = day + direction * 7 * weeks;
            let holidays_before = |day: Day| self.holidays.partition_point(|&holiday| holiday < day);
            let past = i32::from(direction > 0);
            let holidays = holidays_before(skipped_to + past).abs_diff(holidays_before(day + past)) as i32;
            day = self.first_business_day_from(skipped_to + direction, direction);
            remaining -= weeks * per_week - holidays + 1;
        }
        day
    }
}
