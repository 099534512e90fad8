//! This module turns the clauses of a phrase into rules. It works out what the phrase leaves unsaid, such as that "the
//! last Friday" is monthly, and refuses clauses that no rule can combine.

use std::collections::{BTreeMap, BTreeSet};

use super::days::Days;
use super::terms::ClockTime;
use crate::rule::Frequency::{Daily, Hourly, Minutely, Monthly, Secondly, Weekly, Yearly};
use crate::rule::{ByDay, Frequency, Rule, Skip, Stamp, Until};
use crate::time::{Calendar, Weekday};

/// FREQ and INTERVAL.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub frequency: Frequency,
    pub interval: u32,
}

/// The clauses of one rule. Each is `None` until it has been read.
#[derive(Clone, Debug, Default)]
pub(super) struct Draft {
    pub step: Option<Step>,
    /// Whether the step has the word "once", as in "once a month".
    pub says_once: bool,
    pub days: Option<Days>,
    pub weeks: Option<Vec<i16>>,
    pub months: Option<Vec<i16>>,
    pub weekdays_left_out: Option<Vec<ByDay>>,
    pub months_left_out: Option<Vec<i16>>,
    /// Whole times of day: "at 09:30".
    pub times: Option<Vec<ClockTime>>,
    /// Parts of a day: "from 09:00 to 11:59".
    pub stretches: Option<Vec<(ClockTime, ClockTime)>>,
    pub hours: Option<Vec<i16>>,
    pub minutes: Option<Vec<i16>>,
    pub seconds: Option<Vec<i16>>,
    /// BYSETPOS, and the period in which it counts.
    pub positions: Option<(Vec<i16>, Frequency)>,
    pub week_start: Option<Weekday>,
    pub skip: Option<Skip>,
    pub calendar: Option<Calendar>,
    pub count: Option<u64>,
    /// How long the series lasts: "for 6 weeks".
    pub length: Option<(u32, Frequency)>,
    pub start: Option<Stamp>,
    pub until: Option<Until>,
}

/// Puts a value into an empty slot. Returns `None` if the slot has one already.
pub(super) fn fill<T>(slot: &mut Option<T>, value: T) -> Option<()> {
    slot.replace(value).is_none().then_some(())
}

/// What to write instead of clauses that no rule can combine.
pub(super) type Advice = &'static str;

fn require(condition: bool, advice: Advice) -> Result<(), Advice> {
    if condition { Ok(()) } else { Err(advice) }
}

impl Draft {
    /// Returns the rule, or several if one cannot have all the times of day.
    pub fn into_rules(self) -> Result<Vec<Rule>, Advice> {
        let days = self.days.clone().unwrap_or_default();
        let Step { frequency, interval } = self.step.map_or_else(|| self.unsaid_step(&days), Ok)?;
        require(
            interval == 1 || !days.says_every_again,
            "The days of one rule share its interval. Write a rule for each, as in \"every other Saturday; also every \
             Wednesday\".",
        )?;
        // In "every other Friday to Monday", the Monday belongs to the same week as the Friday before it.
        let first_of_run = days.first_of_run_past_sunday().filter(|_| frequency == Weekly && interval > 1);
        let mut rule = Rule {
            count: self.count,
            until: self.until,
            by_month: self.months.clone().unwrap_or_default(),
            by_week_no: self.weeks.clone().unwrap_or_default(),
            by_hour: self.hours.clone().unwrap_or_default(),
            by_minute: self.minutes.clone().unwrap_or_default(),
            by_second: self.seconds.clone().unwrap_or_default(),
            week_start: self.week_start.or(first_of_run).unwrap_or(Weekday::MONDAY),
            skip: self.skip.unwrap_or_default(),
            calendar: self.calendar.unwrap_or_default(),
            ..Rule::new(frequency, interval)
        };
        set_days(&mut rule, days)?;
        self.leave_out_days(&mut rule)?;
        if let Some((positions, period)) = &self.positions {
            require(
                *period == frequency && rule.by_set_pos.is_empty(),
                "\"Only the\" counts in the rule's own period.",
            )?;
            rule.by_set_pos = positions.clone();
        }
        if let Some(stretches) = &self.stretches {
            let passes_midnight = stretches.iter().any(|(from, to)| from.hour > to.hour);
            require(
                !passes_midnight || !rule.names_days() && rule.by_month.is_empty(),
                "The hours after midnight are on the next day. Write a rule for each day, joined by \"; also\".",
            )?;
            set_stretches(&mut rule, stretches)?;
        }
        require(
            self.positions.is_some() || rule.by_set_pos.is_empty() || times_per_day(&rule) == 1,
            "With a day such as \"the last weekday\", give the times with \"at\".",
        )?;
        let mut rules = self.at_its_times(rule.normalized())?;
        require(
            !self.says_once || matches!(&rules[..], [rule] if is_once_a_period(rule)),
            "Name one day and one time, as in \"once a month on the first Friday\", or leave out \"once\".",
        )?;
        if let Some(length) = self.length {
            rules.iter_mut().try_for_each(|rule| set_length(rule, length))?;
        }
        Ok(rules)
    }

    /// Returns the step of a phrase that names only days or times: weekly for "Fridays", and yearly for "17 March".
    fn unsaid_step(&self, days: &Days) -> Result<Step, Advice> {
        let frequency = match self.positions {
            Some((_, period)) => period,
            None if self.weeks.is_some() || !days.year_days.is_empty() => Yearly,
            None if days.has_only_plain_weekdays() && !days.weekdays.is_empty() => Weekly,
            None if self.months.is_some() || days.weekdays_count_in == Some(Yearly) => Yearly,
            None if self.days.is_some() => Monthly,
            None if self.times.is_some() => Daily,
            None => return Err("Say how often, as in \"every day\"."),
        };
        Ok(Step { frequency, interval: 1 })
    }

    /// Takes the weekdays and the months of "except" from the rule.
    fn leave_out_days(&self, rule: &mut Rule) -> Result<(), Advice> {
        // Without BYDAY or BYMONTH, some rules take their one weekday or month from the start.
        let advice = "Name the days or the months from which the exception is taken, and leave at least one.";
        if let Some(left_out) = &self.weekdays_left_out {
            if rule.by_day.is_empty() && (rule.frequency <= Daily || !rule.by_month_day.is_empty()) {
                rule.by_day = Weekday::all().map(ByDay::every).collect();
            }
            rule.by_day.retain(|day| left_out.iter().all(|other| other.weekday != day.weekday));
            require(!rule.by_day.is_empty() && rule.by_set_pos.is_empty() && rule.frequency != Yearly, advice)?;
        }
        if let Some(left_out) = &self.months_left_out {
            if rule.by_month.is_empty() && rule.frequency < Yearly {
                rule.by_month = rule.calendar.month_codes().collect();
            }
            rule.by_month.retain(|month| !left_out.contains(month));
            require(!rule.by_month.is_empty(), advice)?;
        }
        Ok(())
    }

    /// Returns the rule at the times of "at 9:00 and 17:30". A rule has each of its minutes in each of its hours, so
    /// those two times need two rules.
    fn at_its_times(&self, rule: Rule) -> Result<Vec<Rule>, Advice> {
        let Some(times) = &self.times else { return Ok(vec![rule]) };
        require(
            rule.frequency >= Daily && !rule.names_times(),
            "Give whole times of day, or a step such as \"every hour at 15 minutes past the hour\", and not both.",
        )?;
        // In "at 3 and 5pm" and in "at 9 and 5", the 3 and the 5 are hardly meant to be at night.
        let is_clear = |time: &ClockTime| time.has_am_or_pm || time.hour > 12;
        let passes_noon = |earlier: &ClockTime, later: &ClockTime| {
            earlier.hour <= 12 && (1..earlier.hour).contains(&later.hour) && !later.has_leading_zero
        };
        let uses_12_hour_clock =
            times.iter().any(|time| time.has_am_or_pm) || times.windows(2).any(|pair| passes_noon(&pair[0], &pair[1]));
        require(!uses_12_hour_clock || times.iter().all(is_clear), "Give am or pm with each time.")?;
        let has_seconds = times.iter().any(|time| time.second.is_some());
        let times: BTreeSet<[i16; 3]> = times.iter().map(|it| [it.hour, it.minute, it.second.unwrap_or(0)]).collect();
        let with_times = |times: &BTreeSet<[i16; 3]>| {
            let values = |field: usize| times.iter().map(|time| time[field]).collect();
            let by_second = if has_seconds { values(2) } else { Vec::new() };
            Rule { by_hour: values(0), by_minute: values(1), by_second, ..rule.clone() }.normalized()
        };
        // BYSETPOS counts times and not days, so "the last weekday" needs a rule for each time.
        let counts_days = self.positions.is_none() && !rule.by_set_pos.is_empty();
        let together = with_times(&times);
        if times_per_day(&together) == times.len() && (times.len() == 1 || !counts_days) {
            return Ok(vec![together]);
        }
        require(
            rule.count.is_none() && self.positions.is_none(),
            "These times need a rule each, and rules cannot share a count. End the series with \"until\".",
        )?;
        let mut groups: BTreeMap<[i16; 3], BTreeSet<[i16; 3]>> = BTreeMap::new();
        for time @ [hour, minute, second] in times {
            groups.entry([if counts_days { hour } else { 0 }, minute, second]).or_default().insert(time);
        }
        Ok(groups.values().map(with_times).collect())
    }
}

fn times_per_day(rule: &Rule) -> usize {
    [&rule.by_hour, &rule.by_minute, &rule.by_second].iter().map(|values| values.len().max(1)).product()
}

/// Whether the rule has at most one occurrence in each of its periods.
fn is_once_a_period(rule: &Rule) -> bool {
    let units = [(&rule.by_hour, Hourly), (&rule.by_minute, Minutely), (&rule.by_second, Secondly)];
    let is_one_time = units.iter().all(|&(values, unit)| values.len() <= 1 || unit >= rule.frequency);
    let is_in_one_month = rule.frequency == Monthly || rule.by_month.len() == 1;
    let is_one_day = match (&rule.by_year_day[..], &rule.by_week_no[..], &rule.by_month_day[..], &rule.by_day[..]) {
        _ if rule.frequency <= Daily => true,
        (.., weekdays) if rule.frequency == Weekly => weekdays.len() <= 1,
        ([_], ..) | ([], [_], [], [] | [_]) => true,
        ([], [], [_], _) => is_in_one_month,
        ([], [], [], [weekday]) if weekday.nth == 0 => false,
        ([], [], [], [] | [_]) => is_in_one_month || rule.by_month.is_empty(),
        _ => false,
    };
    rule.by_set_pos.len() == 1 || is_one_time && is_one_day
}

fn set_days(rule: &mut Rule, days: Days) -> Result<(), Advice> {
    require(days.month_days.iter().all(|day| day.abs() <= 31), "A month has at most 31 days.")?;
    let is_yearly_in_all_months = rule.frequency == Yearly && rule.by_month.is_empty();
    if days.has_numbered_weekdays() {
        let period = if is_yearly_in_all_months { Yearly } else { Monthly };
        require(
            rule.frequency >= Monthly && days.weekdays_count_in.is_none_or(|said| said == period),
            "A day such as \"the first Monday\" counts in the month for a monthly rule or for named months, and \
             otherwise in the year.",
        )?;
    }
    require(
        !is_yearly_in_all_months || days.month_days.is_empty() || days.says_of_the_month,
        "Name the month, as in \"every year on 17 March\".",
    )?;
    // In a yearly rule, "the last weekday of March and June" would be the last of both together.
    if !days.positions.is_empty() && rule.frequency == Yearly && rule.by_month.len() > 1 {
        require(rule.interval == 1, "Write a rule for each month, with \"; also\" between them.")?;
        rule.frequency = Monthly;
    }
    rule.by_day = days.weekdays;
    rule.by_set_pos = days.positions;
    rule.by_month_day = days.month_days;
    rule.by_year_day = days.year_days;
    Ok(())
}

/// Sets the hours for "from 09:00 to 16:59", or in an hourly rule for "from 9am to 5pm", which includes 17:00.
fn set_stretches(rule: &mut Rule, stretches: &[(ClockTime, ClockTime)]) -> Result<(), Advice> {
    require(
        rule.frequency < Daily || !rule.by_minute.is_empty(),
        "A rule says when occurrences start. Give \"at\" and the start here, and the length to recurring.schedule.",
    )?;
    let advice = "Give whole hours with their last minute, as in \"from 09:00 to 16:59\".";
    require(rule.by_hour.is_empty(), advice)?;
    let is_on_the_hour = rule.frequency == Hourly && rule.interval == 1 && rule.by_minute.iter().all(|&it| it == 0);
    for &(from, to) in stretches {
        require(from.minute == 0 && (to.minute == 59 || to.minute == 0 && is_on_the_hour), advice)?;
        require(from.second.is_none() && to.second.is_none(), advice)?;
        // "From 9 to 5" does not mean through the night, and "from 2 to 5pm" does not begin at 02:00.
        let is_clear = |time: ClockTime| time.has_am_or_pm || time.hour > 12;
        let is_plain_range = from.hour <= to.hour && !from.has_am_or_pm && !to.has_am_or_pm;
        require(
            is_plain_range || is_clear(from) && (is_clear(to) || !from.has_am_or_pm),
            "Give am or pm with each time.",
        )?;
        if to.minute == 0 {
            rule.by_minute = vec![0];
        }
        rule.by_hour.extend((0..=(to.hour - from.hour).rem_euclid(24)).map(|hours| (from.hour + hours) % 24));
    }
    Ok(())
}

/// Sets COUNT for "for 6 weeks", where that much time always has the same number of occurrences.
fn set_length(rule: &mut Rule, (amount, unit): (u32, Frequency)) -> Result<(), Advice> {
    let advice = "End the series with a count, as in \"10 times\", or with \"until\" and a date. The length of each \
                  occurrence is no part of a rule: give it to recurring.schedule.";
    let is_always_there = |day: &ByDay| (1..=4).contains(&day.nth.abs());
    let amount = u64::from(amount);
    let (periods, days_in_each) = match (rule.frequency, unit, &rule.by_day[..], &rule.by_month_day[..]) {
        // "Every Monday for 1 day" more likely gives the length of an occurrence, and so is refused.
        (Daily, Daily, [], []) if amount > 1 => (amount, 1),
        (Daily, Weekly, [], []) => (7 * amount, 1),
        (Weekly, Weekly, weekdays, []) => (amount, weekdays.len().max(1)),
        (Monthly, Monthly, [], [day]) if day.abs() <= 28 => (amount, 1),
        (Monthly, Monthly, [day], []) if is_always_there(day) => (amount, 1),
        _ => return Err(advice),
    };
    let interval = u64::from(rule.interval);
    let has_other_parts = !(rule.by_month.is_empty() && rule.by_set_pos.is_empty() && rule.has_gregorian_dates());
    require(!has_other_parts && rule.count.is_none() && periods.is_multiple_of(interval), advice)?;
    rule.count = Some(periods / interval * (days_in_each * times_per_day(rule)) as u64);
    Ok(())
}
