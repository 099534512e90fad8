//! This module works out which dates and times a rule names, on a wall clock and without a zone.
//!
//! - A *candidate* is a wall time that fits a rule. It becomes an occurrence only if it is within the series' start and
//!   end, and is not excluded.
//! - A *cadence* is all the candidates of one rule, or of one event's recurrence rows. It has no start and no end.
//! - The *origin* is the wall time from which INTERVAL counts, and which supplies the parts that the rule leaves out.
//!   It is usually the start of the series.
//!
//! With the origin Monday 2 March 2026 at 09:00, the cadence of `FREQ=WEEKLY;INTERVAL=2` has candidates at 09:00 on 2,
//! 16 and 30 March, and also on 16 February.
//!
//! A cadence gives the days of any month, and the times of any day, by arithmetic alone. So a scan can begin at its
//! window, however long ago the series started.

mod clock;
mod count;
mod days;
mod masks;
mod periods;
mod positions;
mod skip;
mod steps;
mod times;

use clock::DAY_SECONDS;
pub(crate) use clock::index_at_position;
pub(crate) use count::{Nth, YearPhase};
pub(crate) use days::{ALL_MONTHS, ALL_WEEKDAYS, PickInMonths};
use days::{DayFilter, DaySelection};
pub(crate) use periods::{PeriodUnit, Periods};
pub(crate) use steps::Steps;
use times::TimesOfDay;

use crate::interrupt;
use crate::rule::{Frequency, Rule};
use crate::time::{CYCLE_MONTHS, Calendar, Day, Month, SECOND, Wall};

/// The candidates of one rule: each of `times`, on each of `days` that lies in one of `periods`.
#[derive(Clone, Debug)]
pub(crate) struct Cadence {
    periods: Periods,
    days: DaySelection,
    times: TimesOfDay,
    /// BYSETPOS, for periods of a week and longer. For shorter ones it is part of `times`.
    positions: Vec<i16>,
    /// The origin's fraction of a second, in microseconds. Every candidate has it too.
    fraction: i64,
    /// The period in which the series starts, or `i64::MIN` if SKIP can move no day. Earlier periods are ignored, so
    /// that SKIP does not move one of their days forward into the series.
    first_period: i64,
    /// Whether its rule has X-FOLLOW-CLOCK. That changes no candidate, only how a track turns them into instants.
    pub follows_clock: bool,
}

impl Cadence {
    /// Returns the cadence of `rule` for a series that begins on `first_day`, or `None` if a quick check shows that it
    /// has no candidates.
    #[inline]
    pub fn of_rule(rule: &Rule, origin: Wall, first_day: Day) -> Option<Cadence> {
        let unit = PeriodUnit::of_rule(rule);
        let interval = if rule.frequency < Frequency::Daily { 1 } else { rule.interval };
        let filter = DayFilter::new(rule, origin.day());
        let times = TimesOfDay::new(rule, origin)?;
        let positions = if rule.frequency > Frequency::Daily { rule.by_set_pos.clone() } else { Vec::new() };
        let max_per_period = filter.max_days_per_period(unit).saturating_mul(times.max_per_day());
        if !positions.is_empty() && positions.iter().all(|position| u32::from(position.unsigned_abs()) > max_per_period)
        {
            return None;
        }
        Some(Cadence {
            periods: Periods::new(unit, interval, origin.day()),
            first_period: if filter.max_skip_days == 0 { i64::MIN } else { unit.index_of(origin.day().min(first_day)) },
            days: DaySelection::Filter(filter),
            times,
            positions,
            fraction: if rule.by_second.is_empty() { origin.0.rem_euclid(SECOND) } else { 0 },
            follows_clock: rule.follows_clock,
        })
    }

    /// Returns the cadence of these weekdays in each period, at the time of day of `origin`.
    pub fn of_weekdays(periods: Periods, weekdays: u8, origin: Wall) -> Cadence {
        Cadence::once_a_day(periods, DaySelection::Filter(DayFilter::of_weekdays(weekdays)), origin)
    }

    /// Returns the cadence of the picked days in each period, at the time of day of `origin`.
    pub fn of_picks(periods: Periods, picks: Vec<PickInMonths>, origin: Wall) -> Cadence {
        Cadence::once_a_day(periods, DaySelection::Picks(picks), origin)
    }

    fn once_a_day(periods: Periods, days: DaySelection, origin: Wall) -> Cadence {
        let times = TimesOfDay::Once(origin.time_of_day() / SECOND);
        let fraction = origin.0.rem_euclid(SECOND);
        Cadence { periods, days, times, positions: Vec::new(), fraction, first_period: i64::MIN, follows_clock: false }
    }

    /// Whether `rule` has the same candidates from `start` on if it counts from there, and not from `origin`.
    pub fn is_unchanged_by_start(rule: &Rule, origin: Wall, start: Wall) -> bool {
        let [old, new] = [origin, start].map(|origin| Cadence::of_rule(rule, origin, origin.day()));
        new.zip(old).is_some_and(|(new, old)| new.has_same_candidates_from(start.day(), &old))
    }

    /// Whether both have the same parts and the same phase, and so the same candidates from `day` on.
    pub fn has_same_candidates_from(&self, day: Day, other: &Cadence) -> bool {
        // SKIP may move a day from the period before into the first days of one cadence, and not of the other.
        let first_days = |cadence: &Cadence| {
            let next = day.month().next();
            let next_months = cadence.has_skip().then(|| [next, next.next()].map(|month| cadence.days_in(month)));
            (cadence.days_in(day.month()) >> (day.of_month() - 1), next_months)
        };
        let periods = |cadence: &Cadence| {
            (cadence.periods.interval > 1 || !cadence.positions.is_empty()).then_some(cadence.periods)
        };
        periods(self) == periods(other)
            && self.days == other.days
            && self.times == other.times
            && self.positions == other.positions
            && self.fraction == other.fraction
            && first_days(self) == first_days(other)
    }

    /// Whether it certainly has every time of day that `other` has, on any day on which it has a candidate.
    pub fn covers_times_of(&self, other: &Cadence) -> bool {
        !self.has_positions_among_times() && self.fraction == other.fraction && self.times.covers(&other.times)
    }

    /// Whether SKIP can move one of its days.
    fn has_skip(&self) -> bool {
        self.first_period != i64::MIN
    }

    /// Returns how many days outside its period SKIP can put a candidate.
    fn max_skip_days(&self) -> i32 {
        self.days.filter_with_skip().map_or(0, |filter| filter.max_skip_days)
    }

    /// Returns after how many cycles of 400 years it has the same candidates on the same dates again, if ever.
    pub fn calendar_cycles_until_repeat(&self) -> Option<i64> {
        let of_periods = self.periods.calendar_cycles_until_repeat().filter(|_| self.is_gregorian())?;
        Some(of_periods.max(self.times.calendar_cycles_until_repeat()))
    }

    /// Whether its days follow from the Gregorian calendar alone. Only then do years with the same weekdays and leap
    /// years have the same candidates.
    pub fn is_gregorian(&self) -> bool {
        !matches!(&self.days, DaySelection::Filter(filter) if filter.calendar != Calendar::Gregorian)
    }

    /// Whether BYSETPOS may select some times of a day and leave out others.
    fn has_positions_among_times(&self) -> bool {
        !self.positions.is_empty() && !matches!(self.times, TimesOfDay::Once(_))
    }

    /// Returns the mask of the days of `month` that may have candidates.
    pub fn days_in(&self, month: Month) -> u32 {
        if self.positions.is_empty() && !self.has_skip() {
            return match self.days.mask(month) {
                0 => 0,
                mask => mask & self.periods.mask(month) & self.times.mask(month),
            };
        }
        // Listing a period's days takes longer in other calendars, and most months of a yearly rule have none.
        if let DaySelection::Filter(filter) = &self.days
            && !self.is_gregorian()
            && !filter.allows_a_month_near(month)
        {
            return 0;
        }
        let mut mask = 0;
        self.visit_candidates(month.first, month.last(), |day, _| mask |= 1 << (day - month.first));
        mask
    }

    /// Returns the first time of `day` that is at `from` or later. Both are seconds since midnight.
    #[inline]
    fn first_time_from(&self, day: Day, from: i64) -> Option<i64> {
        if self.has_positions_among_times() {
            return self.times_at_positions(day).into_iter().find(|&time| time >= from);
        }
        self.times.first_from(day, from)
    }

    /// Returns the next month after `month` that may have candidates.
    fn month_after(&self, month: Month) -> Month {
        let next = month.next();
        if self.periods.interval == 1 {
            return next;
        }
        let margin = self.max_skip_days();
        let day = self.periods.next_day(next.first - margin) - margin;
        if day <= next.last() { next } else { day.min(Day::LAST + 1).month() }
    }

    /// Returns the first and the last whole second, counted from 2000-01-01, at which a candidate would lie from `from`
    /// to `to` and within the calendar.
    fn range_in_seconds(&self, from: Wall, to: Wall) -> (i64, i64) {
        let from = from.clamp(Day::FIRST.midnight() - 8 * crate::time::DAY, Wall::LAST + 1);
        let to = to.min(Wall::LAST);
        ((from.0 - self.fraction + SECOND - 1).div_euclid(SECOND), (to - self.fraction).0.div_euclid(SECOND))
    }

    fn candidate_at(&self, second: i64) -> Wall {
        Wall(second * SECOND + self.fraction)
    }

    /// Returns the candidates from `from` to `to`, ascending.
    pub fn between(&self, from: Wall, to: Wall) -> impl Iterator<Item = Wall> {
        let mut cursor = CadenceCursor::new(self, from, to);
        std::iter::from_fn(move || cursor.next(self))
    }
}

fn day_of(second: i64) -> Day {
    Day(second.div_euclid(DAY_SECONDS) as i32)
}

/// An iterator over a cadence's candidates. It does not borrow the cadence, which each call is given.
#[derive(Clone, Debug)]
pub(crate) struct CadenceCursor {
    month: Month,
    /// The mask of the days of `month` that are left. The lowest is the current day.
    days: u32,
    /// The second of the current day from which to look for the next time.
    time: i64,
    /// The last second at which a candidate may lie, counted from 2000-01-01.
    last: i64,
}

impl CadenceCursor {
    pub fn new(cadence: &Cadence, from: Wall, to: Wall) -> CadenceCursor {
        let (first, last) = cadence.range_in_seconds(from, to);
        let day = day_of(first);
        let month = day.month();
        let days = if first > last { 0 } else { cadence.days_in(month) & u32::MAX << (day - month.first) };
        let begins_that_day = days >> (day - month.first) & 1 == 1;
        CadenceCursor { month, days, time: if begins_that_day { first.rem_euclid(DAY_SECONDS) } else { 0 }, last }
    }

    #[inline]
    pub fn next(&mut self, cadence: &Cadence) -> Option<Wall> {
        let searched_from = self.month.index;
        loop {
            while self.days != 0 {
                let day = self.month.first + self.days.trailing_zeros() as i32;
                let time = cadence.first_time_from(day, self.time);
                match time {
                    Some(time) if !matches!(cadence.times, TimesOfDay::Once(_)) => self.time = time + 1,
                    _ => {
                        // This day has no more times.
                        self.days &= self.days - 1;
                        self.time = 0;
                    }
                }
                if let Some(time) = time {
                    let second = i64::from(day.0) * DAY_SECONDS + time;
                    return (second <= self.last).then(|| cadence.candidate_at(second));
                }
            }
            self.next_month(cadence, searched_from)?;
        }
    }

    /// Returns `None` if there can be no more candidates, and otherwise moves to the next month that may have some.
    fn next_month(&mut self, cadence: &Cadence, searched_from: i32) -> Option<()> {
        if i64::from(self.month.last().0 + 1) * DAY_SECONDS > self.last {
            return None;
        }
        interrupt::poll();
        // The Gregorian calendar repeats every 400 years, and INTERVAL repeats with it after some number of those
        // cycles. A cadence that has had no candidate for that long has none at all.
        let empty_months = i64::from(self.month.index - searched_from);
        if empty_months > CYCLE_MONTHS
            && cadence.calendar_cycles_until_repeat().is_some_and(|cycles| empty_months / CYCLE_MONTHS > cycles)
        {
            self.last = i64::MIN;
            return None;
        }
        self.month = cadence.month_after(self.month);
        self.days = cadence.days_in(self.month);
        Some(())
    }
}
