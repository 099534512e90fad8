//! A pattern's text. It is also what is stored in users' columns, so every later version must print and read it alike.

use std::fmt;
use std::str::FromStr;

use super::{Pattern, PatternError};
use crate::english::{amount, month_day, position, weekday_named};
use crate::error::excerpt;
use crate::time::{DAY, DayPick, HOUR, MINUTE, SECOND};

/// Name, adverb, short names, months and microseconds.
const UNITS: [(&str, &str, &[&str], i64, i64); 11] = [
    ("year", "yearly", &["yr"], 12, 0),
    ("semester", "", &[], 6, 0),
    ("quarter", "quarterly", &[], 3, 0),
    ("month", "monthly", &["mon"], 1, 0),
    ("week", "weekly", &[], 0, 7 * DAY),
    ("day", "daily", &[], 0, DAY),
    ("hour", "hourly", &["hr"], 0, HOUR),
    ("minute", "", &["min"], 0, MINUTE),
    ("second", "", &["sec"], 0, SECOND),
    ("millisecond", "", &[], 0, 1000),
    ("microsecond", "", &[], 0, 1),
];

/// The most words in a step. One more is an odd number, and so no list of amounts with their units.
const MOST_WORDS: usize = 4 * UNITS.len();

/// A decimal number as a numerator and a power of ten.
fn decimal(text: &str) -> Option<(i128, i128)> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let digits = whole.strip_prefix(['-', '+']).unwrap_or(whole);
    if !is_digits(digits) || !is_digits(fraction) || digits.len() + fraction.len() == 0 {
        return None;
    }
    let fraction = fraction.trim_end_matches('0');
    // Too many digits make a step that is too long, or a fraction that no unit makes whole.
    let sign = if whole.starts_with('-') { -1 } else { 1 };
    match format!("0{digits}{fraction}").parse::<i128>().ok().filter(|n| *n < 10i128.pow(24) && fraction.len() <= 24) {
        Some(n) => Some((sign * n, 10i128.pow(fraction.len() as u32))),
        None if digits.trim_start_matches('0').len() > 18 => Some((sign * 10i128.pow(24), 1)),
        None => Some((sign, 10i128.pow(24))),
    }
}

impl Pattern {
    /// `month`, `Fridays`, `hourly`, or amounts with their units: `90 minutes`, `1 month 12 hours`.
    pub fn every(step: &str) -> Result<Pattern, PatternError> {
        let lower = step.to_lowercase();
        let words: Vec<&str> = lower.split_whitespace().take(MOST_WORDS + 1).collect();
        let terms: Vec<(&str, &str)> = match words[..] {
            [unit] => vec![("1", unit)],
            _ if !words.is_empty() && words.len().is_multiple_of(2) => {
                words.chunks(2).map(|term| (term[0], term[1])).collect()
            }
            _ => return Err(PatternError::Unit(excerpt(step))),
        };
        Pattern::of_terms(&terms, step)
    }

    /// `n` of a unit, where `n` is a decimal number.
    pub fn every_n(n: &str, unit: &str) -> Result<Pattern, PatternError> {
        let written = format!("{n} {unit}");
        match decimal(n) {
            Some(_) => Pattern::of_terms(&[(n, &unit.trim().to_lowercase())], &written),
            None => Err(PatternError::TooLong(excerpt(&written))),
        }
    }

    fn of_terms(terms: &[(&str, &str)], written: &str) -> Result<Pattern, PatternError> {
        let (mut months, mut micros, mut on) = (0, 0, None);
        for &(n, word) in terms {
            let (numerator, denominator) = decimal(n).ok_or_else(|| PatternError::Unit(excerpt(written)))?;
            let singular = word.strip_suffix('s').unwrap_or(word);
            let unit = UNITS
                .iter()
                .find(|unit| unit.0 == singular || unit.2.contains(&singular) || (unit.1 == word && !word.is_empty()));
            let (total, size, whole) = match (unit, weekday_named(word).filter(|_| terms.len() == 1)) {
                (Some(&(.., 0, size)), _) => (&mut micros, size, "microseconds"),
                (Some(&(.., size, _)), _) => (&mut months, size, "months"),
                (None, Some(weekday)) => {
                    on = Some(weekday);
                    (&mut micros, 1, "weeks")
                }
                (None, None) => return Err(PatternError::Unit(excerpt(word))),
            };
            if numerator < 0 {
                return Err(PatternError::NotPositive(excerpt(written)));
            }
            if numerator * i128::from(size) % denominator != 0 {
                return Err(PatternError::Fraction(excerpt(written), whole));
            }
            *total += numerator * i128::from(size) / denominator * if on.is_some() { i128::from(7 * DAY) } else { 1 };
        }
        Ok(Pattern { weekday: on, ..Pattern::of_step(months, micros, written)? })
    }

    /// Reads what follows "on": `Friday`, `the 8th`, `the last day`, `the third Friday`.
    fn on_text(self, text: &str) -> Option<Result<Pattern, PatternError>> {
        let Some(text) = text.strip_prefix("the ") else {
            let is_weeks = self.months == 0 && self.micros % (7 * DAY) == 0 && self.weekday.is_none();
            return is_weeks.then_some(Ok(Pattern { weekday: Some(weekday_named(text)?), ..self }));
        };
        let (place, noun) = text.split_once(' ').unwrap_or((text, "day"));
        let (place, from_end) = if place == "last" {
            ("first", true)
        } else {
            place.strip_suffix("-to-last").map_or((place, false), |place| (place, true))
        };
        let digits = ["st", "nd", "rd", "th"].iter().find_map(|suffix| place.strip_suffix(suffix)?.parse().ok());
        let n = digits.or_else(|| (1..=5).find(|&n| position(n) == place).map(i64::from))?;
        Some(if noun == "day" { self.on_day(n, from_end) } else { self.on_weekday(noun, n, from_end) })
    }
}

/// `15:00`, `15:00:30` or `15:00:30.25`.
fn time_of_day(text: &str) -> Option<i64> {
    let mut fields = text.split(':');
    let mut field = |unit: i64, end: i64, is_last: bool| {
        let (numerator, denominator) = decimal(fields.next().or(is_last.then_some("0"))?)?;
        let is_whole = denominator == 1 || (is_last && i128::from(unit) % denominator == 0);
        (is_whole && (0..i128::from(end) * denominator).contains(&numerator))
            .then(|| (numerator * i128::from(unit) / denominator) as i64)
    };
    let time = field(HOUR, 24, false)? + field(MINUTE, 60, false)? + field(SECOND, 60, true)?;
    fields.next().is_none().then_some(time)
}

impl FromStr for Pattern {
    type Err = PatternError;

    fn from_str(text: &str) -> Result<Pattern, PatternError> {
        let wrong = || PatternError::Syntax(excerpt(text));
        let lower = Some(text).filter(|text| text.len() <= 1000).ok_or_else(wrong)?.to_lowercase();
        let words = lower.split_whitespace().collect::<Vec<_>>().join(" ");
        let rest = words.strip_prefix("every ").ok_or_else(wrong)?;
        let (rest, time) = rest.split_once(" at ").map_or((rest, None), |(rest, time)| (rest, Some(time)));
        let (step, on) = rest.split_once(" on ").map_or((rest, None), |(step, on)| (step, Some(on)));
        let mut pattern = Pattern::every(step)?;
        if let Some(on) = on {
            pattern = pattern.on_text(on).ok_or_else(wrong)??;
        }
        time.map_or(Ok(pattern), |time| pattern.at_time(time_of_day(time).ok_or_else(wrong)?))
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        // Each half of the step is in the largest unit that divides it.
        let months = i64::from(self.months);
        let months = (months > 0).then_some(if months % 12 == 0 { (months / 12, "year") } else { (months, "month") });
        let unit = UNITS.iter().find(|unit| self.micros > 0 && unit.4 > 0 && self.micros % unit.4 == 0);
        let terms: Vec<(i64, &str)> =
            months.into_iter().chain(unit.map(|unit| (self.micros / unit.4, unit.0))).collect();
        match (&terms[..], self.weekday) {
            ([(1, _)], Some(weekday)) => write!(out, "every {}", weekday.name())?,
            ([(n, _)], Some(weekday)) => write!(out, "every {n} weeks on {}", weekday.name())?,
            ([(1, unit)], None) => write!(out, "every {unit}")?,
            _ => write!(out, "every {}", terms.iter().map(|&(n, unit)| amount(n, unit)).collect::<Vec<_>>().join(" "))?,
        }
        match self.day {
            Some(DayPick::Clamped(day)) => write!(out, " on the {}", month_day(day.into()))?,
            Some(DayPick::Nth(week, weekday)) => write!(out, " on the {} {}", position(week.into()), weekday.name())?,
            None => {}
        }
        out.write_str(&self.time_text())
    }
}
