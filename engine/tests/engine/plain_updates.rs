//! What follows a series when an `UPDATE` changes its time or its zone. 2 March 2026 is a Monday.

use recurring_events_engine::edit::PlainUpdate;
use recurring_events_engine::{DAY, HOUR, MINUTE};

use crate::notation::{day, utc, zones};
use crate::rows::{Row, all_day, start_of, timed};
use crate::tables::{SERIES, Tables, to_start};

fn by_rule(rule: &str) -> Row {
    timed("2026-03-02 09:00", "UTC", "once").recurrence(rule)
}

fn shift(tables: &mut Tables, by: i64) {
    tables.update(SERIES, |event| event.starts_at = Some(start_of(event) + by));
}

#[test]
fn only_named_times_and_a_move_to_another_date_need_a_plan() {
    let daily = || timed("2026-03-02 09:00", "UTC", "daily");
    let with_exdate = || by_rule("RRULE:FREQ=DAILY\nEXDATE:20260303T090000");
    for (old, start, is_needed) in [
        (daily(), "2026-03-02 10:00", false),
        (daily(), "2026-03-01 23:00", true),
        (daily(), "2026-03-04 10:00", true),
        (timed("2026-03-02 09:00", "UTC", "once"), "2026-03-01 23:00", false),
        (with_exdate(), "2026-03-02 09:00", false),
        (with_exdate(), "2026-03-02 10:00", true),
        (by_rule("RRULE:FREQ=DAILY\nEXDATE;VALUE=DATE:20260303"), "2026-03-02 10:00", false),
        (by_rule("FREQ=DAILY;UNTIL=20260305T090000Z"), "2026-03-02 10:00", true),
        (by_rule("FREQ=DAILY;UNTIL=20260305"), "2026-03-02 10:00", false),
    ] {
        let new = old.clone().starting(start);
        assert_eq!(PlainUpdate::may_need_plan(&old.0, &new.0, zones()), is_needed, "{:?} to {start}", old.0);
    }
    let with_own_exdate = by_rule("RRULE:FREQ=DAILY\nEXDATE:20260304T100000").starting("2026-03-02 10:00");
    assert!(!PlainUpdate::may_need_plan(&with_exdate().0, &with_own_exdate.0, zones()));
}

#[test]
fn an_exdate_in_any_form_follows_the_time_and_the_zone() {
    for exdate in [":20260303T090000", ":20260303T090000Z", ";TZID=Asia/Seoul:20260303T180000"] {
        let mut tables = Tables::of(by_rule(&format!("RRULE:FREQ=DAILY;COUNT=3\nEXDATE{exdate}")));
        tables.update(SERIES, |event| event.timezone_name = Some("Europe/Berlin".into()));
        assert_eq!(tables.agenda(), "03-02 09:00, 03-04 09:00", "{exdate}");
        shift(&mut tables, 45 * MINUTE);
        assert_eq!(tables.agenda(), "03-02 09:45, 03-04 09:45", "{exdate}");
    }
}

#[test]
fn until_neither_loses_nor_gains_an_occurrence() {
    for (until, by, expected) in [
        ("20260304T090000Z", HOUR, "03-02 10:00, 03-03 10:00, 03-04 10:00"),
        ("20260304T090000", HOUR, "03-02 10:00, 03-03 10:00, 03-04 10:00"),
        ("20260304T083000Z", -HOUR, "03-02 08:00, 03-03 08:00"),
    ] {
        let mut tables = Tables::of(by_rule(&format!("FREQ=DAILY;UNTIL={until}")));
        shift(&mut tables, by);
        assert_eq!(tables.agenda(), expected, "{until}");
    }
}

#[test]
fn an_rdate_and_its_exdate_stay_where_they_are() {
    let rule = "RRULE:FREQ=DAILY;COUNT=2\nRDATE:20260310T090000Z,20260311T090000Z\nEXDATE:20260310T090000Z";
    let mut tables = Tables::of(by_rule(rule));
    shift(&mut tables, HOUR);
    assert_eq!(tables.agenda(), "03-02 10:00, 03-03 10:00, 03-11 09:00");
}

#[test]
fn a_replacement_among_several_a_day_keeps_its_place_in_the_series() {
    let mut tables = Tables::of(by_rule("FREQ=HOURLY;COUNT=3"));
    tables.replace(SERIES, "2026-03-02 10:00", "2026-03-05 08:00");
    shift(&mut tables, 30 * MINUTE);
    assert_eq!(tables.agenda(), "03-02 09:30, 03-02 11:30, 03-05 08:00 for 03-02 10:30");
}

#[test]
fn cancellations_replacements_and_until_follow_a_move_across_midnight() {
    let mut tables = Tables::of(timed("2026-03-02 23:00", "UTC", "weekly").until("2026-03-23").cancel("2026-03-09"));
    tables.replace(SERIES, "2026-03-16 23:00", "2026-03-18 12:00");
    shift(&mut tables, 2 * HOUR);
    assert_eq!(tables.agenda(), "03-03 01:00, 03-18 12:00 for 03-17 01:00, 03-24 01:00");
    assert_eq!(tables.rows[&SERIES].event.cancellations, [day("2026-03-10"), day("2026-03-17")]);
}

#[test]
fn a_cancelled_holiday_keeps_its_date_when_the_start_moves_by_days() {
    let mut tables = Tables::of(timed("2026-03-02 09:00", "UTC", "daily").count(4).cancel("2026-03-05"));
    shift(&mut tables, 2 * DAY);
    assert_eq!(tables.agenda(), "03-04 09:00, 03-06 09:00, 03-07 09:00");
}

#[test]
fn exceptions_follow_their_occurrences_when_the_series_loses_their_dates() {
    let mondays = || timed("2026-03-02 09:00", "UTC", "weekly").count(4);
    for (row, start, expected) in [
        (mondays().cancel("2026-03-09"), "2026-03-03 10:00", "03-03 10:00, 03-24 10:00, 04-01 12:00 for 03-17 10:00"),
        (mondays().cancel("2026-03-02"), "2026-03-01 09:00", "03-08 09:00, 03-22 09:00, 04-01 12:00 for 03-15 09:00"),
        (mondays().cancel("2026-03-09"), "2026-03-03", "03-03 00:00, 03-24 00:00, 04-01 12:00 for 03-17 00:00"),
        (
            by_rule("RRULE:FREQ=WEEKLY;COUNT=4 EXDATE:20260309T090000Z"),
            "2026-03-04 11:00",
            "03-04 11:00, 03-25 11:00, 04-01 12:00 for 03-18 11:00",
        ),
        (
            by_rule("RRULE:FREQ=WEEKLY;COUNT=4 EXDATE;VALUE=DATE:20260309"),
            "2026-03-04 09:00",
            "03-04 09:00, 03-25 09:00, 04-01 12:00 for 03-18 09:00",
        ),
        // The series still has these dates.
        (mondays().cancel("2026-03-23"), "2026-03-16 09:00", "03-30 09:00, 04-01 12:00 for 03-16 09:00, 04-06 09:00"),
        (
            by_rule("FREQ=WEEKLY;BYDAY=MO;COUNT=4").cancel("2026-03-09"),
            "2026-03-03 09:00",
            "03-03 09:00, 03-23 09:00, 04-01 12:00 for 03-16 09:00",
        ),
        // `until` stays, and cuts off the last one.
        (
            timed("2026-03-02 09:00", "UTC", "weekly").until("2026-03-23"),
            "2026-03-03 09:00",
            "03-03 09:00, 03-10 09:00, 04-01 12:00 for 03-17 09:00",
        ),
    ] {
        let mut tables = Tables::of(row);
        tables.replace(SERIES, "2026-03-16 09:00", "2026-04-01 12:00");
        set_start(&mut tables, start, "UTC");
        assert_eq!(tables.agenda(), expected, "{start}");
    }
}

#[test]
fn exceptions_follow_whole_days_months_and_a_day_of_23_hours() {
    let mut tables = Tables::of(all_day("2026-03-02", "weekly").count(3).cancel("2026-03-09"));
    set_start(&mut tables, "2026-03-05", "UTC");
    assert_eq!(tables.agenda(), "03-05 00:00, 03-19 00:00");

    let mut tables = Tables::of(all_day("2026-01-15", "monthly").count(3).cancel("2026-02-15"));
    set_start(&mut tables, "2026-01-31", "UTC");
    assert_eq!(tables.agenda(), "01-31 00:00, 03-31 00:00");

    let mut tables = Tables::of(timed("2026-03-07 14:00", "America/New_York", "weekly").count(3).cancel("2026-03-14"));
    set_start(&mut tables, "2026-03-08 13:00", "America/New_York");
    assert_eq!(tables.agenda(), "03-08 13:00, 03-22 13:00");
}

#[test]
fn exceptions_follow_an_update_that_also_names_the_new_day() {
    let mut tables = Tables::of(by_rule("FREQ=WEEKLY;BYDAY=MO;BYHOUR=9,17;COUNT=6").cancel("2026-03-16"));
    tables.replace(SERIES, "2026-03-09 17:00", "2026-04-01 12:00");
    tables.update(SERIES, |event| {
        event.starts_at = Some(utc("2026-03-03 09:00"));
        event.recurrence = Some("FREQ=WEEKLY;BYDAY=TU;BYHOUR=9,17;COUNT=6".into());
    });
    assert_eq!(tables.agenda(), "03-03 09:00, 03-03 17:00, 03-10 09:00, 04-01 12:00 for 03-10 17:00");
}

#[test]
fn an_exception_does_not_follow_onto_one_that_stays() {
    let mut tables = Tables::of(timed("2026-03-02 09:00", "UTC", "weekly").count(3));
    tables.replace(SERIES, "2026-03-02 09:00", "2026-04-01 12:00");
    tables.replace(SERIES, "2026-03-09 09:00", "2026-04-02 12:00");
    shift(&mut tables, 7 * DAY);
    let expected = "03-16 09:00, 03-23 09:00, 04-01 12:00 for 03-02 09:00, 04-02 12:00 for 03-09 09:00";
    assert_eq!(tables.agenda(), expected);
}

/// Sets the start to a date, or to a time in UTC.
fn set_start(tables: &mut Tables, start: &str, zone: &'static str) {
    tables.update(SERIES, |event| {
        event.starts_on = (!start.contains(':')).then(|| day(start));
        event.starts_at = start.contains(':').then(|| utc(start));
        event.timezone_name = Some(zone.into());
    });
}

#[test]
fn a_replacement_is_restored_to_its_own_day_after_a_change_of_zone_or_kind() {
    const NEW_YORK: &str = "America/New_York";
    let in_london = timed("2026-03-02 17:00", "Europe/London", "daily");
    let whole_days = all_day("2026-03-02", "daily").with(|event| event.timezone_name = Some(NEW_YORK.into()));
    for (row, updates, expected) in [
        (in_london.clone(), &[("2026-03-02 08:00", "Asia/Tokyo")][..], "03-02 08:00, 03-04 08:00"),
        (
            in_london.clone(),
            &[("2026-03-02 08:00", "Europe/London"), ("2026-03-02 08:00", "Asia/Tokyo")],
            "03-02 08:00, 03-04 08:00",
        ),
        (
            timed("2026-03-02 07:00", "Europe/London", "daily"),
            &[("2026-03-02 15:00", "America/Los_Angeles")],
            "03-02 15:00, 03-04 15:00",
        ),
        (whole_days, &[("2026-03-02 17:00", NEW_YORK)], "03-02 17:00, 03-04 17:00"),
        (timed("2026-03-01 22:00", "Asia/Tokyo", "daily"), &[("2026-03-02", "Asia/Tokyo")], "03-02 00:00, 03-04 00:00"),
        (timed("2026-03-03 01:00", NEW_YORK, "daily"), &[("2026-03-02", NEW_YORK)], "03-02 00:00, 03-04 00:00"),
    ] {
        // The second and the fourth are cancelled, so a replacement that is a day off would bring back one of those.
        let first = start_of(&row.0);
        let mut tables = Tables::of(row.count(4).cancel("2026-03-03").cancel("2026-03-05"));
        let id = tables.edit(SERIES, first + 2 * DAY, |target| target.edit(&to_start(utc("2026-04-01 12:00"))));
        updates.iter().for_each(|(start, zone)| set_start(&mut tables, start, zone));
        tables.restore(id, "2026-04-01 12:00");
        assert_eq!(tables.agenda(), expected, "{updates:?}");
    }
}

#[test]
fn lines_in_utc_keep_their_local_dates_when_a_series_turns_all_day_and_back() {
    // 22:00 in UTC is 07:00 in Tokyo on the next day.
    let with_dates = "RRULE:FREQ=DAILY;UNTIL=20260304T220000Z EXDATE:20260303T220000Z RDATE:20260309T220000Z";
    for (lines, start, expected) in [
        (with_dates, "2026-03-02", "03-02 00:00, 03-03 00:00, 03-05 00:00, 03-10 00:00"),
        (with_dates, "2026-03-03", "03-03 00:00, 03-05 00:00, 03-10 00:00"),
        ("RRULE:FREQ=DAILY;UNTIL=20260303T210000Z", "2026-03-02", "03-02 00:00, 03-03 00:00"),
        ("DTSTART:20260222T220000Z RRULE:FREQ=WEEKLY;COUNT=2", "2026-03-02", "03-02 00:00, 03-09 00:00"),
        (
            "RRULE:FREQ=DAILY;COUNT=4 EXRULE:FREQ=DAILY;BYDAY=TU,WE;UNTIL=20260303T220000Z",
            "2026-03-02",
            "03-02 00:00, 03-05 00:00",
        ),
    ] {
        let mut tables = Tables::of(timed("2026-03-01 22:00", "Asia/Tokyo", "once").recurrence(lines));
        set_start(&mut tables, start, "Asia/Tokyo");
        assert_eq!(tables.agenda(), expected, "{lines}");
    }

    let lines = "RRULE:FREQ=DAILY;UNTIL=20260305T000000Z EXDATE:20260304T000000Z";
    let mut tables = Tables::of(all_day("2026-03-02", "once").recurrence(lines));
    set_start(&mut tables, "2026-03-03 17:00", "America/New_York");
    assert_eq!(tables.agenda(), "03-03 17:00, 03-05 17:00");
}

#[test]
fn a_replaced_rdate_stays_replaced_in_a_zone_where_it_has_another_date() {
    let mut tables = Tables::of(by_rule("RRULE:FREQ=DAILY;COUNT=2 RDATE:20260310T170000Z"));
    let id = tables.replace(SERIES, "2026-03-10 17:00", "2026-04-01 12:00");
    set_start(&mut tables, "2026-03-02 09:00", "Asia/Tokyo");
    assert_eq!(tables.agenda(), "03-02 09:00, 03-03 09:00, 04-01 12:00 for 03-10 17:00");
    tables.restore(id, "2026-04-01 12:00");
    assert_eq!(tables.agenda(), "03-02 09:00, 03-03 09:00, 03-10 17:00");
}

#[test]
fn the_end_of_an_hourly_rule_follows_a_move_of_less_than_a_step() {
    for (by, expected) in [(HOUR, "03-02 10:00, 03-02 16:00, 03-02 22:00"), (6 * HOUR, "03-02 15:00, 03-02 21:00")] {
        let mut tables = Tables::of(by_rule("FREQ=HOURLY;INTERVAL=6;UNTIL=20260302T210000Z"));
        shift(&mut tables, by);
        assert_eq!(tables.agenda(), expected);
    }
    let mut tables = Tables::of(by_rule("FREQ=HOURLY;INTERVAL=6;UNTIL=20260302T210000Z"));
    set_start(&mut tables, "2026-03-02 10:00", "Asia/Tokyo");
    assert_eq!(tables.agenda(), "03-02 10:00, 03-02 16:00, 03-02 22:00");
}

#[test]
fn an_exception_that_the_end_has_cut_off_comes_back_with_its_occurrence() {
    let by_columns = timed("2026-03-02 09:00", "UTC", "weekly").until("2026-03-16");
    for series in [by_columns, by_rule("FREQ=WEEKLY;UNTIL=20260316T090000Z")] {
        let mut tables = Tables::of(series);
        tables.replace(SERIES, "2026-03-16 09:00", "2026-04-01 12:00");
        let before = tables.agenda();
        [DAY, DAY, -2 * DAY].into_iter().for_each(|by| shift(&mut tables, by));
        assert_eq!(tables.agenda(), before);
    }
}

#[test]
fn an_exdate_follows_an_update_that_also_names_the_new_day() {
    let mut tables = Tables::of(by_rule("RRULE:FREQ=WEEKLY;BYDAY=MO;COUNT=3 EXDATE:20260309T090000Z"));
    tables.update(SERIES, |event| {
        event.starts_at = Some(utc("2026-03-03 09:00"));
        event.recurrence = event.recurrence.as_ref().map(|text| text.replace("=MO", "=TU").into());
    });
    assert_eq!(tables.agenda(), "03-03 09:00, 03-17 09:00");
}

#[test]
fn the_end_follows_a_part_of_the_time_that_the_rule_does_not_name() {
    for (start, zone, expected) in [
        ("2026-03-02 09:30", "UTC", "03-02 09:30, 03-02 17:30, 03-03 09:30"),
        ("2026-03-02 10:00", "Atlantic/Cape_Verde", "03-02 10:00, 03-02 18:00, 03-03 10:00"),
        ("2026-03-02 17:00", "UTC", "03-02 17:00, 03-03 09:00"),
    ] {
        let mut tables = Tables::of(by_rule("FREQ=DAILY;BYHOUR=9,17;UNTIL=20260303T090000Z"));
        set_start(&mut tables, start, zone);
        assert_eq!(tables.agenda(), expected);
    }
}
