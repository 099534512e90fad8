//! This module imports a file as rows of `events`, one UID at a time.
//!
//! A [`FileReader`] gives the [`Versions`] of each UID. The [`Importer`] matches them with the rows that are stored under
//! that UID, if there are any, and gives a [`Plan`] of writes. The host only loads the rows and applies the plan.
//!
//! - A *version* is one VEVENT. A file may have several for the same event, and the latest counts.
//! - An *override* is a version with a RECURRENCE-ID, which changes or cancels an occurrence of its series.
//! - A *lone* override is one that came in a file without its series.
//! - A *part* is one of the rows into which RANGE=THISANDFUTURE splits a series. An override that moves Mondays to
//!   11:00 from 16 March 2026 on leaves one part that ends before that day, and one that starts on it.

mod calendar_scale;
mod cancelled;
mod digest;
mod earlier;
mod file_reader;
mod following;
mod history;
mod identity;
mod importer;
mod locate;
mod lone;
mod notes;
mod occurrences;
mod plan;
mod recurrence;
mod reports;
mod schedules;
mod series;
mod size;
mod values;
mod version;
mod vevent;
mod writes;
mod zones;

pub use digest::Digest;
pub use file_reader::FileReader;
pub use history::{Destination, REPLACES_LOCAL_EDITS};
pub use importer::Importer;
pub use notes::Notes;
pub use plan::{Effect, ImportedRow, Plan, Skipped};
pub use reports::Versions;
pub use schedules::{ScheduleRow, ScheduleRows};
