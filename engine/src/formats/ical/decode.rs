//! This module decodes a file's bytes to text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8};

/// Returns the text of a file in UTF-8, or in the encoding that its byte-order mark names, and the number of the first
/// line that is not valid.
pub(super) fn decode(bytes: &[u8]) -> (Cow<'_, str>, Option<usize>) {
    match with_whole_characters(bytes) {
        Cow::Borrowed(bytes) => decode_joined(bytes),
        Cow::Owned(bytes) => {
            let (text, invalid_line) = decode_joined(&bytes);
            (text.into_owned().into(), invalid_line)
        }
    }
}

fn decode_joined(bytes: &[u8]) -> (Cow<'_, str>, Option<usize>) {
    let (text, _, has_errors) = UTF_8.decode(bytes);
    let first_invalid_line = || 1 + memchr::memchr_iter(b'\n', &bytes[..Encoding::utf8_valid_up_to(bytes)]).count();
    (text, has_errors.then(first_invalid_line))
}

/// Moves each line fold that lies inside a character of UTF-8 to after that character (RFC 5545 §3.1 warns of these).
/// It is not removed, so that every line keeps its number.
fn with_whole_characters(bytes: &[u8]) -> Cow<'_, [u8]> {
    let mut joined = Cow::Borrowed(bytes);
    if Encoding::for_bom(bytes).is_some_and(|(encoding, _)| encoding != UTF_8) {
        return joined;
    }
    let mut at = 0;
    // Where the folds begin that were moved last, and how many bytes they were moved over.
    let mut moved_folds = None;
    while let Some(line_end) = memchr::memchr2(b'\r', b'\n', &joined[at..]).map(|offset| at + offset) {
        crate::interrupt::poll();
        // One character may have up to three folds.
        let (folds, moved) = moved_folds.filter(|&(_, moved)| line_end == at && moved < 3).unwrap_or((line_end, 0));
        at = line_end + joined[line_end..].iter().take_while(|byte| b"\r\n".contains(byte)).count();
        let rest = match &joined[at..] {
            [b' ' | b'\t', after @ ..] => after.iter().take(3).take_while(|&byte| byte & 0xc0 == 0x80).count(),
            _ => 0,
        };
        moved_folds = (rest > 0).then_some((folds + rest, moved + rest));
        if rest > 0 {
            at += 1 + rest;
            joined.to_mut()[folds..at].rotate_right(rest);
        }
    }
    joined
}
