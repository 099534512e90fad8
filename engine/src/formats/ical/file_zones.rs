//! This module finds the two things that a TZID can mean in a file: the server's zone of that name, and the file's own
//! VTIMEZONE.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::rc::Rc;

use indexmap::IndexMap;
use rangemap::RangeSet;

use super::nearest_zone::DefinedZone;
use super::reader::{ComponentEntry, IndexedFile};
use super::vtimezone::Observances;
use crate::Cache;
use crate::rule::clean_tzid;
use crate::time::{DAY, Instant, NameSource, SECOND, Wall, Zone, Zones};

/// The offsets of a VCALENDAR's zones are collected for one *era* at a time, which is 2⁴⁸ microseconds (nine years).
const ERA_BITS: u32 = 48;

/// For each offset, the times at which any of some zones has it. The offsets are in the order in which they come up.
type Offsets = IndexMap<i64, RangeSet<Instant>>;

/// The zone in which a time of a file is read.
#[derive(Clone)]
pub(super) enum FileZone {
    /// The server has it under this name.
    Server(Zone, Rc<str>),
    Defined(Rc<DefinedZone>),
}

impl FileZone {
    pub fn utc() -> FileZone {
        FileZone::Server(Zone::UTC, "Etc/UTC".into())
    }

    pub fn zone(&self) -> &Zone {
        match self {
            FileZone::Server(zone, _) => zone,
            FileZone::Defined(defined) => &defined.zone,
        }
    }
}

/// The two things that a TZID can mean.
#[derive(Clone, Default)]
pub(super) struct TzidMeanings {
    pub server: Option<FileZone>,
    pub defined: Option<FileZone>,
    /// Whether the file has a definition, but not all of it can be read.
    pub is_unreadable: bool,
}

impl TzidMeanings {
    /// Whether there are both, and they take `wall` for different instants.
    pub fn disagree_at(&self, wall: Wall) -> bool {
        let both = self.server.as_ref().zip(self.defined.as_ref());
        both.is_some_and(|(server, defined)| server.zone().instant(wall) != defined.zone().instant(wall))
    }
}

/// The zones of a file. A definition is read when it is first needed.
pub(super) struct FileZones {
    /// The caller's zone for floating times.
    pub floating: Option<FileZone>,
    /// Each VTIMEZONE with a hash of its text, by the loose spelling of its TZID, its calendar and its exact TZID.
    by_name: BTreeMap<(String, u32, String), (ComponentEntry, u64)>,
    /// The definitions that were read lately, by that hash. The calendars of a file tend to repeat them.
    cache: Cache<u64, TzidMeanings>,
    /// The offsets of each VCALENDAR and era, so that a look-up does not depend on how many zones it has.
    offsets: Cache<(u32, i64), Rc<Offsets>>,
}

/// Returns a TZID without the differences that programs make between a VTIMEZONE and the times that refer to it.
fn loose_spelling(name: &str) -> String {
    clean_tzid(&super::text::unescape(name)).unwrap_or_default().trim_end_matches(':').to_lowercase()
}

/// Returns the meaning that a VTIMEZONE gives its TZID, and about how much memory that takes.
fn read(entry: &ComponentEntry, file: &IndexedFile, zones: &dyn Zones) -> (TzidMeanings, usize) {
    let (lines, tzid) = (file.lines_of(entry), file.name_of(entry, "TZID"));
    let component = lines.component();
    let observances = Observances::of(&component);
    let (is_unreadable, bytes) = (observances.is_none(), observances.as_ref().map_or(0, Observances::bytes));
    let mentioned =
        [component.value("X-LIC-LOCATION"), file.header_of(entry).x_wr_timezone.as_deref(), tzid.as_deref()];
    let known = mentioned.into_iter().filter_map(|name| Some(zones.resolve(name?, NameSource::Tzid).ok()?.name));
    let defined =
        observances.filter(|it| it.beginning.is_some()).map(|it| DefinedZone::new(Zone::new(it), known.collect()));
    (TzidMeanings { server: None, defined: defined.map(|it| FileZone::Defined(Rc::new(it))), is_unreadable }, bytes)
}

impl FileZones {
    pub fn of(file: &IndexedFile, floating: Option<FileZone>) -> FileZones {
        let (mut by_name, hasher) = (BTreeMap::new(), RandomState::new());
        for of_vcalendar in file.zones.chunk_by(|first, second| first.vcalendar == second.vcalendar) {
            let of_header = hasher.hash_one(&file.header_of(&of_vcalendar[0]).x_wr_timezone);
            for entry in of_vcalendar {
                crate::interrupt::poll();
                let tzid = file.name_of(entry, "TZID").unwrap_or_default();
                let hash = hasher.hash_one((of_header, file.text_of(entry)));
                by_name.entry((loose_spelling(&tzid), entry.vcalendar, tzid)).or_insert((*entry, hash));
            }
        }
        let (most_bytes, most_ranges) = (file.text.len().max(2 << 20), 50_000);
        FileZones { floating, by_name, cache: Cache::new(most_bytes), offsets: Cache::new(most_ranges) }
    }

    /// Returns what a TZID can mean in one of the file's calendars. The file cannot redefine a name such as Europe/Berlin.
    pub fn meanings(&self, name: &str, vcalendar: u32, file: &IndexedFile, zones: &dyn Zones) -> TzidMeanings {
        let named = zones.resolve(name, NameSource::Tzid).ok();
        let may_be_defined = !self.by_name.is_empty() && !named.as_ref().is_some_and(|named| named.is_area_and_city);
        // Another calendar's definition counts only for a name that means nothing else. An empty TZID is a floating time.
        let is_usable = |entry: &ComponentEntry| entry.vcalendar == vcalendar || (named.is_none() && !name.is_empty());
        let found = may_be_defined.then(|| self.find(name, vcalendar)).flatten().filter(|(entry, _)| is_usable(entry));
        let server = named.map(|named| match &*named.name {
            "UTC" | "GMT" => FileZone::utc(),
            _ => FileZone::Server(named.zone, named.name),
        });
        let defined = found.map(|(entry, hash)| self.cache.get_or_insert_with(hash, || read(entry, file, zones)));
        TzidMeanings { server, ..defined.unwrap_or_default() }
    }

    /// Returns the VTIMEZONE of a name in that calendar or, if it has none, in a later or else an earlier one.
    fn find(&self, name: &str, vcalendar: u32) -> Option<&(ComponentEntry, u64)> {
        let key = |vcalendar: u32, tzid: &str| (loose_spelling(name), vcalendar, tzid.to_owned());
        let alike_from = |vcalendar| self.by_name.range(key(vcalendar, "")..key(u32::MAX, "")).map(|(_, found)| found);
        // Two definitions may differ in their letter case alone.
        let exact = self.by_name.get(&key(vcalendar, name));
        exact.or_else(|| alike_from(vcalendar).next()).or_else(|| alike_from(0).next_back())
    }

    /// Returns an offset of one of a VCALENDAR's zones at which `time` is midnight or 23:59:59. Outlook writes
    /// the all-day date 2 March 2026 in Berlin as `20260301T230000Z`, and only those zones show which date that is.
    pub fn midnight_offset(&self, time: Instant, vcalendar: u32, file: &IndexedFile, zones: &dyn Zones) -> Option<i64> {
        let era = time.0 >> ERA_BITS;
        let offsets = self.offsets.get_or_insert_with(&(vcalendar, era), || {
            let entries = &file.zones[file.zones.partition_point(|entry| entry.vcalendar < vcalendar)..];
            let defined = entries.iter().take_while(|entry| entry.vcalendar == vcalendar).filter_map(|entry| {
                let meanings = self.meanings(&file.name_of(entry, "TZID").unwrap_or_default(), vcalendar, file, zones);
                meanings.defined.or(meanings.server)
            });
            offsets_in(era, defined)
        });
        let possible = [-SECOND, 0, DAY - SECOND, DAY].map(|edge| edge - time.utc().time_of_day());
        let in_use = possible.into_iter().filter(|offset| offsets.get(offset).is_some_and(|it| it.contains(&time)));
        in_use.min_by_key(|offset| offsets.get_index_of(offset))
    }
}

/// Returns the offsets that the zones have in an era, and the number of their ranges.
fn offsets_in(era: i64, zones: impl Iterator<Item = FileZone>) -> (Rc<Offsets>, usize) {
    let mut offsets = Offsets::new();
    for file_zone in zones {
        let mut start = Instant(era << ERA_BITS);
        while start.0 >> ERA_BITS == era {
            crate::interrupt::poll();
            let segment = file_zone.zone().segment(start);
            offsets.entry(segment.offset).or_default().insert(start..segment.end);
            start = segment.end;
        }
    }
    let ranges: usize = offsets.values().map(RangeSet::len).sum();
    (Rc::new(offsets), 1 + ranges)
}
