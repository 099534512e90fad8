//! The properties of an event that say nothing of its schedule: as `ical_properties` keeps them, and as columns do.
//!
//! The JSON is a stored format. Keys in capitals are properties. A value is a string, an object with `value` and
//! `params`, or a list of those. `components` lists what is nested, and `columns` the columns that took a property.

use serde_json::{Map, Value, json};

use super::component::Component;
use crate::line::{Line, is_name, parameter_value};
use crate::rule::Stamp;
use crate::time::Instant;

/// What the row's own columns say, and the lines that give a file its structure.
const OF_THE_SCHEDULE: [&str; 11] =
    ["UID", "DTSTART", "DTEND", "DURATION", "RRULE", "RDATE", "EXRULE", "EXDATE", "RECURRENCE-ID", "BEGIN", "END"];
/// Components that cannot be inside an event.
const OUTERMOST: [&str; 6] = ["VCALENDAR", "VEVENT", "VTODO", "VJOURNAL", "VFREEBUSY", "VTIMEZONE"];
/// Properties of one text (RFC 5545 §3.3.11). They are kept without their escapes; all others as they are written.
const TEXTS: [&str; 7] = ["SUMMARY", "DESCRIPTION", "LOCATION", "COMMENT", "CONTACT", "NAME", "RELATED-TO"];
const LISTS: [&str; 2] = ["CATEGORIES", "RESOURCES"];
const TIMES: [&str; 3] = ["CREATED", "LAST-MODIFIED", "DTSTAMP"];
/// The other properties of an event in RFC 5545 and RFC 7986.
const OTHERS: [&str; 13] = [
    "CLASS",
    "GEO",
    "ORGANIZER",
    "PRIORITY",
    "SEQUENCE",
    "STATUS",
    "TRANSP",
    "URL",
    "ATTACH",
    "ATTENDEE",
    "COLOR",
    "CONFERENCE",
    "IMAGE",
];

/// Whether a column may take a property of this name. A file cannot fill `owner_id` by making up an OWNER-ID.
pub fn is_imported_by_name(name: &str) -> bool {
    is_exported_by_name(name) || ["NAME", "UID"].contains(&name)
}

/// Whether a column with this property's name is exported even if no import has filled it.
pub fn is_exported_by_name(name: &str) -> bool {
    name.starts_with("X-")
        || (name != "NAME" && [&TEXTS[..], &LISTS, &TIMES, &OTHERS].iter().any(|names| names.contains(&name)))
}

fn has_items(name: &str) -> bool {
    LISTS.contains(&name) || name.starts_with("X-")
}

pub(super) fn unescape(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('\\') {
        plain += before;
        let (meaning, used) = match after.as_bytes().first() {
            Some(b'n' | b'N') => ("\n", 1),
            Some(b'\\' | b';' | b',' | b'"' | b':') => (&after[..1], 1),
            _ => ("\\", 0),
        };
        plain += meaning;
        rest = &after[used..];
    }
    storable(plain + rest)
}

/// PostgreSQL's text cannot hold a zero.
fn storable(text: String) -> String {
    if text.contains('\0') { text.replace('\0', "") } else { text }
}

pub(super) fn escape(text: &str) -> String {
    on_one_line(&text.replace('\\', "\\\\").replace(';', "\\;").replace(',', "\\,"))
}

/// Without what would end a line, or may not be in one.
fn on_one_line(text: &str) -> String {
    if !text.contains(|c: char| c.is_ascii_control()) {
        return text.to_owned();
    }
    text.replace("\r\n", "\\n").replace(['\r', '\n'], "\\n").replace(|c: char| c.is_ascii_control() && c != '\t', "")
}

/// Splits at each comma for which `joins` is false. It is asked about every character, in order.
fn split_commas(text: &str, mut joins: impl FnMut(char) -> bool) -> Vec<&str> {
    text.split(move |c| !joins(c) && c == ',').collect()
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
    /// A kept value as text.
    pub fn text(name: &str, kept: &str) -> ColumnValue {
        ColumnValue::Text(if name.starts_with("X-") { unescape(kept) } else { kept.to_owned() })
    }

    /// A kept value as a list.
    pub fn list(name: &str, kept: &str) -> ColumnValue {
        if !has_items(name) {
            return ColumnValue::List(vec![kept.to_owned()]);
        }
        let mut escaped = false;
        let items = split_commas(kept, |c| {
            std::mem::replace(&mut escaped, false) || std::mem::replace(&mut escaped, c == '\\')
        });
        ColumnValue::List(items.into_iter().map(unescape).collect())
    }

    /// A kept value as a time, where one without a zone is in UTC.
    pub fn time(kept: &str) -> Option<ColumnValue> {
        Some(ColumnValue::Time(Stamp::parse(kept, None)?.written().in_utc()))
    }

    /// As `ical_properties` would keep it, or `None` if the property cannot have that value.
    fn kept(self, name: &str) -> Option<String> {
        let one_of =
            |text: String, words: &[&str]| Some(text.to_ascii_uppercase()).filter(|word| words.contains(&&**word));
        let is_uri = |text: &String| text.split_once(':').is_some_and(|(scheme, _)| is_name(scheme));
        match (name, self) {
            (_, ColumnValue::Time(time)) => time.utc().day().is_supported().then(|| Stamp::Utc(time).value()),
            (name, ColumnValue::Text(text)) if TIMES.contains(&name) => ColumnValue::time(&text)?.kept(name),
            (name, _) if TIMES.contains(&name) => None,
            ("PRIORITY", ColumnValue::Integer(n)) => (0..=9).contains(&n).then(|| n.to_string()),
            ("SEQUENCE", ColumnValue::Integer(n)) => (n >= 0).then(|| n.to_string()),
            ("PRIORITY" | "SEQUENCE", ColumnValue::Text(text)) => ColumnValue::Integer(text.parse().ok()?).kept(name),
            (_, ColumnValue::Integer(n)) => (!OTHERS.contains(&name)).then(|| n.to_string()),
            ("STATUS", ColumnValue::Text(text)) => one_of(text, &["TENTATIVE", "CONFIRMED"]),
            ("TRANSP", ColumnValue::Text(text)) => one_of(text, &["OPAQUE", "TRANSPARENT"]),
            ("CLASS", ColumnValue::Text(text)) => is_name(&text).then(|| text.to_ascii_uppercase()),
            ("GEO", ColumnValue::Text(text)) => text
                .split_once(';')
                .is_some_and(|(a, b)| a.parse::<f64>().is_ok() && b.parse::<f64>().is_ok())
                .then_some(text),
            ("ORGANIZER" | "ATTENDEE", ColumnValue::Text(text)) if !is_uri(&text) => {
                text.contains('@').then(|| format!("mailto:{text}"))
            }
            (name, ColumnValue::Text(text)) if name.starts_with("X-") => Some(escape(&text)),
            (name, ColumnValue::Text(text)) if LISTS.contains(&name) => {
                Some(text.replace("\\;", ";").replace(';', "\\;"))
            }
            (_, ColumnValue::Text(text)) => Some(text),
            (name, ColumnValue::List(items)) if TEXTS.contains(&name) => Some(items.join(", ")),
            (name, ColumnValue::List(items)) if !has_items(name) => {
                ColumnValue::Text(items.into_iter().next()?).kept(name)
            }
            (_, ColumnValue::List(items)) => {
                (!items.is_empty()).then(|| items.iter().map(|item| escape(item)).collect::<Vec<_>>().join(","))
            }
        }
    }
}

/// What `ical_properties` holds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Properties(pub Map<String, Value>);

fn entry_of(line: &Line) -> Value {
    let value = if TEXTS.contains(&&*line.name) { unescape(line.value) } else { storable(line.value.to_owned()) };
    if line.parameters.is_empty() {
        return value.into();
    }
    let mut parameters = Map::new();
    for (name, text) in &line.parameters {
        let mut quoted = false;
        let values = split_commas(text, |c| {
            quoted ^= c == '"';
            quoted
        });
        values.into_iter().for_each(|value| {
            append(&mut parameters, &storable(name.to_string()), storable(value.trim_matches('"').into()).into())
        });
    }
    json!({"value": value, "params": parameters})
}

/// Adds a value, making a list where there is one already.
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

fn scalar(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Number(_) | Value::Bool(_) => Some(value.to_string()),
        _ => None,
    }
}

impl Properties {
    pub(super) fn of(component: &Component, is_event: bool) -> Properties {
        let mut object = Map::new();
        for property in
            component.properties.iter().filter(|property| !is_event || !OF_THE_SCHEDULE.contains(&&*property.line.name))
        {
            crate::interrupt::poll();
            append(&mut object, &property.line.name, entry_of(&property.line));
        }
        let child = |child: &Component| {
            let properties = Properties::of(child, false).0;
            json!({"name": storable(child.name.to_string()), "properties": properties})
        };
        if !component.children.is_empty() {
            object.insert("components".into(), component.children.iter().map(child).collect());
        }
        Properties(object)
    }

    /// The first value of a property.
    pub fn get(&self, name: &str) -> Option<&str> {
        let first = items(self.0.get(name)?).first()?;
        first.get("value").unwrap_or(first).as_str()
    }

    /// Makes one line of several CATEGORIES or RESOURCES, as Thunderbird writes them, so that a column gets them all.
    pub fn join_lines(&mut self, name: &str) {
        if let Some(lines) = self.0.get_mut(name).filter(|_| LISTS.contains(&name))
            && let Some(texts) = items(lines).iter().map(Value::as_str).collect::<Option<Vec<_>>>()
        {
            *lines = texts.join(",").into();
        }
    }

    /// The DTSTAMP, if it is a time.
    pub(super) fn stamp(&self) -> Option<Instant> {
        Some(Stamp::parse(self.get("DTSTAMP")?, None)?.written().in_utc())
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

    /// The columns that an import has filled.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.0.get("columns").map_or(&[][..], items).iter().filter_map(Value::as_str)
    }

    /// Puts a column's value back as the first of a property, unless the property cannot have it.
    pub fn set_from_column(&mut self, name: &str, value: ColumnValue) {
        let Some(kept) = value.kept(name) else { return };
        let first = match self.0.entry(name).or_insert(json!({})) {
            Value::Array(entries) if !entries.is_empty() => &mut entries[0],
            entry => entry,
        };
        match first {
            Value::Object(entry) => drop(entry.insert("value".into(), kept.into())),
            first => *first = kept.into(),
        }
    }

    /// Gives its content lines. The column is the user's to change, so what would alter the file's structure or the
    /// event's schedule is left out, and `refused` is told its name.
    pub(super) fn write(
        object: &Map<String, Value>,
        depth: usize,
        line: &mut dyn FnMut(&str),
        refused: &mut dyn FnMut(&str),
    ) {
        for (name, value) in object.iter().filter(|(name, _)| !["components", "columns", "import"].contains(&name.as_str())) {
            crate::interrupt::poll();
            let name = name.to_ascii_uppercase().replace('_', "-");
            let reserved = if depth == 0 { &OF_THE_SCHEDULE[..] } else { &["BEGIN", "END"] };
            if !is_name(&name) || reserved.contains(&&*name) {
                refused(&name);
                continue;
            }
            // An event has exactly one, which is written with its UID.
            if depth == 0 && name == "DTSTAMP" {
                continue;
            }
            for entry in items(value) {
                let Some(value) = scalar(entry.get("value").unwrap_or(entry)) else { continue };
                // The row occurs, so readers must not be told that it does not.
                if depth == 0 && name == "STATUS" && value.trim().eq_ignore_ascii_case("CANCELLED") {
                    continue;
                }
                let mut text = name.clone();
                for (name, values) in entry
                    .get("params")
                    .and_then(Value::as_object)
                    .into_iter()
                    .flatten()
                    .filter(|(name, _)| is_name(name))
                {
                    let values: Vec<String> =
                        items(values).iter().filter_map(scalar).map(|value| parameter_value(&value)).collect();
                    text += &format!(";{}={}", name.to_ascii_uppercase().replace('_', "-"), values.join(","));
                }
                line(&format!("{text}:{}", if TEXTS.contains(&&*name) { escape(&value) } else { on_one_line(&value) }));
            }
        }
        for component in object.get("components").map_or(&[][..], items) {
            let name = component["name"].as_str().unwrap_or_default().to_ascii_uppercase();
            match component["properties"].as_object() {
                Some(properties) if is_name(&name) && !OUTERMOST.contains(&&*name) && depth < 30 => {
                    line(&format!("BEGIN:{name}"));
                    Properties::write(properties, depth + 1, line, refused);
                    line(&format!("END:{name}"));
                }
                _ => refused(&name),
            }
        }
    }
}
