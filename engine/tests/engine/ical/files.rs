//! Small files, and what they hold without any table.

use recurring_events_engine::formats::ical::Properties;
use recurring_events_engine::formats::ical::import::{FileReader, Plan};
use recurring_events_engine::{Limit, Window, event::Event};

use crate::notation::{window, zones};
use crate::rows::{expand, in_utc, times_of};

/// Takes lines with spaces between them. A middle dot is a space.
pub fn lines_of(text: &str) -> impl Iterator<Item = String> {
    text.split_whitespace().map(|line| line.replace('·', " "))
}

/// A calendar with the lines of `head`, and then these events. An event's UID is `a` unless it has one.
pub fn ics_with(head: &str, events: &[&str]) -> String {
    let event = |lines: &&str| {
        format!(" BEGIN:VEVENT {} {lines} END:VEVENT", if lines.contains("UID:") { "" } else { "UID:a" })
    };
    let text =
        format!("BEGIN:VCALENDAR VERSION:2.0 {head} {} END:VCALENDAR", String::from_iter(events.iter().map(event)));
    lines_of(&text).map(|line| line + "\r\n").collect()
}

pub fn ics(events: &[&str]) -> String {
    ics_with("", events)
}

pub fn unfolded(file: &str) -> Vec<String> {
    file.replace("\r\n ", "").lines().map(String::from).collect()
}

/// The range in which the tests look for occurrences.
pub fn thirty_years() -> Window {
    window("2000-01-01", "2030-01-01")
}

pub fn compact(occurrences: impl IntoIterator<Item = Event<'static>>) -> String {
    let short = |time: &str| time[2..].replace(['-', ':'], "").replace(' ', "T");
    let both = |event: Event| times_of(&event).split('/').map(short).collect::<Vec<_>>().join("/");
    let mut all: Vec<String> = occurrences.into_iter().map(both).collect();
    all.sort();
    all.join(" ")
}

#[track_caller]
pub fn plans(file: &[u8], time_zone: Option<&str>) -> Vec<Plan> {
    let mut calendar = FileReader::read(file, time_zone, zones()).unwrap();
    std::iter::from_fn(|| calendar.next_plan(zones())).collect()
}

#[track_caller]
pub fn occurrences_in(file: &[u8], time_zone: Option<&str>, window: Window) -> String {
    let rows = plans(file, time_zone).into_iter().flat_map(|plan| plan.rows);
    compact(rows.flat_map(|row| expand(&row.event, &in_utc(window, Limit::NONE), zones())))
}

/// The occurrences of a file, as `ical_occurrences` finds them.
#[track_caller]
pub fn direct(file: &str) -> String {
    occurrences_in(file.as_bytes(), None, thirty_years())
}

/// The properties of a file's one event.
#[track_caller]
pub fn properties_of(file: &[u8]) -> Properties {
    let [plan] = &plans(file, None)[..] else { panic!("the file must have one UID") };
    FileReader::read(file, None, zones()).unwrap().properties_of(&plan.rows[0])
}

/// Asserts the form that RFC 5545 gives a file: its lines (§3.1), and what it and each event must have (§3.6).
#[track_caller]
pub fn assert_well_formed(file: &str) {
    for line in file.strip_suffix("\r\n").unwrap().split("\r\n") {
        assert!((1..=75).contains(&line.len()), "{line:?}");
        assert!(!line.contains(|c: char| c.is_ascii_control() && c != '\t'), "{line:?}");
    }
    let lines = unfolded(file);
    // Each component that is open, with the names of its properties so far.
    let mut open: Vec<(&str, Vec<&str>)> = Vec::new();
    let mut components = 0;
    for line in &lines {
        let (name, rest) = line.split_at(line.find([':', ';']).unwrap());
        assert!(name.bytes().all(|c| c.is_ascii_uppercase() || c.is_ascii_digit() || c == b'-'), "{line}");
        match name {
            "BEGIN" => open.push((&rest[1..], Vec::new())),
            "END" => {
                let (component, names) = open.pop().unwrap();
                assert_eq!(component, &rest[1..]);
                let required: &[&str] = match component {
                    "VCALENDAR" => &["VERSION", "PRODID"],
                    "VEVENT" => &["UID", "DTSTAMP", "DTSTART"],
                    "VALARM" => &["ACTION", "TRIGGER"],
                    "VTIMEZONE" => &["TZID"],
                    "STANDARD" | "DAYLIGHT" => &["DTSTART", "TZOFFSETFROM", "TZOFFSETTO"],
                    _ => &[],
                };
                for name in required {
                    assert_eq!(names.iter().filter(|other| *other == name).count(), 1, "{name} in {file}");
                }
                assert!(!(names.contains(&"DTEND") && names.contains(&"DURATION")), "{file}");
                components += 1;
            }
            _ => open.last_mut().unwrap().1.push(name),
        }
        if let Some(tzid) = rest.strip_prefix(";TZID=").and_then(|rest| rest.split([':', ';']).next()) {
            assert!(lines.contains(&format!("TZID:{}", tzid.trim_matches('"'))), "{tzid} has no VTIMEZONE");
        }
    }
    assert!(open.is_empty() && components > 1 && lines[0] == "BEGIN:VCALENDAR", "{file}");
}
