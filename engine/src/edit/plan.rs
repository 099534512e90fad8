//! This module defines the input of an edit, apart from its series, and the plan of writes that is its result.

use super::EditError;
use crate::event::Event;
use crate::time::{Day, Instant};

/// A stored row that replaces one occurrence of the series.
#[derive(Clone, Debug)]
pub struct Replacement {
    /// Its own start and end.
    pub event: Event<'static>,
    /// The start of the occurrence that it replaces.
    pub original_start: Instant,
}

/// One of the rows of `events` that an edit is about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Row {
    /// The series that is being edited.
    Series,
    /// The replacement at this index among those that the edit was given.
    Replacement(usize),
    /// The row that the plan inserts.
    New,
}

/// Which of the new values for the application's own columns, such as a title, a row takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OwnColumns {
    /// It takes none.
    None,
    /// It takes all.
    All,
    /// It takes those whose columns are not in a unique index, since the series takes those.
    NotUnique,
}

/// One step of a [`Plan`].
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "each variant says what its fields are")]
pub enum Write {
    /// Gives a stored `row` the columns, the recurrence rows and the cancellations of `event`.
    Update { row: Row, event: Event<'static>, own_columns: OwnColumns },
    /// Inserts [`Row::New`] as a copy of the series that has the columns and recurrence rows of `event`, and all the
    /// new values of the application's. With an `original_start`, it is a replacement.
    Insert { event: Event<'static>, original_start: Option<Instant> },
    /// Deletes a row with all that belongs to it.
    Delete(Row),
    /// Gives the application's new values to the replacements of the occurrences that are later than `after`, in each
    /// column where they still have the series' own value.
    PropagateToReplacements { after: Instant },
    /// Deletes and inserts cancellations, so that a `row` that has the dates `old` has the dates `new`.
    ChangeCancellations { row: Row, old: Vec<Day>, new: Vec<Day> },
    /// Moves cancellations of the series to the row `to`. Each of the `moves` is an old date and a new one.
    MoveCancellations { to: Row, moves: Vec<(Day, Day)> },
    /// Moves replacements to the row `to`. Each of the `moves` is a replacement's index and its new `original_start`.
    MoveReplacements { to: Row, moves: Vec<(usize, Instant)> },
}

/// The writes of one edit.
#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    /// The writes, in the order in which they must be applied.
    pub writes: Vec<Write>,
    /// The row whose id the edit returns.
    pub result: Row,
    /// A warning for the user, which the host puts after the series' name: "no longer has an occurrence at ...".
    pub warning: Option<String>,
}

impl Plan {
    pub(super) fn of(writes: impl IntoIterator<Item = Write>) -> Plan {
        Plan { writes: writes.into_iter().collect(), result: Row::Series, warning: None }
    }
}

/// Why an edit is refused, and which row that is about.
#[derive(Clone, Debug, PartialEq)]
pub struct RowError {
    /// The row, whose id the host puts into the message.
    pub row: Row,
    /// The reason.
    pub error: EditError,
}

/// An error is about the series unless it says otherwise.
impl<E: Into<EditError>> From<E> for RowError {
    fn from(error: E) -> RowError {
        RowError { row: Row::Series, error: error.into() }
    }
}
