//! This module limits how many occurrences of one series a call returns.
//!
//! There are two limits. The caller may ask for a number of occurrences, after which the series just stops. The host
//! sets a maximum, and more than that is an error.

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
///
/// ```
/// use recurring_events_engine::{Day, Limit, LimitError};
///
/// let mut mondays = [2, 9, 16, 23, 30].into_iter().filter_map(|day| Day::from_ymd(2026, 3, day));
///
/// // The caller asks for one.
/// let mut limit = Limit::new("events_limit", Some(1), 0)?;
/// assert_eq!(limit.take(|| mondays.next())?, Day::from_ymd(2026, 3, 2));
/// assert_eq!(limit.take(|| mondays.next())?, None);
///
/// // The caller asks for all, but the host allows only one.
/// let mut limit = Limit::new("events_limit", None, 1)?;
/// assert_eq!(limit.take(|| mondays.next())?, Day::from_ymd(2026, 3, 9));
/// assert_eq!(limit.take(|| mondays.next()), Err(LimitError::TooMany(1)));
/// # Ok::<(), LimitError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    wanted: Option<u64>,
    maximum: u64,
    returned: u64,
}

impl Limit {
    /// The limit that allows any number of occurrences.
    pub const NONE: Limit = Limit { wanted: None, maximum: u64::MAX, returned: 0 };

    /// Returns a limit that stops after `wanted` occurrences, and fails after `maximum` unless that is 0. `argument` is
    /// the name under which the user passed `wanted`, for the error if it is negative.
    pub fn new(argument: &'static str, wanted: Option<i64>, maximum: u64) -> Result<Limit, LimitError> {
        let wanted = wanted.map(|n| u64::try_from(n).map_err(|_| LimitError::Negative(argument, n))).transpose()?;
        Ok(Limit { wanted, maximum: if maximum == 0 { u64::MAX } else { maximum }, returned: 0 })
    }

    /// Whether the caller asked for a certain number of occurrences.
    pub fn is_set(&self) -> bool {
        self.wanted.is_some()
    }

    /// Returns the result of `next` and counts it, or `None` without calling `next` once the caller has enough.
    #[inline]
    pub fn take<T>(&mut self, next: impl FnOnce() -> Option<T>) -> Result<Option<T>, LimitError> {
        if Some(self.returned) == self.wanted {
            return Ok(None);
        }
        let Some(item) = next() else { return Ok(None) };
        self.returned += 1;
        if self.returned > self.maximum { Err(LimitError::TooMany(self.maximum)) } else { Ok(Some(item)) }
    }
}
