//! What an import does to an event that has been edited since the last one.

use super::files::{ics, ics_with};
use super::messages::{SECOND, SERIES, january};
use super::store::{Report, actions};
use crate::tables::Tables;

fn moved() -> String {
    format!("{SECOND} DTSTART:20250107T110000Z SEQUENCE:2")
}

fn warns(reports: &[Report]) -> bool {
    reports.iter().any(|report| report.warning.contains("replaces local edits"))
}

type Edit = fn(&mut Tables);

/// Edits of the series, which is row 1, and of its replacement, which is row 2.
const EDITS: [Edit; 6] = [
    |tables| tables.cancel(1, "2025-01-06 09:00"),
    |tables| tables.cancel(2, "2025-01-07 11:00"),
    |tables| tables.restore(2, "2025-01-07 11:00"),
    |tables| _ = tables.replace(1, "2025-01-08 09:00", "2025-01-09 10:00"),
    |tables| _ = tables.replace(2, "2025-01-07 11:00", "2025-01-07 12:00"),
    |tables| _ = tables.drag(1, "2025-01-08 09:00", "2025-01-09 10:00"),
];

#[test]
fn the_same_event_again_leaves_every_local_edit() {
    let shuffled = "SEQUENCE:1 RRULE:FREQ=DAILY;COUNT=3 DTSTAMP:20250601T000000Z dtstart:20250106T090000Z";
    for (number, edit) in EDITS.iter().enumerate() {
        let mut tables = Tables::of_file(&ics(&[SERIES, &moved()]));
        edit(&mut tables);
        let edited = tables.clone();
        for file in [ics(&[SERIES, &moved()]), ics(&[&moved(), shuffled])] {
            let reports = tables.load(&file);
            assert_eq!((&*actions(&reports), warns(&reports)), ("unchanged unchanged", false), "{number}");
            assert_eq!(tables, edited, "{number}");
        }
    }
}

#[test]
fn a_changed_event_wins_and_warns_only_if_it_replaces_an_edit() {
    let changed = ics(&[&format!("{SERIES} SUMMARY:New"), &moved()]);
    for (number, edit) in EDITS.iter().enumerate() {
        let mut tables = Tables::of_file(&ics(&[SERIES, &moved()]));
        edit(&mut tables);
        assert!(warns(&tables.load(&changed)), "{number}");
        assert_eq!(tables.stored(), january("06T09 07T11 08T09"), "{number}");
        assert!(!warns(&tables.load(&ics(&[SERIES]))), "{number}");
    }
}

#[test]
fn the_same_lines_in_another_zone_are_a_change() {
    let floating = "DTSTART:20250106T090000 RRULE:FREQ=DAILY;COUNT=2";
    let mut tables = Tables::of_file(&ics(&[floating]));
    tables.load(&ics_with("X-WR-TIMEZONE:Europe/Berlin", &[floating]));
    assert_eq!(tables.stored(), january("06T08 07T08"));
}

#[test]
fn the_same_message_again_leaves_an_edit_of_its_occurrence() {
    let cancellation = ics_with("METHOD:CANCEL", &[&format!("{SECOND} SEQUENCE:2")]);
    let cases: [(String, Edit); 3] = [
        (ics(&[&moved()]), EDITS[1]),
        (ics(&[&moved()]), EDITS[4]),
        (cancellation, |tables| tables.restore(1, "2025-01-07 09:00")),
    ];
    for (message, edit) in cases {
        let mut tables = Tables::of_file(&ics(&[SERIES]));
        tables.load(&message);
        edit(&mut tables);
        let edited = tables.clone();
        for file in [&message, &ics(&[SERIES])] {
            assert_eq!(actions(&tables.load(file)), "unchanged", "{file}");
            assert_eq!(tables, edited, "{file}");
        }
    }
}

#[test]
fn a_message_warns_only_of_an_edit_of_its_own_occurrence() {
    for (cancelled, is_replaced) in [("2025-01-07 09:00", true), ("2025-01-08 09:00", false)] {
        let mut tables = Tables::of_file(&ics(&[SERIES]));
        tables.cancel(1, cancelled);
        assert_eq!(warns(&tables.load(&ics(&[&moved()]))), is_replaced, "{cancelled}");
    }
    // The edit is still known after the message.
    let mut tables = Tables::of_file(&ics(&[SERIES]));
    tables.cancel(1, "2025-01-08 09:00");
    tables.load(&ics(&[&moved()]));
    assert!(warns(&tables.load(&ics(&["DTSTART:20250106T090000Z SEQUENCE:3"]))));
}

#[test]
fn the_records_of_an_event_never_change() {
    // A digest that changed would make the next poll replace the local edits of every stored event.
    let tables = Tables::of_file(&ics(&[&format!("{SERIES} ATTENDEE;CN=A;RSVP=TRUE:mailto:a@example.com")]));
    assert_eq!(
        tables.rows[&1].properties.0["import"].to_string(),
        r#"{"sequence":1,"times":"bbf23b477c758643","uid":{"columns":"353ec76a71e99680","rows":1,"source":"76ed9b0546a4e6b4"}}"#
    );
}
