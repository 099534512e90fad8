//! Runs SQL through SPI with the caller's privileges.
//!
//! A parameter is passed as `text`, which the statement casts, or as a [`Bound`]. No value is ever pasted into the SQL.

use std::cell::RefCell;
use std::ffi::{c_char, c_int, c_long};
use std::rc::Rc;

use pgrx::pg_sys::{self, Datum, Oid, SPIPlanPtr, Snapshot};
use rustc_hash::FxHashMap;

use super::bound::Bound;
use super::datum::ToDatum;
use super::error::preserving_error_fields;
use super::row::{Columns, Row};
use super::transaction::with_latest_snapshot;
use super::{session, text};

// These may run the user's code, so they are declared without pgrx's wrapper, which would lose fields of an error.
unsafe extern "C-unwind" {
    fn SPI_prepare(sql: *const c_char, parameters: c_int, types: *mut Oid) -> SPIPlanPtr;
    fn SPI_execute_snapshot(
        plan: SPIPlanPtr,
        values: *mut Datum,
        nulls: *const c_char,
        snapshot: Snapshot,
        crosscheck: Snapshot,
        read_only: bool,
        fire_triggers: bool,
        max_rows: c_long,
    ) -> c_int;
}

/// A statement that the server has prepared, and replans by itself when the tables change.
struct PreparedStatement(SPIPlanPtr);

impl Drop for PreparedStatement {
    fn drop(&mut self) {
        // SAFETY: the plan was saved with `SPI_keepplan`, and nothing runs it any more.
        unsafe { pg_sys::SPI_freeplan(self.0) };
    }
}

impl PreparedStatement {
    fn new(sql: &str, types: &[Oid]) -> Rc<PreparedStatement> {
        let mut types = types.to_vec();
        let sql = text::c_string(sql);
        // SAFETY: the caller is connected to SPI. With valid arguments, a failure is an error and not a null plan.
        unsafe {
            let plan = preserving_error_fields(|| SPI_prepare(sql.as_ptr(), types.len() as c_int, types.as_mut_ptr()));
            pg_sys::SPI_keepplan(plan);
            Rc::new(PreparedStatement(plan))
        }
    }
}

/// Returns the statement from the backend's cache, and prepares it if it is not there.
fn cached_statement(sql: &str, types: &[Oid]) -> Rc<PreparedStatement> {
    const MAX_CACHED_STATEMENTS: usize = 200;
    // The cache is not dropped when the thread ends, because by then the server has shut down.
    type Cache = std::mem::ManuallyDrop<RefCell<FxHashMap<Box<str>, (Vec<Oid>, Rc<PreparedStatement>)>>>;
    thread_local!(static CACHES: [Cache; 2] = Default::default());
    // A plan that is made inside `as_owner_of` leaves out forced policies. The server replans for another role, but
    // not for that difference, so such plans have a cache of their own.
    // SAFETY: this reads a global.
    let which = usize::from(unsafe { pg_sys::InNoForceRLSOperation() });
    let cached =
        |caches: &[Cache; 2]| caches[which].borrow().get(sql).filter(|it| it.0 == types).map(|it| it.1.clone());
    if let Some(plan) = CACHES.with(cached) {
        return plan;
    }
    let plan = PreparedStatement::new(sql, types);
    CACHES.with(|caches| {
        let mut cache = caches[which].borrow_mut();
        if cache.len() >= MAX_CACHED_STATEMENTS {
            cache.clear();
        }
        cache.insert(sql.into(), (types.to_vec(), plan.clone()));
    });
    plan
}

/// Which snapshot a statement runs under, and whether it may write.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    /// Read-only, under the calling query's snapshot, as in a STABLE function.
    Read,
    /// Read-write, and it sees this transaction's earlier writes, as in a VOLATILE function.
    Write,
    /// Read-only, and it sees all that is committed now, even under REPEATABLE READ.
    Latest,
    /// As [`Access::Latest`], which is how PostgreSQL itself reads its catalog, and with `pg_catalog` as the
    /// `search_path`.
    Catalog,
    /// As a foreign key's cascade. Under REPEATABLE READ a row that the transaction cannot see is a serialization
    /// failure, and AFTER triggers wait for the end of the outer statement.
    ForeignKey,
    /// As [`Access::ForeignKey`], but AFTER triggers fire at once. That is for TRUNCATE and for the commit, which have
    /// no outer statement that could fire them.
    ForeignKeyWithImmediateTriggers,
}

impl Access {
    /// Returns the result of `read` for each row of a statement. `read` must copy what it keeps, since the rows are
    /// freed. The statement's plan is cached.
    ///
    /// No thread is involved. `read` must be `Send` so that it cannot capture a `Value` or the call's arguments: it would
    /// detoast those into memory that is freed with the rows.
    pub fn query<T>(self, sql: &str, parameters: &[Option<&str>], read: impl FnMut(Row) -> T + Send) -> Vec<T> {
        self.query_for_list(1, sql, parameters, read)
    }

    /// Returns the same as [`Access::query`], for a statement with a parameter that lists `item_count` items, such as
    /// rows to update.
    ///
    /// With more than one item, the plan is not cached. An import fills the table as it goes, and a plan that was made
    /// while the table was small would scan all of it for each item.
    pub fn query_for_list<T>(
        self,
        item_count: usize,
        sql: &str,
        parameters: &[Option<&str>],
        read: impl FnMut(Row) -> T + Send,
    ) -> Vec<T> {
        let types = vec![pg_sys::TEXTOID; parameters.len()];
        let prepare =
            || if item_count > 1 { PreparedStatement::new(sql, &types) } else { cached_statement(sql, &types) };
        self.run_with_snapshot(prepare, parameters.iter().map(|text| text.map(ToDatum::datum)), read)
    }

    /// Returns the same as [`Access::query`], for parameters that have types of their own.
    pub fn query_typed<T>(self, sql: &str, parameters: &[Bound], read: impl FnMut(Row) -> T + Send) -> Vec<T> {
        let types = Vec::from_iter(parameters.iter().map(|it| it.type_id));
        self.run_with_snapshot(|| cached_statement(sql, &types), parameters.iter().map(|it| Some(it.datum)), read)
    }

    /// Runs a statement that is not worth keeping, such as DDL.
    pub fn run_once(self, sql: &str) {
        self.run_with_snapshot(|| PreparedStatement::new(sql, &[]), std::iter::empty(), |_| ());
    }

    /// `parameters` have the types for which the statement is prepared.
    fn run_with_snapshot<T>(
        self,
        prepare: impl FnOnce() -> Rc<PreparedStatement>,
        parameters: impl Iterator<Item = Option<Datum>>,
        read: impl FnMut(Row) -> T + Send,
    ) -> Vec<T> {
        match self {
            Access::Latest => with_latest_snapshot(|| Access::Read.run(prepare, parameters, read)),
            Access::Catalog => {
                session::for_catalog_query(|| with_latest_snapshot(|| Access::Read.run(prepare, parameters, read)))
            }
            _ => self.run(prepare, parameters, read),
        }
    }

    /// Returns the snapshot to run under and the crosscheck snapshot. If they are null, SPI chooses as for any
    /// function.
    fn snapshots(self) -> (Snapshot, Snapshot) {
        if !matches!(self, Access::ForeignKey | Access::ForeignKeyWithImmediateTriggers)
            || !session::uses_transaction_snapshot()
        {
            return (std::ptr::null_mut(), std::ptr::null_mut());
        }
        // SAFETY: a transaction is in progress. The counter makes its own changes visible to both snapshots.
        unsafe {
            pg_sys::CommandCounterIncrement();
            (pg_sys::GetLatestSnapshot(), pg_sys::GetTransactionSnapshot())
        }
    }

    fn run<T>(
        self,
        prepare: impl FnOnce() -> Rc<PreparedStatement>,
        parameters: impl Iterator<Item = Option<Datum>>,
        mut read: impl FnMut(Row) -> T + Send,
    ) -> Vec<T> {
        // Without statistics of what an import has just written, the planner takes each batch for a huge query.
        let _jit_off = session::without_jit();
        // SAFETY: between connecting and finishing, the result table is ours. After an error, the server disconnects.
        unsafe {
            pg_sys::SPI_connect();
            let plan = prepare();
            let (mut values, nulls): (Vec<Datum>, Vec<c_char>) = parameters
                .map(|value| value.map_or((Datum::null(), b'n' as c_char), |it| (it, b' ' as c_char)))
                .unzip();
            let (snapshot, crosscheck) = self.snapshots();
            let read_only = self == Access::Read;
            let fire_triggers = self != Access::ForeignKey;
            let status = preserving_error_fields(|| {
                let values = values.as_mut_ptr();
                let nulls = nulls.as_ptr();
                SPI_execute_snapshot(plan.0, values, nulls, snapshot, crosscheck, read_only, fire_triggers, 0)
            });
            assert!(status >= 0, "SPI_execute_snapshot gave {status}");
            let mut results = Vec::new();
            if let Some(table) = pg_sys::SPI_tuptable.as_ref() {
                let columns = Columns::of(table.tupdesc);
                for index in 0..table.numvals as usize {
                    pgrx::check_for_interrupts!();
                    results.push(read(Row::of_tuple(*table.vals.add(index), table.tupdesc, columns.clone())));
                }
            }
            pg_sys::SPI_finish();
            results
        }
    }
}

/// Returns an identifier in double quotes, for use in SQL.
pub fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// Returns a text as a literal, for where SQL takes no parameter. It reads the same whatever `standard_conforming_strings` is.
pub fn literal(text: &str) -> String {
    format!("E'{}'", text.replace('\\', "\\\\").replace('\'', "''"))
}
