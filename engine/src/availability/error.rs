//! This module lists the reasons for which the arguments of `coverage` or `slots` are refused.

use crate::error::{ErrorKind, UserError};

/// Why an argument is refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum AvailabilityError {
    /// The fields are the name of an interval, its value, and what it may be.
    #[error("invalid {0} \"{1}\"")]
    Interval(&'static str, String, &'static str),
    /// The time in which slots are wanted is open at one end.
    #[error("free time has no start or no end")]
    Unbounded,
}

impl UserError for AvailabilityError {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Value
    }

    fn hint(&self) -> Option<String> {
        Some(match self {
            AvailabilityError::Interval(_, _, hint) => (*hint).into(),
            AvailabilityError::Unbounded => "Cut it to a range first: free * tstzmultirange(tstzrange(a, b)).".into(),
        })
    }
}
