//! Invitations and the other messages of RFC 5546.

use super::files::{direct, ics, ics_with};
use super::store::{actions, changes_nothing};
use crate::tables::Tables;

pub const SERIES: &str = "DTSTART:20250106T090000Z RRULE:FREQ=DAILY;COUNT=3 SEQUENCE:1 DTSTAMP:20250101T120000Z";
pub const SECOND: &str = "RECURRENCE-ID:20250107T090000Z";
const GUESTS: &str = "ORGANIZER:mailto:o@example.com ATTENDEE:mailto:a@example.com ATTENDEE:mailto:b@example.com";
const UNTOUCHED: &str = "06T09 07T09 08T09";

/// Spells out whole hours in January 2025.
pub fn january(times: &str) -> String {
    times.split_whitespace().map(|time| format!("2501{time}00")).collect::<Vec<_>>().join(" ")
}

fn message(method: &str, event: &str) -> String {
    ics_with(&format!("METHOD:{method}"), &[event])
}

fn invited() -> Tables {
    Tables::of_file(&ics(&[&format!("{SERIES} {GUESTS}")]))
}

#[test]
fn a_message_that_is_not_the_organizers_word_changes_nothing() {
    for method in ["REPLY", "COUNTER", "DECLINECOUNTER", "REFRESH", "reply", "X-POLL"] {
        let mut tables = invited();
        for event in [
            "DTSTART:20250106T100000Z SEQUENCE:5",
            &format!("{SECOND} DTSTART:20250107T100000Z"),
            "UID:new DTSTART:20250201",
        ] {
            let reports = tables.load(&message(method, event));
            assert_eq!(actions(&reports), "skipped");
            assert!(reports[0].warning.contains(&method.to_uppercase()), "{reports:?}");
            assert_eq!(direct(&message(method, event)), "");
        }
        assert_eq!((tables.stored(), tables), (january(UNTOUCHED), invited()));
    }
}

#[test]
fn the_organizers_messages_are_applied_unless_they_are_out_of_date() {
    // The method, its event, the action, and the occurrences afterwards.
    for (method, event, action, times) in [
        ("REQUEST", "DTSTART:20250106T100000Z RRULE:FREQ=DAILY;COUNT=2 SEQUENCE:2", "updated", "06T10 07T10"),
        ("REQUEST", "DTSTART:20250106T100000Z SEQUENCE:0", "unchanged", UNTOUCHED),
        ("REQUEST", "DTSTART:20250106T100000Z SEQUENCE:1 DTSTAMP:20250101T110000Z", "unchanged", UNTOUCHED),
        ("PUBLISH", "DTSTART:20250106T100000Z SEQUENCE:1 DTSTAMP:20250101T110000Z", "updated", "06T10"),
        ("REQUEST", &format!("{SECOND} DTSTART:20250107T110000Z SEQUENCE:2"), "inserted", "06T09 07T11 08T09"),
        ("CANCEL", "SEQUENCE:2", "updated", ""),
        ("CANCEL", &format!("SEQUENCE:2 {GUESTS}"), "updated", ""),
        ("CANCEL", "SEQUENCE:2 ATTENDEE:mailto:a@example.com STATUS:CANCELLED", "updated", ""),
        ("CANCEL", "SEQUENCE:2 ATTENDEE:mailto:a@example.com", "skipped", UNTOUCHED),
        ("CANCEL", "SEQUENCE:2 ATTENDEE:mailto:no-longer-listed@example.com", "skipped", UNTOUCHED),
        ("CANCEL", "SEQUENCE:2 RECURRENCE-ID:", "skipped", UNTOUCHED),
        ("CANCEL", "SEQUENCE:2 RECURRENCE-ID;TZID=Europe/Berlin20250107T100000", "skipped", UNTOUCHED),
        ("REQUEST", "SEQUENCE:2 RECURRENCE-ID: DTSTART:20250107T110000Z", "skipped", UNTOUCHED),
        ("REQUEST", "SEQUENCE:2 RECURRENCE-ID: DTSTART:20250106T110000Z RRULE:FREQ=DAILY;COUNT=1", "updated", "06T11"),
        ("CANCEL", "SEQUENCE:0", "unchanged", UNTOUCHED),
        ("CANCEL", &format!("{SECOND} SEQUENCE:2"), "updated", "06T09 08T09"),
        ("CANCEL", &format!("{SECOND} SEQUENCE:0"), "skipped", UNTOUCHED),
        ("CANCEL", "RECURRENCE-ID;RANGE=THISANDFUTURE:20250107T090000Z SEQUENCE:2", "updated", "06T09"),
        ("ADD", "DTSTART:20250120T150000Z SEQUENCE:2", "inserted", &format!("{UNTOUCHED} 20T15")),
        ("ADD", "DTSTART:20250120T150000Z SEQUENCE:0", "skipped", UNTOUCHED),
        ("ADD", "DTSTART:20250120T150000Z RRULE:FREQ=DAILY SEQUENCE:2", "skipped", UNTOUCHED),
        ("ADD", "UID:other DTSTART:20250120T150000Z SEQUENCE:2", "skipped", UNTOUCHED),
    ] {
        let mut tables = invited();
        let file = message(method, event);
        assert_eq!(actions(&tables.load(&file)), action, "{file}");
        assert_eq!([tables.stored(), direct(&tables.export().file)], [&*january(times); 2], "{file}");
        assert!(changes_nothing(&tables.load(&file)), "{file}");
        assert_eq!(tables.stored(), january(times), "{file}");
    }
}

#[test]
fn each_calendar_of_a_file_has_its_own_method() {
    let file = message("REPLY", "DTSTART:20250106T100000Z SEQUENCE:2")
        + &message("REQUEST", SERIES)
        + &message("CANCEL", &format!("{SECOND} SEQUENCE:2"));
    assert_eq!(Tables::of_file(&file).stored(), january("06T09 08T09"));
}

#[test]
fn a_cancellation_that_is_not_applied_in_full_says_so() {
    for (names, warning) in [
        ("RECURRENCE-ID;RANGE=THISANDPRIOR:20250107T090000Z", "RANGE=THISANDPRIOR is not supported"),
        (&format!("{SECOND} RECURRENCE-ID:20250108T090000Z"), "RECURRENCE-ID twice"),
        ("RECURRENCE-ID:20250107T100000Z", "names no occurrence"),
    ] {
        let reports = Tables::of_file(&ics(&[SERIES])).load(&message("CANCEL", &format!("{names} SEQUENCE:2")));
        assert!(matches!(&reports[..], [only] if only.warning.contains(warning)), "{reports:?}");
    }
}

#[test]
fn an_old_invitation_does_not_bring_back_a_cancelled_event_and_a_newer_one_does() {
    const FROM_THE_FIRST: &str = "RECURRENCE-ID;RANGE=THISANDFUTURE:20250106T090000Z";
    let cancellations = [
        (invited(), message("CANCEL", "SEQUENCE:2 DTSTAMP:20250102T120000Z")),
        (invited(), message("CANCEL", &format!("{FROM_THE_FIRST} SEQUENCE:2 DTSTAMP:20250102T120000Z"))),
        (invited(), message("REQUEST", "STATUS:CANCELLED SEQUENCE:2 DTSTAMP:20250102T120000Z")),
        // The CANCEL has overtaken the invitation.
        (Tables::default(), message("CANCEL", "SEQUENCE:2 DTSTAMP:20250102T120000Z")),
        (Tables::default(), message("CANCEL", "DTSTART:20250106 SEQUENCE:2 DTSTAMP:20250102T120000Z")),
    ];
    for (mut cancelled, file) in cancellations {
        cancelled.load(&file);
        assert_eq!([cancelled.stored(), direct(&cancelled.export().file)], [""; 2], "{file}");
        for (method, event, times) in [
            ("REQUEST", SERIES, ""),
            ("PUBLISH", SERIES, ""),
            ("REQUEST", &format!("{SECOND} DTSTART:20250107T110000Z SEQUENCE:1"), ""),
            ("REQUEST", "DTSTART:20250106T100000Z SEQUENCE:2", ""),
            ("REQUEST", "DTSTART:20250106T100000Z SEQUENCE:2 DTSTAMP:20250102T120000Z", ""),
            ("PUBLISH", "DTSTART:20250106T100000Z SEQUENCE:2 DTSTAMP:20250103T120000Z", ""),
            ("REQUEST", "DTSTART:20250106T100000Z SEQUENCE:2 DTSTAMP:20250103T120000Z", "06T10"),
            ("REQUEST", "DTSTART:20250106T100000Z RRULE:FREQ=DAILY;COUNT=2 SEQUENCE:3", "06T10 07T10"),
            ("REQUEST", &format!("{SECOND} DTSTART:20250107T110000Z SEQUENCE:3"), "07T11"),
            ("CANCEL", "SEQUENCE:3", ""),
            ("PUBLISH", "STATUS:CANCELLED SEQUENCE:3", ""),
        ] {
            let mut tables = cancelled.clone();
            let reports = tables.load(&message(method, event));
            assert!(!reports.iter().any(|report| report.warning.contains("local edits")), "{reports:?}");
            tables.load(&message("REQUEST", SERIES));
            assert_eq!(tables.stored(), january(times), "{file}{method} {event}");
        }
    }
}

#[test]
fn a_feed_that_cancels_an_event_leaves_no_row() {
    let mut tables = invited();
    tables.load(&ics(&["STATUS:CANCELLED SEQUENCE:2"]));
    assert!(tables.rows.is_empty());
}

#[test]
fn an_added_occurrence_reports_each_of_its_mistakes_once() {
    let mut tables = Tables::of_file(&ics(&["DTSTART:20250106T090000Z RRULE:FREQ=DAILY;COUNT=3"]));
    let warning = &tables.load(&message("ADD", "DTSTART:20250120T1500Z SEQUENCE:two"))[0].warning;
    assert_eq!((warning.matches("invalid SEQUENCE").count(), warning.matches("T1500Z").count()), (1, 1), "{warning}");
}

#[test]
fn a_cancel_without_a_sequence_or_a_stamp_is_remembered_too() {
    let invitation = message("REQUEST", "DTSTART:20250106T090000Z");
    let mut tables = Tables::of_file(&invitation);
    tables.load(&message("CANCEL", ""));
    tables.load(&invitation);
    assert_eq!(tables.stored(), "");
}
