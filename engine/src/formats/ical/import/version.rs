//! This module defines one VEVENT, before it is compared with the others of its UID and with the stored rows.

use rustc_hash::FxHashSet;

use super::identity::{OverrideTarget, VersionRank};
use super::notes::{CancellationNote, LoneOverride};
use super::{Digest, ImportedRow};
use crate::event::Event;
use crate::formats::ical::SkipReason;
use crate::formats::ical::method::Method;

/// A VEVENT, or an override that an earlier import has stored.
#[derive(Clone, Debug, Default)]
pub(super) struct EventVersion {
    /// The line on which it begins, or `None` for one that is stored.
    pub line: Option<usize>,
    pub rank: VersionRank,
    pub is_override: bool,
    /// Every override without an `error` has one.
    pub target: Option<OverrideTarget>,
    pub method: Method,
    pub is_cancelled: bool,
    /// Its attendees, which are read only if the file has a CANCEL. A cancellation has some only if it is a CANCEL
    /// without STATUS, which RFC 5546 §3.2.5 lets take back their invitation alone.
    pub attendees: FxHashSet<u64>,
    pub is_lone: bool,
    /// The warnings about its SEQUENCE and its RECURRENCE-ID, if it is a cancellation. Its row has them too.
    pub target_warnings: Vec<String>,
    /// It is set for a version from the file, if it is to be stored.
    pub digest: Digest,
    /// Only a cancellation may have neither a row nor an error.
    pub row: Option<Box<ImportedRow>>,
    /// Why it can be neither stored nor applied.
    pub error: Option<SkipReason>,
}

impl EventVersion {
    /// Returns why a CANCEL or an ADD is out of date. Both must have a SEQUENCE past the series' (RFC 5546 §2.1.4).
    pub fn reason_if_older_than_series(&self, sequence: i64) -> Option<SkipReason> {
        let is_message = matches!(self.method, Method::Cancel | Method::Add);
        self.rank.reason_if_older_than(VersionRank { sequence, stamp: None }).filter(|_| is_message)
    }

    /// Returns what the series is to remember of this version, which cancels `target`.
    pub fn cancellation_note(&self, target: OverrideTarget) -> CancellationNote {
        // Many feeds set DTSTAMP to the time of the download, which must not make every import a write.
        let rank = if self.is_lone { self.rank } else { self.rank.without_stamp() };
        CancellationNote { target, rank, is_lone: self.is_lone }
    }

    /// Returns its row, with a note from which a later import can apply it again if it `is_lone`.
    pub fn into_noted_row(self) -> Option<Box<ImportedRow>> {
        let (target, mut row) = self.target.zip(self.row)?;
        let recurrence = row.event.recurrence.as_deref().filter(|_| target.is_for_following()).map(String::from);
        let note = LoneOverride { target, is_cancelled: self.is_cancelled, recurrence };
        row.notes.lone_override = self.is_lone.then(|| Box::new(note));
        Some(row)
    }

    pub fn is_for_following(&self) -> bool {
        self.target.is_some_and(OverrideTarget::is_for_following)
    }

    pub fn event(&self) -> Option<&Event<'static>> {
        self.row.as_ref().map(|row| &row.event)
    }

    /// Returns which stored row it is or takes the place of.
    pub fn stored(&self) -> Option<usize> {
        self.row.as_ref()?.stored
    }
}
