//! This module applies FREQ and INTERVAL: it works out which days lie in a period that the series uses.
//!
//! `FREQ=MONTHLY;INTERVAL=3` from March 2026 cuts the calendar into months. March, June, September and December are *in
//! use*, and the other months have no candidates.

use crate::rule::{Frequency, Rule};
use crate::time::{CYCLE_DAYS, CYCLE_MONTHS, Calendar, Day, Month, Weekday, gcd};

/// A way to cut the calendar into numbered periods.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PeriodUnit {
    Day,
    /// Weeks that begin on this weekday.
    Week(Weekday),
    /// Gregorian months.
    Month,
    /// Gregorian years that begin this many months after January.
    Year(i32),
    /// Week-numbering years: week 1 is the first with four days in the year.
    WeekYear(Calendar, Weekday),
    /// The months of another calendar, leap months included.
    OtherMonth(Calendar),
    /// The years of another calendar.
    OtherYear(Calendar),
}

impl PeriodUnit {
    /// Returns the periods of a rule. For one that is finer than daily, they are days.
    pub fn of_rule(rule: &Rule) -> PeriodUnit {
        match (rule.frequency, rule.effective_calendar()) {
            (Frequency::Weekly, _) => PeriodUnit::Week(rule.week_start),
            (Frequency::Monthly, Calendar::Gregorian) => PeriodUnit::Month,
            (Frequency::Monthly, calendar) => PeriodUnit::OtherMonth(calendar),
            (Frequency::Yearly, calendar) if !rule.by_week_no.is_empty() => {
                PeriodUnit::WeekYear(calendar, rule.week_start)
            }
            (Frequency::Yearly, Calendar::Gregorian) => PeriodUnit::Year(0),
            (Frequency::Yearly, calendar) => PeriodUnit::OtherYear(calendar),
            _ => PeriodUnit::Day,
        }
    }

    /// Returns the number of the period that contains `day`.
    pub fn index_of(self, day: Day) -> i64 {
        match self {
            PeriodUnit::Day => day.0.into(),
            PeriodUnit::Week(start) => (i64::from(day.0) + 5 - i64::from(start.0)).div_euclid(7),
            PeriodUnit::Month => day.month().index.into(),
            PeriodUnit::Year(offset) => (day.month().index - offset).div_euclid(12).into(),
            PeriodUnit::WeekYear(calendar, start) => calendar.year_index(day.previous_or_same(start) + 3).into(),
            PeriodUnit::OtherMonth(calendar) => calendar.month_index(day).into(),
            PeriodUnit::OtherYear(calendar) => calendar.year_index(day).into(),
        }
    }

    /// Returns the first day of a period, or some day far after 9999 for a period that begins after that.
    pub fn first_day(self, index: i64) -> Day {
        let index = index.clamp(-3_000_000, 3_000_000) as i32;
        match self {
            PeriodUnit::Day => Day(index),
            PeriodUnit::Week(start) => Day(index * 7 - 5 + i32::from(start.0)),
            PeriodUnit::Month => Month::from_index(index).first,
            PeriodUnit::Year(offset) => Month::from_index(index * 12 + offset).first,
            PeriodUnit::WeekYear(calendar, start) => (calendar.first_day_of_year(index) + 3).previous_or_same(start),
            PeriodUnit::OtherMonth(calendar) => calendar.first_day_of_month(index),
            PeriodUnit::OtherYear(calendar) => calendar.first_day_of_year(index),
        }
    }

    /// Returns `None` for the periods of a calendar that does not repeat in 400 years.
    fn periods_in_400_years(self) -> Option<i64> {
        match self {
            PeriodUnit::Day => Some(CYCLE_DAYS),
            PeriodUnit::Week(_) => Some(CYCLE_DAYS / 7),
            PeriodUnit::Month => Some(CYCLE_MONTHS),
            PeriodUnit::Year(_) | PeriodUnit::WeekYear(Calendar::Gregorian, _) => Some(400),
            PeriodUnit::WeekYear(..) | PeriodUnit::OtherMonth(_) | PeriodUnit::OtherYear(_) => None,
        }
    }
}

/// Every `interval`th period, in both directions from the one that holds the start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Periods {
    pub unit: PeriodUnit,
    pub interval: i64,
    /// The number of any period in use, modulo `interval`.
    phase: i64,
}

impl Periods {
    pub fn new(unit: PeriodUnit, interval: u32, start: Day) -> Periods {
        let interval = i64::from(interval);
        Periods { unit, interval, phase: if interval == 1 { 0 } else { unit.index_of(start).rem_euclid(interval) } }
    }

    /// Returns the first period in use from `index` on.
    pub fn in_use_from(&self, index: i64) -> i64 {
        index + (self.phase - index).rem_euclid(self.interval)
    }

    /// Returns how many periods after that of `day` the next one in use is, which is 0 if its own is in use.
    pub fn periods_until_used(&self, day: Day) -> i64 {
        (self.phase - self.unit.index_of(day)).rem_euclid(self.interval)
    }

    /// Returns the numbers of the periods in use that overlap the days from `from` to `to`.
    pub fn overlapping(&self, from: Day, to: Day) -> impl Iterator<Item = i64> {
        let interval = self.interval;
        let last = self.unit.index_of(to);
        std::iter::successors(Some(self.in_use_from(self.unit.index_of(from))), move |index| Some(index + interval))
            .take_while(move |&index| index <= last)
    }

    /// Returns the first and last day of a period.
    pub fn first_and_last_day(&self, index: i64) -> (Day, Day) {
        (self.unit.first_day(index), self.unit.first_day(index + 1) - 1)
    }

    /// Returns the first day from `day` on that lies in a period in use.
    pub fn next_day(&self, day: Day) -> Day {
        self.unit.first_day(self.in_use_from(self.unit.index_of(day))).max(day)
    }

    /// Returns the mask of the days of `month` that lie in a period in use.
    pub fn mask(&self, month: Month) -> u32 {
        let whole_month_if_used = |index: i32| {
            if i64::from(index).rem_euclid(self.interval) == self.phase { month.full_mask() } else { 0 }
        };
        match self.unit {
            _ if self.interval == 1 => month.full_mask(),
            PeriodUnit::Month => whole_month_if_used(month.index),
            PeriodUnit::Year(offset) => whole_month_if_used((month.index - offset).div_euclid(12)),
            _ => self.overlapping(month.first, month.last()).fold(0, |mask, index| {
                let (first, last) = self.first_and_last_day(index);
                mask | month.mask_between(first, last)
            }),
        }
    }

    /// Returns after how many cycles of 400 years the same dates are in use again, if they ever are.
    pub fn calendar_cycles_until_repeat(&self) -> Option<i64> {
        Some(self.interval / gcd(self.interval, self.unit.periods_in_400_years()?))
    }
}
