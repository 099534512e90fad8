//! The parts that name days, as a mask for each month.
//!
//! RFC 5545 §3.3.10 says of each BY part whether it expands or limits a period. Once the parts that come from the
//! start are filled in, both come to the same: a day of the period counts if every part allows it.

use super::periods::Unit;
use crate::rule::{ByDay, Frequency, Rule, Skip};
use crate::time::{Day, DayPick, Month, Weekday, is_leap};

pub(crate) const ALL_MONTHS: u16 = 0xfff;
pub(crate) const ALL_WEEKDAYS: u8 = 0x7f;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Days {
    /// The days that every part of a rule allows.
    Filter(DayFilter),
    /// The union of pattern rows, each with the mask of its months.
    Picks(Vec<(u16, DayPick)>),
}

impl Days {
    /// Returns the filter, if its SKIP can move a day.
    pub fn skipping(&self) -> Option<&DayFilter> {
        match self {
            Days::Filter(filter) if filter.skip != Skip::Omit => Some(filter),
            _ => None,
        }
    }

    #[inline]
    pub fn mask(&self, month: Month) -> u32 {
        match self {
            Days::Filter(filter) if !filter.allows_month(month) => 0,
            Days::Filter(filter) => filter.month_days(month) & filter.other_days(month),
            Days::Picks(picks) => picks
                .iter()
                .filter(|(months, _)| months >> (month.number() - 1) & 1 == 1)
                .filter_map(|(_, pick)| pick.in_month(month))
                .fold(0, |mask, day| mask | 1 << (day - month.first)),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct DayFilter {
    months: u16,
    /// BYMONTHDAY from the start and from the end of the month.
    month_days: Option<(u32, u32)>,
    /// BYDAY without a position.
    weekdays: u8,
    /// BYDAY with a position, and whether that is within the year rather than the month.
    numbered: (Vec<ByDay>, bool),
    year_days: Vec<i16>,
    weeks: Option<(Vec<i16>, Weekday)>,
    /// SKIP, if the rule names a day or a week that can be missing.
    skip: Skip,
    /// How many days outside its period SKIP can put a day.
    pub skip_reach: i32,
}

impl DayFilter {
    pub fn on(weekdays: u8) -> DayFilter {
        DayFilter {
            months: ALL_MONTHS,
            month_days: None,
            weekdays,
            numbered: (Vec::new(), false),
            year_days: Vec::new(),
            weeks: None,
            skip: Skip::Omit,
            skip_reach: 0,
        }
    }

    pub fn new(rule: &Rule, start: Day) -> DayFilter {
        let (month, day, weekday) = rule.implied(start);
        let months = rule.by_month.iter().chain(&month).fold(0, |mask, month| mask | 1 << (month - 1));
        let month_days = rule.by_month_day.iter().chain(&day).fold((0, 0), |(first, last), &day| {
            if day > 0 { (first | 1 << (day - 1), last) } else { (first, last | 1 << (-day - 1)) }
        });
        let plain = rule.by_day.iter().filter(|day| day.nth == 0).map(|day| day.weekday).chain(weekday);
        let numbered: Vec<ByDay> = rule.by_day.iter().filter(|day| day.nth != 0).copied().collect();
        let in_year = !numbered.is_empty() && rule.frequency == Frequency::Yearly && rule.by_month.is_empty();
        let may_lack_a_day =
            (month_days.0 | month_days.1) >> 28 != 0 || rule.by_year_day.iter().any(|day| day.abs() == 366);
        let skip_reach = match rule.skip {
            Skip::Omit => 0,
            // In a shorter period these parts only limit the days that there are, so none is ever missing.
            _ if rule.frequency < Frequency::Monthly => 0,
            _ if rule.names_week_53() => 7,
            _ => i32::from(may_lack_a_day),
        };
        DayFilter {
            months: if months == 0 { ALL_MONTHS } else { months },
            month_days: (month_days != (0, 0)).then_some(month_days),
            weekdays: match plain.fold(0, |mask, weekday| mask | weekday.bit()) {
                0 if numbered.is_empty() => ALL_WEEKDAYS,
                mask => mask,
            },
            numbered: (numbered, in_year),
            year_days: rule.by_year_day.clone(),
            weeks: (!rule.by_week_no.is_empty()).then(|| (rule.by_week_no.clone(), rule.week_start)),
            skip: if skip_reach == 0 { Skip::Omit } else { rule.skip },
            skip_reach,
        }
    }

    /// Whether nothing but the weekday matters.
    pub fn is_weekly(&self) -> bool {
        *self == DayFilter::on(self.weekdays)
    }

    /// Whether it gives exactly one day in each of its months.
    pub fn is_once_a_month(&self) -> bool {
        let one_day = match (self.month_days, &self.numbered) {
            (Some((first, last)), (numbered, _)) if numbered.is_empty() && self.weekdays == ALL_WEEKDAYS => {
                first.count_ones() + last.count_ones() == 1 && (first | last) >> 28 == 0
            }
            (None, (numbered, false)) => self.weekdays == 0 && numbered.len() == 1 && numbered[0].nth.abs() <= 4,
            _ => false,
        };
        one_day && self.year_days.is_empty() && self.weeks.is_none()
    }

    /// No period has more days that pass.
    pub fn most_in(&self, unit: Unit) -> u32 {
        let (weekdays, numbered) = (self.weekdays.count_ones(), self.numbered.0.len() as u32);
        let month_days = self.month_days.map_or(31, |(first, last)| first.count_ones() + last.count_ones());
        let in_month = month_days.min(5 * weekdays + numbered);
        let year_days = if self.year_days.is_empty() { 371 } else { self.year_days.len() as u32 };
        // SKIP can bring in a day from the year before and one from the year after.
        let from_other_years = if self.skip == Skip::Omit { 0 } else { 2 };
        match (unit, &self.weeks) {
            (Unit::Day, _) => 1,
            (Unit::Week(_), _) => weekdays,
            (Unit::Month, _) => in_month,
            (_, Some((weeks, _))) => weeks.len() as u32 * weekdays + from_other_years,
            (_, None) => year_days.min(self.months.count_ones() * in_month + from_other_years),
        }
    }

    fn allows_month(&self, month: Month) -> bool {
        self.months >> (month.number() - 1) & 1 == 1
    }

    fn month_days(&self, month: Month) -> u32 {
        self.month_days.map_or(u32::MAX, |(first, last)| first | last.reverse_bits() >> (32 - month.len))
    }

    /// Returns what SKIP puts in place of the `len` days that are missing before `first` and after `last`, as the first
    /// day of each substitute (RFC 7529 §4.1).
    fn nearest(&self, first: Day, last: Day, len: i32) -> Substitutes {
        match self.skip {
            Skip::Omit => Substitutes { at_start: None, at_end: None },
            Skip::Backward => Substitutes { at_start: Some(first - len), at_end: Some(last + 1 - len) },
            Skip::Forward => Substitutes { at_start: Some(first), at_end: Some(last + 1) },
        }
    }

    /// Returns the days that SKIP puts in place of those that `month` lacks, such as 31 April, or that its year lacks
    /// next to it: day 366 after December, and day -366 before January. They may lie a day outside the month.
    ///
    /// BYMONTH is asked of the missing day, and the other parts of the day that stands in for it.
    pub fn substitute_days(&self, month: Month) -> impl Iterator<Item = Day> {
        let nearest = self.nearest(month.first, month.last(), 1);
        let (from_start, from_end) = self.month_days.unwrap_or((0, 0));
        let for_month_days = nearest.where_missing(from_end >> month.len != 0, from_start >> month.len != 0);
        let is_missing = |day: i16, next_to: u32| {
            month.number() == next_to && !is_leap(month.year()) && self.year_days.contains(&day)
        };
        let for_year_days = nearest.where_missing(is_missing(-366, 1), is_missing(366, 12));
        let fits_but_for_year_day = |month| self.month_days(month) & self.weekday_mask(month) & self.weeks(month);
        for_month_days
            .filter(|&day| has_day(self.other_days(day.month()), day))
            .chain(for_year_days.filter(move |&day| has_day(fits_but_for_year_day(day.month()), day)))
            .filter(move |_| self.allows_month(month))
    }

    /// Returns the days that SKIP puts in place of week 53 or -53, if the year from `first` to `last` has 52 weeks.
    /// They lie in the nearest week, which may be in the next year or the one before.
    pub fn substitute_weeks(&self, first: Day, last: Day) -> impl Iterator<Item = Day> {
        let has_52_weeks = last + 1 - first == 52 * 7;
        let is_missing =
            |week: i16| has_52_weeks && self.weeks.as_ref().is_some_and(|(weeks, _)| weeks.contains(&week));
        let fits_but_for_week = |month| self.month_days(month) & self.weekday_mask(month) & self.year_days(month);
        self.nearest(first, last, 7)
            .where_missing(is_missing(-53), is_missing(53))
            .flat_map(|week_start| (0..7).map(move |days| week_start + days))
            .filter(move |&day| self.allows_month(day.month()) && has_day(fits_but_for_week(day.month()), day))
    }

    /// The days that BYDAY, BYYEARDAY and BYWEEKNO allow.
    #[inline]
    fn other_days(&self, month: Month) -> u32 {
        if self.numbered.0.is_empty() && self.year_days.is_empty() && self.weeks.is_none() {
            return month.days_on(self.weekdays);
        }
        self.weekday_mask(month) & self.year_days(month) & self.weeks(month)
    }

    fn weekday_mask(&self, month: Month) -> u32 {
        month.days_on(self.weekdays) | self.numbered_weekdays(month)
    }

    fn numbered_weekdays(&self, month: Month) -> u32 {
        let (numbered, in_year) = &self.numbered;
        let (first, last) = if *in_year { year_of(month) } else { (month.first, month.last()) };
        let days = numbered.iter().filter_map(|day| day.weekday.nth_between(day.nth.into(), first, last));
        days.fold(0, |mask, day| mask | month.days_between(day, day))
    }

    fn year_days(&self, month: Month) -> u32 {
        if self.year_days.is_empty() {
            return u32::MAX;
        }
        let (first, last) = year_of(month);
        let days =
            self.year_days.iter().map(|&n| if n > 0 { first + i32::from(n - 1) } else { last + i32::from(n + 1) });
        days.fold(0, |mask, day| mask | month.days_between(day, day))
    }

    fn weeks(&self, month: Month) -> u32 {
        let Some((weeks, start)) = &self.weeks else { return u32::MAX };
        let years = Unit::WeekYear(*start);
        let mut mask = 0;
        for year in years.index_of(month.first)..=years.index_of(month.last()) {
            let (first, last) = (years.first_day(year), years.first_day(year + 1) - 1);
            for day in weeks.iter().filter_map(|&week| start.nth_between(week.into(), first, last)) {
                mask |= month.days_between(day, day + 6);
            }
        }
        mask
    }
}

/// What SKIP offers for something that is missing at either end of a month or a year.
#[derive(Clone, Copy)]
struct Substitutes {
    at_start: Option<Day>,
    at_end: Option<Day>,
}

impl Substitutes {
    fn where_missing(self, at_start: bool, at_end: bool) -> impl Iterator<Item = Day> {
        self.at_start.filter(|_| at_start).into_iter().chain(self.at_end.filter(|_| at_end))
    }
}

/// Whether the mask of the day's month has the day.
fn has_day(mask: u32, day: Day) -> bool {
    mask >> (day.of_month() - 1) & 1 == 1
}

fn year_of(month: Month) -> (Day, Day) {
    (Day::new_year(month.year()), Day::new_year(month.year() + 1) - 1)
}
