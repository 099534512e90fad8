//! Forms the rows of a function that returns several columns.

use pgrx::pg_sys::{self, Datum};
use pgrx::{PgMemoryContexts, PgTupleDesc};

use super::call::Arguments;
use super::value::Kind;

/// The composite type that a function returns.
pub struct RowType {
    description: pg_sys::TupleDesc,
    kinds: Vec<Kind>,
}

impl RowType {
    /// The result lasts as long as the state of the call's place in the query.
    pub(super) fn of_result(arguments: Arguments) -> RowType {
        let mut description = std::ptr::null_mut();
        // SAFETY: the call is under way. The description is made in the memory that holds the place's state.
        unsafe {
            PgMemoryContexts::For((*(*arguments.info).flinfo).fn_mcxt).switch_to(|_| {
                pg_sys::get_call_result_type(arguments.info, std::ptr::null_mut(), &mut description);
                assert!(!description.is_null(), "function is declared to return rows");
                pg_sys::BlessTupleDesc(description);
            });
            let kinds = PgTupleDesc::from_pg_unchecked(description).iter().map(|it| Kind::of(it.atttypid)).collect();
            RowType { description, kinds }
        }
    }

    /// Returns a row of this type. `kinds` are those of the values, and are checked against the declaration.
    pub(super) fn form<const N: usize>(&self, kinds: [Kind; N], values: [Option<Datum>; N]) -> Datum {
        assert_eq!(self.kinds, kinds, "function is declared with the columns that it returns");
        let mut nulls = values.map(|value| value.is_none());
        let mut values = values.map(|value| value.unwrap_or(Datum::null()));
        // SAFETY: there is a value of the right kind for each column.
        unsafe {
            let tuple = pg_sys::heap_form_tuple(self.description, values.as_mut_ptr(), nulls.as_mut_ptr());
            pg_sys::HeapTupleHeaderGetDatum((*tuple).t_data)
        }
    }
}
