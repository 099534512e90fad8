//! Rules as text and as JSON: what is accepted, what is refused, and the one spelling.

#[pgrx::pg_schema]
mod tests {
    use crate::cases::*;

    const MEGABYTE: usize = 1 << 20;

    /// Asserts that the text is invalid, with an error of class 22 that quotes `fault` and has a hint.
    #[track_caller]
    fn invalid(text: &str, fault: &str) {
        check(&format!("recurring.is_valid('{text}')"), "false");
        let [code, message, hint] =
            error_of(&format!("SELECT recurring.occurrences('{text}', '2019-08-06', max_count => 1)"));
        assert!(
            code.starts_with("22") && message.contains(fault) && !hint.is_empty(),
            "{text}: {code} {message} {hint}"
        );
    }

    #[track_caller]
    fn in_json(text: &str, json: &str) {
        check(&format!("recurring.rule_to_jsonb('{text}')"), &column(&format!("jsonb '{json}'"))[0]);
        check(&format!("recurring.rule_from_jsonb('{json}')"), text);
    }

    #[pg_test]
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
            check(&format!("recurring.is_valid('{text}')"), "true");
            check(&format!("recurring.canonical('{text}')"), "FREQ=WEEKLY;BYDAY=TU,TH");
        }
    }

    #[pg_test]
    fn canonical_orders_parts_values_and_lines() {
        check(
            "recurring.canonical('bysetpos=-1,+1;bymonth=10,03;count=4;freq=yearly')",
            "FREQ=YEARLY;COUNT=4;BYMONTH=3,10;BYSETPOS=1,-1",
        );
        check(
            "recurring.canonical('exdate:20190809T090000Z\r\nrrule:freq=daily\r\n\
             exdate:20190807T090000Z\r\ndtstart:20190806T090000Z')",
            "DTSTART:20190806T090000Z\nRRULE:FREQ=DAILY\nEXDATE:20190807T090000Z,20190809T090000Z",
        );
    }

    #[pg_test]
    fn count_with_until_is_refused() {
        invalid("FREQ=DAILY;COUNT=2;UNTIL=20200101", "\"COUNT=2\" cannot be used with \"UNTIL=20200101\"");
    }

    #[pg_test]
    fn part_given_twice_is_refused() {
        invalid("FREQ=WEEKLY;BYDAY=MO;BYDAY=TU", "\"BYDAY\"");
        invalid("DTSTART:20190806\nDTSTART:20190807", "\"DTSTART\"");
    }

    #[pg_test]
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

    #[pg_test]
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

    #[pg_test]
    fn text_that_is_no_rule_is_refused() {
        invalid("", "empty");
        invalid("COUNT=3", "FREQ");
        invalid("every Tuesday", "\"every Tuesday\"");
        invalid("FREQ=DAILY;BYEASTER=0", "\"BYEASTER=0\"");
        invalid("RRULE:FREQ=DAILY\nSUMMARY:Swim", "\"SUMMARY:Swim\"");
        invalid("RRULE:FREQ=DAILY\nEXDATE:tomorrow", "\"tomorrow\"");
    }

    #[pg_test]
    fn unknown_frequency_points_to_interval() {
        refused(
            "recurring.canonical('FREQ=FORTNIGHTLY')",
            "22P02",
            "invalid rule part \"FREQ=FORTNIGHTLY\"",
            "FREQ=WEEKLY;INTERVAL=2",
        );
    }

    #[pg_test]
    fn other_calendars_are_refused_by_name() {
        refused(
            "recurring.canonical('RSCALE=HEBREW;FREQ=YEARLY')",
            "22023",
            "calendar \"HEBREW\" is not supported",
            "GREGORIAN",
        );
    }

    #[pg_test]
    fn rule_text_is_limited_to_a_megabyte() {
        let padded = |bytes: usize| format!("rpad('FREQ=DAILY', {bytes}, ';')");
        check(&format!("recurring.canonical({})", padded(MEGABYTE)), "FREQ=DAILY");
        check(&format!("recurring.is_valid({})", padded(MEGABYTE + 1)), "false");
        refused(
            &format!("recurring.canonical({})", padded(MEGABYTE + 1)),
            "54000",
            "rule text of 1048577 bytes is over the limit of 1 MB",
            "Split",
        );
    }

    #[pg_test]
    fn domain_keeps_a_rule_as_written() {
        run("CREATE TEMP TABLE jobs (rule recurring.rrule); INSERT INTO jobs VALUES ('count=1;freq=daily'), (NULL)");
        check("rule FROM jobs", "count=1;freq=daily, NULL");
        check("recurring.occurrences(rule, '2019-08-06') FROM jobs", "2019-08-06 00:00");
    }

    #[pg_test]
    fn domain_checks_syntax_and_not_zones() {
        refused("'FREQ=DAILY;BYHOUR=24'::recurring.rrule", "22P02", "invalid rule part \"BYHOUR=24\"", "0 to 23");
        check(
            "'DTSTART;TZID=Mars/Olympus:20190806T090000'::recurring.rrule",
            "DTSTART;TZID=Mars/Olympus:20190806T090000",
        );
    }

    #[pg_test]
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

    #[pg_test]
    fn json_holds_a_set_of_lines() {
        in_json(
            "DTSTART;TZID=Asia/Seoul:20190806T090000\nRRULE:FREQ=DAILY\nEXDATE;VALUE=DATE:20190807",
            r#"{"dtstart": {"value": "2019-08-06T09:00:00", "tzid": "Asia/Seoul"},
                "rrule": [{"freq": "DAILY"}], "exdate": ["2019-08-07"]}"#,
        );
    }

    #[pg_test]
    fn json_takes_one_value_for_a_list() {
        check(
            r#"recurring.rule_from_jsonb('{"freq": "yearly", "bymonth": 5, "byday": "2SU"}')"#,
            "FREQ=YEARLY;BYMONTH=5;BYDAY=2SU",
        );
    }

    #[pg_test]
    fn json_that_is_no_rule_is_refused() {
        for (json, fault) in [
            ("[]", "not an object"),
            (r#"{"count": 3}"#, "FREQ"),
            (r#"{"freq": "DAILY", "byhour": [24]}"#, "BYHOUR=24"),
            (r#"{"freq": "DAILY;COUNT=2"}"#, "DAILY;COUNT=2"),
            (r#"{"freq": "DAILY", "colour": "red"}"#, "COLOUR"),
        ] {
            let [code, message, _] = error_of(&format!("SELECT recurring.rule_from_jsonb('{json}')"));
            assert!(code == "22P02" && message.contains(fault), "{json}: {code} {message}");
        }
    }
}
