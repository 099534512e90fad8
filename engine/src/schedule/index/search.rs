//! This module tells from a key whether the schedules under it can match a query. A "yes" may be wrong, since the
//! operator checks each row again. A "no" must never be.

use super::conflict::ZonedKey;
use super::key::{Key, KeyZone};
use crate::schedule::resolved::seconds_between;
use crate::time::{Day, Instant, MAX_OFFSET, NameSource, OffsetRange, SECOND, TimeRange, Wall, Window, Zone, Zones};

/// How many months ahead a key is searched for its next day. If it has none in them, the 1st of the following
/// month serves as a lower bound.
const MONTHS_SEARCHED: usize = 13;

impl Key<'_> {
    /// Returns the first wall time from `from` on at which a schedule may start. It may be too early, but never too late.
    #[inline]
    fn first_wall_from(&self, from: Wall, last_day: Day) -> Option<Wall> {
        let last_day = last_day.min(self.last_day);
        let from = from.clamp(self.first_day.midnight(), Wall::LAST + 1);
        let is_too_late_today = from.time_of_day() > i64::from(self.latest_time) * SECOND;
        let first_day = from.day() + i32::from(is_too_late_today);
        if first_day > last_day {
            return None;
        }
        let mut month = first_day.month();
        for _ in 0..MONTHS_SEARCHED {
            if let Some(day) =
                month.days_in_mask(self.days.in_month(month) & month.mask_between(first_day, last_day)).next()
            {
                return Some(from.max(day.midnight() + i64::from(self.earliest_time) * SECOND));
            }
            month = Some(month.next()).filter(|next| next.first <= last_day)?;
        }
        Some(month.first.midnight())
    }
}

/// The zone of the latest key, which the next is likely to have too.
#[derive(Default)]
struct CachedZone {
    name: Vec<u8>,
    zone: Option<Zone>,
}

impl CachedZone {
    /// Returns the one zone of a key. A zone that the server lacks counts as any: the operator will report it.
    #[inline]
    fn zone_of(&mut self, key: &Key, zones: &dyn Zones) -> Option<&Zone> {
        let KeyZone::Named(name) = key.zone else { return None };
        if name != self.name {
            self.zone =
                zones.resolve(&String::from_utf8_lossy(name), NameSource::Argument).ok().map(|named| named.zone);
            name.clone_into(&mut self.name);
        }
        self.zone.as_ref()
    }
}

/// One scan of an index.
#[derive(Default)]
pub struct KeySearch {
    of_keys: CachedZone,
    of_query: CachedZone,
}

impl KeySearch {
    /// Whether a schedule under the key may have an occurrence that overlaps `during`.
    #[inline]
    pub fn may_overlap(&mut self, key: &Key, during: TimeRange, zones: &dyn Zones) -> bool {
        let window = during.window();
        // An occurrence that ends exactly where the range begins does not overlap it.
        let earliest_start = window.from - (key.longest_micros() - 1).max(0);
        // The margins allow for an offset, and before the range also for a change of offset, which may be twice that.
        let is_far_off = window.to.utc() + MAX_OFFSET < key.first_day.midnight()
            || earliest_start.utc() - 3 * MAX_OFFSET > key.last_day.end();
        if is_far_off || window.is_empty() {
            return false;
        }
        let (offsets, last_wall) = match self.of_keys.zone_of(key, zones).filter(|_| key.longest_seconds != u32::MAX) {
            Some(zone) => {
                (zone.offsets_near(Window { from: earliest_start, to: window.from }), zone.last_wall_until(window.to))
            }
            None => (OffsetRange::within(key.zone.largest_offset()), window.to.utc() + key.zone.largest_offset()),
        };
        // A start that the clocks skip moves forward, and its calendar days then count from there.
        let skipped =
            if key.longest_micros() >= crate::DAY { offsets.spread().min(key.zone.largest_offset()) } else { 0 };
        let first_wall = earliest_start.utc() + offsets.least - skipped;
        key.first_wall_from(first_wall, last_wall.min(Wall::LAST).day()).is_some_and(|first| first <= last_wall)
    }

    /// Whether a schedule under the key may conflict with the one that `query` is the key of.
    pub fn may_conflict(&mut self, key: &Key, query: &Key, zones: &dyn Zones) -> bool {
        let query = ZonedKey { key: *query, zone: self.of_query.zone_of(query, zones) };
        ZonedKey { key: *key, zone: self.of_keys.zone_of(key, zones) }.may_conflict(query)
    }

    /// Returns a number of seconds after `instant` before which no schedule under the key starts.
    #[inline]
    pub fn seconds_until_start(&mut self, key: &Key, instant: Instant, zones: &dyn Zones) -> f64 {
        let largest_offset = key.zone.largest_offset();
        if instant.utc() - largest_offset > key.last_day.end() {
            return f64::INFINITY;
        }
        let zone = self.of_keys.zone_of(key, zones);
        let offsets_at =
            |at: Instant| zone.map_or(OffsetRange::within(largest_offset), |it| it.offsets_near(Window::at(at)));
        let Some(wall) = key.first_wall_from(instant.utc() + offsets_at(instant).least, Day::LAST) else {
            return f64::INFINITY;
        };
        // A later wall time may be an earlier instant, if this one is skipped.
        let offset = offsets_at(zone.map_or(instant, |zone| zone.instant(wall))).most;
        seconds_between(instant, (wall.in_utc() - offset).max(instant))
    }
}
