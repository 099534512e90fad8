//! iCalendar files: read by themselves, imported into tables, and exported from them.
//!
//! An occurrence is written as `250106T0900/250106T1000` in UTC, or as `250106` if it lasts all day.

mod encodings;
mod export;
mod export_properties;
pub mod files;
mod local_edits;
mod messages;
mod overrides;
mod reading;
mod refusals;
pub mod store;
mod time_zones;
