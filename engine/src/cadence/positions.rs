//! BYSETPOS and SKIP, which need a whole period before any of its candidates is known.

use super::Cadence;
use super::clock::{index_at_position, nth_bit};
use crate::time::{Day, Month};

/// Days of one period, of at most 53 weeks, or a week to either side of it.
struct DaySet {
    origin: Day,
    words: [u64; 8],
}

impl DaySet {
    /// Adds the days of a month's mask, none of which is before the origin.
    fn add(&mut self, month: Month, mask: u32) {
        let offset = month.first - self.origin;
        let (position, mask) = (offset.max(0) as usize, u128::from(mask) >> (-offset).max(0));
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

    fn nth(&self, mut n: u32) -> Option<Day> {
        for (index, &word) in self.words.iter().enumerate() {
            match n.checked_sub(word.count_ones()) {
                Some(rest) => n = rest,
                None => return Some(self.origin + (index as u32 * 64 + nth_bit(word, n)) as i32),
            }
        }
        None
    }
}

impl Cadence {
    fn days_of_period(&self, index: i64) -> DaySet {
        let (first, last) = self.periods.days_of(index);
        let mut set = DaySet { origin: first - 7, words: [0; 8] };
        let skipping = self.days.skipping();
        let mut month = first.month();
        while month.first <= last {
            let inside = month.days_between(first, last);
            set.add(month, self.days.mask(month) & inside);
            if let Some(filter) = skipping {
                // A missing day lies just outside its month, so it belongs to the period that holds that edge.
                let edge = |day: Day| day.clamp(month.first, month.last());
                for day in filter.substitute_days(month).filter(|&day| (first..=last).contains(&edge(day))) {
                    set.add_day(day);
                }
            }
            month = month.next();
        }
        if let Some(filter) = skipping {
            filter.substitute_weeks(first, last).for_each(|day| set.add_day(day));
        }
        set
    }

    /// Calls `visit` with the candidates on the days from `from` to `to`, as day and index among the day's times.
    /// Without BYSETPOS, where every time counts, it gives each day once. The order is arbitrary.
    pub(super) fn visit_picks(&self, from: Day, to: Day, mut visit: impl FnMut(Day, u32)) {
        let times = self.times.most_per_day();
        let reach = self.skip_reach();
        for index in self.periods.meeting(from - reach, to + reach).filter(|&index| index >= self.first_period) {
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
                    let picked = positions.iter().filter_map(|&position| index_at_position(position, len * times));
                    picked.for_each(|n| visit(n / times, n % times));
                }
            }
        }
    }

    /// The times that BYSETPOS picks on `day`, ascending.
    pub(super) fn picked_times(&self, day: Day) -> Vec<i64> {
        let mut times = Vec::new();
        self.visit_picks(day, day, |_, n| times.extend(self.times.nth(n)));
        times.sort_unstable();
        times.dedup();
        times
    }
}
