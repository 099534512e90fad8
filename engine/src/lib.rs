//! The recurrence engine of the `recurring_events` extension. It knows nothing of PostgreSQL.
//!
//! Data moves one way. A table row ([`event`]) or a text ([`rule`]) becomes a [`Series`]. The series' cadences give
//! wall-clock candidates, its [`Zone`] makes them instants, and its scan applies exclusions and the window.
//!
//! ```
//! use recurring_events_engine::rule::{RuleSet, Start};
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
mod calendar;
pub mod edit;
mod english;
pub mod event;
mod fault;
pub mod ical;
pub mod interrupt;
mod limit;
mod line;
pub mod pattern;
pub mod rule;
mod series;
mod time;
#[cfg(feature = "tzdata")]
pub mod tzdata;
mod zone;
pub mod zone_name;

pub use calendar::{Day, Month, Weekday};
pub use fault::{Fault, FaultKind, excerpt};
pub use limit::{Limit, LimitError};
pub use series::{Occurrence, Scan, Series};
pub use time::{DAY, HOUR, Instant, MINUTE, Moment, SECOND, Wall, Window};
pub use zone::{NameSource, NamedZone, NoZones, Refusal, UnknownZone, Zone, ZoneRules, Zones};
