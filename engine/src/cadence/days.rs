//! This module works out which days of a month a cadence allows, as a mask with a bit for each day.
//!
//! RFC 5545 §3.3.10 says of each BY part whether it expands or limits a period. Once the parts that come from the
//! origin are filled in, the two mean the same: a day of the period counts if every part allows it.

use super::periods::PeriodUnit;
use crate::rule::{ByDay, Frequency, Rule, Skip};
use crate::time::{Day, DayPick, Month, Weekday, is_leap};

/// The mask of all twelve months, in which January is bit 0.
pub(crate) const ALL_MONTHS: u16 = 0xfff;
/// The mask of all seven weekdays, in which Monday is bit 0.
pub(crate) const ALL_WEEKDAYS: u8 = 0x7f;

/// A pick, and the months in which it applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct PickInMonths {
    /// A mask in which January is bit 0.
    pub months: u16,
    pub pick: DayPick,
}

/// The days that a cadence allows, before INTERVAL and BYSETPOS apply.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum DaySelection {
    /// The days that every part of a rule allows.
    Filter(DayFilter),
    /// The days that any one of an event's pattern rows picks.
    Picks(Vec<PickInMonths>),
}

impl DaySelection {
    /// Returns the filter, if its SKIP can move a day.
    pub fn filter_with_skip(&self) -> Option<&DayFilter> {
        match self {
            DaySelection::Filter(filter) if filter.skip != Skip::Omit => Some(filter),
            _ => None,
        }
    }

    /// Returns the mask of the days of `month` that are allowed.
    #[inline]
    pub fn mask(&self, month: Month) -> u32 {
        match self {
            DaySelection::Filter(filter) if !filter.allows_month(month) => 0,
            DaySelection::Filter(filter) => filter.month_day_mask(month) & filter.mask_of_other_parts(month),
            DaySelection::Picks(picks) => picks
                .iter()
                .filter(|entry| entry.months >> (month.number() - 1) & 1 == 1)
                .filter_map(|entry| entry.pick.in_month(month))
                .fold(0, |mask, day| mask | 1 << (day - month.first)),
        }
    }
}

/// The values of BYMONTHDAY, as two bit sets.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct MonthDays {
    /// Bit 0 is the 1st.
    pub from_start: u32,
    /// Bit 0 is the last day.
    pub from_end: u32,
}

impl MonthDays {
    fn len(self) -> u32 {
        self.from_start.count_ones() + self.from_end.count_ones()
    }

    /// Whether it has a day past the 28th from either end, which February may lack.
    fn may_be_missing(self) -> bool {
        (self.from_start | self.from_end) >> 28 != 0
    }
}

/// The parts of a rule that name days. A day must pass all of them.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct DayFilter {
    /// BYMONTH, as a mask.
    pub months: u16,
    pub month_days: Option<MonthDays>,
    /// The values of BYDAY without a position, such as `MO`, as a mask.
    pub weekdays: u8,
    /// The values of BYDAY with a position, such as `2MO`.
    pub numbered: Vec<ByDay>,
    /// Whether those positions count within the year, and not within the month.
    pub is_numbered_in_year: bool,
    /// BYYEARDAY.
    pub year_days: Vec<i16>,
    /// BYWEEKNO, and the day on which a week starts.
    weeks: Option<(Vec<i16>, Weekday)>,
    /// SKIP, if the rule names a day or a week that can be missing.
    skip: Skip,
    /// How many days outside its period SKIP can put a day.
    pub max_skip_days: i32,
}

impl DayFilter {
    /// Returns a filter that allows these weekdays, in all months.
    pub fn of_weekdays(weekdays: u8) -> DayFilter {
        DayFilter {
            months: ALL_MONTHS,
            month_days: None,
            weekdays,
            numbered: Vec::new(),
            is_numbered_in_year: false,
            year_days: Vec::new(),
            weeks: None,
            skip: Skip::Omit,
            max_skip_days: 0,
        }
    }

    pub fn new(rule: &Rule, start: Day) -> DayFilter {
        let implied = rule.implied_parts(start);
        let months = rule.by_month.iter().chain(&implied.month).fold(0, |mask, month| mask | 1 << (month - 1));
        let mut month_days = MonthDays::default();
        for &day in rule.by_month_day.iter().chain(&implied.month_day) {
            if day > 0 {
                month_days.from_start |= 1 << (day - 1);
            } else {
                month_days.from_end |= 1 << (-day - 1);
            }
        }
        let unnumbered = rule.by_day.iter().filter(|day| day.nth == 0).map(|day| day.weekday).chain(implied.weekday);
        let numbered: Vec<ByDay> = rule.by_day.iter().filter(|day| day.nth != 0).copied().collect();
        let is_numbered_in_year =
            !numbered.is_empty() && rule.frequency == Frequency::Yearly && rule.by_month.is_empty();
        let may_lack_a_day = month_days.may_be_missing() || rule.by_year_day.iter().any(|day| day.abs() == 366);
        let max_skip_days = match rule.skip {
            Skip::Omit => 0,
            // In a shorter period these parts only limit the days that there are, so none is ever missing.
            _ if rule.frequency < Frequency::Monthly => 0,
            _ if rule.names_week_53() => 7,
            _ => i32::from(may_lack_a_day),
        };
        DayFilter {
            months: if months == 0 { ALL_MONTHS } else { months },
            month_days: (month_days != MonthDays::default()).then_some(month_days),
            weekdays: match unnumbered.fold(0, |mask, weekday| mask | weekday.bit()) {
                0 if numbered.is_empty() => ALL_WEEKDAYS,
                mask => mask,
            },
            numbered,
            is_numbered_in_year,
            year_days: rule.by_year_day.clone(),
            weeks: (!rule.by_week_no.is_empty()).then(|| (rule.by_week_no.clone(), rule.week_start)),
            skip: if max_skip_days == 0 { Skip::Omit } else { rule.skip },
            max_skip_days,
        }
    }

    /// Whether nothing but the weekday matters.
    pub fn is_weekly(&self) -> bool {
        *self == DayFilter::of_weekdays(self.weekdays)
    }

    /// Whether it gives exactly one day in each of its months.
    pub fn is_once_a_month(&self) -> bool {
        let one_day = match self.month_days {
            Some(days) => {
                self.numbered.is_empty() && self.weekdays == ALL_WEEKDAYS && days.len() == 1 && !days.may_be_missing()
            }
            None => {
                !self.is_numbered_in_year
                    && self.weekdays == 0
                    && matches!(self.numbered[..], [day] if day.nth.abs() <= 4)
            }
        };
        one_day && self.year_days.is_empty() && self.weeks.is_none()
    }

    /// Returns an upper bound on the days of one period that the filter allows.
    pub fn max_days_per_period(&self, unit: PeriodUnit) -> u32 {
        let weekdays = self.weekdays.count_ones();
        let numbered = self.numbered.len() as u32;
        let month_days = self.month_days.map_or(31, MonthDays::len);
        let in_month = month_days.min(5 * weekdays + numbered);
        let year_days = if self.year_days.is_empty() { 371 } else { self.year_days.len() as u32 };
        // SKIP can bring in a day from the year before and one from the year after.
        let from_other_years = if self.skip == Skip::Omit { 0 } else { 2 };
        match (unit, &self.weeks) {
            (PeriodUnit::Day, _) => 1,
            (PeriodUnit::Week(_), _) => weekdays,
            (PeriodUnit::Month, _) => in_month,
            (_, Some((weeks, _))) => weeks.len() as u32 * weekdays + from_other_years,
            (_, None) => year_days.min(self.months.count_ones() * in_month + from_other_years),
        }
    }

    fn allows_month(&self, month: Month) -> bool {
        self.months >> (month.number() - 1) & 1 == 1
    }

    fn month_day_mask(&self, month: Month) -> u32 {
        self.month_days.map_or(u32::MAX, |days| days.from_start | days.from_end.reverse_bits() >> (32 - month.len))
    }

    /// Returns what SKIP uses in place of `len` days that are missing just before `first` or just after `last`, as the
    /// first day of each substitute (RFC 7529 §4.1). For 31 April, that is 30 April backward and 1 May forward.
    fn substitutes(&self, first: Day, last: Day, len: i32) -> Substitutes {
        match self.skip {
            Skip::Omit => Substitutes { at_start: None, at_end: None },
            Skip::Backward => Substitutes { at_start: Some(first - len), at_end: Some(last + 1 - len) },
            Skip::Forward => Substitutes { at_start: Some(first), at_end: Some(last + 1) },
        }
    }

    /// Returns the days that SKIP puts in place of those that `month` lacks, such as 31 April, or that its year lacks
    /// next to it: day 366 after December, and day -366 before January. They may lie a day outside the month.
    ///
    /// BYMONTH is checked against the missing day, and the other parts against its substitute.
    pub fn substitute_days(&self, month: Month) -> impl Iterator<Item = Day> {
        let substitutes = self.substitutes(month.first, month.last(), 1);
        let MonthDays { from_start, from_end } = self.month_days.unwrap_or_default();
        let for_month_days = substitutes.where_missing(from_end >> month.len != 0, from_start >> month.len != 0);
        let is_missing = |day: i16, next_to: u32| {
            month.number() == next_to && !is_leap(month.year()) && self.year_days.contains(&day)
        };
        let for_year_days = substitutes.where_missing(is_missing(-366, 1), is_missing(366, 12));
        let mask_ignoring_year_days =
            |month| self.month_day_mask(month) & self.weekday_mask(month) & self.week_mask(month);
        for_month_days
            .filter(|&day| has_day(self.mask_of_other_parts(day.month()), day))
            .chain(for_year_days.filter(move |&day| has_day(mask_ignoring_year_days(day.month()), day)))
            .filter(move |_| self.allows_month(month))
    }

    /// Returns the days that SKIP puts in place of week 53 or -53, if the year from `first` to `last` has 52 weeks.
    /// They lie in the nearest week, which may be in the next year or the one before.
    pub fn substitute_weeks(&self, first: Day, last: Day) -> impl Iterator<Item = Day> {
        let has_52_weeks = last + 1 - first == 52 * 7;
        let is_missing =
            |week: i16| has_52_weeks && self.weeks.as_ref().is_some_and(|(weeks, _)| weeks.contains(&week));
        let mask_ignoring_weeks =
            |month| self.month_day_mask(month) & self.weekday_mask(month) & self.year_day_mask(month);
        self.substitutes(first, last, 7)
            .where_missing(is_missing(-53), is_missing(53))
            .flat_map(|week_start| (0..7).map(move |days| week_start + days))
            .filter(move |&day| self.allows_month(day.month()) && has_day(mask_ignoring_weeks(day.month()), day))
    }

    /// Returns the mask of the days that BYDAY, BYYEARDAY and BYWEEKNO allow.
    #[inline]
    fn mask_of_other_parts(&self, month: Month) -> u32 {
        if self.numbered.is_empty() && self.year_days.is_empty() && self.weeks.is_none() {
            return month.mask_of_weekdays(self.weekdays);
        }
        self.weekday_mask(month) & self.year_day_mask(month) & self.week_mask(month)
    }

    fn weekday_mask(&self, month: Month) -> u32 {
        month.mask_of_weekdays(self.weekdays) | self.numbered_weekday_mask(month)
    }

    fn numbered_weekday_mask(&self, month: Month) -> u32 {
        let (first, last) = if self.is_numbered_in_year { year_of(month) } else { (month.first, month.last()) };
        let days = self.numbered.iter().filter_map(|day| day.weekday.nth_between(day.nth.into(), first, last));
        days.fold(0, |mask, day| mask | month.mask_between(day, day))
    }

    fn year_day_mask(&self, month: Month) -> u32 {
        if self.year_days.is_empty() {
            return u32::MAX;
        }
        let (first, last) = year_of(month);
        let days =
            self.year_days.iter().map(|&n| if n > 0 { first + i32::from(n - 1) } else { last + i32::from(n + 1) });
        days.fold(0, |mask, day| mask | month.mask_between(day, day))
    }

    fn week_mask(&self, month: Month) -> u32 {
        let Some((weeks, start)) = &self.weeks else { return u32::MAX };
        let years = PeriodUnit::WeekYear(*start);
        let mut mask = 0;
        for year in years.index_of(month.first)..=years.index_of(month.last()) {
            let first = years.first_day(year);
            let last = years.first_day(year + 1) - 1;
            for day in weeks.iter().filter_map(|&week| start.nth_between(week.into(), first, last)) {
                mask |= month.mask_between(day, day + 6);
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
    /// Returns the substitutes for the ends at which something is missing.
    fn where_missing(self, at_start: bool, at_end: bool) -> impl Iterator<Item = Day> {
        self.at_start.filter(|_| at_start).into_iter().chain(self.at_end.filter(|_| at_end))
    }
}

/// Whether `mask`, which is for the month of `day`, includes that day.
fn has_day(mask: u32, day: Day) -> bool {
    mask >> (day.of_month() - 1) & 1 == 1
}

/// Returns the first and the last day of the month's year.
fn year_of(month: Month) -> (Day, Day) {
    (Day::new_year(month.year()), Day::new_year(month.year() + 1) - 1)
}
