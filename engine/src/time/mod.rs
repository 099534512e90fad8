//! This module has dates, wall times and instants, and the zones that convert between wall times and instants.
//!
//! A *wall time* is what a clock shows, and an *instant* is a point in time. The wall time 09:00 on 2 March 2026 is the
//! instant 14:00 UTC in New York, and 08:00 UTC in Berlin.

mod calendars;
mod day_masks;
mod gregorian;
mod iso8601;
mod range;
mod timeline;
#[cfg(feature = "tzdata")]
pub mod tzdata;
mod zone;
mod zone_history;
pub mod zone_name;

pub(crate) use calendars::{Calendar, LEAP_MONTH};
pub(crate) use day_masks::DayMasks;
pub(crate) use gregorian::{CYCLE_DAYS, CYCLE_MONTHS, CalendarMonth, DayPick, gcd, is_leap, lcm};
pub use gregorian::{Day, Month, Weekday};
pub(crate) use iso8601::{IsoTime, offset_text, parse_offset};
pub use range::TimeRange;
pub use timeline::{DAY, HOUR, Instant, MINUTE, Moment, SECOND, Wall, Window};
pub(crate) use timeline::{MAX_OFFSET, TimeOfDay};
pub use zone::{NameSource, NamedZone, NoZones, Refusal, UnknownZone, Zone, ZoneRules, Zones};
pub(crate) use zone::{OffsetRange, WallConversion, WallsFromInstant, ZoneSegment};
pub(crate) use zone_history::{ChangeTimes, ClockChanges, ZoneYears};

/// Implements `+` and `-` for a date or a time, with `$distance` as the type of what lies between two of them.
macro_rules! saturating_arithmetic {
    ($name:ident, $distance:ty) => {
        impl std::ops::Add<$distance> for $name {
            type Output = $name;
            fn add(self, distance: $distance) -> $name {
                $name(self.0.saturating_add(distance))
            }
        }

        impl std::ops::Sub<$distance> for $name {
            type Output = $name;
            fn sub(self, distance: $distance) -> $name {
                $name(self.0.saturating_sub(distance))
            }
        }

        impl std::ops::Sub for $name {
            type Output = $distance;
            fn sub(self, other: $name) -> $distance {
                self.0.saturating_sub(other.0)
            }
        }
    };
}
use saturating_arithmetic;

/// Returns the first number after `before` for which `is_before` is false, or `limit` if there is none below that.
pub(crate) fn bisect(mut before: i64, mut limit: i64, is_before: impl Fn(i64) -> bool) -> i64 {
    while limit - before > 1 {
        let middle = before + (limit - before) / 2;
        if is_before(middle) { before = middle } else { limit = middle }
    }
    limit
}
