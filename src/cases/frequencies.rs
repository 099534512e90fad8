//! The five frequencies of the tables, with separation and recurrence rows.

#[pgrx::pg_schema]
mod tests {
    use crate::cases::*;

    #[pg_test]
    fn no_frequency_is_a_one_off() {
        all_day("2019-05-14", "daily").with("frequency = NULL").is("2019-05-14");
    }

    #[pg_test]
    fn one_off_ignores_count_until_and_recurrence_rows() {
        all_day("2019-05-14", "once")
            .with("count = 0, until = '2019-01-01'")
            .recurrence_rows("day", "(20)")
            .is("2019-05-14");
    }

    #[pg_test]
    fn daily_event_comes_each_day() {
        all_day("2020-02-28", "daily").between("2020-02-01", "2020-03-01", "2020-02-28, 2020-02-29, 2020-03-01");
    }

    #[pg_test]
    fn daily_event_with_separation() {
        all_day("2019-05-14", "daily").every(10).begins("2019-05-14, 2019-05-24, 2019-06-03");
    }

    #[pg_test]
    fn daily_event_ignores_recurrence_rows() {
        all_day("2019-05-14", "daily")
            .recurrence_rows("month, week, day", "(7, 1, 1)")
            .begins("2019-05-14, 2019-05-15, 2019-05-16");
    }

    #[pg_test]
    fn weekly_event_comes_each_week() {
        all_day("2019-12-18", "weekly").begins("2019-12-18, 2019-12-25, 2020-01-01");
    }

    #[pg_test]
    fn weekly_event_with_separation() {
        all_day("2019-05-14", "weekly").every(3).begins("2019-05-14, 2019-06-04, 2019-06-25");
    }

    #[pg_test]
    fn saturday_every_six_weeks() {
        all_day("2019-01-05", "weekly")
            .every(6)
            .recurrence_rows("day", "(6)")
            .begins("2019-01-05, 2019-02-16, 2019-03-30, 2019-05-11");
    }

    #[pg_test]
    fn weekly_event_on_chosen_weekdays() {
        all_day("2019-05-14", "weekly")
            .recurrence_rows("day", "(1), (5)")
            .begins("2019-05-14, 2019-05-17, 2019-05-20, 2019-05-24");
    }

    #[pg_test]
    fn weekly_periods_are_seven_days_from_the_start() {
        all_day("2019-05-15", "weekly")
            .every(3)
            .recurrence_rows("day", "(1), (5)")
            .begins("2019-05-15, 2019-05-17, 2019-05-20, 2019-06-07, 2019-06-10");
    }

    #[pg_test]
    fn weekday_zero_and_seven_are_sunday() {
        for days in ["(0)", "(7)", "(0), (7)"] {
            all_day("2019-05-14", "weekly").recurrence_rows("day", days).begins("2019-05-14, 2019-05-19, 2019-05-26");
        }
    }

    #[pg_test]
    fn weekly_event_ignores_month_and_week() {
        all_day("2019-05-14", "weekly")
            .recurrence_rows("month, week, day", "(13, 9, 4)")
            .begins("2019-05-14, 2019-05-16, 2019-05-23");
    }

    #[pg_test]
    fn monthly_event_comes_each_month() {
        all_day("2019-11-09", "monthly").begins("2019-11-09, 2019-12-09, 2020-01-09");
    }

    #[pg_test]
    fn monthly_event_returns_to_the_31st() {
        all_day("2019-12-31", "monthly").between("2020-02-01", "2020-05-01", "2020-02-29, 2020-03-31, 2020-04-30");
    }

    #[pg_test]
    fn monthly_event_with_separation() {
        all_day("2019-05-14", "monthly").every(5).begins("2019-05-14, 2019-10-14, 2020-03-14");
    }

    #[pg_test]
    fn monthly_event_on_chosen_days() {
        all_day("2019-05-14", "monthly")
            .recurrence_rows("day", "(21), (6)")
            .begins("2019-05-14, 2019-05-21, 2019-06-06, 2019-06-21");
    }

    #[pg_test]
    fn monthly_periods_are_calendar_months() {
        all_day("2019-05-14", "monthly")
            .every(3)
            .recurrence_rows("day", "(21), (6)")
            .begins("2019-05-14, 2019-05-21, 2019-08-06, 2019-08-21, 2019-11-06");
    }

    #[pg_test]
    fn the_20th_of_every_second_month() {
        all_day("2019-09-20", "monthly")
            .every(2)
            .recurrence_rows("day", "(20)")
            .begins("2019-09-20, 2019-11-20, 2020-01-20, 2020-03-20");
    }

    #[pg_test]
    fn third_thursday_of_every_month() {
        all_day("2019-01-17", "monthly")
            .recurrence_rows("week, day", "(3, 4)")
            .begins("2019-01-17, 2019-02-21, 2019-03-21, 2019-04-18, 2019-05-16");
    }

    #[pg_test]
    fn second_to_last_monday_of_every_sixth_month() {
        all_day("2019-03-18", "monthly")
            .every(6)
            .recurrence_rows("week, day", "(-2, 1)")
            .begins("2019-03-18, 2019-09-23, 2020-03-23, 2020-09-21");
    }

    #[pg_test]
    fn monthly_event_on_numbered_weekdays() {
        all_day("2019-05-14", "monthly")
            .recurrence_rows("week, day", "(1, 3), (-1, 0)")
            .begins("2019-05-14, 2019-05-26, 2019-06-05, 2019-06-30");
    }

    #[pg_test]
    fn monthly_numbered_weekdays_with_separation() {
        all_day("2019-05-14", "monthly")
            .every(4)
            .recurrence_rows("week, day", "(1, 3), (-1, 0)")
            .begins("2019-05-14, 2019-05-26, 2019-09-04, 2019-09-29, 2020-01-01");
    }

    #[pg_test]
    fn month_without_a_fifth_weekday_is_skipped() {
        all_day("2019-01-29", "monthly")
            .recurrence_rows("week, day", "(5, 2)")
            .begins("2019-01-29, 2019-04-30, 2019-07-30, 2019-10-29");
        all_day("2019-01-01", "monthly")
            .recurrence_rows("week, day", "(-5, 2)")
            .begins("2019-01-01, 2019-04-02, 2019-07-02, 2019-10-01");
    }

    #[pg_test]
    fn recurrence_row_day_is_clamped_only_in_short_months() {
        all_day("2019-02-10", "monthly")
            .recurrence_rows("day", "(30)")
            .begins("2019-02-10, 2019-02-28, 2019-03-30, 2019-04-30");
    }

    #[pg_test]
    fn negative_recurrence_row_day_counts_from_the_end() {
        all_day("2019-01-29", "monthly")
            .recurrence_rows("day", "(-3)")
            .begins("2019-01-29, 2019-02-26, 2019-03-29, 2019-04-28");
    }

    #[pg_test]
    fn negative_recurrence_row_day_is_clamped_to_the_first() {
        all_day("2019-01-02", "monthly")
            .recurrence_rows("day", "(-30)")
            .begins("2019-01-02, 2019-02-01, 2019-03-02, 2019-04-01");
    }

    #[pg_test]
    fn null_recurrence_row_day_is_the_starts() {
        all_day("2019-05-14", "monthly")
            .recurrence_rows("day", "(NULL), (2)")
            .begins("2019-05-14, 2019-06-02, 2019-06-14");
    }

    #[pg_test]
    fn monthly_event_ignores_the_recurrence_row_month() {
        all_day("2019-05-14", "monthly")
            .recurrence_rows("month, day", "(12, 2)")
            .begins("2019-05-14, 2019-06-02, 2019-07-02");
    }

    #[pg_test]
    fn date_that_two_rows_name_comes_once() {
        all_day("2019-05-14", "monthly").recurrence_rows("week, day", "(NULL, 28), (-1, 2), (4, 2)").between(
            "2019-05-15",
            "2019-05-31",
            "2019-05-28",
        );
    }

    #[pg_test]
    fn recurrence_row_values_out_of_range_match_nothing() {
        for (frequency, rows) in [
            ("weekly", "(NULL, NULL, 8), (NULL, NULL, -1)"),
            ("monthly", "(NULL, NULL, 0), (NULL, NULL, 32), (NULL, NULL, -32)"),
            ("monthly", "(NULL, 0, 1), (NULL, 6, 1), (NULL, -6, 1), (NULL, 1, 8)"),
            ("yearly", "(0, NULL, 1), (13, NULL, 1), (2147483647, -2147483648, 1)"),
        ] {
            all_day("2019-05-14", frequency).recurrence_rows("month, week, day", rows).between(
                "2019-01-01",
                "2030-01-01",
                "2019-05-14",
            );
        }
    }

    #[pg_test]
    fn yearly_event_comes_each_year() {
        all_day("2019-05-14", "yearly").between("2015-01-01", "2022-05-13", "2019-05-14, 2020-05-14, 2021-05-14");
    }

    #[pg_test]
    fn yearly_event_with_separation() {
        all_day("2019-05-14", "yearly").every(4).begins("2019-05-14, 2023-05-14, 2027-05-14");
    }

    #[pg_test]
    fn yearly_leap_day_is_clamped_and_returns() {
        all_day("2020-02-29", "yearly").every(2).begins("2020-02-29, 2022-02-28, 2024-02-29");
    }

    #[pg_test]
    fn yearly_event_in_chosen_months() {
        all_day("2019-05-14", "yearly")
            .recurrence_rows("month", "(3), (10)")
            .begins("2019-05-14, 2019-10-14, 2020-03-14, 2020-10-14");
    }

    #[pg_test]
    fn yearly_event_on_chosen_days_of_the_starts_month() {
        all_day("2019-05-14", "yearly")
            .recurrence_rows("day", "(2), (19)")
            .begins("2019-05-14, 2019-05-19, 2020-05-02, 2020-05-19");
    }

    #[pg_test]
    fn yearly_chosen_days_with_separation() {
        all_day("2019-05-14", "yearly")
            .every(3)
            .recurrence_rows("day", "(2), (19)")
            .begins("2019-05-14, 2019-05-19, 2022-05-02, 2022-05-19");
    }

    #[pg_test]
    fn yearly_event_on_chosen_dates() {
        all_day("2019-05-14", "yearly")
            .recurrence_rows("month, day", "(3, 17), (10, 31)")
            .begins("2019-05-14, 2019-10-31, 2020-03-17, 2020-10-31");
    }

    #[pg_test]
    fn yearly_periods_begin_with_the_starts_month() {
        all_day("2019-05-14", "yearly")
            .every(3)
            .recurrence_rows("month, day", "(3, 17), (10, 31)")
            .begins("2019-05-14, 2019-10-31, 2020-03-17, 2022-10-31, 2023-03-17");
    }

    #[pg_test]
    fn yearly_event_on_numbered_weekdays_of_the_starts_month() {
        all_day("2019-05-14", "yearly")
            .recurrence_rows("week, day", "(1, 0), (-1, 1)")
            .begins("2019-05-14, 2019-05-27, 2020-05-03, 2020-05-25");
    }

    #[pg_test]
    fn yearly_numbered_weekdays_with_separation() {
        all_day("2019-05-14", "yearly")
            .every(3)
            .recurrence_rows("week, day", "(1, 0), (-1, 1)")
            .begins("2019-05-14, 2019-05-27, 2022-05-01, 2022-05-30");
    }

    #[pg_test]
    fn yearly_event_on_numbered_weekdays_of_chosen_months() {
        all_day("2019-05-14", "yearly")
            .recurrence_rows("month, week, day", "(1, 3, 1), (11, -1, 4)")
            .begins("2019-05-14, 2019-11-28, 2020-01-20, 2020-11-26");
    }

    #[pg_test]
    fn yearly_weekdays_of_chosen_months_with_separation() {
        all_day("2019-05-14", "yearly")
            .every(3)
            .recurrence_rows("month, week, day", "(1, 3, 1), (11, -1, 4)")
            .begins("2019-05-14, 2019-11-28, 2020-01-20, 2022-11-24, 2023-01-16");
    }
}
