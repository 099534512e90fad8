//! This module is the first pass over a file. It checks the structure, and records where each component lies, so that
//! the second pass, in `component`, can parse one at a time.

use std::borrow::Cow;

use super::component::ComponentLines;
use super::decode::decode;
use super::limits::{FILE_ZONES, MAX_FILE_BYTES, ZONE_BYTES, ZONE_LINES};
use super::lines::{Boundary, UnfoldedLine, UnfoldedLines, boundary};
use super::method::Method;
use super::{IcalError, SkipReason};
use crate::error::excerpt;
use crate::line::{ContentLine, starts_with_ignore_case};

const MAX_DEPTH: usize = 32;

/// Where a component that is directly inside a calendar lies in the file. A file may have millions of components, so
/// this is no larger than the shortest event.
#[derive(Clone, Copy, Debug)]
pub(super) struct ComponentEntry {
    /// The offset of its first byte in the file.
    pub start: u32,
    end: u32,
    /// The number of its BEGIN line.
    pub line: u32,
    /// The index of its calendar. A file may have several.
    pub vcalendar: u32,
    /// Where its UID line begins or, in a VTIMEZONE, its TZID line. It is 0 if there is none.
    name_offset: u32,
    /// A number that the events of one UID share. The importer sets it.
    pub group: u32,
}

/// What a calendar says of all its events.
#[derive(Debug, Default)]
pub(super) struct VcalendarHeader {
    /// Its METHOD, unless that is PUBLISH.
    pub method: Option<Box<Result<Method, SkipReason>>>,
    pub x_wr_timezone: Option<Box<str>>,
    pub calscale: Option<Box<str>>,
    pub x_microsoft_calscale: Option<Box<str>>,
}

/// A file's text, and where its components are.
#[derive(Debug, Default)]
pub(super) struct IndexedFile<'a> {
    pub text: Cow<'a, str>,
    pub events: Vec<ComponentEntry>,
    pub zones: Vec<ComponentEntry>,
    /// Everything that is not a whole event or a VTIMEZONE: another component, an event without its END, or text
    /// outside any calendar.
    pub others: Vec<ComponentEntry>,
    pub headers: Vec<VcalendarHeader>,
}

/// Where the first pass is in the structure of the file.
#[derive(Default)]
struct Nesting {
    /// The components that are open, outermost first, each with the number of its BEGIN line.
    open: Vec<(String, usize)>,
    /// The open component that is directly inside the calendar.
    entry: Option<ComponentEntry>,
    /// How many consecutive events have lacked their END. Strictly read, they are nested in one another.
    unclosed: usize,
}

/// Returns the text of a line that is a property of that name, unless it is empty.
fn value_of(name: &str, line: &str) -> Option<String> {
    let (found, value) = starts_with_ignore_case(line, name).then(|| ContentLine::split(line, |_| ()))??;
    found.eq_ignore_ascii_case(name).then(|| super::text::unescape(value.trim())).filter(|value| !value.is_empty())
}

impl<'a> IndexedFile<'a> {
    pub fn read(bytes: &'a [u8]) -> Result<IndexedFile<'a>, IcalError> {
        if bytes.len() > MAX_FILE_BYTES {
            return Err(IcalError::TooLarge(bytes.len()));
        }
        let (text, invalid_line) = decode(bytes);
        let mut file = IndexedFile::default();
        let mut nesting = Nesting::default();
        let mut last_line = 1;
        let mut was_outside = false;
        for line in UnfoldedLines::new(&text, 1) {
            last_line = line.number;
            let is_outside = nesting.open.is_empty();
            match boundary(&line.text) {
                Some(Boundary::Begin(name)) if !is_outside || name == "VCALENDAR" => {
                    file.begin(&mut nesting, &name, &line)?
                }
                _ if is_outside && file.headers.is_empty() => {
                    return Err(IcalError::NotICalendar(last_line, excerpt(&line.text)));
                }
                // This is only the beginning of the first line of another calendar.
                _ if is_outside && starts_with_ignore_case("BEGIN:VCALENDAR", &line.text) => {
                    return Err(IcalError::CutShort(last_line, "VCALENDAR".into(), last_line));
                }
                _ if is_outside && !was_outside => file.others.push(file.entry_at(&line)),
                _ if is_outside => {}
                Some(Boundary::Begin(name) | Boundary::End(name)) => file.end(&mut nesting, &name, &line)?,
                None => file.record_property(&mut nesting, &line),
            }
            was_outside = is_outside;
        }
        match nesting.open.pop() {
            Some((name, begin_line)) => Err(IcalError::CutShort(last_line, excerpt(&name), begin_line)),
            None if file.headers.is_empty() => Err(IcalError::Empty),
            // This comes last, since a ZIP archive or a file that is cut inside a character has a better message.
            None => invalid_line.map_or(Ok(IndexedFile { text, ..file }), |line| Err(IcalError::NotUtf8(line))),
        }
    }

    /// Returns an empty entry that begins with the line. Even decoded, a file is too short to overflow its fields.
    fn entry_at(&self, line: &UnfoldedLine) -> ComponentEntry {
        let start = line.offset as u32;
        let vcalendar = self.headers.len() as u32 - 1;
        ComponentEntry { start, end: start, line: line.number as u32, vcalendar, name_offset: 0, group: 0 }
    }

    fn begin(&mut self, nesting: &mut Nesting, name: &str, line: &UnfoldedLine) -> Result<(), IcalError> {
        if name == "VEVENT" && nesting.entry.is_some() {
            self.close_entry(nesting, line, false)?;
        }
        if nesting.open.len() + nesting.unclosed >= MAX_DEPTH {
            return Err(IcalError::TooDeep(line.number));
        }
        match nesting.open.len() {
            0 => self.headers.push(VcalendarHeader::default()),
            1 => nesting.entry = Some(self.entry_at(line)),
            _ => {}
        }
        nesting.open.push((name.to_owned(), line.number));
        Ok(())
    }

    /// Closes the component that an END line names, and any that were left open inside it. An END that matches nothing
    /// is ignored.
    fn end(&mut self, nesting: &mut Nesting, name: &str, line: &UnfoldedLine) -> Result<(), IcalError> {
        let misspelt_end = || (nesting.open.len() == 1 && name.starts_with("VCALENDAR")).then_some(0);
        match nesting.open.iter().rposition(|(open, _)| open == name).or_else(misspelt_end) {
            Some(0) => {
                self.close_entry(nesting, line, false)?;
                *nesting = Nesting::default();
            }
            Some(1) => self.close_entry(nesting, line, true)?,
            Some(depth) => nesting.open.truncate(depth),
            None => {}
        }
        Ok(())
    }

    /// Ends the component that is directly inside the calendar before `line`.
    fn close_entry(&mut self, nesting: &mut Nesting, line: &UnfoldedLine, has_end: bool) -> Result<(), IcalError> {
        let Some(mut entry) = nesting.entry.take() else { return Ok(()) };
        entry.end = line.offset as u32;
        match &*nesting.open[1].0 {
            "VEVENT" if has_end => self.events.push(entry),
            "VTIMEZONE" => {
                let over = |limit| IcalError::OverLimit(entry.line as usize, limit);
                ZONE_BYTES.check((entry.end - entry.start) as usize).map_err(over)?;
                ZONE_LINES.check(line.number - entry.line as usize).map_err(over)?;
                FILE_ZONES.check(self.zones.len() + 1).map_err(over)?;
                self.zones.push(entry);
            }
            _ => self.others.push(entry),
        }
        nesting.unclosed = if has_end { 0 } else { nesting.unclosed + 1 };
        nesting.open.truncate(1);
        Ok(())
    }

    /// Keeps the first value of each property that the second pass needs before it reads a component.
    fn record_property(&mut self, nesting: &mut Nesting, line: &UnfoldedLine) {
        let value = |name| value_of(name, &line.text);
        match (&nesting.open[..], &mut nesting.entry, self.headers.last_mut()) {
            ([_], _, Some(VcalendarHeader { method, x_wr_timezone, calscale, x_microsoft_calscale })) => {
                let names = ["X-WR-TIMEZONE", "CALSCALE", "X-MICROSOFT-CALSCALE"];
                for (field, name) in [x_wr_timezone, calscale, x_microsoft_calscale].into_iter().zip(names) {
                    *field = field.take().or_else(|| value(name).map(Into::into));
                }
                if method.is_none() {
                    *method = value("METHOD")
                        .map(|name| Box::new(Method::named(&name)))
                        .filter(|it| **it != Ok(Method::Publish));
                }
            }
            ([_, (component, _)], Some(entry), _) if entry.name_offset == 0 => {
                let name = if component == "VTIMEZONE" { "TZID" } else { "UID" };
                entry.name_offset = value(name).map_or(0, |_| line.offset as u32);
            }
            _ => {}
        }
    }

    fn line_at(&self, offset: u32) -> Cow<'_, str> {
        UnfoldedLines::new(&self.text[offset as usize..], 1).next().map(|line| line.text).unwrap_or_default()
    }

    /// Returns a component's UID or TZID, whichever `property` is.
    pub fn name_of(&self, entry: &ComponentEntry, property: &str) -> Option<String> {
        (entry.name_offset > 0).then(|| value_of(property, &self.line_at(entry.name_offset)))?
    }

    pub fn text_of(&self, entry: &ComponentEntry) -> &str {
        &self.text[entry.start as usize..entry.end as usize]
    }

    pub fn lines_of(&self, entry: &ComponentEntry) -> ComponentLines<'_> {
        ComponentLines::of(self.text_of(entry), entry.line as usize)
    }

    pub fn header_of(&self, entry: &ComponentEntry) -> &VcalendarHeader {
        &self.headers[entry.vcalendar as usize]
    }

    /// Returns why one of `others` is not imported.
    pub fn reason_to_skip(&self, other: &ComponentEntry) -> SkipReason {
        let line = self.line_at(other.start);
        match boundary(&line).filter(|_| other.end > other.start) {
            Some(Boundary::Begin(name)) if name == "VEVENT" => SkipReason::NotClosed,
            Some(Boundary::Begin(name)) => SkipReason::NoEvent(excerpt(&name)),
            _ => SkipReason::Outside(excerpt(&line)),
        }
    }
}
