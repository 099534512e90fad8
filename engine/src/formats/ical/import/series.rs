//! This module applies overrides to a series, which may split it into parts, and gives it replacements and
//! cancellations. `following` has the overrides with RANGE=THISANDFUTURE, and `occurrences` the others.
//!
//! It does not matter here whether the series is from the same file as the overrides or from the table.

use super::locate::{Part, PartNumber, Parts, locate};
use super::notes::CancellationNote;
use super::reports::Reports;
use super::version::EventVersion;
use super::{Effect, ImportedRow};
use crate::formats::ical::SkipReason;
use crate::time::{Instant, Zones};

/// The rows of one UID while overrides are applied to them.
pub(super) struct SplitSeries<'a> {
    pub parts: Parts<'a>,
    /// The other rows. A deleted one stays as `None`, so that indexes hold.
    pub replacements: Vec<Option<Box<ImportedRow>>>,
    pub cancellations: Vec<CancellationNote>,
    /// The SEQUENCE of the series itself.
    pub sequence: i64,
    pub reports: &'a mut Reports,
    pub zones: &'a dyn Zones,
}

impl SplitSeries<'_> {
    /// Returns `rows` with the overrides applied: the parts in the order of time, and then the replacements. `self`
    /// must have no rows yet.
    pub fn apply(
        mut self,
        rows: Vec<ImportedRow>,
        overrides: Vec<EventVersion>,
    ) -> Result<Vec<ImportedRow>, SkipReason> {
        for (number, mut row) in rows.into_iter().enumerate() {
            if row.is_series() {
                self.cancellations.append(&mut row.notes.cancellations);
                self.set_part(number, row)?;
            } else {
                row.series = row.series.filter(|part| self.parts.contains_key(part));
                self.replacements.push(Some(Box::new(row)));
            }
        }
        let singles = self.apply_ranges(overrides)?;
        self.apply_to_single_occurrences(singles)?;

        let mut replacements: Vec<Box<ImportedRow>> = self.replacements.into_iter().flatten().collect();
        replacements.iter_mut().for_each(|row| row.series = row.series.and_then(|part| self.parts.get_index_of(&part)));
        replacements.sort_by_key(|row| (row.series, row.original_start));
        if let Some((_, first)) = self.parts.first_mut() {
            first.row.notes.cancellations = self.cancellations;
        }
        Ok(self.parts.into_values().map(|part| part.row).chain(replacements.into_iter().map(|row| *row)).collect())
    }

    /// Makes `row` the part that has this number.
    pub fn set_part(&mut self, number: PartNumber, row: ImportedRow) -> Result<(), SkipReason> {
        let part = Part::new(row, self.zones)?;
        self.parts.shift_remove(&number);
        self.parts.insert_sorted_by_key(number, part, |&number, part| (part.first_named_start, number));
        Ok(())
    }

    /// Returns the named start of the occurrence that a row replaces.
    pub fn named_start_of(&self, row: &ImportedRow) -> Option<Instant> {
        crate::interrupt::poll();
        let part = row.series.and_then(|part| self.parts.get(&part));
        row.original_start.map(|start| part.map_or(start, |part| part.named_start(start)))
    }

    /// Returns the latest version for each occurrence with its named start, in the order of time.
    pub fn latest(&mut self, versions: Vec<EventVersion>) -> Vec<(Instant, EventVersion)> {
        self.reports.latest_by_start(versions, |version| Some(locate(&self.parts, version.target?).named_start))
    }

    /// Reports a cancellation. If the series is in the file too, it reports only one that has warnings.
    pub fn report_cancellation(&mut self, version: &EventVersion, reason: SkipReason, changed: Option<usize>) {
        if version.is_lone || self.parts.is_empty() {
            self.reports.add(version, reason, changed.map(Effect::Changes));
        } else if !version.target_warnings.is_empty() {
            self.reports.add(version, SkipReason::Cancelled, None);
        }
    }
}
