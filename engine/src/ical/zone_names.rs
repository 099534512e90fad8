//! From a file's TZID to a zone that the server knows.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use strum::IntoEnumIterator;
use windows_timezones::WindowsTimezone;

use super::Unusable;
use super::component::Unfolded;
use super::reader::File;
use super::vtimezone::{self, HORIZON_YEAR, new_year};
use crate::fault::excerpt;
use crate::rule::tzid;
use crate::time::{DAY, HOUR, Instant, MINUTE, Window};
use crate::zone::{Zone, Zones};

/// What an export puts before a zone's name that other readers would not take as PostgreSQL does.
pub(super) const CUSTOM: &str = "Custom ";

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

/// Whether the name has the shape of one in the IANA database. The server reads almost anything else that has a digit
/// as a POSIX zone, in which "UTC+1" is west of Greenwich.
pub(super) fn is_iana_shaped(name: &str) -> bool {
    let lower = name.to_ascii_lowercase();
    let numbered = lower
        .strip_prefix("etc/gmt")
        .is_some_and(|hours| hours.parse::<i8>().is_ok_and(|hours| (-14..=12).contains(&hours)));
    numbered || (name.contains('/') && name.bytes().all(|byte| byte.is_ascii_alphabetic() || b"/_-".contains(&byte)))
}

/// A TZID as it is found.
pub(super) struct FileZone {
    /// Its offsets.
    pub zone: Zone,
    /// The server's name for it, unless only the file defines it.
    name: Option<Rc<str>>,
    /// Names to try first for a zone that only the file defines.
    guesses: Vec<String>,
    /// The server's zone that was chosen for each range of years.
    chosen: RefCell<FxHashMap<(i32, i32), Rc<str>>>,
}

impl FileZone {
    pub fn known(name: &str, zones: &dyn Zones) -> Option<FileZone> {
        let zone = zones.find(name)?;
        Some(FileZone {
            zone,
            name: Some(zones.spelling(name).into()),
            guesses: Vec::new(),
            chosen: RefCell::default(),
        })
    }

    /// The name of a zone with the same offsets over `window`, or else of the nearest; and whether they are the same.
    pub fn name(&self, window: impl FnOnce() -> Window, zones: &dyn Zones) -> (Rc<str>, bool) {
        if let Some(name) = &self.name {
            return (name.clone(), true);
        }
        let (window, year) =
            (window(), |instant: Instant| instant.min(Instant::LAST).utc().day().month().year().clamp(1, 9960));
        let years = (year(window.from), year(window.to).min(HORIZON_YEAR.max(year(window.from) + 30)));
        let name = self.chosen.borrow_mut().entry(years).or_insert_with(|| self.choose(years, zones)).clone();
        let window = Window { from: window.from, to: window.to.min(new_year(years.1 + 1)) };
        let is_same = zones.find(&name).is_some_and(|zone| difference(&self.zone, &zone, window, 0) == 0);
        (name, is_same)
    }

    fn choose(&self, (first, last): (i32, i32), zones: &dyn Zones) -> Rc<str> {
        let window = Window { from: new_year(first), to: new_year(last + 1) };
        let offset = self.zone.segment(window.from).offset;
        let fixed = match offset {
            0 => "Etc/UTC".into(),
            _ if offset % HOUR == 0 && (-12..=14).contains(&(offset / HOUR)) => format!("Etc/GMT{:+}", -offset / HOUR),
            _ => vtimezone::posix_fixed(offset),
        };
        let listed =
            WELL_KNOWN.into_iter().chain(WindowsTimezone::iter().map(WindowsTimezone::tzdb_id)).map(String::from);
        let posix = [first, last].into_iter().filter_map(|year| vtimezone::posix(&self.zone, year));
        let mut best = (i128::MAX, fixed.clone());
        for name in self.guesses.iter().cloned().chain([fixed]).chain(listed).chain(posix) {
            let distance = zones.find(&name).map_or(i128::MAX, |zone| difference(&self.zone, &zone, window, best.0));
            if distance < best.0 {
                best = (distance, name);
            }
            if best.0 == 0 {
                break;
            }
        }
        zones.spelling(&best.1).into()
    }
}

/// By how much, times for how long, two zones differ in `window`. It stops adding once that is over `enough`.
fn difference(first: &Zone, second: &Zone, window: Window, enough: i128) -> i128 {
    let (mut at, mut total) = (window.from, 0);
    while at <= window.to && total <= enough {
        crate::interrupt::poll();
        let (a, b) = (first.segment(at), second.segment(at));
        let end = a.end.min(b.end).min(window.to + 1);
        total += i128::from((a.offset - b.offset).abs()) * i128::from(end - at);
        at = end;
    }
    total
}

/// Whether two zones differ in winter and in summer of every year since 2000, which no outdated definition explains.
fn never_agree(first: &Zone, second: &Zone) -> bool {
    let mut probes = (2000..2040).flat_map(|year| [new_year(year), new_year(year) + 182 * DAY]);
    probes.all(|at| first.segment(at).offset != second.segment(at).offset)
}

/// The IANA name in a TZID such as `/mozilla.org/20070129_1/Europe/Berlin`.
fn iana(name: &str, zones: &dyn Zones) -> Option<FileZone> {
    if ["UTC", "GMT", "Z"].iter().any(|utc| name.eq_ignore_ascii_case(utc)) {
        return FileZone::known("Etc/UTC", zones);
    }
    let suffixes = [name].into_iter().chain(name.match_indices('/').map(|(at, _)| &name[at + 1..]));
    suffixes
        .filter(|name| name.len() < 64 && !name.starts_with('/') && is_iana_shaped(name))
        .find_map(|name| FileZone::known(name, zones))
}

fn windows(name: &str) -> Option<&'static str> {
    WindowsTimezone::iter().find(|zone| zone.name().eq_ignore_ascii_case(name)).map(WindowsTimezone::tzdb_id)
}

/// What Windows shows for a zone, "(UTC+01:00) Amsterdam, Berlin, ...", by the first place that it names.
fn windows_display(name: &str) -> Option<&'static str> {
    fn places(text: &str) -> impl Iterator<Item = &str> {
        text.strip_prefix('(')
            .and_then(|rest| rest.split_once(')'))
            .map_or(text, |(_, places)| places)
            .split([',', ';', ':'])
            .map(str::trim)
    }
    let named = |place: &str| {
        WindowsTimezone::iter().find(|zone| places(zone.description()).any(|other| other.eq_ignore_ascii_case(place)))
    };
    places(&name.replace(" and ", " & "))
        .take(8)
        .find_map(named)
        .or_else(|| places(name).take(8).find_map(named))
        .map(WindowsTimezone::tzdb_id)
}

/// What a name without a definition may still mean: `UTC+01:00` east of Greenwich, or a name without a slash.
fn last_resort(name: &str) -> Option<String> {
    let upper = name.trim_matches(['(', ')']).to_ascii_uppercase();
    let offset = upper.strip_prefix("UTC").or(upper.strip_prefix("GMT")).unwrap_or(&upper).trim();
    if let Some(digits) = offset.strip_prefix(['+', '-']).map(|digits| digits.replace(':', "")) {
        let (hours, minutes) =
            digits.split_at_checked(if digits.len() > 2 { digits.len() - 2 } else { digits.len() })?;
        let size = i64::from(hours.parse::<u8>().ok().filter(|&hours| hours < 24)?) * HOUR
            + i64::from(format!("0{minutes}").parse::<u8>().ok()?) * MINUTE;
        return Some(vtimezone::posix_fixed(if offset.starts_with('-') { -size } else { size }));
    }
    // These are zones with summer time in the IANA database, and fixed offsets as PostgreSQL's abbreviations.
    let with_summer =
        [("CET", "Europe/Brussels"), ("MET", "Europe/Brussels"), ("EET", "Europe/Athens"), ("WET", "Europe/Lisbon")];
    let is_plain =
        !name.contains(|c: char| c.is_ascii_digit()) || ["EST5EDT", "CST6CDT", "MST7MDT", "PST8PDT"].contains(&&*upper);
    with_summer.iter().find(|zone| zone.0 == upper).map(|zone| zone.1.to_owned()).or(is_plain.then(|| name.to_owned()))
}

/// The zones of a file, each found once.
#[derive(Default)]
pub(super) struct FileZones {
    /// The VTIMEZONE entries by their TZID, loosely spelt.
    defined: FxHashMap<String, Vec<usize>>,
    found: RefCell<FxHashMap<Rc<str>, Found>>,
}

/// The definition that a name was last looked up with, and what came of it.
type Found = (Option<usize>, Option<Rc<FileZone>>);

fn loosely(name: &str) -> String {
    tzid(&super::properties::unescape(name)).unwrap_or_default().trim_end_matches(':').to_lowercase()
}

impl FileZones {
    pub fn of(file: &File) -> FileZones {
        let mut zones = FileZones::default();
        for (index, name) in
            file.zones.iter().enumerate().filter_map(|(index, entry)| Some((index, entry.key.as_ref()?)))
        {
            zones.defined.entry(loosely(name)).or_default().push(index);
        }
        zones
    }

    /// The zone of a TZID in one of the file's calendars.
    pub fn get(
        &self,
        name: &Rc<str>,
        calendar: usize,
        file: &File,
        zones: &dyn Zones,
    ) -> Result<Rc<FileZone>, Unusable> {
        let mut found = self.found.borrow_mut();
        // A name that the server knows means the same in every calendar. Another may have a definition in each.
        if let Some((_, Some(zone))) =
            found.get(name).filter(|(_, zone)| zone.as_ref().is_some_and(|zone| zone.name.is_some()))
        {
            return Ok(zone.clone());
        }
        let definition = self.defined.get(&loosely(name)).and_then(|indexes| {
            let own = &indexes[indexes.partition_point(|&index| file.zones[index].calendar < calendar)..];
            // Names may differ in their letter case alone.
            let mut near = own.iter().take(8).filter(|&&index| file.zones[index].calendar == calendar);
            let exact = near.find(|&&index| file.zones[index].key.as_deref() == Some(name));
            exact.or(own.first()).or(indexes.last()).copied()
        });
        if found.get(name).is_none_or(|(used, _)| *used != definition) {
            found.insert(
                name.clone(),
                (definition, find(name, definition.map(|index| (file, index)), zones).map(Rc::new)),
            );
        }
        found[name].1.clone().ok_or_else(|| Unusable::Zone(excerpt(name)))
    }
}

fn find(name: &str, definition: Option<(&File, usize)>, zones: &dyn Zones) -> Option<FileZone> {
    let defined = || {
        let (file, entry) = definition.map(|(file, index)| (file, &file.zones[index]))?;
        let lines = Unfolded::of(&file.text, entry);
        let component = lines.component();
        let named =
            [component.value("X-LIC-LOCATION"), file.default_zones[entry.calendar].as_deref(), windows_display(name)];
        let guesses = name
            .strip_prefix(CUSTOM)
            .into_iter()
            .chain(named.into_iter().flatten().filter(|name| is_iana_shaped(name)));
        let guesses = guesses.map(String::from).chain(last_resort(name)).collect();
        Some(FileZone { zone: vtimezone::zone_of(&component)?, name: None, guesses, chosen: RefCell::default() })
    };
    let known = |name: &str| FileZone::known(name, zones);
    // Google has defined an "Europe/lisbon" that is an hour ahead of Europe/Lisbon all year, and meant it.
    let is_namesake = |zone: &FileZone| {
        let is_respelt = zone.name.as_ref().is_some_and(|spelling| !name.ends_with(&**spelling));
        is_respelt && defined().is_some_and(|own| never_agree(&own.zone, &zone.zone))
    };
    iana(name, zones)
        .filter(|zone| !is_namesake(zone))
        .or_else(|| known(windows(name)?))
        .or_else(defined)
        .or_else(|| known(&last_resort(name)?))
        .or_else(|| known(windows_display(name)?))
}
