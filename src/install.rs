//! What the extension's script and its event triggers cannot do in SQL.

use std::cell::RefCell;

use pgrx::pg_sys::{Datum, Oid};
use serde_json::json;

use crate::postgres::call::Call;
use crate::postgres::datum::{ToDatum, nothing};
use crate::postgres::ddl::DdlTarget;
use crate::postgres::session;
use crate::postgres::spi::Access;

sql_functions!(callers_search_path, run_outside_the_extension, read_latest, note_ddl_target, ddl_target);

thread_local!(static DDL_TARGET: RefCell<DdlTarget> = RefCell::default());

fn callers_search_path(_: &mut Call) -> Option<Datum> {
    Some(session::callers_search_path().datum())
}

/// The script declares this, calls it once, and drops it.
fn run_outside_the_extension(call: &mut Call) -> Option<Datum> {
    let sql = call.arguments().get(0).text()?;
    session::outside_the_extension(|| drop(Access::Write.query(&sql, &[], |_| ())));
    nothing()
}

fn read_latest(call: &mut Call) -> Option<Datum> {
    let sql = call.arguments().get(0).text()?;
    Some(Access::Latest.query(&sql, &[], |row| row.at(0).id()).pop()??.datum())
}

/// An event trigger, which keeps what the statement is about to change for `ddl_target`.
fn note_ddl_target(call: &mut Call) -> Option<Datum> {
    DDL_TARGET.set(call.ddl_target());
    nothing()
}

fn ddl_target(_: &mut Call) -> Option<Datum> {
    let DdlTarget { tables, moves_table, renamed_enum } = DDL_TARGET.take();
    let tables: Vec<u32> = tables.into_iter().map(Oid::to_u32).collect();
    Some(json!({"tables": tables, "moves_table": moves_table, "renamed_enum": renamed_enum.map(Oid::to_u32)}).datum())
}
