//! Wall times and instants. They are different types, and only a [`Zone`](crate::time::Zone) converts between them.

use std::fmt;
use std::ops::{Add, Sub};

use crate::time::Day;

/// Microseconds in a second. Lengths and offsets are microseconds throughout.
pub const SECOND: i64 = 1_000_000;
/// Microseconds in a minute.
pub const MINUTE: i64 = 60 * SECOND;
/// Microseconds in an hour.
pub const HOUR: i64 = 60 * MINUTE;
/// Microseconds in 24 hours.
pub const DAY: i64 = 24 * HOUR;
/// More than any zone's distance from UTC: a POSIX zone may be a week away.
pub(crate) const MAX_OFFSET: i64 = 8 * DAY;

macro_rules! timeline {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub i64);

        impl $name {
            /// Before every time: PostgreSQL's `-infinity`.
            pub const MIN: $name = $name(i64::MIN);
            /// After every time: PostgreSQL's `infinity`.
            pub const MAX: $name = $name(i64::MAX);

            /// Without its fraction of a second, which RFC 5545 cannot write.
            pub fn whole_second(self) -> $name {
                self - self.0.rem_euclid(SECOND)
            }
        }

        impl Add<i64> for $name {
            type Output = $name;
            fn add(self, micros: i64) -> $name {
                $name(self.0.saturating_add(micros))
            }
        }

        impl Sub<i64> for $name {
            type Output = $name;
            fn sub(self, micros: i64) -> $name {
                $name(self.0.saturating_sub(micros))
            }
        }

        impl Sub for $name {
            type Output = i64;
            fn sub(self, other: $name) -> i64 {
                self.0.saturating_sub(other.0)
            }
        }
    };
}

timeline! {
    /// What a clock on a wall shows, as microseconds since it showed 2000-01-01 00:00.
    Wall
}
timeline! {
    /// A point in time, as microseconds since 2000-01-01 00:00 UTC.
    Instant
}

impl Wall {
    /// The last microsecond of year 9999.
    pub const LAST: Wall = Wall((Day::LAST.0 as i64 + 1) * DAY - 1);

    /// The date.
    pub fn day(self) -> Day {
        Day(self.0.div_euclid(DAY) as i32)
    }

    /// Microseconds since midnight.
    pub fn time_of_day(self) -> i64 {
        self.0.rem_euclid(DAY)
    }

    /// The instant at which a clock in UTC shows this.
    pub fn in_utc(self) -> Instant {
        Instant(self.0)
    }

    pub(crate) fn hms(self) -> (i64, i64, i64) {
        let time = self.time_of_day();
        (time / HOUR, time % HOUR / MINUTE, time % MINUTE / SECOND)
    }
}

impl Instant {
    /// No occurrence of a series is earlier.
    pub(crate) const FIRST: Instant = Instant(Day::FIRST.0 as i64 * DAY - MAX_OFFSET);
    /// No occurrence of a series is later.
    pub(crate) const LAST: Instant = Instant(Wall::LAST.0 + MAX_OFFSET);

    /// What a clock in UTC shows.
    pub fn utc(self) -> Wall {
        Wall(self.0)
    }
}

impl Day {
    /// The start of the day.
    pub fn midnight(self) -> Wall {
        Wall(i64::from(self.0).saturating_mul(DAY))
    }

    /// The day's last microsecond.
    pub fn end(self) -> Wall {
        self.midnight() + (DAY - 1)
    }
}

/// A time that a caller gave, with or without an offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    /// A date alone.
    Date(Day),
    /// A date and time without an offset.
    Wall(Wall),
    /// A point in time.
    Instant(Instant),
}

impl Moment {
    /// The instant, where a time without an offset is in UTC.
    pub fn in_utc(self) -> Instant {
        match self {
            Moment::Date(day) => day.midnight().in_utc(),
            Moment::Wall(wall) => wall.in_utc(),
            Moment::Instant(instant) => instant,
        }
    }
}

/// A range of instants with both ends included. [`Instant::MIN`] and [`Instant::MAX`] are open ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    /// The first instant.
    pub from: Instant,
    /// The last instant.
    pub to: Instant,
}

impl Window {
    /// All of time.
    pub const ALL: Window = Window { from: Instant::MIN, to: Instant::MAX };

    /// A window that is open where an end is missing.
    pub fn new(from: Option<Instant>, to: Option<Instant>) -> Window {
        Window { from: from.unwrap_or(Instant::MIN), to: to.unwrap_or(Instant::MAX) }
    }

    /// A window of one instant.
    pub fn at(instant: Instant) -> Window {
        Window { from: instant, to: instant }
    }

    /// Everything from `from` on.
    pub fn since(from: Instant) -> Window {
        Window { from, to: Instant::MAX }
    }

    /// Whether it ends before it starts.
    pub fn is_empty(self) -> bool {
        self.from > self.to
    }

    /// Whether the two share an instant.
    pub fn meets(self, other: Window) -> bool {
        self.from.max(other.from) <= self.to.min(other.to)
    }

    /// Without the time in which no series occurs.
    pub(crate) fn clamped(self) -> Window {
        Window { from: self.from.max(Instant::FIRST), to: self.to.min(Instant::LAST) }
    }
}

/// `2025-03-09`.
impl fmt::Display for Day {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (year, month, day) = self.ymd();
        write!(out, "{year:04}-{month:02}-{day:02}")
    }
}

/// `2025-03-09 02:30:00`, as PostgreSQL reads it under any `DateStyle`.
impl fmt::Display for Wall {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Wall::MIN => out.write_str("-infinity"),
            Wall::MAX => out.write_str("infinity"),
            wall => write!(out, "{} {}", wall.day(), TimeOfDay(wall.time_of_day())),
        }
    }
}

/// Microseconds since midnight, shown as `02:30:00` or `02:30:00.25`.
pub(crate) struct TimeOfDay(pub i64);

impl TimeOfDay {
    /// `02:30`, with seconds only where there are any.
    pub(crate) fn short(self) -> String {
        let text = self.to_string();
        if self.0 % MINUTE == 0 { text[..5].to_owned() } else { text }
    }
}

impl fmt::Display for TimeOfDay {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (hour, minute, second) = Wall(self.0).hms();
        write!(out, "{hour:02}:{minute:02}:{second:02}")?;
        match self.0 % SECOND {
            0 => Ok(()),
            fraction => write!(out, ".{}", format!("{fraction:06}").trim_end_matches('0')),
        }
    }
}
