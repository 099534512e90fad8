//! The formats in which other programs write events.

pub mod ical;
