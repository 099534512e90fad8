//! This module reads the events of a file as schedules, for a table of the application's own.

use serde_json::Value;

use super::{FileReader, ImportedRow, Plan, Skipped};
use crate::event::Event;
use crate::event_schedule::EventScheduleError;
use crate::schedule::{Schedule, ScheduleError};
use crate::time::{Instant, NameSource, Zones};

/// A series, a replaced occurrence, or an event that is skipped.
#[derive(Clone, Debug, Default)]
pub struct ScheduleRow {
    /// Only a component that is skipped may have none.
    pub uid: Option<String>,
    /// For a replaced occurrence, its start in the series. For the part of a series that RANGE=THISANDFUTURE has
    /// changed, its own start. No two rows with a schedule have the same `uid` and `recurrence_id`.
    pub recurrence_id: Option<Instant>,
    /// Its SUMMARY.
    pub summary: Option<String>,
    /// `None` if it is skipped. A series leaves out the occurrences that are replaced.
    pub schedule: Option<Schedule>,
    /// Its properties, in the form of `ical_properties`. They are `None` if it cannot be read, and empty if it is skipped
    /// because of what it says, as a cancelled event is.
    pub properties: Option<Value>,
    /// Why it is skipped, and what was repaired.
    pub warning: Option<String>,
}

fn joined(warnings: Vec<String>) -> Option<String> {
    (!warnings.is_empty()).then(|| warnings.join("; "))
}

/// Returns the schedule of an event. Its zone must be one that any new schedule may have.
fn new_schedule(event: &Event, zones: &dyn Zones) -> Result<Option<Schedule>, EventScheduleError> {
    let Some(schedule) = Schedule::of_event(event, zones)? else { return Ok(None) };
    zones.require(schedule.zone_name(), NameSource::Argument).map_err(ScheduleError::from)?;
    Ok(Some(schedule))
}

/// An iterator over the rows of a file. It does not borrow the zones, which each call is given.
pub struct ScheduleRows {
    file: FileReader<'static>,
    /// The rows of the current UID that are left, the next one last. Their properties are parsed as they are asked for.
    rows: Vec<(ImportedRow, ScheduleRow)>,
}

impl ScheduleRows {
    /// Returns the rows of a calendar.
    pub fn of(file: FileReader) -> ScheduleRows {
        ScheduleRows { file: file.into_owned(), rows: Vec::new() }
    }

    /// Returns the next row.
    pub fn next(&mut self, zones: &dyn Zones) -> Option<ScheduleRow> {
        while self.rows.is_empty() {
            self.rows = rows_of(self.file.next_plan(zones)?, zones);
        }
        let (incoming, row) = self.rows.pop()?;
        let properties = self.file.properties_of(&incoming);
        let summary = properties.get("SUMMARY").map(String::from);
        let properties = row.schedule.is_some().then_some(Value::Object(properties.0)).or(row.properties);
        Some(ScheduleRow { summary, properties, ..row })
    }
}

/// Returns the rows of a plan without their properties, the last first.
fn rows_of(Plan { uid, rows, skipped, .. }: Plan, zones: &dyn Zones) -> Vec<(ImportedRow, ScheduleRow)> {
    let mut read: Vec<ScheduleRow> = Vec::new();
    for (index, incoming) in rows.iter().enumerate() {
        crate::interrupt::poll();
        let mut warnings = incoming.warnings.clone();
        let schedule = new_schedule(&incoming.event, zones).unwrap_or_else(|error| {
            warnings.push(format!("line {}: {error}", incoming.line.unwrap_or_default()));
            None
        });
        let schedule = match incoming.calendar_length {
            Some(length) => schedule.map(|schedule| schedule.with_calendar_length(length, zones)),
            None => schedule,
        };
        let series = incoming.series.map_or(schedule.as_ref(), |series| read.get(series)?.schedule.as_ref());
        let recurrence_id = match incoming.original_start {
            Some(start) => Some(on_clock_of(series, start, zones)),
            None if index > 0 => incoming.event.first_occurrence().map(|it| on_clock_of(series, it.start, zones)),
            None => None,
        };
        let warning = joined(warnings);
        read.push(ScheduleRow { uid: uid.clone(), recurrence_id, schedule, warning, ..ScheduleRow::default() });
    }
    make_ids_distinct(&mut read, &rows);
    let skipped_row = |Skipped { line, reason, warnings, .. }: Skipped| {
        let warning = joined([format!("line {line}: {reason}")].into_iter().chain(warnings).collect());
        let properties = (!reason.is_a_loss()).then(|| Value::Object(Default::default()));
        (ImportedRow::default(), ScheduleRow { uid: uid.clone(), properties, warning, ..ScheduleRow::default() })
    };
    rows.into_iter().zip(read).chain(skipped.into_iter().map(skipped_row)).rev().collect()
}

/// Adds a microsecond to each `recurrence_id` that another row has too, so that it can be part of a key.
///
/// That happens if RANGE=THISANDFUTURE moves occurrences to the time of one that is replaced. The replacements of the
/// first series keep their ids, since an export matches those with it.
fn make_ids_distinct(read: &mut [ScheduleRow], rows: &[ImportedRow]) {
    let mut ids: Vec<(bool, &mut Instant)> = (read.iter_mut().zip(rows))
        .filter_map(|(row, incoming)| Some((incoming.series != Some(0), row.recurrence_id.as_mut()?)))
        .collect();
    ids.sort_by_key(|(is_of_later_part, id)| (**id, *is_of_later_part));
    let mut previous = Instant::MIN;
    for (_, id) in ids {
        *id = (*id).max(previous + 1);
        previous = *id;
    }
}

/// Returns a start of a row of `events` as its schedule has it. A row has whole days in UTC, and a schedule in its
/// zone.
fn on_clock_of(schedule: Option<&Schedule>, start: Instant, zones: &dyn Zones) -> Instant {
    let all_day = schedule.filter(|schedule| schedule.is_all_day() && start.utc().time_of_day() == 0);
    let zone = all_day.and_then(|schedule| zones.resolve(schedule.zone_name(), NameSource::Argument).ok());
    zone.map_or(start, |named| named.zone.instant(start.utc()))
}
