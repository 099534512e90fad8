//! This module edits a series as calendar programs do: "this event", and "this and following events".
//!
//! A [`Target`] is the occurrence that the user has named. Each edit of it gives a [`Plan`] of writes, which the host
//! applies to the tables. The [`Editor`] works out the new rows.
//!
//! A *replacement* is a one-off row that takes the place of one occurrence, which its `original_start` names. A series'
//! *exceptions* are its cancellations, its EXDATE values and its replacements.

mod changes;
mod drag;
mod drag_all;
mod editor;
mod error;
mod follow;
mod plan;
mod split;
mod target;
mod update;

pub use changes::{Change, Changes};
pub use editor::Editor;
pub(crate) use editor::remove_exdates_for;
pub use error::EditError;
pub use follow::ChangedSeries;
pub(crate) use follow::WallShift;
pub use plan::{OwnColumns, Plan, Replacement, Row, RowError, Write};
pub use split::Split;
pub use target::Target;
pub use update::PlainUpdate;
