//! This module remembers that a whole event was cancelled, since messages do not always come in order.
//!
//! A CANCEL with SEQUENCE 2 leaves one row, which never occurs and has that rank in its notes. An invitation with
//! SEQUENCE 1 that comes afterward is skipped, and one with SEQUENCE 3 brings the event back.

use super::identity::VersionRank;
use super::notes::LoneOverride;
use super::reports::Reports;
use super::version::EventVersion;
use super::{Effect, ImportedRow, Notes};
use crate::event::Event;
use crate::formats::ical::SkipReason;
use crate::formats::ical::method::Method;
use crate::time::{Instant, SECOND, Zones};

/// Returns the index of the row that remembers a cancellation, and that cancellation's rank.
fn remembered(stored: &[ImportedRow]) -> Option<(usize, VersionRank)> {
    stored.iter().enumerate().find_map(|(index, row)| Some((index, row.notes.cancelled?)))
}

/// Skips the versions that are no newer than a remembered cancellation.
pub(super) fn skip_older(stored: &[ImportedRow], versions: &mut Vec<EventVersion>, reports: &mut Reports) {
    let Some((index, cancelled)) = remembered(stored) else { return };
    // A feed's DTSTAMP may be anything, so only that of a message counts.
    let rank_of = |it: &EventVersion| if it.method == Method::Publish { it.rank.without_stamp() } else { it.rank };
    for version in versions.extract_if(.., |version| cancelled.reason_if_older_than(rank_of(version)).is_none()) {
        match version.is_cancelled {
            true => reports.add(&version, SkipReason::Cancelled, None),
            false => reports.add(&version, SkipReason::WasCancelled, Some(Effect::Keeps(index))),
        }
    }
}

/// Returns the row that is to remember the latest cancellation, in case nothing is left of the series. It is the stored
/// series, if there is one, turned into a one-off that is cancelled.
pub(super) fn row_to_remember(
    stored: &[ImportedRow],
    versions: &[EventVersion],
    zones: &dyn Zones,
) -> Option<ImportedRow> {
    let earlier = remembered(stored).map(|(index, _)| ImportedRow::of_stored(stored, index));
    let has_series = stored.iter().any(ImportedRow::is_series) || versions.iter().any(|version| !version.is_override);
    // A feed repeats its own cancellations each time, so those are not remembered, unless one is already.
    let in_file = versions.iter().filter(|version| {
        version.is_cancelled
            && (version.method != Method::Publish || earlier.is_some())
            && (!version.is_override || (version.is_for_following() && has_series))
    });
    // A cancellation of "this and the following" that has come ahead of the series may leave nothing of it too.
    let brings_series = versions.iter().any(|version| !version.is_override && !version.is_cancelled);
    let cancels_following = |note: &LoneOverride| note.is_cancelled && note.target.is_for_following();
    let came_ahead =
        stored.iter().filter(|row| brings_series && row.notes.lone_override.as_deref().is_some_and(cancels_following));
    let all = in_file.map(|it| (it.rank, it.event())).chain(came_ahead.map(|it| (it.rank, Some(&it.event))));
    let Some((rank, own_event)) = all.max_by_key(|(rank, _)| *rank) else { return earlier };

    let index = stored.iter().position(|row| row.original_start.is_none());
    let mut event = index.map(|index| &stored[index].event).or(own_event).cloned().unwrap_or_else(|| {
        // A CANCEL needs no times. A row does, and its table may refuse an end that is not after the start.
        let mut event = Event { separation: Some(1), timezone_name: Some("Etc/UTC".into()), ..Event::default() };
        event.set_start_and_length(false, rank.stamp.unwrap_or(Instant::new_year(1970)), Some(SECOND));
        event
    });
    event.stop_occurring(zones);
    let notes = Notes { cancelled: Some(rank), ..Notes::default() };
    Some(ImportedRow { stored: index, event, notes, ..ImportedRow::default() })
}
