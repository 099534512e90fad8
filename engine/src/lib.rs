//! The recurrence engine of the `recurring_events` extension. It knows nothing of PostgreSQL.
//!
//! Data moves one way. A table row ([`event`]) or a text ([`rule`]) becomes a [`Series`]. The series' cadences give
//! wall-clock candidates, its [`Zone`] makes them instants, and its scan applies exclusions and the window.
//!
//! ```
//! use recurring_events_engine::Start;
//! use recurring_events_engine::rule::{RuleSet};
//! use recurring_events_engine::{NoZones, Window};
//!
//! let rule = RuleSet::parse("DTSTART:20250101T090000\nRRULE:FREQ=MONTHLY;BYDAY=-1FR;COUNT=2").unwrap();
//! let series = rule.series(Start::default(), &NoZones).unwrap();
//! let starts: Vec<String> = series.starts(Window::ALL).map(|start| start.utc().to_string()).collect();
//! assert_eq!(starts, ["2025-01-31 09:00:00", "2025-02-28 09:00:00"]);
//! ```

#![deny(missing_docs)]
#![forbid(unsafe_code)]

mod cadence;
pub mod edit;
mod english;
mod error;
pub mod event;
pub mod formats;
pub mod interrupt;
mod limit;
mod line;
pub mod pattern;
pub mod rule;
mod rule_writer;
mod series;
pub mod time;

pub use error::{ErrorKind, UserError, excerpt};
pub use limit::{Limit, LimitError};
pub use series::{LimitedOccurrences, Occurrence, Scan, Series, Start};
pub use time::{
    DAY, Day, HOUR, Instant, MINUTE, Moment, Month, NameSource, NamedZone, NoZones, Refusal, SECOND, UnknownZone, Wall,
    Weekday, Window, Zone, ZoneRules, Zones,
};
