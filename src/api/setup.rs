//! The functions of `recurring_internal` that set-up, the extension's script and the event triggers need, and that
//! cannot be written in SQL.

use std::cell::RefCell;

use engine::time::zone_name::AmbiguousOffset;
use pgrx::pg_sys::Oid;
use serde_json::json;

use crate::postgres::ddl::DdlTarget;
use crate::postgres::spi::Access;
use crate::postgres::{relation, session};
use crate::store;

sql_functions!(callers_search_path, run_outside_the_extension, read_latest, note_ddl_target, ddl_target);
sql_functions!(is_extended, frequency_hint, zone_warning);

thread_local!(static DDL_TARGET: RefCell<DdlTarget> = RefCell::default());

fn callers_search_path() -> String {
    session::callers_search_path()
}

/// Runs `sql` so that what it creates is not a member of the extension. An install or upgrade script declares this
/// function, calls it, and drops it.
fn run_outside_the_extension(sql: &str) {
    session::outside_the_extension(|| Access::Write.run_once(sql));
}

/// Returns the value of a query with one row and one column, under a snapshot that sees all that is committed now.
fn read_latest(query: &str) -> Option<String> {
    Access::Latest.query(query, &[], |row| row.only_value().to_text()).pop()?
}

/// Saves what the statement is about to change, for [`ddl_target`]. It is an event trigger.
fn note_ddl_target(target: DdlTarget) {
    DDL_TARGET.set(target);
}

/// Returns what [`note_ddl_target`] has saved, and clears it.
fn ddl_target() -> serde_json::Value {
    let DdlTarget { tables, moves_table, renamed_enum } = DDL_TARGET.take();
    let tables: Vec<u32> = tables.into_iter().map(Oid::to_u32).collect();
    json!({"tables": tables, "moves_table": moves_table, "renamed_enum": renamed_enum.map(Oid::to_u32)})
}

fn is_extended(events: Option<Oid>) -> bool {
    events.is_some_and(|table| store::is_extended(|name| relation::column_kind(table, name)))
}

fn frequency_hint(frequency: &str) -> String {
    engine::event::frequency_hint(frequency)
}

/// Returns the warning for a `timezone_name` that is a bare offset, or NULL for any other name.
fn zone_warning(name: &str) -> Option<String> {
    AmbiguousOffset::in_column(name).map(|offset| format!("{offset}. {}", offset.hint()))
}
