//! A file's text as unfolded lines.

use std::borrow::Cow;

use super::encoded::continues_quoted_printable;
use super::limits::EVENT_BYTES;

/// An unfolded line that is not blank.
pub(super) struct UnfoldedLine<'a> {
    pub number: usize,
    /// Where it begins in the text.
    pub offset: usize,
    pub text: Cow<'a, str>,
}

/// The unfolded lines of a text. One that is longer than an event may be is not unfolded to its end.
pub(super) struct Lines<'a> {
    text: &'a str,
    offset: usize,
    number: usize,
    joins_soft_breaks: bool,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str, number: usize) -> Lines<'a> {
        Lines { text, offset: 0, number, joins_soft_breaks: true }
    }

    /// As [`Lines::new`], but a quoted-printable value ends at its first soft line break.
    pub fn by_folds_alone(text: &'a str) -> Lines<'a> {
        Lines { joins_soft_breaks: false, ..Lines::new(text, 1) }
    }

    /// Passes line ends: LF, CRLF, CR alone, or the CRCRLF of a file that was converted twice.
    fn pass_line_ends(&mut self) {
        let rest = &self.text.as_bytes()[self.offset..];
        let ends = &rest[..rest.iter().position(|byte| !matches!(byte, b'\r' | b'\n')).unwrap_or(rest.len())];
        self.number += match ends.iter().filter(|&&byte| byte == b'\n').count() {
            0 => ends.len(),
            feeds => feeds,
        };
        self.offset += ends.len();
    }

    fn physical_line(&mut self) -> &'a str {
        crate::interrupt::poll();
        let rest = &self.text[self.offset..];
        let line = &rest[..memchr::memchr2(b'\r', b'\n', rest.as_bytes()).unwrap_or(rest.len())];
        self.offset += line.len();
        self.pass_line_ends();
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
            let more = &self.physical_line()[usize::from(!is_soft_break)..];
            if line.len() + more.len() > EVENT_BYTES.most {
                continue;
            }
            if is_soft_break {
                line.to_mut().pop();
            }
            line.to_mut().push_str(more);
        }
    }
}

impl<'a> Iterator for Lines<'a> {
    type Item = UnfoldedLine<'a>;

    fn next(&mut self) -> Option<UnfoldedLine<'a>> {
        while self.offset < self.text.len() {
            let number = self.number;
            let offset = self.offset;
            // Files that were joined have a byte-order mark in the middle, and old ones end with Ctrl-Z.
            let first = self.physical_line().trim_start_matches([' ', '\t', '\u{feff}', '\u{1a}', '\0']);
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
    let rest = starts_with(line, word).then(|| &line[word.len()..])?;
    let name = crate::line::upper(rest.trim_start().strip_prefix(':')?.trim());
    Some(if begins { Boundary::Begin(name) } else { Boundary::End(name) })
}

/// Whether the line begins with these letters, in any letter case.
pub(super) fn starts_with(line: &str, name: &str) -> bool {
    line.get(..name.len()).is_some_and(|word| word.eq_ignore_ascii_case(name))
}
