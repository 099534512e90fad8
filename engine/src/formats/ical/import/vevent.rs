//! This module reads one VEVENT as a version of its event.

use super::identity::{OverrideScope, OverrideTarget, VersionRank, attendees};
use super::values::{EventReader, start_of};
use super::version::EventVersion;
use super::{Digest, FileReader, ImportedRow, size};
use crate::error::excerpt;
use crate::event::{Event, EventError};
use crate::formats::ical::SkipReason;
use crate::formats::ical::component::{Component, Property};
use crate::formats::ical::file_zones::FileZone;
use crate::formats::ical::lines::UnfoldedLines;
use crate::formats::ical::method::Method;
use crate::formats::ical::reader::ComponentEntry;
use crate::line::starts_with_ignore_case;
use crate::recurrence::Recurrence;
use crate::rule::{NominalDuration, RuleSet, Stamp, parse_duration};
use crate::series::Occurrence;
use crate::time::{DAY, Instant, Moment, NoZones, Window, Zone, Zones};

impl FileReader<'_> {
    /// Returns the version for a VEVENT. If the event is over a size limit, the version holds that error.
    pub(super) fn read_event(
        &self,
        entry: &ComponentEntry,
        method: Method,
        to_be_stored: bool,
        zones: &dyn Zones,
    ) -> EventVersion {
        let (line, text) = (Some(entry.line as usize), self.file.text_of(entry));
        let measured = size::check_before_reading(text).and_then(|is_large| {
            let lines = self.file.lines_of(entry);
            // Decoding may have made the lines of a large event longer than a limit.
            let memory = (is_large || to_be_stored).then(|| size::working_memory(lines.lines.iter().map(|it| &it.1)));
            Ok((memory.unwrap_or(Ok(0))?, lines))
        });
        let Ok((property_memory, lines)) = measured else {
            let is_override = UnfoldedLines::new(text, 1).any(|it| starts_with_ignore_case(&it.text, "RECURRENCE-ID"));
            return EventVersion {
                line,
                is_override,
                error: measured.err().map(Into::into),
                ..EventVersion::default()
            };
        };
        let (component, file, file_zones) = (&lines.component(), &self.file, &self.file_zones);
        let (written_start, warnings) = (start_of(component), Default::default());
        let reader = EventReader { file, file_zones, entry, component, zones, written_start, warnings };
        let mut version = reader.version(method, self.needs_attendees);
        let recurrence = version.error.clone().map_or_else(|| reader.recurrence(), Err);
        let event = match recurrence.and_then(|recurrence| Ok(Event::of_recurrence(&recurrence)?)) {
            Ok(event) if method == Method::Add && event.recurrence.is_some() => Err(SkipReason::AddRepeats),
            event => lines.encoding_error.clone().map_or(event, Err),
        };
        if to_be_stored {
            version.digest = Digest::of_version(component, version.is_cancelled, event.as_ref().ok());
        }
        let mut row = match event {
            Ok(event) => ImportedRow { line, event, rank: version.rank, property_memory, ..ImportedRow::default() },
            // A cancellation needs only its target.
            Err(_) if version.is_cancelled && version.error.is_none() => return version,
            Err(error) => return EventVersion { error: Some(error), ..version },
        };
        (row.entry, row.warnings, row.calendar_length) = (Some(*entry), reader.warnings(), calendar_length(component));
        EventVersion { row: Some(Box::new(row)), ..version }
    }
}

/// Returns the DURATION of an event, if that gives its end and has calendar days.
fn calendar_length(event: &Component) -> Option<NominalDuration> {
    let duration = event.value("DURATION").filter(|_| event.value("DTEND").is_none());
    duration.and_then(parse_duration).filter(|length| length.days > 0)
}

impl EventReader<'_> {
    /// Returns the version without its row.
    fn version(&self, method: Method, with_attendees: bool) -> EventVersion {
        let event = self.component;
        // RFC 5545 has only the first spelling.
        let says_cancelled =
            |status: &str| ["CANCELLED", "CANCELED"].iter().any(|word| status.eq_ignore_ascii_case(word));
        let has_cancelled_status = event.value("STATUS").is_some_and(says_cancelled);
        let addresses =
            event.all("ATTENDEE").filter(|_| with_attendees && !has_cancelled_status).map(|it| it.line.value);
        let (rank, named) = (self.rank(), self.named_occurrence(method));
        let is_cancelled = has_cancelled_status || method == Method::Cancel;
        let target_warnings = if is_cancelled { self.warnings() } else { Vec::new() };
        let target = named.and_then(|named| named.map(|(stamp, scope)| self.target(&stamp, scope)).transpose());
        EventVersion {
            line: Some(event.line_number),
            rank,
            is_override: matches!(target, Ok(Some(_)) | Err(_)),
            target: target.clone().unwrap_or_default(),
            error: target.err(),
            is_cancelled,
            method,
            attendees: attendees(addresses, event.value("ORGANIZER")),
            target_warnings,
            ..EventVersion::default()
        }
    }

    fn rank(&self) -> VersionRank {
        let sequence = self.single_property("SEQUENCE").map(|property| {
            let text = property.line.value.trim();
            text.parse().unwrap_or_else(|_| {
                self.warn(property.line_number, format_args!("invalid SEQUENCE \"{}\" counts as 0", excerpt(text)));
                0
            })
        });
        VersionRank::new(sequence.unwrap_or(0), self.component.value("DTSTAMP"))
    }

    /// Returns the time by which the VEVENT names an occurrence, or `None` if it is the series.
    fn named_occurrence(&self, method: Method) -> Result<Option<(Stamp, OverrideScope)>, SkipReason> {
        match (self.single_property("RECURRENCE-ID"), method) {
            (Some(_), Method::Add) => Err(SkipReason::AddRepeats),
            (None, Method::Add) => Ok(Some((self.start()?, OverrideScope::Added))),
            (Some(property), _) => Ok(Some((self.stamp(property)?, self.scope(property)))),
            (None, _) => self.check_is_series(method).map(|()| None),
        }
    }

    fn target(&self, stamp: &Stamp, scope: OverrideScope) -> Result<OverrideTarget, SkipReason> {
        let (day, written) = (self.day_of(stamp), stamp.as_written());
        let time = match stamp {
            Stamp::Date(_) => None,
            _ if self.is_on_clock_of_series(stamp) => Some(Moment::Wall(written)),
            _ => Some(Moment::Instant(self.zone_of(stamp)?.zone().instant(written))),
        };
        let date_is_utc = matches!(stamp, Stamp::Utc(_)) && day == written.day() && written.time_of_day() != 0;
        Ok(OverrideTarget { day, time, date_is_utc, scope })
    }

    /// Refuses an event that may be meant for one occurrence, which must not delete or replace the whole series.
    fn check_is_series(&self, method: Method) -> Result<(), SkipReason> {
        let Component { properties, unreadable, .. } = self.component;
        let broken = unreadable.iter().copied().find(|(_, text)| starts_with_ignore_case(text, "RECURRENCE-ID"));
        // Some feeds write an empty RECURRENCE-ID on every event.
        let is_plainly_series =
            method == Method::Publish || (method != Method::Cancel && self.component.get("RRULE").is_some());
        let empty = properties.iter().find(|property| property.line.name == "RECURRENCE-ID" && !is_plainly_series);
        match broken.or(empty.map(|property| (property.line_number, ""))) {
            Some((line, text)) => Err(SkipReason::Value("RECURRENCE-ID".into(), line, excerpt(text))),
            None => Ok(()),
        }
    }

    fn scope(&self, recurrence_id: &Property) -> OverrideScope {
        let Some(range) = recurrence_id.line.parameter("RANGE") else { return OverrideScope::One };
        if range.eq_ignore_ascii_case("THISANDFUTURE") {
            return OverrideScope::Following;
        }
        let warning = format!("RANGE={} is not supported, so this is for one occurrence", excerpt(range));
        self.warn(recurrence_id.line_number, warning);
        OverrideScope::One
    }

    fn start(&self) -> Result<Stamp, SkipReason> {
        self.stamp(self.single_property("DTSTART").or(self.component.get("RECURRENCE-ID")).ok_or(SkipReason::NoStart)?)
    }

    /// Returns when the event occurs, in one of the server's zones.
    fn recurrence(&self) -> Result<Recurrence<'_>, SkipReason> {
        let component = self.component;
        self.warn_of_unreadable_lines(component);
        if self.single_property("UID").is_none() {
            self.warn(component.line_number, "the event has no UID, and is given one made from its content");
        }
        let start = self.start()?;
        let all_day = matches!(start, Stamp::Date(_));
        let file_zone = self.zone_of(&start)?;
        let zone = if all_day { &Zone::UTC } else { file_zone.zone() };
        let first = zone.instant(start.as_written());
        let length = self.length(&start, zone)?;
        let mut rule_set = self.rule_lines(&start)?;
        let (name, is_exact) = match &file_zone {
            FileZone::Server(_, name) => (name.clone(), true),
            FileZone::Defined(it) => it.nearest_server_zone(window_of_rules(&rule_set, &start, zone), self.zones),
        };
        if !is_exact && !all_day {
            let warning =
                format!("no known time zone has the offsets of this event's VTIMEZONE; the nearest is {name}");
            self.warn(component.line_number, warning);
        }
        let server_zone = (!all_day).then(|| self.zones.find(&name).unwrap_or(Zone::UTC));
        let mut recurrence = Recurrence::once(first, server_zone, name.to_string().into(), self.zones);
        recurrence.length = length;
        self.add_dates(&mut rule_set, &recurrence, &start, zone)?;
        // If the start is in a gap, clocks show 03:30 for 02:30. A DTSTART line keeps the series at 02:30.
        if !rule_set.rules.is_empty() && zone.wall(first) != start.as_written() {
            rule_set.start = Some(recurrence.stamp_of_wall(start.as_written()));
        }
        self.keep_one_end(&mut rule_set, &recurrence);
        // A series has one exact length. If the clocks make the first P1D 23 hours long, that one gets a period.
        let usual_length = calendar_length(component).map(NominalDuration::nominal).filter(|_| !all_day);
        if !rule_set.is_empty() && usual_length.is_some() && length.is_some() && usual_length != length {
            rule_set.dates.push(recurrence.rdate(Occurrence { start: first, own_length: length }));
            recurrence.length = usual_length;
        }
        recurrence.set_lines(rule_set).map_err(EventError::from)?;
        Ok(recurrence)
    }

    /// Warns of each line that is not a content line. The first pass has limited the depth of this recursion.
    fn warn_of_unreadable_lines(&self, component: &Component) {
        component.unreadable.iter().for_each(|&(line, _)| self.warn(line, "this is no content line, and is ignored"));
        component.children.iter().for_each(|child| self.warn_of_unreadable_lines(child));
    }

    /// Returns the microseconds from the start to the end or, for an all-day event, to the start of its last day.
    fn length(&self, start: &Stamp, zone: &Zone) -> Result<Option<i64>, SkipReason> {
        let first = zone.instant(start.as_written());
        let (property, end) = match (self.single_property("DTEND"), self.single_property("DURATION")) {
            (Some(property), duration) => {
                let end = match (start, self.stamp(property)?) {
                    (Stamp::Date(_), end) | (_, end @ (Stamp::Date(_) | Stamp::Wall(_))) => {
                        zone.instant(end.as_written())
                    }
                    (_, end) => self.zone_of(&end)?.zone().instant(end.as_written()),
                };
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
    let last = match rules.series(Default::default(), &NoZones).ok().and_then(|series| series.span()) {
        Some((_, None)) => Instant::MAX,
        Some((_, Some(last))) => zone.instant(last.utc()),
        None => first,
    };
    Window { from: first, to: last.max(first) }
}
