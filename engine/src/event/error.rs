//! This module lists what can be wrong with a row of `events`.

use crate::error::{ErrorKind, UserError};
use crate::limit::LimitError;
use crate::recurrence::RecurrenceError;
use crate::rule::RuleError;
use crate::time::UnknownZone;

/// What is wrong with a row, or with the call that expands it.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum EventError {
    /// It has neither kind of start.
    #[error("neither starts_on nor starts_at is set")]
    NoStart,
    /// It has columns of an all-day event and of a timed one.
    #[error("both {0} and {1} are set")]
    BothKinds(&'static str, &'static str),
    /// It ends before it starts.
    #[error("{0} is before {1}")]
    EndsBeforeStart(&'static str, &'static str),
    /// `frequency` is not `once`, `daily`, `weekly`, `monthly` or `yearly`.
    #[error("frequency \"{0}\" not recognized")]
    Frequency(String),
    /// `separation` is below 1.
    #[error("separation must be positive, got {0}")]
    Separation(i64),
    /// Its start, its zone or its `recurrence` is refused, or an edit of those is.
    #[error(transparent)]
    Recurrence(#[from] RecurrenceError),
    /// The call does not bound the series.
    #[error(transparent)]
    Limit(#[from] LimitError),
}

impl EventError {
    /// Whether `timezone_name`, or a TZID in `recurrence`, is unknown.
    pub fn is_unknown_zone(&self) -> bool {
        matches!(self, EventError::Recurrence(RecurrenceError::Zone(_)))
    }
}

impl From<UnknownZone> for EventError {
    fn from(error: UnknownZone) -> EventError {
        EventError::Recurrence(error.into())
    }
}

impl From<RuleError> for EventError {
    fn from(error: RuleError) -> EventError {
        EventError::Recurrence(error.into())
    }
}

impl UserError for EventError {
    fn kind(&self) -> ErrorKind {
        match self {
            EventError::Recurrence(error) => error.kind(),
            EventError::Limit(error) => error.kind(),
            _ => ErrorKind::Value,
        }
    }

    fn hint(&self) -> Option<String> {
        Some(match self {
            EventError::NoStart | EventError::BothKinds(..) => {
                "An all-day event has starts_on and ends_on; a timed one has starts_at and ends_at.".into()
            }
            EventError::EndsBeforeStart(end, _) => format!("Set {end} to the end of the first occurrence, or to NULL."),
            EventError::Frequency(written) => super::frequency_hint(written),
            EventError::Separation(_) => "Set it to 1 for every period, 2 for every second one, and so on.".into(),
            EventError::Recurrence(error) => return error.hint(),
            EventError::Limit(error) => return error.hint(),
        })
    }
}
