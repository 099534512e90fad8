//! This module decides which keys share a page. No answer depends on that, so it may change in any release.

use std::cmp::Ordering;

use super::key::{Key, KeyZone};

const DAY_SECONDS: f64 = 86_400.0;

/// A series that runs for longer than this counts as endless.
const LONGEST_RUN_DAYS: i32 = 20_000;

impl Key<'_> {
    fn days_running(&self) -> i32 {
        (self.last_day - self.first_day).min(LONGEST_RUN_DAYS)
    }

    /// Returns about how many days' worth of time a short query would have to look under this key.
    fn weight(&self) -> f64 {
        let share = |bits: u32, of: u32| f64::from(bits.count_ones()) / f64::from(of);
        let days = &self.days;
        let day_share = share(days.weekdays.into(), 7) * share(days.month_days, 31) * share(days.months.into(), 12);
        let running = f64::from(self.days_running() + 1);
        // Over less than a year, the masks say the same as the first and last day do.
        let start_days = running.min(running.max(366.0) * day_share).max(1.0);
        let widening = if matches!(self.zone, KeyZone::Named(_)) { 600.0 } else { 2.0 * DAY_SECONDS };
        let each_day = (f64::from(self.latest_time - self.earliest_time) + f64::from(self.longest_seconds) + widening)
            / DAY_SECONDS;
        (start_days * each_day).min(running + each_day)
    }

    /// Returns the cost of putting `new` under this key. Where several keys cover it already, the narrowest costs least.
    pub fn penalty(&self, new: &Key) -> f32 {
        let weight = self.weight();
        ((self.union(new).weight() - weight).max(0.0) + weight * 1e-4) as f32
    }

    /// The order of a sorted build: by zone, then by how long a series runs and when it ends, then by its time of day.
    pub fn build_order(&self, other: &Key) -> Ordering {
        let rank = |key: &Key| {
            // One-offs sort by their day. Series that run for up to 4, 16 or 64 days sort by stretches of a quarter of that.
            let scale = (key.days_running() as u32 * 4).checked_ilog(4).unwrap_or(0);
            let stretch = if scale == 0 { key.last_day.0 } else { key.last_day.0 >> (2 * scale - 2) };
            let days = key.days;
            (
                scale,
                stretch,
                key.longest_seconds >= 86_400,
                // Over less than a year, the months say little that the last day does not.
                if key.days_running() > 366 { days.months } else { 0 },
                days.weekdays == 0x7f,
                key.earliest_time,
                days.weekdays,
                days.month_days,
            )
        };
        self.zone.cmp(&other.zone).then_with(|| rank(self).cmp(&rank(other)))
    }
}

/// Divides two or more keys between two pages. Returns the indexes of the keys of each.
///
/// It tries each of a few orders, and each cut near their middle, and takes the one whose two pages weigh least.
pub fn split(keys: &[Key]) -> [Vec<usize>; 2] {
    let orders: [fn(&Key, &Key) -> Ordering; 6] = [
        |a, b| a.build_order(b),
        |a, b| a.last_day.cmp(&b.last_day),
        |a, b| a.first_day.cmp(&b.first_day),
        |a, b| {
            (a.zone, a.longest_seconds >= 86_400, a.earliest_time).cmp(&(
                b.zone,
                b.longest_seconds >= 86_400,
                b.earliest_time,
            ))
        },
        |a, b| (a.days.weekdays, a.days.month_days).cmp(&(b.days.weekdays, b.days.month_days)),
        |a, b| (a.days.months, a.days.month_days).cmp(&(b.days.months, b.days.month_days)),
    ];
    let least = (keys.len() * 2 / 5).max(1);
    let mut best = (f64::INFINITY, Vec::new(), 0);
    for order in orders {
        let mut sorted: Vec<usize> = (0..keys.len()).collect();
        sorted.sort_by(|&a, &b| order(&keys[a], &keys[b]));
        let from_front = running_weights(sorted.iter().map(|&index| keys[index]));
        let from_back = running_weights(sorted.iter().rev().map(|&index| keys[index]));
        for cut in least..=keys.len() - least {
            // Of cuts that are equally good, the one in the middle fills the pages best.
            let imbalance = cut.abs_diff(keys.len() - cut) as f64 * 1e-9;
            let weight = from_front[cut - 1] + from_back[keys.len() - cut - 1] + imbalance;
            if weight < best.0 {
                best = (weight, sorted.clone(), cut);
            }
        }
    }
    let (_, mut left, cut) = best;
    let right = left.split_off(cut);
    [left, right]
}

/// Returns the weight of the first key, of the first two together, and so on.
fn running_weights<'a>(keys: impl Iterator<Item = Key<'a>>) -> Vec<f64> {
    let mut all: Option<Key> = None;
    keys.map(|key| all.insert(all.map_or(key, |all| all.union(&key))).weight()).collect()
}
