//! The type `recurring.pattern`, the functions that build one, such as `every('month')`, and `series`, which lists its
//! times.

use engine::pattern::{Bounds, Pattern};
use engine::{DAY, Instant, Wall};
use pgrx::pg_sys::Interval;

use crate::postgres::datum::OwnType;
use crate::postgres::error::OrRaise;
use crate::postgres::output::SetOf;
use crate::postgres::parameter::{AsText, Received};
use crate::postgres::signature::SqlType;
use crate::postgres::value::Value;
use crate::settings;

sql_functions!(pattern_in, pattern_receive, every_unit, every_n, every_interval, at_time, on_day, on_weekday);
sql_functions!(series, to_rrule);

// A pattern is stored as its text.
parameters! {
    Pattern: SqlType::Own(Pattern::NAME) =>
        |value: Value| Some(String::from_utf8_lossy(value.stored_bytes()?).parse().or_raise());
}

impl OwnType for Pattern {
    const NAME: &'static str = "pattern";

    fn stored_bytes(&self) -> Vec<u8> {
        self.to_string().into_bytes()
    }
}

fn pattern_in(text: &str) -> Pattern {
    text.parse().or_raise()
}

fn pattern_receive(Received(bytes): Received) -> Pattern {
    pattern_in(&String::from_utf8_lossy(bytes))
}

fn every_unit(unit: &str) -> Pattern {
    Pattern::every(unit).or_raise()
}

fn every_n(AsText(n): AsText, unit: &str) -> Pattern {
    Pattern::every_n(n, unit).or_raise()
}

fn every_interval(step: Interval) -> Pattern {
    let micros = i128::from(step.day) * i128::from(DAY) + i128::from(step.time);
    let amounts = [(step.month.into(), "months"), (step.day.into(), "days"), (step.time as f64 / 1e6, "seconds")];
    let parts: Vec<String> = amounts.iter().filter(|(n, _)| *n != 0.0).map(|(n, unit)| format!("{n} {unit}")).collect();
    let step_in_words = if parts.is_empty() { "0".into() } else { parts.join(" ") };
    Pattern::of_step(step.month.into(), micros, &step_in_words).or_raise()
}

/// Returns the pattern at `time_of_day`, which is a `time` in microseconds.
fn at_time(pattern: Pattern, time_of_day: i64) -> Pattern {
    pattern.at_time(time_of_day).or_raise()
}

fn on_day(pattern: Pattern, day: i64, from_end: bool) -> Pattern {
    pattern.on_day(day, from_end).or_raise()
}

fn on_weekday(pattern: Pattern, weekday: &str, week: i64, from_end: bool) -> Pattern {
    pattern.on_weekday(weekday, week, from_end).or_raise()
}

#[expect(clippy::too_many_arguments, reason = "they are those of the SQL function")]
fn series(
    pattern: Pattern,
    start: Instant,
    count: Option<i64>,
    stop: Option<Instant>,
    length: Option<Interval>,
    include_start: Option<bool>,
    include_stop: Option<bool>,
    descending: Option<bool>,
) -> SetOf<impl Iterator<Item = Wall>> {
    let months_and_micros = |interval: Interval| {
        (interval.month, i64::from(interval.day).saturating_mul(DAY).saturating_add(interval.time))
    };
    let bounds = Bounds {
        count,
        stop: stop.map(Instant::utc),
        length: length.map(months_and_micros),
        without_start: include_start == Some(false),
        without_stop: include_stop == Some(false),
        descending: descending == Some(true),
    };
    let mut times = pattern.series(start.utc(), bounds, settings::limit("count", None)).or_raise();
    SetOf(std::iter::from_fn(move || times.next_time().or_raise()))
}

fn to_rrule(pattern: Pattern) -> String {
    pattern.to_rrule().or_raise()
}
