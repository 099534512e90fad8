//! This module reduces lines to the dates that an all-day series reads in them.

use std::borrow::Cow;

use super::RecurrenceError;
use crate::rule::{Frequency, Rdate, Rule, RuleSet, Stamp, Until};
use crate::time::DAY;

/// Returns the set as an all-day event reads it: times of day are ignored (RFC 5545 §3.3.10), and each date is taken as
/// it is written.
pub(crate) fn for_all_day(rule_set: &RuleSet) -> Result<Cow<'_, RuleSet>, RecurrenceError> {
    let rules = || rule_set.rules.iter().chain(&rule_set.exrules);
    if let Some(rule) = rules().find(|rule| rule.frequency < Frequency::Daily) {
        return Err(RecurrenceError::TooFineForAllDay(rule.frequency.name()));
    }
    let is_date = |stamp: &Stamp| matches!(stamp, Stamp::Date(_));
    if !rule_set.has_rule_that_follows_clock()
        && rules().all(|rule| !rule.names_times() && rule.until.is_none_or(|until| is_date(&until.stamp())))
        && rule_set.start.iter().chain(&rule_set.exdates).all(is_date)
        && rule_set.dates.iter().all(|date| is_date(&date.start) && date.end.is_none())
    {
        return Ok(Cow::Borrowed(rule_set));
    }
    let date = |stamp: &Stamp| Stamp::Date(stamp.as_written().day());
    let rule = |rule: &Rule| {
        let until = rule.until.map(|until| Until::Date(until.stamp().as_written().day()));
        let mut rule =
            Rule { until, by_hour: Vec::new(), by_minute: Vec::new(), by_second: Vec::new(), ..rule.clone() };
        rule.follows_clock = false;
        if !rule.names_days() && rule.by_month.is_empty() {
            rule.by_set_pos.clear();
        }
        rule
    };
    let period = |value: &Rdate| {
        let days = (value.written_end() - 1).day() - value.start.as_written().day() + 1;
        Rdate::with_length(date(&value.start), value.end.as_ref().map(|_| i64::from(days.max(1)) * DAY))
    };
    Ok(Cow::Owned(RuleSet {
        start: rule_set.start.as_ref().map(date),
        rules: rule_set.rules.iter().map(rule).collect(),
        dates: rule_set.dates.iter().map(period).collect(),
        exrules: rule_set.exrules.iter().map(rule).collect(),
        exdates: rule_set.exdates.iter().map(date).collect(),
    }))
}
