//! A file as rows of `events`, one UID at a time.
//!
//! A [`Calendar`] gives the [`Versions`] of each UID. The [`Importer`] matches them with the rows that are stored under
//! that UID, if there are any, and gives a [`Plan`] of writes. The host only loads the rows and applies the plan.

mod calendar;
mod context;
mod exclusions;
mod identity;
mod importer;
mod locate;
mod notes;
mod plan;
mod recurrence;
mod series;
mod shift;
mod size;
mod slips;
mod values;
mod version;
mod vevent;
mod zones;

pub use calendar::{Calendar, Position, WORKING_MEMORY};
pub use importer::Importer;
pub use notes::Notes;
pub use plan::{Effect, IncomingRow, Plan, Skipped, StoredRow};
pub use version::{Detail, Versions};
