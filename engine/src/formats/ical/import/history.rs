//! This module records what an import has stored, so that the next one can tell what has changed since, and where.
//!
//! A feed is polled every hour, and a user has cancelled one of its lessons. As long as the feed's event stays as it
//! is, each import leaves the rows alone. Once the feed changes the event, that wins, and the report says that it has
//! replaced local edits. A row without records, as version 0.2.0 wrote them all, counts as neither repeated nor edited.

use std::collections::{BTreeMap, HashMap};

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::digest::Digest;
use super::notes::UidRecord;
use super::{Effect, ImportedRow, Plan, Versions};
use crate::formats::ical::SkipReason;
use crate::rule::Stamp;

/// The warning for an event that has replaced local edits.
pub const REPLACES_LOCAL_EDITS: &str = "the event has changed in the file, and replaces local edits";

/// Where an import stores its events.
pub struct Destination {
    /// The names of the columns that `defaults` sets.
    defaults: Vec<String>,
    /// The digest of those, and of the columns that take properties. A repeated event fills a column that is new.
    columns: Digest,
}

impl Destination {
    /// Returns the destination that has these names of columns.
    pub fn new<'a>(defaults: Vec<String>, property_columns: impl Iterator<Item = &'a str>) -> Destination {
        let of_properties = property_columns.map(|name| Digest::of_texts([name]));
        let columns = Digest::of_set(of_properties.chain([Digest::of_texts(defaults.iter().map(|name| &**name))]));
        Destination { defaults, columns }
    }

    /// Returns the columns that were in the `defaults` of a row's import, and are not in this one's. If there is any, the
    /// row is another calendar's.
    pub fn missing_defaults<'a>(&self, row: &'a ImportedRow) -> impl Iterator<Item = &'a str> {
        row.notes.record.defaults.iter().filter(|name| !self.defaults.contains(name)).map(|name| &**name)
    }

    /// Whether the plan for a file may depend on [`ImportedRow::has_edited_content`], which takes time to find out.
    pub fn needs_content(&self, stored: &[ImportedRow], file: &Versions) -> bool {
        let is_repeat = |last: &UidRecord| (last.source, last.columns) == (Some(file.digest()), self.columns);
        last_record(stored).is_some_and(|(_, last)| !is_repeat(last))
    }
}

/// Returns the record of the whole UID, and the index of its row. Local edits copy it to later rows.
fn last_record(stored: &[ImportedRow]) -> Option<(usize, &UidRecord)> {
    stored.iter().enumerate().find_map(|(index, row)| Some((index, row.notes.record.of_uid.as_deref()?)))
}

/// What a file says of one UID, beside what the last import has recorded of it.
pub(super) struct History<'a> {
    destination: &'a Destination,
    stored: &'a [ImportedRow],
    /// The digest of all the file's versions.
    source: Digest,
    /// The line and the digest of each of the file's overrides, by their RECURRENCE-ID.
    overrides: HashMap<String, Vec<(usize, Digest)>>,
}

impl<'a> History<'a> {
    pub fn new(destination: &'a Destination, stored: &'a [ImportedRow], file: &Versions) -> History<'a> {
        let overrides = file
            .versions
            .iter()
            .filter_map(|it| Some((Stamp::from(it.target?.moment()).value(), (it.line?, it.digest))));
        History { destination, stored, source: file.digest(), overrides: overrides.into_group_map() }
    }

    /// Empties a plan that repeats the last import, and otherwise gives its rows their records. `has_series` says that
    /// the plan takes the series from the file.
    pub fn apply_to(&self, plan: &mut Plan, has_series: bool) {
        let last = last_record(self.stored).map(|(_, last)| last);
        let is_edited = self.edited_rows();
        let applied = if has_series { BTreeMap::new() } else { self.applied_overrides(plan) };
        let is_repeat = last.is_some_and(|last| match has_series {
            true => {
                last.source == Some(self.source)
                    && (last.columns == self.destination.columns || is_edited.contains(&true))
            }
            false => !applied.is_empty() && applied.iter().all(|(id, digest)| last.overrides.get(id) == Some(digest)),
        });
        if is_repeat {
            return plan.leave_unchanged();
        }
        if self.replaces_edits(plan, &is_edited) {
            plan.warn(REPLACES_LOCAL_EDITS);
        }

        let mut record = last.cloned().unwrap_or_default();
        if has_series {
            // A new version of the series decides anew which overrides hold.
            if record.source.is_some() {
                record.overrides.clear();
            }
            record.source = Some(self.source);
            record.columns = self.destination.columns;
        }
        record.overrides.extend(applied);
        // Rows that were added or deleted locally, and that stay so, must still show as a difference. If the last
        // import left 3 rows, a user has deleted one, and this plan adds an override, the table has 3 and the record 4.
        let is_whole = has_series || plan.rows.iter().any(|row| row.notes.cancelled.is_some());
        let missing = last.filter(|_| !is_whole).map_or(0, |last| last.rows.saturating_sub(self.stored.len() as i32));
        record.rows = missing.saturating_add(plan.rows.len() as i32);
        self.record(&mut plan.rows, record);
    }

    /// Returns for each stored row whether it has changed since an import wrote it.
    fn edited_rows(&self) -> Vec<bool> {
        let is_edited = |row: &ImportedRow| {
            let record = &row.notes.record;
            row.has_edited_content
                || record.times.is_some_and(|times| times != Digest::of_times(&row.event, row.original_start))
                || record.of_uid.as_ref().is_some_and(|of_uid| of_uid.rows != self.stored.len() as i32)
        };
        self.stored.iter().map(is_edited).collect()
    }

    /// Returns the digests of the overrides that the plan does not skip, by their RECURRENCE-ID.
    fn applied_overrides(&self, plan: &Plan) -> BTreeMap<String, Digest> {
        let cancellations = plan.skipped.iter().filter(|skipped| skipped.reason == SkipReason::Cancelled);
        let lines: FxHashSet<usize> =
            plan.rows.iter().filter_map(|row| row.line).chain(cancellations.map(|skipped| skipped.line)).collect();
        let applied = self.overrides.iter().filter(|(_, versions)| versions.iter().any(|it| lines.contains(&it.0)));
        applied.map(|(id, versions)| (id.clone(), Digest::of_set(versions.iter().map(|it| it.1)))).collect()
    }

    /// Whether the plan overwrites or deletes an edited row, or brings back an occurrence that was cancelled locally.
    fn replaces_edits(&self, plan: &Plan, is_edited: &[bool]) -> bool {
        let overwritten = plan.rows.iter().filter(|row| !row.is_kept()).filter_map(|row| row.stored);
        // A new replacement cancels its occurrence. If that changes nothing in the series, it was cancelled already.
        let series_of_new = plan.rows.iter().filter(|row| row.stored.is_none()).filter_map(|row| row.series);
        let cancelled_already = series_of_new.filter_map(|series| {
            let series = &plan.rows[series];
            series.stored.filter(|&index| self.stored[index].event == series.event)
        });
        overwritten.chain(cancelled_already).chain(plan.deleted.iter().copied()).any(|index| is_edited[index])
    }

    fn record(&self, rows: &mut [ImportedRow], of_uid: UidRecord) {
        let last_holder = last_record(self.stored).map(|(index, _)| index);
        let mut of_uid = Some(Box::new(of_uid));
        for row in rows {
            crate::interrupt::poll();
            let stored = row.stored.map(|index| &self.stored[index]);
            let mut record = stored.map(|stored| stored.notes.record.clone()).unwrap_or_default();
            let keeps_edit = stored.filter(|_| row.is_kept()).is_some_and(|stored| {
                record.times.is_some_and(|times| times != Digest::of_times(&stored.event, stored.original_start))
            });
            if !keeps_edit {
                record.times = Some(Digest::of_times(&row.event, row.original_start));
            }
            record.sequence = row.line.map(|_| row.rank.sequence).or(record.sequence);
            record.defaults.clone_from(&self.destination.defaults);
            record.of_uid = of_uid.take().or(record.of_uid.filter(|_| row.is_kept() && row.stored != last_holder));
            row.notes.record = record;
        }
    }
}

impl ImportedRow {
    /// Whether it is a stored row of which the file has no version.
    fn is_kept(&self) -> bool {
        self.line.is_none() && self.notes.cancelled.is_none()
    }
}

impl Plan {
    /// Turns the plan into one that writes nothing, and reports each component as unchanged.
    fn leave_unchanged(&mut self) {
        self.deleted.clear();
        self.unchanged = std::mem::take(&mut self.rows);
        self.unchanged.retain(|row| row.line.is_some());
        for skipped in &mut self.skipped {
            if let Some(Effect::Changes(index)) = skipped.effect {
                skipped.effect = Some(Effect::Keeps(index));
            }
        }
    }

    /// Adds a warning to the first component that changes anything.
    fn warn(&mut self, text: &str) {
        if let Some(row) = self.rows.iter_mut().find(|row| row.line.is_some()) {
            row.warn(text);
        } else if let Some(skipped) = self.skipped.iter_mut().find(|it| matches!(it.effect, Some(Effect::Changes(_)))) {
            skipped.warnings.push(text.into());
        }
    }
}
