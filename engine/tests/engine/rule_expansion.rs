//! What each part and line of an RFC 5545 rule means.

use recurring_events_engine::{Series, Window};

use crate::notation::{all_starts, at_most, listed, local_series, series, try_starts, utc, wall, window};

/// Asserts the starts of a series, as dates if `expected` has no times. With `...` it is only their beginning.
#[track_caller]
fn gives(rule: &str, series: Series, expected: &str) {
    let wanted = expected.trim_end_matches(", ...");
    let max_count = wanted.split(", ").count() + usize::from(wanted == expected);
    let starts = try_starts(series, Window::ALL, at_most(max_count)).unwrap();
    let dates: Vec<String> = starts.iter().map(|start| start.utc().day().to_string()).collect();
    assert_eq!(if wanted.contains(':') { listed(starts) } else { dates.join(", ") }, wanted, "{rule}");
}

#[track_caller]
pub fn local(rule: &str, start: &str, expected: &str) {
    gives(rule, local_series(rule, wall(start)), expected);
}

/// The start is on the clocks of Berlin, and the answer in UTC.
#[track_caller]
fn berlin(rule: &str, start: &str, expected: &str) {
    gives(rule, series(rule, start, "Europe/Berlin"), expected);
}

/// A yearly rule that starts on Wednesday, 1 January 2025.
#[track_caller]
fn yearly_from_2025(parts: &str, expected: &str) {
    local(&format!("RSCALE=GREGORIAN;FREQ=YEARLY;{parts}"), "2025-01-01", expected);
}

#[test]
fn rule_steps_at_each_frequency() {
    for (frequency, second) in [
        ("SECONDLY", "2019-08-06 09:00:03"),
        ("MINUTELY", "2019-08-06 09:03"),
        ("HOURLY", "2019-08-06 12:00"),
        ("DAILY", "2019-08-09 09:00"),
        ("WEEKLY", "2019-08-27 09:00"),
        ("MONTHLY", "2019-11-06 09:00"),
        ("YEARLY", "2022-08-06 09:00"),
    ] {
        local(
            &format!("FREQ={frequency};INTERVAL=3;COUNT=2"),
            "2019-08-06 09:00",
            &format!("2019-08-06 09:00, {second}"),
        );
    }
}

#[test]
fn day_parts_expand_a_longer_period() {
    local("FREQ=YEARLY;BYMONTH=2,10", "2019-08-06", "2019-10-06, 2020-02-06, ...");
    local("FREQ=YEARLY;BYYEARDAY=60,-1", "2019-01-01", "2019-03-01, 2019-12-31, 2020-02-29, ...");
    local("FREQ=MONTHLY;BYMONTHDAY=10,-2", "2019-02-01", "2019-02-10, 2019-02-27, 2019-03-10, ...");
    local("FREQ=WEEKLY;BYDAY=WE,SU", "2019-08-06", "2019-08-07, 2019-08-11, 2019-08-14, ...");
}

#[test]
fn day_parts_limit_a_shorter_period() {
    local("FREQ=DAILY;BYMONTH=9", "2019-09-29", "2019-09-29, 2019-09-30, 2020-09-01, ...");
    local("FREQ=DAILY;INTERVAL=2;BYDAY=MO", "2019-08-06", "2019-08-12, 2019-08-26, ...");
    local("FREQ=MONTHLY;BYMONTHDAY=13;BYDAY=FR", "2019-01-01", "2019-09-13, 2019-12-13, 2020-03-13, ...");
    local(
        "FREQ=HOURLY;INTERVAL=12;BYYEARDAY=32",
        "2019-01-01",
        "2019-02-01 00:00, 2019-02-01 12:00, 2020-02-01 00:00, ...",
    );
}

#[test]
fn numbered_weekdays_count_in_the_month_or_the_year() {
    local("FREQ=MONTHLY;BYDAY=1MO,-1FR", "2019-08-01", "2019-08-05, 2019-08-30, 2019-09-02, ...");
    local("FREQ=YEARLY;BYMONTH=11;BYDAY=4TH", "2019-01-01", "2019-11-28, 2020-11-26, ...");
    local("FREQ=YEARLY;BYDAY=10TU", "2019-01-01", "2019-03-05, 2020-03-10, ...");
}

#[test]
fn time_parts_expand_or_limit() {
    local(
        "FREQ=DAILY;BYHOUR=8,20;BYMINUTE=15;BYSECOND=5",
        "2019-08-06 09:00",
        "2019-08-06 20:15:05, 2019-08-07 08:15:05, ...",
    );
    local(
        "FREQ=MINUTELY;INTERVAL=25;BYHOUR=10",
        "2019-08-06 09:00",
        "2019-08-06 10:15, 2019-08-06 10:40, 2019-08-07 10:00, ...",
    );
}

#[test]
fn wkst_decides_which_weeks_are_skipped() {
    local("FREQ=WEEKLY;INTERVAL=2;BYDAY=WE,SU", "2019-08-07", "2019-08-07, 2019-08-11, 2019-08-21, ...");
    local("FREQ=WEEKLY;INTERVAL=2;BYDAY=WE,SU;WKST=SU", "2019-08-07", "2019-08-07, 2019-08-18, 2019-08-21, ...");
}

#[test]
fn start_that_fits_no_rule_is_left_out() {
    local("FREQ=WEEKLY;BYDAY=FR;COUNT=2", "2019-08-06", "2019-08-09, 2019-08-16");
}

#[test]
fn start_without_any_rrule_is_included() {
    local("RDATE:20190901T000000", "2019-08-06", "2019-08-06, 2019-09-01");
}

#[test]
fn rule_count_is_of_candidates_and_not_periods() {
    local("FREQ=WEEKLY;BYDAY=TU,TH;COUNT=3", "2019-08-06", "2019-08-06, 2019-08-08, 2019-08-13");
}

#[test]
fn rule_count_comes_before_exclusions() {
    local("RRULE:FREQ=DAILY;COUNT=3\nEXDATE:20190807T000000", "2019-08-06", "2019-08-06, 2019-08-08");
}

#[test]
fn several_rules_give_their_union() {
    local(
        "RRULE:FREQ=DAILY;INTERVAL=2;COUNT=3\nRRULE:FREQ=DAILY;INTERVAL=3;COUNT=2",
        "2019-08-06",
        "2019-08-06, 2019-08-08, 2019-08-09, 2019-08-10",
    );
}

#[test]
fn rdates_do_not_use_up_the_count() {
    local(
        "RRULE:FREQ=WEEKLY;COUNT=2\nRDATE:20190807T000000,20190813T000000",
        "2019-08-06",
        "2019-08-06, 2019-08-07, 2019-08-13",
    );
}

#[test]
fn exclusions_beat_inclusions() {
    local(
        "RRULE:FREQ=DAILY;COUNT=2\nRDATE:20190901T000000\nEXDATE:20190901T000000",
        "2019-08-06",
        "2019-08-06, 2019-08-07",
    );
    local(
        "RRULE:FREQ=DAILY;COUNT=4\nRDATE:20190817T000000\nEXRULE:FREQ=WEEKLY;BYDAY=SA,SU",
        "2019-08-09",
        "2019-08-09, 2019-08-12",
    );
}

#[test]
fn rule_until_is_included() {
    local("FREQ=DAILY;UNTIL=20190807T090000", "2019-08-06 09:00", "2019-08-06, 2019-08-07");
    local("FREQ=DAILY;UNTIL=20190807T085959", "2019-08-06 09:00", "2019-08-06");
}

#[test]
fn rule_until_as_a_date_covers_the_local_day() {
    berlin("FREQ=HOURLY;UNTIL=20190806", "2019-08-06 22:30", "2019-08-06 20:30, 2019-08-06 21:30");
}

#[test]
fn rule_until_is_wall_time_without_z() {
    berlin("FREQ=HOURLY;UNTIL=20190806T090000", "2019-08-06 09:00", "2019-08-06 07:00");
    berlin(
        "FREQ=HOURLY;UNTIL=20190806T090000Z",
        "2019-08-06 09:00",
        "2019-08-06 07:00, 2019-08-06 08:00, 2019-08-06 09:00",
    );
}

#[test]
fn rule_until_with_z_is_wall_time_without_a_zone() {
    local(
        "DTSTART;TZID=Europe/Berlin:20190806T090000\nRRULE:FREQ=HOURLY;UNTIL=20190806T100000Z",
        "2019-08-06 09:00",
        "2019-08-06 09:00, 2019-08-06 10:00",
    );
}

#[test]
fn listed_times_are_wall_utc_or_zoned() {
    berlin(
        "RDATE:20190807T120000\nRDATE:20190808T120000Z\nRDATE;TZID=Asia/Seoul:20190809T120000",
        "2019-08-06 09:00",
        "2019-08-06 07:00, 2019-08-07 10:00, 2019-08-08 12:00, 2019-08-09 03:00",
    );
    berlin(
        "RRULE:FREQ=DAILY;COUNT=4\nEXDATE:20190806T090000,20190807T070000Z\nEXDATE;TZID=Asia/Seoul:20190808T160000",
        "2019-08-06 09:00",
        "2019-08-09 07:00",
    );
}

#[test]
fn exdate_as_a_date_removes_the_local_day() {
    berlin(
        "RRULE:FREQ=HOURLY;INTERVAL=12;COUNT=4\nEXDATE;VALUE=DATE:20190807",
        "2019-08-06 13:00",
        "2019-08-06 11:00, 2019-08-07 23:00",
    );
}

#[test]
fn rdate_as_a_date_takes_the_starts_time() {
    berlin("RDATE;VALUE=DATE:20191206", "2019-08-06 09:00", "2019-08-06 07:00, 2019-12-06 08:00");
}

#[test]
fn hourly_rules_step_on_the_wall_clock() {
    berlin("FREQ=HOURLY;INTERVAL=4", "2019-03-31 00:00", "2019-03-30 23:00, 2019-03-31 02:00, ...");
    berlin("FREQ=HOURLY", "2019-10-27 01:00", "2019-10-26 23:00, 2019-10-27 00:00, 2019-10-27 02:00, ...");
}

#[test]
fn second_sixty_matches_nothing() {
    local("FREQ=MINUTELY;BYSECOND=60", "2016-12-31 23:59", "");
    local("FREQ=MINUTELY;BYSECOND=30,60;COUNT=2", "2016-12-31 23:59", "2016-12-31 23:59:30, 2017-01-01 00:00:30");
}

#[test]
fn bysetpos_picks_before_the_start_cuts_the_period() {
    local("FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=1,-1", "2019-08-06", "2019-08-30, 2019-09-02, ...");
    local("FREQ=WEEKLY;BYDAY=MO,WE,FR;BYSETPOS=2", "2019-08-06", "2019-08-07, 2019-08-14, ...");
}

#[test]
fn bysetpos_picks_before_the_range_cuts_the_period() {
    let series = local_series("FREQ=MONTHLY;BYDAY=TU;BYSETPOS=1,-1", wall("2019-01-01"));
    assert_eq!(listed(series.starts(window("2019-08-10", "2019-09-20"))), "2019-08-27 00:00, 2019-09-03 00:00");
}

#[test]
fn byweekno_reaches_into_the_neighbouring_years() {
    local("FREQ=YEARLY;BYWEEKNO=1;BYDAY=MO", "2019-06-01", "2019-12-30, 2021-01-04, ...");
    local("FREQ=YEARLY;BYWEEKNO=53;BYDAY=SU", "2019-06-01", "2021-01-03, 2027-01-03, ...");
}

#[test]
fn byweekno_counts_from_the_week_year_of_the_start() {
    // 30 December 2019 is in week 1 of 2020.
    local("FREQ=YEARLY;INTERVAL=2;BYWEEKNO=1;BYDAY=MO", "2019-12-30", "2019-12-30, 2022-01-03, ...");
}

#[test]
fn missing_parts_come_from_the_start() {
    local("FREQ=YEARLY;BYMONTHDAY=20", "2019-08-06", "2019-08-20, 2020-08-20, ...");
    local("FREQ=YEARLY;BYMONTHDAY=13;BYDAY=FR", "2019-08-06", "2019-09-13, 2019-12-13, ...");
    local("FREQ=YEARLY;BYWEEKNO=2", "2019-08-06", "2020-01-07, 2021-01-12, ...");
    local("FREQ=DAILY;BYHOUR=18", "2019-08-06 09:41:07", "2019-08-06 18:41:07, ...");
}

#[test]
fn impossible_dates_are_skipped() {
    local("FREQ=MONTHLY;COUNT=3", "2019-01-31", "2019-01-31, 2019-03-31, 2019-05-31");
    local("FREQ=YEARLY", "2096-02-29", "2096-02-29, 2104-02-29, ...");
}

#[test]
fn skip_moves_impossible_dates() {
    for (skip, second) in [("OMIT", "2019-03-30"), ("BACKWARD", "2019-02-28"), ("FORWARD", "2019-03-01")] {
        local(
            &format!("RSCALE=GREGORIAN;FREQ=MONTHLY;COUNT=2;SKIP={skip}"),
            "2019-01-30",
            &format!("2019-01-30, {second}"),
        );
    }
}

#[test]
fn rule_that_never_matches_gives_nothing_at_any_frequency() {
    for rule in [
        "FREQ=YEARLY;BYMONTH=2;BYMONTHDAY=30",
        "FREQ=YEARLY;BYWEEKNO=30;BYMONTH=1",
        "FREQ=MONTHLY;BYMONTH=4;BYMONTHDAY=31",
        "FREQ=MONTHLY;BYDAY=1MO;BYMONTHDAY=8",
        "FREQ=WEEKLY;BYDAY=MO;BYSETPOS=2",
        "FREQ=DAILY;BYMONTH=2;BYMONTHDAY=30",
        "FREQ=DAILY;INTERVAL=7;BYDAY=MO",
        "FREQ=HOURLY;BYMONTH=2;BYMONTHDAY=30",
        "FREQ=HOURLY;INTERVAL=2;BYHOUR=1",
        "FREQ=MINUTELY;BYMONTH=2;BYMONTHDAY=30",
        "FREQ=MINUTELY;INTERVAL=10;BYMINUTE=5",
        "FREQ=SECONDLY;BYMONTH=2;BYMONTHDAY=30",
        "FREQ=SECONDLY;INTERVAL=2;BYSECOND=1;COUNT=5",
    ] {
        let series = series(rule, "2019-08-06", "Europe/Berlin");
        assert_eq!(series.next_after(utc("2019-01-01")), None, "{rule}");
        assert_eq!(series.previous_before(utc("9999-01-01")), None, "{rule}");
        assert_eq!(series.require_an_end(Window::ALL, "range_end"), Ok(()), "{rule}");
        assert_eq!((series.count(Window::ALL), series.span()), (0, None), "{rule}");
        assert_eq!(all_starts(series), "", "{rule}");
    }
}

#[test]
fn byweekno_takes_the_starts_weekday_only_if_no_part_names_a_day() {
    yearly_from_2025("BYWEEKNO=6", "2025-02-05, 2026-02-04, 2027-02-10, ...");
    yearly_from_2025("BYWEEKNO=6;BYMONTHDAY=8", "2025-02-08, 2026-02-08, 2027-02-08, ...");
    yearly_from_2025("BYWEEKNO=6;BYYEARDAY=35", "2025-02-04, 2026-02-04, 2030-02-04, ...");
}

#[test]
fn skip_moves_a_day_that_the_year_lacks() {
    yearly_from_2025("BYYEARDAY=366", "2028-12-31, 2032-12-31, 2036-12-31, ...");
    yearly_from_2025("BYYEARDAY=366;SKIP=BACKWARD", "2025-12-31, 2026-12-31, 2027-12-31, ...");
    yearly_from_2025("BYYEARDAY=366;SKIP=FORWARD;INTERVAL=3", "2026-01-01, 2028-12-31, 2032-01-01, ...");
    yearly_from_2025("BYYEARDAY=-366;SKIP=FORWARD", "2025-01-01, 2026-01-01, 2027-01-01, ...");
    yearly_from_2025("BYYEARDAY=-366;SKIP=BACKWARD", "2025-12-31, 2026-12-31, 2028-01-01, ...");
}

#[test]
fn skip_moves_a_week_that_the_year_lacks() {
    // Of these years only 2026 has 53 weeks.
    yearly_from_2025("BYWEEKNO=53;SKIP=BACKWARD", "2025-12-24, 2026-12-30, 2027-12-29, ...");
    yearly_from_2025("BYWEEKNO=53;SKIP=FORWARD;BYDAY=FR", "2026-01-02, 2027-01-01, 2028-01-07, ...");
    yearly_from_2025("BYWEEKNO=-53;SKIP=FORWARD", "2025-01-01, 2025-12-31, 2027-01-06, ...");
    yearly_from_2025("BYWEEKNO=-53;SKIP=BACKWARD", "2025-12-31, 2026-12-30, 2027-12-29, ...");
}
