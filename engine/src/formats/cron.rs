//! This module reads a cron expression, such as `30 9 * * MON-FRI`, as a rule.
//!
//! The meaning is that of Vixie cron, with `L`, `#`, `?` and a field for seconds as in Quartz and Spring. The rule
//! names every part of its times, and has no INTERVAL, so it gives the same times from any start.

use crate::error::{ErrorKind, UserError, excerpt};
use crate::interrupt;
use crate::rule::{ByDay, Frequency, Rule, RuleSet};
use crate::time::Weekday;

/// Why a cron expression is refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum CronError {
    /// There are fewer than five fields, or more than six.
    #[error("cron expression \"{0}\" does not have five or six fields")]
    FieldCount(String),
    /// A word that begins with `@` names no times.
    #[error("cron expression \"{0}\" names no times")]
    Nickname(String),
    /// One of the items between a field's commas cannot be read.
    #[error("invalid {field} \"{item}\" in cron expression")]
    Item {
        /// The name of the field, such as `minute`.
        field: &'static str,
        /// The item as it was written.
        item: String,
        /// What the field takes.
        hint: &'static str,
    },
}

impl UserError for CronError {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Syntax
    }

    fn hint(&self) -> Option<String> {
        let hint = match self {
            CronError::FieldCount(_) => {
                "The fields are minute, hour, day of the month, month and day of the week, as in 30 9 * * MON-FRI. A \
                 sixth, for seconds, goes in front. Leave out the command and the year."
            }
            CronError::Nickname(_) => "Write @yearly, @annually, @monthly, @weekly, @daily, @midnight or @hourly.",
            CronError::Item { hint, .. } => hint,
        };
        Some(hint.into())
    }
}

/// What one field of an expression may hold.
struct Field {
    name: &'static str,
    first: i16,
    last: i16,
    /// The names of the values from `first` on.
    names: &'static [&'static str],
    hint: &'static str,
}

const SECOND: Field =
    Field { name: "second", first: 0, last: 59, names: &[], hint: "Seconds are 0 to 59, as in 0,30 or 10-20 or */15." };
const MINUTE: Field =
    Field { name: "minute", first: 0, last: 59, names: &[], hint: "Minutes are 0 to 59, as in 0,30 or 10-20 or */15." };
const HOUR: Field = Field {
    name: "hour",
    first: 0,
    last: 23,
    names: &[],
    hint: "Hours are 0 to 23, as in 9,17 or 9-17 or */2. Write a range over midnight as 22-23,0-2.",
};
const MONTH_DAY: Field = Field {
    name: "day of the month",
    first: 1,
    last: 31,
    names: &[],
    hint: "Days are 1 to 31, L for the last, or L-2 for two days before it. For W, the nearest weekday, apply \
           recurring.business_day to the occurrences.",
};
const MONTH: Field = Field {
    name: "month",
    first: 1,
    last: 12,
    names: &["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"],
    hint: "Months are 1 to 12, or JAN to DEC. Write a range over New Year as NOV-DEC,JAN-FEB. Of six fields the first \
           gives the seconds, so leave out a year.",
};
const WEEKDAY: Field = Field {
    name: "day of the week",
    first: 0,
    last: 6,
    names: &["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"],
    hint: "Days of the week are 0 to 7, where 0 and 7 are Sunday, or SUN to SAT. TUE#2 is the month's second Tuesday, \
           and 5L its last Friday. Write a range over the weekend as FRI-SUN,MON.",
};

impl RuleSet {
    /// Returns the rule of a cron expression. It has two RRULEs where either of the two day fields may match.
    ///
    /// ```
    /// use recurring_events_engine::rule::RuleSet;
    /// let rule = RuleSet::from_cron("30 9 * * MON-FRI").unwrap();
    /// assert_eq!(rule.to_string(), "FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR;BYHOUR=9;BYMINUTE=30;BYSECOND=0");
    /// ```
    pub fn from_cron(expression: &str) -> Result<RuleSet, CronError> {
        let text = without_nickname(expression.trim())?;
        let (second, [minute, hour, month_day, month, weekday]) =
            match text.split_whitespace().take(7).collect::<Vec<_>>()[..] {
                [a, b, c, d, e] => ("0", [a, b, c, d, e]),
                [second, a, b, c, d, e] => (second, [a, b, c, d, e]),
                _ => return Err(CronError::FieldCount(excerpt(text))),
            };
        let [month_day, weekday] = [month_day, weekday].map(|field| if field == "?" { "*" } else { field });
        let times = Rule {
            by_second: SECOND.read(second, |item| SECOND.values(item))?,
            by_minute: MINUTE.read(minute, |item| MINUTE.values(item))?,
            by_hour: HOUR.read(hour, |item| HOUR.values(item))?,
            by_month: MONTH.read(month, |item| MONTH.values(item))?,
            ..Rule::new(Frequency::Monthly, 1)
        };
        let by_month_day = MONTH_DAY.read(month_day, month_days)?;
        let by_day = WEEKDAY.read(weekday, weekdays)?;
        // Vixie cron looks only at the first character, so that */2 counts as a star too.
        let rules = if month_day.starts_with('*') || weekday.starts_with('*') {
            vec![Rule { by_month_day, by_day, ..times }]
        } else {
            vec![Rule { by_month_day, ..times.clone() }, Rule { by_day, ..times }]
        };
        Ok(RuleSet { rules: rules.into_iter().map(simplified).collect(), ..RuleSet::default() }.normalized())
    }
}

/// Returns the five fields that a word such as `@daily` stands for, or else the text itself.
fn without_nickname(text: &str) -> Result<&str, CronError> {
    if !text.starts_with('@') {
        return Ok(text);
    }
    match &*excerpt(text).to_ascii_lowercase() {
        "@yearly" | "@annually" => Ok("0 0 1 1 *"),
        "@monthly" => Ok("0 0 1 * *"),
        "@weekly" => Ok("0 0 * * 0"),
        "@daily" | "@midnight" => Ok("0 0 * * *"),
        "@hourly" => Ok("0 * * * *"),
        _ => Err(CronError::Nickname(excerpt(text))),
    }
}

impl Field {
    /// Returns the values of all the items in `text`, each of which is given to `read_item` in upper case.
    fn read<T: Ord>(&self, text: &str, read_item: impl Fn(&str) -> Option<Vec<T>>) -> Result<Vec<T>, CronError> {
        let mut values = std::collections::BTreeSet::new();
        for item in text.split(',') {
            interrupt::poll();
            let error = || CronError::Item { field: self.name, item: excerpt(item), hint: self.hint };
            values.extend(read_item(&item.to_ascii_uppercase()).ok_or_else(error)?);
        }
        Ok(values.into_iter().collect())
    }

    /// Returns one number, or the number of one name. Sunday may also be 7.
    fn value(&self, text: &str) -> Option<i16> {
        let named = self.names.iter().position(|&name| name == text).map(|index| self.first + index as i16);
        named.or_else(|| number(text).filter(|&n| (self.first..=self.last).contains(&n) || self.is_weekday() && n == 7))
    }

    fn is_weekday(&self) -> bool {
        self.name == WEEKDAY.name
    }

    /// Returns the values of `*`, `5`, `5-20`, or one of those with a step: `*/15`, `5/15`, `5-20/3`.
    fn values(&self, item: &str) -> Option<Vec<i16>> {
        let (range, step) = match item.split_once('/') {
            Some((range, step)) => (range, Some(number(step).filter(|&step| step > 0)?)),
            None => (item, None),
        };
        let (first, last) = match range.split_once('-') {
            None if range == "*" => (self.first, self.last),
            None if step.is_some() => (self.value(range)?, self.last.max(self.value(range)?)),
            None => (self.value(range)?, self.value(range)?),
            Some((first, last)) => match (self.value(first)?, self.value(last)?) {
                (first @ 1.., 0) if self.is_weekday() => (first, 7),
                both => both,
            },
        };
        (first <= last).then(|| (first..=last).step_by(step.unwrap_or(1) as usize).collect())
    }
}

fn number(text: &str) -> Option<i16> {
    text.parse().ok().filter(|_| text.bytes().all(|byte| byte.is_ascii_digit()))
}

fn month_days(item: &str) -> Option<Vec<i16>> {
    match item.strip_prefix("L-") {
        _ if item == "L" => Some(vec![-1]),
        Some(days_before_last) => Some(vec![-1 - number(days_before_last).filter(|&days| days <= 30)?]),
        None => MONTH_DAY.values(item),
    }
}

fn weekdays(item: &str) -> Option<Vec<ByDay>> {
    let by_day = |nth: i16, number: i16| Some(ByDay { nth, weekday: Weekday::from_table_number((number % 7).into())? });
    if let Some((day, nth)) = item.split_once('#') {
        return Some(vec![by_day(number(nth).filter(|nth| (1..=5).contains(nth))?, WEEKDAY.value(day)?)?]);
    }
    match item.strip_suffix('L').or_else(|| item.strip_prefix('L')) {
        Some(day) => Some(vec![by_day(-1, WEEKDAY.value(day)?)?]),
        None => WEEKDAY.values(item)?.into_iter().map(|number| by_day(0, number)).collect(),
    }
}

/// Returns the rule without the parts that allow every value, and with the frequency that makes that possible.
fn simplified(mut rule: Rule) -> Rule {
    if rule.by_month.len() == 12 {
        rule.by_month.clear();
    }
    if rule.by_month_day.iter().filter(|&&day| day > 0).count() == 31 {
        rule.by_month_day.clear();
    }
    if rule.by_day.iter().filter(|day| day.nth == 0).count() == 7 {
        rule.by_day.clear();
    }
    // Only a monthly rule can have "the second Tuesday", and it must list its hours and minutes.
    if rule.by_day.iter().all(|day| day.nth == 0) {
        rule.frequency = match (rule.by_minute.len(), rule.by_hour.len()) {
            (60, _) => Frequency::Minutely,
            (_, 24) => Frequency::Hourly,
            _ if !rule.by_month_day.is_empty() => Frequency::Monthly,
            _ if !rule.by_day.is_empty() => Frequency::Weekly,
            _ => Frequency::Daily,
        };
    }
    if rule.frequency == Frequency::Minutely {
        rule.by_minute.clear();
    }
    if rule.frequency < Frequency::Daily && rule.by_hour.len() == 24 {
        rule.by_hour.clear();
    }
    rule.normalized()
}
