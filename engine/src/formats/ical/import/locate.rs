//! This module finds the occurrence that a RECURRENCE-ID names. Every override is matched here, with or without its
//! series.

use indexmap::IndexMap;

use super::ImportedRow;
use super::identity::{OverrideScope, OverrideTarget};
use super::notes::PartMove;
use crate::event::EventError;
use crate::recurrence::{Expanded, WallShift};
use crate::time::{Day, HOUR, Instant, Moment, Wall, Zone, Zones};

/// One row of a series, seen through the times that a file has for its occurrences.
///
/// These differ from the row's own once RANGE=THISANDFUTURE has moved it: after a move from 09:00 to 11:00, a file
/// still names an occurrence by 09:00 (RFC 5545 §3.8.4.4). That is its *named start*.
pub(super) struct Part<'a> {
    pub row: ImportedRow,
    pub expanded: Expanded<'a>,
    pub moved: Option<PartMove>,
    /// The zone of `timezone_name`, which even an all-day row has.
    row_zone: Zone,
    /// The named start of its first occurrence.
    pub first_named_start: Instant,
}

/// What a part is known by, and what its replacements have as their `series`. Unlike its position, this never changes.
pub(super) type PartNumber = usize;
/// The parts of a series in the order of time.
pub(super) type Parts<'a> = IndexMap<PartNumber, Part<'a>>;

/// Where an override belongs.
#[derive(Clone, Copy, Debug)]
pub(super) struct OccurrenceLocation {
    pub part: PartNumber,
    /// Its start in the row of that part.
    pub start: Instant,
    pub named_start: Instant,
    /// Whether the row has such an occurrence, cancelled or not.
    pub exists: bool,
}

impl<'a> Part<'a> {
    pub fn new(row: ImportedRow, zones: &'a dyn Zones) -> Result<Part<'a>, EventError> {
        crate::interrupt::poll();
        let expanded = row.event.to_recurrence(zones)?.into_owned(zones).expand()?;
        let first = expanded.first_from(Instant::MIN).unwrap_or(expanded.series.start);
        let row_zone = zones.find(row.event.zone_name()).unwrap_or(Zone::UTC);
        let part =
            Part { moved: row.notes.moved.as_deref().copied(), row, expanded, row_zone, first_named_start: first };
        Ok(Part { first_named_start: part.named_start(first), ..part })
    }

    /// Whether a file names its occurrences by dates.
    pub fn is_named_by_dates(&self) -> bool {
        self.moved.map_or(self.expanded.recurrence.is_all_day, PartMove::was_all_day)
    }

    fn instant_as_named(&self, wall: Wall) -> Instant {
        if self.is_named_by_dates() { wall.day().midnight().in_utc() } else { self.row_zone.instant(wall) }
    }

    /// Returns the wall time that the occurrence at `start` had before any move.
    pub fn named_wall(&self, start: Instant) -> Wall {
        let wall = self.expanded.series.candidate_wall_of(start);
        self.moved.map_or(wall, |moved| WallShift::between(moved.to, moved.old_wall()).apply_to(wall))
    }

    pub fn named_start(&self, start: Instant) -> Instant {
        if self.moved.is_some() { self.instant_as_named(self.named_wall(start)) } else { start }
    }

    /// Returns where a named start lies in the row.
    pub fn start_of(&self, named_start: Instant) -> Instant {
        let Some(moved) = self.moved else { return named_start };
        let shown = if moved.was_all_day() { named_start.utc() } else { self.row_zone.wall(named_start) };
        // On a day when the series' time is in a gap, clocks show a later one.
        let usual = shown.day().midnight() + moved.old_wall().time_of_day();
        let wall = if self.instant_as_named(usual) == named_start { usual } else { shown };
        let by = WallShift::between(moved.old_wall(), moved.to)
            .dropping_time_if_made_all_day(moved.was_all_day(), self.expanded.recurrence.is_all_day);
        self.start_at(by.apply_to(wall))
    }

    fn start_at(&self, wall: Wall) -> Instant {
        let recurrence = &self.expanded.recurrence;
        if recurrence.is_all_day { wall.day().midnight().in_utc() } else { recurrence.zone.instant(wall) }
    }

    fn has_occurrence(&self, start: Instant) -> bool {
        self.expanded.uncancelled.occurs_at(start)
    }

    /// Returns the date that a name means to an all-day series. Outlook writes the local midnight in UTC, and a file
    /// with one override may lack the zone that shows it.
    fn day_of(&self, target: OverrideTarget) -> Day {
        let (day, instant) = (target.day, target.moment().in_utc());
        if !target.date_is_utc {
            return day;
        }
        if self.row_zone.wall(instant).is_first_or_last_second_of_day() {
            return self.row_zone.wall(instant).day();
        }
        let occurs_on = |day: Day| self.has_occurrence(self.start_of(day.midnight().in_utc()));
        let may_be_eastern_midnight = instant.utc().time_of_day() >= 10 * HOUR;
        if may_be_eastern_midnight && !occurs_on(day) && occurs_on(day + 1) { day + 1 } else { day }
    }

    /// Returns the start in the row of the occurrence that a target names, or where it would be. With `moved`, the target
    /// has the times before that move, and otherwise the row's own.
    fn resolve(&self, target: OverrideTarget, moved: Option<PartMove>) -> Instant {
        let in_row = |start| if moved.is_some() { self.start_of(start) } else { start };
        match target.moment() {
            _ if moved.map_or(self.expanded.recurrence.is_all_day, PartMove::was_all_day) => {
                in_row(self.day_of(target).midnight().in_utc())
            }
            Moment::Instant(instant) => in_row(instant),
            Moment::Wall(wall) => in_row(self.row_zone.instant(wall)),
            Moment::Date(day) => {
                self.only_or_usual_start_on(day + moved.map_or(0, |it| it.to.day() - it.old_wall().day()))
            }
        }
    }

    fn only_or_usual_start_on(&self, day: Day) -> Instant {
        let usual = || self.start_at(day.midnight() + self.expanded.recurrence.origin().time_of_day());
        self.expanded.only_start_on(day).unwrap_or_else(usual)
    }
}

/// Returns where a target belongs among the parts of a series, of which there is at least one.
pub(super) fn locate(parts: &Parts, target: OverrideTarget) -> OccurrenceLocation {
    let location = |position: usize, is_before_move: bool| {
        crate::interrupt::poll();
        let (number, part) = (parts.keys()[position], &parts[position]);
        let start = part.resolve(target, part.moved.filter(|_| is_before_move));
        OccurrenceLocation {
            part: number,
            start,
            named_start: part.named_start(start),
            exists: part.has_occurrence(start),
        }
    };
    let all = |is_before_move| (0..parts.len()).map(move |position| location(position, is_before_move));
    // An added occurrence is named by its time after any move. Any other is taken that way only if no occurrence
    // had that time before the move.
    let is_before_move = target.scope != OverrideScope::Added;
    let is_any_moved = parts.values().any(|part| part.moved.is_some());
    let existing = all(is_before_move).chain(all(false).take_while(|_| is_any_moved)).find(|location| location.exists);
    let has_begun = |location: &OccurrenceLocation| parts[&location.part].first_named_start <= location.named_start;
    existing.or_else(|| all(is_before_move).rfind(has_begun)).unwrap_or_else(|| location(0, is_before_move))
}
