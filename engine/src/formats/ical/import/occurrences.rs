//! This module applies the overrides that are for one occurrence each. An override is refused, cancels its occurrence,
//! or replaces it. An occurrence is known by its *named start*, which it had before any RANGE=THISANDFUTURE moved it.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::identity::{OverrideScope, VersionRank};
use super::locate::{OccurrenceLocation, Part, locate};
use super::notes::CancellationNote;
use super::series::SplitSeries;
use super::version::EventVersion;
use super::{Effect, ImportedRow, lone};
use crate::edit::Editor;
use crate::formats::ical::SkipReason;
use crate::series::Occurrence;
use crate::time::Instant;

/// Returns an override's row as the replacement of an occurrence, in place of the `stored` one.
fn replacing(location: OccurrenceLocation, stored: Option<usize>, mut row: Box<ImportedRow>) -> Box<ImportedRow> {
    if !location.exists {
        row.warn("RECURRENCE-ID names no occurrence of the series");
    }
    row.make_replacement(location.start);
    (row.series, row.stored) = (Some(location.part), stored.or(row.stored));
    row
}

impl SplitSeries<'_> {
    pub fn apply_to_single_occurrences(&mut self, mut singles: Vec<EventVersion>) -> Result<(), SkipReason> {
        if self.parts.is_empty() {
            self.keep_overrides_of_cancelled_series(singles);
            return Ok(());
        }
        self.add_occurrences(&mut singles)?;
        let replacement_of = self.replacements_by_named_start();
        let notes = self.cancellations.drain(..).map(|note| (locate(&self.parts, note.target).named_start, note));
        let (mut cancelled_from, cancelled): (Vec<_>, Vec<_>) =
            notes.partition(|(_, note)| note.target.is_for_following());
        // A local split copies the notes to each part.
        cancelled_from.sort_by_key(|&(from, note)| (std::cmp::Reverse(from), note.rank, note.target.moment().in_utc()));
        cancelled_from.dedup();
        let mut cancelled: BTreeMap<Instant, CancellationNote> = cancelled.into_iter().collect();
        let mut removed_starts: BTreeMap<usize, Vec<Instant>> = BTreeMap::new();

        for (named_start, version) in self.latest(singles) {
            let Some(target) = version.target else { continue };
            let location = locate(&self.parts, target);
            // A replacement may have no series because its own was unknown, or because version 0.1.0 failed to match it.
            let has_no_series =
                |&&index: &&usize| self.replacements[index].as_ref().is_some_and(|it| it.series.is_none());
            let beside =
                || replacement_of.get(&target.start_without_series(version.event(), self.zones)).filter(has_no_series);
            let index = replacement_of.get(&named_start).or_else(beside).copied();
            let replacement = index.and_then(|index| self.replacements[index].as_deref());
            let current_rank = replacement.map(|row| row.rank).or(cancelled.get(&named_start).map(|note| note.rank));
            let stored = replacement.and_then(|row| row.stored);

            let refusal = self.refusal(&version, location, current_rank, &cancelled_from);
            // An ADD already has its RDATE. That occurrence is cancelled even if the ADD is refused.
            if refusal.is_none() || target.scope == OverrideScope::Added {
                removed_starts.entry(location.part).or_default().push(location.start);
            }
            if let Some(reason) = refusal {
                self.report_refusal(&version, reason, stored);
                continue;
            }
            index.inspect(|&index| self.replacements[index] = None);
            if version.is_cancelled {
                cancelled.insert(named_start, version.cancellation_note(target));
                let reason =
                    if location.exists || index.is_some() { SkipReason::Cancelled } else { SkipReason::CancelsNothing };
                let series = self.parts[&location.part].row.stored.filter(|_| self.occurs(location));
                self.report_cancellation(&version, reason, stored.or(series));
            } else {
                cancelled.remove(&named_start);
                self.replacements.push(version.into_noted_row().map(|row| replacing(location, stored, row)));
            }
        }
        self.cancellations = cancelled_from.into_iter().chain(cancelled).map(|(_, note)| note).collect();
        for (part, starts) in removed_starts {
            let row = &mut self.parts[&part].row;
            row.event = Editor::new(&row.event, self.zones)?.cancel(&starts)?;
        }
        Ok(())
    }

    /// Keeps the overrides that are newer than the cancellation which has left nothing of the series, as lone ones.
    fn keep_overrides_of_cancelled_series(&mut self, singles: Vec<EventVersion>) {
        for (start, version) in self.reports.latest_by_start(singles, |version| lone::start_of(version, self.zones)) {
            let covers = |note: &CancellationNote| {
                note.rank.sequence >= version.rank.sequence
                    && note.target.start_without_series(None, self.zones) <= start
            };
            if version.is_cancelled || self.cancellations.iter().any(covers) {
                self.reports.add(&version, SkipReason::Cancelled, None);
            } else if let Some(mut row) = (EventVersion { is_lone: true, ..version }).into_noted_row() {
                row.make_replacement(start);
                self.replacements.push(Some(row));
            }
        }
    }

    /// Gives the series an RDATE for each ADD (RFC 5546 §3.2.4). The ADD then replaces it, to keep its own properties.
    fn add_occurrences(&mut self, singles: &mut Vec<EventVersion>) -> Result<(), SkipReason> {
        let added = |version: &EventVersion| version.target.filter(|target| target.scope == OverrideScope::Added);
        self.reports.skip_if(singles, |it| added(it).and_then(|_| it.reason_if_older_than_series(self.sequence)));
        let locations = singles.iter().filter_map(added).map(|target| locate(&self.parts, target));
        for (number, locations) in locations.filter(|location| !location.exists).into_group_map_by(|it| it.part) {
            let Part { row, expanded, .. } = &self.parts[&number];
            let (mut row, mut lines) = (row.clone(), expanded.recurrence.lines_to_edit());
            let occurrences = locations.into_iter().map(|it| Occurrence { start: it.start, own_length: None });
            lines.dates.extend(occurrences.map(|occurrence| expanded.recurrence.rdate(occurrence)));
            row.event.set_recurrence(lines)?;
            self.set_part(number, row)?;
        }
        Ok(())
    }

    /// Returns the index of the replacement that stands for each named start. One that names it exactly comes first.
    fn replacements_by_named_start(&self) -> FxHashMap<Instant, usize> {
        let rows = self.replacements.iter().enumerate().filter_map(|(index, row)| Some((index, row.as_ref()?)));
        let exact = rows.clone().rev().filter_map(|(index, row)| Some((self.named_start_of(row)?, index)));
        let after_update = rows.filter_map(|(index, row)| {
            crate::interrupt::poll();
            let part = self.parts.get(&row.series?)?;
            Some((part.named_start(part.expanded.replaced_start(row.original_start?)?), index))
        });
        after_update.chain(exact).collect()
    }

    /// Whether the series has the occurrence, and does not cancel it.
    fn occurs(&self, location: OccurrenceLocation) -> bool {
        self.parts[&location.part].expanded.series.occurs_at(location.start)
    }

    /// Returns why an override is not applied: the series is cancelled from before it, the replacement or cancellation
    /// that its occurrence has is of a newer `current_rank`, or an EXDATE covers it.
    fn refusal(
        &self,
        version: &EventVersion,
        location: OccurrenceLocation,
        current_rank: Option<VersionRank>,
        cancelled_from: &[(Instant, CancellationNote)],
    ) -> Option<SkipReason> {
        let mut earlier = cancelled_from.iter().filter(|(from, _)| *from <= location.named_start);
        if !location.exists && earlier.any(|(_, note)| note.rank.sequence >= version.rank.sequence) {
            return Some(SkipReason::Cancelled);
        }
        if let Some(current) = current_rank {
            return version.rank.reason_if_older_than(current);
        }
        let is_excluded = location.exists && !self.occurs(location) && version.rank.sequence <= self.sequence;
        version.reason_if_older_than_series(self.sequence).or(is_excluded.then_some(SkipReason::Excluded))
    }

    /// Reports an override that is not applied, and which leaves the `stored` replacement as it is.
    fn report_refusal(&mut self, version: &EventVersion, reason: SkipReason, stored: Option<usize>) {
        let kept = stored.filter(|_| reason.is_out_of_date() && !version.is_cancelled);
        // To cancel what an EXDATE or another cancellation has removed is no fault.
        match version.is_cancelled && !reason.is_out_of_date() {
            true => self.report_cancellation(version, SkipReason::Cancelled, None),
            false => self.reports.add(version, reason, kept.map(Effect::Keeps)),
        }
    }
}
