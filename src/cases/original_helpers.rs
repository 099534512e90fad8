//! The helper functions of the PL/pgSQL original.

#[pgrx::pg_schema]
mod tests {
    use crate::cases::*;

    #[track_caller]
    fn generates(step: &str, start: &str, end: &str, range: &str, month_week_day: &str, expected: &str) {
        check(&format!("generate_recurrences({step}, '{start}', {end}, {range}, {month_week_day})"), expected);
    }

    const DAILY: &str = "'daily', '1 day'";
    const WEEKLY: &str = "'weekly', '7 days'";
    const MONTHLY: &str = "'monthly', '1 month'";
    const YEARLY: &str = "'yearly', '1 year'";
    const NO_RECURRENCE_ROW: &str = "NULL, NULL, NULL";

    #[pg_test]
    fn days_in_month_knows_long_short_and_leap_months() {
        for (date, days) in [
            ("2019-08-09", "31"),
            ("2019-11-09", "30"),
            ("2020-02-09", "29"),
            ("2019-02-09", "28"),
            ("2100-02-09", "28"),
        ] {
            check(&format!("days_in_month('{date}')"), days);
        }
    }

    #[pg_test]
    fn days_in_month_ignores_a_shorter_month_that_follows() {
        for date in ["2019-01-29", "2019-01-31", "2019-10-31"] {
            check(&format!("days_in_month(check_date => '{date}')"), "31");
        }
    }

    #[pg_test]
    fn interval_for_daily_is_a_day() {
        check("interval_for('daily')", "1 day");
    }

    #[pg_test]
    fn interval_for_weekly_is_seven_days() {
        check("interval_for('weekly')", "7 days");
    }

    #[pg_test]
    fn interval_for_monthly_is_a_month() {
        check("interval_for('monthly')", "1 mon");
    }

    #[pg_test]
    fn interval_for_yearly_is_a_year() {
        check("interval_for(recurs => 'yearly')", "1 year");
    }

    #[pg_test]
    fn intervals_between_counts_days() {
        check("intervals_between('2019-07-03', '2019-07-09', '1 day')", "6");
    }

    #[pg_test]
    fn intervals_between_counts_days_over_a_month_end() {
        check("intervals_between('2020-02-27', '2020-03-02', '1 day')", "4");
    }

    #[pg_test]
    fn intervals_between_takes_a_step_of_several_days() {
        check("intervals_between('2019-07-03', '2019-07-21', '9 days')", "2");
    }

    #[pg_test]
    fn intervals_between_gives_part_of_a_step_of_days() {
        check("intervals_between('2019-07-03', '2019-07-25', '8 days')", "2.75");
    }

    #[pg_test]
    fn intervals_between_takes_a_step_of_months() {
        check("intervals_between('2019-02-11', '2019-11-11', '3 months')", "3");
    }

    #[pg_test]
    fn intervals_between_gives_part_of_a_month() {
        check("intervals_between('2019-07-02', '2019-09-08', '1 month')", "2.2");
    }

    #[pg_test]
    fn intervals_between_takes_a_step_of_years() {
        check("intervals_between('2009-10-06', '2021-10-06', '4 years')", "3");
    }

    #[pg_test]
    fn intervals_between_measures_the_last_step_by_the_next() {
        // As in the original: the 28 days of February over the 31 of March, although February is a whole month.
        check("intervals_between('2019-02-01', '2019-03-01', '1 month') = 28 / 31::float8", "true");
    }

    #[pg_test]
    fn intervals_between_gives_part_of_a_year() {
        check("intervals_between('2018-01-01', '2021-05-27', '1 year')", "3.4");
    }

    #[pg_test]
    fn generated_dates_stay_in_the_range() {
        generates(
            DAILY,
            "2019-09-02",
            "NULL",
            "'2019-09-29', '2019-10-01'",
            NO_RECURRENCE_ROW,
            "2019-09-29, 2019-09-30, 2019-10-01",
        );
    }

    #[pg_test]
    fn generated_dates_keep_the_step() {
        generates(
            WEEKLY,
            "2019-09-05",
            "NULL",
            "'2019-09-05', '2019-09-25'",
            NO_RECURRENCE_ROW,
            "2019-09-05, 2019-09-12, 2019-09-19",
        );
    }

    #[pg_test]
    fn generated_dates_return_to_the_31st() {
        generates(
            MONTHLY,
            "2020-01-31",
            "NULL",
            "'2020-01-31', '2020-03-31'",
            NO_RECURRENCE_ROW,
            "2020-01-31, 2020-02-29, 2020-03-31",
        );
    }

    #[pg_test]
    fn generated_monthly_dates_include_one_under_way() {
        generates(
            MONTHLY,
            "2019-09-10",
            "'2019-09-14'",
            "'2019-09-12', '2019-10-31'",
            NO_RECURRENCE_ROW,
            "2019-09-10, 2019-10-10",
        );
    }

    #[pg_test]
    fn generated_yearly_dates_include_one_under_way() {
        generates(
            YEARLY,
            "2019-12-24",
            "'2019-12-27'",
            "'2019-12-26', '2021-01-31'",
            NO_RECURRENCE_ROW,
            "2019-12-24, 2020-12-24",
        );
    }

    #[pg_test]
    fn generated_dates_take_a_weekday() {
        generates(
            WEEKLY,
            "2019-09-03",
            "NULL",
            "'2019-09-03', '2019-09-18'",
            "NULL, NULL, 6",
            "2019-09-07, 2019-09-14",
        );
    }

    #[pg_test]
    fn generated_dates_take_a_month() {
        generates(
            YEARLY,
            "2019-03-08",
            "NULL",
            "'2019-03-08', '2020-12-31'",
            "10, NULL, NULL",
            "2019-10-08, 2020-10-08",
        );
    }

    #[pg_test]
    fn generated_dates_take_a_day_of_the_month() {
        generates(
            MONTHLY,
            "2019-09-03",
            "NULL",
            "'2019-09-03', '2019-10-31'",
            "NULL, NULL, 22",
            "2019-09-22, 2019-10-22",
        );
    }

    #[pg_test]
    fn generated_dates_take_a_month_and_a_day() {
        generates(YEARLY, "2019-03-08", "NULL", "'2019-03-08', '2020-12-31'", "10, NULL, 22", "2019-10-22, 2020-10-22");
    }

    #[pg_test]
    fn generated_dates_take_a_numbered_weekday() {
        generates(MONTHLY, "2019-09-01", "NULL", "'2019-09-01', '2019-10-31'", "NULL, 2, 3", "2019-09-11, 2019-10-09");
    }

    #[pg_test]
    fn generated_dates_take_a_weekday_from_the_end() {
        generates(MONTHLY, "2019-09-01", "NULL", "'2019-09-01', '2019-10-31'", "NULL, -3, 1", "2019-09-16, 2019-10-14");
    }

    #[pg_test]
    fn generated_last_weekdays_miss_no_month() {
        generates(
            MONTHLY,
            "2019-07-01",
            "NULL",
            "'2019-07-01', '2019-09-30'",
            "NULL, -1, 3",
            "2019-07-31, 2019-08-28, 2019-09-25",
        );
    }

    #[pg_test]
    fn generated_last_weekday_on_a_31st_precedes_a_short_month() {
        generates(
            MONTHLY,
            "2019-01-31",
            "NULL",
            "'2019-01-31', '2019-03-31'",
            "NULL, -1, 4",
            "2019-01-31, 2019-02-28, 2019-03-28",
        );
    }

    #[pg_test]
    fn generated_dates_take_a_month_and_a_numbered_weekday() {
        generates(YEARLY, "2019-03-08", "NULL", "'2019-03-08', '2020-12-31'", "11, 4, 4", "2019-11-28, 2020-11-26");
    }

    #[pg_test]
    fn recurrences_for_gives_the_dates_of_a_row() {
        all_day("2019-09-03", "weekly").recurrence_rows("day", "(2), (5)");
        check("recurrences_for(e, '2019-09-05', '2019-09-14') FROM events e", "2019-09-06, 2019-09-10, 2019-09-13");
    }
}
