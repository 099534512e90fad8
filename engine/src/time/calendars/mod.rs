//! This module has the calendars that a rule can name with RSCALE (RFC 7529), and finds their months and years.
//!
//! Dates are Gregorian everywhere else. Only a rule's months, years and week numbers count in its own calendar: from 2
//! April 2026, which is 15 Nisan, `RSCALE=HEBREW;FREQ=YEARLY` next gives 22 April 2027.

mod calendar;
mod names;
mod years;

pub(crate) use calendar::{Calendar, LEAP_MONTH};

use super::{CalendarMonth, Day, Month};

impl Calendar {
    /// Returns the month that holds `day`.
    pub fn month_of(self, day: Day) -> CalendarMonth {
        if self.has_gregorian_months() { day.month().into() } else { years::year_of(self, day).month_of(day) }
    }

    /// Returns the months that overlap the days from `from` to `to`.
    pub fn months_between(self, from: Day, to: Day) -> impl Iterator<Item = CalendarMonth> {
        let to = to.min(years::LAST_DAY);
        let next = move |month: &CalendarMonth| (month.last() < to).then(|| self.month_of(month.last() + 1));
        std::iter::successors(Some(self.month_of(from)), next)
    }

    /// Returns the first and the last day of the year that holds `day`.
    pub fn year_around(self, day: Day) -> (Day, Day) {
        if self.has_gregorian_months() {
            let year = day.month().year();
            return (Day::new_year(year), Day::new_year(year + 1) - 1);
        }
        let year = years::year_of(self, day);
        (year.first, year.last())
    }

    /// Returns a number for the month that holds `day`. Each month has the number after that of the month before.
    pub fn month_index(self, day: Day) -> i32 {
        if self.has_gregorian_months() { day.month().index } else { years::year_of(self, day).month_index(day) }
    }

    /// Returns a number for the year that holds `day`. Each year has the number after that of the year before.
    pub fn year_index(self, day: Day) -> i32 {
        if self.has_gregorian_months() { day.month().year() } else { years::year_of(self, day).index }
    }

    /// Returns the first day of the month of that [index](Calendar::month_index). For a month that begins long after
    /// 9999, it is some day after that year.
    pub fn first_day_of_month(self, index: i32) -> Day {
        if self.has_gregorian_months() { Month::from_index(index).first } else { years::first_of_month(self, index) }
    }

    /// Returns the first day of the year of that [index](Calendar::year_index), likewise.
    pub fn first_day_of_year(self, index: i32) -> Day {
        if self.has_gregorian_months() { Day::new_year(index) } else { years::first_of_year(self, index) }
    }
}
