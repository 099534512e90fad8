//! This module stores the EXDATE values of a file as cancellations. A cancellation names a date, and so still applies
//! after an UPDATE of the series' time.

use crate::event::{Event, EventError};
use crate::rule::Stamp;
use crate::time::{Day, Zones};

fn has_exdate(event: &Event) -> bool {
    event.recurrence.as_deref().is_some_and(|text| text.contains("EXDATE"))
}

/// Returns the row with a cancellation for each EXDATE that names the only occurrence of its day. The others stay.
fn with_cancellations(event: &Event<'static>, zones: &dyn Zones) -> Result<Event<'static>, EventError> {
    let mut converted = event.clone();
    if !has_exdate(event) {
        return Ok(converted);
    }
    let series = event.expanded(zones)?;
    let day_to_cancel = |date: &Stamp| {
        crate::interrupt::poll();
        if let Stamp::Date(day) = date {
            return series.only_start_on(*day).map(|_| *day);
        }
        let start = series.recurrence.instant_of(date).ok()?;
        Some(series.recurrence.day_of(start)).filter(|&day| series.only_start_on(day) == Some(start))
    };
    let mut rule_set = series.recurrence.lines_to_edit();
    rule_set.exdates.retain(|date| day_to_cancel(date).inspect(|&day| converted.cancellations.push(day)).is_none());
    converted.cancellations = sorted_without_duplicates(&converted.cancellations);
    converted.set_recurrence(rule_set)?;
    Ok(converted)
}

pub(super) fn sorted_without_duplicates(days: &[Day]) -> Vec<Day> {
    let mut days = days.to_vec();
    days.sort_unstable();
    days.dedup();
    days
}

/// Turns the EXDATE values of a series into cancellations. A stored row that says the same with EXDATE lines, as
/// version 0.1.0 wrote them, keeps that form, so that importing the same file again changes nothing.
pub(super) fn store_as_cancellations(event: &mut Event<'static>, stored: Option<&Event<'static>>, zones: &dyn Zones) {
    if has_exdate(event)
        && let Ok(converted) = with_cancellations(event, zones)
    {
        *event = converted;
    }
    let says_the_same = |stored: &&Event<'static>| {
        (stored.starts_on, stored.starts_at, &stored.timezone_name)
            == (event.starts_on, event.starts_at, &event.timezone_name)
            && with_cancellations(stored, zones).is_ok_and(|stored| {
                stored.recurrence == event.recurrence
                    && stored.cancellations == sorted_without_duplicates(&event.cancellations)
            })
    };
    if let Some(stored) = stored.filter(|stored| has_exdate(stored)).filter(says_the_same) {
        event.recurrence.clone_from(&stored.recurrence);
        event.cancellations.clone_from(&stored.cancellations);
    }
}
