//! The first pass over a file: it checks the structure, and notes where each component lies.

use std::borrow::Cow;
use std::ops::Range;

use super::decode::decode;
use super::{IcalError, Unusable};
use crate::fault::excerpt;
use crate::line::Line;

/// The most bytes that a file may have.
pub const MAX_FILE_BYTES: usize = 256 << 20;
const MAX_DEPTH: usize = 32;

/// A file, as text or as it was saved.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// Text that is decoded already.
    Text(&'a str),
    /// UTF-8, UTF-16 or Windows-1252.
    Bytes(&'a [u8]),
}

/// Unfolded lines that are not blank, each with its number and the offset at which it begins.
pub(super) struct Lines<'a> {
    text: &'a str,
    offset: usize,
    number: usize,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str, number: usize) -> Lines<'a> {
        Lines { text, offset: 0, number }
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
}

impl<'a> Iterator for Lines<'a> {
    type Item = (usize, usize, Cow<'a, str>);

    fn next(&mut self) -> Option<Self::Item> {
        while self.offset < self.text.len() {
            let (number, offset) = (self.number, self.offset);
            // Files that were joined have a byte-order mark in the middle, and old ones end with Ctrl-Z.
            let mut line =
                Cow::Borrowed(self.physical_line().trim_start_matches([' ', '\t', '\u{feff}', '\u{1a}', '\0']));
            while !line.is_empty() && matches!(self.text.as_bytes().get(self.offset), Some(b' ' | b'\t')) {
                *line.to_mut() += &self.physical_line()[1..];
            }
            if !line.is_empty() {
                return Some((number, offset, line));
            }
        }
        None
    }
}

/// `BEGIN:x` as `(true, X)`, and `END:x` as `(false, X)`.
pub(super) fn boundary(line: &str) -> Option<(bool, Cow<'_, str>)> {
    let begins = matches!(line.as_bytes().first()?, b'B' | b'b');
    let (word, rest) = line.split_at_checked(if begins { 5 } else { 3 })?;
    let name = word
        .eq_ignore_ascii_case(if begins { "BEGIN" } else { "END" })
        .then(|| rest.trim_start().strip_prefix(':'))??;
    Some((begins, crate::line::upper(name.trim())))
}

/// A component directly inside a calendar.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub bytes: Range<usize>,
    pub line: usize,
    /// Which of the file's calendars has it.
    pub calendar: usize,
    /// Its UID or, for a VTIMEZONE, its TZID.
    pub key: Option<Box<str>>,
}

#[derive(Debug, Default)]
pub(super) struct File {
    pub text: String,
    pub events: Vec<Entry>,
    pub zones: Vec<Entry>,
    /// What is no usable event, with its line and its UID.
    pub others: Vec<(usize, Option<Box<str>>, Unusable)>,
    /// The X-WR-TIMEZONE of each calendar.
    pub default_zones: Vec<Option<Box<str>>>,
}

/// The components that are open, outermost first, with the lines on which they begin.
#[derive(Default)]
struct Nesting {
    open: Vec<(String, usize)>,
    entry: Option<Entry>,
    /// Events in a row that lack their END, which by the letter are nested in one another.
    unclosed: usize,
}

impl File {
    pub fn read(source: Source) -> Result<File, IcalError> {
        let text = match source {
            Source::Text(text) if text.len() > MAX_FILE_BYTES => return Err(IcalError::TooLarge(text.len())),
            Source::Bytes(bytes) if bytes.len() > MAX_FILE_BYTES => return Err(IcalError::TooLarge(bytes.len())),
            Source::Text(text) => Cow::Borrowed(text),
            Source::Bytes(bytes) => decode(bytes),
        };
        let (mut file, mut nesting, mut last) = (File::default(), Nesting::default(), 1);
        let mut was_outside = false;
        for (number, offset, line) in Lines::new(&text, 1) {
            last = number;
            let is_outside = nesting.open.is_empty();
            match boundary(&line) {
                Some((true, name)) if !is_outside || name == "VCALENDAR" => {
                    file.begin(&mut nesting, &name, number, offset)?
                }
                _ if is_outside && file.default_zones.is_empty() => {
                    return Err(IcalError::NotICalendar(number, excerpt(&line)));
                }
                _ if is_outside && "BEGIN:VCALENDAR".starts_with(&line.to_ascii_uppercase()) => {
                    return Err(IcalError::CutShort(number, "VCALENDAR".into(), number));
                }
                _ if is_outside && !was_outside => file.others.push((number, None, Unusable::Outside(excerpt(&line)))),
                _ if is_outside => {}
                Some((_, name)) => file.end(&mut nesting, &name, offset),
                None => file.note(&mut nesting, &line),
            }
            was_outside = is_outside;
        }
        match nesting.open.pop() {
            Some((name, line)) => Err(IcalError::CutShort(last, excerpt(&name), line)),
            None if file.default_zones.is_empty() => Err(IcalError::Empty),
            None => Ok(File { text: text.into_owned(), ..file }),
        }
    }

    fn begin(&mut self, nesting: &mut Nesting, name: &str, line: usize, offset: usize) -> Result<(), IcalError> {
        if name == "VEVENT" && nesting.entry.is_some() {
            self.close_entry(nesting, offset, false);
        }
        if nesting.open.len() + nesting.unclosed >= MAX_DEPTH {
            return Err(IcalError::TooDeep(line));
        }
        match nesting.open.len() {
            0 => self.default_zones.push(None),
            1 => {
                nesting.entry =
                    Some(Entry { bytes: offset..offset, line, calendar: self.default_zones.len() - 1, key: None })
            }
            _ => {}
        }
        nesting.open.push((name.to_owned(), line));
        Ok(())
    }

    /// An END closes what was left open inside its component. One that matches nothing is passed over.
    fn end(&mut self, nesting: &mut Nesting, name: &str, offset: usize) {
        let misspelt_end = || (nesting.open.len() == 1 && name.starts_with("VCALENDAR")).then_some(0);
        match nesting.open.iter().rposition(|open| open.0 == name).or_else(misspelt_end) {
            Some(0) => {
                self.close_entry(nesting, offset, false);
                *nesting = Nesting::default();
            }
            Some(1) => self.close_entry(nesting, offset, true),
            Some(depth) => nesting.open.truncate(depth),
            None => {}
        }
    }

    fn close_entry(&mut self, nesting: &mut Nesting, offset: usize, has_end: bool) {
        let Some(mut entry) = nesting.entry.take() else { return };
        entry.bytes.end = offset;
        match &*nesting.open[1].0 {
            "VEVENT" if has_end => self.events.push(entry),
            "VEVENT" => self.others.push((entry.line, entry.key, Unusable::NotClosed)),
            "VTIMEZONE" => self.zones.push(entry),
            name => self.others.push((entry.line, entry.key, Unusable::NoEvent(excerpt(name)))),
        }
        nesting.unclosed = if has_end { 0 } else { nesting.unclosed + 1 };
        nesting.open.truncate(1);
    }

    fn note(&mut self, nesting: &mut Nesting, line: &str) {
        let (name, place) = match (&nesting.open[..], &mut nesting.entry, self.default_zones.last_mut()) {
            ([_], _, Some(zone)) => ("X-WR-TIMEZONE", zone),
            ([_, (kind, _)], Some(entry), _) => (if kind == "VTIMEZONE" { "TZID" } else { "UID" }, &mut entry.key),
            _ => return,
        };
        if place.is_none() && line.get(..name.len()).is_some_and(|word| word.eq_ignore_ascii_case(name)) {
            let value = Line::parse(line)
                .filter(|line| line.name == name)
                .map(|line| super::properties::unescape(line.value.trim()));
            *place = value.filter(|value| !value.is_empty()).map(Into::into);
        }
    }
}
