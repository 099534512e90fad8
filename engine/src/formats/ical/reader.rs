//! The first pass over a file: it checks the structure, and notes where each component lies.

use std::borrow::Cow;

use super::component::Entry;
use super::decode::decode;
use super::limits::{FILE_ZONES, MAX_FILE_BYTES, ZONE_BYTES, ZONE_LINES};
use super::lines::{Boundary, Lines, UnfoldedLine, boundary};
use super::method::Method;
use super::{IcalError, Unusable};
use crate::error::excerpt;
use crate::line::{Line, starts_with};

const MAX_DEPTH: usize = 32;

/// A file, as text or as it was saved.
#[derive(Clone, Copy)]
pub enum FileContents<'a> {
    /// Text that is decoded already.
    Text(&'a str),
    /// UTF-8, UTF-16 or Windows-1252.
    Bytes(&'a [u8]),
}

/// Where a component lies. A file may have millions, so this is no larger than the shortest event.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub start: u32,
    end: u32,
    line: u32,
    calendar: u32,
    /// Where its UID line begins, or 0 if it has none.
    uid_offset: u32,
    /// A number that the events of one UID share. The importer sets it.
    pub group: u32,
}

/// What a calendar says of all its events, apart from their zone.
#[derive(Debug, Default)]
pub(super) struct Header {
    pub method: Method,
    /// Where its CALSCALE line begins, or 0 if it has none.
    scale_offset: u32,
    /// The same for X-MICROSOFT-CALSCALE.
    microsoft_scale_offset: u32,
}

#[derive(Debug, Default)]
pub(super) struct File<'a> {
    pub text: Cow<'a, str>,
    pub events: Vec<Place>,
    pub zones: Vec<Entry>,
    /// What is no whole event: another component, an event without its END, or text outside any calendar.
    pub others: Vec<Place>,
    /// The X-WR-TIMEZONE of each calendar.
    pub default_zones: Vec<Option<Box<str>>>,
    pub headers: Vec<Header>,
}

/// The components that are open, outermost first, with the lines on which they begin.
#[derive(Default)]
struct Nesting {
    open: Vec<(String, usize)>,
    /// The open component that is directly inside the calendar.
    place: Option<Place>,
    /// Its TZID, if it is a VTIMEZONE.
    zone_name: Option<Box<str>>,
    /// Events in a row that lack their END, which by the letter are nested in one another.
    unclosed: usize,
}

/// Returns the text of a line that is a property of that name, even if it is empty.
fn value_of(name: &str, line: &str) -> Option<String> {
    let (found, value) = starts_with(line, name).then(|| Line::name_and_value(line))??;
    found.eq_ignore_ascii_case(name).then(|| super::text::unescape(value.trim()))
}

impl<'a> File<'a> {
    pub fn read(source: FileContents<'a>) -> Result<File<'a>, IcalError> {
        let text = match source {
            FileContents::Text(text) if text.len() > MAX_FILE_BYTES => return Err(IcalError::TooLarge(text.len())),
            FileContents::Bytes(bytes) if bytes.len() > MAX_FILE_BYTES => return Err(IcalError::TooLarge(bytes.len())),
            FileContents::Text(text) => Cow::Borrowed(text),
            FileContents::Bytes(bytes) => decode(bytes),
        };
        let mut file = File::default();
        let mut nesting = Nesting::default();
        let mut last = 1;
        let mut was_outside = false;
        for line in Lines::new(&text, 1) {
            last = line.number;
            let is_outside = nesting.open.is_empty();
            match boundary(&line.text) {
                Some(Boundary::Begin(name)) if !is_outside || name == "VCALENDAR" => {
                    file.begin(&mut nesting, &name, &line)?
                }
                _ if is_outside && file.headers.is_empty() => {
                    return Err(IcalError::NotICalendar(last, excerpt(&line.text)));
                }
                _ if is_outside && starts_with("BEGIN:VCALENDAR", &line.text) => {
                    return Err(IcalError::CutShort(last, "VCALENDAR".into(), last));
                }
                _ if is_outside && !was_outside => file.others.push(file.place_at(&line)),
                _ if is_outside => {}
                Some(Boundary::Begin(name) | Boundary::End(name)) => file.end(&mut nesting, &name, &line)?,
                None => file.note(&mut nesting, &line),
            }
            was_outside = is_outside;
        }
        match nesting.open.pop() {
            Some((name, line)) => Err(IcalError::CutShort(last, excerpt(&name), line)),
            None if file.headers.is_empty() => Err(IcalError::Empty),
            None => Ok(File { text, ..file }),
        }
    }

    pub fn into_owned(self) -> File<'static> {
        File { text: self.text.into_owned().into(), ..self }
    }

    /// Returns an empty place that begins with the line. Even decoded, a file is too short to overflow its fields.
    fn place_at(&self, line: &UnfoldedLine) -> Place {
        let start = line.offset as u32;
        let calendar = self.headers.len() as u32 - 1;
        Place { start, end: start, line: line.number as u32, calendar, uid_offset: 0, group: 0 }
    }

    fn begin(&mut self, nesting: &mut Nesting, name: &str, line: &UnfoldedLine) -> Result<(), IcalError> {
        if name == "VEVENT" && nesting.place.is_some() {
            self.close_entry(nesting, line, false)?;
        }
        if nesting.open.len() + nesting.unclosed >= MAX_DEPTH {
            return Err(IcalError::TooDeep(line.number));
        }
        match nesting.open.len() {
            0 => {
                self.default_zones.push(None);
                self.headers.push(Header::default());
            }
            1 => nesting.place = Some(self.place_at(line)),
            _ => {}
        }
        nesting.open.push((name.to_owned(), line.number));
        Ok(())
    }

    /// An END closes what was left open inside its component. One that matches nothing is passed over.
    fn end(&mut self, nesting: &mut Nesting, name: &str, line: &UnfoldedLine) -> Result<(), IcalError> {
        let misspelt_end = || (nesting.open.len() == 1 && name.starts_with("VCALENDAR")).then_some(0);
        match nesting.open.iter().rposition(|open| open.0 == name).or_else(misspelt_end) {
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
        let Some(mut place) = nesting.place.take() else { return Ok(()) };
        place.end = line.offset as u32;
        match &*nesting.open[1].0 {
            "VEVENT" if has_end => self.events.push(place),
            "VTIMEZONE" => {
                let entry = Entry { key: nesting.zone_name.take(), ..place.without_key() };
                let over = |limit| IcalError::OverLimit(entry.line, limit);
                ZONE_BYTES.check(entry.bytes.len()).map_err(over)?;
                ZONE_LINES.check(line.number - entry.line).map_err(over)?;
                FILE_ZONES.check(self.zones.len() + 1).map_err(over)?;
                self.zones.push(entry);
            }
            _ => self.others.push(place),
        }
        nesting.unclosed = if has_end { 0 } else { nesting.unclosed + 1 };
        nesting.open.truncate(1);
        Ok(())
    }

    /// Keeps the first value of each property that the second pass needs before it reads a component.
    fn note(&mut self, nesting: &mut Nesting, line: &UnfoldedLine) {
        let filled = |name| value_of(name, &line.text).filter(|value| !value.is_empty());
        let note_offset = |offset: &mut u32, name| {
            if *offset == 0 && filled(name).is_some() {
                *offset = line.offset as u32;
            }
        };
        match (&nesting.open[..], &mut nesting.place, self.headers.last_mut(), self.default_zones.last_mut()) {
            ([_], _, Some(header), Some(zone)) => {
                if zone.is_none() {
                    *zone = filled("X-WR-TIMEZONE").map(Into::into);
                }
                if let Some(name) = filled("METHOD").filter(|_| header.method == Method::Publish) {
                    header.method = Method::named(&name);
                }
                note_offset(&mut header.scale_offset, "CALSCALE");
                note_offset(&mut header.microsoft_scale_offset, "X-MICROSOFT-CALSCALE");
            }
            ([_, (kind, _)], ..) if kind == "VTIMEZONE" => {
                nesting.zone_name = nesting.zone_name.take().or_else(|| filled("TZID").map(Into::into));
            }
            ([_, _], Some(place), ..) => note_offset(&mut place.uid_offset, "UID"),
            _ => {}
        }
    }

    fn line_at(&self, offset: u32) -> Cow<'_, str> {
        Lines::new(&self.text[offset as usize..], 1).next().map(|line| line.text).unwrap_or_default()
    }

    fn value_at(&self, name: &str, offset: u32) -> Option<String> {
        (offset > 0).then(|| value_of(name, &self.line_at(offset)))?
    }

    /// Returns the component at a place, with its UID if it has one.
    pub fn entry(&self, place: &Place) -> Entry {
        Entry { key: self.value_at("UID", place.uid_offset).map(Into::into), ..place.without_key() }
    }

    /// Returns why one of `others` is not imported.
    pub fn reason_to_skip(&self, other: &Place) -> Unusable {
        let line = self.line_at(other.start);
        match boundary(&line).filter(|_| other.end > other.start) {
            Some(Boundary::Begin(name)) if name == "VEVENT" => Unusable::NotClosed,
            Some(Boundary::Begin(name)) => Unusable::NoEvent(excerpt(&name)),
            _ => Unusable::Outside(excerpt(&line)),
        }
    }

    pub fn scale(&self, calendar: usize) -> Option<String> {
        self.value_at("CALSCALE", self.headers[calendar].scale_offset)
    }

    pub fn microsoft_scale(&self, calendar: usize) -> Option<String> {
        self.value_at("X-MICROSOFT-CALSCALE", self.headers[calendar].microsoft_scale_offset)
    }
}

impl Place {
    pub fn without_key(&self) -> Entry {
        let bytes = self.start as usize..self.end as usize;
        Entry { bytes, line: self.line as usize, calendar: self.calendar as usize, key: None }
    }
}
