//! This module reads the events of a file one UID at a time.

use std::hash::{BuildHasher, RandomState};

use hashbrown::HashTable;

use super::recurrence::recurrence_properties;
use super::{ImportedRow, Importer, Plan, Versions};
use crate::formats::ical::component::uid_from_content;
use crate::formats::ical::file_zones::{FileZone, FileZones};
use crate::formats::ical::limits::UID_EVENTS;
use crate::formats::ical::method::Method;
use crate::formats::ical::property_names::RESERVED_PROPERTIES;
use crate::formats::ical::reader::{ComponentEntry, IndexedFile};
use crate::formats::ical::{IcalError, Properties, SkipReason};
use crate::time::{NameSource, Zones};

/// A file whose structure has been checked. Its events are parsed only as they are asked for, which keeps memory small.
///
/// ```
/// use recurring_events_engine::formats::ical::import::{Destination, FileReader, Importer};
/// use recurring_events_engine::{Day, NoZones};
///
/// let file = "BEGIN:VCALENDAR\n\
///             BEGIN:VEVENT\n\
///             UID:bins\n\
///             SUMMARY:Bins\n\
///             DTSTART;VALUE=DATE:20260302\n\
///             RRULE:FREQ=WEEKLY\n\
///             EXDATE;VALUE=DATE:20260316\n\
///             END:VEVENT\n\
///             END:VCALENDAR\n";
/// let mut calendar = FileReader::read(file.as_bytes(), None, &NoZones).unwrap();
///
/// let versions = calendar.next_versions(true, &NoZones).unwrap();
/// let row = &Importer::plan(&[], versions, Some(&Destination::new(vec![], [].into_iter())), &NoZones).rows[0];
/// assert_eq!(calendar.properties_of(row).get("SUMMARY"), Some("Bins"));
/// assert_eq!(row.event.starts_on, Day::from_ymd(2026, 3, 2));
/// assert_eq!(row.event.cancellations, [Day::from_ymd(2026, 3, 16).unwrap()]);
/// assert!(calendar.next_plan(&NoZones).is_none());
/// ```
pub struct FileReader<'a> {
    /// Its events are sorted: those of one UID are together, in the order in which each UID first comes.
    pub(super) file: IndexedFile<'a>,
    pub(super) file_zones: FileZones,
    /// Whether one of its calendars has METHOD:CANCEL. If not, the ATTENDEE and ORGANIZER of stored rows do not matter.
    pub needs_attendees: bool,
    /// How many components have been read. An earlier value may be set again, to read some UIDs once more.
    pub position: usize,
}

/// Returns the event's UID, or else one made from its content.
fn uid_of(file: &IndexedFile, entry: &ComponentEntry) -> String {
    file.name_of(entry, "UID").unwrap_or_else(|| uid_from_content(file.text_of(entry)))
}

/// Sorts the events so that those of one UID are together, in the order in which each UID first comes. Its table has only
/// the index of each UID's latest event, since one of the UIDs themselves could be larger than the file.
fn sort_by_uid(file: &mut IndexedFile) {
    let (mut table, hasher) = (HashTable::with_capacity(file.events.len()), RandomState::new());
    for index in 0..file.events.len() {
        let uid_at = |&index: &u32| uid_of(file, &file.events[index as usize]);
        let uid = uid_at(&(index as u32));
        let latest = table.entry(hasher.hash_one(&uid), |it| uid_at(it) == uid, |it| hasher.hash_one(uid_at(it)));
        let earlier = std::mem::replace(latest.or_insert(index as u32).get_mut(), index as u32) as usize;
        file.events[index].group = if earlier == index { index as u32 } else { file.events[earlier].group };
    }
    file.events.sort_unstable_by_key(|entry| {
        crate::interrupt::poll();
        (entry.group, entry.start)
    });
}

impl<'a> FileReader<'a> {
    /// Returns the reader of a file in UTF-8 or with a byte-order mark, if its structure is sound. A floating time, which
    /// is one without a zone, is read in `time_zone`, else in the calendar's X-WR-TIMEZONE, else in UTC.
    pub fn read(bytes: &'a [u8], time_zone: Option<&str>, zones: &dyn Zones) -> Result<Self, IcalError> {
        // The second step gives a name that means the same in `timezone_name`, such as Europe/Brussels for CET.
        let find = |name| zones.require(&zones.require(name, NameSource::Argument)?.name, NameSource::Tzid);
        let floating = time_zone.map(find).transpose()?.map(|named| FileZone::Server(named.zone, named.name));
        let mut file = IndexedFile::read(bytes)?;
        sort_by_uid(&mut file);
        let needs_attendees = file.headers.iter().any(|header| header.method.as_deref() == Some(&Ok(Method::Cancel)));
        Ok(FileReader { file_zones: FileZones::of(&file, floating), file, needs_attendees, position: 0 })
    }

    /// Returns the same reader with its own copy of the text.
    pub fn into_owned(self) -> FileReader<'static> {
        FileReader { file: IndexedFile { text: self.file.text.into_owned().into(), ..self.file }, ..self }
    }

    /// Returns the events of the next UID, which have their digests if they are `to_be_stored`. After the last UID, it
    /// returns each component that is not an event.
    pub fn next_versions(&mut self, to_be_stored: bool, zones: &dyn Zones) -> Option<Versions> {
        let (file, mut next) = (&self.file, Versions::default());
        let events = file.events.get(self.position..).unwrap_or_default();
        let Some(entries) = events.chunk_by(|first, second| first.group == second.group).next() else {
            let other = file.others.get(self.position - file.events.len())?;
            self.position += 1;
            next.reports.skip_line(Some(other.line as usize), file.reason_to_skip(other));
            return Some(Versions { uid: file.name_of(other, "UID"), ..next });
        };
        self.position += entries.len();
        next.uid = Some(uid_of(file, &entries[0]));
        if let Err(limit) = UID_EVENTS.check(entries.len()) {
            next.reports.skip_line(Some(entries[0].line as usize), SkipReason::OverLimit(limit));
            return Some(next);
        }
        next.versions.reserve_exact(entries.len());
        for entry in entries {
            match file.header_of(entry).method.as_deref().unwrap_or(&Ok(Method::Publish)) {
                Ok(method) => next.versions.push(self.read_event(entry, *method, to_be_stored, zones)),
                Err(reason) => next.reports.skip_line(Some(entry.line as usize), reason.clone()),
            }
            // Parsed lines take several times the room of their text, so only the UID's first event keeps them.
            let row = next.versions.iter_mut().skip(1).next_back().and_then(|version| version.row.as_mut());
            row.into_iter().flat_map(|row| &mut row.event.recurrence).for_each(|text| text.forget_lines());
        }
        Some(next)
    }

    /// Returns the properties of a row of this file.
    pub fn properties_of(&self, row: &ImportedRow) -> Properties {
        let Some(lines) = row.entry.map(|entry| self.file.lines_of(&entry)) else { return Properties::default() };
        let event = lines.component();
        Properties::of(&event, &[&RESERVED_PROPERTIES[..], &recurrence_properties(&event)].concat())
    }

    /// Returns the plan for the next UID, as it would be if nothing were stored.
    pub fn next_plan(&mut self, zones: &dyn Zones) -> Option<Plan> {
        Some(Importer::plan(&[], self.next_versions(false, zones)?, None, zones))
    }
}
