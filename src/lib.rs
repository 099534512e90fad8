//! The PostgreSQL side of `recurring_events`: it converts values, calls the engine, and raises errors.
//!
//! `api` has the functions that SQL calls, `store` reads and writes the three tables, `capacity` is the capacity
//! check, and `postgres` wraps the server's C interfaces. The SQL is written by hand, in `sql/install/`, so building and
//! installing need no tool but cargo.

#![feature(alloc_error_hook)]
#![deny(unsafe_code)]

#[macro_use]
#[allow(unsafe_code)]
mod postgres;

mod api;
mod capacity;
mod schedule_datum;
mod settings;
mod store;

#[cfg(feature = "pg_test")]
mod cases;

use pgrx::prelude::*;

pgrx::pg_module_magic!(name, version);

// The same files, in the same order, that `make install` joins. Naming them here serves `cargo pgrx`.
extension_sql_file!("../sql/install/10_schema.sql", name = "schema", bootstrap);
extension_sql_file!("../sql/install/20_events.sql", name = "events");
extension_sql_file!("../sql/install/21_rules.sql", name = "rules", requires = ["events"]);
extension_sql_file!("../sql/install/22_zones.sql", name = "zones", requires = ["rules"]);
extension_sql_file!("../sql/install/23_events_between.sql", name = "between", requires = ["zones"]);
extension_sql_file!("../sql/install/24_short_ranges.sql", name = "short_ranges", requires = ["between"]);
extension_sql_file!("../sql/install/30_catalog.sql", name = "catalog", requires = ["short_ranges"]);
extension_sql_file!("../sql/install/31_main_query.sql", name = "main_query", requires = ["catalog"]);
extension_sql_file!("../sql/install/32_steps.sql", name = "steps", requires = ["main_query"]);
extension_sql_file!("../sql/install/33_generated_functions.sql", name = "functions", requires = ["steps"]);
extension_sql_file!("../sql/install/34_checks.sql", name = "checks", requires = ["functions"]);
extension_sql_file!("../sql/install/34_frequency_hint.sql", name = "frequency_hint", requires = ["checks"]);
extension_sql_file!("../sql/install/34_indexes.sql", name = "indexes", requires = ["frequency_hint"]);
extension_sql_file!("../sql/install/34_tables.sql", name = "tables", requires = ["indexes"]);
extension_sql_file!("../sql/install/34_triggers.sql", name = "triggers", requires = ["tables"]);
extension_sql_file!("../sql/install/35_add_checks.sql", name = "add_checks", requires = ["triggers"]);
extension_sql_file!("../sql/install/35_extend_tables.sql", name = "extend_tables", requires = ["add_checks"]);
extension_sql_file!("../sql/install/35_setup.sql", name = "setup", requires = ["extend_tables"]);
extension_sql_file!("../sql/install/35_teardown.sql", name = "teardown", requires = ["setup"]);
extension_sql_file!("../sql/install/36_migrations.sql", name = "migrations", requires = ["teardown"]);
extension_sql_file!("../sql/install/40_editing.sql", name = "editing", requires = ["migrations"]);
extension_sql_file!("../sql/install/50_patterns.sql", name = "patterns", requires = ["editing"]);
extension_sql_file!("../sql/install/60_ical.sql", name = "ical", requires = ["patterns"]);
extension_sql_file!("../sql/install/70_schedules.sql", name = "schedules", requires = ["ical"]);
extension_sql_file!("../sql/install/71_availability.sql", name = "availability", requires = ["schedules"]);
extension_sql_file!("../sql/install/72_schedule_index.sql", name = "schedule_index", requires = ["availability"]);
extension_sql_file!("../sql/install/73_schedule_column.sql", name = "schedule_column", requires = ["schedule_index"]);
extension_sql_file!("../sql/install/74_formats.sql", name = "formats", requires = ["schedule_column"]);
extension_sql_file!("../sql/install/75_schedule_edits.sql", name = "schedule_edits", requires = ["formats"]);
extension_sql_file!("../sql/install/76_leakproof.sql", name = "leakproof", requires = ["schedule_edits"]);
extension_sql_file!("../sql/install/77_occurrences.sql", name = "occurrences", requires = ["leakproof"]);
extension_sql_file!("../sql/install/78_hours.sql", name = "hours", requires = ["occurrences"]);
extension_sql_file!("../sql/install/79_capacity.sql", name = "capacity", requires = ["hours"]);
extension_sql_file!("../sql/install/80_comments.sql", name = "comments", requires = ["capacity"]);
extension_sql_file!("../sql/install/90_finish.sql", name = "finish", requires = ["comments"]);
extension_sql_file!("../sql/install/91_event_triggers.sql", name = "event_triggers", finalize);

/// Runs when a backend loads the library.
#[pg_guard]
pub extern "C-unwind" fn _PG_init() {
    postgres::memory::install_out_of_memory_hook();
    settings::define();
    engine::interrupt::on_poll(|| {
        pgrx::check_for_interrupts!();
        postgres::memory::check_reserve();
    });
}

/// The hooks that pgrx's test runner calls.
#[cfg(test)]
pub mod pg_test {
    pub fn setup(_options: Vec<&str>) {}

    pub fn postgresql_conf_options() -> Vec<&'static str> {
        vec!["fsync = off", "timezone = 'UTC'", "datestyle = 'ISO, MDY'"]
    }
}
