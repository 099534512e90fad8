//! This module lists what can be wrong with a row of `events`.

use crate::error::{ErrorKind, UserError};
use crate::limit::LimitError;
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
    /// The start of a series is outside the years 1 to 9999.
    #[error("{0} is out of range")]
    StartOutOfRange(&'static str),
    /// A move would push occurrences of a series that has an end past the year 9999.
    #[error("the end of the moved series is out of range")]
    EndOutOfRange,
    /// `frequency` is not `once`, `daily`, `weekly`, `monthly` or `yearly`.
    #[error("frequency \"{0}\" not recognized")]
    Frequency(String),
    /// `separation` is below 1.
    #[error("separation must be positive, got {0}")]
    Separation(i64),
    /// An all-day event has a rule that is hourly or finer.
    #[error("an all-day event cannot have FREQ={0}")]
    TooFineForAllDay(&'static str),
    /// `timezone_name`, or a TZID in `recurrence`, is unknown.
    #[error(transparent)]
    Zone(#[from] UnknownZone),
    /// `recurrence` is not a valid rule set.
    #[error(transparent)]
    Rule(#[from] RuleError),
    /// The call does not bound the series.
    #[error(transparent)]
    Limit(#[from] LimitError),
}

impl UserError for EventError {
    fn kind(&self) -> ErrorKind {
        match self {
            EventError::StartOutOfRange(_) | EventError::EndOutOfRange => ErrorKind::Range,
            EventError::Rule(error) => error.kind(),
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
            EventError::StartOutOfRange(_) => "A series starts in the years 1 to 9999.".into(),
            EventError::EndOutOfRange => {
                "Some occurrences would lie after the year 9999. End the series sooner.".into()
            }
            EventError::Frequency(written) => super::frequency_hint(written),
            EventError::Separation(_) => "Set it to 1 for every period, 2 for every second one, and so on.".into(),
            EventError::TooFineForAllDay(_) => "Give the event starts_at, or use FREQ=DAILY or longer.".into(),
            EventError::Zone(error) => return error.hint(),
            EventError::Rule(error) => return error.hint(),
            EventError::Limit(error) => return error.hint(),
        })
    }
}
