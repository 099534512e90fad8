//! A file as rows of `events`, one UID at a time.

mod group;
mod vevent;
mod zones;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::component::Unfolded;
use super::properties::Properties;
use super::reader::{File, Source};
use super::zone_names::{FileZone, FileZones};
use super::{IcalError, Unusable};
use crate::event::Event;
use crate::time::Instant;
use crate::zone::Zones;

/// A file whose structure is sound. Its events are read only as they are asked for, which keeps memory small.
pub struct Calendar {
    file: File,
    zones: FileZones,
    /// The caller's zone for floating times.
    floating: Option<Rc<FileZone>>,
    /// Indexes of the file's events, with those of one UID together, in the order in which each UID first comes.
    order: Vec<(u32, u32)>,
    next: usize,
    others: std::vec::IntoIter<(usize, Option<Box<str>>, Unusable)>,
}

/// How much of an event a caller needs.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// Its schedule and its SUMMARY.
    Summary,
    /// All of it.
    Everything,
}

/// One row of `events`.
#[derive(Clone, Debug, Default)]
pub struct Row {
    /// The line on which its VEVENT begins.
    pub line: usize,
    /// Its schedule, with its cancellations.
    pub event: Event<'static>,
    /// For a replaced occurrence, the row of its series in the group, if the file has the series.
    pub series: Option<usize>,
    /// For a replaced occurrence, its start in the series.
    pub original_start: Option<Instant>,
    /// Its SUMMARY.
    pub summary: Option<String>,
    /// Its SEQUENCE.
    pub sequence: i64,
    /// The rest of it.
    pub properties: Properties,
    /// The slips that were mended.
    pub warnings: Vec<String>,
}

/// All that a file says about one UID.
#[derive(Clone, Debug, Default)]
pub struct Group {
    /// The UID. Only a component that is skipped may have none.
    pub uid: Option<String>,
    /// The series and the parts that it is split into, in the order of time, and then the replaced occurrences.
    pub rows: Vec<Row>,
    /// The components that give no row, by their line.
    pub skipped: Vec<(usize, Unusable)>,
    /// What this says of the rows that an earlier import has made.
    pub scope: Scope,
}

impl Group {
    /// Whether a component is skipped because it cannot be read, and not because of what it says.
    pub fn has_unusable(&self) -> bool {
        self.skipped.iter().any(|(_, reason)| reason.is_a_loss())
    }
}

/// What a group says of the rows that are stored under its UID.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Scope {
    /// Nothing, since its series cannot be read.
    #[default]
    Nothing,
    /// They are these rows and no others, as of this SEQUENCE.
    Whole(i64),
    /// It has single occurrences without their series, as a changed invitation does. Those listed are cancelled.
    Occurrences(Vec<Cancelled>),
}

/// An occurrence that a file cancels without having its series.
#[derive(Clone, Debug, PartialEq)]
pub struct Cancelled {
    /// The line on which its VEVENT begins.
    pub line: usize,
    /// Its start in the series.
    pub at: Instant,
    /// Its SEQUENCE.
    pub sequence: i64,
}

impl Calendar {
    /// Checks the file. A floating time takes `time_zone`, else the calendar's X-WR-TIMEZONE, else UTC.
    pub fn read(source: Source, time_zone: Option<&str>, zones: &dyn Zones) -> Result<Calendar, IcalError> {
        let floating = time_zone.map(|name| FileZone::of_argument(name, zones)).transpose()?;
        let mut file = File::read(source)?;
        for entry in file.events.iter_mut().filter(|entry| entry.key.is_none()) {
            entry.key = Some(Unfolded::of(&file.text, entry).fingerprint().into());
        }
        let mut first_of_uid = FxHashMap::default();
        let places = file.events.iter().zip(0..).inspect(|_| crate::interrupt::poll());
        let mut order: Vec<(u32, u32)> =
            places.map(|(entry, index)| (*first_of_uid.entry(&entry.key).or_insert(index), index)).collect();
        drop(first_of_uid);
        order.sort_unstable();
        let others = std::mem::take(&mut file.others).into_iter();
        Ok(Calendar { zones: FileZones::of(&file), file, floating, order, next: 0, others })
    }

    /// The next UID's rows; after the last, each component that is no event.
    pub fn next_group(&mut self, detail: Detail, zones: &dyn Zones) -> Option<Group> {
        let Some(members) = self.order[self.next..].chunk_by(|a, b| a.0 == b.0).next() else {
            let (line, uid, reason) = self.others.next()?;
            return Some(Group { uid: uid.map(String::from), skipped: vec![(line, reason)], ..Group::default() });
        };
        self.next += members.len();
        let entries = members.iter().map(|&(_, index)| &self.file.events[index as usize]);
        let mut group = group::assemble(entries.map(|entry| vevent::read(self, entry, detail, zones)).collect(), zones);
        group.uid = self.file.events[members[0].1 as usize].key.as_deref().map(String::from);
        Some(group)
    }
}
