//! This module checks and writes the parameters of a stored property (RFC 5545 §3.2, RFC 6868).

use std::collections::BTreeMap;

use oxilangtag::LanguageTag;

use super::json::{self, Json, Key};
use super::values::ValueType;
use super::warnings::OmissionReason;
use crate::formats::ical::text::name_of;
use crate::{interrupt, line};

/// The parameters of one property.
#[derive(Debug, Default)]
pub(super) struct Parameters {
    /// The valid ones by name. Each value is as a file has it, quotes included.
    valid: BTreeMap<String, String>,
    /// The names of the others, each with the reason.
    pub left_out: Vec<(String, OmissionReason)>,
}

impl Parameters {
    /// Returns the `params` of a stored property.
    pub fn read(stored: Json) -> Parameters {
        let mut parameters = Parameters::default();
        let members = json::members(stored);
        parameters.left_out.extend(members.is_none().then(|| ("params".into(), OmissionReason::Shape)));
        for (Key(key), values) in members.unwrap_or_default() {
            interrupt::poll();
            let name = name_of(&key);
            match (values, written_value(&name, values)) {
                _ if !line::is_name(&name) => parameters.left_out.push((key.into(), OmissionReason::Name)),
                _ if parameters.valid.contains_key(&name) => parameters.left_out.push((name, OmissionReason::Repeated)),
                (_, Some(value)) => drop(parameters.valid.insert(name, value)),
                (Some(invalid), None) => parameters.left_out.push((name, OmissionReason::Value(invalid.get().into()))),
                (None, None) => {}
            }
        }
        parameters
    }

    /// Returns a parameter's value without quotes, and removes the parameter.
    pub fn take(&mut self, name: &str) -> Option<String> {
        self.valid.remove(name).map(|value| value.trim_matches('"').to_owned())
    }

    pub fn set(&mut self, name: &str, value: &str) {
        self.valid.insert(name.to_owned(), quoted(value));
    }

    /// Returns a content line up to its value, such as `ATTENDEE;ROLE=CHAIR:`.
    pub fn line_head(&self, property: &str) -> String {
        let mut head = property.to_owned();
        for (name, value) in &self.valid {
            head.extend([";", name, "=", value]);
        }
        head + ":"
    }
}

/// Returns the value of a parameter as a file has it, or `None` if the parameter cannot have it.
fn written_value(name: &str, stored: Json) -> Option<String> {
    let values: Option<Vec<_>> = json::items(stored).into_iter().map(json::scalar).collect();
    let values = values.filter(|values| !values.is_empty())?;
    let list_of = |value_type: ValueType| {
        let items = values.iter().map(|value| value_type.repair(value).map(|value| quoted(&value)));
        Some(items.collect::<Option<Vec<String>>>()?.join(","))
    };
    // An import splits `CN=Doe, Jane` at its comma, since the quotes are missing.
    let whole = values.join(",");
    let one = |value_type: ValueType| value_type.repair(&whole).map(|value| quoted(&value));
    match name {
        "DELEGATED-FROM" | "DELEGATED-TO" | "MEMBER" => list_of(ValueType::CalAddress),
        "DISPLAY" | "FEATURE" => list_of(ValueType::Word(&[])),
        "SENT-BY" => one(ValueType::CalAddress),
        "ALTREP" | "DIR" | "SCHEMA" => one(ValueType::Uri),
        "CUTYPE" | "ENCODING" | "FBTYPE" | "PARTSTAT" | "RELTYPE" | "ROLE" | "VALUE" => one(ValueType::Word(&[])),
        "RANGE" => one(ValueType::Word(&["THISANDFUTURE"])),
        "RELATED" => one(ValueType::Word(&["START", "END"])),
        "DERIVED" | "RSVP" => one(ValueType::Boolean),
        "GAP" => one(ValueType::Duration),
        "ORDER" => one(ValueType::Integer { min: 1, max: i32::MAX }),
        "FMTTYPE" => media_type(whole.trim()),
        // The locale name `en_US` is the tag `en-US` of RFC 5646.
        "LANGUAGE" => LanguageTag::parse(whole.trim().replace('_', "-")).ok().map(LanguageTag::into_inner),
        "CHARSET" | "CN" | "EMAIL" | "LABEL" | "LINKREL" | "TZID" => Some(quoted(&whole)),
        // In a list that it does not know, ical.js looks for the next parameter inside the later values' quotes.
        _ if values[1..].iter().any(|value| value.contains([':', ';', '='])) => Some(quoted(&whole)),
        _ => Some(values.iter().map(|value| quoted(value)).collect::<Vec<_>>().join(",")),
    }
}

/// Returns a type and subtype such as `text/html`, without the media type's own parameters.
fn media_type(text: &str) -> Option<String> {
    let text = text.split(';').next()?.trim();
    let is_name = |name: &str| {
        !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"!#$&.+-^_".contains(&byte))
    };
    text.split_once('/').filter(|(kind, subtype)| is_name(kind) && is_name(subtype)).map(|_| text.to_owned())
}

/// Returns one value, in quotes where it needs them. Quotes and line breaks in it get the carets of RFC 6868. The
/// carets that it has stay, since values are stored as files have them.
fn quoted(value: &str) -> String {
    let mut written = String::with_capacity(value.len());
    let mut is_caret_open = false;
    for character in value.replace("\r\n", "\n").chars() {
        interrupt::poll();
        match character {
            '"' | '\r' | '\n' => {
                written.push_str(if is_caret_open { "^^" } else { "^" });
                written.push(if character == '"' { '\'' } else { 'n' });
            }
            _ if crate::formats::ical::text::is_forbidden(character) => continue,
            _ => written.push(character),
        }
        is_caret_open = character == '^' && !is_caret_open;
    }
    if written.contains([':', ';', ',', '(', ' ', '\t', '\\']) { format!("\"{written}\"") } else { written }
}
