//! Dates, wall times, instants, and the zones that convert between the last two.

mod calendar;
mod timeline;
#[cfg(feature = "tzdata")]
pub mod tzdata;
mod zone;
pub mod zone_name;

pub(crate) use calendar::{CYCLE_DAYS, CYCLE_MONTHS, DayPick, gcd, is_leap};
pub use calendar::{Day, Month, Weekday};
pub use timeline::{DAY, HOUR, Instant, MINUTE, Moment, SECOND, Wall, Window};
pub(crate) use timeline::{MAX_OFFSET, TimeOfDay};
pub use zone::{NameSource, NamedZone, NoZones, Refusal, UnknownZone, Zone, ZoneRules, Zones};
pub(crate) use zone::{Reading, Segment};
