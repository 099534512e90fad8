//! What the five helper functions of the PL/pgSQL original call.

use engine::event::{self, Event};
use engine::{DAY, Window};
use pgrx::pg_sys::{self, Datum};

use crate::events::window;
use crate::postgres::call::{Arguments, Call};
use crate::postgres::datum::{self, ToDatum};
use crate::postgres::error::{OrRaise, refuse};
use crate::postgres::zones::ServerZones;
use crate::rules::Rows;
use crate::settings;
use crate::tables::{WholeEvents, pattern_from};

sql_functions!(days_in_month, interval_for, intervals_between, generate_recurrences, recurrences_for);

fn days_in_month(call: &mut Call) -> Option<Datum> {
    let day = call.arguments().get(0).day().filter(|day| ![i32::MIN, i32::MAX].contains(&day.0))?;
    Some((event::days_in_month(day) as i32).datum())
}

fn interval_for(call: &mut Call) -> Option<Datum> {
    let frequency = call.arguments().get(0).text()?;
    let interval = match &*frequency.to_ascii_lowercase() {
        "daily" => "1 day",
        "weekly" => "7 days",
        "monthly" => "1 month",
        "yearly" => "1 year",
        _ => refuse(
            format!("frequency \"{}\" has no interval", engine::excerpt(&frequency)),
            "Pass daily, weekly, monthly or yearly.",
        ),
    };
    Some(datum::parse(pg_sys::INTERVALOID, interval))
}

fn intervals_between(call: &mut Call) -> Option<Datum> {
    let arguments = call.arguments();
    let step = arguments.get(2).interval()?;
    let micros = i64::from(step.day).saturating_mul(DAY).saturating_add(step.time);
    let steps = event::intervals_between(arguments.get(0).day()?, arguments.get(1).day()?, step.month, micros);
    Some(
        steps
            .unwrap_or_else(|| {
                refuse(
                    "duration or date is out of range",
                    "Pass a positive duration, and dates in the years 1 to 9999.",
                )
            })
            .datum(),
    )
}

fn next_date<State>(_: &mut State, rows: &mut Rows) -> Option<Datum> {
    let start = rows.next()?;
    Some(rows.series.zone().wall(start).day().datum())
}

fn dates(series: engine::Series, window: Window) -> Rows {
    Rows::new(series.into(), window, settings::limit("", None), "range_end")
}

fn generate_recurrences(call: &mut Call) -> Option<Datum> {
    let begin = |arguments: Arguments, _: &mut ()| {
        let step = arguments.get(1).interval()?;
        let (starts_on, ends_on) = (Some(arguments.get(2).day()?), arguments.get(3).day());
        let event = Event { frequency: arguments.get(0).text(), starts_on, ends_on, ..Event::default() };
        let days = (step.time % DAY == 0).then(|| step.day.saturating_add((step.time / DAY) as i32));
        let row = pattern_from([6, 7, 8].map(|index| arguments.get(index)));
        let series = days.and_then(|days| event::pattern_dates(&event, row, step.month, days).or_raise());
        let series = series.unwrap_or_else(|| {
            refuse("duration is no step of a series", "Pass a positive number of days, or of months.")
        });
        Some(dates(series, window(arguments.get(4), arguments.get(5))))
    };
    call.stream(begin, next_date)
}

fn recurrences_for(call: &mut Call) -> Option<Datum> {
    let begin = |arguments: Arguments, (zones, events): &mut (ServerZones, WholeEvents)| {
        let row = arguments.get(0).row()?;
        let event = Event { cancellations: Vec::new(), ..events.of(&row) };
        let range = window(arguments.get(1), arguments.get(2));
        let (series, window) = event::event_dates(&event, range, zones).or_raise_for(|| row.get("id").id())?;
        Some(dates(series, window))
    };
    call.stream(begin, next_date)
}
