//! The parts that name days, as a mask for each month.
//!
//! RFC 5545 §3.3.10 says of each BY part whether it expands or limits a period. Once the parts that come from the
//! start are filled in, both come to the same: a day of the period counts if every part allows it.

use super::periods::Unit;
use crate::calendar::{Day, DayPick, Month, Weekday};
use crate::rule::{ByDay, Frequency, Rule, Skip};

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
    #[inline]
    pub fn mask(&self, month: Month) -> u32 {
        match self {
            Days::Filter(filter) if !filter.allows_month(month) => 0,
            Days::Filter(filter) => filter.month_days(month) & filter.after_skip(month),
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
    pub skip: Skip,
}

impl DayFilter {
    pub fn on(weekdays: u8) -> DayFilter {
        let (numbered, year_days) = ((Vec::new(), false), Vec::new());
        DayFilter { months: ALL_MONTHS, month_days: None, weekdays, numbered, year_days, weeks: None, skip: Skip::Omit }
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
        let may_lack_a_day = rule.frequency >= Frequency::Monthly && (month_days.0 | month_days.1) >> 28 != 0;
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
            skip: if may_lack_a_day { rule.skip } else { Skip::Omit },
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
        match (unit, &self.weeks) {
            (Unit::Day, _) => 1,
            (Unit::Week(_), _) => weekdays,
            (Unit::Month, _) => in_month,
            (_, Some((weeks, _))) => weeks.len() as u32 * weekdays,
            (_, None) => year_days.min(self.months.count_ones() * in_month),
        }
    }

    fn allows_month(&self, month: Month) -> bool {
        self.months >> (month.number() - 1) & 1 == 1
    }

    fn month_days(&self, month: Month) -> u32 {
        self.month_days.map_or(u32::MAX, |(first, last)| first | last.reverse_bits() >> (32 - month.len))
    }

    /// The days that SKIP puts in place of those that `month` lacks. They may lie a day outside it.
    pub fn substitutes(&self, month: Month) -> impl Iterator<Item = Day> {
        let (first, last) = self.month_days.filter(|_| self.allows_month(month)).unwrap_or((0, 0));
        let (before, after) = match self.skip {
            Skip::Omit => (None, None),
            Skip::Backward => (Some(month.first - 1), Some(month.last())),
            Skip::Forward => (Some(month.first), Some(month.last() + 1)),
        };
        let days = [before.filter(|_| last >> month.len != 0), after.filter(|_| first >> month.len != 0)];
        days.into_iter().flatten().filter(|&day| self.after_skip(day.month()) >> (day.of_month() - 1) & 1 == 1)
    }

    /// The days that the other parts allow, which are asked of a day after SKIP has moved it.
    #[inline]
    fn after_skip(&self, month: Month) -> u32 {
        let mask = month.days_on(self.weekdays);
        if self.numbered.0.is_empty() && self.year_days.is_empty() && self.weeks.is_none() {
            return mask;
        }
        (mask | self.numbered_weekdays(month)) & self.year_days(month) & self.weeks(month)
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

fn year_of(month: Month) -> (Day, Day) {
    (Day::new_year(month.year()), Day::new_year(month.year() + 1) - 1)
}
