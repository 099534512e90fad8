//! One VEVENT as a version of its event.

use super::context::FileContext;
use super::identity::{Attendees, NamedTime, Naming, Rank, Reach, Target};
use super::recurrence::RecurrenceSource;
use super::values::{EventReader, date_of_midnight, is_labelled_date, start_of};
use super::version::{Subject, Version};
use super::zones::EventZones;
use super::{Detail, IncomingRow, size};
use crate::error::excerpt;
use crate::event::{Event, ParsedEvent};
use crate::formats::ical::component::{Component, Entry, Property, Unfolded};
use crate::formats::ical::lines::Lines;
use crate::formats::ical::method::Method;
use crate::formats::ical::properties::Properties;
use crate::formats::ical::text::unescape;
use crate::formats::ical::{SizeLimit, Unusable};
use crate::line::starts_with;
use crate::rule::{RuleSet, Stamp, parse_duration};
use crate::time::{DAY, Instant, MINUTE, Window, Zone, Zones};

pub(super) fn read(context: &FileContext, entry: &Entry, detail: Detail, zones: &dyn Zones) -> Version {
    let text = &context.file.text[entry.bytes.clone()];
    read_within_limits(context, entry, detail, zones).unwrap_or_else(|limit| {
        let is_override = Lines::new(text, 1).any(|line| starts_with(&line.text, "RECURRENCE-ID"));
        Version {
            line: Some(entry.line),
            rank: Rank::default(),
            subject: if is_override { Subject::UnknownOccurrence } else { Subject::Series },
            method: Method::Publish,
            is_cancelled: false,
            may_only_uninvite: false,
            attendees: Attendees::default(),
            came_alone: false,
            subject_warnings: Vec::new(),
            row: Err(limit.into()),
        }
    })
}

fn read_within_limits(
    context: &FileContext,
    entry: &Entry,
    detail: Detail,
    zones: &dyn Zones,
) -> Result<Version, SizeLimit> {
    size::check_before_reading(&context.file.text[entry.bytes.clone()])?;
    let lines = Unfolded::of(&context.file.text, entry);
    let property_memory = size::working_memory(&lines)?;
    let component = lines.component();
    let method = context.file.headers[entry.calendar].method.clone();
    let mut reader = EventReader::new(EventZones::of(context, entry, start_of(&component), zones), &component, zones);
    let rank = reader.rank();
    let subject = reader.subject(&method);
    let subject_warnings = reader.warnings().to_vec();
    let source = RecurrenceSource::of(&component, &context.file, entry.calendar);
    let event = match subject.clone().and_then(|_| reader.event(&source)) {
        Ok(event) if method == Method::Add && event.recurrence.is_some() => Err(Unusable::AddRepeats),
        event => event,
    };
    if let Some(warning) = reader.event_zones.take_warning() {
        reader.warn(component.number, warning);
    }
    let warnings = reader.take_warnings();

    // RFC 5545 has only the first spelling.
    let says_cancelled = |status: &str| ["CANCELLED", "CANCELED"].iter().any(|word| status.eq_ignore_ascii_case(word));
    let has_cancelled_status = component.value("STATUS").is_some_and(says_cancelled);
    let addresses = component.all("ATTENDEE").map(|property| property.line.value);
    let attendees = context.has_cancel_method.then(|| Attendees::new(addresses, component.value("ORGANIZER")));
    let row = event.map(|event| {
        let line = Some(entry.line);
        let mut row = IncomingRow { line, event, warnings, rank, property_memory, ..IncomingRow::default() };
        if detail == Detail::Everything {
            row.properties = kept_properties(&component, &source);
        } else {
            let summary = component.properties.iter().find(|property| property.line.name == "SUMMARY");
            row.summary = summary.map(|property| unescape(property.line.value));
            row.unread = Some(entry.clone());
        }
        Box::new(row)
    });
    Ok(Version {
        line: Some(entry.line),
        rank,
        subject: subject.unwrap_or(Subject::UnknownOccurrence),
        is_cancelled: has_cancelled_status || method == Method::Cancel,
        may_only_uninvite: !has_cancelled_status && method == Method::Cancel,
        method,
        attendees: attendees.unwrap_or_default(),
        came_alone: false,
        subject_warnings,
        row,
    })
}

/// Returns what goes into `ical_properties` and the application's columns.
pub(super) fn kept_properties(event: &Component, source: &RecurrenceSource) -> Properties {
    let mut properties = Properties::of(event, true);
    properties.0.retain(|name, _| !source.takes(name));
    properties
}

impl EventReader<'_> {
    fn rank(&mut self) -> Rank {
        let sequence = self.single("SEQUENCE").map(|property| {
            let text = property.line.value.trim();
            text.parse().unwrap_or_else(|_| {
                self.warn(property.number, format_args!("invalid SEQUENCE \"{}\" counts as 0", excerpt(text)));
                0
            })
        });
        let stamp = self.component.value("DTSTAMP").and_then(|text| Stamp::parse(text, None));
        Rank { sequence: sequence.unwrap_or(0), stamp: stamp.map(|stamp| stamp.written().in_utc()) }
    }

    fn subject(&mut self, method: &Method) -> Result<Subject, Unusable> {
        let (stamp, reach) = match (self.single("RECURRENCE-ID"), method) {
            (Some(_), Method::Add) => return Err(Unusable::AddRepeats),
            (None, Method::Add) => {
                // Its slips are reported when it is read as the start.
                let start = self.start();
                self.take_warnings();
                (start?, Reach::Added)
            }
            (Some(property), _) => (self.stamp("RECURRENCE-ID", property)?, self.reach(property)),
            (None, _) => return self.check_is_series(method).map(|()| Subject::Series),
        };
        let day = self.event_zones.day_of(&stamp);
        let time = match &stamp {
            Stamp::Date(_) => NamedTime::None,
            _ if self.event_zones.is_on_clock_of_series(&stamp) => NamedTime::Floating(stamp.written()),
            Stamp::Utc(instant) if day == instant.utc().day() && instant.utc().time_of_day() != 0 => {
                NamedTime::OnlyUtc(*instant)
            }
            _ => NamedTime::Exact(self.event_zones.zone_of(&stamp)?.zone.instant(stamp.written())),
        };
        Ok(Subject::Occurrence(Target { name: Naming { day, time }, reach }))
    }

    /// Refuses an event that may be meant for one occurrence, which must not delete or replace the whole series.
    fn check_is_series(&self, method: &Method) -> Result<(), Unusable> {
        let Component { properties, unreadable, .. } = self.component;
        let broken = unreadable.iter().copied().find(|(_, text)| starts_with(text, "RECURRENCE-ID"));
        // Some feeds write an empty RECURRENCE-ID on every event.
        let is_plainly_series =
            *method == Method::Publish || (*method != Method::Cancel && self.component.get("RRULE").is_some());
        let empty = properties.iter().find(|property| property.line.name == "RECURRENCE-ID" && !is_plainly_series);
        match broken.or(empty.map(|property| (property.number, ""))) {
            Some((line, text)) => Err(Unusable::Value("RECURRENCE-ID", line, excerpt(text))),
            None => Ok(()),
        }
    }

    fn reach(&mut self, recurrence_id: &Property) -> Reach {
        match recurrence_id.line.parameter("RANGE") {
            None => Reach::One,
            Some(range) if range.eq_ignore_ascii_case("THISANDFUTURE") => Reach::Following,
            Some(range) => {
                let range = excerpt(range);
                self.warn(
                    recurrence_id.number,
                    format_args!("RANGE={range} is not supported, so this is for one occurrence"),
                );
                Reach::One
            }
        }
    }

    /// Whether the event ends at a time of day, other than the last minute with which some programs end a whole day.
    fn ends_within_a_day(&self) -> bool {
        let end = self.component.value("DTEND").and_then(|text| Stamp::parse(text, None));
        let length = self.component.value("DURATION").and_then(parse_duration);
        let time_of_day = end
            .map(|end| end.written().time_of_day())
            .or(length.map(|length| length.seconds % 86_400 * crate::time::SECOND));
        time_of_day.is_some_and(|time| time > 0 && time < DAY - MINUTE)
    }

    fn start(&mut self) -> Result<Stamp, Unusable> {
        let Some(property) = self.single("DTSTART") else {
            return self.stamp("RECURRENCE-ID", self.component.get("RECURRENCE-ID").ok_or(Unusable::NoStart)?);
        };
        // Some feeds put VALUE=DATE on every time. Only its end tells a meeting at midnight from a whole day.
        if is_labelled_date(property) && date_of_midnight(property.line.value).is_some() && self.ends_within_a_day() {
            return self.stamp_with_time("DTSTART", property);
        }
        self.stamp("DTSTART", property)
    }

    fn event(&mut self, source: &RecurrenceSource) -> Result<Event<'static>, Unusable> {
        let component = self.component;
        self.warn_of_unreadable_lines(component);
        if self.single("UID").is_none() {
            self.warn(component.number, "the event has no UID, and is given one made from its content");
        }
        let start = self.start()?;
        let all_day = matches!(start, Stamp::Date(_));
        let file_zone = self.event_zones.zone_of(&start)?;
        let zone = if all_day { Zone::UTC } else { file_zone.zone.clone() };
        let first = zone.instant(start.written());
        let mut event = Event { frequency: Some("once".into()), separation: Some(1), ..Event::default() };
        event.place(all_day, first, self.length(&start, &zone)?);

        let mut lines = self.rule_lines(source, all_day)?;
        let (name, warning) = self.event_zones.name_to_store(&file_zone, || reach(&lines, &start, &zone));
        if let Some(warning) = warning.filter(|_| !all_day) {
            self.warn(component.number, warning);
        }
        event.timezone_name = Some(name.to_string().into());
        if lines.is_empty() && !source.has_dates(component) {
            return Ok(event);
        }

        let bare = event.clone();
        let parsed = ParsedEvent::of(&bare, self.zones)?;
        self.add_dates(&mut lines, source, &parsed, &start, &zone)?;
        // The row's start alone cannot say that the series is at a time which that day skipped.
        if !lines.rules.is_empty() && zone.wall(first) != start.written() {
            lines.start = Some(parsed.stamp_of_wall(start.written()));
        }
        self.keep_one_end(&mut lines, &parsed);
        event.store(lines)?;
        event.check_readable(self.zones)?;
        Ok(event)
    }

    /// The first pass has bounded the depth.
    fn warn_of_unreadable_lines(&mut self, component: &Component) {
        component.unreadable.iter().for_each(|&(line, _)| self.warn(line, "this is no content line, and is ignored"));
        component.children.iter().for_each(|child| self.warn_of_unreadable_lines(child));
    }

    fn end(&mut self, property: &Property, start: &Stamp, zone: &Zone) -> Result<Instant, Unusable> {
        Ok(match (start, self.stamp("DTEND", property)?) {
            (Stamp::Date(_), end) => end.written().in_utc(),
            (_, end @ (Stamp::Date(_) | Stamp::Wall(_))) => zone.instant(end.written()),
            (_, end) => self.event_zones.zone_of(&end)?.zone.instant(end.written()),
        })
    }

    /// From the start to the end or, for dates, to the last day.
    fn length(&mut self, start: &Stamp, zone: &Zone) -> Result<Option<i64>, Unusable> {
        let first = zone.instant(start.written());
        let (property, end) = match (self.single("DTEND"), self.single("DURATION")) {
            (Some(property), duration) => {
                let end = self.end(property, start, zone)?;
                let by_duration = duration.and_then(|duration| parse_duration(duration.line.value));
                if by_duration.is_some_and(|length| length.after(first, zone) != end) {
                    self.warn(property.number, "DTEND and DURATION disagree, and DTEND counts");
                }
                (property, end)
            }
            (None, Some(property)) => (property, self.duration(property)?.after(first, zone)),
            (None, None) => return Ok(None),
        };
        if end < first {
            self.warn(property.number, "the event ends before it starts, and is imported without an end");
            return Ok(None);
        }
        // The end of an all-day event is the day after its last.
        Ok(Some(if matches!(start, Stamp::Date(_)) { (end - first - 1).max(0) / DAY * DAY } else { end - first }))
    }
}

/// The time over which a zone's offsets bear on the rules.
fn reach(lines: &RuleSet, start: &Stamp, zone: &Zone) -> Window {
    let first = zone.instant(start.written());
    let rules = RuleSet { start: Some(Stamp::Wall(start.written())), rules: lines.rules.clone(), ..RuleSet::default() };
    let last = match rules.series(Default::default(), &crate::time::NoZones).ok().and_then(|series| series.span()) {
        Some((_, None)) => Instant::MAX,
        Some((_, Some(last))) => zone.instant(last.utc()),
        None => first,
    };
    Window { from: first, to: last.max(first) }
}
