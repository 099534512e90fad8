//! A result that is made whole before its first row is returned. The server keeps it, on disk once it is past `work_mem`.

use pgrx::pg_sys::{self, Datum};
use pgrx::{PgMemoryContexts, PgSqlErrorCode, PgTupleDesc, is_a};

use super::call::Arguments;
use super::datum::ToDatum;
use super::error::fail;

/// The rows that a function returns, all of whose columns are `text`.
pub struct SpooledRows {
    store: *mut pg_sys::Tuplestorestate,
    description: pg_sys::TupleDesc,
}

impl SpooledRows {
    /// Makes an empty set the result of the call. The function's own return value is then ignored.
    pub fn as_result_of(arguments: Arguments) -> SpooledRows {
        // SAFETY: these are the steps of `InitMaterializedSRF` in funcapi.c, for a call that is under way. The store and
        // the description are in the query's memory, where the executor expects them.
        unsafe {
            let result = (*arguments.info).resultinfo.cast::<pg_sys::ReturnSetInfo>();
            let allows = |mode: pg_sys::SetFunctionReturnMode::Type| (*result).allowedModes & mode as i32 != 0;
            if !is_a(result.cast(), pg_sys::NodeTag::T_ReturnSetInfo)
                || !allows(pg_sys::SetFunctionReturnMode::SFRM_Materialize)
            {
                let message = "set-valued function called in a place for one value";
                fail(PgSqlErrorCode::ERRCODE_FEATURE_NOT_SUPPORTED, message, None);
            }
            let needs_random_access = allows(pg_sys::SetFunctionReturnMode::SFRM_Materialize_Random);
            let mut description = std::ptr::null_mut();
            let store = PgMemoryContexts::For((*(*result).econtext).ecxt_per_query_memory).switch_to(|_| {
                pg_sys::get_call_result_type(arguments.info, std::ptr::null_mut(), &mut description);
                assert!(!description.is_null(), "function is declared to return rows");
                pg_sys::tuplestore_begin_heap(needs_random_access, false, pg_sys::work_mem)
            });
            let is_text = PgTupleDesc::from_pg_unchecked(description).iter().all(|it| it.atttypid == pg_sys::TEXTOID);
            assert!(is_text, "function is declared to return texts");
            (*result).returnMode = pg_sys::SetFunctionReturnMode::SFRM_Materialize;
            (*result).setResult = store;
            (*result).setDesc = description;
            SpooledRows { store, description }
        }
    }

    pub fn push<const N: usize>(&mut self, texts: [Option<&str>; N]) {
        let mut nulls = texts.map(|text| text.is_none());
        let mut values = texts.map(|text| text.map_or(Datum::null(), ToDatum::datum));
        // SAFETY: there is a text for each column. The store copies them, so they can be freed.
        unsafe {
            assert_eq!((*self.description).natts as usize, N, "function is declared with the columns that it returns");
            pg_sys::tuplestore_putvalues(self.store, self.description, values.as_mut_ptr(), nulls.as_mut_ptr());
            for value in values.into_iter().filter(|value| !value.is_null()) {
                pg_sys::pfree(value.cast_mut_ptr());
            }
        }
    }
}
