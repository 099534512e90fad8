//! This module folds content lines, and escapes and unescapes TEXT values (RFC 5545 §3.1, §3.3.11).

use std::borrow::Cow;

use crate::interrupt;

/// Whether the text is one or more ASCII digits.
pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Appends a content line, folded at 75 bytes between characters. It comes in parts, so that a large value need not be
/// copied to join it to its name.
pub(super) fn push_line(out: &mut String, parts: &[&str]) {
    let mut room = 75;
    for part in parts {
        let mut rest = *part;
        while rest.len() > room {
            interrupt::poll();
            let (first, later) = rest.split_at(rest.floor_char_boundary(room));
            out.extend([first, "\r\n "]);
            rest = later;
            room = 74;
        }
        out.push_str(rest);
        room -= rest.len();
    }
    out.push_str("\r\n");
}

/// Whether a content line may not hold this character.
pub(super) fn is_forbidden(character: char) -> bool {
    character.is_ascii_control() && character != '\t'
}

/// Returns a name as a file spells it: `x_room` is `X-ROOM`.
pub(super) fn name_of(key: &str) -> String {
    key.to_ascii_uppercase().replace('_', "-")
}

/// Returns plain text as a TEXT value.
pub(super) fn escape(plain: &str) -> Cow<'_, str> {
    rewrite(plain, &['\\', ';', ','], false)
}

/// Returns a value that is already escaped, with any escapes that it lacks for the characters in `special`.
pub(super) fn complete_escapes<'a>(escaped: &'a str, special: &[char]) -> Cow<'a, str> {
    rewrite(escaped, special, true)
}

/// Returns the text with `\n` for each line break, and without other control characters.
pub(super) fn on_one_line(text: &str) -> Cow<'_, str> {
    rewrite(text, &[], false)
}

fn rewrite<'a>(text: &'a str, special: &[char], has_escapes: bool) -> Cow<'a, str> {
    let needs_work = |character| is_forbidden(character) || special.contains(&character);
    if !text.contains(needs_work) {
        return text.into();
    }
    let mut written = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(position) = rest.find(needs_work) {
        interrupt::poll();
        written.push_str(&rest[..position]);
        rest = &rest[position..];
        let (pieces, used) = match rest.as_bytes() {
            [b'\r', b'\n', ..] => (["\\n", ""], 2),
            [b'\r' | b'\n', ..] => (["\\n", ""], 1),
            [b'\\', b'\\' | b';' | b',' | b'n' | b'N', ..] if has_escapes => ([&rest[..2], ""], 2),
            // Some programs escape these two, which need no escape.
            [b'\\', b':' | b'"', ..] if has_escapes => ([&rest[1..2], ""], 2),
            _ if rest.starts_with(is_forbidden) => (["", ""], 1),
            _ => (["\\", &rest[..1]], 1),
        };
        written.extend(pieces);
        rest = &rest[used..];
    }
    written.push_str(rest);
    written.into()
}

/// Returns the pieces between the separators that have no backslash before them.
pub(super) fn split_unescaped(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut is_escaped = false;
    text.split(move |character| {
        let splits = character == separator && !is_escaped;
        is_escaped = character == '\\' && !is_escaped;
        splits
    })
}

/// Returns a TEXT value as plain text: `a\,b` is `a,b`.
pub(super) fn unescape(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('\\') {
        plain += before;
        let (meaning, used) = match after.as_bytes().first() {
            Some(b'n' | b'N') => ("\n", 1),
            Some(b'\\' | b';' | b',' | b'"' | b':') => (&after[..1], 1),
            _ => ("\\", 0),
        };
        plain += meaning;
        rest = &after[used..];
    }
    without_zero_bytes(plain + rest)
}

/// Returns the text without zero bytes, which PostgreSQL's `text` cannot hold.
pub(super) fn without_zero_bytes(text: String) -> String {
    if text.contains('\0') { text.replace('\0', "") } else { text }
}
