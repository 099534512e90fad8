//! This module reads and writes the notes that an import leaves in `ical_properties`, so that a later file is matched
//! as if both had been one.
//!
//! This is a stored format. A row without notes, as version 0.1.0 wrote them all, is matched by its columns alone.

use serde::{Deserialize, Serialize};
use serde_json::Value;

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
    #[serde(skip_serializing_if = "is_default")]
    sequence: i64,
    #[serde(skip_serializing_if = "is_default")]
    dtstamp: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    alone: bool,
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
}

impl OverrideJson {
    fn of(OverrideTarget { name, scope }: OverrideTarget) -> OverrideJson {
        let time = match name.time {
            NamedTime::None => None,
            NamedTime::Floating(wall) => Some(Stamp::Wall(wall).value()),
            NamedTime::Exact(instant) | NamedTime::OnlyUtc(instant) => Some(Stamp::Utc(instant).value()),
        };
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
        let stamp = self.dtstamp.as_deref().and_then(|text| Stamp::parse(text, None));
        let rank = VersionRank { sequence: self.sequence, stamp: stamp.map(|stamp| stamp.as_written().in_utc()) };
        Some(CancellationNote { target: self.target()?, rank, came_without_series: self.alone })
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
    /// Returns the notes in a row's properties. Users may edit the column, so notes that cannot be read count as none.
    pub(super) fn of(properties: &Properties) -> Notes {
        let json = properties.0.get(NOTES_KEY).and_then(|value| NotesJson::deserialize(value).ok()).unwrap_or_default();
        Notes {
            lone_override: json.lone_override.and_then(OverrideJson::into_lone_override),
            moved: json.moved.and_then(MovedJson::into_moved),
            cancellations: json.cancellations.into_iter().filter_map(OverrideJson::into_cancellation).collect(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        *self == Notes::default()
    }

    /// Returns the value for [`NOTES_KEY`], or `None` if there is nothing to note.
    pub fn to_json(&self) -> Option<Value> {
        if self.is_empty() {
            return None;
        }
        let lone_override = self.lone_override.as_deref().map(|note| OverrideJson {
            cancelled: note.is_cancelled,
            recurrence: note.recurrence.clone(),
            ..OverrideJson::of(note.target)
        });
        let cancellations = self.cancellations.iter().map(|cancellation| OverrideJson {
            sequence: cancellation.rank.sequence,
            dtstamp: cancellation.rank.stamp.map(|stamp| Stamp::Utc(stamp).value()),
            alone: cancellation.came_without_series,
            ..OverrideJson::of(cancellation.target)
        });
        let moved = self.moved.as_deref().map(MovedJson::of);
        serde_json::to_value(NotesJson { lone_override, moved, cancellations: cancellations.collect() }).ok()
    }
}
