//! This module defines what tells the VEVENTs of one UID apart: which occurrence each is for, how new it is, and whom
//! it is for.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::formats::ical::SkipReason;
use crate::rule::Stamp;
use crate::time::{Day, Instant, Wall};

/// The value of a RECURRENCE-ID, in forms that fit an all-day series and a timed one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct OccurrenceName {
    /// The date that it means to an all-day series.
    pub day: Day,
    pub time: NamedTime,
}

impl OccurrenceName {
    /// Returns its time as a file would write it, unless it is a date.
    pub fn time_stamp(self) -> Option<Stamp> {
        match self.time {
            NamedTime::None => None,
            NamedTime::Floating(wall) => Some(Stamp::Wall(wall)),
            NamedTime::Exact(instant) | NamedTime::OnlyUtc(instant) => Some(Stamp::Utc(instant)),
        }
    }
}

/// The time that a RECURRENCE-ID means to a timed series.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum NamedTime {
    /// It is a date.
    None,
    /// It has no zone, and so is on the series' wall clock.
    Floating(Wall),
    Exact(Instant),
    /// It is in UTC, and is not midnight in any zone of its file. Its date is then just the one that is written, which
    /// may be a day off.
    OnlyUtc(Instant),
}

/// Which occurrences an override is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum OverrideScope {
    #[default]
    One,
    /// RANGE=THISANDFUTURE.
    Following,
    /// One that METHOD:ADD adds to the series.
    Added,
}

/// The occurrence that an override names, and whether it applies to the following ones too.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct OverrideTarget {
    pub name: OccurrenceName,
    pub scope: OverrideScope,
}

/// What orders the versions of one event or occurrence (RFC 5546 §2.1.5).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct VersionRank {
    pub sequence: i64,
    /// DTSTAMP.
    pub stamp: Option<Instant>,
}

impl VersionRank {
    /// Returns the rank of a SEQUENCE and the text of a DTSTAMP.
    pub fn new(sequence: i64, stamp: Option<&str>) -> VersionRank {
        let stamp = stamp.and_then(|text| Stamp::parse(text, None));
        VersionRank { sequence, stamp: stamp.map(|stamp| stamp.as_written().in_utc()) }
    }

    /// Returns the reason to skip a version of this rank, if `stored` is the rank of a later one.
    pub fn reason_if_older_than(self, stored: VersionRank) -> Option<SkipReason> {
        let is_earlier = self.stamp.zip(stored.stamp).is_some_and(|(own, stored)| own < stored);
        if self.sequence < stored.sequence {
            Some(SkipReason::LowerSequence(stored.sequence, self.sequence))
        } else {
            (self.sequence == stored.sequence && is_earlier).then_some(SkipReason::EarlierStamp)
        }
    }

    pub fn without_stamp(self) -> VersionRank {
        VersionRank { stamp: None, ..self }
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

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether this list names anybody, and leaves out one of those who are `invited`.
    pub fn leave_out_any_of(&self, invited: &Attendees) -> bool {
        !self.is_empty() && invited.0.iter().any(|hash| self.0.binary_search(hash).is_err())
    }
}
