//! Rows of the table `events`, with their pattern rows and cancellations.

mod check;
mod error;
mod expand;
mod frequency;
mod original;
mod parsed;
mod patterns;
mod row;
mod span;
mod to_rule;

pub use error::EventError;
pub use expand::{Expansion, Query, Shift};
pub use frequency::frequency_hint;
pub use original::{days_in_month, event_dates, intervals_between, pattern_dates};
pub(crate) use parsed::{ParsedEvent, separation};
pub use patterns::PatternRow;
pub use row::Event;
pub(crate) use row::First;
pub(crate) use to_rule::Writer;
