//! Imports iCalendar files into the three tables, exports them, and lists a file's occurrences without any table.

use std::cell::OnceCell;

use engine::event::{Expansion, Query};
use engine::formats::ical::export::Export;
use engine::formats::ical::import::{FileReader, Plan, Skipped};
use engine::{Day, Instant, NameSource, Wall, Window, Zone, Zones};

use crate::postgres::error::{OrRaise, warn};
use crate::postgres::output::SetOf;
use crate::postgres::parameter::{AsText, IfDeclared, TextOrBytes};
use crate::postgres::session;
use crate::postgres::spooled_rows::SpooledRows;
use crate::postgres::value::Value;
use crate::postgres::zones::ServerZones;
use crate::settings;
use crate::store::{self, ImportReport, Store};

sql_functions!(import_ical, export_ical, file_occurrences, ical_occurrences);

/// Imports the whole file before the first row is returned, so that a LIMIT cannot stop the import early.
fn import_ical<'a>(
    mut result: SpooledRows<'a, 4>,
    zones: &mut ServerZones,
    ics: Option<TextOrBytes>,
    defaults: Option<AsText>,
    time_zone: Option<&str>,
) -> SpooledRows<'a, 4> {
    let store = Store::open("import_ical");
    let defaults = store.parse_defaults(defaults.map(|AsText(json)| json));
    if let Some(ics) = ics {
        let file = FileReader::read(ics.0, time_zone, zones).or_raise();
        store.import(file, &defaults, zones, &mut |report: ImportReport| result.push(report.columns()));
    }
    result
}

fn export_ical(zones: &mut ServerZones, IfDeclared(event_ids): IfDeclared, IfDeclared(columns): IfDeclared) -> String {
    let text_of = |id: Value| id.to_text().or_else(|| id.printed().map(String::from));
    let ids: Option<Vec<String>> =
        event_ids.map(|ids| ids.elements().into_iter().flatten().filter_map(text_of).collect());
    let columns: Vec<&str> = columns.and_then(Value::elements).into_iter().flatten().filter_map(Value::text).collect();
    let mut export = Export::new(zones, session::now());
    store::export_events(&mut export, ids.as_deref(), &columns);
    let exported = export.finish();
    exported.warnings.iter().for_each(|warning| warn(warning));
    exported.file
}

/// Serves a database that has not been updated to 0.3.0 yet. There `'UTC'` is the default of `time_zone`, and so must not
/// overrule the calendar's own zone.
fn ical_occurrences(
    ics: TextOrBytes,
    range_start: Option<Instant>,
    range_end: Option<Instant>,
    time_zone: Option<&str>,
) -> SetOf<FileOccurrences> {
    file_occurrences(ics, range_start, range_end, time_zone.filter(|&name| name != "UTC"))
}

/// The SQL function `ical_occurrences`.
fn file_occurrences(
    ics: TextOrBytes,
    range_start: Option<Instant>,
    range_end: Option<Instant>,
    time_zone: Option<&str>,
) -> SetOf<FileOccurrences> {
    let zones = ServerZones::default();
    let zone = time_zone.map_or(Zone::UTC, |name| zones.require(name, NameSource::Argument).or_raise().zone);
    let query = Query::new(Window::new(range_start, range_end), &zone, settings::limit("events_limit", None));
    let file = FileReader::read(ics.0, time_zone, &zones).or_raise().into_owned();
    let warnings = WarningCounts::default();
    SetOf(FileOccurrences {
        file,
        zones,
        query,
        plan: Plan::default(),
        expansion: None,
        summary: OnceCell::new(),
        warnings,
    })
}

/// Sends as warnings what an import would report. More than ten of a kind would hide the result, so the rest are only
/// counted.
#[derive(Default)]
struct WarningCounts {
    left_out: usize,
    read_with_warnings: usize,
}

impl WarningCounts {
    const MAX_PER_KIND: usize = 10;

    fn warn_of_plan(&mut self, plan: &Plan) {
        for Skipped { line, reason, .. } in plan.skipped.iter().filter(|skipped| skipped.reason.is_a_loss()) {
            self.left_out += 1;
            if self.left_out <= Self::MAX_PER_KIND {
                warn(&format!("line {line} is left out: {reason}"));
            }
        }
        let of_rows = plan.rows.iter().map(|row| &row.warnings);
        let of_skipped = plan.skipped.iter().map(|skipped| &skipped.warnings);
        for warnings in of_rows.chain(of_skipped).filter(|warnings| !warnings.is_empty()) {
            self.read_with_warnings += 1;
            if self.read_with_warnings <= Self::MAX_PER_KIND {
                warn(&warnings.join("; "));
            }
        }
    }

    fn warn_of_remainder(&self) {
        if self.left_out > Self::MAX_PER_KIND {
            warn(&format!("{} more events are left out", self.left_out - Self::MAX_PER_KIND));
        }
        if self.read_with_warnings > Self::MAX_PER_KIND {
            warn(&format!("{} more events are read with warnings", self.read_with_warnings - Self::MAX_PER_KIND));
        }
    }
}

/// The rows of `ical_occurrences`.
struct FileOccurrences {
    file: FileReader<'static>,
    zones: ServerZones,
    query: Query,
    /// The remaining rows of the current UID in reverse order, so that the current row is last.
    plan: Plan,
    expansion: Option<Expansion>,
    /// The SUMMARY of the current row, which is read only if that occurs in the range.
    summary: OnceCell<Option<String>>,
    warnings: WarningCounts,
}

impl FileOccurrences {
    /// Begins to expand the next event of the file. The result is `None` at the end of the file.
    fn next_event(&mut self) -> Option<()> {
        self.plan.rows.pop();
        self.summary.take();
        while self.plan.rows.is_empty() {
            let Some(plan) = self.file.next_plan(&self.zones) else {
                self.warnings.warn_of_remainder();
                return None;
            };
            self.warnings.warn_of_plan(&plan);
            self.plan = plan;
            self.plan.rows.reverse();
        }
        let expansion = self.plan.rows.last()?.event.expand(&self.query, &self.zones);
        self.expansion = Some(expansion.or_raise_for_event(|| self.plan.uid.clone()));
        Some(())
    }
}

impl Iterator for FileOccurrences {
    /// The columns `uid`, `summary`, `starts_on`, `ends_on`, `starts_at` and `ends_at`.
    type Item = (Option<String>, Option<String>, Option<Day>, Option<Day>, Option<Wall>, Option<Wall>);

    fn next(&mut self) -> Option<Self::Item> {
        let shift = loop {
            let next = self.expansion.as_mut().map(Expansion::next_shift).transpose();
            match next.or_raise_for_event(|| self.plan.uid.clone()).flatten() {
                Some(shift) => break shift,
                None => self.next_event()?,
            }
        };
        let row = self.plan.rows.last()?;
        let event = row.event.shifted(shift);
        let starts_at = event.starts_at.map(Instant::utc);
        let ends_at = event.ends_at.map(Instant::utc);
        let summary = self.summary.get_or_init(|| self.file.properties_of(row).get("SUMMARY").map(String::from));
        Some((self.plan.uid.clone(), summary.clone(), event.starts_on, event.ends_on, starts_at, ends_at))
    }
}
