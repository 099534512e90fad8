//! This module matches the versions of one UID in a file with the rows that are stored under it, and plans the writes.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::cancelled::{self, Cancellation};
use super::exclusions::{sorted_without_duplicates, store_as_cancellations};
use super::history::History;
use super::identity::{Attendees, NamedTime, OccurrenceName, OverrideScope, OverrideTarget, VersionRank};
use super::latest::{latest_by_key, latest_version, report_skipped};
use super::locate::{PartView, start_without_series};
use super::notes::{CancellationNote, LoneOverride};
use super::series::SplitSeries;
use super::version::{EventVersion, VersionSubject};
use super::{Destination, Detail, Digest, Effect, IncomingRow, Notes, Plan, Skipped, StoredRow, Versions};
use crate::formats::ical::SkipReason;
use crate::formats::ical::method::Method;
use crate::time::{Instant, Zones};

/// Plans the import of one UID.
pub struct Importer<'a> {
    stored: &'a [StoredRow],
    /// Which stored row is the series, or its first part.
    stored_series: Option<usize>,
    /// Whether the series comes from the file.
    takes_series: bool,
    skipped: Vec<Skipped>,
    zones: &'a dyn Zones,
}

/// What becomes of the rows of a UID.
enum RowsOutcome {
    Unchanged,
    /// The UID has these rows and no others.
    Rows(Vec<IncomingRow>),
}

/// Returns an override that an earlier import has stored, to be applied again.
fn stored_version(
    target: OverrideTarget,
    rank: VersionRank,
    is_cancelled: bool,
    row: Result<Box<IncomingRow>, SkipReason>,
) -> EventVersion {
    EventVersion {
        line: None,
        rank,
        subject: VersionSubject::Occurrence(target),
        method: Method::Publish,
        is_cancelled,
        may_only_uninvite: false,
        attendees: Attendees::default(),
        came_without_series: true,
        subject_warnings: Vec::new(),
        digest: Digest::default(),
        row,
    }
}

/// Returns the warnings of cancellations by their lines, and removes them from the versions. A cancellation gives no
/// row that could carry them.
fn take_warnings_of_cancellations(versions: &mut [EventVersion]) -> BTreeMap<usize, Vec<String>> {
    let with_warnings =
        versions.iter_mut().filter(|version| version.is_cancelled && !version.subject_warnings.is_empty());
    with_warnings.filter_map(|version| Some((version.line?, std::mem::take(&mut version.subject_warnings)))).collect()
}

impl<'a> Importer<'a> {
    /// Returns the writes that apply a file's versions to the stored rows. Among those, the parts of the series must be
    /// in the order of time. Without a `destination`, the rows are not to be stored, and get no records.
    pub fn plan(
        stored: &'a [StoredRow],
        file: Versions,
        destination: Option<&Destination>,
        zones: &'a dyn Zones,
    ) -> Plan {
        let history = destination.map(|destination| History::new(destination, stored, &file));
        let Versions { uid, detail, mut versions, mut skipped, .. } = file;
        let warnings = take_warnings_of_cancellations(&mut versions);
        cancelled::skip_older(stored, &mut versions, &mut skipped);
        let cancellations = Cancellation::all(stored, &versions);
        let stored_series = stored.iter().position(StoredRow::is_series);
        let mut importer = Importer { stored, stored_series, takes_series: false, skipped, zones };
        let outcome = importer.apply(versions);
        importer.report_warnings(warnings);
        let skipped = std::mem::take(&mut importer.skipped);
        let RowsOutcome::Rows(mut rows) = outcome else { return Plan { uid, skipped, ..Plan::default() } };
        if history.is_some() {
            cancelled::remember(&mut rows, cancellations, stored, &skipped, zones);
        }
        let deleted = importer.pair_with_stored_rows(&mut rows);
        for row in rows.iter_mut().filter(|row| detail == Detail::Everything && row.line.is_some()) {
            store_as_cancellations(&mut row.event, row.stored.map(|index| &stored[index].event), zones);
        }
        let mut plan = Plan { uid, rows, deleted, skipped, unchanged: Vec::new() };
        history.inspect(|history| history.apply_to(&mut plan, importer.takes_series));
        importer.mark_writes(&mut plan.rows, &plan.deleted);
        plan
    }

    /// Adds the warnings of cancellations, by their lines, to the reports on them.
    fn report_warnings(&mut self, mut warnings: BTreeMap<usize, Vec<String>>) {
        for skipped in &mut self.skipped {
            skipped.warnings = warnings.remove(&skipped.line).unwrap_or_default();
        }
        let unreported = |(line, warnings)| Skipped { warnings, ..Skipped::new(line, SkipReason::Cancelled) };
        self.skipped.extend(warnings.into_iter().map(unreported));
    }

    fn skip(&mut self, version: &EventVersion, reason: SkipReason) {
        report_skipped(&mut self.skipped, version.line, reason, Effect::Nothing);
    }

    fn apply(&mut self, mut versions: Vec<EventVersion>) -> RowsOutcome {
        self.skip_partial_cancels(&mut versions);
        let is_series = |version: &EventVersion| version.subject == VersionSubject::Series;
        let series_error = versions.iter().filter(|version| is_series(version)).find_map(EventVersion::error).cloned();
        let has_unusable_override = versions.iter().any(|version| !is_series(version) && version.error().is_some());
        versions.retain(|version| version.error().map(|error| self.skip(version, error.clone())).is_none());
        let series_versions: Vec<EventVersion> = versions.extract_if(.., |version| is_series(version)).collect();
        let mut overrides = versions;

        let Some(series) = latest_version(series_versions, &mut self.skipped) else {
            let Some(error) = series_error else { return self.apply_without_series(overrides) };
            overrides.iter().for_each(|version| self.skip(version, error.clone()));
            return RowsOutcome::Unchanged;
        };
        if let Some((index, reason)) = self.later_stored_version(&series, &overrides) {
            report_skipped(&mut self.skipped, series.line, reason, Effect::Keeps(index));
            let sequence = self.stored_sequence();
            overrides.retain(|version| !series.is_cancelled && Some(version.rank.sequence) > sequence);
            return self.apply_without_series(overrides);
        }
        if series.is_cancelled {
            let deleted = self.stored_series.or((!self.stored.is_empty()).then_some(0));
            let effect = deleted.map_or(Effect::Nothing, Effect::Changes);
            report_skipped(&mut self.skipped, series.line, SkipReason::Cancelled, effect);
            overrides.iter().for_each(|version| self.skip(version, SkipReason::Cancelled));
            // An override that has come ahead of this cancellation, and is newer, stays.
            let is_newer =
                |row: &StoredRow| row.notes.lone_override.is_some() && row.rank.sequence > series.rank.sequence;
            let newer = self.stored.iter().enumerate().filter(|(_, row)| self.stored_series.is_none() && is_newer(row));
            return RowsOutcome::Rows(newer.map(|(index, row)| IncomingRow::of_stored(index, row)).collect());
        }

        self.takes_series = true;
        let mut all_overrides = self.stored_overrides_to_keep(&series, has_unusable_override);
        all_overrides.append(&mut overrides);
        let Ok(row) = series.row else { return RowsOutcome::Unchanged };
        if all_overrides.is_empty() {
            return RowsOutcome::Rows(vec![*row]);
        }
        let lines = series.line.into_iter().chain(all_overrides.iter().filter_map(|version| version.line)).collect();
        let zones = self.zones;
        self.rows_or_skip_all(lines, |skipped| {
            let rows = SplitSeries::of_file(*row, skipped, zones).apply(all_overrides)?;
            // A cancellation from an earlier file may leave nothing of the series, and has no line to report that.
            if skipped.is_empty() && rows.iter().all(|row| row.line.is_none()) {
                report_skipped(skipped, series.line, SkipReason::Cancelled, Effect::Nothing);
            }
            Ok(rows)
        })
    }

    /// Returns the rows that `work` gives. If it fails, each of `lines` is reported with the reason, and nothing
    /// changes.
    fn rows_or_skip_all(
        &mut self,
        lines: Vec<usize>,
        work: impl FnOnce(&mut Vec<Skipped>) -> Result<Vec<IncomingRow>, SkipReason>,
    ) -> RowsOutcome {
        let before = self.skipped.len();
        work(&mut self.skipped).map(RowsOutcome::Rows).unwrap_or_else(|reason| {
            self.skipped.truncate(before);
            self.skipped.extend(lines.into_iter().map(|line| Skipped::new(line, reason.clone())));
            RowsOutcome::Unchanged
        })
    }

    /// Skips each CANCEL that leaves the event in place for other attendees. The table does not say whose calendar it
    /// is.
    fn skip_partial_cancels(&mut self, versions: &mut Vec<EventVersion>) {
        if !versions.iter().any(|version| version.may_only_uninvite) {
            return;
        }
        let invitations =
            versions.iter().filter(|version| version.subject == VersionSubject::Series && !version.is_cancelled);
        let in_file = invitations.max_by_key(|version| version.rank).map(|version| &version.attendees);
        let invited = in_file.or(self.stored_series.map(|index| &self.stored[index].attendees));
        // A series without guests may have an occurrence with some.
        let of_any_row = versions.iter().filter(|version| !version.is_cancelled).map(|version| &version.attendees);
        let lists = invited.into_iter().chain(of_any_row).chain(self.stored.iter().map(|row| &row.attendees));
        let invited = lists.into_iter().find(|list| !list.is_empty()).cloned().unwrap_or_default();
        let only_uninvites = |version: &mut EventVersion| {
            crate::interrupt::poll();
            version.may_only_uninvite && version.attendees.leave_out_any_of(&invited)
        };
        for version in versions.extract_if(.., only_uninvites) {
            self.skip(&version, SkipReason::OnlyUninvites);
        }
    }

    fn stored_sequence(&self) -> Option<i64> {
        let row = &self.stored[self.stored_series?];
        Some(row.notes.moved.as_ref().map_or(row.rank.sequence, |moved| moved.series_sequence))
    }

    /// Returns the stored row that makes the file's series out of date, and the reason.
    fn later_stored_version(&self, series: &EventVersion, overrides: &[EventVersion]) -> Option<(usize, SkipReason)> {
        let Some(index) = self.stored_series else {
            // Without a series, only a feed's cancellation of the whole event can be out of date.
            let (index, newest) = self.stored.iter().enumerate().max_by_key(|(_, row)| row.rank)?;
            let reason = series.rank.without_stamp().reason_if_older_than(newest.rank)?;
            return (series.is_cancelled && series.method == Method::Publish).then_some((index, reason));
        };
        let row = &self.stored[index];
        // A feed's DTSTAMP may be anything, so only that of a message counts.
        let stamp = row.rank.stamp.filter(|_| series.method != Method::Publish && row.notes.moved.is_none());
        let reason = series.rank.reason_if_older_than(VersionRank { sequence: self.stored_sequence()?, stamp })?;
        // Where version 0.1.0 moved a series from its first occurrence on, the row has only the override's SEQUENCE.
        let own = series.row.as_ref().ok().map(|row| &row.event);
        let moves_whole_series = |version: &EventVersion| {
            let target = version.target().filter(|target| target.scope == OverrideScope::Following);
            let start = target.map(|target| start_without_series(target.name, own, self.zones));
            version.rank.sequence >= row.rank.sequence
                && start.is_some()
                && start == own.and_then(|own| own.first_occurrence()).map(|first| first.start)
        };
        (row.notes.moved.is_some() || !overrides.iter().any(moves_whole_series)).then_some((index, reason))
    }

    /// Returns a stored row as the override that made it, if that came without its series.
    fn lone_override(&self, index: usize) -> Option<EventVersion> {
        let stored = &self.stored[index];
        // An edit copies the notes of a series to the replacement that it makes.
        let is_own = |note: &&LoneOverride| note.target.scope != OverrideScope::Following || stored.series.is_none();
        let Some(note) = stored.notes.lone_override.as_deref().filter(is_own) else {
            return self.replacement_as_override(index).filter(|_| self.stored_series.is_none());
        };
        let mut row = IncomingRow { notes: Notes::default(), ..IncomingRow::of_stored(index, stored) };
        row.event.stop_repeating();
        row.event.recurrence = note.recurrence.clone().map(Into::into);
        row.event.cancellations.retain(|_| !stored.is_series());
        Some(stored_version(note.target, stored.rank, note.is_cancelled, Ok(Box::new(row))))
    }

    /// Returns a stored replacement as an override for the occurrence that its columns name.
    fn replacement_as_override(&self, index: usize) -> Option<EventVersion> {
        let stored = &self.stored[index];
        let start = stored.original_start?;
        let series = stored.series.map(|series| &self.stored[series]).filter(|series| series.notes.moved.is_some());
        let view =
            series.and_then(|series| PartView::new(0, &series.event, series.notes.moved.as_deref(), self.zones).ok());
        let start = view.map_or(start, |view| view.named_start(start));
        let time = if start.utc().time_of_day() == 0 { NamedTime::Exact(start) } else { NamedTime::OnlyUtc(start) };
        let target =
            OverrideTarget { name: OccurrenceName { day: start.utc().day(), time }, scope: OverrideScope::One };
        Some(stored_version(target, stored.rank, false, Ok(Box::new(IncomingRow::of_stored(index, stored)))))
    }

    /// Returns the stored overrides that stay although the file has their series.
    ///
    /// A file with the series decides all of it, except for what came without the series and is newer than it.
    fn stored_overrides_to_keep(&self, series: &EventVersion, has_unusable_override: bool) -> Vec<EventVersion> {
        let is_newer = |rank: VersionRank| match self.stored_sequence() {
            None => rank.sequence >= series.rank.sequence,
            // A new version in a feed replaces everything. An invitation may arrive after a later message.
            Some(stored) => {
                let has_higher_sequence = rank.sequence > series.rank.sequence;
                match series.method {
                    Method::Request => series.rank.reason_if_older_than(rank).is_some(),
                    _ => has_higher_sequence && stored == series.rank.sequence,
                }
            }
        };
        let mut kept = Vec::new();
        // A split copies the notes of a part. The earliest row is the real one, and wins by coming last.
        for (index, row) in self.stored.iter().enumerate().rev() {
            crate::interrupt::poll();
            let lone = is_newer(row.rank).then(|| self.lone_override(index)).flatten();
            // If an override in the file cannot be read, the stored ones stay. They get the lowest rank, so that any
            // readable one takes their place.
            let with_lowest_rank = |version| EventVersion {
                rank: VersionRank { sequence: i64::MIN, stamp: None },
                came_without_series: false,
                ..version
            };
            kept.extend(
                lone.or_else(|| {
                    has_unusable_override.then(|| self.replacement_as_override(index))?.map(with_lowest_rank)
                }),
            );
            let is_kept =
                |earlier: &&CancellationNote| row.is_series() && earlier.came_without_series && is_newer(earlier.rank);
            let cancellations = row.notes.cancellations.iter().filter(is_kept);
            kept.extend(cancellations.map(|it| stored_version(it.target, it.rank, true, Err(SkipReason::Cancelled))));
        }
        kept
    }

    /// Returns what becomes of the rows when the file has overrides but not their series.
    fn apply_without_series(&mut self, mut overrides: Vec<EventVersion>) -> RowsOutcome {
        overrides.iter_mut().for_each(|version| version.came_without_series = true);
        let sequence = self.stored_sequence();
        for version in overrides.extract_if(.., |version| sequence.is_none() && version.method == Method::Add) {
            self.skip(&version, SkipReason::AddWithoutSeries);
        }
        if overrides.is_empty() {
            return RowsOutcome::Unchanged;
        }
        let Some(sequence) = sequence else { return RowsOutcome::Rows(self.rows_without_series(overrides)) };
        let Importer { stored, zones, .. } = *self;
        let lines = overrides.iter().filter_map(|version| version.line).collect();
        self.rows_or_skip_all(lines, |skipped| {
            SplitSeries::of_stored(stored, sequence, skipped, zones).apply(overrides)
        })
    }

    /// Returns the rows of overrides whose series is neither in the file nor stored. Their notes let a later import
    /// attach them to it.
    fn rows_without_series(&mut self, overrides: Vec<EventVersion>) -> Vec<IncomingRow> {
        let stored = (0..self.stored.len()).filter_map(|index| self.lone_override(index));
        let keyed = stored.chain(overrides).filter_map(|version| {
            let row = version.row.as_ref().ok();
            let name = version.target()?.name;
            let start = row.and_then(|row| row.original_start);
            Some((start.unwrap_or_else(|| start_without_series(name, row.map(|row| &row.event), self.zones)), version))
        });
        let keyed: Vec<(Instant, EventVersion)> = keyed.collect();
        let mut rows = Vec::new();
        // The highest SEQUENCE with which the occurrences from here on are cancelled.
        let mut cancelled_onward = None;
        for (start, version) in latest_by_key(keyed, &mut self.skipped) {
            let Some(target) = version.target() else { continue };
            let is_covered = cancelled_onward >= Some(version.rank.sequence);
            if version.is_cancelled && target.scope == OverrideScope::Following {
                cancelled_onward = cancelled_onward.max(Some(version.rank.sequence));
            }
            let stored = version.stored();
            let Some(mut row) = version.row.ok().filter(|_| !is_covered) else {
                let effect = stored.map_or(Effect::Nothing, Effect::Changes);
                report_skipped(&mut self.skipped, version.line, SkipReason::Cancelled, effect);
                continue;
            };
            if let Some(index) = stored.filter(|_| version.line.is_none()) {
                rows.push(IncomingRow::of_stored(index, &self.stored[index]));
                continue;
            }
            let recurrence = row.event.recurrence.as_deref().filter(|_| target.scope == OverrideScope::Following);
            let is_cancelled = version.is_cancelled;
            let note = LoneOverride { target, is_cancelled, recurrence: recurrence.map(String::from) };
            row.notes.lone_override = Some(Box::new(note));
            if is_cancelled {
                row.event.stop_occurring(self.zones);
                row.warn("the event is cancelled; its series is not here yet, so a row that never occurs keeps that");
            } else if target.scope == OverrideScope::Following {
                row.warn(SkipReason::RangeWithoutSeries);
            }
            row.make_replacement(start);
            rows.push(*row);
        }
        rows
    }

    /// Returns the indexes of the stored rows that are to be deleted, after pairing as many as it can with new rows.
    ///
    /// A paired row keeps its id and the application's columns. Series are paired in the order of time, and
    /// replacements by their start.
    fn pair_with_stored_rows(&self, rows: &mut [IncomingRow]) -> Vec<usize> {
        if self.stored.is_empty() {
            return Vec::new();
        }
        let mut is_taken = vec![false; self.stored.len()];
        rows.iter().filter_map(|row| row.stored).for_each(|index| is_taken[index] = true);
        let mut by_start: BTreeMap<Option<Instant>, Vec<usize>> = BTreeMap::new();
        for (index, row) in self.stored.iter().enumerate().rev().filter(|(index, _)| !is_taken[*index]) {
            by_start.entry(row.original_start).or_default().push(index);
        }
        let mut unpaired: Vec<&mut IncomingRow> = rows.iter_mut().filter(|row| row.stored.is_none()).collect();
        unpaired.sort_by_key(|row| row.event.first_occurrence().map(|first| first.start));
        for row in &mut unpaired {
            row.stored = by_start.get_mut(&row.original_start).and_then(Vec::pop);
        }
        let mut left: Vec<usize> = by_start.into_values().flatten().collect();
        unpaired.retain(|row| row.stored.is_none() && row.original_start.is_some());
        if !unpaired.is_empty() {
            let mut by_current_start = self.by_current_start(&left);
            for row in unpaired {
                row.stored = row.original_start.and_then(|start| by_current_start.remove(&start));
                row.stored.inspect(|&index| is_taken[index] = true);
            }
            left.retain(|&index| !is_taken[index]);
        }
        left
    }

    /// Returns stored replacements by the occurrence that each stands for, after any UPDATE of its series' time.
    fn by_current_start(&self, indexes: &[usize]) -> FxHashMap<Instant, usize> {
        let mut views = FxHashMap::default();
        let mut current_start = |row: &StoredRow| {
            crate::interrupt::poll();
            let series = row.series?;
            let view = views
                .entry(series)
                .or_insert_with(|| PartView::new(series, &self.stored[series].event, None, self.zones));
            view.as_ref().ok()?.editor.expanded.replaced_start(row.original_start?)
        };
        indexes.iter().filter_map(|&index| Some((current_start(&self.stored[index])?, index))).collect()
    }

    /// Sets `must_be_written` and `has_other_changes` of each row that is already stored.
    fn mark_writes(&self, rows: &mut [IncomingRow], deleted: &[usize]) {
        let mut has_other_replacements = vec![false; self.stored.len()];
        let stored_series_of = |row: &IncomingRow| rows[row.series?].stored;
        let gaining = rows.iter().filter(|row| row.stored.is_none()).filter_map(stored_series_of);
        let losing = deleted.iter().filter_map(|&index| self.stored[index].series);
        gaining.chain(losing).for_each(|index| has_other_replacements[index] = true);
        let is_reparented: Vec<bool> = rows
            .iter()
            .map(|row| {
                let before = row.stored.and_then(|index| self.stored[index].series);
                before != stored_series_of(row) || before.is_some() != row.series.is_some()
            })
            .collect();

        for (position, row) in rows.iter_mut().enumerate() {
            let Some(index) = row.stored else { continue };
            let stored = &self.stored[index];
            let has_other_exceptions = row.event.recurrence_rows != stored.event.recurrence_rows
                || sorted_without_duplicates(&row.event.cancellations)
                    != sorted_without_duplicates(&stored.event.cancellations);
            let has_other_notes = row.notes != stored.notes;
            let has_moved = row.original_start != stored.original_start || is_reparented[position];
            let is_changed_in_place = row.line.is_none() && (row.event != stored.event || has_moved);
            row.has_other_changes =
                has_other_exceptions || (position == 0 && row.original_start.is_none() && !deleted.is_empty());
            row.must_be_written =
                has_other_exceptions || has_other_notes || is_changed_in_place || has_other_replacements[index];
        }
    }
}
