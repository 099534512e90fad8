//! The questions that a series answers: its starts in a range, the next and the previous, their number and their span.

use recurring_events_engine::{Limit, Moment, Series, Window};

use crate::notation::{all_starts, listed, series, try_series, try_starts, utc, wall, window};

/// Tuesdays at 09:00 in Berlin from 15 October 2019: 07:00 UTC twice, and then 08:00.
fn tuesdays() -> Series {
    series("FREQ=WEEKLY", "2019-10-15 09:00", "Europe/Berlin")
}

fn three_tuesdays() -> Series {
    series("FREQ=WEEKLY;COUNT=3", "2019-10-15 09:00", "Europe/Berlin")
}

#[test]
fn occurrences_include_both_ends_of_the_range() {
    for (from, to, expected) in [
        ("2019-10-22 07:00", "2019-10-29 08:00", "2019-10-22 07:00, 2019-10-29 08:00"),
        ("2019-10-22 07:00:01", "2019-10-29 07:59:59", ""),
    ] {
        assert_eq!(listed(try_starts(tuesdays(), window(from, to), Limit::NONE).unwrap()), expected);
    }
}

#[test]
fn start_and_zone_fall_back_on_the_text_and_then_on_utc() {
    let in_seoul = "DTSTART;TZID=Asia/Seoul:20190806T090000\nRRULE:FREQ=DAILY;COUNT=1";
    let noon = Some(Moment::Wall(wall("2019-09-01 12:00")));
    for (rule, start, zone, expected) in [
        (in_seoul, None, None, "2019-08-06 00:00"),
        (in_seoul, noon, None, "2019-09-01 03:00"),
        (in_seoul, noon, Some("Europe/Berlin"), "2019-09-01 10:00"),
        ("FREQ=DAILY;COUNT=1", noon, None, "2019-09-01 12:00"),
    ] {
        assert_eq!(all_starts(try_series(rule, start, zone).unwrap()), expected);
    }
}

#[test]
fn next_occurrence_is_strictly_later() {
    for (after, next) in [
        ("-infinity", "2019-10-15 07:00"),
        ("2019-10-22 06:59:59.999999", "2019-10-22 07:00"),
        ("2019-10-22 07:00", "2019-10-29 08:00"),
        ("2019-10-29 08:00", ""),
    ] {
        assert_eq!(listed(three_tuesdays().next_after(utc(after))), next, "{after}");
    }
}

#[test]
fn previous_occurrence_is_strictly_earlier() {
    for (before, previous) in [
        ("infinity", "2019-10-29 08:00"),
        ("2019-10-22 07:00:00.000001", "2019-10-22 07:00"),
        ("2019-10-22 07:00", "2019-10-15 07:00"),
        ("2019-10-15 07:00", ""),
    ] {
        assert_eq!(listed(three_tuesdays().previous_before(utc(before))), previous, "{before}");
    }
}

#[test]
fn next_and_previous_pass_over_exclusions() {
    let weekdays = series("RRULE:FREQ=DAILY\nEXRULE:FREQ=WEEKLY;BYDAY=SA,SU\nEXDATE:20190812", "2019-08-06", "UTC");
    assert_eq!(listed(weekdays.next_after(utc("2019-08-10 12:00"))), "2019-08-13 00:00");
    assert_eq!(listed(weekdays.previous_before(utc("2019-08-10 12:00"))), "2019-08-09 00:00");
}

#[test]
fn occurs_at_wants_the_exact_instant() {
    for (instant, answer) in [
        ("2019-10-29 08:00", true),
        ("2019-10-29 07:00", false),
        ("2019-10-29 08:00:00.000001", false),
        ("2019-10-08 07:00", false),
    ] {
        assert_eq!(tuesdays().occurs_at(utc(instant)), answer, "{instant}");
    }
}

#[test]
fn count_is_of_rows_and_not_of_candidates() {
    assert_eq!(three_tuesdays().count(Window::ALL), 3);
    assert_eq!(tuesdays().count(window("2020-01-01", "2021-01-01")), 52);
    let seconds = series("FREQ=SECONDLY", "2019-01-01", "Europe/Berlin");
    assert_eq!(seconds.count(window("2019-03-30 23:00", "2019-03-31 21:59:59")), 23 * 3600);
    let two_rules = series("RRULE:FREQ=DAILY;COUNT=10 RRULE:FREQ=WEEKLY;COUNT=3 EXDATE:20190807", "2019-08-06", "UTC");
    assert_eq!(two_rules.count(Window::ALL), 10);
}

#[test]
fn span_runs_from_the_first_start_to_the_last() {
    assert_eq!(three_tuesdays().span(), Some((utc("2019-10-15 07:00"), Some(utc("2019-10-29 08:00")))));
    let fridays = series("RRULE:FREQ=WEEKLY;BYDAY=FR;UNTIL=20190901 EXDATE:20190830", "2019-08-06", "UTC");
    assert_eq!(fridays.span(), Some((utc("2019-08-09"), Some(utc("2019-08-23")))));
}
