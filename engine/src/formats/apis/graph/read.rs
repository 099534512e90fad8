//! This module makes a schedule from an event of Microsoft Graph.
//!
//! Graph sends times in UTC unless it is asked for another zone, and an all-day event as midnights in any zone. So the
//! clock on which a series repeats is in other fields.

use super::{Event, Range, Recurrence};
use crate::cadence::Cadence;
use crate::error::excerpt;
use crate::formats::apis::ApiError;
use crate::formats::apis::json::read;
use crate::formats::apis::times::{EventTime, date_text, given, parse_time, wall_text, zone_name, zone_of_argument};
use crate::rule::{Rdate, Rule, RuleSet, Stamp, Until};
use crate::schedule::{Schedule, zone_of_tzid};
use crate::time::{DAY, Day, NameSource, NamedZone, Wall, Zones};

fn date_in(field: &Option<String>, path: &'static str) -> Result<Option<Day>, ApiError> {
    let day = given(field).map(|text| parse_time(text, path)).transpose()?.map(|time| time.day);
    Ok(day.filter(|&day| day != Day::FIRST))
}

fn date_of_occurrence(id: &str) -> Result<Day, ApiError> {
    Ok(parse_time(id.rsplit('.').next().unwrap_or(id), "date of an occurrence's id")?.day)
}

impl Range {
    /// Returns the rule with the end that the range gives it.
    fn end_rule(&self, rule: Rule) -> Result<Rule, ApiError> {
        match &*excerpt(&self.r#type).to_ascii_lowercase() {
            "noend" => Ok(rule),
            "enddate" => {
                let path = "recurrence.range.endDate";
                Ok(Rule {
                    until: Some(Until::Date(date_in(&self.end_date, path)?.ok_or(ApiError::Missing(path))?)),
                    ..rule
                })
            }
            "numbered" => match self.number_of_occurrences.unwrap_or(0) {
                count @ 1.. => Ok(Rule { count: Some(count as u64), ..rule }),
                count => {
                    Err(ApiError::Value("recurrence.range.numberOfOccurrences", count.to_string(), "It is 1 or more."))
                }
            },
            _ => Err(ApiError::Value(
                "recurrence.range.type",
                excerpt(&self.r#type),
                "It is endDate, noEnd or numbered.",
            )),
        }
    }
}

impl Event {
    pub fn to_schedule(&self, time_zone: Option<&str>, zones: &dyn Zones) -> Result<Schedule, ApiError> {
        let zone = self.zone(time_zone, zones)?;
        let one_off = self.first_occurrence(&zone, zones)?;
        if self.is_cancelled == Some(true) {
            return Ok(one_off.cancelled());
        }
        let Some(Recurrence { pattern, range }) = &self.recurrence else { return Ok(one_off) };
        let rule = range.end_rule(pattern.to_rule()?)?;

        // The interval counts from the first day that fits: "the first Thursday of every other month" from 29 August
        // begins in September.
        let given_start = one_off.start_wall();
        let first_day = date_in(&range.start_date, "recurrence.range.startDate")?.unwrap_or(given_start.day());
        let origin = first_day.midnight() + given_start.time_of_day();
        let in_every_period = Cadence::of_rule(&Rule { interval: 1, ..rule.clone() }, origin, first_day);
        let first = in_every_period.and_then(|cadence| cadence.between(origin, Wall::LAST).next());
        let is_over = |first: Wall| matches!(rule.until, Some(Until::Date(last)) if last < first.day());

        let stamp_on = |day: Day| match one_off.is_all_day() {
            true => Stamp::Date(day),
            false => Stamp::Wall(day.midnight() + given_start.time_of_day()),
        };
        let start = stamp_on(first.unwrap_or(origin).day());
        let mut lines = self.exceptions(&stamp_on, &zone, zones)?;
        lines.exdates.extend(first.is_none_or(is_over).then(|| start.clone()));
        lines.rules.push(rule);
        Ok(one_off.repeated(&start, &lines, &zone, zones)?)
    }

    /// Returns the zone on whose clock the event repeats, or in which its whole days lie.
    fn zone(&self, time_zone: Option<&str>, zones: &dyn Zones) -> Result<NamedZone, ApiError> {
        let argument = zone_of_argument(time_zone, zones)?;
        let range = self.recurrence.as_ref().map(|recurrence| &recurrence.range);
        if let Some(name) = range.and_then(|range| zone_name(&range.recurrence_time_zone)) {
            return Ok(zone_of_tzid(name, zones)?);
        }
        let of_start = self.start.as_ref().and_then(|start| zone_name(&start.time_zone));
        let is_all_day = self.is_all_day == Some(true);
        // For a zone that a user has defined, Graph sends a placeholder, and not its rules.
        let fields = [Some(&self.original_start_time_zone), range.map(|range| &range.recurrence_time_zone)];
        let has_custom_zone = fields.into_iter().flatten().any(|it| given(it).is_some() && zone_name(it).is_none());
        // In a response, the zone of `start` is only the one that the request has asked for, by default UTC.
        let needs_its_clock = range.is_some() || is_all_day && of_start == Some("UTC");
        let original = zone_name(&self.original_start_time_zone).filter(|_| needs_its_clock);
        let name = original.or(of_start);
        let may_be_the_default = name == Some("UTC") && (is_all_day || range.is_some() && original.is_none());
        let is_unknown = name.is_none() || range.is_some() && !is_all_day && original.is_none() && has_custom_zone;
        let is_wall_time = self.start.as_ref().is_some_and(|start| matches!(start.stamp("start"), Ok(Stamp::Wall(_))));
        match argument {
            Some(zone) if is_unknown || may_be_the_default => Ok(zone),
            None if is_unknown && (range.is_some() || is_wall_time) && !is_all_day => Err(ApiError::NoZone),
            None if is_unknown => Ok(zones.require("UTC", NameSource::Argument)?),
            _ => Ok(zone_of_tzid(name.unwrap_or("UTC"), zones)?),
        }
    }

    /// Returns the schedule of `start` and `end` alone.
    fn first_occurrence(&self, zone: &NamedZone, zones: &dyn Zones) -> Result<Schedule, ApiError> {
        let stamp = |time: &Option<EventTime>, path| {
            let stamp = time.as_ref().ok_or(ApiError::Missing(path))?.stamp(path)?;
            if self.is_all_day != Some(true) {
                return Ok(stamp);
            }
            let on_own_clock = zone.zone.wall(stamp.instant(&zone.zone, 0, zones)?);
            let midnight = [stamp.as_written(), on_own_clock].into_iter().find(|wall| wall.time_of_day() == 0);
            let hint = "An all-day event starts and ends at midnight.";
            midnight
                .map(|it| Stamp::Date(it.day()))
                .ok_or_else(|| ApiError::Value(path, wall_text(stamp.as_written()), hint))
        };
        Ok(Schedule::between(
            &stamp(&self.start, "start")?,
            &stamp(&self.end, "end")?,
            &RuleSet::default(),
            zone,
            zones,
        )?)
    }

    /// Returns the EXDATE and RDATE values for the occurrences that were deleted or changed. `stamp_on` gives the start
    /// that the series has on a day.
    fn exceptions(
        &self,
        stamp_on: &dyn Fn(Day) -> Stamp,
        zone: &NamedZone,
        zones: &dyn Zones,
    ) -> Result<RuleSet, ApiError> {
        let mut lines = RuleSet::default();
        for id in self.cancelled_occurrences.iter().flatten() {
            crate::interrupt::poll();
            lines.exdates.push(stamp_on(date_of_occurrence(id)?));
        }
        for json in self.exception_occurrences.iter().flatten() {
            let changed: Event = read(json.get()).map_err(|error| match error {
                ApiError::Shape(message) => ApiError::Shape(format!("exceptionOccurrences: {message}")),
                other => other,
            })?;
            let original_day = match (given(&changed.occurrence_id), given(&changed.original_start)) {
                (Some(id), _) => date_of_occurrence(id)?,
                (None, Some(text)) => {
                    let time = parse_time(text, "originalStart")?;
                    let on_own_clock = zone.zone.wall(time.wall().in_utc() - time.offset.unwrap_or(0));
                    match self.is_all_day {
                        Some(true) if time.wall().time_of_day() == 0 => time.day,
                        // This is a midnight in the event's zone. If that zone is not known, it is the nearest one.
                        Some(true) => (on_own_clock + DAY / 2).day(),
                        _ => on_own_clock.day(),
                    }
                }
                (None, None) => return Err(ApiError::Missing("occurrenceId or originalStart in exceptionOccurrences")),
            };
            lines.exdates.push(stamp_on(original_day));
            if changed.is_cancelled == Some(true) {
                continue;
            }
            let changed = changed.first_occurrence(zone, zones)?;
            if changed.is_all_day() != (self.is_all_day == Some(true)) {
                let hint =
                    "A schedule has whole days or times, and not both. Pass that occurrence as an event of its own.";
                return Err(ApiError::Value("isAllDay of the occurrence on", date_text(original_day), hint));
            }
            lines.dates.push(changed.as_period());
        }
        // An EXDATE would also remove an occurrence that has kept its start, or has moved to a deleted one's.
        let starts: std::collections::BTreeSet<&Stamp> = lines.dates.iter().map(|date: &Rdate| &date.start).collect();
        lines.exdates.retain(|date| !starts.contains(date));
        Ok(lines)
    }
}
