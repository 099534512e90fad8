//! This module defines what an export takes from a row or a schedule: its properties, and its recurrence.

use super::Item;
use crate::event::EventError;
use crate::recurrence::{Recurrence, RecurrenceError};
use crate::rule::NominalDuration;
use crate::time::{Instant, Zones};

/// Why a row cannot be exported.
#[derive(Debug)]
pub struct BadRow<E = EventError> {
    /// The id of the row.
    pub id: String,
    /// What is wrong with the columns that say when it occurs.
    pub error: E,
}

/// A row or a schedule, with the times at which it occurs.
#[derive(Clone)]
pub(super) struct Entry<'a> {
    pub item: &'a Item,
    pub recurrence: Recurrence<'a>,
    /// A DURATION such as `P1D` to write in place of the end. Only a schedule has a length in calendar days.
    pub duration: Option<NominalDuration>,
}

impl Entry<'_> {
    /// Returns the length in whole seconds, if it has an end.
    pub fn length(&self) -> Option<i64> {
        let start = self.recurrence.start();
        let end = (start + self.recurrence.length?).clamp(Instant::FIRST, Instant::LAST);
        Some(end.whole_second() - start.whole_second())
    }

    /// Whether it is a one-off that is not cancelled.
    pub fn occurs_once(&self) -> bool {
        self.recurrence.is_one_off() && !self.recurrence.cancelled_days.contains(&self.recurrence.first_day())
    }
}

/// A row or a schedule. It makes its entry when that is needed, since a series may have 100,000 replacements.
pub(super) trait Source {
    type Error: From<RecurrenceError>;

    fn item(&self) -> &Item;

    /// Returns `None` for a row without a start.
    fn entry<'a>(&'a self, zones: &'a dyn Zones) -> Result<Option<Entry<'a>>, BadRow<Self::Error>>;
}

impl Item {
    pub(super) fn bad_row<E>(&self, error: impl Into<E>) -> BadRow<E> {
        BadRow { id: self.id.clone(), error: error.into() }
    }
}

impl Source for Item {
    type Error = EventError;

    fn item(&self) -> &Item {
        self
    }

    fn entry<'a>(&'a self, zones: &'a dyn Zones) -> Result<Option<Entry<'a>>, BadRow> {
        let recurrence = self.event.first_occurrence().map(|_| self.event.to_recurrence(zones)).transpose();
        let recurrence = recurrence.map_err(|error| self.bad_row(error))?;
        Ok(recurrence.map(|recurrence| Entry { item: self, recurrence, duration: None }))
    }
}
