//! This module reads what a rule leaves out, as in `except January 1`, and makes an EXRULE remove whole days.

use std::collections::BTreeSet;

use super::ambiguous::refuse_ambiguous;
use super::dates::DaysInMonths;
use super::days::Days;
use super::error::{Refusal, require, require_few_rules};
use super::times::times_per_day;
use super::words::Words;
use crate::interrupt;
use crate::rule::Frequency::{Daily, Hourly, Minutely, Secondly, Yearly};
use crate::rule::{ByDay, Frequency, Rule};
use crate::time::Weekday;

/// What one rule leaves out. Weekdays and months are taken from the rule's own lists, and the rest needs EXRULE lines.
#[derive(Clone, Debug, Default)]
pub(super) struct Exceptions {
    pub weekdays: Vec<Weekday>,
    pub months: Vec<i16>,
    /// Days such as "January 1" and "the first Thursday".
    pub days: Vec<DaysInMonths>,
    /// The weekdays of "every other Friday".
    pub alternate_weekdays: Vec<Weekday>,
}

impl Words<'_> {
    pub fn take_except(&mut self) -> bool {
        self.take("but not") || self.take("except|excluding|but")
    }

    /// Takes the list after an "except". A date with a year belongs to the set and not to one rule, so it is left.
    pub fn take_exceptions(&mut self, exceptions: &mut Exceptions) -> Option<()> {
        let take_item = |words: &mut Words| {
            // In "every week except in August, on Monday", the Monday is no exception.
            if !words.follows(",") {
                words.take("for");
                words.take("on|in|during|from");
            }
            refuse_ambiguous(words).ok().filter(|()| !words.sees(Words::take_stamp))?;
            words.take_exception(exceptions)
        };
        self.take_list(take_item).map(drop)
    }

    fn take_exception(&mut self, exceptions: &mut Exceptions) -> Option<()> {
        let take_weekdays = |words: &mut Words| words.take_weekday_run().filter(|_| !words.is_next("the"));
        if self.take("every other") || self.take("alternate") {
            exceptions.alternate_weekdays.extend(self.take_list(take_weekdays)?.concat());
        } else if let Some(weekdays) = self.attempt(take_weekdays) {
            exceptions.weekdays.extend(weekdays);
        } else if let Some(months) = self.take_months() {
            exceptions.months.extend(months);
        } else {
            self.take("every|each");
            exceptions.days.push(self.take_days_in_months().filter(|it| !it.days.has_only_plain_weekdays())?);
        }
        Some(())
    }
}

impl Exceptions {
    pub fn need_exrules(&self) -> bool {
        !self.days.is_empty() || !self.alternate_weekdays.is_empty()
    }

    /// Whether an exception is a number that could count weekdays, as in "every Thursday except the first".
    pub fn have_small_number_without_noun(&self) -> bool {
        let is_unclear = |days: &Days| days.lacks_noun && days.month_days.iter().all(|day| day.abs() <= 5);
        self.days.iter().any(|it| it.months.is_empty() && is_unclear(&it.days))
    }

    /// Takes the weekdays and the months from the rule.
    pub fn narrow(&self, rule: &mut Rule) -> Result<(), Refusal> {
        // Without BYDAY or BYMONTH, some rules take their one weekday or month from the start.
        let advice = "Name the days or the months from which the exception is taken, and leave at least one.";
        if !self.weekdays.is_empty() {
            if rule.by_day.is_empty() && (rule.frequency <= Daily || !rule.by_month_day.is_empty()) {
                rule.by_day = Weekday::all().map(ByDay::every).collect();
            }
            let left_out = self.weekdays.iter().fold(0, |mask, weekday| mask | weekday.bit());
            rule.by_day.retain(|day| day.weekday.bit() & left_out == 0);
            require(!rule.by_day.is_empty() && rule.by_set_pos.is_empty() && rule.frequency != Yearly, advice)?;
        }
        if !self.months.is_empty() {
            if rule.by_month.is_empty() && rule.frequency < Yearly {
                rule.by_month = rule.calendar.month_codes().collect();
            }
            let left_out: BTreeSet<i16> = self.months.iter().copied().collect();
            rule.by_month.retain(|month| !left_out.contains(month));
            require(!rule.by_month.is_empty(), advice)?;
        }
        Ok(())
    }
}

/// The BYHOUR, BYMINUTE and BYSECOND lists with which an EXRULE has all the times of day of some rules.
pub(super) struct TimesToRemove(BTreeSet<[Vec<i16>; 3]>);

impl TimesToRemove {
    pub fn of(rules: &[Rule]) -> TimesToRemove {
        let lists_of = |rule: &Rule| {
            let values = |named: &[i16], unit: Frequency, size: i16| {
                let is_stepped = named.is_empty() && rule.frequency <= unit;
                (0..size).filter(|value| is_stepped || named.contains(value)).collect()
            };
            interrupt::poll();
            [
                values(&rule.by_hour, Hourly, 24),
                values(&rule.by_minute, Minutely, 60),
                values(&rule.by_second, Secondly, 60),
            ]
        };
        TimesToRemove(rules.iter().map(lists_of).collect())
    }

    /// Returns the EXRULE lines that remove the whole of each day of `days`, unless that names times of its own. By
    /// itself it would remove only what occurs at the start's time of day.
    pub fn on_days_of(&self, days: Rule) -> Result<Vec<Rule>, Refusal> {
        if days.has_times_of_its_own() || self.0.is_empty() {
            return Ok(vec![days]);
        }
        require_few_rules(self.0.len())?;
        let at_times = |lists: &[Vec<i16>; 3]| {
            let [by_hour, by_minute, by_second] = lists.clone();
            let rule = Rule { by_hour, by_minute, by_second, ..days.clone() };
            let per_day = times_per_day(&rule);
            let is_countable = |position: &i16| usize::from(position.unsigned_abs()) * per_day <= 366;
            require(
                per_day == 1 || rule.count.is_none() && rule.by_set_pos.iter().all(is_countable),
                "An exception cannot count days that have so many times. Name its days by date or by weekday.",
            )?;
            // BYSETPOS counts times. With two a day, the second day has the positions 3 and 4.
            let of_day = |&day: &i16| (0..per_day as i16).map(move |back| day * per_day as i16 - back * day.signum());
            Ok(Rule { by_set_pos: days.by_set_pos.iter().flat_map(of_day).collect(), ..rule })
        };
        self.0.iter().map(at_times).collect()
    }
}
