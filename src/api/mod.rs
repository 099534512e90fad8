//! The functions that SQL calls, in one file for each subject. No subject imports another.
//!
//! Each is declared in `sql/install/`, where its arguments have the same names and the same order.

mod editing;
mod events;
mod ical;
mod original;
mod patterns;
mod rules;
mod setup;
mod triggers;
mod zones;
