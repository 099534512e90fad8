//! This module applies new values to the columns that say when an event occurs.

use std::borrow::Cow;

use super::EditError;
use crate::event::{Event, RecurrenceRow, RuleText};
use crate::time::{Day, Instant, Zones};

/// What an edit does to one column.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Change<T> {
    /// The column keeps its value.
    #[default]
    Keep,
    /// It becomes NULL.
    Clear,
    /// It takes this value.
    Set(T),
}

/// The change that gives a column this value, where `None` is NULL.
impl<T> From<Option<T>> for Change<T> {
    fn from(value: Option<T>) -> Change<T> {
        value.map_or(Change::Clear, Change::Set)
    }
}

impl<T: Clone> Change<T> {
    /// Returns what the column holds after the change, if it held `old`.
    pub(super) fn applied_to(&self, old: Option<T>) -> Option<T> {
        match self {
            Change::Keep => old,
            Change::Clear => None,
            Change::Set(value) => Some(value.clone()),
        }
    }
}

/// What an edit does to each of the columns that say when an event occurs.
#[derive(Clone, Debug, Default, PartialEq)]
#[allow(missing_docs, reason = "each field is the column of its name")]
pub struct Changes {
    pub starts_on: Change<Day>,
    pub ends_on: Change<Day>,
    pub starts_at: Change<Instant>,
    pub ends_at: Change<Instant>,
    pub frequency: Change<Cow<'static, str>>,
    pub separation: Change<i64>,
    pub count: Change<i64>,
    pub until: Change<Day>,
    pub timezone_name: Change<Cow<'static, str>>,
    pub recurrence: Change<RuleText<'static>>,
    /// All the rows of `event_recurrences`.
    pub recurrence_rows: Option<Vec<RecurrenceRow>>,
}

impl Changes {
    /// Returns the row with the changes. Moving only the start keeps the duration. Setting `starts_on` of a timed event
    /// clears its times, and setting `starts_at` of an all-day event clears its dates.
    pub(super) fn apply(&self, old: &Event<'static>) -> Event<'static> {
        let mut new = old.clone();
        if let Change::Set(start) = self.starts_on {
            new.ends_on = old.starts_on.zip(old.ends_on).map(|(first, last)| start + (last - first));
            if old.starts_on.is_none() {
                new.starts_at = None;
                new.ends_at = None;
            }
        }
        if let Change::Set(start) = self.starts_at {
            let moved =
                |(first, end): (Instant, Instant)| if end == Instant::MAX { end } else { start + (end - first) };
            new.ends_at = old.starts_at.zip(old.ends_at).map(moved);
            if old.starts_at.is_none() && !matches!(self.starts_on, Change::Set(_)) {
                new.starts_on = None;
                new.ends_on = None;
            }
        }
        Event {
            starts_on: self.starts_on.applied_to(new.starts_on),
            ends_on: self.ends_on.applied_to(new.ends_on),
            starts_at: self.starts_at.applied_to(new.starts_at),
            ends_at: self.ends_at.applied_to(new.ends_at),
            frequency: self.frequency.applied_to(new.frequency),
            separation: self.separation.applied_to(new.separation),
            count: self.count.applied_to(new.count),
            until: self.until.applied_to(new.until),
            timezone_name: self.timezone_name.applied_to(new.timezone_name),
            recurrence: self.recurrence.applied_to(new.recurrence),
            recurrence_rows: self.recurrence_rows.clone().unwrap_or(new.recurrence_rows),
            cancellations: new.cancellations,
        }
    }

    /// Returns the changes that mean something for a single occurrence: its start, its end and its zone.
    pub(super) fn of_one_occurrence(&self) -> Changes {
        let Changes { starts_on, ends_on, starts_at, ends_at, timezone_name, .. } = self.clone();
        Changes { starts_on, ends_on, starts_at, ends_at, timezone_name, ..Changes::default() }
    }

    /// Returns the changes for a series whose occurrence at `at` has the `replacement` that they were meant for. An end
    /// without a start gives a length: 16:00 for a replacement at 15:00 is 10:00 for the series at 09:00.
    pub(super) fn for_series_of(mut self, replacement: &Event, at: Instant) -> Changes {
        if self.starts_at == Change::Keep && self.starts_on == Change::Keep {
            if let (Change::Set(end), Some(start)) = (&mut self.ends_at, replacement.starts_at) {
                *end = if *end == Instant::MAX { *end } else { at + (*end - start) };
            }
            if let (Change::Set(last), Some(first)) = (&mut self.ends_on, replacement.starts_on) {
                *last = at.utc().day() + (*last - first);
            }
        }
        self
    }

    /// Whether `recurrence` stays as `old` has it.
    pub(super) fn keeps_recurrence_of(&self, old: &Event) -> bool {
        match &self.recurrence {
            Change::Keep => true,
            Change::Clear => old.recurrence.is_none(),
            Change::Set(text) => old.recurrence.as_deref() == Some(&**text),
        }
    }

    /// Returns a replacement with the changes, or an error if they would make it repeat.
    pub fn apply_to_one_off(&self, old: &Event<'static>, zones: &dyn Zones) -> Result<Event<'static>, EditError> {
        let new = self.apply(old);
        check_edited_row(old, &new, zones)?;
        let has_recurrence_rows = self.recurrence_rows.as_ref().is_some_and(|rows| !rows.is_empty());
        if has_recurrence_rows || (old.is_one_off() && !new.is_one_off()) {
            Err(EditError::ReplacementRepeats)
        } else {
            Ok(new)
        }
    }
}

/// Refuses an edit that makes a row invalid. A row that was already invalid, in a way that queries tolerate, may stay
/// so.
pub(super) fn check_edited_row(old: &Event, new: &Event, zones: &dyn Zones) -> Result<(), EditError> {
    match new.check(zones) {
        Err(error) if old.check(zones).as_ref() != Err(&error) => Err(error.into()),
        _ => Ok(new.check_readable(zones)?),
    }
}
