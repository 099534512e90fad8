//! The extension's settings.

use engine::Limit;
use pgrx::{GucContext, GucFlags, GucRegistry, GucSetting};

use crate::postgres::error::OrRaise;

static MAX_OCCURRENCES: GucSetting<i32> = GucSetting::<i32>::new(10_000_000);
static CREATE_TABLES: GucSetting<bool> = GucSetting::<bool>::new(true);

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
}

/// Returns the bounds on one series: `wanted`, which the caller passed as `argument`, and `recurring.max_occurrences`.
pub fn limit(argument: &'static str, wanted: Option<i64>) -> Limit {
    Limit::new(argument, wanted, MAX_OCCURRENCES.get().unsigned_abs().into()).or_raise()
}
