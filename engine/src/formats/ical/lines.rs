//! This module splits a file's text into lines, and joins those that were folded (RFC 5545 §3.1).

use std::borrow::Cow;

use super::encoded::{BASE64_TEXT_PROPERTIES, QUOTED_PRINTABLE, starts_with_hex_byte};
use super::limits::EVENT_BYTES;
use super::property_names::{COMMON_PROPERTIES, RESERVED_PROPERTIES, TIME_PROPERTIES};
use crate::line::starts_with_ignore_case;

/// An unfolded line that is not blank.
pub(super) struct UnfoldedLine<'a> {
    pub number: usize,
    /// Where it begins in the text.
    pub offset: usize,
    pub text: Cow<'a, str>,
}

/// The unfolded lines of a text. One that is longer than an event may be is not unfolded to its end.
pub(super) struct UnfoldedLines<'a> {
    text: &'a str,
    offset: usize,
    number: usize,
    joins_soft_breaks: bool,
}

impl<'a> UnfoldedLines<'a> {
    /// Returns the lines of `text`, of which the first has this `number`.
    pub fn new(text: &'a str, number: usize) -> UnfoldedLines<'a> {
        UnfoldedLines { text, offset: 0, number, joins_soft_breaks: true }
    }

    /// Returns the same lines as [`UnfoldedLines::new`], except that a quoted-printable value ends at its first soft
    /// line break.
    pub fn without_soft_breaks(text: &'a str) -> UnfoldedLines<'a> {
        UnfoldedLines { joins_soft_breaks: false, ..UnfoldedLines::new(text, 1) }
    }

    /// Skips line ends: LF, CRLF, CR alone, or the CRCRLF of a file that was converted twice.
    fn skip_line_ends(&mut self) {
        let rest = &self.text.as_bytes()[self.offset..];
        let ends = &rest[..rest.iter().position(|byte| !matches!(byte, b'\r' | b'\n')).unwrap_or(rest.len())];
        self.number += match ends.iter().filter(|&&byte| byte == b'\n').count() {
            0 => ends.len(),
            feeds => feeds,
        };
        self.offset += ends.len();
    }

    fn next_physical_line(&mut self) -> &'a str {
        crate::interrupt::poll();
        let rest = &self.text[self.offset..];
        let line = &rest[..memchr::memchr2(b'\r', b'\n', rest.as_bytes()).unwrap_or(rest.len())];
        self.offset += line.len();
        self.skip_line_ends();
        line
    }

    /// Adds the physical lines that continue `line`.
    fn unfold(&mut self, line: &mut Cow<'a, str>) {
        loop {
            let rest = &self.text[self.offset..];
            let is_soft_break = self.joins_soft_breaks && line.ends_with('=') && continues_quoted_printable(line, rest);
            if !is_soft_break && !rest.starts_with([' ', '\t']) {
                return;
            }
            let more = &self.next_physical_line()[usize::from(!is_soft_break)..];
            if line.len() + more.len() > EVENT_BYTES.max {
                continue;
            }
            if is_soft_break {
                line.to_mut().pop();
            }
            line.to_mut().push_str(more);
        }
    }
}

impl<'a> Iterator for UnfoldedLines<'a> {
    type Item = UnfoldedLine<'a>;

    fn next(&mut self) -> Option<UnfoldedLine<'a>> {
        while self.offset < self.text.len() {
            let number = self.number;
            let offset = self.offset;
            // Files that were joined have a byte-order mark in the middle, and old ones end with Ctrl-Z.
            let first = self.next_physical_line().trim_start_matches([' ', '\t', '\u{feff}', '\u{1a}', '\0']);
            if !first.is_empty() {
                let mut text = Cow::Borrowed(first);
                self.unfold(&mut text);
                return Some(UnfoldedLine { number, offset, text });
            }
        }
        None
    }
}

/// A line that begins or ends the component of this name, which is in upper case.
pub(super) enum Boundary<'a> {
    Begin(Cow<'a, str>),
    End(Cow<'a, str>),
}

pub(super) fn boundary(line: &str) -> Option<Boundary<'_>> {
    let begins = matches!(line.as_bytes().first()?, b'B' | b'b');
    let word = if begins { "BEGIN" } else { "END" };
    let rest = starts_with_ignore_case(line, word).then(|| &line[word.len()..])?;
    let name = crate::line::to_upper_case(rest.trim_start().strip_prefix(':')?.trim());
    Some(if begins { Boundary::Begin(name) } else { Boundary::End(name) })
}

/// Whether the "=" that ends `line` is a soft line break, so that the value goes on in `rest`, the text after it.
fn continues_quoted_printable(line: &str, rest: &str) -> bool {
    // This is asked for each line of a long value, so it looks only as far as a name and its parameters reach.
    const LONGEST_HEAD: usize = 500;
    let head = line[..line.floor_char_boundary(LONGEST_HEAD)].split_once(':').unwrap_or_default().0;
    if !head.to_ascii_uppercase().contains(QUOTED_PRINTABLE) || rest.is_empty() {
        return false;
    }
    let next = rest[..rest.floor_char_boundary(80)].split(['\r', '\n']).next().unwrap_or_default();
    let is_fold_inside_escape = next.strip_prefix([' ', '\t']).is_some_and(|it| starts_with_hex_byte(it.as_bytes()));
    !is_fold_inside_escape && !begins_property(next)
}

/// Whether the line begins a property. Some programs end a value with a soft line break, and the property on the next
/// line must not be joined to it.
fn begins_property(line: &str) -> bool {
    let Some((name, _)) = line.split_once([':', ';']) else { return false };
    if name.eq_ignore_ascii_case("BEGIN") || name.eq_ignore_ascii_case("END") {
        return ["END:V", "BEGIN:V"].iter().any(|word| starts_with_ignore_case(line, word));
    }
    let known = [&RESERVED_PROPERTIES[..], &TIME_PROPERTIES, &COMMON_PROPERTIES, &BASE64_TEXT_PROPERTIES];
    (name.starts_with("X-") && crate::line::is_name(name)) || known.iter().any(|names| names.contains(&name))
}
