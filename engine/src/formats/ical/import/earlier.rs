//! This module turns stored rows back into the overrides that made them, so that they can be applied again.
//!
//! A message moves the lesson of 9 March 2026, and the invitation to the series arrives after it. The import of the
//! invitation applies the stored move as if it were in the same file.

use super::identity::{OverrideScope, OverrideTarget, VersionRank};
use super::locate::Part;
use super::version::EventVersion;
use super::{ImportedRow, Notes};
use crate::formats::ical::method::Method;
use crate::time::{Moment, Zones};

fn stored_version(
    target: OverrideTarget,
    rank: VersionRank,
    is_cancelled: bool,
    row: Option<ImportedRow>,
) -> EventVersion {
    let (target, row) = (Some(target), row.map(Box::new));
    EventVersion { rank, is_override: true, target, is_cancelled, is_lone: true, row, ..EventVersion::default() }
}

/// Returns the row at `index` as the override that made it, if that was a lone one. Without a series, every replacement is.
pub(super) fn lone_override(
    stored: &[ImportedRow],
    index: usize,
    has_series: bool,
    zones: &dyn Zones,
) -> Option<EventVersion> {
    let own = &stored[index];
    // An edit copies the notes of a series to the replacement that it makes.
    let note = own.notes.lone_override.as_ref().filter(|note| !note.target.is_for_following() || own.series.is_none());
    let Some(note) = note else { return replacement_as_override(stored, index, zones).filter(|_| !has_series) };
    let mut row = ImportedRow { notes: Notes::default(), ..ImportedRow::of_stored(stored, index) };
    row.event.stop_repeating();
    row.event.recurrence = note.recurrence.clone().map(Into::into);
    row.event.cancellations.retain(|_| !own.is_series());
    Some(stored_version(note.target, own.rank, note.is_cancelled, Some(row)))
}

/// Returns a stored replacement as an override for the occurrence that its columns name.
fn replacement_as_override(stored: &[ImportedRow], index: usize, zones: &dyn Zones) -> Option<EventVersion> {
    let own = &stored[index];
    let start = own.original_start?;
    let moved_series = own.series.map(|series| &stored[series]).filter(|series| series.notes.moved.is_some());
    let part = moved_series.and_then(|ImportedRow { event, notes, .. }| {
        let notes = Notes { moved: notes.moved.clone(), ..Notes::default() };
        Part::new(ImportedRow { event: event.clone(), notes, ..ImportedRow::default() }, zones).ok()
    });
    let start = part.map_or(start, |part| part.named_start(start));
    let (day, date_is_utc) = (start.utc().day(), start.utc().time_of_day() != 0);
    let target = OverrideTarget { day, time: Some(Moment::Instant(start)), date_is_utc, scope: OverrideScope::One };
    Some(stored_version(target, own.rank, false, Some(ImportedRow::of_stored(stored, index))))
}

/// Returns the stored overrides that stay although the file has their `series`: the lone ones that are newer than it.
///
/// If the file has an override that cannot be read, all stored ones stay. They get the lowest rank, so that any readable
/// one takes their place.
pub(super) fn overrides_to_keep(
    stored: &[ImportedRow],
    stored_sequence: Option<i64>,
    series: &EventVersion,
    has_unusable_override: bool,
    zones: &dyn Zones,
) -> Vec<EventVersion> {
    let is_newer = |rank: VersionRank| match stored_sequence {
        None => rank.sequence >= series.rank.sequence,
        // An invitation may arrive after a later message.
        Some(_) if series.method == Method::Request => series.rank.reason_if_older_than(rank).is_some(),
        // A new version in a feed replaces everything.
        Some(sequence) => sequence == series.rank.sequence && rank.sequence > sequence,
    };
    let lowest = |it| EventVersion { rank: VersionRank { sequence: i64::MIN, stamp: None }, is_lone: false, ..it };
    let mut kept = Vec::new();
    // A split copies the notes of a part. The earliest row is the real one, and wins by coming last.
    for (index, row) in stored.iter().enumerate().rev() {
        crate::interrupt::poll();
        let lone = is_newer(row.rank).then(|| lone_override(stored, index, stored_sequence.is_some(), zones)).flatten();
        kept.extend(
            lone.or_else(|| has_unusable_override.then(|| replacement_as_override(stored, index, zones))?.map(lowest)),
        );
        let cancellations =
            row.notes.cancellations.iter().filter(|it| row.is_series() && it.is_lone && is_newer(it.rank));
        kept.extend(cancellations.map(|it| stored_version(it.target, it.rank, true, None)));
    }
    kept
}
