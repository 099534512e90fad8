//! How `events.recurrence` and `event_rule` meet the tables. The engine's tests say what they mean.

#[pgrx::pg_schema]
mod tests {
    use crate::cases::*;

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
    fn event_rule_wants_a_row() {
        refused("recurring.event_rule(7)", "22023", "event is not a row of events", "FROM events e");
    }

    #[pg_test]
    fn recurrence_without_an_rrule_reads_the_other_tables() {
        all_day("2019-08-06", "weekly")
            .with("count = 3")
            .recurrence_rows("day", "(5)")
            .cancel("'2019-08-09'")
            .recurrence("RDATE;VALUE=DATE:20250101")
            .is("2019-08-06, 2019-08-16, 2025-01-01");
    }

    #[pg_test]
    fn event_rule_reads_the_other_tables() {
        timed("2019-08-06 22:00", "Asia/Seoul", "weekly")
            .with("count = 5")
            .recurrence_rows("day", "(3), (5)")
            .cancel("'2019-08-09'");
        check(
            "recurring.event_rule(e) FROM events e",
            "DTSTART;TZID=Asia/Seoul:20190807T070000\nRRULE:FREQ=WEEKLY;COUNT=5;BYDAY=WE,FR\n\
             EXDATE;TZID=Asia/Seoul:20190809T070000",
        );
    }
}
