//! This module reads days together with their months: `April 5th and 20th`, `1 January and the last Monday of May`.

use std::collections::BTreeMap;

use super::days::Days;
use super::words::Words;
use crate::english::is_in_some_year;

/// Some days in each of some months, or in every month if there are none.
#[derive(Clone, Debug, Default)]
pub(super) struct DaysInMonths {
    pub days: Days,
    pub months: Vec<i16>,
}

impl Words<'_> {
    /// Takes one or more dates of each year, as in `Jan 1, July 4 and the fourth Thursday of November`. It returns as
    /// few items as can name them, since each will be a rule.
    pub fn take_dates(&mut self) -> Option<Vec<DaysInMonths>> {
        let with_months = |words: &mut Words| {
            words.take("on");
            let says_every = words.take("every|each");
            let DaysInMonths { days, months } = words.take_days_in_months().filter(|it| !it.months.is_empty())?;
            Some(DaysInMonths { days: Days { says_every_again: says_every || days.says_every_again, ..days }, months })
        };
        let several = self.attempt(|words| words.take_list(with_months).filter(|dates| dates.len() > 1));
        Some(joined(several.or_else(|| Some(vec![self.take_dates_of_month()?]))?))
    }

    /// Takes `April 5th and 20th`, `Mondays`, `Friday the 13th` or `the last Monday in May`.
    pub fn take_days_in_months(&mut self) -> Option<DaysInMonths> {
        self.take_dates_of_month().or_else(|| {
            let days = self.take_days_with_date()?;
            if days.says_its_period() {
                self.take("each|every month|year");
            }
            let months = self.attempt(|words| words.expect("of|in").and_then(|()| words.take_months()));
            Some(DaysInMonths { days, months: months.unwrap_or_default() })
        })
    }

    /// Takes `17 March`, `5 and 20 April`, `March 17th` or `December 24-26`, unless a year follows.
    fn take_dates_of_month(&mut self) -> Option<DaysInMonths> {
        let take_days = |words: &mut Words| {
            words.take("the");
            words.take_range(Words::take_day_of_month)
        };
        let month_first = |words: &mut Words| {
            let month = words.take_month_of_rule()?;
            let days = words.take_list(|words| words.sees_day_after_month().then(|| take_days(words))?)?;
            Some((month, days.concat()))
        };
        let day_first = |words: &mut Words| {
            let days = words.take_list(take_days)?;
            Some((words.take_month_of_rule()?, days.concat()))
        };
        self.attempt(|words| {
            let (month, month_days) = words.attempt(month_first).or_else(|| words.attempt(day_first))?;
            let has_missing_date =
                words.calendar.has_gregorian_months() && month_days.iter().any(|&day| !is_in_some_year(month, day));
            let days = Days { month_days, has_missing_date, ..Days::default() };
            (!words.sees(Words::take_year)).then(|| DaysInMonths { days, months: vec![month] })
        })
    }
}

/// Joins the dates of each month, and then the months that have the same dates.
fn joined(dates: Vec<DaysInMonths>) -> Vec<DaysInMonths> {
    let is_plain = |DaysInMonths { days, months }: &DaysInMonths| {
        months.len() == 1 && days.has_only_month_days() && !days.has_missing_date && !days.says_every_again
    };
    let (plain, others): (Vec<_>, Vec<_>) = dates.into_iter().partition(is_plain);
    let mut days_by_month: BTreeMap<i16, Vec<i16>> = BTreeMap::new();
    for date in plain {
        days_by_month.entry(date.months[0]).or_default().extend(date.days.month_days);
    }
    let mut months_by_days: BTreeMap<Vec<i16>, Vec<i16>> = BTreeMap::new();
    for (month, days) in days_by_month {
        months_by_days.entry(days).or_default().push(month);
    }
    let item = |(month_days, months)| DaysInMonths { days: Days { month_days, ..Days::default() }, months };
    months_by_days.into_iter().map(item).chain(others).collect()
}
