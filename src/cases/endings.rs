//! What ends or thins a series: `until`, `count`, `events_limit` and cancellations.

#[pgrx::pg_schema]
mod tests {
    use crate::cases::*;

    #[pg_test]
    fn until_is_the_last_date() {
        all_day("2019-08-06", "weekly").with("until = '2019-08-20'").is("2019-08-06, 2019-08-13, 2019-08-20");
    }

    #[pg_test]
    fn until_bounds_the_start_and_not_the_end() {
        timed("2019-08-06 23:00", "UTC", "daily").lasting("2 hours").with("until = '2019-08-07'").between(
            "2019-08-08",
            "2019-08-31",
            "2019-08-07 23:00/2019-08-08 01:00",
        );
    }

    #[pg_test]
    fn until_as_a_timestamp_gives_only_its_date() {
        run("ALTER TABLE events ALTER until TYPE timestamp");
        timed("2019-08-06 18:00", "UTC", "daily")
            .with("until = '2019-08-07 06:00'")
            .is("2019-08-06 18:00, 2019-08-07 18:00");
    }

    #[pg_test]
    fn start_occurs_even_after_until() {
        all_day("2019-08-06", "weekly").with("until = '2019-07-01'").is("2019-08-06");
    }

    #[pg_test]
    fn count_ends_the_series() {
        all_day("2019-08-06", "weekly").with("count = 2").is("2019-08-06, 2019-08-13");
    }

    #[pg_test]
    fn count_runs_from_the_start_and_not_from_the_range() {
        all_day("2019-08-06", "weekly").with("count = 4").between("2019-08-21", "2019-12-31", "2019-08-27");
    }

    #[pg_test]
    fn count_covers_the_start_and_all_recurrence_rows() {
        all_day("2019-08-06", "monthly")
            .with("count = 4")
            .recurrence_rows("day", "(17), (2)")
            .is("2019-08-06, 2019-08-17, 2019-09-02, 2019-09-17");
    }

    #[pg_test]
    fn count_of_numbered_weekdays_is_used_up_before_the_range() {
        all_day("2019-08-06", "monthly").with("count = 5").recurrence_rows("week, day", "(1, 1), (-1, 3)").between(
            "2019-09-20",
            "2020-12-31",
            "2019-09-25, 2019-10-07",
        );
    }

    #[pg_test]
    fn count_passes_over_months_without_a_match() {
        all_day("2019-01-29", "monthly").with("count = 5").recurrence_rows("week, day", "(5, 2)").between(
            "2019-11-01",
            "2021-01-01",
            "2019-12-31",
        );
    }

    #[pg_test]
    fn count_reaches_a_last_occurrence_late_in_its_period() {
        all_day("2019-05-01", "monthly").with("count = 2").recurrence_rows("week, day", "(1, 3)").between(
            "2019-01-01",
            "2019-12-31",
            "2019-05-01, 2019-06-05",
        );
    }

    #[pg_test]
    fn count_of_one_event_does_not_end_another() {
        all_day("2019-08-09", "daily").with("count = 1");
        all_day("2019-08-06", "weekly");
        check(
            "starts_on FROM recurring_events_for('2019-08-01', '2019-08-21') ORDER BY 1",
            "2019-08-06, 2019-08-09, 2019-08-13, 2019-08-20",
        );
    }

    #[pg_test]
    fn count_of_zero_or_less_gives_nothing() {
        all_day("2019-08-06", "daily").with("count = 0").is("").with("count = -4").is("");
    }

    #[pg_test]
    fn earlier_of_count_and_until_wins() {
        all_day("2019-08-06", "daily")
            .with("count = 2, until = '2019-08-08'")
            .is("2019-08-06, 2019-08-07")
            .with("count = 9")
            .is("2019-08-06, 2019-08-07, 2019-08-08");
    }

    #[pg_test]
    fn limit_applies_to_each_event() {
        all_day("2019-08-06", "daily");
        all_day("2019-08-01", "weekly");
        check(
            "starts_on FROM recurring_events_for('2019-07-01', '2019-12-31', 'UTC', 2) ORDER BY id, 1",
            "2019-08-06, 2019-08-07, 2019-08-01, 2019-08-08",
        );
    }

    #[pg_test]
    fn limit_applies_across_an_events_recurrence_rows() {
        all_day("2019-08-06", "monthly").recurrence_rows("day", "(17), (2)");
        all_day("2019-08-20", "monthly").recurrence_rows("day", "(11), (9)");
        check(
            "starts_on FROM recurring_events_for('2019-08-10', '2020-12-31', 'UTC', 2) ORDER BY id, 1",
            "2019-08-17, 2019-09-02, 2019-08-20, 2019-09-09",
        );
    }

    #[pg_test]
    fn limit_is_not_spent_before_the_range() {
        timed("2019-08-06 07:00", "UTC", "daily")
            .call("'2019-09-02 08:00', '2019-12-31', 'UTC', 1", "2019-09-03 07:00");
    }

    #[pg_test]
    fn limit_applies_to_a_series_with_a_count() {
        all_day("2019-08-06", "weekly")
            .with("count = 40")
            .call("'2019-09-01', '2019-12-31', 'UTC', 2", "2019-09-03, 2019-09-10");
    }

    #[pg_test]
    fn limit_of_zero_gives_nothing() {
        for frequency in ["once", "daily"] {
            all_day("2019-08-06", frequency).call("NULL, NULL, 'UTC', 0", "");
        }
    }

    #[pg_test]
    fn limit_with_order_by_gives_the_next_of_all_events() {
        timed("2019-08-06 07:00", "UTC", "daily");
        timed("2019-08-01 09:00", "UTC", "weekly");
        check(
            "starts_at FROM recurring_events_for('2019-08-14', NULL, 'UTC', 3) ORDER BY 1 LIMIT 3",
            "2019-08-14 07:00, 2019-08-15 07:00, 2019-08-15 09:00",
        );
    }

    #[pg_test]
    fn cancelled_occurrence_is_left_out() {
        all_day("2019-08-06", "weekly").cancel("'2019-08-13'").between("2019-08-13", "2019-08-13", "");
    }

    #[pg_test]
    fn cancellation_leaves_the_other_occurrences() {
        all_day("2019-08-06", "weekly").cancel("'2019-08-13'").between(
            "2019-08-01",
            "2019-08-21",
            "2019-08-06, 2019-08-20",
        );
    }

    #[pg_test]
    fn cancelling_the_start_leaves_the_series() {
        all_day("2019-08-06", "weekly").cancel("'2019-08-06'").begins("2019-08-13, 2019-08-20");
    }

    #[pg_test]
    fn cancelled_occurrence_uses_up_the_count() {
        all_day("2019-08-06", "weekly").with("count = 3").cancel("'2019-08-13'").is("2019-08-06, 2019-08-20");
    }

    #[pg_test]
    fn cancelled_occurrence_does_not_use_up_the_limit() {
        all_day("2019-08-06", "weekly")
            .cancel("'2019-08-13'")
            .call("'2019-08-01', '2019-12-31', 'UTC', 2", "2019-08-06, 2019-08-20");
    }

    #[pg_test]
    fn cancellation_without_a_date_does_nothing() {
        all_day("2019-08-06", "weekly").cancel("NULL").begins("2019-08-06, 2019-08-13");
    }

    #[pg_test]
    fn cancellation_removes_a_one_off() {
        all_day("2019-08-06", "once").cancel("'2019-08-06'").is("");
        timed("2019-08-06 23:00", "Asia/Seoul", "once").cancel("'2019-08-07'").is("");
    }

    #[pg_test]
    fn cancellation_names_the_first_day_only() {
        all_day("2019-08-06", "once").with("ends_on = '2019-08-08'").cancel("'2019-08-07'").is("2019-08-06/2019-08-08");
    }

    #[pg_test]
    fn cancellation_belongs_to_one_event() {
        all_day("2019-08-06", "daily").cancel("'2019-08-07'");
        all_day("2019-08-06", "daily").begins("2019-08-06, 2019-08-07");
    }
}
