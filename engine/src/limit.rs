//! The bounds that a caller and the host put on one series in one call.

use crate::error::{ErrorKind, UserError};

/// A bound that is wrong, missing or exceeded.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum LimitError {
    /// The named argument is below zero.
    #[error("{0} must not be negative, got {1}")]
    Negative(&'static str, i64),
    /// Neither the series nor the call has an end. It holds the arguments that would give one.
    #[error("the series never ends, and the call sets no bound")]
    Endless(&'static str),
    /// The series has more occurrences than the host allows in one call.
    #[error("the series has more than {0} occurrences in this call")]
    TooMany(u64),
}

impl UserError for LimitError {
    fn kind(&self) -> ErrorKind {
        if matches!(self, LimitError::TooMany(_)) { ErrorKind::Limit } else { ErrorKind::Value }
    }

    fn hint(&self) -> Option<String> {
        Some(match self {
            LimitError::Negative(..) => "Pass NULL for no limit.".into(),
            LimitError::Endless(arguments) => format!("Pass {arguments}."),
            LimitError::TooMany(_) => "Ask for fewer, or raise recurring.max_occurrences (0 turns it off).".into(),
        })
    }
}

/// Counts the occurrences of one series as they are handed out.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    wanted: Option<u64>,
    ceiling: u64,
    given: u64,
}

impl Limit {
    /// Lets everything through.
    pub const NONE: Limit = Limit { wanted: None, ceiling: u64::MAX, given: 0 };

    /// Stops after `wanted`, which the caller passed as `argument`, and fails after `ceiling`, unless that is 0.
    pub fn new(argument: &'static str, wanted: Option<i64>, ceiling: u64) -> Result<Limit, LimitError> {
        let wanted = wanted.map(|n| u64::try_from(n).map_err(|_| LimitError::Negative(argument, n))).transpose()?;
        Ok(Limit { wanted, ceiling: if ceiling == 0 { u64::MAX } else { ceiling }, given: 0 })
    }

    /// Whether the caller set a number.
    pub fn is_set(&self) -> bool {
        self.wanted.is_some()
    }

    /// What `next` gives, unless the caller has enough.
    #[inline]
    pub fn take<T>(&mut self, next: impl FnOnce() -> Option<T>) -> Result<Option<T>, LimitError> {
        if Some(self.given) == self.wanted {
            return Ok(None);
        }
        let Some(item) = next() else { return Ok(None) };
        self.given += 1;
        if self.given > self.ceiling { Err(LimitError::TooMany(self.ceiling)) } else { Ok(Some(item)) }
    }
}
