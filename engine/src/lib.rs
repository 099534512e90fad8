//! The recurrence engine of the `recurring_events` extension. It knows nothing of PostgreSQL.
//!
//! It is called by a *host*: the extension, a test or a benchmark. The host supplies the time zones, and reads and
//! writes the tables.
//!
//! Data moves one way. A table row ([`event`]), the text of a rule ([`rule`]) or a [`schedule`] becomes a [`Series`].
//! Each rule of the series names dates and times on a wall clock, the series' [`Zone`] turns those into instants, and a
//! [`Scan`] merges them, removes the excluded ones, and keeps those in a [`Window`].
//!
//! ```
//! use recurring_events_engine::rule::RuleSet;
//! use recurring_events_engine::{NoZones, Start, Window};
//!
//! let rule = RuleSet::parse("DTSTART:20250101T090000\nRRULE:FREQ=MONTHLY;BYDAY=-1FR;COUNT=2").unwrap();
//! let series = rule.series(Start::default(), &NoZones).unwrap();
//! let starts: Vec<String> = series.starts(Window::ALL).map(|start| start.utc().to_string()).collect();
//! assert_eq!(starts, ["2025-01-31 09:00:00", "2025-02-28 09:00:00"]);
//! ```
//!
//! # Words
//!
//! The examples are for a meeting on Mondays at 09:00 in New York, ten times from 2 March 2026.
//!
//! | Word | Meaning | Defined in |
//! | --- | --- | --- |
//! | wall time | What a clock shows: 2 March at 09:00. | `time` |
//! | instant | A point in time: 2 March at 14:00 UTC. | `time` |
//! | stamp | A date or time as RFC 5545 writes it: `20260302T090000`. | `rule::stamp` |
//! | candidate | A wall time that fits the rule, even before the start: 23 February at 09:00. | `cadence` |
//! | cadence | All the candidates of one rule: every Monday at 09:00. | `cadence` |
//! | origin | The wall time that supplies what the rule leaves out, here the 09:00. | `cadence` |
//! | recurrence | A start, a zone, a length and lines, in the form in which they are edited. | `recurrence` |
//! | lines | Its RRULE, RDATE, EXRULE and EXDATE, parsed. | `rule::set` |
//! | table rule | The same meeting as `frequency`, `count` and recurrence rows. | `recurrence::table_rule` |
//! | counterpart | What an occurrence becomes after a move to Tuesdays: 3 March, for 2 March. | `recurrence::pair` |
//! | anchor | A DTSTART among the lines of a recurrence, which sets an origin other than the start. | `recurrence::model` |
//! | pick | One day of a month, such as the 31st or the last Friday. | `time::gregorian` |
//! | track | A cadence with its start and end: the Mondays from 2 March to 4 May. | `series::track` |
//! | walk | An iterator over the instants of one track. | `series::track` |
//! | occurrence | An instant that is left after exclusions, with its length. | `series` |
//! | extent | The start and the end of one occurrence of a schedule. | `schedule::resolved` |
//! | span | The time from the first occurrence of a series to its last, which a row's index holds. | `event::span` |
//! | calendar | A system of months and years, such as the Hebrew. That of a file is a VCALENDAR. | `time::calendars` |

#![deny(missing_docs)]
#![forbid(unsafe_code)]

pub mod availability;
pub mod business_days;
mod cache;
mod cadence;
pub mod edit;
mod english;
mod error;
pub mod event;
mod event_schedule;
pub mod formats;
pub mod hours;
pub mod interrupt;
mod limit;
mod line;
pub mod pattern;
pub mod recurrence;
pub mod rule;
mod rule_writer;
pub mod schedule;
mod series;
pub mod time;

pub use cache::Cache;
pub use error::{ErrorKind, UserError, excerpt};
pub use event_schedule::EventScheduleError;
pub use limit::{Limit, LimitError};
pub use series::{LimitedOccurrences, Occurrence, Scan, Series, Start};
pub use time::{
    DAY, Day, HOUR, Instant, MINUTE, Moment, Month, NameSource, NamedZone, NoZones, Refusal, SECOND, UnknownZone, Wall,
    Weekday, Window, Zone, ZoneRules, Zones,
};
