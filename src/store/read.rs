//! Converts rows of the three tables to the engine's `Event`, `RecurrenceRow` and `Day`.

use std::borrow::Cow;

use engine::Day;
use engine::event::{Event, RecurrenceRow};

use super::layout::{EVENT_COLUMNS, is_extended, raise_bad_column};
use crate::postgres::row::{Columns, Row};
use crate::postgres::value::Value;

/// Returns the event whose columns `value_at` gives, by their index in [`EVENT_COLUMNS`]. The error is the name of a
/// column with an unsupported type.
#[inline]
pub fn event_from<'a>(value_at: impl Fn(usize) -> Value<'a>) -> Result<Event<'a>, &'static str> {
    let mut positions = 0..EVENT_COLUMNS.len();
    // The fields below are read in the order of `EVENT_COLUMNS`.
    macro_rules! next_as {
        ($convert:expr) => {
            match positions.next().map(|index| (index, value_at(index))) {
                None | Some((_, Value::Null)) => None,
                Some((index, value)) => Some($convert(value).ok_or(EVENT_COLUMNS[index])?),
            }
        };
    }
    Ok(Event {
        starts_on: next_as!(Value::day),
        ends_on: next_as!(Value::day),
        starts_at: next_as!(Value::instant),
        ends_at: next_as!(Value::instant),
        frequency: next_as!(Value::text).map(Cow::Borrowed),
        separation: next_as!(Value::integer),
        count: next_as!(Value::integer),
        until: next_as!(Value::day),
        timezone_name: next_as!(Value::text).map(Cow::Borrowed),
        recurrence: next_as!(Value::text).map(Into::into),
        ..Event::default()
    })
}

/// The position in a row of each of [`EVENT_COLUMNS`]. That of `recurrence` is `None` unless the table is extended,
/// because a column of that name is then the application's own.
pub struct EventColumnPositions([Option<usize>; EVENT_COLUMNS.len()]);

impl EventColumnPositions {
    /// Returns the positions, or the name of a column that is missing.
    pub fn of(columns: &Columns) -> Result<EventColumnPositions, &'static str> {
        let has_recurrence = is_extended(|name| columns.kind(name));
        let mut positions = [None; EVENT_COLUMNS.len()];
        for (position, name) in positions.iter_mut().zip(EVENT_COLUMNS) {
            if name != "recurrence" || has_recurrence {
                *position = Some(columns.position(name).ok_or(name)?);
            }
        }
        Ok(EventColumnPositions(positions))
    }

    pub fn event<'a>(&self, row: &Row<'a>) -> Result<Event<'a>, &'static str> {
        event_from(|column| self.0[column].map_or(Value::Null, |index| row.at(index)))
    }
}

/// Returns the event of a row of `events`, without its recurrence rows and cancellations.
pub fn event_of<'a>(row: &Row<'a>) -> Event<'a> {
    let event = EventColumnPositions::of(row.columns()).and_then(|positions| positions.event(row));
    event.unwrap_or_else(|column| raise_bad_column("events", column))
}

/// Returns the id of a row, for a message. A row that a query has constructed may have none.
pub fn id_of(row: &Row) -> Option<String> {
    row.find("id")?.to_text()
}

/// Returns a row of `event_recurrences`. A value of a type that cannot be read is an error, and not a NULL.
pub fn recurrence_row_from(month: Value, week: Value, day: Value) -> RecurrenceRow {
    let number = |value: Value, column| {
        (!value.is_null()).then(|| value.integer().unwrap_or_else(|| raise_bad_column("event_recurrences", column)))
    };
    RecurrenceRow { month: number(month, "month"), week: number(week, "week"), day: number(day, "day") }
}

pub fn recurrence_row_of(row: &Row) -> RecurrenceRow {
    recurrence_row_from(row.get("month"), row.get("week"), row.get("day"))
}

/// Returns the date of a row of `event_cancellations`. A value of a type that cannot be read is an error.
pub fn cancellation_from(date: Value) -> Option<Day> {
    (!date.is_null()).then(|| date.day().unwrap_or_else(|| raise_bad_column("event_cancellations", "date")))
}
