//! This module decodes values in quoted-printable (RFC 2045 §6.7) or base64, which is how vCalendar 1.0 and programs
//! that grew from it write text.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use encoding_rs::{Encoding, UTF_8};
use quoted_printable::ParseMode;

use crate::line::{ContentLine, starts_with_ignore_case};

pub(super) const QUOTED_PRINTABLE: &str = "QUOTED-PRINTABLE";
/// The properties whose base64 is text. That of any other, such as ATTACH, is a file.
pub(super) const BASE64_TEXT_PROPERTIES: [&str; 9] =
    ["SUMMARY", "DESCRIPTION", "LOCATION", "COMMENT", "CONTACT", "NAME", "CATEGORIES", "RESOURCES", "X-ALT-DESC"];

/// Whether the text has the word in any letter case.
pub(super) fn contains_ignore_case(text: &str, word: &str) -> bool {
    text.as_bytes().windows(word.len()).any(|part| part.eq_ignore_ascii_case(word.as_bytes()))
}

/// Returns the byte that the two hexadecimal digits at the start of the text spell.
pub(super) fn hex_byte(text: &[u8]) -> Option<u8> {
    let digit = |index: usize| char::from(*text.get(index)?).to_digit(16);
    Some((digit(0)? * 16 + digit(1)?) as u8)
}

/// The error for a value that is no text in this encoding.
pub(super) struct NotText(pub &'static Encoding);

fn text_of(bytes: &[u8], charset: &'static Encoding) -> Result<String, NotText> {
    charset.decode_without_bom_handling_and_without_replacement(bytes).map(String::from).ok_or(NotText(charset))
}

/// Returns the decoded value. An "=" that begins no escape stays as it is, and so does a character that should have
/// been escaped.
fn from_quoted_printable(value: &str, charset: &'static Encoding) -> Result<String, NotText> {
    let value = value.strip_suffix('=').unwrap_or(value);
    // The crate is made for mail. It drops some of these characters, and reads no escape right after a stray "=".
    let stays = |&(at, next): &(usize, char)| {
        !next.is_ascii_graphic() || (next == '=' && hex_byte(&value.as_bytes()[at + 1..]).is_none())
    };
    let decode = |run: &str| quoted_printable::decode(run, ParseMode::Robust).map_err(|_| NotText(charset));
    let mut text = String::with_capacity(value.len());
    let mut bytes = Vec::new();
    let mut run_start = 0;
    for (at, kept) in value.char_indices().filter(stays) {
        crate::interrupt::poll();
        bytes.extend(decode(&value[run_start..at])?);
        run_start = at + kept.len_utf8();
        if kept.is_ascii() {
            bytes.push(kept as u8);
        } else {
            text += &text_of(&std::mem::take(&mut bytes), charset)?;
            text.push(kept);
        }
    }
    bytes.extend(decode(&value[run_start..])?);
    Ok(text + &text_of(&bytes, charset)?)
}

/// Returns the decoded form of quoted-printable text that an import by version 0.1.0 stored as it was. Returns `None`
/// for text that is not so encoded, as when a user has typed over it since.
pub(super) fn decode_stored_quoted_printable(text: &str, charset: Option<&str>) -> Option<String> {
    let joined = text.replace("=\r\n", "").replace("=\n", "");
    let mut after_equals_signs = joined.strip_suffix('=').unwrap_or(&joined).split('=').skip(1);
    let is_encoded = text.is_ascii() && after_equals_signs.all(|rest| hex_byte(rest.as_bytes()).is_some());
    let charset = charset.and_then(|label| Encoding::for_label_no_replacement(label.as_bytes()));
    is_encoded.then(|| from_quoted_printable(&joined, charset.unwrap_or(UTF_8)).ok())?
}

/// Returns the line with its value decoded and without ENCODING and CHARSET, or `None` if there is nothing to change.
pub(super) fn decoded_line(text: &str) -> Option<Result<String, NotText>> {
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
        .filter(|label| !contains_ignore_case(label, "ASCII"))
        .and_then(|label| Encoding::for_label(label.as_bytes()))
        .unwrap_or(UTF_8);
    let encoding = line.parameter("ENCODING").map(str::to_ascii_uppercase);
    let is_text = match line.parameter("VALUE") {
        Some(kind) => kind.eq_ignore_ascii_case("TEXT"),
        None => BASE64_TEXT_PROPERTIES.contains(&&*line.name),
    };
    let (value, dropped): (Result<String, NotText>, &[&str]) = match encoding.as_deref() {
        Some(QUOTED_PRINTABLE) => (from_quoted_printable(line.value, charset), &["ENCODING", "CHARSET"]),
        Some("BASE64" | "B") if is_text => {
            let digits = line.value.replace([' ', '\t', '='], "");
            (text_of(&STANDARD_NO_PAD.decode(digits).ok()?, charset), &["ENCODING", "CHARSET"])
        }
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
