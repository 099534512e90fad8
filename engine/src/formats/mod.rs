//! This module reads and writes the formats in which other programs exchange events.

pub mod ical;
