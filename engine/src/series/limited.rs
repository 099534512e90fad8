//! This module gives the occurrences of a series as one call returns them: in a window, and within the call's limit.

use std::rc::Rc;

use super::{Occurrence, Scan, Series};
use crate::limit::{Limit, LimitError};
use crate::time::{Instant, Window};

/// An iterator that keeps its series alive, so that the host can hold it from one row to the next.
#[derive(Debug)]
pub struct LimitedOccurrences {
    series: Rc<Series>,
    scan: Scan,
    limit: Limit,
}

impl Series {
    /// Refuses a window without an end if the series has none either. `arguments` names those that would give one.
    pub fn require_an_end(&self, window: Window, arguments: &'static str) -> Result<(), LimitError> {
        if window.to == Instant::MAX && self.is_endless_from(window.from) {
            return Err(LimitError::Endless(arguments));
        }
        Ok(())
    }

    /// Returns the occurrences that touch `window`. Without a limit, the window or the series must have an end.
    pub fn limited(
        self: Rc<Series>,
        window: Window,
        limit: Limit,
        arguments: &'static str,
    ) -> Result<LimitedOccurrences, LimitError> {
        if !limit.is_set() {
            self.require_an_end(window, arguments)?;
        }
        Ok(LimitedOccurrences { scan: Scan::touching(&self, window), series: self, limit })
    }
}

impl Iterator for LimitedOccurrences {
    type Item = Result<Occurrence, LimitError>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.limit.take(|| self.scan.next(&self.series)).transpose()
    }
}
