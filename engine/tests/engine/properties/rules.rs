//! Random rules, compared with the day-by-day model, and the laws of seeking, counting and printing.

use std::collections::HashMap;

use fastrand::Rng;
use recurring_events_engine::rule::RuleSet;
use recurring_events_engine::time::tzdata::BuiltInZones;
use recurring_events_engine::{DAY, Day, HOUR, Instant, Moment, Series, Start, Window, Zone, Zones};

use super::random::{self, Parts, for_each_seed, for_each_seed_with_floor, one_in, pick};
use crate::notation::local_series;

/// A set with all kinds of lines, and a stretch of time after its start that is worth looking at.
fn random_set(rng: &mut Rng) -> (String, i64) {
    let (name, start) = random::zone_and_start(rng);
    let parts = Parts::random(rng, start, 0);
    let mut text = format!("DTSTART;TZID={name}:{}\nRRULE:{parts}", random::stamp(start));
    if one_in(rng, 3) {
        text += &format!("\n{}:{}", pick(rng, &["RRULE", "EXRULE"]), Parts::random(rng, start, parts.frequency));
    }
    (text + &random::date_lines(rng, start, if parts.frequency < 3 { HOUR } else { DAY }), parts.reach())
}

/// Calls `test` with a random series, a window, and its starts up to the window's end, found by walking them all.
fn for_each_series(test: impl Fn(&Series, Window, &[Instant], &str)) {
    for_each_seed_with_floor(3000, 30, |rng: &mut Rng, zones: &BuiltInZones| {
        let (text, reach) = random_set(rng);
        let set = RuleSet::parse(&text).unwrap();
        let series = || set.series(Start::default(), zones).unwrap();
        let start = RuleSet::parse(text.lines().next().unwrap())
            .unwrap()
            .series(Start::default(), zones)
            .unwrap()
            .span()
            .unwrap()
            .0;
        let window = random::window(rng, start, reach);
        let walked: Vec<Instant> = series().starts(Window { from: Instant::MIN, to: window.to }).collect();
        test(&series(), window, &walked, &text);
        walked.len() > 1 && walked.last() >= Some(&window.from)
    });
}

#[test]
fn rules_agree_with_the_day_by_day_model() {
    for_each_seed_with_floor(2500, 25, |rng, zones| {
        let (name, start) = random::zone_and_start(rng);
        let (zone, parts) = (zones.get(name).unwrap(), Parts::random(rng, start, 0));
        let excluded = one_in(rng, 4)
            .then(|| Parts::random(rng, start, parts.frequency.saturating_sub(1).max(2).min(parts.frequency)));
        let window = random::window(rng, zone.instant(start), parts.reach());
        let last = window.to.utc() + DAY;
        let mut expected = parts.starts(&zone, start, last);
        let mut text = format!("RRULE:{parts}");
        if let Some(excluded) = excluded {
            expected = &expected - &excluded.starts(&zone, start, last);
            text += &format!("\nEXRULE:{excluded}");
        }
        let series = RuleSet::parse(&text)
            .unwrap()
            .series(Start { time: Some(Moment::Wall(start)), zone: Some(name) }, zones)
            .unwrap();
        let expected: Vec<Instant> = expected.range(window.from..=window.to).copied().collect();
        assert_eq!(series.starts(window).collect::<Vec<_>>(), expected, "{text} from {start} in {name}, {window:?}");
        !expected.is_empty()
    });
}

#[test]
fn rules_around_new_year_are_expanded_and_counted_as_the_model_says() {
    for_each_seed_with_floor(400, 50, |rng, _| {
        let start = (Day::from_ymd(rng.i32(2080..2110), 1, 1).unwrap() + rng.i32(-9..9)).midnight() + 9 * HOUR;
        let parts = Parts { count: one_in(rng, 2).then(|| rng.usize(1..40)), ..Parts::around_new_year(rng) };
        let end = start + 30 * 365 * DAY;
        let all = parts.starts(&Zone::UTC, start, end);
        let series = local_series(&parts.to_string(), start);
        for from in [start, start + rng.i64(1..20) * 365 * DAY] {
            let window = Window { from: from.in_utc(), to: end.in_utc() };
            let expected: Vec<Instant> = all.range(window.from..=window.to).copied().collect();
            assert_eq!(series.starts(window).collect::<Vec<_>>(), expected, "{parts} from {start}");
            assert_eq!(series.count(window), expected.len() as u64, "{parts} from {start}");
        }
        !all.is_empty()
    });
}

#[test]
fn yearly_rules_of_other_calendars_are_expanded_and_counted_as_the_model_says() {
    for_each_seed_with_floor(500, 50, |rng, _| {
        let start = (Day::from_ymd(rng.i32(2010..2040), 1, 1).unwrap() + rng.i32(0..365)).midnight();
        let mut parts = if rng.bool() { Parts::around_new_year(rng) } else { Parts::random(rng, start, 6) };
        parts = Parts { count: one_in(rng, 2).then(|| rng.usize(1..40)), until: None, ..parts };
        if parts.calendar.is_none() {
            parts.move_to_other_calendar(rng);
        }
        let end = start + 20 * 365 * DAY;
        let all = parts.starts(&Zone::UTC, start, end);
        let series = local_series(&parts.to_string(), start);
        let window = Window { from: (start + rng.i64(0..10) * 365 * DAY).in_utc(), to: end.in_utc() };
        let expected: Vec<Instant> = all.range(window.from..=window.to).copied().collect();
        assert_eq!(series.starts(window).collect::<Vec<_>>(), expected, "{parts} from {start}");
        assert_eq!(series.count(window), expected.len() as u64, "{parts} from {start}");
        !expected.is_empty()
    });
}

#[test]
fn output_ascends_and_seeking_equals_iterating() {
    for_each_series(|series, window, walked, text| {
        assert!(walked.is_sorted_by(|a, b| a < b), "{text}");
        let expected = &walked[walked.partition_point(|&start| start < window.from)..];
        assert_eq!(series.starts(window).collect::<Vec<_>>(), expected, "{text} in {window:?}");
    });
}

#[test]
fn previous_mirrors_next() {
    for_each_series(|series, window, walked, text| {
        assert_eq!(series.previous_before(window.to + 1), walked.last().copied(), "{text} in {window:?}");
        for pair in walked.windows(2).step_by(walked.len() / 5 + 1) {
            assert_eq!(
                (series.next_after(pair[0]), series.previous_before(pair[1])),
                (Some(pair[1]), Some(pair[0])),
                "{text}"
            );
            assert!(series.occurs_at(pair[0]) && !series.occurs_at(pair[0] + 1), "{text}");
        }
    });
}

#[test]
fn the_count_is_the_number_of_rows() {
    for_each_series(|series, window, walked, text| {
        let expected = walked.iter().filter(|&&start| start >= window.from).count();
        assert_eq!(series.count(window), expected as u64, "{text} in {window:?}");
    });
}

#[test]
fn a_count_that_lasts_for_decades_ends_where_walking_ends() {
    for_each_seed_with_floor(600, 50, |rng, _| {
        let start = random::zone_and_start(rng).1;
        let parts = Parts { count: None, until: None, ..Parts::random(rng, start, 2) };
        let series = |parts: &Parts| local_series(&parts.to_string(), start);
        let window = Window { from: Instant::MIN, to: start.in_utc() + rng.i64(5..150) * 365 * DAY };
        let (count, last) = (1..=30_000).zip(series(&parts).starts(window)).last().unwrap_or((0, Instant::MIN));
        assert_eq!(series(&parts).count(Window { from: Instant::MIN, to: last }), count as u64, "{parts} from {start}");
        if count > 0 {
            let counted = series(&Parts { count: Some(count), ..parts.clone() });
            assert_eq!(counted.starts(Window::since(last)).collect::<Vec<_>>(), [last], "{parts} from {start}");
        }
        count > 0
    });
}

#[test]
fn a_printed_rule_parses_to_the_same_rule() {
    for_each_seed(3000, |rng, _| {
        let (text, _) = random_set(rng);
        for text in [&text, text.lines().nth(1).unwrap()] {
            let set = RuleSet::parse(text).unwrap();
            assert_eq!(RuleSet::parse(&set.to_string()).as_ref(), Ok(&set), "{text}");
            assert_eq!(RuleSet::from_json(&set.to_json().to_string()).as_ref(), Ok(&set), "{text}");
        }
    });
}

#[test]
fn rules_with_one_description_have_the_same_occurrences() {
    let seen = std::cell::RefCell::new(HashMap::<String, RuleSet>::new());
    for_each_seed_with_floor(3000, 20, |rng, _| {
        // Rules that differ in one part are the ones most likely to read alike.
        let start = Day(rng.i32(0..9000)).midnight() + rng.i64(0..86_400) * 1_000_000;
        let text = Parts::random(rng, start, 0).to_string();
        let parts: Vec<&str> = text.split(';').collect();
        let mut has_met_another = false;
        let without = |index: usize| [&parts[..index], &parts[index + 1..]].concat().join(";");
        for set in (1..parts.len()).map(without).chain([text.clone()]).filter_map(|text| RuleSet::parse(&text).ok()) {
            let other = seen.borrow_mut().entry(set.describe()).or_insert(set.clone()).clone();
            let starts = |set: &RuleSet| -> Vec<Instant> {
                let series = local_series(&set.to_string(), start);
                series.starts(Window { from: Instant::MIN, to: start.in_utc() + 9000 * DAY }).take(200).collect()
            };
            assert!(
                other == set || starts(&other) == starts(&set),
                "{other} and {set} are both \"{}\"",
                set.describe()
            );
            has_met_another |= other != set;
        }
        has_met_another
    });
}

#[test]
fn damaged_text_is_refused_with_a_hint_or_is_a_rule_like_any_other() {
    const SCRAPS: [&str; 16] =
        [";", ":", "=", ",", "\n", "\n ", "\"", "é", "-", "/", "Z", "T", "0", "99999999999999999999", "P1W", " RDATE:"];
    for_each_seed_with_floor(10_000, 2, |rng, zones| {
        let mut text = random_set(rng).0;
        for _ in 0..rng.u32(1..4) {
            let at = text.floor_char_boundary(rng.usize(..text.len()));
            let end = text.floor_char_boundary(at + rng.usize(..3));
            text.replace_range(at..end, pick(rng, &SCRAPS));
        }
        match RuleSet::parse(&text) {
            Ok(set) => {
                assert_eq!(RuleSet::parse(&set.to_string()).as_ref(), Ok(&set), "{text}");
                assert!(!set.describe().is_empty());
                let Ok(series) = set.series(Start::default(), zones) else { return false };
                let first: Vec<Instant> = series.starts(Window::ALL).take(3).collect();
                assert!(first.is_sorted_by(|a, b| a < b), "{text}");
                assert!(first.iter().all(|&start| series.occurs_at(start)), "{text}");
                assert_eq!(series.first_in(Window::ALL), first.first().copied(), "{text}");
                !first.is_empty()
            }
            Err(error) => {
                assert!(recurring_events_engine::UserError::hint(&error).is_some(), "{error}");
                false
            }
        }
    });
}

#[test]
fn a_description_reads_back_as_a_set_with_the_same_starts() {
    for_each_seed_with_floor(3000, 50, |rng, zones| {
        let (text, reach) = random_set(rng);
        let set = RuleSet::parse(&text).unwrap();
        let words = set.describe();
        let read = RuleSet::from_english(&words).unwrap_or_else(|error| panic!("{error}\n{words}\n{text}"));
        let start = RuleSet::parse(text.lines().next().unwrap()).unwrap().series(Start::default(), zones).unwrap();
        let window = Window { from: Instant::MIN, to: start.span().unwrap().0 + 4 * reach };
        let [given, read_back] = [&set, &read]
            .map(|set| set.series(Start::default(), zones).unwrap().starts(window).take(300).collect::<Vec<_>>());
        assert_eq!(given, read_back, "{words}\n{text}\n{read}");
        given.len() > 1
    });
}
