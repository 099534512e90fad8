//! This module defines what is exported: a row of `events` as the host passes it, or a schedule.

use std::rc::Rc;
use std::sync::Arc;

use crate::event::Event;
use crate::event_schedule::EventScheduleError;
use crate::formats::ical::ColumnValue;
use crate::recurrence::Recurrence;
use crate::schedule::ResolvedSchedule;
use crate::time::{Instant, Zones};

/// Why a row cannot be exported.
#[derive(Debug)]
pub struct BadRow {
    /// The id of the row, or the UID of a schedule.
    pub id: String,
    /// What is wrong with when it occurs.
    pub error: EventScheduleError,
}

/// One row of `events`.
#[derive(Clone, Debug, Default)]
pub struct Item {
    /// Its id, for warnings, and to tell it from another row with its UID.
    pub id: String,
    /// The columns that say when it occurs, with its recurrence rows and cancellations.
    pub event: Event<'static>,
    /// A schedule, which takes the place of `event`.
    pub schedule: Option<Rc<ResolvedSchedule>>,
    /// For a replaced occurrence, its start in the series.
    pub original_start: Option<Instant>,
    /// Its `ical_properties`, as the text of any JSON.
    pub properties: Option<String>,
    /// Its columns that are named after a property, and are not NULL.
    pub columns: Vec<Column>,
}

impl Item {
    pub(super) fn bad_row(&self, error: impl Into<EventScheduleError>) -> BadRow {
        BadRow { id: self.id.clone(), error: error.into() }
    }

    /// Returns when it occurs, unless it has no start. That is not kept, since a series may have 100,000 replacements.
    pub(super) fn recurrence<'a>(&'a self, zones: &'a dyn Zones) -> Result<Option<Recurrence<'a>>, BadRow> {
        match (&self.schedule, self.event.first_occurrence()) {
            (Some(schedule), _) => schedule.to_recurrence_for_file(zones).map(Some).map_err(|it| self.bad_row(it)),
            (None, first) => first.map(|_| self.event.to_recurrence(zones)).transpose().map_err(|it| self.bad_row(it)),
        }
    }
}

/// The value of a column that is named after a property.
#[derive(Clone, Debug)]
pub struct Column {
    /// The name of the column, such as `title`.
    pub name: Arc<str>,
    /// The name of the property, such as `SUMMARY`.
    pub property: Arc<str>,
    /// What the row has in it.
    pub value: ColumnValue,
    /// Whether the caller has named it, so that it is exported whatever its property.
    pub is_requested: bool,
}
