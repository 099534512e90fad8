//! The arguments and results of the functions that take a rule, a start and a zone.

#[pgrx::pg_schema]
mod tests {
    use crate::cases::*;

    /// Tuesdays at 09:00 in Berlin from 15 October 2019: 07:00 UTC twice, and then 08:00.
    const TUESDAYS: &str = "'FREQ=WEEKLY', '2019-10-15 09:00', 'Europe/Berlin'";
    const THREE_TUESDAYS: &str = "'FREQ=WEEKLY;COUNT=3', '2019-10-15 09:00', 'Europe/Berlin'";
    const ONCE: &str = "'FREQ=DAILY;COUNT=1'";
    const IN_SEOUL: &str = "'DTSTART;TZID=Asia/Seoul:20190806T090000\nRRULE:FREQ=DAILY;COUNT=1'";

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
    fn next_previous_and_occurs_at_default_to_now() {
        check("recurring.next_occurrence('FREQ=DAILY', '2019-08-06') = date_trunc('day', now()) + '1 day'", "true");
        check(
            "recurring.previous_occurrence('FREQ=DAILY', '2019-08-06') = date_trunc('day', now() - interval '1 us')",
            "true",
        );
        check("recurring.occurs_at('FREQ=DAILY', now())", "true");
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
    fn span_of_an_endless_rule_has_no_upper_bound() {
        check(&format!("recurring.span({TUESDAYS}) = '[2019-10-15 07:00Z,)'"), "true");
    }

    #[pg_test]
    fn each_function_passes_on_its_arguments() {
        for (function, arguments, answer) in [
            ("occurrences", ", '2019-10-22 07:00Z', '2019-10-29 07:00Z'", "2019-10-22 07:00"),
            ("next_occurrence", ", after => '-infinity'", "2019-10-15 07:00"),
            ("next_occurrence", ", after => '2019-10-22 06:59:59.999999Z'", "2019-10-22 07:00"),
            ("next_occurrence", ", after => '2019-10-29 08:00Z'", "NULL"),
            ("previous_occurrence", ", before => 'infinity'", "2019-10-29 08:00"),
            ("previous_occurrence", ", before => '2019-10-15 07:00Z'", "NULL"),
            ("occurs_at", ", instant => '2019-10-29 08:00Z'", "true"),
            ("occurs_at", ", instant => '2019-10-29 08:00:00.000001Z'", "false"),
            ("count_occurrences", "", "3"),
            ("count_occurrences", ", '2019-10-16', '2019-10-28'", "1"),
        ] {
            check(&format!("recurring.{function}({THREE_TUESDAYS}{arguments})"), answer);
        }
    }

    #[pg_test]
    fn null_start_and_zone_come_from_the_text() {
        check(&format!("recurring.occurrences({IN_SEOUL})"), "2019-08-06 00:00");
    }

    #[pg_test]
    fn span_is_a_closed_range_or_an_empty_one() {
        check(&format!("recurring.span({THREE_TUESDAYS}) = '[2019-10-15 07:00Z, 2019-10-29 08:00Z]'"), "true");
        check("recurring.span('FREQ=YEARLY;BYMONTH=2;BYMONTHDAY=30', '2019-08-06')", "empty");
    }
}
