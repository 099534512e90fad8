//! The ends of the calendar, and the greatest values that a row or a rule can have.

use recurring_events_engine::{Day, Limit, Window};

use crate::notation::{all_starts, at_most, listed, local_series, series, utc, wall};
use crate::rows::{all_day, timed};

const MAX: i64 = i32::MAX as i64;

/// The time from `from` until long after the year 9999.
fn far_beyond(from: &str) -> Window {
    Window { from: utc(from), to: Day(7_000_000).midnight().in_utc() }
}

#[test]
fn series_can_start_in_year_1() {
    all_day("0001-01-01", "weekly").begins("0001-01-01, 0001-01-08").between("2019-08-01", "2019-08-07", "2019-08-05");
    timed("0001-01-01 00:00", "UTC", "yearly").between("9999-01-01", "9999-12-31", "9999-01-01 00:00");
    let last_wednesdays = local_series("FREQ=MONTHLY;BYDAY=-1WE;COUNT=2", wall("0001-01-01"));
    assert_eq!(all_starts(last_wednesdays), "0001-01-31 00:00, 0001-02-28 00:00");
}

#[test]
fn every_series_ends_with_year_9999() {
    all_day("2019-08-06", "daily").call(far_beyond("9999-12-30"), Limit::NONE, "9999-12-30, 9999-12-31");
    timed("9998-12-31 23:59", "UTC", "yearly").call(Window::ALL, at_most(5), "9998-12-31 23:59, 9999-12-31 23:59");
    assert_eq!(series("FREQ=SECONDLY", "2019-08-06", "UTC").next_after(utc("9999-12-31 23:59:59")), None);
}

#[test]
fn whole_calendar_has_the_right_number_of_days() {
    assert_eq!(series("FREQ=DAILY", "0001-01-01", "UTC").count(far_beyond("-infinity")), 3_652_059);
}

#[test]
fn greatest_separation_leaves_only_the_start() {
    for frequency in ["daily", "weekly", "monthly", "yearly"] {
        all_day("2019-08-06", frequency)
            .every(MAX)
            .between("0001-01-01", "9999-12-31", "2019-08-06")
            .count(MAX)
            .between("0001-01-01", "9999-12-31", "2019-08-06");
    }
}

#[test]
fn greatest_count_reaches_year_9999() {
    all_day("0001-01-01", "daily").count(MAX).between("9999-12-30", "infinity", "9999-12-30, 9999-12-31");
    // 31 December 9999 is a Friday.
    all_day("2019-08-06", "monthly").count(MAX).on_nth(5, 5).between("9999-12-01", "infinity", "9999-12-31");
}

#[test]
fn greatest_count_and_interval_of_a_rule_reach_the_end_of_unix_time() {
    let (_, last) = series(&format!("FREQ=SECONDLY;COUNT={MAX}"), "1970-01-01 00:00:01", "UTC").span().unwrap();
    assert_eq!(listed(last), "2038-01-19 03:14:07");
    let two = series(&format!("FREQ=SECONDLY;COUNT=2;INTERVAL={MAX}"), "1970-01-01", "UTC");
    assert_eq!(all_starts(two), "1970-01-01 00:00, 2038-01-19 03:14:07");
}
