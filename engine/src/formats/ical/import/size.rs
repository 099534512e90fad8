//! This module checks that an event is within the size limits, and estimates the memory that importing it takes.

use crate::formats::ical::SizeLimit;
use crate::formats::ical::limits::{EVENT_BYTES, EVENT_LINES, EVENT_OBJECTS, EVENT_PARAMETERS};
use crate::formats::ical::lines::UnfoldedLines;
use crate::line::{ContentLine, starts_with_ignore_case};

/// An event of this many bytes is within every limit, even once it is decoded.
const SURELY_WITHIN_LIMITS: usize = 50_000;

/// Refuses an event that would take too much memory to read, without reading it. Returns whether it may be near a limit.
pub(super) fn check_before_reading(event: &str) -> Result<bool, SizeLimit> {
    EVENT_BYTES.check(event.len())?;
    let lines = UnfoldedLines::new(event, 1).map(|line| line.text);
    if event.len() > SURELY_WITHIN_LIMITS { working_memory(lines).map(|_| true) } else { Ok(false) }
}

/// Returns about how many bytes the engine and the server need together while they store an event with these lines.
pub(super) fn working_memory(lines: impl Iterator<Item = impl AsRef<str>>) -> Result<usize, SizeLimit> {
    let is_escaped = |byte: u8| byte == b'"' || byte == b'\\' || byte == b'\t';
    let json_length = |byte: u8| if byte < b' ' && byte != b'\t' { 6 } else { 1 + usize::from(is_escaped(byte)) };
    let (mut json_bytes, mut line_count, mut parameter_values, mut objects) = (0, 0, 0, 0);
    for line in lines {
        let (line, values_before) = (line.as_ref(), parameter_values);
        json_bytes += line.bytes().map(json_length).sum::<usize>();
        line_count += 1;
        ContentLine::split(line, |parameter| parameter_values += parameter.split(',').count());
        // A nested component, and a property with parameters, each become two objects in `ical_properties`.
        let is_date = || ["DTSTART", "DTEND", "EXDATE", "RDATE"].iter().any(|name| starts_with_ignore_case(line, name));
        objects +=
            usize::from(starts_with_ignore_case(line, "BEGIN") || (parameter_values > values_before && !is_date()));
        EVENT_BYTES.check(json_bytes)?;
        EVENT_LINES.check(line_count)?;
        EVENT_PARAMETERS.check(parameter_values)?;
        EVENT_OBJECTS.check(objects)?;
    }
    Ok(2000 + 10 * json_bytes + 150 * (line_count + parameter_values) + 2500 * objects)
}
