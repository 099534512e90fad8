//! Applies the engine's import plans to the tables. The engine has already matched each event with its stored rows.

use engine::event::Event;
use engine::formats::ical::import::{
    Destination, FileReader, ImportedRow, Importer, Plan, REPLACES_LOCAL_EDITS, Versions,
};
use engine::formats::ical::{NOTES_KEY, SkipReason};
use rustc_hash::FxHashSet;

use super::load::{StoredEvent, StoredEventLoader};
use super::local_edits::find_local_edits;
use super::report::ImportReport;
use crate::postgres::zones::ServerZones;
use crate::store::id::{EventId, ids_as_json};
use crate::store::patch::{Patch, time_text};
use crate::store::properties::PropertyColumns;
use crate::store::series::Store;
use crate::store::table::Column;
use crate::store::write::{OtherColumns, Update};

/// About how many bytes the events that are being stored at one time should need together.
pub const WORKING_MEMORY: usize = 8 << 20;

/// Writes the events of a file to the tables.
pub struct PlanWriter<'a> {
    pub store: &'a Store,
    pub defaults: &'a Patch,
    pub columns: PropertyColumns<'a>,
    pub destination: Destination,
    pub zones: &'a ServerZones,
}

/// The plan of one UID while it is applied. `ids` and `is_updated` have an entry for each of its rows.
struct PendingPlan {
    plan: Plan,
    stored: StoredEvent,
    ids: Vec<Option<EventId>>,
    is_updated: Vec<bool>,
}

/// The kind of statement that writes a row.
#[derive(PartialEq)]
enum WriteKind {
    Insert,
    /// Updates a stored row that the file has too.
    Replace {
        /// The assignments that clear the columns whose property is no longer in the file.
        clearing: Vec<String>,
    },
    /// Updates the times of a stored row that the file lacks. The row keeps its properties.
    UpdateTimesOnly,
}

/// Rows that go to the server in one statement, since they have the same columns.
struct Batch {
    kind: WriteKind,
    rows: Vec<BatchRow>,
}

/// The index of a [`PendingPlan`] and of a row in its plan, with the values to write.
struct BatchRow {
    plan: usize,
    row: usize,
    patch: Patch,
}

impl PlanWriter<'_> {
    /// Returns the stored rows of each of these UIDs, locked.
    fn load(&self, file: &FileReader, events: &[Versions]) -> Vec<StoredEvent> {
        let PlanWriter { store, defaults, columns, destination, .. } = self;
        let loader = StoredEventLoader { store, defaults, columns, destination, needs_attendees: file.needs_attendees };
        let uids = events.iter().map(Versions::uid_to_load);
        let mut by_uid = loader.load(uids.clone().flatten());
        let mut stored: Vec<StoredEvent> =
            uids.map(|uid| uid.and_then(|uid| by_uid.remove(uid)).unwrap_or_default()).collect();
        let changed =
            stored.iter_mut().zip(events).filter(|(stored, file)| destination.needs_content(&stored.rows, file));
        find_local_edits(&store.events, columns, changed.map(|(stored, _)| stored).collect());
        stored
    }

    /// Returns a report on each component of these UIDs, after storing their events.
    pub fn write_events(&self, file: &FileReader, events: Vec<Versions>) -> Vec<ImportReport> {
        let mut reports = Vec::new();
        let mut pending = Vec::new();
        let mut memory = 0;
        for (mut stored, mut versions) in self.load(file, &events).into_iter().zip(events) {
            if let Some(column) = stored.missing_default.take().filter(|_| stored.rows.is_empty()) {
                versions.skip_all(&SkipReason::OtherCalendar(column));
            }
            let plan = Importer::plan(&stored.rows, versions, Some(&self.destination), self.zones);
            // A plan may be far larger than its events, as where moved occurrences have to be listed.
            memory += plan.rows.iter().chain(&plan.unchanged).map(ImportedRow::working_memory).sum::<usize>();
            let ids = plan.rows.iter().map(|row| row.stored.map(|index| stored.ids[index].clone())).collect();
            pending.push(PendingPlan { is_updated: vec![false; plan.rows.len()], plan, stored, ids });
            if memory > 2 * WORKING_MEMORY {
                self.apply(file, std::mem::take(&mut pending), &mut reports);
                memory = 0;
            }
        }
        self.apply(file, pending, &mut reports);
        reports
    }

    fn apply(&self, file: &FileReader, mut pending: Vec<PendingPlan>, reports: &mut Vec<ImportReport>) {
        // Replacements are deleted first, so that other rows can take their `original_start`. Series are deleted last,
        // because that also deletes the replacements that still refer to them.
        self.delete(&pending, |row| row.original_start.is_some());
        self.write_rows(file, &mut pending, |row| row.series.is_none());
        self.write_rows(file, &mut pending, |row| row.series.is_some());
        self.delete(&pending, |row| row.original_start.is_none());
        let new_row = &Event::default();
        self.store.save_side_rows(pending.iter().flat_map(|PendingPlan { plan, stored, ids, .. }| {
            let old = move |row: &ImportedRow| row.stored.map_or(new_row, |index| &stored.rows[index].event);
            plan.rows.iter().zip(ids).filter_map(move |(row, id)| Some((id.as_ref()?, old(row), &row.event)))
        }));

        for PendingPlan { plan, stored, ids, is_updated } in pending {
            let uid = plan.uid.as_deref();
            for skipped in plan.skipped {
                reports.push(ImportReport::of_component(uid, &skipped, &stored.ids));
            }
            for row in plan.unchanged {
                let id = stored.ids.get(row.stored.unwrap_or_default());
                reports.push(ImportReport::of_row(uid, &row, id, "unchanged"));
            }
            let rows = plan.rows.into_iter().zip(ids).zip(is_updated);
            for ((row, id), is_updated) in rows.filter(|((row, _), _)| row.line.is_some()) {
                let action = match row.stored {
                    None => "inserted",
                    Some(_) if is_updated || row.has_other_changes => "updated",
                    Some(_) => "unchanged",
                };
                reports.push(ImportReport::of_row(uid, &row, id.as_ref(), action));
            }
        }
    }

    /// Inserts or updates the chosen rows, as many at a time as fit the working memory.
    fn write_rows(&self, file: &FileReader, pending: &mut [PendingPlan], is_chosen: fn(&ImportedRow) -> bool) {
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
                let (kind, patch) = self.plan_write(file, &mut pending[plan], row);
                let fits = |batch: &&mut Batch| {
                    batch.kind == kind && batch.rows[0].patch.columns.keys().eq(patch.columns.keys())
                };
                match batches.iter_mut().find(fits) {
                    Some(batch) => batch.rows.push(BatchRow { plan, row, patch }),
                    None => batches.push(Batch { kind, rows: vec![BatchRow { plan, row, patch }] }),
                }
                if memory > WORKING_MEMORY {
                    batches.drain(..).for_each(|batch| self.execute_batch(batch, pending));
                    memory = 0;
                }
            }
        }
        batches.into_iter().for_each(|batch| self.execute_batch(batch, pending));
    }

    /// Returns how to write the row at `index` in a plan, and the values to write.
    fn plan_write(&self, file: &FileReader, pending: &mut PendingPlan, index: usize) -> (WriteKind, Patch) {
        let PendingPlan { plan, stored, ids, .. } = pending;
        let uid = plan.uid.as_deref().unwrap_or_default();
        let row = &mut plan.rows[index];
        let mut patch = Patch::default();
        patch.set("original_start", row.original_start.map(time_text));
        patch.set("series_id", row.series.and_then(|series| ids[series].as_ref()).map(|id| &*id.text));
        if let Some(id) = &ids[index] {
            patch.set("id", &*id.text);
        }
        let notes_of = |row: &ImportedRow| row.notes.to_json().map(|notes| (NOTES_KEY.to_owned(), notes));
        if let Some(old) = row.stored.filter(|_| row.line.is_none()).map(|index| &stored.rows[index]) {
            patch.set_event_columns(&self.store.events, &row.event, Some(&old.event));
            if row.notes != old.notes {
                patch.set("ical_properties", serde_json::Map::from_iter(notes_of(row)));
            }
            return (WriteKind::UpdateTimesOnly, patch);
        }

        patch.columns.extend(self.defaults.columns.clone());
        patch.set_event_columns(&self.store.events, &row.event, None);
        patch.set("ical_uid", uid);
        let mut properties = file.properties_of(row);
        row.notes.record.values = self.columns.fill(&mut patch, &mut properties, uid, &mut row.warnings);
        let content = Some(self.columns.content_digest(&properties, &patch));
        row.must_be_written |= std::mem::replace(&mut row.notes.record.content, content) != content;
        properties.0.extend(notes_of(row));
        patch.set("ical_properties", properties.0);
        let Some(old) = row.stored else {
            self.columns.fill_required(&mut patch);
            return (WriteKind::Insert, patch);
        };
        let mut own_columns = stored.own_columns.get(old).into_iter().flatten();
        if own_columns.any(|name| patch.columns.contains_key(name)) {
            row.warn(REPLACES_LOCAL_EDITS);
        }
        let clearing = self.clearing_assignments(&stored.filled_columns[old], &patch);
        (WriteKind::Replace { clearing }, patch)
    }

    /// Returns assignments that clear the columns that an earlier import filled, and whose property the file now lacks.
    fn clearing_assignments(&self, filled: &[String], patch: &Patch) -> Vec<String> {
        let columns =
            filled.iter().filter(|name| !patch.columns.contains_key(*name)).filter_map(|name| self.columns.find(name));
        let clear = |column: &Column| match column.is_required && !column.has_default {
            true => column.kind.is_text().then(|| format!("{} = ''", column.sql_name)),
            false => Some(format!("{} = DEFAULT", column.sql_name)),
        };
        columns.filter_map(clear).collect()
    }

    /// Runs the statement of a batch, and notes in `pending` the ids of the new rows and which rows have changed.
    fn execute_batch(&self, Batch { kind, mut rows }: Batch, pending: &mut [PendingPlan]) {
        match &kind {
            WriteKind::Insert => {
                let patches: Vec<&Patch> = rows.iter().map(|row| &row.patch).collect();
                let ids = self.store.events.insert(&patches, OtherColumns::Defaults, "id", Some("defaults"));
                rows.iter().zip(ids).for_each(|(index, id)| pending[index.plan].ids[index.row] = id);
                return;
            }
            WriteKind::Replace { .. } => {
                // The rows that differ are updated first, so that the report can tell them from the unchanged ones. Of
                // the rest, those that the plan says must be written are written below.
                let updated = self.update(&kind, &rows, true);
                rows.retain(|index| {
                    let PendingPlan { plan, ids, is_updated, .. } = &mut pending[index.plan];
                    is_updated[index.row] = updated.contains(&ids[index.row]);
                    plan.rows[index.row].must_be_written && !is_updated[index.row]
                });
            }
            WriteKind::UpdateTimesOnly => {}
        }
        self.update(&kind, &rows, false);
    }

    /// Returns the ids of the rows that it has updated. With `only_if_changed`, that leaves out those which differ only in
    /// DTSTAMP, which many feeds set to the time of the download, or in the notes, which the engine has compared.
    fn update(&self, kind: &WriteKind, rows: &[BatchRow], only_if_changed: bool) -> FxHashSet<Option<EventId>> {
        let events = &self.store.events;
        let patches: Vec<&Patch> = rows.iter().map(|row| &row.patch).collect();
        let mut condition = "e.id OPERATOR(pg_catalog.=) n.id".to_owned();
        if only_if_changed {
            let ignored = format!(" OPERATOR(pg_catalog.-) '{{DTSTAMP,{NOTES_KEY}}}'::pg_catalog.text[]");
            let differs = events.sql_differs(patches[0], |name| if name == "ical_properties" { &ignored } else { "" });
            condition += &format!(" AND {differs}");
        }
        let with_new_notes = |Column { name, sql_name: column, .. }: &Column| {
            let rest = format!("coalesce(e.{column}, '{{}}') OPERATOR(pg_catalog.-) '{NOTES_KEY}'");
            (name == "ical_properties").then(|| format!("({rest}) OPERATOR(pg_catalog.||) n.{column}"))
        };
        let update = match kind {
            WriteKind::Replace { clearing } => Update { more_assignments: clearing, ..Update::default() },
            _ => Update { assign: Some(&with_new_notes), ..Update::default() },
        };
        events.update(&patches, Update { condition: &condition, ..update }).into_iter().collect()
    }

    /// Deletes the rows that the plans delete and `is_chosen` accepts.
    fn delete(&self, pending: &[PendingPlan], is_chosen: fn(&ImportedRow) -> bool) {
        let mut ids: Vec<&EventId> = Vec::new();
        for PendingPlan { plan, stored, .. } in pending {
            let chosen = plan.deleted.iter().filter(|&&index| is_chosen(&stored.rows[index]));
            ids.extend(chosen.map(|&index| &stored.ids[index]));
        }
        let Some(first) = ids.first() else { return };
        let json = ids_as_json(ids.iter().map(|id| &*id.text));
        self.store.events.delete(&first.id_type.sql_is_among("id"), &[&json], ids.len());
    }
}
