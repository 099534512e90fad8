//! Slow and obvious: walks every day from the start, and asks of each whether it occurs.

use std::collections::BTreeSet;

use recurring_events_engine::event::{Event, PatternRow};
use recurring_events_engine::{DAY, Day, HOUR, Instant, MINUTE, SECOND, Wall, Zone};

use crate::random::{Parts, start_of};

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

fn fits_row(frequency: &str, row: &PatternRow, first: Day, day: Day) -> bool {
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
    let rows = if event.patterns.is_empty() { vec![PatternRow::default()] } else { event.patterns.clone() };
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

impl Parts {
    fn week_start_of(&self, day: Day) -> Day {
        day - (weekday(day) - self.week_start).rem_euclid(7) as i32
    }

    /// A week belongs to the year of its fourth day. Gives that year, the week's number and the year's weeks.
    fn week_of(&self, day: Day) -> (i32, i64, i64) {
        let middle = self.week_start_of(day) + 3;
        let year = middle.ymd().0;
        let number = i64::from(middle - Day::from_ymd(year, 1, 1).unwrap()) / 7 + 1;
        (year, number, number + i64::from(Day::from_ymd(year, 12, 31).unwrap() - middle) / 7)
    }

    /// The parts that the start fills in.
    fn completed(&self, first: Day) -> Parts {
        let mut parts = self.clone();
        let by_position = !self.days.is_empty() || !self.year_days.is_empty() || !self.weeks.is_empty();
        if self.frequency == 6 && self.months.is_empty() && !by_position {
            parts.months.push(first.ymd().1.into());
        }
        if self.frequency >= 5 && self.month_days.is_empty() && !by_position {
            parts.month_days.push(first.of_month().into());
        }
        if self.days.is_empty() && (self.frequency == 4 || !self.weeks.is_empty()) {
            parts.days.push((0, weekday(first)));
        }
        parts
    }

    /// BYWEEKNO, BYYEARDAY and BYDAY.
    fn allows(&self, day: Day) -> bool {
        let (year, month, date) = day.ymd();
        let new_year = Day::from_ymd(year, 1, 1).unwrap();
        let in_year = (i64::from(day - new_year) + 1, 337 + month_len(year, 2));
        let (position, len) =
            if self.frequency == 6 && self.months.is_empty() { in_year } else { (date.into(), month_len(year, month)) };
        let any = |values: &[i64], position: i64, len: i64| {
            values.is_empty() || values.iter().any(|&n| is_nth(n, position, len))
        };
        (self.weeks.is_empty() || any(&self.weeks, self.week_of(day).1, self.week_of(day).2))
            && any(&self.year_days, in_year.0, in_year.1)
            && (self.days.is_empty()
                || self
                    .days
                    .iter()
                    .any(|&(n, number)| number == weekday(day) && (n == 0 || is_nth_week(n, position, len))))
    }

    /// The days that `day` brings into its period: itself, and those that SKIP finds at the edges of its month.
    fn days_from(&self, day: Day) -> Vec<Day> {
        let (year, month, date) = day.ymd();
        let (date, len) = (i64::from(date), month_len(year, month));
        let mut days = Vec::new();
        if self.months.is_empty() || self.months.contains(&month.into()) {
            days.extend(
                (self.month_days.is_empty() || self.month_days.iter().any(|&n| is_nth(n, date, len))).then_some(day),
            );
            if self.skip != 0 && self.frequency >= 5 {
                days.extend(
                    (date == len && self.month_days.iter().any(|&n| n > len)).then_some(day + self.skip.max(0)),
                );
                days.extend((date == 1 && self.month_days.iter().any(|&n| n < -len)).then_some(day + self.skip.min(0)));
            }
        }
        days.retain(|&day| self.allows(day));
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
        let period = |wall: Wall| match self.frequency {
            0..=3 => wall.0.div_euclid([SECOND, MINUTE, HOUR, DAY][self.frequency]),
            4 => i64::from(self.week_start_of(wall.day()).0).div_euclid(7),
            5 => months_between(Day(0), wall.day()),
            _ if self.weeks.is_empty() => wall.day().ymd().0.into(),
            _ => self.week_of(wall.day()).0.into(),
        };
        let (first_period, margin) = (period(start), [0, 0, 0, 0, 7, 33, 380][self.frequency]);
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
