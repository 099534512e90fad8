//! This module reads the dates, times and durations of a VEVENT. It repairs common mistakes in them, with a warning.

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexSet;

use crate::error::excerpt;
use crate::formats::ical::SkipReason;
use crate::formats::ical::component::{Component, Property};
use crate::formats::ical::file_zones::FileZones;
use crate::formats::ical::reader::{ComponentEntry, IndexedFile};
use crate::formats::ical::repair::{repair_date_or_period, repair_duration, repair_time};
use crate::rule::{NominalDuration, Stamp, clean_tzid, parse_duration};
use crate::time::{DAY, MINUTE, SECOND, Zones};

/// More warnings than this about one event are only counted.
const MAX_WARNINGS: usize = 10;

/// One VEVENT that is being read.
pub(super) struct EventReader<'a> {
    pub file: &'a IndexedFile<'a>,
    pub file_zones: &'a FileZones,
    pub entry: &'a ComponentEntry,
    pub component: &'a Component<'a>,
    pub zones: &'a dyn Zones,
    /// Its DTSTART or, failing that, its RECURRENCE-ID. That decides what a TZID means.
    pub written_start: Option<Stamp>,
    pub warnings: RefCell<IndexSet<String>>,
}

/// Returns the TZID of a property. An empty one is kept, since a file may define it.
pub(super) fn tzid_of(property: &Property) -> Option<Rc<str>> {
    let (_, value) = property.line.parameters.iter().find(|(name, _)| name == "TZID")?;
    Some(clean_tzid(value).unwrap_or_default())
}

pub(super) fn invalid(property: &Property, text: &str) -> SkipReason {
    SkipReason::Value(property.line.name.to_string(), property.line_number, excerpt(text))
}

pub(super) fn items<'a>(property: &Property<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
    property.line.value.split(',').map(|text| text.trim_matches([' ', '\t', '"', '\\'])).filter(|text| !text.is_empty())
}

/// Whether an event ends at a time of day, other than the last minute with which some programs end a whole day.
fn ends_within_a_day(event: &Component) -> bool {
    let end = event.value("DTEND").and_then(|text| Stamp::parse(text, None)).map(|end| end.as_written().time_of_day());
    let length = event.value("DURATION").and_then(parse_duration).map(|length| length.seconds % 86_400 * SECOND);
    end.or(length).is_some_and(|time| time > 0 && time < DAY - MINUTE)
}

/// Returns the event's DTSTART or, failing that, its RECURRENCE-ID. It gives no warning if that needs a repair.
pub(super) fn start_of(event: &Component) -> Option<Stamp> {
    let property = event.get("DTSTART").or(event.get("RECURRENCE-ID"))?;
    let text = items(property).next()?;
    let zone = tzid_of(property);
    Stamp::parse(text, zone.as_ref()).or_else(|| Stamp::parse(&repair_time(text)?, zone.as_ref()))
}

impl<'a> EventReader<'a> {
    /// Adds a warning, unless it has that one already.
    pub fn warn(&self, line: usize, text: impl std::fmt::Display) {
        self.warnings.borrow_mut().insert(format!("line {line}: {text}"));
    }

    /// Returns the warnings so far.
    pub fn warnings(&self) -> Vec<String> {
        let all = self.warnings.borrow();
        let more = (all.len() > MAX_WARNINGS).then(|| format!("and {} more warnings", all.len() - MAX_WARNINGS));
        all.iter().take(MAX_WARNINGS).cloned().chain(more).collect()
    }

    pub fn warn_of_repair(&self, property: &Property, written: &str, legal: &str) {
        let name = &property.line.name;
        self.warn(
            property.line_number,
            format_args!("{name} \"{}\" is read as \"{}\"", excerpt(written), excerpt(legal)),
        );
    }

    /// Returns a property that an event may have only once. Of several that differ, it is the first.
    pub fn single_property(&self, name: &'static str) -> Option<&'a Property<'a>> {
        let mut all = self.component.all(name);
        let first = all.next()?;
        if let Some(other) = all.find(|other| other.line.value.trim() != first.line.value.trim()) {
            self.warn(other.line_number, format_args!("the event has {name} twice, and the first counts"));
        }
        Some(first)
    }

    /// Returns one parsed value. With VALUE=DATE, a time of midnight is dropped, and any other time is kept.
    pub fn value<T>(&self, property: &Property, text: &str, parse: impl Fn(&str) -> Option<T>) -> Option<T> {
        crate::interrupt::poll();
        let name = &property.line.name;
        if property.line.parameter("VALUE").is_some_and(|it| it.eq_ignore_ascii_case("DATE"))
            && text.contains(['T', 't'])
        {
            // Some feeds put VALUE=DATE on every time. Only its end tells a meeting at midnight from a whole day.
            if let Some((date, "T000000" | "t000000")) = text.split_at_checked(8)
                && !(name == "DTSTART" && ends_within_a_day(self.component))
            {
                return parse(date).inspect(|_| self.warn_of_repair(property, text, date));
            }
            self.warn(property.line_number, format_args!("{name} has VALUE=DATE and a time, and is read as a time"));
        }
        parse(text).or_else(|| {
            let legal = repair_date_or_period(text)?;
            parse(&legal).inspect(|_| self.warn_of_repair(property, text, &legal))
        })
    }

    /// Returns the values of RDATE or EXDATE. One that cannot be read is left out, with a warning.
    pub fn list<T>(&self, property: &Property, parse: fn(&str, Option<&Rc<str>>) -> Option<T>) -> Vec<T> {
        let (name, zone) = (&property.line.name, tzid_of(property));
        let read = |text| {
            let value = self.value(property, text, |text| parse(text, zone.as_ref()));
            if value.is_none() {
                self.warn(property.line_number, format_args!("invalid {name} \"{}\" is ignored", excerpt(text)));
            }
            value
        };
        items(property).filter_map(read).collect()
    }

    pub fn duration(&self, property: &Property) -> Result<NominalDuration, SkipReason> {
        let text = property.line.value.trim();
        let repaired = || {
            let legal = repair_duration(text)?;
            parse_duration(&legal).inspect(|_| self.warn_of_repair(property, text, &legal))
        };
        parse_duration(text).or_else(repaired).ok_or_else(|| invalid(property, text))
    }
}
