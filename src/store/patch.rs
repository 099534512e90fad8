//! New values for some columns of a row. They are sent as a JSON parameter, so no value is ever read as SQL.

use std::borrow::Cow;
use std::collections::BTreeMap;

use engine::event::Event;
use engine::{Day, Instant, excerpt};
use serde_json::value::RawValue;

use super::table::Table;
use crate::postgres::error::refuse;

/// New values for some columns of a row.
#[derive(Clone, Debug, Default)]
pub struct Patch {
    /// Each value as JSON text, by the name of its column.
    pub columns: BTreeMap<String, String>,
}

/// Returns a time as `2025-01-31 09:00:00+00`, which is valid for a `date`, a `timestamp` and a `timestamptz` whatever
/// the session's settings.
pub fn time_text(instant: Instant) -> String {
    match instant {
        Instant::MIN | Instant::MAX => instant.utc().to_string(),
        _ => format!("{}+00", instant.utc()),
    }
}

pub fn day_text(day: Day) -> String {
    time_text(day.midnight().in_utc())
}

/// Returns a frequency as the application spells it: as its enum does, or in capitals if the `old` value is.
fn spell_frequency(table: &Table, name: &str, old: Option<&str>) -> Option<String> {
    let labels = &table.column("frequency").labels;
    match labels.iter().find(|label| label.eq_ignore_ascii_case(name)) {
        Some(label) => Some(label.clone()),
        // The enum has no label for "once", and NULL means the same.
        None if !labels.is_empty() && name == "once" => None,
        None if old.is_some_and(|old| old == old.to_uppercase()) => Some(name.to_uppercase()),
        None => Some(name.to_owned()),
    }
}

impl Patch {
    /// Returns the members of a JSON object, which the caller passed as the argument of that name. NULL has none.
    pub fn parse(argument: &str, json: Option<&str>) -> Patch {
        let members: BTreeMap<String, &RawValue> = serde_json::from_str(json.unwrap_or("{}")).unwrap_or_else(|_| {
            let message = format!("{argument} must be a JSON object, got {}", excerpt(json.unwrap_or_default()));
            refuse(message, r#"Map columns of events to values, as in {"title": "Review"}."#)
        });
        Patch { columns: members.into_iter().map(|(name, value)| (name, value.get().to_owned())).collect() }
    }

    /// Refuses a key that is not a column of `table`, or names one that is generated or `reserved`.
    pub fn check_columns(&self, argument: &str, table: &Table, reserved: &[&str]) {
        for name in self.columns.keys() {
            let shown = excerpt(name);
            match table.find(name) {
                None => refuse(
                    format!("column \"{shown}\" in {argument} does not exist in {}", table.sql_name),
                    "Keys are exact column names.",
                ),
                Some(column) if column.is_generated || reserved.contains(&&**name) => refuse(
                    format!("column \"{shown}\" cannot be set in {argument}"),
                    "It is filled in for you; leave it out.",
                ),
                Some(_) => {}
            }
        }
    }

    pub fn set(&mut self, name: &str, value: impl Into<serde_json::Value>) {
        self.columns.insert(name.to_owned(), value.into().to_string());
    }

    pub fn with(mut self, name: &str, value: impl Into<serde_json::Value>) -> Patch {
        self.set(name, value);
        self
    }

    /// Sets the columns of `table` that say when an event occurs: those that differ from `old`, or else all.
    pub fn set_event_columns(&mut self, table: &Table, new: &Event, old: Option<&Event>) {
        macro_rules! set {
            ($($column:ident => $text:expr),*) => {$(
                if old.is_none_or(|old| old.$column != new.$column) {
                    self.set(stringify!($column), new.$column.clone().map($text));
                }
            )*};
        }
        let frequency_text =
            |text: Cow<str>| spell_frequency(table, &text, old.and_then(|old| old.frequency.as_deref()));
        set!(starts_on => day_text, ends_on => day_text, starts_at => time_text, ends_at => time_text);
        set!(frequency => frequency_text, separation => |n| n, count => |n| n, until => day_text);
        set!(timezone_name => String::from, recurrence => |text| text.to_string());
        let sets_null_recurrence = new.recurrence.is_none() && self.columns.contains_key("recurrence");
        if sets_null_recurrence && table.column("recurrence").is_required {
            self.set("recurrence", "");
        }
    }

    /// Returns the patches as a JSON array of objects.
    pub fn json_array<'a>(patches: impl IntoIterator<Item = &'a Patch>) -> String {
        let mut json = Vec::from("[");
        for patch in patches {
            json.extend(if json.len() > 1 { ",{" } else { "{" }.bytes());
            for (index, (name, value)) in patch.columns.iter().enumerate() {
                json.extend((index > 0).then_some(b','));
                serde_json::to_writer(&mut json, name).expect("a vector takes any string");
                json.push(b':');
                json.extend(value.bytes());
            }
            json.push(b'}');
        }
        json.push(b']');
        String::from_utf8(json).expect("only strings were written")
    }
}
