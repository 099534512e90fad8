//! This module turns an event's recurrence rows, those of `event_recurrences`, into a cadence.

use crate::cadence::{ALL_MONTHS, ALL_WEEKDAYS, Cadence, PeriodUnit, Periods, PickInMonths};
use crate::rule::Frequency;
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

/// Returns the cadence of an event that repeats by its columns, or `None` if its recurrence rows name no day. Its weeks
/// begin on the weekday of `origin`, and its years in the month of `origin`.
pub(super) fn cadence(frequency: Frequency, separation: u32, rows: &[RecurrenceRow], origin: Wall) -> Option<Cadence> {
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
