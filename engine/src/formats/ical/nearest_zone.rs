//! This module finds the server's zone with the offsets nearest to those of a file's own zone. Events are stored under
//! its name.

use std::rc::Rc;

use super::vtimezone::{self, HORIZON_YEAR};
use crate::Cache;
use crate::time::zone_name::{fixed_name, windows_zones};
use crate::time::{Instant, NameSource, NamedZone, Window, Zone, Zones};

/// The zones to prefer among those with the same offsets, since people would look for them.
const WELL_KNOWN: [&str; 9] = [
    "America/New_York",
    "America/Chicago",
    "America/Denver",
    "America/Los_Angeles",
    "Europe/London",
    "Europe/Berlin",
    "Europe/Helsinki",
    "Australia/Sydney",
    "Asia/Kolkata",
];

/// The zone of a VTIMEZONE.
pub(super) struct DefinedZone {
    pub zone: Zone,
    /// The names to try first, since the file mentions them.
    guesses: Vec<Rc<str>>,
    /// The server's zone that was chosen for each first and last year.
    chosen: Cache<(i32, i32), Rc<str>>,
}

impl DefinedZone {
    pub fn new(zone: Zone, guesses: Vec<Rc<str>>) -> DefinedZone {
        DefinedZone { zone, guesses, chosen: Cache::new(10_000) }
    }

    /// Returns the name of the zone with the nearest offsets over `window`, and whether they are the same.
    pub fn nearest_server_zone(&self, window: Window, zones: &dyn Zones) -> (Rc<str>, bool) {
        let year = |instant: Instant| instant.min(Instant::LAST).utc().day().month().year().clamp(1, 9960);
        let first = year(window.from);
        let last = year(window.to).min(HORIZON_YEAR.max(first + 30));
        let name = self.chosen.get_or_insert_with(&(first, last), || (self.choose(first, last, zones), 1));
        let window = Window { from: window.from, to: window.to.min(Instant::new_year(last + 1)) };
        let is_exact = zones.find(&name).is_some_and(|zone| difference(&self.zone, &zone, window, 0) == 0);
        (name, is_exact)
    }

    fn choose(&self, first_year: i32, last_year: i32, zones: &dyn Zones) -> Rc<str> {
        let window = Window { from: Instant::new_year(first_year), to: Instant::new_year(last_year + 1) };
        let fixed = fixed_name(self.zone.segment(window.from).offset);
        let guesses = self.guesses.iter().map(|name| name.to_string());
        let listed = WELL_KNOWN.into_iter().chain(windows_zones()).map(String::from);
        let posix = [first_year, last_year].into_iter().filter_map(|year| vtimezone::posix_string(&self.zone, year));
        let mut nearest = fixed.clone();
        let mut least_difference = i128::MAX;
        for name in guesses.chain([fixed]).chain(listed).chain(posix) {
            let Ok(NamedZone { zone, .. }) = zones.resolve(&name, NameSource::Tzid) else { continue };
            let difference = difference(&self.zone, &zone, window, least_difference);
            if difference < least_difference {
                least_difference = difference;
                nearest = name;
            }
            if difference == 0 {
                break;
            }
        }
        zones.spelling(&nearest).into()
    }
}

/// Returns how much two zones differ in `window`: the sum of each difference in offset times how long it lasts. It
/// stops adding once the sum is over `enough`.
fn difference(first: &Zone, second: &Zone, window: Window, enough: i128) -> i128 {
    let mut at = window.from;
    let mut total = 0;
    while at <= window.to && total <= enough {
        crate::interrupt::poll();
        let of_first = first.segment(at);
        let of_second = second.segment(at);
        let end = of_first.end.min(of_second.end).min(window.to + 1);
        total += i128::from((of_first.offset - of_second.offset).abs()) * i128::from(end - at);
        at = end;
    }
    total
}
