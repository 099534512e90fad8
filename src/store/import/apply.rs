//! Applies the engine's plans to the tables. It decides nothing about which row is which.

use engine::Day;
use engine::formats::ical::NOTES_KEY;
use engine::formats::ical::import::{Calendar, Importer, IncomingRow, Plan, StoredRow, Versions, WORKING_MEMORY};
use rustc_hash::FxHashSet;

use super::load::{Loader, StoredEvent};
use super::report::{Action, Report};
use crate::postgres::spi::Access;
use crate::postgres::zones::ServerZones;
use crate::store::id::{Id, ids_as_json};
use crate::store::patch::{Patch, time_text};
use crate::store::properties::PropertyColumns;
use crate::store::series::Store;
use crate::store::table::Column;
use crate::store::write::OtherColumns;

/// How many cancellations one statement inserts.
const CANCELLATIONS_AT_ONCE: usize = 5000;

/// Writes the events of a file to the tables.
pub struct PlanWriter<'a> {
    pub store: &'a Store,
    pub defaults: &'a Patch,
    pub columns: PropertyColumns<'a>,
    pub zones: &'a ServerZones,
}

/// The plan of one UID while it is applied. `ids` and `is_updated` have an entry for each of its rows.
struct Pending {
    plan: Plan,
    stored: StoredEvent,
    ids: Vec<Option<Id>>,
    is_updated: Vec<bool>,
}

/// Which row of which [`Pending`].
#[derive(Clone, Copy)]
struct RowPlace {
    plan: usize,
    row: usize,
}

/// How a row gets into the table.
#[derive(PartialEq)]
enum Statement {
    Insert,
    /// The file has the row. The field has assignments for the columns whose property is gone from the file.
    Replace(Vec<String>),
    /// The file lacks the row, which keeps its properties.
    Adjust,
}

/// Rows that go to the server in one statement, since they have the same columns.
struct Batch {
    statement: Statement,
    rows: Vec<(RowPlace, Patch)>,
}

impl PlanWriter<'_> {
    /// Stores the events of some UIDs, and returns a report on each component.
    pub fn store(&self, calendar: &Calendar, events: Vec<Versions>) -> Vec<Report> {
        let needs_attendees = calendar.needs_attendees();
        let loader = Loader { store: self.store, defaults: self.defaults, columns: &self.columns, needs_attendees };
        let mut stored = loader.load(events.iter().filter(|event| event.needs_stored_rows()).filter_map(Versions::uid));
        let mut reports = Vec::new();
        let mut pending = Vec::new();
        let mut memory = 0;
        for versions in events {
            let uid = versions.uid().filter(|_| versions.needs_stored_rows());
            let stored = uid.and_then(|uid| stored.remove(uid)).unwrap_or_default();
            let plan = Importer::plan(&stored.rows, versions, self.zones);
            // A plan may be far larger than its events, as where moved occurrences have to be listed.
            memory += plan.rows.iter().map(IncomingRow::working_memory).sum::<usize>();
            let ids = plan.rows.iter().map(|row| row.stored.map(|index| stored.ids[index].clone())).collect();
            pending.push(Pending { is_updated: vec![false; plan.rows.len()], plan, stored, ids });
            if memory > 2 * WORKING_MEMORY {
                self.apply(calendar, std::mem::take(&mut pending), &mut reports);
                memory = 0;
            }
        }
        self.apply(calendar, pending, &mut reports);
        reports
    }

    fn apply(&self, calendar: &Calendar, mut pending: Vec<Pending>, reports: &mut Vec<Report>) {
        // Replacements go first, to free their starts, and series last, since they take their replacements with them.
        self.delete(&pending, |row| row.original_start.is_some());
        self.write_rows(calendar, &mut pending, |row| row.series.is_none());
        self.write_rows(calendar, &mut pending, |row| row.series.is_some());
        self.delete(&pending, |row| row.original_start.is_none());
        self.write_exceptions(&pending);

        for Pending { plan, stored, ids, is_updated } in pending {
            let uid = plan.uid.as_deref();
            reports.extend(plan.skipped.into_iter().map(|skipped| Report::of_component(uid, &skipped, &stored.ids)));
            let rows = plan.rows.into_iter().zip(ids).zip(is_updated);
            for ((row, id), is_updated) in rows.filter(|((row, _), _)| row.line.is_some()) {
                let action = match row.stored {
                    None => Action::Inserted,
                    Some(_) if is_updated || row.has_other_changes => Action::Updated,
                    Some(_) => Action::Unchanged,
                };
                let warning = (!row.warnings.is_empty()).then(|| row.warnings.join("; "));
                reports.push(Report { uid: uid.map(String::from), event_id: id.map(|id| id.text), action, warning });
            }
        }
    }

    /// Inserts or updates the chosen rows, as many at a time as fit the working memory.
    fn write_rows(&self, calendar: &Calendar, pending: &mut [Pending], is_chosen: fn(&IncomingRow) -> bool) {
        let mut batches: Vec<Batch> = Vec::new();
        let mut memory = 0;
        for plan in 0..pending.len() {
            for row in 0..pending[plan].plan.rows.len() {
                pgrx::check_for_interrupts!();
                let incoming = &pending[plan].plan.rows[row];
                if !is_chosen(incoming)
                    || (incoming.line.is_none() && incoming.stored.is_some() && !incoming.must_be_written)
                {
                    continue;
                }
                memory += incoming.working_memory();
                let (statement, patch) = self.patch(calendar, &mut pending[plan], row);
                let fits =
                    |batch: &&mut Batch| batch.statement == statement && batch.rows[0].1.0.keys().eq(patch.0.keys());
                match batches.iter_mut().find(fits) {
                    Some(batch) => batch.rows.push((RowPlace { plan, row }, patch)),
                    None => batches.push(Batch { statement, rows: vec![(RowPlace { plan, row }, patch)] }),
                }
                if memory > WORKING_MEMORY {
                    batches.drain(..).for_each(|batch| self.send(batch, pending));
                    memory = 0;
                }
            }
        }
        batches.into_iter().for_each(|batch| self.send(batch, pending));
    }

    fn patch(&self, calendar: &Calendar, pending: &mut Pending, index: usize) -> (Statement, Patch) {
        let Pending { plan, stored, ids, .. } = pending;
        let uid = plan.uid.as_deref().unwrap_or_default();
        let row = &mut plan.rows[index];
        let mut patch = Patch::default();
        patch.set("original_start", row.original_start.map(time_text));
        patch.set("series_id", row.series.and_then(|series| ids[series].as_ref()).map(|id| &*id.text));
        if let Some(id) = &ids[index] {
            patch.set("id", &*id.text);
        }
        let notes = row.notes.to_json().map(|notes| (NOTES_KEY.to_owned(), notes));
        if let Some(old) = row.stored.filter(|_| row.line.is_none()).map(|index| &stored.rows[index]) {
            patch.set_event_columns(&self.store.events, &row.event, Some(&old.event));
            if row.notes != old.notes {
                patch.set("ical_properties", serde_json::Map::from_iter(notes));
            }
            return (Statement::Adjust, patch);
        }

        patch.0.extend(self.defaults.0.clone());
        patch.set_event_columns(&self.store.events, &row.event, None);
        patch.set("ical_uid", uid);
        let mut properties = calendar.take_properties(row);
        properties.0.extend(notes);
        self.columns.fill(&mut patch, properties, uid, &mut row.warnings);
        let Some(old) = row.stored else {
            self.columns.fill_required(&mut patch);
            return (Statement::Insert, patch);
        };
        (Statement::Replace(self.emptied(&stored.filled_columns[old], &patch)), patch)
    }

    /// Returns assignments for the columns that an earlier import filled, and whose property is gone from the file.
    fn emptied(&self, filled: &[String], patch: &Patch) -> Vec<String> {
        let columns =
            filled.iter().filter(|name| !patch.0.contains_key(*name)).filter_map(|name| self.columns.find(name));
        let empty = |column: &Column| match column.is_required && !column.has_default {
            true => column.kind.is_text().then(|| format!("{} = ''", column.sql)),
            false => Some(format!("{} = DEFAULT", column.sql)),
        };
        columns.filter_map(empty).collect()
    }

    fn send(&self, Batch { statement, mut rows }: Batch, pending: &mut [Pending]) {
        match &statement {
            Statement::Insert => {
                let patches: Vec<&Patch> = rows.iter().map(|(_, patch)| patch).collect();
                let ids = self.store.events.insert(&patches, OtherColumns::Defaults, "id", "defaults");
                rows.iter().zip(ids).for_each(|((place, _), id)| pending[place.plan].ids[place.row] = id);
                return;
            }
            Statement::Replace(_) => {
                let updated = self.update(&statement, &rows, &self.differs(&rows[0].1));
                rows.retain(|(place, _)| {
                    let Pending { plan, ids, is_updated, .. } = &mut pending[place.plan];
                    is_updated[place.row] = updated.contains(&ids[place.row]);
                    plan.rows[place.row].must_be_written && !is_updated[place.row]
                });
            }
            Statement::Adjust => {}
        }
        if !rows.is_empty() {
            self.update(&statement, &rows, "true");
        }
    }

    /// Returns the condition that a stored row `e` differs from its patch `n`. DTSTAMP makes no difference, since many
    /// feeds set it to the time of the download. Nor do the notes, which the plan has compared.
    fn differs(&self, patch: &Patch) -> String {
        let compared = |table: &str| {
            let value = |name: &String| match (&**name, &self.store.events.column(name).sql) {
                ("ical_properties", column) => {
                    format!("{table}.{column} OPERATOR(pg_catalog.-) '{{DTSTAMP,{NOTES_KEY}}}'::pg_catalog.text[]")
                }
                (_, column) => format!("{table}.{column}"),
            };
            format!("ROW({})::pg_catalog.text", patch.0.keys().map(value).collect::<Vec<_>>().join(", "))
        };
        format!("{} OPERATOR(pg_catalog.<>) {}", compared("e"), compared("n"))
    }

    /// Updates the rows for which `condition` holds, and returns their ids.
    fn update(&self, statement: &Statement, rows: &[(RowPlace, Patch)], condition: &str) -> FxHashSet<Option<Id>> {
        let events = &self.store.events;
        let first = &rows[0].1;
        let assignment = |name: &String| match (&**name, &events.column(name).sql) {
            ("ical_properties", column) if *statement == Statement::Adjust => format!(
                "{column} = (coalesce(e.{column}, '{{}}') OPERATOR(pg_catalog.-) '{NOTES_KEY}') \
                 OPERATOR(pg_catalog.||) n.{column}"
            ),
            (_, column) => format!("{column} = n.{column}"),
        };
        let mut assignments: Vec<String> = first.0.keys().filter(|name| *name != "id").map(assignment).collect();
        if let Statement::Replace(emptied) = statement {
            assignments.extend_from_slice(emptied);
        }
        let sql = format!(
            "UPDATE {} AS e SET {} FROM {} WHERE e.id OPERATOR(pg_catalog.=) n.id AND {condition} RETURNING e.id",
            events.sql,
            assignments.join(", "),
            events.recordset(first)
        );
        let json = Patch::json_array(rows.iter().map(|(_, patch)| patch));
        Access::Write
            .query_for_list(rows.len(), &sql, &[Some(&json)], |row| Id::of(row.get("id")))
            .into_iter()
            .collect()
    }

    /// Gives each row the pattern rows and cancellations of its plan.
    fn write_exceptions(&self, pending: &[Pending]) {
        let mut added: Vec<(&Id, Day)> = Vec::new();
        for Pending { plan, stored, ids, .. } in pending {
            for (row, id) in plan.rows.iter().zip(ids).filter_map(|(row, id)| Some((row, id.as_ref()?))) {
                let new = &row.event;
                let old = row.stored.map(|index| &stored.rows[index].event);
                let old_patterns = old.map_or(&[][..], |old| &old.patterns);
                if new.patterns != old_patterns {
                    let table = self.store.tables.table("event_recurrences");
                    table.delete(&id.is("event_id"), &[&id.text], old_patterns.len());
                    self.store.add_patterns(id, &new.patterns);
                }
                let old_days = old.map_or(&[][..], |old| &old.cancellations);
                if new.cancellations != old_days {
                    let had: FxHashSet<&Day> = old_days.iter().collect();
                    let (kept, fresh): (Vec<Day>, Vec<Day>) =
                        new.cancellations.iter().partition(|day| had.contains(day));
                    self.store.save_cancellations(id, old_days, &kept);
                    added.extend(fresh.into_iter().map(|day| (id, day)));
                }
            }
        }
        if !added.is_empty() {
            let table = self.store.tables.table("event_cancellations");
            for some in added.chunks(CANCELLATIONS_AT_ONCE) {
                self.store.add_cancellations(&table, some.iter().copied());
            }
        }
    }

    /// Deletes the chosen ones of the rows that the plans delete.
    fn delete(&self, pending: &[Pending], is_chosen: fn(&StoredRow) -> bool) {
        let mut ids: Vec<&Id> = Vec::new();
        for Pending { plan, stored, .. } in pending {
            let chosen = plan.deleted.iter().filter(|&&index| is_chosen(&stored.rows[index]));
            ids.extend(chosen.map(|&index| &stored.ids[index]));
        }
        let Some(first) = ids.first() else { return };
        let json = ids_as_json(ids.iter().map(|id| &*id.text));
        self.store.events.delete(&first.id_type.is_among("id"), &[&json], ids.len());
    }
}
