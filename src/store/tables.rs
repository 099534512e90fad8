//! Finds and locks the three tables of a schema, and reads an event's pattern rows and cancellations.

use engine::Day;
use engine::event::{Event, PatternRow};
use pgrx::PgSqlErrorCode;
use pgrx::pg_sys::Oid;

use super::id::Id;
use super::layout::is_extended;
use super::read::{cancellation_from, event_of, pattern_of};
use super::table::Table;
use crate::postgres::error::fail;
use crate::postgres::row::Row;
use crate::postgres::spi::{Access, quoted};
use crate::postgres::transaction::with_latest_snapshot;
use crate::postgres::{relation, session};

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

    /// Returns a table's name for SQL.
    pub fn name(&self, table: &str) -> String {
        format!("{}.{table}", quoted(&self.schema))
    }

    /// Describes one of the tables as it is now. It is locked, so it stays so.
    pub fn table(&self, name: &str) -> Table {
        Table::describe(self.name(name))
    }

    /// Describes `events`, for a feature that needs its extended columns.
    pub fn extended_events(&self, feature: &str) -> Table {
        let table = self.table("events");
        if !is_extended(|name| table.find(name).map(|column| column.kind)) {
            fail(
                PgSqlErrorCode::ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                format!("{feature} needs the extended columns, which {} lacks", table.sql),
                Some("Add them with SELECT recurring.extend_tables()."),
            );
        }
        table
    }

    pub fn patterns(&self, access: Access, id: &Id) -> Vec<PatternRow> {
        let sql =
            format!("SELECT month, week, day FROM {} WHERE {}", self.name("event_recurrences"), id.is("event_id"));
        access.query(&sql, &[Some(&id.text)], |row| pattern_of(&row))
    }

    pub fn cancellations(&self, access: Access, id: &Id) -> Vec<Day> {
        let sql = format!("SELECT date FROM {} WHERE {}", self.name("event_cancellations"), id.is("event_id"));
        access.query(&sql, &[Some(&id.text)], |row| cancellation_from(row.only_value())).into_iter().flatten().collect()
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
        if let Some(id) = row.find("id").and_then(Id::of) {
            tables.reading(|| {
                event.patterns = tables.patterns(Access::Read, &id);
                event.cancellations = tables.cancellations(Access::Read, &id);
            });
        }
        event
    }
}
