//! A zone that a file defines, and the server's zone under whose name it is stored.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::formats::ical::component::{Entry, Unfolded};
use crate::formats::ical::reader::File;
use crate::formats::ical::vtimezone::{self, HORIZON_YEAR, Observances, new_year};
use crate::time::zone_name::{fixed_name, windows_zones};
use crate::time::{Instant, NameSource, NamedZone, Window, Zone, Zones};

/// Of zones with the same offsets, those that people would look for.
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

/// What a file's VTIMEZONE components say of a TZID.
#[derive(Clone)]
pub(in crate::formats::ical) enum Defined {
    Nothing,
    /// There is a definition, but not all of it can be read.
    Unreadable,
    Zone(Rc<Definition>),
}

/// A VTIMEZONE that was read.
pub(in crate::formats::ical) struct Definition {
    pub zone: Zone,
    /// About how much memory it takes once it is in use.
    pub bytes: usize,
    /// The server's zones to try first, since the file mentions them.
    guesses: Vec<Rc<str>>,
    /// The server's zone that was chosen for each first and last year.
    chosen: RefCell<FxHashMap<(i32, i32), Rc<str>>>,
}

impl Definition {
    pub(super) fn read(entry: &Entry, file: &File, zones: &dyn Zones) -> Defined {
        let lines = Unfolded::of(&file.text, entry);
        let component = lines.component();
        let Some(observances) = Observances::of(&component) else { return Defined::Unreadable };
        if observances.is_empty() {
            return Defined::Nothing;
        }
        let mentioned =
            [component.value("X-LIC-LOCATION"), file.default_zones[entry.calendar].as_deref(), entry.key.as_deref()];
        let guesses = mentioned.into_iter().flatten().filter_map(|name| zones.resolve(name, NameSource::Tzid).ok());
        Defined::Zone(Rc::new(Definition {
            bytes: observances.bytes(),
            zone: Zone::new(observances),
            guesses: guesses.map(|named| named.name).collect(),
            chosen: RefCell::default(),
        }))
    }

    /// Returns the name of a zone with the same offsets over `window`, or else of the nearest; and whether they are
    /// the same.
    pub(super) fn nearest_name(&self, window: Window, zones: &dyn Zones) -> (Rc<str>, bool) {
        let year = |instant: Instant| instant.min(Instant::LAST).utc().day().month().year().clamp(1, 9960);
        let first = year(window.from);
        let last = year(window.to).min(HORIZON_YEAR.max(first + 30));
        let mut chosen = self.chosen.borrow_mut();
        let name = chosen.entry((first, last)).or_insert_with(|| self.choose(first, last, zones)).clone();
        let window = Window { from: window.from, to: window.to.min(new_year(last + 1)) };
        let is_same = zones.find(&name).is_some_and(|zone| difference(&self.zone, &zone, window, 0) == 0);
        (name, is_same)
    }

    fn choose(&self, first_year: i32, last_year: i32, zones: &dyn Zones) -> Rc<str> {
        let window = Window { from: new_year(first_year), to: new_year(last_year + 1) };
        let fixed = fixed_name(self.zone.segment(window.from).offset);
        let guesses = self.guesses.iter().map(|name| name.to_string());
        let listed = WELL_KNOWN.into_iter().chain(windows_zones()).map(String::from);
        let posix = [first_year, last_year].into_iter().filter_map(|year| vtimezone::posix(&self.zone, year));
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

/// Returns by how much, times for how long, two zones differ in `window`. It stops adding once that is over `enough`.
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
