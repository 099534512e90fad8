//! Reads the `changes` of an edit.

use std::borrow::Cow;

use engine::edit::{Change, Changes, OwnColumns};
use engine::{Day, Instant, Moment, excerpt};
use serde_json::Value as Json;

use super::patch::Patch;
use super::table::Table;
use crate::postgres::error::refuse;
use crate::postgres::session::parse_moment;
use crate::postgres::value::Value;

/// The `changes` of an edit, in two parts.
#[derive(Default)]
pub struct Edit {
    /// The changes to when the event occurs, which the engine applies.
    pub times: Changes,
    /// The new values for the application's own columns.
    pub(super) own_columns: Patch,
}

/// Takes a member out of the patch. `expected` completes the hint "Pass ...".
fn take<T>(patch: &mut Patch, name: &str, expected: &str, read: impl Fn(Json) -> Option<T>) -> Change<T> {
    let Some(text) = patch.0.remove(name) else { return Change::Keep };
    let wrong = || -> ! {
        refuse(format!("invalid value {} for \"{name}\" in changes", excerpt(&text)), &format!("Pass {expected}."))
    };
    match serde_json::from_str(&text).unwrap_or_else(|_| wrong()) {
        Json::Null => Change::Clear,
        value => Change::Set(read(value).unwrap_or_else(|| wrong())),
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
        let mut own_columns = Patch::parse("changes", json);
        let patch = &mut own_columns;
        let date = r#"a date, such as "2025-01-31""#;
        let time = r#"a time, such as "2025-01-31T09:00:00Z""#;
        let rows = r#"a list of rows, such as [{"week": 1, "day": 5}]"#;
        let times = Changes {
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
            patterns: match take(patch, "event_recurrences", rows, |value| serde_json::from_value(value).ok()) {
                Change::Keep => None,
                Change::Clear => Some(Vec::new()),
                Change::Set(rows) => Some(rows),
            },
        };
        own_columns.check_columns("changes", events, &["series_id", "original_start"]);
        Edit { times, own_columns }
    }

    /// Returns the chosen ones of the application's columns, for a row that is there already and keeps its id.
    pub(super) fn patch_for(&self, chosen: OwnColumns, events: &Table) -> Patch {
        let mut patch = self.own_columns.clone();
        patch.0.retain(|name, _| match chosen {
            _ if name == "id" => false,
            OwnColumns::None => false,
            OwnColumns::NotUnique => !events.column(name).is_in_unique_index,
            OwnColumns::All => true,
        });
        patch
    }
}
