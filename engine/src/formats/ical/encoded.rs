//! This module decodes values in quoted-printable (RFC 2045 §6.7) or base64, which is how vCalendar 1.0 and programs
//! that grew from it write text.

use base64::Engine;
use base64::engine::general_purpose::{GeneralPurpose, NO_PAD};
use encoding_rs::{Encoding, UTF_8};
use quoted_printable::ParseMode;

use crate::line::{ContentLine, starts_with_ignore_case};

pub(super) const QUOTED_PRINTABLE: &str = "QUOTED-PRINTABLE";
/// The properties whose base64 is text. That of any other, such as ATTACH, is a file.
pub(super) const BASE64_TEXT_PROPERTIES: [&str; 9] =
    ["SUMMARY", "DESCRIPTION", "LOCATION", "COMMENT", "CONTACT", "NAME", "CATEGORIES", "RESOURCES", "X-ALT-DESC"];

/// Whether the text begins with two hexadecimal digits.
pub(super) fn starts_with_hex_byte(text: &[u8]) -> bool {
    text.get(..2).is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit))
}

/// A decoded value, or else the name of the encoding in which it is no text.
type Decoded = Result<String, &'static str>;

fn text_of(bytes: &[u8], charset: &'static Encoding) -> Decoded {
    charset.decode_without_bom_handling_and_without_replacement(bytes).map(String::from).ok_or(charset.name())
}

/// Returns the bytes of base64 text (RFC 4648), whatever its white space and its padding.
pub(super) fn from_base64(text: &str) -> Option<Vec<u8>> {
    let engine = GeneralPurpose::new(&base64::alphabet::STANDARD, NO_PAD.with_decode_allow_trailing_bits(true));
    engine.decode(text.replace(char::is_whitespace, "").trim_end_matches('=')).ok()
}

/// Returns the decoded value. An "=" that begins no escape stays as it is, and so does a character that should have
/// been escaped.
fn from_quoted_printable(value: &str, charset: &'static Encoding) -> Decoded {
    let decode = |run: &[u8]| {
        // The crate is made for mail. It drops some of these characters, and reads no escape right after a stray "=".
        let mut strict = Vec::with_capacity(run.len());
        for (at, &byte) in run.iter().enumerate() {
            crate::interrupt::poll();
            match byte.is_ascii_graphic() && (byte != b'=' || starts_with_hex_byte(&run[at + 1..])) {
                true => strict.push(byte),
                false => strict.extend(format!("={byte:02X}").bytes()),
            }
        }
        let bytes = quoted_printable::decode(strict, ParseMode::Robust).map_err(|_| charset.name())?;
        text_of(&bytes, if run.is_ascii() { charset } else { UTF_8 })
    };
    let value = value.strip_suffix('=').unwrap_or(value).as_bytes();
    value.chunk_by(|first, second| first.is_ascii() == second.is_ascii()).map(decode).collect()
}

/// Returns the decoded form of quoted-printable text that an import by version 0.1.0 stored as it was. Returns `None`
/// for text that is not so encoded, as when a user has typed over it since.
pub(super) fn decode_stored_quoted_printable(text: &str, charset: Option<&str>) -> Option<String> {
    let joined = text.replace("=\r\n", "").replace("=\n", "");
    let mut after_equals_signs = joined.strip_suffix('=').unwrap_or(&joined).split('=').skip(1);
    let is_encoded = text.is_ascii() && after_equals_signs.all(|rest| starts_with_hex_byte(rest.as_bytes()));
    let charset = charset.and_then(|label| Encoding::for_label_no_replacement(label.as_bytes()));
    is_encoded.then(|| from_quoted_printable(&joined, charset.unwrap_or(UTF_8)).ok())?
}

/// Returns the line with its value decoded and without ENCODING and CHARSET, or `None` if there is nothing to change.
pub(super) fn decoded_line(text: &str) -> Option<Decoded> {
    let may_be_encoded = |parameter: &str| {
        ["ENCODING", "CHARSET", QUOTED_PRINTABLE, "BASE64"]
            .iter()
            .any(|word| starts_with_ignore_case(parameter.trim_start(), word))
    };
    let mut after_semicolons = memchr::memchr_iter(b';', text.as_bytes()).map(|at| &text[at + 1..]);
    if !after_semicolons.any(may_be_encoded) {
        return None;
    }
    let line = ContentLine::parse(text)?;
    let label = line.parameter("CHARSET");
    // Programs that say US-ASCII and write more than that write UTF-8.
    let charset = label
        .filter(|label| !label.to_ascii_uppercase().contains("ASCII"))
        .and_then(|label| Encoding::for_label(label.as_bytes()))
        .unwrap_or(UTF_8);
    let encoding = line.parameter("ENCODING").map(str::to_ascii_uppercase);
    let is_text = match line.parameter("VALUE") {
        Some(kind) => kind.eq_ignore_ascii_case("TEXT"),
        None => BASE64_TEXT_PROPERTIES.contains(&&*line.name),
    };
    let (value, dropped): (Decoded, &[&str]) = match encoding.as_deref() {
        Some(QUOTED_PRINTABLE) => (from_quoted_printable(line.value, charset), &["ENCODING", "CHARSET"]),
        Some("BASE64" | "B") if is_text => (text_of(&from_base64(line.value)?, charset), &["ENCODING", "CHARSET"]),
        Some("BASE64" | "B") => return None,
        _ => (label.map(|_| Ok(line.value.to_owned()))?, &["CHARSET"]),
    };
    let has_escapes = is_text || (line.name.starts_with("X-") && line.parameter("VALUE").is_none());
    let mut decoded = line.name.into_owned();
    for (name, value) in line.parameters.iter().filter(|(name, _)| !dropped.contains(&&**name)) {
        decoded.extend([";", name, "=", value]);
    }
    decoded.push(':');
    // A writer that escapes its text leaves those backslashes unencoded. So one that was encoded, as in C:=5Cnew, is
    // part of the text.
    let escapes_backslashes = has_escapes && !line.value.contains('\\');
    Some(value.map(|value| {
        let value = if escapes_backslashes { value.replace('\\', "\\\\") } else { value };
        decoded + &value.replace("\r\n", "\\n").replace(['\r', '\n'], "\\n")
    }))
}
