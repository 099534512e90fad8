//! This module defines wall times, instants, and windows of instants. Wall times and instants are different types, and
//! only a [`Zone`](crate::time::Zone) converts between them.

use std::fmt;

use crate::time::{Day, saturating_arithmetic};

/// Microseconds in a second. Lengths and offsets are microseconds throughout.
pub const SECOND: i64 = 1_000_000;
/// Microseconds in a minute.
pub const MINUTE: i64 = 60 * SECOND;
/// Microseconds in an hour.
pub const HOUR: i64 = 60 * MINUTE;
/// Microseconds in 24 hours.
pub const DAY: i64 = 24 * HOUR;
/// An upper bound on any zone's offset from UTC. A POSIX zone may be a week away.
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

            /// Returns the time without its fraction of a second, which RFC 5545 cannot write.
            pub fn whole_second(self) -> $name {
                self - self.0.rem_euclid(SECOND)
            }
        }

        saturating_arithmetic!($name, i64);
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

    /// Returns the date.
    pub fn day(self) -> Day {
        Day(self.0.div_euclid(DAY) as i32)
    }

    /// Returns the microseconds since midnight.
    pub fn time_of_day(self) -> i64 {
        self.0.rem_euclid(DAY)
    }

    /// Whether it is 00:00:00 or 23:59:59, which is how programs write a date where they need a time.
    pub fn is_first_or_last_second_of_day(self) -> bool {
        [0, DAY - SECOND].contains(&self.time_of_day())
    }

    /// Returns the instant at which a clock in UTC shows this.
    pub fn in_utc(self) -> Instant {
        Instant(self.0)
    }

    /// Returns the hour, the minute and the second.
    pub(crate) fn hms(self) -> (i64, i64, i64) {
        let time = self.time_of_day();
        (time / HOUR, time % HOUR / MINUTE, time % MINUTE / SECOND)
    }
}

impl Instant {
    /// A lower bound on the occurrences of any series: the start of year 1, less the largest offset.
    pub(crate) const FIRST: Instant = Instant(Day::FIRST.0 as i64 * DAY - MAX_OFFSET);
    /// An upper bound on the occurrences of any series: the end of year 9999, plus the largest offset.
    pub(crate) const LAST: Instant = Instant(Wall::LAST.0 + MAX_OFFSET);

    /// Returns midnight in UTC at the start of a year.
    pub(crate) fn new_year(year: i32) -> Instant {
        Day::new_year(year).midnight().in_utc()
    }

    /// Whether it lies from [`Instant::FIRST`] to [`Instant::LAST`], outside which no series occurs.
    #[inline]
    pub(crate) fn is_supported(self) -> bool {
        (Instant::FIRST..=Instant::LAST).contains(&self)
    }

    /// Returns what a clock in UTC shows.
    pub fn utc(self) -> Wall {
        Wall(self.0)
    }
}

impl Day {
    /// Returns the start of the day.
    pub fn midnight(self) -> Wall {
        Wall(i64::from(self.0).saturating_mul(DAY))
    }

    /// Returns the day's last microsecond.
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
    /// Returns the instant, taking a date or a time without an offset to be in UTC.
    pub fn in_utc(self) -> Instant {
        match self {
            Moment::Date(day) => day.midnight().in_utc(),
            Moment::Wall(wall) => wall.in_utc(),
            Moment::Instant(instant) => instant,
        }
    }
}

/// A range of instants with both ends included. [`Instant::MIN`] and [`Instant::MAX`] are open ends.
///
/// ```
/// use recurring_events_engine::{Day, Window};
///
/// let march = |day| Day::from_ymd(2026, 3, day).unwrap().midnight().in_utc();
/// let week = Window { from: march(2), to: march(9) };
/// assert!(week.meets(Window::at(march(9))));
/// assert!(!week.meets(Window::since(march(10))));
/// assert_eq!(Window::new(Some(march(2)), None), Window::since(march(2)));
/// ```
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

    /// Returns a window that is open where an end is missing.
    pub fn new(from: Option<Instant>, to: Option<Instant>) -> Window {
        Window { from: from.unwrap_or(Instant::MIN), to: to.unwrap_or(Instant::MAX) }
    }

    /// Returns a window of one instant.
    pub fn at(instant: Instant) -> Window {
        Window { from: instant, to: instant }
    }

    /// Returns the window of `from` and all later instants.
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

    /// Returns the part of the window from [`Instant::FIRST`] to [`Instant::LAST`], outside which no series occurs.
    pub fn clamped(self) -> Window {
        Window { from: self.from.max(Instant::FIRST), to: self.to.min(Instant::LAST) }
    }
}

/// Writes `2025-03-09`.
impl fmt::Display for Day {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (year, month, day) = self.ymd();
        write!(out, "{year:04}-{month:02}-{day:02}")
    }
}

/// Writes `2025-03-09 02:30:00`, which PostgreSQL reads under any `DateStyle`.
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
    /// Returns `02:30`, with seconds only if they are not zero.
    pub(crate) fn to_short_string(&self) -> String {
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
