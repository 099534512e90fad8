//! The VEVENTs of one UID, before they meet each other and what is stored.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::{Detail, IncomingRow, Skipped};
use crate::calendar::Day;
use crate::ical::Unusable;
use crate::ical::method::Method;
use crate::time::{Instant, Wall};

/// A time that names an occurrence, ready for a series of either kind.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Naming {
    /// The date that it means to an all-day series.
    pub day: Day,
    pub time: NamedTime,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum NamedTime {
    /// It is a date.
    None,
    /// It has no zone, and so is on the series' wall clock.
    Floating(Wall),
    Exact(Instant),
    /// It is in UTC and is midnight in no zone of its file, so its date is only the one that is written.
    OnlyUtc(Instant),
}

/// Which occurrences an override is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Reach {
    #[default]
    One,
    /// RANGE=THISANDFUTURE.
    Following,
    /// One that METHOD:ADD adds to the series.
    Added,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Target {
    pub name: Naming,
    pub reach: Reach,
}

/// What orders the versions of one event or occurrence (RFC 5546 §2.1.5).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    pub sequence: i64,
    /// DTSTAMP.
    pub stamp: Option<Instant>,
}

impl Rank {
    /// Returns why a version of this rank must not replace a stored one, if it must not.
    pub fn is_behind(self, stored: Rank) -> Option<Unusable> {
        let is_earlier = self.stamp.zip(stored.stamp).is_some_and(|(own, stored)| own < stored);
        if self.sequence < stored.sequence {
            Some(Unusable::LowerSequence(stored.sequence, self.sequence))
        } else {
            (self.sequence == stored.sequence && is_earlier).then_some(Unusable::EarlierStamp)
        }
    }

    pub fn without_stamp(self) -> Rank {
        Rank { stamp: None, ..self }
    }
}

/// The attendees of an event other than its organizer, as sorted hashes of their addresses.
#[derive(Clone, Debug, Default)]
pub(super) struct Attendees(Box<[u64]>);

impl Attendees {
    pub fn new<'a>(addresses: impl Iterator<Item = &'a str>, organizer: Option<&str>) -> Attendees {
        let hash = |address: &str| FxBuildHasher.hash_one(address.trim().to_lowercase().trim_start_matches("mailto:"));
        let organizer = organizer.map(hash);
        let mut hashes: Vec<u64> = addresses.map(hash).filter(|&hash| Some(hash) != organizer).collect();
        hashes.sort_unstable();
        Attendees(hashes.into())
    }

    /// Whether these are some of those who are invited, but not all.
    pub fn are_only_some_of(&self, invited: &Attendees) -> bool {
        let named = invited.0.iter().filter(|hash| self.0.binary_search(hash).is_ok()).count();
        named > 0 && named < invited.0.len()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Subject {
    Series,
    Occurrence(Target),
    /// It has a RECURRENCE-ID that cannot be read.
    UnknownOccurrence,
}

/// A VEVENT, or an override that an earlier import has stored.
#[derive(Clone, Debug)]
pub(super) struct Version {
    /// `None` for one that is stored.
    pub line: Option<usize>,
    pub rank: Rank,
    pub subject: Subject,
    pub method: Method,
    pub is_cancelled: bool,
    /// Whether it is a CANCEL without STATUS, which RFC 5546 §3.2.5 lets take back the invitation of its attendees.
    pub may_only_uninvite: bool,
    /// Read only if the file has a CANCEL.
    pub attendees: Attendees,
    /// Whether it came in a file that did not have its series.
    pub came_alone: bool,
    pub row: Result<Box<IncomingRow>, Unusable>,
}

impl Version {
    pub fn target(&self) -> Option<Target> {
        if let Subject::Occurrence(target) = self.subject { Some(target) } else { None }
    }

    /// Returns why it can be neither stored nor applied. A cancellation needs no start.
    pub fn fault(&self) -> Option<&Unusable> {
        self.row.as_ref().err().filter(|_| !self.is_cancelled || self.subject == Subject::UnknownOccurrence)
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
    pub(super) versions: Vec<Version>,
    /// The components that are passed over whatever is stored.
    pub(super) skipped: Vec<Skipped>,
    row_memory: usize,
}

impl Versions {
    pub(super) fn of(uid: String, detail: Detail, count: usize) -> Versions {
        Versions { uid: Some(uid), detail, versions: Vec::with_capacity(count), skipped: Vec::new(), row_memory: 0 }
    }

    pub(super) fn refused(uid: Option<String>, line: usize, reason: Unusable) -> Versions {
        let skipped = vec![Skipped::new(line, reason)];
        Versions { uid, detail: Detail::Summary, versions: Vec::new(), skipped, row_memory: 0 }
    }

    pub(super) fn push(&mut self, version: Version) {
        self.row_memory += version.row.as_ref().map_or(0, |row| row.working_memory());
        self.versions.push(version);
    }

    /// The UID. Only a component that is skipped may have none.
    pub fn uid(&self) -> Option<&str> {
        self.uid.as_deref()
    }

    /// Whether the plan may depend on the rows that are stored under the UID.
    pub fn needs_stored_rows(&self) -> bool {
        self.versions.iter().any(|version| version.fault().is_none())
    }

    /// The lines on which its components begin.
    pub fn lines(&self) -> impl Iterator<Item = usize> {
        self.versions.iter().filter_map(|version| version.line).chain(self.skipped.iter().map(|skipped| skipped.line))
    }

    /// About how many bytes it needs while it is stored.
    pub fn working_memory(&self) -> usize {
        self.row_memory + 500 * (self.versions.len() + self.skipped.len()) + self.uid().map_or(0, str::len)
    }
}
