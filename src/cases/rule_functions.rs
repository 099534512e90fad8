//! The functions that take a rule, a start and a zone.

#[pgrx::pg_schema]
mod tests {
    use crate::cases::*;

    /// Tuesdays at 09:00 in Berlin from 15 October 2019: 07:00 UTC twice, and then 08:00.
    const TUESDAYS: &str = "'FREQ=WEEKLY', '2019-10-15 09:00', 'Europe/Berlin'";
    const THREE_TUESDAYS: &str = "'FREQ=WEEKLY;COUNT=3', '2019-10-15 09:00', 'Europe/Berlin'";
    const ONCE: &str = "'FREQ=DAILY;COUNT=1'";
    const IN_SEOUL: &str = "'DTSTART;TZID=Asia/Seoul:20190806T090000\nRRULE:FREQ=DAILY;COUNT=1'";

    #[pg_test]
    fn occurrences_include_both_ends_of_the_range() {
        check(
            &format!("recurring.occurrences({TUESDAYS}, '2019-10-22 07:00Z', '2019-10-29 08:00Z')"),
            "2019-10-22 07:00, 2019-10-29 08:00",
        );
        check(&format!("recurring.occurrences({TUESDAYS}, '2019-10-22 07:00:01Z', '2019-10-29 07:59:59Z')"), "");
    }

    #[pg_test]
    fn max_count_applies_within_the_range() {
        check(&format!("recurring.occurrences({TUESDAYS}, '2019-11-01', max_count => 1)"), "2019-11-05 08:00");
        check(&format!("recurring.occurrences({TUESDAYS}, max_count => 0)"), "");
    }

    #[pg_test]
    fn local_occurrences_know_no_clock_change() {
        check(
            "recurring.local_occurrences('FREQ=DAILY', '2019-03-01 02:30', '2019-03-31 02:30', '2019-04-01 02:30')",
            "2019-03-31 02:30, 2019-04-01 02:30",
        );
        check(&format!("recurring.local_occurrences({IN_SEOUL})"), "2019-08-06 09:00");
    }

    #[pg_test]
    fn dtstart_as_a_timestamp_is_wall_time() {
        check(
            &format!("recurring.occurrences({ONCE}, timestamp '2019-08-06 09:00', 'Europe/Berlin')"),
            "2019-08-06 07:00",
        );
    }

    #[pg_test]
    fn dtstart_as_a_date_is_local_midnight() {
        check(&format!("recurring.occurrences({ONCE}, date '2019-08-06', 'Europe/Berlin')"), "2019-08-05 22:00");
    }

    #[pg_test]
    fn dtstart_as_a_timestamptz_is_that_instant() {
        check(
            "recurring.occurrences('FREQ=MONTHLY;INTERVAL=4;COUNT=2', timestamptz '2019-08-06 09:00Z', \
             'Europe/Berlin')",
            "2019-08-06 09:00, 2019-12-06 10:00",
        );
    }

    #[pg_test]
    fn dtstart_as_a_literal_is_wall_time_unless_it_has_an_offset() {
        for (start, instant) in [
            ("2019-08-06 09:00", "2019-08-06 07:00"),
            ("2019-08-06T09:00:00Z", "2019-08-06 09:00"),
            ("2019-08-06 09:00-04", "2019-08-06 13:00"),
        ] {
            check(&format!("recurring.occurrences({ONCE}, '{start}', 'Europe/Berlin')"), instant);
        }
    }

    #[pg_test]
    fn start_and_zone_fall_back_on_the_text_and_then_on_utc() {
        check(&format!("recurring.occurrences({IN_SEOUL})"), "2019-08-06 00:00");
        check(&format!("recurring.occurrences({IN_SEOUL}, '2019-09-01 12:00')"), "2019-09-01 03:00");
        check(&format!("recurring.occurrences({IN_SEOUL}, '2019-09-01 12:00', 'Europe/Berlin')"), "2019-09-01 10:00");
        check(&format!("recurring.occurrences({ONCE}, '2019-09-01 12:00')"), "2019-09-01 12:00");
    }

    #[pg_test]
    fn rule_without_any_start_is_refused() {
        refused(&format!("recurring.occurrences({ONCE})"), "22023", "rule has no start", "dtstart");
    }

    #[pg_test]
    fn null_rule_gives_null_or_no_rows() {
        check("recurring.occurrences(NULL, '2019-08-06')", "");
        for function in [
            "next_occurrence",
            "previous_occurrence",
            "occurs_at",
            "occurs_between",
            "count_occurrences",
            "span",
            "describe",
            "is_valid",
            "canonical",
            "rule_to_jsonb",
            "rule_from_jsonb",
        ] {
            check(
                &format!(
                    "recurring.{function}(NULL::{})",
                    if function == "rule_from_jsonb" { "jsonb" } else { "text" }
                ),
                "NULL",
            );
        }
    }

    #[pg_test]
    fn next_occurrence_is_strictly_later() {
        for (after, next) in [
            ("-infinity", "2019-10-15 07:00"),
            ("2019-10-22 06:59:59.999999Z", "2019-10-22 07:00"),
            ("2019-10-22 07:00Z", "2019-10-29 08:00"),
            ("2019-10-29 08:00Z", "NULL"),
        ] {
            check(&format!("recurring.next_occurrence({THREE_TUESDAYS}, after => '{after}')"), next);
        }
    }

    #[pg_test]
    fn previous_occurrence_is_strictly_earlier() {
        for (before, previous) in [
            ("infinity", "2019-10-29 08:00"),
            ("2019-10-22 07:00:00.000001Z", "2019-10-22 07:00"),
            ("2019-10-22 07:00Z", "2019-10-15 07:00"),
            ("2019-10-15 07:00Z", "NULL"),
        ] {
            check(&format!("recurring.previous_occurrence({THREE_TUESDAYS}, before => '{before}')"), previous);
        }
    }

    #[pg_test]
    fn next_previous_and_occurs_at_default_to_now() {
        check("recurring.next_occurrence('FREQ=DAILY', '2019-08-06') = date_trunc('day', now()) + '1 day'", "true");
        check(
            "recurring.previous_occurrence('FREQ=DAILY', '2019-08-06') = date_trunc('day', now() - interval '1 us')",
            "true",
        );
        check("recurring.occurs_at('FREQ=DAILY', now())", "true");
    }

    #[pg_test]
    fn next_and_previous_pass_over_exclusions() {
        let series = "'RRULE:FREQ=DAILY\nEXRULE:FREQ=WEEKLY;BYDAY=SA,SU\nEXDATE:20190812', '2019-08-06', NULL, \
         '2019-08-10 12:00Z'";
        check(&format!("recurring.next_occurrence({series})"), "2019-08-13 00:00");
        check(&format!("recurring.previous_occurrence({series})"), "2019-08-09 00:00");
    }

    #[pg_test]
    fn occurs_at_wants_the_exact_instant() {
        for (instant, answer) in [
            ("2019-10-29 08:00Z", "true"),
            ("2019-10-29 07:00Z", "false"),
            ("2019-10-29 08:00:00.000001Z", "false"),
            ("2019-10-08 07:00Z", "false"),
        ] {
            check(&format!("recurring.occurs_at({TUESDAYS}, instant => '{instant}')"), answer);
        }
    }

    #[pg_test]
    fn occurs_between_takes_closed_and_open_ranges() {
        for (range, answer) in [
            ("'2019-10-22 07:00Z', '2019-10-22 07:00Z'", "true"),
            ("'2019-10-23', '2019-10-29'", "false"),
            ("'2019-12-01', '2019-11-01'", "false"),
            ("NULL, '2019-10-15'", "false"),
            ("'2500-01-01', NULL", "true"),
        ] {
            check(&format!("recurring.occurs_between({TUESDAYS}, {range})"), answer);
        }
    }

    #[pg_test]
    fn count_occurrences_counts_rows_and_not_candidates() {
        check(&format!("recurring.count_occurrences({THREE_TUESDAYS})"), "3");
        check(&format!("recurring.count_occurrences({TUESDAYS}, '2020-01-01', '2021-01-01')"), "52");
        check(
            "recurring.count_occurrences('FREQ=SECONDLY', '2019-01-01', 'Europe/Berlin', '2019-03-30 23:00Z', \
             '2019-03-31 21:59:59Z')",
            "82800",
        );
        check(
            "recurring.count_occurrences('RRULE:FREQ=DAILY;COUNT=10 RRULE:FREQ=WEEKLY;COUNT=3 EXDATE:20190807', \
             '2019-08-06')",
            "10",
        );
    }

    #[pg_test]
    fn span_runs_from_the_first_start_to_the_last() {
        check(&format!("recurring.span({THREE_TUESDAYS}) = '[2019-10-15 07:00Z, 2019-10-29 08:00Z]'"), "true");
        check(
            "recurring.span('RRULE:FREQ=WEEKLY;BYDAY=FR;UNTIL=20190901 EXDATE:20190830', '2019-08-06') = \
             '[2019-08-09, 2019-08-23]'",
            "true",
        );
    }

    #[pg_test]
    fn span_of_an_endless_rule_has_no_upper_bound() {
        check(&format!("recurring.span({TUESDAYS}) = '[2019-10-15 07:00Z,)'"), "true");
    }
}
