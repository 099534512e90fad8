//! The application's three tables: how their rows become the engine's.

pub mod patch;
pub mod table;
pub mod write;

use engine::Day;
use engine::event::{Event, PatternRow};
use pgrx::PgSqlErrorCode;
use pgrx::pg_sys::Oid;

use crate::postgres::error::fail;
use crate::postgres::row::{Columns, Row};
use crate::postgres::spi::{self, Access, quoted};
use crate::postgres::value::{Kind, Value};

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
    let message = format!("column \"{column}\" of events is missing, or has a type that recurring_events cannot read");
    fail(PgSqlErrorCode::ERRCODE_DATATYPE_MISMATCH, message, Some("recurring.setup() says what the table needs."))
}

/// Whether a row has all five extended columns. `recurring.is_extended` asks the same of a table.
pub fn is_extended(columns: &Columns) -> bool {
    let kind = |name| columns.find(name).map(|(_, kind)| kind);
    kind("recurrence") == Some(Kind::Text)
        && kind("series_id").is_some()
        && matches!(kind("original_start"), Some(Kind::Timestamp | Kind::Timestamptz))
        && kind("ical_uid") == Some(Kind::Text)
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

pub fn pattern_from([month, week, day]: [Value; 3]) -> PatternRow {
    PatternRow { month: month.integer(), week: week.integer(), day: day.integer() }
}

/// The tables of one schema.
pub struct Tables {
    pub schema: String,
}

impl Tables {
    /// Those beside `table`, or else those of the `events` on the caller's `search_path`.
    pub fn beside(table: Option<Oid>) -> Tables {
        match table.or_else(|| spi::visible_table("events")).and_then(spi::schema_of) {
            Some(schema) => Tables { schema },
            None => fail(
                PgSqlErrorCode::ERRCODE_UNDEFINED_TABLE,
                "there is no table \"events\" on the search_path",
                Some("Set search_path to its schema, or create the tables with recurring.setup()."),
            ),
        }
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
        access.query(&sql, &[Some(&id.text)], |row| row.at(0).day()).into_iter().flatten().collect()
    }

    /// The event of a row, with its pattern rows and cancellations.
    pub fn whole_event<'a>(&self, access: Access, row: &Row<'a>) -> Event<'a> {
        let mut event = event_of(row);
        if let Some(id) = Id::of(row.get("id")) {
            (event.patterns, event.cancellations) = (self.patterns(access, &id), self.cancellations(access, &id));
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
