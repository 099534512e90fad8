//! Which occurrences a range touches.

#[pgrx::pg_schema]
mod tests {
    use crate::cases::*;

    fn holiday() -> Event {
        all_day("2019-10-03", "once")
    }

    fn fair() -> Event {
        all_day("2019-10-16", "once").with("ends_on = '2019-10-20'")
    }

    fn flight() -> Event {
        timed("2019-10-08 14:00", "UTC", "once").lasting("3 hours")
    }

    const FAIR: &str = "2019-10-16/2019-10-20";
    const FLIGHT: &str = "2019-10-08 14:00/2019-10-08 17:00";

    #[pg_test]
    fn day_inside_the_range_is_found() {
        holiday().between("2019-10-01", "2019-10-09", "2019-10-03");
    }

    #[pg_test]
    fn day_on_which_the_range_starts_is_found() {
        holiday().between("2019-10-03 23:30", "2019-10-09", "2019-10-03");
    }

    #[pg_test]
    fn day_on_which_the_range_ends_is_found() {
        holiday().between("2019-10-01", "2019-10-03 06:00", "2019-10-03");
    }

    #[pg_test]
    fn day_at_whose_midnight_the_range_ends_is_found() {
        holiday().between("2019-10-01", "2019-10-03 00:00", "2019-10-03");
    }

    #[pg_test]
    fn day_outside_the_range_is_left_out() {
        holiday().between("2019-10-04", "2019-10-09", "").between("2019-10-01", "2019-10-02 23:59:59.999999", "");
    }

    #[pg_test]
    fn days_that_match_the_range_are_found() {
        fair().between("2019-10-16 08:00", "2019-10-20 08:00", FAIR);
    }

    #[pg_test]
    fn days_that_end_as_the_range_starts_are_found() {
        fair().between("2019-10-20 22:00", "2019-10-25", FAIR);
    }

    #[pg_test]
    fn days_that_start_as_the_range_ends_are_found() {
        fair().between("2019-10-10", "2019-10-16 01:00", FAIR);
    }

    #[pg_test]
    fn days_after_the_range_are_left_out() {
        fair().between("2019-10-10", "2019-10-15 23:00", "");
    }

    #[pg_test]
    fn days_before_the_range_are_left_out() {
        fair().between("2019-10-21", "2019-10-25", "");
    }

    #[pg_test]
    fn time_span_inside_the_range_is_found() {
        flight().between("2019-10-08 13:00", "2019-10-08 18:00", FLIGHT);
    }

    #[pg_test]
    fn time_span_that_starts_in_the_range_is_found() {
        flight().between("2019-10-08 13:00", "2019-10-08 15:00", FLIGHT);
    }

    #[pg_test]
    fn time_span_that_ends_in_the_range_is_found() {
        flight().between("2019-10-08 16:00", "2019-10-08 18:00", FLIGHT);
    }

    #[pg_test]
    fn time_span_that_starts_as_the_range_ends_is_found() {
        flight().between("2019-10-08 13:00", "2019-10-08 14:00", FLIGHT);
    }

    #[pg_test]
    fn time_span_that_ends_as_the_range_starts_is_found() {
        flight().between("2019-10-08 17:00", "2019-10-08 18:00", FLIGHT);
    }

    #[pg_test]
    fn time_span_around_the_range_is_found() {
        flight().between("2019-10-08 15:00", "2019-10-08 16:00", FLIGHT);
    }

    #[pg_test]
    fn time_span_before_the_range_is_left_out() {
        flight().between("2019-10-08 17:00:00.000001", "2019-10-08 18:00", "");
    }

    #[pg_test]
    fn time_span_after_the_range_is_left_out() {
        flight().between("2019-10-08 13:00", "2019-10-08 13:59:59.999999", "");
    }

    #[pg_test]
    fn one_off_times_are_in_utc_whatever_the_callers_zone() {
        flight().call("'2019-10-01', '2019-10-31', 'Asia/Seoul'", FLIGHT);
    }

    #[pg_test]
    fn callers_zone_decides_whether_a_one_off_day_is_in_range() {
        holiday()
            .call("'2019-10-04 05:59', '2019-10-09', 'America/Denver'", "2019-10-03")
            .call("'2019-10-04 06:00', '2019-10-09', 'America/Denver'", "")
            .call("'2019-10-01', '2019-10-02 15:00', 'Asia/Seoul'", "2019-10-03")
            .call("'2019-10-01', '2019-10-02 14:59', 'Asia/Seoul'", "");
    }

    #[pg_test]
    fn callers_zone_does_not_hide_a_one_off_time_span() {
        flight()
            .call("'2019-10-08 13:00', '2019-10-08 14:00', 'Pacific/Pago_Pago'", FLIGHT)
            .call("'2019-10-08 17:00', '2019-10-08 18:00', 'Pacific/Auckland'", FLIGHT);
    }

    #[pg_test]
    fn repeated_times_are_in_utc_whatever_the_callers_zone() {
        flight()
            .with("frequency = 'weekly'")
            .call("'2019-10-14', '2019-10-17', 'Asia/Seoul'", "2019-10-15 14:00/2019-10-15 17:00");
    }

    #[pg_test]
    fn callers_zone_decides_whether_a_repeated_day_is_in_range() {
        holiday()
            .with("frequency = 'weekly'")
            .call("'2019-10-11 05:59', '2019-10-12', 'America/Denver'", "2019-10-10")
            .call("'2019-10-11 06:00', '2019-10-12', 'America/Denver'", "")
            .call("'2019-10-08', '2019-10-09 15:00', 'Asia/Seoul'", "2019-10-10")
            .call("'2019-10-08', '2019-10-09 14:59', 'Asia/Seoul'", "");
    }

    #[pg_test]
    fn callers_zone_decides_whether_repeated_days_are_in_range() {
        fair()
            .with("frequency = 'monthly'")
            .call("'2019-11-10', '2019-11-16 07:00', 'America/Denver'", "2019-11-16/2019-11-20")
            .call("'2019-11-10', '2019-11-16 06:59', 'America/Denver'", "");
    }

    #[pg_test]
    fn days_that_span_a_clock_change_keep_their_dates() {
        run("SET LOCAL TimeZone = 'Europe/Berlin'");
        all_day("2019-03-25", "yearly")
            .with("ends_on = '2019-04-02'")
            .call("'2019-03-24 23:00', '2019-03-25 22:59', 'Europe/Berlin'", "2019-03-25/2019-04-02")
            .call("'2020-04-02 21:59', '2020-04-09', 'Europe/Berlin'", "2020-03-25/2020-04-02")
            .call("'2020-04-02 22:00', '2020-04-09', 'Europe/Berlin'", "");
    }

    #[pg_test]
    fn callers_zone_does_not_hide_a_repeated_time_span() {
        flight()
            .with("frequency = 'weekly'")
            .call("'2019-10-22 13:00', '2019-10-22 14:00', 'Pacific/Pago_Pago'", "2019-10-22 14:00/2019-10-22 17:00")
            .call("'2019-10-22 17:00', '2019-10-22 18:00', 'Pacific/Auckland'", "2019-10-22 14:00/2019-10-22 17:00");
    }

    #[pg_test]
    fn null_time_zone_is_utc() {
        run("SET LOCAL TimeZone = 'Asia/Seoul'");
        holiday()
            .call("'2019-10-03 23:59', '2019-10-09', NULL", "2019-10-03")
            .call("'2019-10-01', '2019-10-02 23:59', NULL", "");
    }

    #[pg_test]
    fn occurrences_longer_than_the_step_are_all_found() {
        all_day("2019-06-03", "weekly").with("ends_on = '2019-06-18'").between(
            "2019-07-01",
            "2019-07-01",
            "2019-06-17/2019-07-02, 2019-06-24/2019-07-09, 2019-07-01/2019-07-16",
        );
    }

    #[pg_test]
    fn occurrence_begun_the_night_before_is_found() {
        timed("2019-06-04 21:00", "UTC", "weekly").lasting("7 hours").recurrence_rows("day", "(2), (6)").between(
            "2019-06-16 03:00",
            "2019-06-16 03:30",
            "2019-06-15 21:00/2019-06-16 04:00",
        );
    }

    #[pg_test]
    fn event_without_an_end_time_is_an_instant() {
        timed("2019-06-04 21:00", "UTC", "daily")
            .between("2019-06-05 21:00", "2019-06-06 21:00", "2019-06-05 21:00, 2019-06-06 21:00")
            .between("2019-06-05 21:00:01", "2019-06-06 20:59:59", "");
    }

    #[pg_test]
    fn null_or_infinite_range_ends_are_open() {
        all_day("2019-06-03", "daily")
            .with("count = 3")
            .call("NULL, '2019-06-04'", "2019-06-03, 2019-06-04")
            .call("'2019-06-04', NULL", "2019-06-04, 2019-06-05")
            .between("-infinity", "infinity", "2019-06-03, 2019-06-04, 2019-06-05");
    }

    #[pg_test]
    fn reversed_range_is_empty() {
        fair().between("2019-10-18 12:00", "2019-10-18 11:00", "").between("infinity", "-infinity", "");
        flight().between("2019-10-08 16:00", "2019-10-08 15:00", "");
    }
}
