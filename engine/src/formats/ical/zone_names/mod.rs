//! This module finds the two things that a TZID can mean in a file: the server's zone of that name, and the file's own
//! VTIMEZONE.

mod definition;
mod midnights;

use std::cell::RefCell;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::rc::Rc;

pub(super) use definition::{DefinitionState, NearestZone, ZoneDefinition};
use midnights::MidnightFinder;
use rustc_hash::FxHashMap;

use super::component::ComponentEntry;
use super::reader::IndexedFile;
use crate::rule::clean_tzid;
pub(super) use crate::time::zone_name::{CUSTOM_PREFIX, is_iana_shaped};
use crate::time::{Day, Instant, NameSource, UnknownZone, Wall, Window, Zone, Zones};

/// The zone in which a time of a file is read.
#[derive(Clone)]
pub(super) struct FileZone {
    /// Its offsets.
    pub zone: Zone,
    provider: ZoneProvider,
}

/// Where the offsets of a [`FileZone`] come from.
#[derive(Clone)]
enum ZoneProvider {
    /// The server has it under this name.
    Server(Rc<str>),
    Vtimezone(Rc<ZoneDefinition>),
}

impl FileZone {
    pub fn utc() -> FileZone {
        FileZone { zone: Zone::UTC, provider: ZoneProvider::Server("Etc/UTC".into()) }
    }

    /// Returns the zone that the caller of an import names for floating times.
    pub fn of_argument(name: &str, zones: &dyn Zones) -> Result<Rc<FileZone>, UnknownZone> {
        // The second step gives a name that means the same in `timezone_name`, such as Europe/Brussels for CET.
        let named = zones.require(&zones.require(name, NameSource::Argument)?.name, NameSource::Tzid)?;
        Ok(Rc::new(FileZone { zone: named.zone, provider: ZoneProvider::Server(named.name) }))
    }

    /// Returns the server's zone with the same offsets over `window`, or else the nearest.
    pub fn nearest_server_zone(&self, window: impl FnOnce() -> Window, zones: &dyn Zones) -> NearestZone {
        match &self.provider {
            ZoneProvider::Server(name) => NearestZone { name: name.clone(), is_exact: true },
            ZoneProvider::Vtimezone(definition) => definition.nearest_server_zone(window(), zones),
        }
    }
}

/// The two things that a TZID can mean.
pub(super) struct TzidMeanings {
    pub server: Option<FileZone>,
    pub defined: DefinitionState,
}

impl TzidMeanings {
    /// Returns the file's own zone, if it has one.
    pub fn zone_from_file(&self) -> Option<FileZone> {
        let DefinitionState::Zone(definition) = &self.defined else { return None };
        Some(FileZone { zone: definition.zone.clone(), provider: ZoneProvider::Vtimezone(definition.clone()) })
    }

    /// Whether there are both, and they take `wall` for different instants.
    pub fn disagree_at(&self, wall: Wall) -> bool {
        let both = self.server.as_ref().zip(self.zone_from_file());
        both.is_some_and(|(server, own)| server.zone.instant(wall) != own.zone.instant(wall))
    }
}

/// The zones of a file. A definition is read when it is first needed.
#[derive(Default)]
pub(super) struct FileZones {
    /// The [`loose_hash`] of each VTIMEZONE's TZID with its index, sorted by that hash, calendar and TZID.
    by_name: Vec<(u64, usize)>,
    cache: RefCell<DefinitionCache>,
    midnights: MidnightFinder,
}

/// The definitions that were read lately.
#[derive(Default)]
struct DefinitionCache {
    by_index: FxHashMap<usize, DefinitionState>,
    /// The same by X-WR-TIMEZONE and text, since the calendars of a file tend to repeat their definitions.
    by_text: FxHashMap<(Option<Box<str>>, Box<str>), DefinitionState>,
    /// About how much memory they take.
    bytes: usize,
}

/// Returns a TZID without the differences that programs make between a VTIMEZONE and the times that refer to it.
fn loose_spelling(name: &str) -> String {
    clean_tzid(&super::text::unescape(name)).unwrap_or_default().trim_end_matches(':').to_lowercase()
}

/// Returns a hash of the loose spelling. It takes less memory than the spelling, and 64 bits tell a file's names apart.
fn loose_hash(name: &str) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(loose_spelling(name))
}

fn tzid_of(entry: &ComponentEntry) -> &str {
    entry.key.as_deref().unwrap_or_default()
}

impl FileZones {
    pub fn of(file: &IndexedFile) -> FileZones {
        let entries = file.zones.iter().enumerate().inspect(|_| crate::interrupt::poll());
        let mut by_name: Vec<(u64, usize)> =
            entries.map(|(index, entry)| (loose_hash(tzid_of(entry)), index)).collect();
        let sort_key = |index: usize| (file.zones[index].calendar, tzid_of(&file.zones[index]), index);
        by_name.sort_unstable_by(|&(hash, index), &(other_hash, other_index)| {
            hash.cmp(&other_hash).then_with(|| sort_key(index).cmp(&sort_key(other_index)))
        });
        FileZones { by_name, ..FileZones::default() }
    }

    /// Returns what a TZID can mean in one of the file's calendars.
    pub fn meanings(&self, name: &str, calendar: usize, file: &IndexedFile, zones: &dyn Zones) -> TzidMeanings {
        let named = zones.resolve(name, NameSource::Tzid).ok();
        let index = match &named {
            Some(named) if named.is_area_and_city => None,
            Some(_) => self.index_of(name, calendar, file).filter(|&index| file.zones[index].calendar == calendar),
            None => self.index_of(name, calendar, file),
        };
        let server = named.map(|named| match &*named.name {
            "UTC" | "GMT" => FileZone::utc(),
            _ => FileZone { zone: named.zone, provider: ZoneProvider::Server(named.name) },
        });
        TzidMeanings {
            server,
            defined: index.map_or(DefinitionState::Nothing, |index| self.definition(index, file, zones)),
        }
    }

    /// Returns the VTIMEZONE of a name in that calendar or, if it has none, in another.
    fn index_of(&self, name: &str, calendar: usize, file: &IndexedFile) -> Option<usize> {
        if self.by_name.is_empty() {
            return None;
        }
        let hash = loose_hash(name);
        let from_name = &self.by_name[self.by_name.partition_point(|&(known, _)| known < hash)..];
        let alike = &from_name[..from_name.partition_point(|&(known, _)| known == hash)];
        let calendar_of = |&(_, index): &(u64, usize)| file.zones[index].calendar;
        let sort_key = |&(_, index): &(u64, usize)| (file.zones[index].calendar, tzid_of(&file.zones[index]));
        // Two definitions may differ in their letter case alone.
        let exact = alike.get(alike.partition_point(|known| sort_key(known) < (calendar, name)));
        let in_calendar = alike.get(alike.partition_point(|known| calendar_of(known) < calendar));
        let found = exact.filter(|known| sort_key(known) == (calendar, name)).or(in_calendar);
        // An empty TZID is a floating time, unless its own calendar defines it.
        let is_usable = |known: &&(u64, usize)| !name.is_empty() || calendar_of(known) == calendar;
        found.or(alike.last()).filter(is_usable).map(|&(_, index)| index)
    }

    fn definition(&self, index: usize, file: &IndexedFile, zones: &dyn Zones) -> DefinitionState {
        const SMALLEST_BUDGET: usize = 2 << 20;
        const BYTES_PER_ENTRY: usize = 256;
        let mut cache = self.cache.borrow_mut();
        if let Some(defined) = cache.by_index.get(&index) {
            return defined.clone();
        }
        if cache.bytes > SMALLEST_BUDGET.max(file.text.len()) {
            *cache = DefinitionCache::default();
        }
        let entry = &file.zones[index];
        let default_zone = &file.headers[entry.calendar].default_zone;
        let key = (default_zone.clone(), file.text[entry.bytes.clone()].into());
        let defined = cache.by_text.get(&key).cloned().unwrap_or_else(|| {
            let defined = ZoneDefinition::read(entry, file, zones);
            cache.bytes += entry.bytes.len() + default_zone.as_ref().map_or(0, |name| name.len());
            cache.bytes += if let DefinitionState::Zone(definition) = &defined { definition.bytes } else { 0 };
            cache.by_text.insert(key, defined.clone());
            defined
        });
        cache.bytes += BYTES_PER_ENTRY;
        cache.by_index.insert(index, defined.clone());
        defined
    }

    /// Returns the day that begins or ends at `instant` in the first of a calendar's zones in which one does.
    pub fn day_with_boundary_at(
        &self,
        instant: Instant,
        calendar: usize,
        file: &IndexedFile,
        zones: &dyn Zones,
    ) -> Option<Day> {
        let from_calendar = &file.zones[file.zones.partition_point(|entry| entry.calendar < calendar)..];
        let zones_of_calendar =
            from_calendar.iter().take_while(|entry| entry.calendar == calendar).filter_map(|entry| {
                let meanings = self.meanings(tzid_of(entry), calendar, file, zones);
                meanings.zone_from_file().or(meanings.server).map(|found| found.zone)
            });
        self.midnights.day_with_boundary_at(instant, calendar, zones_of_calendar)
    }
}
