//! Matches the versions of one UID in a file with the rows that are stored under it, and plans the writes.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::exclusions::{sorted, store_as_cancellations};
use super::identity::{Attendees, NamedTime, Naming, Rank, Reach, Target};
use super::locate::{PartView, start_without_series};
use super::notes::{Cancellation, LoneOverride};
use super::series::{SplitSeries, latest, latest_by_key, make_replacement, report};
use super::version::{Subject, Version};
use super::{Detail, Effect, IncomingRow, Notes, Plan, Skipped, StoredRow, Versions};
use crate::event::ParsedEvent;
use crate::formats::ical::Unusable;
use crate::formats::ical::method::Method;
use crate::time::{Instant, Zones};

/// Plans the import of one UID.
pub struct Importer<'a> {
    stored: &'a [StoredRow],
    /// Which stored row is the series, or its first part.
    stored_series: Option<usize>,
    skipped: Vec<Skipped>,
    zones: &'a dyn Zones,
}

/// What becomes of the rows of a UID.
enum Outcome {
    Unchanged,
    /// They are these and no others.
    Rows(Vec<IncomingRow>),
}

/// Returns an override that an earlier import has stored, to be applied again.
fn stored_version(target: Target, rank: Rank, is_cancelled: bool, row: Result<Box<IncomingRow>, Unusable>) -> Version {
    Version {
        line: None,
        rank,
        subject: Subject::Occurrence(target),
        method: Method::Publish,
        is_cancelled,
        may_only_uninvite: false,
        attendees: Attendees::default(),
        came_alone: true,
        subject_warnings: Vec::new(),
        row,
    }
}

/// A cancellation gives no row that could carry its warnings. Returns them by its line.
fn take_warnings_of_cancellations(versions: &mut [Version]) -> BTreeMap<usize, Vec<String>> {
    let with_warnings =
        versions.iter_mut().filter(|version| version.is_cancelled && !version.subject_warnings.is_empty());
    with_warnings.filter_map(|version| Some((version.line?, std::mem::take(&mut version.subject_warnings)))).collect()
}

impl<'a> Importer<'a> {
    /// Returns the writes that apply a file's versions to the stored rows, of which the series come in the order of time.
    pub fn plan(stored: &'a [StoredRow], file: Versions, zones: &'a dyn Zones) -> Plan {
        let Versions { uid, detail, mut versions, skipped, .. } = file;
        let warnings = take_warnings_of_cancellations(&mut versions);
        let stored_series = stored.iter().position(StoredRow::is_series);
        let mut importer = Importer { stored, stored_series, skipped, zones };
        let outcome = importer.apply(versions);
        importer.report_warnings(warnings);
        let Outcome::Rows(mut rows) = outcome else {
            return Plan { uid, skipped: importer.skipped, ..Plan::default() };
        };
        let deleted = importer.pair(&mut rows);
        for row in rows.iter_mut().filter(|row| detail == Detail::Everything && row.line.is_some()) {
            store_as_cancellations(&mut row.event, row.stored.map(|index| &stored[index].event), zones);
        }
        importer.mark_writes(&mut rows, &deleted);
        Plan { uid, rows, deleted, skipped: importer.skipped }
    }

    /// Adds the warnings of cancellations, by their lines, to the reports on them.
    fn report_warnings(&mut self, mut warnings: BTreeMap<usize, Vec<String>>) {
        for skipped in &mut self.skipped {
            skipped.warnings = warnings.remove(&skipped.line).unwrap_or_default();
        }
        let unreported = |(line, warnings)| Skipped { warnings, ..Skipped::new(line, Unusable::Cancelled) };
        self.skipped.extend(warnings.into_iter().map(unreported));
    }

    fn skip(&mut self, version: &Version, reason: Unusable) {
        report(&mut self.skipped, version.line, reason, Effect::Nothing);
    }

    fn apply(&mut self, mut versions: Vec<Version>) -> Outcome {
        self.skip_what_only_uninvites(&mut versions);
        let is_series = |version: &Version| version.subject == Subject::Series;
        let series_fault = versions.iter().filter(|version| is_series(version)).find_map(Version::fault).cloned();
        let has_unusable_override = versions.iter().any(|version| !is_series(version) && version.fault().is_some());
        versions.retain(|version| version.fault().map(|fault| self.skip(version, fault.clone())).is_none());
        let series_versions: Vec<Version> = versions.extract_if(.., |version| is_series(version)).collect();
        let mut overrides = versions;

        let Some(series) = latest(series_versions, &mut self.skipped) else {
            let Some(fault) = series_fault else { return self.apply_without_series(overrides) };
            overrides.iter().for_each(|version| self.skip(version, fault.clone()));
            return Outcome::Unchanged;
        };
        if let Some((index, reason)) = self.later_stored_version(&series, &overrides) {
            report(&mut self.skipped, series.line, reason, Effect::Keeps(index));
            let sequence = self.stored_sequence();
            overrides.retain(|version| !series.is_cancelled && Some(version.rank.sequence) > sequence);
            return self.apply_without_series(overrides);
        }
        if series.is_cancelled {
            let deleted = self.stored_series.or((!self.stored.is_empty()).then_some(0));
            report(
                &mut self.skipped,
                series.line,
                Unusable::Cancelled,
                deleted.map_or(Effect::Nothing, Effect::Changes),
            );
            overrides.iter().for_each(|version| self.skip(version, Unusable::Cancelled));
            return Outcome::Rows(Vec::new());
        }

        let mut all_overrides = self.overrides_that_outlive(&series, has_unusable_override);
        all_overrides.append(&mut overrides);
        let Ok(row) = series.row else { return Outcome::Unchanged };
        if all_overrides.is_empty() {
            return Outcome::Rows(vec![*row]);
        }
        let lines = series.line.into_iter().chain(all_overrides.iter().filter_map(|version| version.line)).collect();
        let zones = self.zones;
        self.or_skip_all(lines, |skipped| SplitSeries::of_file(*row, skipped, zones).apply(all_overrides))
    }

    /// Runs `work`. If it fails, each of these lines is reported with the reason, and nothing changes.
    fn or_skip_all(
        &mut self,
        lines: Vec<usize>,
        work: impl FnOnce(&mut Vec<Skipped>) -> Result<Vec<IncomingRow>, Unusable>,
    ) -> Outcome {
        let before = self.skipped.len();
        work(&mut self.skipped).map(Outcome::Rows).unwrap_or_else(|reason| {
            self.skipped.truncate(before);
            self.skipped.extend(lines.into_iter().map(|line| Skipped::new(line, reason.clone())));
            Outcome::Unchanged
        })
    }

    /// Passes over each CANCEL that leaves the event to other attendees. The table does not say whose calendar it is.
    fn skip_what_only_uninvites(&mut self, versions: &mut Vec<Version>) {
        if !versions.iter().any(|version| version.may_only_uninvite) {
            return;
        }
        let invitations = versions.iter().filter(|version| version.subject == Subject::Series && !version.is_cancelled);
        let in_file = invitations.max_by_key(|version| version.rank).map(|version| &version.attendees);
        let invited = in_file.or(self.stored_series.map(|index| &self.stored[index].attendees));
        // A series without guests may have an occurrence with some.
        let of_any_row = versions.iter().filter(|version| !version.is_cancelled).map(|version| &version.attendees);
        let lists = invited.into_iter().chain(of_any_row).chain(self.stored.iter().map(|row| &row.attendees));
        let invited = lists.into_iter().find(|list| !list.is_empty()).cloned().unwrap_or_default();
        let only_uninvites = |version: &mut Version| {
            crate::interrupt::poll();
            version.may_only_uninvite && version.attendees.leave_out_any_of(&invited)
        };
        for version in versions.extract_if(.., only_uninvites) {
            self.skip(&version, Unusable::OnlyUninvites);
        }
    }

    fn stored_sequence(&self) -> Option<i64> {
        let row = &self.stored[self.stored_series?];
        Some(row.notes.moved.as_ref().map_or(row.rank.sequence, |moved| moved.series_sequence))
    }

    /// Returns the stored row that makes the file's series out of date, and the reason.
    fn later_stored_version(&self, series: &Version, overrides: &[Version]) -> Option<(usize, Unusable)> {
        let Some(index) = self.stored_series else {
            // Without a series, only a cancellation of the whole event can be out of date.
            let (index, newest) = self.stored.iter().enumerate().max_by_key(|(_, row)| row.rank)?;
            return Some((index, series.rank.without_stamp().is_behind(newest.rank).filter(|_| series.is_cancelled)?));
        };
        let row = &self.stored[index];
        // A feed's DTSTAMP may be anything, so only that of a message counts.
        let stamp = row.rank.stamp.filter(|_| series.method != Method::Publish && row.notes.moved.is_none());
        let reason = series.rank.is_behind(Rank { sequence: self.stored_sequence()?, stamp })?;
        // Where version 0.1.0 moved a series from its first occurrence on, the row has only the override's SEQUENCE.
        let own = series.row.as_ref().ok().map(|row| &row.event);
        let moves_whole_series = |version: &Version| {
            let target = version.target().filter(|target| target.reach == Reach::Following);
            let start = target.map(|target| start_without_series(target.name, own, self.zones));
            version.rank.sequence >= row.rank.sequence
                && start.is_some()
                && start == own.and_then(|own| own.first()).map(|first| first.start)
        };
        (row.notes.moved.is_some() || !overrides.iter().any(moves_whole_series)).then_some((index, reason))
    }

    /// Returns a stored row as the override that made it, if that came without its series.
    fn lone_override(&self, index: usize) -> Option<Version> {
        let stored = &self.stored[index];
        // An edit copies the notes of a series to the replacement that it makes.
        let is_own = |sent: &&LoneOverride| sent.target.reach != Reach::Following || stored.series.is_none();
        let Some(sent) = stored.notes.lone_override.as_deref().filter(is_own) else {
            return self.replacement_as_override(index).filter(|_| self.stored_series.is_none());
        };
        let mut row = IncomingRow { notes: Notes::default(), ..IncomingRow::of_stored(index, stored) };
        row.event.stop_repeating();
        row.event.recurrence = sent.recurrence.clone().map(Into::into);
        row.event.cancellations.retain(|_| !stored.is_series());
        Some(stored_version(sent.target, stored.rank, sent.is_cancelled, Ok(Box::new(row))))
    }

    /// Returns a stored replacement as an override for the occurrence that its columns name.
    fn replacement_as_override(&self, index: usize) -> Option<Version> {
        let stored = &self.stored[index];
        let start = stored.original_start?;
        let series = stored.series.map(|series| &self.stored[series]).filter(|series| series.notes.moved.is_some());
        let view =
            series.and_then(|series| PartView::new(0, &series.event, series.notes.moved.as_deref(), self.zones).ok());
        let start = view.map_or(start, |view| view.named_start(start));
        let time = if start.utc().time_of_day() == 0 { NamedTime::Exact(start) } else { NamedTime::OnlyUtc(start) };
        let target = Target { name: Naming { day: start.utc().day(), time }, reach: Reach::One };
        Some(stored_version(target, stored.rank, false, Ok(Box::new(IncomingRow::of_stored(index, stored)))))
    }

    /// Returns the stored overrides that stay although the file has their series.
    ///
    /// A file with the series decides all of it, except for what came without the series and is newer than it.
    fn overrides_that_outlive(&self, series: &Version, has_unusable_override: bool) -> Vec<Version> {
        let is_newer = |rank: Rank| match self.stored_sequence() {
            None => rank.sequence >= series.rank.sequence,
            // A new version in a feed is the whole truth. An invitation may have been overtaken.
            Some(stored) => {
                let has_higher_sequence = rank.sequence > series.rank.sequence;
                match series.method {
                    Method::Request => series.rank.is_behind(rank).is_some(),
                    _ => has_higher_sequence && stored == series.rank.sequence,
                }
            }
        };
        let mut kept = Vec::new();
        // A split copies the notes of a part. The earliest row is the real one, and wins by coming last.
        for (index, row) in self.stored.iter().enumerate().rev() {
            crate::interrupt::poll();
            let lone = is_newer(row.rank).then(|| self.lone_override(index)).flatten();
            // An override that cannot be read says nothing against the one that is stored. Any other takes its place.
            let weakest =
                |version| Version { rank: Rank { sequence: i64::MIN, stamp: None }, came_alone: false, ..version };
            kept.extend(
                lone.or_else(|| has_unusable_override.then(|| self.replacement_as_override(index))?.map(weakest)),
            );
            let outlives = |earlier: &&Cancellation| row.is_series() && earlier.came_alone && is_newer(earlier.rank);
            let cancellations = row.notes.cancellations.iter().filter(outlives);
            kept.extend(cancellations.map(|it| stored_version(it.target, it.rank, true, Err(Unusable::Cancelled))));
        }
        kept
    }

    /// Applies overrides whose file does not have their series.
    fn apply_without_series(&mut self, mut overrides: Vec<Version>) -> Outcome {
        overrides.iter_mut().for_each(|version| version.came_alone = true);
        let sequence = self.stored_sequence();
        for version in overrides.extract_if(.., |version| sequence.is_none() && version.method == Method::Add) {
            self.skip(&version, Unusable::AddWithoutSeries);
        }
        if overrides.is_empty() {
            return Outcome::Unchanged;
        }
        let Some(sequence) = sequence else { return Outcome::Rows(self.stand_alone(overrides)) };
        let Importer { stored, zones, .. } = *self;
        let lines = overrides.iter().filter_map(|version| version.line).collect();
        self.or_skip_all(lines, |skipped| SplitSeries::of_stored(stored, sequence, skipped, zones).apply(overrides))
    }

    /// Returns the rows of overrides whose series is nowhere. Their notes let the series adopt them when it comes.
    fn stand_alone(&mut self, overrides: Vec<Version>) -> Vec<IncomingRow> {
        let stored = (0..self.stored.len()).filter_map(|index| self.lone_override(index));
        let keyed = stored.chain(overrides).filter_map(|version| {
            let row = version.row.as_ref().ok();
            let name = version.target()?.name;
            let start = row.and_then(|row| row.original_start);
            Some((start.unwrap_or_else(|| start_without_series(name, row.map(|row| &row.event), self.zones)), version))
        });
        let keyed: Vec<(Instant, Version)> = keyed.collect();
        let mut rows = Vec::new();
        // The highest SEQUENCE with which the occurrences from here on are cancelled.
        let mut cancelled_onward = None;
        for (start, version) in latest_by_key(keyed, &mut self.skipped) {
            let Some(target) = version.target() else { continue };
            let is_covered = cancelled_onward >= Some(version.rank.sequence);
            if version.is_cancelled && target.reach == Reach::Following {
                cancelled_onward = cancelled_onward.max(Some(version.rank.sequence));
            }
            let stored = version.stored();
            // A cancellation raises SEQUENCE, so one with 0 overtook nothing (RFC 5546 §2.1.4).
            let leaves_no_row = is_covered || (version.is_cancelled && version.rank.sequence <= 0);
            let Some(mut row) = version.row.ok().filter(|_| !leaves_no_row) else {
                let effect = stored.map_or(Effect::Nothing, Effect::Changes);
                report(&mut self.skipped, version.line, Unusable::Cancelled, effect);
                continue;
            };
            if let Some(index) = stored.filter(|_| version.line.is_none()) {
                rows.push(IncomingRow::of_stored(index, &self.stored[index]));
                continue;
            }
            let recurrence = row.event.recurrence.as_deref().filter(|_| target.reach == Reach::Following);
            let is_cancelled = version.is_cancelled;
            let sent = LoneOverride { target, is_cancelled, recurrence: recurrence.map(String::from) };
            row.notes.lone_override = Some(Box::new(sent));
            if is_cancelled {
                row.event.recurrence = None;
                let day = ParsedEvent::of(&row.event, self.zones).map(|parsed| parsed.day_of(parsed.first.start));
                row.event.cancellations.extend(day);
                row.warn("the event is cancelled; its series is not here yet, so a row that never occurs keeps that");
            } else if target.reach == Reach::Following {
                row.warn(Unusable::RangeWithoutSeries);
            }
            make_replacement(&mut row, start);
            rows.push(*row);
        }
        rows
    }

    /// Gives new rows the stored ones that are left over, so that they keep their ids and the application's columns:
    /// series in the order of time, and replacements by their start. Returns those that are left over even then.
    fn pair(&self, rows: &mut [IncomingRow]) -> Vec<usize> {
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
        unpaired.sort_by_key(|row| row.event.first().map(|first| first.start));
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
            view.as_ref().ok()?.editor.replaced_start(row.original_start?)
        };
        indexes.iter().filter_map(|&index| Some((current_start(&self.stored[index])?, index))).collect()
    }

    /// Says of each stored row whether it must be written, whatever its properties.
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

        for (place, row) in rows.iter_mut().enumerate() {
            let Some(index) = row.stored else { continue };
            let stored = &self.stored[index];
            let has_other_exceptions = row.event.patterns != stored.event.patterns
                || sorted(&row.event.cancellations) != sorted(&stored.event.cancellations);
            // A row of the file that lacks only its notes is one of version 0.1.0, which is left alone.
            let has_other_notes = row.notes != stored.notes && (row.line.is_none() || !stored.notes.is_empty());
            let has_moved = row.original_start != stored.original_start || is_reparented[place];
            let is_changed_in_place = row.line.is_none() && (row.event != stored.event || has_moved);
            row.has_other_changes =
                has_other_exceptions || (place == 0 && row.original_start.is_none() && !deleted.is_empty());
            row.must_be_written =
                has_other_exceptions || has_other_notes || is_changed_in_place || has_other_replacements[index];
        }
    }
}
