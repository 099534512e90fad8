//! This module defines the key of one schedule or of many, and its bytes. The bytes are a stored format.

use crate::cadence::Cadence;
use crate::rule::{NominalDuration, Rule, Stamp, Until};
use crate::schedule::{Schedule, ScheduleError};
use crate::time::{DAY, Day, DayMasks, HOUR, MAX_OFFSET, SECOND, Wall};

const VERSION: u8 = 1;

/// Steps in seconds, each a multiple of the one before. Most events start on the hour or the half hour, so at 14:10 a page
/// with starts all through the afternoon still has none for 20 minutes. A key of 0.2.0 has the first step.
pub(super) const GRIDS: [u32; 6] = [1, 60, 300, 900, 1800, 3600];

/// Returns the index of the largest of [`GRIDS`] that divides `seconds`.
fn grid_of(seconds: u32) -> u8 {
    GRIDS[1..].iter().take_while(|&&step| seconds.is_multiple_of(step)).count() as u8
}

/// The zones of the schedules under a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum KeyZone<'a> {
    /// All have the zone of this name.
    Named(&'a [u8]),
    /// They have several zones, all from the zone database.
    SeveralFromDatabase,
    /// They have several zones, and one may be a POSIX string.
    SeveralWithPosix,
}

impl KeyZone<'_> {
    /// Whether every zone is from the zone database. Each POSIX string has a digit, and few other names have one.
    fn is_from_database(self) -> bool {
        match self {
            KeyZone::Named(name) => name.starts_with(b"Etc/") || !name.iter().any(u8::is_ascii_digit),
            other => other == KeyZone::SeveralFromDatabase,
        }
    }

    /// Returns a distance from UTC that none of the zones exceeds, under any zone data (RFC 8536 §3.2).
    pub fn largest_offset(self) -> i64 {
        if self.is_from_database() { 26 * HOUR } else { MAX_OFFSET }
    }
}

/// When the occurrences of some schedules may start, on their own wall clocks, and how long they may last.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Key<'a> {
    pub(crate) zone: KeyZone<'a>,
    pub(crate) first_day: Day,
    pub(crate) last_day: Day,
    pub(crate) days: DayMasks,
    /// The earliest time of day, in seconds.
    pub(crate) earliest_time: u32,
    /// The latest time of day, in seconds.
    pub(crate) latest_time: u32,
    /// Every time of day is a multiple of the entry of [`GRIDS`] at this index.
    pub(crate) grid: u8,
    /// The longest length in seconds, where a day counts as 24 hours. `u32::MAX` stands for any length.
    pub(crate) longest_seconds: u32,
}

impl<'a> Key<'a> {
    /// Returns the key of one schedule. It depends neither on zone data nor on the dates of other calendars.
    pub fn of(schedule: &'a Schedule) -> Key<'a> {
        let at = |stamp: &Stamp, length: Option<_>| Key::of_one(schedule, stamp, length.unwrap_or(schedule.length));
        let of_start = at(&schedule.start, None);
        let of_rules = schedule.lines.rules.iter().filter_map(|rule| of_start.of_rule(rule, &schedule.start));
        let of_dates = schedule.lines.dates.iter().map(|it| at(&it.start, it.duration()));
        let of_moves = schedule.moves.iter().map(|it| at(&it.start, it.length));
        of_rules
            .chain(of_dates)
            .chain(of_moves)
            .inspect(|_| crate::interrupt::poll())
            .fold(of_start, |all, key| all.union(&key))
    }

    /// Returns the key of what its rules give after its start, or `None` if they give nothing.
    pub(crate) fn of_rules(schedule: &'a Schedule) -> Option<Key<'a>> {
        let of_start = Key::of_one(schedule, &schedule.start, schedule.length);
        let of_rules = schedule.lines.rules.iter().filter_map(|rule| of_start.of_rule(rule, &schedule.start));
        of_rules.inspect(|_| crate::interrupt::poll()).reduce(|all, key| all.union(&key))
    }

    /// Returns the key of one occurrence of `schedule`.
    fn of_one(schedule: &'a Schedule, start: &Stamp, length: NominalDuration) -> Key<'a> {
        let (day, time) = (start.as_written().day(), (start.as_written().time_of_day() / SECOND) as u32);
        Key {
            zone: KeyZone::Named(schedule.zone_name.as_bytes()),
            first_day: day,
            last_day: day,
            days: DayMasks::of_day(day),
            earliest_time: time,
            latest_time: time,
            grid: grid_of(time),
            longest_seconds: u32::try_from(length.nominal() / SECOND).unwrap_or(u32::MAX),
        }
    }

    /// Returns the key of what a rule gives after the start, whose key `self` is.
    fn of_rule(&self, rule: &Rule, start: &Stamp) -> Option<Key<'a>> {
        let wall = start.as_written();
        let cadence = Cadence::of_rule(rule, wall, wall.day())?;
        let largest_offset = self.zone.largest_offset();
        // After a start in the second pass of a repeated time, the count begins only when the repeat is over.
        let counted_from = if matches!(start, Stamp::SecondPass(..)) { wall + 2 * largest_offset } else { wall + 1 };
        let last = match (rule.count, rule.until) {
            (Some(_), _) if !cadence.is_gregorian() => Wall::LAST,
            (Some(1), _) => return None,
            // Times that the clocks skip do not use up this count, and only zone data says how many those are.
            (Some(_), _) if rule.follows_clock => Wall::LAST,
            (Some(count), _) => cadence.nth(count - 1, counted_from, Wall::LAST).found().unwrap_or(Wall::LAST),
            (_, Some(Until::Utc(instant))) => instant.utc() + largest_offset,
            (_, Some(until)) => until.stamp().as_written(),
            (None, None) => Wall::LAST,
        };
        let (earliest_time, latest_time) = cadence.time_bounds();
        let last_day = last.day().clamp(wall.day(), Day::LAST);
        // A new release of `icu_calendar` may move the dates of another calendar. That can move the end of a count, and
        // also the start that the constructor finds, which matters for an index on an expression. So neither is used.
        let first_day = match cadence.is_gregorian() {
            // Clocks may go back across midnight just after the start, and show the day before again.
            true if rule.follows_clock => (wall - 2 * largest_offset).day().max(Day::FIRST),
            true => self.first_day,
            false => Day::FIRST,
        };
        let (days, grid) = (cadence.day_masks(), grid_of(cadence.divisor_of_times()));
        Some(Key { first_day, last_day, days, earliest_time, latest_time, grid, ..*self })
    }

    /// Returns a key that covers the schedules of both.
    #[inline]
    pub fn union(&self, other: &Key<'a>) -> Key<'a> {
        let zone = match (self.zone, other.zone) {
            (own, other) if own == other => own,
            (own, other) if own.is_from_database() && other.is_from_database() => KeyZone::SeveralFromDatabase,
            _ => KeyZone::SeveralWithPosix,
        };
        Key {
            zone,
            first_day: self.first_day.min(other.first_day),
            last_day: self.last_day.max(other.last_day),
            days: self.days.union(other.days),
            earliest_time: self.earliest_time.min(other.earliest_time),
            latest_time: self.latest_time.max(other.latest_time),
            grid: self.grid.min(other.grid),
            longest_seconds: self.longest_seconds.max(other.longest_seconds),
        }
    }

    /// Returns the longest length in microseconds.
    pub(crate) fn longest_micros(&self) -> i64 {
        const OVER_10_000_YEARS: i64 = 4_000_000 * DAY;
        if self.longest_seconds == u32::MAX { OVER_10_000_YEARS } else { i64::from(self.longest_seconds) * SECOND }
    }

    /// Returns the bytes: the version, the kind of zone plus four times the grid, the fields with their lowest bytes first,
    /// and the zone's name.
    pub fn to_bytes(&self) -> Vec<u8> {
        let (kind, name): (u8, &[u8]) = match self.zone {
            KeyZone::Named(name) => (0, name),
            KeyZone::SeveralFromDatabase => (1, &[]),
            KeyZone::SeveralWithPosix => (2, &[]),
        };
        let mut bytes = Vec::with_capacity(FIXED_BYTES + name.len());
        bytes.extend([VERSION, kind + 4 * self.grid, self.days.weekdays]);
        bytes.extend(self.days.months.to_le_bytes());
        let Key { first_day, last_day, earliest_time, latest_time, longest_seconds, .. } = *self;
        for field in
            [self.days.month_days, first_day.0 as u32, last_day.0 as u32, earliest_time, latest_time, longest_seconds]
        {
            bytes.extend(field.to_le_bytes());
        }
        bytes.extend(name);
        bytes
    }

    /// Reads what [`Key::to_bytes`] wrote.
    #[inline(always)]
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Key<'a>, ScheduleError> {
        let Some((&[VERSION, kind, weekdays, low_months, high_months, ref fields @ ..], name)) =
            bytes.split_first_chunk::<FIXED_BYTES>()
        else {
            return Err(ScheduleError::Bytes("an index key is damaged, or is from a later version"));
        };
        let fields: [u32; 6] = std::array::from_fn(|index| u32::from_le_bytes(fields.as_chunks().0[index]));
        let [month_days, first_day, last_day, earliest_time, latest_time, longest_seconds] = fields;
        Ok(Key {
            zone: match kind % 4 {
                0 => KeyZone::Named(name),
                1 => KeyZone::SeveralFromDatabase,
                _ => KeyZone::SeveralWithPosix,
            },
            first_day: Day(first_day as i32),
            last_day: Day(last_day as i32),
            days: DayMasks { weekdays, month_days, months: u16::from_le_bytes([low_months, high_months]) },
            earliest_time,
            latest_time,
            grid: (kind / 4).min(GRIDS.len() as u8 - 1),
            longest_seconds,
        })
    }
}

/// How many bytes of a key come before the name of its zone.
const FIXED_BYTES: usize = 29;
