//! A file into `events`, a batch of UIDs at a time, with a report on each row.

use engine::ical::import::{Calendar, Detail, Versions, WORKING_MEMORY};
use pgrx::PgSqlErrorCode as Code;
use pgrx::pg_sys::Datum;

use super::columns::{OURS, PropertyColumns};
use super::report::Report;
use super::sync::PlanWriter;
use crate::editing::store::Store;
use crate::postgres::call::Call;
use crate::postgres::error::Failure;
use crate::postgres::spi::Access;
use crate::postgres::spooled_rows::SpooledRows;
use crate::postgres::transaction::attempt;
use crate::postgres::zones::ServerZones;
use crate::tables::SCHEDULE;
use crate::tables::patch::Patch;

sql_functions!(import_ical);

/// The most UIDs that are stored in one step.
const BATCH: usize = 2000;

/// Whether an error may come from what one event holds, rather than from the table, the caller's rights or `defaults`.
fn is_the_events_fault(failure: &Failure) -> bool {
    // The low bits of a code are its class.
    failure.code as i32 & 0xfff == Code::ERRCODE_DATA_EXCEPTION as i32
        || [
            Code::ERRCODE_CHECK_VIOLATION,
            Code::ERRCODE_UNIQUE_VIOLATION,
            Code::ERRCODE_EXCLUSION_VIOLATION,
            Code::ERRCODE_PROGRAM_LIMIT_EXCEEDED,
            Code::ERRCODE_RAISE_EXCEPTION,
        ]
        .contains(&failure.code)
}

/// Reads up to `most` UIDs, or fewer if they are large.
fn next_batch(calendar: &mut Calendar, most: usize, zones: &ServerZones) -> Vec<Versions> {
    let mut batch = Vec::new();
    let mut memory = 0;
    while batch.len() < most
        && memory < WORKING_MEMORY
        && let Some(versions) = calendar.next_versions(Detail::Everything, zones)
    {
        memory += versions.working_memory();
        batch.push(versions);
    }
    batch
}

/// Stores up to `most` UIDs, and returns how many there were. If the table refuses one, halving finds it, and the others
/// are stored.
fn store_batch(writer: &PlanWriter, calendar: &mut Calendar, most: usize, result: &mut SpooledRows) -> usize {
    let start = calendar.position();
    let batch = next_batch(calendar, most, writer.zones);
    let count = batch.len();
    if count == 0 {
        return 0;
    }
    let failure = match attempt(|| writer.store(calendar, batch), is_the_events_fault) {
        Ok(reports) => {
            reports.iter().for_each(|report| result.push(report.columns()));
            return count;
        }
        Err(failure) => failure,
    };
    calendar.seek(start);
    if count > 1 {
        let first_half = store_batch(writer, calendar, count / 2, result);
        return first_half + store_batch(writer, calendar, count - first_half, result);
    }
    if let Some(versions) = calendar.next_versions(Detail::Summary, writer.zones) {
        for line in versions.lines() {
            result.push(Report::skipped(versions.uid(), line, &failure.message).columns());
        }
    }
    count
}

/// The whole import is done before the first row is returned, so a LIMIT cannot cut it short.
fn import_ical(call: &mut Call) -> Option<Datum> {
    let (arguments, zones) = call.with_state::<ServerZones>();
    let mut result = SpooledRows::as_result_of(arguments);
    let tables = Store::open("import_ical");
    let defaults = Patch::parse("defaults", arguments.get(1).printed().as_deref());
    defaults.check_columns("defaults", &tables.events, &[&SCHEDULE[..], &OURS].concat());
    let ics = arguments.get(0);
    let mut calendar = super::read(&ics, arguments.get(2).text().as_deref(), zones)?;

    // Two imports into one calendar would each insert what the other is inserting. This also tries the defaults.
    let source = if defaults.0.is_empty() { "(SELECT) AS n".into() } else { tables.events.recordset(&defaults) };
    let sql = format!("SELECT recurring.lock_import($2::pg_catalog.regclass, pg_catalog.to_jsonb(n.*)) FROM {source}");
    Access::Write.query(&sql, &[Some(&Patch::json_array([&defaults])), Some(&tables.events.sql)], |_| ());

    let columns = PropertyColumns::of(&tables.events, &defaults);
    let writer = PlanWriter { columns, store: &tables, defaults: &defaults, zones };
    while store_batch(&writer, &mut calendar, BATCH, &mut result) > 0 {}
    None
}
