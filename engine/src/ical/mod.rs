//! iCalendar files (RFC 5545): into rows of `events`, and out again.

mod component;
mod decode;
mod error;
pub mod export;
pub mod import;
mod properties;
mod reader;
mod vtimezone;
mod zone_names;

pub use error::{IcalError, Unusable};
pub use properties::{ColumnValue, Properties, is_exported_by_name, is_imported_by_name};
pub use reader::{MAX_FILE_BYTES, Source};
