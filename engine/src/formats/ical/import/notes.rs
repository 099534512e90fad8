//! This module reads and writes the notes that an import leaves in `ical_properties`, so that a later file is matched
//! as if both had been one.
//!
//! This is a stored format. A row without notes, as version 0.1.0 wrote them all, is matched by its columns alone.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::digest::Digest;
use super::identity::{NamedTime, OccurrenceName, OverrideScope, OverrideTarget, VersionRank};
use crate::formats::ical::properties::{NOTES_KEY, Properties};
use crate::rule::Stamp;
use crate::time::Wall;

/// The notes of one row.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Notes {
    pub(super) lone_override: Option<Box<LoneOverride>>,
    pub(super) moved: Option<Box<PartMove>>,
    /// The first row of a series has those of all its parts.
    pub(super) cancellations: Vec<CancellationNote>,
    /// The rank of the CANCEL of the whole event, if this row only remembers that.
    pub(super) cancelled: Option<VersionRank>,
    /// How the last import left the row. It is boxed, since the rows of a file get one only when they are stored.
    record: Option<Box<Record>>,
}

/// How the last import left one row.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    /// The names of the columns that its `defaults` set.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) defaults: Vec<String>,
    /// The digest of what says when the row occurs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) times: Option<Digest>,
    /// The digest of its properties. The host sets it, since that knows which columns took them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub content: Option<Digest>,
    /// The digest of each column that it has filled, and that an export would otherwise leave out. The host sets these.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub values: BTreeMap<String, Digest>,
    /// Its SEQUENCE. The application may raise the row's own, which must not make the source's next version look old.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) sequence: Option<i64>,
    /// The first row of a UID has this.
    #[serde(rename = "uid", skip_serializing_if = "Option::is_none")]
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
#[derive(Clone, Debug, PartialEq)]
pub(super) struct LoneOverride {
    pub target: OverrideTarget,
    /// Whether it cancels an occurrence of a series that has yet to come.
    pub is_cancelled: bool,
    /// The rule that it gives the following occurrences.
    pub recurrence: Option<String>,
}

/// How RANGE=THISANDFUTURE has moved this part of a series. Later overrides still name the times before the move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct PartMove {
    /// The wall time of its first occurrence before the move.
    pub from: Wall,
    pub was_all_day: bool,
    /// The wall time of its first occurrence after the move.
    pub to: Wall,
    /// The SEQUENCE of the series. The row's own is that of the override.
    pub series_sequence: i64,
}

/// An override that cancels. It has no row in which its rank could be stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct CancellationNote {
    pub target: OverrideTarget,
    pub rank: VersionRank,
    pub came_without_series: bool,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// A [`LoneOverride`] or a [`CancellationNote`] as JSON has it. Dates and times are written as in a file.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct OverrideJson {
    date: String,
    #[serde(skip_serializing_if = "is_default")]
    time: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    date_is_utc: bool,
    #[serde(rename = "reach", skip_serializing_if = "is_default")]
    scope: OverrideScope,
    #[serde(skip_serializing_if = "is_default")]
    cancelled: bool,
    #[serde(skip_serializing_if = "is_default")]
    recurrence: Option<String>,
    #[serde(flatten)]
    rank: RankJson,
    #[serde(skip_serializing_if = "is_default")]
    alone: bool,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct RankJson {
    #[serde(skip_serializing_if = "is_default")]
    sequence: i64,
    #[serde(skip_serializing_if = "is_default")]
    dtstamp: Option<String>,
}

impl RankJson {
    fn of(rank: VersionRank) -> RankJson {
        RankJson { sequence: rank.sequence, dtstamp: rank.stamp.map(|stamp| Stamp::Utc(stamp).value()) }
    }

    fn rank(&self) -> VersionRank {
        VersionRank::new(self.sequence, self.dtstamp.as_deref())
    }
}

#[derive(Serialize, Deserialize)]
struct MovedJson {
    from: String,
    to: String,
    series_sequence: i64,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct NotesJson {
    #[serde(skip_serializing_if = "Option::is_none")]
    lone_override: Option<OverrideJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    moved: Option<MovedJson>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    cancellations: Vec<OverrideJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cancelled: Option<RankJson>,
    #[serde(flatten)]
    record: Record,
}

impl OverrideJson {
    fn of(OverrideTarget { name, scope }: OverrideTarget) -> OverrideJson {
        let time = name.time_stamp().map(|stamp| stamp.value());
        let date_is_utc = matches!(name.time, NamedTime::OnlyUtc(_));
        OverrideJson { date: Stamp::Date(name.day).value(), time, date_is_utc, scope, ..OverrideJson::default() }
    }

    fn target(&self) -> Option<OverrideTarget> {
        let time = match self.time.as_deref().map(|text| Stamp::parse(text, None)) {
            None => NamedTime::None,
            Some(Some(Stamp::Utc(instant))) if self.date_is_utc => NamedTime::OnlyUtc(instant),
            Some(Some(Stamp::Utc(instant))) => NamedTime::Exact(instant),
            Some(stamp) => NamedTime::Floating(stamp?.as_written()),
        };
        let day = Stamp::parse(&self.date, None)?.as_written().day();
        Some(OverrideTarget { name: OccurrenceName { day, time }, scope: self.scope })
    }

    fn into_lone_override(self) -> Option<Box<LoneOverride>> {
        let target = self.target()?;
        Some(Box::new(LoneOverride { target, is_cancelled: self.cancelled, recurrence: self.recurrence }))
    }

    fn into_cancellation(self) -> Option<CancellationNote> {
        Some(CancellationNote { target: self.target()?, rank: self.rank.rank(), came_without_series: self.alone })
    }
}

impl MovedJson {
    fn of(moved: &PartMove) -> MovedJson {
        let from = if moved.was_all_day { Stamp::Date(moved.from.day()) } else { Stamp::Wall(moved.from) };
        MovedJson { from: from.value(), to: Stamp::Wall(moved.to).value(), series_sequence: moved.series_sequence }
    }

    fn into_moved(self) -> Option<Box<PartMove>> {
        let from = Stamp::parse(&self.from, None)?;
        let to = Stamp::parse(&self.to, None)?.as_written();
        let was_all_day = matches!(from, Stamp::Date(_));
        Some(Box::new(PartMove { from: from.as_written(), was_all_day, to, series_sequence: self.series_sequence }))
    }
}

impl Notes {
    /// Returns the notes of a row that only remembers the CANCEL with this rank.
    pub(super) fn of_cancelled(rank: VersionRank) -> Notes {
        Notes { cancelled: Some(rank), ..Notes::default() }
    }

    /// Returns how the last import left the row.
    pub fn record(&self) -> &Record {
        static EMPTY: LazyLock<Record> = LazyLock::new(Record::default);
        self.record.as_deref().unwrap_or(&EMPTY)
    }

    /// Returns the same, to be changed.
    pub fn record_mut(&mut self) -> &mut Record {
        self.record.get_or_insert_default()
    }

    /// Returns the notes in a row's properties. Users may edit the column, so notes that cannot be read count as none.
    pub(super) fn of(properties: &Properties) -> Notes {
        let json = properties.0.get(NOTES_KEY).and_then(|value| NotesJson::deserialize(value).ok()).unwrap_or_default();
        Notes {
            lone_override: json.lone_override.and_then(OverrideJson::into_lone_override),
            moved: json.moved.and_then(MovedJson::into_moved),
            cancellations: json.cancellations.into_iter().filter_map(OverrideJson::into_cancellation).collect(),
            cancelled: json.cancelled.map(|cancelled| cancelled.rank()),
            record: (!is_default(&json.record)).then(|| Box::new(json.record)),
        }
    }

    /// Returns the value for [`NOTES_KEY`], or `None` if there is nothing to note.
    pub fn to_json(&self) -> Option<Value> {
        if is_default(self) {
            return None;
        }
        let lone_override = self.lone_override.as_deref().map(|note| OverrideJson {
            cancelled: note.is_cancelled,
            recurrence: note.recurrence.clone(),
            ..OverrideJson::of(note.target)
        });
        let cancellations = self.cancellations.iter().map(|cancellation| OverrideJson {
            rank: RankJson::of(cancellation.rank),
            alone: cancellation.came_without_series,
            ..OverrideJson::of(cancellation.target)
        });
        let moved = self.moved.as_deref().map(MovedJson::of);
        let (cancelled, record) = (self.cancelled.map(RankJson::of), self.record().clone());
        let json = NotesJson { lone_override, moved, cancellations: cancellations.collect(), cancelled, record };
        serde_json::to_value(json).ok()
    }
}
