//! Wall clocks, and what a change of the clocks does to a series.

use recurring_events_engine::HOUR;

use crate::notation::{all_starts, series};
use crate::rows::timed;

#[test]
fn recurrence_row_weekday_is_on_the_events_clock() {
    // Wednesdays at 07:00 in Seoul.
    timed("2019-06-04 22:00", "Asia/Seoul", "weekly").on(3).begins("2019-06-04 22:00, 2019-06-11 22:00");
}

#[test]
fn recurrence_row_day_of_the_month_is_on_the_events_clock() {
    // The last day of the month at 19:00 in Honolulu.
    timed("2019-02-01 05:00", "Pacific/Honolulu", "monthly")
        .on(-1)
        .begins("2019-02-01 05:00, 2019-03-01 05:00, 2019-04-01 05:00");
}

#[test]
fn cancellation_date_is_on_the_events_clock() {
    timed("2019-06-04 22:00", "Asia/Seoul", "daily").cancel("2019-06-06").begins("2019-06-04 22:00, 2019-06-06 22:00");
}

#[test]
fn until_is_on_the_events_clock() {
    timed("2019-06-04 22:00", "Asia/Seoul", "daily").until("2019-06-06").is("2019-06-04 22:00, 2019-06-05 22:00");
    timed("2019-06-04 05:00", "Pacific/Honolulu", "daily").until("2019-06-04").is("2019-06-04 05:00, 2019-06-05 05:00");
}

#[test]
fn time_near_midnight_keeps_its_day_over_a_clock_change() {
    // Thursdays at 00:15 in London.
    timed("2019-03-28 00:15", "Europe/London", "weekly").begins("2019-03-28 00:15, 2019-04-03 23:15, 2019-04-10 23:15");
}

#[test]
fn skipped_time_moves_forward_once_and_counts() {
    timed("2019-03-30 01:20", "Europe/Berlin", "daily")
        .count(3)
        .is("2019-03-30 01:20, 2019-03-31 01:20, 2019-04-01 00:20");
}

#[test]
fn time_that_happens_twice_is_the_first() {
    timed("2019-10-26 00:20", "Europe/Berlin", "daily").begins("2019-10-26 00:20, 2019-10-27 00:20, 2019-10-28 01:20");
}

#[test]
fn start_in_the_second_of_two_equal_times_is_kept() {
    timed("2019-10-27 01:20", "Europe/Berlin", "daily").begins("2019-10-27 01:20, 2019-10-28 01:20");
}

#[test]
fn duration_is_exact_over_a_clock_change() {
    timed("2019-03-23 21:00", "Europe/Berlin", "weekly").lasting(8 * HOUR).between(
        "2019-03-30",
        "2019-03-31",
        "2019-03-30 21:00/2019-03-31 05:00",
    );
}

#[test]
fn candidates_on_one_instant_both_count_and_give_one_row() {
    // Samoa had no 30 December 2011.
    timed("2011-12-29 19:00", "Pacific/Apia", "daily")
        .count(4)
        .is("2011-12-29 19:00, 2011-12-30 19:00, 2011-12-31 19:00");
}

#[test]
fn candidates_moved_out_of_a_gap_still_ascend() {
    assert_eq!(
        all_starts(series("FREQ=MINUTELY;INTERVAL=40;COUNT=4", "2019-03-31 01:50", "Europe/Berlin")),
        "2019-03-31 00:50, 2019-03-31 01:10, 2019-03-31 01:30, 2019-03-31 01:50"
    );
}
