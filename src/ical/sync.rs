//! Makes the rows that are stored under some UIDs what a file says.

use std::collections::BTreeMap;

use engine::ical::import::{Cancelled, Group, Row, Scope};
use engine::{Day, Instant};
use rustc_hash::{FxHashMap, FxHashSet};

use super::columns::{PropertyColumns, stored_properties};
use super::import::Report;
use crate::editing::Target;
use crate::editing::store::{Store, Stored};
use crate::postgres::spi::Access;
use crate::postgres::zones::ServerZones;
use crate::tables::Id;
use crate::tables::patch::{Patch, time_text};
use crate::tables::write::Source;

pub struct Sync<'a> {
    pub store: &'a Store,
    pub defaults: &'a Patch,
    pub columns: PropertyColumns<'a>,
    pub zones: &'a ServerZones,
}

/// A row from an earlier import, or from an edit of one.
struct Old {
    stored: Stored,
    sequence: i64,
    has_patterns: bool,
    /// The columns that the import filled.
    filled: Vec<String>,
}

/// A row of the file on its way into the table.
struct New {
    row: Row,
    patch: Patch,
    /// Its series among the new rows.
    series: Option<usize>,
    old: Option<Old>,
    id: Option<Id>,
    is_changed: bool,
    report: usize,
}

/// Patches go to the server together if they have the same columns.
fn by_columns<'a, K: Ord>(
    rows: impl Iterator<Item = &'a mut New>,
    key: impl Fn(&New) -> K,
) -> impl Iterator<Item = Vec<&'a mut New>> {
    let mut shapes: Vec<Vec<&mut New>> = Vec::new();
    for row in rows {
        match shapes
            .iter_mut()
            .find(|shape| shape[0].patch.0.keys().eq(row.patch.0.keys()) && key(shape[0]) == key(row))
        {
            Some(shape) => shape.push(row),
            None => shapes.push(vec![row]),
        }
    }
    shapes.into_iter()
}

impl Sync<'_> {
    pub fn store(&self, groups: &[Group]) -> Vec<Report> {
        let mut stored = self.stored(groups);
        let (mut reports, mut rows, mut gone) = (Vec::new(), Vec::new(), Vec::new());
        for group in groups {
            let mut old = group
                .uid
                .as_ref()
                .filter(|_| group.scope != Scope::Nothing)
                .and_then(|uid| stored.remove(uid))
                .unwrap_or_default();
            let series: Vec<&Old> = old.iter().filter(|old| old.stored.original_start.is_none()).collect();
            let first = series.first().map(|old| (old.stored.id.text.clone(), old.sequence));
            let first_skipped = reports.len();
            reports.extend(group.skipped.iter().map(|(line, reason)| Report::skipped(group, *line, reason)));
            // A split at the series' start leaves a first row with the SEQUENCE of the split.
            let of_first_row = group.rows.first().map_or(0, |row| row.sequence);
            match (&group.scope, first) {
                (Scope::Whole(sequence), Some((id, newer))) if newer > of_first_row.max(*sequence) => {
                    let warning = Some(format!("the stored event has SEQUENCE {newer}, and the file's has {sequence}"));
                    reports.push(Report { uid: group.uid.clone(), event_id: Some(id), action: "unchanged", warning });
                }
                (Scope::Whole(_), first) => {
                    let first_row = rows.len();
                    self.pair(group, &mut old, &mut rows, &mut reports);
                    // A row that is in the file, and unusable, says nothing about the one that is stored.
                    old.retain(|old| old.stored.original_start.is_none() || !group.has_unusable());
                    match (rows.get_mut(first_row), first, reports.get_mut(first_skipped)) {
                        (Some(row), ..) => row.is_changed |= !old.is_empty(),
                        (None, Some((id, _)), Some(report)) => (report.event_id, report.action) = (Some(id), "updated"),
                        _ => {}
                    }
                    gone.extend(old.into_iter().map(|old| old.stored.id));
                }
                (Scope::Occurrences(cancelled), _) => {
                    self.merge(group, cancelled, old, &mut rows, &mut reports, &mut gone)
                }
                (Scope::Nothing, _) => {}
            }
        }
        self.write(&mut rows);
        self.delete(&gone);
        for New { row, old, id, is_changed, report, .. } in rows {
            let report = &mut reports[report];
            report.action = if old.is_none() {
                "inserted"
            } else if is_changed {
                "updated"
            } else {
                "unchanged"
            };
            (report.event_id, report.warning) =
                (id.map(|id| id.text), (!row.warnings.is_empty()).then(|| row.warnings.join("; ")));
        }
        reports
    }

    /// The rows of these UIDs that have the values of `defaults`, locked, series first, and each kind in time order.
    fn stored(&self, groups: &[Group]) -> FxHashMap<String, Vec<Old>> {
        let Store { events, tables } = self.store;
        let same = |name: &String| {
            let column = &events.column(name).sql;
            format!(
                " AND pg_catalog.jsonb_build_array(e.{column}) \
                 OPERATOR(pg_catalog.=) pg_catalog.jsonb_build_array(n.{column})"
            )
        };
        let sql = format!(
            "SELECT e.*, EXISTS (SELECT FROM {} AS r WHERE r.event_id OPERATOR(pg_catalog.=) e.id),
                    ARRAY(SELECT c.date FROM {} AS c WHERE c.event_id OPERATOR(pg_catalog.=) e.id)
             FROM pg_catalog.json_array_elements_text($2::pg_catalog.json) AS wanted (uid), LATERAL (
               SELECT e.* FROM {} AS e{} WHERE e.ical_uid OPERATOR(pg_catalog.=) wanted.uid{}
               ORDER BY e.original_start NULLS FIRST,
                        coalesce(recurring.utc_time(e.starts_on), recurring.utc_time(e.starts_at))
               FOR UPDATE OF e) AS e",
            tables.name("event_recurrences"),
            tables.name("event_cancellations"),
            events.sql,
            if self.defaults.0.is_empty() { String::new() } else { format!(", {}", events.recordset(self.defaults)) },
            self.defaults.0.keys().map(same).collect::<String>()
        );
        let uids = groups.iter().filter(|group| group.scope != Scope::Nothing).filter_map(|group| group.uid.as_deref());
        let parameters = [Patch::json_array([self.defaults]), serde_json::Value::from_iter(uids).to_string()];
        let mut stored: FxHashMap<String, Vec<Old>> = FxHashMap::default();
        Access::Write.query(&sql, &parameters.each_ref().map(|text| Some(&**text)), |row| {
            let (mut found, properties) = (Stored::of(&row)?, stored_properties(row.get("ical_properties")));
            found.event.cancellations =
                row.at(events.columns.len() + 1).elements()?.filter_map(|date| date.day()).collect();
            let filled: Vec<String> = properties.columns().map(String::from).collect();
            let in_column = || row.get(filled.iter().find(|name| name.eq_ignore_ascii_case("sequence"))?).id();
            let sequence = properties
                .get("SEQUENCE")
                .map(String::from)
                .or_else(in_column)
                .and_then(|text| text.trim().parse().ok());
            let has_patterns = row.at(events.columns.len()).boolean()?;
            let old = Old { stored: found, sequence: sequence.unwrap_or(0), has_patterns, filled };
            stored.entry(row.get("ical_uid").text()?.into_owned()).or_default().push(old);
            Some(())
        });
        stored
    }

    fn new_row(&self, group: &Group, row: &Row, old: Option<Old>, reports: &mut Vec<Report>) -> New {
        let (mut row, mut patch, uid) = (row.clone(), self.defaults.clone(), group.uid.as_deref().unwrap_or_default());
        patch.set_schedule(&self.store.events, &row.event, None);
        patch.set("ical_uid", uid);
        patch.set("original_start", row.original_start.map(time_text));
        patch.set("series_id", None::<&str>);
        self.columns.fill(&mut patch, &mut row, uid);
        if old.is_none() {
            self.columns.fill_required(&mut patch);
        }
        reports.push(Report { uid: group.uid.clone(), event_id: None, action: "", warning: None });
        let id = old.as_ref().map(|old| old.stored.id.clone());
        New { row, patch, series: None, old, id, is_changed: false, report: reports.len() - 1 }
    }

    /// Pairs the group's rows with stored ones, which leave `old`: series in order, and replacements by their start.
    fn pair(&self, group: &Group, old: &mut Vec<Old>, rows: &mut Vec<New>, reports: &mut Vec<Report>) {
        let mut by_start: BTreeMap<Option<Instant>, Vec<Old>> = BTreeMap::new();
        old.drain(..).rev().for_each(|old| by_start.entry(old.stored.original_start).or_default().push(old));
        let first = rows.len();
        for row in &group.rows {
            let old = by_start.get_mut(&row.original_start).and_then(Vec::pop);
            rows.push(New { series: row.series.map(|index| first + index), ..self.new_row(group, row, old, reports) });
        }
        old.extend(by_start.into_values().flatten());
    }

    /// Applies single occurrences to the stored series that has them. The rest of it stays.
    fn merge(
        &self,
        group: &Group,
        cancelled: &[Cancelled],
        mut old: Vec<Old>,
        rows: &mut Vec<New>,
        reports: &mut Vec<Report>,
        gone: &mut Vec<Id>,
    ) {
        let series: Vec<Id> =
            old.iter().filter(|old| old.stored.original_start.is_none()).map(|old| old.stored.id.clone()).collect();
        let exclude = |at: Instant| {
            let targets = series
                .iter()
                .filter_map(|id| self.store.lock(id))
                .map(|series| Target::in_series(self.store, self.zones, series, at));
            let target = targets.into_iter().find(|target| target.editor().require(at).is_ok())?;
            let did_occur = target.editor().cancel(&[at]).is_ok_and(|event| event != target.series.event);
            target.exclude();
            Some((target.series.id, did_occur))
        };
        let mut take = |at: Instant| {
            old.iter().position(|old| old.stored.original_start == Some(at)).map(|index| old.swap_remove(index))
        };
        let first_skipped = reports.len() - group.skipped.len();
        for cancelled in cancelled {
            let report = group.skipped.iter().position(|skipped| skipped.0 == cancelled.line);
            let old = take(cancelled.at);
            if old.as_ref().is_some_and(|old| old.sequence > cancelled.sequence) {
                continue;
            }
            let series = exclude(cancelled.at).filter(|(_, did_occur)| *did_occur).map(|(id, _)| id);
            let replacement = old.map(|old| old.stored.id);
            if let (Some(id), Some(index)) = (replacement.clone().or(series), report) {
                let report = &mut reports[first_skipped + index];
                (report.event_id, report.action) = (Some(id.text), "updated");
            }
            gone.extend(replacement);
        }
        for (row, at) in group.rows.iter().filter_map(|row| Some((row, row.original_start?))) {
            match take(at) {
                Some(old) if old.sequence > row.sequence => {
                    let warning = Some(format!(
                        "the stored event has SEQUENCE {}, and the file's has {}",
                        old.sequence, row.sequence
                    ));
                    reports.push(Report {
                        uid: group.uid.clone(),
                        event_id: Some(old.stored.id.text),
                        action: "unchanged",
                        warning,
                    });
                }
                old => {
                    let series = exclude(at).map(|(id, _)| id).or_else(|| old.as_ref()?.stored.series.clone());
                    let mut new = self.new_row(group, row, old, reports);
                    new.patch.set("series_id", series.map(|id| id.text));
                    rows.push(new);
                }
            }
        }
    }

    fn write(&self, rows: &mut [New]) {
        let Store { events, tables } = self.store;
        // Series first, for their ids.
        for of_series in [false, true] {
            for index in 0..rows.len() {
                if let Some(id) = rows[index].series.filter(|_| of_series).and_then(|series| rows[series].id.clone()) {
                    rows[index].patch.set("series_id", id.text);
                }
            }
            let (old, new): (Vec<_>, Vec<_>) =
                rows.iter_mut().filter(|row| row.series.is_some() == of_series).partition(|row| row.old.is_some());
            for mut shape in by_columns(new.into_iter(), |_| ()) {
                let ids = events.insert(
                    &Vec::from_iter(shape.iter().map(|row| &row.patch)),
                    Source::Nothing,
                    "id",
                    "defaults",
                );
                shape.iter_mut().zip(ids).for_each(|(row, id)| row.id = id);
            }
            by_columns(old.into_iter(), |row| self.emptied(row)).for_each(|shape| self.update(shape));
        }

        let mut added: Vec<(&Id, Day)> = Vec::new();
        for New { row, old, id, is_changed, .. } in rows.iter_mut() {
            let (Some(id), days) = (id.as_ref(), &row.event.cancellations) else { continue };
            let Some(old) = old else {
                added.extend(days.iter().map(|&day| (id, day)));
                continue;
            };
            if old.has_patterns {
                tables.table(Access::Write, "event_recurrences").delete(&id.is("event_id"), &[&id.text], 1);
            }
            *is_changed |=
                old.has_patterns || FxHashSet::from_iter(days) != FxHashSet::from_iter(&old.stored.event.cancellations);
            self.store.save_cancellations(id, &old.stored.event.cancellations, days);
        }
        if !added.is_empty() {
            self.store.add_cancellations(&tables.table(Access::Write, "event_cancellations"), added.into_iter());
        }
    }

    /// The columns that an earlier import filled, and whose property is gone from the file.
    fn emptied(&self, row: &New) -> Vec<String> {
        let filled = row.old.iter().flat_map(|old| &old.filled).filter(|name| !row.patch.0.contains_key(*name));
        let columns = filled.filter_map(|name| self.columns.find(name));
        let empty = |column: &crate::tables::table::Column| match column.is_required && !column.has_default {
            true => (column.kind == "text").then(|| format!("{} = ''", column.sql)),
            false => Some(format!("{} = DEFAULT", column.sql)),
        };
        columns.filter_map(empty).collect()
    }

    /// Updates those that differ. DTSTAMP alone makes no difference: many feeds set it to the time of the download.
    fn update(&self, mut rows: Vec<&mut New>) {
        let events = &self.store.events;
        let columns: Vec<&str> = rows[0].patch.0.keys().map(|name| &*events.column(name).sql).collect();
        let assignments: Vec<String> =
            columns.iter().map(|column| format!("{column} = n.{column}")).chain(self.emptied(rows[0])).collect();
        let compared = |table: &str| {
            let value = |column: &&str| match *column {
                "\"ical_properties\"" => format!("{table}.{column} OPERATOR(pg_catalog.-) 'DTSTAMP'"),
                _ => format!("{table}.{column}"),
            };
            format!("ROW({})::pg_catalog.text", columns.iter().map(value).collect::<Vec<_>>().join(", "))
        };
        let (old, new) = (compared("e"), compared("n"));
        rows.iter_mut().for_each(|row| row.patch.set("id", row.id.as_ref().map(|id| &*id.text)));
        let sql = format!(
            "UPDATE {} AS e SET {} FROM {}
             WHERE e.id OPERATOR(pg_catalog.=) n.id AND {old} OPERATOR(pg_catalog.<>) {new} RETURNING e.id",
            events.sql,
            assignments.join(", "),
            events.recordset(&rows[0].patch)
        );
        let json = Patch::json_array(rows.iter().map(|row| &row.patch));
        let changed = FxHashSet::from_iter(Access::Write.query(&sql, &[Some(&json)], |row| Id::of(row.at(0))));
        rows.into_iter().for_each(|row| row.is_changed |= changed.contains(&row.id));
    }

    fn delete(&self, ids: &[Id]) {
        let Some(first) = ids.first() else { return };
        let condition = format!(
            "id OPERATOR(pg_catalog.=) \
             ANY (ARRAY(SELECT pg_catalog.json_array_elements_text($1::pg_catalog.json)::{}))",
            first.sql_type
        );
        self.store.events.delete(
            &condition,
            &[&serde_json::Value::from_iter(ids.iter().map(|id| &*id.text)).to_string()],
            ids.len(),
        );
    }
}
