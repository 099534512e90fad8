//! Rows of `event_recurrences`, and the cadence that they give.

use crate::cadence::{ALL_MONTHS, ALL_WEEKDAYS, Cadence, Periods, Unit};
use crate::rule::Frequency;
use crate::time::{Day, DayPick, Wall, Weekday};

/// A row of `event_recurrences`. What each column means depends on the event's frequency.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PatternRow {
    /// The month of a yearly event.
    pub month: Option<i64>,
    /// The week of the month, negative from the end.
    pub week: Option<i64>,
    /// A weekday, or without `week` in a monthly or yearly event a day of the month.
    pub day: Option<i64>,
}

/// What an event without pattern rows has: every part comes from the start.
const LIKE_THE_START: &[PatternRow] = &[PatternRow { month: None, week: None, day: None }];

fn or_like_the_start(rows: &[PatternRow]) -> impl Iterator<Item = &PatternRow> {
    if rows.is_empty() { LIKE_THE_START } else { rows }.iter()
}

/// The weekdays that the rows of a weekly event name.
pub(super) fn weekdays(rows: &[PatternRow], origin: Day) -> u8 {
    let weekday = |row: &PatternRow| row.day.map_or(Some(origin.weekday()), Weekday::from_sunday);
    or_like_the_start(rows).filter_map(weekday).fold(0, |mask, weekday| mask | weekday.bit())
}

/// The days that the rows of a monthly or yearly event name, each with the mask of its months.
pub(super) fn picks(rows: &[PatternRow], yearly: bool, origin: Day) -> Vec<(u16, DayPick)> {
    let (_, start_month, start_day) = origin.ymd();
    let pick = |row: &PatternRow| {
        let months = match row.month.unwrap_or(start_month.into()) {
            _ if !yearly => ALL_MONTHS,
            month @ 1..=12 => 1 << (month - 1),
            _ => return None,
        };
        let pick = match (row.week, row.day) {
            (_, None) => DayPick::Clamped(start_day as i8),
            (None, Some(day @ (-31..=-1 | 1..=31))) => DayPick::Clamped(day as i8),
            (Some(week @ (-5..=-1 | 1..=5)), Some(day)) => DayPick::Nth(week as i8, Weekday::from_sunday(day)?),
            _ => return None,
        };
        Some((months, pick))
    };
    let mut picks: Vec<_> = or_like_the_start(rows).filter_map(pick).collect();
    picks.sort_unstable();
    picks.dedup();
    picks
}

/// The candidates of a table's schedule whose periods begin at `origin`. `None` if the rows match nothing.
pub(super) fn cadence(frequency: Frequency, separation: u32, rows: &[PatternRow], origin: Wall) -> Option<Cadence> {
    let day = origin.day();
    let periods = |unit| Periods::new(unit, separation, day);
    let of_picks = |unit, yearly| {
        let picks = picks(rows, yearly, day);
        (!picks.is_empty()).then(|| Cadence::of_picks(periods(unit), picks, origin))
    };
    match frequency {
        Frequency::Yearly => of_picks(Unit::Year(day.month().number() as i32 - 1), true),
        Frequency::Monthly => of_picks(Unit::Month, false),
        Frequency::Weekly => match weekdays(rows, day) {
            0 => None,
            weekdays => Some(Cadence::of_weekdays(periods(Unit::Week(day.weekday())), weekdays, origin)),
        },
        _ => Some(Cadence::of_weekdays(periods(Unit::Day), ALL_WEEKDAYS, origin)),
    }
}
