//! The functions on RFC 5545 rules.

use std::rc::Rc;

use engine::rule::{RuleSet, Start};
use engine::{Instant, Limit, LimitError, Moment, NoZones, Scan, Series, Window, Zones};
use pgrx::pg_sys::{self, Datum};

use crate::events::window;
use crate::postgres::call::{Arguments, Call};
use crate::postgres::datum::{self, ToDatum};
use crate::postgres::error::{OrRaise, refuse};
use crate::postgres::value::Value;
use crate::postgres::zones::ServerZones;
use crate::settings;
use crate::tables::WholeEvents;

sql_functions!(occurrences, local_occurrences, next_occurrence, previous_occurrence, occurs_at, occurs_between);
sql_functions!(count_occurrences, span, describe_rule, is_valid, check_rule, canonical, rule_to_jsonb, rule_from_jsonb);
sql_functions!(event_rule);

/// The starts of a series in a window, within a limit.
pub struct Rows {
    pub series: Rc<Series>,
    scan: Scan,
    limit: Limit,
}

impl Rows {
    /// `bounds` names the arguments that would bound an endless series.
    pub fn new(series: Rc<Series>, window: Window, limit: Limit, bounds: &'static str) -> Rows {
        if !limit.is_set() {
            require_an_end(&series, window, bounds);
        }
        Rows { scan: Scan::touching(&series, window), series, limit }
    }

    #[inline]
    pub fn next(&mut self) -> Option<Instant> {
        Some(self.limit.take(|| self.scan.next(&self.series)).or_raise()?.start)
    }
}

fn require_an_end(series: &Series, window: Window, bounds: &'static str) {
    if window.to == Instant::MAX && series.is_endless_from(window.from) {
        Err::<(), _>(LimitError::Endless(bounds)).or_raise();
    }
}

fn rule(value: Value) -> Option<Rc<RuleSet>> {
    Some(RuleSet::cached(&value.text()?).or_raise())
}

/// The series of the latest call, for a query that asks many things of one rule.
#[derive(Default)]
struct Latest {
    zones: ServerZones,
    series: Option<(Source, Rc<Series>)>,
}

struct Source(Rc<RuleSet>, Option<Moment>, Option<String>);

impl Latest {
    /// The series of `(rule, dtstart, time_zone)`, or of `(rule, dtstart)` without any zone.
    fn series(&mut self, arguments: Arguments, zoned: bool) -> Option<Rc<Series>> {
        let (set, time) = (rule(arguments.get(0))?, arguments.get(1).moment("dtstart"));
        let zone = if zoned { arguments.get(2).text() } else { None };
        if let Some((source, series)) = &self.series
            && (Rc::ptr_eq(&source.0, &set) && source.1 == time && source.2.as_deref() == zone.as_deref())
        {
            return Some(series.clone());
        }
        let zones: &dyn Zones = if zoned { &self.zones } else { &NoZones };
        let series = Rc::new(set.series(Start { time, zone: zone.as_deref() }, zones).or_raise());
        self.series = Some((Source(set, time, zone.map(String::from)), series.clone()));
        Some(series)
    }
}

/// A `timestamp` and a `timestamptz` are the same number where the zone is UTC.
fn stream_starts(call: &mut Call, zoned: bool) -> Option<Datum> {
    let begin = |arguments: Arguments, latest: &mut Latest| {
        let range = 2 + usize::from(zoned);
        let limit = settings::limit("max_count", arguments.get(range + 2).integer());
        let window = window(arguments.get(range), arguments.get(range + 1));
        Some(Rows::new(latest.series(arguments, zoned)?, window, limit, "range_end or max_count"))
    };
    call.stream(begin, |_, rows| rows.next().map(ToDatum::datum))
}

fn occurrences(call: &mut Call) -> Option<Datum> {
    stream_starts(call, true)
}

fn local_occurrences(call: &mut Call) -> Option<Datum> {
    stream_starts(call, false)
}

/// Answers a question about the series of `(rule, dtstart, time_zone)`.
fn ask<T: ToDatum>(call: &mut Call, question: impl FnOnce(&Series, Arguments) -> Option<T>) -> Option<Datum> {
    let (arguments, latest) = call.with_state::<Latest>();
    question(&*latest.series(arguments, true)?, arguments).map(T::datum)
}

fn next_occurrence(call: &mut Call) -> Option<Datum> {
    ask(call, |series, arguments| series.next_after(arguments.get(3).instant()?))
}

fn previous_occurrence(call: &mut Call) -> Option<Datum> {
    ask(call, |series, arguments| series.previous_before(arguments.get(3).instant()?))
}

fn occurs_at(call: &mut Call) -> Option<Datum> {
    ask(call, |series, arguments| Some(series.occurs_at(arguments.get(3).instant()?)))
}

fn occurs_between(call: &mut Call) -> Option<Datum> {
    ask(call, |series, arguments| Some(series.first_in(window(arguments.get(3), arguments.get(4))).is_some()))
}

fn count_occurrences(call: &mut Call) -> Option<Datum> {
    ask(call, |series, arguments| {
        let window = window(arguments.get(3), arguments.get(4));
        require_an_end(series, window, "range_end");
        Some(series.count(window) as i64)
    })
}

fn span(call: &mut Call) -> Option<Datum> {
    let (arguments, latest) = call.with_state::<Latest>();
    let span = latest.series(arguments, true)?.span();
    Some(datum::range(pg_sys::TSTZRANGEOID, span.map(|(first, last)| Window::new(Some(first), last))))
}

fn describe_rule(call: &mut Call) -> Option<Datum> {
    let set = rule(call.arguments().get(0))?;
    set.check_written_out_length().or_raise();
    Some(set.describe().datum())
}

fn is_valid(call: &mut Call) -> Option<Datum> {
    Some(RuleSet::cached(&call.arguments().get(0).text()?).is_ok().datum())
}

/// The domain's check, which says what is wrong where `is_valid` would only say no.
fn check_rule(call: &mut Call) -> Option<Datum> {
    rule(call.arguments().get(0)).map(|_| true.datum())
}

fn canonical(call: &mut Call) -> Option<Datum> {
    Some(rule(call.arguments().get(0))?.to_string().datum())
}

fn rule_to_jsonb(call: &mut Call) -> Option<Datum> {
    let set = rule(call.arguments().get(0))?;
    set.check_written_out_length().or_raise();
    Some(set.to_json().datum())
}

fn rule_from_jsonb(call: &mut Call) -> Option<Datum> {
    Some(RuleSet::from_json(&call.arguments().get(0).printed()?).or_raise().to_string().datum())
}

fn event_rule(call: &mut Call) -> Option<Datum> {
    let (arguments, (zones, events)) = call.with_state::<(ServerZones, WholeEvents)>();
    let Some(row) = arguments.get(0).row() else {
        let hint = "Pass a whole row: SELECT recurring.event_rule(e) FROM events e.";
        refuse("event is not a row of events", hint)
    };
    let event = events.of(&row);
    Some(event.to_rule(zones).or_raise_for(|| row.get("id").id())?.datum())
}
