//! The events of Google Calendar and Microsoft Graph.

use recurring_events_engine::UserError;
use recurring_events_engine::formats::ApiError;
use recurring_events_engine::schedule::Schedule;
use recurring_events_engine::time::TimeRange;
use serde_json::{Value, json};

use crate::notation::{listed, zones};
use crate::schedules::{NEW_YORK, parsed, text};

fn read(event: &Value, time_zone: Option<&str>) -> Result<Schedule, ApiError> {
    Schedule::from_api_event(&event.to_string(), time_zone, zones()).map(Option::unwrap)
}

#[track_caller]
fn first_starts(event: &Value, count: usize) -> String {
    let schedule = read(event, None).unwrap().resolve(zones()).unwrap();
    listed(schedule.occurrences(TimeRange::ALL).take(count).map(|it| it.start))
}

/// Lists the start and the end of each occurrence.
#[track_caller]
fn times(event: &Value) -> String {
    let schedule = read(event, None).unwrap().resolve(zones()).unwrap();
    listed(schedule.occurrences(TimeRange::ALL).flat_map(|it| [it.start, it.end]))
}

fn in_utc(time: &str) -> Value {
    json!({"dateTime": time, "timeZone": "UTC"})
}

/// An event at 09:00 in New York on a day in winter, as Graph sends it: in UTC, and with all of its fields filled.
fn graph(day: &str, pattern: Value, range: Value) -> Value {
    let mut event = json!({
        "@odata.etag": "W/\"1\"", "type": "seriesMaster", "isAllDay": false, "seriesMasterId": null,
        "originalStartTimeZone": "Eastern Standard Time",
        "start": {"dateTime": format!("{day}T14:00:00.0000000"), "timeZone": "UTC"},
        "end": {"dateTime": format!("{day}T14:30:00.0000000"), "timeZone": "UTC"},
        "recurrence": {
            "pattern": {"interval": 1, "month": 0, "dayOfMonth": 0, "firstDayOfWeek": "sunday", "index": "first"},
            "range": {"type": "noEnd", "startDate": day, "endDate": "0001-01-01", "numberOfOccurrences": 0,
                      "recurrenceTimeZone": "Eastern Standard Time"}
        }
    });
    for (name, fields) in [("pattern", pattern), ("range", range)] {
        event["recurrence"][name].as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    }
    event
}

#[test]
fn a_google_event_is_read_in_its_own_zone_or_else_in_the_given_one() {
    let timed = json!({
        "kind": "calendar#event", "recurrence": ["RRULE:FREQ=WEEKLY", "EXDATE:20260309T130000Z"],
        "start": {"date": "", "dateTime": "2026-03-02T15:00:00+01:00", "timeZone": NEW_YORK},
        "end": {"dateTime": "2026-03-02T15:30:00+01:00", "timeZone": "Europe/Rome"}
    });
    assert_eq!(
        text(&read(&timed, Some("Asia/Tokyo")).unwrap()),
        "DTSTART;TZID=America/New_York:20260302T090000 DURATION:PT30M RRULE:FREQ=WEEKLY \
         EXDATE;TZID=America/New_York:20260309T090000"
    );
    let all_day = json!({"start": {"date": "2026-03-02"}, "end": {"date": "2026-03-04"}, "recurrence": null});
    assert_eq!(
        text(&read(&all_day, Some("Asia/Tokyo")).unwrap()),
        "DTSTART;VALUE=DATE;X-TZID=Asia/Tokyo:20260302 DURATION:P2D"
    );
}

#[test]
fn each_graph_pattern_keeps_its_wall_time_and_ignores_the_fields_that_it_does_not_use() {
    for (day, pattern, starts) in [
        ("2026-03-05", json!({"type": "daily", "interval": 3}), "2026-03-05 14:00, 2026-03-08 13:00"),
        ("2026-03-02", json!({"type": "Weekly", "daysOfWeek": ["Monday"]}), "2026-03-02 14:00, 2026-03-09 13:00"),
        ("2026-01-30", json!({"type": "absoluteMonthly", "dayOfMonth": 30}), "2026-01-30 14:00, 2026-02-28 14:00"),
        (
            "2028-02-29",
            json!({"type": "absoluteYearly", "month": 2, "dayOfMonth": 29}),
            "2028-02-29 14:00, 2029-02-28 14:00",
        ),
        (
            "2026-01-01",
            json!({"type": "relativeYearly", "month": 11, "index": "last", "daysOfWeek": ["saturday", "sunday"]}),
            "2026-11-29 14:00, 2027-11-28 14:00",
        ),
        // The interval counts from the first day that fits, and not from the start.
        (
            "2026-01-29",
            json!({"type": "relativeMonthly", "interval": 2, "daysOfWeek": ["thursday"]}),
            "2026-02-05 14:00, 2026-04-02 13:00",
        ),
    ] {
        assert_eq!(first_starts(&graph(day, pattern, json!({})), 2), starts);
    }
}

#[test]
fn a_graph_range_includes_its_last_date_and_may_be_empty() {
    let until = |last| {
        graph(
            "2026-03-03",
            json!({"type": "weekly", "daysOfWeek": ["friday"]}),
            json!({"type": "endDate", "endDate": last}),
        )
    };
    assert_eq!(first_starts(&until("2026-03-13"), 9), "2026-03-06 14:00, 2026-03-13 13:00");
    assert_eq!(first_starts(&until("2026-03-05"), 9), "");
}

#[test]
fn the_deleted_and_changed_occurrences_of_a_graph_series_are_applied() {
    let mut event =
        graph("2026-03-02", json!({"type": "daily"}), json!({"type": "numbered", "numberOfOccurrences": 4}));
    let changed =
        |id: &str, start: &str, end: &str| json!({"occurrenceId": id, "start": in_utc(start), "end": in_utc(end)});
    event["cancelledOccurrences"] = json!(["OID.AAMk=.2026-03-03"]);
    event["exceptionOccurrences"] = json!([
        changed("OID.AAMk=.2026-03-04", "2026-03-04T18:00:00", "2026-03-04T19:00:00"),
        changed("OID.AAMk=.2026-03-05", "2026-03-05T14:00:00", "2026-03-05T14:10:00"),
    ]);
    assert_eq!(
        times(&event),
        "2026-03-02 14:00, 2026-03-02 14:30, 2026-03-04 18:00, 2026-03-04 19:00, 2026-03-05 14:00, 2026-03-05 14:10"
    );
}

#[test]
fn an_all_day_event_of_graph_keeps_its_dates() {
    let event = json!({
        "isAllDay": true, "recurrence": null, "originalStartTimeZone": "Pacific Standard Time",
        "start": {"dateTime": "2026-03-02T00:00:00.0000000", "timeZone": "UTC"},
        "end": {"dateTime": "2026-03-03T00:00:00.0000000", "timeZone": "UTC"}
    });
    assert_eq!(
        text(&read(&event, None).unwrap()),
        "DTSTART;VALUE=DATE;X-TZID=America/Los_Angeles:20260302 DURATION:P1D"
    );
}

#[test]
fn a_graph_series_repeats_on_its_own_clock_whatever_zone_the_request_has_asked_for() {
    // 18:00 on Monday in New York is 08:00 on Tuesday in Tokyo.
    let tuesdays = json!({"type": "weekly", "daysOfWeek": ["tuesday"]});
    let in_tokyo = "DTSTART;TZID=Asia/Tokyo:20260303T080000 DURATION:PT0S RRULE:FREQ=WEEKLY;BYDAY=TU";
    let in_new_york = json!({"dateTime": "2026-03-02T18:00:00", "timeZone": "Eastern Standard Time"});
    let in_utc = json!({"dateTime": "2026-03-02T23:00:00", "timeZone": "UTC"});
    for (time, of_range, original, argument) in [
        (&in_new_york, "", "Tokyo Standard Time", None),
        (&in_new_york, "Customized Time Zone", "tzone://Microsoft/Custom", Some("Asia/Tokyo")),
        (&in_utc, "", "Tokyo Standard Time", Some(NEW_YORK)),
        (&in_utc, "", "", Some("Asia/Tokyo")),
    ] {
        let mut event = graph("2026-03-03", tuesdays.clone(), json!({"recurrenceTimeZone": of_range}));
        (event["start"], event["end"]) = (time.clone(), time.clone());
        event["originalStartTimeZone"] = original.into();
        assert!(text(&read(&event, argument).unwrap()).starts_with(in_tokyo), "{event}");
    }
}

#[test]
fn a_time_in_an_all_day_series_of_google_is_on_its_written_date_unless_it_is_a_local_midnight() {
    for (lines, zone, expected) in [
        ("RRULE:FREQ=DAILY;UNTIL=20260305T235959Z", "Europe/Berlin", "UNTIL=20260305"),
        ("RRULE:FREQ=DAILY;UNTIL=20260305T000000Z", "America/Los_Angeles", "UNTIL=20260305"),
        ("RRULE:FREQ=DAILY;UNTIL=20260304T230000Z", "Europe/Berlin", "UNTIL=20260305"),
        ("RRULE:FREQ=DAILY;UNTIL=20260306T075959Z", "America/Los_Angeles", "UNTIL=20260305"),
        ("RRULE:FREQ=DAILY;UNTIL=99991231T230000Z", "Europe/Berlin", "UNTIL=99991231"),
        ("RDATE;VALUE=PERIOD:20260305T000000Z/P2D", "America/Los_Angeles", "PERIOD:20260305/P2D"),
        ("EXDATE:20260304T000000Z", "America/Los_Angeles", "EXDATE;VALUE=DATE:20260304"),
        ("RDATE;TZID=Europe/Berlin:20260304T000000", "UTC", "RDATE;VALUE=DATE:20260304"),
    ] {
        let event = json!({"start": {"date": "2026-03-03"}, "end": {"date": "2026-03-03"}, "recurrence": [lines]});
        let schedule = text(&read(&event, Some(zone)).unwrap());
        assert!(schedule.contains("DURATION:P1D") && schedule.ends_with(expected), "{lines} gives {schedule}");
    }
}

#[test]
fn a_cancelled_event_has_no_occurrence() {
    let google = json!({
        "status": "cancelled", "start": {"date": "2026-03-03"}, "end": {"date": "2026-03-04"},
        "recurrence": ["RRULE:FREQ=DAILY"]
    });
    assert_eq!(first_starts(&google, 1), "");

    let mut event = graph("2026-03-02", json!({"type": "daily"}), json!({}));
    let second = json!({"dateTime": "2026-03-03T14:00:00", "timeZone": "UTC"});
    event["exceptionOccurrences"] =
        json!([{"occurrenceId": "OID.AAMk=.2026-03-03", "isCancelled": true, "start": second, "end": second}]);
    assert_eq!(first_starts(&event, 2), "2026-03-02 14:00, 2026-03-04 14:00");
    assert_eq!(first_starts(&json!({"isCancelled": true, "start": second, "end": second}), 1), "");
    event["isCancelled"] = true.into();
    assert_eq!(first_starts(&event, 1), "");
}

#[test]
fn a_deleted_event_without_times_has_no_schedule() {
    for event in [
        json!({"kind": "calendar#event", "id": "7", "status": "cancelled"}),
        json!({"status": "cancelled", "recurringEventId": "7", "originalStartTime": {"date": "2027-03-05"}}),
        json!({"status": "cancelled", "start": {"date": "", "dateTime": ""}, "end": null, "recurrence": []}),
        json!({"@odata.type": "#microsoft.graph.event", "id": "7", "@removed": {"reason": "deleted"}}),
        json!({"type": "seriesMaster", "@removed": {"reason": "changed"}}),
        json!({"id": "7", "isCancelled": true}),
    ] {
        assert_eq!(Schedule::from_api_event(&event.to_string(), None, zones()), Ok(None), "{event}");
    }
    let mut with_times = graph("2027-02-01", json!({"type": "daily"}), json!({}));
    with_times["@removed"] = json!({"reason": "deleted"});
    assert_eq!(first_starts(&with_times, 1), "");
}

#[test]
fn a_series_master_without_its_recurrence_is_refused() {
    let with = |fields: Value| {
        let mut event = json!({"start": in_utc("2027-02-01T08:00:00"), "end": in_utc("2027-02-01T09:00:00")});
        event.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
        event
    };
    for fields in [
        json!({"type": "seriesMaster"}),
        json!({"type": "SeriesMaster", "isAllDay": false, "recurrence": null}),
        json!({"cancelledOccurrences": ["OID.AAMk=.2027-02-08"]}),
        json!({"exceptionOccurrences": [{"occurrenceId": "OID.AAMk=.2027-02-08"}]}),
    ] {
        assert_eq!(read(&with(fields), None), Err(ApiError::SeriesWithoutRecurrence));
    }
    assert!(matches!(read(&with(json!({"type": "seriesMaster", "recurrence": []})), None), Err(ApiError::Shape(_))));
    for fields in [
        json!({"type": "singleInstance", "cancelledOccurrences": [], "exceptionOccurrences": []}),
        json!({"type": "occurrence", "seriesMasterId": "AAMk="}),
        json!({"type": "exception", "seriesMasterId": "AAMk=", "isAllDay": false, "recurrence": null}),
        json!({"type": 5}),
    ] {
        assert_eq!(times(&with(fields)), "2027-02-01 08:00, 2027-02-01 09:00");
    }
}

#[test]
fn whole_days_that_do_not_end_after_their_start_last_one_day() {
    for end in ["2027-05-12", "2027-05-11", "2026-01-01"] {
        let google = json!({"start": {"date": "2027-05-12"}, "end": {"date": end}});
        let midnight = |day: &str| in_utc(&format!("{day}T00:00:00"));
        let graph = json!({"isAllDay": true, "start": midnight("2027-05-12"), "end": midnight(end)});
        assert_eq!([times(&google), times(&graph)], ["2027-05-12 00:00, 2027-05-13 00:00"; 2]);
    }
    let timed = json!({"start": in_utc("2027-05-12T09:00:00"), "end": in_utc("2027-05-12T08:00:00")});
    assert!(matches!(read(&timed, None), Err(ApiError::Schedule(_))));
}

#[test]
fn google_may_send_dates_under_rrule() {
    let all_day =
        |lines: Value| json!({"start": {"date": "2027-03-05"}, "end": {"date": "2027-03-06"}, "recurrence": lines});
    for lines in [
        // These two are midnights of UTC, which in New York fall on the evening before.
        json!(["RRULE:DATE;TZID=Europe/Prague:20270305T010000,20270402T020000"]),
        json!(["RRULE:DATE;TZID=America/New_York:20270304T190000,20270401T200000"]),
        json!(["RRULE:DATE;TZID=Asia/Tokyo:20270402T000000"]),
        json!(["RRULE:DATE;TZID=Central Europe Standard Time:20270402T020000"]),
        json!(["rrule:date:20270402"]),
        json!(["RRULE:DATE;VALUE=DATE:20270402,20270409\nEXDATE;VALUE=DATE:20270409"]),
        json!(["RRULE:FREQ=WEEKLY;COUNT=1", "RRULE:DATE:20270402T000000Z"]),
    ] {
        assert_eq!(first_starts(&all_day(lines), 9), "2027-03-05 00:00, 2027-04-02 00:00");
    }
    for line in ["RRULE:DATE:soon", "RRULE:DATES:20270402"] {
        assert!(read(&all_day(json!([line])), None).is_err(), "{line}");
    }
    let timed = json!({
        "start": in_utc("2027-03-05T09:00:00"), "end": in_utc("2027-03-05T10:00:00"),
        "recurrence": ["RRULE:DATE;TZID=Europe/Prague:20270402T020000"]
    });
    assert_eq!(times(&timed), "2027-03-05 09:00, 2027-03-05 10:00, 2027-04-02 00:00, 2027-04-02 01:00");
}

/// Three days in New York from 13 March 2027, with one changed occurrence. The clocks go forward on the 14th.
fn three_days_with(is_all_day: bool, exception: Value) -> Value {
    let mut event =
        graph("2027-03-13", json!({"type": "daily"}), json!({"type": "numbered", "numberOfOccurrences": 3}));
    if is_all_day {
        event["isAllDay"] = true.into();
        (event["start"], event["end"]) = (in_utc("2027-03-13T00:00:00"), in_utc("2027-03-14T00:00:00"));
    }
    event["exceptionOccurrences"] = json!([exception]);
    event
}

fn changed_on(day: &str, is_all_day: Option<bool>, start: &str, end: &str) -> Value {
    let time = |time: &str| in_utc(&format!("2027-03-{time}:00:00"));
    let id = format!("OID.AAMk=.2027-03-{day}");
    json!({"occurrenceId": id, "isAllDay": is_all_day, "start": time(start), "end": time(end)})
}

#[test]
fn an_occurrence_of_a_timed_series_may_become_a_whole_day() {
    assert_eq!(
        times(&three_days_with(false, changed_on("14", Some(true), "14T00", "15T00"))),
        "2027-03-13 14:00, 2027-03-13 14:30, 2027-03-14 05:00, 2027-03-15 04:00, 2027-03-15 13:00, 2027-03-15 13:30"
    );
    assert_eq!(
        times(&three_days_with(false, changed_on("13", Some(true), "10T00", "12T00"))),
        "2027-03-10 05:00, 2027-03-12 05:00, 2027-03-14 13:00, 2027-03-14 13:30, 2027-03-15 13:00, 2027-03-15 13:30"
    );
}

#[test]
fn an_all_day_series_with_a_timed_occurrence_is_timed_from_midnight() {
    let later_days = "2027-03-14 05:00, 2027-03-15 04:00, 2027-03-15 04:00, 2027-03-16 04:00";
    for (exception, first, is_all_day) in [
        (changed_on("13", Some(false), "13T15", "13T16"), "2027-03-13 15:00, 2027-03-13 16:00", false),
        (changed_on("13", Some(false), "13T05", "13T07"), "2027-03-13 05:00, 2027-03-13 07:00", false),
        (changed_on("13", None, "13T15", "13T16"), "2027-03-13 15:00, 2027-03-13 16:00", false),
        (changed_on("13", None, "11T00", "12T00"), "2027-03-11 05:00, 2027-03-12 05:00", true),
    ] {
        let event = three_days_with(true, exception);
        assert_eq!(times(&event), format!("{first}, {later_days}"));
        assert_eq!(read(&event, None).unwrap().is_all_day(), is_all_day);
    }

    let mut mixed = three_days_with(true, changed_on("14", Some(true), "20T00", "22T00"));
    mixed["exceptionOccurrences"].as_array_mut().unwrap().push(changed_on("15", Some(false), "15T15", "15T16"));
    mixed["cancelledOccurrences"] = json!(["OID.AAMk=.2027-03-13"]);
    assert_eq!(times(&mixed), "2027-03-15 15:00, 2027-03-15 16:00, 2027-03-20 04:00, 2027-03-22 04:00");
}

#[test]
fn a_changed_day_of_a_graph_series_in_an_unknown_zone_is_named_by_its_nearest_midnight() {
    let midnight = |day: &str| json!({"dateTime": format!("2026-03-{day}T00:00:00"), "timeZone": "UTC"});
    let mut event = graph("2026-03-09", json!({"type": "daily"}), json!({"recurrenceTimeZone": ""}));
    event["originalStartTimeZone"] = "".into();
    (event["isAllDay"], event["start"], event["end"]) = (true.into(), midnight("09"), midnight("10"));
    event["exceptionOccurrences"] = json!([
        {"originalStart": "2026-03-09T23:00:00Z", "isAllDay": true, "start": midnight("07"), "end": midnight("08")}
    ]);
    assert_eq!(first_starts(&event, 3), "2026-03-07 00:00, 2026-03-09 00:00, 2026-03-11 00:00");
}

#[test]
fn an_error_names_the_field() {
    let mut custom =
        graph("2026-03-02", json!({"type": "daily"}), json!({"recurrenceTimeZone": "tzone://Microsoft/Custom"}));
    custom["originalStartTimeZone"] = "Customized Time Zone".into();
    assert_eq!(read(&custom, Some(NEW_YORK)).unwrap().zone_name(), NEW_YORK);
    let time = json!({"dateTime": "2026-03-02T09:00:00-05:00"});
    let on_no_clock = json!({"dateTime": "2026-03-02T09:00:00"});
    for (event, message) in [
        (json!([1]), "invalid event in JSON: expected an object"),
        (json!({"id": "7", "status": "confirmed"}), "event has no start"),
        (json!({"id": "7"}), "event has no start"),
        (json!({"id": "7", "isCancelled": false, "@removed": null}), "event has no start"),
        (json!({"status": "cancelled", "start": time}), "event has no end"),
        (json!({"@removed": {"reason": "deleted"}, "end": time}), "event has no start"),
        (
            json!({"start": {"date": 5}}),
            "invalid event in JSON: start.date: invalid type: integer `5`, expected a string",
        ),
        (json!({"start": {"date": "March"}, "end": time}), "invalid start \"March\" in event"),
        (json!({"start": time, "end": time, "recurrence": ["RRULE:FREQ=DAILY"]}), "event names no time zone"),
        (json!({"start": on_no_clock, "end": on_no_clock}), "event names no time zone"),
        (json!({"start": on_no_clock, "end": on_no_clock, "isAllDay": false}), "event names no time zone"),
        (json!({"body": "x".repeat(16 << 20)}), "event is over 16 MB of JSON"),
        (custom, "event names no time zone"),
        (
            graph("2026-03-02", json!({"type": "hourly"}), json!({})),
            "invalid recurrence.pattern.type \"hourly\" in event",
        ),
        (graph("2026-03-02", json!({"type": "weekly"}), json!({})), "event has no recurrence.pattern.daysOfWeek"),
        (
            graph("2026-03-02", json!({"type": "absoluteMonthly"}), json!({})),
            "invalid recurrence.pattern.dayOfMonth \"0\" in event",
        ),
        (
            graph("2026-03-02", json!({"type": "daily"}), json!({"type": "endDate"})),
            "event has no recurrence.range.endDate",
        ),
    ] {
        let error = read(&event, None).unwrap_err();
        assert!(error.to_string() == message && error.hint().is_some(), "{error}");
    }
}

#[test]
fn a_schedule_is_written_with_the_fields_that_each_api_asks_for() {
    let schedule = parsed(
        "DTSTART;TZID=America/New_York:20260331T090000 DURATION:PT30M RRULE:FREQ=MONTHLY;BYMONTHDAY=-1;UNTIL=20260630",
    );
    assert_eq!(
        schedule.to_api_event("google", zones()).unwrap(),
        json!({
            "start": {"dateTime": "2026-03-31T09:00:00-04:00", "timeZone": NEW_YORK},
            "end": {"dateTime": "2026-03-31T09:30:00-04:00", "timeZone": NEW_YORK},
            "recurrence": ["RRULE:FREQ=MONTHLY;UNTIL=20260701T035959Z;BYMONTHDAY=-1"]
        })
    );
    assert_eq!(
        schedule.to_api_event("graph", zones()).unwrap(),
        json!({
            "start": {"dateTime": "2026-03-31T09:00:00", "timeZone": NEW_YORK},
            "end": {"dateTime": "2026-03-31T09:30:00", "timeZone": NEW_YORK},
            "isAllDay": false,
            "recurrence": {
                "pattern": {"type": "absoluteMonthly", "interval": 1, "dayOfMonth": 31},
                "range": {"type": "endDate", "startDate": "2026-03-31", "endDate": "2026-06-30",
                          "recurrenceTimeZone": NEW_YORK}
            }
        })
    );
}

#[test]
fn google_gets_the_starts_of_an_excluded_day_and_no_period_of_whole_days() {
    let timed = parsed("DTSTART;TZID=Europe/Rome:20260302T090000 RRULE:FREQ=DAILY;BYHOUR=9,17 EXDATE:20260304");
    let exdates = "EXDATE;TZID=Europe/Rome:20260304T090000,20260304T170000";
    assert_eq!(timed.to_api_event("google", zones()).unwrap()["recurrence"][1], exdates);
    let all_day = parsed("DTSTART;VALUE=DATE:20260302 RDATE;VALUE=PERIOD:20260310T000000/P3D");
    assert!(all_day.to_api_event("google", zones()).unwrap_err().to_string().contains("cannot hold an RDATE period"));
}

#[test]
fn a_graph_range_ends_before_the_days_that_only_its_pattern_has() {
    let leap_day = parsed("DTSTART;VALUE=DATE:20240229 RRULE:FREQ=YEARLY;UNTIL=20270101");
    assert_eq!(leap_day.to_api_event("graph", zones()).unwrap()["recurrence"]["range"]["endDate"], "2024-02-29");
}

#[test]
fn graph_gets_an_end_date_in_place_of_a_count_above_999() {
    for (start, rule, r#type, count, end_date) in [
        ("Europe/Paris:20270101T090000", "DAILY;COUNT=999", "numbered", json!(999), json!(null)),
        // 2027 and 2028 have 731 days, and 26 September is the 269th of 2029.
        ("Europe/Paris:20270101T090000", "DAILY;COUNT=1000", "endDate", json!(null), json!("2029-09-26")),
        ("Asia/Tokyo:20270101T003000", "MONTHLY;COUNT=1200", "endDate", json!(null), json!("2126-12-01")),
        // The 1,000th day is 24 March 2029, on which Nuuk skips from 23:00 to midnight.
        ("America/Nuuk:20260629T233000", "DAILY;COUNT=1000", "endDate", json!(null), json!("2029-03-24")),
    ] {
        let event = parsed(&format!("DTSTART;TZID={start} RRULE:FREQ={rule}")).to_api_event("graph", zones()).unwrap();
        let range = &event["recurrence"]["range"];
        assert_eq!(
            [&range["type"], &range["numberOfOccurrences"], &range["endDate"]],
            [&json!(r#type), &count, &end_date]
        );
    }
}

#[test]
fn graph_gets_a_zone_that_it_lists_with_the_same_clock() {
    let weekly = "20270104T090000 RRULE:FREQ=WEEKLY";
    for (zone, lines, expected) in [
        ("Europe/Berlin", weekly, "Europe/Berlin"),
        ("UTC", weekly, "UTC"),
        ("Etc/UTC", weekly, "UTC"),
        ("Europe/Amsterdam", weekly, "W. Europe Standard Time"),
        ("Europe/Madrid", weekly, "Romance Standard Time"),
        ("Europe/Kyiv", weekly, "FLE Standard Time"),
        ("Asia/Calcutta", weekly, "India Standard Time"),
        ("America/Vancouver", "20240104T090000", "Pacific Standard Time"),
        ("America/Toronto", "20270104T090000", "Eastern Standard Time"),
        ("Australia/Lord_Howe", weekly, "Lord Howe Standard Time"),
        // Almaty went from six hours east to five in March 2024.
        ("Asia/Almaty", "20230102T090000 RRULE:FREQ=WEEKLY;COUNT=9", "Bangladesh Standard Time"),
    ] {
        let event = parsed(&format!("DTSTART;TZID={zone}:{lines}")).to_api_event("graph", zones()).unwrap();
        let of_range = event["recurrence"]["range"].get("recurrenceTimeZone");
        let names = [&event["start"]["timeZone"], &event["end"]["timeZone"]];
        assert!(names.into_iter().chain(of_range).all(|name| name == expected), "{zone} gives {event}");
    }
    let birthday = parsed("DTSTART;VALUE=DATE;X-TZID=Europe/Rome:19600715 RRULE:FREQ=YEARLY");
    assert_eq!(
        birthday.to_api_event("graph", zones()).unwrap()["start"],
        json!({"dateTime": "1960-07-15T00:00:00", "timeZone": "W. Europe Standard Time"})
    );
    // Troll is on UTC in winter, and two hours east in summer.
    for (zone, lines) in [("Antarctica/Troll", weekly), ("Asia/Almaty", "20230102T090000 RRULE:FREQ=WEEKLY")] {
        let error = parsed(&format!("DTSTART;TZID={zone}:{lines}")).to_api_event("graph", zones()).unwrap_err();
        assert_eq!(error.to_string(), format!("Microsoft Graph cannot hold the zone \"{zone}\""));
    }
}

#[test]
fn what_an_api_cannot_hold_is_named() {
    for (format, lines, part) in [
        ("graph", "RRULE:FREQ=HOURLY", "FREQ=HOURLY"),
        ("graph", "RRULE:FREQ=DAILY;BYHOUR=9,17", "several times of day in BYHOUR"),
        // This skips April, where Graph's 31st would be the 30th.
        ("graph", "RRULE:FREQ=MONTHLY;BYMONTHDAY=31", "FREQ=MONTHLY;BYMONTHDAY=31"),
        ("graph", "RRULE:FREQ=MONTHLY;BYDAY=5TU", "FREQ=MONTHLY;BYDAY=5TU"),
        ("graph", "RRULE:FREQ=DAILY EXDATE:20260401", "EXDATE"),
        ("graph", "RRULE:FREQ=WEEKLY;BYDAY=FR", "RDATE, or a start that does not fit"),
        ("graph", "RRULE:FREQ=WEEKLY RRULE:FREQ=YEARLY", "more than one RRULE"),
        ("google", "RRULE:RSCALE=GREGORIAN;FREQ=MONTHLY;SKIP=FORWARD", "SKIP"),
        ("google", "RRULE:RSCALE=HEBREW;FREQ=YEARLY", "RSCALE=HEBREW"),
        ("graph", "RRULE:RSCALE=HEBREW;FREQ=YEARLY", "RSCALE=HEBREW"),
        ("google", "RRULE:RSCALE=HEBREW;FREQ=WEEKLY;BYDAY=MO;BYSETPOS=1,380", "RSCALE=HEBREW"),
        ("google", "RRULE:FREQ=SECONDLY EXDATE:20260401", "EXDATE values without a time"),
        ("google", "DURATION:P1D RRULE:FREQ=WEEKLY", "a length in calendar days"),
    ] {
        let schedule = parsed(&format!("DTSTART;TZID=America/New_York:20260331T090000 {lines}"));
        let message = schedule.to_api_event(format, zones()).unwrap_err().to_string();
        assert!(message.contains(&format!("cannot hold {part}")), "{message}");
    }
}

#[test]
fn graph_refuses_steps_of_hours_that_reach_their_one_time_only_on_some_days() {
    let every_fifth_day = crate::schedules::new("2027-01-04 09:00", None, "UTC", "FREQ=HOURLY;INTERVAL=5;BYHOUR=9");
    let error = every_fifth_day.to_api_event("graph", zones()).unwrap_err();
    assert_eq!(error.to_string(), "Microsoft Graph cannot hold FREQ=HOURLY");
}
