//! This module recognizes the valid rules that ical.js 2.2.1, or dateutil under Python's recurring-ical-events, expands
//! wrongly.
//!
//! `tests/ical/test_ical_readers.py` tries each kind on both.

use crate::rule::{Frequency, Rule, Skip};
use crate::time::Month;

/// Whether both readers find the starts of this rule, given a DTSTART that fits it.
pub(super) fn is_widely_read(rule: &Rule) -> bool {
    // dateutil takes BYDAY=MO,1FR for the days that are both.
    let mixes_weekdays = rule.by_day.iter().any(|day| day.nth == 0) && rule.by_day.iter().any(|day| day.nth != 0);
    if rule.skip != Skip::Omit || !rule.has_gregorian_dates() || mixes_weekdays || rule.by_second.contains(&60) {
        return false;
    }
    match rule.frequency {
        Frequency::Yearly => !rule.names_several_times() && is_widely_read_yearly(rule),
        Frequency::Monthly => is_widely_read_monthly(rule),
        Frequency::Weekly => rule.by_set_pos.is_empty(),
        _ => is_widely_read_daily_or_finer(rule),
    }
}

/// Whether ical.js finds the first start of a rule that DTSTART does not fit. For other rules it invents one.
pub(super) fn is_read_correctly_from_any_start(rule: &Rule) -> bool {
    !rule.names_several_times()
        && rule.by_set_pos.is_empty()
        && match rule.frequency {
            Frequency::Yearly => true,
            Frequency::Monthly | Frequency::Weekly => rule.by_month.is_empty(),
            _ => false,
        }
}

fn is_widely_read_yearly(rule: &Rule) -> bool {
    // ical.js gives nearly every week for BYWEEKNO, and reads only the last digit of BYDAY=20MO.
    if !rule.by_week_no.is_empty() || rule.by_day.iter().any(|day| day.nth.abs() > 5) {
        return false;
    }
    if !rule.by_year_day.is_empty() {
        return rule.by_month.is_empty() && rule.by_month_day.is_empty() && rule.by_set_pos.is_empty();
    }
    if rule.by_month_day.is_empty() {
        // It applies BYSETPOS to each month by itself.
        return rule.by_set_pos.is_empty() || rule.by_month.len() == 1;
    }
    // It measures each month by the last one that it has seen, and lets 30 February run over into March.
    let shortest_month =
        rule.by_month.iter().map(|&month| Month::from_index(2001 * 12 + i32::from(month) - 1).len).min();
    let is_in_every_month = |&day: &i16| day > 0 && day as u32 <= shortest_month.unwrap_or(28);
    let is_in_one_month = |&day: &i16| rule.by_month.len() == 1 && rule.interval == 1 && (-28..0).contains(&day);
    let counts_weekdays = rule.by_day.iter().any(|day| day.nth != 0);
    rule.by_set_pos.is_empty()
        && !counts_weekdays
        && (rule.by_month_day.iter().all(is_in_every_month)
            || (rule.by_day.is_empty() && matches!(&rule.by_month_day[..], [day] if is_in_one_month(day))))
}

fn is_widely_read_monthly(rule: &Rule) -> bool {
    // With BYMONTH, ical.js ignores INTERVAL and assumes that the series begins in the first month of the list.
    if !rule.by_month.is_empty() {
        return false;
    }
    // It finds a fifth weekday from the end in months that have only four.
    if rule.by_day.iter().any(|day| !(-4..=5).contains(&day.nth)) {
        return false;
    }
    // It gives the later times of a day on the first of each month that it skips.
    let has_same_dates_in_all_months = rule.by_day.is_empty() && rule.by_month_day.iter().all(|day| day.abs() <= 28);
    if rule.names_several_times() && !has_same_dates_in_all_months {
        return false;
    }
    // It applies BYSETPOS only to weekdays.
    rule.by_month_day.is_empty() || (rule.by_day.is_empty() && rule.by_set_pos.is_empty())
}

fn is_widely_read_daily_or_finer(rule: &Rule) -> bool {
    // ical.js steps through the values of the rule's own unit from the first, whatever DTSTART and INTERVAL are.
    let own_unit: &[i16] = match rule.frequency {
        Frequency::Hourly => &rule.by_hour,
        Frequency::Minutely => &rule.by_minute,
        Frequency::Secondly => &rule.by_second,
        _ => &[],
    };
    own_unit.is_empty()
        && rule.by_set_pos.is_empty()
        && rule.by_year_day.is_empty()
        && rule.by_month_day.iter().all(|&day| day > 0)
}
