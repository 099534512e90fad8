//! Stores the events of a file, a batch of UIDs at a time, and reports on each.

mod apply;
mod load;
mod local_edits;
mod report;

use apply::{PlanWriter, WORKING_MEMORY};
use engine::formats::ical::import::{Destination, FileReader, Versions};
use pgrx::PgSqlErrorCode as Code;
pub use report::ImportReport;

use super::layout::{BOOKKEEPING_COLUMNS, EVENT_COLUMNS};
use super::patch::Patch;
use super::properties::PropertyColumns;
use super::series::Store;
use crate::postgres::error::Failure;
use crate::postgres::spi::Access;
use crate::postgres::transaction::in_subtransaction;
use crate::postgres::zones::ServerZones;

/// The most UIDs that are stored in one step.
const MAX_UIDS_PER_BATCH: usize = 2000;

/// Whether an error may come from what one event holds, rather than from the table, the caller's rights or `defaults`.
fn may_be_caused_by_one_event(failure: &Failure) -> bool {
    failure.is_in_class_of(Code::ERRCODE_DATA_EXCEPTION)
        || [
            Code::ERRCODE_CHECK_VIOLATION,
            Code::ERRCODE_UNIQUE_VIOLATION,
            Code::ERRCODE_EXCLUSION_VIOLATION,
            Code::ERRCODE_PROGRAM_LIMIT_EXCEEDED,
            Code::ERRCODE_RAISE_EXCEPTION,
        ]
        .contains(&failure.code)
}

/// Returns the next `max_uids` UIDs of the file, or fewer if they are large.
fn next_batch(file: &mut FileReader, max_uids: usize, zones: &ServerZones) -> Vec<Versions> {
    let mut batch = Vec::new();
    let mut memory = 0;
    while batch.len() < max_uids
        && memory < WORKING_MEMORY
        && let Some(versions) = file.next_versions(true, zones)
    {
        memory += versions.working_memory();
        batch.push(versions);
    }
    batch
}

/// Returns how many UIDs it has read and stored, at most `max_uids`. If the table refuses one, the batch is split in
/// halves until that one is alone. It is reported as skipped, and the others are stored.
fn store_batch(
    writer: &PlanWriter,
    file: &mut FileReader,
    max_uids: usize,
    report: &mut dyn FnMut(ImportReport),
) -> usize {
    let start = file.position;
    let batch = next_batch(file, max_uids, writer.zones);
    let count = batch.len();
    if count == 0 {
        return 0;
    }
    let failure = match in_subtransaction(|| writer.write_events(file, batch), may_be_caused_by_one_event) {
        Ok(reports) => {
            reports.into_iter().for_each(report);
            return count;
        }
        Err(failure) => failure,
    };
    file.position = start;
    if count > 1 {
        let first_half = store_batch(writer, file, count / 2, report);
        return first_half + store_batch(writer, file, count - first_half, report);
    }
    if let Some(versions) = file.next_versions(false, writer.zones) {
        for line in versions.lines() {
            report(ImportReport::skipped(versions.uid.as_deref(), line, &failure.message));
        }
    }
    count
}

impl Store {
    /// Returns the `defaults` argument of an import: values for the application's own columns.
    pub fn parse_defaults(&self, json: Option<&str>) -> Patch {
        let defaults = Patch::parse("defaults", json);
        defaults.check_columns("defaults", &self.events, &[&EVENT_COLUMNS[..], &BOOKKEEPING_COLUMNS].concat());
        defaults
    }

    /// Waits for any other import into this table with the same defaults, until its transaction ends. Two of them would
    /// each insert what the other is inserting. This also finds a default that its column cannot hold.
    fn wait_for_other_imports(&self, defaults: &Patch) {
        let source = if defaults.columns.is_empty() { "(SELECT) AS n".into() } else { self.events.recordset(defaults) };
        let sql = format!(
            "SELECT pg_catalog.pg_advisory_xact_lock($2::pg_catalog.regclass::pg_catalog.oid::pg_catalog.int4, \
             pg_catalog.jsonb_hash(pg_catalog.to_jsonb(n.*))) FROM {source}"
        );
        Access::Write.query(&sql, &[Some(&Patch::json_array([defaults])), Some(&self.events.sql_name)], |_| ());
    }

    /// Stores the whole file, and calls `report` for each of its components.
    pub fn import(
        &self,
        mut file: FileReader,
        defaults: &Patch,
        zones: &ServerZones,
        report: &mut dyn FnMut(ImportReport),
    ) {
        self.wait_for_other_imports(defaults);
        let columns = PropertyColumns::of(&self.events, defaults);
        let destination =
            Destination::new(defaults.columns.keys().cloned().collect(), columns.all().map(|it| &*it.name));
        let writer = PlanWriter { columns, destination, store: self, defaults, zones };
        while store_batch(&writer, &mut file, MAX_UIDS_PER_BATCH, report) > 0 {}
    }
}
