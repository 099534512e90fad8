//! This module stores the overrides that have no series, each as a row. Their notes let a later import attach them to it.

use super::reports::Reports;
use super::version::EventVersion;
use super::{Effect, ImportedRow};
use crate::formats::ical::SkipReason;
use crate::time::{Instant, Zones};

/// Returns the `original_start` of an override that has no series.
pub(super) fn start_of(version: &EventVersion, zones: &dyn Zones) -> Option<Instant> {
    let stored = version.row.as_ref().and_then(|row| row.original_start);
    stored.or_else(|| Some(version.target?.start_without_series(version.event(), zones)))
}

/// Returns a row for the latest of the `overrides` of each occurrence, unless a cancellation covers it.
pub(super) fn rows(
    overrides: Vec<EventVersion>,
    stored: &[ImportedRow],
    reports: &mut Reports,
    zones: &dyn Zones,
) -> Vec<ImportedRow> {
    let mut rows = Vec::new();
    // The highest SEQUENCE with which the occurrences from here on are cancelled.
    let mut cancelled_onward = None;
    for (start, version) in reports.latest_by_start(overrides, |version| start_of(version, zones)) {
        let (is_cancelled, is_for_following) = (version.is_cancelled, version.is_for_following());
        let is_covered = cancelled_onward >= Some(version.rank.sequence);
        if is_cancelled && is_for_following {
            cancelled_onward = cancelled_onward.max(Some(version.rank.sequence));
        }
        if is_covered || version.row.is_none() {
            reports.add(&version, SkipReason::Cancelled, version.stored().map(Effect::Changes));
        } else if let Some(index) = version.stored().filter(|_| version.line.is_none()) {
            rows.push(ImportedRow::of_stored(stored, index));
        } else if let Some(mut row) = version.into_noted_row() {
            if is_cancelled {
                row.event.stop_occurring(zones);
                row.warn("the event is cancelled; its series is not here yet, so a row that never occurs keeps that");
            } else if is_for_following {
                row.warn("the series is not here yet, so RANGE=THISANDFUTURE applies to this occurrence alone");
            }
            row.make_replacement(start);
            rows.push(*row);
        }
    }
    rows
}
