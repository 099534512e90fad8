//! This module validates, expands and converts rows of the table `events`, with their recurrence rows and
//! cancellations.
//!
//! An [`Event`] is a row as it is stored. It repeats by its columns `frequency` and `separation` with its *recurrence
//! rows*, those of `event_recurrences`, or by the RFC 5545 lines in its column `recurrence`. A row that does neither is
//! a *one-off*. An *all-day* event has `starts_on`, and a *timed* one has `starts_at`.

mod as_recurrence;
mod check;
mod error;
mod expand;
mod frequency;
mod original;
mod row;
mod rule_text;
mod span;

pub use error::EventError;
pub use expand::{Expansion, Query, Shift};
pub use frequency::frequency_hint;
pub use original::{days_in_month, event_dates, intervals_between, recurrence_row_dates};
pub use row::Event;
pub(crate) use row::FirstOccurrence;
pub use rule_text::RuleText;

pub use crate::recurrence::RecurrenceRow;
