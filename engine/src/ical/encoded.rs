//! Values in quoted-printable (RFC 2045 §6.7) or base64, as vCalendar 1.0 and programs that grew from it write text.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use encoding_rs::{Encoding, WINDOWS_1252};

use super::lines::{boundary, starts_with};
use crate::line::Line;

const QUOTED_PRINTABLE: &str = "QUOTED-PRINTABLE";
/// The properties whose base64 is text. That of any other, such as ATTACH, is a file.
const TEXTS: [&str; 9] =
    ["SUMMARY", "DESCRIPTION", "LOCATION", "COMMENT", "CONTACT", "NAME", "CATEGORIES", "RESOURCES", "X-ALT-DESC"];

fn contains(text: &str, word: &str) -> bool {
    text.as_bytes().windows(word.len()).any(|part| part.eq_ignore_ascii_case(word.as_bytes()))
}

/// Whether the "=" that ends `line` is a soft line break, so that the value goes on in `rest`, the text after it.
pub(super) fn continues_quoted_printable(line: &str, rest: &str) -> bool {
    // This is asked for each line of a long value, so it looks only as far as a name and its parameters reach.
    const LONGEST_HEAD: usize = 500;
    let head = line[..line.floor_char_boundary(LONGEST_HEAD)].split_once(':').unwrap_or_default().0;
    if !contains(head, QUOTED_PRINTABLE) || rest.is_empty() {
        return false;
    }
    let next = rest[..rest.floor_char_boundary(80)].split(['\r', '\n']).next().unwrap_or_default();
    let is_fold_inside_escape = next.strip_prefix([' ', '\t']).and_then(|text| hex_byte(text.as_bytes())).is_some();
    !is_fold_inside_escape && !begins_property(next)
}

/// Some programs end a value with a soft line break. The next line is then a property, which must not be swallowed.
fn begins_property(line: &str) -> bool {
    const COMMON: [&str; 20] = [
        "UID",
        "DTSTART",
        "DTEND",
        "DTSTAMP",
        "DURATION",
        "RRULE",
        "RDATE",
        "EXRULE",
        "EXDATE",
        "RECURRENCE-ID",
        "SEQUENCE",
        "STATUS",
        "CLASS",
        "PRIORITY",
        "TRANSP",
        "ORGANIZER",
        "ATTENDEE",
        "CREATED",
        "LAST-MODIFIED",
        "URL",
    ];
    let Some((name, _)) = line.split_once([':', ';']) else { return false };
    let is_extension = name.starts_with("X-") && crate::line::is_name(name);
    let ends_component = ["END:V", "BEGIN:V"].iter().any(|word| starts_with(line, word)) && boundary(line).is_some();
    is_extension || ends_component || COMMON.contains(&name) || TEXTS.contains(&name)
}

fn hex_byte(text: &[u8]) -> Option<u8> {
    let digit = |index: usize| char::from(*text.get(index)?).to_digit(16);
    Some((digit(0)? * 16 + digit(1)?) as u8)
}

/// Without a CHARSET, bytes are UTF-8 if they can be, and else Windows-1252.
fn text_of(bytes: &[u8], charset: Option<&'static Encoding>) -> String {
    match (charset, std::str::from_utf8(bytes)) {
        (None, Ok(text)) => text.to_owned(),
        (charset, _) => charset.unwrap_or(WINDOWS_1252).decode_without_bom_handling(bytes).0.into_owned(),
    }
}

/// An "=" that begins no escape stays as it is, and so does a character that should have been escaped.
fn from_quoted_printable(value: &str, charset: Option<&'static Encoding>) -> String {
    let mut text = String::with_capacity(value.len());
    let mut bytes = Vec::new();
    let mut rest = value.strip_suffix('=').unwrap_or(value);
    while let Some(next) = rest.chars().next() {
        crate::interrupt::poll();
        rest = &rest[next.len_utf8()..];
        if let Some(byte) = hex_byte(rest.as_bytes()).filter(|_| next == '=') {
            bytes.push(byte);
            rest = &rest[2..];
        } else if next.is_ascii() {
            bytes.push(next as u8);
        } else {
            text += &text_of(&std::mem::take(&mut bytes), charset);
            text.push(next);
        }
    }
    text + &text_of(&bytes, charset)
}

/// Returns the line with its value decoded and without ENCODING and CHARSET, or `None` if there is nothing to change.
pub(super) fn decoded_line(text: &str) -> Option<String> {
    let may_be_encoded = |parameter: &str| {
        ["ENCODING", "CHARSET", QUOTED_PRINTABLE, "BASE64"].iter().any(|word| starts_with(parameter.trim_start(), word))
    };
    let mut after_semicolons = memchr::memchr_iter(b';', text.as_bytes()).map(|at| &text[at + 1..]);
    if !after_semicolons.any(may_be_encoded) {
        return None;
    }
    let line = Line::parse(text)?;
    let label = line.parameter("CHARSET");
    // Programs that say US-ASCII and write more than that write UTF-8.
    let charset =
        label.filter(|label| !contains(label, "ASCII")).and_then(|label| Encoding::for_label(label.as_bytes()));
    let encoding = line.parameter("ENCODING").map(str::to_ascii_uppercase);
    let is_text = match line.parameter("VALUE") {
        Some(kind) => kind.eq_ignore_ascii_case("TEXT"),
        None => TEXTS.contains(&&*line.name),
    };
    let (value, dropped): (String, &[&str]) = match encoding.as_deref() {
        Some(QUOTED_PRINTABLE) => (from_quoted_printable(line.value, charset), &["ENCODING", "CHARSET"]),
        Some("BASE64" | "B") if is_text => {
            let digits = line.value.replace([' ', '\t', '='], "");
            (text_of(&STANDARD_NO_PAD.decode(digits).ok()?, charset), &["ENCODING", "CHARSET"])
        }
        Some("BASE64" | "B") => return None,
        _ => (label.map(|_| line.value.to_owned())?, &["CHARSET"]),
    };
    let mut decoded = line.name.into_owned();
    for (name, value) in line.parameters.iter().filter(|(name, _)| !dropped.contains(&&**name)) {
        decoded.extend([";", name, "=", value]);
    }
    decoded.push(':');
    Some(decoded + &value.replace("\r\n", "\\n").replace(['\r', '\n'], "\\n"))
}
