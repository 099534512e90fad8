//! Filling an edit form from a schedule, and applying the one that comes back.

use recurring_events_engine::schedule::{Edited, Interval, ResolvedSchedule, ScheduleError};
use recurring_events_engine::{ErrorKind, MINUTE};
use serde_json::{Value, json};

use crate::notation::{refused, zones};
use crate::rescheduling::{BERLIN, at, details, mondays, moving};
use crate::schedules::{minutes, moment, new, parsed, resolved, text};

/// Stands for PostgreSQL's reader of intervals, for texts such as `45 minutes`.
fn read_minutes(text: &str) -> Interval {
    Interval { micros: text.trim_end_matches(" minutes").parse::<i64>().unwrap() * MINUTE, ..Interval::default() }
}

pub fn try_edit(schedule: &ResolvedSchedule, changes: &Value) -> Result<Edited, ScheduleError> {
    schedule.changed(&changes.to_string(), zones(), &read_minutes)
}

fn try_changed(schedule: &ResolvedSchedule, changes: Value) -> Result<String, ScheduleError> {
    try_edit(schedule, &changes).map(|edited| text(edited.schedule()))
}

#[track_caller]
fn changed(schedule: &ResolvedSchedule, changes: Value) -> ResolvedSchedule {
    resolved(try_edit(schedule, &changes).unwrap().schedule().clone())
}

/// Returns the whole form with some keys set anew.
pub fn whole_form(schedule: &ResolvedSchedule, changes: Value) -> Value {
    let mut form = schedule.parts();
    form.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    form
}

#[test]
fn the_parts_are_on_the_schedules_own_clock() {
    let series =
        mondays("RRULE:FREQ=WEEKLY;BYDAY=MO,WE;UNTIL=20270630T215959Z EXDATE:20270106T090000 RDATE:20270109T110000");
    let expected = json!({
        "start": "2027-01-04T09:00:00", "length": "PT30M", "time_zone": BERLIN,
        "rule": {"freq": "WEEKLY", "byday": ["MO", "WE"]}, "count": null, "until": "2027-06-30",
        "cancelled": ["2027-01-06T09:00:00"], "added": ["2027-01-09T11:00:00"],
        "rescheduled": [{"original_start": "2027-01-11T09:00:00", "start": "2027-01-12T17:00:00", "length": "PT30M"}],
    });
    assert_eq!(moving(&series, "01-11 09:00", "2027-01-12 17:00").parts(), expected);
    for (schedule, key, expected) in [
        (mondays("FREQ=WEEKLY;UNTIL=20270125T080000Z"), "until", json!("2027-01-25")),
        (mondays("FREQ=WEEKLY;UNTIL=20270125T075959Z"), "until", json!("2027-01-25T08:59:59")),
        (mondays(""), "rule", json!(null)),
        (mondays("RRULE:FREQ=DAILY;COUNT=9 EXRULE:FREQ=WEEKLY;BYDAY=SU"), "count", json!(null)),
        (new("2027-01-04", None, BERLIN, ""), "start", json!("2027-01-04")),
        (new("2027-10-31 02:30+01", None, BERLIN, ""), "start", json!("2027-10-31T02:30:00+01:00")),
    ] {
        assert_eq!(schedule.parts()[key], expected);
    }
}

#[test]
fn values_that_mean_the_same_change_nothing() {
    let series =
        moving(&mondays("RRULE:FREQ=WEEKLY;COUNT=4 EXDATE:20270118T090000"), "01-11 09:00", "2027-01-12 17:00");
    for same in [
        json!({"start": "2027-01-04T08:00:00.000Z", "length": "30 minutes", "count": "4", "until": ""}),
        json!({"rule": "rrule:interval=1;freq=weekly", "time_zone": "europe/berlin", "count": 4.0, "occurrence": null}),
        json!({"rule": series.rule_text(), "added": null, "cancelled": ["2027-01-18 08:00Z"]}),
    ] {
        assert_eq!(changed(&series, same).schedule(), series.schedule());
    }
}

#[test]
fn a_new_rule_takes_the_exceptions_along() {
    for (old, changes, expected) in [
        ("WEEKLY;COUNT=3", json!({"rule": "FREQ=DAILY"}), "01-04 09:00, 01-05 09:00, 01-06 09:00"),
        ("WEEKLY;COUNT=3", json!({"rule": "FREQ=WEEKLY;BYDAY=FR"}), "01-08 09:00, -01-15 09:00, 01-22 09:00"),
        ("WEEKLY;COUNT=3", json!({"rule": "FREQ=WEEKLY;BYDAY=FR;COUNT=2"}), "01-08 09:00, -01-15 09:00"),
        ("WEEKLY;COUNT=3", json!({"rule": "FREQ=WEEKLY;BYDAY=FR", "count": 2}), "01-08 09:00, -01-15 09:00"),
        ("WEEKLY;COUNT=3", json!({"rule": "FREQ=WEEKLY;INTERVAL=2"}), "01-04 09:00, 01-18 09:00, 02-01 09:00"),
        ("WEEKLY;COUNT=3", json!({"rule": null, "count": null}), "01-04 09:00"),
        (
            "WEEKLY;COUNT=2",
            json!({"rule": "FREQ=WEEKLY;BYDAY=TU", "start": "2027-01-10T10:00"}),
            "-01-12 10:00, 01-19 10:00",
        ),
        (
            "WEEKLY;COUNT=2",
            json!({"rule": "RRULE:FREQ=WEEKLY;BYDAY=MO RRULE:FREQ=WEEKLY;BYDAY=MO;BYHOUR=17"}),
            "01-04 09:00, 01-04 17:00, -01-11 09:00, 01-11 17:00",
        ),
        (
            "WEEKLY;COUNT=3",
            json!({"rule": "RRULE:FREQ=WEEKLY EXDATE:20270118"}),
            "01-04 09:00, -01-11 09:00, -01-18 09:00",
        ),
    ] {
        let old = mondays(&format!("RRULE:FREQ={old} EXDATE:20270111T090000"));
        assert_eq!(details(&changed(&old, changes.clone())), expected, "{changes}");
    }
}

#[test]
fn a_cancelled_day_stays_whole_under_a_denser_rule() {
    let old = mondays("RRULE:FREQ=HOURLY;BYDAY=MO EXDATE:20270111");
    let new = changed(&old, json!({"rule": "FREQ=MINUTELY;BYDAY=MO"}));
    assert_eq!(new.series().next_after(at("01-05 00:00")), Some(at("01-18 00:00")));
}

#[test]
fn an_added_date_that_is_cancelled_takes_no_other_occurrence_with_it() {
    let weekly = "RRULE:FREQ=WEEKLY;COUNT=3 RDATE:20270112T090000 EXDATE:20270112T090000";
    let tuesdays = json!({"rule": "FREQ=WEEKLY;BYDAY=TU"});
    let message = "the occurrence at \"2027-01-12 09:00:00+01:00\" would fall on an added one that is cancelled";
    refused(try_changed(&mondays(weekly), tuesdays.clone()), ErrorKind::Value, message, "with_starts");
    let both = changed(&mondays(&format!("{weekly},20270111T090000")), tuesdays);
    assert_eq!(details(&both), "01-05 09:00, -01-12 09:00, 01-19 09:00");
    let more = changed(&mondays(weekly), json!({"rule": "FREQ=WEEKLY;BYDAY=MO,TU"}));
    assert_eq!(details(&more), "01-04 09:00, 01-05 09:00, 01-11 09:00, -01-12 09:00");

    // The second Wednesday of April is the 14th, and the second Thursday the 8th.
    let monthly = "DTSTART:20270310T180000Z RRULE:FREQ=MONTHLY;BYDAY=2WE;COUNT=3 RDATE:20270407T180000Z";
    for (cancelled, message) in [
        ("07", "the occurrence at \"2027-04-08 18:00:00+00:00\" would fall on an added one that is cancelled"),
        ("14", "the added occurrence at \"2027-04-08 18:00:00+00:00\" would fall on a cancelled one"),
    ] {
        let old = parsed(&format!("{monthly} EXDATE:202704{cancelled}T180000Z"));
        refused(try_changed(&old, json!({"start": "2027-03-11T18:00"})), ErrorKind::Value, message, "with_starts");
    }
}

#[test]
fn added_dates_stay_under_a_new_rule_and_are_never_cancelled_by_it() {
    let old = mondays("RRULE:FREQ=WEEKLY;COUNT=2 EXDATE:20270111T090000 RDATE:20270112T090000");
    let new = changed(&old, json!({"rule": "FREQ=WEEKLY;BYDAY=WE"}));
    assert_eq!(details(&new), "01-06 09:00, 01-12 09:00, -01-13 09:00");
    refused(
        try_changed(&old, json!({"rule": "FREQ=WEEKLY;BYDAY=TU"})),
        ErrorKind::Value,
        "the added occurrence at \"2027-01-12 09:00:00+01:00\" would fall on a cancelled one",
        "with_starts",
    );
    let extra_start = parsed("DTSTART:20270103T090000Z RRULE:FREQ=WEEKLY;BYDAY=MO;COUNT=3");
    let new = changed(&extra_start, json!({"rule": "FREQ=WEEKLY;BYDAY=TU"}));
    assert_eq!(details(&new), "01-03 09:00, 01-05 09:00, 01-12 09:00");
}

#[test]
fn a_rescheduled_occurrence_without_a_counterpart_stays_and_can_rejoin() {
    let old = moving(&mondays("FREQ=WEEKLY;BYDAY=MO,WE;UNTIL=20270111"), "01-06 09:00", "2027-01-07 12:00");
    let fewer = changed(&old, json!({"rule": "FREQ=WEEKLY;BYDAY=MO"}));
    assert_eq!(details(&fewer), "01-04 09:00, 01-06 09:00>01-07 12:00, 01-11 09:00");
    assert_eq!(details(&changed(&fewer, json!({"rule": "FREQ=WEEKLY;BYDAY=MO,WE"}))), details(&old));
    refused(
        try_changed(&fewer, json!({"rule": "FREQ=WEEKLY;BYDAY=WE"})),
        ErrorKind::Value,
        "the rescheduled occurrence of \"2027-01-06 09:00:00+01:00\" and another one would both have the original start \
         \"2027-01-06 09:00:00+01:00\"",
        "put it back",
    );
}

#[test]
fn an_until_that_is_sent_stays_on_its_date_through_a_drag() {
    let old = mondays("FREQ=WEEKLY;UNTIL=20270118");
    let drag = json!({"start": "2027-01-05T09:00"});
    assert_eq!(details(&changed(&old, drag.clone())), "01-05 09:00, 01-12 09:00, 01-19 09:00");
    assert_eq!(details(&changed(&old, whole_form(&old, drag))), "01-05 09:00, 01-12 09:00");
}

#[test]
fn a_new_length_leaves_other_lengths_alone() {
    let old = mondays("RRULE:FREQ=WEEKLY;COUNT=2 RDATE:20270105T090000/PT30M,20270106T090000/PT2H");
    let new = changed(&old, json!({"length": "PT45M"}));
    let lengths = new.occurrences(recurring_events_engine::time::TimeRange::ALL).map(|it| (it.end - it.start) / MINUTE);
    assert_eq!(Vec::from_iter(lengths), [45, 45, 120, 45]);
}

#[test]
fn a_date_or_a_time_as_the_start_changes_the_kind_of_every_occurrence() {
    let timed = moving(&mondays("FREQ=WEEKLY;COUNT=2"), "01-11 09:00", "2027-01-12 17:00");
    let all_day = changed(&timed, whole_form(&timed, json!({"start": "2027-01-04"})));
    assert_eq!(
        all_day.parts()["rescheduled"],
        json!([{"original_start": "2027-01-11", "start": "2027-01-12", "length": "P1D"}])
    );
    let back = changed(&all_day, json!({"start": "2027-01-04T10:00", "length": "PT1H"}));
    assert_eq!(details(&back), "01-04 10:00, 01-11 10:00>01-12 10:00");
}

#[test]
fn a_bad_form_is_refused_by_name() {
    let series = moving(&mondays("FREQ=WEEKLY;COUNT=3"), "01-11 09:00", "2027-01-12 09:00");
    for (changes, message, hint) in [
        (json!([]), "changes must be a JSON object, got []", "Pass an object"),
        (json!({"timeZone": "UTC"}), "unknown key \"timeZone\" in changes", "Did you mean \"time_zone\"?"),
        (json!({"title": "Piano"}), "unknown key \"title\" in changes", "The keys are start, length"),
        (json!({"length": 45}), "invalid length 45 in changes", "with its unit"),
        (json!({"length": "45"}), "invalid length \"45\" in changes", "with its unit"),
        (json!({"length": "1h30"}), "invalid length \"1h30\" in changes", "with its unit"),
        (json!({"start": null}), "invalid start null in changes", "ISO 8601"),
        (json!({"count": 0}), "invalid count 0 in changes", "from 1 up"),
        (json!({"count": 2.5}), "invalid count 2.5 in changes", "whole number"),
        (json!({"count": 5, "until": "2027-06-01"}), "changes has both a new count and a new until", "one end"),
        (json!({"rescheduled": []}), "\"rescheduled\" in changes differs from what the schedule has", "since the form"),
        (json!({"occurrence": "2027-01-18T09:00"}), "changes has an occurrence but no start", "rescheduled"),
        (json!({"rule": null, "count": 2}), "count needs a schedule with exactly one rule", "Send a rule"),
        (json!({"until": "2027-01-03"}), "until \"2027-01-03\" is before the start \"2027-01-04 09:00:00\"", "later"),
        (
            json!({"rule": "FREQ=YEARLY;BYMONTH=2;BYMONTHDAY=30"}),
            "the rule \"FREQ=YEARLY;COUNT=3;BYMONTH=2;BYMONTHDAY=30\" gives no occurrence from \"2027-01-04 09:00:00\" on",
            "Check its days",
        ),
        (
            json!({"occurrence": "2027-01-12T09:00", "start": "2027-01-12T10:00"}),
            "\"2027-01-12 09:00:00+01:00\" is not an original start",
            "2027-01-11 09:00:00+01:00",
        ),
        (
            json!({"rule": "FREQ=WEEKLY;BYDAY=MO,TU", "count": 6}),
            "the rescheduled occurrence of \"2027-01-11 09:00:00+01:00\" and another one would both start at \
             \"2027-01-12 09:00:00+01:00\"",
            "Reschedule or cancel",
        ),
    ] {
        refused(try_changed(&series, changes), ErrorKind::Value, message, hint);
    }
}

#[test]
fn moved_drags_several_weekdays_and_leaves_a_first_start_that_is_gone() {
    let drag = |rule: &str, to: &str| text(&mondays(rule).moved(moment(to), None, None).unwrap());
    for (rule, to, expected) in [
        ("FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,WE", "2027-01-05 09:00", "FREQ=WEEKLY;INTERVAL=2;BYDAY=TU,TH"),
        ("FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,WE", "2027-01-03 09:00", "FREQ=WEEKLY;INTERVAL=2;BYDAY=TU,SU;WKST=SU"),
        ("FREQ=WEEKLY;BYDAY=MO,WE", "2027-01-18 09:00", "FREQ=WEEKLY;BYDAY=MO,WE"),
    ] {
        assert_eq!(drag(rule, to).split_once("RRULE:").unwrap().1, expected);
    }
    let series = mondays("FREQ=WEEKLY;COUNT=3");
    for old in [
        resolved(series.without(&[moment("2027-01-04")]).unwrap()),
        moving(&series, "01-04 09:00", "2027-01-05 09:00"),
        moving(&series, "01-11 09:00", "2027-01-02 09:00"),
    ] {
        let longer = resolved(old.moved(moment("2027-01-04 09:00"), minutes(45), None).unwrap());
        assert_eq!((details(&longer), longer.schedule().length()), (details(&old), (0, 45 * MINUTE)));
    }
}
