//! Content lines (RFC 5545 §3.1), as rule sets and iCalendar files have them.

use std::borrow::Cow;

/// One unfolded line: `NAME;PARAMETER=x:value`.
#[derive(Clone, Debug)]
pub(crate) struct Line<'a> {
    /// In upper case.
    pub name: Cow<'a, str>,
    /// Upper-case names, and values as they are written, quotes included.
    pub parameters: Vec<(Cow<'a, str>, &'a str)>,
    pub value: &'a str,
}

pub(crate) fn upper(text: &str) -> Cow<'_, str> {
    if text.bytes().any(|byte| byte.is_ascii_lowercase()) { text.to_ascii_uppercase().into() } else { text.into() }
}

/// Whether `rest` begins with the minutes of an offset that a parameter has without quotes: `TZID=GMT+05`, `:30:2025...`.
fn has_minutes_of_offset(parameter: &str, rest: &str) -> bool {
    parameter.get(..5).is_some_and(|name| name.eq_ignore_ascii_case("TZID="))
        && parameter.trim_end_matches(|c: char| c.is_ascii_digit()).ends_with(['+', '-'])
        && matches!(rest.as_bytes(), [b':', b'0'..=b'5', b'0'..=b'9', b':' | b';', ..])
}

pub(crate) fn is_name(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-' || byte == b'_')
}

/// Where the first semicolon or colon outside quotes is. A quote that never closes, or only at the end, is an ordinary
/// character.
fn delimiter(text: &str) -> Option<usize> {
    let mut quoted = false;
    let mut previous = 0;
    let outside_quotes = text.bytes().position(|byte| {
        // Apple's programs escape a semicolon in a parameter as if it were text.
        let escaped = std::mem::replace(&mut previous, byte) == b'\\';
        quoted ^= byte == b'"';
        !quoted && ((byte == b';' && !escaped) || byte == b':')
    });
    outside_quotes.or_else(|| text.find([';', ':']))
}

impl<'a> Line<'a> {
    /// `None` if the text has no name or no colon.
    pub fn parse(text: &'a str) -> Option<Line<'a>> {
        let mut parameters = Vec::new();
        let (name, value) = Line::split(text, |parameter| match parameter.split_once('=') {
            Some((name, value)) => parameters.push((upper(name.trim()), value.trim())),
            // vCalendar 1.0 may leave out the name of a parameter.
            None if ["QUOTED-PRINTABLE", "BASE64"].iter().any(|word| parameter.trim().eq_ignore_ascii_case(word)) => {
                parameters.push(("ENCODING".into(), parameter.trim()))
            }
            None => {}
        })?;
        Some(Line { name: upper(name), parameters, value })
    }

    /// Returns the name as it is written, and the value.
    pub fn name_and_value(text: &'a str) -> Option<(&'a str, &'a str)> {
        Line::split(text, |_| ())
    }

    /// As [`Line::name_and_value`], and gives each parameter to `found` as it is written.
    pub fn split(text: &'a str, mut found: impl FnMut(&'a str)) -> Option<(&'a str, &'a str)> {
        let (name, mut rest) = text.split_at(text.find([';', ':'])?);
        let name = Some(name.trim()).filter(|name| is_name(name))?;
        while let Some(after) = rest.strip_prefix(';') {
            crate::interrupt::poll();
            let mut end = delimiter(after)?;
            if has_minutes_of_offset(&after[..end], &after[end..]) {
                end += ":30".len();
            }
            // Programs leave the quotes off a TZID that holds a colon, as in "(UTC+01:00) Berlin" and
            // "tzone://Microsoft/Utc". No time holds one.
            let is_cut_short =
                || (after[..end].contains('(') && !after[..end].contains(')')) || after[end..].starts_with("://");
            if starts_with(after, "TZID=") && !after[5..].starts_with('"') && is_cut_short() {
                end = after.rfind(':').unwrap_or(end).max(end);
            }
            found(&after[..end]);
            rest = &after[end..];
        }
        Some((name, &rest[1..]))
    }

    /// A parameter's value, without its quotes.
    pub fn parameter(&self, name: &str) -> Option<&'a str> {
        let (_, value) = self.parameters.iter().find(|parameter| parameter.0 == name)?;
        Some(value.trim_matches('"')).filter(|value| !value.is_empty())
    }
}

/// One value of a parameter, in quotes where it needs them, and without what no parameter may hold.
pub(crate) fn parameter_value(text: &str) -> String {
    let clean: String = text.chars().filter(|&c| c != '"' && !c.is_control()).collect();
    if clean.contains([':', ';', ',', '(', ' ', '\\']) { format!("\"{clean}\"") } else { clean }
}

/// Whether the line begins with these letters, in any letter case.
pub(crate) fn starts_with(line: &str, name: &str) -> bool {
    line.get(..name.len()).is_some_and(|word| word.eq_ignore_ascii_case(name))
}
