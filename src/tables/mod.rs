//! The application's three tables: how their rows become the engine's.

pub mod cascade;
pub mod patch;
pub mod table;
pub mod write;

use engine::Day;
use engine::event::{Event, PatternRow};
use pgrx::PgSqlErrorCode;
use pgrx::pg_sys::Oid;

use crate::postgres::error::fail;
use crate::postgres::row::{Columns, Row};
use crate::postgres::spi::{Access, quoted};
use crate::postgres::transaction::with_latest_snapshot;
use crate::postgres::value::{Kind, Value};
use crate::postgres::{relation, session};

/// The columns that say when an event occurs, in the order in which functions take them.
pub const SCHEDULE: [&str; 10] = [
    "starts_on",
    "ends_on",
    "starts_at",
    "ends_at",
    "frequency",
    "separation",
    "count",
    "until",
    "timezone_name",
    "recurrence",
];

/// An event from the values of [`SCHEDULE`], or the name of a column whose type makes no sense.
#[inline]
pub fn event_from<'a>(column: impl Fn(usize) -> Value<'a>) -> Result<Event<'a>, &'static str> {
    fn read<'a, T>(
        value: Value<'a>,
        index: usize,
        convert: fn(Value<'a>) -> Option<T>,
    ) -> Result<Option<T>, &'static str> {
        if value.is_null() { Ok(None) } else { convert(value).map(Some).ok_or(SCHEDULE[index]) }
    }
    Ok(Event {
        starts_on: read(column(0), 0, Value::day)?,
        ends_on: read(column(1), 1, Value::day)?,
        starts_at: read(column(2), 2, Value::instant)?,
        ends_at: read(column(3), 3, Value::instant)?,
        frequency: read(column(4), 4, Value::text)?,
        separation: read(column(5), 5, Value::integer)?,
        count: read(column(6), 6, Value::integer)?,
        until: read(column(7), 7, Value::day)?,
        timezone_name: read(column(8), 8, Value::text)?,
        recurrence: read(column(9), 9, Value::text)?,
        ..Event::default()
    })
}

pub fn wrong_type(column: &str) -> ! {
    wrong_type_in("events", column)
}

fn wrong_type_in(table: &str, column: &str) -> ! {
    let message = format!("column \"{column}\" of {table} is missing, or has a type that recurring_events cannot read");
    fail(PgSqlErrorCode::ERRCODE_DATATYPE_MISMATCH, message, Some("recurring.setup() says what the table needs."))
}

/// Whether a row has all five extended columns. `recurring.is_extended` asks the same of a table.
pub fn is_extended(columns: &Columns) -> bool {
    let kind = |name| columns.find(name).map(|(_, kind)| kind);
    let is_text = |name| matches!(kind(name), Some(Kind::Text | Kind::PaddedText));
    is_text("recurrence")
        && kind("series_id").is_some()
        && matches!(kind("original_start"), Some(Kind::Timestamp | Kind::Timestamptz))
        && is_text("ical_uid")
        && kind("ical_properties") == Some(Kind::Jsonb)
}

/// Where the columns of [`SCHEDULE`] are in a row.
pub struct Positions([Option<usize>; 10]);

impl Positions {
    pub fn of(columns: &Columns) -> Result<Positions, &'static str> {
        let mut positions = SCHEDULE.map(|name| columns.find(name).map(|(index, _)| index));
        if let Some(missing) = positions[..9].iter().position(Option::is_none) {
            return Err(SCHEDULE[missing]);
        }
        positions[9] = positions[9].filter(|_| is_extended(columns));
        Ok(Positions(positions))
    }

    pub fn event<'a>(&self, row: &Row<'a>) -> Result<Event<'a>, &'static str> {
        event_from(|column| self.0[column].map_or(Value::Null, |index| row.at(index)))
    }
}

/// The event of a row of `events`, without its pattern rows and cancellations.
pub fn event_of<'a>(row: &Row<'a>) -> Event<'a> {
    Positions::of(&row.columns).and_then(|positions| positions.event(row)).unwrap_or_else(|column| wrong_type(column))
}

/// A row of `event_recurrences`. A value of a type that cannot be read is an error, and not a NULL.
pub fn pattern_from([month, week, day]: [Value; 3]) -> PatternRow {
    let number = |value: Value, column| {
        (!value.is_null()).then(|| value.integer().unwrap_or_else(|| wrong_type_in("event_recurrences", column)))
    };
    PatternRow { month: number(month, "month"), week: number(week, "week"), day: number(day, "day") }
}

/// The date of a row of `event_cancellations`. A value of a type that cannot be read is an error, and not a NULL.
pub fn cancellation_from(date: Value) -> Option<Day> {
    (!date.is_null()).then(|| date.day().unwrap_or_else(|| wrong_type_in("event_cancellations", "date")))
}

/// The tables of one schema, locked so that no migration changes them before the transaction ends.
pub struct Tables {
    pub schema: String,
    /// Whether a migration rewrote one of them between the start of the calling query and our lock.
    are_newer_than_query: bool,
}

impl Tables {
    /// Locks the tables beside `table`, or else those of the `events` on the caller's `search_path`.
    pub fn beside(table: Option<Oid>, access: Access) -> Tables {
        let table = table.or_else(|| relation::lock(None, "events", access));
        let Some(schema) = table.map(relation::partition_root).and_then(relation::schema_of) else {
            fail(
                PgSqlErrorCode::ERRCODE_UNDEFINED_TABLE,
                "there is no table \"events\" on the search_path",
                Some("Set search_path to its schema, or create the tables with recurring.setup()."),
            )
        };
        let names = ["events", "event_recurrences", "event_cancellations"];
        let locked: Vec<Oid> = names.iter().filter_map(|name| relation::lock(Some(&schema), name, access)).collect();
        // Writes take a snapshot for each statement, and REPEATABLE READ keeps its own as it does for any query.
        let are_newer_than_query =
            access == Access::Read && !session::keeps_one_snapshot() && relation::is_any_rewritten(&locked);
        Tables { schema, are_newer_than_query }
    }

    /// Runs reads of the tables under the calling query's snapshot or, if that cannot see them, under a new one.
    pub fn reading<T>(&self, read: impl FnOnce() -> T) -> T {
        if self.are_newer_than_query { with_latest_snapshot(read) } else { read() }
    }

    /// A table's name for SQL.
    pub fn name(&self, table: &str) -> String {
        format!("{}.{table}", quoted(&self.schema))
    }

    pub fn patterns(&self, access: Access, id: &Id) -> Vec<PatternRow> {
        let sql =
            format!("SELECT month, week, day FROM {} WHERE {}", self.name("event_recurrences"), id.is("event_id"));
        access.query(&sql, &[Some(&id.text)], |row| pattern_from([0, 1, 2].map(|index| row.at(index))))
    }

    pub fn cancellations(&self, access: Access, id: &Id) -> Vec<Day> {
        let sql = format!("SELECT date FROM {} WHERE {}", self.name("event_cancellations"), id.is("event_id"));
        access.query(&sql, &[Some(&id.text)], |row| cancellation_from(row.at(0))).into_iter().flatten().collect()
    }
}

/// Completes the rows of `events` that one place in a query passes to a function, such as `event_rule(e)`.
#[derive(Default)]
pub struct WholeEvents {
    /// The table of the latest row, and the tables beside it.
    latest: Option<(Option<Oid>, Tables)>,
}

impl WholeEvents {
    /// Returns the event of a row, with its pattern rows and cancellations.
    pub fn of<'a>(&mut self, row: &Row<'a>) -> Event<'a> {
        self.latest.take_if(|(table, _)| *table != row.table);
        let (_, tables) = self.latest.get_or_insert_with(|| (row.table, Tables::beside(row.table, Access::Read)));
        let mut event = event_of(row);
        if let Some(id) = Id::of(row.get("id")) {
            tables.reading(|| {
                event.patterns = tables.patterns(Access::Read, &id);
                event.cancellations = tables.cancellations(Access::Read, &id);
            });
        }
        event
    }
}

/// An event's id, with a type in which SQL can compare it with any column that holds such ids.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Id {
    pub text: String,
    pub sql_type: &'static str,
}

impl Id {
    pub fn of(value: Value) -> Option<Id> {
        let kind = match value {
            Value::Integer(_) => "integer",
            Value::Uuid(_) => "uuid",
            _ => "text",
        };
        Some(Id { text: value.id()?, sql_type: Id::sql_type_of(kind) })
    }

    /// For a family of types, as `recurring.columns_of` names it.
    pub fn sql_type_of(kind: &str) -> &'static str {
        match kind {
            "integer" => "pg_catalog.int8",
            "uuid" => "pg_catalog.uuid",
            _ => "pg_catalog.text",
        }
    }

    /// The condition that `column` holds this id, which is parameter 1.
    pub fn is(&self, column: &str) -> String {
        self.is_at(column, 1)
    }

    pub fn is_at(&self, column: &str, parameter: usize) -> String {
        format!("{column} OPERATOR(pg_catalog.=) ${parameter}::{}", self.sql_type)
    }
}
