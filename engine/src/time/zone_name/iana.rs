//! This module looks up names of the IANA database, such as `Europe/Berlin`, and defines the trait through which the
//! host supplies that database.

use super::links;
use crate::time::{NamedZone, Zone};

/// Where zones come from. It is asked only for names that have the right shape, since PostgreSQL finds a meaning in
/// nearly any text with a digit.
pub trait ZoneDatabase {
    /// Returns the database's spelling of an IANA name in any letter case, and its zone.
    fn iana(&self, name: &str) -> Option<(String, Zone)>;
    /// Returns what an abbreviation such as `PST` means in this session.
    fn abbreviation(&self, name: &str) -> Option<Zone>;
    /// Returns the zone of a POSIX string such as `CET-1CEST,M3.5.0,M10.5.0/3`.
    fn posix(&self, text: &str) -> Option<Zone>;
    /// Tells the user of a name that is given a doubtful meaning.
    fn warn(&self, _message: &str, _hint: &str) {}
}

/// The parts of IANA names that stand before a city.
const AREAS: [&str; 14] = [
    "America",
    "Europe",
    "Asia",
    "Africa",
    "Australia",
    "Pacific",
    "Atlantic",
    "Indian",
    "Antarctica",
    "Arctic",
    "America/Argentina",
    "America/Indiana",
    "America/Kentucky",
    "America/North_Dakota",
];

/// Whether the name has the form Area/City, as `Europe/Berlin` and `Etc/GMT+5` have.
pub(crate) fn is_iana_shaped(name: &str) -> bool {
    let is_numbered = || {
        let lower = name.to_ascii_lowercase();
        let hours = lower.strip_prefix("etc/gmt").unwrap_or_default();
        hours.parse::<i8>().is_ok_and(|number| (-14..=12).contains(&number) && format!("{number:+}") == hours)
    };
    (name.contains('/') && is_words(name)) || is_numbered()
}

/// Whether the name is words with slashes between them, as `Japan` and `America/Port-au-Prince` are.
pub(crate) fn is_words(name: &str) -> bool {
    let is_word = |word: &str| {
        !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'_' || byte == b'-')
    };
    name.split('/').all(is_word)
}

/// Returns the zone of an IANA name. An old link that the database lacks is the zone that it stood for.
pub(super) fn find(name: &str, database: &dyn ZoneDatabase) -> Option<NamedZone> {
    // The other IANA names with a digit, such as EST5EDT, are all links.
    if !is_words(name) && !is_iana_shaped(name) && links::target(name).is_none() {
        return None;
    }
    let (spelling, zone) =
        database.iana(name).or_else(|| database.iana(links::target(name).or_else(|| links::former_name(name))?))?;
    Some(NamedZone { zone, name: spelling.into(), is_area_and_city: false })
}

/// Returns the zone of an IANA name that may stand behind a vendor's prefix, as in
/// `/mozilla.org/20070129_1/Europe/Berlin` or `tzone://Microsoft/Utc`.
pub(super) fn find_with_prefix(name: &str, database: &dyn ZoneDatabase) -> Option<NamedZone> {
    // Some systems have a second copy of every zone in the folder "posix".
    let name = match name.split_once('/') {
        Some((folder, rest)) if folder.eq_ignore_ascii_case("posix") => rest,
        _ => name,
    };
    let last_parts = |count: usize| name.rmatch_indices('/').nth(count - 1).map(|(at, _)| &name[at + 1..]);
    // A name of one part needs a prefix that is plainly one: "America/Japan" is a mistake.
    let has_plain_prefix = name.starts_with('/') || name.contains("://");
    // No IANA name has more than three parts.
    let candidates = [Some(name), last_parts(3), last_parts(2), last_parts(1).filter(|_| has_plain_prefix)];
    candidates
        .into_iter()
        .flatten()
        .find_map(|name| Some(NamedZone { is_area_and_city: name.contains('/'), ..find(name, database)? }))
}

/// Returns the zone that is named after a city, such as `New York`.
pub(super) fn find_city(city: &str, database: &dyn ZoneDatabase) -> Option<NamedZone> {
    let city = city.replace(' ', "_");
    if !is_words(&city) {
        return None;
    }
    AREAS.iter().find_map(|area| find(&format!("{area}/{city}"), database))
}
