//! iCalendar files.

mod columns;
mod export;
mod import;
mod occurrences;
mod report;
mod stored;
mod sync;

use engine::ical::Source;
use engine::ical::import::Calendar;

use crate::postgres::error::OrRaise;
use crate::postgres::value::Value;
use crate::postgres::zones::ServerZones;

/// The file of an argument that is `text` or `bytea`.
fn read<'a>(ics: &'a Value, time_zone: Option<&str>, zones: &ServerZones) -> Option<Calendar<'a>> {
    let source = match ics {
        Value::Text(text) => Source::Text(text),
        Value::Bytes(bytes) => Source::Bytes(bytes),
        _ => return None,
    };
    Some(Calendar::read(source, time_zone, zones).or_raise())
}
