//! Refreshes the column `events.schedule` after a DDL statement that has changed rows without firing their triggers.

use pgrx::PgSqlErrorCode as Code;
use pgrx::pg_sys::Oid;

use super::layout::{BOOKKEEPING_COLUMNS, EVENT_COLUMNS, SIDE_TABLE_COLUMNS};
use super::schedule_column::ScheduleColumn;
use crate::postgres::ddl::RowChange;
use crate::postgres::error::{Failure, warn_with_hint};
use crate::postgres::spi::Access;
use crate::postgres::transaction::in_subtransaction;

/// The rows of one table `events` whose schedules may be out of date.
#[derive(PartialEq)]
struct Suspects {
    events: Oid,
    events_name: String,
    schema_literal: String,
    /// A query for their ids, or `None` for all rows.
    ids: Option<String>,
}

/// Returns the suspects of a change, for each `events` that has the column.
fn suspects_of(change: &RowChange) -> Vec<Suspects> {
    const NAMED: &str = "FROM pg_event_trigger_ddl_commands() WHERE classid = 'pg_class'::regclass";
    let is_named_or_its_root = || format!("changed.oid IN (SELECT coalesce(pg_partition_root(objid), objid) {NAMED})");
    let says_when =
        |name: &str| [&EVENT_COLUMNS[..], &BOOKKEEPING_COLUMNS, &SIDE_TABLE_COLUMNS].concat().contains(&name);
    let (condition, oid) = match change {
        RowChange::Column(name) if !says_when(name) => return Vec::new(),
        RowChange::Column(_) | RowChange::EnablesTriggers => (is_named_or_its_root(), None),
        RowChange::Partition(partition) => (is_named_or_its_root(), Some(partition)),
        RowChange::PlacesTable => (format!("changed.oid IN (SELECT objid {NAMED})"), None),
        RowChange::RenamesValue(of_enum) => {
            let columns = "SELECT FROM recurring_internal.columns_of(events.oid)";
            (format!("changed.oid = events.oid AND EXISTS ({columns} WHERE base_type = $1::oid)"), Some(of_enum))
        }
        // A dropped partition has left the catalog. But to drop it, the statement has had to lock its parent.
        RowChange::Drops => {
            let locked = "SELECT pg_partition_root(relation) FROM pg_locks \
                          WHERE pid = pg_backend_pid() AND mode = 'AccessExclusiveLock'";
            let is_partitioned_side_table = "changed.relkind = 'p' AND changed.oid <> events.oid";
            (format!("CASE WHEN {is_partitioned_side_table} THEN changed.oid IN ({locked}) END"), None)
        }
    };
    let sql = format!(
        "SELECT events.oid AS events, events.oid::regclass::text AS name, quote_literal(n.nspname) AS schema,
                format('SELECT %s FROM %s', CASE changed.oid WHEN events.oid THEN 'id' ELSE 'event_id' END,
                       $1::oid::regclass) AS ids_in_partition
         FROM pg_class AS changed
         JOIN pg_namespace AS n ON n.oid = changed.relnamespace
         JOIN pg_class AS events ON events.relnamespace = n.oid AND events.relname = 'events'
         JOIN pg_trigger ON tgrelid = events.oid AND tgname = 'zzz_recurring_schedule' AND tgenabled IN ('O', 'A')
         WHERE changed.relname IN ('events', 'event_recurrences', 'event_cancellations') AND {condition}"
    );
    let oid = oid.map(|oid| oid.to_u32().to_string());
    let found = Access::Catalog.query(&sql, &[oid.as_deref()], |row| {
        Some(Suspects {
            events: row.get("events").oid()?,
            events_name: row.get("name").to_text()?,
            schema_literal: row.get("schema").to_text()?,
            ids: row.get("ids_in_partition").to_text().filter(|_| matches!(change, RowChange::Partition(_))),
        })
    });
    found.into_iter().flatten().collect()
}

/// Whether an error says only that the tables cannot be expanded as they are now, as in the middle of a migration.
fn is_of_unfinished_migration(failure: &Failure) -> bool {
    failure.is_in_class_of(Code::ERRCODE_DATA_EXCEPTION)
        || failure.is_in_class_of(Code::ERRCODE_SYNTAX_ERROR_OR_ACCESS_RULE_VIOLATION)
        || failure.code == Code::ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE
}

/// Refreshes the schedules that these changes of one statement have left out of date.
pub fn refresh_schedules_after(changes: &[RowChange]) {
    let mut done = Vec::new();
    for suspects in changes.iter().flat_map(suspects_of) {
        if done.contains(&suspects) {
            continue;
        }
        let find = || {
            let column = ScheduleColumn::of(suspects.events)?;
            Some((column.stale_events(suspects.ids.as_deref()), column))
        };
        match in_subtransaction(find, is_of_unfinished_migration) {
            Ok(None) => {}
            Ok(Some((stale, column))) => column.refresh_all(&stale),
            Err(failure) => warn_with_hint(
                &format!("the column schedule of {} may be out of date: {}", suspects.events_name, failure.message),
                &format!(
                    "When the migration is done, run SELECT recurring.add_schedule_column({}).",
                    suspects.schema_literal
                ),
            ),
        }
        done.push(suspects);
    }
}
