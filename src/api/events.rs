//! The functions that a generated `recurring_events_for` and its index are made of.

use engine::event::{Expansion, PatternRow, Query};
use engine::{DAY, Day, Instant, Window, Zone, Zones};
use pgrx::pg_sys::Datum;

use crate::postgres::call::Arguments;
use crate::postgres::error::OrRaise;
use crate::postgres::planner::{self, Request};
use crate::postgres::range::{TsRange, ranges_overlap};
use crate::postgres::row::Row;
use crate::postgres::set::OpenSet;
use crate::postgres::shift_row::ShiftRow;
use crate::postgres::value::Value;
use crate::postgres::zones::ServerZones;
use crate::settings;
use crate::store::{cancellation_from, event_from, event_of, pattern_from, wrong_type};

sql_functions!(expand, expand_support, event_span, call_range, span_meets, span_meets_support);
sql_functions!(check_call, check_call_support, event_problem);

// The positions of the arguments of `expand` after the event's ten columns. The two that are missing here name tables,
// and are not read: dumps of version 0.1.0 pass them.
const ID: usize = 10;
const PATTERNS: usize = 12;
const CANCELLATIONS: usize = 14;
const RANGE_START: usize = 15;
const RANGE_END: usize = 16;
const TIME_ZONE: usize = 17;
const EVENTS_LIMIT: usize = 18;

/// Checks the arguments of `recurring_events_for`. A NULL zone is UTC.
fn query_of(range: Window, time_zone: Option<&str>, events_limit: Option<i64>, zones: &ServerZones) -> Query {
    let zone = time_zone.map_or(Zone::UTC, |name| zones.get(name).or_raise());
    Query::new(range, &zone, settings::limit("events_limit", events_limit))
}

/// The arguments of `recurring_events_for` that `expand` saw last, and the query that they make.
struct LatestQuery {
    range: Window,
    time_zone: Option<String>,
    events_limit: Option<i64>,
    query: Query,
}

/// What `expand` keeps from event to event.
#[derive(Default)]
struct Expander {
    zones: ServerZones,
    latest: Option<LatestQuery>,
}

/// Returns the pattern rows in an array of `[month, week, day]`.
fn patterns_in(array: Value) -> Vec<PatternRow> {
    let Some(mut values) = array.elements() else { return Vec::new() };
    std::iter::from_fn(|| Some(pattern_from(values.next()?, values.next()?, values.next()?))).collect()
}

fn cancellations_in(array: Value) -> Vec<Day> {
    array.elements().map_or_else(Vec::new, |dates| dates.filter_map(cancellation_from).collect())
}

impl Expander {
    fn query(&mut self, arguments: Arguments) -> Query {
        let range = Window::new(arguments.get(RANGE_START).instant(), arguments.get(RANGE_END).instant());
        let time_zone = arguments.get(TIME_ZONE).text();
        let events_limit = arguments.get(EVENTS_LIMIT).integer();
        if let Some(latest) = &self.latest
            && (latest.range, latest.time_zone.as_deref(), latest.events_limit) == (range, time_zone, events_limit)
        {
            return latest.query;
        }
        let query = query_of(range, time_zone, events_limit, &self.zones);
        self.latest = Some(LatestQuery { range, time_zone: time_zone.map(String::from), events_limit, query });
        query
    }

    fn begin(&mut self, arguments: Arguments) -> Expansion {
        let query = self.query(arguments);
        let mut event =
            event_from(|column| arguments.get(column)).unwrap_or_else(|column| wrong_type("events", column));
        if event.uses_patterns() {
            event.patterns = patterns_in(arguments.get(PATTERNS));
        }
        let cancellations = || cancellations_in(arguments.get(CANCELLATIONS));
        let expansion = event.expand_with_lazy_cancellations(&query, &self.zones, cancellations);
        expansion.or_raise_for_event(|| arguments.get(ID).to_text())
    }
}

/// This takes its arguments by position, since fourteen of them are `"any"`, and some are read only for an error.
fn expand(
    arguments: Arguments,
    expander: &mut Expander,
    open: &mut OpenSet<Expansion>,
    result: &mut Option<ShiftRow>,
) -> Option<Datum> {
    let next = |expansion: &mut Expansion| {
        let shift = expansion.next_shift().or_raise_for_event(|| arguments.get(ID).to_text())?;
        Some(result.get_or_insert_with(|| ShiftRow::new(arguments)).set(shift))
    };
    open.next_row(arguments, || Some(expander.begin(arguments)), next)
}

fn expand_support(request: Request) -> Datum {
    // Over a calendar's usual mix, the series that are running give about a row a week each.
    planner::reply(planner::estimate_rows(request, |argument| {
        let range = Window::new(argument(RANGE_START)?.instant(), argument(RANGE_END)?.instant());
        let limit = argument(EVENTS_LIMIT).and_then(Value::integer).unwrap_or(i64::MAX);
        Some(((range.to - range.from) / (7 * DAY) + 1).min(limit).clamp(1, 500) as f64)
    }))
}

/// This takes the event's columns as `"any"`, with or without `recurrence`. It never raises: a column of a type that
/// makes no sense, as during a migration, gives all of time.
fn event_span(columns: Arguments) -> TsRange {
    let event = event_from(|index| if index < columns.len() { columns.get(index) } else { Value::Null });
    TsRange(event.map_or(Some(Window::ALL), |event| event.span()))
}

fn call_range(range_start: Option<Instant>, range_end: Option<Instant>) -> TsRange {
    let range = Window::new(range_start, range_end);
    TsRange((range.from != Instant::MAX && range.to != Instant::MIN).then_some(range))
}

fn span_meets(span: Value, range: Value) -> Option<bool> {
    ranges_overlap(span, range)
}

fn span_meets_support(request: Request) -> Datum {
    // PostgreSQL would guess 1% for an unknown range, and then AND the span index with an index of the application's
    // that is far better by itself. Every endless series meets most ranges.
    planner::reply(planner::as_overlap(request, 0.2))
}

/// Refuses bad arguments even where no row is expanded.
fn check_call(zones: &mut ServerZones, time_zone: Option<&str>, events_limit: Option<i64>) -> bool {
    query_of(Window::ALL, time_zone, events_limit, zones);
    true
}

/// Constant arguments are checked once, by the planner, which saves every row a step of the plan.
fn check_call_support(request: Request) -> Datum {
    planner::reply(planner::check_constants(request, |time_zone, events_limit| {
        check_call(&mut ServerZones::default(), time_zone.text(), events_limit.integer())
    }))
}

fn event_problem(zones: &mut ServerZones, event: Value, only_errors: bool) -> Option<String> {
    let event = event_of(&Row::of(event)?);
    let checked = if only_errors { event.check_readable(zones) } else { event.check(zones) };
    checked.err().map(|error| error.to_string())
}
