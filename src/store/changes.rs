//! Parses the `changes` argument of an edit, such as `{"starts_at": "2025-01-31 10:00", "title": "Review"}`.

use std::borrow::Cow;

use engine::edit::{Change, Changes, OwnColumns};
use engine::event::RecurrenceRow;
use engine::{Day, Instant, Moment, excerpt};
use serde_json::Value as Json;

use super::patch::Patch;
use super::table::Table;
use crate::postgres::error::refuse;
use crate::postgres::session::parse_moment;
use crate::postgres::value::Value;

/// The `changes` of an edit, in two parts.
#[derive(Default)]
pub struct ParsedChanges {
    /// The changes to when the event occurs, which the engine applies.
    pub timing: Changes,
    /// The new values for the application's own columns.
    pub(super) own_columns: Patch,
}

/// Returns the change to the column `name`, and removes it from the patch. `expected` completes the hint "Pass ...".
fn take_change<T>(patch: &mut Patch, name: &str, expected: &str, read: impl Fn(Json) -> Option<T>) -> Change<T> {
    let Some(text) = patch.columns.remove(name) else { return Change::Keep };
    let refuse_value = || -> ! {
        refuse(format!("invalid value {} for \"{name}\" in changes", excerpt(&text)), &format!("Pass {expected}."))
    };
    match serde_json::from_str(&text).unwrap_or_else(|_| refuse_value()) {
        Json::Null => Change::Clear,
        value => Change::Set(read(value).unwrap_or_else(|| refuse_value())),
    }
}

/// Returns the instant in a JSON string. A time without an offset is UTC, as in the table. It is parsed here because a
/// `timestamp` column would ignore an offset.
fn instant(value: Json) -> Option<Instant> {
    Some(parse_moment(value.as_str()?).in_utc())
}

/// Returns the date as it is written: January 31 for `2025-01-31T23:00-05:00`, which in UTC is February 1.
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

fn recurrence_rows(value: Json) -> Option<Vec<RecurrenceRow>> {
    serde_json::from_value(value).ok()
}

impl ParsedChanges {
    pub fn parse(json: Option<&str>, events: &Table) -> ParsedChanges {
        let mut own_columns = Patch::parse("changes", json);
        let patch = &mut own_columns;
        let a_date = r#"a date, such as "2025-01-31""#;
        let a_time = r#"a time, such as "2025-01-31T09:00:00Z""#;
        let a_list = r#"a list of rows, such as [{"week": 1, "day": 5}]"#;
        let timing = Changes {
            starts_on: take_change(patch, "starts_on", a_date, day),
            ends_on: take_change(patch, "ends_on", a_date, day),
            starts_at: take_change(patch, "starts_at", a_time, instant),
            ends_at: take_change(patch, "ends_at", a_time, instant),
            frequency: take_change(patch, "frequency", "once, daily, weekly, monthly or yearly", text),
            separation: take_change(patch, "separation", "a whole number", integer),
            count: take_change(patch, "count", "a whole number", integer),
            until: take_change(patch, "until", a_date, day),
            timezone_name: take_change(patch, "timezone_name", "the name of a zone", text),
            recurrence: take_change(patch, "recurrence", "a rule as a string", |value| text(value).map(Into::into)),
            recurrence_rows: match take_change(patch, "event_recurrences", a_list, recurrence_rows) {
                Change::Keep => None,
                Change::Clear => Some(Vec::new()),
                Change::Set(rows) => Some(rows),
            },
        };
        own_columns.check_columns("changes", events, &["series_id", "original_start"]);
        ParsedChanges { timing, own_columns }
    }

    /// Returns the new values for the `chosen` columns of the application's, to update an existing row with. The row
    /// keeps its id.
    pub(super) fn patch_for(&self, chosen: OwnColumns, events: &Table) -> Patch {
        let mut patch = self.own_columns.clone();
        patch.columns.retain(|name, _| match chosen {
            _ if name == "id" => false,
            OwnColumns::None => false,
            OwnColumns::NotUnique => !events.column(name).is_in_unique_index,
            OwnColumns::All => true,
        });
        patch
    }
}
