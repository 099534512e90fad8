//! This module holds the properties of an event that do not say when it occurs, such as SUMMARY and ATTENDEE. They are
//! stored in `ical_properties`, or in the application's columns.
//!
//! The JSON is a stored format. Keys in capitals are properties. A value is a string, an object with `value` and
//! `params`, or a list of those. `components` lists what is nested, and `columns` the columns that took a property.
//! `import` holds notes for matching later files.

use std::borrow::Cow;

use serde_json::{Map, Value, json};

use super::component::{Component, Property};
use super::property_names::{COMMON_PROPERTIES, LIST_PROPERTIES, OTHER_PROPERTIES, TEXT_PROPERTIES, TIME_PROPERTIES};
use super::text::{split_unescaped, unescape, without_zero_bytes};
use crate::line::ContentLine;
use crate::rule::Stamp;
use crate::time::Instant;

/// The key under which an import keeps its notes.
pub const NOTES_KEY: &str = "import";
/// The keys of the JSON that are not properties.
pub(super) const NON_PROPERTY_KEYS: [&str; 3] = ["components", "columns", NOTES_KEY];

/// Whether a column may take a property of this name. A file cannot fill `owner_id` by making up an OWNER-ID.
pub fn is_imported_by_name(name: &str) -> bool {
    let known = [&TEXT_PROPERTIES[..], &LIST_PROPERTIES, &TIME_PROPERTIES, &COMMON_PROPERTIES, &OTHER_PROPERTIES];
    name.starts_with("X-") || name == "UID" || known.iter().any(|names| names.contains(&name))
}

/// Whether a value that the application has put into a column is exported although the caller has not named the column.
/// That is what a calendar shows, and its bookkeeping. A `comment` or an `x_price` may be private.
pub fn is_exported_by_default(property: &str, value: &ColumnValue) -> bool {
    const SHOWN: [&str; 8] =
        ["SUMMARY", "DESCRIPTION", "LOCATION", "URL", "STATUS", "CATEGORIES", "SEQUENCE", "TRANSP"];
    // Without CLASS an event is public. Any other value of a column `class` is the application's own, such as "7b".
    let hides_the_event = |text: &str| ["PRIVATE", "CONFIDENTIAL"].iter().any(|word| text.eq_ignore_ascii_case(word));
    match value {
        ColumnValue::Text(text) if property == "CLASS" => hides_the_event(text),
        _ => SHOWN.contains(&property) || TIME_PROPERTIES.contains(&property),
    }
}

/// The value of a property in the type of a column.
#[derive(Clone, Debug, PartialEq)]
pub enum ColumnValue {
    /// Text without escapes.
    Text(String),
    /// A whole number.
    Integer(i64),
    /// A point in time.
    Time(Instant),
    /// The items of CATEGORIES and its like.
    List(Vec<String>),
}

impl ColumnValue {
    /// Returns the stored value of the property `name` as text.
    pub fn text(name: &str, stored: &str) -> ColumnValue {
        ColumnValue::Text(if name.starts_with("X-") { unescape(stored) } else { stored.to_owned() })
    }

    /// Returns the stored value of the property `name` as a list.
    pub fn list(name: &str, stored: &str) -> ColumnValue {
        if !LIST_PROPERTIES.contains(&name) && !name.starts_with("X-") {
            return ColumnValue::List(vec![stored.to_owned()]);
        }
        ColumnValue::List(split_unescaped(stored, ',').map(unescape).collect())
    }

    /// Returns a stored value as a time. One without a zone is in UTC.
    pub fn time(stored: &str) -> Option<ColumnValue> {
        Some(ColumnValue::Time(Stamp::parse(stored, None)?.as_written().in_utc()))
    }

    /// Returns the value, or the first item of a list, as text without escapes. A file has no time after the year 9999.
    pub(super) fn first_text(&self) -> Option<Cow<'_, str>> {
        match self {
            ColumnValue::Text(text) => Some(text.into()),
            ColumnValue::Integer(number) => Some(number.to_string().into()),
            ColumnValue::Time(time) => time.utc().day().is_supported().then(|| Stamp::Utc(*time).value().into()),
            ColumnValue::List(items) => items.first().map(Cow::from),
        }
    }
}

/// What `ical_properties` holds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Properties(pub Map<String, Value>);

fn entry_of(line: &ContentLine) -> Value {
    let value = if TEXT_PROPERTIES.contains(&&*line.name) {
        unescape(line.value)
    } else {
        without_zero_bytes(line.value.to_owned())
    };
    if line.parameters.is_empty() {
        return value.into();
    }
    let mut parameters = Map::new();
    for (name, text) in &line.parameters {
        let mut quoted = false;
        let values = text.split(|c| {
            quoted ^= c == '"';
            c == ',' && !quoted
        });
        let name = without_zero_bytes(name.to_string());
        for value in values {
            append(&mut parameters, &name, without_zero_bytes(value.trim_matches('"').into()).into());
        }
    }
    json!({"value": value, "params": parameters})
}

/// Adds a value under `name`. If there is one already, the two become a list.
fn append(object: &mut Map<String, Value>, name: &str, value: Value) {
    match object.get_mut(name) {
        None => drop(object.insert(name.to_owned(), value)),
        Some(Value::Array(values)) => values.push(value),
        Some(first) => *first = Value::Array(vec![first.take(), value]),
    }
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
}

fn text_of(entry: &Value) -> Option<&str> {
    entry.get("value").unwrap_or(entry).as_str()
}

impl Properties {
    /// Returns those of a component, but for the ones that have a `reserved` name.
    pub(super) fn of(component: &Component, reserved: &[&str]) -> Properties {
        let mut object = Map::new();
        for Property { line, .. } in &component.properties {
            crate::interrupt::poll();
            if !reserved.contains(&&*line.name) {
                append(&mut object, &line.name, entry_of(line));
            }
        }
        let child = |child: &Component| {
            let properties = Properties::of(child, &[]).0;
            json!({"name": without_zero_bytes(child.name.to_string()), "properties": properties})
        };
        if !component.children.is_empty() {
            object.insert("components".into(), component.children.iter().map(child).collect());
        }
        Properties(object)
    }

    /// Returns the first value of a property.
    pub fn get(&self, name: &str) -> Option<&str> {
        text_of(items(self.0.get(name)?).first()?)
    }

    /// Returns all values of a property.
    pub(super) fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.0.get(name).map_or(&[][..], items).iter().filter_map(text_of)
    }

    /// Joins several CATEGORIES or RESOURCES lines, as Thunderbird writes them, so that a column gets all their items.
    pub fn join_lines(&mut self, name: &str) {
        if let Some(lines) = self.0.get_mut(name).filter(|_| LIST_PROPERTIES.contains(&name))
            && let Some(texts) = items(lines).iter().map(Value::as_str).collect::<Option<Vec<_>>>()
        {
            *lines = texts.join(",").into();
        }
    }

    /// Takes the first value of a property out, because `column` has it now. Its parameters stay.
    pub fn move_to_column(&mut self, name: &str, column: &str) {
        match self.0.get_mut(name) {
            Some(Value::Object(entry)) => drop(entry.remove("value")),
            Some(Value::Array(entries)) => match &mut entries[0] {
                Value::Object(entry) => drop(entry.remove("value")),
                first => *first = json!({}),
            },
            _ => drop(self.0.remove(name)),
        }
        if let Value::Array(columns) = self.0.entry("columns").or_insert(json!([])) {
            columns.push(column.into());
        }
    }

    /// Makes what a column has now the first value of a property again, without its parameters.
    pub fn set_from_column(&mut self, name: &str, value: ColumnValue) {
        let Some(text) = value.first_text() else { return };
        let later = self.0.get(name).map_or(&[][..], items).iter().skip(1).cloned();
        self.0.insert(name.into(), [text.into()].into_iter().chain(later).collect());
    }

    /// Returns the columns that an import has filled.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.all("columns")
    }
}
