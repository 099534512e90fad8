//! This module checks values against the types of RFC 5545 §3.3. A valid value is kept as it is, and a mistake with one
//! sensible meaning is repaired.

use std::borrow::Cow;
use std::fmt::Write;

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::formats::ical::encoded::{from_base64, starts_with_hex_byte};
use crate::formats::ical::repair::repair_duration;
use crate::formats::ical::text::{complete_escapes, is_digits, on_one_line, split_unescaped};
use crate::interrupt;
use crate::line::is_name;
use crate::rule::{Rdate, Rule, Stamp, parse_duration};
use crate::time::{offset_text, parse_offset};

/// A value type, with what a property asks of it beyond the type.
#[derive(Clone, Copy, Debug, PartialEq, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING-KEBAB-CASE")]
pub(super) enum ValueType {
    Binary,
    Boolean,
    CalAddress,
    Date,
    DateTime,
    /// A DATE-TIME that must be in UTC.
    UtcTime,
    Duration,
    Float,
    /// Two FLOAT values: a latitude and a longitude.
    Geo,
    Integer {
        min: i32,
        max: i32,
    },
    Period,
    Recur,
    /// TEXT in the parts of §3.8.8.3.
    RequestStatus,
    Text,
    TextList,
    Time,
    Uid,
    Uri,
    UtcOffset,
    /// TEXT that is one of these words, or any one word if none is listed.
    Word(&'static [&'static str]),
    XmlReference,
    /// The value of a property that is not standard, where it names no type or one that is not standard either.
    Unknown,
}

impl ValueType {
    /// Returns the type that a VALUE parameter gives to a property that is not standard.
    pub fn named(name: &str) -> ValueType {
        use ValueType as Type;
        let integer = Type::Integer { min: i32::MIN, max: i32::MAX };
        let times =
            [Type::Date, Type::DateTime, Type::Duration, Type::Period, Type::Recur, Type::Time, Type::UtcOffset];
        let texts = [Type::Binary, Type::CalAddress, Type::TextList, Type::Uid, Type::Uri, Type::XmlReference];
        let mut all = times.into_iter().chain(texts).chain([Type::Boolean, Type::Float, integer]);
        all.find(|value_type| value_type.name() == name).unwrap_or(Type::Unknown)
    }

    /// Returns its name in a VALUE parameter.
    pub fn name(self) -> &'static str {
        match self {
            ValueType::UtcTime => "DATE-TIME",
            ValueType::Geo => "FLOAT",
            ValueType::RequestStatus | ValueType::TextList | ValueType::Word(_) => "TEXT",
            standard => standard.into(),
        }
    }

    /// Whether plain text needs escapes to be a value of this type.
    pub fn is_escaped(self) -> bool {
        matches!(self, ValueType::Text | ValueType::TextList | ValueType::Uid | ValueType::Unknown)
    }

    /// Whether a comma can only separate several values of this type.
    pub fn may_be_list(self) -> bool {
        use ValueType::{Date, DateTime, Duration, Float, Integer, Period, Time};
        matches!(self, Date | DateTime | Duration | Float | Integer { .. } | Period | Time)
    }

    /// Returns the value as a file may have it, or `None` if it means nothing of this type.
    pub fn repair(self, written: &str) -> Option<Cow<'_, str>> {
        let trimmed = written.trim();
        let capitals = || trimmed.to_ascii_uppercase();
        let repaired = match self {
            ValueType::Unknown => return Some(on_one_line(written)),
            ValueType::Text | ValueType::Uid => return Some(complete_escapes(written, &['\\', ';', ','])),
            ValueType::TextList => return Some(complete_escapes(written, &['\\', ';'])),
            ValueType::Binary => from_base64(trimmed).map(|bytes| BASE64_STANDARD.encode(bytes)),
            ValueType::Uri | ValueType::XmlReference => uri(trimmed),
            ValueType::CalAddress => cal_address(trimmed),
            ValueType::Boolean => Some(capitals()).filter(|word| word == "TRUE" || word == "FALSE"),
            ValueType::Word(allowed) => word(trimmed).filter(|word| allowed.is_empty() || allowed.contains(&&**word)),
            ValueType::Date => stamp(trimmed)
                .filter(|stamp| stamp.as_written().time_of_day() == 0)
                .map(|stamp| Stamp::Date(stamp.as_written().day()).value()),
            ValueType::DateTime => date_time(trimmed).map(|stamp| stamp.value()),
            ValueType::UtcTime => stamp(trimmed).map(|stamp| Stamp::Utc(stamp.as_written().in_utc()).value()),
            ValueType::Time => date_time(&format!("20000101T{trimmed}")).map(|stamp| stamp.value().split_off(9)),
            ValueType::Duration => duration(trimmed),
            ValueType::Period => period(trimmed),
            ValueType::Float => float(trimmed),
            ValueType::Geo => geo(trimmed),
            ValueType::Integer { min, max } => {
                trimmed.parse().is_ok_and(|number| (min..=max).contains(&number)).then(|| trimmed.to_owned())
            }
            ValueType::Recur => recur(&capitals()),
            ValueType::RequestStatus => request_status(trimmed),
            ValueType::UtcOffset => parse_offset(trimmed).map(|offset| offset_text(offset).replace(':', "")),
        };
        repaired.map(Cow::Owned)
    }
}

/// Returns an enumerated value in capitals. `needs action` is `NEEDS-ACTION`.
fn word(text: &str) -> Option<String> {
    Some(text.to_ascii_uppercase().replace([' ', '_'], "-")).filter(|word| is_name(word))
}

/// Returns a date or a time in the years 1 to 9999, which may also have the form `2025-01-31 09:00:00`.
pub(super) fn stamp(text: &str) -> Option<Stamp> {
    Stamp::parse(&text.trim().replacen(' ', "T", 1), None).filter(|stamp| stamp.as_written().day().is_supported())
}

fn date_time(text: &str) -> Option<Stamp> {
    stamp(text).filter(|stamp| !matches!(stamp, Stamp::Date(_)))
}

/// Returns a valid duration. One that has only the units which §3.3.6 combines keeps its spelling.
fn duration(text: &str) -> Option<String> {
    let text = text.to_ascii_uppercase();
    let units = text.trim_start_matches(['+', '-']).replace(|character: char| character.is_ascii_digit(), "");
    let time_units = units.strip_prefix("PD").or(units.strip_prefix('P'));
    let has_legal_units =
        units == "PW" || time_units.is_some_and(|it| ["", "TH", "THM", "THMS", "TM", "TMS", "TS"].contains(&it));
    if has_legal_units && parse_duration(&text).is_some() { Some(text) } else { repair_duration(&text) }
}

fn period(text: &str) -> Option<String> {
    let (start, end) = text.split_once('/')?;
    let end = date_time(end).map(|end| end.value()).or_else(|| duration(end.trim()))?;
    let legal = format!("{}/{}", date_time(start)?.value(), end.trim_start_matches('+'));
    let period = Rdate::parse(&legal, None)?;
    (period.written_end() > period.start.as_written() && period.written_end().day().is_supported()).then_some(legal)
}

fn float(text: &str) -> Option<String> {
    let number = text.parse::<f64>().ok().filter(|number| number.is_finite())?;
    let is_valid = text.strip_prefix(['+', '-']).unwrap_or(text).split('.').all(is_digits);
    Some(if is_valid { text.to_owned() } else { number.to_string() })
}

/// Returns a latitude and a longitude with a semicolon between them. A comma may separate the two only where it cannot
/// be a decimal comma, as in `52.5,13.4`.
fn geo(text: &str) -> Option<String> {
    let by_comma = text.split_once(',').filter(|(first, second)| first.contains('.') && second.contains('.'));
    let (latitude, longitude) = text.split_once(';').or(by_comma)?;
    let degrees = |text: &str, max: f64| {
        let number = float(&text.trim_end_matches('\\').trim().replacen(',', ".", 1))?;
        number.parse::<f64>().is_ok_and(|degrees| degrees.abs() <= max).then_some(number)
    };
    Some(format!("{};{}", degrees(latitude, 90.0)?, degrees(longitude, 180.0)?))
}

fn recur(text: &str) -> Option<String> {
    let canonical = Rule::parse(text).ok()?.to_string();
    let is_valid = |part: &str| ["INTERVAL=1", "WKST=MO"].contains(&part) || canonical.split(';').any(|it| it == part);
    let is_kept = text.starts_with("FREQ=") && text.split(';').all(is_valid);
    Some(if is_kept { text.to_owned() } else { canonical })
}

fn request_status(text: &str) -> Option<String> {
    let (code, rest) = text.split_once(';')?;
    let code = code.trim_end_matches('\\').trim();
    if !(2..=3).contains(&code.split('.').count()) || !code.split('.').all(is_digits) {
        return None;
    }
    let description = split_unescaped(rest, ';').next()?;
    let mut status = format!("{code};{}", ValueType::Text.repair(description)?);
    if let Some(data) = rest.get(description.len() + 1..) {
        status.extend([";", &ValueType::Text.repair(data)?]);
    }
    Some(status)
}

/// Returns a URI (RFC 3986) with percent signs for what it may not hold, such as spaces. It must have a scheme.
fn uri(text: &str) -> Option<String> {
    let (scheme, rest) = text.split_once(':')?;
    let is_scheme = scheme.starts_with(|first: char| first.is_ascii_alphabetic())
        && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte));
    if !is_scheme || rest.contains(|character: char| character.is_ascii_control()) {
        return None;
    }
    let authority_end =
        rest.strip_prefix("//").map_or(0, |after| 2 + after.find(['/', '?', '#']).unwrap_or(after.len()));
    let fragment_start = rest.find('#');
    let bytes = rest.as_bytes();
    let mut written = format!("{scheme}:");
    for (position, &byte) in bytes.iter().enumerate() {
        interrupt::poll();
        let following = &bytes[position + 1..];
        let is_allowed = match byte {
            // Some programs escape a URI as if it were text.
            b'\\' if matches!(following.first(), Some(b',' | b';' | b':')) => continue,
            b'%' => starts_with_hex_byte(following),
            b'[' | b']' => position < authority_end,
            b'#' => Some(position) == fragment_start,
            _ => byte.is_ascii_alphanumeric() || b"-._~:/?@!$&'()*+,;=".contains(&byte),
        };
        if is_allowed {
            written.push(byte.into());
        } else {
            write!(written, "%{byte:02X}").ok()?;
        }
    }
    Some(written)
}

/// Returns an address as a URI. A bare email address gets `mailto:` before it.
fn cal_address(text: &str) -> Option<String> {
    let is_email = || {
        let has_both_parts = text.split_once('@').is_some_and(|(user, host)| !user.is_empty() && !host.is_empty());
        has_both_parts && !text.contains([' ', '<', ',', ';', ':'])
    };
    match text.split_once(": ") {
        Some((scheme, address)) if scheme.eq_ignore_ascii_case("mailto") => {
            uri(&format!("{scheme}:{}", address.trim()))
        }
        Some(_) => None,
        None => uri(text).or_else(|| uri(&format!("mailto:{text}")).filter(|_| is_email())),
    }
}
