//! Rules in the calendars of RFC 7529. The properties also draw such rules, and compare them with the model.

use recurring_events_engine::availability::first_conflict;
use recurring_events_engine::rule::RuleSet;
use recurring_events_engine::schedule::index::Key;
use recurring_events_engine::schedule::{ResolvedSchedule, Schedule};
use recurring_events_engine::time::TimeRange;
use recurring_events_engine::{ErrorKind, Instant, Window};

use crate::notation::{local_series, refused, utc, wall, zones};
use crate::rows::all_day;
use crate::rule_expansion::local;
use crate::schedules::{moment, new, parsed, text};

#[test]
fn feasts_fall_on_their_published_dates() {
    for (calendar, month, day, dates) in [
        ("CHINESE", "1", 1, "2026-02-17, 2027-02-06, 2028-01-26"),
        ("CHINESE", "6L", 1, "2017-07-23, 2025-07-25, 2036-07-23"),
        // The new moon comes just before midnight in Beijing, and after it in Seoul.
        ("DANGI", "1", 1, "2026-02-17, 2027-02-07, 2028-01-27"),
        ("HEBREW", "7", 15, "2026-04-02, 2027-04-22, 2028-04-11"),
        ("ISLAMIC-UMALQURA", "9", 1, "2025-03-01, 2026-02-18, 2027-02-08"),
        ("PERSIAN", "1", 1, "2024-03-20, 2025-03-21, 2026-03-21"),
        ("ETHIOPIC", "1", 1, "2022-09-11, 2023-09-12, 2024-09-11"),
        ("COPTIC", "13", 6, "2019-09-11, 2023-09-11, 2027-09-11"),
        ("INDIAN", "1", 1, "2023-03-22, 2024-03-21, 2025-03-22"),
        ("JULIAN", "12", 25, "2099-01-07, 2100-01-07, 2101-01-08"),
        ("ROC", "2", 29, "2024-02-29, 2028-02-29, 2032-02-29"),
    ] {
        let rule = format!("RSCALE={calendar};FREQ=YEARLY;COUNT=3");
        local(&format!("{rule};BYMONTH={month};BYMONTHDAY={day}"), &format!("{}-01-01", &dates[..4]), dates);
        local(&rule, &dates[..10], dates);
    }
}

#[test]
fn skip_replaces_a_missing_leap_month_and_then_a_missing_day() {
    // 10 March 2024 is 30 Adar I. The next year has no such month, and its Adar has 29 days.
    for (skip, dates) in [
        ("OMIT", "2024-03-10, 2027-03-09"),
        ("BACKWARD", "2024-03-10, 2025-02-28"),
        ("FORWARD", "2024-03-10, 2025-03-30"),
    ] {
        local(&format!("RSCALE=HEBREW;FREQ=YEARLY;COUNT=2;SKIP={skip}"), "2024-03-10", dates);
    }
    // After month 12 comes New Year, which still counts for the year before.
    let rule = "RSCALE=CHINESE;FREQ=YEARLY;INTERVAL=2;BYMONTH=12L;SKIP=FORWARD;COUNT=2";
    local(rule, "2025-01-29", "2026-02-17, 2028-01-26");
}

#[test]
fn an_interval_of_months_counts_leap_months() {
    local("RSCALE=CHINESE;FREQ=MONTHLY;INTERVAL=12;COUNT=3", "2024-02-10", "2024-02-10, 2025-01-29, 2026-01-19");
}

#[test]
fn a_rule_reaches_both_ends_of_the_calendar() {
    for calendar in ["CHINESE", "HEBREW", "ISLAMIC-TBLA", "COPTIC"] {
        let series = |parts, start| local_series(&format!("RSCALE={calendar};{parts}"), wall(start));
        let every_day = series("FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR,SA,SU", "0001-01-01");
        assert_eq!(every_day.count(Window::ALL), 3_652_059, "{calendar}");
        for parts in ["FREQ=YEARLY;INTERVAL=4294967295", "FREQ=MONTHLY;INTERVAL=4294967295;SKIP=FORWARD"] {
            assert_eq!(series(parts, "2026-03-02").starts(Window::ALL).collect::<Vec<_>>(), [utc("2026-03-02")]);
        }
    }
}

#[test]
fn a_rule_that_has_had_nothing_for_400_years_goes_on() {
    let starts = |parts: &str| {
        let series =
            local_series(&format!("RSCALE=ISLAMIC-CIVIL;FREQ=DAILY;INTERVAL=146097{parts}"), wall("2000-01-01"));
        series.starts(Window::ALL).collect::<Vec<_>>()
    };
    let mut month_by_month: Vec<Instant> = (1..=12).flat_map(|month| starts(&format!(";BYMONTH={month}"))).collect();
    month_by_month.sort_unstable();
    assert_eq!((month_by_month.len(), &month_by_month), (20, &starts("")));
}

#[test]
fn a_conflict_is_found_in_a_year_whose_gregorian_twin_had_none() {
    let starts = |schedule: &ResolvedSchedule| schedule.series().starts(Window::ALL).collect::<Vec<_>>();
    let ramadan = new("2026-02-18", None, "UTC", "RSCALE=ISLAMIC-CIVIL;FREQ=YEARLY");
    let leap_day = new("2028-02-29", None, "UTC", "FREQ=YEARLY");
    let leap_days = starts(&leap_day);
    let expected = starts(&ramadan).into_iter().find(|start| leap_days.contains(start));
    assert!(expected > Some(utc("2200-01-01")));
    assert_eq!(first_conflict(&ramadan, &leap_day, TimeRange::ALL), expected);
}

#[test]
fn neither_a_key_nor_a_span_depends_on_the_dates_of_another_calendar() {
    let key = |start, rule| Key::of(new(start, None, "UTC", rule).schedule()).to_bytes();
    let of_hebrew = key("2026-03-02", "RSCALE=HEBREW;FREQ=YEARLY;BYMONTH=5L;COUNT=3");
    assert_eq!(key("2026-03-02", "RSCALE=CHINESE;FREQ=MONTHLY;BYMONTHDAY=1;COUNT=1"), of_hebrew);
    let row = all_day("2020-06-01", "once").recurrence("RSCALE=CHINESE;FREQ=YEARLY;COUNT=6");
    assert_eq!(row.0.span().unwrap().to, Instant::MAX);
}

#[test]
fn a_drag_moves_a_series_within_its_own_calendar() {
    let passover = parsed("DTSTART:20260402 RRULE:RSCALE=HEBREW;FREQ=YEARLY;BYMONTH=7;BYMONTHDAY=15 EXDATE:20280411");
    let moved = passover.moved(moment("2027-04-21"), None, Some(utc("2027-04-22"))).unwrap();
    let lines = "RRULE:RSCALE=HEBREW;FREQ=YEARLY;BYMONTH=7;BYMONTHDAY=14 EXDATE;VALUE=DATE:20280410";
    assert_eq!(text(&moved), format!("DTSTART;VALUE=DATE:20260401 DURATION:P1D {lines}"));
    assert_eq!(Schedule::from_client_bytes(&moved.to_bytes(), zones()), Ok(moved));
}

#[test]
fn a_series_that_is_dragged_into_a_leap_month_stays_yearly() {
    let birthday = parsed("DTSTART:20230815 RRULE:RSCALE=CHINESE;FREQ=YEARLY");
    let moved = birthday.moved(moment("2025-07-25"), None, Some(utc("2025-07-23"))).unwrap().resolve(zones()).unwrap();
    let starts: Vec<Instant> = moved.occurrences(TimeRange::ALL).take(4).map(|it| it.start).collect();
    assert_eq!(starts, ["2023-07-18", "2024-07-06", "2025-07-25", "2026-07-14"].map(utc));
}

#[test]
fn a_drag_within_the_month_that_stands_in_for_a_leap_month_keeps_the_leap_month() {
    let birthday = parsed("DTSTART:20230401 RRULE:RSCALE=CHINESE;FREQ=YEARLY;SKIP=BACKWARD");
    let moved = birthday.moved(moment("2024-03-21"), None, Some(utc("2024-03-20"))).unwrap();
    let rule = "RRULE:RSCALE=CHINESE;FREQ=YEARLY;BYMONTH=2L;SKIP=BACKWARD";
    assert_eq!(text(&moved), format!("DTSTART;VALUE=DATE:20230402 DURATION:P1D {rule}"));
}

#[test]
fn a_drag_that_takes_the_start_before_the_year_1_is_refused() {
    let schedule = parsed("DTSTART:20260402 RRULE:RSCALE=HEBREW;FREQ=MONTHLY;COUNT=3 RDATE:90000101");
    let error = schedule.moved(moment("2026-01-01"), None, Some(utc("9000-01-01"))).unwrap_err();
    assert!(error.to_string().contains("start"), "{error}");
}

#[test]
fn rules_are_printed_described_and_read_back() {
    for (rule, canonical, english) in [
        (
            "bymonth=6,5l;rscale=hebrew;freq=yearly;bymonthday=14",
            "RSCALE=HEBREW;FREQ=YEARLY;BYMONTH=5L,6;BYMONTHDAY=14",
            "every year on the 14th of Adar I and Adar in the Hebrew calendar",
        ),
        (
            "RSCALE=CHINESE;FREQ=YEARLY;BYMONTH=4L;BYMONTHDAY=8;SKIP=BACKWARD",
            "RSCALE=CHINESE;FREQ=YEARLY;BYMONTH=4L;BYMONTHDAY=8;SKIP=BACKWARD",
            "every year on the 8th of leap month 4 in the Chinese calendar, or the nearest earlier month or day if \
             that one does not exist",
        ),
        (
            "RSCALE=ISLAMICC;FREQ=DAILY;BYMONTH=12",
            "RSCALE=ISLAMIC-CIVIL;FREQ=DAILY;BYMONTH=12",
            "every day in Dhu al-Hijjah in the civil Islamic calendar",
        ),
        (
            "RSCALE=ETHIOAA;FREQ=MONTHLY",
            "RSCALE=ETHIOPIC-AMETE-ALEM;FREQ=MONTHLY",
            "every month in the Amete Alem calendar",
        ),
    ] {
        let set = RuleSet::parse(rule).unwrap();
        assert_eq!((&*set.to_string(), &*set.describe()), (canonical, english));
        assert_eq!(RuleSet::from_english(english), Ok(set));
    }
    let typed = RuleSet::from_english("every 14 Adar II in the Hebrew calendar at 7pm").unwrap();
    assert_eq!(typed.to_string(), "RSCALE=HEBREW;FREQ=YEARLY;BYMONTH=6;BYMONTHDAY=14;BYHOUR=19;BYMINUTE=0");
    assert!(RuleSet::from_english("every 14 March in the Hebrew calendar").is_err());
}

#[test]
fn a_calendar_or_a_month_that_does_not_exist_is_refused() {
    for (calendar, advice) in [("MAYAN", "CHINESE, COPTIC"), ("ISLAMIC", "Use ISLAMIC-UMALQURA")] {
        let parsed = RuleSet::parse(&format!("RSCALE={calendar};FREQ=YEARLY"));
        refused(parsed, ErrorKind::Value, &format!("calendar \"{calendar}\" is not supported"), advice);
    }
    for (calendar, part, advice) in [
        ("GREGORIAN", "BYMONTH=5L", "A leap month needs"),
        ("HEBREW", "BYMONTH=6L", "5L for Adar I"),
        ("CHINESE", "BYMONTH=13", "1L to 12L"),
        ("CHINESE", "BYMONTH=21", "1L to 12L"),
        ("COPTIC", "BYMONTH=14", "1 to 13"),
        ("PERSIAN", "BYYEARDAY=367", "1 to 366"),
        ("HEBREW", "BYYEARDAY=386", "1 to 385"),
    ] {
        let parsed = RuleSet::parse(&format!("FREQ=YEARLY;{part};RSCALE={calendar}"));
        refused(parsed, ErrorKind::Syntax, &format!("invalid rule part \"{part}\""), advice);
    }
}
