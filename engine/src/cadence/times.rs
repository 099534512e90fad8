//! BYHOUR, BYMINUTE, BYSECOND and the frequencies finer than a day: the times of each day, in seconds.

use std::cell::RefCell;

use super::clock::{Clock, DAY_SECONDS, index_at_position};
use crate::rule::{Frequency, Rule};
use crate::time::{CYCLE_DAYS, Day, Month, SECOND, Wall, gcd};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Times {
    /// Once a day.
    One(i64),
    /// The same times every day.
    Clock(Clock),
    /// Periods that need not divide the day.
    Stride(Box<Stride>),
}

/// Periods of `unit` seconds, one every `step` seconds.
#[derive(Clone, Debug)]
pub(super) struct Stride {
    unit: i64,
    step: i64,
    /// The start of any period in use, modulo `step`.
    phase: i64,
    /// The starts of periods that the limiting parts allow.
    starts: Clock,
    /// The times within a period, ascending.
    offsets: Vec<i64>,
    /// Periods in a whole day, by the time of its first, where there are so many that it pays to keep the count.
    counted: RefCell<Vec<Option<u32>>>,
}

impl PartialEq for Stride {
    fn eq(&self, other: &Stride) -> bool {
        (self.unit, self.step, self.phase, self.starts, &self.offsets)
            == (other.unit, other.step, other.phase, other.starts, &other.offsets)
    }
}

impl Times {
    /// `None` if no time can match.
    pub fn new(rule: &Rule, start: Wall) -> Option<Times> {
        let (hour, minute, second) = start.hms();
        let field = |values: &[i16], implied: i64, size: u32, frequency: Frequency| {
            let all = (1u64 << size) - 1;
            match values {
                [] if rule.frequency <= frequency => all,
                [] => 1 << implied,
                values => values.iter().fold(0, |bits, value| bits | 1 << value) & all,
            }
        };
        let mut clock = Clock {
            hours: field(&rule.by_hour, hour, 24, Frequency::Hourly),
            minutes: field(&rule.by_minute, minute, 60, Frequency::Minutely),
            seconds: field(&rule.by_second, second, 60, Frequency::Secondly),
        };
        let picks_within_a_day = rule.frequency <= Frequency::Daily && !rule.by_set_pos.is_empty();
        let stepped = match rule.frequency {
            Frequency::Hourly => Some((&mut clock.hours, hour, 24)),
            Frequency::Minutely => Some((&mut clock.minutes, minute, 60)),
            Frequency::Secondly => Some((&mut clock.seconds, second, 60)),
            _ => None,
        };
        match stepped {
            _ if picks_within_a_day => return Stride::new(rule, start, clock),
            // A step that divides the next larger unit comes to a fixed set of times.
            Some((bits, first, size)) if size % rule.interval == 0 => {
                let in_step = (first as u32 % rule.interval..size).step_by(rule.interval as usize);
                *bits &= in_step.fold(0, |bits, position| bits | 1 << position);
            }
            Some(_) => return Stride::new(rule, start, clock),
            None => {}
        }
        match clock.len() {
            0 => None,
            1 => Some(Times::One(clock.nth(0))),
            _ => Some(Times::Clock(clock)),
        }
    }

    /// The first time of `day` from `from` on.
    #[inline]
    pub fn first_from(&self, day: Day, from: i64) -> Option<i64> {
        match self {
            Times::One(time) => (*time >= from).then_some(*time),
            Times::Clock(clock) => clock.first_from(from),
            Times::Stride(stride) => stride.first_from(day, from),
        }
    }

    /// How many times of `day` are earlier than `time`.
    pub fn count_before(&self, day: Day, time: i64) -> u32 {
        match self {
            Times::One(only) => u32::from(*only < time),
            Times::Clock(clock) => clock.count_before(time),
            Times::Stride(stride) => stride.count_before(day, time),
        }
    }

    /// The number of times a day, if it is the same every day.
    pub fn per_day(&self) -> Option<u32> {
        match self {
            Times::One(_) => Some(1),
            Times::Clock(clock) => Some(clock.len()),
            Times::Stride(_) => None,
        }
    }

    pub fn most_per_day(&self) -> u32 {
        match self {
            Times::Stride(stride) => {
                ((DAY_SECONDS / stride.step + 1) as u32).min(stride.starts.len()) * stride.offsets.len() as u32
            }
            _ => self.per_day().unwrap_or_default(),
        }
    }

    /// The time that has `n` others before it. Only rules of a week and longer ask, and they have no stride.
    pub fn nth(&self, n: u32) -> Option<i64> {
        match self {
            Times::One(time) => Some(*time),
            Times::Clock(clock) => Some(clock.nth(n)),
            Times::Stride(_) => None,
        }
    }

    /// The days of `month` that can have a time.
    #[inline]
    pub fn mask(&self, month: Month) -> u32 {
        let Times::Stride(stride) = self else { return u32::MAX };
        if stride.step <= DAY_SECONDS {
            return u32::MAX;
        }
        let starts = (stride.wait(month.first, 0)..i64::from(month.len) * DAY_SECONDS).step_by(stride.step as usize);
        starts.fold(0, |mask, start| mask | 1 << (start / DAY_SECONDS))
    }

    /// Equal for two days exactly if they have the same times, as do the days that follow them.
    pub fn phase_at(&self, day: Day) -> i64 {
        if let Times::Stride(stride) = self { stride.wait(day, 0) } else { 0 }
    }

    /// After how many days the times repeat.
    pub fn repeat_days(&self) -> i64 {
        if let Times::Stride(stride) = self { stride.step / gcd(stride.step, DAY_SECONDS) } else { 1 }
    }

    /// After how many rounds of 400 years the same dates have the same times again.
    pub fn rounds(&self) -> i64 {
        self.repeat_days() / gcd(self.repeat_days(), CYCLE_DAYS)
    }

    /// Whether it is sure to have every time of `other`, on any day.
    pub fn covers(&self, other: &Times) -> bool {
        match (self, other) {
            (Times::Clock(clock), Times::Clock(other)) => clock.covers(other),
            (Times::Clock(clock), Times::Stride(other)) => clock.covers(&other.envelope()),
            _ => self == other,
        }
    }
}

impl Stride {
    #[allow(clippy::new_ret_no_self)]
    fn new(rule: &Rule, start: Wall, clock: Clock) -> Option<Times> {
        let unit = rule.frequency.seconds();
        // Each field either limits which periods count or expands a period into times.
        let (starts, within) = match rule.frequency {
            Frequency::Secondly => (clock, Clock { hours: 1, minutes: 1, seconds: 1 }),
            Frequency::Minutely => (Clock { seconds: 1, ..clock }, Clock { hours: 1, minutes: 1, ..clock }),
            Frequency::Hourly => (Clock { minutes: 1, seconds: 1, ..clock }, Clock { hours: 1, ..clock }),
            _ => (Clock { hours: 1, minutes: 1, seconds: 1 }, clock),
        };
        let mut offsets: Vec<i64> = match &rule.by_set_pos[..] {
            [] => (0..within.len()).map(|n| within.nth(n)).collect(),
            positions => {
                positions.iter().filter_map(|&at| index_at_position(at, within.len())).map(|n| within.nth(n)).collect()
            }
        };
        offsets.sort_unstable();
        offsets.dedup();
        let step = if unit == DAY_SECONDS { unit } else { unit * i64::from(rule.interval) };
        let phase = (start.0.div_euclid(unit * SECOND) * unit).rem_euclid(step);
        let stride = Stride { unit, step, phase, starts, offsets, counted: RefCell::default() };
        // Over the days, periods start at exactly the times that this finer step gives on one day.
        let reach = Stride { step: gcd(step, DAY_SECONDS), offsets: Vec::new(), counted: RefCell::default(), ..stride };
        (!stride.offsets.is_empty() && reach.period_from(Day(0), 0).is_some()).then(|| Times::Stride(Box::new(stride)))
    }

    /// Seconds from `time` of `day` to the next start of a period in use.
    fn wait(&self, day: Day, time: i64) -> i64 {
        (self.phase - i64::from(day.0) * DAY_SECONDS - time).rem_euclid(self.step)
    }

    fn period_from(&self, day: Day, mut time: i64) -> Option<i64> {
        loop {
            time += self.wait(day, time);
            let allowed = (time < DAY_SECONDS).then(|| self.starts.first_from(time))??;
            if allowed == time {
                return Some(time);
            }
            time = allowed;
        }
    }

    fn first_from(&self, day: Day, from: i64) -> Option<i64> {
        let start = self.period_from(day, from - from % self.unit)?;
        match self.offsets.get(self.offsets.partition_point(|offset| start + offset < from)) {
            Some(offset) => Some(start + offset),
            None => Some(self.period_from(day, start + self.unit)? + self.offsets[0]),
        }
    }

    fn count_before(&self, day: Day, time: i64) -> u32 {
        let current = time - time % self.unit;
        let in_current = match self.period_from(day, current) {
            Some(start) if start == current => self.offsets.partition_point(|offset| start + offset < time),
            _ => 0,
        };
        self.periods_before(day, current) * self.offsets.len() as u32 + in_current as u32
    }

    fn periods_before(&self, day: Day, end: i64) -> u32 {
        let first = self.wait(day, 0);
        if i64::from(self.starts.len()) * self.unit == DAY_SECONDS {
            return ((end - first + self.step - 1) / self.step) as u32;
        }
        let walk = || {
            let starts = std::iter::successors(self.period_from(day, 0), |start| self.period_from(day, start + 1));
            starts.take_while(|&start| start < end).count() as u32
        };
        if end < DAY_SECONDS || self.step > 1024 {
            return walk();
        }
        let mut counted = self.counted.borrow_mut();
        counted.resize(self.step as usize, None);
        *counted[first as usize].get_or_insert_with(walk)
    }

    /// A clock with every time that it can have.
    fn envelope(&self) -> Clock {
        let field = |starts: u64, size: i64, modulus: i64| {
            if size >= self.unit {
                starts
            } else {
                self.offsets.iter().fold(0, |bits, at| bits | 1 << (at / size % modulus))
            }
        };
        let Clock { hours, minutes, seconds } = self.starts;
        Clock { hours: field(hours, 3600, 24), minutes: field(minutes, 60, 60), seconds: field(seconds, 1, 60) }
    }
}
