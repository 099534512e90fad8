//! The shortcuts that prove "never". Each pair here has a conflict that one shortcut would miss if it were wrong.

use std::rc::Rc;

use recurring_events_engine::availability::{Conflicts, first_conflict};
use recurring_events_engine::schedule::Schedule;
use recurring_events_engine::schedule::index::{Key, KeySearch};
use recurring_events_engine::time::TimeRange;
use recurring_events_engine::{
    ErrorKind, HOUR, Instant, Limit, NameSource, NamedZone, Refusal, Zone, ZoneRules, Zones,
};

use crate::notation::{at_most, refused, shown, utc, zones};
use crate::schedules::parsed;

/// A zone that is an hour ahead of UTC from 10:00 UTC on 1 June 5000 to New Year.
struct OneLateSummer;

impl ZoneRules for OneLateSummer {
    fn offset_at(&self, instant: Instant) -> i64 {
        if (utc("5000-06-01 10:00")..utc("5001-01-01")).contains(&instant) { HOUR } else { 0 }
    }

    fn next_change(&self, after: Instant, _limit: Instant) -> Option<Instant> {
        [utc("5000-06-01 10:00"), utc("5001-01-01")].into_iter().find(|&change| change > after)
    }
}

/// The built-in zones, and [`OneLateSummer`] under the name `Late`.
struct WithLateSummer(Zone);

impl Zones for WithLateSummer {
    fn resolve(&self, name: &str, source: NameSource) -> Result<NamedZone, Refusal> {
        if name == "Late" { self.0.resolve(name, source) } else { zones().resolve(name, source) }
    }
}

/// Returns when the first conflict begins, in UTC, and whether the index keys allow one. A schedule is written as its
/// zone, its start, its duration and its other lines.
#[track_caller]
fn search(a: &str, b: &str) -> (String, bool) {
    let zones = WithLateSummer(Zone::new(OneLateSummer));
    let [a, b] = [a, b].map(|text| {
        let [zone, start, duration, lines] = text.splitn(4, ' ').collect::<Vec<_>>()[..] else { panic!("{text}") };
        let text = format!("DTSTART;TZID={zone}:{start} DURATION:{duration} {lines}");
        Schedule::parse(&text, &zones).unwrap().resolve(&zones).unwrap()
    });
    let first = first_conflict(&a, &b, TimeRange::ALL);
    assert_eq!(first_conflict(&b, &a, TimeRange::ALL), first);
    let by_keys = KeySearch::default().may_conflict(&Key::of(a.schedule()), &Key::of(b.schedule()), &zones);
    (first.map_or("never".into(), shown), by_keys)
}

#[track_caller]
fn first_meet(a: &str, b: &str, expected: &str) {
    assert_eq!(search(a, b), (expected.into(), true), "{a} and {b}");
}

const MONDAYS: &str = "UTC 20260302T090000 PT1H RRULE:FREQ=WEEKLY";
const EVEN_MONDAYS: &str = "UTC 20260302T090000 PT1H RRULE:FREQ=WEEKLY;INTERVAL=2";
const ODD_MONDAYS: &str = "UTC 20260309T090000 PT1H RRULE:FREQ=WEEKLY;INTERVAL=2";

#[test]
fn the_keys_tell_ordinary_pairs_apart() {
    let in_berlin = "Europe/Berlin 20260302T090000 PT1H RRULE:FREQ=WEEKLY";
    for other in [
        "Europe/Berlin 20260302T100000 PT1H RRULE:FREQ=DAILY",
        "Europe/Berlin 20260303T090000 PT1H RRULE:FREQ=WEEKLY",
        "Europe/Berlin 20260303 P1D RRULE:FREQ=WEEKLY",
        "Europe/Berlin 20200106T090000 PT1H RRULE:FREQ=WEEKLY;COUNT=99",
        "America/New_York 20260302T090000 PT1H RRULE:FREQ=WEEKLY",
    ] {
        assert_eq!(search(in_berlin, other), ("never".into(), false), "{other}");
    }
    let first_mondays = "UTC 20260302T090000 PT1H RRULE:FREQ=MONTHLY;BYDAY=1MO";
    assert_eq!(search(first_mondays, "UTC 20260315T090000 PT1H RRULE:FREQ=MONTHLY"), ("never".into(), false));
}

#[test]
fn the_keys_follow_an_occurrence_into_the_next_day_month_and_year() {
    first_meet("UTC 20260301T230000 PT10H1M RRULE:FREQ=WEEKLY", MONDAYS, "2026-03-02 09:00");
    let month_ends = "UTC 20260228T230000 PT2H RRULE:FREQ=YEARLY";
    first_meet(month_ends, "UTC 20280301T000000 PT1H RRULE:FREQ=YEARLY", "2029-03-01 00:00");
    first_meet(
        "UTC 20261231T230000 PT2H RRULE:FREQ=YEARLY",
        "UTC 20300101T000000 PT0S RRULE:FREQ=YEARLY",
        "2030-01-01 00:00",
    );
    first_meet(
        "UTC 20260101T000000 P40D RRULE:FREQ=YEARLY",
        "UTC 20300208T120000 PT1H RRULE:FREQ=YEARLY",
        "2030-02-08 12:00",
    );
}

#[test]
fn the_keys_allow_for_calendar_days_that_count_from_a_skipped_start() {
    // It starts at 03:30, and so ends at 03:30 on 2 November, which in winter is 08:30 in UTC.
    first_meet("America/New_York 20260308T023000 P239D ", "UTC 20261102T081500 PT5M ", "2026-11-02 08:15");
}

#[test]
fn the_keys_allow_for_a_change_of_clocks_during_an_occurrence() {
    let night_shift = "Europe/Berlin 20260404T220000 PT8H RRULE:FREQ=WEEKLY";
    first_meet(night_shift, "Europe/Berlin 20260405T060000 PT1H RRULE:FREQ=WEEKLY", "2027-03-28 04:00");
    let in_the_gap = "America/New_York 20260405T023000 PT0S RRULE:FREQ=WEEKLY";
    first_meet(in_the_gap, "America/New_York 20260405T033000 PT0S RRULE:FREQ=WEEKLY", "2027-03-14 07:30");
    first_meet(
        "Late 20260302T093000 PT1H RRULE:FREQ=DAILY",
        "Late 20260302T110000 PT1H RRULE:FREQ=DAILY",
        "5000-06-01 10:00",
    );
}

#[test]
fn the_keys_and_the_years_allow_for_every_offset_that_a_zone_will_have() {
    first_meet("Late 20260302T100000 PT1H RRULE:FREQ=WEEKLY", MONDAYS, "5000-06-02 09:00");
}

/// The second rule never meets anything, and brings the search into every year.
const LEAP_DAYS: &str = "UTC 20280229T090000 PT1H RRULE:FREQ=YEARLY RRULE:FREQ=YEARLY;BYMONTH=7;BYHOUR=3";
/// They are 29 February in 2052, 2080, 2120, ... 2216, ... 2452 and 2480.
const THURSDAYS: &str = "UTC 20260305T090000 PT1H RRULE:FREQ=WEEKLY";

#[test]
fn years_differ_by_their_first_weekday_and_by_their_leap_days() {
    first_meet(LEAP_DAYS, THURSDAYS, "2052-02-29 09:00");
}

#[test]
fn years_differ_by_the_rules_that_have_ended() {
    let not_in_february = |until| format!("{THURSDAYS} EXRULE:FREQ=WEEKLY;BYMONTH=2;UNTIL={until}");
    first_meet(LEAP_DAYS, &not_in_february("24300101"), "2452-02-29 09:00");
    first_meet(LEAP_DAYS, &not_in_february("24520601"), "2480-02-29 09:00");
}

#[test]
fn years_differ_by_the_phase_of_each_rule() {
    first_meet(
        "UTC 20260302T090000 PT1H RRULE:FREQ=YEARLY;INTERVAL=97",
        "UTC 20270302T090000 PT1H RRULE:FREQ=YEARLY;INTERVAL=2",
        "2123-03-02 09:00",
    );
    first_meet(
        "UTC 20260302T090000 PT0S RRULE:FREQ=YEARLY;BYMONTH=3",
        "UTC 20260302T100000 PT0S RRULE:FREQ=HOURLY;INTERVAL=499",
        "2790-03-02 09:00",
    );
    assert_eq!(search(EVEN_MONDAYS, ODD_MONDAYS), ("never".into(), true));
}

#[test]
fn a_year_with_an_exception_or_the_end_of_a_rule_is_never_skipped() {
    first_meet(EVEN_MONDAYS, &format!("{ODD_MONDAYS} RDATE:70000101T000000/P20D"), "7000-01-13 09:00");
    // The period reaches into a year long after its start.
    let late = "UTC 72000303T090000 PT1H RRULE:FREQ=YEARLY;BYDAY=1TU";
    first_meet(late, &format!("{MONDAYS} RDATE:71000101T000000/P40000D"), "7200-03-03 09:00");
    first_meet(EVEN_MONDAYS, &format!("{MONDAYS} EXRULE:FREQ=WEEKLY;INTERVAL=2;UNTIL=30000615"), "3000-06-16 09:00");
    first_meet(EVEN_MONDAYS, &format!("{MONDAYS} EXRULE:FREQ=WEEKLY;INTERVAL=2;COUNT=20000"), "2792-10-12 09:00");
}

#[test]
fn a_year_without_a_conflict_says_nothing_if_exceptions_or_a_late_start_made_it_so() {
    first_meet(&format!("{LEAP_DAYS} EXDATE:20520229"), THURSDAYS, "2080-02-29 09:00");

    let early_dates: Vec<String> = (2026..2090).step_by(4).map(|year| format!("{year}0701T030000")).collect();
    let late_start = format!("UTC 22000102T090000 PT1H RRULE:FREQ=WEEKLY RDATE:{}", early_dates.join(","));
    first_meet(&late_start, "UTC 20280229T090000 PT1H RRULE:FREQ=YEARLY", "2216-02-29 09:00");
}

#[test]
fn the_last_day_of_the_calendar_is_searched() {
    first_meet(
        "UTC 99991231T233000 PT0S RDATE:20260101T000000",
        "UTC 20260302T230000 PT1H RRULE:FREQ=DAILY",
        "9999-12-31 23:30",
    );
}

#[test]
fn two_endless_series_need_a_bound_only_if_they_conflict() {
    let weekly = |start| Rc::new(parsed(&format!("DTSTART:{start} DURATION:PT1H RRULE:FREQ=WEEKLY")));
    let count = |other, limit| {
        Conflicts::limited(weekly("20260302T090000"), weekly(other), TimeRange::ALL, limit).map(Iterator::count)
    };
    assert_eq!(count("20260302T100000", Limit::NONE), Ok(0));
    assert_eq!(count("20260302T093000", at_most(3)), Ok(3));
    let message = "the series never ends, and the call sets no bound";
    refused(count("20260302T093000", Limit::NONE), ErrorKind::Value, message, "max_count");
}
