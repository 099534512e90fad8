//! Rules as text and as JSON: what is accepted, what is refused, and the one spelling.

use recurring_events_engine::rule::RuleSet;
use recurring_events_engine::{ErrorKind, UserError};

#[track_caller]
fn canonical(text: &str) -> String {
    RuleSet::parse(text).unwrap().to_string()
}

/// Asserts that the text is invalid, with an error that quotes `fault` and has a hint.
#[track_caller]
fn invalid(text: &str, fault: &str) {
    let error = RuleSet::parse(text).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Syntax, "{text}");
    assert!(error.to_string().contains(fault), "{text}: {error}");
    assert!(error.hint().is_some_and(|hint| !hint.is_empty()), "{text}");
}

#[track_caller]
fn in_json(text: &str, json: &str) {
    assert_eq!(RuleSet::parse(text).unwrap().to_json(), json.parse::<serde_json::Value>().unwrap());
    assert_eq!(RuleSet::from_json(json).unwrap().to_string(), text);
}

#[test]
fn rule_is_accepted_as_people_type_it() {
    for text in [
        "FREQ=WEEKLY;BYDAY=TU,TH",
        "freq=Weekly;byday=tu,th",
        "RRULE:FREQ=WEEKLY;BYDAY=TU,TH",
        "BYDAY=TH,TU;FREQ=WEEKLY",
        ";FREQ=WEEKLY;;BYDAY=TU,TH;",
        " FREQ = WEEKLY ; BYDAY = TU, TH ",
        "RRULE:FREQ=WEEKLY;BYDAY=TU,TH\r\n",
        "RRULE:FREQ=WEE\r\n KLY;BYDAY=T\n\tU,TH",
        "FREQ=WEEKLY;BYDAY=TU,TH,TU",
        "FREQ=WEEKLY;X-COLOUR=red;BYDAY=TU,TH",
        "FREQ=WEEKLY;INTERVAL=1;WKST=MO;BYDAY=TU,TH",
    ] {
        assert_eq!(canonical(text), "FREQ=WEEKLY;BYDAY=TU,TH", "{text}");
    }
}

#[test]
fn canonical_orders_parts_values_and_lines() {
    assert_eq!(
        canonical("bysetpos=-1,+1;bymonth=10,03;count=4;freq=yearly"),
        "FREQ=YEARLY;COUNT=4;BYMONTH=3,10;BYSETPOS=1,-1"
    );
    assert_eq!(
        canonical("exdate:20190809T090000Z\r\nrrule:freq=daily\r\nexdate:20190807T090000Z\r\ndtstart:20190806T090000Z"),
        "DTSTART:20190806T090000Z\nRRULE:FREQ=DAILY\nEXDATE:20190807T090000Z,20190809T090000Z",
    );
}

#[test]
fn count_with_until_is_refused() {
    invalid("FREQ=DAILY;COUNT=2;UNTIL=20200101", "\"COUNT=2\" cannot be used with \"UNTIL=20200101\"");
}

#[test]
fn part_given_twice_is_refused() {
    invalid("FREQ=WEEKLY;BYDAY=MO;BYDAY=TU", "\"BYDAY\"");
    invalid("DTSTART:20190806\nDTSTART:20190807", "\"DTSTART\"");
}

#[test]
fn value_out_of_range_is_refused() {
    for part in [
        "INTERVAL=0",
        "INTERVAL=-1",
        "INTERVAL=1.5",
        "COUNT=0",
        "COUNT=99999999999999999999",
        "UNTIL=20190230",
        "BYMONTH=13",
        "BYWEEKNO=54",
        "BYYEARDAY=367",
        "BYMONTHDAY=0",
        "BYMONTHDAY=-32",
        "BYDAY=0MO",
        "BYDAY=54MO",
        "BYDAY=MONDAY",
        "BYDAY=",
        "BYHOUR=24",
        "BYMINUTE=60",
        "BYSECOND=61",
        "BYSETPOS=0",
        "WKST=XX",
    ] {
        invalid(&format!("FREQ=YEARLY;{part}"), &format!("\"{part}\""));
    }
}

#[test]
fn part_that_the_frequency_excludes_is_refused() {
    for (frequency, part) in [
        ("MONTHLY", "BYWEEKNO=1"),
        ("DAILY", "BYYEARDAY=1"),
        ("WEEKLY", "BYYEARDAY=1"),
        ("MONTHLY", "BYYEARDAY=1"),
        ("WEEKLY", "BYMONTHDAY=1"),
        ("WEEKLY", "BYDAY=1MO"),
        ("YEARLY;BYWEEKNO=1", "BYDAY=1MO"),
        ("MONTHLY", "BYSETPOS=1"),
        ("MONTHLY", "SKIP=FORWARD"),
    ] {
        invalid(&format!("FREQ={frequency};{part}"), &format!("\"{part}\""));
    }
}

#[test]
fn text_that_is_no_rule_is_refused() {
    invalid("", "empty");
    invalid("COUNT=3", "FREQ");
    invalid("every Tuesday", "\"every Tuesday\"");
    invalid("FREQ=DAILY;BYEASTER=0", "\"BYEASTER=0\"");
    invalid("RRULE:FREQ=DAILY\nSUMMARY:Swim", "\"SUMMARY:Swim\"");
    invalid("RRULE:FREQ=DAILY\nEXDATE:tomorrow", "\"tomorrow\"");
}

#[test]
fn json_has_the_names_of_rfc_7265() {
    in_json(
        "FREQ=MONTHLY;INTERVAL=2;COUNT=5;BYDAY=1MO,-1FR",
        r#"{"freq": "MONTHLY", "interval": 2, "count": 5, "byday": ["1MO", "-1FR"]}"#,
    );
    in_json(
        "FREQ=YEARLY;UNTIL=20250131T090000Z;BYMONTH=3,9;WKST=SU",
        r#"{"freq": "YEARLY", "until": "2025-01-31T09:00:00Z", "bymonth": [3, 9], "wkst": "SU"}"#,
    );
    in_json("FREQ=DAILY;UNTIL=20250131", r#"{"freq": "DAILY", "until": "2025-01-31"}"#);
}

#[test]
fn json_holds_a_set_of_lines() {
    in_json(
        "DTSTART;TZID=Asia/Seoul:20190806T090000\nRRULE:FREQ=DAILY\nEXDATE;VALUE=DATE:20190807",
        r#"{"dtstart": {"value": "2019-08-06T09:00:00", "tzid": "Asia/Seoul"},
            "rrule": [{"freq": "DAILY"}], "exdate": ["2019-08-07"]}"#,
    );
}

#[test]
fn json_takes_one_value_for_a_list() {
    let rule = RuleSet::from_json(r#"{"freq": "yearly", "bymonth": 5, "byday": "2SU"}"#).unwrap();
    assert_eq!(rule.to_string(), "FREQ=YEARLY;BYMONTH=5;BYDAY=2SU");
}

#[test]
fn json_that_is_no_rule_is_refused() {
    for (json, fault) in [
        ("[]", "not an object"),
        (r#"{"count": 3}"#, "FREQ"),
        (r#"{"freq": "DAILY", "byhour": [24]}"#, "BYHOUR=24"),
        (r#"{"freq": "DAILY;COUNT=2"}"#, "DAILY;COUNT=2"),
        (r#"{"freq": "DAILY", "colour": "red"}"#, "COLOUR"),
    ] {
        let error = RuleSet::from_json(json).unwrap_err();
        assert!(error.kind() == ErrorKind::Syntax && error.to_string().contains(fault), "{json}: {error}");
    }
}
