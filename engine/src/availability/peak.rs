//! This module shows by arithmetic that the rules of some schedules never come to more than a capacity. A "never" must be right.
//!
//! Each rule is taken as fixed steps without a start, an end or exclusions. Those repeat together after some period, such as
//! two weeks, so the highest load in one period is a bound for all time. The period is on the clock of the commonest zone. A
//! rule in another zone, or one that touches a change of the clocks, is widened by all that the offsets may differ.
//!
//! A rule for some dates, such as the 15th of each month, has a step of a day. So the bound is worked out for each set of such
//! rules that can be in progress on one date.

use std::ops::RangeInclusive;

use rustc_hash::{FxHashMap, FxHashSet};

use super::apart::{Rule, rules_of};
use crate::cadence::Steps;
use crate::schedule::ResolvedSchedule;
use crate::time::{DAY, Day, DayMasks, MAX_OFFSET, SECOND, Window, lcm};

/// Only this many of the rules' periods, the shortest first, are tried as a part of the common one.
const MAX_PERIODS: usize = 64;
/// A period may have this many starts, which take 13 MB.
const MOST_STARTS_IN_MEMORY: i64 = 200_000;
/// This is about 30,000 years, in seconds.
const LONGEST_PERIOD: i64 = 1 << 40;

/// The times on the common clock at which one rule may be in progress, in seconds.
struct Demand {
    starts: Steps,
    length: i64,
    quantity: i128,
    /// The dates on which it may start, and how many days after its start it may be in progress. `None` stands for any day.
    dates: Option<(DayMasks, RangeInclusive<i32>)>,
}

impl Demand {
    /// `shift` is how much later than on its own clock it may start, at the least, and `length` counts from then.
    fn new(rule: Rule, shift: i64, length: i64, quantity: i128) -> Demand {
        const MOST_DAYS: i64 = 20;
        let (masks, (earliest, latest)) = (rule.cadence.day_masks(), rule.cadence.time_bounds());
        let [first, last] =
            [i64::from(earliest), i64::from(latest) + length - 1].map(|it| (it + shift).div_euclid(DAY / SECOND));
        let has_dates = DayMasks { weekdays: DayMasks::ALL.weekdays, ..masks } != DayMasks::ALL && last < MOST_DAYS;
        let dates = has_dates.then_some((masks, first as i32..=last as i32));
        Demand { starts: rule.steps.later_by(shift), length, quantity, dates }
    }
}

/// Returns each set of the demands that may be in progress on one date, as a flag for each demand.
fn sets_of_one_date(demands: &[Demand]) -> FxHashSet<Vec<bool>> {
    if demands.iter().all(|it| it.dates.is_none()) {
        return FxHashSet::from_iter([vec![true; demands.len()]]);
    }
    // A common year and a leap year have every date with every run of dates around it.
    let (first, end) = (Day::new_year(2027), Day::new_year(2029));
    let margin = 30;
    let any_weekday = |day: i32| DayMasks { weekdays: DayMasks::ALL.weekdays, ..DayMasks::of_day(Day(day)) };
    let dates = Vec::from_iter((first.0 - margin..end.0 + margin).map(any_weekday));
    let set_of = |index: i32| {
        crate::interrupt::poll();
        let is_on = |(masks, days): &(DayMasks, RangeInclusive<i32>)| {
            days.clone().any(|back| masks.may_meet(dates[(index - back) as usize]))
        };
        Vec::from_iter(demands.iter().map(|it| it.dates.as_ref().is_none_or(is_on)))
    };
    (margin..margin + (end - first)).map(set_of).collect()
}

fn demands_of(series: &[(&ResolvedSchedule, i128)], window: Window) -> Option<Vec<Demand>> {
    let margin = series.iter().map(|(it, _)| it.series.length).max()? + 4 * MAX_OFFSET;
    let window = Window { from: window.from - margin, to: window.to + margin }.clamped();
    let mut zones = FxHashMap::default();
    for (it, _) in series {
        zones.entry(it.schedule().zone_name()).or_insert_with(|| (0, it.zone().clock_changes(window))).0 += 1;
    }
    let (&common_zone, &(_, common)) = zones.iter().max_by_key(|(_, (count, _))| count)?;

    let mut demands = Vec::new();
    for &(schedule, quantity) in series.iter().filter(|(it, _)| it.series.length > 0) {
        let (zone, own) = (schedule.schedule().zone_name(), zones[schedule.schedule().zone_name()].1);
        for rule in rules_of(schedule) {
            crate::interrupt::poll();
            if zone == common_zone && !own.times.is_some_and(|times| rule.may_touch(times)) {
                let length = rule.length;
                demands.push(Demand::new(rule, 0, length, quantity));
                continue;
            }
            let earliest = (common.offsets.least - own.offsets.most) / SECOND;
            let latest = (common.offsets.most - own.offsets.least) / SECOND;
            // A rule that follows the clock gives a time of a repeated hour twice.
            let passes = if rule.cadence.follows_clock { 2 } else { 1 };
            let length = rule.longest(own) + latest - earliest;
            demands.push(Demand::new(rule, earliest, length, passes * quantity));
        }
    }
    Some(demands)
}

/// Returns a period with at most `most_starts` starts in it, which is a multiple of as many rules' periods as that allows.
fn common_period(demands: &[Demand], most_starts: i64) -> i64 {
    let mut periods = Vec::from_iter(demands.iter().map(|it| it.starts.period()));
    periods.sort_unstable();
    periods.dedup();
    let starts_in = |period: i64| demands.iter().fold(0_i64, |sum, it| sum.saturating_add(it.starts.count_in(period)));
    periods.into_iter().take(MAX_PERIODS).fold(1, |common, period| {
        crate::interrupt::poll();
        let longer = lcm(common, period);
        if longer <= LONGEST_PERIOD && starts_in(longer) <= most_starts { longer } else { common }
    })
}

/// Returns a load that the occurrences of these schedules' rules never exceed in `window`. It is the closer to the truth, the
/// more starts it may look at.
pub(super) fn bound_on_load(series: &[(&ResolvedSchedule, i128)], window: Window, most_starts: i64) -> i128 {
    let demands = demands_of(series, window).unwrap_or_default();
    let sets = sets_of_one_date(&demands);
    let period = common_period(&demands, (most_starts / sets.len() as i64).min(MOST_STARTS_IN_MEMORY));
    let (mut at_start, mut changes) = (Vec::new(), Vec::new());
    for (index, Demand { starts, length, quantity, .. }) in demands.into_iter().enumerate() {
        crate::interrupt::poll();
        let mut in_progress = 0_i128;
        for from in starts.times_in(period) {
            // An occurrence is in progress at the period's start once for each time that it runs over its end.
            let to = from + length;
            in_progress += i128::from(to / period);
            changes.extend([(from, quantity, index), (to % period, -quantity, index)]);
        }
        at_start.push(quantity.saturating_mul(in_progress));
    }
    // At one time the ends come first, so no sum on the way is above one that the load has.
    changes.sort_unstable();
    let highest_of = |is_in: &Vec<bool>| {
        crate::interrupt::poll();
        let first =
            at_start.iter().zip(is_in).filter(|it| *it.1).fold(0_i128, |sum, (load, _)| sum.saturating_add(*load));
        let rises = changes.iter().filter(|&&(.., index)| is_in[index]).scan(0, |rise, (_, by, _)| {
            *rise += by;
            Some(*rise)
        });
        first.saturating_add(rises.max().unwrap_or(0))
    };
    sets.iter().map(highest_of).max().unwrap_or(0)
}
