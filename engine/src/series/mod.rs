//! A series: rules and dates, less exclusions, in a zone. Rows, rules and files all become one.

mod from_rules;
mod limited;
mod scan;
mod search;
mod track;

pub use from_rules::Start;
pub use limited::LimitedOccurrences;
pub use scan::Scan;
pub(crate) use track::{Ends, Floor, Track, Walk};

use crate::rule::{RuleSet, Stamp};
use crate::time::{Day, Instant, UnknownZone, Zone, Zones};

/// One occurrence of a series.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Occurrence {
    /// When it starts.
    pub start: Instant,
    /// The length of an RDATE period, in microseconds. Other occurrences last as long as the series says.
    pub own_length: Option<i64>,
}

/// A validated series, ready to be asked about any window.
#[derive(Clone, Debug)]
pub struct Series {
    pub(crate) zone: Zone,
    pub(crate) start: Instant,
    /// Whether the start is an occurrence by itself, whatever the tracks give.
    pub(crate) starts_with_start: bool,
    /// How long an occurrence lasts, unless it has a length of its own.
    pub(crate) length: i64,
    pub(crate) tracks: Vec<Track>,
    /// RDATE, ascending.
    pub(crate) dates: Vec<Occurrence>,
    pub(crate) excluding_tracks: Vec<Track>,
    /// EXDATE, ascending, in whole seconds.
    pub(crate) excluded_times: Vec<Instant>,
    /// Cancellations, and EXDATE without a time, ascending.
    pub(crate) excluded_days: Vec<Day>,
}

impl Series {
    /// A series of its start alone.
    pub(crate) fn new(zone: Zone, start: Instant, length: i64) -> Series {
        Series {
            zone,
            start,
            starts_with_start: true,
            length,
            tracks: Vec::new(),
            dates: Vec::new(),
            excluding_tracks: Vec::new(),
            excluded_times: Vec::new(),
            excluded_days: Vec::new(),
        }
    }

    /// Adds the RDATE and EXDATE values of `set`. An RDATE without a time takes `time_of_day`.
    pub(crate) fn add_dates(&mut self, set: &RuleSet, time_of_day: i64, zones: &dyn Zones) -> Result<(), UnknownZone> {
        for date in &set.dates {
            crate::interrupt::poll();
            let (start, own_length) = date.resolve(&self.zone, time_of_day, zones)?;
            self.dates.push(Occurrence { start, own_length });
        }
        for date in &set.exdates {
            crate::interrupt::poll();
            match date {
                Stamp::Date(day) => self.excluded_days.push(*day),
                time => self.excluded_times.push(time.instant(&self.zone, 0, zones)?),
            }
        }
        self.dates.sort_unstable();
        self.excluded_times.sort_unstable();
        self.excluded_days.sort_unstable();
        Ok(())
    }

    pub(crate) fn exclude_days(&mut self, mut days: Vec<Day>) {
        days.append(&mut self.excluded_days);
        days.sort_unstable();
        self.excluded_days = days;
    }

    /// The same series with no date or time excluded. An EXRULE still applies.
    pub(crate) fn uncancelled(&self) -> Series {
        Series { excluded_times: Vec::new(), excluded_days: Vec::new(), ..self.clone() }
    }

    /// The zone on whose wall clock it repeats.
    pub fn zone(&self) -> &Zone {
        &self.zone
    }
}
