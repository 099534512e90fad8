//! This module decides what a file does to one UID. It depends on where the latest version of the series is:
//!
//! | The series is | The overrides are applied to |
//! | --- | --- |
//! | In the file | That version, together with the stored ones that outlive it (`earlier`) |
//! | Stored, and the file has none or an older one | The stored rows |
//! | Nowhere yet | Nothing. Each is stored as a row, to wait for it (`lone`) |
//! | In the file, but cannot be read | Nothing. They are skipped with it |

use super::history::History;
use super::identity::VersionRank;
use super::reports::Reports;
use super::series::SplitSeries;
use super::version::EventVersion;
use super::{Destination, Effect, ImportedRow, Plan, Versions, cancelled, earlier, lone, writes};
use crate::formats::ical::SkipReason;
use crate::formats::ical::method::Method;
use crate::time::Zones;

/// Plans the import of one UID.
pub struct Importer<'a> {
    stored: &'a [ImportedRow],
    /// Which stored row is the series, or its first part.
    stored_series: Option<usize>,
    /// Whether the series comes from the file.
    takes_series: bool,
    /// The row that remembers a cancellation, in case that leaves nothing of the series.
    cancellation_row: Option<ImportedRow>,
    reports: Reports,
    zones: &'a dyn Zones,
}

/// All the rows that the UID is to have, or `None` if they stay as they are.
type NewRows = Option<Vec<ImportedRow>>;

impl<'a> Importer<'a> {
    /// Returns the writes that apply a file's versions to the stored rows. Stored rows without an `original_start` must
    /// come first, in the order of time. Without a `destination`, the rows are only to be read, and get no digests.
    pub fn plan(
        stored: &'a [ImportedRow],
        file: Versions,
        destination: Option<&Destination>,
        zones: &'a dyn Zones,
    ) -> Plan {
        let history = destination.map(|destination| History::new(destination, stored, &file));
        let Versions { uid, mut versions, reports } = file;
        let stored_series = stored.iter().position(ImportedRow::is_series);
        let mut importer =
            Importer { stored, stored_series, takes_series: false, cancellation_row: None, reports, zones };
        cancelled::skip_older(stored, &mut versions, &mut importer.reports);
        let Some(mut rows) = importer.apply(versions) else {
            return Plan { uid, skipped: importer.reports.0, ..Plan::default() };
        };
        let has_no_series_left = rows.iter().all(|row| row.original_start.is_some());
        rows.splice(..0, importer.cancellation_row.filter(|_| has_no_series_left && destination.is_some()));
        let deleted = writes::pair_with_stored_rows(&mut rows, stored, zones);
        for row in rows.iter_mut().filter(|row| destination.is_some() && row.line.is_some()) {
            writes::store_exdates(&mut row.event, row.stored.map(|index| &stored[index].event), zones);
        }
        let mut plan = Plan { uid, rows, deleted, skipped: importer.reports.0, unchanged: Vec::new() };
        history.inspect(|history| history.apply_to(&mut plan, importer.takes_series));
        writes::mark_writes(&mut plan, stored);
        plan
    }

    fn apply(&mut self, mut versions: Vec<EventVersion>) -> NewRows {
        self.skip_partial_cancels(&mut versions);
        let series_error = versions.iter().filter(|version| !version.is_override).find_map(|it| it.error.clone());
        let has_unusable_override = versions.iter().any(|version| version.is_override && version.error.is_some());
        self.reports.skip_if(&mut versions, |version| version.error.clone());
        self.cancellation_row = cancelled::row_to_remember(self.stored, &versions, self.zones);
        let series = self.reports.latest(versions.extract_if(.., |version| !version.is_override).collect());
        let mut overrides = versions;
        match (series, series_error) {
            (None, None) => self.apply_lone_overrides(overrides),
            (None, Some(error)) => {
                self.reports.skip_if(&mut overrides, |_| Some(error.clone()));
                None
            }
            (Some(series), _) if let Some((index, reason)) = self.later_stored_version(&series, &overrides) => {
                self.reports.add(&series, reason.clone(), Some(Effect::Keeps(index)));
                let sequence = self.stored_sequence();
                let stays = |it: &EventVersion| !series.is_cancelled && Some(it.rank.sequence) > sequence;
                self.reports.skip_if(&mut overrides, |version| (!stays(version)).then(|| reason.clone()));
                self.apply_lone_overrides(overrides)
            }
            (Some(series), _) if series.is_cancelled => Some(self.cancel_series(&series, &overrides)),
            (Some(series), _) => {
                let sequence = self.stored_sequence();
                let kept =
                    earlier::overrides_to_keep(self.stored, sequence, &series, has_unusable_override, self.zones);
                overrides.splice(..0, kept);
                self.take_series(*series.row?, overrides)
            }
        }
    }

    /// Returns the rows that outlive the cancellation of the series: overrides that have come ahead of it, and are newer.
    fn cancel_series(&mut self, series: &EventVersion, overrides: &[EventVersion]) -> Vec<ImportedRow> {
        let deleted = self.stored_series.or((!self.stored.is_empty()).then_some(0));
        self.reports.add(series, SkipReason::Cancelled, deleted.map(Effect::Changes));
        overrides.iter().for_each(|version| self.reports.add(version, SkipReason::Cancelled, None));
        let is_newer =
            |row: &ImportedRow| row.notes.lone_override.is_some() && row.rank.sequence > series.rank.sequence;
        let newer = self.stored.iter().enumerate().filter(|(_, row)| self.stored_series.is_none() && is_newer(row));
        newer.map(|(index, _)| ImportedRow::of_stored(self.stored, index)).collect()
    }

    /// Returns the rows of the file's series with its overrides.
    fn take_series(&mut self, series: ImportedRow, overrides: Vec<EventVersion>) -> NewRows {
        self.takes_series = true;
        if overrides.is_empty() {
            return Some(vec![series]);
        }
        let (line, sequence) = (series.line, series.rank.sequence);
        let rows = self.apply_overrides(vec![series], sequence, overrides)?;
        // A cancellation from an earlier file may leave nothing of the series, and has no line to report that.
        let is_reported = self.reports.0.iter().any(|skipped| skipped.reason == SkipReason::Cancelled);
        if !is_reported && rows.iter().all(|row| row.line.is_none()) {
            self.reports.skip_line(line, SkipReason::Cancelled);
        }
        Some(rows)
    }

    /// Returns what becomes of the rows when the file has overrides but not their series.
    fn apply_lone_overrides(&mut self, mut overrides: Vec<EventVersion>) -> NewRows {
        overrides.iter_mut().for_each(|version| version.is_lone = true);
        let sequence = self.stored_sequence();
        let adds_to_nothing = |version: &EventVersion| sequence.is_none() && version.method == Method::Add;
        self.reports
            .skip_if(&mut overrides, |version| adds_to_nothing(version).then_some(SkipReason::AddWithoutSeries));
        if overrides.is_empty() {
            return None;
        }
        let Some(sequence) = sequence else {
            let waiting = (0..self.stored.len())
                .filter_map(|index| earlier::lone_override(self.stored, index, false, self.zones));
            overrides.splice(..0, waiting);
            return Some(lone::rows(overrides, self.stored, &mut self.reports, self.zones));
        };
        let rows =
            self.stored.iter().enumerate().map(|(index, row)| ImportedRow { stored: Some(index), ..row.clone() });
        self.apply_overrides(rows.collect(), sequence, overrides)
    }

    /// Returns the `rows` of a series with the overrides applied. If one fails, all are reported with that reason.
    fn apply_overrides(&mut self, rows: Vec<ImportedRow>, sequence: i64, overrides: Vec<EventVersion>) -> NewRows {
        let lines: Vec<_> = rows.iter().map(|row| row.line).chain(overrides.iter().map(|it| it.line)).collect();
        let reported = self.reports.0.len();
        let ((parts, replacements, cancellations), reports) = (Default::default(), &mut self.reports);
        let series = SplitSeries { parts, replacements, cancellations, sequence, reports, zones: self.zones };
        let applied = series.apply(rows, overrides);
        if let Err(reason) = &applied {
            self.reports.0.truncate(reported);
            lines.into_iter().for_each(|line| self.reports.skip_line(line, reason.clone()));
        }
        applied.ok()
    }

    /// Skips each CANCEL that leaves the event in place for other attendees. The table does not say whose calendar it is.
    fn skip_partial_cancels(&mut self, versions: &mut Vec<EventVersion>) {
        let may_only_uninvite = |version: &EventVersion| version.is_cancelled && !version.attendees.is_empty();
        if !versions.iter().any(may_only_uninvite) {
            return;
        }
        let invitations = versions.iter().filter(|version| !version.is_cancelled);
        let in_file = invitations.clone().filter(|it| !it.is_override).max_by_key(|it| it.rank).map(|it| &it.attendees);
        let of_series = in_file.or(self.stored_series.map(|index| &self.stored[index].attendees));
        // A series without guests may have an occurrence with some.
        let of_any = invitations.map(|version| &version.attendees).chain(self.stored.iter().map(|row| &row.attendees));
        let invited = of_series.into_iter().chain(of_any).find(|list| !list.is_empty()).cloned().unwrap_or_default();
        let only_uninvites =
            |version: &EventVersion| may_only_uninvite(version) && !invited.is_subset(&version.attendees);
        self.reports.skip_if(versions, |version| only_uninvites(version).then_some(SkipReason::OnlyUninvites));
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
        // Version 0.1.0 stored the override's SEQUENCE on a series that was moved from its first occurrence on. Only a
        // file that has this override shows that, and its series is then not out of date.
        let first = series.event().and_then(|event| event.first_occurrence()).map(|first| first.start);
        let moves_whole_series = |version: &EventVersion| {
            let start = version.target.map(|target| target.start_without_series(series.event(), self.zones));
            version.is_for_following() && version.rank.sequence >= row.rank.sequence && start == first
        };
        let has_sequence_of_override = row.notes.moved.is_none() && overrides.iter().any(moves_whole_series);
        (!has_sequence_of_override).then_some((index, reason))
    }
}
