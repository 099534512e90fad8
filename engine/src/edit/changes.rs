//! New values for the columns that say when an event occurs.

use std::borrow::Cow;

use super::EditError;
use crate::calendar::Day;
use crate::event::{Event, PatternRow};
use crate::time::Instant;
use crate::zone::Zones;

/// For each column: `None` leaves it, and `Some(None)` makes it NULL.
#[derive(Clone, Debug, Default, PartialEq)]
#[allow(missing_docs, reason = "each field is the column of its name")]
pub struct Changes {
    pub starts_on: Option<Option<Day>>,
    pub ends_on: Option<Option<Day>>,
    pub starts_at: Option<Option<Instant>>,
    pub ends_at: Option<Option<Instant>>,
    pub frequency: Option<Option<Cow<'static, str>>>,
    pub separation: Option<Option<i64>>,
    pub count: Option<Option<i64>>,
    pub until: Option<Option<Day>>,
    pub timezone_name: Option<Option<Cow<'static, str>>>,
    pub recurrence: Option<Option<Cow<'static, str>>>,
    /// All the rows of `event_recurrences`.
    pub patterns: Option<Vec<PatternRow>>,
}

impl Changes {
    /// Moving the start alone keeps the duration, and a start of the other kind takes the old kind's place.
    pub(super) fn apply(&self, old: &Event<'static>) -> Event<'static> {
        let mut new = old.clone();
        if let Some(start) = self.starts_on.flatten() {
            new.ends_on = old.starts_on.zip(old.ends_on).map(|(first, last)| start + (last - first));
            if old.starts_on.is_none() {
                (new.starts_at, new.ends_at) = (None, None);
            }
        }
        if let Some(start) = self.starts_at.flatten() {
            let moved =
                |(first, end): (Instant, Instant)| if end == Instant::MAX { end } else { start + (end - first) };
            new.ends_at = old.starts_at.zip(old.ends_at).map(moved);
            if old.starts_at.is_none() && self.starts_on.flatten().is_none() {
                (new.starts_on, new.ends_on) = (None, None);
            }
        }
        let changes = self.clone();
        Event {
            starts_on: changes.starts_on.unwrap_or(new.starts_on),
            ends_on: changes.ends_on.unwrap_or(new.ends_on),
            starts_at: changes.starts_at.unwrap_or(new.starts_at),
            ends_at: changes.ends_at.unwrap_or(new.ends_at),
            frequency: changes.frequency.unwrap_or(new.frequency),
            separation: changes.separation.unwrap_or(new.separation),
            count: changes.count.unwrap_or(new.count),
            until: changes.until.unwrap_or(new.until),
            timezone_name: changes.timezone_name.unwrap_or(new.timezone_name),
            recurrence: changes.recurrence.unwrap_or(new.recurrence),
            patterns: changes.patterns.unwrap_or(new.patterns),
            cancellations: new.cancellations,
        }
    }

    /// Those that mean something for a single occurrence: its start, its end and its zone.
    pub fn of_one_occurrence(&self) -> Changes {
        let Changes { starts_on, ends_on, starts_at, ends_at, timezone_name, .. } = self.clone();
        Changes { starts_on, ends_on, starts_at, ends_at, timezone_name, ..Changes::default() }
    }

    /// The row that replaces an occurrence, changed.
    pub fn apply_to_one_off(&self, old: &Event<'static>, zones: &dyn Zones) -> Result<Event<'static>, EditError> {
        let new = self.apply(old);
        check(old, &new, zones)?;
        let has_patterns = self.patterns.as_ref().is_some_and(|rows| !rows.is_empty());
        if has_patterns || (old.is_one_off() && !new.is_one_off()) {
            Err(EditError::ReplacementRepeats)
        } else {
            Ok(new)
        }
    }
}

/// An edit must not make a row wrong. One that was wrong in a way that calls bear with may stay so.
pub(super) fn check(old: &Event, new: &Event, zones: &dyn Zones) -> Result<(), EditError> {
    match new.check(zones) {
        Err(error) if old.check(zones).as_ref() != Err(&error) => Err(error.into()),
        _ => Ok(new.check_readable(zones)?),
    }
}
