//! Imports into the tables in memory, and exports from them.

use recurring_events_engine::event::Event;
use recurring_events_engine::formats::ical::NOTES_KEY;
use recurring_events_engine::formats::ical::export::{Export, Exported, Item};
use recurring_events_engine::formats::ical::import::{
    Destination, Effect, FileReader, ImportedRow, Importer, Plan, Skipped,
};

use super::files::{assert_well_formed, compact, direct, thirty_years};
use crate::notation::{utc, zones};
use crate::rows::start_of;
use crate::tables::{Record, Tables};

/// What an import says of one component.
#[derive(Debug, PartialEq)]
pub struct Report {
    pub action: &'static str,
    pub warning: String,
}

impl Report {
    fn of_skipped(Skipped { line, reason, effect, warnings }: &Skipped) -> Report {
        let action = match effect {
            None => "skipped",
            Some(Effect::Keeps(_)) => "unchanged",
            Some(Effect::Changes(_)) => "updated",
        };
        Report { action, warning: [&[format!("line {line}: {reason}")], &warnings[..]].concat().join("; ") }
    }
}

pub fn actions(reports: &[Report]) -> String {
    reports.iter().map(|report| report.action).collect::<Vec<_>>().join(" ")
}

pub fn changes_nothing(reports: &[Report]) -> bool {
    !reports.is_empty() && reports.iter().all(|report| ["unchanged", "skipped"].contains(&report.action))
}

/// The columns by which an import tells whether a row has changed.
fn compared(row: &Record) -> Record {
    let mut row = row.clone();
    row.event = Event { recurrence_rows: Vec::new(), cancellations: Vec::new(), ..row.event };
    row.properties.0.retain(|key, _| key != "DTSTAMP" && key != NOTES_KEY);
    row
}

/// Ends an export, and asserts that its file is well formed.
#[track_caller]
pub fn finished(export: Export) -> Exported {
    let exported = export.finish();
    assert_well_formed(&exported.file);
    exported
}

pub fn new_export() -> Export<'static> {
    Export::new(zones(), utc("2025-01-02 03:04:05"))
}

impl Tables {
    pub fn of_file(file: &str) -> Tables {
        let mut tables = Tables::default();
        tables.load(file);
        tables
    }

    pub fn stored(&self) -> String {
        compact(self.occurrences(thirty_years()).into_iter().map(|(_, event)| event))
    }

    pub fn load(&mut self, file: &str) -> Vec<Report> {
        self.import(file.as_bytes(), None)
    }

    pub fn import(&mut self, file: &[u8], time_zone: Option<&str>) -> Vec<Report> {
        let mut calendar = FileReader::read(file, time_zone, zones()).unwrap();
        let mut reports = Vec::new();
        while let Some(versions) = calendar.next_versions(true, zones()) {
            let (ids, stored) = self.under_uid(versions.uid_to_load());
            let plan = Importer::plan(&stored, versions, Some(&Destination::new(Vec::new(), [].into_iter())), zones());
            reports.extend(plan.skipped.iter().map(Report::of_skipped));
            reports.extend(self.apply_import(&calendar, plan, &ids));
        }
        reports
    }

    /// The rows of a UID and their ids: series first, and each kind in the order of time.
    fn under_uid(&self, uid: Option<&str>) -> (Vec<usize>, Vec<ImportedRow>) {
        let mut ids: Vec<usize> = self.rows.keys().copied().collect();
        ids.retain(|id| uid.is_some() && self.rows[id].uid.as_deref() == uid);
        ids.sort_by_key(|id| (self.rows[id].original_start, start_of(&self.rows[id].event)));
        let stored = |id: &usize| {
            let row = &self.rows[id];
            let mut stored = ImportedRow::loaded(row.event.clone(), row.original_start, &row.properties);
            stored.series = ids.iter().position(|&other| Some(other) == row.series_id);
            stored
        };
        let stored = ids.iter().map(stored).collect();
        (ids, stored)
    }

    fn apply_import(&mut self, calendar: &FileReader, plan: Plan, stored_ids: &[usize]) -> Vec<Report> {
        let mut ids = Vec::new();
        let unchanged = |row: &ImportedRow| Report { action: "unchanged", warning: row.warnings.join("; ") };
        let mut reports: Vec<Report> = plan.unchanged.iter().map(unchanged).collect();
        for row in plan.rows {
            let old_id = row.stored.map(|index| stored_ids[index]);
            let mut properties = match old_id.filter(|_| row.line.is_none()) {
                Some(id) => self.rows[&id].properties.clone(),
                None => calendar.properties_of(&row),
            };
            properties.0.remove(NOTES_KEY);
            properties.0.extend(row.notes.to_json().map(|notes| (NOTES_KEY.into(), notes)));
            let record = Record {
                event: row.event.clone(),
                series_id: row.series.map(|index| ids[index]),
                original_start: row.original_start,
                uid: plan.uid.clone(),
                properties,
            };
            let (id, action) = match old_id {
                Some(id) => (id, self.rewrite(id, record, &row)),
                None => (self.insert(record), "inserted"),
            };
            ids.push(id);
            reports.extend(row.line.map(|_| Report { action, warning: row.warnings.join("; ") }));
        }
        plan.deleted.iter().for_each(|&index| self.delete(stored_ids[index]));
        reports
    }

    /// Writes a stored row only where the extension would, and returns the action.
    fn rewrite(&mut self, id: usize, record: Record, row: &ImportedRow) -> &'static str {
        let differs = row.line.is_some() && compared(&record) != compared(&self.rows[&id]);
        if differs || row.must_be_written {
            *self.row(id) = record;
        }
        if differs || row.has_other_changes { "updated" } else { "unchanged" }
    }

    #[track_caller]
    pub fn export(&self) -> Exported {
        let item = |id: &usize| Item {
            id: id.to_string(),
            event: self.rows[id].event.clone(),
            original_start: self.rows[id].original_start,
            properties: Some(serde_json::json!(self.rows[id].properties.0).to_string()),
            ..Item::default()
        };
        let mut heads: Vec<_> = self.rows.iter().filter(|(_, row)| row.series_id.is_none()).collect();
        heads.sort_by_key(|(_, row)| row.original_start.is_some());
        let mut export = new_export();
        for (id, row) in heads {
            let uid = row.uid.clone().unwrap_or_else(|| id.to_string());
            let replacements: Vec<Item> = self.replacements(*id).0.iter().map(item).collect();
            match row.original_start {
                Some(_) => export.add_replacement(&uid, &item(id)).unwrap(),
                None => export.add(&uid, &item(id), &replacements).unwrap(),
            }
        }
        finished(export)
    }
}

/// Asserts the occurrences of a file by itself, after an import and after an export; that the report holds `warning`,
/// or has none if that is empty; and that a second import changes nothing and warns of the same.
#[track_caller]
pub fn assert_means(file: &str, occurrences: &str, warning: &str) {
    let mut tables = Tables::default();
    let first = tables.load(file);
    let has_it = |report: &Report| format!("{}: {}", report.action, report.warning).contains(warning);
    let is_quiet = first.iter().all(|report| report.warning.is_empty());
    assert!(if warning.is_empty() { is_quiet } else { first.iter().any(has_it) }, "{file}{first:?}");
    assert_eq!([tables.stored(), direct(file), direct(&tables.export().file)], [occurrences; 3], "{file}");

    let again = tables.load(file);
    assert!(changes_nothing(&again), "{file}{again:?}");
    let warnings = |reports: Vec<Report>| reports.into_iter().map(|report| report.warning).collect::<Vec<_>>();
    assert_eq!(warnings(again), warnings(first), "{file}");
}
