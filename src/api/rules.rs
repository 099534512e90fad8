//! The functions that expand, search, check and convert an RFC 5545 rule given as text, and `event_rule`, which makes
//! one from a row.

use std::rc::Rc;

use engine::rule::RuleSet;
use engine::time::TimeRange;
use engine::{Instant, Moment, NoZones, Series, Start, Wall, Window, Zones};

use crate::postgres::error::{OrRaise, refuse};
use crate::postgres::output::SetOf;
use crate::postgres::parameter::{AsText, NotNull};
use crate::postgres::row::Row;
use crate::postgres::value::Value;
use crate::postgres::zones::ServerZones;
use crate::settings;
use crate::store::{EventLoader, id_of};

sql_functions!(occurrences, local_occurrences, next_occurrence, previous_occurrence, occurs_at, occurs_between);
sql_functions!(count_occurrences, span, describe_rule, is_valid, check_rule, canonical, rule_to_jsonb, rule_from_jsonb);
sql_functions!(event_rule);

fn parse(rule: &str) -> Rc<RuleSet> {
    RuleSet::cached(rule).or_raise()
}

/// A series, with the arguments that it was made from.
struct CachedSeries {
    rule: Rc<RuleSet>,
    dtstart: Option<Moment>,
    time_zone: Option<String>,
    series: Rc<Series>,
}

/// Keeps the series of the latest call, for a query that calls a function many times with the same rule.
#[derive(Default)]
struct SeriesCache<Z = ServerZones> {
    zones: Z,
    latest: Option<CachedSeries>,
}

impl<Z: Zones> SeriesCache<Z> {
    fn series(&mut self, rule: &str, dtstart: Value, time_zone: Option<&str>) -> Rc<Series> {
        let rule = parse(rule);
        let dtstart = dtstart.moment("dtstart");
        if let Some(latest) = &self.latest
            && (Rc::ptr_eq(&latest.rule, &rule)
                && latest.dtstart == dtstart
                && latest.time_zone.as_deref() == time_zone)
        {
            return latest.series.clone();
        }
        let series = Rc::new(rule.series(Start { time: dtstart, zone: time_zone }, &self.zones).or_raise());
        self.latest =
            Some(CachedSeries { rule, dtstart, time_zone: time_zone.map(String::from), series: series.clone() });
        series
    }
}

fn starts(series: Rc<Series>, window: Window, max_count: Option<i64>) -> impl Iterator<Item = Instant> {
    let limit = settings::limit("max_count", max_count);
    series.limited(window, limit, "range_end or max_count").or_raise().map(|occurrence| occurrence.or_raise().start)
}

fn occurrences(
    cache: &mut SeriesCache,
    rule: &str,
    dtstart: Value,
    time_zone: Option<&str>,
    range_start: Option<Instant>,
    range_end: Option<Instant>,
    max_count: Option<i64>,
) -> SetOf<impl Iterator<Item = Instant> + use<>> {
    SetOf(starts(cache.series(rule, dtstart, time_zone), Window::new(range_start, range_end), max_count))
}

/// Returns the starts as wall times. With [`NoZones`] every time is read as UTC, where a `timestamp` and a
/// `timestamptz` are the same number.
fn local_occurrences(
    cache: &mut SeriesCache<NoZones>,
    rule: &str,
    dtstart: Value,
    range_start: Option<Instant>,
    range_end: Option<Instant>,
    max_count: Option<i64>,
) -> SetOf<impl Iterator<Item = Wall> + use<>> {
    SetOf(starts(cache.series(rule, dtstart, None), Window::new(range_start, range_end), max_count).map(Instant::utc))
}

fn next_occurrence(
    cache: &mut SeriesCache,
    rule: &str,
    dtstart: Value,
    time_zone: Option<&str>,
    after: Option<Instant>,
) -> Option<Instant> {
    cache.series(rule, dtstart, time_zone).next_after(after?)
}

fn previous_occurrence(
    cache: &mut SeriesCache,
    rule: &str,
    dtstart: Value,
    time_zone: Option<&str>,
    before: Option<Instant>,
) -> Option<Instant> {
    cache.series(rule, dtstart, time_zone).previous_before(before?)
}

fn occurs_at(
    cache: &mut SeriesCache,
    rule: &str,
    dtstart: Value,
    time_zone: Option<&str>,
    instant: Option<Instant>,
) -> Option<bool> {
    Some(cache.series(rule, dtstart, time_zone).occurs_at(instant?))
}

fn occurs_between(
    cache: &mut SeriesCache,
    rule: &str,
    dtstart: Value,
    time_zone: Option<&str>,
    range_start: Option<Instant>,
    range_end: Option<Instant>,
) -> bool {
    cache.series(rule, dtstart, time_zone).first_in(Window::new(range_start, range_end)).is_some()
}

fn count_occurrences(
    cache: &mut SeriesCache,
    rule: &str,
    dtstart: Value,
    time_zone: Option<&str>,
    range_start: Option<Instant>,
    range_end: Option<Instant>,
) -> i64 {
    let series = cache.series(rule, dtstart, time_zone);
    let window = Window::new(range_start, range_end);
    series.require_an_end(window, "range_end").or_raise();
    series.count(window) as i64
}

fn span(cache: &mut SeriesCache, rule: &str, dtstart: Value, time_zone: Option<&str>) -> TimeRange {
    let span = cache.series(rule, dtstart, time_zone).span();
    span.map_or(TimeRange::EMPTY, |(first, last)| Window::new(Some(first), last).into())
}

fn describe_rule(rule: &str) -> String {
    let rule = parse(rule);
    rule.check_written_out_length().or_raise();
    rule.describe()
}

fn is_valid(rule: &str) -> bool {
    RuleSet::cached(rule).is_ok()
}

/// Returns true, or raises the parser's error. The domain `recurring.rrule` checks with this, since `is_valid` would
/// not say what is wrong.
fn check_rule(rule: &str) -> bool {
    parse(rule);
    true
}

fn canonical(rule: &str) -> String {
    parse(rule).to_string()
}

fn rule_to_jsonb(rule: &str) -> serde_json::Value {
    let rule = parse(rule);
    rule.check_written_out_length().or_raise();
    rule.to_json()
}

fn rule_from_jsonb(AsText(rule): AsText) -> String {
    RuleSet::from_json(rule).or_raise().to_string()
}

fn event_rule(zones: &mut ServerZones, loader: &mut EventLoader, NotNull(event): NotNull) -> Option<String> {
    let Some(row) = Row::of(event) else {
        refuse("event is not a row of events", "Pass a whole row: SELECT recurring.event_rule(e) FROM events e.")
    };
    loader.load(&row).to_rule(zones).or_raise_for_event(|| id_of(&row))
}
