//! One call of each function for edits, files, patterns, zones and set-up. `tests/` has the rest.

#[pgrx::pg_schema]
mod tests {
    use crate::cases::*;

    #[pg_test]
    fn each_edit_changes_the_calendar() {
        let Event(id) = all_day("2019-08-06", "weekly").with("count = 4");
        for (function, arguments, days) in [
            ("cancel_occurrence", "'2019-08-13'", "06, 20, 27"),
            ("restore_occurrence", "'2019-08-13'", "06, 13, 20, 27"),
            ("edit_occurrence", r#"'2019-08-06', '{"starts_on": "2019-08-07"}'"#, "07, 13, 20, 27"),
            ("cancel_following", "'2019-08-27'", "07, 13, 20"),
            ("edit_following", r#"'2019-08-13', '{"starts_on": "2019-08-15"}'"#, "07, 15, 22"),
        ] {
            run(&format!("SELECT recurring.{function}({id}, {arguments})"));
            check("to_char(starts_on, 'DD') FROM recurring_events_for(NULL, NULL) ORDER BY 1", days);
        }
    }

    #[pg_test]
    fn file_is_imported_exported_and_read() {
        let file = "BEGIN:VCALENDAR\nBEGIN:VEVENT\nUID:a\nDTSTART:20190806\nRRULE:FREQ=DAILY;COUNT=2\nEND:VEVENT\n\
                    END:VCALENDAR";
        check(&format!("action FROM recurring.import_ical('{file}')"), "inserted");
        check(
            "starts_on FROM recurring.ical_occurrences(recurring.export_ical(), NULL, NULL)",
            "2019-08-06, 2019-08-07",
        );
    }

    #[pg_test]
    fn pattern_is_built_expanded_and_written_as_a_rule() {
        let fridays = "recurring.at_time(recurring.on_weekday(recurring.every('month'), 'friday', 3), '15:00')";
        check(&format!("recurring.series({fridays}, '2019-08-01', 2)"), "2019-08-16 15:00, 2019-09-20 15:00");
        check("recurring.on_day(recurring.every('month'), 12)", "every month on the 12th");
        check("recurring.to_rrule(recurring.every(5, 'minutes'))", "FREQ=MINUTELY;INTERVAL=5");
    }

    #[pg_test]
    fn zone_gives_the_iana_name() {
        check("recurring.zone('Romance Standard Time')", "Europe/Paris");
    }

    #[pg_test]
    fn schema_is_set_up_checked_and_torn_down() {
        let functions = "count(*) > 0 FROM pg_proc WHERE pronamespace = 'tenant'::regnamespace";
        run("CREATE SCHEMA tenant");
        for function in ["setup", "extend_tables", "add_checks"] {
            run(&format!("SELECT recurring.{function}('tenant')"));
            check(functions, "true");
        }
        run("SELECT recurring.teardown('tenant')");
        check(functions, "false");
        run("INSERT INTO tenant.events DEFAULT VALUES");
        check("recurring.event_problem(e) FROM tenant.events e", "neither starts_on nor starts_at is set");
    }
}
