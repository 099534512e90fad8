//! This module defines ranges of instants, as PostgreSQL's `tstzrange` has them.

use super::{Instant, Window};

/// A range whose ends may each be included or not. [`Instant::MIN`] and [`Instant::MAX`] are open ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimeRange {
    /// The lower bound.
    pub from: Instant,
    /// The upper bound.
    pub to: Instant,
    /// Whether `from` itself is in the range.
    pub includes_from: bool,
    /// Whether `to` itself is in the range.
    pub includes_to: bool,
}

impl TimeRange {
    /// All of time.
    pub const ALL: TimeRange = TimeRange::since(Instant::MIN);
    /// No time at all.
    pub const EMPTY: TimeRange = TimeRange::half_open(Instant::MAX, Instant::MIN);

    /// Returns the range from `from` up to, and without, `to`.
    pub const fn half_open(from: Instant, to: Instant) -> TimeRange {
        TimeRange { from, to, includes_from: true, includes_to: false }
    }

    /// Returns the range of one instant.
    pub const fn at(instant: Instant) -> TimeRange {
        TimeRange { includes_to: true, ..TimeRange::half_open(instant, instant) }
    }

    /// Returns the range of `from` and all that is later.
    pub const fn since(from: Instant) -> TimeRange {
        TimeRange::half_open(from, Instant::MAX)
    }

    /// Returns the window from `from`, be it included or not, to the last microsecond of the range.
    #[inline]
    pub fn window(self) -> Window {
        Window { from: self.from, to: if self.includes_to || self.to == Instant::MAX { self.to } else { self.to - 1 } }
    }
}

impl From<Window> for TimeRange {
    fn from(Window { from, to }: Window) -> TimeRange {
        TimeRange { from, to, includes_from: true, includes_to: true }
    }
}
