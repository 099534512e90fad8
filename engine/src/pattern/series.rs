//! The times of a pattern. Each is worked out from its number, so none drifts, and they run in either direction.

use super::{Pattern, PatternError};
use crate::limit::{Limit, LimitError};
use crate::time::{DAY, DayPick, Month, Wall};

/// How far a series goes. Exactly one of `count`, `stop` and `length` must be set.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bounds {
    /// The number of times.
    pub count: Option<i64>,
    /// The latest time.
    pub stop: Option<Wall>,
    /// From the start to the latest time, as months and microseconds.
    pub length: Option<(i32, i64)>,
    /// Whether a time at the start is left out.
    pub without_start: bool,
    /// Whether a time at the stop is left out.
    pub without_stop: bool,
    /// Whether the last time comes first.
    pub descending: bool,
}

/// Step `n` is in the month `month + n * months`, on `day`, and `offset + n * micros` after that day's midnight.
/// Without months, it is `offset + n * micros` itself.
#[derive(Clone, Copy, Debug)]
struct Steps {
    month: i64,
    months: i64,
    day: DayPick,
    offset: i64,
    micros: i64,
}

impl Steps {
    /// The time of a step, or for a month without the day, `Err` with the month's start.
    #[inline]
    fn at(&self, n: i64) -> Result<Wall, Wall> {
        let later = self.offset.saturating_add(n.saturating_mul(self.micros));
        if self.months == 0 {
            return Ok(Wall(later));
        }
        let month = Month::far(self.month.saturating_add(n.saturating_mul(self.months)));
        self.day.in_month(month).map(|day| day.midnight() + later).ok_or(month.first.midnight())
    }

    fn may_skip(&self) -> bool {
        matches!(self.day, DayPick::Nth(5 | -5, _))
    }

    /// How many steps are not after `stop`.
    fn until(&self, stop: Wall) -> i64 {
        let (mut within, mut beyond) = (-1, i64::MAX / 2);
        while beyond - within > 1 {
            let middle = within + (beyond - within) / 2;
            if self.at(middle).unwrap_or_else(|start| start) <= stop { within = middle } else { beyond = middle }
        }
        beyond
    }
}

/// What is left of a series.
#[derive(Clone, Debug)]
pub struct Times {
    steps: Steps,
    numbers: std::ops::Range<i64>,
    descending: bool,
    limit: Limit,
}

impl Pattern {
    /// The steps from the first fitting time at or after `start`.
    fn steps(&self, start: Wall) -> Steps {
        let (month, months) = (start.day().month().index.into(), self.months.into());
        let day = self.day.unwrap_or(DayPick::Clamped(start.day().of_month() as i8));
        let steps = Steps { month, months, day, offset: self.time, micros: self.micros };
        if !self.is_on_the_calendar() {
            return Steps { offset: if months == 0 { start.0 } else { start.time_of_day() }, ..steps };
        }
        if months == 0 {
            let first = (start + (DAY - 1 - self.time)).day();
            let first = self.weekday.map_or(first, |weekday| (first + 6).back_to(weekday));
            return Steps { offset: first.midnight().0 + self.time, ..steps };
        }
        let each_month = Steps { months: 1, ..steps };
        let wait = (0..12).find(|&n| each_month.at(n).is_ok_and(|time| time >= start)).unwrap_or(0);
        Steps { month: month + wait, ..steps }
    }

    /// The times from `start` on, within `bounds` and the year 9999. More than `limit` allows is an error.
    pub fn series(&self, start: Wall, bounds: Bounds, limit: Limit) -> Result<Times, PatternError> {
        let given = [bounds.count.is_some(), bounds.stop.is_some(), bounds.length.is_some()];
        let given = given.into_iter().filter(|&given| given).count();
        if given != 1 {
            return Err(PatternError::Bounds(given));
        }
        if !start.day().is_supported() {
            return Err(PatternError::StartOutOfRange);
        }
        let after = |(months, micros): (i32, i64)| {
            start.day().plus_months(months.into()).midnight() + start.time_of_day() + micros
        };
        let stop = match (bounds.count, bounds.stop.or(bounds.length.map(after))) {
            (Some(count @ ..0), _) => return Err(LimitError::Negative("count", count).into()),
            (_, Some(Wall::MAX)) => return Err(LimitError::Endless("count, or a stop that is finite").into()),
            (_, stop) => stop.map_or(Wall::LAST, |stop| (stop - i64::from(bounds.without_stop)).min(Wall::LAST)),
        };
        let steps = self.steps(start);
        let first = i64::from(bounds.without_start && steps.at(0) == Ok(start));
        let mut end = steps.until(stop);
        if let Some(count) = bounds.count {
            end = match steps.may_skip() {
                true => (first..end).filter(|&n| steps.at(n).is_ok()).nth(count as usize).unwrap_or(end),
                false => end.min(first.saturating_add(count)),
            };
        }
        Ok(Times { steps, numbers: first..end, descending: bounds.descending, limit })
    }
}

impl Times {
    /// The next time.
    #[inline]
    pub fn next_time(&mut self) -> Result<Option<Wall>, LimitError> {
        let Times { steps, numbers, descending, limit } = self;
        let time = |n| steps.at(n).ok();
        limit.take(|| if *descending { numbers.rev().find_map(time) } else { numbers.find_map(time) })
    }
}
