//! This module decodes a file's bytes to text.

use std::borrow::Cow;

use encoding_rs::UTF_8;

/// Returns the text of a file in UTF-8, or in the encoding that its byte-order mark names, and the number of the first
/// line that is not valid.
pub(super) fn decode(bytes: &[u8]) -> (Cow<'_, str>, Option<usize>) {
    let (text, _, has_errors) = UTF_8.decode(bytes);
    if !has_errors {
        return (text, None);
    }
    let mut joined = bytes.to_vec();
    match join_characters(&mut joined) {
        Ok(()) => (UTF_8.decode(&joined).0.into_owned().into(), None),
        Err(at) => (text, Some(1 + memchr::memchr_iter(b'\n', &joined[..at]).count())),
    }
}

/// Moves each line fold that lies inside a character of UTF-8 to after that character (RFC 5545 §3.1 warns of these).
/// It is not removed, so that every line keeps its number. The error is the offset of the first other fault.
fn join_characters(bytes: &mut [u8]) -> Result<(), usize> {
    let mut at = 0;
    while let Err(error) = str::from_utf8(&bytes[at..]) {
        crate::interrupt::poll();
        at += error.valid_up_to();
        let rest = &mut bytes[at + error.error_len().ok_or(at)?..];
        let folds = rest.iter().position(|byte| !b"\r\n \t".contains(byte)).ok_or(at)?;
        match rest[..=folds] {
            [b'\r' | b'\n', .., b' ' | b'\t', 0x80..0xc0] => rest[..=folds].rotate_right(1),
            _ => return Err(at),
        }
    }
    Ok(())
}
