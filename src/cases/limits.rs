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
    fn extreme_values_pass_through_the_columns_and_the_index() {
        all_day("0001-01-01", "daily")
            .with(&format!("count = {MAX}"))
            .begins("0001-01-01, 0001-01-02")
            .between("9999-12-30", "20000-01-01", "9999-12-30, 9999-12-31")
            .every(i32::MAX)
            .between("0001-01-01", "9999-12-31", "0001-01-01");
        timed("0001-01-01 00:00", "UTC", "yearly").between("9999-01-01", "9999-12-31", "9999-01-01 00:00");
    }
}
