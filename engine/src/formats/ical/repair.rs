//! This module repairs values that RFC 5545 forbids, that programs write all the same, and that have one sensible
//! meaning. For example, `20260302T0900` becomes `20260302T090000`.
//!
//! Each function returns the legal spelling, which the strict parsers then read. Only files are repaired, and never the
//! text of a rule that a user passes or stores.

use super::text::is_digits;
use crate::line::starts_with_ignore_case;
use crate::rule::{NominalDuration, Stamp};
use crate::time::{IsoTime, Weekday};

/// Reads a time without seconds, or with a fraction, an ISO 8601 offset, a space for "T", hour 24 or a second "Z".
pub(super) fn loose_time(text: &str) -> Option<IsoTime> {
    let time = IsoTime::parse(&text.trim().trim_end_matches(';').to_ascii_uppercase().replace("ZZ", "Z"))?;
    // A date has no offset.
    let time = IsoTime { offset: time.time.and(time.offset), ..time };
    time.moment().in_utc().utc().day().is_supported().then_some(time)
}

/// Returns the legal spelling of what [`loose_time`] reads. A time with an offset is then in UTC.
pub(super) fn repair_time(text: &str) -> Option<String> {
    loose_time(text).map(|time| Stamp::from(time.moment()).value())
}

/// Returns the legal spelling of a value of RDATE or EXDATE, which may be a period.
pub(super) fn repair_date_or_period(text: &str) -> Option<String> {
    let Some((start, end)) = text.split_once('/') else { return repair_time(text) };
    Some(format!("{}/{}", repair_time(start)?, repair_time(end).or_else(|| repair_duration(end))?))
}

/// Returns the legal spelling of a duration with its "P" or "T" missing or misplaced, a fraction, no parts at all, or
/// zero years and months, and of one that is written as `01:30:00`.
pub(super) fn repair_duration(text: &str) -> Option<String> {
    let text = Some(text).filter(|text| text.len() < 100)?.to_ascii_uppercase().replace([' ', '+', ';'], "");
    let sign = if text.contains('-') { "-" } else { "" };
    let text = text.replacen('-', "", 1);
    let text = match text.trim_start_matches(['P', 'T']).split(':').collect::<Vec<_>>()[..] {
        [hours, minutes, seconds] => format!("PT{hours}H{minutes}M{seconds}S"),
        _ => text,
    };
    let mut days: f64 = 0.0;
    let mut seconds = 0.0;
    let mut is_in_time = false;
    for part in text.strip_prefix('P').unwrap_or(&text).split_inclusive(char::is_alphabetic) {
        if part == "T" {
            is_in_time = true;
            continue;
        }
        let (digits, unit) = part.split_at_checked(part.len() - 1)?;
        let number: f64 = is_digits(&digits.replacen('.', "", 1)).then(|| digits.parse().ok())??;
        // RFC 5545 has no months, but ISO 8601 has, so "P18M" may be either. "P1H3M" and "P3M30S" are minutes.
        is_in_time |= unit == "H" || (unit == "D" && number > 0.0);
        let is_minutes = is_in_time || (text.ends_with('S') && !text.contains(['T', 'Y', 'W', 'D', 'H']));
        match unit {
            "W" => days += 7.0 * number,
            "D" => days += number,
            "H" => seconds += 3600.0 * number,
            "M" if is_minutes => seconds += 60.0 * number,
            "S" => seconds += number,
            "Y" | "M" if number == 0.0 => {}
            _ => return None,
        }
    }
    let length = NominalDuration { days: days as i64, seconds: (seconds + days.fract() * 86_400.0).round() as i64 };
    (!text.is_empty() && length.is_supported()).then(|| format!("{sign}{}", length.value()))
}

/// Returns `MO` for `0MO` and `MONDAY`. A week has each weekday once, so in a weekly rule `1MO` and `-1MO` are `MO`
/// too.
fn repair_weekday(text: &str, is_weekly: bool) -> String {
    let (position, name) = text.split_at(text.find(char::is_alphabetic).unwrap_or(0));
    let is_named = |day: &Weekday| name.starts_with(day.code()) && starts_with_ignore_case(day.name(), name);
    let code = Weekday::all().find(is_named).map_or(name, |day| day.code());
    match position.trim().parse::<i16>() {
        Ok(0) => code.to_owned(),
        Ok(1 | -1) if is_weekly => code.to_owned(),
        _ => format!("{position}{code}"),
    }
}

/// Returns the rule without the parts that say nothing, and with each other part once and in its legal spelling.
pub(super) fn repair_rule(text: &str) -> Option<String> {
    const MAX_KINDS_OF_PART: usize = 20;
    let text = text.trim().trim_matches('"').to_ascii_uppercase().replace('\\', "");
    let text = text.strip_prefix("RRULE:").unwrap_or(&text);
    let is_weekly = text.contains("FREQ=WEEKLY");
    let mut parts: Vec<(&str, String)> = Vec::new();
    for part in text.split(';').map(str::trim).filter(|part| !part.is_empty() && !part.starts_with("X-")) {
        crate::interrupt::poll();
        let (name, value) = part.split_once('=')?;
        let name = name.trim();
        let items = value.split(',').map(str::trim).filter(|item| !item.is_empty());
        let items = items.map(|item| item.strip_suffix(".0").unwrap_or(item));
        let items: Vec<String> = match name {
            // Old versions of rrule.js repeat the event's start in its rule.
            "DTSTART" | "TZID" => Vec::new(),
            // Programs write 0 or -1 where nothing is set.
            "COUNT" => items.filter(|item| !["0", "-1"].contains(item)).map(String::from).collect(),
            "INTERVAL" | "BYMONTH" | "BYMONTHDAY" | "BYYEARDAY" | "BYWEEKNO" | "BYSETPOS" => {
                items.filter(|item| item.parse() != Ok(0)).map(String::from).collect()
            }
            "UNTIL" => items.map(repair_time).collect::<Option<_>>()?,
            "BYDAY" | "WKST" => items.map(|item| repair_weekday(item, is_weekly)).collect(),
            _ => items.map(String::from).collect(),
        };
        let value = items.join(",");
        let has_room = parts.len() < MAX_KINDS_OF_PART;
        match parts.iter_mut().find(|(other, _)| *other == name) {
            _ if value.is_empty() => {}
            Some((_, first)) if *first == value => {}
            Some((_, first)) if name.starts_with("BY") => first.extend([",", &value]),
            None if has_room => parts.push((name, value)),
            _ => return None,
        }
    }
    let has = |parts: &[(&str, String)], wanted: &str| parts.iter().any(|(name, _)| *name == wanted);
    if has(&parts, "SKIP") && !has(&parts, "RSCALE") {
        parts.push(("RSCALE", "GREGORIAN".into()));
    }
    // Without another BY part a period has one occurrence, which is its first and its last.
    if parts.iter().filter(|(name, _)| name.starts_with("BY")).count() == 1 {
        parts.retain(|(name, value)| *name != "BYSETPOS" || !["1", "-1"].contains(&&**value));
    }
    Some(parts.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(";"))
}
