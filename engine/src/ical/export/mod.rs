//! Rows of `events` as a strict RFC 5545 file.

mod portable;

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::properties::{Properties, escape};
use super::vtimezone;
use super::zone_names::{CUSTOM, is_iana_shaped};
use crate::calendar::Day;
use crate::event::{Event, EventError, Schedule, Writer};
use crate::fault::excerpt;
use crate::rule::{Rdate, RuleSet, Stamp, Start};
use crate::time::{DAY, Instant, Window};
use crate::zone::Zones;

/// One row of `events`.
#[derive(Clone, Debug, Default)]
pub struct Item {
    /// Its id, for warnings, and to tell it from another row with its UID.
    pub id: String,
    /// Its schedule, with its pattern rows and cancellations.
    pub event: Event<'static>,
    /// For a replaced occurrence, its start in the series.
    pub original_start: Option<Instant>,
    /// Everything else that it says.
    pub properties: Properties,
}

/// A file that is being written.
pub struct Export<'a> {
    zones: &'a dyn Zones,
    /// The DTSTAMP of events that have none.
    now: Instant,
    events: String,
    /// For each TZID, the server's name for it and the earliest time that is written in it.
    used_zones: BTreeMap<Rc<str>, (Rc<str>, Instant)>,
    used_uids: FxHashSet<String>,
    /// The UID and RECURRENCE-ID of each replaced occurrence that is written without its series.
    used_occurrences: FxHashSet<(String, Instant)>,
    /// What readers may get wrong, or what was left out.
    pub warnings: Vec<String>,
}

/// Appends a content line, folded at 75 bytes between characters (RFC 5545 §3.1).
fn push_line(out: &mut String, line: &str) {
    let (mut rest, mut room) = (line, 75);
    while rest.len() > room {
        let (first, later) = rest.split_at(rest.floor_char_boundary(room));
        out.extend([first, "\r\n "]);
        (rest, room) = (later, 74);
    }
    out.extend([rest, "\r\n"]);
}

impl<'a> Export<'a> {
    /// An empty calendar.
    pub fn new(zones: &'a dyn Zones, now: Instant) -> Export<'a> {
        Export {
            zones,
            now,
            events: String::new(),
            used_zones: BTreeMap::new(),
            used_uids: FxHashSet::default(),
            used_occurrences: FxHashSet::default(),
            warnings: Vec::new(),
        }
    }

    /// Adds a series or a one-off with the rows that replace its occurrences. An error comes with the id of its row.
    pub fn add(&mut self, uid: &str, series: &Item, replacements: &[Item]) -> Result<(), (String, EventError)> {
        let blame = |item: &Item| {
            let id = item.id.clone();
            move |error| (id, error)
        };
        let mut overrides = Vec::new();
        if series.event.first().is_some() {
            let uid = self.unique(uid, series);
            self.add_series(&uid, series, replacements, &mut overrides).map_err(blame(series))?;
            for (index, recurrence_id) in &overrides {
                self.add_one_off(&uid, &replacements[*index], Some(recurrence_id.clone()))
                    .map_err(blame(&replacements[*index]))?;
            }
        }
        // What no longer replaces an occurrence of the series is an event of its own.
        let mut apart =
            (0..replacements.len()).filter(|index| overrides.binary_search_by_key(index, |taken| taken.0).is_err());
        apart.try_for_each(|index| self.add(&format!("{}-{uid}", replacements[index].id), &replacements[index], &[]))
    }

    /// Adds a replaced occurrence whose series is not in the file. These come after all series: readers would apply
    /// one to another calendar's series that has its UID.
    pub fn add_replacement(&mut self, uid: &str, item: &Item) -> Result<(), (String, EventError)> {
        let (Some(at), Some(first), true) = (item.original_start, item.event.first(), item.event.is_one_off()) else {
            return self.add(uid, item, &[]);
        };
        let id = if first.all_day && at.utc().time_of_day() == 0 {
            Stamp::Date(at.utc().day())
        } else {
            Stamp::Utc(at.whole_second())
        };
        let is_free = !self.used_uids.contains(uid) && self.used_occurrences.insert((uid.to_owned(), at));
        let uid = if is_free { uid.to_owned() } else { format!("{}-{uid}", item.id) };
        self.add_one_off(&uid, item, Some(id)).map_err(|error| (item.id.clone(), error))
    }

    fn unique(&mut self, uid: &str, item: &Item) -> String {
        if self.used_uids.insert(uid.to_owned()) { uid.to_owned() } else { format!("{}-{uid}", item.id) }
    }

    fn add_series(
        &mut self,
        uid: &str,
        item: &Item,
        replacements: &[Item],
        overrides: &mut Vec<(usize, Stamp)>,
    ) -> Result<(), EventError> {
        if item.event.is_one_off() && replacements.is_empty() {
            return self.add_one_off(uid, item, None);
        }
        let schedule = Schedule::of(&item.event, self.zones)?;
        let (writer, series) = (Writer::new(&schedule, self.zones)?, schedule.series(self.zones)?);
        let (uncancelled, mut replaced) = (series.uncancelled(), FxHashSet::default());
        for (index, row) in replacements.iter().enumerate() {
            let is_replaced = |&at: &Instant| uncancelled.occurs_at(at) && !series.occurs_at(at);
            if let Some(at) =
                row.original_start.filter(is_replaced).filter(|_| row.event.is_one_off() && self.occurs(&row.event))
                && replaced.insert(writer.stamp(at.whole_second()))
            {
                overrides.push((index, writer.stamp(at.whole_second())));
            }
        }
        if overrides.is_empty() && series.first_in(Window::ALL).is_none() {
            return Ok(());
        }
        let mut set = item.event.to_rule_set(self.zones)?;
        for part in portable::rewrite(&mut set, &writer, self.zones) {
            self.warnings.push(format!("event {} is exported with {part}, which few programs read", item.id));
        }
        // Readers drop a replaced occurrence that has an EXDATE too.
        set.exdates.retain(|date| !replaced.contains(date));
        // It must be in the series, too, where the lines had no need of it: a start that fits no rule, say.
        if !overrides.is_empty() {
            let written = set.series(Start::default(), self.zones)?;
            let is_missing = |at: Instant| !written.occurs_at(at.whole_second());
            let missing = overrides.iter().filter(|taken| replacements[taken.0].original_start.is_some_and(is_missing));
            set.dates.extend(missing.map(|taken| Rdate::from(taken.1.clone())));
            set = set.tidy();
        }
        self.write(uid, item, set, &writer, None);
        Ok(())
    }

    fn occurs(&self, event: &Event) -> bool {
        let is_cancelled = |schedule: Schedule| event.cancellations.contains(&schedule.day_of(schedule.first.start));
        event.first().is_some()
            && (event.cancellations.is_empty() || !Schedule::of(event, self.zones).is_ok_and(is_cancelled))
    }

    fn add_one_off(&mut self, uid: &str, item: &Item, recurrence_id: Option<Stamp>) -> Result<(), EventError> {
        if !self.occurs(&item.event) {
            return Ok(());
        }
        let schedule = Schedule::of(&item.event, self.zones)?;
        let start = schedule.first.start;
        if !schedule.day_of(start).is_supported() || !start.utc().day().is_supported() {
            self.warnings.push(format!("event {} is left out, since it starts outside the years 1 to 9999", item.id));
            return Ok(());
        }
        let writer = Writer::new(&schedule, self.zones)?;
        self.write(
            uid,
            item,
            RuleSet { start: Some(writer.stamp(start.whole_second())), ..RuleSet::default() },
            &writer,
            recurrence_id,
        );
        Ok(())
    }

    /// Gives a time the TZID that other readers take as the server takes its zone's name, and notes that it is used.
    fn with_tzid(&mut self, stamp: &mut Stamp) {
        let Stamp::Zoned(name, wall) = stamp else { return };
        let tzid: Rc<str> = match is_iana_shaped(name) {
            true => self.zones.spelling(name).into(),
            false => format!("{CUSTOM}{}", name.replace(|c: char| c == '"' || c.is_control(), "")).into(),
        };
        let earliest = &mut self.used_zones.entry(tzid.clone()).or_insert((name.clone(), Instant::MAX)).1;
        (*earliest, *name) = (wall.in_utc().min(*earliest), tzid);
    }

    fn end_line(&mut self, item: &Item, start: &Stamp, writer: &Writer) -> Option<String> {
        let first = item.event.first().filter(|first| first.end.is_some() && first.length() >= 0)?;
        let length = first.end?.whole_second() - first.start.whole_second();
        let end = start.instant(&crate::Zone::UTC, 0, self.zones).ok()? + length + if first.all_day { DAY } else { 0 };
        let end = end.min(Day::LAST.midnight().in_utc());
        // DTEND must be later than DTSTART (RFC 5545 §3.8.2.2).
        if end <= first.start {
            return (!first.all_day).then(|| "DURATION:PT0S".into());
        }
        let mut end = if matches!(start, Stamp::Utc(_)) { Stamp::Utc(end) } else { writer.stamp_shown(end) };
        self.with_tzid(&mut end);
        Some(end.line("DTEND"))
    }

    fn write(&mut self, uid: &str, item: &Item, mut set: RuleSet, writer: &Writer, mut recurrence_id: Option<Stamp>) {
        let end = set.start.clone().and_then(|start| self.end_line(item, &start, writer));
        let dates = set.dates.iter_mut().map(|date: &mut Rdate| &mut date.start);
        set.start
            .iter_mut()
            .chain(dates)
            .chain(&mut set.exdates)
            .chain(&mut recurrence_id)
            .for_each(|stamp| self.with_tzid(stamp));

        let Export { events, warnings, .. } = self;
        let mut line = |line: &str| push_line(events, line);
        line("BEGIN:VEVENT");
        line(&format!("UID:{}", escape(uid)));
        line(&Stamp::Utc(item.properties.stamp().unwrap_or(self.now)).line("DTSTAMP"));
        let mut lines = set.lines();
        lines.splice(1..1, end.into_iter().chain(recurrence_id.map(|id| id.line("RECURRENCE-ID"))));
        lines.iter().for_each(|text| line(text));
        Properties::write(&item.properties.0, 0, &mut line, &mut |name| {
            warnings.push(format!(
                "event {}: \"{}\" in ical_properties is left out of the export",
                item.id,
                excerpt(name)
            ));
        });
        line("END:VEVENT");
    }

    /// The file.
    pub fn finish(self) -> String {
        let mut head = String::new();
        ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//recurring_events//EN"]
            .iter()
            .for_each(|line| push_line(&mut head, line));
        for (tzid, (name, since)) in &self.used_zones {
            let lines = self.zones.find(name).map(|zone| vtimezone::definition(tzid, &zone, *since));
            lines.iter().flatten().for_each(|line| push_line(&mut head, line));
        }
        // A calendar must have a component (RFC 5545 §3.6).
        if self.events.is_empty() {
            vtimezone::definition("Etc/UTC", &crate::Zone::UTC, Instant(0))
                .iter()
                .for_each(|line| push_line(&mut head, line));
        }
        let mut file = self.events;
        file.insert_str(0, &head);
        push_line(&mut file, "END:VCALENDAR");
        file
    }
}
