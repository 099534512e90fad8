//! This module exports rows of `events` as a strict RFC 5545 file.
//!
//! It decides which VEVENTs there are. `portable` chooses the lines that say when a series occurs, and `components`
//! checks and writes all the other properties.

mod components;
mod equivalents;
mod follow_clock;
mod grammar;
mod item;
mod json;
mod misread;
mod parameters;
mod portable;
mod property;
mod schedules;
mod time_zones;
mod uids;
mod values;
mod warnings;

use std::collections::BTreeMap;

use components::ComponentWriter;
use equivalents::EquivalentRules;
pub use item::{BadRow, Column, Item};
use portable::{Periods, PortableLines};
pub use schedules::ScheduleItem;
use time_zones::UsedZones;
use uids::UsedUids;
use warnings::Warnings;

use crate::formats::ical::text::{escape, push_line};
use crate::recurrence::{Expanded, LineWriter, Recurrence, RecurrenceError};
use crate::rule::{RuleSet, Stamp};
use crate::time::{DAY, Day, Instant, Wall, Window, Zones};

/// The most RDATE periods of a series that become VEVENTs, each of which repeats all of its properties.
const MAX_PERIODS: usize = 1000;

/// A whole file.
#[derive(Debug)]
pub struct Exported {
    /// Its text.
    pub file: String,
    /// What was left out, or what readers may get wrong.
    pub warnings: Vec<String>,
}

/// A file that is being written.
///
/// ```
/// use recurring_events_engine::event::Event;
/// use recurring_events_engine::formats::ical::export::{Export, Item};
/// use recurring_events_engine::{Day, NoZones};
///
/// let monday = Day::from_ymd(2026, 3, 2).unwrap();
/// let event = Event { starts_on: Some(monday), frequency: Some("weekly".into()), ..Event::default() };
/// let properties = Some(r#"{"SUMMARY": "Bins"}"#.into());
///
/// let mut export = Export::new(&NoZones, monday.midnight().in_utc());
/// export.add("bins", &Item { id: "1".into(), event, properties, ..Item::default() }, &[]).unwrap();
/// let file = export.finish().file;
/// assert!(file.contains("DTSTART;VALUE=DATE:20260302\r\nRRULE:FREQ=WEEKLY;BYDAY=MO\r\nSUMMARY:Bins\r\n"));
/// ```
pub struct Export<'a> {
    zones: &'a dyn Zones,
    /// The DTSTAMP of events that have none.
    now: Instant,
    events: String,
    used_zones: UsedZones<'a>,
    uids: UsedUids,
    equivalents: EquivalentRules,
    warnings: Warnings,
}

/// The times of one VEVENT.
struct VeventTimes {
    lines: RuleSet,
    /// The microseconds from its start to its end or, for an all-day event, to the start of its last day.
    length: Option<i64>,
    recurrence_id: Option<Stamp>,
}

/// Returns the length in whole seconds, if there is an end.
fn whole_length(recurrence: &Recurrence) -> Option<i64> {
    let end = (recurrence.start() + recurrence.length?).clamp(Instant::FIRST, Instant::LAST);
    Some(end.whole_second() - recurrence.start().whole_second())
}

/// Whether it is a one-off that is not cancelled.
fn occurs_once(recurrence: &Recurrence) -> bool {
    recurrence.is_one_off() && !recurrence.cancelled_days.contains(&recurrence.first_day())
}

impl<'a> Export<'a> {
    /// Returns an export without any event. `now` is the DTSTAMP of events that have none.
    pub fn new(zones: &'a dyn Zones, now: Instant) -> Export<'a> {
        let (events, by_tzid, uids, warnings) = Default::default();
        let equivalents = EquivalentRules::new();
        Export { zones, now, events, used_zones: UsedZones { zones, by_tzid }, uids, equivalents, warnings }
    }

    /// Adds a series or a one-off with the rows that replace its occurrences.
    pub fn add(&mut self, uid: &str, series: &Item, replacements: &[Item]) -> Result<(), BadRow> {
        let mut recurrence_ids = BTreeMap::new();
        if let Some(recurrence) = series.recurrence(self.zones)? {
            let uid = self.uids.claim(uid, None, &series.id);
            recurrence_ids =
                self.add_series(&uid, series, recurrence, replacements).map_err(|it| series.bad_row(it))?;
            for (&index, recurrence_id) in &recurrence_ids {
                let row = &replacements[index];
                let Some(once) = row.recurrence(self.zones)? else { continue };
                self.add_one_off(&uid, row, &once, Some(recurrence_id.clone())).map_err(|error| row.bad_row(error))?;
            }
        }
        // What no longer replaces an occurrence of the series is an event of its own.
        let mut unwritten = replacements.iter().enumerate().filter(|(index, _)| !recurrence_ids.contains_key(index));
        unwritten.try_for_each(|(_, row)| self.add(&format!("{}-{uid}", row.id), row, &[]))
    }

    /// Adds a replaced occurrence whose series is not in the file. These come after all series: readers would apply
    /// one to another calendar's series that has its UID.
    pub fn add_replacement(&mut self, uid: &str, row: &Item) -> Result<(), BadRow> {
        let Some(once) = row.recurrence(self.zones)? else { return Ok(()) };
        let original_start = row.original_start.filter(|start| start.utc().day().is_supported() && once.is_one_off());
        let Some(start) = original_start.map(Instant::whole_second) else { return self.add(uid, row, &[]) };
        let is_date = once.is_all_day && start.utc().time_of_day() == 0;
        let recurrence_id = if is_date { Stamp::Date(start.utc().day()) } else { Stamp::Utc(start) };
        let uid = self.uids.claim(uid, Some(start), &row.id);
        self.add_one_off(&uid, row, &once, Some(recurrence_id)).map_err(|error| row.bad_row(error))
    }

    /// Returns the index and the RECURRENCE-ID of each row that replaces an occurrence, after writing the series.
    fn add_series(
        &mut self,
        uid: &str,
        item: &Item,
        recurrence: Recurrence,
        replacements: &[Item],
    ) -> Result<BTreeMap<usize, Stamp>, RecurrenceError> {
        if recurrence.is_one_off() && replacements.is_empty() {
            return self.add_one_off(uid, item, &recurrence, None).map(|()| BTreeMap::new());
        }
        let expanded = recurrence.expand()?;
        if let Some(plain) = follow_clock::plain_recurrence(&expanded, &item.id, &mut self.warnings)? {
            return self.add_series(uid, item, plain, replacements);
        }
        let replaced = replaced_occurrences(&expanded, replacements);
        if replaced.is_empty() && expanded.series.first_in(Window::ALL).is_none() {
            return Ok(BTreeMap::new());
        }
        // ical.js fails on an RDATE period, so each becomes an override. An all-day event cannot have one at all.
        let mut periods = own_lengths(&expanded);
        let are_too_many = periods.len() > MAX_PERIODS && !expanded.recurrence.is_all_day;
        let kept_periods = if are_too_many { std::mem::take(&mut periods) } else { Periods::new() };
        let lines = expanded.recurrence.plain_lines()?;
        let writer = LineWriter::new(&expanded.recurrence)?;
        let mut portable = PortableLines::of(lines, replaced.keys().copied().collect(), &writer)?;
        let by_rules = portable.rewrite(&self.equivalents, &kept_periods)?;
        for part in portable.poorly_supported_parts() {
            self.warnings.note(&item.id, &format!("is exported with {part}, which few programs read"));
        }
        let length = whole_length(&expanded.recurrence);
        self.write(uid, item, VeventTimes { lines: portable.set.clone(), length, recurrence_id: None }, &writer);
        for (start, length) in periods {
            let lines = RuleSet { start: Some(writer.unambiguous_stamp(start)), ..RuleSet::default() };
            let recurrence_id = Some(portable.stamp(start, &by_rules));
            self.write(uid, item, VeventTimes { lines, length: Some(length), recurrence_id }, &writer);
        }
        Ok(replaced.into_iter().map(|(start, index)| (index, portable.stamp(start, &by_rules))).collect())
    }

    fn add_one_off(
        &mut self,
        uid: &str,
        item: &Item,
        once: &Recurrence,
        recurrence_id: Option<Stamp>,
    ) -> Result<(), RecurrenceError> {
        if occurs_once(once) && !once.start().utc().day().is_supported() {
            self.warnings.note(&item.id, "is left out, since it starts outside the years 1 to 9999");
        } else if occurs_once(once) {
            let writer = LineWriter::new(once)?;
            let lines =
                RuleSet { start: Some(writer.unambiguous_stamp(once.start().whole_second())), ..RuleSet::default() };
            self.write(uid, item, VeventTimes { lines, length: whole_length(once), recurrence_id }, &writer);
        }
        Ok(())
    }

    /// Returns the DTEND of an event, or the DURATION of one that takes no time or has a length in calendar days.
    fn end_line(
        &mut self,
        item: &Item,
        start_stamp: &Stamp,
        times: &VeventTimes,
        writer: &LineWriter,
    ) -> Option<String> {
        let schedule = item.schedule.as_ref().filter(|_| times.recurrence_id.is_none());
        if let Some(length) = schedule.and_then(|resolved| resolved.schedule().calendar_length()) {
            return Some(format!("DURATION:{}", length.value()));
        }
        let (id, length) = (&item.id, times.length?);
        if length < 0 {
            self.warnings.note(id, "is exported without its end, which is before its start");
            return None;
        }
        let is_all_day = matches!(start_stamp, Stamp::Date(_));
        let start = writer.recurrence.instant_of(start_stamp).ok()?;
        let latest = Day::LAST.midnight().in_utc();
        let mut end = start + length + if is_all_day { DAY } else { 0 };
        if end > latest {
            self.warnings.note(id, "is exported with an earlier end, since a file has no time after the year 9999");
            end = latest;
        }
        // DTEND must be later than DTSTART (RFC 5545 §3.8.2.2).
        if end <= start {
            return (!is_all_day).then(|| "DURATION:PT0S".into());
        }
        let mut end =
            if matches!(start_stamp, Stamp::Utc(_)) { Stamp::Utc(end) } else { writer.unambiguous_stamp(end) };
        self.used_zones.rename(&mut end);
        Some(end.line("DTEND"))
    }

    fn write(&mut self, uid: &str, item: &Item, times: VeventTimes, writer: &LineWriter) {
        let Some(start) = &times.lines.start.clone() else { return };
        let end = self.end_line(item, start, &times, writer);
        let VeventTimes { mut lines, mut recurrence_id, .. } = times;
        let dates = lines.dates.iter_mut().map(|date| &mut date.start);
        for stamp in lines.start.iter_mut().chain(dates).chain(&mut lines.exdates).chain(&mut recurrence_id) {
            self.used_zones.rename(stamp);
        }
        let out = &mut self.events;
        push_line(out, &["BEGIN:VEVENT"]);
        push_line(out, &["UID:", &escape(uid)]);
        let after_uid = out.len();
        let mut lines = lines.lines();
        lines.splice(1..1, end.into_iter().chain(recurrence_id.map(|id| id.line("RECURRENCE-ID"))));
        lines.iter().for_each(|line| push_line(out, &[line]));

        let zones = &mut self.used_zones;
        let stamp = ComponentWriter { item, start, out, zones, warnings: &mut self.warnings }.write_event();
        out.insert_str(after_uid, &stamp.unwrap_or_else(|| Stamp::Utc(self.now).line("DTSTAMP") + "\r\n"));
        push_line(out, &["END:VEVENT"]);
    }

    /// Returns the whole file, with its warnings.
    pub fn finish(mut self) -> Exported {
        let mut head = "BEGIN:VCALENDAR\r\nVERSION:2.0\r\nPRODID:-//recurring_events//EN\r\n".to_owned();
        // A calendar must have a component (RFC 5545 §3.6).
        if self.events.is_empty() {
            self.used_zones.tzid(&"Etc/UTC".into(), Wall(0));
        }
        self.used_zones.write(&mut head);
        self.events.insert_str(0, &head);
        Exported { file: self.events + "END:VCALENDAR\r\n", warnings: self.warnings.into_messages() }
    }
}

/// Returns the index of the first replacement of each occurrence that has one, by the start that the series has now.
fn replaced_occurrences(expanded: &Expanded, replacements: &[Item]) -> BTreeMap<Instant, usize> {
    let (indexes, original_starts): (Vec<usize>, Vec<Instant>) =
        replacements.iter().enumerate().filter_map(|(index, row)| Some((index, row.original_start?))).unzip();
    let if_replacing = |(index, start): (usize, Option<Instant>)| {
        crate::interrupt::poll();
        let start = start.filter(|&start| !expanded.series.occurs_at(start))?;
        let row = replacements[index].recurrence(expanded.recurrence.zones).ok()??;
        (occurs_once(&row) && row.start().utc().day().is_supported()).then_some((start.whole_second(), index))
    };
    indexes.into_iter().zip(expanded.replaced_starts(&original_starts)).rev().filter_map(if_replacing).collect()
}

/// Returns the occurrences to which an RDATE period gives another length than the row's.
fn own_lengths(expanded: &Expanded) -> Periods {
    let series = &expanded.series;
    let periods = series.dates.iter().filter(|date| date.own_length.is_some() && series.occurs_at(date.start));
    // The dates ascend by start and then by length, so the longest period of a start is the one that stays.
    let mut lengths: Periods = periods.filter_map(|date| Some((date.start.whole_second(), date.own_length?))).collect();
    lengths.retain(|_, length| *length != series.length);
    lengths
}
