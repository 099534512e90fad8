//! This module remembers that a whole event was cancelled, since messages do not always come in order.
//!
//! A CANCEL with SEQUENCE 2 leaves one row, which never occurs and has that rank in its notes. An invitation with
//! SEQUENCE 1 that comes afterward is skipped, and one with SEQUENCE 3 brings the event back.

use rustc_hash::FxHashSet;

use super::identity::{OverrideScope, VersionRank};
use super::latest::report_skipped;
use super::version::{EventVersion, VersionSubject};
use super::{Effect, IncomingRow, Notes, Skipped, StoredRow};
use crate::event::Event;
use crate::formats::ical::SkipReason;
use crate::formats::ical::method::Method;
use crate::time::{Day, SECOND, Zones};

/// Returns the index of the row that remembers a cancellation, and that cancellation's rank.
fn remembered(stored: &[StoredRow]) -> Option<(usize, VersionRank)> {
    stored.iter().enumerate().find_map(|(index, row)| Some((index, row.notes.cancelled?)))
}

/// Skips the versions that are no newer than a remembered cancellation.
pub(super) fn skip_older(stored: &[StoredRow], versions: &mut Vec<EventVersion>, skipped: &mut Vec<Skipped>) {
    let Some((index, cancelled)) = remembered(stored) else { return };
    let is_no_newer = |version: &mut EventVersion| {
        // A feed's DTSTAMP may be anything, so only that of a message counts.
        let rank = if version.method == Method::Publish { version.rank.without_stamp() } else { version.rank };
        let is_newer = cancelled.reason_if_older_than(rank).is_some();
        !is_newer
    };
    for version in versions.extract_if(.., is_no_newer) {
        match version.is_cancelled {
            true => report_skipped(skipped, version.line, SkipReason::Cancelled, Effect::Nothing),
            false => report_skipped(skipped, version.line, SkipReason::WasCancelled, Effect::Keeps(index)),
        }
    }
}

/// A version that may leave nothing of the series.
pub(super) struct Cancellation {
    line: Option<usize>,
    rank: VersionRank,
    event: Option<Event<'static>>,
}

impl Cancellation {
    /// Returns the file's cancellations that are worth remembering. A feed repeats its own each time, so those are not,
    /// unless one is remembered already.
    pub fn all(stored: &[StoredRow], versions: &[EventVersion]) -> Vec<Cancellation> {
        let is_series = |version: &EventVersion| version.subject == VersionSubject::Series;
        let has_series = stored.iter().any(StoredRow::is_series) || versions.iter().any(is_series);
        let was_cancelled = remembered(stored).is_some();
        let may_cancel_all = |version: &&EventVersion| {
            let is_for_following = version.target().is_some_and(|target| target.scope == OverrideScope::Following);
            version.is_cancelled
                && (version.method != Method::Publish || was_cancelled)
                && (is_series(version) || (is_for_following && has_series))
        };
        let of_version = |version: &EventVersion| {
            let event = version.row.as_ref().ok().map(|row| row.event.clone());
            Cancellation { line: version.line, rank: version.rank, event }
        };
        // A cancellation of "this and the following" that has come ahead of the series may leave nothing of it too.
        let brings_series = versions.iter().any(|version| is_series(version) && !version.is_cancelled);
        let came_ahead = stored.iter().filter(|row| {
            let note = row.notes.lone_override.as_ref();
            brings_series && note.is_some_and(|it| it.is_cancelled && it.target.scope == OverrideScope::Following)
        });
        let of_row = |row: &StoredRow| Cancellation { line: None, rank: row.rank, event: Some(row.event.clone()) };
        versions.iter().filter(may_cancel_all).map(of_version).chain(came_ahead.map(of_row)).collect()
    }

    /// Returns the row that remembers it: the stored series, if there is one, turned into a one-off that is cancelled.
    fn into_row(self, stored: &[StoredRow], zones: &dyn Zones) -> IncomingRow {
        let index = stored.iter().position(|row| row.original_start.is_none());
        let mut event = index.map(|index| stored[index].event.clone()).or(self.event).unwrap_or_else(|| {
            // A CANCEL needs no times. A row does, and its table may refuse an end that is not after the start.
            let start = self.rank.stamp.unwrap_or(Day::new_year(1970).midnight().in_utc());
            let timezone_name = Some("Etc/UTC".into());
            Event {
                starts_at: Some(start),
                ends_at: Some(start + SECOND),
                separation: Some(1),
                timezone_name,
                ..Event::default()
            }
        });
        event.stop_occurring(zones);
        let notes = Notes::of_cancelled(self.rank);
        IncomingRow { stored: index, event, notes, ..IncomingRow::default() }
    }
}

/// Adds the row that remembers the latest cancellation to `rows`, unless those have a series.
pub(super) fn remember(
    rows: &mut Vec<IncomingRow>,
    cancellations: Vec<Cancellation>,
    stored: &[StoredRow],
    skipped: &[Skipped],
    zones: &dyn Zones,
) {
    if rows.iter().any(|row| row.original_start.is_none()) {
        return;
    }
    let applied = skipped.iter().filter(|skipped| skipped.reason == SkipReason::Cancelled);
    let lines: FxHashSet<usize> = applied.map(|skipped| skipped.line).collect();
    let is_applied = |cancellation: &Cancellation| cancellation.line.is_none_or(|line| lines.contains(&line));
    let latest = cancellations.into_iter().filter(is_applied).max_by_key(|it| it.rank);
    let earlier = || remembered(stored).map(|(index, _)| IncomingRow::of_stored(index, &stored[index]));
    rows.splice(..0, latest.map(|latest| latest.into_row(stored, zones)).or_else(earlier));
}
