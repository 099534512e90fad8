//! This module splits a content line (RFC 5545 §3.1) into its name, parameters and value. Rule sets and iCalendar files
//! are both made of such lines.

use std::borrow::Cow;

/// One unfolded line, such as `DTSTART;TZID=Europe/Berlin:20260302T090000`.
#[derive(Clone, Debug)]
pub(crate) struct ContentLine<'a> {
    /// The name, in upper case.
    pub name: Cow<'a, str>,
    /// Each parameter's name in upper case, and its value as it is written, quotes included.
    pub parameters: Vec<(Cow<'a, str>, &'a str)>,
    pub value: &'a str,
}

pub(crate) fn to_upper_case(text: &str) -> Cow<'_, str> {
    if text.bytes().any(|byte| byte.is_ascii_lowercase()) { text.to_ascii_uppercase().into() } else { text.into() }
}

/// Returns the number that is written in digits alone, without a sign.
pub(crate) fn digits<T: std::str::FromStr>(text: &str) -> Option<T> {
    text.parse().ok().filter(|_| text.bytes().all(|byte| byte.is_ascii_digit()))
}

/// Whether the colon that seems to end `parameter` is inside an unquoted offset. In `TZID=GMT+05:30:20260302T090000`,
/// `parameter` is `TZID=GMT+05` and `rest` begins with `:30:`.
fn has_minutes_of_offset(parameter: &str, rest: &str) -> bool {
    parameter.get(..5).is_some_and(|name| name.eq_ignore_ascii_case("TZID="))
        && parameter.trim_end_matches(|c: char| c.is_ascii_digit()).ends_with(['+', '-'])
        && matches!(rest.as_bytes(), [b':', b'0'..=b'5', b'0'..=b'9', b':' | b';', ..])
}

/// Whether the text can be the name of a line: it has only letters, digits, `-` and `_`.
pub(crate) fn is_name(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-' || byte == b'_')
}

/// Returns the position of the first semicolon or colon outside quotes. A quote that never closes, or closes only at
/// the end of the line, counts as an ordinary character.
fn find_delimiter(text: &str) -> Option<usize> {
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

impl<'a> ContentLine<'a> {
    /// Returns the parts of a line, or `None` if the text has no name or no colon.
    pub fn parse(text: &'a str) -> Option<ContentLine<'a>> {
        let mut parameters = Vec::new();
        let (name, value) = ContentLine::split(text, |parameter| match parameter.split_once('=') {
            Some((name, value)) => parameters.push((to_upper_case(name.trim()), value.trim())),
            // vCalendar 1.0 may leave out the name of a parameter.
            None if ["QUOTED-PRINTABLE", "BASE64"].iter().any(|word| parameter.trim().eq_ignore_ascii_case(word)) => {
                parameters.push(("ENCODING".into(), parameter.trim()))
            }
            None => {}
        })?;
        Some(ContentLine { name: to_upper_case(name), parameters, value })
    }

    /// Returns the name as it is written, and the value. It passes each parameter, as it is written, to `on_parameter`.
    pub fn split(text: &'a str, mut on_parameter: impl FnMut(&'a str)) -> Option<(&'a str, &'a str)> {
        let (name, mut rest) = text.split_at(text.bytes().position(|byte| byte == b';' || byte == b':')?);
        let name = Some(name.trim()).filter(|name| is_name(name))?;
        while let Some(after) = rest.strip_prefix(';') {
            crate::interrupt::poll();
            let mut end = find_delimiter(after)?;
            if has_minutes_of_offset(&after[..end], &after[end..]) {
                end += ":30".len();
            }
            // Programs leave the quotes off a TZID that contains a colon, as in "(UTC+01:00) Berlin" and
            // "tzone://Microsoft/Utc". A time contains no colon, so the TZID goes on to the last one.
            let is_cut_short =
                || (after[..end].contains('(') && !after[..end].contains(')')) || after[end..].starts_with("://");
            if starts_with_ignore_case(after, "TZID=") && !after[5..].starts_with('"') && is_cut_short() {
                end = after.rfind(':').unwrap_or(end).max(end);
            }
            on_parameter(&after[..end]);
            rest = &after[end..];
        }
        Some((name, &rest[1..]))
    }

    /// Returns a parameter's value, without its quotes.
    pub fn parameter(&self, name: &str) -> Option<&'a str> {
        let (_, value) = self.parameters.iter().find(|(known, _)| *known == name)?;
        Some(value.trim_matches('"')).filter(|value| !value.is_empty())
    }
}

/// Returns the text without the characters that no parameter may contain.
pub(crate) fn clean_parameter(text: &str) -> Cow<'_, str> {
    let is_forbidden = |c: char| c == '"' || c.is_control();
    if text.contains(is_forbidden) { text.replace(is_forbidden, "").into() } else { text.into() }
}

/// Returns the text as a parameter's value: in quotes where it needs them, and without the characters that no parameter
/// may contain.
pub(crate) fn parameter_value(text: &str) -> String {
    let clean = clean_parameter(text);
    if clean.contains([':', ';', ',', '(', ' ', '\\']) { format!("\"{clean}\"") } else { clean.into_owned() }
}

/// Whether the line begins with `prefix`, in any letter case.
pub(crate) fn starts_with_ignore_case(line: &str, prefix: &str) -> bool {
    line.get(..prefix.len()).is_some_and(|word| word.eq_ignore_ascii_case(prefix))
}
