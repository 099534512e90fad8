//! The schedule of an exported file. Every export here is checked to be well formed.

use recurring_events_engine::event::{EventError, RecurrenceRow};
use recurring_events_engine::formats::ical::export::{Exported, Item};
use recurring_events_engine::{HOUR, MINUTE};

use super::files::{direct, ics, occurrences_in, unfolded};
use super::store::{actions, finished, new_export};
use crate::notation::{day, utc, window};
use crate::rows::{Row, all_day, timed};
use crate::tables::{SERIES, Tables};

#[track_caller]
fn export(row: Row) -> Exported {
    Tables::of(row).export()
}

#[track_caller]
fn export_rule(start: &str, recurrence: &str) -> Exported {
    let row = if start.contains(' ') { timed(start, "Etc/UTC", "once").lasting(HOUR) } else { all_day(start, "once") };
    export(row.recurrence(recurrence))
}

/// The lines of the events that begin with one of these names.
fn lines_named(file: &str, names: &[&str]) -> Vec<String> {
    let of_events = unfolded(file).into_iter().skip_while(|line| line != "BEGIN:VEVENT");
    of_events.filter(|line| names.iter().any(|name| line.starts_with(name))).collect()
}

fn rule_lines(file: &str) -> Vec<String> {
    lines_named(file, &["RRULE", "RDATE", "EX", "RECURRENCE-ID"])
}

#[track_caller]
fn assert_warns(exported: &Exported, warning: &str) {
    assert!(exported.warnings.iter().any(|text| text.contains(warning)), "{:?}", exported.warnings);
}

#[test]
fn an_empty_calendar_is_well_formed_and_has_no_event() {
    let Exported { file, warnings } = finished(new_export());
    assert!(!file.contains("VEVENT") && warnings.is_empty(), "{file}");
}

#[test]
fn the_end_is_exclusive_and_later_than_the_start() {
    let at_nine = || timed("2025-01-06 09:00", "UTC", "once");
    let three_days = all_day("2025-01-06", "once").with(|event| event.ends_on = Some(day("2025-01-08")));
    for (row, lines) in [
        (all_day("2025-01-06", "once"), "DTSTART;VALUE=DATE:20250106"),
        (three_days, "DTSTART;VALUE=DATE:20250106 DTEND;VALUE=DATE:20250109"),
        (at_nine(), "DTSTART:20250106T090000Z"),
        (at_nine().lasting(0), "DTSTART:20250106T090000Z DURATION:PT0S"),
        (
            timed("2025-01-06 09:00:00.500000", "asia/tokyo", "once").lasting(HOUR),
            "DTSTART;TZID=Asia/Tokyo:20250106T180000 DTEND;TZID=Asia/Tokyo:20250106T190000",
        ),
        // The first of the two times 01:30 in New York that night.
        (timed("2025-11-02 05:30", "America/New_York", "once"), "DTSTART:20251102T053000Z"),
    ] {
        assert_eq!(lines_named(&export(row).file, &["DTSTART", "DTEND", "DURATION"]).join(" "), lines);
    }
}

#[test]
fn dtstamp_is_the_imported_one_or_the_time_of_the_export() {
    let tables = Tables::of_file(&ics(&["DTSTART:20250106 DTSTAMP:20240101T000000Z", "UID:b DTSTART:20250106"]));
    assert_eq!(
        lines_named(&tables.export().file, &["DTSTAMP"]),
        ["DTSTAMP:20240101T000000Z", "DTSTAMP:20250102T030405Z"]
    );
}

#[test]
fn a_cancellation_is_an_exdate_and_a_replacement_an_override_without_one() {
    let mut tables = Tables::of(timed("2025-03-17 08:00", "Europe/Berlin", "weekly").count(4).cancel("2025-03-24"));
    tables.replace(SERIES, "2025-03-31 07:00", "2025-04-01 10:00");
    let file = tables.export().file;
    assert_eq!(
        lines_named(&file, &["UID", "DTSTART", "EXDATE", "RECURRENCE-ID"]),
        [
            "UID:1",
            "DTSTART;TZID=Europe/Berlin:20250317T090000",
            "EXDATE;TZID=Europe/Berlin:20250324T090000",
            "UID:1",
            "DTSTART;TZID=Europe/Berlin:20250401T120000",
            "RECURRENCE-ID;TZID=Europe/Berlin:20250331T090000",
        ]
    );
}

#[test]
fn an_edited_series_comes_back_from_its_export() {
    let mut tables = Tables::of(timed("2025-03-03 14:00", "America/New_York", "weekly").lasting(30 * MINUTE).count(5));
    tables.cancel(SERIES, "2025-03-10 13:00");
    tables.replace(SERIES, "2025-03-31 13:00", "2025-04-02 19:00");
    tables.drag(SERIES, "2025-03-24 13:00", "2025-03-25 14:00");
    let file = tables.export().file;
    let mut imported = Tables::default();
    assert_eq!(actions(&imported.load(&file)), "inserted inserted inserted");
    assert_eq!(imported.agenda(), "03-03 14:00, 03-17 13:00, 03-25 14:00, 04-02 19:00 for 04-01 14:00");
    assert_eq!(imported.stored(), tables.stored());
    assert_eq!(actions(&imported.load(&file)), "unchanged unchanged unchanged");
}

#[test]
fn a_vtimezone_has_the_offsets_of_its_zone() {
    // Under a name that nobody knows, only the definition can say what the times mean.
    for (zone, january, july) in [
        ("America/New_York", "2025-01-15 17:00", "250115T1700 250715T1600"),
        ("Australia/Lord_Howe", "2025-01-15 01:00", "250115T0100 250715T0130"),
        ("Asia/Kolkata", "2025-01-15 06:30", "250115T0630 250715T0630"),
    ] {
        let file = export(timed(january, zone, "monthly").every(6).count(2)).file;
        assert!(file.contains(&format!("DTSTART;TZID={zone}:20250115T120000")), "{file}");
        assert_eq!(direct(&file.replace(zone, "Nowhere")), july, "{file}");
    }
}

#[test]
fn a_replaced_start_that_fits_no_rule_is_in_its_series() {
    let first_of_february = RecurrenceRow { month: Some(2), week: None, day: Some(1) };
    let mut tables = Tables::of(all_day("2025-06-10", "yearly").every(2).recurrence_row(first_of_february));
    tables.edit(SERIES, utc("2025-06-10"), |target| target.edit(&Default::default()));
    let lines = lines_named(&tables.export().file, &["RDATE", "RECURRENCE-ID"]);
    assert_eq!(lines, ["RDATE;VALUE=DATE:20250610", "RECURRENCE-ID;VALUE=DATE:20250610"]);
}

#[test]
fn what_few_readers_know_is_rewritten_or_warned_of() {
    let cases: &[(&str, &[&str], Option<&str>)] = &[
        ("FREQ=MONTHLY;RSCALE=GREGORIAN;SKIP=BACKWARD", &["RRULE:FREQ=MONTHLY;BYMONTHDAY=-1"], None),
        ("RRULE:FREQ=DAILY\nEXRULE:FREQ=WEEKLY;BYDAY=SA,SU", &["RRULE:FREQ=DAILY;BYDAY=MO,TU,WE,TH,FR"], None),
        (
            "RRULE:FREQ=DAILY;COUNT=3\nEXRULE:FREQ=WEEKLY;BYDAY=SA",
            &["RRULE:FREQ=DAILY;COUNT=3", "EXDATE;VALUE=DATE:20250201"],
            None,
        ),
        (
            "RRULE:FREQ=DAILY\nEXRULE:FREQ=DAILY;INTERVAL=5;BYMONTH=3",
            &["RRULE:FREQ=DAILY", "EXRULE:FREQ=DAILY;INTERVAL=5;BYMONTH=3"],
            Some("EXRULE"),
        ),
        ("FREQ=DAILY;UNTIL=20240101", &[], None),
    ];
    for (recurrence, lines, kept) in cases {
        let exported = export_rule("2025-01-31", recurrence);
        assert_eq!(rule_lines(&exported.file), *lines);
        match kept {
            Some(part) => assert_warns(&exported, &format!("event 1 is exported with {part}")),
            None => assert_eq!(exported.warnings, [""; 0]),
        }
    }
}

#[test]
fn a_misread_rule_is_written_in_the_form_that_the_manual_shows() {
    for (start, recurrence, lines) in [
        ("2025-01-06", "RDATE;VALUE=DATE:20250110", ["RDATE;VALUE=DATE:20250106,20250110"]),
        ("2025-05-12", "FREQ=YEARLY;BYWEEKNO=20", ["RRULE:FREQ=YEARLY;BYYEARDAY=131,132,133,134,135,136,137;BYDAY=MO"]),
        ("2024-02-29", "FREQ=YEARLY", ["RRULE:FREQ=MONTHLY;INTERVAL=12;BYMONTHDAY=29"]),
        ("2025-01-31", "FREQ=MONTHLY;BYDAY=-1FR", ["RRULE:FREQ=MONTHLY;BYDAY=-1FR"]),
    ] {
        assert_eq!(
            lines_named(&export_rule(start, recurrence).file, &["DTSTART", "RRULE", "RDATE", "EX", "RECURRENCE-ID"])
                [1..],
            lines
        );
    }
}

#[test]
fn a_skip_without_an_equivalent_is_kept() {
    let exported = export_rule("2025-01-31", "FREQ=MONTHLY;INTERVAL=5;RSCALE=GREGORIAN;SKIP=FORWARD");
    assert!(rule_lines(&exported.file).concat().contains("SKIP=FORWARD"));
    assert_warns(&exported, "event 1 is exported with SKIP");
}

#[test]
fn another_calendar_is_kept_unless_dates_can_be_listed_or_are_the_same_without_it() {
    let exported = export_rule("2026-09-25", "RSCALE=CHINESE;FREQ=YEARLY");
    assert_eq!(rule_lines(&exported.file), ["RRULE:RSCALE=CHINESE;FREQ=YEARLY;BYMONTH=8;BYMONTHDAY=15"]);
    assert_warns(&exported, "event 1 is exported with RSCALE");
    for (rule, expected) in [
        ("RSCALE=CHINESE;FREQ=YEARLY;COUNT=2", "RDATE;VALUE=DATE:20260925,20270915"),
        ("RSCALE=CHINESE;FREQ=WEEKLY", "RRULE:FREQ=WEEKLY;BYDAY=FR"),
        ("RSCALE=BUDDHIST;FREQ=MONTHLY", "RRULE:FREQ=MONTHLY;BYMONTHDAY=25"),
    ] {
        let Exported { file, warnings } = export_rule("2026-09-25", rule);
        assert_eq!((rule_lines(&file).concat(), warnings), (expected.into(), Vec::new()));
    }
}

#[test]
fn an_exrule_is_dropped_only_if_it_never_matters() {
    // The first 20,000 starts end in 2027, and the EXRULE first applies on 29 February 2028.
    let exported = export_rule("2025-01-06 09:00", "RRULE:FREQ=HOURLY\nEXRULE:FREQ=HOURLY;BYMONTH=2;BYMONTHDAY=29");
    let around = window("2028-02-29 02:00", "2028-03-01 00:30");
    assert_eq!(occurrences_in(exported.file.as_bytes(), None, around), "280301T0000/280301T0100");
    assert_warns(&exported, "event 1 is exported with EXRULE");
}

#[test]
fn a_series_whose_list_of_dates_is_too_long_to_import_keeps_its_rules() {
    // No later DTSTART has both rules in phase, and their 83,000 times up to the year 9999 take 1.3 MB.
    let lines = "DTSTART:20260105T090000\nRRULE:FREQ=WEEKLY;INTERVAL=5\nRRULE:FREQ=DAILY;INTERVAL=97;COUNT=3";
    let exported = export_rule("2026-02-09 09:00", lines);
    let found = Tables::of_file(&exported.file).occurrences(window("2026-01-01", "2026-05-01"));
    let starts: Vec<_> = found.iter().filter_map(|(_, event)| event.starts_at).collect();
    assert_eq!(starts, ["2026-02-09 09:00", "2026-03-16 09:00", "2026-04-12 09:00", "2026-04-20 09:00"].map(utc));
}

#[test]
fn a_skip_is_dropped_only_if_it_never_matters() {
    // Of these years, 2500 is the first without a 29 February.
    let file = export_rule("2000-02-29", "RSCALE=GREGORIAN;FREQ=YEARLY;INTERVAL=500;SKIP=BACKWARD").file;
    let found = Tables::of_file(&file).occurrences(window("2400-01-01", "3100-01-01"));
    let days: Vec<_> = found.iter().filter_map(|(_, event)| event.starts_on).collect();
    assert_eq!(days, [day("2500-02-28"), day("3000-02-28")]);
}

#[test]
fn a_cancelled_day_with_thousands_of_starts_is_listed_or_warned_of() {
    let listed = export_rule("2025-01-06 09:00", "RRULE:FREQ=SECONDLY;INTERVAL=30\nEXDATE;VALUE=DATE:20250107");
    let lines = rule_lines(&listed.file).join(",");
    let times = lines.split([':', ',']).filter(|time| time.starts_with("20250107T") && time.ends_with('Z'));
    assert_eq!((times.count(), listed.warnings), (2880, vec![]));
    let kept = export_rule("2025-01-06 09:00", "RRULE:FREQ=SECONDLY\nEXDATE;VALUE=DATE:20250107");
    assert!(kept.file.contains("EXDATE;VALUE=DATE:20250107"));
    assert_warns(&kept, "event 1 is exported with EXDATE values without a time");
}

#[test]
fn an_end_that_no_file_can_have_is_warned_of() {
    let ending = |end| export(timed("2025-01-06", "Etc/UTC", "once").with(|event| event.ends_at = Some(utc(end))));
    assert_eq!(lines_named(&ending("infinity").file, &["DTEND"]), ["DTEND:99991231T000000Z"]);
    assert_warns(&ending("infinity"), "event 1 is exported with an earlier end");
    assert_eq!(lines_named(&ending("2025-01-05").file, &["DTEND", "DURATION"]), [""; 0]);
    assert_warns(&ending("2025-01-05"), "event 1 is exported without its end");
}

#[test]
fn a_malformed_series_is_an_error_with_its_id() {
    let item = Item { id: "7".into(), event: all_day("2025-01-06", "daily").every(0).0, ..Item::default() };
    let bad_row = new_export().add("a", &item, &[]).unwrap_err();
    assert_eq!((&*bad_row.id, bad_row.error), ("7", EventError::Separation(0).into()));
}

#[test]
fn too_many_periods_for_overrides_stay_periods_with_a_warning() {
    let later = (0..1000).map(|minute| format!(",20260101T{:02}{:02}00Z/PT2H", minute / 60, minute % 60));
    let lines = "RRULE:FREQ=DAILY;BYMONTH=3\nRDATE;VALUE=PERIOD:20250201T120000Z/PT2H".to_owned();
    let row = timed("2025-01-31 09:00", "Etc/UTC", "once").lasting(HOUR);
    let tables = Tables::of(row.recurrence(&(lines + &String::from_iter(later))));
    let exported = tables.export();
    assert_warns(&exported, "event 1 is exported with RDATE periods");
    assert_eq!(direct(&exported.file), tables.stored());
    // DTSTART moves past this period, which must not be listed as a date as well.
    assert_eq!(rule_lines(&exported.file).concat().matches("20250201T120000").count(), 1);
}

#[test]
fn a_series_whose_only_occurrence_is_replaced_still_repeats_for_readers() {
    let mut tables = Tables::of(timed("2025-01-06 09:00", "Etc/UTC", "daily").count(1));
    tables.replace(SERIES, "2025-01-06 09:00", "2025-01-07 11:00");
    assert_eq!(rule_lines(&tables.export().file), ["RDATE:20250106T090000Z", "RECURRENCE-ID:20250106T090000Z"]);
}
