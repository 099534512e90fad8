//! Overrides that come with their series, before it, after it, or without it.

use super::files::{direct, ics, ics_with};
use super::messages::{SECOND, SERIES, january};
use crate::notation::utc;
use crate::tables::Tables;

const ONWARD: &str = "RECURRENCE-ID;RANGE=THISANDFUTURE:20250107T090000Z";

/// Imports each event in a file of its own.
fn one_by_one<'a>(events: impl IntoIterator<Item = &'a &'a str>) -> Tables {
    let mut tables = Tables::default();
    for event in events {
        tables.load(&ics(&[event]));
    }
    tables
}

/// Asserts the occurrences of these events in one file, in a file each, and in a file each from the last to the first.
#[track_caller]
fn in_any_order(events: &[&str], expected: &str) {
    assert_eq!(direct(&ics(events)), expected, "{events:?}");
    for tables in [Tables::of_file(&ics(events)), one_by_one(events), one_by_one(events.iter().rev())] {
        assert_eq!([tables.stored(), direct(&tables.export().file)], [expected; 2], "{events:?} as {tables:?}");
    }
}

#[test]
fn a_recurrence_id_names_a_timed_occurrence_in_any_form() {
    let series = "DTSTART;TZID=Europe/Berlin:20250106T100000 RRULE:FREQ=DAILY;COUNT=3";
    for name in [
        ";TZID=Europe/Berlin:20250107T100000",
        ";TZID=Asia/Tokyo:20250107T180000",
        ":20250107T090000Z",
        ":20250107T100000",
        ";VALUE=DATE:20250107",
    ] {
        let moved = format!("RECURRENCE-ID{name} DTSTART:20250110T120000Z");
        in_any_order(&[series, &moved], &january("06T09 08T09 10T12"));
        let cancelled = format!("RECURRENCE-ID{name} DTSTART:20250107T090000Z STATUS:CANCELLED SEQUENCE:1");
        in_any_order(&[series, &cancelled], &january("06T09 08T09"));
    }
}

#[test]
fn a_cancellation_without_a_sequence_is_kept_until_its_series_comes() {
    let series = "DTSTART:20250106T090000Z RRULE:FREQ=DAILY;COUNT=3";
    for (cancelled, times) in [(SECOND, "06T09 08T09"), (ONWARD, "06T09")] {
        for start in ["", "DTSTART:20250107T090000Z"] {
            in_any_order(&[series, &format!("{cancelled} {start} STATUS:CANCELLED")], &january(times));
        }
    }
}

#[test]
fn a_recurrence_id_with_a_time_names_the_written_date_of_an_all_day_series() {
    for name in [";VALUE=DATE:20250107", ":20250107T000000", ";TZID=Pacific/Auckland:20250107T000000"] {
        let moved = format!("RECURRENCE-ID{name} DTSTART:20250110");
        in_any_order(&["DTSTART:20250106 RRULE:FREQ=DAILY;COUNT=3", &moved], "250106 250108 250110");
    }
}

#[test]
fn an_override_beats_an_exdate_only_with_a_higher_sequence() {
    for (sequence, times) in [(0, "06T09 08T09"), (1, "06T09 08T09"), (2, "06T09 07T11 08T09")] {
        let moved = format!("{SECOND} DTSTART:20250107T110000Z SEQUENCE:{sequence}");
        in_any_order(&[&format!("{SERIES} EXDATE:20250107T090000Z"), &moved], &january(times));
    }
}

#[test]
fn an_override_that_names_no_occurrence_is_a_one_off_with_a_warning() {
    let mut tables = Tables::of_file(&ics(&[SERIES]));
    let reports = tables.load(&ics(&["RECURRENCE-ID:20250120T090000Z DTSTART:20250121T090000Z SEQUENCE:1"]));
    assert!(matches!(&reports[..], [only] if only.warning.contains("no occurrence")), "{reports:?}");
    assert_eq!(tables.stored(), january("06T09 07T09 08T09 21T09"));
}

#[test]
fn a_lone_override_keeps_its_row_when_its_series_comes_unless_it_is_older() {
    for (sequence, is_kept, times) in [(0, false, "06T09 07T09 08T09"), (1, true, "06T09 07T11 08T09")] {
        let mut tables = Tables::of_file(&ics(&[&format!("{SECOND} DTSTART:20250107T110000Z SEQUENCE:{sequence}")]));
        let lone = &tables.rows[&1];
        assert_eq!((lone.series_id, lone.original_start), (None, Some(utc("2025-01-07 09:00"))));
        tables.load(&ics(&[SERIES]));
        assert_eq!(tables.rows.get(&1).map(|row| row.series_id), is_kept.then_some(Some(2)));
        assert_eq!(tables.stored(), january(times));
    }
}

#[test]
fn an_override_that_came_alone_outlives_a_repeated_feed_or_an_overtaken_invitation() {
    for (head, sequence, times) in [
        ("", 1, "06T09 07T11 08T09"),
        ("", 2, "06T09 07T09 08T09"),
        ("METHOD:REQUEST", 2, "06T09 07T11 08T09"),
        ("METHOD:REQUEST", 4, "06T09 07T09 08T09"),
    ] {
        let mut tables = one_by_one(&[SERIES, &format!("{SECOND} DTSTART:20250107T110000Z SEQUENCE:3")]);
        tables.load(&ics_with(head, &[&SERIES.replace("SEQUENCE:1", &format!("SEQUENCE:{sequence}"))]));
        assert_eq!(tables.stored(), january(times), "{head} {sequence}");
    }
}

#[test]
fn thisandfuture_makes_a_second_series_with_the_same_uid() {
    let events = [SERIES, &format!("{ONWARD} DTSTART:20250107T110000Z SEQUENCE:2 SUMMARY:Later")];
    in_any_order(&events, &january("06T09 07T11 08T11"));
    let tables = Tables::of_file(&ics(&events));
    let rows = tables.rows.values().map(|row| (row.uid.as_deref(), row.original_start, row.properties.get("SUMMARY")));
    assert_eq!(Vec::from_iter(rows), [(Some("a"), None, None), (Some("a"), None, Some("Later"))]);
}

#[test]
fn an_override_after_thisandfuture_names_the_time_before_the_move() {
    let onward = format!("{ONWARD} DTSTART:20250107T110000Z SEQUENCE:2");
    let third = "RECURRENCE-ID:20250108T090000Z DTSTART:20250109T150000Z SEQUENCE:3";
    in_any_order(&[SERIES, &onward, third], &january("06T09 07T11 09T15"));
}

#[test]
fn cancelling_the_following_occurrences_spares_only_a_newer_override() {
    let cancelled = format!("{ONWARD} DTSTART:20250107T090000Z STATUS:CANCELLED SEQUENCE:3");
    for (sequence, times) in [(2, "06T09"), (4, "06T09 09T15")] {
        let third = format!("RECURRENCE-ID:20250108T090000Z DTSTART:20250109T150000Z SEQUENCE:{sequence}");
        in_any_order(&[SERIES, &third, &cancelled], &january(times));
    }
}

#[test]
fn a_later_file_does_not_bring_back_the_following_occurrences_and_says_so() {
    let mut tables = Tables::of_file(&ics(&[SERIES, &format!("{ONWARD} SEQUENCE:2 STATUS:CANCELLED")]));
    let reports = tables.load(&ics(&[&format!("{ONWARD} SEQUENCE:3 DTSTART:20250107T110000Z")]));
    let warning = "RANGE=THISANDFUTURE applies to this occurrence alone";
    assert!(matches!(&reports[..], [only] if only.warning.contains(warning)), "{reports:?}");
    assert_eq!(tables.stored(), january("06T09 07T11"));
}

#[test]
fn the_own_rule_of_a_range_ends_where_the_next_range_begins() {
    let series = "DTSTART:20250106T090000Z RRULE:FREQ=DAILY;UNTIL=20250112T230000Z";
    let next = "RECURRENCE-ID;RANGE=THISANDFUTURE:20250111T090000Z DTSTART:20250111T140000Z SEQUENCE:2";
    for (interval, status, times) in [
        (1, "CONFIRMED", "06T09 07T11 08T11 09T11 10T11 11T14 12T14"),
        (1, "CANCELLED", "06T09 07T11 08T11 09T11 10T11"),
        (2, "CANCELLED", "06T09 07T11 09T11"),
        (3, "CANCELLED", "06T09 07T11 10T11"),
    ] {
        let rule = format!("RRULE:FREQ=DAILY;INTERVAL={interval};UNTIL=20250112T230000Z");
        let (first, next) =
            (format!("{ONWARD} DTSTART:20250107T110000Z {rule} SEQUENCE:1"), format!("{next} STATUS:{status}"));
        in_any_order(&[series, &first, &next], &january(times));
        in_any_order(&[series, &next, &first], &january(times));
    }
}

#[test]
fn a_range_goes_on_with_the_rule_that_an_earlier_range_has_set() {
    let rule = "RRULE:FREQ=DAILY;INTERVAL=2;UNTIL=20250113T230000Z";
    let first = format!("{ONWARD} DTSTART:20250107T110000Z {rule} SEQUENCE:2");
    let next = "RECURRENCE-ID;RANGE=THISANDFUTURE:20250111T090000Z DTSTART:20250111T140000Z SEQUENCE:3";
    in_any_order(&[SERIES, &first, next], &january("06T09 07T11 09T11 11T14 13T14"));
}

#[test]
fn an_override_that_is_dropped_with_its_outdated_series_is_reported() {
    let mut tables = Tables::of_file(&ics(&[&SERIES.replace("SEQUENCE:1", "SEQUENCE:2")]));
    let reports = tables.load(&ics(&[SERIES, &format!("{SECOND} DTSTART:20250107T110000Z SEQUENCE:2")]));
    let lines: Vec<&str> = reports.iter().map(|report| report.warning.split(':').next().unwrap()).collect();
    assert_eq!((lines, tables.stored()), (vec!["line 3", "line 10"], january("06T09 07T09 08T09")));
}

#[test]
fn a_range_keeps_the_rule_of_the_series_if_an_earlier_one_brings_another() {
    let series = "DTSTART:20250106T090000Z RRULE:FREQ=DAILY;UNTIL=20250112T230000Z";
    let first = format!("{ONWARD} DTSTART:20250107T110000Z RRULE:FREQ=DAILY;INTERVAL=3");
    let next = "RECURRENCE-ID;RANGE=THISANDFUTURE:20250111T090000Z DTSTART:20250111T140000Z";
    assert_eq!(direct(&ics(&[series, &first, next])), january("06T09 07T11 10T11 11T14 12T14"));
}
