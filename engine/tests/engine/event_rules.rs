//! Rules in `events.recurrence`, and rows written as rules.

use recurring_events_engine::{HOUR, Instant, Limit};

use crate::notation::{try_series, window, zones};
use crate::rows::{Row, all_day, expand, in_utc, start_of, timed};

/// Asserts that the row's lines give the starts that the row gives, and returns them.
#[track_caller]
fn lines(Row(event): Row) -> String {
    let text = event.to_rule(zones()).unwrap().unwrap();
    let until_2060 = window("-infinity", "2060-01-01");
    let by_rule: Vec<Instant> = try_series(&text, None, None).unwrap().starts(until_2060).collect();
    let by_row: Vec<Instant> = expand(&event, &in_utc(until_2060, Limit::NONE), zones()).iter().map(start_of).collect();
    assert_eq!(by_rule, by_row, "{text}");
    assert!(!by_row.is_empty(), "{text}");
    text
}

#[test]
fn recurrence_takes_start_zone_and_duration_from_the_row() {
    timed("2019-09-30 07:00", "Europe/Berlin", "once")
        .lasting(HOUR)
        .recurrence("FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1")
        .begins("2019-09-30 07:00/2019-09-30 08:00, 2019-10-31 08:00/2019-10-31 09:00");
}

#[test]
fn recurrence_counts_a_start_that_fits_no_rule() {
    all_day("2019-08-06", "once").recurrence("FREQ=WEEKLY;BYDAY=FR;COUNT=2").is("2019-08-06, 2019-08-09");
}

#[test]
fn recurrence_with_an_rrule_replaces_the_columns() {
    all_day("2019-08-06", "monthly")
        .every(2)
        .count(1)
        .until("2019-08-07")
        .on(9)
        .recurrence("FREQ=WEEKLY")
        .begins("2019-08-06, 2019-08-13, 2019-08-20");
}

#[test]
fn recurrence_without_an_rrule_amends_the_columns() {
    all_day("2019-08-06", "weekly")
        .count(3)
        .recurrence("RDATE;VALUE=DATE:20250101\nEXDATE;VALUE=DATE:20190813")
        .begins("2019-08-06, 2019-08-20, 2025-01-01");
}

#[test]
fn recurrence_obeys_cancellations() {
    timed("2019-08-06 00:00", "UTC", "once")
        .recurrence("FREQ=HOURLY;INTERVAL=12;COUNT=5")
        .cancel("2019-08-07")
        .is("2019-08-06 00:00, 2019-08-06 12:00, 2019-08-08 00:00");
}

#[test]
fn recurrence_period_keeps_its_own_length() {
    timed("2019-08-06 09:00", "UTC", "once")
        .lasting(HOUR)
        .recurrence("RDATE;VALUE=PERIOD:20190901T090000Z/P9D")
        .is("2019-08-06 09:00/2019-08-06 10:00, 2019-09-01 09:00/2019-09-10 09:00")
        .between("2019-09-09", "2019-09-09", "2019-09-01 09:00/2019-09-10 09:00");
}

#[test]
fn anchor_gives_the_periods_and_the_missing_day() {
    all_day("2019-08-06", "once")
        .recurrence("DTSTART;VALUE=DATE:20190120\nRRULE:FREQ=MONTHLY;INTERVAL=3;COUNT=3")
        .is("2019-08-06, 2019-10-20, 2020-01-20");
}

#[test]
fn anchor_applies_to_recurrence_rows() {
    all_day("2019-08-06", "weekly")
        .every(2)
        .recurrence("DTSTART;VALUE=DATE:20190802")
        .begins("2019-08-06, 2019-08-16, 2019-08-30");
}

#[test]
fn anchor_keeps_a_skipped_time_until_the_start_moves() {
    timed("2019-03-31 01:30", "Europe/Berlin", "daily")
        .recurrence("DTSTART;TZID=Europe/Berlin:20190330T023000")
        .begins("2019-03-31 01:30, 2019-04-01 00:30")
        .starting("2019-03-31 08:00")
        .begins("2019-03-31 08:00, 2019-04-01 08:00");
}

#[test]
fn event_rule_spells_out_implied_parts() {
    assert_eq!(
        lines(timed("2019-08-06 07:00", "Europe/Berlin", "weekly").count(3)),
        "DTSTART;TZID=Europe/Berlin:20190806T090000\nRRULE:FREQ=WEEKLY;COUNT=3;BYDAY=TU"
    );
    assert_eq!(
        lines(all_day("2019-08-06", "yearly")),
        "DTSTART;VALUE=DATE:20190806\nRRULE:FREQ=YEARLY;BYMONTH=8;BYMONTHDAY=6"
    );
}

#[test]
fn event_rule_of_a_one_off_is_its_start() {
    assert_eq!(lines(timed("2019-08-06 07:00", "UTC", "once")), "DTSTART:20190806T070000Z");
}

#[test]
fn event_rule_writes_wkst_for_blocks_of_seven_days() {
    assert_eq!(
        lines(all_day("2019-08-07", "weekly").every(2).on(1).on(3)),
        "DTSTART;VALUE=DATE:20190807\nRRULE:FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,WE;WKST=WE"
    );
}

#[test]
fn event_rule_writes_a_clamped_day_with_bysetpos() {
    assert_eq!(
        lines(all_day("2019-08-30", "monthly")),
        "DTSTART;VALUE=DATE:20190830\nRRULE:FREQ=MONTHLY;BYMONTHDAY=28,29,30;BYSETPOS=-1"
    );
}

#[test]
fn event_rule_writes_until_and_rdate_for_an_odd_start() {
    assert_eq!(
        lines(all_day("2019-08-06", "weekly").count(3).on(5)),
        "DTSTART;VALUE=DATE:20190806\nRRULE:FREQ=WEEKLY;UNTIL=20190816;BYDAY=FR\nRDATE;VALUE=DATE:20190806"
    );
}

#[test]
fn event_rule_writes_cancellations_as_exdate() {
    assert_eq!(
        lines(timed("2019-08-06 22:00", "Asia/Seoul", "daily").count(5).cancel("2019-08-09")),
        "DTSTART;TZID=Asia/Seoul:20190807T070000\nRRULE:FREQ=DAILY;COUNT=5\nEXDATE;TZID=Asia/Seoul:20190809T070000"
    );
}

#[test]
fn event_rule_uses_several_rules_only_where_it_must() {
    let monthly = || all_day("2019-08-06", "monthly");
    for (row, rules) in
        [(monthly().on_nth(1, 2).on_nth(-1, 5), 1), (monthly().on(6).on(20), 1), (monthly().on_nth(1, 2).on(20), 2)]
    {
        let text = lines(row);
        assert_eq!(text.matches("RRULE").count(), rules, "{text}");
    }
}

#[test]
fn event_rule_lists_dates_where_no_rule_keeps_the_phase() {
    let event = all_day("2019-06-10", "yearly").every(3).count(5).in_month(2).in_month(9);
    assert_eq!(lines(event), "DTSTART;VALUE=DATE:20190610\nRDATE;VALUE=DATE:20190910,20200210,20220910,20230210");
}

#[test]
fn event_rule_resolves_an_anchor() {
    let text = lines(all_day("2019-08-06", "weekly").every(2).recurrence("DTSTART;VALUE=DATE:20190802"));
    assert!(text.contains("RRULE:FREQ=WEEKLY;INTERVAL=2;BYDAY=FR"), "{text}");
}

#[test]
fn event_rule_begins_at_the_anchor_where_endless_rules_have_no_other_start_in_common() {
    let rules = "RRULE:FREQ=DAILY;INTERVAL=2\nRRULE:FREQ=WEEKLY;INTERVAL=3";
    for row in [
        timed("2025-06-10 09:00", "UTC", "once").recurrence(&format!("DTSTART:20250101T090000\n{rules}")),
        all_day("2025-06-11", "once").recurrence(&format!("DTSTART;VALUE=DATE:20250101\n{rules}")),
    ] {
        let text = lines(row);
        assert!(text.lines().next().unwrap().contains(":20250101"), "{text}");
    }
}
