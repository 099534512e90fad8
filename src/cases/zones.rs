//! The server's zones: their clock changes, their spellings, and the session's settings.

#[pgrx::pg_schema]
mod tests {
    use crate::cases::*;

    /// Asserts that an event at 12:00 on the 15th of each month is where `AT TIME ZONE` says, for the zones of a query.
    #[track_caller]
    fn agrees_with_the_server(zones: &str, years: &[u32]) {
        assert!(!column(zones).is_empty());
        for year in years {
            let first = format!("timestamp '{year}-01-15 12:00'");
            run(&format!(
                "DELETE FROM events; INSERT INTO events (starts_at, timezone_name, frequency, count) \
                 SELECT {first} AT TIME ZONE zone AT TIME ZONE 'UTC', zone, 'monthly', 12 \
                 FROM (SELECT {zones}) z (zone)"
            ));
            let ours = "SELECT timezone_name, starts_at FROM recurring_events_for(NULL, NULL)";
            let servers = format!(
                "SELECT timezone_name, noon AT TIME ZONE timezone_name AT TIME ZONE 'UTC' \
                 FROM events, generate_series({first}, '{year}-12-31', '1 month') noon"
            );
            check(&format!("d FROM (({ours} EXCEPT ALL {servers}) UNION ALL ({servers} EXCEPT ALL {ours})) d"), "");
        }
    }

    #[pg_test]
    fn utc_time_is_earlier_once_summer_time_starts() {
        timed("2019-03-30 09:00", "Europe/Berlin", "daily")
            .lasting("30 min")
            .begins("2019-03-30 09:00/2019-03-30 09:30, 2019-03-31 08:00/2019-03-31 08:30");
    }

    #[pg_test]
    fn winter_series_is_back_at_its_utc_time_in_autumn() {
        timed("2019-03-30 09:00", "Europe/Berlin", "daily").between(
            "2019-10-26",
            "2019-10-28",
            "2019-10-26 08:00, 2019-10-27 09:00",
        );
    }

    #[pg_test]
    fn utc_time_is_later_once_summer_time_ends() {
        timed("2019-10-26 09:00", "Europe/Berlin", "daily")
            .lasting("30 min")
            .begins("2019-10-26 09:00/2019-10-26 09:30, 2019-10-27 10:00/2019-10-27 10:30");
    }

    #[pg_test]
    fn summer_series_is_back_at_its_utc_time_in_spring() {
        timed("2019-10-26 09:00", "Europe/Berlin", "daily").between(
            "2020-03-28",
            "2020-03-30",
            "2020-03-28 10:00, 2020-03-29 09:00",
        );
    }

    #[pg_test]
    fn clock_change_applies_in_a_session_outside_utc() {
        run("SET LOCAL TimeZone = 'Europe/Berlin'");
        timed("2019-03-30 09:00", "Europe/Berlin", "daily").begins("2019-03-30 09:00, 2019-03-31 08:00");
    }

    #[pg_test]
    fn zone_without_summer_time_ignores_the_first_spring() {
        timed("2019-03-30 09:00", "Africa/Lagos", "daily").begins("2019-03-30 09:00, 2019-03-31 09:00");
    }

    #[pg_test]
    fn zone_without_summer_time_ignores_the_next_autumn() {
        timed("2019-03-30 09:00", "Africa/Lagos", "daily").between(
            "2019-10-26",
            "2019-10-28",
            "2019-10-26 09:00, 2019-10-27 09:00",
        );
    }

    #[pg_test]
    fn zone_without_summer_time_ignores_the_first_autumn() {
        timed("2019-10-26 09:00", "Africa/Lagos", "daily").begins("2019-10-26 09:00, 2019-10-27 09:00");
    }

    #[pg_test]
    fn zone_without_summer_time_ignores_the_next_spring() {
        timed("2019-10-26 09:00", "Africa/Lagos", "daily").between(
            "2020-03-28",
            "2020-03-30",
            "2020-03-28 09:00, 2020-03-29 09:00",
        );
    }

    #[pg_test]
    fn servers_zones_have_gaps_and_folds() {
        timed("2019-03-30 01:20", "Europe/Berlin", "daily")
            .begins("2019-03-30 01:20, 2019-03-31 01:20, 2019-04-01 00:20")
            .between("2019-10-27", "2019-10-29", "2019-10-27 00:20, 2019-10-28 01:20");
        // Samoa had no 30 December 2011.
        timed("2011-12-29 19:00", "Pacific/Apia", "daily")
            .with("count = 4")
            .is("2011-12-29 19:00, 2011-12-30 19:00, 2011-12-31 19:00");
    }

    #[pg_test]
    fn length_in_days_ignores_the_sessions_clock_change() {
        run("SET LOCAL TimeZone = 'Europe/Berlin'");
        all_day("2019-03-30", "weekly")
            .with("ends_on = '2019-04-01'")
            .begins("2019-03-30/2019-04-01, 2019-04-06/2019-04-08");
    }

    #[pg_test]
    fn every_zone_name_has_the_servers_offsets() {
        agrees_with_the_server("name FROM pg_timezone_names", &[1890, 1975, 2019, 2027, 2150]);
    }

    #[pg_test]
    fn every_abbreviation_has_the_servers_offsets() {
        agrees_with_the_server("abbrev FROM pg_timezone_abbrevs", &[2012, 2019]);
    }

    #[pg_test]
    fn zone_names_work_in_any_letter_case() {
        agrees_with_the_server(
            "unnest(ARRAY['europe/berlin', 'AMERICA/SAO_PAULO', 'aSiA/tEhRaN', 'utc', 'est', 'Msk'])",
            &[2012],
        );
    }

    #[pg_test]
    fn posix_zones_have_the_servers_offsets() {
        agrees_with_the_server(
            "unnest(ARRAY['UTC+3', 'abc-5:45', '+02', '-03:30', '<+07>-7', 'CET-1CEST,M3.5.0,M10.5.0/3', 'AAA3BBB'])",
            &[2019, 2500],
        );
    }

    #[pg_test]
    fn events_take_abbreviations_and_posix_zones() {
        timed("2019-01-15 14:00", "EST", "monthly").every(6).begins("2019-01-15 14:00, 2019-07-15 14:00");
        timed("2014-07-15 08:00", "MSK", "yearly").begins("2014-07-15 08:00, 2015-07-15 09:00");
        timed("2019-01-15 14:00", "AAA5BBB,M3.2.0,M11.1.0", "monthly")
            .every(6)
            .begins("2019-01-15 14:00, 2019-07-15 13:00");
    }

    #[pg_test]
    fn callers_zone_takes_abbreviations_and_posix_zones() {
        for zone in ["est", "UTC+5", "america/bogota"] {
            all_day("2019-07-15", "once")
                .call(&format!("NULL, '2019-07-15 04:59', '{zone}'"), "")
                .call(&format!("NULL, '2019-07-15 05:00', '{zone}'"), "2019-07-15");
        }
    }

    #[pg_test]
    fn abbreviations_follow_the_servers_set() {
        let event = all_day("2019-01-15", "once");
        event.call("NULL, '2019-01-14 21:59', 'IST'", "").call("NULL, '2019-01-14 22:00', 'IST'", "2019-01-15");
        run("SET LOCAL timezone_abbreviations = 'India'");
        event.call("NULL, '2019-01-14 18:29', 'IST'", "").call("NULL, '2019-01-14 18:30', 'IST'", "2019-01-15");
    }

    #[pg_test]
    fn answers_ignore_time_zone_and_date_style() {
        timed("2019-03-02 09:00", "Europe/Berlin", "monthly").with("count = 3").cancel("'2019-04-02'");
        all_day("2019-03-04", "monthly").with("until = '2019-04-04'");
        for (zone, style) in
            [("Pacific/Kiritimati", "German"), ("America/Adak", "SQL, DMY"), ("Asia/Kathmandu", "Postgres, MDY")]
        {
            run(&format!("SET LOCAL TimeZone = '{zone}'; SET LOCAL DateStyle = '{style}'"));
            check(
                "to_char(coalesce(starts_at, starts_on), 'MM-DD HH24') \
                 FROM recurring_events_for(NULL, NULL) ORDER BY 1",
                "03-02 09, 03-04 00, 04-04 00, 05-02 08",
            );
            for start in
                ["'2019-03-02'", "date '2019-03-02'", "timestamp '2019-03-02'", "timestamptz '2019-03-02 00:00Z'"]
            {
                check(
                    &format!(
                        "to_char(recurring.occurrences('FREQ=DAILY;COUNT=2', {start}) AT TIME ZONE 'UTC', 'MM-DD HH24')"
                    ),
                    "03-02 00, 03-03 00",
                );
            }
            check(
                "recurring.event_rule(e) FROM events e WHERE starts_on IS NOT NULL",
                "DTSTART;VALUE=DATE:20190304\nRRULE:FREQ=MONTHLY;UNTIL=20190404;BYMONTHDAY=4",
            );
        }
    }
}
