//! This module finds the offset at which an instant is the first or the last second of a day in one of a VCALENDAR's
//! zones, however many it has.
//!
//! Outlook writes the all-day date 2 March 2026 in Berlin as `20260301T230000Z`. Only those zones show which date that is.

use std::rc::Rc;

use indexmap::IndexMap;
use rangemap::RangeSet;

use crate::Cache;
use crate::time::{DAY, Instant, SECOND, Zone};

/// The zones' offsets are collected for one *era* at a time, which is 2⁴⁸ microseconds (nine years).
const ERA_BITS: u32 = 48;

/// Each offset that the zones have, in their order, with the times at which any of them has it.
type Offsets = IndexMap<i64, RangeSet<Instant>>;

/// The offsets of each VCALENDAR and era. Their weight is the number of their ranges.
pub(super) type OffsetCache = Cache<(u32, i64), Rc<Offsets>>;

/// Returns the first offset of `zones` at which a day begins or ends at `instant`.
pub(super) fn offset_at(
    instant: Instant,
    vcalendar: u32,
    zones: impl Iterator<Item = Zone>,
    cache: &OffsetCache,
) -> Option<i64> {
    let era = instant.0 >> ERA_BITS;
    let offsets = cache.get_or_insert_with(&(vcalendar, era), || {
        let offsets = offsets_in(era, zones);
        let ranges: usize = offsets.values().map(RangeSet::len).sum();
        (Rc::new(offsets), 1 + ranges)
    });
    let possible = [-SECOND, 0, DAY - SECOND, DAY].map(|edge| edge - instant.utc().time_of_day());
    let in_use = possible.into_iter().filter(|offset| offsets.get(offset).is_some_and(|it| it.contains(&instant)));
    in_use.min_by_key(|offset| offsets.get_index_of(offset))
}

fn offsets_in(era: i64, zones: impl Iterator<Item = Zone>) -> Offsets {
    let [from, to] = [era, era + 1].map(|era| Instant(era << ERA_BITS));
    let mut offsets = Offsets::new();
    for zone in zones {
        let mut start = from;
        while start < to {
            crate::interrupt::poll();
            let segment = zone.segment(start);
            offsets.entry(segment.offset).or_default().insert(start..segment.end);
            start = segment.end;
        }
    }
    offsets
}
