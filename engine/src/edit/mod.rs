//! This module edits a series as calendar programs do: "this event", and "this and following events".
//!
//! A [`Target`] is the occurrence that the user has named. Each edit of it gives a [`Plan`] of writes, which the host
//! applies to the tables. The [`Editor`] works out the new rows.
//!
//! A *replacement* is a one-off row that takes the place of one occurrence, which its `original_start` names. A series'
//! *exceptions* are its cancellations, its EXDATE values and its replacements.

mod changes;
mod editor;
mod error;
mod plan;
mod target;
mod update;
mod whole_series;

pub use changes::{Change, Changes};
pub use editor::{Editor, Split};
pub use error::EditError;
pub use plan::{OwnColumns, Plan, Replacement, Row, RowError, Write};
pub use target::Target;
pub use update::PlainUpdate;
pub use whole_series::ChangedSeries;
