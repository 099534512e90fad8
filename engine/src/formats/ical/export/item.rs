//! This module defines a row of `events` as the host passes it to an export.

use std::rc::Rc;

use crate::event::Event;
use crate::formats::ical::ColumnValue;
use crate::time::Instant;

/// One row of `events`.
#[derive(Clone, Debug, Default)]
pub struct Item {
    /// Its id, for warnings, and to tell it from another row with its UID.
    pub id: String,
    /// The columns that say when it occurs, with its recurrence rows and cancellations. They are empty for a schedule.
    pub event: Event<'static>,
    /// For a replaced occurrence, its start in the series.
    pub original_start: Option<Instant>,
    /// Its `ical_properties`, as the text of any JSON.
    pub properties: Option<String>,
    /// Its columns that are named after a property, and are not NULL.
    pub columns: Vec<Column>,
}

/// The value of a column that is named after a property.
#[derive(Clone, Debug)]
pub struct Column {
    /// The name of the column, such as `title`.
    pub name: Rc<str>,
    /// The name of the property, such as `SUMMARY`.
    pub property: Rc<str>,
    /// What the row has in it.
    pub value: ColumnValue,
    /// Whether the caller has named it, so that it is exported whatever its property.
    pub is_requested: bool,
}
