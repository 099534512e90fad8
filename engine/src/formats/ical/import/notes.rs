//! This module reads and writes the notes that an import leaves in `ical_properties`, so that a later file is matched
//! as if both had been one.
//!
//! This is a stored format. A row without notes is matched by its columns alone.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Value, json};

use super::digest::Digest;
use super::identity::{OverrideTarget, VersionRank, is_default};
use crate::formats::ical::properties::{NOTES_KEY, Properties};
use crate::rule::Stamp;
use crate::time::{Day, Instant, Moment, Wall};

/// Notes write dates and times as a file does, such as `20260302T090000Z`. Each line has a type, and its two conversions.
macro_rules! stored_as_in_a_file {
    ($($type:ty: $to_moment:expr, $from_moment:expr;)*) => {$(
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, json: S) -> Result<S::Ok, S::Error> {
                Stamp::from($to_moment(*self)).value().serialize(json)
            }
        }

        impl<'a> Deserialize<'a> for $type {
            fn deserialize<D: Deserializer<'a>>(json: D) -> Result<$type, D::Error> {
                let moment = Moment::parse_iso(&String::deserialize(json)?);
                moment.map($from_moment).ok_or_else(|| serde::de::Error::custom("expected a date or a time"))
            }
        }
    )*};
}

stored_as_in_a_file! {
    Moment: Moment::from, Moment::from;
    Instant: Moment::Instant, Moment::in_utc;
    Wall: Moment::Wall, |moment| moment.in_utc().utc();
    Day: Moment::Date, |moment| moment.in_utc().utc().day();
}

/// The notes of one row.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Notes {
    pub(super) lone_override: Option<Box<LoneOverride>>,
    pub(super) moved: Option<Box<PartMove>>,
    /// The first row of a series has those of all its parts.
    pub(super) cancellations: Vec<CancellationNote>,
    /// The rank of the CANCEL of the whole event, if this row only remembers that.
    pub(super) cancelled: Option<VersionRank>,
    /// How the last import left the row.
    #[serde(flatten)]
    pub record: Record,
}

/// How the last import left one row.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    /// The names of the columns that its `defaults` set.
    pub(super) defaults: Vec<String>,
    /// The digest of what says when the row occurs.
    pub(super) times: Option<Digest>,
    /// The digest of its properties. The host sets it, since that knows which columns took them.
    pub content: Option<Digest>,
    /// The digest of each column that it has filled, and that an export would otherwise leave out. The host sets these.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub values: BTreeMap<String, Digest>,
    /// Its SEQUENCE. The application may raise the row's own, which must not make the source's next version look old.
    pub(super) sequence: Option<i64>,
    /// The first row of a UID has this.
    #[serde(rename = "uid")]
    pub(super) of_uid: Option<Box<UidRecord>>,
}

/// What the imports of one UID have applied.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct UidRecord {
    /// The digest of the UID's events in the last file that had the series.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<Digest>,
    /// The digest of the names of the columns into which that file was stored.
    pub columns: Digest,
    /// The digest of each override that has come without the series since, by its RECURRENCE-ID.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub overrides: BTreeMap<String, Digest>,
    /// How many rows the imports have left.
    pub rows: i32,
}

/// The override that made this row, if it came in a file without its series.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct LoneOverride {
    #[serde(flatten)]
    pub target: OverrideTarget,
    /// Whether it cancels an occurrence of a series that has yet to come.
    #[serde(default, rename = "cancelled", skip_serializing_if = "is_default")]
    pub is_cancelled: bool,
    /// The rule that it gives the following occurrences.
    #[serde(default, skip_serializing_if = "is_default")]
    pub recurrence: Option<String>,
}

/// How RANGE=THISANDFUTURE has moved this part of a series. Later overrides still name the times before the move.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct PartMove {
    /// The wall time of its first occurrence before the move, or its date if the series was all-day.
    pub from: Moment,
    /// The wall time of its first occurrence after the move.
    pub to: Wall,
    /// The SEQUENCE of the series. The row's own is that of the override.
    pub series_sequence: i64,
}

impl PartMove {
    pub fn old_wall(self) -> Wall {
        self.from.in_utc().utc()
    }

    pub fn was_all_day(self) -> bool {
        matches!(self.from, Moment::Date(_))
    }
}

/// An override that cancels. It has no row in which its rank could be stored.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct CancellationNote {
    #[serde(flatten)]
    pub target: OverrideTarget,
    #[serde(flatten)]
    pub rank: VersionRank,
    #[serde(default, rename = "alone", skip_serializing_if = "is_default")]
    pub is_lone: bool,
}

impl Notes {
    /// Returns the notes in a row's properties. Users may edit the column, so notes that cannot be read count as none.
    pub(super) fn of(properties: &Properties) -> Notes {
        properties.0.get(NOTES_KEY).and_then(|value| Notes::deserialize(value).ok()).unwrap_or_default()
    }

    /// Returns the value for [`NOTES_KEY`] without the notes that are empty, or `None` if all are.
    pub fn to_json(&self) -> Option<Value> {
        let Ok(Value::Object(mut notes)) = serde_json::to_value(self) else { return None };
        notes.retain(|_, note| !note.is_null() && *note != json!([]));
        (!notes.is_empty()).then_some(notes.into())
    }
}
