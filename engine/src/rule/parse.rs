//! This module parses one rule, such as `FREQ=WEEKLY;BYDAY=MO` (RFC 5545 §3.3.10, RFC 7529 §4.1).

use std::ops::RangeInclusive;

use super::{ByDay, FOLLOW_CLOCK, Frequency, Rule, RuleError, Skip, Stamp, Until};
use crate::error::excerpt;
use crate::interrupt;
use crate::time::{Calendar, LEAP_MONTH, Weekday};

/// The parts of a rule as they were written, for error messages. Each is its name in upper case, and its whole text.
struct WrittenParts<'a>(Vec<(String, &'a str)>);

impl WrittenParts<'_> {
    fn get(&self, name: &str) -> Option<String> {
        self.0.iter().find(|(known, _)| known == name).map(|(_, text)| excerpt(text))
    }

    fn conflict(&self, name: &str, other: &str, hint: &'static str) -> RuleError {
        RuleError::Conflict(self.get(name).unwrap_or_default(), self.get(other).unwrap_or_default(), hint)
    }
}

impl Rule {
    /// Returns the rule that the text spells, or an error for anything that RFC 5545 forbids.
    pub fn parse(text: &str) -> Result<Rule, RuleError> {
        let (rule, written) = Rule::read(text)?;
        if rule.count.is_some() && rule.until.is_some() {
            return Err(written.conflict("COUNT", "UNTIL", "A rule ends after a count or at a time; leave one out."));
        }
        Ok(rule)
    }

    /// Returns the same as [`Rule::parse`], but allows COUNT together with UNTIL, which some programs write.
    pub fn parse_allowing_count_and_until(text: &str) -> Result<Rule, RuleError> {
        Rule::read(text).map(|(rule, _)| rule)
    }

    fn read(text: &str) -> Result<(Rule, WrittenParts<'_>), RuleError> {
        // The calendar decides which values the other parts may have, wherever it stands.
        let mut rule = Rule { calendar: calendar_named_in(text)?, ..Rule::new(Frequency::Daily, 1) };
        let mut written = WrittenParts(Vec::new());
        for part in text.split(';').map(str::trim).filter(|part| !part.is_empty()) {
            interrupt::poll();
            let (name, value) = part.split_once('=').ok_or_else(|| RuleError::UnknownPart(excerpt(part)))?;
            let name = name.trim().to_ascii_uppercase();
            if name.starts_with("X-") && name != FOLLOW_CLOCK {
                continue;
            }
            if written.get(&name).is_some() {
                return Err(RuleError::Repeated(name));
            }
            rule.set_part(&name, &value.trim().to_ascii_uppercase(), part)?;
            written.0.push((name, part));
        }
        if written.get("FREQ").is_none() {
            return Err(RuleError::NoFrequency(excerpt(text.trim())));
        }
        rule.check(&written)?;
        Ok((rule.normalized(), written))
    }

    fn set_part(&mut self, name: &str, value: &str, part: &str) -> Result<(), RuleError> {
        let invalid = |hint| RuleError::Value(excerpt(part), hint);
        let numbers = |range: RangeInclusive<i16>, hint| {
            let allowed = |n: &i16| range.contains(n) && (*n != 0 || *range.start() == 0);
            parse_list(value, |item| item.parse().ok().filter(allowed)).ok_or_else(|| invalid(hint))
        };
        let has_long_years = self.calendar.has_leap_months();
        // These are the most days and weeks in a year.
        let (days, weeks) = if has_long_years { (385, 55) } else { (366, 53) };
        let hint_for = |short_years, long_years| if has_long_years { long_years } else { short_years };
        match name {
            "FREQ" => {
                self.frequency = Frequency::ALL.into_iter().find(|known| known.name() == value).ok_or_else(|| {
                    invalid(
                        "FREQ is SECONDLY, MINUTELY, HOURLY, DAILY, WEEKLY, MONTHLY or YEARLY. For other steps add \
                         INTERVAL: every two weeks is FREQ=WEEKLY;INTERVAL=2.",
                    )
                })?;
            }
            "INTERVAL" => {
                let interval = value.parse().ok().filter(|&n| n > 0);
                self.interval = interval.ok_or_else(|| invalid("INTERVAL is a whole number from 1 to 4294967295."))?;
            }
            "COUNT" => {
                let count = value.parse::<i64>().ok().filter(|&n| n > 0);
                self.count = Some(count.ok_or_else(|| invalid("COUNT is a number of occurrences, from 1."))? as u64);
            }
            "UNTIL" => {
                let until = Stamp::parse(value, None).and_then(Until::of);
                let hint = "UNTIL is a date like 20250131, or a time like 20250131T090000Z.";
                self.until = Some(until.ok_or_else(|| invalid(hint))?);
            }
            "BYMONTH" => {
                let months = parse_list(value, |month| parse_month(month, self.calendar));
                self.by_month = months.ok_or_else(|| invalid(hint_for_months(self.calendar, value)))?;
            }
            "BYWEEKNO" => {
                let hint = hint_for(
                    "BYWEEKNO takes 1 to 53, or -1 to -53 from the end.",
                    "BYWEEKNO takes 1 to 55, or -1 to -55 from the end.",
                );
                self.by_week_no = numbers(-weeks..=weeks, hint)?;
            }
            "BYYEARDAY" => {
                let hint = hint_for(
                    "BYYEARDAY takes 1 to 366, or -1 to -366 from the end.",
                    "BYYEARDAY takes 1 to 385, or -1 to -385 from the end.",
                );
                self.by_year_day = numbers(-days..=days, hint)?;
            }
            "BYMONTHDAY" => {
                self.by_month_day = numbers(-31..=31, "BYMONTHDAY takes 1 to 31, or -1 to -31 from the end.")?;
            }
            "BYDAY" => {
                let hint = hint_for(
                    "BYDAY takes MO, TU, WE, TH, FR, SA and SU, with a position up to 53 if you like: 2MO, -1FR.",
                    "BYDAY takes MO, TU, WE, TH, FR, SA and SU, with a position up to 55 if you like: 2MO, -1FR.",
                );
                self.by_day = parse_list(value, |day| parse_by_day(day, weeks)).ok_or_else(|| invalid(hint))?;
            }
            "BYHOUR" => self.by_hour = numbers(0..=23, "BYHOUR takes 0 to 23.")?,
            "BYMINUTE" => self.by_minute = numbers(0..=59, "BYMINUTE takes 0 to 59.")?,
            "BYSECOND" => self.by_second = numbers(0..=60, "BYSECOND takes 0 to 60.")?,
            "BYSETPOS" => {
                let hint = hint_for(
                    "BYSETPOS takes 1 to 366, or -1 to -366 from the end.",
                    "BYSETPOS takes 1 to 385, or -1 to -385 from the end.",
                );
                self.by_set_pos = numbers(-days..=days, hint)?;
            }
            "WKST" => {
                self.week_start =
                    parse_weekday(value).ok_or_else(|| invalid("WKST is MO, TU, WE, TH, FR, SA or SU."))?
            }
            "RSCALE" => {}
            "SKIP" => {
                self.skip = match value {
                    "OMIT" => Skip::Omit,
                    "BACKWARD" => Skip::Backward,
                    "FORWARD" => Skip::Forward,
                    _ => return Err(invalid("SKIP is OMIT, BACKWARD or FORWARD.")),
                };
            }
            FOLLOW_CLOCK if ["0", "1"].contains(&value) => self.follows_clock = value == "1",
            FOLLOW_CLOCK => return Err(invalid("X-FOLLOW-CLOCK is 1 or 0.")),
            _ => return Err(RuleError::UnknownPart(excerpt(part))),
        }
        Ok(())
    }

    /// Refuses the combinations of parts that RFC 5545 §3.3.10 marks "N/A" or "MUST NOT".
    fn check(&self, written: &WrittenParts) -> Result<(), RuleError> {
        use Frequency::{Daily, Monthly, Weekly, Yearly};
        let numbered_days = self.by_day.iter().any(|day| day.nth != 0);
        let conflict = if !self.by_week_no.is_empty() && self.frequency != Yearly {
            Some(("BYWEEKNO", "FREQ", "BYWEEKNO needs FREQ=YEARLY."))
        } else if !self.by_year_day.is_empty() && matches!(self.frequency, Daily | Weekly | Monthly) {
            Some(("BYYEARDAY", "FREQ", "Use BYYEARDAY with FREQ=YEARLY."))
        } else if !self.by_month_day.is_empty() && self.frequency == Weekly {
            Some(("BYMONTHDAY", "FREQ", "Use BYMONTHDAY with FREQ=MONTHLY, or BYDAY with FREQ=WEEKLY."))
        } else if numbered_days && self.frequency < Monthly {
            Some(("BYDAY", "FREQ", "A weekday with a position, like 3FR, needs FREQ=MONTHLY or FREQ=YEARLY."))
        } else if numbered_days && !self.by_week_no.is_empty() {
            Some(("BYDAY", "BYWEEKNO", "A week has each weekday once; leave the position out."))
        } else {
            None
        };
        if let Some((name, other, hint)) = conflict {
            return Err(written.conflict(name, other, hint));
        }
        let has_other_by_part = self.names_days() || self.names_times() || !self.by_month.is_empty();
        match (written.get("BYSETPOS"), written.get("SKIP")) {
            (Some(part), _) if !has_other_by_part => Err(RuleError::Needs(part, "another BY part to pick from")),
            (_, Some(part)) if written.get("RSCALE").is_none() => Err(RuleError::Needs(part, "RSCALE=GREGORIAN")),
            _ => Ok(()),
        }
    }
}

/// Returns the calendar of the first RSCALE part.
fn calendar_named_in(text: &str) -> Result<Calendar, RuleError> {
    let mut parts = text.split(';').filter_map(|part| part.split_once('='));
    let Some((_, value)) = parts.find(|(name, _)| name.trim().eq_ignore_ascii_case("RSCALE")) else {
        return Ok(Calendar::Gregorian);
    };
    let value = value.trim().to_ascii_uppercase();
    Calendar::from_rscale(&value).ok_or_else(|| RuleError::Calendar(excerpt(&value)))
}

/// Returns the code of a month such as `5` or `5L`, if the calendar has it.
fn parse_month(text: &str, calendar: Calendar) -> Option<i16> {
    let (number, leap) = text.strip_suffix('L').map_or((text, 0), |number| (number, LEAP_MONTH));
    let code = number.parse::<i16>().ok().filter(|number| (1..LEAP_MONTH).contains(number))? + leap;
    calendar.has_month(code).then_some(code)
}

fn hint_for_months(calendar: Calendar, value: &str) -> &'static str {
    match calendar {
        Calendar::Hebrew => "In this calendar BYMONTH takes 1 (Tishrei) to 12, and 5L for Adar I.",
        _ if calendar.has_leap_months() => "In this calendar BYMONTH takes 1 to 12, and 1L to 12L for a leap month.",
        _ if calendar.has_month(13) => "In this calendar BYMONTH takes 1 to 13.",
        _ if value.contains('L') => "BYMONTH takes 1 to 12. A leap month needs RSCALE=CHINESE, DANGI or HEBREW.",
        _ => "BYMONTH takes 1 to 12.",
    }
}

fn parse_list<T>(text: &str, item: impl Fn(&str) -> Option<T>) -> Option<Vec<T>> {
    let items: Vec<T> =
        text.split(',').map(str::trim).filter(|text| !text.is_empty()).map(item).collect::<Option<_>>()?;
    (!items.is_empty()).then_some(items)
}

fn parse_weekday(code: &str) -> Option<Weekday> {
    Weekday::all().find(|weekday| weekday.code() == code)
}

fn parse_by_day(text: &str, most_weeks: i16) -> Option<ByDay> {
    let (nth, code) = text.split_at_checked(text.len().checked_sub(2)?)?;
    let nth = match nth.trim() {
        "" => 0,
        number => number.parse().ok().filter(|n: &i16| *n != 0 && (-most_weeks..=most_weeks).contains(n))?,
    };
    Some(ByDay { nth, weekday: parse_weekday(code)? })
}
