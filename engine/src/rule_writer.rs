//! Picked days as plain RFC 5545 rules, which have no word for a clamped day.

use std::collections::BTreeMap;

use crate::cadence::{Cadence, index_at_position};
use crate::rule::{ByDay, Frequency, Rule};
use crate::time::{Day, DayPick, Month};

impl Rule {
    /// Monthly rules whose union is the picked days: one rule, where one can do.
    pub fn monthly(picks: &[DayPick]) -> Vec<Rule> {
        let base = Rule::new(Frequency::Monthly, 1);
        let plain = base.clone().with_picks(picks.iter().copied());
        let (awkward, easy): (Vec<DayPick>, Vec<DayPick>) =
            picks.iter().partition(|pick| matches!(pick, DayPick::Clamped(29 | 30 | -29 | -30)));
        let mixed = !plain.by_day.is_empty() && !plain.by_month_day.is_empty();
        if awkward.is_empty() && !mixed {
            return vec![plain];
        }
        let mut wide = plain.clone();
        for &day in plain.by_month_day.iter().filter(|day| day.abs() > 28) {
            wide.by_month_day.extend((28..day.abs()).map(|size| size * day.signum()));
        }
        let wanted = |month: Month| mask(picks.iter().copied(), month);
        if let Some(rule) = [plain, wide.tidy()].into_iter().find_map(|rule| rule.narrowed_to(&wanted)) {
            return vec![rule];
        }
        let (days, weekdays): (Vec<DayPick>, Vec<DayPick>) =
            picks.iter().partition(|pick| matches!(pick, DayPick::Clamped(_)));
        let groups =
            if mixed { vec![days, weekdays] } else { awkward.iter().map(|&pick| vec![pick]).chain([easy]).collect() };
        groups.iter().filter(|group| !group.is_empty()).flat_map(|group| Rule::monthly(group)).collect()
    }

    /// Yearly rules whose union is the picked day of each month: one rule, where one can do.
    pub fn yearly(picks: &[(u32, DayPick)]) -> Vec<Rule> {
        let exact: Vec<(u32, DayPick)> = picks.iter().map(|&(month, pick)| (month, unclamped(month, pick))).collect();
        let product = |picks: &[(u32, DayPick)]| {
            let by_month = picks.iter().map(|&(month, _)| month as i16).collect();
            Rule { by_month, ..Rule::new(Frequency::Yearly, 1) }.with_picks(picks.iter().map(|pick| pick.1))
        };
        if picks.len() == 1 {
            return vec![product(&exact)];
        }
        let wanted =
            |month: Month| mask(picks.iter().filter(|pick| pick.0 == month.number()).map(|pick| pick.1), month);
        let products = [product(picks), product(&exact)].map(|rule| rule.narrowed_to(&wanted));
        let by_year_day: Option<Vec<i16>> = exact.iter().map(|&(month, pick)| year_day(month, pick)).collect();
        let year_days = by_year_day.map(|by_year_day| Rule { by_year_day, ..Rule::new(Frequency::Yearly, 1) }.tidy());
        let candidates = products.into_iter().chain([year_days]).flatten();
        if let Some(rule) = candidates.min_by_key(|rule| !rule.by_set_pos.is_empty()) {
            return vec![rule];
        }
        let (days, weekdays): (Vec<_>, Vec<_>) = exact.iter().partition(|pick| matches!(pick.1, DayPick::Clamped(_)));
        if !days.is_empty() && !weekdays.is_empty() {
            return [Rule::yearly(&days), Rule::yearly(&weekdays)].concat();
        }
        let mut months_by_picks: BTreeMap<Vec<DayPick>, Vec<i16>> = BTreeMap::new();
        for month in 1..=12 {
            let of_month: Vec<DayPick> = exact.iter().filter(|pick| pick.0 == month).map(|pick| pick.1).collect();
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
        self.tidy()
    }

    /// This rule, with a BYSETPOS if it needs one, so that it gives exactly the `wanted` days of every month.
    fn narrowed_to(self, wanted: &impl Fn(Month) -> u32) -> Option<Rule> {
        // These 28 years have every kind of year, and so of month.
        let months: Vec<Month> = (2001 * 12..2029 * 12).map(Month::from_index).collect();
        let cadence = Cadence::of_rule(&self, Day(0).midnight(), Day(0))?;
        if months.iter().any(|&month| wanted(month) & !cadence.days_in(month) != 0) {
            return None;
        }
        let is_wanted = |&month: &Month| {
            month.days_of(cadence.days_in(month)).map(move |day| wanted(month) >> (day - month.first) & 1 == 1)
        };
        let periods = months.chunks(if self.frequency == Frequency::Yearly { 12 } else { 1 });
        let mut sets: Vec<Vec<bool>> = periods.map(|period| period.iter().flat_map(is_wanted).collect()).collect();
        sets.sort_unstable();
        sets.dedup();
        if sets.iter().flatten().all(|&wanted| wanted) {
            return Some(self);
        }
        Some(Rule { by_set_pos: set_positions_for(&sets)?, ..self }.tidy())
    }
}

/// Few values of BYSETPOS that pick from each set all its `true` members and no other.
fn set_positions_for(sets: &[Vec<bool>]) -> Option<Vec<i16>> {
    let index = |position: i16, set: &[bool]| index_at_position(position, set.len() as u32).map(|index| index as usize);
    let longest = sets.iter().map(Vec::len).max()? as i16;
    let safe = |&position: &i16| sets.iter().all(|set| index(position, set).is_none_or(|index| set[index]));
    let safe: Vec<i16> = (-longest..=longest).filter(|&position| position != 0).filter(safe).collect();
    let (mut missing, mut chosen) = (sets.to_vec(), Vec::new());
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

fn mask(picks: impl Iterator<Item = DayPick>, month: Month) -> u32 {
    picks.filter_map(|pick| pick.in_month(month)).fold(0, |mask, day| mask | 1 << (day - month.first))
}

/// A month of a common year.
fn common(month: u32) -> Month {
    Month::from_index(2001 * 12 + month as i32 - 1)
}

/// The same day of that month, by a number that the month always has.
fn unclamped(month: u32, pick: DayPick) -> DayPick {
    match pick {
        DayPick::Clamped(day) if u32::from(day.unsigned_abs()) > common(month).len => DayPick::Clamped(-day.signum()),
        pick => pick,
    }
}

/// A date as a day of the year, counted from whichever end the leap day does not lie toward.
pub(crate) fn year_day(month: u32, pick: DayPick) -> Option<i16> {
    let DayPick::Clamped(number) = pick else { return None };
    let day = pick.in_month(common(month))?;
    let before_leap_day = month == 1 || (month == 2 && number > 0);
    Some(if before_leap_day { day - Day::new_year(2001) + 1 } else { day - Day::new_year(2002) } as i16)
}
