//! This module writes one stored property, or one column's value, as valid content lines.

use std::borrow::Cow;

use itertools::Itertools;

use super::grammar::{must_name_its_type, types_of};
use super::parameters::Parameters;
use super::time_zones::UsedZones;
use super::values::{ValueType, stamp};
use super::warnings::OmissionReason;
use crate::formats::ical::encoded::decode_stored_quoted_printable;
use crate::formats::ical::text::{escape, push_line, split_unescaped};
use crate::interrupt;
use crate::rule::Stamp;
use crate::time::{NameSource, Wall};

/// These are not types of iCalendar, but Python's icalendar has parsers of these names, and applies them.
const FALSE_TYPES: [&str; 7] = ["ADR", "CATEGORIES", "DATE-TIME-LIST", "GEO", "INLINE", "N", "ORG"];

/// One occurrence of a property, from `ical_properties` or from a column.
pub(super) struct Property<'a> {
    pub name: &'a str,
    /// The column that the value comes from.
    pub column: Option<&'a str>,
    pub parameters: Parameters,
    pub value: Cow<'a, str>,
    /// Whether the value is plain text, and not yet escaped as in a file.
    pub is_plain: bool,
}

impl Property<'_> {
    /// Writes a repaired property. A list of times or numbers gets a line for each, since Python's icalendar reads only
    /// one from a line.
    pub fn write(&mut self, out: &mut String) {
        let head = self.parameters.line_head(self.name);
        let declared = self.parameters.take("VALUE").filter(|_| types_of(self.name).is_none());
        let is_list = declared.is_some_and(|name| ValueType::named(&name).may_be_list());
        self.value.split(|next| is_list && next == ',').for_each(|item| push_line(out, &[&head, item]));
    }

    /// Repairs its mistakes, or returns why it must be left out.
    pub fn repair(&mut self, zones: &mut UsedZones) -> Result<(), OmissionReason> {
        let stored = self.value.clone();
        let invalid = || OmissionReason::Value(stored.to_string());
        let declared = self.parameters.take("VALUE").filter(|name| !FALSE_TYPES.contains(&&**name));
        let is_base64 = self.normalize_encoding();
        let allowed = types_of(self.name);
        let value_type = match allowed {
            Some(allowed) => self.choose_type(allowed, declared.as_deref(), is_base64).ok_or_else(invalid)?,
            None => declared.as_deref().map_or(ValueType::Unknown, ValueType::named),
        };
        let is_list = allowed.is_none() && value_type.may_be_list();
        self.normalize_tzid(value_type, zones)?;
        self.repair_value(value_type, is_list).ok_or_else(invalid)?;

        let is_default = allowed.is_none_or(|allowed| allowed[0] == value_type) && !must_name_its_type(self.name);
        match declared {
            Some(name) if allowed.is_none() || name == value_type.name() => self.parameters.set("VALUE", &name),
            _ if !is_default => self.parameters.set("VALUE", value_type.name()),
            _ => {}
        }
        if value_type == ValueType::Binary || (is_base64 && value_type.is_escaped()) {
            self.parameters.set("ENCODING", "BASE64");
        }
        // RFC 5545 §3.8.6.3: a trigger at a fixed time is related to nothing.
        if self.name == "TRIGGER" && value_type == ValueType::UtcTime {
            self.parameters.take("RELATED");
        }
        // The time between the repetitions of an alarm is positive (RFC 5545 §3.8.2.5).
        if self.name == "DURATION" && self.value.starts_with('-') { Err(invalid()) } else { Ok(()) }
    }

    /// Whether the value is in BASE64. It undoes the other encodings of vCalendar 1.0, since the file is in UTF-8.
    fn normalize_encoding(&mut self) -> bool {
        let charset = self.parameters.take("CHARSET");
        match self.parameters.take("ENCODING").as_deref() {
            None | Some("7BIT") => {}
            Some("8BIT") => self.parameters.set("ENCODING", "8BIT"),
            Some("QUOTED-PRINTABLE") => {
                if let Some(decoded) = decode_stored_quoted_printable(&self.value, charset.as_deref()) {
                    self.value = decoded.into();
                }
            }
            Some("BASE64" | "B") if ValueType::Binary.repair(&self.value).is_some() => return true,
            Some(other) => self.parameters.left_out.push(("ENCODING".into(), OmissionReason::Value(other.into()))),
        }
        false
    }

    /// Returns the declared type if the value is of that type, and otherwise the first allowed type that it is of.
    fn choose_type(&self, allowed: &[ValueType], declared: Option<&str>, is_base64: bool) -> Option<ValueType> {
        if let [only] = allowed {
            return Some(*only);
        }
        let declared = if is_base64 { Some("BINARY") } else { declared };
        let preferred = allowed.iter().filter(|value_type| Some(value_type.name()) == declared);
        // Many ordinary words are valid BASE64 by chance.
        let others = allowed.iter().filter(|&&value_type| value_type != ValueType::Binary);
        preferred.chain(others).copied().find(|value_type| value_type.repair(&self.value).is_some())
    }

    /// Leaves a TZID only on local times, and only with a VTIMEZONE for it (RFC 5545 §3.2.19).
    fn normalize_tzid(&mut self, value_type: ValueType, zones: &mut UsedZones) -> Result<(), OmissionReason> {
        let Some(name) = self.parameters.take("TZID") else { return Ok(()) };
        let times = self.value.split([',', '/']).inspect(|_| interrupt::poll()).filter_map(stamp);
        let earliest = times.map(|time| time.as_written()).min();
        let is_time =
            [ValueType::DateTime, ValueType::UtcTime, ValueType::Period, ValueType::Time].contains(&value_type);
        let may_be_local = is_time || (value_type == ValueType::Unknown && earliest.is_some());
        if !may_be_local || self.value.contains(['Z', 'z']) {
            if value_type != ValueType::Date && earliest.is_none() {
                self.parameters.left_out.push(("TZID".into(), OmissionReason::Value(name)));
            }
            return Ok(());
        }
        let Ok(named) = zones.zones.resolve(&name, NameSource::Tzid) else { return Err(OmissionReason::Zone(name)) };
        if value_type != ValueType::UtcTime {
            self.parameters.set("TZID", &zones.tzid(&named.name, earliest.unwrap_or(Wall(0))));
        } else if let Some(local) = stamp(&self.value) {
            self.value = Stamp::Utc(named.zone.instant(local.as_written())).value().into();
        }
        Ok(())
    }

    fn repair_value(&mut self, value_type: ValueType, is_list: bool) -> Option<()> {
        let repaired = if self.is_plain && value_type.is_escaped() {
            escape(&self.value)
        } else if is_list {
            let items = split_unescaped(&self.value, ',').inspect(|_| interrupt::poll());
            items.map(|item| value_type.repair(item).ok_or(())).process_results(|mut it| it.join(",")).ok()?.into()
        } else {
            value_type.repair(&self.value)?
        };
        if repaired != self.value {
            self.value = repaired.into_owned().into();
        }
        Some(())
    }
}
