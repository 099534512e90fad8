//! Counts candidates by whole days, months, years and repeats, never one by one.

use std::cell::RefCell;

use super::clock::{DAY_SECONDS, nth_bit};
use super::days::Days;
use super::periods::Unit;
use super::times::Times;
use super::{Cadence, day_of};
use crate::interrupt;
use crate::time::{Day, DayPick, Month, Wall, gcd, is_leap};

/// A stretch that has the same number of candidates wherever it begins on the first of a month.
#[derive(Clone, Copy)]
enum Repeat {
    Days(i64),
    Months(i64),
}

/// The candidates that a cadence has in each kind of year that was counted, by the phases with which it begins.
struct Years {
    cadence: Cadence,
    counts: Vec<Option<((i64, i64), u64)>>,
}

thread_local! {
    /// The latest few. The rows of a table tend to share their rules, and a year is the same whatever the start.
    static COUNTED: RefCell<Vec<Years>> = const { RefCell::new(Vec::new()) };
}

impl Years {
    fn take(cadence: &Cadence) -> Years {
        let is_alike = |Years { cadence: known, .. }: &Years| {
            let same_times = known.times == cadence.times
                || matches!((&known.times, &cadence.times), (Times::One(_), Times::One(_)));
            (known.periods.unit, known.periods.interval, &known.days, &known.positions)
                == (cadence.periods.unit, cadence.periods.interval, &cadence.days, &cadence.positions)
                && same_times
        };
        let known =
            COUNTED.with_borrow_mut(|counted| counted.iter().position(is_alike).map(|index| counted.remove(index)));
        known.unwrap_or_else(|| Years { cadence: cadence.clone(), counts: vec![None; 28 * 4] })
    }

    fn keep(self) {
        COUNTED.with_borrow_mut(|counted| {
            counted.truncate(7);
            counted.insert(0, self);
        });
    }
}

fn midnight(day: Day) -> i64 {
    i64::from(day.0) * DAY_SECONDS
}

impl Cadence {
    /// How many candidates lie from `from` to `to`.
    pub fn count(&self, from: Wall, to: Wall) -> u64 {
        self.nth(u64::MAX, from, to).err().unwrap_or(u64::MAX)
    }

    /// No more candidates than this lie from `from` to `to`.
    pub fn count_at_most(&self, from: Wall, to: Wall) -> u64 {
        let unit = self.periods.unit;
        let reach = self.skip_reach().max(1);
        let periods = (unit.index_of(to.day() + reach) - unit.index_of(from.day() - reach)) / self.periods.interval + 1;
        let days = match &self.days {
            Days::Filter(filter) => filter.most_in(unit),
            Days::Picks(picks) => picks.len() as u32,
        };
        let per_period = match self.positions.len() {
            0 => u64::from(days) * u64::from(self.times.most_per_day()),
            positions => positions as u64,
        };
        periods.max(0) as u64 * per_period
    }

    /// The `n`th candidate from `from` on, counting from 1. If that lies after `to`: how many there are up to `to`.
    pub fn nth(&self, n: u64, from: Wall, to: Wall) -> Result<Wall, u64> {
        let (first, last) = self.seconds(from, to);
        let mut left = n;
        self.pass_repeats(&mut left, first, last).map(|second| self.wall(second)).ok_or(n - left)
    }

    fn repeat(&self) -> Option<Repeat> {
        let Cadence { periods, days, times, .. } = self;
        let lcm = |a: i64, b: i64| a / gcd(a, b) * b;
        let once_a_month = match days {
            Days::Filter(filter) => filter.is_once_a_month(),
            Days::Picks(picks) => matches!(picks[..], [(_, DayPick::Clamped(_) | DayPick::Nth(-4..=4, _))]),
        };
        match (periods.unit, days) {
            (Unit::Day, Days::Filter(filter)) if filter.is_weekly() => {
                Some(Repeat::Days(lcm(7, periods.interval.max(times.repeat_days()))))
            }
            (Unit::Week(_), Days::Filter(filter)) if filter.is_weekly() => Some(Repeat::Days(7 * periods.interval)),
            (Unit::Month, _) if once_a_month => Some(Repeat::Months(lcm(12, periods.interval))),
            (Unit::Year(_), _) if once_a_month && self.positions.is_empty() => {
                Some(Repeat::Months(12 * periods.interval))
            }
            _ => None,
        }
    }

    // Each `pass` goes over the candidates from second `first` to `last`, and takes them off `left`. If that runs out,
    // it gives the one at which it did.

    fn pass_repeats(&self, left: &mut u64, first: i64, last: i64) -> Option<i64> {
        if first > last {
            return None;
        }
        let base = day_of(first).month().next();
        let Some(repeat) = self.repeat() else { return self.pass_years(left, first, last) };
        let available = match repeat {
            Repeat::Days(days) => i64::from(day_of(last) - base.first) / days,
            Repeat::Months(months) => i64::from(day_of(last).month().index - base.index) / months,
        };
        if available < 2 {
            return self.pass_years(left, first, last);
        }
        let after = |repeats: i64| match repeat {
            Repeat::Days(days) => midnight(base.first + (repeats * days) as i32),
            Repeat::Months(months) => midnight(Month::from_index(base.index + (repeats * months) as i32).first),
        };
        self.pass_years(left, first, after(0) - 1).or_else(|| {
            let before = *left;
            self.pass_years(left, after(0), after(1) - 1).or_else(|| {
                let each = before - *left;
                let passed = (*left - 1).checked_div(each).unwrap_or(u64::MAX).min(available as u64 - 1);
                *left -= passed * each;
                self.pass_years(left, after(1 + passed as i64), last)
            })
        })
    }

    fn pass_years(&self, left: &mut u64, first: i64, last: i64) -> Option<i64> {
        let new_year = |year: i32| midnight(Day::new_year(year));
        if last - first < 3 * 366 * DAY_SECONDS {
            return self.pass_months(left, first, last);
        }
        // The year after the start may have a day that the start's period moved into it, so it is passed by itself.
        let (mut year, last_year) = (day_of(first).month().year() + 2, day_of(last).month().year());
        self.pass_months(left, first, new_year(year) - 1).or_else(|| {
            let (mut years, mut first_day) = (Years::take(self), Day::new_year(year));
            while year < last_year {
                match self.count_year(year, first_day, &mut years) {
                    count if count < *left => *left -= count,
                    _ => break,
                }
                (year, first_day) = (year + 1, first_day + 365 + i32::from(is_leap(year)));
            }
            years.keep();
            self.pass_months(left, new_year(year), last)
        })
    }

    #[inline]
    fn count_year(&self, year: i32, first: Day, years: &mut Years) -> u64 {
        let phase =
            (if self.periods.interval == 1 { 0 } else { self.periods.wait_at(first) }, self.times.phase_at(first));
        // Week numbers and days that SKIP moves also depend on the length of the years on either side.
        let neighbours = self.skips() || matches!(self.periods.unit, Unit::WeekYear(_));
        let leap = match is_leap(year) {
            true => 1,
            false if neighbours => 2 * usize::from(is_leap(year - 1)) + 3 * usize::from(is_leap(year + 1)),
            false => 0,
        };
        let slot =
            &mut years.counts[(usize::from(first.weekday().0) * 4 + leap) * 4 + ((phase.0 + phase.1) & 3) as usize];
        match *slot {
            Some((known, count)) if known == phase => count,
            _ => {
                let mut left = u64::MAX;
                self.pass_months(&mut left, midnight(first), midnight(Day::new_year(year + 1)) - 1);
                slot.insert((phase, u64::MAX - left)).1
            }
        }
    }

    fn pass_months(&self, left: &mut u64, first: i64, last: i64) -> Option<i64> {
        let (first_day, last_day) = (day_of(first), day_of(last));
        let whole_days = (day_of(first + DAY_SECONDS - 1), day_of(last + 1) - 1);
        let per_day = self.times.per_day().filter(|_| !self.picks_times()).map(u64::from);
        let mut month = first_day.month();
        while month.first <= last_day {
            interrupt::poll();
            let mut days = self.days_in(month) & month.days_between(first_day, last_day);
            if let Some(per_day) = per_day {
                if (first_day < whole_days.0) && days & month.days_between(first_day, first_day) != 0 {
                    days &= days - 1;
                    if let Some(found) = self.pass_day(left, first_day, first, last) {
                        return Some(found);
                    }
                }
                let whole = days & month.days_between(whole_days.0, whole_days.1);
                let passed = u64::from(whole.count_ones()).min((*left - 1) / per_day);
                *left -= passed * per_day;
                days &= u32::MAX.checked_shl(nth_bit(days.into(), passed as u32)).unwrap_or(0);
            }
            if let Some(found) = month.days_of(days).find_map(|day| self.pass_day(left, day, first, last)) {
                return Some(found);
            }
            month = self.month_after(month);
        }
        None
    }

    fn pass_day(&self, left: &mut u64, day: Day, first: i64, last: i64) -> Option<i64> {
        let picked = self.picks_times().then(|| self.picked_times(day));
        let before = |time: i64| match &picked {
            Some(times) => times.partition_point(|&picked| picked < time) as u64,
            None if time == 0 => 0,
            None => self.times.count_before(day, time).into(),
        };
        let (mut from, mut to) = ((first - midnight(day)).max(0), (last + 1 - midnight(day)).min(DAY_SECONDS));
        let (earlier, through) = (before(from), before(to));
        if through - earlier < *left {
            *left -= through - earlier;
            return None;
        }
        let wanted = earlier + std::mem::take(left);
        if wanted == earlier + 1 {
            return Some(midnight(day) + self.time_from(day, from)?);
        }
        while to - from > 1 {
            let middle = (from + to) / 2;
            if before(middle) < wanted { from = middle } else { to = middle }
        }
        Some(midnight(day) + from)
    }
}
