//! This module reads the dates, times and durations of a VEVENT. It repairs common mistakes in them, with a warning.

use std::rc::Rc;

use super::repair::{repair_date_or_period, repair_duration, repair_time};
use super::zones::{EventZones, tzid_of};
use crate::error::excerpt;
use crate::formats::ical::SkipReason;
use crate::formats::ical::component::{Component, Property};
use crate::rule::{NominalDuration, Stamp, parse_duration};
use crate::time::{HOUR, MINUTE, Zones};

/// More warnings than this about one event are only counted.
const MAX_WARNINGS: usize = 10;

/// One VEVENT that is being read.
pub(super) struct EventReader<'a> {
    pub event_zones: EventZones<'a>,
    pub component: &'a Component<'a>,
    pub zones: &'a dyn Zones,
    warnings: Vec<String>,
    more_warnings: usize,
}

fn invalid(name: &'static str, property: &Property, text: &str) -> SkipReason {
    SkipReason::Value(name, property.line_number, excerpt(text))
}

fn items<'a>(property: &Property<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
    property.line.value.split(',').map(|text| text.trim_matches([' ', '\t', '"', '\\'])).filter(|text| !text.is_empty())
}

pub(super) fn is_labelled_date(property: &Property) -> bool {
    property.line.parameter("VALUE").is_some_and(|value| value.eq_ignore_ascii_case("DATE"))
}

/// Returns the date of a floating midnight such as `20250106T000000`.
pub(super) fn date_of_midnight(text: &str) -> Option<&str> {
    text.trim().split_at_checked(8).filter(|(_, time)| time.eq_ignore_ascii_case("T000000")).map(|(date, _)| date)
}

/// Returns the event's DTSTART or, failing that, its RECURRENCE-ID. It gives no warning if that needs a repair.
pub(super) fn start_of(event: &Component) -> Option<Stamp> {
    let property = event.get("DTSTART").or(event.get("RECURRENCE-ID"))?;
    let text = items(property).next()?;
    let zone = tzid_of(&property.line);
    Stamp::parse(text, zone.as_ref()).or_else(|| Stamp::parse(&repair_time(text)?.text, zone.as_ref()))
}

impl<'a> EventReader<'a> {
    pub fn new(event_zones: EventZones<'a>, component: &'a Component<'a>, zones: &'a dyn Zones) -> EventReader<'a> {
        EventReader { event_zones, component, zones, warnings: Vec::new(), more_warnings: 0 }
    }

    pub fn warn(&mut self, line: usize, text: impl std::fmt::Display) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(format!("line {line}: {text}"));
        } else {
            self.more_warnings += 1;
        }
    }

    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Returns the result of `read`, and drops the warnings that it gives.
    pub fn without_warnings<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let warnings = self.warnings.len();
        let more_warnings = self.more_warnings;
        let result = read(self);
        self.warnings.truncate(warnings);
        self.more_warnings = more_warnings;
        result
    }

    pub fn take_warnings(&mut self) -> Vec<String> {
        let more = (self.more_warnings > 0).then(|| format!("and {} more warnings", self.more_warnings));
        std::mem::take(&mut self.warnings).into_iter().chain(more).collect()
    }

    pub fn warn_of_repair(&mut self, property: &Property, written: &str, legal: &str) {
        let name = &property.line.name;
        self.warn(
            property.line_number,
            format_args!("{name} \"{}\" is read as \"{}\"", excerpt(written), excerpt(legal)),
        );
    }

    /// Returns a property that an event may have only once. Of several that differ, it is the first.
    pub fn single_property(&mut self, name: &'static str) -> Option<&'a Property<'a>> {
        let mut all = self.component.all(name);
        let first = all.next()?;
        if let Some(other) = all.find(|other| other.line.value.trim() != first.line.value.trim()) {
            self.warn(other.line_number, format_args!("the event has {name} twice, and the first counts"));
        }
        Some(first)
    }

    /// Returns one parsed value. With VALUE=DATE, a time of midnight is dropped, and any other time is kept.
    fn value<T>(&mut self, property: &Property, text: &str, parse: impl Fn(&str) -> Option<T>) -> Option<T> {
        crate::interrupt::poll();
        if is_labelled_date(property) && text.contains(['T', 't']) {
            if let Some(date) = date_of_midnight(text) {
                return parse(date).inspect(|_| self.warn_of_repair(property, text, date));
            }
            let name = &property.line.name;
            self.warn(property.line_number, format_args!("{name} has VALUE=DATE and a time, and is read as a time"));
        }
        parse(text).or_else(|| {
            let legal = repair_date_or_period(text)?;
            parse(&legal).inspect(|_| self.warn_of_repair(property, text, &legal))
        })
    }

    /// Returns the values of RDATE or EXDATE. One that cannot be read is left out, with a warning.
    pub fn list<T>(&mut self, property: &Property, parse: fn(&str, Option<&Rc<str>>) -> Option<T>) -> Vec<T> {
        let zone = tzid_of(&property.line);
        let mut values = Vec::new();
        for text in items(property) {
            match self.value(property, text, |text| parse(text, zone.as_ref())) {
                Some(value) => values.push(value),
                None => {
                    let name = &property.line.name;
                    self.warn(property.line_number, format_args!("invalid {name} \"{}\" is ignored", excerpt(text)));
                }
            }
        }
        values
    }

    /// Returns the value of DTSTART, DTEND or RECURRENCE-ID.
    pub fn stamp(&mut self, name: &'static str, property: &Property) -> Result<Stamp, SkipReason> {
        let mut texts = items(property);
        let text = texts.next().ok_or_else(|| invalid(name, property, property.line.value))?;
        if texts.next().is_some() {
            self.warn(property.line_number, format_args!("{name} has several values, and the first counts"));
        }
        let zone = tzid_of(&property.line);
        let stamp = self.value(property, text, |text| Stamp::parse(text, zone.as_ref()));
        let stamp = stamp.ok_or_else(|| invalid(name, property, text))?;
        let instant = match &stamp {
            Stamp::Utc(instant) if text.contains(['+', '-']) => instant,
            _ => return Ok(stamp),
        };
        // A time with an offset keeps its wall clock, since a rule's weekdays are on that clock and not in UTC.
        let Some(offset) =
            repair_time(text).and_then(|time| time.offset).filter(|&offset| offset != 0 || zone.is_some())
        else {
            return Ok(stamp);
        };
        let wall = instant.utc() + offset;
        let agrees = |name: &Rc<str>| {
            let found = self.event_zones.zone_of(&Stamp::Zoned(name.clone(), wall));
            !name.is_empty() && found.is_ok_and(|found| found.zone.instant(wall) == *instant)
        };
        let sign = if offset < 0 { '-' } else { '+' };
        let fixed = || format!("UTC{sign}{:02}:{:02}", offset.abs() / HOUR, offset.abs() % HOUR / MINUTE).into();
        Ok(Stamp::Zoned(zone.filter(agrees).unwrap_or_else(fixed), wall))
    }

    /// Returns the value as a time, although [`date_of_midnight`] would make it a date.
    pub fn stamp_with_time(&mut self, name: &'static str, property: &Property) -> Result<Stamp, SkipReason> {
        self.warn(property.line_number, format_args!("{name} has VALUE=DATE and a time, and is read as a time"));
        let text = property.line.value;
        Stamp::parse(text, tzid_of(&property.line).as_ref()).ok_or_else(|| invalid(name, property, text))
    }

    pub fn duration(&mut self, property: &Property) -> Result<NominalDuration, SkipReason> {
        let text = property.line.value.trim();
        let repaired = || {
            let legal = repair_duration(text)?;
            parse_duration(&legal).inspect(|_| self.warn_of_repair(property, text, &legal))
        };
        parse_duration(text).or_else(repaired).ok_or_else(|| invalid("DURATION", property, text))
    }
}
