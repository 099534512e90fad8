//! The functions that a generated `recurring_events_for` and its index are made of.

use engine::event::{Expansion, PatternRow, Query};
use engine::{DAY, Day, Instant, Window, Zone, Zones};
use pgrx::pg_sys::{self, Datum};

use crate::postgres::call::{Arguments, Call};
use crate::postgres::datum::{self, ShiftRow, ToDatum, nothing};
use crate::postgres::error::OrRaise;
use crate::postgres::lookup::Lookup;
use crate::postgres::planner;
use crate::postgres::spi::Access;
use crate::postgres::value::Value;
use crate::postgres::zones::ServerZones;
use crate::settings;
use crate::tables::{self, Id, Tables, event_from, event_of, pattern_from};

sql_functions!(
    expand,
    expand_support,
    event_span,
    call_range,
    span_meets,
    span_meets_support,
    check_call,
    event_problem
);

// The arguments of `expand` after the schedule's columns.
const ID: usize = 10;
const PATTERNS: usize = 12;
const CANCELLATIONS: usize = 14;
const RANGE: usize = 15;

pub fn window(from: Value, to: Value) -> Window {
    Window::new(from.instant(), to.instant())
}

/// The arguments of `recurring_events_for`. A NULL zone is UTC.
pub fn query(range: Window, zone: Value, limit: Value, zones: &ServerZones) -> Query {
    let zone = zone.text().map_or(Zone::UTC, |name| zones.get(&name).or_raise());
    Query::new(range, &zone, settings::limit("events_limit", limit.integer()))
}

/// What `expand` keeps from event to event.
#[derive(Default)]
struct Expander {
    zones: ServerZones,
    result: Option<ShiftRow>,
    patterns: Option<Option<Lookup<3>>>,
    cancellations: Option<Option<Lookup<1>>>,
}

/// An event's rows of another table. They are in argument `index`, unless the planner has dropped that subquery.
fn rows_of<T, const N: usize>(
    arguments: Arguments,
    index: usize,
    (lookup, columns): (&mut Option<Option<Lookup<N>>>, [&std::ffi::CStr; N]),
    read: impl Fn([Value; N]) -> Option<T>,
    by_query: fn(&Tables, Access, &Id) -> Vec<T>,
) -> Vec<T> {
    if let Some(values) = arguments.get(index).elements() {
        let values: Vec<Value> = values.collect();
        return values.as_chunks().0.iter().cloned().filter_map(read).collect();
    }
    let (Some(table), id) = (arguments.get(index - 1).table(), arguments.get(ID)) else { return Vec::new() };
    match lookup.get_or_insert_with(|| Lookup::open(arguments, ID, table, columns)) {
        Some(lookup) => lookup.rows(&id, read),
        // The index or the right to read has gone since the query was planned.
        None => Id::of(id).map_or_else(Vec::new, |id| by_query(&Tables::beside(Some(table)), Access::Read, &id)),
    }
}

fn expand(call: &mut Call) -> Option<Datum> {
    let begin = |arguments: Arguments, state: &mut Expander| -> Option<(Expansion, Value<'static>)> {
        let Expander { zones, result, patterns, cancellations } = state;
        result.get_or_insert_with(|| ShiftRow::new(arguments));
        let range = window(arguments.get(RANGE), arguments.get(RANGE + 1));
        let query = query(range, arguments.get(RANGE + 2), arguments.get(RANGE + 3), zones);
        let mut event = event_from(|column| arguments.get(column)).unwrap_or_else(|column| tables::wrong_type(column));
        if event.uses_patterns() {
            let read = |values: [Value; 3]| Some::<PatternRow>(pattern_from(values));
            event.patterns =
                rows_of(arguments, PATTERNS, (patterns, [c"month", c"week", c"day"]), read, Tables::patterns);
        }
        let read = |[date]: [Value; 1]| -> Option<Day> { date.day() };
        let cancelled = || rows_of(arguments, CANCELLATIONS, (cancellations, [c"date"]), read, Tables::cancellations);
        let expansion = event.expand_less(&query, zones, cancelled).or_raise_for(|| arguments.get(ID).id());
        let id = match arguments.get(ID) {
            Value::Integer(id) => Value::Integer(id),
            Value::Uuid(id) => Value::Uuid(id),
            other => other.id().map_or(Value::Null, |id| Value::Text(id.into())),
        };
        Some((expansion, id))
    };
    call.stream(begin, |state, (expansion, id)| {
        let shift = expansion.next_shift().or_raise_for(|| id.clone().id())?;
        Some(state.result.as_mut()?.set(shift))
    })
}

fn expand_support(call: &mut Call) -> Option<Datum> {
    // Over a calendar's usual mix, the series that are running give about a row a week each.
    let rows = |argument: &dyn Fn(usize) -> Option<Value<'static>>| {
        let range = window(argument(RANGE)?, argument(RANGE + 1)?);
        let limit = argument(RANGE + 3).and_then(Value::integer).unwrap_or(i64::MAX);
        Some(((range.to - range.from) / (7 * DAY) + 1).min(limit).clamp(1, 500) as f64)
    };
    planner::drop_subqueries(call, ID, [PATTERNS, CANCELLATIONS])
        .or_else(|| planner::estimate_rows(call, rows))
        .or(nothing())
}

/// Never raises: a column of a type that makes no sense, as during a migration, gives all of time.
fn event_span(call: &mut Call) -> Option<Datum> {
    let arguments = call.arguments();
    let event = event_from(|column| if column < arguments.len() { arguments.get(column) } else { Value::Null });
    Some(datum::range(pg_sys::TSRANGEOID, event.map_or(Some(Window::ALL), |event| event.span())))
}

fn call_range(call: &mut Call) -> Option<Datum> {
    let arguments = call.arguments();
    let range = window(arguments.get(0), arguments.get(1));
    let is_finite = range.from != Instant::MAX && range.to != Instant::MIN;
    Some(datum::range(pg_sys::TSRANGEOID, is_finite.then_some(range)))
}

fn span_meets(call: &mut Call) -> Option<Datum> {
    let arguments = call.arguments();
    datum::ranges_overlap(arguments.get(0), arguments.get(1)).map(ToDatum::datum)
}

fn span_meets_support(call: &mut Call) -> Option<Datum> {
    // PostgreSQL would guess 1% for an unknown range, and then AND the span index with an index of the application's
    // that is far better by itself. Every endless series meets most ranges.
    planner::as_overlap(call, 0.2).or(nothing())
}

/// Refuses bad arguments even where no row is expanded.
fn check_call(call: &mut Call) -> Option<Datum> {
    let (arguments, zones) = call.with_state::<ServerZones>();
    query(Window::ALL, arguments.get(0), arguments.get(1), zones);
    Some(true.datum())
}

fn event_problem(call: &mut Call) -> Option<Datum> {
    let (arguments, zones) = call.with_state::<ServerZones>();
    let event = event_of(&arguments.get(0).row()?);
    let problem = if arguments.get(1).boolean()? { event.check_readable(zones) } else { event.check(zones) };
    Some(problem.err()?.to_string().datum())
}
