//! This module suggests what a user may have meant by a zone name that was refused.

use super::iana::{self, ZoneDatabase};
use super::offset::{MAX_POSIX_TZIDS, WrittenOffset};
use super::{rails, windows};
use crate::time::Refusal;

/// Abbreviations that people often type, with the places that use them.
const ABBREVIATIONS: &[(&[&str], &str)] = &[
    (&["ET", "EDT"], "America/New_York"),
    (&["CT", "CDT"], "America/Chicago"),
    (&["CST"], "America/Chicago or Asia/Shanghai"),
    (&["MT", "MDT"], "America/Denver"),
    (&["PT", "PST", "PDT"], "America/Los_Angeles"),
    (&["BST"], "Europe/London"),
    (&["CEST"], "Europe/Berlin"),
    (&["EEST"], "Europe/Athens"),
    (&["MSK"], "Europe/Moscow"),
    (&["IST"], "Asia/Kolkata, Asia/Jerusalem or Europe/Dublin"),
    (&["JST"], "Asia/Tokyo"),
    (&["AEST", "AEDT"], "Australia/Sydney"),
];

/// Returns a hint that names what the user may have meant, if anything comes near.
pub(super) fn for_name(name: &str, refusal: Refusal, database: &dyn ZoneDatabase) -> Option<String> {
    match refusal {
        Refusal::AmbiguousOffset => WrittenOffset::parse(name).map(WrittenOffset::hint),
        Refusal::TooManyPosixZones => {
            Some(format!("One call takes {} different POSIX strings as TZIDs. Use IANA names.", MAX_POSIX_TZIDS))
        }
        Refusal::DiffersByServer => None,
        Refusal::Unknown if name.to_ascii_uppercase().contains("FREQ=") => {
            Some("This looks like a rule. Check the order of the arguments, or pass it by name: rule => '...'.".into())
        }
        Refusal::Unknown | Refusal::Abbreviation => Some(format!("Did you mean {}?", likely_zone(name, database)?)),
    }
}

fn likely_zone(name: &str, database: &dyn ZoneDatabase) -> Option<String> {
    let upper = name.to_ascii_uppercase();
    let listed = ABBREVIATIONS
        .iter()
        .find(|(abbreviations, _)| abbreviations.contains(&&*upper))
        .map(|&(_, places)| places)
        // "Eastern Daylight Time", "Eastern Time" and "Eastern".
        .or_else(|| windows::zone(&upper.replace("DAYLIGHT", "STANDARD")))
        .or_else(|| windows::zone(&format!("{} Standard Time", upper.trim_end_matches(" TIME"))));
    if let Some(zone) = listed {
        return Some(zone.to_owned());
    }
    // "New York", "America/New York", "(UTC+09:00) Berlin" and "Asia/Beijing".
    let city = name.rsplit(['/', '\\', ')']).next()?.trim();
    let named = iana::find_city(city, database)
        .or_else(|| iana::find(rails::zone(&city.replace('_', " "))?, database))
        .or_else(|| iana::find_city(&city.replace('-', "_"), database))?;
    Some(named.name.to_string())
}
