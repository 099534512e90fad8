//! Rules with `X-FOLLOW-CLOCK=1`. Clocks in New York go from 02:00 to 03:00 at 07:00 UTC on 14 March 2027, and from
//! 02:00 back to 01:00 at 06:00 UTC on 7 November.

use recurring_events_engine::availability::first_conflict;
use recurring_events_engine::formats::ical::export::Exported;
use recurring_events_engine::rule::RuleSet;
use recurring_events_engine::schedule::ResolvedSchedule;
use recurring_events_engine::time::TimeRange;
use recurring_events_engine::{ErrorKind, HOUR, Window};

use crate::ical::files::unfolded;
use crate::notation::zones;
use crate::notation::{all_starts, listed, refused, series, shown, utc, window};
use crate::rows::{Row, start_of, timed};
use crate::schedules::{NEW_YORK, minutes, moment, new, resolved};
use crate::tables::{SERIES, Tables};

const HOURLY: &str = "FREQ=HOURLY;X-FOLLOW-CLOCK=1";

/// Lists the times of day in UTC at which a schedule starts in the night of 7 November 2027.
fn autumn_night(schedule: &ResolvedSchedule) -> String {
    listed(schedule.series().starts(window("2027-11-07 04:00", "2027-11-07 07:59"))).replace("2027-11-07 ", "")
}

#[test]
fn the_part_is_kept_in_text_json_and_words() {
    let set = RuleSet::parse("x-follow-clock=1;freq=hourly;x-other=2").unwrap();
    assert_eq!(set.to_string(), HOURLY);
    assert_eq!(set.to_json(), serde_json::json!({"freq": "HOURLY", "x-follow-clock": 1}));
    assert_eq!(set.describe(), "every hour, in both passes of a repeated hour and not in a skipped one");
    assert_eq!(RuleSet::from_english(&set.describe()), Ok(set));
    assert_eq!(RuleSet::parse("FREQ=HOURLY;X-FOLLOW-CLOCK=0").unwrap().to_string(), "FREQ=HOURLY");
    let message = "invalid rule part \"X-FOLLOW-CLOCK=yes\"";
    refused(RuleSet::parse("FREQ=HOURLY;X-FOLLOW-CLOCK=yes"), ErrorKind::Syntax, message, "1 or 0");
}

#[test]
fn the_part_is_one_more_bit_in_the_bytes_of_a_schedule() {
    let bytes = |rule| new("2027-01-01 00:00", None, "UTC", rule).schedule().to_bytes();
    // One rule: HOURLY, Monday, no SKIP, and then the bits of its other parts.
    assert!(bytes("FREQ=HOURLY").ends_with(&[1, 2, 0, 0, 0]));
    assert!(bytes(HOURLY).ends_with(&[1, 2, 0, 0, 0x80, 0x40]));
}

#[test]
fn an_all_day_schedule_ignores_the_part() {
    // Clocks in Havana show midnight twice on 7 November 2027.
    let days = new("2027-11-06", None, "America/Havana", "FREQ=DAILY;COUNT=3;X-FOLLOW-CLOCK=1");
    assert_eq!(all_starts(days.series().clone()), "2027-11-06 04:00, 2027-11-07 04:00, 2027-11-08 05:00");
}

#[test]
fn count_and_until_go_by_the_times_that_occur() {
    for (start, end, starts) in [
        ("2027-11-07 00:00", "COUNT=3", "2027-11-07 04:00, 2027-11-07 05:00, 2027-11-07 06:00"),
        ("2027-03-14 01:00", "COUNT=3", "2027-03-14 06:00, 2027-03-14 07:00, 2027-03-14 08:00"),
        ("2027-11-07 00:00", "UNTIL=20271107T013000", "2027-11-07 04:00, 2027-11-07 05:00"),
        ("2027-11-07 00:00", "UNTIL=20271107T060000Z", "2027-11-07 04:00, 2027-11-07 05:00, 2027-11-07 06:00"),
        ("2027-03-14 01:00", "UNTIL=20270314T023000", "2027-03-14 06:00"),
    ] {
        assert_eq!(all_starts(series(&format!("{HOURLY};{end}"), start, NEW_YORK)), starts, "{end} from {start}");
    }
    // Clocks in São Paulo show the last hour of 17 February 2018 twice.
    let whole_day = series(&format!("{HOURLY};UNTIL=20180217"), "2018-02-17 23:00", "America/Sao_Paulo");
    assert_eq!(all_starts(whole_day), "2018-02-18 01:00, 2018-02-18 02:00");
}

#[test]
fn a_count_of_many_years_ends_after_as_many_hours() {
    let hours = series(&format!("{HOURLY};COUNT=500000"), "2027-01-01 00:00", NEW_YORK);
    let first = utc("2027-01-01 05:00");
    assert_eq!(hours.span(), Some((first, Some(first + 499_999 * HOUR))));
    assert_eq!(hours.count(Window::ALL), 500_000);
}

#[test]
fn a_rule_whose_times_are_rare_or_never_shown_ends_its_search() {
    let first = |days: &str| {
        let rule = format!("FREQ=YEARLY;{days};BYHOUR=2;BYMINUTE=30;X-FOLLOW-CLOCK=1");
        series(&rule, "2027-01-01 00:00", NEW_YORK).first_in(window("2027-01-01", "2090-01-01")).map(shown)
    };
    assert_eq!(first("BYMONTH=2;BYMONTHDAY=29").as_deref(), Some("2028-02-29 07:30"));
    assert_eq!(first("BYMONTH=3;BYMONTHDAY=14").as_deref(), Some("2028-03-14 06:30"));
    assert_eq!(first("BYMONTH=2;BYMONTHDAY=30"), None);
    assert_eq!(first("BYMONTH=3;BYDAY=2SU"), None);
}

#[test]
fn an_exclusion_names_one_pass_unless_it_follows_the_clock_too() {
    for (exclusion, starts) in [
        ("EXDATE:20271107T010000", "04:00, 06:00, 07:00"),
        ("EXDATE;X-FOLD=1:20271107T010000", "04:00, 05:00, 07:00"),
        ("EXDATE;VALUE=DATE:20271107", ""),
        ("EXRULE:FREQ=DAILY;BYHOUR=1", "04:00, 06:00, 07:00"),
        ("EXRULE:FREQ=DAILY;BYHOUR=1;X-FOLLOW-CLOCK=1", "04:00, 07:00"),
        ("EXRULE:FREQ=HOURLY", "06:00"),
    ] {
        let schedule = new("2027-11-06 00:00", None, NEW_YORK, &format!("RRULE:{HOURLY}\n{exclusion}"));
        assert_eq!(autumn_night(&schedule), starts, "{exclusion}");
    }
}

#[test]
fn a_schedule_may_begin_in_the_second_pass() {
    let schedule = new("2027-11-07 01:20", None, NEW_YORK, &format!("{HOURLY};BYMINUTE=0;COUNT=2"));
    assert_eq!((shown(schedule.start()), autumn_night(&schedule)), ("2027-11-07 06:00".into(), "06:00, 07:00".into()));
}

#[test]
fn a_drag_keeps_a_cancellation_and_an_end_in_their_pass() {
    for (more, starts) in [
        ("\nEXDATE:20271107T050000Z", "04:10, 06:10, 07:10"),
        ("\nEXDATE:20271107T060000Z", "04:10, 05:10, 07:10"),
        (";UNTIL=20271107T060000Z", "04:10, 05:10, 06:10"),
        (";UNTIL=20271107T050000Z", "04:10, 05:10"),
    ] {
        let rule = format!("RRULE:{HOURLY}{more}");
        let moved = new("2027-11-07 00:00", None, NEW_YORK, &rule).moved(moment("2027-11-07 00:10"), None, None);
        assert_eq!(autumn_night(&resolved(moved.unwrap())), starts, "{more}");

        let mut tables = Tables::of(timed("2027-11-07 04:00", NEW_YORK, "once").recurrence(&rule));
        tables.drag(SERIES, "2027-11-07 04:00", "2027-11-07 04:10");
        let rows = tables.occurrences(window("2027-11-07 04:00", "2027-11-07 07:59"));
        assert_eq!(listed(rows.iter().map(|(_, row)| start_of(row))).replace("2027-11-07 ", ""), starts, "{more}");
    }
}

#[test]
fn a_drag_from_or_to_the_second_pass_keeps_both() {
    let hourly = new("2027-11-07 00:00", None, NEW_YORK, HOURLY);
    for (from, to) in [("05:00", "06:10"), ("06:00", "06:10"), ("06:00", "05:10")] {
        let moved = hourly.moved(moment(&format!("2027-11-07 {to}Z")), None, Some(utc(&format!("2027-11-07 {from}"))));
        assert_eq!(autumn_night(&resolved(moved.unwrap())), "04:10, 05:10, 06:10, 07:10", "{from} to {to}");
    }
}

#[test]
fn a_conflict_that_only_a_second_pass_has_is_found_after_years() {
    // 01:30 on 1 November is at 05:30 UTC, and also at 06:30 if that day is a Sunday, as it next is in 2037 and 2043.
    let rule = "FREQ=YEARLY;BYMONTH=11;BYMONTHDAY=1;BYHOUR=1;BYMINUTE=30";
    let in_utc = new("2027-11-01 06:30", minutes(10), "UTC", "FREQ=YEARLY;INTERVAL=2");
    let conflict =
        |rule: &str| first_conflict(&new("2027-01-01 00:00", minutes(10), NEW_YORK, rule), &in_utc, TimeRange::ALL);
    assert_eq!(conflict(&format!("{rule};X-FOLLOW-CLOCK=1")).map(shown).as_deref(), Some("2037-11-01 06:30"));
}

fn export(row: Row) -> (String, Vec<String>) {
    let Exported { file, warnings } = Tables::of(row).export();
    let event = unfolded(&file).into_iter().skip_while(|line| line != "BEGIN:VEVENT");
    let times = event.filter(|line| ["DTSTART", "RRULE", "EXDATE"].iter().any(|name| line.starts_with(name)));
    (times.collect::<Vec<_>>().join(" "), warnings)
}

#[test]
fn an_export_is_in_utc_where_that_gives_the_same_starts_and_otherwise_warns() {
    let row =
        |zone, rule: &str| timed("2027-01-04 14:30", zone, "once").recurrence(&format!("{rule};X-FOLLOW-CLOCK=1"));
    for (zone, rule, lines, warns) in [
        (
            NEW_YORK,
            "FREQ=MINUTELY;INTERVAL=30",
            "DTSTART:20270104T143000Z RRULE:FREQ=HOURLY;BYMINUTE=0,30;BYSECOND=0",
            false,
        ),
        (
            "Australia/Adelaide",
            "FREQ=HOURLY;BYMINUTE=0",
            "DTSTART:20270104T143000Z RRULE:FREQ=HOURLY;BYMINUTE=30;BYSECOND=0",
            false,
        ),
        (
            NEW_YORK,
            "FREQ=DAILY;BYHOUR=9,17",
            "DTSTART;TZID=America/New_York:20270104T093000 RRULE:FREQ=DAILY;BYHOUR=9,17",
            false,
        ),
        (
            NEW_YORK,
            "FREQ=HOURLY;COUNT=9",
            "DTSTART;TZID=America/New_York:20270104T093000 RRULE:FREQ=HOURLY;COUNT=9",
            false,
        ),
        (
            NEW_YORK,
            "FREQ=DAILY;BYHOUR=1,9",
            "DTSTART;TZID=America/New_York:20270104T093000 RRULE:FREQ=DAILY;BYHOUR=1,9",
            true,
        ),
        (
            "Australia/Lord_Howe",
            "FREQ=HOURLY",
            "DTSTART;TZID=Australia/Lord_Howe:20270105T013000 RRULE:FREQ=HOURLY",
            true,
        ),
    ] {
        let (exported, warnings) = export(row(zone, rule));
        assert_eq!(exported, lines);
        assert_eq!(
            warnings.iter().any(|warning| warning.contains("without X-FOLLOW-CLOCK")),
            warns,
            "{rule} in {zone}"
        );
    }
}

#[test]
fn an_export_in_utc_keeps_a_cancelled_day_and_a_replaced_second_pass() {
    let mut tables = Tables::of(timed("2027-11-06 04:00", NEW_YORK, "once").recurrence(HOURLY).cancel("2027-11-08"));
    tables.replace(SERIES, "2027-11-07 06:00", "2027-11-07 06:20");
    let file = tables.export().file;
    assert!(file.contains("RECURRENCE-ID:20271107T060000Z"), "{file}");
    let imported = Tables::of_file(&file);
    let starts = |from, to| listed(imported.occurrences(window(from, to)).iter().map(|(_, row)| start_of(row)));
    assert_eq!(starts("2027-11-07 05:00", "2027-11-07 07:00"), "2027-11-07 05:00, 2027-11-07 06:20, 2027-11-07 07:00");
    assert_eq!(starts("2027-11-08 04:00", "2027-11-09 05:00"), "2027-11-08 04:00, 2027-11-09 05:00");
}

#[test]
fn an_api_refuses_the_part_where_it_changes_a_start() {
    let daily = |start| new(start, minutes(10), NEW_YORK, "FREQ=DAILY;X-FOLLOW-CLOCK=1");
    for (format, name) in [("google", "Google Calendar"), ("graph", "Microsoft Graph")] {
        let message = format!("{name} cannot hold X-FOLLOW-CLOCK");
        refused(daily("2027-01-04 01:30").to_api_event(format, zones()), ErrorKind::Value, &message, "in UTC");
        let plain = new("2027-01-04 09:30", minutes(10), NEW_YORK, "FREQ=DAILY");
        assert_eq!(
            daily("2027-01-04 09:30").to_api_event(format, zones()).unwrap(),
            plain.to_api_event(format, zones()).unwrap()
        );
    }
}
