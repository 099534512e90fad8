//! The functions inside larger queries: rescans, half-read sets and cursors.

#[pgrx::pg_schema]
mod tests {
    use crate::cases::*;

    fn rules() {
        run("CREATE TEMP TABLE rules AS SELECT n, 'FREQ=DAILY;INTERVAL=' || n AS rule FROM generate_series(1, 3) n");
    }

    #[pg_test]
    fn rows_carry_the_applications_own_columns() {
        run("ALTER TABLE events ADD title text, ADD time_zone text");
        all_day("2019-08-06", "daily").with("title = 'Swim', time_zone = 'none', count = 2");
        check(
            "concat_ws(' ', starts_on, title, time_zone, frequency, count) FROM recurring_events_for(NULL, NULL)",
            "2019-08-06 Swim none daily 2, 2019-08-07 Swim none daily 2",
        );
    }

    #[pg_test]
    fn occurrences_of_an_event_come_together_and_ascend() {
        all_day("2019-08-06", "weekly").recurrence_rows("day", "(5), (3)");
        all_day("2019-08-07", "daily").every(2);
        check(
            "starts_on FROM recurring_events_for('2019-08-01', '2019-08-10')",
            "2019-08-06, 2019-08-07, 2019-08-09, 2019-08-07, 2019-08-09",
        );
    }

    #[pg_test]
    fn recurring_events_for_has_no_overload() {
        check("count(*) FROM pg_proc WHERE proname = 'recurring_events_for'", "1");
    }

    #[pg_test]
    fn limit_over_a_lateral_call_of_events_starts_afresh() {
        all_day("2019-08-06", "daily");
        check(
            "o.starts_on FROM generate_series(timestamp '2019-09-01', '2019-11-01', '1 month') m, LATERAL \
             (SELECT starts_on FROM recurring_events_for(m, m + '20 days') LIMIT 2) o",
            "2019-09-01, 2019-09-02, 2019-10-01, 2019-10-02, 2019-11-01, 2019-11-02",
        );
    }

    #[pg_test]
    fn exists_over_a_lateral_call_of_events_starts_afresh() {
        all_day("2019-08-06", "daily").with("until = '2019-09-10'");
        check(
            "EXISTS (SELECT FROM recurring_events_for(m, m + '20 days')) FROM generate_series(timestamp \
             '2019-07-01', '2019-10-01', '1 month') m",
            "false, true, true, false",
        );
    }

    #[pg_test]
    fn limit_over_a_half_read_rule_starts_afresh() {
        rules();
        for call in [
            "recurring.occurrences(rule, '2019-08-06', max_count => 99)",
            "* FROM recurring.occurrences(rule, '2019-08-06', max_count => 99)",
        ] {
            check(
                &format!("o::date FROM rules, LATERAL (SELECT {call} OFFSET 1 LIMIT 1) s (o)"),
                "2019-08-07, 2019-08-08, 2019-08-09",
            );
        }
    }

    #[pg_test]
    fn exists_over_a_half_read_rule_starts_afresh() {
        rules();
        check(
            "EXISTS (SELECT recurring.occurrences(rule, '2019-08-06', NULL, '2019-08-07', '2019-08-08')) FROM rules",
            "true, true, false",
        );
    }

    #[pg_test]
    fn one_call_site_follows_changing_arguments() {
        check(
            "recurring.next_occurrence(rule, start::timestamp, zone, '2019-08-06 12:00Z')
             FROM (VALUES ('FREQ=DAILY', '2019-08-01', 'UTC'),
                          ('FREQ=DAILY', '2019-08-01', 'Asia/Seoul'),
                          ('FREQ=DAILY', '2019-08-01 01:00', 'Asia/Seoul'),
                          ('FREQ=WEEKLY', '2019-08-01 01:00', 'Asia/Seoul')) v (rule, start, zone)",
            "2019-08-07 00:00, 2019-08-06 15:00, 2019-08-06 16:00, 2019-08-07 16:00",
        );
    }

    #[pg_test]
    fn cursors_over_rules_keep_their_own_places() {
        for (name, frequency) in [("days", "DAILY"), ("months", "MONTHLY")] {
            run(&format!(
                "DECLARE {name} CURSOR FOR SELECT recurring.occurrences('FREQ={frequency};COUNT=3', \
                 '2019-08-06')::date::text"
            ));
        }
        assert_eq!(texts("FETCH 2 FROM days"), ["2019-08-06", "2019-08-07"]);
        assert_eq!(texts("FETCH 2 FROM months"), ["2019-08-06", "2019-09-06"]);
        assert_eq!(texts("FETCH ALL FROM days"), ["2019-08-08"]);
        run("CLOSE months");
    }

    #[pg_test]
    fn cursor_over_events_scrolls_and_rewinds() {
        all_day("2019-08-06", "weekly");
        run("DECLARE weeks SCROLL CURSOR FOR SELECT starts_on::text FROM recurring_events_for('2019-08-01', \
             '2019-08-31')");
        assert_eq!(texts("FETCH 3 FROM weeks"), ["2019-08-06", "2019-08-13", "2019-08-20"]);
        assert_eq!(texts("FETCH PRIOR FROM weeks"), ["2019-08-13"]);
        assert_eq!(texts("FETCH FIRST FROM weeks"), ["2019-08-06"]);
        assert_eq!(texts("FETCH LAST FROM weeks"), ["2019-08-27"]);
    }

    #[pg_test]
    fn half_read_cursor_survives_an_error_elsewhere() {
        run("DECLARE days CURSOR FOR SELECT recurring.occurrences('FREQ=DAILY;COUNT=2', '2019-08-06', \
             'Europe/Berlin')::text");
        assert_eq!(texts("FETCH 1 FROM days"), ["2019-08-05 22:00:00+00"]);
        refused("recurring.canonical('')", "22P02", "rule is empty", "FREQ=");
        assert_eq!(texts("FETCH ALL FROM days"), ["2019-08-06 22:00:00+00"]);
    }
}
