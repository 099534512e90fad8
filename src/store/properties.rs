//! Maps iCalendar properties to the application's columns, such as LOCATION to `location`, and converts their values.

use std::collections::BTreeMap;

use engine::formats::ical::import::Digest;
use engine::formats::ical::{ColumnValue, NOTES_KEY, Properties, is_exported_by_default, is_imported_by_name};
use serde_json::Value as Json;

use super::layout::{BOOKKEEPING_COLUMNS, EVENT_COLUMNS};
use super::patch::{Patch, time_text};
use super::table::{Column, Table};
use crate::postgres::row::Row;
use crate::postgres::value::{Kind, Value};

/// A list with more items stays in `ical_properties` and is not put into an array column, because each item takes far
/// more memory than its text.
const MAX_LIST_ITEMS: usize = 100_000;

/// Returns a pair such as `("LOCATION", "location")` for each column that can take a property. `title` takes SUMMARY
/// unless there is a column `summary`.
pub fn properties_of<'a>(names: impl Iterator<Item = &'a str> + Clone) -> Vec<(String, &'a str)> {
    let has_summary = names.clone().any(|name| name.eq_ignore_ascii_case("summary"));
    let property = |name: &str| match name.to_ascii_uppercase().replace('_', "-") {
        title if title == "TITLE" && !has_summary => "SUMMARY".into(),
        property => property,
    };
    names
        .filter(|name| !name.is_empty() && !EVENT_COLUMNS.contains(name) && !BOOKKEEPING_COLUMNS.contains(name))
        .map(|name| (property(name), name))
        .filter(|(property, _)| is_imported_by_name(property))
        .collect()
}

/// Returns a property's value for a column, or `None` if the column cannot hold it. `stored_text` is the value
/// as `ical_properties` would store it.
fn value_for_column(column: &Column, property: &str, stored_text: &str) -> Option<ColumnValue> {
    let max_length = ["character varying(", "character("]
        .into_iter()
        .find_map(|name| column.sql_type.strip_prefix(name)?.split_once(')')?.0.parse::<usize>().ok());
    let fits = |text: &String| max_length.is_none_or(|max_length| text.chars().count() <= max_length);
    let value = match column.kind {
        Kind::Text | Kind::PaddedText => ColumnValue::text(property, stored_text),
        Kind::Enum => ColumnValue::Text(
            column.labels.iter().find(|label| label.eq_ignore_ascii_case(stored_text.trim()))?.clone(),
        ),
        Kind::Int2 => ColumnValue::Integer(stored_text.trim().parse::<i16>().ok()?.into()),
        Kind::Int4 => ColumnValue::Integer(stored_text.trim().parse::<i32>().ok()?.into()),
        Kind::Int8 => ColumnValue::Integer(stored_text.trim().parse().ok()?),
        Kind::Timestamp | Kind::Timestamptz => ColumnValue::time(stored_text)?,
        _ if column.is_array_of_text && stored_text.split(',').count() <= MAX_LIST_ITEMS => {
            ColumnValue::list(property, stored_text)
        }
        _ => return None,
    };
    let is_too_long = match &value {
        ColumnValue::Text(text) => !fits(text),
        ColumnValue::List(items) => !items.iter().all(fits),
        ColumnValue::Integer(_) | ColumnValue::Time(_) => false,
    };
    (!is_too_long).then_some(value)
}

fn json_of(value: ColumnValue) -> Json {
    match value {
        ColumnValue::Text(text) => text.into(),
        ColumnValue::Integer(number) => number.into(),
        ColumnValue::Time(time) => time_text(time).into(),
        ColumnValue::List(items) => items.into(),
    }
}

/// The columns of `events` that an import may fill with properties.
pub struct PropertyColumns<'a>(Vec<(String, &'a Column)>);

impl<'a> PropertyColumns<'a> {
    /// Returns those columns of `events`, except the generated ones and those that `defaults` sets.
    pub fn of(events: &'a Table, defaults: &Patch) -> PropertyColumns<'a> {
        let named = properties_of(events.columns.iter().map(|column| &*column.name)).into_iter();
        let columns = named.map(|(property, name)| (property, events.column(name)));
        PropertyColumns(
            columns
                .filter(|(_, column)| !column.is_generated && !defaults.columns.contains_key(&column.name))
                .collect(),
        )
    }

    pub fn find(&self, name: &str) -> Option<&'a Column> {
        self.all().find(|column| column.name == name)
    }

    pub fn all(&self) -> impl Iterator<Item = &'a Column> {
        self.0.iter().map(|(_, column)| *column)
    }

    /// Returns the property that a column takes.
    pub fn property_of(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(_, column)| column.name == name).map(|(property, _)| &**property)
    }

    /// Returns the columns that take a property.
    pub fn of_property(&self, name: &str) -> impl Iterator<Item = &'a Column> {
        self.0.iter().filter(move |(property, _)| property == name).map(|(_, column)| *column)
    }

    /// Moves a row's properties to their columns, and leaves the rest for `ical_properties`. Returns the digests by which
    /// an export tells these values from the application's own.
    pub fn fill(
        &self,
        patch: &mut Patch,
        properties: &mut Properties,
        uid: &str,
        warnings: &mut Vec<String>,
    ) -> BTreeMap<String, Digest> {
        let mut digests = BTreeMap::new();
        for (property, column) in &self.0 {
            properties.join_lines(property);
            let stored_text = if property == "UID" { Some(uid) } else { properties.get(property) };
            match stored_text.map(|stored_text| value_for_column(column, property, stored_text)) {
                Some(Some(value)) => {
                    if !is_exported_by_default(property, &value) {
                        digests.insert(column.name.clone(), Digest::of_value(&value));
                    }
                    patch.set(&column.name, json_of(value));
                    properties.move_to_column(property, &column.name);
                }
                Some(None) => warnings.push(format!(
                    "{property} does not fit column {}, and is kept in ical_properties",
                    column.sql_name
                )),
                None => {}
            }
        }
        digests
    }

    /// Returns the digest of a row's `ical_properties`, and of the columns that an import has filled. `values` has those
    /// columns. It leaves out timestamps, which feeds and triggers change without anybody's edit.
    pub fn content_digest(&self, properties: &Properties, values: &Patch) -> Digest {
        let rest = properties.0.iter().filter(|(key, _)| *key != "DTSTAMP" && *key != NOTES_KEY);
        let rest = serde_json::to_string(&BTreeMap::from_iter(rest)).unwrap_or_default();
        let filled = properties.columns().filter(|name| self.find(name).is_some_and(|it| !it.kind.is_timestamp()));
        Digest::of_texts(filled.map(|name| values.columns.get(name).map_or("", |json| json)).chain([&*rest]))
    }

    /// Returns the values of those columns in a stored row that are not NULL.
    pub fn values_in(&self, row: &Row) -> Patch {
        let mut values = Patch::default();
        for column in self.all() {
            if let Some(value) = to_column_value(row.get(&column.name)) {
                values.set(&column.name, json_of(value));
            }
        }
        values
    }

    /// Sets an empty string in a new row's NOT NULL text columns that have no value, such as `title` for an event
    /// without a SUMMARY.
    pub fn fill_required(&self, patch: &mut Patch) {
        let texts = self.0.iter().filter(|(property, column)| column.kind.is_text() && property != "NAME");
        for (_, column) in texts {
            if column.is_required && !column.has_default {
                patch.columns.entry(column.name.clone()).or_insert_with(|| "\"\"".into());
            }
        }
    }
}

/// Returns the properties in a value of `ical_properties`. Anything but a JSON object has none.
pub fn stored_properties(value: Value) -> Properties {
    match value.json() {
        Some(Json::Object(object)) => Properties(object),
        _ => Properties::default(),
    }
}

/// Returns a column's value in the form from which the engine makes a property, or `None` for NULL or an unsupported
/// type.
pub fn to_column_value(value: Value) -> Option<ColumnValue> {
    match value {
        Value::Text(text) => Some(ColumnValue::Text(text.to_owned())),
        Value::Integer(number) => Some(ColumnValue::Integer(number)),
        Value::Moment(moment) => Some(ColumnValue::Time(moment.in_utc())),
        other => Some(ColumnValue::List(other.elements()?.filter_map(Value::text).map(String::from).collect())),
    }
}
