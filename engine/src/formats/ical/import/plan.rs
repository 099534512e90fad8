//! This module defines the importer's input, the stored rows, and its output, the plan of writes.

use rustc_hash::FxHashSet;

use super::Notes;
use super::identity::{VersionRank, attendees};
use crate::event::Event;
use crate::formats::ical::reader::ComponentEntry;
use crate::formats::ical::{Properties, SkipReason};
use crate::rule::NominalDuration;
use crate::time::Instant;

/// One of the rows that a UID has in `events`, either before the import or after it.
#[derive(Clone, Debug, Default)]
pub struct ImportedRow {
    /// The line on which its VEVENT begins. It is `None` for a stored row, whose properties then stay.
    pub line: Option<usize>,
    /// In a plan, which of the stored rows it is or takes the place of. A new row has none.
    pub stored: Option<usize>,
    /// The columns that say when it occurs, with its recurrence rows and cancellations.
    pub event: Event<'static>,
    /// Its DURATION, if that has calendar days. `event` holds an exact length in its place.
    pub(super) calendar_length: Option<NominalDuration>,
    /// For a replaced occurrence, the index of its series in the same list of rows, if it has one.
    pub series: Option<usize>,
    /// For a replaced occurrence, its start in the series.
    pub original_start: Option<Instant>,
    /// What imports note in it for later ones.
    pub notes: Notes,
    /// Warnings about it, such as the mistakes that were repaired.
    pub warnings: Vec<String>,
    /// Whether the properties of a stored row no longer have the digest in its notes. The host sets this.
    pub has_edited_content: bool,
    /// Whether the stored row must be written even if the file gives it the properties that it has. A series is written
    /// whenever its exceptions change, so that a concurrent edit under REPEATABLE READ fails and does not miss them.
    pub must_be_written: bool,
    /// Whether it is updated though its columns stay: its recurrence rows or cancellations change, or its UID loses rows.
    pub has_other_changes: bool,
    pub(super) rank: VersionRank,
    /// The attendees of a stored row.
    pub(super) attendees: FxHashSet<u64>,
    /// Its VEVENT. Properties take many times the room of their text, so they are parsed only when they are needed.
    pub(super) entry: Option<ComponentEntry>,
    pub(super) property_memory: usize,
}

impl ImportedRow {
    /// Returns a stored row whose `series` is not set yet. Of its properties, only SEQUENCE, DTSTAMP, ORGANIZER,
    /// ATTENDEE and the notes are read.
    pub fn loaded(event: Event<'static>, original_start: Option<Instant>, properties: &Properties) -> ImportedRow {
        let notes = Notes::of(properties);
        let sequence = notes.record.sequence.or_else(|| properties.get("SEQUENCE")?.trim().parse().ok()).unwrap_or(0);
        let rank = notes.cancelled.unwrap_or(VersionRank::new(sequence, properties.get("DTSTAMP")));
        let attendees = attendees(properties.all("ATTENDEE"), properties.get("ORGANIZER"));
        ImportedRow { event, original_start, rank, notes, attendees, ..ImportedRow::default() }
    }

    /// Returns the stored row at `index` as a row for the plan, without its `series`.
    pub(super) fn of_stored(stored: &[ImportedRow], index: usize) -> ImportedRow {
        ImportedRow { stored: Some(index), series: None, ..stored[index].clone() }
    }

    pub(super) fn is_series(&self) -> bool {
        self.original_start.is_none() && self.notes.cancelled.is_none()
    }

    /// Makes an override the one-off that replaces the occurrence at `start`.
    pub(super) fn make_replacement(&mut self, start: Instant) {
        if self.event.recurrence.take().is_some() {
            self.warn("this replaces one occurrence, so its own rules and dates are ignored");
        }
        self.original_start = Some(start);
    }

    /// Adds a warning, unless it has that one already.
    pub fn warn(&mut self, text: impl std::fmt::Display) {
        let warning = self.line.map(|line| format!("line {line}: {text}"));
        self.warnings.extend(warning.filter(|warning| !self.warnings.contains(warning)));
    }

    /// Returns about how many bytes the engine and the server need together while they write it.
    pub fn working_memory(&self) -> usize {
        let rule_bytes = self.event.recurrence.as_deref().map_or(0, str::len);
        let recorded_overrides = self.notes.record.of_uid.as_ref().map_or(0, |record| record.overrides.len());
        let note_memory = 1500 * (1 + self.notes.cancellations.len()) + 800 * recorded_overrides;
        self.property_memory.max(2000) + 10 * rule_bytes + note_memory
    }
}

/// A component that gives no row.
#[derive(Clone, Debug)]
pub struct Skipped {
    /// The line on which it begins.
    pub line: usize,
    /// Why it gives none.
    pub reason: SkipReason,
    /// What it does to the stored rows all the same, if anything.
    pub effect: Option<Effect>,
    /// What was repaired or ignored in it, if it is a cancellation.
    pub warnings: Vec<String>,
}

/// What a component that gives no row does. The numbers are indexes of stored rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    /// It does nothing, since this row is a later version of it.
    Keeps(usize),
    /// It deletes this row, or cancels occurrences of it.
    Changes(usize),
}

/// The writes that make the rows of one UID what a file says.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// The UID. Only a component that is skipped may have none.
    pub uid: Option<String>,
    /// The series and the parts that it is split into, in the order of time, and then the replaced occurrences.
    pub rows: Vec<ImportedRow>,
    /// The stored rows to delete. Those that are neither here nor in `rows` stay as they are.
    pub deleted: Vec<usize>,
    /// The file's rows that are as they were last imported, and are not written. Where a local edit has deleted one, it
    /// has no stored row.
    pub unchanged: Vec<ImportedRow>,
    /// The components that give no row.
    pub skipped: Vec<Skipped>,
}
