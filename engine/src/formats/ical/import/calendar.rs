//! Goes through a file one UID at a time.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::context::FileContext;
use super::recurrence::RecurrenceSource;
use super::{Detail, Importer, IncomingRow, Plan, Skipped, Versions, vevent};
use crate::formats::ical::component::{Unfolded, fingerprint};
use crate::formats::ical::limits::UID_EVENTS;
use crate::formats::ical::method::Method;
use crate::formats::ical::properties::Properties;
use crate::formats::ical::reader::{File, FileContents, Place};
use crate::formats::ical::zone_names::{FileZone, FileZones};
use crate::formats::ical::{IcalError, Unusable};
use crate::time::Zones;

/// About how many bytes the events that are being stored at one time should need together.
pub const WORKING_MEMORY: usize = 8 << 20;

/// A file whose structure is sound. Its events are read only as they are asked for, which keeps memory small.
pub struct Calendar<'a> {
    context: FileContext<'a>,
    position: Position,
}

/// How far a [`Calendar`] has been read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Position {
    events: usize,
    others: usize,
}

/// Returns the event's UID, or else one made from its content.
fn uid_of(file: &File, place: &Place) -> String {
    let entry = file.entry(place);
    entry.key.map_or_else(|| fingerprint(&file.text[entry.bytes]), String::from)
}

/// Sorts the events by a hash of their UID first, since a table of all UIDs could be larger than the file.
fn sort_by_uid(file: &mut File) {
    let mut events = std::mem::take(&mut file.events);
    let order = |place: &Place| {
        crate::interrupt::poll();
        (place.group, place.start)
    };
    for place in &mut events {
        place.group = (FxBuildHasher.hash_one(uid_of(file, place)) >> 16) as u32;
    }
    events.sort_unstable_by_key(order);
    for same_hash in events.chunk_by_mut(|first, second| first.group == second.group) {
        if let [only] = same_hash {
            only.group = only.start;
            continue;
        }
        let mut first_of_uid = FxHashMap::default();
        for place in same_hash {
            place.group = *first_of_uid.entry(uid_of(file, place)).or_insert(place.start);
        }
    }
    events.sort_unstable_by_key(order);
    file.events = events;
}

impl<'a> Calendar<'a> {
    /// Checks the file. A floating time takes `time_zone`, else the calendar's X-WR-TIMEZONE, else UTC.
    pub fn read(
        source: FileContents<'a>,
        time_zone: Option<&str>,
        zones: &dyn Zones,
    ) -> Result<Calendar<'a>, IcalError> {
        let floating = time_zone.map(|name| FileZone::of_argument(name, zones)).transpose()?;
        let mut file = File::read(source)?;
        sort_by_uid(&mut file);
        let has_cancel_method = file.headers.iter().any(|header| header.method == Method::Cancel);
        let context = FileContext { zones: FileZones::of(&file), file, floating, has_cancel_method };
        Ok(Calendar { context, position: Position::default() })
    }

    /// Returns the same calendar with its own copy of the text.
    pub fn into_owned(self) -> Calendar<'static> {
        let context = FileContext { file: self.context.file.into_owned(), ..self.context };
        Calendar { context, position: self.position }
    }

    /// Returns how far it has been read.
    pub fn position(&self) -> Position {
        self.position
    }

    /// Goes back, to read some UIDs again.
    pub fn seek(&mut self, position: Position) {
        self.position = position;
    }

    /// Returns the events of the next UID; after the last, each component that is no event.
    pub fn next_versions(&mut self, detail: Detail, zones: &dyn Zones) -> Option<Versions> {
        let events = &self.context.file.events[self.position.events..];
        let Some(places) = events.chunk_by(|first, second| first.group == second.group).next() else {
            let place = self.context.file.others.get(self.position.others)?;
            self.position.others += 1;
            let entry = self.context.file.entry(place);
            return Some(Versions::refused(
                entry.key.map(String::from),
                entry.line,
                self.context.file.reason_to_skip(place),
            ));
        };
        let count = places.len();
        let versions = self.read_versions(places, detail, zones);
        self.position.events += count;
        Some(versions)
    }

    fn read_versions(&self, places: &[Place], detail: Detail, zones: &dyn Zones) -> Versions {
        let uid = uid_of(&self.context.file, &places[0]);
        if let Err(limit) = UID_EVENTS.check(places.len()) {
            return Versions::refused(Some(uid), places[0].without_key().line, Unusable::OverLimit(limit));
        }
        let mut versions = Versions::of(uid, detail, places.len());
        for entry in places.iter().map(Place::without_key) {
            if let Some(reason) = self.context.file.headers[entry.calendar].method.reason_to_skip() {
                versions.skipped.push(Skipped::new(entry.line, reason));
                continue;
            }
            // Properties take many times the room of their text, so those of a large group are read later.
            let detail = if versions.working_memory() < WORKING_MEMORY / 4 { detail } else { Detail::Summary };
            versions.push(vevent::read(&self.context, &entry, detail, zones));
        }
        versions
    }

    /// Takes the properties out of a row of this file, reading them if that was put off.
    pub fn take_properties(&self, row: &mut IncomingRow) -> Properties {
        let Some(entry) = row.unread.take() else { return std::mem::take(&mut row.properties) };
        let lines = Unfolded::of(&self.context.file.text, &entry);
        let event = lines.component();
        vevent::kept_properties(&event, &RecurrenceSource::of(&event, &self.context.file, entry.calendar))
    }

    /// Whether a plan may depend on the ATTENDEE and ORGANIZER of stored rows. If not, they need not be loaded.
    pub fn needs_attendees(&self) -> bool {
        self.context.has_cancel_method
    }

    /// Returns what the next UID makes where nothing is stored.
    pub fn next_plan(&mut self, detail: Detail, zones: &dyn Zones) -> Option<Plan> {
        let mut plan = Importer::plan(&[], self.next_versions(detail, zones)?, zones);
        for row in plan.rows.iter_mut().filter(|_| detail == Detail::Everything) {
            row.properties = self.take_properties(row);
        }
        Some(plan)
    }
}
