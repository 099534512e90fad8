//! This module applies BYSETPOS and SKIP, which need all the days of a period before any of its candidates is known.
//!
//! `FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1` lists the 21 weekdays of May 2026 and keeps the last, Friday 29 May.

use super::Cadence;
use super::clock::{index_at_position, nth_bit};
use crate::time::{Day, Month};

/// A bit set of the days of one period, which has at most 55 weeks, and of the week before it and the month after it.
struct DaySet {
    /// The day of bit 0.
    first_day: Day,
    words: [u64; 8],
}

impl DaySet {
    /// Adds the days of a month's mask, none of which is before `first_day`.
    fn add(&mut self, month: Month, mask: u32) {
        let offset = month.first - self.first_day;
        let position = offset.max(0) as usize;
        let mask = u128::from(mask) >> (-offset).max(0);
        let bits = mask << (position % 64);
        self.words[position / 64] |= bits as u64;
        self.words[position / 64 + 1] |= (bits >> 64) as u64;
    }

    fn add_day(&mut self, day: Day) {
        self.add(day.month(), 1 << (day.of_month() - 1));
    }

    fn len(&self) -> u32 {
        self.words.iter().map(|word| word.count_ones()).sum()
    }

    /// Returns the day that has `n` others before it.
    fn nth(&self, mut n: u32) -> Option<Day> {
        for (index, &word) in self.words.iter().enumerate() {
            match n.checked_sub(word.count_ones()) {
                Some(rest) => n = rest,
                None => return Some(self.first_day + (index as u32 * 64 + nth_bit(word, n)) as i32),
            }
        }
        None
    }
}

impl Cadence {
    /// Returns the allowed days of a period, with those that SKIP puts in place of missing ones.
    fn days_of_period(&self, index: i64) -> DaySet {
        let (first, last) = self.periods.first_and_last_day(index);
        let mut set = DaySet { first_day: first - 7, words: [0; 8] };
        let mut month = first.month();
        while month.first <= last {
            set.add(month, self.days.mask(month) & month.mask_between(first, last));
            month = month.next();
        }
        if let Some(filter) = self.days.filter_with_skip() {
            filter.visit_substitutes(first, last, |day| set.add_day(day));
        }
        set
    }

    /// Calls `visit` for each candidate on the days from `from` to `to`, in no particular order. It passes the day, and
    /// the index of the candidate among that day's times.
    ///
    /// Without BYSETPOS every time of a day counts, so it passes each day only once.
    pub(super) fn visit_candidates(&self, from: Day, to: Day, mut visit: impl FnMut(Day, u32)) {
        let times = self.times.max_per_day();
        let margin = self.max_skip_days();
        for index in self.periods.overlapping(from - margin, to + margin).filter(|&index| index >= self.first_period) {
            let days = self.days_of_period(index);
            let mut visit = |n: u32, time: u32| {
                if let Some(day) = days.nth(n).filter(|day| (from..=to).contains(day)) {
                    visit(day, time);
                }
            };
            let len = days.len();
            match &self.positions[..] {
                [] => (0..len).for_each(|n| visit(n, 0)),
                positions => {
                    let selected = positions.iter().filter_map(|&position| index_at_position(position, len * times));
                    selected.for_each(|n| visit(n / times, n % times));
                }
            }
        }
    }

    /// Returns the times that BYSETPOS selects on `day`, ascending.
    pub(super) fn times_at_positions(&self, day: Day) -> Vec<i64> {
        let mut times = Vec::new();
        self.visit_candidates(day, day, |_, n| times.extend(self.times.nth(n)));
        times.sort_unstable();
        times.dedup();
        times
    }
}
