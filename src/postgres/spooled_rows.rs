//! Set-returning functions in materialize mode: all rows go into a tuplestore before the first is returned. The store
//! spills to disk past `work_mem`.

use std::marker::PhantomData;

use pgrx::pg_sys::{self, Datum};
use pgrx::{PgMemoryContexts, PgSqlErrorCode, PgTupleDesc};

use super::call::Arguments;
use super::datum::ToDatum;
use super::error::fail;
use super::output::Output;
use super::parameter::{ArgumentReader, Parameter};
use super::set::set_result;
use super::signature::SqlType;

/// The rows that a function returns, each of `N` columns of `text`.
pub struct SpooledRows<'a, const N: usize> {
    store: *mut pg_sys::Tuplestorestate,
    descriptor: pg_sys::TupleDesc,
    call: PhantomData<&'a ()>,
}

/// A function that has this parameter fills in its result there, and returns it.
// SAFETY: it takes no argument.
unsafe impl<'a, const N: usize> Parameter<'a> for SpooledRows<'a, N> {
    type State = ();

    fn take(reader: &mut ArgumentReader<'a>, _: &'a mut ()) -> Option<Self> {
        let arguments = reader.arguments;
        // SAFETY: these are the steps of `InitMaterializedSRF` in funcapi.c, for a call that is in progress. The store
        // and the descriptor are in the query's memory, where the executor expects them.
        unsafe {
            let result = set_result(arguments);
            let allows = |mode: pg_sys::SetFunctionReturnMode::Type| (*result).allowedModes & mode as i32 != 0;
            if !allows(pg_sys::SetFunctionReturnMode::SFRM_Materialize) {
                let message = "set-valued function called in a place for one value";
                fail(PgSqlErrorCode::ERRCODE_FEATURE_NOT_SUPPORTED, message, None);
            }
            let needs_random_access = allows(pg_sys::SetFunctionReturnMode::SFRM_Materialize_Random);
            let mut descriptor = std::ptr::null_mut();
            let store = PgMemoryContexts::For((*(*result).econtext).ecxt_per_query_memory).switch_to(|_| {
                pg_sys::get_call_result_type(arguments.info, std::ptr::null_mut(), &mut descriptor);
                assert!(!descriptor.is_null(), "function is declared to return rows");
                pg_sys::tuplestore_begin_heap(needs_random_access, false, pg_sys::work_mem)
            });
            let columns = PgTupleDesc::from_pg_unchecked(descriptor);
            assert!(Self::TYPE.matches_columns(&columns), "function is declared with the columns that it returns");
            (*result).returnMode = pg_sys::SetFunctionReturnMode::SFRM_Materialize;
            (*result).setResult = store;
            (*result).setDesc = descriptor;
            Some(SpooledRows { store, descriptor, call: PhantomData })
        }
    }
}

impl<const N: usize> Output for SpooledRows<'_, N> {
    const TYPE: SqlType = SqlType::Row(&[built_in!(TEXTOID); N]);
    const IS_SET: bool = true;
    type State = ();

    fn deliver(_: Arguments, _: &mut (), run: impl FnOnce() -> Option<Self>) -> Option<Datum> {
        run().map(|_| Datum::null())
    }
}

impl<const N: usize> SpooledRows<'_, N> {
    pub fn push(&mut self, texts: [Option<&str>; N]) {
        let mut nulls = texts.map(|text| text.is_none());
        let mut values = texts.map(|text| text.map_or(Datum::null(), ToDatum::datum));
        // SAFETY: there is a text for each column. The store copies them, so they can be freed.
        unsafe {
            pg_sys::tuplestore_putvalues(self.store, self.descriptor, values.as_mut_ptr(), nulls.as_mut_ptr());
            for value in values.into_iter().filter(|value| !value.is_null()) {
                pg_sys::pfree(value.cast_mut_ptr());
            }
        }
    }
}
