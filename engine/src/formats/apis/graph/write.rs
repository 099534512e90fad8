//! This module makes an event of Microsoft Graph from a schedule.

use super::pattern::{NAME, Pattern};
use super::{Event, Range, Recurrence};
use crate::formats::apis::ApiError;
use crate::formats::apis::times::{EventTime, check_follow_clock, check_zone_and_length, date_text, wall_text};
use crate::rule::Until;
use crate::schedule::ResolvedSchedule;
use crate::time::{Day, Instant, Wall};

impl Event {
    pub fn of(resolved: &ResolvedSchedule) -> Result<Event, ApiError> {
        check_zone_and_length(NAME, resolved)?;
        check_follow_clock(NAME, resolved)?;
        let schedule = resolved.schedule();
        let recurrence = Recurrence::of(resolved)?;
        // A time has no offset here, so the second of two equal ones is given in UTC.
        let time =
            |wall: Wall, instant: Instant| match schedule.is_all_day() || resolved.zone().instant(wall) == instant {
                true => EventTime::in_zone(wall_text(wall), schedule.zone_name()),
                false => EventTime::in_zone(wall_text(instant.utc()), "UTC"),
            };
        if recurrence.is_some() && resolved.zone().instant(schedule.start_wall()) != resolved.start() {
            let part = "a series that starts in the repeated hour of a change of clocks";
            return Err(ApiError::CannotHold(NAME, part.into(), "Send the first occurrence as an event of its own."));
        }
        let (end_wall, end) = resolved.end_of_start()?;
        Ok(Event {
            start: Some(time(schedule.start_wall(), resolved.start())),
            end: Some(time(end_wall, end)),
            is_all_day: Some(schedule.is_all_day()),
            recurrence,
            ..Event::default()
        })
    }
}

impl Recurrence {
    /// Returns `None` for a one-off.
    fn of(resolved: &ResolvedSchedule) -> Result<Option<Recurrence>, ApiError> {
        let cannot_hold = |part: &str, hint| Err(ApiError::CannotHold(NAME, part.into(), hint));
        let lines = resolved.schedule().lines_as_in_rule_text(resolved.zone());
        let rule = match &lines.rules[..] {
            _ if !lines.exrules.is_empty() => {
                return cannot_hold("EXRULE", "An event there has one pattern, and no other.");
            }
            _ if !lines.exdates.is_empty() || !resolved.series().occurs_at(resolved.start()) => {
                return cannot_hold(
                    "EXDATE",
                    "Create the series without its exceptions, and then delete those occurrences.",
                );
            }
            _ if !lines.dates.is_empty() => {
                return cannot_hold(
                    "RDATE, or a start that does not fit the rule",
                    "Send each as an event of its own.",
                );
            }
            [] => return Ok(None),
            [rule] => rule,
            _ => return cannot_hold("more than one RRULE", "Send an event for each rule."),
        };
        let schedule = resolved.schedule();
        let start = schedule.start_wall();
        let last_start = resolved.series().span().and_then(|(_, last)| last);
        let last_day = last_start.map(|last| resolved.zone().wall(last).day().min(Day::LAST));
        // After its last occurrence, a pattern may have days that the rule has not. Then the range must end sooner.
        let pattern_until =
            |last_day: Option<Day>| Ok((Pattern::of(rule, start, last_day.unwrap_or(Day::LAST))?, last_day));
        let (pattern, last_day): (Pattern, Option<Day>) = match rule.until {
            Some(Until::Date(until)) => pattern_until(Some(until)).or_else(|_: ApiError| pattern_until(last_day))?,
            _ => pattern_until(last_day)?,
        };
        let count = rule.count.and_then(|count| i32::try_from(count).ok());
        let range = Range {
            r#type: if count.is_some() {
                "numbered"
            } else if last_day.is_some() {
                "endDate"
            } else {
                "noEnd"
            }
            .into(),
            start_date: Some(date_text(start.day())),
            end_date: last_day.filter(|_| count.is_none()).map(date_text),
            number_of_occurrences: count.map(i64::from),
            recurrence_time_zone: Some(schedule.zone_name().into()),
        };
        Ok(Some(Recurrence { pattern, range }))
    }
}
