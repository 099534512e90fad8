//! This module decides which keys share a page of the index. No answer depends on that, so it may change in any
//! release.
//!
//! A search reads every page whose key it meets, so a page's key should cover little time. A key's *weight* estimates
//! that time in days. Mondays from 09:00 to 10:00 for a year weigh about 2.5. With Fridays at 17:00 on the same page,
//! the key covers 09:00 to 18:00 on both days, and weighs about 40.

use std::cmp::Ordering;

use super::key::{Key, KeyZone};
use crate::time::DayMasks;

const SECONDS_PER_DAY: u32 = 86_400;
const DAYS_PER_LEAP_YEAR: i32 = 366;

/// A series that runs for longer than this counts as endless.
const LONGEST_RUN_DAYS: i32 = 20_000;
/// The length of a typical query. It gives a weight to occurrences that take no time.
const QUERY_SECONDS: u32 = 600;
/// A search widens its query by about a day on each side for a key with several zones, whose offset it cannot know.
const SEVERAL_ZONES_QUERY_SECONDS: u32 = 2 * SECONDS_PER_DAY;

/// The share of a page's own weight in its penalty. It is small, so that it only decides between pages that grow alike.
const OWN_WEIGHT_SHARE: f64 = 1e-4;
/// The cost of each key that one page of a split has more than the other. It only decides between equal weights.
const IMBALANCE_COST: f64 = 1e-9;
/// Each page of a split gets at least this share of the keys.
const LEAST_PERCENT_OF_KEYS: usize = 40;

/// A key's place among those of its zone in a sorted build. The fields are compared from the first to the last.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct BuildRank {
    /// How long the series runs: 0 for a one-off, 1 for under 4 days, 2 for under 16, 3 for under 64, and so on.
    run_class: u32,
    /// When the series ends, in steps of the shortest run of its class. Runs of 16 to 63 days have steps of 16 days.
    end_step: i32,
    lasts_a_day_or_more: bool,
    /// The mask of months, or 0 for a run of up to a year, whose months follow from its end.
    months: u16,
    is_on_every_weekday: bool,
    earliest_time: u32,
    weekdays: u8,
    month_days: u32,
}

/// Returns the share of all days that the masks allow: 1/7 for Mondays, and 1/84 for the Mondays of March.
fn share_of_days(days: DayMasks) -> f64 {
    let share = |mask: u32, all: u32| f64::from(mask.count_ones()) / f64::from(all);
    share(days.weekdays.into(), 7) * share(days.month_days, 31) * share(days.months.into(), 12)
}

impl Key<'_> {
    /// Returns the days from the first start to the last, which is 0 for a one-off.
    fn days_running(&self) -> i32 {
        (self.last_day - self.first_day).min(LONGEST_RUN_DAYS)
    }

    fn lasts_a_day_or_more(&self) -> bool {
        self.longest_seconds >= SECONDS_PER_DAY
    }

    /// Returns about how much time, in days, there is in which a short query meets this key.
    fn weight(&self) -> f64 {
        let days_in_run = f64::from(self.days_running() + 1);
        // The masks of a short run are narrow only because it is short. So their share is taken of at least a year.
        let days_in_masks = days_in_run.max(DAYS_PER_LEAP_YEAR.into()) * share_of_days(self.days);
        let days_with_a_start = days_in_run.min(days_in_masks).max(1.0);

        let query = if matches!(self.zone, KeyZone::Named(_)) { QUERY_SECONDS } else { SEVERAL_ZONES_QUERY_SECONDS };
        let between_starts = f64::from(self.latest_time - self.earliest_time);
        let seconds_per_start_day = between_starts + f64::from(self.longest_seconds) + f64::from(query);
        let days_per_start_day = seconds_per_start_day / f64::from(SECONDS_PER_DAY);
        // Long occurrences overlap, and cover no more than the run and the length of its last occurrence.
        (days_with_a_start * days_per_start_day).min(days_in_run + days_per_start_day)
    }

    /// Returns the cost of putting `new` under this key, which is the weight that this key would gain. Where several
    /// keys cover `new` already, the lightest costs least.
    pub fn penalty(&self, new: &Key) -> f32 {
        let weight = self.weight();
        let gain = (self.union(new).weight() - weight).max(0.0);
        (gain + weight * OWN_WEIGHT_SHARE) as f32
    }

    /// Compares two keys for a sorted build: by zone, then by how long a series runs and when it ends, then by its time
    /// of day.
    pub fn build_order(&self, other: &Key) -> Ordering {
        self.zone.cmp(&other.zone).then_with(|| self.build_rank().cmp(&other.build_rank()))
    }

    #[inline]
    fn build_rank(&self) -> BuildRank {
        /// The runs of each class are this many times as long as those of the class before.
        const CLASS_RATIO: i32 = 4;
        let exponent = self.days_running().checked_ilog(CLASS_RATIO);
        let step_days = CLASS_RATIO.pow(exponent.unwrap_or(0));
        BuildRank {
            run_class: exponent.map_or(0, |exponent| exponent + 1),
            end_step: self.last_day.0.div_euclid(step_days),
            lasts_a_day_or_more: self.lasts_a_day_or_more(),
            months: if self.days_running() > DAYS_PER_LEAP_YEAR { self.days.months } else { 0 },
            is_on_every_weekday: self.days.weekdays == DayMasks::ALL.weekdays,
            earliest_time: self.earliest_time,
            weekdays: self.days.weekdays,
            month_days: self.days.month_days,
        }
    }
}

/// The orders in which a split tries the keys. Each brings together the keys that are alike in one respect.
const SPLIT_ORDERS: [fn(&Key, &Key) -> Ordering; 6] = [
    |a, b| a.build_order(b),
    |a, b| a.last_day.cmp(&b.last_day),
    |a, b| a.first_day.cmp(&b.first_day),
    |a, b| (a.zone, a.lasts_a_day_or_more(), a.earliest_time).cmp(&(b.zone, b.lasts_a_day_or_more(), b.earliest_time)),
    |a, b| (a.days.weekdays, a.days.month_days).cmp(&(b.days.weekdays, b.days.month_days)),
    |a, b| (a.days.months, a.days.month_days).cmp(&(b.days.months, b.days.month_days)),
];

/// One way to divide keys between two pages.
struct Division {
    /// The indexes of all keys, those of the left page first.
    indexes: Vec<usize>,
    left_count: usize,
    /// The weight of both pages, and a little more if they differ in size.
    cost: f64,
}

/// Divides two or more keys between two pages that weigh little together. Returns the indexes of the keys of each.
pub fn split(keys: &[Key]) -> [Vec<usize>; 2] {
    let divisions = SPLIT_ORDERS.into_iter().filter_map(|order| cheapest_division(keys, order));
    let Some(mut best) = divisions.min_by(|a, b| a.cost.total_cmp(&b.cost)) else { return Default::default() };
    let right = best.indexes.split_off(best.left_count);
    [best.indexes, right]
}

/// Sorts the keys, and returns the cheapest cut near their middle. A single key has none.
fn cheapest_division(keys: &[Key], order: fn(&Key, &Key) -> Ordering) -> Option<Division> {
    let mut indexes: Vec<usize> = (0..keys.len()).collect();
    indexes.sort_by(|&a, &b| order(&keys[a], &keys[b]));
    let least = (keys.len() * LEAST_PERCENT_OF_KEYS / 100).max(1);
    let most = keys.len() - least;
    let left_keys = running_unions(indexes.iter().take(most).map(|&index| keys[index]));
    let right_keys = running_unions(indexes.iter().rev().take(most).map(|&index| keys[index]));
    let cost_of = |left_count: usize| {
        let right_count = keys.len() - left_count;
        let imbalance = left_count.abs_diff(right_count) as f64 * IMBALANCE_COST;
        left_keys[left_count - 1].weight() + right_keys[right_count - 1].weight() + imbalance
    };
    let (left_count, cost) = (least..=most).map(|count| (count, cost_of(count))).min_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(Division { indexes, left_count, cost })
}

/// Returns the first key, the union of the first two, and so on.
fn running_unions<'a>(keys: impl Iterator<Item = Key<'a>>) -> Vec<Key<'a>> {
    let mut union: Option<Key> = None;
    keys.map(|key| *union.insert(union.map_or(key, |earlier| earlier.union(&key)))).collect()
}
