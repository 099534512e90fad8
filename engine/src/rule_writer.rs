//! This module writes picks, the days that recurrence rows and patterns name, as rules of RFC 5545.
//!
//! The difficulty is that a pick moves into a month that is too short, and BYMONTHDAY skips that month. So the pick
//! "the 30th", which is 28 February in 2026, is written as `BYMONTHDAY=28,29,30;BYSETPOS=-1`.

use std::collections::BTreeMap;

use crate::cadence::{Cadence, index_at_position};
use crate::rule::{ByDay, Frequency, Rule};
use crate::time::{Day, DayPick, Month};

/// A pick in one month of the year, such as the last Monday of May.
#[derive(Clone, Copy)]
pub(crate) struct YearlyPick {
    /// 1 for January to 12 for December.
    pub month: u32,
    pub pick: DayPick,
}

impl Rule {
    /// Returns monthly rules that together give the picked days. It is a single rule where that is possible.
    pub fn monthly(picks: &[DayPick]) -> Vec<Rule> {
        let base = Rule::new(Frequency::Monthly, 1);
        let direct = base.clone().with_picks(picks.iter().copied());
        // The 31st is simply the last day, but BYMONTHDAY has no value for a clamped 29th or 30th.
        let (clamped_picks, other_picks): (Vec<DayPick>, Vec<DayPick>) =
            picks.iter().partition(|pick| matches!(pick, DayPick::Clamped(29 | 30 | -29 | -30)));
        let mixes_dates_and_weekdays = !direct.by_day.is_empty() && !direct.by_month_day.is_empty();
        if clamped_picks.is_empty() && !mixes_dates_and_weekdays {
            return vec![direct];
        }
        // Add the days to which a pick may be clamped, so that BYSETPOS can choose among them.
        let mut widened = direct.clone();
        for &day in direct.by_month_day.iter().filter(|day| day.abs() > 28) {
            widened.by_month_day.extend((28..day.abs()).map(|size| size * day.signum()));
        }
        let wanted = |month: Month| mask_of_picks(picks.iter().copied(), month);
        if let Some(rule) = [direct, widened.normalized()].into_iter().find_map(|rule| rule.narrowed_to(&wanted)) {
            return vec![rule];
        }
        // No single rule gives the days, so the picks are split into groups.
        let (days, weekdays): (Vec<DayPick>, Vec<DayPick>) =
            picks.iter().partition(|pick| matches!(pick, DayPick::Clamped(_)));
        let groups = if mixes_dates_and_weekdays {
            vec![days, weekdays]
        } else {
            clamped_picks.iter().map(|&pick| vec![pick]).chain([other_picks]).collect()
        };
        groups.iter().filter(|group| !group.is_empty()).flat_map(|group| Rule::monthly(group)).collect()
    }

    /// Returns yearly rules that together give the picked days. It is a single rule where that is possible.
    pub fn yearly(picks: &[YearlyPick]) -> Vec<Rule> {
        let exact: Vec<YearlyPick> = picks
            .iter()
            .map(|&YearlyPick { month, pick }| YearlyPick { month, pick: unclamped(month, pick) })
            .collect();
        // This rule has each of the days in each of the months, which may be too many.
        let all_combinations = |picks: &[YearlyPick]| {
            let by_month = picks.iter().map(|entry| entry.month as i16).collect();
            Rule { by_month, ..Rule::new(Frequency::Yearly, 1) }.with_picks(picks.iter().map(|entry| entry.pick))
        };
        if picks.len() == 1 {
            return vec![all_combinations(&exact)];
        }
        let wanted = |month: Month| {
            mask_of_picks(picks.iter().filter(|entry| entry.month == month.number()).map(|entry| entry.pick), month)
        };
        let narrowed = [all_combinations(picks), all_combinations(&exact)].map(|rule| rule.narrowed_to(&wanted));
        let by_year_day: Option<Vec<i16>> = exact.iter().map(|entry| year_day(entry.month, entry.pick)).collect();
        let year_days =
            by_year_day.map(|by_year_day| Rule { by_year_day, ..Rule::new(Frequency::Yearly, 1) }.normalized());
        let single_rules = narrowed.into_iter().chain([year_days]).flatten();
        if let Some(rule) = single_rules.min_by_key(|rule| !rule.by_set_pos.is_empty()) {
            return vec![rule];
        }
        let (days, weekdays): (Vec<_>, Vec<_>) =
            exact.iter().partition(|entry| matches!(entry.pick, DayPick::Clamped(_)));
        if !days.is_empty() && !weekdays.is_empty() {
            return [Rule::yearly(&days), Rule::yearly(&weekdays)].concat();
        }
        let mut months_by_picks: BTreeMap<Vec<DayPick>, Vec<i16>> = BTreeMap::new();
        for month in 1..=12 {
            let of_month: Vec<DayPick> =
                exact.iter().filter(|entry| entry.month == month).map(|entry| entry.pick).collect();
            months_by_picks.entry(of_month).or_default().push(month as i16);
        }
        let groups = months_by_picks.into_iter().filter(|(picks, _)| !picks.is_empty());
        groups.map(|(picks, by_month)| Rule { by_month, ..Rule::new(Frequency::Yearly, 1) }.with_picks(picks)).collect()
    }

    fn with_picks(mut self, picks: impl IntoIterator<Item = DayPick>) -> Rule {
        for pick in picks {
            match pick {
                DayPick::Clamped(31) => self.by_month_day.push(-1),
                DayPick::Clamped(-31) => self.by_month_day.push(1),
                DayPick::Clamped(day) => self.by_month_day.push(day.into()),
                DayPick::Nth(nth, weekday) => self.by_day.push(ByDay { nth: nth.into(), weekday }),
            }
        }
        self.normalized()
    }

    /// Returns this rule, with a BYSETPOS if it needs one, so that it gives exactly the days in the `wanted` mask of
    /// every month. Returns `None` if no BYSETPOS can do that.
    fn narrowed_to(self, wanted: &impl Fn(Month) -> u32) -> Option<Rule> {
        // These 28 years have every kind of year, and so of month.
        let months: Vec<Month> = (2001 * 12..2029 * 12).map(Month::from_index).collect();
        let cadence = Cadence::of_rule(&self, Day(0).midnight(), Day(0))?;
        if months.iter().any(|&month| wanted(month) & !cadence.days_in(month) != 0) {
            return None;
        }
        let is_wanted = |&month: &Month| {
            month.days_in_mask(cadence.days_in(month)).map(move |day| wanted(month) >> (day - month.first) & 1 == 1)
        };
        let periods = months.chunks(if self.frequency == Frequency::Yearly { 12 } else { 1 });
        let mut sets: Vec<Vec<bool>> = periods.map(|period| period.iter().flat_map(is_wanted).collect()).collect();
        sets.sort_unstable();
        sets.dedup();
        if sets.iter().flatten().all(|&wanted| wanted) {
            return Some(self);
        }
        Some(Rule { by_set_pos: set_positions_for(&sets)?, ..self }.normalized())
    }
}

/// Returns a short list of BYSETPOS values that select all the `true` members of each set and no others. Each set is
/// the days of one kind of period.
fn set_positions_for(sets: &[Vec<bool>]) -> Option<Vec<i16>> {
    let index = |position: i16, set: &[bool]| index_at_position(position, set.len() as u32).map(|index| index as usize);
    let longest = sets.iter().map(Vec::len).max()? as i16;
    let safe = |&position: &i16| sets.iter().all(|set| index(position, set).is_none_or(|index| set[index]));
    let safe: Vec<i16> = (-longest..=longest).filter(|&position| position != 0).filter(safe).collect();
    let mut missing = sets.to_vec();
    let mut chosen = Vec::new();
    while missing.iter().flatten().any(|&missing| missing) {
        let gain =
            |position: i16| missing.iter().filter(|set| index(position, set).is_some_and(|index| set[index])).count();
        let best = safe.iter().copied().max_by_key(|&position| gain(position)).filter(|&best| gain(best) > 0)?;
        for set in &mut missing {
            if let Some(index) = index(best, set) {
                set[index] = false;
            }
        }
        chosen.push(best);
    }
    Some(chosen)
}

fn mask_of_picks(picks: impl Iterator<Item = DayPick>, month: Month) -> u32 {
    picks.filter_map(|pick| pick.in_month(month)).fold(0, |mask, day| mask | 1 << (day - month.first))
}

/// Returns month 1 to 12 of a year that is not a leap year.
fn month_of_common_year(month: u32) -> Month {
    Month::from_index(2001 * 12 + month as i32 - 1)
}

/// Returns the same day of that month by a number that the month always has: 31 April becomes day -1.
fn unclamped(month: u32, pick: DayPick) -> DayPick {
    match pick {
        DayPick::Clamped(day) if u32::from(day.unsigned_abs()) > month_of_common_year(month).len => {
            DayPick::Clamped(-day.signum())
        }
        pick => pick,
    }
}

/// Returns a date as a value of BYYEARDAY that is right in leap years too: 1 February is 32, and 1 March is -306.
/// Returns `None` for a pick of a weekday.
pub(crate) fn year_day(month: u32, pick: DayPick) -> Option<i16> {
    let DayPick::Clamped(number) = pick else { return None };
    let day = pick.in_month(month_of_common_year(month))?;
    let before_leap_day = month == 1 || (month == 2 && number > 0);
    Some(if before_leap_day { day - Day::new_year(2001) + 1 } else { day - Day::new_year(2002) } as i16)
}
