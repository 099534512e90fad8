//! The bodies of the five helper functions of the original, the PL/pgSQL `recurring_events_for` that this extension
//! replaces.

use std::rc::Rc;

use engine::event::{self, Event, RecurrenceRow};
use engine::{DAY, Day, Instant, Series, Window, excerpt};
use pgrx::pg_sys::Interval;

use crate::postgres::error::{OrRaise, refuse};
use crate::postgres::output::{AsDeclared, SetOf};
use crate::postgres::row::Row;
use crate::postgres::value::{Value, interval_text};
use crate::postgres::zones::ServerZones;
use crate::settings;
use crate::store::{EventLoader, id_of};

sql_functions!(days_in_month, interval_for, intervals_between, generate_recurrences, recurrences_for);

fn days_in_month(check_date: Day) -> Option<i32> {
    let is_infinite = [i32::MIN, i32::MAX].contains(&check_date.0);
    (!is_infinite).then(|| event::days_in_month(check_date) as i32)
}

fn interval_for(recurs: &str) -> AsDeclared {
    let interval = match &*recurs.to_ascii_lowercase() {
        "daily" => "1 day",
        "weekly" => "7 days",
        "monthly" => "1 month",
        "yearly" => "1 year",
        _ => refuse(
            format!("frequency \"{}\" has no interval", excerpt(recurs)),
            "Pass daily, weekly, monthly or yearly.",
        ),
    };
    AsDeclared(interval.into())
}

fn intervals_between(start_date: Day, end_date: Day, duration: Interval) -> f64 {
    let micros = i64::from(duration.day).saturating_mul(DAY).saturating_add(duration.time);
    event::intervals_between(start_date, end_date, duration.month, micros).unwrap_or_else(|| {
        refuse("duration or date is out of range", "Pass a positive duration, and dates in the years 1 to 9999.")
    })
}

/// Returns the dates of the occurrences in `window`, on the series' own wall clock.
fn dates(series: Series, window: Window) -> SetOf<impl Iterator<Item = Day>> {
    let zone = series.zone().clone();
    let occurrences = Rc::new(series).limited(window, settings::limit("", None), "range_end").or_raise();
    SetOf(occurrences.map(move |occurrence| zone.wall(occurrence.or_raise().start).day()))
}

#[expect(clippy::too_many_arguments, reason = "they are those of the SQL function")]
fn generate_recurrences(
    frequency: Option<&str>,
    duration: Interval,
    original_start_date: Day,
    original_end_date: Option<Day>,
    range_start: Option<Instant>,
    range_end: Option<Instant>,
    repeat_month: Option<i64>,
    repeat_week: Option<i64>,
    repeat_day: Option<i64>,
) -> SetOf<impl Iterator<Item = Day> + use<>> {
    let event = Event {
        frequency: frequency.map(Into::into),
        starts_on: Some(original_start_date),
        ends_on: original_end_date,
        ..Event::default()
    };
    let row = RecurrenceRow { month: repeat_month, week: repeat_week, day: repeat_day };
    let days = (duration.time % DAY == 0).then(|| duration.day.saturating_add((duration.time / DAY) as i32));
    let Some(series) = days.and_then(|days| event::recurrence_row_dates(&event, row, duration.month, days).or_raise())
    else {
        refuse(
            format!("invalid duration \"{}\"", interval_text(duration)),
            "Pass a positive number of days, or of months.",
        )
    };
    dates(series, Window::new(range_start, range_end))
}

fn recurrences_for(
    zones: &mut ServerZones,
    loader: &mut EventLoader,
    event: Value,
    range_start: Option<Instant>,
    range_end: Option<Instant>,
) -> Option<SetOf<impl Iterator<Item = Day> + use<>>> {
    let row = Row::of(event)?;
    let event = Event { cancellations: Vec::new(), ..loader.load(&row) };
    let range = Window::new(range_start, range_end);
    let (series, window) = event::event_dates(&event, range, zones).or_raise_for_event(|| id_of(&row))?;
    Some(dates(series, window))
}
