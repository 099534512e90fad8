//! What a TZID can mean in a file: the server's zone of that name, and the file's own VTIMEZONE.

mod definition;
mod midnights;

use std::cell::RefCell;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::rc::Rc;

pub(super) use definition::{Defined, Definition};
use midnights::Midnights;
use rustc_hash::FxHashMap;

use super::component::Entry;
use super::reader::File;
use crate::rule::tzid;
pub(super) use crate::time::zone_name::{CUSTOM, is_iana_shaped};
use crate::time::{Day, Instant, NameSource, UnknownZone, Wall, Window, Zone, Zones};

/// The zone in which a time of a file is read.
#[derive(Clone)]
pub(super) struct FileZone {
    /// Its offsets.
    pub zone: Zone,
    origin: Origin,
}

#[derive(Clone)]
enum Origin {
    /// The server has it under this name.
    Server(Rc<str>),
    File(Rc<Definition>),
}

impl FileZone {
    pub fn utc() -> FileZone {
        FileZone { zone: Zone::UTC, origin: Origin::Server("Etc/UTC".into()) }
    }

    /// Returns the zone that the caller of an import names for floating times.
    pub fn of_argument(name: &str, zones: &dyn Zones) -> Result<Rc<FileZone>, UnknownZone> {
        let named = zones.require(name, NameSource::Column)?;
        Ok(Rc::new(FileZone { zone: named.zone, origin: Origin::Server(named.name) }))
    }

    /// Returns the name of a zone with the same offsets over `window`, or else of the nearest; and whether they are
    /// the same.
    pub fn name(&self, window: impl FnOnce() -> Window, zones: &dyn Zones) -> (Rc<str>, bool) {
        match &self.origin {
            Origin::Server(name) => (name.clone(), true),
            Origin::File(definition) => definition.nearest_name(window(), zones),
        }
    }
}

/// The two things that a TZID can mean.
pub(super) struct Meanings {
    pub server: Option<FileZone>,
    pub defined: Defined,
}

impl Meanings {
    /// Returns the file's own zone, if it has one.
    pub fn own(&self) -> Option<FileZone> {
        let Defined::Zone(definition) = &self.defined else { return None };
        Some(FileZone { zone: definition.zone.clone(), origin: Origin::File(definition.clone()) })
    }

    /// Whether there are both, and they take `wall` for different instants.
    pub fn disagree_at(&self, wall: Wall) -> bool {
        let both = self.server.as_ref().zip(self.own());
        both.is_some_and(|(server, own)| server.zone.instant(wall) != own.zone.instant(wall))
    }
}

/// The zones of a file. A definition is read when it is first needed.
#[derive(Default)]
pub(super) struct FileZones {
    /// The [`loose_hash`] of each VTIMEZONE's TZID with its index, sorted by that hash, calendar and TZID.
    by_name: Vec<(u64, usize)>,
    cache: RefCell<Cache>,
    midnights: Midnights,
}

/// The definitions that were read lately.
#[derive(Default)]
struct Cache {
    by_index: FxHashMap<usize, Defined>,
    /// By X-WR-TIMEZONE and text, since the calendars of a file tend to repeat their definitions.
    by_text: FxHashMap<(Option<Box<str>>, Box<str>), Defined>,
    /// About how much memory they take.
    bytes: usize,
}

/// Returns a TZID without the differences that programs make between a VTIMEZONE and the times that refer to it.
fn loosely(name: &str) -> String {
    tzid(&super::text::unescape(name)).unwrap_or_default().trim_end_matches(':').to_lowercase()
}

/// Returns a hash of the loose spelling. It takes less memory than the spelling, and 64 bits tell a file's names apart.
fn loose_hash(name: &str) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(loosely(name))
}

fn tzid_of(entry: &Entry) -> &str {
    entry.key.as_deref().unwrap_or_default()
}

impl FileZones {
    pub fn of(file: &File) -> FileZones {
        let entries = file.zones.iter().enumerate().inspect(|_| crate::interrupt::poll());
        let mut by_name: Vec<(u64, usize)> =
            entries.map(|(index, entry)| (loose_hash(tzid_of(entry)), index)).collect();
        let place = |index: usize| (file.zones[index].calendar, tzid_of(&file.zones[index]), index);
        by_name.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| place(a.1).cmp(&place(b.1))));
        FileZones { by_name, ..FileZones::default() }
    }

    /// Returns what a TZID can mean in one of the file's calendars.
    pub fn meanings(&self, name: &str, calendar: usize, file: &File, zones: &dyn Zones) -> Meanings {
        let named = zones.resolve(name, NameSource::Tzid).ok();
        let index = match &named {
            Some(named) if named.is_area_and_city => None,
            Some(_) => self.index_of(name, calendar, file).filter(|&index| file.zones[index].calendar == calendar),
            None => self.index_of(name, calendar, file),
        };
        let server = named.map(|named| match &*named.name {
            "UTC" | "GMT" => FileZone::utc(),
            _ => FileZone { zone: named.zone, origin: Origin::Server(named.name) },
        });
        Meanings { server, defined: index.map_or(Defined::Nothing, |index| self.definition(index, file, zones)) }
    }

    /// Returns the VTIMEZONE of a name in that calendar or, if it has none, in another.
    fn index_of(&self, name: &str, calendar: usize, file: &File) -> Option<usize> {
        if self.by_name.is_empty() {
            return None;
        }
        let hash = loose_hash(name);
        let from_name = &self.by_name[self.by_name.partition_point(|&(known, _)| known < hash)..];
        let alike = &from_name[..from_name.partition_point(|&(known, _)| known == hash)];
        let place = |&(_, index): &(u64, usize)| (file.zones[index].calendar, tzid_of(&file.zones[index]));
        // Two definitions may differ in their letter case alone.
        let exact = alike.get(alike.partition_point(|known| place(known) < (calendar, name)));
        let in_calendar = alike.get(alike.partition_point(|known| place(known).0 < calendar));
        let found = exact.filter(|known| place(known) == (calendar, name)).or(in_calendar);
        // An empty TZID is a floating time, unless its own calendar defines it.
        let is_usable = |known: &&(u64, usize)| !name.is_empty() || place(known).0 == calendar;
        found.or(alike.last()).filter(is_usable).map(|&(_, index)| index)
    }

    fn definition(&self, index: usize, file: &File, zones: &dyn Zones) -> Defined {
        const SMALLEST_BUDGET: usize = 2 << 20;
        const BYTES_PER_ENTRY: usize = 256;
        let mut cache = self.cache.borrow_mut();
        if let Some(defined) = cache.by_index.get(&index) {
            return defined.clone();
        }
        if cache.bytes > SMALLEST_BUDGET.max(file.text.len()) {
            *cache = Cache::default();
        }
        let entry = &file.zones[index];
        let key = (file.default_zones[entry.calendar].clone(), file.text[entry.bytes.clone()].into());
        let defined = cache.by_text.get(&key).cloned().unwrap_or_else(|| {
            let defined = Definition::read(entry, file, zones);
            cache.bytes += entry.bytes.len() + key.0.as_ref().map_or(0, |name| name.len());
            cache.bytes += if let Defined::Zone(definition) = &defined { definition.bytes } else { 0 };
            cache.by_text.insert(key, defined.clone());
            defined
        });
        cache.bytes += BYTES_PER_ENTRY;
        cache.by_index.insert(index, defined.clone());
        defined
    }

    /// Returns the day that begins or ends at `instant` in the first of a calendar's zones in which one does.
    pub fn day_with_edge_at(&self, instant: Instant, calendar: usize, file: &File, zones: &dyn Zones) -> Option<Day> {
        let from_calendar = &file.zones[file.zones.partition_point(|entry| entry.calendar < calendar)..];
        let zones_of_calendar =
            from_calendar.iter().take_while(|entry| entry.calendar == calendar).filter_map(|entry| {
                let meanings = self.meanings(tzid_of(entry), calendar, file, zones);
                meanings.own().or(meanings.server).map(|found| found.zone)
            });
        self.midnights.day_with_edge_at(instant, calendar, zones_of_calendar)
    }
}
