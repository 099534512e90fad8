//! Patterns built from parts, and their series.

use engine::pattern::{Bounds, Pattern, PatternError};
use engine::{DAY, Instant};
use pgrx::pg_sys::Datum;

use crate::postgres::call::{Arguments, Call};
use crate::postgres::datum::ToDatum;
use crate::postgres::error::OrRaise;
use crate::settings;

sql_functions!(pattern_in, pattern_receive, every_unit, every_n, every_interval, at_time, on_day, on_weekday);
sql_functions!(series, to_rrule);

/// A pattern is stored as its text.
fn stored(pattern: Result<Pattern, PatternError>) -> Option<Datum> {
    Some(pattern.or_raise().to_string().datum())
}

fn pattern(arguments: Arguments) -> Option<Pattern> {
    Some(arguments.get(0).pattern_text()?.parse().or_raise())
}

fn pattern_in(call: &mut Call) -> Option<Datum> {
    stored(call.input_text()?.parse())
}

fn pattern_receive(call: &mut Call) -> Option<Datum> {
    stored(call.received_text().parse())
}

fn every_unit(call: &mut Call) -> Option<Datum> {
    stored(Pattern::every(&call.arguments().get(0).text()?))
}

fn every_n(call: &mut Call) -> Option<Datum> {
    let arguments = call.arguments();
    stored(Pattern::every_n(&arguments.get(0).printed()?, &arguments.get(1).text()?))
}

fn every_interval(call: &mut Call) -> Option<Datum> {
    let step = call.arguments().get(0).interval()?;
    let micros = i128::from(step.day) * i128::from(DAY) + i128::from(step.time);
    let parts = [(step.month.into(), "months"), (step.day.into(), "days"), (step.time as f64 / 1e6, "seconds")];
    let parts: Vec<String> = parts.iter().filter(|part| part.0 != 0.0).map(|(n, unit)| format!("{n} {unit}")).collect();
    stored(Pattern::of_step(step.month.into(), micros, &if parts.is_empty() { "0".into() } else { parts.join(" ") }))
}

fn at_time(call: &mut Call) -> Option<Datum> {
    let arguments = call.arguments();
    stored(pattern(arguments)?.at_time(arguments.get(1).integer()?))
}

fn on_day(call: &mut Call) -> Option<Datum> {
    let arguments = call.arguments();
    stored(pattern(arguments)?.on_day(arguments.get(1).integer()?, arguments.get(2).boolean()?))
}

fn on_weekday(call: &mut Call) -> Option<Datum> {
    let arguments = call.arguments();
    let (weekday, week, from_end) =
        (arguments.get(1).text()?, arguments.get(2).integer()?, arguments.get(3).boolean()?);
    stored(pattern(arguments)?.on_weekday(&weekday, week, from_end))
}

fn series(call: &mut Call) -> Option<Datum> {
    let begin = |arguments: Arguments, _: &mut ()| {
        let length = arguments.get(4).interval();
        let bounds = Bounds {
            count: arguments.get(2).integer(),
            stop: arguments.get(3).instant().map(Instant::utc),
            length: length
                .map(|length| (length.month, i64::from(length.day).saturating_mul(DAY).saturating_add(length.time))),
            without_start: arguments.get(5).boolean() == Some(false),
            without_stop: arguments.get(6).boolean() == Some(false),
            descending: arguments.get(7).boolean() == Some(true),
        };
        Some(
            pattern(arguments)?
                .series(arguments.get(1).instant()?.utc(), bounds, settings::limit("count", None))
                .or_raise(),
        )
    };
    call.stream(begin, |_, times| times.next_time().or_raise().map(ToDatum::datum))
}

fn to_rrule(call: &mut Call) -> Option<Datum> {
    Some(pattern(call.arguments())?.to_rrule().or_raise().datum())
}
