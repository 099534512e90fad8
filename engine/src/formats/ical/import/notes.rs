//! What an import leaves in `ical_properties` so that a later file is matched as if both had been one.
//!
//! This is a stored format. A row without notes, as version 0.1.0 wrote them all, is matched by its columns alone.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::identity::{NamedTime, Naming, Rank, Reach, Target};
use crate::formats::ical::properties::{NOTES_KEY, Properties};
use crate::rule::Stamp;
use crate::time::Wall;

/// The notes of one row.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Notes {
    pub(super) lone_override: Option<Box<LoneOverride>>,
    pub(super) moved: Option<Box<Moved>>,
    /// The first row of a series has those of all its parts.
    pub(super) cancellations: Vec<Cancellation>,
}

/// The override that made this row, if it came in a file without its series.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct LoneOverride {
    pub target: Target,
    /// Whether it cancels an occurrence of a series that has yet to come.
    pub is_cancelled: bool,
    /// The rule that it gives the following occurrences.
    pub recurrence: Option<String>,
}

/// How RANGE=THISANDFUTURE has moved this part of a series. Later overrides still name the times before the move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Moved {
    pub from: Wall,
    pub was_all_day: bool,
    pub to: Wall,
    /// The row's own SEQUENCE is that of the override.
    pub series_sequence: i64,
}

/// An override that cancels. It has no row to keep its rank.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Cancellation {
    pub target: Target,
    pub rank: Rank,
    pub came_alone: bool,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// A [`LoneOverride`] or a [`Cancellation`] as JSON has it. Dates and times are written as in a file.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct OverrideJson {
    date: String,
    #[serde(skip_serializing_if = "is_default")]
    time: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    date_is_utc: bool,
    #[serde(skip_serializing_if = "is_default")]
    reach: Reach,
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
    fn of(Target { name, reach }: Target) -> OverrideJson {
        let time = match name.time {
            NamedTime::None => None,
            NamedTime::Floating(wall) => Some(Stamp::Wall(wall).value()),
            NamedTime::Exact(instant) | NamedTime::OnlyUtc(instant) => Some(Stamp::Utc(instant).value()),
        };
        let date_is_utc = matches!(name.time, NamedTime::OnlyUtc(_));
        OverrideJson { date: Stamp::Date(name.day).value(), time, date_is_utc, reach, ..OverrideJson::default() }
    }

    fn target(&self) -> Option<Target> {
        let time = match self.time.as_deref().map(|text| Stamp::parse(text, None)) {
            None => NamedTime::None,
            Some(Some(Stamp::Utc(instant))) if self.date_is_utc => NamedTime::OnlyUtc(instant),
            Some(Some(Stamp::Utc(instant))) => NamedTime::Exact(instant),
            Some(stamp) => NamedTime::Floating(stamp?.written()),
        };
        let day = Stamp::parse(&self.date, None)?.written().day();
        Some(Target { name: Naming { day, time }, reach: self.reach })
    }

    fn into_lone_override(self) -> Option<Box<LoneOverride>> {
        let target = self.target()?;
        Some(Box::new(LoneOverride { target, is_cancelled: self.cancelled, recurrence: self.recurrence }))
    }

    fn into_cancellation(self) -> Option<Cancellation> {
        let stamp = self.dtstamp.as_deref().and_then(|text| Stamp::parse(text, None));
        let rank = Rank { sequence: self.sequence, stamp: stamp.map(|stamp| stamp.written().in_utc()) };
        Some(Cancellation { target: self.target()?, rank, came_alone: self.alone })
    }
}

impl MovedJson {
    fn of(moved: &Moved) -> MovedJson {
        let from = if moved.was_all_day { Stamp::Date(moved.from.day()) } else { Stamp::Wall(moved.from) };
        MovedJson { from: from.value(), to: Stamp::Wall(moved.to).value(), series_sequence: moved.series_sequence }
    }

    fn into_moved(self) -> Option<Box<Moved>> {
        let from = Stamp::parse(&self.from, None)?;
        let to = Stamp::parse(&self.to, None)?.written();
        let was_all_day = matches!(from, Stamp::Date(_));
        Some(Box::new(Moved { from: from.written(), was_all_day, to, series_sequence: self.series_sequence }))
    }
}

impl Notes {
    /// The column is the user's to edit, so notes that cannot be read count as none.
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
        let lone_override = self.lone_override.as_deref().map(|sent| OverrideJson {
            cancelled: sent.is_cancelled,
            recurrence: sent.recurrence.clone(),
            ..OverrideJson::of(sent.target)
        });
        let cancellations = self.cancellations.iter().map(|cancellation| OverrideJson {
            sequence: cancellation.rank.sequence,
            dtstamp: cancellation.rank.stamp.map(|stamp| Stamp::Utc(stamp).value()),
            alone: cancellation.came_alone,
            ..OverrideJson::of(cancellation.target)
        });
        let moved = self.moved.as_deref().map(MovedJson::of);
        serde_json::to_value(NotesJson { lone_override, moved, cancellations: cancellations.collect() }).ok()
    }
}
