//! This module defines what an index on schedules keeps, and how it is searched. The host puts these keys into a GiST tree.
//!
//! A [`Key`] says on which days and at which times of day a schedule may start. It holds wall-clock facts only, and a
//! [`KeySearch`] brings each query into the key's zone. So a change of the zone data cannot make the index miss a row.
//!
//! ```
//! use recurring_events_engine::schedule::Schedule;
//! use recurring_events_engine::schedule::index::{Key, KeySearch};
//! use recurring_events_engine::time::TimeRange;
//! use recurring_events_engine::{Moment, NoZones};
//!
//! let mondays = Schedule::parse("DTSTART:20260302T090000Z\nDURATION:PT1H\nRRULE:FREQ=WEEKLY", &NoZones).unwrap();
//! let at = |text| TimeRange::at(Moment::parse_iso(text).unwrap().in_utc());
//! let mut search = KeySearch::default();
//! assert!(search.may_overlap(&Key::of(&mondays), at("2031-01-06 09:30"), &NoZones));
//! assert!(!search.may_overlap(&Key::of(&mondays), at("2031-01-07 09:30"), &NoZones));
//! ```

mod conflict;
mod key;
mod placement;
mod search;

pub(crate) use conflict::ZonedKey;
pub use key::Key;
pub use placement::split;
pub use search::KeySearch;
