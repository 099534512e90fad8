//! Reads and writes the application's three tables: `events`, and its side tables `event_recurrences` (recurrence rows)
//! and `event_cancellations`.
//!
//! This folder locks and describes them, loads their rows for the engine, and applies the engine's plans. It is the
//! only Rust that writes SQL on them. Edits and imports write through a [`Store`], and the delete trigger through a
//! [`DeleteCascade`].
//!
//! A replacement is a row of `events` that replaces one occurrence of a series. Its `series_id` names the series, and
//! its `original_start` the occurrence.

mod cascade;
mod changes;
mod edit;
mod export;
mod id;
mod import;
mod layout;
mod patch;
mod properties;
mod read;
mod schedule_column;
mod series;
mod stale_schedules;
mod table;
mod tables;
mod write;

pub use cascade::DeleteCascade;
pub use changes::ParsedChanges;
pub use edit::{EditScope, LockedSeries};
pub use export::export_events;
pub use id::EventId;
pub use import::ImportReport;
pub use layout::{is_extended, raise_bad_column};
pub use read::{EventColumnPositions, cancellation_from, event_from, event_of, id_of, recurrence_row_from};
pub use schedule_column::ScheduleColumn;
pub use series::Store;
pub use stale_schedules::refresh_schedules_after;
pub use tables::EventLoader;
