//! FREQ and INTERVAL: which days lie in a period that the series uses.

use crate::time::{CYCLE_DAYS, CYCLE_MONTHS, Day, Month, Weekday, gcd};

/// A way to cut the calendar into numbered periods.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unit {
    Day,
    /// Weeks that begin on this weekday.
    Week(Weekday),
    Month,
    /// Years that begin this many months after January.
    Year(i32),
    /// Week-numbering years: week 1 is the first with four days in the year.
    WeekYear(Weekday),
}

impl Unit {
    pub fn index_of(self, day: Day) -> i64 {
        match self {
            Unit::Day => day.0.into(),
            Unit::Week(start) => (i64::from(day.0) + 5 - i64::from(start.0)).div_euclid(7),
            Unit::Month => day.month().index.into(),
            Unit::Year(offset) => (day.month().index - offset).div_euclid(12).into(),
            Unit::WeekYear(start) => (day.back_to(start) + 3).month().year().into(),
        }
    }

    /// The first day of a period, or some day far after 9999 for a period that begins after that.
    pub fn first_day(self, index: i64) -> Day {
        let index = index.clamp(-3_000_000, 3_000_000) as i32;
        match self {
            Unit::Day => Day(index),
            Unit::Week(start) => Day(index * 7 - 5 + i32::from(start.0)),
            Unit::Month => Month::from_index(index).first,
            Unit::Year(offset) => Month::from_index(index * 12 + offset).first,
            Unit::WeekYear(start) => (Day::new_year(index) + 3).back_to(start),
        }
    }

    fn in_400_years(self) -> i64 {
        match self {
            Unit::Day => CYCLE_DAYS,
            Unit::Week(_) => CYCLE_DAYS / 7,
            Unit::Month => CYCLE_MONTHS,
            Unit::Year(_) | Unit::WeekYear(_) => 400,
        }
    }
}

/// Every `interval`th period, in both directions from the one that holds the start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Periods {
    pub unit: Unit,
    pub interval: i64,
    phase: i64,
}

impl Periods {
    pub fn new(unit: Unit, interval: u32, start: Day) -> Periods {
        let interval = i64::from(interval);
        Periods { unit, interval, phase: if interval == 1 { 0 } else { unit.index_of(start).rem_euclid(interval) } }
    }

    /// The first period in use from `index` on.
    fn in_use_from(&self, index: i64) -> i64 {
        index + (self.phase - index).rem_euclid(self.interval)
    }

    /// How many periods lie between the one that holds `day` and the next in use.
    pub fn wait_at(&self, day: Day) -> i64 {
        (self.phase - self.unit.index_of(day)).rem_euclid(self.interval)
    }

    /// The periods in use that meet the days from `from` to `to`.
    pub fn meeting(&self, from: Day, to: Day) -> impl Iterator<Item = i64> {
        let (interval, last) = (self.interval, self.unit.index_of(to));
        std::iter::successors(Some(self.in_use_from(self.unit.index_of(from))), move |index| Some(index + interval))
            .take_while(move |&index| index <= last)
    }

    /// The first and last day of a period.
    pub fn days_of(&self, index: i64) -> (Day, Day) {
        (self.unit.first_day(index), self.unit.first_day(index + 1) - 1)
    }

    /// The first day from `day` on that lies in a period in use.
    pub fn next_day(&self, day: Day) -> Day {
        self.unit.first_day(self.in_use_from(self.unit.index_of(day))).max(day)
    }

    /// The days of `month` that lie in a period in use.
    pub fn mask(&self, month: Month) -> u32 {
        let whole_month_if_used = |index: i32| {
            if i64::from(index).rem_euclid(self.interval) == self.phase { month.all_days() } else { 0 }
        };
        match self.unit {
            _ if self.interval == 1 => month.all_days(),
            Unit::Month => whole_month_if_used(month.index),
            Unit::Year(offset) => whole_month_if_used((month.index - offset).div_euclid(12)),
            _ => self.meeting(month.first, month.last()).fold(0, |mask, index| {
                let (first, last) = self.days_of(index);
                mask | month.days_between(first, last)
            }),
        }
    }

    /// After how many rounds of 400 years the same dates are in use again.
    pub fn rounds(&self) -> i64 {
        self.interval / gcd(self.interval, self.unit.in_400_years())
    }
}
