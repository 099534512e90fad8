//! Slow and obvious: walks every day from the start, and asks of each whether it occurs.

use std::collections::BTreeSet;

use recurring_events_engine::event::{Event, RecurrenceRow};
use recurring_events_engine::{DAY, Day, HOUR, Instant, MINUTE, SECOND, Wall, Zone};

use super::dates::{DateFields, LEAP, date_in};
use super::random::Parts;
use crate::rows::start_of;

/// Reads a wall time with the offset from two days before, unless only the offset from two days after shows it.
pub fn resolve(zone: &Zone, wall: Wall) -> Instant {
    let with_offset_at = |instant: Instant| wall.in_utc() - (zone.wall(instant) - instant.utc());
    let (before, after) = (with_offset_at(wall.in_utc() - 2 * DAY), with_offset_at(wall.in_utc() + 2 * DAY));
    if zone.wall(before) != wall && zone.wall(after) == wall { after } else { before }
}

/// 0 for Monday.
fn weekday(day: Day) -> i64 {
    i64::from(day - Day::from_ymd(2024, 1, 1).unwrap()).rem_euclid(7)
}

fn month_len(year: i32, month: u32) -> i64 {
    (28..=31).rfind(|&day| Day::from_ymd(year, month, day).is_some()).unwrap().into()
}

fn months_between(first: Day, day: Day) -> i64 {
    let index = |day: Day| i64::from(day.ymd().0) * 12 + i64::from(day.ymd().1);
    index(day) - index(first)
}

/// Whether `position` among `len` things is the `n`th, or for a negative `n` that many from the end.
fn is_nth(n: i64, position: i64, len: i64) -> bool {
    n == position || n == position - len - 1
}

fn is_nth_week(n: i64, position: i64, len: i64) -> bool {
    n == (position + 6) / 7 || n == -((len - position) / 7 + 1)
}

fn fits_row(frequency: &str, row: &RecurrenceRow, first: Day, day: Day) -> bool {
    let (year, month, date) = day.ymd();
    let (date, len) = (i64::from(date), month_len(year, month));
    let is_weekday = |number: i64| (0..=7).contains(&number) && number % 7 == (weekday(day) + 1) % 7;
    match (frequency, row.week, row.day) {
        ("daily", ..) => true,
        ("weekly", _, number) => number.map_or(weekday(day) == weekday(first), is_weekday),
        ("yearly", ..) if row.month.unwrap_or(first.ymd().1.into()) != i64::from(month) => false,
        (_, _, None) => date == len.min(first.of_month().into()),
        (_, Some(week), Some(number)) => is_weekday(number) && is_nth_week(week, date, len),
        (_, None, Some(number @ 1..=31)) => date == number.min(len),
        (_, None, Some(number @ -31..=-1)) => date == (len + 1 + number).max(1),
        _ => false,
    }
}

/// The uncancelled starts of a row without `recurrence`, up to the date `last`.
pub fn table_starts(event: &Event, zone: &Zone, last: Day) -> BTreeSet<Instant> {
    let (start, frequency) = (start_of(event), event.frequency.as_deref().unwrap());
    let (first, time) = (zone.wall(start).day(), zone.wall(start).time_of_day());
    let rows =
        if event.recurrence_rows.is_empty() { vec![RecurrenceRow::default()] } else { event.recurrence_rows.clone() };
    let mut starts = vec![start];
    if frequency != "once" {
        for day in (first.0 + 1..=last.min(event.until.unwrap_or(last)).0).map(Day) {
            let period = match frequency {
                "daily" => i64::from(day - first),
                "weekly" => i64::from(day - first) / 7,
                "monthly" => months_between(first, day),
                _ => months_between(first, day) / 12,
            };
            if period % event.separation.unwrap() == 0 && rows.iter().any(|row| fits_row(frequency, row, first, day)) {
                starts.push(resolve(zone, day.midnight() + time));
            }
        }
        starts.truncate(event.count.map_or(usize::MAX, |count| count.max(0) as usize));
    }
    starts.into_iter().filter(|&start| !event.cancellations.contains(&zone.wall(start).day())).collect()
}

#[derive(Clone, Copy, PartialEq)]
enum DayPart {
    Month,
    Week,
    YearDay,
    MonthDay,
}

impl Parts {
    fn date(&self, day: Day) -> DateFields {
        date_in(self.calendar, day)
    }

    /// Whether BYMONTH names the month of `day`, or a leap month of its year that SKIP replaces with it.
    fn allows_month(&self, day: Day) -> bool {
        if self.months.is_empty() {
            return true;
        }
        let date = self.date(day);
        let is_missing_after =
            |last: Day| self.months.contains(&(self.date(last).month + LEAP)) && self.date(last + 1).month < LEAP;
        let before = day - date.of_month as i32;
        self.months.contains(&date.month)
            || match (self.frequency, self.skip) {
                (6, -1) => is_missing_after(before + date.month_len as i32),
                (6, 1) => date.month != 1 && is_missing_after(before),
                _ => false,
            }
    }

    fn week_start_of(&self, day: Day) -> Day {
        day - (weekday(day) - self.week_start).rem_euclid(7) as i32
    }

    /// A week belongs to the year of its fourth day. Gives that year, the week's number and the year's weeks.
    fn week_of(&self, day: Day) -> (i64, i64, i64) {
        let middle = self.date(self.week_start_of(day) + 3);
        let number = (middle.of_year - 1) / 7 + 1;
        (middle.year, number, number + (middle.year_len - middle.of_year) / 7)
    }

    /// The parts that the start fills in.
    fn completed(&self, first: Day) -> Parts {
        let mut parts = self.clone();
        let by_position = !self.days.is_empty() || !self.year_days.is_empty() || !self.weeks.is_empty();
        if self.frequency == 6 && self.months.is_empty() && !by_position {
            parts.months.push(self.date(first).month);
        }
        if self.frequency >= 5 && self.month_days.is_empty() && !by_position {
            parts.month_days.push(self.date(first).of_month);
        }
        let names_day = !self.days.is_empty() || !self.year_days.is_empty() || !self.month_days.is_empty();
        if !names_day && (self.frequency == 4 || !self.weeks.is_empty()) {
            parts.days.push((0, weekday(first)));
        }
        parts
    }

    /// Whether every part that names days allows this one, apart from the `excused` parts.
    fn allows(&self, day: Day, excused: &[DayPart]) -> bool {
        let date = self.date(day);
        let (in_year, in_month) = ((date.of_year, date.year_len), (date.of_month, date.month_len));
        let (position, len) = if self.frequency == 6 && self.months.is_empty() { in_year } else { in_month };
        let any = |part: DayPart, values: &[i64], (position, len): (i64, i64)| {
            excused.contains(&part) || values.is_empty() || values.iter().any(|&n| is_nth(n, position, len))
        };
        let is_weekday =
            |&(n, number): &(i64, i64)| number == weekday(day) && (n == 0 || is_nth_week(n, position, len));
        (excused.contains(&DayPart::Month) || self.allows_month(day))
            && any(DayPart::MonthDay, &self.month_days, in_month)
            && any(DayPart::YearDay, &self.year_days, in_year)
            && (self.weeks.is_empty() || any(DayPart::Week, &self.weeks, (self.week_of(day).1, self.week_of(day).2)))
            && (self.days.is_empty() || self.days.iter().any(is_weekday))
    }

    /// The days that `day` brings into its period: itself, and those that SKIP finds if it is at the edge of its month
    /// or its year, or in the first or last week.
    fn days_from(&self, day: Day) -> Vec<Day> {
        let mut days = Vec::from_iter(self.allows(day, &[]).then_some(day));
        if self.skip == 0 || self.frequency < 5 {
            return days;
        }
        // The steps that SKIP takes from the thing at `position` among `len`, for values that lie beyond it.
        let steps = |values: &[i64], position: i64, len: i64| {
            let at_end = (position == len && values.iter().any(|&n| n > len)).then_some(self.skip.max(0));
            let at_start = (position == 1 && values.iter().any(|&n| n < -len)).then_some(self.skip.min(0));
            at_end.into_iter().chain(at_start)
        };
        let mut add_substitutes = |day: Day| {
            let date = self.date(day);
            for (part, steps) in [
                (DayPart::MonthDay, steps(&self.month_days, date.of_month, date.month_len)),
                (DayPart::YearDay, steps(&self.year_days, date.of_year, date.year_len)),
            ] {
                days.extend(steps.map(|step| day + step).filter(|&day| self.allows(day, &[DayPart::Month, part])));
            }
        };
        if self.allows_month(day) {
            add_substitutes(day);
        }
        // The last day of a year without leap month 12 brings in the first month of the next.
        let (date, next) = (self.date(day), self.date(day + 1));
        if (self.frequency, self.skip, date.month, next.month) == (6, 1, 12, 1) && self.months.contains(&(12 + LEAP)) {
            let month = || (1..=next.month_len as i32).map(|days| day + days);
            month().for_each(add_substitutes);
            days.extend(month().filter(|&day| self.allows(day, &[DayPart::Month])));
        }
        let (_, week, weeks) = self.week_of(day);
        let moved = steps(&self.weeks, week, weeks).map(|step| day + 7 * step);
        days.extend(moved.filter(|&day| self.allows(day, &[DayPart::Week])));
        days
    }

    /// The candidates of a rule begun at `start`, from `since` to at least `last`, without regard to COUNT and UNTIL.
    pub fn candidates_since(&self, start: Wall, since: Wall, last: Wall) -> BTreeSet<Wall> {
        let parts = self.completed(start.day());
        let field = |values: &[i64], unit: i64, size: i64, limits: bool| -> Vec<i64> {
            let implied = |n: i64| limits || n == start.time_of_day() / unit % size;
            (0..size)
                .filter(|n| if values.is_empty() { implied(*n) } else { values.contains(n) })
                .map(|n| n * unit)
                .collect()
        };
        let mut times = Vec::new();
        let (minutes, seconds) = (
            field(&self.minutes, MINUTE, 60, self.frequency <= 1),
            field(&self.seconds, SECOND, 60, self.frequency == 0),
        );
        for hour in field(&self.hours, HOUR, 24, self.frequency <= 2) {
            times.extend(minutes.iter().flat_map(|minute| seconds.iter().map(move |second| hour + minute + second)));
        }
        let next_month = |first: &Day| Some(*first + self.date(*first).month_len as i32);
        let earliest = start.min(since).day() - 40;
        let first_days = std::iter::successors(Some(earliest + (1 - self.date(earliest).of_month as i32)), next_month);
        let first_days: Vec<Day> = first_days.take_while(|&first| first <= start.max(last).day() + 40).collect();
        let period = |wall: Wall| match self.frequency {
            0..=3 => wall.0.div_euclid([SECOND, MINUTE, HOUR, DAY][self.frequency]),
            4 => i64::from(self.week_start_of(wall.day()).0).div_euclid(7),
            5 => first_days.partition_point(|&first| first <= wall.day()) as i64,
            _ if self.weeks.is_empty() => self.date(wall.day()).year,
            _ => self.week_of(wall.day()).0,
        };
        let (first_period, margin) = (period(start), [0, 0, 0, 0, 7, 33, 430][self.frequency]);
        let mut periods = std::collections::BTreeMap::<i64, BTreeSet<Wall>>::new();
        for day in (since.day().0 - margin..=last.day().0 + margin).map(Day) {
            for member in parts.days_from(day) {
                for &time in &times {
                    let number = period(day.midnight() + time) - first_period;
                    if (number >= 0 || self.frequency < 5) && number % self.interval == 0 {
                        periods.entry(number).or_default().insert(member.midnight() + time);
                    }
                }
            }
        }
        let picked = periods.into_values().flat_map(|set| {
            let len = set.len() as i64;
            let is_picked = move |position: i64| {
                self.positions.is_empty() || self.positions.iter().any(|&n| is_nth(n, position, len))
            };
            (1..).zip(set).filter(move |&(position, _)| is_picked(position)).map(|(_, wall)| wall)
        });
        picked.filter(|&wall| wall >= since).collect()
    }

    pub fn is_within_until(&self, zone: &Zone, wall: Wall) -> bool {
        self.until.is_none_or(|(until, utc)| if utc { resolve(zone, wall) <= until.in_utc() } else { wall <= until })
    }

    pub fn starts(&self, zone: &Zone, start: Wall, last: Wall) -> BTreeSet<Instant> {
        let counted = self.candidates_since(start, start, last).into_iter().take(self.count.unwrap_or(usize::MAX));
        counted.filter(|&wall| self.is_within_until(zone, wall)).map(|wall| resolve(zone, wall)).collect()
    }
}
