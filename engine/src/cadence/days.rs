//! This module works out which days of a month a cadence allows, as a mask with a bit for each day.
//!
//! RFC 5545 §3.3.10 says of each BY part whether it expands or limits a period. Once the parts that come from the
//! origin are filled in, the two mean the same: a day of the period counts if every part allows it.
//!
//! The parts count in the months of the rule's own calendar. What the rest of the engine gets is always the mask of a
//! Gregorian month.

use super::periods::PeriodUnit;
use crate::rule::{ByDay, Frequency, Rule, Skip};
use crate::time::{Calendar, CalendarMonth, Day, DayPick, LEAP_MONTH, Month, Weekday};

/// The mask of all twelve months, in which January is bit 0.
pub(crate) const ALL_MONTHS: u16 = 0xfff;
/// The mask of all seven weekdays, in which Monday is bit 0.
pub(crate) const ALL_WEEKDAYS: u8 = 0x7f;
/// How far into the next year SKIP can put a day when it replaces a leap month at the end of a year.
const LEAP_MONTH_SKIP_DAYS: i32 = 31;

/// Returns the mask of the months with these codes.
pub(super) fn mask_of_months(codes: impl IntoIterator<Item = i16>) -> u32 {
    codes.into_iter().fold(0, |mask, code| mask | 1 << (code - 1))
}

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
    /// The days that any one of an event's recurrence rows picks.
    Picks(Vec<PickInMonths>),
}

impl DaySelection {
    /// Returns the filter, if its SKIP can move a day.
    pub fn filter_with_skip(&self) -> Option<&DayFilter> {
        match self {
            DaySelection::Filter(filter) if filter.max_skip_days != 0 => Some(filter),
            _ => None,
        }
    }

    /// Returns the mask of the days of `month` that are allowed.
    #[inline]
    pub fn mask(&self, month: Month) -> u32 {
        match self {
            DaySelection::Filter(filter) if filter.calendar == Calendar::Gregorian => filter.mask(month.into()),
            DaySelection::Filter(filter) => filter.mask_from_other_calendar(month),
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

    /// Whether it has a day that a month of `len` days lacks.
    fn exceeds(self, len: u32) -> bool {
        (self.from_start | self.from_end) >> len != 0
    }
}

/// The parts of a rule that name days. A day must pass all of them.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct DayFilter {
    pub calendar: Calendar,
    /// BYMONTH, as a mask of the months' codes.
    pub months: u32,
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
    pub weeks: Option<(Vec<i16>, Weekday)>,
    /// SKIP, if the rule names a day, a week or a month that can be missing.
    pub skip: Skip,
    /// Whether SKIP puts another month in place of a leap month that the year lacks.
    pub replaces_leap_months: bool,
    /// How many days outside its period SKIP can put a day.
    pub max_skip_days: i32,
}

impl DayFilter {
    /// Returns a filter that allows these weekdays, in all months.
    pub fn of_weekdays(weekdays: u8) -> DayFilter {
        DayFilter {
            calendar: Calendar::Gregorian,
            months: ALL_MONTHS.into(),
            month_days: None,
            weekdays,
            numbered: Vec::new(),
            is_numbered_in_year: false,
            year_days: Vec::new(),
            weeks: None,
            skip: Skip::Omit,
            replaces_leap_months: false,
            max_skip_days: 0,
        }
    }

    pub fn new(rule: &Rule, start: Day) -> DayFilter {
        let implied = rule.implied_parts(start);
        let calendar = rule.effective_calendar();
        let months = mask_of_months(rule.by_month.iter().copied().chain(implied.month));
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
        let may_lack_a_day = month_days.exceeds(calendar.shortest_month())
            || rule.by_year_day.iter().any(|day| day.abs() > calendar.shortest_year());
        let replaces_leap_months =
            rule.skip != Skip::Omit && rule.frequency == Frequency::Yearly && months >> LEAP_MONTH != 0;
        let max_skip_days = match rule.skip {
            Skip::Omit => 0,
            // In a shorter period these parts only limit the days that there are, so none is ever missing.
            _ if rule.frequency < Frequency::Monthly => 0,
            // In place of leap month 12 comes the first month of the next year.
            Skip::Forward if replaces_leap_months && months & mask_of_months([12 + LEAP_MONTH]) != 0 => {
                LEAP_MONTH_SKIP_DAYS
            }
            _ if rule.may_lack_a_week() => 7,
            _ => i32::from(may_lack_a_day),
        };
        DayFilter {
            calendar,
            months: match months {
                0 if calendar == Calendar::Gregorian => ALL_MONTHS.into(),
                0 => mask_of_months(calendar.month_codes()),
                named => named,
            },
            month_days: (month_days != MonthDays::default()).then_some(month_days),
            weekdays: match unnumbered.fold(0, |mask, weekday| mask | weekday.bit()) {
                0 if numbered.is_empty() => ALL_WEEKDAYS,
                mask => mask,
            },
            numbered,
            is_numbered_in_year,
            year_days: rule.by_year_day.clone(),
            weeks: (!rule.by_week_no.is_empty()).then(|| (rule.by_week_no.clone(), rule.week_start)),
            skip: if max_skip_days == 0 && !replaces_leap_months { Skip::Omit } else { rule.skip },
            replaces_leap_months,
            max_skip_days,
        }
    }

    /// Whether SKIP can put the first month of the next year in place of a leap month.
    fn skips_into_next_year(&self) -> bool {
        self.max_skip_days == LEAP_MONTH_SKIP_DAYS
    }

    /// Whether nothing but the weekday matters.
    pub fn is_weekly(&self) -> bool {
        *self == DayFilter::of_weekdays(self.weekdays)
    }

    /// Whether it gives exactly one day in each of its months.
    pub fn is_once_a_month(&self) -> bool {
        let one_day = match self.month_days {
            Some(days) => {
                self.numbered.is_empty()
                    && self.weekdays == ALL_WEEKDAYS
                    && days.len() == 1
                    && !days.exceeds(self.calendar.shortest_month())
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
        let year_days = if self.year_days.is_empty() { 385 } else { self.year_days.len() as u32 };
        // SKIP can bring in a day from the year before and one from the year after, or even a month from that.
        let from_other_years = if self.max_skip_days == 0 { 0 } else { 2 };
        let from_next_year = if self.skips_into_next_year() { LEAP_MONTH_SKIP_DAYS as u32 } else { 0 };
        match (unit, &self.weeks) {
            (PeriodUnit::Day, _) => 1,
            (PeriodUnit::Week(_), _) => weekdays,
            (PeriodUnit::Month | PeriodUnit::OtherMonth(_), _) => in_month,
            (_, Some((weeks, _))) => weeks.len() as u32 * weekdays + from_other_years + from_next_year,
            (_, None) => year_days.min(self.months.count_ones() * in_month + from_other_years) + from_next_year,
        }
    }

    /// Returns the mask of the days that every part allows.
    #[inline]
    fn mask(&self, month: CalendarMonth) -> u32 {
        if self.allows_month(month) { self.month_day_mask(month) & self.mask_of_other_parts(month) } else { 0 }
    }

    /// Returns the allowed days of a Gregorian month, from the months of the filter's calendar that overlap it.
    #[inline(never)]
    fn mask_from_other_calendar(&self, month: Month) -> u32 {
        let moved_mask = |own: CalendarMonth| match own.first - month.first {
            later @ 0.. => self.mask(own) << later,
            earlier => self.mask(own) >> -earlier,
        };
        let masks = self.calendar.months_between(month.first, month.last()).map(moved_mask);
        masks.fold(0, |all, mask| all | mask) & month.full_mask()
    }

    /// Whether BYMONTH allows a month that overlaps this Gregorian one, or from which SKIP could move a day into it.
    pub fn allows_a_month_near(&self, month: Month) -> bool {
        let margin = self.max_skip_days;
        let mut near = self.calendar.months_between(month.first - margin, month.last() + margin);
        self.skips_into_next_year() || near.any(|own| self.allows_month(own))
    }

    #[inline]
    pub fn allows_month(&self, month: CalendarMonth) -> bool {
        let substitutes = if self.replaces_leap_months { self.substitute_months(month) } else { 0 };
        (self.months | substitutes) >> (month.code - 1) & 1 == 1
    }

    /// Returns the mask of the months that stand in for the leap months which the year of `month` lacks. The first
    /// month of the next year has the bit of month 13.
    pub fn substitute_months(&self, month: CalendarMonth) -> u32 {
        let missing = (self.months & !mask_of_months(month.leap_month_of_year)) >> LEAP_MONTH;
        if self.skip == Skip::Forward { missing << 1 } else { missing }
    }

    pub fn month_day_mask(&self, month: CalendarMonth) -> u32 {
        self.month_days.map_or(u32::MAX, |days| days.from_start | days.from_end.reverse_bits() >> (32 - month.len))
    }

    /// Returns the mask of the days that BYDAY, BYYEARDAY and BYWEEKNO allow.
    #[inline]
    pub fn mask_of_other_parts(&self, month: CalendarMonth) -> u32 {
        if self.numbered.is_empty() && self.year_days.is_empty() && self.weeks.is_none() {
            return month.mask_of_weekdays(self.weekdays);
        }
        self.weekday_mask(month) & self.year_day_mask(month) & self.week_mask(month)
    }

    pub fn weekday_mask(&self, month: CalendarMonth) -> u32 {
        month.mask_of_weekdays(self.weekdays) | self.numbered_weekday_mask(month)
    }

    fn numbered_weekday_mask(&self, month: CalendarMonth) -> u32 {
        let (first, last) =
            if self.is_numbered_in_year { self.calendar.year_around(month.first) } else { (month.first, month.last()) };
        let days = self.numbered.iter().filter_map(|day| day.weekday.nth_between(day.nth.into(), first, last));
        days.fold(0, |mask, day| mask | month.mask_between(day, day))
    }

    pub fn year_day_mask(&self, month: CalendarMonth) -> u32 {
        if self.year_days.is_empty() {
            return u32::MAX;
        }
        let (first, last) = self.calendar.year_around(month.first);
        let days =
            self.year_days.iter().map(|&n| if n > 0 { first + i32::from(n - 1) } else { last + i32::from(n + 1) });
        days.fold(0, |mask, day| mask | month.mask_between(day, day))
    }

    pub fn week_mask(&self, month: CalendarMonth) -> u32 {
        let Some((weeks, start)) = &self.weeks else { return u32::MAX };
        let years = PeriodUnit::WeekYear(self.calendar, *start);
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
