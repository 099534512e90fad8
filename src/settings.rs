//! The extension's configuration parameters: `recurring.max_occurrences`, `recurring.create_tables`, and one for its own use.

use std::ffi::CString;

use engine::Limit;
use pgrx::{GucContext, GucFlags, GucRegistry, GucSetting};

use crate::postgres::error::OrRaise;

static MAX_OCCURRENCES: GucSetting<i32> = GucSetting::<i32>::new(10_000_000);
static CREATE_TABLES: GucSetting<bool> = GucSetting::<bool>::new(true);
static DDL_IN_PROGRESS: GucSetting<Option<CString>> = GucSetting::<Option<CString>>::new(None);

pub fn define() {
    GucRegistry::define_int_guc(
        c"recurring.max_occurrences",
        c"The most occurrences that one series may give in one call.",
        c"More is an error. 0 turns the limit off.",
        &MAX_OCCURRENCES,
        0,
        i32::MAX,
        GucContext::Userset,
        GucFlags::default(),
    );
    GucRegistry::define_bool_guc(
        c"recurring.create_tables",
        c"Whether CREATE EXTENSION creates the tables that it does not find.",
        c"Turn it off to install the extension ahead of a restore or of an application's migrations.",
        &CREATE_TABLES,
        GucContext::Userset,
        GucFlags::default(),
    );
    // The event trigger acts on this as a superuser, so no other role may set it.
    GucRegistry::define_string_guc(
        c"recurring.ddl_in_progress",
        c"What the event trigger has noted of the current statement.",
        c"It is for the extension's own use.",
        &DDL_IN_PROGRESS,
        GucContext::Suset,
        GucFlags::NO_SHOW_ALL | GucFlags::DISALLOW_IN_FILE,
    );
}

/// Returns the limit on the occurrences of one series: the caller's own, and `recurring.max_occurrences`.
///
/// `requested` is the caller's limit, and `argument` its name for an error, such as `"events_limit"`.
pub fn limit(argument: &'static str, requested: Option<i64>) -> Limit {
    Limit::new(argument, requested, MAX_OCCURRENCES.get().unsigned_abs().into()).or_raise()
}
