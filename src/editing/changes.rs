//! Reads the `changes` of an edit.

use std::borrow::Cow;

use engine::edit::Changes;
use engine::{Day, Instant, Moment, excerpt};
use serde_json::Value as Json;

use crate::postgres::error::refuse;
use crate::postgres::session::parse_moment;
use crate::postgres::value::Value;
use crate::tables::patch::Patch;
use crate::tables::table::Table;

/// The changes to the schedule, which the engine applies, and those to the application's own columns.
pub struct Edit {
    pub schedule: Changes,
    pub others: Patch,
}

/// Takes a member out of the patch: `None` if it is not there, and `Some(None)` if it is null.
fn take<T>(patch: &mut Patch, name: &str, expected: &str, read: impl Fn(Json) -> Option<T>) -> Option<Option<T>> {
    let text = patch.0.remove(name)?;
    let wrong = || -> ! {
        refuse(format!("invalid value {} for \"{name}\" in changes", excerpt(&text)), &format!("Pass {expected}."))
    };
    match serde_json::from_str(&text).unwrap_or_else(|_| wrong()) {
        Json::Null => Some(None),
        value => Some(Some(read(value).unwrap_or_else(|| wrong()))),
    }
}

/// A time without an offset is UTC, as in the table. A `timestamp` column by itself would ignore an offset.
fn instant(value: Json) -> Option<Instant> {
    Some(parse_moment(value.as_str()?).in_utc())
}

/// The date as it is written, even if a time with an offset follows.
fn day(value: Json) -> Option<Day> {
    let text = value.as_str()?;
    let moment: Moment = parse_moment(text);
    let date = text.split_at_checked(10).filter(|(_, time)| time.starts_with(['T', ' ']) && text.as_bytes()[4] == b'-');
    Value::Moment(date.map_or(moment, |(date, _)| parse_moment(date))).day()
}

fn text(value: Json) -> Option<Cow<'static, str>> {
    value.as_str().map(|text| text.to_owned().into())
}

fn integer(value: Json) -> Option<i64> {
    value.as_i64().or_else(|| value.as_str()?.trim().parse().ok())
}

impl Edit {
    pub fn parse(json: Option<&str>, events: &Table) -> Edit {
        let mut others = Patch::parse("changes", json);
        let patch = &mut others;
        let (date, time) = (r#"a date, such as "2025-01-31""#, r#"a time, such as "2025-01-31T09:00:00Z""#);
        let rows = r#"a list of rows, such as [{"week": 1, "day": 5}]"#;
        let schedule = Changes {
            starts_on: take(patch, "starts_on", date, day),
            ends_on: take(patch, "ends_on", date, day),
            starts_at: take(patch, "starts_at", time, instant),
            ends_at: take(patch, "ends_at", time, instant),
            frequency: take(patch, "frequency", "once, daily, weekly, monthly or yearly", text),
            separation: take(patch, "separation", "a whole number", integer),
            count: take(patch, "count", "a whole number", integer),
            until: take(patch, "until", date, day),
            timezone_name: take(patch, "timezone_name", "the name of a zone", text),
            recurrence: take(patch, "recurrence", "a rule as a string", text),
            patterns: take(patch, "event_recurrences", rows, |value| serde_json::from_value(value).ok())
                .map(Option::unwrap_or_default),
        };
        others.check_columns("changes", events, &["series_id", "original_start"]);
        Edit { schedule, others }
    }

    /// The application's columns, for a row that is there already and keeps its id.
    pub fn others_in_place(&self) -> Patch {
        let mut patch = self.others.clone();
        patch.0.remove("id");
        patch
    }

    /// The application's columns, less the unique ones, whose values are meant for the series alone.
    pub fn for_replacements(&self, events: &Table) -> Patch {
        let mut patch = self.others_in_place();
        patch.0.retain(|name, _| !events.column(name).is_in_unique_index);
        patch
    }

    /// What a change to the following occurrences means for a row that replaces the first of them. Times are meant for
    /// the series once the occurrence that it replaced is no longer in it.
    pub fn of_first_replacement(&self, events: &Table, is_in_series: bool) -> Edit {
        let others = self.for_replacements(events);
        Edit { schedule: if is_in_series { self.schedule.of_one_occurrence() } else { Changes::default() }, others }
    }
}
