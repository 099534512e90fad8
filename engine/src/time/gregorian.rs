//! This module does arithmetic on days, months and weekdays, in the proleptic Gregorian calendar.

use super::saturating_arithmetic;

/// Days in 400 years, after which dates and weekdays repeat.
pub(crate) const CYCLE_DAYS: i64 = 146_097;
/// Months in 400 years.
pub(crate) const CYCLE_MONTHS: i64 = 4800;

/// A date, as days since 2000-01-01, which is also how PostgreSQL counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Day(pub i32);

impl Day {
    /// 0001-01-01, the first day on which a series may start.
    pub const FIRST: Day = Day(-730_119);
    /// 9999-12-31, the day on which every series ends.
    pub const LAST: Day = Day(2_921_939);

    /// Returns the date, if it exists and its year is from 1 to 9999.
    ///
    /// ```
    /// use recurring_events_engine::Day;
    /// assert_eq!(Day::from_ymd(2000, 1, 2), Some(Day(1)));
    /// assert_eq!(Day::from_ymd(2100, 2, 29), None);
    /// ```
    pub fn from_ymd(year: i32, month: u32, day: u32) -> Option<Day> {
        if !(1..=9999).contains(&year) || !(1..=12).contains(&month) {
            return None;
        }
        let month = Month::from_index(year * 12 + month as i32 - 1);
        (1..=month.len).contains(&day).then(|| month.first + (day as i32 - 1))
    }

    /// Returns the year, the month and the day of the month.
    pub fn ymd(self) -> (i32, u32, u32) {
        let month = self.month();
        (month.year(), month.number(), (self - month.first) as u32 + 1)
    }

    /// Returns the day of the month, from 1.
    pub fn of_month(self) -> u32 {
        self.ymd().2
    }

    /// Returns the month that holds this day.
    pub fn month(self) -> Month {
        // Months average 146097 / 4800 days, and none begins more than three days from where the average puts it.
        let guess = Month::from_index(((i64::from(self.0) * CYCLE_MONTHS).div_euclid(CYCLE_DAYS) + 24_000) as i32);
        if self < guess.first {
            guess.previous()
        } else if self > guess.last() {
            guess.next()
        } else {
            guess
        }
    }

    /// Returns the day of the week.
    pub fn weekday(self) -> Weekday {
        Weekday((i64::from(self.0) + 5).rem_euclid(7) as u8)
    }

    /// Returns this day if it falls on `weekday`, or else the last such day before it. For Wednesday 4 March 2026 and
    /// Monday, that is 2 March.
    pub(crate) fn previous_or_same(self, weekday: Weekday) -> Day {
        self - self.weekday().days_since(weekday) as i32
    }

    /// Returns the same day of a later month, or the last day of a month that is too short: one month after 31 January
    /// 2026 is 28 February.
    pub(crate) fn plus_months(self, months: i64) -> Day {
        let month = Month::from_index_clamped(months.saturating_add(self.month().index.into()));
        DayPick::Clamped(self.of_month() as i8).in_month(month).unwrap_or(month.first)
    }

    pub(crate) fn new_year(year: i32) -> Day {
        Month::from_index(year * 12).first
    }

    /// Whether the day is in the years 1 to 9999.
    pub(crate) fn is_supported(self) -> bool {
        (Day::FIRST..=Day::LAST).contains(&self)
    }
}

saturating_arithmetic!(Day, i32);

pub(crate) fn is_leap(year: i32) -> bool {
    year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)
}

/// One month of one year.
///
/// A set of its days is a *mask*: a `u32` in which bit 0 is the 1st. The 1st and the 3rd are `0b101`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Month {
    /// Months since January of year 0.
    pub(crate) index: i32,
    pub(crate) first: Day,
    /// The number of days.
    pub(crate) len: u32,
}

impl Month {
    const NAMES: [&str; 12] = [
        "January",
        "February",
        "March",
        "April",
        "May",
        "June",
        "July",
        "August",
        "September",
        "October",
        "November",
        "December",
    ];

    /// Returns the month that is `index` months after January of year 0.
    pub(crate) fn from_index(index: i32) -> Month {
        const DAYS_BEFORE: [i64; 12] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
        let year = i64::from(index.div_euclid(12));
        let month = index.rem_euclid(12) as usize;
        // The leap day of this year counts only from March on.
        let leap_through = year - i64::from(month < 2);
        let centuries = leap_through.div_euclid(100);
        let leap_days = (leap_through >> 2) - centuries + (centuries >> 2);
        let first = year * 365 + leap_days + DAYS_BEFORE[month] - 730_484;
        Month { index, first: Day(first as i32), len: Month::len_of(index) }
    }

    /// Returns the month at `index`, which is clamped to 250,000 years from year 0 so that arithmetic on its days
    /// cannot overflow. Any month that far outside the calendar serves as well as another.
    pub(crate) fn from_index_clamped(index: i64) -> Month {
        Month::from_index(index.clamp(-3_000_000, 3_000_000) as i32)
    }

    fn len_of(index: i32) -> u32 {
        const LENGTHS: [u32; 12] = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
        let month = index.rem_euclid(12) as usize;
        LENGTHS[month] + u32::from(month == 1 && is_leap(index.div_euclid(12)))
    }

    /// Returns the English name of month 1 to 12.
    pub(crate) fn name(number: u32) -> &'static str {
        Month::NAMES[(number as usize + 11) % 12]
    }

    pub(crate) fn year(self) -> i32 {
        self.index.div_euclid(12)
    }

    /// Returns 1 for January to 12 for December.
    pub(crate) fn number(self) -> u32 {
        self.index.rem_euclid(12) as u32 + 1
    }

    pub(crate) fn last(self) -> Day {
        self.first + (self.len as i32 - 1)
    }

    pub(crate) fn next(self) -> Month {
        Month { index: self.index + 1, first: self.first + self.len as i32, len: Month::len_of(self.index + 1) }
    }

    pub(crate) fn previous(self) -> Month {
        let len = Month::len_of(self.index - 1);
        Month { index: self.index - 1, first: self.first - len as i32, len }
    }

    pub(crate) fn full_mask(self) -> u32 {
        (1 << self.len) - 1
    }

    /// Returns the mask of its days from `from` to `to`, both included.
    pub(crate) fn mask_between(self, from: Day, to: Day) -> u32 {
        CalendarMonth::from(self).mask_between(from, to)
    }

    /// Returns the days of a mask, ascending.
    pub(crate) fn days_in_mask(self, mask: u32) -> impl Iterator<Item = Day> {
        CalendarMonth::from(self).days_in_mask(mask)
    }
}

/// One month of one year in the calendar of a rule, which need not be the Gregorian. Its masks are as for [`Month`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct CalendarMonth {
    pub first: Day,
    /// The number of days.
    pub len: u32,
    /// Its value of BYMONTH. See [`LEAP_MONTH`](super::LEAP_MONTH) for that of a leap month.
    pub code: i16,
    /// The code of its year's leap month.
    pub leap_month_of_year: Option<i16>,
}

impl From<Month> for CalendarMonth {
    #[inline]
    fn from(month: Month) -> CalendarMonth {
        CalendarMonth { first: month.first, len: month.len, code: month.number() as i16, leap_month_of_year: None }
    }
}

impl CalendarMonth {
    pub fn last(self) -> Day {
        self.first + (self.len as i32 - 1)
    }

    #[inline]
    pub fn mask_between(self, from: Day, to: Day) -> u32 {
        let below = |day: Day| (1u32 << (day - self.first).clamp(0, self.len as i32)) - 1;
        below(to + 1) & !below(from)
    }

    /// Returns the mask of its days that fall on one of `weekdays`, in which Monday is bit 0.
    #[inline]
    pub fn mask_of_weekdays(self, weekdays: u8) -> u32 {
        const SIX_WEEKS: u64 = 1 | 1 << 7 | 1 << 14 | 1 << 21 | 1 << 28 | 1 << 35;
        ((u64::from(weekdays) * SIX_WEEKS) >> self.first.weekday().0) as u32 & ((1 << self.len) - 1)
    }

    pub fn days_in_mask(self, mut mask: u32) -> impl Iterator<Item = Day> {
        std::iter::from_fn(move || {
            let day = (mask != 0).then(|| self.first + mask.trailing_zeros() as i32);
            mask &= mask.wrapping_sub(1);
            day
        })
    }
}

/// A day of the week, ordered from Monday.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Weekday(pub(crate) u8);

impl Weekday {
    /// RFC 5545's default first day of the week.
    pub const MONDAY: Weekday = Weekday(0);
    /// The weekday that `event_recurrences.day` numbers 0.
    pub(crate) const SUNDAY: Weekday = Weekday(6);

    pub(crate) fn all() -> impl Iterator<Item = Weekday> {
        (0..7).map(Weekday)
    }

    /// Returns the weekday for a value of `event_recurrences.day`: 0 is Sunday, 6 is Saturday, and 7 is Sunday again.
    pub(crate) fn from_table_number(number: i64) -> Option<Weekday> {
        (0..=7).contains(&number).then(|| Weekday(((number + 6) % 7) as u8))
    }

    /// Returns the two letters that RFC 5545 uses, such as `MO`.
    pub(crate) fn code(self) -> &'static str {
        ["MO", "TU", "WE", "TH", "FR", "SA", "SU"][self.0 as usize]
    }

    pub(crate) fn name(self) -> &'static str {
        ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"][self.0 as usize]
    }

    /// Returns its bit in a mask of weekdays.
    pub(crate) fn bit(self) -> u8 {
        1 << self.0
    }

    pub(crate) fn days_since(self, earlier: Weekday) -> u32 {
        u32::from((self.0 + 7 - earlier.0) % 7)
    }

    /// Returns the `n`th such weekday from `first` to `last`. A negative `n` counts from the end: Friday -1 of March
    /// 2026 is the 27th.
    pub(crate) fn nth_between(self, n: i32, first: Day, last: Day) -> Option<Day> {
        let day = if n > 0 {
            (first + 6).previous_or_same(self) + 7 * (n - 1)
        } else {
            last.previous_or_same(self) + 7 * (n + 1)
        };
        (first..=last).contains(&day).then_some(day)
    }
}

/// A *pick*: one day of each month, as a row of `event_recurrences` or a pattern names it.
///
/// Unlike a rule's BYMONTHDAY, a day that a month lacks is not skipped. The pick "the 31st" is 28 February in 2026.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum DayPick {
    /// Day 1 to 31, or -1 to -31 from the end. A month that is too short uses its nearest day.
    Clamped(i8),
    /// The weekday in week 1 to 5, or -1 to -5 from the end. A month without it is skipped.
    Nth(i8, Weekday),
}

impl DayPick {
    pub(crate) fn in_month(self, month: Month) -> Option<Day> {
        match self {
            DayPick::Clamped(day) if day > 0 => Some((month.first + (i32::from(day) - 1)).min(month.last())),
            DayPick::Clamped(day) => Some((month.last() + (i32::from(day) + 1)).max(month.first)),
            DayPick::Nth(week, weekday) => weekday.nth_between(week.into(), month.first, month.last()),
        }
    }
}

pub(crate) fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// Returns the least common multiple, or `i64::MAX` if that is larger.
pub(crate) fn lcm(a: i64, b: i64) -> i64 {
    (a / gcd(a, b)).saturating_mul(b)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_date_matches_a_simple_day_count() {
        let mut day = Day::FIRST;
        for year in 1..=9999 {
            let february = 28 + u32::from(year % 400 == 0 || (year % 4 == 0 && year % 100 != 0));
            for (month, len) in (1..).zip([31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) {
                for date in 1..=len {
                    assert_eq!((day.ymd(), Day::from_ymd(year, month, date)), ((year, month, date), Some(day)));
                    day = day + 1;
                }
            }
        }
        assert_eq!(day - 1, Day::LAST);
        assert_eq!(Day(0).weekday().name(), "Saturday");
    }
}
