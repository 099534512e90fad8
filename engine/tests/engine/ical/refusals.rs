//! Files that are refused whole, and parts that are over a limit.

use recurring_events_engine::formats::ical::IcalError;
use recurring_events_engine::formats::ical::import::FileReader;
use recurring_events_engine::{ErrorKind, UserError};

use super::files::{ics, ics_with, plans};
use super::store::actions;
use crate::notation::{refused, zones};
use crate::tables::Tables;

#[track_caller]
fn error_of(file: &[u8]) -> IcalError {
    FileReader::read(file, None, zones()).err().expect("the file must be refused")
}

fn two_events() -> String {
    ics(&["DTSTART:20250106", "UID:b DTSTART:20250107"])
}

#[test]
fn what_is_no_whole_calendar_is_refused_with_its_line_and_a_hint() {
    let whole = two_events();
    for (file, message, advice) in [
        ("".as_bytes(), "line 1: the file is empty", ".ics"),
        ("\n<!DOCTYPE html>\n<html>".as_bytes(), "line 2: the file is not iCalendar", "web page"),
        (b"PK\x03\x04\x00\xff", "line 1: the file is not iCalendar", "ZIP"),
        (b"\x1f\x8b\x08\x00\x00", "line 1: the file is not iCalendar", ".ics"),
        (b"B\0E\0G\0I\0N\0:\0", "line 1: the file is not iCalendar", "UTF-8"),
        ("\\x424547494e".as_bytes(), "line 1: the file is not iCalendar", "bytea"),
        ("BEGIN:VCARD\nEND:VCARD".as_bytes(), "line 1: the file is not iCalendar", ".ics"),
        (whole.split_once("UID:b").unwrap().0.as_bytes(), "line 7: the file is cut short: VEVENT from line 7", "again"),
        (format!("{whole}BEGIN:VCAL").as_bytes(), "line 12: the file is cut short", "again"),
    ] {
        let error = error_of(file);
        assert!(error.kind() == ErrorKind::Syntax && error.to_string().starts_with(message), "{error}");
        assert!(error.hint().unwrap().contains(advice), "{error}");
    }
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    let whole = two_events();
    for length in 0..whole.trim().len() {
        assert_eq!(error_of(&whole.as_bytes()[..length]).kind(), ErrorKind::Syntax, "{}", &whole[..length]);
    }
}

#[test]
fn a_file_over_a_limit_is_refused() {
    let deep = ics(&[&format!("DTSTART:20250106{}", " BEGIN:X".repeat(31))]);
    let long_zone = ics_with(&format!("BEGIN:VTIMEZONE TZID:z {} END:VTIMEZONE", "X-A:b ".repeat(20_001)), &[]);
    for (file, message, advice) in [
        (deep, "line 36: components are nested more than 32 levels deep", "without their END"),
        (long_zone, "line 3: the file is over the limit of 20,000 lines in one VTIMEZONE", "VTIMEZONE"),
    ] {
        refused(Err::<(), _>(error_of(file.as_bytes())), ErrorKind::Limit, message, advice);
    }
}

#[test]
fn an_unknown_zone_for_floating_times_is_refused() {
    let read = FileReader::read(two_events().as_bytes(), Some("Mars/Olympus"), zones()).map(drop);
    refused(read, ErrorKind::Value, "time zone \"Mars/Olympus\" not recognized", "");
}

#[test]
fn an_event_over_a_limit_is_skipped_and_what_is_stored_stays() {
    for (lines, limit) in
        [("X-A:b ".repeat(100_001), "100,000 lines"), ("RRULE:FREQ=DAILY ".repeat(1001), "1,000 rules")]
    {
        let mut tables = Tables::of_file(&ics(&["DTSTART:20250101"]));
        let reports = tables.load(&ics(&[&format!("DTSTART:20250106 {lines}"), "UID:b DTSTART:20250107"]));
        assert_eq!((&*actions(&reports), &*tables.stored()), ("skipped inserted", "250101 250107"));
        assert!(reports[0].warning.contains(limit), "{reports:?}");
    }
}

#[test]
fn only_an_event_that_was_meant_to_occur_is_a_loss() {
    for (file, is_a_loss) in [
        (ics(&["DTSTART:soon"]), true),
        (ics_with("METHOD:X-POLL", &["DTSTART:20250106"]), true),
        (ics(&["DTSTART:20250106 STATUS:CANCELLED"]), false),
        (ics_with("METHOD:REPLY", &["DTSTART:20250106"]), false),
        (ics_with("BEGIN:VTODO UID:t END:VTODO", &[]), false),
    ] {
        let plan = &plans(file.as_bytes(), None)[0];
        assert_eq!(
            (plan.rows.len(), plan.skipped.len(), plan.skipped[0].reason.is_a_loss()),
            (0, 1, is_a_loss),
            "{file}"
        );
    }
}

#[test]
fn a_period_that_could_not_be_read_back_skips_its_event() {
    let file = ics(&["DTSTART:20260302T090000Z RDATE;VALUE=PERIOD:20260303T090000Z/P3000000DT72000000H"]);
    let reports = Tables::default().load(&file);
    assert_eq!(actions(&reports), "skipped");
    assert!(reports[0].warning.contains("in RDATE"), "{reports:?}");
}
