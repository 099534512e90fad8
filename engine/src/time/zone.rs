//! Time zones, and the one policy for wall times that a zone skips or repeats.
//!
//! A skipped wall time moves forward by the gap, and a repeated one is the first (RFC 5545 §3.3.5). Both come to
//! reading it with the offset from before the change.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::error::{ErrorKind, UserError, excerpt};
use crate::time::{Instant, MAX_OFFSET, Wall};

/// One zone of a zone database.
pub trait ZoneRules {
    /// Microseconds east of UTC at `instant`.
    fn offset_at(&self, instant: Instant) -> i64;
    /// The first instant after `after` at which the offset may change. It need not look past `limit`.
    fn next_change(&self, after: Instant, limit: Instant) -> Option<Instant>;
}

/// Where the name of a zone comes from. That decides what `UTC+3`, `CET` and `IST` mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NameSource {
    /// An argument of `recurring.zone`. A name is refused if it has two readings, or one that a setting can change.
    Argument,
    /// The column `timezone_name`, or an argument `time_zone`. Offsets and abbreviations are as in `AT TIME ZONE`.
    Column,
    /// The `timezone_name` of a row that is being read. This is as [`NameSource::Column`], but for names such as
    /// `Foo/Bar5`, which version 0.1.0 stored and read as POSIX strings. They keep that meaning, with a warning, so that
    /// one old row does not fail every query.
    StoredRow,
    /// A TZID, in a rule or in a file. An offset has the sign of ISO 8601, and `CET` has summer time.
    Tzid,
}

/// What a name means.
#[derive(Clone, Debug)]
pub struct NamedZone {
    /// Its offsets.
    pub zone: Zone,
    /// The IANA name, where there is one. Unless the source is [`NameSource::Argument`], it means this same zone when
    /// it is stored in `timezone_name`.
    pub name: Rc<str>,
    /// Whether the name that was given is an IANA name of the form Area/City, with or without a vendor's prefix.
    pub is_area_and_city: bool,
}

/// Why a name gives no zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// It is no name that we know.
    Unknown,
    /// It is an offset, whose sign PostgreSQL and ISO 8601 read in opposite ways.
    AmbiguousOffset,
    /// It is an abbreviation, whose meaning depends on the session.
    Abbreviation,
    /// It is a POSIX string, and too many others have come as TZIDs already.
    TooManyPosixZones,
}

/// Finds zones by their names.
pub trait Zones {
    /// Returns what a name means, in any letter case.
    fn resolve(&self, name: &str, source: NameSource) -> Result<NamedZone, Refusal>;

    /// Returns advice for a name that was refused.
    fn hint(&self, _name: &str, _refusal: Refusal) -> Option<String> {
        None
    }

    /// Returns what a name means, or an error that quotes it.
    fn require(&self, name: &str, source: NameSource) -> Result<NamedZone, UnknownZone> {
        self.resolve(name, source).map_err(|refusal| UnknownZone {
            name: excerpt(name),
            refusal,
            hint: self.hint(name, refusal),
        })
    }

    /// Returns the zone of a stored row's `timezone_name`.
    fn find(&self, name: &str) -> Option<Zone> {
        self.resolve(name, NameSource::StoredRow).ok().map(|named| named.zone)
    }

    /// Returns the zone of an argument `time_zone` or of a new `timezone_name`, or an error that quotes it.
    fn get(&self, name: &str) -> Result<Zone, UnknownZone> {
        self.require(name, NameSource::Column).map(|named| named.zone)
    }

    /// Returns the zone of a TZID, or an error that quotes it.
    fn get_tzid(&self, name: &str) -> Result<Zone, UnknownZone> {
        self.require(name, NameSource::Tzid).map(|named| named.zone)
    }

    /// Returns a `timezone_name` as the zone database spells it.
    fn spelling(&self, name: &str) -> String {
        self.resolve(name, NameSource::Column).map_or_else(|_| name.to_owned(), |named| named.name.to_string())
    }
}

/// A single zone answers to every name.
impl Zones for Zone {
    fn resolve(&self, name: &str, _source: NameSource) -> Result<NamedZone, Refusal> {
        Ok(NamedZone { zone: self.clone(), name: name.into(), is_area_and_city: false })
    }
}

/// Stands in where no zone database may be read: every zone is UTC, so every time is taken as written.
#[derive(Default)]
pub struct NoZones;

impl Zones for NoZones {
    fn resolve(&self, name: &str, source: NameSource) -> Result<NamedZone, Refusal> {
        Zone::UTC.resolve(name, source)
    }
}

/// A name that gives no zone.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("time zone \"{name}\" {}", match .refusal {
    Refusal::Unknown => "not recognized",
    Refusal::AmbiguousOffset => "is an ambiguous offset",
    Refusal::Abbreviation => "is an abbreviation, whose meaning depends on the session",
    Refusal::TooManyPosixZones => "is one POSIX string too many",
})]
pub struct UnknownZone {
    /// The name, cut to a length that suits a message.
    pub name: String,
    refusal: Refusal,
    hint: Option<String>,
}

impl UserError for UnknownZone {
    fn kind(&self) -> ErrorKind {
        if self.refusal == Refusal::TooManyPosixZones { ErrorKind::Limit } else { ErrorKind::Value }
    }

    fn hint(&self) -> Option<String> {
        self.hint.clone().or_else(|| Some("Use a name from pg_timezone_names, such as America/New_York.".into()))
    }
}

/// A stretch of time with one offset: from `start` up to, and without, `end`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Segment {
    pub start: Instant,
    pub end: Instant,
    pub offset: i64,
    /// The offset just before `start`. It equals `offset` where the segment merely continues another.
    pub offset_before: i64,
}

impl Segment {
    /// The first wall time that belongs to it, after those that were skipped or already shown.
    pub fn first_wall(self) -> Wall {
        self.start.utc() + self.offset.max(self.offset_before)
    }

    /// The first wall time after it.
    pub fn end_wall(self) -> Wall {
        self.end.utc() + self.offset
    }

    /// How much the clock skipped at `start`; negative where it went back.
    pub fn gap(self) -> i64 {
        self.offset - self.offset_before
    }
}

/// How a run of neighbouring wall times becomes instants.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    pub offset: i64,
    /// The first wall time that is read another way.
    pub end: Wall,
    /// Whether the zone skips these wall times.
    pub skipped: bool,
}

/// The wall times that resolve to some instant or later.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct WallsFrom {
    /// The first and last of those in a gap, which come to lie among the others.
    pub skipped: Option<(Wall, Wall)>,
    /// The rest are this and all later ones.
    pub from: Wall,
}

/// A time zone. Clones share one cache of its changes.
#[derive(Clone)]
pub struct Zone(Kind);

#[derive(Clone)]
enum Kind {
    Fixed(i64),
    Changing(Rc<Changes>),
}

/// A zone's segments, read from its rules a block of 2⁴⁷ microseconds (four and a half years) at a time.
struct Changes {
    rules: Box<dyn ZoneRules>,
    blocks: RefCell<FxHashMap<i64, Vec<Segment>>>,
    /// The two that were asked for last. A query goes back and forth between its window and each series' start.
    recent: [Cell<Segment>; 2],
}

const BLOCK_BITS: u32 = 47;

impl Changes {
    #[inline]
    fn segment(&self, instant: Instant) -> Segment {
        let mut recent = self.recent.iter().map(Cell::get);
        recent
            .find(|segment| segment.start <= instant && instant < segment.end)
            .unwrap_or_else(|| self.look_up(instant))
    }

    fn look_up(&self, instant: Instant) -> Segment {
        let block = instant.0 >> BLOCK_BITS;
        let mut blocks = self.blocks.borrow_mut();
        let segments = blocks.entry(block).or_insert_with(|| self.read_block(block));
        let segment = segments[segments.partition_point(|segment| segment.end <= instant)];
        self.recent[1].set(self.recent[0].replace(segment));
        segment
    }

    fn read_block(&self, block: i64) -> Vec<Segment> {
        let (first, end) = (Instant(block << BLOCK_BITS), Instant((block + 1) << BLOCK_BITS));
        // Starting early lets the first segment know of a change just before the block.
        let mut at = first - 2 * MAX_OFFSET;
        let offset = self.rules.offset_at(at);
        let mut current = Segment { start: at, end, offset, offset_before: offset };
        let mut segments = Vec::new();
        while let Some(change) = self.rules.next_change(at, end).filter(|&change| at < change && change < end) {
            let offset = self.rules.offset_at(change);
            if offset != current.offset {
                segments.push(Segment { end: change, ..current });
                current = Segment { start: change, end, offset, offset_before: current.offset };
            }
            at = change;
        }
        segments.push(current);
        // The early start itself is made up, so the segment that has it must not answer for the block before.
        segments[0].start = first.min(segments[0].end);
        segments
    }
}

impl Zone {
    /// Coordinated Universal Time, and the zone of times that have none.
    pub const UTC: Zone = Zone::fixed(0);

    /// A zone that is always `offset` microseconds east of UTC.
    pub const fn fixed(offset: i64) -> Zone {
        Zone(Kind::Fixed(offset))
    }

    /// A zone that follows `rules`.
    pub fn new(rules: impl ZoneRules + 'static) -> Zone {
        let nothing = Segment { start: Instant::MAX, end: Instant::MIN, offset: 0, offset_before: 0 };
        let changes =
            Changes { rules: Box::new(rules), blocks: RefCell::default(), recent: [nothing; 2].map(Cell::new) };
        Zone(Kind::Changing(Rc::new(changes)))
    }

    /// Returns the offset of a zone that was made by [`Zone::fixed`].
    pub(crate) fn fixed_offset(&self) -> Option<i64> {
        match self.0 {
            Kind::Fixed(offset) => Some(offset),
            Kind::Changing(_) => None,
        }
    }

    pub(crate) fn segment(&self, instant: Instant) -> Segment {
        const FIRST: Instant = Instant(Instant::FIRST.0 - 4 * MAX_OFFSET);
        const LAST: Instant = Instant(Instant::LAST.0 + 4 * MAX_OFFSET);
        let steady = |start, end, offset| Segment { start, end, offset, offset_before: offset };
        match &self.0 {
            Kind::Fixed(offset) => steady(Instant::MIN, Instant::MAX, *offset),
            Kind::Changing(changes) if instant < FIRST => steady(Instant::MIN, FIRST, changes.segment(FIRST).offset),
            Kind::Changing(changes) if instant > LAST => steady(LAST, Instant::MAX, changes.segment(LAST).offset),
            Kind::Changing(changes) => changes.segment(instant),
        }
    }

    /// The segments that begin with a change of offset after `from`, up to `to`.
    pub(crate) fn changes(&self, from: Instant, to: Instant) -> impl Iterator<Item = Segment> {
        let mut at = self.segment(from).end;
        std::iter::from_fn(move || {
            while at <= to && at != Instant::MAX {
                crate::interrupt::poll();
                let segment = self.segment(at);
                // A segment that a block of the cache cuts in two is met twice.
                if segment.start == std::mem::replace(&mut at, segment.end) && segment.gap() != 0 {
                    return Some(segment);
                }
            }
            None
        })
    }

    /// What the zone's clocks show at `instant`.
    pub fn wall(&self, instant: Instant) -> Wall {
        instant.utc() + self.segment(instant).offset
    }

    /// The instant that `wall` stands for.
    pub fn instant(&self, wall: Wall) -> Instant {
        wall.in_utc() - self.reading(wall).offset
    }

    pub(crate) fn reading(&self, wall: Wall) -> Reading {
        let near = self.segment(wall.in_utc());
        let mut segment = if near.first_wall() <= wall { near } else { self.segment(wall.in_utc() - MAX_OFFSET) };
        while wall >= segment.end_wall() && segment.end != Instant::MAX {
            segment = self.segment(segment.end);
            if wall < segment.first_wall() && segment.gap() > 0 {
                return Reading { offset: segment.offset_before, end: segment.first_wall(), skipped: true };
            }
        }
        Reading { offset: segment.offset, end: segment.end_wall(), skipped: false }
    }

    pub(crate) fn walls_from(&self, instant: Instant) -> WallsFrom {
        let segment = self.segment(instant);
        let since_change = instant - segment.start;
        let skipped =
            (since_change < segment.gap()).then(|| (instant.utc() + segment.offset_before, segment.first_wall() - 1));
        WallsFrom { skipped, from: (instant.utc() + segment.offset).max(segment.first_wall()) }
    }

    /// The latest wall time that resolves to `instant` or earlier.
    pub(crate) fn last_wall_until(&self, instant: Instant) -> Wall {
        let segment = self.segment(instant);
        (instant.utc() + segment.offset).max(segment.first_wall() - 1)
    }
}

impl fmt::Debug for Zone {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            Kind::Fixed(offset) => write!(out, "Zone({offset})"),
            Kind::Changing(_) => out.write_str("Zone(..)"),
        }
    }
}
