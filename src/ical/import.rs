//! A file into `events`, a batch of UIDs at a time, with a report on each row.

use engine::ical::import::{Detail, Group};
use pgrx::PgSqlErrorCode as Code;
use pgrx::pg_sys::Datum;

use super::columns::{OURS, PropertyColumns};
use super::sync::Sync;
use crate::editing::store::Store;
use crate::postgres::call::{Arguments, Call};
use crate::postgres::datum::{RowType, ToDatum};
use crate::postgres::error::Failure;
use crate::postgres::spi::Access;
use crate::postgres::transaction::attempt;
use crate::postgres::value::Kind;
use crate::postgres::zones::ServerZones;
use crate::tables::SCHEDULE;
use crate::tables::patch::Patch;

sql_functions!(import_ical);

const BATCH: usize = 2000;

/// A row of the result.
pub struct Report {
    pub uid: Option<String>,
    pub event_id: Option<String>,
    pub action: &'static str,
    pub warning: Option<String>,
}

impl Report {
    pub fn skipped(group: &Group, line: usize, reason: impl std::fmt::Display) -> Report {
        Report {
            uid: group.uid.clone(),
            event_id: None,
            action: "skipped",
            warning: Some(format!("line {line}: {reason}")),
        }
    }
}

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

/// Stores the groups. If the table refuses one, halving finds it, and the others are stored.
fn store(sync: &Sync, groups: &[Group], reports: &mut Vec<Report>) {
    match (attempt(|| sync.store(groups), is_the_events_fault), groups) {
        (Ok(stored), _) => reports.extend(stored),
        (Err(failure), [group]) => {
            let lines = group.rows.iter().map(|row| row.line).chain(group.skipped.iter().map(|skipped| skipped.0));
            reports.extend(lines.map(|line| Report::skipped(group, line, &failure.message)));
        }
        (Err(_), _) => groups.chunks(groups.len().div_ceil(2)).for_each(|half| store(sync, half, reports)),
    }
}

fn import(arguments: Arguments, zones: &ServerZones) -> Option<Vec<Report>> {
    let tables = Store::open("import_ical");
    let defaults = Patch::parse("defaults", arguments.get(1).printed().as_deref());
    defaults.check_columns("defaults", &tables.events, &[&SCHEDULE[..], &OURS].concat());
    let mut calendar = super::read(arguments.get(0), arguments.get(2).text().as_deref(), zones)?;

    // Two imports into one calendar would each insert what the other is inserting. This also tries the defaults.
    let source = if defaults.0.is_empty() { "(SELECT) AS n".into() } else { tables.events.recordset(&defaults) };
    let sql = format!("SELECT recurring.lock_import($2::pg_catalog.regclass, pg_catalog.to_jsonb(n.*)) FROM {source}");
    Access::Write.query(&sql, &[Some(&Patch::json_array([&defaults])), Some(&tables.events.sql)], |_| ());

    let sync =
        Sync { columns: PropertyColumns::of(&tables.events, &defaults), store: &tables, defaults: &defaults, zones };
    let mut reports = Vec::new();
    loop {
        let groups: Vec<Group> =
            std::iter::from_fn(|| calendar.next_group(Detail::Everything, zones)).take(BATCH).collect();
        if groups.is_empty() {
            return Some(reports);
        }
        store(&sync, &groups, &mut reports);
    }
}

/// The whole import is done before the first row is returned, so a LIMIT cannot cut it short.
fn import_ical(call: &mut Call) -> Option<Datum> {
    let begin = |arguments: Arguments, (zones, result): &mut (ServerZones, Option<RowType>)| {
        result.get_or_insert_with(|| RowType::of_result(arguments));
        import(arguments, zones).map(Vec::into_iter)
    };
    call.stream(begin, |(_, result), reports| {
        let Report { uid, event_id, action, warning } = reports.next()?;
        let texts = [uid.as_deref(), event_id.as_deref(), Some(action), warning.as_deref()];
        Some(result.as_ref()?.form([Kind::Text; 4], texts.map(|text| text.map(ToDatum::datum))))
    })
}
