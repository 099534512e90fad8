//! One VEVENT as a row.

use std::rc::Rc;

use super::zones::{EventZones, tzid_of};
use super::{Calendar, Detail, Row};
use crate::calendar::Day;
use crate::event::{Event, Schedule};
use crate::fault::excerpt;
use crate::ical::Unusable;
use crate::ical::component::{Component, Property, Unfolded};
use crate::ical::properties::{Properties, unescape};
use crate::ical::reader::Entry;
use crate::rule::{Length, Rdate, Rule, RuleSet, Stamp, Until, parse_duration};
use crate::series::Occurrence;
use crate::time::{DAY, Instant, Window};
use crate::zone::{Zone, Zones};

/// A time that names an occurrence, ready for a series of either kind.
#[derive(Clone, Copy, Debug)]
pub(super) struct Naming {
    /// The date that it means to an all-day series.
    pub day: Day,
    /// The instant that it means to a timed one, if it has a time and a zone.
    pub instant: Option<Instant>,
    /// The wall time, if it has a time and no zone.
    pub floating: Option<crate::Wall>,
}

/// A VEVENT, before it meets the others of its UID.
#[derive(Debug)]
pub(super) struct Version {
    pub line: usize,
    /// SEQUENCE, then DTSTAMP.
    pub rank: (i64, Option<Instant>),
    /// RECURRENCE-ID, and whether it has RANGE=THISANDFUTURE.
    pub replaces: Option<(Naming, bool)>,
    pub is_override: bool,
    pub is_cancelled: bool,
    pub row: Result<Row, Unusable>,
}

struct Reader<'a> {
    event_zones: EventZones<'a>,
    component: &'a Component<'a>,
    zones: &'a dyn Zones,
    warnings: Vec<String>,
}

pub(super) fn read(calendar: &Calendar, entry: &Entry, detail: Detail, zones: &dyn Zones) -> Version {
    let lines = Unfolded::of(&calendar.file.text, entry);
    let component = &lines.component();
    let start = component.get("DTSTART").or(component.get("RECURRENCE-ID"));
    let event_zones = EventZones::of(calendar, entry, start.and_then(|start| stamp("DTSTART", start).ok()), zones);
    let mut reader = Reader { event_zones, component, zones, warnings: Vec::new() };
    let replaces = component.get("RECURRENCE-ID").map(|property| {
        let follows = property.line.parameter("RANGE").is_some_and(|range| range.eq_ignore_ascii_case("THISANDFUTURE"));
        Ok((reader.naming(&stamp("RECURRENCE-ID", property)?)?, follows))
    });
    let sequence = component.value("SEQUENCE").and_then(|text| text.parse().ok()).unwrap_or(0);
    let event = replaces.clone().transpose().and_then(|_| reader.event());
    if let Some(warning) = reader.event_zones.take_warning() {
        reader.warn(component.number, warning);
    }
    let row = event.map(|event| Row {
        line: entry.line,
        event,
        summary: component
            .properties
            .iter()
            .find(|property| property.line.name == "SUMMARY")
            .map(|property| unescape(property.line.value)),
        sequence,
        properties: if detail == Detail::Everything { Properties::of(component, true) } else { Properties::default() },
        warnings: reader.warnings,
        ..Row::default()
    });
    Version {
        line: entry.line,
        rank: (
            sequence,
            component.value("DTSTAMP").and_then(|text| Stamp::parse(text, None)).map(|stamp| stamp.written().in_utc()),
        ),
        is_override: replaces.is_some(),
        replaces: replaces.and_then(Result::ok),
        is_cancelled: component.value("STATUS").is_some_and(|status| status.eq_ignore_ascii_case("CANCELLED")),
        row,
    }
}

fn invalid(name: &'static str, property: &Property, text: &str) -> Unusable {
    Unusable::Value(name, property.number, excerpt(text))
}

/// Reads a value, or each of a list of them. VALUE=DATE holds even where a time of midnight is written too.
fn values<T>(
    name: &'static str,
    property: &Property,
    parse: fn(&str, Option<&Rc<str>>) -> Option<T>,
) -> Result<Vec<T>, Unusable> {
    let zone = tzid_of(&property.line);
    let is_date = property.line.parameter("VALUE").is_some_and(|value| value.eq_ignore_ascii_case("DATE"));
    let items =
        property.line.value.split(',').map(|text| text.trim_matches([' ', '\t', '"'])).filter(|text| !text.is_empty());
    let value = |text: &str| {
        crate::interrupt::poll();
        let date = text.split_at_checked(8).filter(|(_, time)| is_date && time.eq_ignore_ascii_case("T000000"));
        parse(date.map_or(text, |(date, _)| date), zone.as_ref()).ok_or_else(|| invalid(name, property, text))
    };
    items.map(value).collect()
}

fn stamp(name: &'static str, property: &Property) -> Result<Stamp, Unusable> {
    values(name, property, Stamp::parse)?.into_iter().next().ok_or_else(|| invalid(name, property, property.line.value))
}

impl Reader<'_> {
    fn naming(&self, stamp: &Stamp) -> Result<Naming, Unusable> {
        let (instant, floating) = match stamp {
            Stamp::Date(_) => (None, None),
            _ if self.event_zones.is_on_clock_of_series(stamp) => (None, Some(stamp.written())),
            _ => (Some(self.event_zones.zone_of(stamp)?.zone.instant(stamp.written())), None),
        };
        Ok(Naming { day: self.event_zones.day_of(stamp), instant, floating })
    }

    fn warn(&mut self, line: usize, text: impl AsRef<str>) {
        const MOST: usize = 10;
        if self.warnings.len() < MOST {
            self.warnings.push(format!("line {line}: {}", text.as_ref()));
        }
    }

    fn event(&mut self) -> Result<Event<'static>, Unusable> {
        let component = self.component;
        component.unreadable.iter().for_each(|&line| self.warn(line, "this is no content line, and is ignored"));
        if component.get("UID").is_none() {
            self.warn(component.number, "the event has no UID, and is given one made from its content");
        }
        let start = match (component.get("DTSTART"), component.get("RECURRENCE-ID")) {
            (Some(property), _) => stamp("DTSTART", property)?,
            (None, Some(property)) => stamp("RECURRENCE-ID", property)?,
            (None, None) => return Err(Unusable::NoStart),
        };
        let all_day = matches!(start, Stamp::Date(_));
        let file_zone = self.event_zones.zone_of(&start)?;
        let zone = if all_day { Zone::UTC } else { file_zone.zone.clone() };
        let first = zone.instant(start.written());
        let mut event = Event { frequency: Some("once".into()), separation: Some(1), ..Event::default() };
        event.place(all_day, first, self.length(&start, &zone)?);

        let mut lines = RuleSet {
            rules: self.rules("RRULE", all_day)?,
            exrules: self.rules("EXRULE", all_day)?,
            ..RuleSet::default()
        };
        let (name, warning) = self.event_zones.name_to_store(&file_zone, || reach(&lines, &start, &zone));
        if let Some(warning) = warning.filter(|_| !all_day) {
            self.warn(component.number, warning);
        }
        event.timezone_name = Some(name.to_string().into());
        if lines.is_empty() && component.get("RDATE").is_none() && component.get("EXDATE").is_none() {
            return Ok(event);
        }

        let bare = event.clone();
        let schedule = Schedule::of(&bare, self.zones)?;
        self.add_dates(&mut lines, &schedule, &start, &zone)?;
        // The row's start alone cannot say that the series is at a time which that day skipped.
        if !lines.rules.is_empty() && zone.wall(first) != start.written() {
            lines.start = Some(schedule.stamp_of_wall(start.written()));
        }
        self.settle_ends(&mut lines, &schedule);
        event.store(lines)?;
        event.check_readable(self.zones)?;
        Ok(event)
    }

    /// From the start to the end or, for dates, to the last day.
    fn length(&mut self, start: &Stamp, zone: &Zone) -> Result<Option<i64>, Unusable> {
        let first = zone.instant(start.written());
        let (property, end) = match (self.component.get("DTEND"), self.component.get("DURATION")) {
            (Some(property), _) => match (start, stamp("DTEND", property)?) {
                (Stamp::Date(_), end) => (property, end.written().in_utc()),
                (_, end @ (Stamp::Date(_) | Stamp::Wall(_))) => (property, zone.instant(end.written())),
                (_, end) => (property, self.event_zones.zone_of(&end)?.zone.instant(end.written())),
            },
            (None, Some(property)) => {
                let length: Length = parse_duration(property.line.value)
                    .ok_or_else(|| invalid("DURATION", property, property.line.value))?;
                (property, length.after(first, zone))
            }
            (None, None) => return Ok(None),
        };
        if end < first {
            self.warn(property.number, "the event ends before it starts, and is imported without an end");
            return Ok(None);
        }
        // The end of an all-day event is the day after its last.
        Ok(Some(if matches!(start, Stamp::Date(_)) { (end - first - 1).max(0) / DAY * DAY } else { end - first }))
    }

    fn rules(&mut self, name: &'static str, all_day: bool) -> Result<Vec<Rule>, Unusable> {
        let mut rules = Vec::new();
        for property in self.component.all(name) {
            // Some programs write a count of 0 or -1 for none.
            let is_no_count =
                |part: &&str| ["COUNT=0", "COUNT=-1"].iter().any(|none| part.trim().eq_ignore_ascii_case(none));
            let text = property.line.value;
            let mut rule = match text.split(';').find(is_no_count) {
                Some(part) if text.to_ascii_uppercase().contains("UNTIL=") => {
                    self.warn(property.number, format!("{} is ignored, and UNTIL ends the rule", part.trim()));
                    Rule::parse_with_both_ends(&text.replacen(part, "", 1))?
                }
                _ => Rule::parse_with_both_ends(text)?,
            };
            if rule.count.is_some() && rule.until.is_some() {
                self.warn(property.number, "the rule has both COUNT and UNTIL, and ends with the earlier");
            }
            if let Some(until) = rule.until.as_mut().filter(|_| all_day) {
                *until = Until::Date(self.event_zones.day_of(&until.stamp()));
            }
            rules.push(rule);
        }
        Ok(rules)
    }

    /// Leaves each rule that has COUNT and UNTIL with the one that ends it.
    fn settle_ends(&self, lines: &mut RuleSet, schedule: &Schedule) {
        for (rules, used_by_start) in [(&mut lines.rules, 1), (&mut lines.exrules, 0)] {
            for rule in rules.iter_mut().filter(|rule| rule.count.is_some() && rule.until.is_some()) {
                let until_alone = Rule { count: None, ..rule.clone() };
                let track = if used_by_start == 1 {
                    schedule.rule_track(&until_alone)
                } else {
                    schedule.exrule_track(&until_alone)
                };
                let series = crate::Series { starts_with_start: used_by_start == 1, ..schedule.series_of(track) };
                if Some(series.count(Window::ALL)) <= rule.count { rule.count = None } else { rule.until = None }
            }
        }
    }

    /// Adds RDATE and EXDATE, without the file's own zone names.
    fn add_dates(&self, lines: &mut RuleSet, schedule: &Schedule, start: &Stamp, zone: &Zone) -> Result<(), Unusable> {
        let resolve = |date: &Rdate| {
            let (at, own_length) = self.event_zones.resolve(date, zone, start.written().time_of_day())?;
            Ok::<_, Unusable>(match schedule.first.all_day {
                true => Occurrence {
                    start: self.event_zones.day_of(&date.start).midnight().in_utc(),
                    own_length: own_length.map(|length| (length - 1).max(0) / DAY * DAY),
                },
                false => Occurrence { start: at, own_length },
            })
        };
        for property in self.component.all("RDATE") {
            for date in values("RDATE", property, Rdate::parse)? {
                lines.dates.push(schedule.rdate(resolve(&date)?));
            }
        }
        for property in self.component.all("EXDATE") {
            for date in values("EXDATE", property, Stamp::parse)? {
                lines.exdates.push(if let Stamp::Date(_) = date {
                    date
                } else {
                    schedule.stamp(resolve(&date.into())?.start)
                });
            }
        }
        Ok(())
    }
}

/// The time over which a zone's offsets bear on the rules.
fn reach(lines: &RuleSet, start: &Stamp, zone: &Zone) -> Window {
    let first = zone.instant(start.written());
    let rules = RuleSet { start: Some(Stamp::Wall(start.written())), rules: lines.rules.clone(), ..RuleSet::default() };
    let last = match rules.series(Default::default(), &crate::NoZones).ok().and_then(|series| series.span()) {
        Some((_, None)) => Instant::MAX,
        Some((_, Some(last))) => zone.instant(last.utc()),
        None => first,
    };
    Window { from: first, to: last.max(first) }
}
