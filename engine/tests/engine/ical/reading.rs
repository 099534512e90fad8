//! What the events of one file mean, by themselves and to an import alike.

use recurring_events_engine::formats::ical::import::FileReader;
use serde_json::json;

use super::files::{ics, ics_with, plans, properties_of};
use super::store::assert_means;
use crate::notation::{day, zones};
use crate::tables::{SERIES, Tables};

const DAILY: &str = "DTSTART:20250106T090000Z RRULE:FREQ=DAILY;COUNT=3";
const SECOND: &str = "RECURRENCE-ID:20250107T090000Z";
const ONWARD: &str = "RECURRENCE-ID;RANGE=THISANDFUTURE";
const NOON: &str = "20250701T120000";

/// Each case has the events of a file, its occurrences, and a part of the report, which otherwise has no warning.
#[track_caller]
fn mean(cases: &[(&[&str], &str, &str)]) {
    for (events, occurrences, warning) in cases {
        assert_means(&ics(events), occurrences, warning);
    }
}

#[test]
fn starts_ends_rules_and_dates_give_the_occurrences() {
    mean(&[
        (&["DTSTART;VALUE=DATE:20250106 DTEND;VALUE=DATE:20250108"], "250106/250107", ""),
        (&["DTSTART:20250106 DURATION:P1W"], "250106/250112", ""),
        (&["DTSTART:20250106 DTEND:20250106"], "250106/250106", ""),
        (&["DTSTART;TZID=Asia/Tokyo;VALUE=DATE:20250106"], "250106", ""),
        (&["DTSTART;TZID=Europe/Paris:20250329T120000 DURATION:P1DT1H"], "250329T1100/250330T1100", ""),
        (
            &["DTSTART;TZID=Europe/Paris:20250329T120000 DURATION:P1D RRULE:FREQ=WEEKLY;COUNT=2"],
            "250329T1100/250330T1000 250405T1000/250406T1000",
            "",
        ),
        (
            &[&format!("DTSTART;TZID=Europe/Paris:{NOON} DTEND;TZID=America/New_York:{NOON}")],
            "250701T1000/250701T1600",
            "",
        ),
        (&["DTSTART:20250106T090000Z DTEND:20250106T080000Z"], "250106T0900", "ends before it starts"),
        (&["DTSTART:20250106T090000Z RRULE:FREQ=WEEKLY;BYDAY=TU,·WE;COUNT=2"], "250106T0900 250107T0900", ""),
        (&[&format!("{DAILY};UNTIL=20250107T090000Z")], "250106T0900 250107T0900", "both COUNT and UNTIL"),
        (&[&format!("{DAILY};UNTIL=20260101")], "250106T0900 250107T0900 250108T0900", "both COUNT and UNTIL"),
        (&["DTSTART:20250106 RRULE:FREQ=DAILY;UNTIL=20240101"], "250106", ""),
        (
            &[&format!("{DAILY} EXDATE;VALUE=DATE:20250107 EXDATE: EXDATE;TZID=Asia/Tokyo:20250108T180000")],
            "250106T0900",
            "",
        ),
        (&[&format!("{DAILY} EXRULE:FREQ=WEEKLY;BYDAY=MO,WE")], "250107T0900", ""),
        (
            &["DTSTART:20250106T090000Z RDATE;VALUE=PERIOD:20250107T100000Z/PT2H,20250101T100000Z/20250101T101500Z"],
            "250101T1000/250101T1015 250106T0900 250107T1000/250107T1200",
            "",
        ),
        (&["DTSTART;TZID=America/New_York:20250309T023000 RRULE:FREQ=DAILY;COUNT=2"], "250309T0730 250310T0630", ""),
    ]);
}

#[test]
fn a_slip_with_one_sensible_meaning_is_mended_with_a_warning() {
    mean(&[
        (
            &["DTSTART:20250106T090000Z DURATION:PT1D"],
            "250106T0900/250107T0900",
            "DURATION \"PT1D\" is read as \"P1D\"",
        ),
        (&["DTSTART:20250106T090000Z DURATION:P1H"], "250106T0900/250106T1000", "is read as"),
        (&["DTSTART:20250106T090000Z DURATION:PT1.5H"], "250106T0900/250106T1030", "is read as"),
        (&["DTSTART:20250106T090000Z DURATION:P0Y0M0DT1H"], "250106T0900/250106T1000", "is read as"),
        (&["DTSTART:20250106T090000Z DURATION:P3M"], "", "invalid DURATION \"P3M\""),
        (&["DTSTART:20250106T090000Z DURATION:P18M"], "", "invalid DURATION \"P18M\""),
        (&["DTSTART:20250106T090000Z DURATION:P90M"], "", "invalid DURATION \"P90M\""),
        (&["DTSTART:20250106T090000Z DURATION:P3M1H"], "", "invalid DURATION \"P3M1H\""),
        (&["DTSTART:20250106T090000Z DURATION:P1H30M"], "250106T0900/250106T1030", "is read as"),
        (&["DTSTART:20250106T0900Z"], "250106T0900", "is read as"),
        (&["DTSTART:20250106T240000Z"], "250107T0000", "is read as"),
        (
            &["DTSTART:20250106T003000+01:00 RRULE:FREQ=WEEKLY;BYDAY=MO;COUNT=2"],
            "250105T2330 250112T2330",
            "is read as",
        ),
        (&["DTSTART;VALUE=DATE:20250106T090000Z"], "250106T0900", "is read as a time"),
        (&["DTSTART:20250106 RRULE:FREQ=WEEKLY;BYDAY=0MO;COUNT=2"], "250106 250113", "is read as"),
        (&["DTSTART:20250106 RRULE:FREQ=WEEKLY;BYDAY=1MO,TUE;COUNT=2"], "250106 250107", "is read as"),
        (&["DTSTART:20250106 RRULE:FREQ=DAILY;INTERVAL=0;BYMONTH=0;UNTIL=;COUNT=2"], "250106 250107", "is read as"),
        (&["DTSTART:20250106 RRULE:FREQ=DAILY;COUNT=0;UNTIL=20250107"], "250106 250107", "is read as"),
        (&[r"DTSTART:20250106 RRULE:RRULE:FREQ=DAILY\;COUNT=2"], "250106 250107", "is read as"),
        (&["DTSTART:20250106 RRULE:FREQ=DAILY;COUNT=2;COUNT=3"], "", "gives \"COUNT\" twice"),
        (&["DTSTART:20250106 DTSTART:20250107"], "250106", "has DTSTART twice"),
        (
            &[&format!("{DAILY} EXDATE:soon,20250107T090000Z")],
            "250106T0900 250108T0900",
            "invalid EXDATE \"soon\" is ignored",
        ),
        (&["DTSTART:20250106T090000Z DURATION:01:30:00"], "250106T0900/250106T1030", "is read as"),
    ]);
}

#[test]
fn slips_of_old_libraries_have_their_one_meaning() {
    for slip in &[
        "DTSTART:20250106T090000Z RRULE:FREQ=DAILY;DTSTART=20250106T090000Z;TZID=UTC;COUNT=3;INTERVAL=2",
        "DTSTART:20250106T090000Z RRULE:FREQ=DAILY;INTERVAL=2.0;COUNT=3",
        "DTSTART;TZID=tzone://Microsoft/Utc:20250106T090000 RRULE:FREQ=DAILY;INTERVAL=2;COUNT=3",
        r"DTSTART:20250106T090000Z RRULE:FREQ=DAILY;COUNT=5 EXDATE:20250107T090000Z\,20250109T090000Z",
    ] {
        assert_eq!(Tables::of_file(&ics(&[slip])).stored(), "250106T0900 250108T0900 250110T0900", "{slip}");
    }
}

#[test]
fn a_vendors_own_recurrence_is_read_or_warned_of() {
    mean(&[
        (&["DTSTART:20250106 X-MICROSOFT-RRULE:FREQ=DAILY;COUNT=3 X-MICROSOFT-EXDATE:20250107"], "250106 250108", ""),
        (&["DTSTART:20250106 X-MICROSOFT-RRULE:FREQ=YEARLY X-MICROSOFT-CALSCALE:JapanLunar"], "", "\"JapanLunar\""),
        (&["DTSTART:20250106 X-VENDOR-RRULE:FREQ=DAILY"], "250106", "X-VENDOR-RRULE may say when the event repeats"),
        (&["DTSTART:20250106 X-REPEAT:FREQ=DAILY"], "250106", "X-REPEAT may say when the event repeats"),
        (&["DTSTART:20250106 X-WR-REPEAT:weekly"], "250106", "X-WR-REPEAT may say when the event repeats"),
        (&["DTSTART:20250106 X-RECURRENCE-RULE:weekly"], "250106", "X-RECURRENCE-RULE may say when the event repeats"),
        (&["DTSTART:20250106 X-VENDOR-RECURRENCE-ID:17"], "250106", ""),
    ]);
}

#[test]
fn outlooks_rules_count_in_the_calendar_that_it_names() {
    for (scale, start, rule, occurrences) in [
        ("ChineseLunar", "20240917", ":FREQ=YEARLY;BYMONTH=8;BYMONTHDAY=15", "240917 251006 260925"),
        // The eighth month is the ninth of 2025, which has a leap month.
        ("ChineseLunar", "20251006", ":FREQ=YEARLY;BYMONTH=9;BYMONTHDAY=15", "251006 260925 270915"),
        ("ChineseLunar", "20250725", ";X-MICROSOFT-ISLEAPMONTH=TRUE:FREQ=YEARLY;BYMONTH=6", "250725 260714 270704"),
        // New Year's Eve is the 30th in 2024, and the 29th after that.
        ("ChineseLunar", "20240209", ":FREQ=YEARLY;BYMONTH=13;BYMONTHDAY=30", "240209 250128 260216"),
        ("KoreaLunar", "20260217", ":FREQ=YEARLY", "260217 270207 280127"),
        ("Hebrew", "20240423", ":FREQ=YEARLY;BYMONTH=8;BYMONTHDAY=15", "240423 250413 260402"),
        ("Hebrew", "20240223", ";X-MICROSOFT-ISLEAPMONTH=TRUE:FREQ=YEARLY;BYMONTH=6", "240223 250314 260303"),
        ("Umalqura", "20250301", ":FREQ=YEARLY;BYMONTH=9;BYMONTHDAY=1", "250301 260218 270208"),
        ("Saka", "20230322", ":FREQ=YEARLY", "230322 240321 250322"),
    ] {
        let event = format!("DTSTART:{start} X-MICROSOFT-RRULE{rule};COUNT=3");
        mean(&[(&[&format!("{event} X-MICROSOFT-CALSCALE:{scale}")], occurrences, "")]);
    }
}

#[test]
fn a_tzid_is_known_by_the_names_that_programs_write() {
    mean(&[
        (&[&format!("DTSTART:{NOON}")], "250701T1200", ""),
        (&[&format!("DTSTART;TZID=/example.org/2005_1/America/Chicago:{NOON}")], "250701T1700", ""),
        (&[&format!("DTSTART;TZID=Tokyo·Standard·Time:{NOON}")], "250701T0300", ""),
        (&[&format!("DTSTART;TZID=\"(UTC-05:00)·Eastern·Time·(US·&·Canada)\":{NOON}")], "250701T1600", ""),
        (&[&format!("DTSTART;TZID=\"Central·Time·(US·and·Canada)\":{NOON}")], "250701T1700", ""),
        (&[&format!("DTSTART;TZID=(UTC+01:00)·Amsterdam,·Berlin:{NOON}")], "250701T1000", ""),
        (&[&format!("DTSTART;TZID=UTC+03:{NOON}")], "250701T0900", ""),
    ]);
}

#[test]
fn overrides_and_later_versions_take_the_place_of_what_they_name() {
    mean(&[
        (&[&format!("{SECOND} DTSTART:20250110T100000Z"), DAILY], "250106T0900 250108T0900 250110T1000", ""),
        (&[DAILY, &format!("{SECOND} DTSTART:20250110")], "250106T0900 250108T0900 250110", ""),
        (&[DAILY, &format!("{SECOND} STATUS:CANCELLED")], "250106T0900 250108T0900", ""),
        (
            &[&format!("{DAILY} EXDATE:20250107T090000Z"), &format!("{SECOND} DTSTART:20250110")],
            "250106T0900 250108T0900",
            "has an EXDATE",
        ),
        (&["DTSTART:20250106T090000Z", "RECURRENCE-ID:20250106T090000Z DTSTART:20250110"], "250110", ""),
        (&[&format!("{SECOND} DTSTART:20250110T100000Z")], "250110T1000", ""),
        (&[&format!("{DAILY} STATUS:CANCELLED"), &format!("{SECOND} DTSTART:20250110")], "", "is cancelled"),
        (&["DTSTART:20250102 SEQUENCE:10", "DTSTART:20250101 SEQUENCE:9"], "250102", "is a later version"),
        (
            &[
                DAILY,
                &format!("{SECOND} DTSTART:20250111 SEQUENCE:2"),
                &format!("{SECOND} DTSTART:20250110 SEQUENCE:1"),
            ],
            "250106T0900 250108T0900 250111",
            "is a later version",
        ),
        (
            &[DAILY, &format!("{ONWARD}:20250107T090000Z DTSTART:20250107T110000Z DURATION:PT1H")],
            "250106T0900 250107T1100/250107T1200 250108T1100/250108T1200",
            "",
        ),
        (
            &[DAILY, &format!("{ONWARD}:20250106T090000Z DTSTART:20250106T110000Z SEQUENCE:1")],
            "250106T1100 250107T1100 250108T1100",
            "",
        ),
        (&[DAILY, &format!("{ONWARD}:20250107T090000Z STATUS:CANCELLED")], "250106T0900", ""),
        (
            &[
                "DTSTART:20250106 RRULE:FREQ=WEEKLY;BYDAY=MO,TH;COUNT=6 EXDATE:20250116",
                &format!("{ONWARD}:20250109 DTSTART:20250110"),
                "RECURRENCE-ID:20250120 DTSTART:20250201",
            ],
            "250106 250110 250114 250124 250201",
            "",
        ),
        (
            &[
                "DTSTART:20250131 RRULE:FREQ=MONTHLY;BYMONTHDAY=-1;COUNT=4",
                &format!("{ONWARD}:20250228 DTSTART:20250302"),
            ],
            "250131 250302 250402 250502",
            "",
        ),
        (&[&format!("{ONWARD}:20250107 DTSTART:20250110")], "250110", "applies to this occurrence alone"),
    ]);
}

#[test]
fn an_unusable_event_is_skipped_and_the_others_are_read() {
    mean(&[
        (&["UID:b SUMMARY:x", "DTSTART:20250106"], "250106", "skipped: line 3: the event has no DTSTART"),
        (&["UID:b DTSTART:20250230", "DTSTART:20250106"], "250106", "line 3: invalid DTSTART \"20250230\" on line 5"),
        (&["UID:b DTSTART:20250101 RRULE:FREQ=OFTEN", "DTSTART:20250106"], "250106", "OFTEN"),
        (
            &[&format!("UID:b DTSTART;TZID=Mars/Base:{NOON}"), "DTSTART:20250106"],
            "250106",
            "\"Mars/Base\" is not known",
        ),
        (&["UID:b DTSTART:20250101 BEGIN:VEVENT UID:a DTSTART:20250106"], "250106", "has no END:VEVENT"),
        (&["UID: DTSTART:20250106"], "250106", "has no UID"),
    ]);
}

#[test]
fn an_exdate_is_a_cancellation_only_if_it_names_the_one_occurrence_of_its_day() {
    for (rule, cancellations) in [("DAILY", vec![day("2025-01-07")]), ("HOURLY;INTERVAL=12", vec![])] {
        let file = ics(&[&format!("DTSTART:20250106T090000Z RRULE:FREQ={rule} EXDATE:20250107T090000Z")]);
        let event = &Tables::of_file(&file).rows[&SERIES].event;
        assert_eq!(event.cancellations, cancellations);
        assert_eq!(event.recurrence.as_ref().unwrap().contains("EXDATE"), cancellations.is_empty());
    }
}

#[test]
fn properties_are_kept_in_the_stored_format() {
    let file = ics(&[r#"DTSTART:20250106 SUMMARY:a\,b\nc X-A:a\,b COMMENT:1 COMMENT:2
        ATTENDEE;CN="Doe,·J";MEMBER="a:1","a:2":mailto:j@example.com BEGIN:VALARM TRIGGER:-PT5M END:VALARM"#]);
    let expected = json!({
        "SUMMARY": "a,b\nc",
        "X-A": "a\\,b",
        "COMMENT": ["1", "2"],
        "ATTENDEE": {"value": "mailto:j@example.com", "params": {"CN": "Doe, J", "MEMBER": ["a:1", "a:2"]}},
        "components": [{"name": "VALARM", "properties": {"TRIGGER": "-PT5M"}}],
    });
    assert_eq!(json!(properties_of(file.as_bytes()).0), expected);
}

#[test]
fn events_come_by_uid_in_the_order_of_the_file_and_other_components_last() {
    let file = ics_with("BEGIN:VTODO UID:t END:VTODO", &["UID:z DTSTART:20250106", DAILY, "UID:z DTSTART:20250107"]);
    let mut calendar = FileReader::read(file.as_bytes(), None, zones()).unwrap();
    let start = calendar.position;
    for _ in 0..2 {
        let all = std::iter::from_fn(|| calendar.next_versions(false, zones()));
        let found: Vec<String> =
            all.map(|it| format!("{} {:?}", it.uid.as_deref().unwrap(), Vec::from_iter(it.lines()))).collect();
        assert_eq!(found, ["z [6, 15]", "a [10]", "t [3]"]);
        calendar.position = start;
    }
}

#[test]
fn an_event_without_a_uid_gets_one_from_its_content() {
    let uid = |event| plans(ics(&[event]).as_bytes(), None)[0].uid.clone().unwrap();
    assert_eq!(uid("UID: DTSTART:20250106"), uid("UID: DTSTART:20250106"));
    assert_ne!(uid("UID: DTSTART:20250106"), uid("UID: DTSTART:20250107"));
}
