//! This module defines a *table rule*: the way in which a row of `events` repeats by its columns and its recurrence rows,
//! those of `event_recurrences`. An edit keeps that form, so it is not converted to an RRULE.

use std::borrow::Cow;

use crate::cadence::{ALL_MONTHS, ALL_WEEKDAYS, Cadence, PeriodUnit, Periods, PickInMonths};
use crate::rule::Frequency;
use crate::series::TrackEnds;
use crate::time::{Day, DayPick, Wall, Weekday};

/// A row of `event_recurrences`. What each column means depends on the event's frequency.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RecurrenceRow {
    /// The month of a yearly event.
    pub month: Option<i64>,
    /// The week of the month, negative from the end.
    pub week: Option<i64>,
    /// A weekday, or without `week` in a monthly or yearly event a day of the month.
    pub day: Option<i64>,
}

/// The columns of these names, and the recurrence rows.
#[derive(Clone)]
pub(crate) struct TableRule<'a> {
    pub frequency: Frequency,
    pub separation: u32,
    pub count: Option<i64>,
    pub until: Option<Day>,
    pub rows: Cow<'a, [RecurrenceRow]>,
}

/// The recurrence rows of an event that has none: one row that takes every part from the start.
const DEFAULT_ROWS: &[RecurrenceRow] = &[RecurrenceRow { month: None, week: None, day: None }];

fn rows_or_default(rows: &[RecurrenceRow]) -> impl Iterator<Item = &RecurrenceRow> {
    if rows.is_empty() { DEFAULT_ROWS } else { rows }.iter()
}

/// Returns the mask of the weekdays that the rows of a weekly event name.
pub(super) fn weekdays(rows: &[RecurrenceRow], origin: Day) -> u8 {
    let weekday = |row: &RecurrenceRow| row.day.map_or(Some(origin.weekday()), Weekday::from_table_number);
    rows_or_default(rows).filter_map(weekday).fold(0, |mask, weekday| mask | weekday.bit())
}

/// Returns the days that the rows of a monthly or yearly event name. A row that is out of range names none.
pub(super) fn picks(rows: &[RecurrenceRow], yearly: bool, origin: Day) -> Vec<PickInMonths> {
    let (_, start_month, start_day) = origin.ymd();
    let pick = |row: &RecurrenceRow| {
        let months = match row.month.unwrap_or(start_month.into()) {
            _ if !yearly => ALL_MONTHS,
            month @ 1..=12 => 1 << (month - 1),
            _ => return None,
        };
        let pick = match (row.week, row.day) {
            (_, None) => DayPick::Clamped(start_day as i8),
            (None, Some(day @ (-31..=-1 | 1..=31))) => DayPick::Clamped(day as i8),
            (Some(week @ (-5..=-1 | 1..=5)), Some(day)) => DayPick::Nth(week as i8, Weekday::from_table_number(day)?),
            _ => return None,
        };
        Some(PickInMonths { months, pick })
    };
    let mut picks: Vec<_> = rows_or_default(rows).filter_map(pick).collect();
    picks.sort_unstable();
    picks.dedup();
    picks
}

impl TableRule<'_> {
    /// Whether its rows are read at all. Those of a daily rule are not.
    pub fn uses_rows(&self) -> bool {
        self.frequency > Frequency::Daily
    }

    pub fn names_days(&self) -> bool {
        self.uses_rows() && self.rows.iter().any(|row| row.day.is_some())
    }

    pub fn ends(&self) -> TrackEnds {
        let count = self.count.map(|count| count.max(0) as u64);
        TrackEnds { count, wall: self.until.map_or(Wall::MAX, Day::end), ..TrackEnds::NEVER }
    }

    /// Returns its cadence, or `None` if its rows name no day. Its weeks begin on the weekday of `origin`, and its years
    /// in the month of `origin`.
    pub fn cadence(&self, origin: Wall) -> Option<Cadence> {
        let (frequency, separation, rows) = (self.frequency, self.separation, &*self.rows);
        let day = origin.day();
        let periods = |unit| Periods::new(unit, separation, day);
        let of_picks = |unit, yearly| {
            let picks = picks(rows, yearly, day);
            (!picks.is_empty()).then(|| Cadence::of_picks(periods(unit), picks, origin))
        };
        match frequency {
            Frequency::Yearly => of_picks(PeriodUnit::Year(day.month().number() as i32 - 1), true),
            Frequency::Monthly => of_picks(PeriodUnit::Month, false),
            Frequency::Weekly => match weekdays(rows, day) {
                0 => None,
                weekdays => Some(Cadence::of_weekdays(periods(PeriodUnit::Week(day.weekday())), weekdays, origin)),
            },
            _ => Some(Cadence::of_weekdays(periods(PeriodUnit::Day), ALL_WEEKDAYS, origin)),
        }
    }
}
