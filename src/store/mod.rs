//! The application's three tables: `events`, `event_recurrences` and `event_cancellations`.
//!
//! This folder locks and describes them, loads their rows for the engine, and applies the engine's plans. It is the only
//! Rust that writes SQL. Every write goes through a [`Store`].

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
mod series;
mod table;
mod tables;
mod write;

pub use cascade::Cascade;
pub use changes::Edit;
pub use edit::{LockedSeries, Reach};
pub use export::add_events;
pub use id::Id;
pub use import::Report;
pub use layout::{is_extended, wrong_type};
pub use read::{Positions, cancellation_from, event_from, event_of, id_of, pattern_from};
pub use series::Store;
pub use tables::WholeEvents;
