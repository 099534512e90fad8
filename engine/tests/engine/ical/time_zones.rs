//! Which zone a time of a file is in: the one that its TZID names, or the one that the file defines.

use super::files::{direct, ics_with, occurrences_in, thirty_years};
use super::store::assert_means;
use crate::tables::{SERIES, Tables};

/// A definition with one offset.
fn fixed(tzid: &str, offset: &str) -> String {
    let part = format!("BEGIN:STANDARD DTSTART:19700101T000000 TZOFFSETFROM:{offset} TZOFFSETTO:{offset} END:STANDARD");
    format!("BEGIN:VTIMEZONE TZID:{tzid} {part} END:VTIMEZONE ")
}

/// A definition with the offsets and the changes of London.
fn british(tzid: &str) -> String {
    format!(
        "BEGIN:VTIMEZONE TZID:{tzid}
         BEGIN:STANDARD DTSTART:19701025T020000 TZOFFSETFROM:+0100 TZOFFSETTO:+0000
         RRULE:FREQ=YEARLY;BYMONTH=10;BYDAY=-1SU END:STANDARD
         BEGIN:DAYLIGHT DTSTART:19700329T010000 TZOFFSETFROM:+0000 TZOFFSETTO:+0100
         RRULE:FREQ=YEARLY;BYMONTH=3;BYDAY=-1SU END:DAYLIGHT END:VTIMEZONE "
    )
}

/// 10:00 on the 2nd of a month of 2025, and again six months later.
fn twice(tzid: &str, month: &str) -> String {
    format!("DTSTART;TZID={tzid}:2025{month}02T100000 RRULE:FREQ=MONTHLY;INTERVAL=6;COUNT=2")
}

#[test]
fn a_definition_wins_unless_the_name_is_an_area_and_a_city_or_agrees_at_the_start() {
    for (head, event, occurrences, warning) in [
        (british("Europe/Paris"), twice("Europe/Paris", "06"), "250602T0800 251202T0900", ""),
        (british("/vendor/Europe/Paris"), twice("/vendor/Europe/Paris", "06"), "250602T0800 251202T0900", ""),
        (british("GMT"), twice("GMT", "06"), "250602T0900 251202T1000", "disagrees"),
        (british("GMT"), twice("GMT", "02"), "250202T1000 250802T1000", ""),
        (
            fixed("Korea·Standard·Time", "+0800"),
            twice("Korea·Standard·Time", "06"),
            "250602T0200 251202T0200",
            "disagrees",
        ),
        (british("Office"), twice("Office", "02"), "250202T1000 250802T0900", ""),
        (british(""), twice("", "02"), "250202T1000 250802T0900", ""),
        (String::new(), twice("", "02"), "250202T1000 250802T1000", ""),
        (fixed("Japan", "+9999"), twice("Japan", "06"), "250602T0100 251202T0100", "cannot be read"),
        (fixed("Office", "+9999"), twice("Office", "06"), "", "has no usable VTIMEZONE"),
    ] {
        assert_means(&ics_with(&head, &[&event]), occurrences, warning);
    }
}

#[test]
fn a_definition_is_stored_as_a_zone_with_its_offsets() {
    let tables = Tables::of_file(&ics_with(&british("Office"), &[&twice("Office", "02")]));
    assert_eq!(tables.rows[&SERIES].event.timezone_name.as_deref(), Some("Europe/London"));
}

#[test]
fn a_calendars_own_definition_comes_before_that_of_another_in_the_file() {
    let calendar = |head: &str, day| ics_with(head, &[&format!("UID:{day} DTSTART;TZID=Office:2025060{day}T100000")]);
    assert_eq!(
        direct(&(calendar(&british("Office"), 1) + &calendar(&fixed("Office", "+0900"), 2))),
        "250601T0900 250602T0100"
    );
    assert_eq!(direct(&(calendar("", 1) + &calendar(&fixed("Office", "+0900"), 2))), "250601T0100 250602T0100");
}

#[test]
fn a_floating_time_takes_the_callers_zone_then_the_calendars_then_utc() {
    for (head, time_zone, start, expected) in [
        ("X-WR-TIMEZONE:Asia/Seoul", Some("America/Denver"), "20250701T120000", "250701T1800"),
        ("X-WR-TIMEZONE:Asia/Seoul", None, "20250701T120000", "250701T0300"),
        ("", None, "20250701T120000", "250701T1200"),
        ("X-WR-TIMEZONE:Asia/Seoul", Some("America/Denver"), "20250701T120000Z", "250701T1200"),
    ] {
        let file = ics_with(head, &[&format!("DTSTART:{start}")]);
        assert_eq!(occurrences_in(file.as_bytes(), time_zone, thirty_years()), expected, "{file}");
    }
}

#[test]
fn a_local_midnight_in_utc_names_the_local_date_of_an_all_day_series() {
    let event = "DTSTART;VALUE=DATE:20250602 RRULE:FREQ=DAILY;UNTIL=20250604T230000Z EXDATE:20250602T230000Z";
    assert_eq!(direct(&ics_with(&british("Office"), &[event])), "250602 250604 250605");
}
