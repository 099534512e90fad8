//! This module checks that an event is within the size limits, and estimates the memory that importing it takes.

use crate::formats::ical::SizeLimit;
use crate::formats::ical::component::ComponentLines;
use crate::formats::ical::limits::{EVENT_BYTES, EVENT_LINES, EVENT_OBJECTS, EVENT_PARAMETERS};
use crate::formats::ical::lines::UnfoldedLines;
use crate::line::{ContentLine, starts_with_ignore_case};

/// No event this short can be over a limit, so it is not counted before it is read.
const SURELY_SMALL_BYTES: usize = 100_000;

#[derive(Default)]
struct EventSize {
    json_bytes: usize,
    lines: usize,
    parameter_values: usize,
    /// Nested components and properties with parameters, each of which becomes two objects in `ical_properties`.
    objects: usize,
}

impl EventSize {
    fn add(&mut self, line: &str) {
        let escapes = |byte: u8| if byte < b' ' && byte != b'\t' { 5 } else { usize::from(b"\"\\\t".contains(&byte)) };
        self.json_bytes += line.len() + line.bytes().map(escapes).sum::<usize>();
        self.lines += 1;
        let before = self.parameter_values;
        ContentLine::split(line, |parameter| self.parameter_values += parameter.split(',').count());
        let is_date_property =
            ["DTSTART", "DTEND", "EXDATE", "RDATE"].iter().any(|name| starts_with_ignore_case(line, name));
        self.objects += usize::from(
            starts_with_ignore_case(line, "BEGIN") || (self.parameter_values > before && !is_date_property),
        );
    }

    fn check(&self) -> Result<(), SizeLimit> {
        EVENT_BYTES.check(self.json_bytes)?;
        EVENT_LINES.check(self.lines)?;
        EVENT_PARAMETERS.check(self.parameter_values)?;
        EVENT_OBJECTS.check(self.objects)
    }
}

/// Refuses an event that would take too much memory to read, without reading it.
pub(super) fn check_before_reading(event: &str) -> Result<(), SizeLimit> {
    if event.len() <= SURELY_SMALL_BYTES {
        return Ok(());
    }
    EVENT_BYTES.check(event.len())?;
    let mut size = EventSize::default();
    UnfoldedLines::new(event, 1).try_for_each(|line| {
        size.add(&line.text);
        size.check()
    })
}

/// Returns about how many bytes the engine and the server need together while they store the event.
pub(super) fn working_memory(event: &ComponentLines) -> Result<usize, SizeLimit> {
    let mut size = EventSize::default();
    event.lines().for_each(|line| size.add(line));
    // Decoding may have made it longer.
    size.check()?;
    Ok(2000 + 10 * size.json_bytes + 150 * (size.lines + size.parameter_values) + 2500 * size.objects)
}
