//! The functions that a generated `recurring_events_for` and its index are made of.

use engine::event::{Expansion, PatternRow, Query};
use engine::{DAY, Day, Instant, Window, Zone, Zones};
use pgrx::pg_sys::{self, Datum};

use crate::postgres::call::{Arguments, Call};
use crate::postgres::datum::{self, ShiftRow, ToDatum, nothing};
use crate::postgres::error::OrRaise;
use crate::postgres::planner;
use crate::postgres::value::Value;
use crate::postgres::zones::ServerZones;
use crate::settings;
use crate::tables::{self, cancellation_from, event_from, event_of, pattern_from};

sql_functions!(
    expand,
    expand_support,
    event_span,
    call_range,
    span_meets,
    span_meets_support,
    check_call,
    check_call_support,
    event_problem,
    frequency_hint
);

// The arguments of `expand` after the schedule's columns. The two that name tables are not read: dumps of 0.1.0 pass them.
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

/// The range, the zone and the limit of a call.
type Asked = (Window, Option<String>, Option<i64>);

/// What `expand` keeps from event to event.
#[derive(Default)]
struct Expander {
    zones: ServerZones,
    result: Option<ShiftRow>,
    /// The arguments of the latest call, and the query that they make.
    latest: Option<(Asked, Query)>,
}

/// The pattern rows in an argument of `expand`: an array of `[month, week, day]`.
fn patterns_in(array: Value) -> Vec<PatternRow> {
    let mut values = array.elements().into_iter().flatten();
    std::iter::from_fn(|| Some(pattern_from([values.next()?, values.next()?, values.next()?]))).collect()
}

fn cancellations_in(array: Value) -> Vec<Day> {
    array.elements().into_iter().flatten().filter_map(cancellation_from).collect()
}

impl Expander {
    fn query(&mut self, arguments: Arguments) -> Query {
        let range = window(arguments.get(RANGE), arguments.get(RANGE + 1));
        let (zone, limit) = (arguments.get(RANGE + 2).text(), arguments.get(RANGE + 3).integer());
        match &self.latest {
            Some((latest, query)) if (latest.0, latest.1.as_deref(), latest.2) == (range, zone.as_deref(), limit) => {
                *query
            }
            _ => {
                let query = query(range, arguments.get(RANGE + 2), arguments.get(RANGE + 3), &self.zones);
                self.latest.insert(((range, zone.map(String::from), limit), query)).1
            }
        }
    }

    fn begin(&mut self, arguments: Arguments) -> Expansion {
        let query = self.query(arguments);
        let Expander { zones, result, .. } = self;
        result.get_or_insert_with(|| ShiftRow::new(arguments));
        let mut event = event_from(|column| arguments.get(column)).unwrap_or_else(|column| tables::wrong_type(column));
        if event.uses_patterns() {
            event.patterns = patterns_in(arguments.get(PATTERNS));
        }
        let cancelled = || cancellations_in(arguments.get(CANCELLATIONS));
        event.expand_less(&query, zones, cancelled).or_raise_for(|| arguments.get(ID).id())
    }
}

fn expand(call: &mut Call) -> Option<Datum> {
    call.stream_with_arguments(
        |arguments, state: &mut Expander| Some(state.begin(arguments)),
        |arguments, state, expansion| {
            let shift = expansion.next_shift().or_raise_for(|| arguments.get(ID).id())?;
            Some(state.result.as_mut()?.set(shift))
        },
    )
}

fn expand_support(call: &mut Call) -> Option<Datum> {
    // Over a calendar's usual mix, the series that are running give about a row a week each.
    let rows = |argument: &dyn Fn(usize) -> Option<Value<'static>>| {
        let range = window(argument(RANGE)?, argument(RANGE + 1)?);
        let limit = argument(RANGE + 3).and_then(Value::integer).unwrap_or(i64::MAX);
        Some(((range.to - range.from) / (7 * DAY) + 1).min(limit).clamp(1, 500) as f64)
    };
    planner::estimate_rows(call, rows).or(nothing())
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

/// Constant arguments are checked once, by the planner, which saves every row a step of the plan.
fn check_call_support(call: &mut Call) -> Option<Datum> {
    planner::check_constants(call, |zone, limit| query(Window::ALL, zone, limit, &ServerZones::default())).or(nothing())
}

fn event_problem(call: &mut Call) -> Option<Datum> {
    let (arguments, zones) = call.with_state::<ServerZones>();
    let event = event_of(&arguments.get(0).row()?);
    let problem = if arguments.get(1).boolean()? { event.check_readable(zones) } else { event.check(zones) };
    Some(problem.err()?.to_string().datum())
}

fn frequency_hint(call: &mut Call) -> Option<Datum> {
    Some(engine::event::frequency_hint(&call.arguments().get(0).text()?).datum())
}
