//! This module parses, prints and describes the recurrence rules of RFC 5545, and sets of them. It knows only their
//! syntax: the module `cadence` works out which dates they name.
//!
//! A *part* is one `NAME=value` of a rule. A *period* is the unit of its FREQ, such as one month.

mod cache;
mod describe;
mod error;
mod json;
mod parse;
mod set;
mod stamp;

use std::fmt;

pub use error::RuleError;
pub use set::{MAX_RULE_BYTES, MAX_WRITTEN_OUT_BYTES, RuleSet};
pub(crate) use stamp::{NominalDuration, PeriodEnd, clean_tzid, parse_duration};
pub use stamp::{Rdate, Stamp};

use crate::time::{Calendar, Day, Instant, LEAP_MONTH, Wall, Weekday, Zone};

/// The name of our own rule part. Any other that begins with `X-` is ignored.
pub(crate) const FOLLOW_CLOCK: &str = "X-FOLLOW-CLOCK";

/// The length of a rule's periods.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Frequency {
    Secondly,
    Minutely,
    Hourly,
    Daily,
    Weekly,
    Monthly,
    Yearly,
}

impl Frequency {
    pub const ALL: [Frequency; 7] =
        [Self::Secondly, Self::Minutely, Self::Hourly, Self::Daily, Self::Weekly, Self::Monthly, Self::Yearly];

    pub fn name(self) -> &'static str {
        ["SECONDLY", "MINUTELY", "HOURLY", "DAILY", "WEEKLY", "MONTHLY", "YEARLY"][self as usize]
    }

    pub fn unit(self) -> &'static str {
        ["second", "minute", "hour", "day", "week", "month", "year"][self as usize]
    }

    /// Returns the most seconds that one Gregorian period can have. Up to a week, every period has exactly that many.
    pub fn seconds(self) -> i64 {
        [1, 60, 3600, 86_400, 7 * 86_400, 31 * 86_400, 366 * 86_400][self as usize]
    }
}

/// What becomes of a day that a month lacks, and of a day, a week or a leap month that a year lacks (RFC 7529 §4.1).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Skip {
    #[default]
    Omit,
    Backward,
    Forward,
}

/// A value of BYDAY: `MO` has `nth` 0, and `-1FR` has -1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ByDay {
    pub nth: i16,
    pub weekday: Weekday,
}

impl ByDay {
    /// Returns the value without a position, such as `MO`.
    pub fn every(weekday: Weekday) -> ByDay {
        ByDay { nth: 0, weekday }
    }
}

/// The value of UNTIL.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Until {
    Date(Day),
    Wall(Wall),
    Utc(Instant),
}

impl Until {
    /// Returns the value for a stamp, unless that needs a parameter, which UNTIL cannot have.
    pub fn of(stamp: Stamp) -> Option<Until> {
        match stamp {
            Stamp::Date(day) => Some(Until::Date(day)),
            Stamp::Wall(wall) => Some(Until::Wall(wall)),
            Stamp::Utc(instant) => Some(Until::Utc(instant)),
            Stamp::Zoned(..) | Stamp::SecondPass(..) => None,
        }
    }

    /// Returns the value for a rule whose last second is that of `last`. It is in UTC, unless that would be outside
    /// the years 1 to 9999 while the zone's clock is not.
    pub fn at(last: Instant, zone: &Zone) -> Until {
        let last = last.whole_second();
        match last.utc().day().is_supported() {
            true => Until::Utc(last),
            false => Until::Wall(zone.wall(last).clamp(Day::FIRST.midnight(), Wall::LAST.whole_second())),
        }
    }

    pub fn stamp(self) -> Stamp {
        match self {
            Until::Date(day) => Stamp::Date(day),
            Until::Wall(wall) => Stamp::Wall(wall),
            Until::Utc(instant) => Stamp::Utc(instant),
        }
    }
}

/// One valid RRULE or EXRULE. Its lists are in the order of [`Rule::normalized`], and have no duplicates.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Rule {
    pub frequency: Frequency,
    pub interval: u32,
    pub count: Option<u64>,
    pub until: Option<Until>,
    /// The codes of the months. See [`LEAP_MONTH`].
    pub by_month: Vec<i16>,
    pub by_week_no: Vec<i16>,
    pub by_year_day: Vec<i16>,
    pub by_month_day: Vec<i16>,
    pub by_day: Vec<ByDay>,
    pub by_hour: Vec<i16>,
    pub by_minute: Vec<i16>,
    pub by_second: Vec<i16>,
    pub by_set_pos: Vec<i16>,
    pub week_start: Weekday,
    pub skip: Skip,
    /// RSCALE.
    pub calendar: Calendar,
    /// X-FOLLOW-CLOCK. The rule then occurs in both passes of a repeated hour, and not in a skipped one.
    pub follows_clock: bool,
}

/// The parts that a rule leaves out, and so takes from its start.
///
/// From Monday 2 March 2026, `FREQ=YEARLY` takes the month and the day of the month, and `FREQ=WEEKLY` the weekday.
pub(crate) struct ImpliedParts {
    pub month: Option<i16>,
    pub month_day: Option<i16>,
    pub weekday: Option<Weekday>,
}

/// Returns a sort key for the order 1, 2, 3, ..., -3, -2, -1, in which the days or weeks that they name come.
fn in_time_order(n: i16) -> (bool, i16) {
    (n < 0, n)
}

impl Rule {
    pub fn new(frequency: Frequency, interval: u32) -> Rule {
        Rule {
            frequency,
            interval,
            count: None,
            until: None,
            by_month: Vec::new(),
            by_week_no: Vec::new(),
            by_year_day: Vec::new(),
            by_month_day: Vec::new(),
            by_day: Vec::new(),
            by_hour: Vec::new(),
            by_minute: Vec::new(),
            by_second: Vec::new(),
            by_set_pos: Vec::new(),
            week_start: Weekday::MONDAY,
            skip: Skip::Omit,
            calendar: Calendar::Gregorian,
            follows_clock: false,
        }
    }

    /// Returns the lists of all BY parts but BYDAY. The binary form of schedules has them in this order.
    pub fn number_lists(&self) -> [&Vec<i16>; 8] {
        let Rule { by_month, by_week_no, by_year_day, by_month_day, by_hour, by_minute, by_second, by_set_pos, .. } =
            self;
        [by_month, by_week_no, by_year_day, by_month_day, by_hour, by_minute, by_second, by_set_pos]
    }

    /// Returns the same as [`Rule::number_lists`], to be changed.
    pub fn number_lists_mut(&mut self) -> [&mut Vec<i16>; 8] {
        let Rule { by_month, by_week_no, by_year_day, by_month_day, by_hour, by_minute, by_second, by_set_pos, .. } =
            self;
        [by_month, by_week_no, by_year_day, by_month_day, by_hour, by_minute, by_second, by_set_pos]
    }

    /// Returns the rule with its lists sorted, and without repeated values.
    pub fn normalized(mut self) -> Rule {
        for list in self.number_lists_mut() {
            list.sort_unstable_by_key(|&n| in_time_order(n));
            list.dedup();
        }
        self.by_month.sort_unstable_by_key(|&code| (code % LEAP_MONTH, code));
        self.by_day.sort_unstable_by_key(|day| (in_time_order(day.nth), day.weekday));
        self.by_day.dedup();
        self
    }

    /// Whether it has a COUNT or an UNTIL.
    pub fn has_end(&self) -> bool {
        self.count.is_some() || self.until.is_some()
    }

    /// Whether a part names days, so that they do not come from the start.
    pub fn names_days(&self) -> bool {
        !(self.by_week_no.is_empty()
            && self.by_year_day.is_empty()
            && self.by_month_day.is_empty()
            && self.by_day.is_empty())
    }

    /// Whether a part names times of day.
    pub fn names_times(&self) -> bool {
        !(self.by_hour.is_empty() && self.by_minute.is_empty() && self.by_second.is_empty())
    }

    /// Whether BYHOUR, BYMINUTE or BYSECOND has more than one value.
    pub fn names_several_times(&self) -> bool {
        [&self.by_hour, &self.by_minute, &self.by_second].iter().any(|values| values.len() > 1)
    }

    /// Whether BYWEEKNO names a week that some years lack.
    pub fn may_lack_a_week(&self) -> bool {
        self.by_week_no.iter().any(|week| week.abs() > self.calendar.shortest_year() / 7)
    }

    /// Whether its dates depend on the calendar. Days and weeks are the same in all of them, but only those with
    /// long years allow a BYSETPOS above 366.
    pub fn depends_on_calendar(&self) -> bool {
        self.frequency > Frequency::Weekly
            || self.by_set_pos.iter().any(|position| position.abs() > 366)
            || !(self.by_month.is_empty() && self.by_month_day.is_empty() && self.by_year_day.is_empty())
    }

    /// Whether it gives the same dates without its RSCALE.
    pub fn has_gregorian_dates(&self) -> bool {
        self.calendar.has_gregorian_months() || !self.depends_on_calendar()
    }

    /// Returns the calendar in which its dates are worked out, which is the Gregorian wherever that gives the same.
    pub fn effective_calendar(&self) -> Calendar {
        if self.has_gregorian_dates() { Calendar::Gregorian } else { self.calendar }
    }

    /// Returns the parts that this rule takes from `start`.
    pub fn implied_parts(&self, start: Day) -> ImpliedParts {
        let yearly = self.frequency == Frequency::Yearly;
        let takes_month = yearly
            && self.by_month.is_empty()
            && self.by_day.is_empty()
            && self.by_year_day.is_empty()
            && self.by_week_no.is_empty();
        let takes_day = self.frequency >= Frequency::Monthly && !self.names_days();
        let names_day_in_week =
            !(self.by_day.is_empty() && self.by_year_day.is_empty() && self.by_month_day.is_empty());
        let takes_weekday = !names_day_in_week && (self.frequency == Frequency::Weekly || !self.by_week_no.is_empty());
        ImpliedParts {
            month: takes_month.then(|| self.calendar.month_of(start).code),
            month_day: takes_day.then(|| (start - self.calendar.month_of(start).first) as i16 + 1),
            weekday: takes_weekday.then(|| start.weekday()),
        }
    }

    /// Returns the rule with the parts that it takes from `start` written into it. From Monday 2 March 2026,
    /// `FREQ=WEEKLY` becomes `FREQ=WEEKLY;BYDAY=MO`.
    pub fn with_implied_parts(mut self, start: Day) -> Rule {
        let implied = self.implied_parts(start);
        self.by_month.extend(implied.month);
        self.by_month_day.extend(implied.month_day);
        self.by_day.extend(implied.weekday.map(ByDay::every));
        self
    }

    /// Returns the names and values of its parts in canonical order, without those that have their default value.
    fn parts(&self) -> Vec<(&'static str, Vec<String>)> {
        fn texts<T: ToString>(values: impl IntoIterator<Item = T>) -> Vec<String> {
            values.into_iter().map(|value| value.to_string()).collect()
        }
        let skip = match self.skip {
            Skip::Omit => None,
            Skip::Backward => Some("BACKWARD"),
            Skip::Forward => Some("FORWARD"),
        };
        let needs_scale = skip.is_some() || self.calendar != Calendar::Gregorian;
        let month = |&code: &i16| if code > LEAP_MONTH { format!("{}L", code - LEAP_MONTH) } else { code.to_string() };
        let mut parts = vec![
            ("RSCALE", texts(needs_scale.then(|| self.calendar.rscale()))),
            ("FREQ", texts([self.frequency.name()])),
            ("INTERVAL", texts((self.interval != 1).then_some(self.interval))),
            ("COUNT", texts(self.count)),
            ("UNTIL", texts(self.until.map(|until| until.stamp().value()))),
            ("BYMONTH", self.by_month.iter().map(month).collect()),
            ("BYWEEKNO", texts(&self.by_week_no)),
            ("BYYEARDAY", texts(&self.by_year_day)),
            ("BYMONTHDAY", texts(&self.by_month_day)),
            ("BYDAY", texts(&self.by_day)),
            ("BYHOUR", texts(&self.by_hour)),
            ("BYMINUTE", texts(&self.by_minute)),
            ("BYSECOND", texts(&self.by_second)),
            ("BYSETPOS", texts(&self.by_set_pos)),
            ("WKST", texts((self.week_start != Weekday::MONDAY).then(|| self.week_start.code()))),
            ("SKIP", texts(skip)),
            (FOLLOW_CLOCK, texts(self.follows_clock.then_some(1))),
        ];
        parts.retain(|(_, values)| !values.is_empty());
        parts
    }
}

impl fmt::Display for ByDay {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.nth != 0 {
            write!(out, "{}", self.nth)?;
        }
        out.write_str(self.weekday.code())
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for (index, (name, values)) in self.parts().iter().enumerate() {
            write!(out, "{}{name}={}", if index == 0 { "" } else { ";" }, values.join(","))?;
        }
        Ok(())
    }
}
