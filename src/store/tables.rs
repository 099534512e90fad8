//! Finds and locks the three tables of a schema, and reads an event's recurrence rows and cancellations.

use engine::Day;
use engine::event::{Event, RecurrenceRow};
use pgrx::PgSqlErrorCode;
use pgrx::pg_sys::Oid;

use super::id::EventId;
use super::layout::is_extended;
use super::read::{cancellation_from, event_of, recurrence_row_of};
use super::table::Table;
use crate::postgres::error::fail;
use crate::postgres::row::Row;
use crate::postgres::spi::{Access, quoted};
use crate::postgres::transaction::with_latest_snapshot;
use crate::postgres::{relation, session};

/// The tables of one schema, locked so that no migration changes them before the transaction ends.
pub struct Tables {
    pub schema: String,
    /// Those of the three that exist.
    pub oids: Vec<Oid>,
    /// Whether a migration rewrote one of them between the start of the calling query and our lock.
    is_rewritten_since_snapshot: bool,
}

impl Tables {
    /// Returns the tables in the schema of `table`, locked. For `None`, that is the `events` on the caller's
    /// `search_path`.
    pub fn lock(table: Option<Oid>, access: Access) -> Tables {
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
        let is_rewritten_since_snapshot =
            access == Access::Read && !session::uses_transaction_snapshot() && relation::is_any_rewritten(&locked);
        Tables { schema, oids: locked, is_rewritten_since_snapshot }
    }

    /// Runs reads of the tables under the calling query's snapshot or, if that cannot see them, under a new one.
    pub fn with_read_snapshot<T>(&self, read: impl FnOnce() -> T) -> T {
        if self.is_rewritten_since_snapshot { with_latest_snapshot(read) } else { read() }
    }

    /// Returns a table's name for SQL.
    pub fn name(&self, table: &str) -> String {
        format!("{}.{table}", quoted(&self.schema))
    }

    /// Returns the description of one of the tables. The lock keeps it true until the transaction ends.
    pub fn table(&self, name: &str) -> Table {
        Table::describe(self.name(name))
    }

    /// Returns the description of `events`. If that lacks the extended columns, the error says that `feature` needs
    /// them.
    pub fn extended_events(&self, feature: &str) -> Table {
        let table = self.table("events");
        if !is_extended(|name| table.find(name).map(|column| column.kind)) {
            fail(
                PgSqlErrorCode::ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                format!("{feature} needs the extended columns, which {} lacks", table.sql_name),
                Some("Add them with SELECT recurring.extend_tables()."),
            );
        }
        table
    }

    pub fn recurrence_rows(&self, access: Access, id: &EventId) -> Vec<RecurrenceRow> {
        let sql = format!(
            "SELECT month, week, day FROM {} WHERE {}",
            self.name("event_recurrences"),
            id.sql_equals("event_id")
        );
        access.query(&sql, &[Some(&id.text)], |row| recurrence_row_of(&row))
    }

    pub fn cancellations(&self, access: Access, id: &EventId) -> Vec<Day> {
        let sql = format!("SELECT date FROM {} WHERE {}", self.name("event_cancellations"), id.sql_equals("event_id"));
        access.query(&sql, &[Some(&id.text)], |row| cancellation_from(row.only_value())).into_iter().flatten().collect()
    }
}

/// Loads the recurrence rows and cancellations for the rows of `events` that one call site is passed, as in
/// `event_rule(e)`.
#[derive(Default)]
pub struct EventLoader {
    /// The table of the latest row, and the three tables of its schema.
    latest: Option<(Option<Oid>, Tables)>,
}

impl EventLoader {
    /// Returns the event of a row, with its recurrence rows and cancellations.
    pub fn load<'a>(&mut self, row: &Row<'a>) -> Event<'a> {
        self.latest.take_if(|(table, _)| *table != row.table);
        let (_, tables) = self.latest.get_or_insert_with(|| (row.table, Tables::lock(row.table, Access::Read)));
        let mut event = event_of(row);
        if let Some(id) = row.find("id").and_then(EventId::of) {
            tables.with_read_snapshot(|| {
                event.recurrence_rows = tables.recurrence_rows(Access::Read, &id);
                event.cancellations = tables.cancellations(Access::Read, &id);
            });
        }
        event
    }
}
