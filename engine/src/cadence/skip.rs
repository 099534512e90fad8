//! This module works out what SKIP puts in place of a day, a week or a leap month that is missing (RFC 7529 §4.1).
//!
//! For 31 April that is 30 April backward, and 1 May forward. For the Hebrew month 5L in a year without it, that is
//! month 5 backward, and month 6 forward. The month is replaced first, and then a day that the new month lacks. A month
//! of the same year needs nothing here: [`DayFilter::allows_month`] allows it.

use super::days::{DayFilter, MonthDays, mask_of_months};
use crate::rule::Skip;
use crate::time::{CalendarMonth, Day};

impl DayFilter {
    /// Calls `visit` for each day that SKIP adds to the period from `first` to `last`. It may lie outside the period.
    pub(super) fn visit_substitutes(&self, first: Day, last: Day, mut visit: impl FnMut(Day)) {
        for month in self.calendar.months_between(first, last) {
            // A missing day lies just outside its month, so it belongs to the period that holds that edge.
            let is_of_period = |&day: &Day| (first..=last).contains(&day.clamp(month.first, month.last()));
            if self.allows_month(month) {
                self.substitute_days(month).filter(is_of_period).for_each(&mut visit);
            }
            let moves_into_next_year = month.code == 12 && self.substitute_months(month) & mask_of_months([13]) != 0;
            if self.replaces_leap_months && moves_into_next_year {
                let next = self.calendar.month_of(month.last() + 1);
                let days = next.days_in_mask(self.month_day_mask(next) & self.mask_of_other_parts(next));
                days.chain(self.substitute_days(next)).filter(is_of_period).for_each(&mut visit);
            }
        }
        self.substitute_weeks(first, last).for_each(visit);
    }

    /// Returns what SKIP uses in place of `len` days that are missing just before `first` or just after `last`, as the
    /// first day of each substitute.
    fn substitutes(&self, first: Day, last: Day, len: i32) -> Substitutes {
        match self.skip {
            Skip::Omit => Substitutes { at_start: None, at_end: None },
            Skip::Backward => Substitutes { at_start: Some(first - len), at_end: Some(last + 1 - len) },
            Skip::Forward => Substitutes { at_start: Some(first), at_end: Some(last + 1) },
        }
    }

    /// Returns the days that SKIP puts in place of those that `month` lacks, such as 31 April, or that its year lacks
    /// next to it: day 366 after December, and day -366 before January. They may lie a day outside the month.
    ///
    /// BYMONTH is checked against the missing day, and the other parts against its substitute.
    fn substitute_days(&self, month: CalendarMonth) -> impl Iterator<Item = Day> {
        let substitutes = self.substitutes(month.first, month.last(), 1);
        let MonthDays { from_start, from_end } = self.month_days.unwrap_or_default();
        let for_month_days = substitutes.where_missing(from_end >> month.len != 0, from_start >> month.len != 0);
        let (at_start, at_end) = match self.year_days[..] {
            [] => (false, false),
            _ => {
                let (first, last) = self.calendar.year_around(month.first);
                let (at_start, at_end) = ends_exceeded(&self.year_days, last + 1 - first);
                (at_start && month.first == first, at_end && month.last() == last)
            }
        };
        let mask_ignoring_year_days =
            |month| self.month_day_mask(month) & self.weekday_mask(month) & self.week_mask(month);
        let for_year_days = substitutes.where_missing(at_start, at_end);
        for_month_days
            .filter(|&day| self.is_in_mask(day, |month| self.mask_of_other_parts(month)))
            .chain(for_year_days.filter(move |&day| self.is_in_mask(day, mask_ignoring_year_days)))
    }

    /// Returns the days that SKIP puts in place of a week, such as 53 or -53, that the year from `first` to `last`
    /// lacks. They lie in the nearest week, which may be in the next year or the one before.
    fn substitute_weeks(&self, first: Day, last: Day) -> impl Iterator<Item = Day> {
        let weeks = self.weeks.as_ref().map_or(&[][..], |(weeks, _)| weeks);
        let (at_start, at_end) = ends_exceeded(weeks, (last + 1 - first) / 7);
        let mask_ignoring_weeks = |month| match self.allows_month(month) {
            true => self.month_day_mask(month) & self.weekday_mask(month) & self.year_day_mask(month),
            false => 0,
        };
        self.substitutes(first, last, 7)
            .where_missing(at_start, at_end)
            .flat_map(|week_start| (0..7).map(move |days| week_start + days))
            .filter(move |&day| self.is_in_mask(day, mask_ignoring_weeks))
    }

    /// Whether the mask that `mask_of` gives for the month of `day` includes that day.
    fn is_in_mask(&self, day: Day, mask_of: impl Fn(CalendarMonth) -> u32) -> bool {
        let month = self.calendar.month_of(day);
        mask_of(month) >> (day - month.first) & 1 == 1
    }
}

/// Returns whether one of `positions` lies before the first of `count` things, and whether one lies after the last.
fn ends_exceeded(positions: &[i16], count: i32) -> (bool, bool) {
    let exceeds = |sign: i32| positions.iter().any(|&position| sign * i32::from(position) > count);
    (exceeds(-1), exceeds(1))
}

/// What SKIP offers for something that is missing at either end of a month or a year.
#[derive(Clone, Copy)]
struct Substitutes {
    at_start: Option<Day>,
    at_end: Option<Day>,
}

impl Substitutes {
    /// Returns the substitutes for the ends at which something is missing.
    fn where_missing(self, at_start: bool, at_end: bool) -> impl Iterator<Item = Day> {
        self.at_start.filter(|_| at_start).into_iter().chain(self.at_end.filter(|_| at_end))
    }
}
