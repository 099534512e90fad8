//! Runs SQL with the caller's rights. Every parameter is text, which the statement casts; none is ever spliced in.

use std::cell::RefCell;
use std::ffi::c_char;
use std::rc::Rc;

use pgrx::pg_sys::{self, Datum, Oid};
use rustc_hash::FxHashMap;

use super::datum::ToDatum;
use super::row::{Columns, Row};
use super::session;

/// A statement that the server has prepared, and replans by itself when the tables change.
struct Plan(pg_sys::SPIPlanPtr);

impl Drop for Plan {
    fn drop(&mut self) {
        // SAFETY: the plan was kept, and whoever ran it has let go of it.
        unsafe { pg_sys::SPI_freeplan(self.0) };
    }
}

impl Plan {
    fn new(sql: &str, parameters: usize) -> Rc<Plan> {
        let mut types = vec![pg_sys::TEXTOID; parameters];
        // SAFETY: the caller is connected. With valid arguments, a failure is an error and not a null plan.
        unsafe {
            let plan = pg_sys::SPI_prepare(session::c_string(sql).as_ptr(), parameters as i32, types.as_mut_ptr());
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
}

impl Access {
    /// What `read` makes of each row of the result. It must copy what it keeps.
    pub fn query<T>(self, sql: &str, parameters: &[Option<&str>], mut read: impl FnMut(Row) -> T) -> Vec<T> {
        // Without statistics of what an import has just written, the planner takes each batch for a huge query.
        let _plain = session::without_jit();
        // SAFETY: between connecting and finishing, the result table is ours. After an error, the server finishes.
        unsafe {
            pg_sys::SPI_connect();
            // A plan that was kept from when the table was small would scan all of it for each row of a batch.
            let is_batch = parameters.iter().flatten().any(|text| text.len() > 4096);
            let plan = if is_batch { Plan::new(sql, parameters.len()) } else { kept_plan(sql, parameters.len()) };
            let mut values: Vec<Datum> =
                parameters.iter().map(|text| text.map_or(Datum::null(), ToDatum::datum)).collect();
            let nulls: Vec<c_char> =
                parameters.iter().map(|text| if text.is_some() { b' ' } else { b'n' } as c_char).collect();
            let status = pg_sys::SPI_execute_plan(plan.0, values.as_mut_ptr(), nulls.as_ptr(), self == Access::Read, 0);
            assert!(status >= 0, "SPI_execute_plan gave {status}");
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

/// The schema of a table, or of the table that it is a partition of.
pub fn schema_of(table: Oid) -> Option<String> {
    let sql = "SELECT n.nspname::pg_catalog.text FROM pg_catalog.pg_class c, pg_catalog.pg_namespace n
               WHERE c.oid OPERATOR(pg_catalog.=) coalesce(pg_catalog.pg_partition_root($1::pg_catalog.oid), $1::pg_catalog.oid)
                 AND n.oid OPERATOR(pg_catalog.=) c.relnamespace";
    Access::Read.query(sql, &[Some(&table.to_u32().to_string())], |row| row.at(0).id()).pop()?
}

/// The table of that name on the caller's `search_path`.
pub fn visible_table(name: &str) -> Option<Oid> {
    // SAFETY: this is a look-up in the catalog.
    Some(unsafe { pg_sys::RelnameGetRelid(session::c_string(name).as_ptr()) })
        .filter(|&table| table != pg_sys::InvalidOid)
}
