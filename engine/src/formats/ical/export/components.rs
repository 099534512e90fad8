//! This module writes the properties of an event that do not say when it occurs. They come from its `ical_properties`
//! and its columns, and anything that is not valid is left out with a warning.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::grammar::{ComponentKind, is_all_day_flag, is_vendor_recurrence, types_of};
use super::json::{self, Json, Key, Members, member};
use super::parameters::Parameters;
use super::property::Property;
use super::time_zones::UsedZones;
use super::warnings::{OmissionReason, Warnings};
use super::{Column, Item};
use crate::error::excerpt;
use crate::formats::ical::import::Digest;
use crate::formats::ical::properties::{ColumnValue, NON_PROPERTY_KEYS, NOTES_KEY, is_exported_by_default};
use crate::formats::ical::property_names::{LIST_PROPERTIES, RESERVED_PROPERTIES, TEXT_PROPERTIES};
use crate::formats::ical::text::{escape, name_of, push_line};
use crate::line::is_name;
use crate::rule::Stamp;

/// The text of an alarm that must have one and has none.
const ALARM_TEXT: &str = "Reminder";

/// Writes the properties and the nested components of one row.
pub(super) struct ComponentWriter<'a, 'z> {
    pub item: &'a Item,
    pub start: &'a Stamp,
    pub out: &'a mut String,
    pub zones: &'a mut UsedZones<'z>,
    pub warnings: &'a mut Warnings,
}

/// What is known of the component that is being written.
#[derive(Default)]
struct OpenComponent {
    kind: ComponentKind,
    /// The standard properties that it has so far.
    present: FxHashSet<String>,
    /// An alarm's ACTION.
    action: String,
    /// The lines whose place is known only at the end: an event's DTSTAMP, and an alarm's DURATION and REPEAT.
    deferred_lines: String,
}

impl OpenComponent {
    /// Refuses a property that may not be added, whatever its value.
    fn check_allowed(&self, property: &str) -> Result<(), OmissionReason> {
        if !is_name(property) {
            return Err(OmissionReason::Name);
        }
        if self.kind == ComponentKind::VEvent
            && (RESERVED_PROPERTIES.contains(&property) || is_vendor_recurrence(property))
        {
            return Err(OmissionReason::ContradictsRow);
        }
        let (once_in, often_in) = ComponentKind::with_property(property);
        if once_in.contains(&self.kind) || (property == "ATTACH" && self.action == "AUDIO") {
            if self.present.contains(property) { Err(OmissionReason::Repeated) } else { Ok(()) }
        } else if often_in.contains(&self.kind) || types_of(property).is_none() {
            Ok(())
        } else {
            Err(OmissionReason::Misplaced(self.kind))
        }
    }
}

/// Returns what a warning calls a property.
fn subject(name: &str, column: Option<&str>) -> String {
    match column {
        Some(column) => format!("\"{}\" from column \"{column}\"", excerpt(name)),
        None => format!("\"{}\" in ical_properties", excerpt(name)),
    }
}

/// Returns the value and the parameters of a stored entry, which is a value alone or an object with both. The value of
/// an object that has something else in its place is the object itself, which is not valid.
fn value_and_parameters(stored: Json<'_>) -> (Json<'_>, Json<'_>) {
    let Some(members) = json::members(stored) else { return (stored, None) };
    let has_other_keys = members.iter().any(|(Key(key), _)| key != "value" && key != "params");
    (member(&members, "value").or(stored.filter(|_| has_other_keys)), member(&members, "params"))
}

fn first_entry(entries: Json<'_>) -> (Json<'_>, Json<'_>) {
    value_and_parameters(json::items(entries).first().copied().flatten())
}

/// Whether an import has filled the column, and the application has not put a value of its own there since.
fn has_value_of_file(column: &Column, stored: &Members) -> bool {
    let was_filled =
        json::items(member(stored, "columns")).into_iter().filter_map(json::scalar).any(|it| it == *column.name);
    let notes = member(stored, NOTES_KEY);
    let imported = ["values", &column.name].iter().fold(notes, |json, key| member(&json::members(json)?, key));
    was_filled && imported.is_none_or(|it| serde_json::from_str(it.get()).ok() == Some(Digest::of_value(&column.value)))
}

/// Returns the properties that a column's value makes. A list of attendees makes several, and a list of categories one.
fn properties_of<'a>(column: &'a Column, mut parameters: Json) -> Vec<Property<'a>> {
    let name = &*column.property;
    let is_list = LIST_PROPERTIES.contains(&name);
    // The stored parameters, such as an attendee's name, are those of the first item.
    let mut entry = |value: Cow<'a, str>, is_plain| Property {
        name,
        column: Some(&column.name),
        value,
        is_plain,
        parameters: Parameters::read(parameters.take()),
    };
    match &column.value {
        // A text column holds the whole list of categories, as the file had it.
        ColumnValue::Text(text) => vec![entry(text.into(), !is_list)],
        ColumnValue::List(items) if items.is_empty() => Vec::new(),
        ColumnValue::List(items) if TEXT_PROPERTIES.contains(&name) => vec![entry(items.join(", ").into(), true)],
        ColumnValue::List(items) if is_list || name.starts_with("X-") => {
            vec![entry(items.iter().map(|item| escape(item)).collect::<Vec<_>>().join(",").into(), false)]
        }
        ColumnValue::List(items) => items.iter().map(|item| entry(item.into(), true)).collect(),
        other => Vec::from_iter(other.first_text().map(|text| entry(text, true))),
    }
}

impl ComponentWriter<'_, '_> {
    /// Returns the event's DTSTAMP line, if it has a valid one, after writing its other properties and its components.
    pub fn write_event(&mut self) -> Option<String> {
        let text = self.item.properties.as_deref().unwrap_or("null");
        let stored = serde_json::from_str(text).ok().and_then(json::members).unwrap_or_else(|| {
            self.warnings.leave_out(&self.item.id, "ical_properties", OmissionReason::Shape);
            Members::new()
        });
        let mut event = OpenComponent { kind: ComponentKind::VEvent, ..OpenComponent::default() };
        let from_columns = self.write_columns(&mut event, &stored);
        self.write_properties(&mut event, &stored, &from_columns);
        self.write_children(event.kind, &stored);
        Some(event.deferred_lines).filter(|line| !line.is_empty())
    }

    fn leave_out(&mut self, name: &str, reason: OmissionReason) {
        self.warnings.leave_out(&self.item.id, &subject(name, None), reason);
    }

    /// Returns the properties whose first value comes from a column, after writing the columns that are exported.
    fn write_columns(&mut self, event: &mut OpenComponent, stored: &Members) -> Vec<String> {
        let mut written = Vec::new();
        for column in &self.item.columns {
            // Many frameworks store an empty text for none.
            let is_empty = matches!(&column.value, ColumnValue::Text(text) if text.is_empty());
            let is_wanted = column.is_requested || is_exported_by_default(&column.property, &column.value);
            if (is_empty || !is_wanted) && !has_value_of_file(column, stored) {
                continue;
            }
            let (_, parameters) = first_entry(member(stored, &column.property));
            let mut is_written = false;
            for property in properties_of(column, parameters) {
                is_written |= self.write_property(event, property);
            }
            written.extend(is_written.then(|| column.property.to_string()));
        }
        written
    }

    /// Writes the stored properties, but not the first value of those in `from_columns`.
    fn write_properties(&mut self, component: &mut OpenComponent, stored: &Members, from_columns: &[String]) {
        for &(Key(ref key), entries) in stored.iter().filter(|(Key(key), _)| !NON_PROPERTY_KEYS.contains(&&**key)) {
            let name = &*name_of(key);
            let is_plain = TEXT_PROPERTIES.contains(&name);
            for entry in json::items(entries).into_iter().skip(from_columns.iter().any(|it| it == key).into()) {
                crate::interrupt::poll();
                let (value, parameters) = value_and_parameters(entry);
                // An entry has no value where that was in a column, which is NULL now.
                if let Some(value) = json::scalar(value) {
                    let parameters = Parameters::read(parameters);
                    self.write_property(component, Property { name, column: None, value, is_plain, parameters });
                } else if value.is_some() {
                    self.leave_out(name, OmissionReason::Shape);
                }
            }
        }
    }

    /// Writes the property or warns that it is left out, and returns whether it was written.
    fn write_property(&mut self, component: &mut OpenComponent, mut property: Property) -> bool {
        let Err(reason) = self.try_write_property(component, &mut property) else { return true };
        self.warnings.leave_out(&self.item.id, &subject(property.name, property.column), reason);
        false
    }

    fn try_write_property(
        &mut self,
        component: &mut OpenComponent,
        property: &mut Property,
    ) -> Result<(), OmissionReason> {
        let name = property.name;
        component.check_allowed(name)?;
        let repaired = property.repair(self.zones);
        for (parameter, reason) in property.parameters.left_out.drain(..) {
            let subject = format!("parameter \"{}\" of {}", excerpt(&parameter), subject(name, property.column));
            self.warnings.leave_out(&self.item.id, &subject, reason);
        }
        repaired?;
        if component.kind == ComponentKind::VEvent && self.contradicts_row(property) {
            return Err(OmissionReason::ContradictsRow);
        }
        let is_deferred =
            matches!((component.kind, name), (ComponentKind::VEvent, "DTSTAMP") | (_, "DURATION" | "REPEAT"));
        property.write(if is_deferred { &mut component.deferred_lines } else { self.out });
        if name == "ACTION" {
            component.action = property.value.to_string();
        }
        component.present.extend(types_of(name).map(|_| name.to_owned()));
        Ok(())
    }

    /// Whether a valid property would tell readers that the event does not occur as its row says. A column `status` is
    /// part of what the row says.
    fn contradicts_row(&self, Property { name, value, column, .. }: &Property) -> bool {
        if !is_all_day_flag(name) {
            return *name == "STATUS" && value == "CANCELLED" && column.is_none();
        }
        let says_all_day = value.eq_ignore_ascii_case("TRUE") || value == "1";
        // Outlook writes an event that lasts all day as one that starts at midnight.
        if says_all_day { self.start.as_written().time_of_day() != 0 } else { matches!(self.start, Stamp::Date(_)) }
    }

    fn write_children(&mut self, parent: ComponentKind, stored: &Members) {
        for child in json::items(member(stored, "components")) {
            crate::interrupt::poll();
            let child = json::members(child).unwrap_or_default();
            let Some(name) = json::scalar(member(&child, "name")).map(|name| name_of(name.trim())) else {
                self.leave_out("components", OmissionReason::Shape);
                continue;
            };
            let (length_before, properties) = (self.out.len(), json::members(member(&child, "properties")));
            let kind = parent.child(&name).ok_or(OmissionReason::Misplaced(parent));
            if let Err(reason) = kind.and_then(|kind| self.write_component(kind, &properties.unwrap_or_default())) {
                self.out.truncate(length_before);
                self.leave_out(&name, reason);
            }
        }
    }

    /// Writes a nested component. After an error, the caller must remove what has been written.
    fn write_component(&mut self, kind: ComponentKind, stored: &Members) -> Result<(), OmissionReason> {
        let mut component = OpenComponent { kind, ..OpenComponent::default() };
        // How many ATTACH lines an alarm may have depends on its ACTION, which may come after them.
        if let Some(&(_, entries)) = stored.iter().find(|(Key(key), _)| key.eq_ignore_ascii_case("ACTION"))
            && kind == ComponentKind::VAlarm
        {
            component.action = name_of(json::scalar(first_entry(entries).0).unwrap_or_default().trim());
        }
        push_line(self.out, &["BEGIN:", kind.into()]);
        self.write_properties(&mut component, stored, &[]);
        if let Some(missing) = kind.required().iter().find(|property| !component.present.contains(**property)) {
            return Err(OmissionReason::Lacks(missing));
        }
        if kind == ComponentKind::VAlarm {
            self.complete_alarm(&component)?;
        }
        self.write_children(kind, stored);
        push_line(self.out, &["END:", kind.into()]);
        Ok(())
    }

    /// Adds what RFC 5545 §3.6.6 asks of an alarm with its ACTION.
    fn complete_alarm(&mut self, alarm: &OpenComponent) -> Result<(), OmissionReason> {
        let texts: &[&str] = match &*alarm.action {
            "EMAIL" if !alarm.present.contains("ATTENDEE") => return Err(OmissionReason::Lacks("ATTENDEE")),
            "EMAIL" => &["DESCRIPTION", "SUMMARY"],
            "DISPLAY" => &["DESCRIPTION"],
            _ => &[],
        };
        for name in texts.iter().filter(|name| !alarm.present.contains(**name)) {
            push_line(self.out, &[name, ":", ALARM_TEXT]);
        }
        match (alarm.present.contains("DURATION"), alarm.present.contains("REPEAT")) {
            (true, false) => self.leave_out("DURATION", OmissionReason::Lacks("REPEAT")),
            (false, true) => self.leave_out("REPEAT", OmissionReason::Lacks("DURATION")),
            _ => self.out.push_str(&alarm.deferred_lines),
        }
        Ok(())
    }
}
