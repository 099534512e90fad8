//! This module finds the name under which Microsoft Graph knows the zone of a schedule.
//!
//! Graph lists the names of Windows, and about a hundred of IANA. `Europe/Berlin` is among those, and
//! `Europe/Amsterdam` is not. So an event in Amsterdam is sent in `W. Europe Standard Time`, which has the same clock.

use strum::IntoEnumIterator;
use windows_timezones::WindowsTimezone;

use super::pattern::NAME;
use crate::formats::apis::ApiError;
use crate::schedule::ResolvedSchedule;
use crate::time::{DAY, Instant, NameSource, NamedZone, Window, Zone, Zones};

/// `UTC`, and the IANA names in the documentation of Graph's `dateTimeTimeZone`. Kyiv, Tashkent, Almaty and Yangon are
/// left out, since it gives two spellings for each.
#[rustfmt::skip]
const LISTED: &[&str] = &[
    "Africa/Cairo", "Africa/Casablanca", "Africa/Johannesburg", "Africa/Lagos", "Africa/Nairobi", "Africa/Windhoek",
    "America/Anchorage", "America/Argentina/Buenos_Aires", "America/Asuncion", "America/Bahia", "America/Bogota",
    "America/Caracas", "America/Cayenne", "America/Chicago", "America/Chihuahua", "America/Cuiaba", "America/Denver",
    "America/Godthab", "America/Guatemala", "America/Halifax", "America/Indiana/Indianapolis", "America/La_Paz",
    "America/Los_Angeles", "America/Mexico_City", "America/Montevideo", "America/New_York", "America/Phoenix",
    "America/Regina", "America/Santa_Isabel", "America/Santiago", "America/Sao_Paulo", "America/St_Johns", "Asia/Amman",
    "Asia/Baghdad", "Asia/Baku", "Asia/Bangkok", "Asia/Beirut", "Asia/Colombo", "Asia/Damascus", "Asia/Dhaka",
    "Asia/Dubai", "Asia/Irkutsk", "Asia/Jerusalem", "Asia/Kabul", "Asia/Karachi", "Asia/Kathmandu", "Asia/Kolkata",
    "Asia/Krasnoyarsk", "Asia/Magadan", "Asia/Novosibirsk", "Asia/Riyadh", "Asia/Seoul", "Asia/Shanghai",
    "Asia/Singapore", "Asia/Taipei", "Asia/Tbilisi", "Asia/Tehran", "Asia/Tokyo", "Asia/Ulaanbaatar",
    "Asia/Vladivostok", "Asia/Yakutsk", "Asia/Yekaterinburg", "Asia/Yerevan", "Atlantic/Azores", "Atlantic/Cape_Verde",
    "Atlantic/Reykjavik", "Australia/Adelaide", "Australia/Brisbane", "Australia/Darwin", "Australia/Hobart",
    "Australia/Perth", "Australia/Sydney", "Etc/GMT", "Etc/GMT+11", "Etc/GMT+12", "Etc/GMT+2", "Etc/GMT-12",
    "Europe/Berlin", "Europe/Bucharest", "Europe/Budapest", "Europe/Istanbul", "Europe/Kaliningrad", "Europe/London",
    "Europe/Moscow", "Europe/Paris", "Europe/Warsaw", "Indian/Mauritius", "Pacific/Apia", "Pacific/Auckland",
    "Pacific/Fiji", "Pacific/Guadalcanal", "Pacific/Honolulu", "Pacific/Kiritimati", "Pacific/Port_Moresby",
    "Pacific/Tongatapu", "UTC",
];

/// Zone data lists single changes of the clocks up to 2087. From this year on, it has only yearly rules.
const ONLY_RULES_FROM: i32 = 2100;

/// This many years have every kind of year. Yearly rules that agree for so long always do.
const EVERY_KIND_OF_YEAR: i64 = 40 * YEAR;

const YEAR: i64 = 366 * DAY;

/// Returns a name that Graph lists, for a zone whose clock is that of the schedule for as long as the schedule lasts.
pub(super) fn listed_name(resolved: &ResolvedSchedule, zones: &dyn Zones) -> Result<&'static str, ApiError> {
    let schedule = resolved.schedule();
    if let Some(name) = LISTED.iter().find(|&&name| name == schedule.zone_name()) {
        return Ok(name);
    }
    let candidates = windows_zones(schedule.zone_name(), zones);
    let with_same_clock = |window| candidates.iter().find(|(_, named)| has_same_clock(&named.zone, resolved, window));
    let found = windows_to_compare(resolved).find_map(with_same_clock);
    found.map(|(windows, _)| windows.name()).ok_or_else(|| {
        let hint = "No zone that it lists has the same clock for the whole event. Use another zone, or split the series \
                    where the rules of this one change.";
        ApiError::CannotHold(NAME, format!("the zone \"{}\"", schedule.zone_name()), hint)
    })
}

/// Returns the stretches of time in which another zone may agree with the schedule's, the best first.
fn windows_to_compare(resolved: &ResolvedSchedule) -> impl Iterator<Item = Window> {
    let start = resolved.start();
    let horizon = start.max(Instant::new_year(ONLY_RULES_FROM)) + EVERY_KIND_OF_YEAR;
    let end = resolved.bounds().to.clamp(start, horizon);
    // A January meeting in Toronto also has the clock of Bogotá, but someone may move it to July.
    let from_then_on = Window { from: start, to: horizon };
    let while_it_lasts = Window { from: start, to: end };
    // A birthday since 1960 has the same dates in any zone, so the clocks of long ago need not agree.
    let its_last_year = Window { from: start.max(end - YEAR), to: end };
    [from_then_on, while_it_lasts].into_iter().chain(resolved.schedule().is_all_day().then_some(its_last_year))
}

/// Returns the zones of Windows, with those first that a user in the zone `name` would pick: that same zone, one whose
/// label has its city, and the well-known ones that Graph also lists by their IANA names.
fn windows_zones(name: &str, zones: &dyn Zones) -> Vec<(WindowsTimezone, NamedZone)> {
    let city = name.rsplit('/').next().unwrap_or(name).replace('_', " ");
    let has_city = |windows: WindowsTimezone| {
        windows.description().split([',', '(', ')']).any(|place| place.trim().eq_ignore_ascii_case(&city))
    };
    let with_zone = |windows: WindowsTimezone| Some((windows, zones.resolve(windows.name(), NameSource::Tzid).ok()?));
    let mut all: Vec<_> = WindowsTimezone::iter().filter_map(with_zone).collect();
    all.sort_by_cached_key(|(windows, zone)| {
        (*zone.name != *name, !has_city(*windows), !LISTED.contains(&&*zone.name))
    });
    all
}

/// Whether `other` has the offsets of the schedule's zone throughout `window`.
fn has_same_clock(other: &Zone, resolved: &ResolvedSchedule, Window { from, to }: Window) -> bool {
    let own = resolved.zone();
    // Just after a change of the clocks, two zones with the same offset can read the start's wall time differently.
    let start = resolved.schedule().start_wall();
    let has_same_start = from > resolved.start() || other.instant(start) == own.instant(start);
    let changes = |zone| Zone::changes(zone, from, to).map(|change| (change.start, change.offset));
    has_same_start && other.wall(from) == own.wall(from) && changes(other).eq(changes(own))
}
