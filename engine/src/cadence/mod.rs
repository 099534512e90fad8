//! Cadences: the wall-clock candidates of one rule or one set of pattern rows, without start, end or zone.
//!
//! A cadence says which days of any month it has, and which times of any day, by arithmetic alone. That is what lets
//! a scan begin at its window.

mod clock;
mod count;
mod days;
mod periods;
mod positions;
mod times;

use clock::DAY_SECONDS;
pub(crate) use clock::index_at_position;
pub(crate) use days::{ALL_MONTHS, ALL_WEEKDAYS};
use days::{DayFilter, Days};
pub(crate) use periods::{Periods, Unit};
use times::Times;

use crate::interrupt;
use crate::rule::{Frequency, Rule};
use crate::time::{CYCLE_MONTHS, Day, DayPick, Month, SECOND, Wall};

#[derive(Clone, Debug)]
pub(crate) struct Cadence {
    periods: Periods,
    days: Days,
    times: Times,
    /// BYSETPOS, for periods of a week and longer. For shorter ones it is part of `times`.
    positions: Vec<i16>,
    /// Microseconds after each whole second, from the start.
    fraction: i64,
    /// No earlier period may SKIP a day forward into the series.
    first_period: i64,
}

impl Cadence {
    /// The candidates of `rule`, whose periods and missing parts come from `origin`. The series begins on `first_day`.
    /// `None` if it is plain that there are none.
    pub fn of_rule(rule: &Rule, origin: Wall, first_day: Day) -> Option<Cadence> {
        let unit = match rule.frequency {
            Frequency::Weekly => Unit::Week(rule.week_start),
            Frequency::Monthly => Unit::Month,
            Frequency::Yearly if rule.by_week_no.is_empty() => Unit::Year(0),
            Frequency::Yearly => Unit::WeekYear(rule.week_start),
            _ => Unit::Day,
        };
        let interval = if rule.frequency < Frequency::Daily { 1 } else { rule.interval };
        let (filter, times) = (DayFilter::new(rule, origin.day()), Times::new(rule, origin)?);
        let positions = if rule.frequency > Frequency::Daily { rule.by_set_pos.clone() } else { Vec::new() };
        let most = filter.most_in(unit).saturating_mul(times.most_per_day());
        if !positions.is_empty() && positions.iter().all(|position| u32::from(position.unsigned_abs()) > most) {
            return None;
        }
        Some(Cadence {
            periods: Periods::new(unit, interval, origin.day()),
            first_period: if filter.skip_reach == 0 { i64::MIN } else { unit.index_of(origin.day().min(first_day)) },
            days: Days::Filter(filter),
            times,
            positions,
            fraction: if rule.by_second.is_empty() { origin.0.rem_euclid(SECOND) } else { 0 },
        })
    }

    /// The given weekdays of each period, at the time of `origin`.
    pub fn of_weekdays(periods: Periods, weekdays: u8, origin: Wall) -> Cadence {
        Cadence::once_a_day(periods, Days::Filter(DayFilter::on(weekdays)), origin)
    }

    /// The picked days of each period, each in the months of its mask, at the time of `origin`.
    pub fn of_picks(periods: Periods, picks: Vec<(u16, DayPick)>, origin: Wall) -> Cadence {
        Cadence::once_a_day(periods, Days::Picks(picks), origin)
    }

    fn once_a_day(periods: Periods, days: Days, origin: Wall) -> Cadence {
        let (times, fraction) = (Times::One(origin.time_of_day() / SECOND), origin.0.rem_euclid(SECOND));
        Cadence { periods, days, times, positions: Vec::new(), fraction, first_period: i64::MIN }
    }

    /// Whether both are built alike, and so have the same candidates from `day` on.
    pub fn same_from(&self, day: Day, other: &Cadence) -> bool {
        // SKIP may move a day of the period before into the first days of one, and not of the other.
        let first_days = |cadence: &Cadence| {
            let next_month = cadence.skips().then(|| cadence.days_in(day.month().next()));
            (cadence.days_in(day.month()) >> (day.of_month() - 1), next_month)
        };
        let periods = |cadence: &Cadence| {
            (cadence.periods.interval > 1 || !cadence.positions.is_empty()).then_some(cadence.periods)
        };
        (periods(self), &self.days, &self.times, &self.positions, self.fraction)
            == (periods(other), &other.days, &other.times, &other.positions, other.fraction)
            && first_days(self) == first_days(other)
    }

    /// Whether, on a day on which it has any candidate, it is sure to have all those of `other`.
    pub fn covers_times_of(&self, other: &Cadence) -> bool {
        !self.picks_times() && self.fraction == other.fraction && self.times.covers(&other.times)
    }

    fn skips(&self) -> bool {
        self.first_period != i64::MIN
    }

    /// Returns how many days outside its period SKIP can put a candidate.
    fn skip_reach(&self) -> i32 {
        self.days.skipping().map_or(0, |filter| filter.skip_reach)
    }

    /// Whether BYSETPOS may pick some times of a day and leave others.
    fn picks_times(&self) -> bool {
        !self.positions.is_empty() && !matches!(self.times, Times::One(_))
    }

    /// The days of `month` that may have candidates.
    pub fn days_in(&self, month: Month) -> u32 {
        if self.positions.is_empty() && !self.skips() {
            return match self.days.mask(month) {
                0 => 0,
                mask => mask & self.periods.mask(month) & self.times.mask(month),
            };
        }
        let mut mask = 0;
        self.visit_picks(month.first, month.last(), |day, _| mask |= 1 << (day - month.first));
        mask
    }

    #[inline]
    fn time_from(&self, day: Day, from: i64) -> Option<i64> {
        if self.picks_times() {
            return self.picked_times(day).into_iter().find(|&time| time >= from);
        }
        self.times.first_from(day, from)
    }

    /// The next month after `month` that may have candidates.
    fn month_after(&self, month: Month) -> Month {
        let next = month.next();
        if self.periods.interval == 1 {
            return next;
        }
        let reach = self.skip_reach();
        let day = self.periods.next_day(next.first - reach) - reach;
        if day <= next.last() { next } else { day.min(Day::LAST + 1).month() }
    }

    /// The whole seconds whose candidates lie from `from` to `to`, within the calendar.
    fn seconds(&self, from: Wall, to: Wall) -> (i64, i64) {
        let (from, to) = (from.clamp(Day::FIRST.midnight() - 8 * crate::time::DAY, Wall::LAST + 1), to.min(Wall::LAST));
        ((from.0 - self.fraction + SECOND - 1).div_euclid(SECOND), (to - self.fraction).0.div_euclid(SECOND))
    }

    fn wall(&self, second: i64) -> Wall {
        Wall(second * SECOND + self.fraction)
    }

    /// The candidates from `from` to `to`, ascending.
    pub fn between(&self, from: Wall, to: Wall) -> impl Iterator<Item = Wall> {
        let mut cursor = Cursor::new(self, from, to);
        std::iter::from_fn(move || cursor.next(self))
    }
}

fn day_of(second: i64) -> Day {
    Day(second.div_euclid(DAY_SECONDS) as i32)
}

/// A place among a cadence's candidates.
#[derive(Clone, Debug)]
pub(crate) struct Cursor {
    month: Month,
    /// The days of `month` that are left. The first is the current day.
    days: u32,
    /// The first second of the current day that is left.
    time: i64,
    last: i64,
}

impl Cursor {
    pub fn new(cadence: &Cadence, from: Wall, to: Wall) -> Cursor {
        let (first, last) = cadence.seconds(from, to);
        let (day, month) = (day_of(first), day_of(first).month());
        let days = if first > last { 0 } else { cadence.days_in(month) & u32::MAX << (day - month.first) };
        let begins_that_day = days >> (day - month.first) & 1 == 1;
        Cursor { month, days, time: if begins_that_day { first.rem_euclid(DAY_SECONDS) } else { 0 }, last }
    }

    #[inline]
    pub fn next(&mut self, cadence: &Cadence) -> Option<Wall> {
        let searched_from = self.month.index;
        loop {
            while self.days != 0 {
                let day = self.month.first + self.days.trailing_zeros() as i32;
                let time = cadence.time_from(day, self.time);
                match time {
                    Some(time) if !matches!(cadence.times, Times::One(_)) => self.time = time + 1,
                    _ => (self.days, self.time) = (self.days & (self.days - 1), 0),
                }
                if let Some(time) = time {
                    let second = i64::from(day.0) * DAY_SECONDS + time;
                    return (second <= self.last).then(|| cadence.wall(second));
                }
            }
            self.next_month(cadence, searched_from)?;
        }
    }

    fn next_month(&mut self, cadence: &Cadence, searched_from: i32) -> Option<()> {
        if i64::from(self.month.last().0 + 1) * DAY_SECONDS > self.last {
            return None;
        }
        interrupt::poll();
        // The calendar repeats, so a cadence that has nothing for one whole round of it has nothing at all.
        let barren = i64::from(self.month.index - searched_from);
        if barren > CYCLE_MONTHS && barren / CYCLE_MONTHS > cadence.periods.rounds().max(cadence.times.rounds()) {
            self.last = i64::MIN;
            return None;
        }
        self.month = cadence.month_after(self.month);
        self.days = cadence.days_in(self.month);
        Some(())
    }
}
