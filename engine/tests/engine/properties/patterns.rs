//! Random patterns, compared with their text, their reverse order and their rule.

use fastrand::Rng;
use recurring_events_engine::pattern::{Bounds, Pattern};
use recurring_events_engine::{DAY, Day, Limit, MINUTE, SECOND, Wall, Window};

use super::random::{for_each_seed, for_each_seed_with_floor, one_in, pick};
use crate::notation::local_series;

fn random_pattern(rng: &mut Rng) -> Pattern {
    const UNITS: [&str; 14] = [
        "microseconds",
        "milliseconds",
        "seconds",
        "minutes",
        "hours",
        "days",
        "weeks",
        "months",
        "months",
        "quarters",
        "semesters",
        "years",
        "sundays",
        "Friday",
    ];
    let mut pattern =
        Pattern::every_n(&pick(rng, &[1, 1, 2, 3, 7, 24, 90, 1000]).to_string(), pick(rng, &UNITS)).unwrap();
    if one_in(rng, 12) {
        pattern = Pattern::every(&format!("{} months {} hours", rng.u32(1..14), rng.u32(1..60))).unwrap();
    }
    let day = if rng.bool() { rng.i64(1..32) } else { rng.i64(28..32) };
    pattern = match rng.u32(..3) {
        0 => pattern.on_day(day, rng.bool()),
        1 => pattern.on_weekday(pick(rng, &["monday", "Sat"]), rng.i64(1..6), rng.bool()),
        _ => Ok(pattern),
    }
    .unwrap_or(pattern);
    let precision = pick(rng, &[DAY, MINUTE, SECOND, 1]);
    pattern.at_time(rng.i64(0..DAY) / precision * precision).unwrap_or(pattern)
}

fn random_start(rng: &mut Rng) -> Wall {
    Day(rng.i32(0..12_000)).midnight() + if rng.bool() { 0 } else { rng.i64(0..DAY) }
}

fn times(pattern: Pattern, start: Wall, bounds: Bounds) -> Vec<Wall> {
    let mut times = pattern.series(start, bounds, Limit::NONE).unwrap();
    std::iter::from_fn(|| times.next_time().unwrap()).collect()
}

fn first(count: i64) -> Bounds {
    Bounds { count: Some(count), ..Bounds::default() }
}

#[test]
fn the_text_form_parses_back() {
    for_each_seed(5000, |rng, _| {
        let pattern = random_pattern(rng);
        assert_eq!(pattern.to_string().parse(), Ok(pattern), "{pattern}");
    });
}

#[test]
fn descending_is_ascending_reversed_under_every_bound() {
    for_each_seed_with_floor(5000, 80, |rng, _| {
        let (pattern, start) = (random_pattern(rng), random_start(rng));
        let (without_start, without_stop) = (rng.bool(), rng.bool());
        let counted = Bounds { without_start, without_stop, ..first(rng.i64(1..30)) };
        let ascending = times(pattern, start, counted);
        assert!(ascending.is_sorted_by(|a, b| a < b), "{pattern} from {start}");
        assert!(ascending.iter().all(|&time| time >= start + i64::from(without_start)), "{pattern} from {start}");

        let stop = ascending.last().map_or(start, |&last| last + i64::from(without_stop));
        let stopped = Bounds { count: None, stop: Some(stop), ..counted };
        let measured = Bounds { count: None, length: Some((0, stop - start)), ..counted };
        for bounds in [counted, stopped, measured] {
            let mut descending = times(pattern, start, Bounds { descending: true, ..bounds });
            descending.reverse();
            assert_eq!(
                (&times(pattern, start, bounds), &descending),
                (&ascending, &ascending),
                "{pattern} from {start}, {bounds:?}"
            );
        }
        ascending.len() > 1
    });
}

#[test]
fn to_rrule_expands_to_the_same_times() {
    for_each_seed_with_floor(5000, 50, |rng, _| {
        let pattern = random_pattern(rng);
        let start = times(pattern, random_start(rng), first(1))[0];
        let rule = match pattern.to_rrule() {
            Ok(rule) => rule,
            Err(error) => {
                assert!(error.to_string().contains("fractions") || error.to_string().contains("months and"));
                return false;
            }
        };
        let series = local_series(&rule, start);
        let expanded: Vec<Wall> = series.starts(Window::ALL).take(40).map(|start| start.utc()).collect();
        assert_eq!(expanded, times(pattern, start, first(40)), "{pattern} as {rule} from {start}");
        expanded.len() > 1
    });
}
