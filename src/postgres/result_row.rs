//! Forms the rows of a function that returns several columns.

use pgrx::pg_sys::{self, Datum};
use pgrx::{PgMemoryContexts, PgTupleDesc};

use super::call::Arguments;
use super::signature::SqlType;

/// The composite type that a function returns.
pub struct RowType {
    descriptor: pg_sys::TupleDesc,
}

impl RowType {
    /// Returns the row type that the called function is declared to return. It is valid as long as the call site's
    /// state. It must have the `expected` columns, which `ALTER TYPE` could have changed.
    pub(super) fn of_result(arguments: Arguments, expected: SqlType) -> RowType {
        let mut descriptor = std::ptr::null_mut();
        // SAFETY: the call is in progress. The descriptor is made in the memory that holds the call site's state.
        unsafe {
            PgMemoryContexts::For((*(*arguments.info).flinfo).fn_mcxt).switch_to(|_| {
                pg_sys::get_call_result_type(arguments.info, std::ptr::null_mut(), &mut descriptor);
                assert!(!descriptor.is_null(), "function is declared to return rows");
                pg_sys::BlessTupleDesc(descriptor);
            });
            let columns = PgTupleDesc::from_pg_unchecked(descriptor);
            assert!(expected.matches_columns(&columns), "function is declared with the columns that it returns");
            RowType { descriptor }
        }
    }

    /// Returns a row of this type.
    ///
    /// # Safety
    /// There is a value of the right type for each column.
    pub(super) unsafe fn form<const N: usize>(&self, values: [Option<Datum>; N]) -> Datum {
        let mut nulls = values.map(|value| value.is_none());
        let mut values = values.map(|value| value.unwrap_or(Datum::null()));
        // SAFETY: as the caller promises.
        unsafe {
            let tuple = pg_sys::heap_form_tuple(self.descriptor, values.as_mut_ptr(), nulls.as_mut_ptr());
            pg_sys::HeapTupleHeaderGetDatum((*tuple).t_data)
        }
    }
}
