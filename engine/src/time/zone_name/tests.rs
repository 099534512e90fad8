//! These tests check what each kind of zone name resolves to.

use strum::IntoEnumIterator;
use windows_timezones::WindowsTimezone;

use super::NameSource::{Argument, Column, Tzid};
use super::*;
use crate::error::UserError;
use crate::time::HOUR;
use crate::time::tzdata::{BuiltInDatabase, BuiltInZones};

fn name_of(zones: &dyn Zones, name: &str, source: NameSource) -> String {
    zones.resolve(name, source).map_or_else(|refusal| format!("{refusal:?}"), |named| named.name.to_string())
}

/// The built-in zones as a system without the old links has them.
#[derive(Default)]
struct WithoutLinks(BuiltInDatabase);

impl ZoneDatabase for WithoutLinks {
    fn iana(&self, name: &str) -> Option<(String, Zone)> {
        self.0.iana(name).filter(|_| links::target(name).is_none())
    }

    fn abbreviation(&self, _name: &str) -> Option<Zone> {
        None
    }

    fn posix(&self, _text: &str) -> Option<Zone> {
        None
    }
}

#[test]
fn names_of_places_mean_the_same_from_every_source() {
    let zones = BuiltInZones::default();
    for (name, wanted) in [
        ("aSiA/tEhRaN", "Asia/Tehran"),
        (" Asia/Tehran ", "Asia/Tehran"),
        ("us/pacific", "US/Pacific"),
        ("est5edt", "EST5EDT"),
        ("etc/gmt-14", "Etc/GMT-14"),
        ("/Asia/Tokyo", "Asia/Tokyo"),
        ("/example.org/2005_1/America/Argentina/Salta", "America/Argentina/Salta"),
        ("/example.org/2005_1/Etc/GMT+4", "Etc/GMT+4"),
        ("tzone://Microsoft/Utc", "UTC"),
        ("INDIA STANDARD TIME", "Asia/Kolkata"),
        ("Russia Time Zone 10", "Asia/Srednekolymsk"),
        ("Mexico Standard Time 2", "America/Chihuahua"),
        ("Central Time (US and Canada)", "America/Chicago"),
        ("new delhi", "Asia/Kolkata"),
        ("Amsterdam", "Europe/Amsterdam"),
        ("Amsterdam, Berlin, Bern, Rom, Stockholm, Wien", "Europe/Berlin"),
        ("Pacific Time (US & Canada); Tijuana", "America/Los_Angeles"),
        ("(GMT-08:00) Pacific Time (US & Canada); Tijuana", "America/Los_Angeles"),
        ("(GMT) Greenwich Mean Time : Dublin, Edinburgh, Lisbon, London", "Europe/London"),
        ("(GMT+00:00) Dublin", "Europe/Dublin"),
        ("(GMT+01.00) Sarajevo/Warsaw/Zagreb", "Europe/Warsaw"),
        ("(UTC+01:00) Bruxelles, Copenhague, Madrid, Paris", "Europe/Paris"),
        ("(GMT-04:00) La Paz", "America/La_Paz"),
        ("(UTC-07:00) La Paz, Mazatlan", "America/Mazatlan"),
        ("(UTC+02:00) Kaliningrad (RTZ 1)", "Europe/Kaliningrad"),
        ("(GMT-04:00) Eastern Time - New York", "America/New_York"),
        ("(GMT-06:00) America/Winnipeg", "America/Winnipeg"),
        ("GMT+09:00 Osaka", "Asia/Tokyo"),
        ("(UTC+05:30)", "<+0530>-05:30"),
        ("<+07>-7", "Etc/GMT-7"),
        ("Etc/GMT+13", "<-1300>13:00"),
        ("UTC+0", "Etc/UTC"),
        ("-0000", "Etc/UTC"),
    ] {
        for source in [Argument, Column, Tzid] {
            assert_eq!(name_of(&zones, name, source), wanted, "{name} as {source:?}");
        }
    }
}

#[test]
fn source_decides_what_an_offset_means() {
    let zones = BuiltInZones::default();
    for (name, in_column, as_tzid) in [
        ("UTC+3", "Etc/GMT+3", "Etc/GMT-3"),
        ("gmt-5", "Etc/GMT-5", "Etc/GMT+5"),
        ("UTC +2", "Etc/GMT+2", "Etc/GMT-2"),
        ("+05:30", "<-0530>05:30", "<+0530>-05:30"),
        ("UTC+12", "Etc/GMT+12", "Etc/GMT-12"),
        ("UTC-08", "Etc/GMT-8", "Etc/GMT+8"),
        ("GMT+0100", "AmbiguousOffset", "Etc/GMT-1"),
        ("UTC3", "Etc/GMT+3", "Etc/GMT+3"),
        ("3", "Etc/GMT+3", "Unknown"),
    ] {
        let meanings = [Argument, Column, Tzid].map(|source| name_of(&zones, name, source));
        assert_eq!(meanings, ["AmbiguousOffset", in_column, as_tzid], "{name}");
    }
}

#[test]
fn text_around_a_digit_is_not_a_zone() {
    /// Takes every text for a POSIX string, as PostgreSQL nearly does.
    #[derive(Default)]
    struct AcceptsAnyPosix(BuiltInDatabase);
    impl ZoneDatabase for AcceptsAnyPosix {
        fn iana(&self, name: &str) -> Option<(String, Zone)> {
            self.0.iana(name).or_else(|| name.contains(char::is_numeric).then(|| (name.to_owned(), Zone::UTC)))
        }
        fn abbreviation(&self, _name: &str) -> Option<Zone> {
            None
        }
        fn posix(&self, _text: &str) -> Option<Zone> {
            Some(Zone::fixed(HOUR))
        }
    }
    let zones = Resolver::<AcceptsAnyPosix>::default();
    for name in [
        "Foo/Bar5",
        "Europe/Berlin2",
        "Europe/Berlin+1",
        "Eastern Time 2",
        "(UTC+01:00) Nowhere",
        "(UTC+01:00) Nowhere, Else, More",
        "(UTC+09:00) Berlin",
        "UTC+1 (summer)",
        "UTC+5.5",
        "Paris, Texas",
        "America/Japan",
        "Etc/AAA100BBB,M3.2.0,M11.1.0",
        "A\"B5CCC,M3.2.0,M11.1.0",
        "<A\"B>5CCC,M3.2.0,M11.1.0",
        "<é",
        "+é1",
        "",
    ] {
        for source in [Argument, Column, Tzid] {
            assert_eq!(name_of(&zones, name, source), "Unknown", "{name} as {source:?}");
        }
    }
    for name in ["AST4ADT", "MET-1METDST", "<+03>-3<+04>-4", "CET-1CEST,M3.5.0,M10.5.0/3", "aaa3bbb,J60,300/-1"] {
        assert_eq!(name_of(&zones, name, Argument), name.to_uppercase());
    }
}

#[test]
fn every_name_and_label_of_windows_is_its_zone() {
    let zones = Resolver::<WithoutLinks>::default();
    for zone in WindowsTimezone::iter() {
        let wanted = name_of(&zones, zone.tzdb_id(), Tzid);
        assert!(wanted.contains('/'), "{wanted}");
        assert_eq!(name_of(&zones, zone.name(), Tzid), wanted);
        assert_eq!(name_of(&zones, zone.description(), Argument), wanted, "{}", zone.description());
        assert!(zones.resolve(&zone.description().replacen("UTC", "GMT", 1), Argument).is_ok());
    }
}

#[test]
fn every_name_and_label_of_rails_is_its_zone() {
    let zones = BuiltInZones::default();
    let january = crate::Day::new_year(2024).midnight().in_utc();
    for &(name, zone) in rails::NAMES {
        let wanted = zones.get(zone).unwrap();
        let offset = wanted.segment(january).offset;
        assert_eq!(zones.get(&name.to_uppercase()).unwrap().segment(january).offset, offset, "{name}");
        let minutes = offset.abs() / crate::MINUTE;
        let label =
            format!("(GMT{}{:02}:{:02}) {name}", if offset < 0 { '-' } else { '+' }, minutes / 60, minutes % 60);
        assert_eq!(name_of(&zones, &label, Argument), zone, "{label}");
    }
}

#[test]
fn old_link_that_the_database_lacks_is_the_zone_that_it_stood_for() {
    let zones = Resolver::<WithoutLinks>::default();
    for &(link, target) in links::LINKS {
        assert_eq!(name_of(&zones, &link.to_lowercase(), Argument), target);
    }
    assert_eq!(name_of(&zones, "/example.org/Asia/Calcutta", Column), "Asia/Kolkata");
}

#[test]
fn hint_names_a_likely_zone() {
    let zones = BuiltInZones::default();
    for (name, wanted) in [
        ("New York", "America/New_York"),
        ("America/New York", "America/New_York"),
        ("america/los-angeles", "America/Los_Angeles"),
        ("Europe/Toronto", "America/Toronto"),
        ("Asia/Beijing", "Asia/Shanghai"),
        ("Pacific Time", "America/Los_Angeles"),
        ("Central Daylight Time", "America/Chicago"),
        ("ist", "Asia/Kolkata"),
        ("UTC+3", "'Etc/GMT-3' for 03:00 east of Greenwich, or 'Etc/GMT+3'"),
        ("Mars", "pg_timezone_names"),
    ] {
        let hint = zones.require(name, Argument).unwrap_err().hint().unwrap();
        assert!(hint.contains(wanted), "{name}: {hint}");
    }
}

#[test]
fn only_offsets_with_two_readings_are_ambiguous_in_a_column() {
    for name in ["UTC+3", "-08", "+05:30", "gmt-5", "CET+1", "UTC+12"] {
        assert!(AmbiguousOffset::in_column(name).is_some(), "{name}");
    }
    for name in ["UTC", "UTC+0", "Etc/GMT+3", "<+0530>-05:30", "EST5EDT", "America/Port-au-Prince", "(UTC+03:00) Minsk"]
    {
        assert!(AmbiguousOffset::in_column(name).is_none(), "{name}");
    }
}
