//! How the tests write times, series and errors.
//!
//! A time is `2019-08-06 09:00`, with seconds where it has any. An instant is in UTC. Lists are joined by `, `.

use std::fmt::Debug;
use std::rc::Rc;

use recurring_events_engine::rule::{RuleError, RuleSet};
use recurring_events_engine::time::tzdata::BuiltInZones;
use recurring_events_engine::{
    Day, ErrorKind, HOUR, Instant, Limit, LimitError, MINUTE, Moment, NoZones, SECOND, Series, Start, UserError, Wall,
    Window,
};

pub fn zones() -> &'static BuiltInZones {
    thread_local!(static ZONES: &'static BuiltInZones = Box::leak(Box::default()));
    ZONES.with(|zones| *zones)
}

/// Reads a date, with or without a time. A fraction of a second has six digits.
pub fn wall(text: &str) -> Wall {
    match text {
        "-infinity" => return Wall::MIN,
        "infinity" => return Wall::MAX,
        _ => {}
    }
    let numbers: Vec<u32> = text.split(['-', ' ', ':', '.']).map(|number| number.parse().unwrap()).collect();
    let time: i64 = numbers[3..].iter().zip([HOUR, MINUTE, SECOND, 1]).map(|(&n, unit)| i64::from(n) * unit).sum();
    Day::from_ymd(numbers[0] as i32, numbers[1], numbers[2]).unwrap().midnight() + time
}

pub fn day(text: &str) -> Day {
    wall(text).day()
}

pub fn utc(text: &str) -> Instant {
    wall(text).in_utc()
}

pub fn window(from: &str, to: &str) -> Window {
    Window { from: utc(from), to: utc(to) }
}

pub fn shown(instant: Instant) -> String {
    let text = instant.utc().to_string();
    text.strip_suffix(":00").unwrap_or(&text).into()
}

pub fn listed(instants: impl IntoIterator<Item = Instant>) -> String {
    instants.into_iter().map(shown).collect::<Vec<_>>().join(", ")
}

pub fn try_series(rule: &str, time: Option<Moment>, zone: Option<&str>) -> Result<Series, RuleError> {
    RuleSet::parse(rule)?.series(Start { time, zone }, zones())
}

/// The series of a rule that starts when the clocks of `zone` show `start`.
#[track_caller]
pub fn series(rule: &str, start: &str, zone: &str) -> Series {
    try_series(rule, Some(Moment::Wall(wall(start))), Some(zone)).unwrap()
}

/// The series of a rule on a clock that never changes.
#[track_caller]
pub fn local_series(rule: &str, start: Wall) -> Series {
    RuleSet::parse(rule).unwrap().series(Start { time: Some(Moment::Wall(start)), zone: None }, &NoZones).unwrap()
}

pub fn at_most(count: usize) -> Limit {
    Limit::new("max_count", Some(count as i64), 0).unwrap()
}

pub fn try_starts(series: Series, window: Window, limit: Limit) -> Result<Vec<Instant>, LimitError> {
    Rc::new(series).limited(window, limit, "range_end or max_count")?.map(|found| Ok(found?.start)).collect()
}

/// Lists the starts of a series that has an end.
#[track_caller]
pub fn all_starts(series: Series) -> String {
    listed(try_starts(series, Window::ALL, Limit::NONE).unwrap())
}

/// Asserts an error of this kind and with this message, whose hint holds `advice`.
#[track_caller]
pub fn refused<T: Debug>(result: Result<T, impl UserError>, kind: ErrorKind, message: &str, advice: &str) {
    let error = result.unwrap_err();
    assert_eq!((error.kind(), &*error.to_string()), (kind, message));
    assert!(error.hint().is_some_and(|hint| hint.contains(advice)), "{message} has the hint {:?}", error.hint());
}
