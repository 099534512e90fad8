//! This module counts the candidates of a cadence, and finds the nth, without visiting them one by one. That is how a
//! series with `COUNT=1000000` finds its end.
//!
//! The search takes the largest steps that it can: whole cycles, then years, then months, and at last the times of one
//! day.

use std::cell::RefCell;

use super::clock::{DAY_SECONDS, nth_bit};
use super::days::{DaySelection, PickInMonths};
use super::periods::PeriodUnit;
use super::times::TimesOfDay;
use super::{Cadence, day_of};
use crate::interrupt;
use crate::time::{Day, DayPick, Month, Wall, is_leap, lcm};

/// The outcome of looking for the nth candidate in a range.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Nth {
    Found(Wall),
    /// The range has only this many candidates.
    OnlyCounted(u64),
}

impl Nth {
    pub fn found(self) -> Option<Wall> {
        if let Nth::Found(wall) = self { Some(wall) } else { None }
    }
}

/// A length of time that always has the same number of candidates, if it begins on the first of a month.
///
/// `FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,WE` has two candidates in any 14 days.
#[derive(Clone, Copy)]
enum Cycle {
    InDays(i64),
    InMonths(i64),
}

/// Where a cadence is within its INTERVAL on 1 January. With the weekday and the leap years, this decides which
/// candidates the year has.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct YearPhase {
    /// The result of [`Periods::periods_until_used`](super::Periods::periods_until_used).
    of_periods: i64,
    /// The result of [`TimesOfDay::phase_at`].
    of_times: i64,
}

/// A cache of how many candidates a cadence has in each kind of year.
struct YearCounts {
    cadence: Cadence,
    /// A slot for each of 7 first weekdays, 4 positions relative to a leap year, and 4 groups of phases.
    counts: Vec<Option<(YearPhase, u64)>>,
}

thread_local! {
/// The counts of the last few cadences. The rows of a table tend to share their rules, and the count of a whole
/// year does not depend on where the series starts.
static RECENT_COUNTS: RefCell<Vec<YearCounts>> = const { RefCell::new(Vec::new()) };
}

impl YearCounts {
    /// Returns the cached counts of this cadence, which it removes from the cache, or else empty ones.
    fn take_from_cache(cadence: &Cadence) -> YearCounts {
        let has_same_counts = |YearCounts { cadence: known, .. }: &YearCounts| {
            let same_times = known.times == cadence.times
                || matches!((&known.times, &cadence.times), (TimesOfDay::Once(_), TimesOfDay::Once(_)));
            known.periods.unit == cadence.periods.unit
                && known.periods.interval == cadence.periods.interval
                && known.days == cadence.days
                && known.positions == cadence.positions
                && same_times
        };
        let known = RECENT_COUNTS
            .with_borrow_mut(|recent| recent.iter().position(has_same_counts).map(|index| recent.remove(index)));
        known.unwrap_or_else(|| YearCounts { cadence: cadence.clone(), counts: vec![None; 7 * 4 * 4] })
    }

    fn return_to_cache(self) {
        RECENT_COUNTS.with_borrow_mut(|recent| {
            recent.truncate(7);
            recent.insert(0, self);
        });
    }
}

/// Returns the start of `day`, in seconds since 2000-01-01.
fn midnight(day: Day) -> i64 {
    i64::from(day.0) * DAY_SECONDS
}

impl Cadence {
    /// Returns how many candidates lie from `from` to `to`.
    pub fn count(&self, from: Wall, to: Wall) -> u64 {
        match self.nth(u64::MAX, from, to) {
            Nth::Found(_) => u64::MAX,
            Nth::OnlyCounted(count) => count,
        }
    }

    /// Returns an upper bound on [`Cadence::count`], which is much quicker to work out.
    pub fn count_at_most(&self, from: Wall, to: Wall) -> u64 {
        let unit = self.periods.unit;
        let margin = self.max_skip_days().max(1);
        let periods =
            (unit.index_of(to.day() + margin) - unit.index_of(from.day() - margin)) / self.periods.interval + 1;
        let days = match &self.days {
            DaySelection::Filter(filter) => filter.max_days_per_period(unit),
            DaySelection::Picks(picks) => picks.len() as u32,
        };
        let per_period = match self.positions.len() {
            0 => u64::from(days) * u64::from(self.times.max_per_day()),
            positions => positions as u64,
        };
        periods.max(0) as u64 * per_period
    }

    /// Returns the `n`th candidate from `from` to `to`, counting from 1, or their number if there are fewer.
    pub fn nth(&self, n: u64, from: Wall, to: Wall) -> Nth {
        let (first, last) = self.range_in_seconds(from, to);
        let mut remaining = n;
        match self.find_by_cycles(&mut remaining, first, last) {
            Some(second) => Nth::Found(self.candidate_at(second)),
            None => Nth::OnlyCounted(n - remaining),
        }
    }

    /// Returns the `n`th candidate before `wall`, if the calendar goes back that far. The 0th is `wall` itself.
    pub fn nth_before(&self, n: u64, wall: Wall) -> Option<Wall> {
        if n == 0 {
            return Some(wall);
        }
        let earlier = self.count(Day::FIRST.midnight(), wall - 1);
        self.nth(earlier.checked_sub(n)? + 1, Day::FIRST.midnight(), wall).found()
    }

    /// Returns the cadence's cycle, if it has one of a few simple kinds.
    fn cycle(&self) -> Option<Cycle> {
        let Cadence { periods, days, times, .. } = self;
        let once_a_month = match days {
            DaySelection::Filter(filter) => filter.is_once_a_month(),
            DaySelection::Picks(picks) => {
                matches!(picks[..], [PickInMonths { pick: DayPick::Clamped(_) | DayPick::Nth(-4..=4, _), .. }])
            }
        };
        match (periods.unit, days) {
            (PeriodUnit::Day, DaySelection::Filter(filter)) if filter.is_weekly() => {
                Some(Cycle::InDays(lcm(7, periods.interval.max(times.repeat_days()))))
            }
            (PeriodUnit::Week(_), DaySelection::Filter(filter)) if filter.is_weekly() => {
                Some(Cycle::InDays(7 * periods.interval))
            }
            (PeriodUnit::Month, _) if once_a_month => Some(Cycle::InMonths(lcm(12, periods.interval))),
            (PeriodUnit::Year(_), _) if once_a_month && self.positions.is_empty() => {
                Some(Cycle::InMonths(12 * periods.interval))
            }
            _ => None,
        }
    }

    // Each `find_` function counts the candidates from second `first` to second `last`, and subtracts them from
    // `remaining`. It returns the candidate at which that reaches zero, or `None` if the range ends first.

    fn find_by_cycles(&self, remaining: &mut u64, first: i64, last: i64) -> Option<i64> {
        if first > last {
            return None;
        }
        let first_whole_month = day_of(first).month().next();
        let Some(cycle) = self.cycle() else { return self.find_by_years(remaining, first, last) };
        let whole_cycles = match cycle {
            Cycle::InDays(days) => i64::from(day_of(last) - first_whole_month.first) / days,
            Cycle::InMonths(months) => i64::from(day_of(last).month().index - first_whole_month.index) / months,
        };
        if whole_cycles < 2 {
            return self.find_by_years(remaining, first, last);
        }
        let end_of_cycles = |cycles: i64| match cycle {
            Cycle::InDays(days) => midnight(first_whole_month.first + (cycles * days) as i32),
            Cycle::InMonths(months) => {
                midnight(Month::from_index(first_whole_month.index + (cycles * months) as i32).first)
            }
        };
        // Count up to the first whole month, then one cycle, and then multiply.
        self.find_by_years(remaining, first, end_of_cycles(0) - 1).or_else(|| {
            let remaining_before = *remaining;
            self.find_by_years(remaining, end_of_cycles(0), end_of_cycles(1) - 1).or_else(|| {
                let per_cycle = remaining_before - *remaining;
                let skipped_cycles =
                    (*remaining - 1).checked_div(per_cycle).unwrap_or(u64::MAX).min(whole_cycles as u64 - 1);
                *remaining -= skipped_cycles * per_cycle;
                self.find_by_years(remaining, end_of_cycles(1 + skipped_cycles as i64), last)
            })
        })
    }

    fn find_by_years(&self, remaining: &mut u64, first: i64, last: i64) -> Option<i64> {
        let new_year = |year: i32| midnight(Day::new_year(year));
        if last - first < 3 * 366 * DAY_SECONDS || !self.is_gregorian() {
            return self.find_by_months(remaining, first, last);
        }
        // SKIP may move a day from the start's period into the next year, so that year is not taken from the cache.
        let mut year = day_of(first).month().year() + 2;
        let last_year = day_of(last).month().year();
        self.find_by_months(remaining, first, new_year(year) - 1).or_else(|| {
            let mut years = YearCounts::take_from_cache(self);
            let mut first_day = Day::new_year(year);
            while year < last_year {
                match self.count_year(year, first_day, &mut years) {
                    count if count < *remaining => *remaining -= count,
                    _ => break,
                }
                first_day = first_day + 365 + i32::from(is_leap(year));
                year += 1;
            }
            years.return_to_cache();
            self.find_by_months(remaining, new_year(year), last)
        })
    }

    /// Whether [`Cadence::phase_of_year`] may differ between years.
    pub fn has_phases(&self) -> bool {
        self.periods.interval > 1 || self.times.repeat_days() > 1
    }

    /// Returns the phase of the year that begins on `first`.
    #[inline]
    pub fn phase_of_year(&self, first: Day) -> YearPhase {
        YearPhase {
            of_periods: if self.periods.interval == 1 { 0 } else { self.periods.periods_until_used(first) },
            of_times: self.times.phase_at(first),
        }
    }

    /// Returns how many candidates the year that begins on `first` has, from the cache if a year like it was counted.
    #[inline]
    fn count_year(&self, year: i32, first: Day, years: &mut YearCounts) -> u64 {
        let phase = self.phase_of_year(first);
        // Week numbers and days that SKIP moves also depend on the length of the years on either side.
        let depends_on_neighbours = self.has_skip() || matches!(self.periods.unit, PeriodUnit::WeekYear(..));
        let leap_kind = match is_leap(year) {
            true => 1,
            false if depends_on_neighbours => 2 * usize::from(is_leap(year - 1)) + 3 * usize::from(is_leap(year + 1)),
            false => 0,
        };
        let phase_group = ((phase.of_periods + phase.of_times) & 3) as usize;
        let slot = &mut years.counts[(usize::from(first.weekday().0) * 4 + leap_kind) * 4 + phase_group];
        match *slot {
            Some((known, count)) if known == phase => count,
            _ => {
                let mut remaining = u64::MAX;
                self.find_by_months(&mut remaining, midnight(first), midnight(Day::new_year(year + 1)) - 1);
                let count = u64::MAX - remaining;
                *slot = Some((phase, count));
                count
            }
        }
    }

    fn find_by_months(&self, remaining: &mut u64, first: i64, last: i64) -> Option<i64> {
        let first_day = day_of(first);
        let last_day = day_of(last);
        let first_whole_day = day_of(first + DAY_SECONDS - 1);
        let last_whole_day = day_of(last + 1) - 1;
        let per_day = self.times.per_day().filter(|_| !self.has_positions_among_times()).map(u64::from);
        let mut month = first_day.month();
        while month.first <= last_day {
            interrupt::poll();
            let mut days = self.days_in(month) & month.mask_between(first_day, last_day);
            // Where all days have equally many times, whole days are counted by multiplying.
            if let Some(per_day) = per_day {
                if first_day < first_whole_day && days & month.mask_between(first_day, first_day) != 0 {
                    days &= days - 1;
                    if let Some(found) = self.find_in_day(remaining, first_day, first, last) {
                        return Some(found);
                    }
                }
                let whole = days & month.mask_between(first_whole_day, last_whole_day);
                let skipped_days = u64::from(whole.count_ones()).min((*remaining - 1) / per_day);
                *remaining -= skipped_days * per_day;
                days &= u32::MAX.checked_shl(nth_bit(days.into(), skipped_days as u32)).unwrap_or(0);
            }
            if let Some(found) = month.days_in_mask(days).find_map(|day| self.find_in_day(remaining, day, first, last))
            {
                return Some(found);
            }
            month = self.month_after(month);
        }
        None
    }

    fn find_in_day(&self, remaining: &mut u64, day: Day, first: i64, last: i64) -> Option<i64> {
        let selected = self.has_positions_among_times().then(|| self.times_at_positions(day));
        let count_before = |time: i64| match &selected {
            Some(times) => times.partition_point(|&other| other < time) as u64,
            None if time == 0 => 0,
            None => self.times.count_before(day, time).into(),
        };
        let mut from = (first - midnight(day)).max(0);
        let mut to = (last + 1 - midnight(day)).min(DAY_SECONDS);
        let before_range = count_before(from);
        let in_range = count_before(to) - before_range;
        if in_range < *remaining {
            *remaining -= in_range;
            return None;
        }
        let wanted = before_range + std::mem::take(remaining);
        if wanted == before_range + 1 {
            return Some(midnight(day) + self.first_time_from(day, from)?);
        }
        while to - from > 1 {
            let middle = (from + to) / 2;
            if count_before(middle) < wanted { from = middle } else { to = middle }
        }
        Some(midnight(day) + from)
    }
}
