//! Functions that SQL calls: their arguments, their state between calls, and sets of rows as results.

use std::any::Any;
use std::borrow::Cow;
use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use pgrx::pg_sys::{self, Datum};
use pgrx::{PgMemoryContexts, PgSqlErrorCode, is_a, pg_guard};

use super::error::{Failure, fail};
use super::memory;
use super::value::{Kind, Value};

/// Exports functions of the form `fn name(call: &mut Call) -> Option<Datum>` to PostgreSQL, as `recurring_<name>`.
macro_rules! sql_functions {
    ($($name:ident),* $(,)?) => {$(
        const _: () = {
            #[unsafe(export_name = concat!("pg_finfo_recurring_", stringify!($name)))]
            extern "C" fn info() -> &'static pgrx::pg_sys::Pg_finfo_record {
                &pgrx::pg_sys::Pg_finfo_record { api_version: 1 }
            }

            #[unsafe(export_name = concat!("recurring_", stringify!($name)))]
            unsafe extern "C-unwind" fn entry(info: pgrx::pg_sys::FunctionCallInfo) -> pgrx::pg_sys::Datum {
                // SAFETY: PostgreSQL's function manager is the caller, with the information of this call.
                unsafe { $crate::postgres::call::enter(info, $name) }
            }
        };
    )*};
}

/// Runs `function`, and turns its unwinding into a PostgreSQL error.
///
/// # Safety
/// `info` describes a call that is under way.
#[inline(always)]
pub unsafe fn enter(info: pg_sys::FunctionCallInfo, function: impl Fn(&mut Call) -> Option<Datum>) -> Datum {
    // Without pgrx's wrapper, which would catch the error again.
    unsafe extern "C-unwind" {
        fn ThrowErrorData(data: *mut pg_sys::ErrorData);
        fn ReThrowError(data: *mut pg_sys::ErrorData);
    }
    let mut error = None;
    // SAFETY: `info` is valid throughout. When the error jumps out of this frame, nothing is left to drop.
    unsafe {
        let result = pg_sys::submodules::panic::pgrx_extern_c_guard(|| {
            let run = || memory::with_reserve_for_errors(|| function(&mut Call { info }));
            match catch_unwind(AssertUnwindSafe(run)) {
                Ok(result) => result,
                Err(payload) => {
                    error = Some(prepare_error(payload));
                    None
                }
            }
        });
        match error {
            Some(Prepared::New(data)) => ThrowErrorData(data),
            Some(Prepared::Caught(data)) => ReThrowError(data),
            None => {}
        }
        (*info).isnull = result.is_none();
        result.unwrap_or(Datum::null())
    }
}

/// An error in the server's memory, so that no Rust value is left when the server jumps away with it.
#[derive(Clone, Copy)]
enum Prepared {
    /// One of ours, to which the server has yet to add its context.
    New(*mut pg_sys::ErrorData),
    /// One that the server raised, which is complete.
    Caught(*mut pg_sys::ErrorData),
}

/// A panic goes on to pgrx, which reports it as an internal error.
#[cold]
fn prepare_error(payload: Box<dyn Any + Send>) -> Prepared {
    let Some(mut failure) = Failure::of(&*payload) else { resume_unwind(payload) };
    drop(payload);
    if let Some(original) = failure.original.take().and_then(Arc::into_inner) {
        return Prepared::Caught(original.into_raw());
    }
    // SAFETY: the memory has the size of what is written to it.
    unsafe {
        let copy = pg_sys::palloc(size_of::<pg_sys::ErrorData>()).cast::<pg_sys::ErrorData>();
        copy.write(failure.data(pg_sys::PGERROR));
        Prepared::New(copy)
    }
}

/// One call from SQL.
pub struct Call {
    pub(super) info: pg_sys::FunctionCallInfo,
}

/// The arguments of a call.
#[derive(Clone, Copy)]
pub struct Arguments<'a> {
    pub(super) info: pg_sys::FunctionCallInfo,
    kinds: &'a [Kind],
}

/// What one place in a query keeps from call to call.
struct Site<T> {
    kinds: Vec<Kind>,
    state: T,
}

/// The state of a place that returns sets.
struct Streaming<C, S> {
    cache: C,
    set: Option<S>,
    /// Whether PostgreSQL will tell us when it gives up on the set.
    watched: bool,
}

impl<C: Default, S> Default for Streaming<C, S> {
    fn default() -> Self {
        Streaming { cache: C::default(), set: None, watched: false }
    }
}

impl<'a> Arguments<'a> {
    /// An argument, by its type in this call.
    #[inline]
    pub fn get(&self, index: usize) -> Value<'a> {
        let kind = self.kinds[index];
        // SAFETY: `kinds` has an entry for each argument, made from its type.
        unsafe {
            let argument = *(*self.info).args.as_ptr().add(index);
            kind.read((!argument.isnull).then_some(argument.value))
        }
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.kinds.len()
    }
}

impl Call {
    /// The arguments, and the state that this place in the query keeps until the query ends.
    #[inline]
    pub fn with_state<T: Default + Any>(&mut self) -> (Arguments<'_>, &mut T) {
        // SAFETY: `fn_extra` is ours alone. Each function asks for one `T`, and it lives as long as `fn_mcxt`.
        unsafe {
            let function = (*self.info).flinfo;
            if (*function).fn_extra.is_null() {
                self.make_site::<T>();
            }
            let site = &mut *(*function).fn_extra.cast::<Site<T>>();
            (Arguments { info: self.info, kinds: &site.kinds }, &mut site.state)
        }
    }

    #[cold]
    fn make_site<T: Default>(&mut self) {
        // SAFETY: the call is under way, so its function's information is valid.
        unsafe {
            let function = (*self.info).flinfo;
            let kind = |index: i32| Kind::of(pg_sys::get_fn_expr_argtype(function, index));
            let site = Site { kinds: (0..(*self.info).nargs.into()).map(kind).collect(), state: T::default() };
            (*function).fn_extra =
                PgMemoryContexts::For((*function).fn_mcxt).leak_and_drop_on_delete(site).cast::<c_void>();
        }
    }

    /// The text that a type's input function is given. No expression describes the arguments of such a call.
    pub fn input_text(&self) -> Option<Cow<'_, str>> {
        // SAFETY: the function is strict, and is declared to take a C string.
        unsafe { Kind::CString.read(Some((*(*self.info).args.as_ptr()).value)).text() }
    }

    /// The rest of the message that a type's receive function is given, as text.
    pub fn received_text(&self) -> Cow<'_, str> {
        // SAFETY: the function is strict, and PostgreSQL passes it a message, whose cursor is within its length.
        unsafe {
            let message = &mut *(*(*self.info).args.as_ptr()).value.cast_mut_ptr::<pg_sys::StringInfoData>();
            let from = std::mem::replace(&mut message.cursor, message.len) as usize;
            String::from_utf8_lossy(std::slice::from_raw_parts(
                message.data.add(from).cast(),
                message.len as usize - from,
            ))
        }
    }

    /// The arguments of a function that keeps no state.
    pub fn arguments(&mut self) -> Arguments<'_> {
        self.with_state::<()>().0
    }

    /// Returns a set, a row a call. `begin` runs for the first, and may give no set. `next` gives each row.
    #[inline]
    pub fn stream<C: Default + Any, S: Any>(
        &mut self,
        begin: impl FnOnce(Arguments, &mut C) -> Option<S>,
        next: impl FnOnce(&mut C, &mut S) -> Option<Datum>,
    ) -> Option<Datum> {
        self.stream_with_arguments(begin, |_, cache, set| next(cache, set))
    }

    /// As [`Call::stream`], where `next` has the arguments too. They are the same for all rows of a set.
    #[inline]
    pub fn stream_with_arguments<C: Default + Any, S: Any>(
        &mut self,
        begin: impl FnOnce(Arguments, &mut C) -> Option<S>,
        next: impl FnOnce(Arguments, &mut C, &mut S) -> Option<Datum>,
    ) -> Option<Datum> {
        #[pg_guard]
        unsafe extern "C-unwind" fn abandon<C, S>(state: Datum) {
            // SAFETY: this is the pointer that was registered, and its memory outlives the expression context.
            let state = unsafe { &mut *state.cast_mut_ptr::<Streaming<C, S>>() };
            (state.set, state.watched) = (None, false);
        }

        let result = self.set_result();
        let (arguments, state) = self.with_state::<Streaming<C, S>>();
        if state.set.is_none() {
            state.set = begin(arguments, &mut state.cache);
        }
        let row = state.set.as_mut().and_then(|set| next(arguments, &mut state.cache, set));
        // SAFETY: `set_result` has checked `result`. PostgreSQL runs the callback before a rescan and at the end.
        unsafe {
            if row.is_none() {
                state.set = None;
                (*result).isDone = pg_sys::ExprDoneCond::ExprEndResult;
            } else {
                (*result).isDone = pg_sys::ExprDoneCond::ExprMultipleResult;
                if !std::mem::replace(&mut state.watched, true) {
                    let state = Datum::from(std::ptr::from_mut(state));
                    pg_sys::RegisterExprContextCallback((*result).econtext, Some(abandon::<C, S>), state);
                }
            }
        }
        row
    }

    #[inline]
    fn set_result(&self) -> *mut pg_sys::ReturnSetInfo {
        // SAFETY: `resultinfo` is null or a node.
        unsafe {
            let result = (*self.info).resultinfo;
            if !is_a(result, pg_sys::NodeTag::T_ReturnSetInfo) {
                fail(
                    PgSqlErrorCode::ERRCODE_FEATURE_NOT_SUPPORTED,
                    "set-valued function called in a place for one value",
                    None,
                );
            }
            result.cast()
        }
    }
}
