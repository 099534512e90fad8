//! This module finds another rule with the same days: `FREQ=YEARLY;BYWEEKNO=20;BYDAY=MO` is also the Monday among the
//! days 131 to 137 of a year.
//!
//! The parts of the other rule are read off the days themselves, once for each way in which a rule can name a day. Each
//! result is compared month by month until the calendar and the rules' intervals repeat, or to the year 9999. So a rule
//! that is accepted has exactly the same days.

use std::hash::Hash;

use itertools::{Itertools, iproduct};
use rustc_hash::FxHashSet;

use super::misread::is_widely_read;
use crate::cadence::Cadence;
use crate::rule::{ByDay, Frequency, Rule, Skip};
use crate::time::{CYCLE_MONTHS, Day, DayPick, Month, Wall, Weekday, gcd, is_leap, lcm};
use crate::{Cache, interrupt};

/// A cache of the results of recent searches. Many events have the same rule, and a search takes milliseconds.
pub(super) struct EquivalentRules(Cache<SearchKey, Option<Rule>>);

/// What the result of a search depends on.
#[derive(Clone, PartialEq, Eq, Hash)]
struct SearchKey {
    rule: Rule,
    without: Vec<Rule>,
    /// As much of the start as matters, from [`phase_of`].
    phase: i64,
}

impl EquivalentRules {
    pub fn new() -> EquivalentRules {
        EquivalentRules(Cache::new(500))
    }

    /// Returns one rule for the candidates of `rule` on the days on which none of `without` has any. It has the end of
    /// `rule`, and the ends of the others are ignored. A rule that all readers know is preferred; it never has SKIP.
    pub fn find(&self, rule: &Rule, without: &[Rule], start: Wall) -> Option<Rule> {
        let endless = |rule: &Rule| Rule { count: None, until: None, ..rule.clone() };
        let key = SearchKey {
            rule: endless(rule),
            without: without.iter().map(endless).collect(),
            phase: phase_of(rule, without, start),
        };
        self.0.get_or_insert_with(&key, || (search(&key, start), 1)).map(|found| Rule {
            count: rule.count,
            until: rule.until,
            ..found
        })
    }

    /// Returns a few rules that all readers know, and that together have the starts of `rule`, which must have no
    /// COUNT. There is one for each time of day, for each month, or for each weekday.
    pub fn find_parts(&self, rule: &Rule, start: Wall) -> Option<Vec<Rule>> {
        if rule.frequency < Frequency::Monthly || rule.skip != Skip::Omit {
            return None;
        }
        if rule.names_several_times() {
            let widely_read = |part: Rule| {
                if is_widely_read(&part) { Some(part) } else { self.find(&part, &[], start).filter(is_widely_read) }
            };
            return one_for_each_time(rule)?.into_iter().map(widely_read).collect();
        }
        let every_day = with_times_of(rule, Frequency::Daily, 1);
        let other_months = rule
            .by_month
            .iter()
            .map(|&month| Rule { by_month: (1..=12).filter(|&other| other != month).collect(), ..every_day.clone() });
        let weekdays = Weekday::all().filter(|&weekday| rule.by_day.iter().any(|day| day.weekday == weekday));
        let other_weekdays = weekdays.map(|weekday| Rule {
            by_day: Weekday::all().filter(|&other| other != weekday).map(ByDay::every).collect(),
            ..every_day.clone()
        });
        let mut ways = [other_months.collect::<Vec<Rule>>(), other_weekdays.collect()].into_iter();
        ways.find_map(|rests| {
            let parts = Some(rests).filter(|rests| rests.len() > 1)?.into_iter();
            parts.map(|rest| self.find(rule, &[rest], start).filter(is_widely_read)).collect()
        })
    }
}

/// Returns a rule for each time of day of `rule`, if they are few and BYSETPOS does not choose among them.
fn one_for_each_time(rule: &Rule) -> Option<Vec<Rule>> {
    const MAX_TIMES: usize = 6;
    let each = |values: &[i16]| -> Vec<Vec<i16>> {
        if values.is_empty() { vec![Vec::new()] } else { values.iter().map(|&value| vec![value]).collect() }
    };
    let times = iproduct!(each(&rule.by_hour), each(&rule.by_minute), each(&rule.by_second)).take(MAX_TIMES + 1);
    let parts = times.map(|(by_hour, by_minute, by_second)| Rule { by_hour, by_minute, by_second, ..rule.clone() });
    Some(parts.collect_vec()).filter(|parts| parts.len() <= MAX_TIMES && rule.by_set_pos.is_empty())
}

/// Returns a number that two starts share only if the same rules are equivalent from both.
fn phase_of(rule: &Rule, without: &[Rule], start: Wall) -> i64 {
    // A year of weeks may begin in the middle of a month.
    let counts_months = rule.frequency >= Frequency::Monthly && (rule.by_week_no.is_empty() || rule.interval == 1);
    let cycles = || Cadence::of_rule(rule, start, start.day())?.calendar_cycles_until_repeat();
    if without.is_empty() && rule.skip == Skip::Omit && counts_months && cycles() == Some(1) {
        i64::from(start.day().month().index) % (12 * i64::from(rule.interval))
    } else {
        start.0
    }
}

/// The days that a rule must have: a set of bits for each month, from the month of the start.
struct WantedDays {
    start: Day,
    months: Vec<u32>,
}

impl WantedDays {
    fn of(key: &SearchKey, start: Wall) -> Option<WantedDays> {
        const CYCLES_IN_ALL_YEARS: i64 = 25;
        let cadence_of = |rule| Cadence::of_rule(rule, start, start.day());
        let cadence = cadence_of(&key.rule)?;
        let others: Vec<Cadence> = key.without.iter().filter_map(cadence_of).collect();
        if !others.iter().all(|other| other.covers_times_of(&cadence)) {
            return None;
        }
        // A comparison ends when the Gregorian calendar repeats, which proves nothing about another.
        let with_cycles_of =
            |cycles, it: &Cadence| Some(lcm(cycles, it.calendar_cycles_until_repeat()?).min(CYCLES_IN_ALL_YEARS));
        let cycles = others.iter().chain([&cadence]).try_fold(1, with_cycles_of)?;
        // One more year, since the first month is compared only from the start on.
        let first = start.day().month().index;
        let count = (cycles * CYCLE_MONTHS).min(i64::from(Day::LAST.month().index - first).max(CYCLE_MONTHS)) + 12;
        let days_in = |month: Month| {
            interrupt::poll();
            others.iter().fold(cadence.days_in(month), |days, other| days & !other.days_in(month))
        };
        let months = (first..first + count as i32).map(Month::from_index).map(days_in).collect();
        Some(WantedDays { start: start.day(), months })
    }

    fn by_month(&self) -> impl Iterator<Item = (Month, u32)> {
        (self.start.month().index..).map(Month::from_index).zip(self.months.iter().copied())
    }

    fn are_those_of(&self, rule: &Rule, start: Wall) -> bool {
        let Some(cadence) = Cadence::of_rule(rule, start, self.start) else { return false };
        self.by_month().all(|(month, wanted)| {
            interrupt::poll();
            let days_before_start = (self.start - month.first).max(0);
            (cadence.days_in(month) ^ wanted) >> days_before_start == 0
        })
    }

    /// Returns the distinct values that `of` has for the days. It must not depend on their year.
    fn values<T: Clone + Eq + Hash>(&self, of: impl Fn(Month, Day) -> T) -> Vec<T> {
        let months = self.by_month().unique_by(|&(it, days)| (it.number(), it.len, it.first.weekday(), days));
        let days = months.flat_map(|(month, days)| month.days_in_mask(days).map(move |day| (month, day)));
        days.map(|(month, day)| of(month, day)).unique().collect()
    }

    /// Returns values of BYYEARDAY that, on `weekdays`, name only wanted days in every `interval`th year.
    fn year_days(&self, interval: u32, weekdays: &[ByDay]) -> Vec<i16> {
        // Years that are alike in length, first weekday and wanted days need to be looked at only once.
        let first_year = self.start.month().year();
        let whole_years = self.months[13 - self.start.month().number() as usize..].chunks_exact(12);
        let years = (first_year + 1..).zip(whole_years).skip(interval as usize - 1).step_by(interval as usize);
        let kinds =
            years.unique_by(|&(year, months)| (is_leap(year), Day::new_year(year).weekday(), months)).collect_vec();
        let is_wanted = |day: Day| {
            let month = day.month();
            self.months[(month.index - self.start.month().index) as usize] >> (day - month.first) & 1 == 1
        };
        let day_at = |position: i16, year: i32| {
            let position = i32::from(position);
            let day =
                if position > 0 { Day::new_year(year) + (position - 1) } else { Day::new_year(year + 1) + position };
            let is_on_weekday = weekdays.is_empty() || weekdays.contains(&ByDay::every(day.weekday()));
            (day.month().year() == year && is_on_weekday).then_some(day)
        };
        let choose_in_order = |order: &mut dyn Iterator<Item = i16>| {
            let mut named = FxHashSet::default();
            let mut positions = Vec::new();
            for position in order {
                let days: Vec<Day> = kinds.iter().filter_map(|&(year, _)| day_at(position, year)).collect();
                if days.iter().all(|&day| is_wanted(day)) && days.iter().any(|day| !named.contains(day)) {
                    named.extend(days);
                    positions.push(position);
                }
            }
            positions
        };
        // A week has the same days counted from New Year. A date after February has them counted from the end.
        let for_weeks = choose_in_order(&mut (1..=366).chain(-366..0));
        let for_dates = choose_in_order(&mut (1..=60).chain(-307..0).chain(61..=366).chain(-366..-307));
        if for_weeks.len() < for_dates.len() { for_weeks } else { for_dates }
    }
}

fn search(key: &SearchKey, start: Wall) -> Option<Rule> {
    let rule = &key.rule;
    // BYSETPOS may choose among the times of a day, and only days are compared.
    if !rule.by_set_pos.is_empty() && (rule.names_several_times() || rule.frequency < Frequency::Daily) {
        return None;
    }
    let wanted = WantedDays::of(key, start)?;
    let months = wanted.values(|month, _| month.number() as i16);
    let weekdays =
        Some(wanted.values(|_, day| ByDay::every(day.weekday()))).filter(|it| it.len() < 7).unwrap_or_default();
    // The rule itself may do without SKIP and BYSETPOS, if it is kept to the weekdays or to the months that are wanted.
    let plain = Rule { skip: Skip::Omit, by_set_pos: Vec::new(), ..rule.clone() };
    let on_weekdays = Rule { by_day: weekdays.clone(), ..plain.clone() };
    let by_month = if months.len() < 12 { months.clone() } else { Vec::new() };
    let mut proposals = vec![plain, on_weekdays];
    proposals.extend(proposals.clone().into_iter().map(|it| Rule { by_month: by_month.clone(), ..it }));
    if rule.frequency >= Frequency::Daily {
        proposals.extend(rules_by_dates(rule, &wanted, months, weekdays));
    }
    proposals.extend(clamped_rules(rule));
    proposals.sort_by_key(|proposal| !is_widely_read(proposal));
    // Only a rule that names all of its days has the same ones from another start.
    let proposals = proposals.into_iter().map(|proposal| proposal.with_implied_parts(start.day()).normalized());
    proposals.filter(|proposal| Rule::parse(&proposal.to_string()).is_ok()).find(|it| wanted.are_those_of(it, start))
}

/// Returns a rule that has the times of day of `rule`, and no days.
fn with_times_of(rule: &Rule, frequency: Frequency, interval: u32) -> Rule {
    let Rule { by_hour, by_minute, by_second, .. } = rule.clone();
    Rule { by_hour, by_minute, by_second, ..Rule::new(frequency, interval) }
}

/// Returns a monthly and a yearly rule for each way to name days in a month, and a rule with days of the year.
/// `by_month` and `weekdays` are those on which a wanted day falls, and `weekdays` is empty if that is all seven.
fn rules_by_dates(rule: &Rule, wanted: &WantedDays, by_month: Vec<i16>, weekdays: Vec<ByDay>) -> Vec<Rule> {
    let (years, months) = match rule.frequency {
        Frequency::Yearly => (rule.interval, rule.interval.saturating_mul(12)),
        Frequency::Monthly => {
            let years = rule.interval / gcd(rule.interval.into(), 12) as u32;
            // The months of BYMONTH=3,6,9,12 are every third one.
            let offsets = (0..).zip(&wanted.months).filter(|(_, days)| **days != 0).map(|(offset, _)| offset);
            (years, u32::try_from(offsets.fold(12 * i64::from(years), gcd)).unwrap_or(rule.interval))
        }
        _ => (1, 1),
    };
    let yearly = with_times_of(rule, Frequency::Yearly, years);

    // 10 March is day 10 or day -22, and so the second or the fourth last of its weekday.
    let from_first = |month: Month, day: Day| (day - month.first + 1) as i16;
    let from_last = |month: Month, day: Day| (day - month.last() - 1) as i16;
    let nth = |date: i16, day: Day| ByDay { nth: (date + 6 * date.signum()) / 7, weekday: day.weekday() };
    // `MO` is `1MO` to `5MO`.
    let numbers = |day: &ByDay| if day.nth == 0 { 1..=5 } else { day.nth..=day.nth };
    let numbered = rule.by_day.iter().flat_map(|day| numbers(day).map(|nth| ByDay { nth, ..*day }));
    let is_wanted = |day: &ByDay| weekdays.is_empty() || weekdays.contains(&ByDay::every(day.weekday));
    // Each way has a BYMONTHDAY, a BYDAY and a BYSETPOS.
    let ways = [
        (rule.by_month_day.clone(), rule.by_day.iter().copied().filter(is_wanted).collect(), vec![]),
        (rule.by_month_day.clone(), rule.by_day.clone(), rule.by_set_pos.clone()),
        (rule.by_month_day.clone(), numbered.collect(), vec![]),
        (wanted.values(from_last), vec![], vec![]),
        (wanted.values(from_first), vec![], vec![]),
        (vec![], wanted.values(|month, day| nth(from_first(month, day), day)), vec![]),
        (vec![], wanted.values(|month, day| nth(from_last(month, day), day)), vec![]),
    ];
    let mut rules = Vec::new();
    for base in [with_times_of(rule, Frequency::Monthly, months), Rule { by_month, ..yearly.clone() }] {
        for (by_month_day, by_day, by_set_pos) in ways.clone() {
            rules.push(Rule { by_month_day, by_day, by_set_pos, ..base.clone() });
        }
    }
    rules.push(Rule { by_year_day: wanted.year_days(years, &weekdays), by_day: weekdays, ..yearly });
    rules.retain(Rule::names_days);
    rules
}

/// Returns rules that express SKIP=BACKWARD with BYSETPOS, which more readers know.
fn clamped_rules(rule: &Rule) -> Vec<Rule> {
    if rule.skip == Skip::Omit || rule.frequency != Frequency::Monthly || rule.by_month_day.is_empty() {
        return Vec::new();
    }
    let picks: Vec<DayPick> = rule.by_month_day.iter().map(|&day| DayPick::Clamped(day as i8)).collect();
    let with_days = |days: Rule| Rule {
        by_month_day: days.by_month_day,
        by_set_pos: days.by_set_pos,
        skip: Skip::Omit,
        ..rule.clone()
    };
    Rule::monthly(&picks).into_iter().map(with_days).collect()
}
