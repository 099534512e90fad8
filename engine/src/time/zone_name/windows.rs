//! This module has the names that Windows gives to zones, and the places by which it shows them.

use strum::IntoEnumIterator;
use windows_timezones::WindowsTimezone;

use super::links;

/// Names that Windows no longer offers, but that files and settings still have.
const RETIRED: [(&str, &str); 5] = [
    ("Armenian Standard Time", "Asia/Yerevan"),
    ("Kamchatka Standard Time", "Asia/Kamchatka"),
    ("Mexico Standard Time", "America/Mexico_City"),
    ("Mexico Standard Time 2", "America/Chihuahua"),
    ("Mid-Atlantic Standard Time", "Atlantic/South_Georgia"),
];

/// Returns today's IANA name for a zone. The table of CLDR keeps old ones, such as `Asia/Calcutta`.
fn iana_name(zone: WindowsTimezone) -> &'static str {
    links::target(zone.tzdb_id()).unwrap_or(zone.tzdb_id())
}

/// Returns the IANA names of all zones of Windows, which between them have the rules of nearly every place.
pub(crate) fn all_zones() -> impl Iterator<Item = &'static str> {
    WindowsTimezone::iter().map(iana_name)
}

/// Returns the IANA name for a name such as `Eastern Standard Time`, in any letter case.
pub(super) fn zone(name: &str) -> Option<&'static str> {
    let current = WindowsTimezone::iter().find(|zone| zone.name().eq_ignore_ascii_case(name)).map(iana_name);
    current.or_else(|| RETIRED.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, zone)| zone))
}

/// Returns `Athens, Bucharest` for the zone that is shown as `(UTC+02:00) Athens, Bucharest`.
fn places(zone: WindowsTimezone) -> &'static str {
    zone.description().split_once(") ").map_or("", |(_, places)| places)
}

/// Returns the zone whose label has exactly these places.
pub(super) fn zone_with_places(text: &str) -> Option<&'static str> {
    WindowsTimezone::iter().find(|&zone| places(zone).eq_ignore_ascii_case(text)).map(iana_name)
}

/// Returns the zones whose labels have this place among others. La Paz is in two.
pub(super) fn zones_with_place(place: &str) -> impl Iterator<Item = &'static str> {
    let has_place = |&zone: &WindowsTimezone| places(zone).split(", ").any(|known| known.eq_ignore_ascii_case(place));
    WindowsTimezone::iter().filter(has_place).map(iana_name)
}
