//! Errors, bounds and extreme values.

#[pgrx::pg_schema]
mod tests {
    use crate::cases::*;

    const ZONE_HINT: &str = "pg_timezone_names";
    const MAX: &str = "2147483647";

    #[pg_test]
    fn unknown_zone_of_the_caller_is_refused() {
        all_day("2019-08-06", "daily");
        refused(
            "* FROM recurring_events_for('2019-08-01', '2019-09-01', 'Mars/Olympus')",
            "22023",
            "time zone \"Mars/Olympus\" not recognized",
            ZONE_HINT,
        );
    }

    #[pg_test]
    fn unknown_zone_of_a_rule_is_refused() {
        let message = "time zone \"Mars/Olympus\" not recognized";
        refused("recurring.span('FREQ=DAILY', '2019-08-06', 'Mars/Olympus')", "22023", message, ZONE_HINT);
        refused(
            "recurring.span('DTSTART;TZID=Mars/Olympus:20190806T090000 RRULE:FREQ=DAILY')",
            "22023",
            message,
            ZONE_HINT,
        );
    }

    #[pg_test]
    fn negative_limit_is_refused() {
        all_day("2019-08-06", "daily");
        refused(
            "* FROM recurring_events_for(NULL, NULL, 'UTC', -2)",
            "22023",
            "events_limit must not be negative, got -2",
            "NULL",
        );
        refused(
            "recurring.occurrences('FREQ=DAILY', '2019-08-06', max_count => -2)",
            "22023",
            "max_count must not be negative, got -2",
            "NULL",
        );
    }

    #[pg_test]
    fn endless_event_needs_a_bound() {
        let Event(id) = all_day("2019-08-06", "yearly");
        let message = format!("event {id}: the series never ends, and the call sets no bound");
        for end in ["NULL", "'infinity'"] {
            refused(&format!("* FROM recurring_events_for('2019-01-01', {end})"), "22023", &message, "events_limit");
        }
    }

    #[pg_test]
    fn endless_rule_needs_a_bound() {
        let message = "the series never ends, and the call sets no bound";
        refused("recurring.occurrences('FREQ=YEARLY', '2019-08-06')", "22023", message, "max_count");
        refused(
            "recurring.local_occurrences('FREQ=YEARLY', '2019-08-06', range_end => 'infinity')",
            "22023",
            message,
            "max_count",
        );
        refused("recurring.count_occurrences('FREQ=YEARLY', '2019-08-06')", "22023", message, "range_end");
    }

    #[pg_test]
    fn max_occurrences_is_ten_million_by_default() {
        check("recurring.is_valid('FREQ=DAILY')", "true");
        check("current_setting('recurring.max_occurrences')", "10000000");
    }

    #[pg_test]
    fn event_over_max_occurrences_is_an_error() {
        run("SET LOCAL recurring.max_occurrences = 2");
        all_day("2019-08-06", "weekly");
        let Event(id) = all_day("2019-08-06", "daily").between("2019-08-06", "2019-08-07", "2019-08-06, 2019-08-07");
        let message = format!("event {id}: the series has more than 2 occurrences in this call");
        refused(
            "* FROM recurring_events_for('2019-08-06', '2019-08-08')",
            "54000",
            &message,
            "recurring.max_occurrences",
        );
    }

    #[pg_test]
    fn rule_over_max_occurrences_is_an_error_unless_that_is_zero() {
        let query = "count(*) FROM recurring.occurrences('FREQ=DAILY', '2019-08-06', max_count => 3)";
        run("SET LOCAL recurring.max_occurrences = 2");
        refused(query, "54000", "the series has more than 2 occurrences in this call", "recurring.max_occurrences");
        run("SET LOCAL recurring.max_occurrences = 0");
        check(query, "3");
    }

    #[pg_test]
    fn series_can_start_in_year_1() {
        all_day("0001-01-01", "weekly").begins("0001-01-01, 0001-01-08").between(
            "2019-08-01",
            "2019-08-07",
            "2019-08-05",
        );
        timed("0001-01-01 00:00", "UTC", "yearly").between("9999-01-01", "9999-12-31", "9999-01-01 00:00");
        check(
            "recurring.local_occurrences('FREQ=MONTHLY;BYDAY=-1WE;COUNT=2', '0001-01-01')",
            "0001-01-31 00:00, 0001-02-28 00:00",
        );
    }

    #[pg_test]
    fn every_series_ends_with_year_9999() {
        all_day("2019-08-06", "daily").between("9999-12-30", "20000-01-01", "9999-12-30, 9999-12-31");
        timed("9998-12-31 23:59", "UTC", "yearly").call("NULL, NULL, 'UTC', 5", "9998-12-31 23:59, 9999-12-31 23:59");
        check("recurring.next_occurrence('FREQ=SECONDLY', '2019-08-06', after => '9999-12-31 23:59:59Z')", "NULL");
    }

    #[pg_test]
    fn whole_calendar_has_the_right_number_of_days() {
        check("recurring.count_occurrences('FREQ=DAILY', '0001-01-01', range_end => '10001-01-01')", "3652059");
    }

    #[pg_test]
    fn start_outside_the_years_1_to_9999_is_refused() {
        for start in ["10000-01-01", "0001-12-31 BC", "infinity"] {
            refused(
                &format!("recurring.span('FREQ=DAILY', timestamp '{start}')"),
                "22008",
                "start of the rule is out of range",
                "1 to 9999",
            );
        }
    }

    #[pg_test]
    fn greatest_separation_leaves_only_the_start() {
        for frequency in ["daily", "weekly", "monthly", "yearly"] {
            all_day("2019-08-06", frequency)
                .every(i32::MAX)
                .between("0001-01-01", "9999-12-31", "2019-08-06")
                .with(&format!("count = {MAX}"))
                .between("0001-01-01", "9999-12-31", "2019-08-06");
        }
    }

    #[pg_test]
    fn greatest_count_reaches_year_9999() {
        all_day("0001-01-01", "daily")
            .with(&format!("count = {MAX}"))
            .call("'9999-12-30', NULL", "9999-12-30, 9999-12-31");
        // 31 December 9999 is a Friday.
        all_day("2019-08-06", "monthly")
            .with(&format!("count = {MAX}"))
            .pattern("week, day", "(5, 5)")
            .call("'9999-12-01', NULL", "9999-12-31");
    }

    #[pg_test]
    fn greatest_count_and_interval_of_a_rule() {
        check(
            &format!("upper(recurring.span('FREQ=SECONDLY;COUNT={MAX}', '1970-01-01 00:00:01'))"),
            "2038-01-19 03:14:07",
        );
        check(
            &format!("recurring.occurrences('FREQ=SECONDLY;COUNT=2;INTERVAL={MAX}', '1970-01-01')"),
            "1970-01-01 00:00, 2038-01-19 03:14:07",
        );
    }
}
