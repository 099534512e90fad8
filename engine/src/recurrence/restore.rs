//! This module brings back occurrences that EXDATE values exclude.

use std::collections::BTreeSet;

use crate::rule::Stamp;
use crate::series::Series;
use crate::time::{Day, Instant, Zones};

/// Removes from `exdates` those that exclude one of `starts`, which are sorted. Where `series` has such a start's whole
/// day cancelled, the day's other starts get an EXDATE each, which `stamp_of` writes.
pub(crate) fn remove_exdates_for(
    series: &Series,
    exdates: &mut Vec<Stamp>,
    starts: &[Instant],
    zones: &dyn Zones,
    stamp_of: impl Fn(Instant) -> Stamp,
) {
    let zone = &series.zone;
    let days: BTreeSet<Day> = starts.iter().map(|&start| zone.wall(start).day()).collect();
    let is_named = |time: Instant| starts.binary_search_by_key(&time, |start| start.whole_second()).is_ok();
    exdates.retain(|date| match date {
        Stamp::Date(day) => !days.contains(day),
        time => !time.instant(zone, 0, zones).is_ok_and(is_named),
    });
    let uncancelled = series.uncancelled();
    for day in days.into_iter().filter(|day| series.excluded_days.binary_search(day).is_ok()) {
        let others = uncancelled.starts_on_day(day).filter(|start| starts.binary_search(start).is_err());
        exdates.extend(others.inspect(|_| crate::interrupt::poll()).map(&stamp_of));
    }
}
