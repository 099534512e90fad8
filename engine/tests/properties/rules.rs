use std::collections::HashMap;

use fastrand::Rng;
use recurring_events_engine::rule::RuleSet;
use recurring_events_engine::time::tzdata::BuiltInZones;
use recurring_events_engine::{DAY, Day, HOUR, Instant, Moment, NoZones, Series, Start, Wall, Window, Zone, Zones};

use crate::random::{self, Parts, for_each_seed, one_in, pick};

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
    for_each_seed(3000, |rng: &mut Rng, zones: &BuiltInZones| {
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
    });
}

#[test]
fn rules_agree_with_the_day_by_day_model() {
    for_each_seed(2500, |rng, zones| {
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
    });
}

fn wall_series(text: &str, start: Wall) -> Series {
    RuleSet::parse(text).unwrap().series(Start { time: Some(Moment::Wall(start)), zone: None }, &NoZones).unwrap()
}

#[test]
fn rules_around_new_year_are_expanded_and_counted_as_the_model_says() {
    for_each_seed(400, |rng, _| {
        let start = (Day::from_ymd(rng.i32(2080..2110), 1, 1).unwrap() + rng.i32(-9..9)).midnight() + 9 * HOUR;
        let parts = Parts { count: one_in(rng, 2).then(|| rng.usize(1..40)), ..Parts::around_new_year(rng) };
        let end = start + 30 * 365 * DAY;
        let all = parts.starts(&Zone::UTC, start, end);
        let series = wall_series(&parts.to_string(), start);
        for from in [start, start + rng.i64(1..20) * 365 * DAY] {
            let window = Window { from: from.in_utc(), to: end.in_utc() };
            let expected: Vec<Instant> = all.range(window.from..=window.to).copied().collect();
            assert_eq!(series.starts(window).collect::<Vec<_>>(), expected, "{parts} from {start}");
            assert_eq!(series.count(window), expected.len() as u64, "{parts} from {start}");
        }
    });
}

/// Asserts the first dates of a yearly rule that starts on Wednesday, 1 January 2025.
#[track_caller]
fn yearly_from_2025(parts: &str, expected: [&str; 3]) {
    let start = Day::from_ymd(2025, 1, 1).unwrap().midnight();
    let series = wall_series(&format!("RSCALE=GREGORIAN;FREQ=YEARLY;{parts}"), start);
    let dates: Vec<String> = series.starts(Window::ALL).take(3).map(|at| at.utc().to_string()[..10].into()).collect();
    assert_eq!(dates, expected, "{parts}");
}

#[test]
fn byweekno_takes_the_starts_weekday_only_if_no_part_names_a_day() {
    yearly_from_2025("BYWEEKNO=6", ["2025-02-05", "2026-02-04", "2027-02-10"]);
    yearly_from_2025("BYWEEKNO=6;BYMONTHDAY=8", ["2025-02-08", "2026-02-08", "2027-02-08"]);
    yearly_from_2025("BYWEEKNO=6;BYYEARDAY=35", ["2025-02-04", "2026-02-04", "2030-02-04"]);
}

#[test]
fn skip_moves_a_day_that_the_year_lacks() {
    yearly_from_2025("BYYEARDAY=366", ["2028-12-31", "2032-12-31", "2036-12-31"]);
    yearly_from_2025("BYYEARDAY=366;SKIP=BACKWARD", ["2025-12-31", "2026-12-31", "2027-12-31"]);
    yearly_from_2025("BYYEARDAY=366;SKIP=FORWARD;INTERVAL=3", ["2026-01-01", "2028-12-31", "2032-01-01"]);
    yearly_from_2025("BYYEARDAY=-366;SKIP=FORWARD", ["2025-01-01", "2026-01-01", "2027-01-01"]);
    yearly_from_2025("BYYEARDAY=-366;SKIP=BACKWARD", ["2025-12-31", "2026-12-31", "2028-01-01"]);
}

#[test]
fn skip_moves_a_week_that_the_year_lacks() {
    // Of these years only 2026 has 53 weeks.
    yearly_from_2025("BYWEEKNO=53;SKIP=BACKWARD", ["2025-12-24", "2026-12-30", "2027-12-29"]);
    yearly_from_2025("BYWEEKNO=53;SKIP=FORWARD;BYDAY=FR", ["2026-01-02", "2027-01-01", "2028-01-07"]);
    yearly_from_2025("BYWEEKNO=-53;SKIP=FORWARD", ["2025-01-01", "2025-12-31", "2027-01-06"]);
    yearly_from_2025("BYWEEKNO=-53;SKIP=BACKWARD", ["2025-12-31", "2026-12-30", "2027-12-29"]);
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
    for_each_seed(600, |rng, _| {
        let start = random::zone_and_start(rng).1;
        let parts = Parts { count: None, until: None, ..Parts::random(rng, start, 2) };
        let series = |parts: &Parts| {
            let start = Start { time: Some(Moment::Wall(start)), zone: None };
            RuleSet::parse(&parts.to_string()).unwrap().series(start, &NoZones).unwrap()
        };
        let window = Window { from: Instant::MIN, to: start.in_utc() + rng.i64(5..150) * 365 * DAY };
        let (count, last) = (1..=30_000).zip(series(&parts).starts(window)).last().unwrap_or((0, Instant::MIN));
        assert_eq!(series(&parts).count(Window { from: Instant::MIN, to: last }), count as u64, "{parts} from {start}");
        if count > 0 {
            let counted = series(&Parts { count: Some(count), ..parts.clone() });
            assert_eq!(counted.starts(Window::since(last)).collect::<Vec<_>>(), [last], "{parts} from {start}");
        }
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
    for_each_seed(3000, |rng, _| {
        // Rules that differ in one part are the ones most likely to read alike.
        let start = Day(rng.i32(0..9000)).midnight() + rng.i64(0..86_400) * 1_000_000;
        let text = Parts::random(rng, start, 0).to_string();
        let parts: Vec<&str> = text.split(';').collect();
        let without = |index: usize| [&parts[..index], &parts[index + 1..]].concat().join(";");
        for set in (1..parts.len()).map(without).chain([text.clone()]).filter_map(|text| RuleSet::parse(&text).ok()) {
            let other = seen.borrow_mut().entry(set.describe()).or_insert(set.clone()).clone();
            let starts = |set: &RuleSet| -> Vec<Instant> {
                let series = set.series(Start { time: Some(Moment::Wall(start)), zone: None }, &NoZones).unwrap();
                series.starts(Window { from: Instant::MIN, to: start.in_utc() + 9000 * DAY }).take(200).collect()
            };
            assert!(
                other == set || starts(&other) == starts(&set),
                "{other} and {set} are both \"{}\"",
                set.describe()
            );
        }
    });
}

#[test]
fn no_text_causes_a_panic() {
    const SCRAPS: [&str; 16] =
        [";", ":", "=", ",", "\n", "\n ", "\"", "é", "-", "/", "Z", "T", "0", "99999999999999999999", "P1W", " RDATE:"];
    for_each_seed(10_000, |rng, zones| {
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
                let first =
                    set.series(Start::default(), zones).map(|series| series.starts(Window::ALL).take(3).count());
                assert!(first.is_err() || first.is_ok_and(|count| count <= 3));
            }
            Err(error) => assert!(recurring_events_engine::UserError::hint(&error).is_some(), "{error}"),
        }
    });
}
