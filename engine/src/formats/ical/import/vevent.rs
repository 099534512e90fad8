//! This module reads one VEVENT as a version of its event.

use super::context::FileContext;
use super::identity::{Attendees, NamedTime, OccurrenceName, OverrideScope, OverrideTarget, VersionRank};
use super::recurrence::RecurrenceSource;
use super::values::{EventReader, date_of_midnight, is_labelled_date, start_of};
use super::version::{EventVersion, VersionSubject};
use super::zones::EventZones;
use super::{Detail, Digest, IncomingRow, size};
use crate::error::excerpt;
use crate::event::Event;
use crate::formats::ical::component::{Component, ComponentEntry, ComponentLines, Property};
use crate::formats::ical::lines::UnfoldedLines;
use crate::formats::ical::method::Method;
use crate::formats::ical::properties::Properties;
use crate::formats::ical::text::unescape;
use crate::formats::ical::{SizeLimit, SkipReason};
use crate::line::starts_with_ignore_case;
use crate::rule::{NominalDuration, RuleSet, Stamp, parse_duration};
use crate::series::Occurrence;
use crate::time::{DAY, Instant, MINUTE, Window, Zone, Zones};

/// Returns the version for a VEVENT. If the event is over a size limit, the version holds that error.
pub(super) fn read(context: &FileContext, entry: &ComponentEntry, detail: Detail, zones: &dyn Zones) -> EventVersion {
    let text = &context.file.text[entry.bytes.clone()];
    read_within_limits(context, entry, detail, zones).unwrap_or_else(|limit| {
        let is_override = UnfoldedLines::new(text, 1).any(|line| starts_with_ignore_case(&line.text, "RECURRENCE-ID"));
        EventVersion {
            line: Some(entry.line),
            rank: VersionRank::default(),
            subject: if is_override { VersionSubject::UnknownOccurrence } else { VersionSubject::Series },
            method: Method::Publish,
            is_cancelled: false,
            may_only_uninvite: false,
            attendees: Attendees::default(),
            came_without_series: false,
            subject_warnings: Vec::new(),
            digest: Digest::default(),
            row: Err(limit.into()),
        }
    })
}

fn read_within_limits(
    context: &FileContext,
    entry: &ComponentEntry,
    detail: Detail,
    zones: &dyn Zones,
) -> Result<EventVersion, SizeLimit> {
    size::check_before_reading(&context.file.text[entry.bytes.clone()])?;
    let component_lines = ComponentLines::of(&context.file.text, entry);
    let property_memory = size::working_memory(&component_lines)?;
    let component = component_lines.component();
    let method = context.file.headers[entry.calendar].method.clone();
    let mut reader = EventReader::new(EventZones::of(context, entry, start_of(&component), zones), &component, zones);
    let rank = reader.rank();
    let subject = reader.subject(&method);
    let subject_warnings = reader.warnings().to_vec();
    let source = RecurrenceSource::of(&component, &context.file, entry.calendar);
    let event = match subject.clone().and_then(|_| reader.event(&source)) {
        Ok(event) if method == Method::Add && event.recurrence.is_some() => Err(SkipReason::AddRepeats),
        event => component_lines.encoding_error.clone().map_or(event, Err),
    };
    if let Some(warning) = reader.event_zones.take_warning() {
        reader.warn(component.line_number, warning);
    }
    let warnings = reader.take_warnings();

    // RFC 5545 has only the first spelling.
    let says_cancelled = |status: &str| ["CANCELLED", "CANCELED"].iter().any(|word| status.eq_ignore_ascii_case(word));
    let has_cancelled_status = component.value("STATUS").is_some_and(says_cancelled);
    let addresses = component.all("ATTENDEE").map(|property| property.line.value);
    let attendees = context.has_cancel_method.then(|| Attendees::new(addresses, component.value("ORGANIZER")));
    let is_cancelled = has_cancelled_status || method == Method::Cancel;
    let digest = match detail {
        Detail::Summary => Digest::default(),
        _ => Digest::of_version(&component, is_cancelled, event.as_ref().ok()),
    };
    let row = event.map(|event| {
        let line = Some(entry.line);
        let mut row = IncomingRow { line, event, warnings, rank, property_memory, ..IncomingRow::default() };
        row.calendar_length = calendar_length(&component);
        if detail == Detail::Everything {
            row.properties = kept_properties(&component, &source);
        } else {
            let summary = component.properties.iter().find(|property| property.line.name == "SUMMARY");
            row.summary = summary.map(|property| unescape(property.line.value));
            row.unread = Some(entry.clone());
        }
        Box::new(row)
    });
    Ok(EventVersion {
        line: Some(entry.line),
        rank,
        subject: subject.unwrap_or(VersionSubject::UnknownOccurrence),
        is_cancelled,
        digest,
        may_only_uninvite: !has_cancelled_status && method == Method::Cancel,
        method,
        attendees: attendees.unwrap_or_default(),
        came_without_series: false,
        subject_warnings,
        row,
    })
}

/// Returns the DURATION of an event, if that gives its end and has calendar days.
fn calendar_length(event: &Component) -> Option<NominalDuration> {
    let duration = event.value("DURATION").filter(|_| event.value("DTEND").is_none());
    duration.and_then(parse_duration).filter(|length| length.days > 0)
}

/// Returns what goes into `ical_properties` and the application's columns.
pub(super) fn kept_properties(event: &Component, source: &RecurrenceSource) -> Properties {
    let mut properties = Properties::of(event, true);
    properties.0.retain(|name, _| !source.is_recurrence_property(name));
    properties
}

impl EventReader<'_> {
    fn rank(&mut self) -> VersionRank {
        let sequence = self.single_property("SEQUENCE").map(|property| {
            let text = property.line.value.trim();
            text.parse().unwrap_or_else(|_| {
                self.warn(property.line_number, format_args!("invalid SEQUENCE \"{}\" counts as 0", excerpt(text)));
                0
            })
        });
        VersionRank::new(sequence.unwrap_or(0), self.component.value("DTSTAMP"))
    }

    /// Returns what the VEVENT describes: the whole series, or a certain occurrence.
    fn subject(&mut self, method: &Method) -> Result<VersionSubject, SkipReason> {
        let (stamp, scope) = match (self.single_property("RECURRENCE-ID"), method) {
            (Some(_), Method::Add) => return Err(SkipReason::AddRepeats),
            (None, Method::Add) => {
                // Any mistakes in it are reported later, when it is read as the start.
                (self.without_warnings(Self::start)?, OverrideScope::Added)
            }
            (Some(property), _) => (self.stamp("RECURRENCE-ID", property)?, self.scope(property)),
            (None, _) => return self.check_is_series(method).map(|()| VersionSubject::Series),
        };
        let day = self.event_zones.day_of(&stamp);
        let time = match &stamp {
            Stamp::Date(_) => NamedTime::None,
            _ if self.event_zones.is_on_clock_of_series(&stamp) => NamedTime::Floating(stamp.as_written()),
            Stamp::Utc(instant) if day == instant.utc().day() && instant.utc().time_of_day() != 0 => {
                NamedTime::OnlyUtc(*instant)
            }
            _ => NamedTime::Exact(self.event_zones.zone_of(&stamp)?.zone.instant(stamp.as_written())),
        };
        Ok(VersionSubject::Occurrence(OverrideTarget { name: OccurrenceName { day, time }, scope }))
    }

    /// Refuses an event that may be meant for one occurrence, which must not delete or replace the whole series.
    fn check_is_series(&self, method: &Method) -> Result<(), SkipReason> {
        let Component { properties, unreadable, .. } = self.component;
        let broken = unreadable.iter().copied().find(|(_, text)| starts_with_ignore_case(text, "RECURRENCE-ID"));
        // Some feeds write an empty RECURRENCE-ID on every event.
        let is_plainly_series =
            *method == Method::Publish || (*method != Method::Cancel && self.component.get("RRULE").is_some());
        let empty = properties.iter().find(|property| property.line.name == "RECURRENCE-ID" && !is_plainly_series);
        match broken.or(empty.map(|property| (property.line_number, ""))) {
            Some((line, text)) => Err(SkipReason::Value("RECURRENCE-ID", line, excerpt(text))),
            None => Ok(()),
        }
    }

    fn scope(&mut self, recurrence_id: &Property) -> OverrideScope {
        match recurrence_id.line.parameter("RANGE") {
            None => OverrideScope::One,
            Some(range) if range.eq_ignore_ascii_case("THISANDFUTURE") => OverrideScope::Following,
            Some(range) => {
                let range = excerpt(range);
                self.warn(
                    recurrence_id.line_number,
                    format_args!("RANGE={range} is not supported, so this is for one occurrence"),
                );
                OverrideScope::One
            }
        }
    }

    /// Whether the event ends at a time of day, other than the last minute with which some programs end a whole day.
    fn ends_within_a_day(&self) -> bool {
        let end = self.component.value("DTEND").and_then(|text| Stamp::parse(text, None));
        let length = self.component.value("DURATION").and_then(parse_duration);
        let time_of_day = end
            .map(|end| end.as_written().time_of_day())
            .or(length.map(|length| length.seconds % 86_400 * crate::time::SECOND));
        time_of_day.is_some_and(|time| time > 0 && time < DAY - MINUTE)
    }

    fn start(&mut self) -> Result<Stamp, SkipReason> {
        let Some(property) = self.single_property("DTSTART") else {
            return self.stamp("RECURRENCE-ID", self.component.get("RECURRENCE-ID").ok_or(SkipReason::NoStart)?);
        };
        // Some feeds put VALUE=DATE on every time. Only its end tells a meeting at midnight from a whole day.
        if is_labelled_date(property) && date_of_midnight(property.line.value).is_some() && self.ends_within_a_day() {
            return self.stamp_with_time("DTSTART", property);
        }
        self.stamp("DTSTART", property)
    }

    fn event(&mut self, source: &RecurrenceSource) -> Result<Event<'static>, SkipReason> {
        let component = self.component;
        self.warn_of_unreadable_lines(component);
        if self.single_property("UID").is_none() {
            self.warn(component.line_number, "the event has no UID, and is given one made from its content");
        }
        let start = self.start()?;
        let all_day = matches!(start, Stamp::Date(_));
        let file_zone = self.event_zones.zone_of(&start)?;
        let zone = if all_day { Zone::UTC } else { file_zone.zone.clone() };
        let first = zone.instant(start.as_written());
        let mut event = Event { frequency: Some("once".into()), separation: Some(1), ..Event::default() };
        event.set_start_and_length(all_day, first, self.length(&start, &zone)?);

        let mut rule_set = self.rule_lines(source, &start)?;
        let (name, warning) = self.event_zones.name_to_store(&file_zone, || window_of_rules(&rule_set, &start, &zone));
        if let Some(warning) = warning.filter(|_| !all_day) {
            self.warn(component.line_number, warning);
        }
        event.timezone_name = Some(name.to_string().into());
        if rule_set.is_empty() && !source.has_dates(component) {
            return Ok(event);
        }

        let without_recurrence = event.clone();
        let once = without_recurrence.to_recurrence(self.zones)?;
        self.add_dates(&mut rule_set, source, &once, &start, &zone)?;
        // If the start is in a gap, the row has 03:30 for 02:30. An anchor keeps the series at 02:30.
        if !rule_set.rules.is_empty() && zone.wall(first) != start.as_written() {
            rule_set.start = Some(once.stamp_of_wall(start.as_written()));
        }
        self.keep_one_end(&mut rule_set, &once);
        // A row has one exact length. If the clocks make the first P1D 23 hours long, that one gets a period.
        let usual_length = calendar_length(component).map(NominalDuration::nominal).filter(|_| !all_day);
        if usual_length.is_some() && once.length.is_some() && usual_length != once.length {
            rule_set.dates.push(once.rdate(Occurrence { start: first, own_length: once.length }));
            event.set_start_and_length(all_day, first, usual_length);
        }
        event.set_recurrence(rule_set)?;
        event.check_readable(self.zones)?;
        Ok(event)
    }

    /// Warns of each line that is not a content line. The first pass has limited the depth of this recursion.
    fn warn_of_unreadable_lines(&mut self, component: &Component) {
        component.unreadable.iter().for_each(|&(line, _)| self.warn(line, "this is no content line, and is ignored"));
        component.children.iter().for_each(|child| self.warn_of_unreadable_lines(child));
    }

    fn end(&mut self, property: &Property, start: &Stamp, zone: &Zone) -> Result<Instant, SkipReason> {
        Ok(match (start, self.stamp("DTEND", property)?) {
            (Stamp::Date(_), end) => end.as_written().in_utc(),
            (_, end @ (Stamp::Date(_) | Stamp::Wall(_))) => zone.instant(end.as_written()),
            (_, end) => self.event_zones.zone_of(&end)?.zone.instant(end.as_written()),
        })
    }

    /// Returns the microseconds from the start to the end or, for an all-day event, to the start of its last day.
    fn length(&mut self, start: &Stamp, zone: &Zone) -> Result<Option<i64>, SkipReason> {
        let first = zone.instant(start.as_written());
        let (property, end) = match (self.single_property("DTEND"), self.single_property("DURATION")) {
            (Some(property), duration) => {
                let end = self.end(property, start, zone)?;
                let by_duration = duration.and_then(|duration| parse_duration(duration.line.value));
                if by_duration.is_some_and(|length| length.after(first, zone) != end) {
                    self.warn(property.line_number, "DTEND and DURATION disagree, and DTEND counts");
                }
                (property, end)
            }
            (None, Some(property)) => (property, self.duration(property)?.after(first, zone)),
            (None, None) => return Ok(None),
        };
        if end < first {
            self.warn(property.line_number, "the event ends before it starts, and is imported without an end");
            return Ok(None);
        }
        // The end of an all-day event is the day after its last.
        Ok(Some(if matches!(start, Stamp::Date(_)) { (end - first - 1).max(0) / DAY * DAY } else { end - first }))
    }
}

/// Returns the window in which the rules occur, and so in which the zone's offsets matter to them.
fn window_of_rules(rule_set: &RuleSet, start: &Stamp, zone: &Zone) -> Window {
    let first = zone.instant(start.as_written());
    let rules =
        RuleSet { start: Some(Stamp::Wall(start.as_written())), rules: rule_set.rules.clone(), ..RuleSet::default() };
    let last = match rules.series(Default::default(), &crate::time::NoZones).ok().and_then(|series| series.span()) {
        Some((_, None)) => Instant::MAX,
        Some((_, Some(last))) => zone.instant(last.utc()),
        None => first,
    };
    Window { from: first, to: last.max(first) }
}
