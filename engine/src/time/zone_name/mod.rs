//! This module resolves the name of a zone. It is the one place that does so, for tables, rules and files alike.
//!
//! A name may be from IANA, Windows or Rails, a label such as `(UTC+01:00) Berlin`, a POSIX string, an offset or an
//! abbreviation. The last two mean different things in different places, which [`NameSource`] tells apart.
//!
//! ```
//! use recurring_events_engine::time::tzdata::BuiltInZones;
//! use recurring_events_engine::{NameSource, Zones};
//!
//! let zones = BuiltInZones::default();
//! let name = |text, source| zones.resolve(text, source).ok().map(|named| named.name.to_string());
//! assert_eq!(name("Tokyo Standard Time", NameSource::Argument).unwrap(), "Asia/Tokyo");
//! assert_eq!(name("UTC+3", NameSource::Tzid).unwrap(), "Etc/GMT-3"); // Three hours east.
//! assert_eq!(name("UTC+3", NameSource::Column).unwrap(), "Etc/GMT+3"); // Three hours west.
//! assert_eq!(name("UTC+3", NameSource::Argument), None);
//! ```

mod hint;
mod iana;
mod label;
mod links;
mod offset;
mod rails;
mod windows;

use std::cell::RefCell;
use std::rc::Rc;

pub use iana::ZoneDatabase;
pub(crate) use iana::{is_iana_shaped, is_words};
use label::ZoneLabel;
pub use offset::AmbiguousOffset;
use offset::{MAX_POSIX_TZIDS, OffsetPrefix, WrittenOffset};
pub(crate) use offset::{fixed_name, posix_fixed};
use rustc_hash::{FxHashMap, FxHashSet};
pub(crate) use windows::all_zones as windows_zones;

use crate::error::excerpt;
use crate::time::{DAY, Instant, NameSource, NamedZone, Refusal, Zone, Zones};

/// The prefix that an export gives a `timezone_name` which other programs would not read as PostgreSQL does.
pub(crate) const CUSTOM_PREFIX: &str = "Custom ";

/// IANA names that PostgreSQL reads as abbreviations, each with a name that it reads as the IANA zone.
const ALSO_ABBREVIATIONS: [(&str, &str); 7] = [
    ("CET", "Europe/Brussels"),
    ("MET", "Europe/Brussels"),
    ("EET", "Europe/Athens"),
    ("WET", "Europe/Lisbon"),
    ("EST", "Etc/GMT+5"),
    ("MST", "Etc/GMT+7"),
    ("HST", "Etc/GMT+10"),
];

type Resolution = Result<NamedZone, Refusal>;

/// Resolves names against a zone database, and remembers what it found.
#[derive(Default)]
pub struct Resolver<D> {
    database: D,
    /// A cache for each [`NameSource`].
    cache: [RefCell<FxHashMap<Box<str>, Resolution>>; 5],
    /// The POSIX strings with summer time that have come as TZIDs.
    posix_tzids: RefCell<FxHashSet<Box<str>>>,
}

impl<D> Resolver<D> {
    /// Whether a TZID is within the limit on POSIX strings, toward which this counts it.
    fn admit_tzid(&self, name: &str) -> bool {
        let mut admitted = self.posix_tzids.borrow_mut();
        if !offset::is_posix_with_summer_time(name.strip_prefix(CUSTOM_PREFIX).unwrap_or(name))
            || admitted.contains(name)
        {
            return true;
        }
        admitted.len() < MAX_POSIX_TZIDS && admitted.insert(name.into())
    }
}

impl<D: ZoneDatabase> Zones for Resolver<D> {
    fn resolve(&self, name: &str, source: NameSource) -> Resolution {
        // These limit only the cache. A name that is not cached is resolved each time.
        const MAX_CACHED_NAMES: usize = 4096;
        const LONGEST_CACHED_NAME: usize = 255;

        let cache = &self.cache[source as usize];
        if let Some(meaning) = cache.borrow().get(name) {
            return meaning.clone();
        }
        let meaning = match source {
            NameSource::StoredRow => meaning_of(name.trim(), NameSource::Column, &self.database)
                .or_else(|refusal| lenient_meaning(name, &self.database).ok_or(refusal)),
            NameSource::StoredSchedule => meaning_of(name.trim(), NameSource::Argument, &self.database),
            NameSource::Argument => meaning_of(name.trim(), source, &self.database).and_then(same_on_every_server),
            NameSource::Tzid if !self.admit_tzid(name.trim()) => Err(Refusal::TooManyPosixZones),
            _ => meaning_of(name.trim(), source, &self.database),
        };
        if name.len() <= LONGEST_CACHED_NAME {
            let mut cache = cache.borrow_mut();
            if cache.len() >= MAX_CACHED_NAMES {
                cache.clear();
            }
            cache.insert(name.into(), meaning.clone());
        }
        meaning
    }

    fn hint(&self, name: &str, refusal: Refusal) -> Option<String> {
        hint::for_name(name.trim(), refusal, &self.database)
    }
}

/// Returns a TZID that means what a `timezone_name` means, or `None` if times are to be written in UTC.
pub(crate) fn tzid_for(timezone_name: &str, zones: &dyn Zones) -> Option<Rc<str>> {
    let named = zones.resolve(timezone_name, NameSource::StoredRow).ok()?;
    // An abbreviation such as CET would be another zone as a TZID, so a fixed offset is written as one.
    let name = named.zone.fixed_offset().map_or(named.name, |offset| fixed_name(offset).into());
    (!["UTC", "Etc/UTC"].contains(&&*name)).then_some(name)
}

fn same_on_every_server(found: NamedZone) -> Resolution {
    let is_link_of_the_server = ["localtime", "posixrules"].iter().any(|name| found.name.eq_ignore_ascii_case(name));
    if is_link_of_the_server { Err(Refusal::DiffersByServer) } else { Ok(found) }
}

fn named(name: &str, zone: Zone) -> NamedZone {
    NamedZone { zone, name: name.into(), is_area_and_city: false }
}

fn fixed(offset: i64) -> NamedZone {
    named(&fixed_name(offset), Zone::fixed(offset))
}

/// Returns the zone that PostgreSQL reads in a stored name that is otherwise refused, under a well-formed name. It
/// warns the user.
fn lenient_meaning(name: &str, database: &dyn ZoneDatabase) -> Option<NamedZone> {
    let zone = database.posix(name)?;
    // A POSIX string without rules has the summer time of the United States, or none.
    let january = Instant::new_year(2001);
    let winter = zone.segment(january).offset;
    let summer = zone.segment(january + 182 * DAY).offset;
    let well_formed = match winter == summer {
        true => fixed_name(winter),
        false => format!("{}{},M3.2.0,M11.1.0", posix_fixed(winter), posix_fixed(summer)),
    };
    database.warn(
        &format!("time zone \"{}\" of a stored event is not recognized, and is read as {well_formed}", excerpt(name)),
        "Set its timezone_name to a name from pg_timezone_names, such as America/New_York.",
    );
    Some(named(&well_formed, zone))
}

fn meaning_of(name: &str, source: NameSource, database: &dyn ZoneDatabase) -> Resolution {
    let (name, source) = match name.strip_prefix(CUSTOM_PREFIX) {
        Some(timezone_name) if source != NameSource::Argument => (timezone_name, NameSource::Column),
        _ => (name, source),
    };
    let abbreviation = || {
        let is_letters = name.bytes().all(|byte| byte.is_ascii_alphabetic());
        is_letters.then(|| database.abbreviation(name)).flatten().map(|zone| named(name, zone))
    };
    let first_choice = if source == NameSource::Column { abbreviation() } else { None };
    if let Some(zone) = first_choice.or_else(|| iana_meaning(name, source, database)) {
        return Ok(zone);
    }
    // Java has names such as SystemV/AST4ADT, which the IANA database has dropped.
    let posix = name.strip_prefix("SystemV/").unwrap_or(name);
    // This comes before the names of Windows. UTC+12 is among those, with the meaning that it has as a TZID.
    if let Some(offset) = WrittenOffset::parse(posix) {
        return offset_meaning(offset, source, database);
    }
    if let Some(zone) = display_name_meaning(name, database) {
        return Ok(zone);
    }
    if offset::is_posix_with_summer_time(posix) {
        return database.posix(posix).map(|zone| named(&posix.to_ascii_uppercase(), zone)).ok_or(Refusal::Unknown);
    }
    match abbreviation() {
        Some(zone) if source == NameSource::Tzid => Ok(zone),
        Some(_) => Err(Refusal::Abbreviation),
        None => Err(Refusal::Unknown),
    }
}

fn iana_meaning(name: &str, source: NameSource, database: &dyn ZoneDatabase) -> Option<NamedZone> {
    if name.eq_ignore_ascii_case("Z") {
        return Some(fixed(0));
    }
    let found = iana::find_with_prefix(name, database)?;
    match ALSO_ABBREVIATIONS.iter().find(|(abbreviation, _)| **abbreviation == *found.name) {
        Some((_, safe_name)) if source != NameSource::Argument => {
            // PostgreSQL reads a copy such as posix/CET as a zone, so a column may keep that name.
            let is_copy = source == NameSource::Column && is_iana_shaped(name);
            let copy = is_copy.then(|| database.iana(name)).flatten();
            copy.map(|(spelling, zone)| named(&spelling, zone)).or_else(|| iana::find(safe_name, database))
        }
        _ => Some(found),
    }
}

fn offset_meaning(written: WrittenOffset, source: NameSource, database: &dyn ZoneDatabase) -> Resolution {
    if let Some(offset) = written.unambiguous() {
        return Ok(fixed(offset));
    }
    let offset = match (source, written.prefix) {
        (NameSource::Argument | NameSource::StoredSchedule, _) => None,
        (NameSource::Column | NameSource::StoredRow, _) => written.as_posix,
        // Some files number their zones, so a number without a sign is no offset.
        (NameSource::Tzid, OffsetPrefix::Nothing) => return written.as_iso.map(fixed).ok_or(Refusal::Unknown),
        (NameSource::Tzid, OffsetPrefix::Utc | OffsetPrefix::Posix) => written.as_iso.or(written.as_posix),
        // The abbreviation tells the sign: JST-9 and JST+9 are both nine hours east.
        (NameSource::Tzid, OffsetPrefix::Abbreviation(abbreviation)) => {
            let meant = database.abbreviation(abbreviation).and_then(|zone| zone.fixed_offset());
            meant.filter(|_| meant == written.as_posix || meant == written.as_iso)
        }
    };
    offset.map(fixed).ok_or(Refusal::AmbiguousOffset)
}

/// Returns the zone of a name that Windows or Rails has, or of a label.
fn display_name_meaning(name: &str, database: &dyn ZoneDatabase) -> Option<NamedZone> {
    if let Some(zone) = windows::zone(name).or_else(|| rails::zone(name)) {
        return iana::find(zone, database);
    }
    match ZoneLabel::parse(name) {
        Some(label) if label.places.is_empty() => Some(fixed(label.offset)),
        Some(label) => label.zone(database),
        None => iana::find(label::zone_of_places(name)?, database),
    }
}

#[cfg(test)]
mod tests;
