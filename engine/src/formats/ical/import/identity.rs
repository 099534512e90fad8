//! This module defines what tells the VEVENTs of one UID apart: which occurrence each is for, how new it is, and whom
//! it is for. The first two are stored in a row's notes, under the names that serde gives them here.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::event::Event;
use crate::formats::ical::SkipReason;
use crate::rule::Stamp;
use crate::time::{Day, Instant, Moment, Zone, Zones};

pub(super) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// Which occurrences an override is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum OverrideScope {
    #[default]
    One,
    /// RANGE=THISANDFUTURE.
    Following,
    /// One that METHOD:ADD adds to the series.
    Added,
}

/// The value of a RECURRENCE-ID, in forms that fit an all-day series and a timed one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct OverrideTarget {
    /// The date that it means to an all-day series.
    #[serde(rename = "date")]
    pub day: Day,
    /// The time that it means to a timed series, unless it is a date. A wall time is on the series' clock.
    #[serde(default, skip_serializing_if = "is_default")]
    pub time: Option<Moment>,
    /// Whether it is in UTC, and is not midnight in any zone of its file. `day` may then be a day off.
    #[serde(default, skip_serializing_if = "is_default")]
    pub date_is_utc: bool,
    #[serde(default, rename = "reach", skip_serializing_if = "is_default")]
    pub scope: OverrideScope,
}

impl OverrideTarget {
    /// Returns its time, or else its date.
    pub fn moment(self) -> Moment {
        self.time.unwrap_or(Moment::Date(self.day))
    }

    pub fn is_for_following(self) -> bool {
        self.scope == OverrideScope::Following
    }

    /// Returns the `original_start` of an override whose series is absent. A wall time is read in the zone of `own`,
    /// the override's own row.
    pub fn start_without_series(self, own: Option<&Event>, zones: &dyn Zones) -> Instant {
        let Moment::Wall(wall) = self.moment() else { return self.moment().in_utc() };
        own.and_then(|own| zones.find(own.zone_name())).unwrap_or(Zone::UTC).instant(wall)
    }
}

/// What orders the versions of one event or occurrence (RFC 5546 §2.1.5).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct VersionRank {
    #[serde(default, skip_serializing_if = "is_default")]
    pub sequence: i64,
    #[serde(default, rename = "dtstamp", skip_serializing_if = "is_default")]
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

/// Returns the attendees of an event other than its organizer, as hashes of their addresses.
pub(super) fn attendees<'a>(addresses: impl Iterator<Item = &'a str>, organizer: Option<&str>) -> FxHashSet<u64> {
    let hash = |address: &str| FxBuildHasher.hash_one(address.trim().to_lowercase().trim_start_matches("mailto:"));
    let organizer = organizer.map(hash);
    addresses.map(hash).filter(|&hash| Some(hash) != organizer).collect()
}
