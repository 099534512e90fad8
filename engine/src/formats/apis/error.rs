//! This module lists the reasons for which an API's event is refused, or a schedule cannot become one.

use crate::error::{ErrorKind, UserError};
use crate::rule::RuleError;
use crate::schedule::ScheduleError;
use crate::time::UnknownZone;

/// Why an event is refused, or a schedule cannot become one.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ApiError {
    /// The JSON does not have the shape of an event. The field is serde's message, with the path to the wrong value.
    #[error("invalid event in JSON: {0}")]
    Shape(String),
    /// The event lacks the field with this path.
    #[error("event has no {0}")]
    Missing(&'static str),
    /// The event says that it is a series, and not how it repeats.
    #[error("event is a series master, but has no recurrence")]
    SeriesWithoutRecurrence,
    /// The fields are a path, the value there, and what it may be.
    #[error("invalid {0} \"{1}\" in event")]
    Value(&'static str, String, &'static str),
    /// The JSON is over the limit.
    #[error("event is over 16 MB of JSON")]
    TooLong,
    /// Nothing says on which clock a time is, or on which a series repeats.
    #[error("event names no time zone")]
    NoZone,
    /// The name of the format is unknown.
    #[error("unknown format \"{0}\"")]
    Format(String),
    /// The fields are the name of the API, the part of the schedule that it has no form for, and what to do.
    #[error("{0} cannot hold {1}")]
    CannotHold(&'static str, String, &'static str),
    /// The event's rules, times or zone make no schedule.
    #[error(transparent)]
    Schedule(#[from] ScheduleError),
}

impl From<RuleError> for ApiError {
    fn from(error: RuleError) -> ApiError {
        ApiError::Schedule(error.into())
    }
}

impl From<UnknownZone> for ApiError {
    fn from(error: UnknownZone) -> ApiError {
        ApiError::Schedule(error.into())
    }
}

impl UserError for ApiError {
    fn kind(&self) -> ErrorKind {
        match self {
            ApiError::Schedule(error) => error.kind(),
            ApiError::TooLong => ErrorKind::Limit,
            _ => ErrorKind::Value,
        }
    }

    fn hint(&self) -> Option<String> {
        let hint = match self {
            ApiError::SeriesWithoutRecurrence => {
                "Add recurrence to the $select of the request, or fetch the series master by its id."
            }
            ApiError::Shape(_) | ApiError::Missing(_) => {
                "Pass one event of Google Calendar or Microsoft Graph, with its start, end and recurrence."
            }
            ApiError::Value(_, _, hint) | ApiError::CannotHold(_, _, hint) => hint,
            ApiError::NoZone => "Pass time_zone. For a series, an offset is not enough: the clocks may change.",
            ApiError::TooLong => "Leave out the fields that do not say when it occurs, such as body and attachments.",
            ApiError::Format(_) => "format is google or graph.",
            ApiError::Schedule(error) => return error.hint(),
        };
        Some(hint.into())
    }
}
