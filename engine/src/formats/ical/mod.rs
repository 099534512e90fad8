//! This module imports iCalendar files (RFC 5545) into rows of `events`, and exports rows as such files.

mod component;
mod decode;
mod encoded;
mod error;
pub mod export;
mod file_zones;
pub mod import;
mod limits;
mod lines;
mod method;
mod nearest_zone;
mod properties;
mod property_names;
mod reader;
mod repair;
mod text;
mod vtimezone;

pub use error::{IcalError, SkipReason};
pub use limits::{MAX_FILE_BYTES, SizeLimit};
pub use properties::{ColumnValue, NOTES_KEY, Properties, is_exported_by_default, is_imported_by_name};
