//! Forms the rows of a function that returns several columns.

use pgrx::pg_sys::{self, Datum};
use pgrx::{PgMemoryContexts, PgTupleDesc};

use super::call::Arguments;
use super::value::Kind;

/// The composite type that a function returns.
pub struct RowType {
    descriptor: pg_sys::TupleDesc,
    kinds: Vec<Kind>,
}

impl RowType {
    /// Returns the row type that the called function is declared to return. It is valid as long as the call site's
    /// state.
    pub(super) fn of_result(arguments: Arguments) -> RowType {
        let mut descriptor = std::ptr::null_mut();
        // SAFETY: the call is in progress. The descriptor is made in the memory that holds the call site's state.
        unsafe {
            PgMemoryContexts::For((*(*arguments.info).flinfo).fn_mcxt).switch_to(|_| {
                pg_sys::get_call_result_type(arguments.info, std::ptr::null_mut(), &mut descriptor);
                assert!(!descriptor.is_null(), "function is declared to return rows");
                pg_sys::BlessTupleDesc(descriptor);
            });
            let kinds =
                PgTupleDesc::from_pg_unchecked(descriptor).iter().map(|column| Kind::of(column.atttypid)).collect();
            RowType { descriptor, kinds }
        }
    }

    /// Returns a row of this type. `kinds` are those of the values, and are checked against the declaration.
    pub(super) fn form<const N: usize>(&self, kinds: [Kind; N], values: [Option<Datum>; N]) -> Datum {
        assert!(self.kinds.iter().eq(&kinds), "function is declared with the columns that it returns");
        let mut nulls = values.map(|value| value.is_none());
        let mut values = values.map(|value| value.unwrap_or(Datum::null()));
        // SAFETY: there is a value of the right kind for each column.
        unsafe {
            let tuple = pg_sys::heap_form_tuple(self.descriptor, values.as_mut_ptr(), nulls.as_mut_ptr());
            pg_sys::HeapTupleHeaderGetDatum((*tuple).t_data)
        }
    }
}
