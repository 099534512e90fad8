//! Reads the session's settings, and sets aside those that must not change an answer.

use std::ffi::{CStr, c_int};

use engine::{Instant, Moment, Wall, excerpt};
use pgrx::PgSqlErrorCode;
use pgrx::pg_sys::{self, Datum};

use super::encoding::string;
use super::error::fail;
use super::text::c_string;

/// Gives a global of the server another value until it is dropped, which an error also does.
struct Swapped<T: Copy>(*mut T, T);

impl<T: Copy> Swapped<T> {
    unsafe fn new(global: *mut T, value: T) -> Swapped<T> {
        // SAFETY: the caller passes a global, and a backend has one thread.
        Swapped(global, unsafe { global.replace(value) })
    }
}

impl<T: Copy> Drop for Swapped<T> {
    fn drop(&mut self) {
        // SAFETY: as in `new`.
        unsafe { self.0.write(self.1) }
    }
}

/// Turns JIT off until the result is dropped.
pub(super) fn without_jit() -> impl Drop {
    // SAFETY: the planner reads this flag as it goes.
    unsafe { Swapped::new(&raw mut pg_sys::jit_enabled, false) }
}

/// Runs `work` as if the session's zone were `zone`, and its dates were written year first.
///
/// From PostgreSQL 18 on, the session's zone even decides what an abbreviation means.
pub(super) fn in_neutral_session<T>(zone: &CStr, work: impl FnOnce() -> T) -> T {
    struct Abbreviations;
    impl Drop for Abbreviations {
        fn drop(&mut self) {
            #[cfg(feature = "pg18")]
            // SAFETY: this empties a cache.
            unsafe {
                pg_sys::ClearTimeZoneAbbrevCache();
            }
        }
    }
    // SAFETY: the zones that callers name need no file, and both globals get valid values.
    let _swapped = unsafe {
        let order = Swapped::new(&raw mut pg_sys::DateOrder, pg_sys::DATEORDER_YMD as c_int);
        (order, Swapped::new(&raw mut pg_sys::session_timezone, pg_sys::pg_tzset(zone.as_ptr())), Abbreviations)
    };
    drop(Abbreviations);
    work()
}

/// Reads a literal as PostgreSQL does. It is an instant if it has an offset, and else a wall time.
pub fn parse_moment(text: &str) -> Moment {
    let literal = c_string(text);
    let read_in = |zone| {
        let arguments = [Some(literal.as_ptr().into()), Some(pg_sys::InvalidOid.into()), Some(Datum::from(-1))];
        // SAFETY: these are the arguments of an input function.
        in_neutral_session(zone, || unsafe { pgrx::direct_function_call::<i64>(pg_sys::timestamptz_in, &arguments) })
    };
    match (read_in(c"GMT"), read_in(c"<+01>-1")) {
        (Some(time), other) if Some(time) == other => Moment::Instant(Instant(time)),
        (Some(time), _) => Moment::Wall(Wall(time)),
        (None, _) => {
            fail(PgSqlErrorCode::ERRCODE_INVALID_DATETIME_FORMAT, format!("invalid time \"{}\"", excerpt(text)), None)
        }
    }
}

/// Whether the transaction sees one snapshot throughout, as under REPEATABLE READ and SERIALIZABLE.
pub fn keeps_one_snapshot() -> bool {
    // SAFETY: this reads a global.
    unsafe { pg_sys::XactIsoLevel >= pg_sys::XACT_REPEATABLE_READ as c_int }
}

/// Runs `work` as a function would with `SET search_path = pg_catalog, pg_temp`, and with plans that are made once.
pub(super) fn for_catalog_query<T>(work: impl FnOnce() -> T) -> T {
    // SAFETY: these are the steps of a function's SET clause. After an error, the end of the transaction or
    // subtransaction restores the settings.
    unsafe {
        let level = pg_sys::NewGUCNestLevel();
        for (name, value) in [(c"search_path", c"pg_catalog, pg_temp"), (c"plan_cache_mode", c"force_generic_plan")] {
            let (context, source) = (pg_sys::GucContext::PGC_USERSET, pg_sys::GucSource::PGC_S_SESSION);
            let action = pg_sys::GucAction::GUC_ACTION_SAVE;
            pg_sys::set_config_option(name.as_ptr(), value.as_ptr(), context, source, action, true, 0, false);
        }
        let result = work();
        pg_sys::AtEOXact_GUC(true, level);
        result
    }
}

/// When the transaction began.
pub fn now() -> Instant {
    // SAFETY: this reads a global.
    Instant(unsafe { pg_sys::GetCurrentTransactionStartTimestamp() })
}

/// What a setting was before the extension's script, or a function's SET clause, replaced it.
unsafe fn value_before(name: &CStr) -> Option<pg_sys::config_var_val> {
    // SAFETY: the caller names a built-in setting, whose record lasts as long as the backend.
    unsafe {
        #[cfg(feature = "pg15")]
        let setting = *std::slice::from_raw_parts(pg_sys::get_guc_variables(), pg_sys::GetNumConfigOptions() as usize)
            .iter()
            .find(|setting| CStr::from_ptr((***setting).name) == name)?;
        #[cfg(not(feature = "pg15"))]
        let setting = pg_sys::find_option(name.as_ptr(), false, false, pg_sys::PGERROR as c_int);
        let saved = (*setting).stack.as_ref().filter(|saved| saved.state == pg_sys::GucStackState::GUC_SAVE)?;
        Some(saved.prior.val)
    }
}

/// The `search_path` of whoever ran the statement.
pub fn callers_search_path() -> String {
    // SAFETY: the setting is a string, and never null.
    unsafe { string(value_before(c"search_path").map_or(pg_sys::namespace_search_path, |value| value.stringval)) }
}

/// Whether the session looks like one of `pg_restore` or of a dump's script.
pub fn is_restoring() -> bool {
    // SAFETY: this reads two settings.
    unsafe { !pg_sys::check_function_bodies && ["", "\"\""].contains(&&*string(pg_sys::namespace_search_path)) }
}

/// Runs `work` from the extension's script as if from outside it: what it creates is no member of the extension, it
/// may replace the user's functions, and its notices reach the user.
pub fn outside_the_extension(work: impl FnOnce()) {
    // SAFETY: both are plain flags that the server reads as it goes.
    let _swapped = unsafe {
        let level = value_before(c"client_min_messages").map_or(pg_sys::client_min_messages, |value| value.enumval);
        (
            Swapped::new(&raw mut pg_sys::creating_extension, false),
            Swapped::new(&raw mut pg_sys::client_min_messages, level),
        )
    };
    work();
}
