//! Conflicts between schedules, the aggregate `coverage`, and `slots`.

use engine::availability::{Conflicts, Padding, Slots, Stretch, covered, first_conflict};
use engine::schedule::Interval;
use engine::time::TimeRange;
use engine::{Instant, NameSource, Zones};

use crate::postgres::aggregate::{Serialized, StateList};
use crate::postgres::error::OrRaise;
use crate::postgres::multirange::TimeRanges;
use crate::postgres::output::SetOf;
use crate::postgres::parameter::IfDeclared;
use crate::postgres::zones::ServerZones;
use crate::schedule_datum::{SharedSchedule, interval};
use crate::settings;

sql_functions!(schedules_conflict, conflicts, slots);
sql_functions!(coverage_add, coverage_combine, coverage_serialize, coverage_deserialize, coverage_final);

fn schedules_conflict(a: SharedSchedule, b: SharedSchedule) -> bool {
    first_conflict(&a, &b, TimeRange::ALL).is_some()
}

fn conflicts(
    a: SharedSchedule,
    b: SharedSchedule,
    during: TimeRange,
    max_count: Option<i64>,
) -> SetOf<impl Iterator<Item = (Option<Instant>, Option<Instant>, Option<TimeRange>)>> {
    let conflicts = Conflicts::limited(a, b, during, settings::limit("max_count", max_count)).or_raise();
    SetOf(conflicts.map(OrRaise::or_raise).map(|it| (Some(it.a.start), Some(it.b.start), Some(it.overlap().range()))))
}

/// The state of `coverage`: the stretches so far, which may be unsorted and may overlap.
type Coverage<'a> = StateList<'a, Stretch>;

fn merge_overlapping<'a>(coverage: &'a mut Coverage) -> &'a [Stretch] {
    let len = Stretch::join_all(coverage.items());
    coverage.truncate(len);
    coverage.items()
}

fn add(coverage: &mut Coverage, stretch: Stretch) {
    if !coverage.items().last_mut().is_some_and(|last| last.absorb(stretch)) {
        coverage.push_or_shorten(stretch, |coverage| _ = merge_overlapping(coverage));
    }
}

fn coverage_add<'a>(
    mut coverage: Coverage<'a>,
    schedule: Option<SharedSchedule>,
    during: Option<TimeRange>,
    IfDeclared(pad_before): IfDeclared,
    IfDeclared(pad_after): IfDeclared,
) -> Coverage<'a> {
    let padding = Padding::new(pad_before.and_then(interval), pad_after.and_then(interval)).or_raise();
    if let Some((schedule, during)) = schedule.zip(during) {
        let limit = settings::limit("max_count", None);
        covered(&schedule, during, padding, limit, |stretch| add(&mut coverage, stretch)).or_raise();
    }
    coverage
}

fn coverage_combine<'a>(mut coverage: Coverage<'a>, mut other: Coverage) -> Coverage<'a> {
    for &stretch in &*other.items() {
        pgrx::check_for_interrupts!();
        add(&mut coverage, stretch);
    }
    coverage
}

fn coverage_serialize(mut coverage: Coverage) -> Serialized<Stretch> {
    merge_overlapping(&mut coverage);
    Serialized(coverage)
}

fn coverage_deserialize(Serialized(coverage): Serialized<Stretch>) -> Coverage {
    coverage
}

fn coverage_final(mut coverage: Coverage) -> TimeRanges {
    TimeRanges(merge_overlapping(&mut coverage).iter().map(|stretch| stretch.range()).collect())
}

fn slots(
    zones: &mut ServerZones,
    TimeRanges(free): TimeRanges,
    length: Interval,
    step: Option<Interval>,
    time_zone: Option<&str>,
) -> SetOf<impl Iterator<Item = (Option<Instant>, Option<Instant>)> + use<>> {
    let zone = zones.require(time_zone.unwrap_or("UTC"), NameSource::Argument).or_raise().zone;
    let mut slots = Slots::new(free, length, step, zone).or_raise();
    let mut limit = settings::limit("max_count", None);
    let limited = std::iter::from_fn(move || limit.take(|| slots.next()).or_raise());
    SetOf(limited.map(|slot| (Some(slot.start), Some(slot.end))))
}
