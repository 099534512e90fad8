//! Rules in `events.recurrence`, and rows written as rules.

#[pgrx::pg_schema]
mod tests {
    use crate::cases::*;

    /// Asserts that the row's lines give the starts that the table gives, and returns them.
    #[track_caller]
    fn lines(Event(id): Event) -> String {
        let text = column(&format!("recurring.event_rule(e) FROM events e WHERE id = {id}")).concat();
        let by_rule =
            column(&format!("recurring.occurrences('{text}', range_end => '2060-01-01Z') AT TIME ZONE 'UTC'"));
        let by_table = column(&format!(
            "coalesce(starts_at, starts_on) FROM recurring_events_for(NULL, '2060-01-01') WHERE id = {id}"
        ));
        assert_eq!(by_rule, by_table, "{text}");
        text
    }

    #[pg_test]
    fn recurrence_takes_start_zone_and_duration_from_the_row() {
        timed("2019-09-30 07:00", "Europe/Berlin", "once")
            .lasting("1 hour")
            .recurrence("FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1")
            .begins("2019-09-30 07:00/2019-09-30 08:00, 2019-10-31 08:00/2019-10-31 09:00");
    }

    #[pg_test]
    fn recurrence_counts_a_start_that_fits_no_rule() {
        all_day("2019-08-06", "once").recurrence("FREQ=WEEKLY;BYDAY=FR;COUNT=2").is("2019-08-06, 2019-08-09");
    }

    #[pg_test]
    fn recurrence_with_an_rrule_replaces_the_columns() {
        all_day("2019-08-06", "monthly")
            .every(2)
            .with("count = 1, until = '2019-08-07'")
            .pattern("day", "(9)")
            .recurrence("FREQ=WEEKLY")
            .begins("2019-08-06, 2019-08-13, 2019-08-20");
    }

    #[pg_test]
    fn recurrence_without_an_rrule_amends_the_columns() {
        all_day("2019-08-06", "weekly")
            .with("count = 3")
            .recurrence("RDATE;VALUE=DATE:20250101\nEXDATE;VALUE=DATE:20190813")
            .begins("2019-08-06, 2019-08-20, 2025-01-01");
    }

    #[pg_test]
    fn recurrence_obeys_cancellations() {
        timed("2019-08-06 00:00", "UTC", "once")
            .recurrence("FREQ=HOURLY;INTERVAL=12;COUNT=5")
            .cancel("'2019-08-07'")
            .is("2019-08-06 00:00, 2019-08-06 12:00, 2019-08-08 00:00");
    }

    #[pg_test]
    fn recurrence_period_keeps_its_own_length() {
        timed("2019-08-06 09:00", "UTC", "once")
            .lasting("1 hour")
            .recurrence("RDATE;VALUE=PERIOD:20190901T090000Z/P9D")
            .is("2019-08-06 09:00/2019-08-06 10:00, 2019-09-01 09:00/2019-09-10 09:00")
            .between("2019-09-09", "2019-09-09", "2019-09-01 09:00/2019-09-10 09:00");
    }

    #[pg_test]
    fn recurrence_is_checked_on_write() {
        let [code, message, _] =
            error_of("INSERT INTO events (starts_on, recurrence) VALUES ('2019-08-06', 'FREQ=OFTEN')");
        assert!(code == "22P02" && message.contains("FREQ=OFTEN"), "{code} {message}");
    }

    #[pg_test]
    fn anchor_gives_the_periods_and_the_missing_day() {
        all_day("2019-08-06", "once")
            .recurrence("DTSTART;VALUE=DATE:20190120\nRRULE:FREQ=MONTHLY;INTERVAL=3;COUNT=3")
            .is("2019-08-06, 2019-10-20, 2020-01-20");
    }

    #[pg_test]
    fn anchor_applies_to_table_patterns() {
        all_day("2019-08-06", "weekly")
            .every(2)
            .recurrence("DTSTART;VALUE=DATE:20190802")
            .begins("2019-08-06, 2019-08-16, 2019-08-30");
    }

    #[pg_test]
    fn anchor_keeps_a_skipped_time_until_the_start_moves() {
        timed("2019-03-31 01:30", "Europe/Berlin", "daily")
            .recurrence("DTSTART;TZID=Europe/Berlin:20190330T023000")
            .begins("2019-03-31 01:30, 2019-04-01 00:30")
            .with("starts_at = '2019-03-31 08:00'")
            .begins("2019-03-31 08:00, 2019-04-01 08:00");
    }

    #[pg_test]
    fn event_rule_spells_out_implied_parts() {
        assert_eq!(
            lines(timed("2019-08-06 07:00", "Europe/Berlin", "weekly").with("count = 3")),
            "DTSTART;TZID=Europe/Berlin:20190806T090000\nRRULE:FREQ=WEEKLY;COUNT=3;BYDAY=TU"
        );
        assert_eq!(
            lines(all_day("2019-08-06", "yearly")),
            "DTSTART;VALUE=DATE:20190806\nRRULE:FREQ=YEARLY;BYMONTH=8;BYMONTHDAY=6"
        );
    }

    #[pg_test]
    fn event_rule_of_a_one_off_is_its_start() {
        assert_eq!(lines(timed("2019-08-06 07:00", "UTC", "once")), "DTSTART:20190806T070000Z");
    }

    #[pg_test]
    fn event_rule_writes_wkst_for_blocks_of_seven_days() {
        assert_eq!(
            lines(all_day("2019-08-07", "weekly").every(2).pattern("day", "(1), (3)")),
            "DTSTART;VALUE=DATE:20190807\nRRULE:FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,WE;WKST=WE"
        );
    }

    #[pg_test]
    fn event_rule_writes_a_clamped_day_with_bysetpos() {
        assert_eq!(
            lines(all_day("2019-08-30", "monthly")),
            "DTSTART;VALUE=DATE:20190830\nRRULE:FREQ=MONTHLY;BYMONTHDAY=28,29,30;BYSETPOS=-1"
        );
    }

    #[pg_test]
    fn event_rule_writes_until_and_rdate_for_an_odd_start() {
        assert_eq!(
            lines(all_day("2019-08-06", "weekly").with("count = 3").pattern("day", "(5)")),
            "DTSTART;VALUE=DATE:20190806\nRRULE:FREQ=WEEKLY;UNTIL=20190816;BYDAY=FR\nRDATE;VALUE=DATE:20190806"
        );
    }

    #[pg_test]
    fn event_rule_writes_cancellations_as_exdate() {
        assert_eq!(
            lines(timed("2019-08-06 22:00", "Asia/Seoul", "daily").with("count = 5").cancel("'2019-08-09'")),
            "DTSTART;TZID=Asia/Seoul:20190807T070000\nRRULE:FREQ=DAILY;COUNT=5\nEXDATE;TZID=Asia/Seoul:20190809T070000"
        );
    }

    #[pg_test]
    fn event_rule_uses_several_rules_only_where_it_must() {
        for (rows, rules) in [("(1, 2), (-1, 5)", 1), ("(NULL, 6), (NULL, 20)", 1), ("(1, 2), (NULL, 20)", 2)] {
            let text = lines(all_day("2019-08-06", "monthly").pattern("week, day", rows));
            assert_eq!(text.matches("RRULE").count(), rules, "{text}");
        }
    }

    #[pg_test]
    fn event_rule_lists_dates_where_no_rule_keeps_the_phase() {
        let event = all_day("2019-06-10", "yearly").every(3).with("count = 5").pattern("month", "(2), (9)");
        assert_eq!(lines(event), "DTSTART;VALUE=DATE:20190610\nRDATE;VALUE=DATE:20190910,20200210,20220910,20230210");
    }

    #[pg_test]
    fn event_rule_resolves_an_anchor() {
        let text = lines(all_day("2019-08-06", "weekly").every(2).recurrence("DTSTART;VALUE=DATE:20190802"));
        assert!(text.contains("RRULE:FREQ=WEEKLY;INTERVAL=2;BYDAY=FR"), "{text}");
    }

    #[pg_test]
    fn event_rule_wants_a_row() {
        refused("recurring.event_rule(7)", "22023", "event is not a row of events", "FROM events e");
    }
}
