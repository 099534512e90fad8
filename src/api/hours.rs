//! The type `recurring.hours`: making a value, and asking it.

use std::rc::Rc;

use engine::Cache;
use engine::Instant;
use engine::hours::{Hours, OpenTime, StoredHours, known_instant};
use engine::schedule::{Extent, Interval, RestoredZones, Schedule};
use engine::time::TimeRange;
use pgrx::pg_sys;

use crate::postgres::datum::{CString, OwnType};
use crate::postgres::error::OrRaise;
use crate::postgres::multirange::TimeRanges;
use crate::postgres::output::SetOf;
use crate::postgres::parameter::Received;
use crate::postgres::session;
use crate::postgres::signature::SqlType;
use crate::postgres::value::Value;
use crate::postgres::zones::ServerZones;
use crate::schedule_datum::{SharedSchedule, with_zones};
use crate::settings;

sql_functions!(hours_in, hours_out, hours_receive, hours, with_open, with_closed);
sql_functions!(is_open, next_opening, next_closing, open_ranges, open_duration, add_open_time);
sql_functions!(fits, occurrences_outside);

/// The bytes of a value.
struct Stored<'a>(&'a [u8]);

parameters! {
    Stored<'a>: SqlType::Own(Hours::NAME) => |value: Value<'a>| value.stored_bytes().map(Stored);
    Hours: SqlType::Own(Hours::NAME) =>
        |value: Value| Some(StoredHours::of(value.stored_bytes()?).and_then(|it| it.to_hours()).or_raise());
    Rc<OpenTime>: SqlType::Own(Hours::NAME) => |value: Value| value.stored_bytes().map(resolved);
}

impl OwnType for Hours {
    const NAME: &'static str = "hours";

    fn stored_bytes(&self) -> Vec<u8> {
        self.to_bytes()
    }
}

/// Returns hours in their zones. Recent ones are kept, since many rows mostly share a few, as tickets do their desks'.
fn resolved(bytes: &[u8]) -> Rc<OpenTime> {
    const MOST_BYTES: usize = 1 << 20;
    // Each value counts as at least this large, so that there are only a few dozen.
    const LEAST_BYTES: usize = MOST_BYTES / 32;
    thread_local!(static RECENT: Cache<Vec<u8>, Rc<OpenTime>> = Cache::new(MOST_BYTES));
    let resolve = || Rc::new(with_zones(|zones| StoredHours::of(bytes)?.resolve(zones)).or_raise());
    RECENT.with(|recent| recent.get_or_insert_with(bytes, || (resolve(), bytes.len().max(LEAST_BYTES))))
}

fn hours_in(zones: &mut ServerZones, text: &str) -> Hours {
    let parse = if session::is_loading_stored_data() { Hours::parse_restored } else { Hours::parse };
    parse(text, zones).or_raise()
}

fn hours_out(hours: Hours) -> CString {
    CString(hours.to_string())
}

fn hours_receive(zones: &mut ServerZones, Received(bytes): Received) -> Hours {
    hours_in(zones, &Hours::text_of_received(bytes).or_raise())
}

fn hours(zones: &mut ServerZones, text: &str, time_zone: &str, holidays: Value) -> Hours {
    let holidays = holidays.elements().map(|days| days.filter_map(Value::day).collect());
    match session::is_loading_stored_data() {
        true => Hours::new(text, time_zone, holidays, &RestoredZones(zones)).or_raise(),
        false => Hours::new(text, time_zone, holidays, zones).or_raise(),
    }
}

fn with_layers(hours: Hours, is_open: bool, schedules: Value) -> Hours {
    let stored = schedules.elements().into_iter().flatten().filter_map(Value::stored_bytes);
    hours.with_layers(is_open, stored.map(|bytes| Schedule::from_stored_bytes(bytes).or_raise())).or_raise()
}

fn with_open(hours: Hours, schedules: Value) -> Hours {
    with_layers(hours, true, schedules)
}

fn with_closed(hours: Hours, schedules: Value) -> Hours {
    with_layers(hours, false, schedules)
}

fn is_open(Stored(bytes): Stored, instant: Instant) -> bool {
    let instant = known_instant(instant).or_raise();
    let by_rules = with_zones(|zones| StoredHours::of(bytes)?.is_open_by_rules(instant, zones)).or_raise();
    by_rules.unwrap_or_else(|| resolved(bytes).is_open(instant))
}

fn next_opening(hours: Rc<OpenTime>, after: Instant) -> Option<Instant> {
    hours.next_change(true, known_instant(after).or_raise())
}

fn next_closing(hours: Rc<OpenTime>, after: Instant) -> Option<Instant> {
    hours.next_change(false, known_instant(after).or_raise())
}

fn open_ranges(hours: Rc<OpenTime>, during: TimeRange) -> TimeRanges {
    TimeRanges(hours.ranges(during, settings::limit("max_count", None)).or_raise())
}

fn open_duration(hours: Rc<OpenTime>, during: TimeRange) -> pg_sys::Interval {
    pg_sys::Interval { month: 0, day: 0, time: hours.duration(during).or_raise() }
}

fn add_open_time(hours: Rc<OpenTime>, start: Instant, amount: Interval) -> Option<Instant> {
    hours.add(start, amount).or_raise()
}

fn fits(schedule: SharedSchedule, hours: Rc<OpenTime>, during: TimeRange) -> bool {
    hours.fits(schedule, during)
}

fn occurrences_outside(
    schedule: SharedSchedule,
    hours: Rc<OpenTime>,
    during: TimeRange,
    max_count: Option<i64>,
) -> SetOf<impl Iterator<Item = Extent>> {
    let outside = hours.outside(schedule, during, settings::limit("max_count", max_count));
    SetOf(outside.or_raise().map(OrRaise::or_raise))
}
