//! This module decodes a file's bytes to text, in whatever encoding it was saved.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Returns the file's text. Every line keeps its number.
pub(super) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    // Without a byte-order mark, UTF-16 is recognized by the zero byte in its first character.
    let (encoding, bom_length) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [0, 1..=255, ..] => (UTF_16BE, 0),
        [1..=255, 0, ..] => (UTF_16LE, 0),
        _ => (UTF_8, 0),
    });
    let bytes = &bytes[bom_length..];
    if encoding != UTF_8 {
        let unit =
            |pair: &[u8; 2]| if encoding == UTF_16LE { u16::from_le_bytes(*pair) } else { u16::from_be_bytes(*pair) };
        let mut units: Vec<u16> = bytes.as_chunks().0.iter().map(unit).collect();
        join_split_characters(
            &mut units,
            |before| usize::from(matches!(before.last(), Some(0xd800..=0xdbff))),
            |unit| (0xdc00..=0xdfff).contains(&unit),
        );
        return String::from_utf16_lossy(&units).into();
    }
    if let Ok(text) = std::str::from_utf8(bytes) {
        return text.into();
    }
    let mut joined = bytes.to_vec();
    join_split_characters(&mut joined, missing_bytes, |byte| byte & 0xc0 == 0x80);
    // Each line is decoded by itself, since a file that was put together from two may have both encodings.
    let mut text = String::with_capacity(joined.len());
    let mut declared = None;
    for line in joined.split_inclusive(|&byte| byte == b'\n') {
        crate::interrupt::poll();
        if !matches!(line[0], b' ' | b'\t') {
            declared = declared_charset(line);
        }
        if declared.is_none() && is_mostly_utf8(line) {
            for chunk in line.utf8_chunks() {
                text += chunk.valid();
                push_decoded(&mut text, chunk.invalid(), WINDOWS_1252);
            }
        } else {
            push_decoded(&mut text, line, declared.unwrap_or(WINDOWS_1252));
        }
    }
    text.into()
}

/// Appends the bytes a piece at a time, so that a long line is never held twice.
fn push_decoded(text: &mut String, bytes: &[u8], encoding: &'static Encoding) {
    const PIECE: usize = 1 << 16;
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut pieces = bytes.chunks(PIECE).peekable();
    while let Some(piece) = pieces.next() {
        crate::interrupt::poll();
        let mut decoded = String::with_capacity(decoder.max_utf8_buffer_length(piece.len()).unwrap_or(4 * PIECE));
        let _ = decoder.decode_to_string(piece, &mut decoded, pieces.peek().is_none());
        text.push_str(&decoded);
    }
}

/// Returns the encoding that a line names for its value, as in `SUMMARY;CHARSET=windows-1251:`, unless it is UTF-8.
fn declared_charset(line: &[u8]) -> Option<&'static Encoding> {
    let head = &line[..memchr::memchr(b':', line)?];
    let label = head.split(|&byte| byte == b';').find_map(|parameter| {
        parameter.split_at_checked(8).filter(|(name, _)| name.eq_ignore_ascii_case(b"CHARSET=")).map(|(_, label)| label)
    })?;
    Encoding::for_label(label).filter(|&encoding| encoding.is_ascii_compatible() && encoding != UTF_8)
}

/// Whether the line has more valid multi-byte characters than invalid bytes. One stray byte does not make a line
/// Windows-1252, nor does a pair that is valid by chance make it UTF-8.
fn is_mostly_utf8(line: &[u8]) -> bool {
    let mut valid = 0;
    let mut invalid = 0;
    for chunk in line.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    valid > invalid
}

/// Returns how many bytes the last character of some UTF-8 lacks.
fn missing_bytes(before: &[u8]) -> usize {
    let tail = before.iter().rev().take(4).position(|byte| byte & 0xc0 != 0x80);
    tail.map_or(0, |tail| (before[before.len() - 1 - tail].leading_ones() as usize).min(4).saturating_sub(tail + 1))
}

/// Moves each line fold that lies inside a character to after that character (RFC 5545 §3.1 warns of these).
///
/// `missing` returns how many code units the last character of a text lacks, and `continues` whether a unit is a later
/// part of a character.
fn join_split_characters<T: Copy + Into<u16>>(
    units: &mut [T],
    missing: impl Fn(&[T]) -> usize,
    continues: impl Fn(T) -> bool,
) {
    let is_one_of = |unit: T, bytes: &[u8]| bytes.iter().any(|&byte| u16::from(byte) == unit.into());
    let mut at = 0;
    while let Some(line_end) = units[at..].iter().position(|&unit| is_one_of(unit, b"\r\n")).map(|offset| at + offset) {
        crate::interrupt::poll();
        at = line_end + units[line_end..].iter().take_while(|&&unit| is_one_of(unit, b"\r\n")).count();
        let needed = missing(&units[..line_end]);
        let rest = units.get(at..at + 1 + needed).filter(|rest| needed > 0 && is_one_of(rest[0], b" \t"));
        if rest.is_some_and(|rest| rest[1..].iter().all(|&unit| continues(unit))) {
            units[line_end..at + 1 + needed].rotate_right(needed);
            at += needed;
        }
    }
}
