//! Runs SQL with the caller's rights. Every parameter is text, which the statement casts; none is ever spliced in.

use std::cell::RefCell;
use std::ffi::{c_char, c_int, c_long};
use std::rc::Rc;

use pgrx::pg_sys::{self, Datum, Oid, SPIPlanPtr, Snapshot};
use rustc_hash::FxHashMap;

use super::datum::ToDatum;
use super::error::keeping_errors_whole;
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
        most_rows: c_long,
    ) -> c_int;
}

/// A statement that the server has prepared, and replans by itself when the tables change.
struct Plan(SPIPlanPtr);

impl Drop for Plan {
    fn drop(&mut self) {
        // SAFETY: the plan was kept, and nothing runs it any more.
        unsafe { pg_sys::SPI_freeplan(self.0) };
    }
}

impl Plan {
    fn new(sql: &str, parameters: usize) -> Rc<Plan> {
        let mut types = vec![pg_sys::TEXTOID; parameters];
        let sql = text::c_string(sql);
        // SAFETY: the caller is connected. With valid arguments, a failure is an error and not a null plan.
        unsafe {
            let plan = keeping_errors_whole(|| SPI_prepare(sql.as_ptr(), parameters as c_int, types.as_mut_ptr()));
            pg_sys::SPI_keepplan(plan);
            Rc::new(Plan(plan))
        }
    }
}

fn kept_plan(sql: &str, parameters: usize) -> Rc<Plan> {
    const MOST_PLANS: usize = 200;
    // The plans are never dropped when the thread ends: by then the server is gone.
    type Plans = std::mem::ManuallyDrop<RefCell<FxHashMap<Box<str>, Rc<Plan>>>>;
    thread_local!(static PLANS: Plans = Plans::default());
    if let Some(plan) = PLANS.with(|plans| plans.borrow().get(sql).cloned()) {
        return plan;
    }
    let plan = Plan::new(sql, parameters);
    PLANS.with(|plans| {
        let mut plans = plans.borrow_mut();
        if plans.len() >= MOST_PLANS {
            plans.clear();
        }
        plans.insert(sql.into(), plan.clone());
    });
    plan
}

/// Which rows a statement sees.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    /// Those that the calling query sees, as in a STABLE function.
    Read,
    /// Those that are there now, as in a VOLATILE function. It may write.
    Write,
    /// All that are committed now, even under REPEATABLE READ. It only reads.
    Latest,
    /// As [`Access::Latest`], which is how PostgreSQL itself reads its catalog. Only `pg_catalog` is searched for names.
    Catalog,
    /// As a foreign key's cascade. Under REPEATABLE READ a row that the transaction cannot see is a serialization
    /// failure, and AFTER triggers wait for the end of the outer statement.
    ForeignKey,
}

impl Access {
    /// Returns what `read` makes of each row of the result, which must copy what it keeps. The plan is kept for next time.
    pub fn query<T>(self, sql: &str, parameters: &[Option<&str>], read: impl FnMut(Row) -> T) -> Vec<T> {
        self.query_for_list(1, sql, parameters, read)
    }

    /// As [`Access::query`], for a statement that takes a list of so many `items`, such as rows to update.
    ///
    /// With more than one, it is planned anew. An import fills the table as it goes, and a plan that was kept from when
    /// the table was small would scan all of it for each item.
    pub fn query_for_list<T>(
        self,
        items: usize,
        sql: &str,
        parameters: &[Option<&str>],
        read: impl FnMut(Row) -> T,
    ) -> Vec<T> {
        let plan = || if items > 1 { Plan::new(sql, parameters.len()) } else { kept_plan(sql, parameters.len()) };
        match self {
            Access::Latest => with_latest_snapshot(|| Access::Read.run(plan, parameters, read)),
            Access::Catalog => {
                session::for_catalog_query(|| with_latest_snapshot(|| Access::Read.run(plan, parameters, read)))
            }
            _ => self.run(plan, parameters, read),
        }
    }

    /// Returns the snapshot to run under and the one to check against. For a null one, SPI does as a function's does.
    fn snapshots(self) -> (Snapshot, Snapshot) {
        if self != Access::ForeignKey || !session::keeps_one_snapshot() {
            return (std::ptr::null_mut(), std::ptr::null_mut());
        }
        // SAFETY: a transaction is under way. The counter makes its own changes visible to both snapshots.
        unsafe {
            pg_sys::CommandCounterIncrement();
            (pg_sys::GetLatestSnapshot(), pg_sys::GetTransactionSnapshot())
        }
    }

    fn run<T>(
        self,
        plan: impl FnOnce() -> Rc<Plan>,
        parameters: &[Option<&str>],
        mut read: impl FnMut(Row) -> T,
    ) -> Vec<T> {
        // Without statistics of what an import has just written, the planner takes each batch for a huge query.
        let _plain = session::without_jit();
        // SAFETY: between connecting and finishing, the result table is ours. After an error, the server finishes.
        unsafe {
            pg_sys::SPI_connect();
            let plan = plan();
            let mut values: Vec<Datum> =
                parameters.iter().map(|text| text.map_or(Datum::null(), ToDatum::datum)).collect();
            let nulls: Vec<c_char> =
                parameters.iter().map(|text| if text.is_some() { b' ' } else { b'n' } as c_char).collect();
            let (snapshot, crosscheck) = self.snapshots();
            let read_only = self == Access::Read;
            let fire_triggers = self != Access::ForeignKey;
            let status = keeping_errors_whole(|| {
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

/// A name, quoted for SQL.
pub fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}
