//! This module holds the VEVENTs of one UID, before they are compared with each other and with the stored rows.

use super::identity::{Attendees, OverrideTarget, VersionRank};
use super::notes::CancellationNote;
use super::{Digest, IncomingRow, Skipped};
use crate::formats::ical::SkipReason;
use crate::formats::ical::method::Method;

/// How much of an event a caller needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Detail {
    /// Only when it occurs, and its SUMMARY.
    Summary,
    /// All of it.
    Everything,
    /// All of it, with its properties parsed only when they are taken.
    EverythingLater,
}

/// What a VEVENT describes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum VersionSubject {
    Series,
    Occurrence(OverrideTarget),
    /// It has a RECURRENCE-ID that cannot be read.
    UnknownOccurrence,
}

/// A VEVENT, or an override that an earlier import has stored.
#[derive(Clone, Debug)]
pub(super) struct EventVersion {
    /// The line on which it begins, or `None` for one that is stored.
    pub line: Option<usize>,
    pub rank: VersionRank,
    pub subject: VersionSubject,
    pub method: Method,
    pub is_cancelled: bool,
    /// Whether it is a CANCEL without STATUS, which RFC 5546 §3.2.5 lets take back the invitation of its attendees.
    pub may_only_uninvite: bool,
    /// Its attendees, which are read only if the file has a CANCEL.
    pub attendees: Attendees,
    /// Whether it came in a file that did not have its series.
    pub came_without_series: bool,
    /// The warnings about its SEQUENCE and its RECURRENCE-ID. Its row has them too.
    pub subject_warnings: Vec<String>,
    /// It is set for a version from the file, unless only a summary is asked for.
    pub digest: Digest,
    pub row: Result<Box<IncomingRow>, SkipReason>,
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
        let rank = if self.came_without_series { self.rank } else { self.rank.without_stamp() };
        CancellationNote { target, rank, came_without_series: self.came_without_series }
    }

    pub fn target(&self) -> Option<OverrideTarget> {
        if let VersionSubject::Occurrence(target) = self.subject { Some(target) } else { None }
    }

    /// Returns why it can be neither stored nor applied. A cancellation needs no start.
    pub fn error(&self) -> Option<&SkipReason> {
        self.row.as_ref().err().filter(|_| !self.is_cancelled || self.subject == VersionSubject::UnknownOccurrence)
    }

    /// Returns which stored row it is or takes the place of.
    pub fn stored(&self) -> Option<usize> {
        self.row.as_ref().ok()?.stored
    }
}

/// All that a file says about one UID.
#[derive(Clone, Debug)]
pub struct Versions {
    pub(super) uid: Option<String>,
    pub(super) detail: Detail,
    pub(super) versions: Vec<EventVersion>,
    /// The components that are skipped whatever is stored.
    pub(super) skipped: Vec<Skipped>,
    row_memory: usize,
}

impl Versions {
    pub(super) fn of(uid: String, detail: Detail, count: usize) -> Versions {
        Versions { uid: Some(uid), detail, versions: Vec::with_capacity(count), skipped: Vec::new(), row_memory: 0 }
    }

    pub(super) fn refused(uid: Option<String>, line: usize, reason: SkipReason) -> Versions {
        let skipped = vec![Skipped::new(line, reason)];
        Versions { uid, detail: Detail::Summary, versions: Vec::new(), skipped, row_memory: 0 }
    }

    pub(super) fn push(&mut self, version: EventVersion) {
        self.row_memory += version.row.as_ref().map_or(0, |row| row.working_memory());
        self.versions.push(version);
    }

    /// Returns the UID. Only a component that is skipped may have none.
    pub fn uid(&self) -> Option<&str> {
        self.uid.as_deref()
    }

    /// Returns the digest of all its versions.
    pub(super) fn digest(&self) -> Digest {
        Digest::of_set(self.versions.iter().map(|version| version.digest))
    }

    /// Skips all its versions.
    pub fn skip_all(&mut self, reason: &SkipReason) {
        let lines = self.versions.drain(..).filter_map(|version| version.line);
        self.skipped.extend(lines.map(|line| Skipped::new(line, reason.clone())));
    }

    /// Whether the plan may depend on the rows that are stored under the UID.
    pub fn needs_stored_rows(&self) -> bool {
        self.versions.iter().any(|version| version.error().is_none())
    }

    /// Returns the lines on which its components begin.
    pub fn lines(&self) -> impl Iterator<Item = usize> {
        self.versions.iter().filter_map(|version| version.line).chain(self.skipped.iter().map(|skipped| skipped.line))
    }

    /// Returns about how many bytes it needs while it is stored.
    pub fn working_memory(&self) -> usize {
        self.row_memory + 500 * (self.versions.len() + self.skipped.len()) + self.uid().map_or(0, str::len)
    }
}
