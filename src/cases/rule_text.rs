//! The functions and the domain for rules as text and as JSON. The engine's tests say what a rule may hold.

#[pgrx::pg_schema]
mod tests {
    use crate::cases::*;

    const MEGABYTE: usize = 1 << 20;

    #[pg_test]
    fn text_is_checked_spelt_and_described() {
        check("recurring.is_valid('byday=th,tu;freq=weekly')", "true");
        check("recurring.is_valid('FREQ=WEEKLY;BYMONTHDAY=1')", "false");
        check("recurring.canonical('byday=th,tu;freq=weekly')", "FREQ=WEEKLY;BYDAY=TU,TH");
        check("recurring.describe('byday=th,tu;freq=weekly')", "every week on Tuesday and Thursday");
    }

    #[pg_test]
    fn rule_goes_to_jsonb_and_back() {
        let json = r#"{"freq": "MONTHLY", "count": 5, "byday": ["1MO", "-1FR"]}"#;
        check(&format!("recurring.rule_to_jsonb('FREQ=MONTHLY;COUNT=5;BYDAY=1MO,-1FR') = '{json}'"), "true");
        check(&format!("recurring.rule_from_jsonb('{json}')"), "FREQ=MONTHLY;COUNT=5;BYDAY=1MO,-1FR");
    }

    #[pg_test]
    fn faults_of_syntax_and_of_value_have_their_sqlstates() {
        let message = "invalid rule part \"BYHOUR=24\"";
        refused("recurring.occurrences('FREQ=DAILY;BYHOUR=24', '2019-08-06')", "22P02", message, "0 to 23");
        refused(r#"recurring.rule_from_jsonb('{"freq": "DAILY", "byhour": [24]}')"#, "22P02", message, "0 to 23");
        refused(
            "recurring.canonical('RSCALE=MAYAN;FREQ=YEARLY')",
            "22023",
            "calendar \"MAYAN\" is not supported",
            "GREGORIAN",
        );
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
}
