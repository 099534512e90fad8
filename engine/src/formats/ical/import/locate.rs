//! This module finds the occurrence that a RECURRENCE-ID names. Every override is matched here, with or without its
//! series.

use super::identity::{NamedTime, OccurrenceName, OverrideScope, OverrideTarget};
use super::notes::PartMove;
use crate::edit::Editor;
use crate::event::{Event, EventError};
use crate::recurrence::WallShift;
use crate::time::{Day, HOUR, Instant, Wall, Zone, Zones};

/// One row of a series, seen through the times that a file has for its occurrences.
///
/// These differ from the row's own once RANGE=THISANDFUTURE has moved it: after a move from 09:00 to 11:00, a file
/// still names an occurrence by 09:00 (RFC 5545 §3.8.4.4). That is its *named start*.
pub(super) struct PartView<'a> {
    /// The index of the row among the parts of its series.
    pub index: usize,
    pub editor: Editor<'a>,
    moved: Option<PartMove>,
    /// The zone of `timezone_name`, which even an all-day row has.
    row_zone: Zone,
    /// The named start of its first occurrence.
    pub first_named_start: Instant,
}

/// Where an override belongs.
#[derive(Clone, Copy, Debug)]
pub(super) struct OccurrenceLocation {
    /// The index of the view that has it.
    pub view: usize,
    /// Its start in that row.
    pub start: Instant,
    pub named_start: Instant,
    /// Whether the row has such an occurrence, cancelled or not.
    pub exists: bool,
}

/// Returns the `original_start` of an override whose series is absent. A floating time is read in the zone of `own`,
/// the override's own row.
pub(super) fn start_without_series(name: OccurrenceName, own: Option<&Event>, zones: &dyn Zones) -> Instant {
    match name.time {
        NamedTime::None => name.day.midnight().in_utc(),
        NamedTime::Floating(wall) => own.and_then(|own| zones.find(own.zone_name())).unwrap_or(Zone::UTC).instant(wall),
        NamedTime::Exact(instant) | NamedTime::OnlyUtc(instant) => instant,
    }
}

impl<'a> PartView<'a> {
    pub fn new(
        index: usize,
        event: &'a Event<'a>,
        moved: Option<&PartMove>,
        zones: &'a dyn Zones,
    ) -> Result<PartView<'a>, EventError> {
        let editor = Editor::new(event, zones)?;
        let first = editor.expanded.first_from(Instant::MIN).unwrap_or(editor.expanded.series.start);
        let row_zone = zones.find(event.zone_name()).unwrap_or(Zone::UTC);
        let mut view = PartView { index, editor, moved: moved.copied(), row_zone, first_named_start: first };
        view.first_named_start = view.named_start(first);
        Ok(view)
    }

    /// Whether a file names its occurrences by dates.
    pub fn is_named_by_dates(&self) -> bool {
        self.moved.map_or(self.editor.expanded.recurrence.is_all_day, |moved| moved.was_all_day)
    }

    fn instant_as_named(&self, wall: Wall) -> Instant {
        if self.is_named_by_dates() { wall.day().midnight().in_utc() } else { self.row_zone.instant(wall) }
    }

    /// Returns the wall time that the occurrence at `start` had before any move.
    pub fn named_wall(&self, start: Instant) -> Wall {
        let wall = self.editor.expanded.series.candidate_wall_of(start);
        self.moved.map_or(wall, |moved| WallShift::between(moved.to, moved.from).apply_to(wall))
    }

    pub fn named_start(&self, start: Instant) -> Instant {
        if self.moved.is_some() { self.instant_as_named(self.named_wall(start)) } else { start }
    }

    /// Returns where a named start lies in the row.
    pub fn start_of(&self, named_start: Instant) -> Instant {
        let Some(moved) = self.moved else { return named_start };
        let shown = if moved.was_all_day { named_start.utc() } else { self.row_zone.wall(named_start) };
        // On a day when the series' time is in a gap, clocks show a later one.
        let usual = shown.day().midnight() + moved.from.time_of_day();
        let wall = if self.instant_as_named(usual) == named_start { usual } else { shown };
        let by = WallShift::between(moved.from, moved.to)
            .dropping_time_if_made_all_day(moved.was_all_day, self.editor.expanded.recurrence.is_all_day);
        self.start_at(by.apply_to(wall))
    }

    fn start_at(&self, wall: Wall) -> Instant {
        let recurrence = &self.editor.expanded.recurrence;
        if recurrence.is_all_day { wall.day().midnight().in_utc() } else { recurrence.zone.instant(wall) }
    }

    fn has_occurrence(&self, start: Instant) -> bool {
        self.editor.expanded.uncancelled.occurs_at(start)
    }

    /// Returns the date that a name means to an all-day series. Outlook writes the local midnight in UTC, and a file
    /// with one override may lack the zone that shows it.
    fn day_of(&self, name: OccurrenceName) -> Day {
        let NamedTime::OnlyUtc(instant) = name.time else { return name.day };
        let local = self.row_zone.wall(instant);
        if local.is_first_or_last_second_of_day() {
            return local.day();
        }
        let occurs_on = |day: Day| self.has_occurrence(self.start_of(day.midnight().in_utc()));
        let may_be_eastern_midnight = instant.utc().time_of_day() >= 10 * HOUR;
        if may_be_eastern_midnight && !occurs_on(name.day) && occurs_on(name.day + 1) { name.day + 1 } else { name.day }
    }

    /// Returns the start in the row of the occurrence that a name stands for, or where it would be.
    fn resolve(&self, name: OccurrenceName) -> Instant {
        let Some(moved) = self.moved else { return self.resolve_without_move(name) };
        match name.time {
            _ if moved.was_all_day => self.start_of(self.day_of(name).midnight().in_utc()),
            NamedTime::Exact(instant) | NamedTime::OnlyUtc(instant) => self.start_of(instant),
            NamedTime::Floating(wall) => self.start_of(self.row_zone.instant(wall)),
            NamedTime::None => self.only_or_usual_start_on(name.day + (moved.to.day() - moved.from.day())),
        }
    }

    /// Returns the same as [`PartView::resolve`], for a name that has the row's own times.
    fn resolve_without_move(&self, name: OccurrenceName) -> Instant {
        match name.time {
            _ if self.editor.expanded.recurrence.is_all_day => self.day_of(name).midnight().in_utc(),
            NamedTime::Exact(instant) | NamedTime::OnlyUtc(instant) => instant,
            NamedTime::Floating(wall) => self.start_at(wall),
            NamedTime::None => self.only_or_usual_start_on(name.day),
        }
    }

    fn only_or_usual_start_on(&self, day: Day) -> Instant {
        let usual = || self.start_at(day.midnight() + self.editor.expanded.recurrence.origin().time_of_day());
        self.editor.expanded.only_start_on(day).unwrap_or_else(usual)
    }
}

/// Returns where a target belongs among the rows of a series, of which there is at least one, in the order of time.
pub(super) fn locate(views: &[PartView], target: OverrideTarget) -> OccurrenceLocation {
    let as_named = |view: &PartView| view.resolve(target.name);
    let without_move = |view: &PartView| view.resolve_without_move(target.name);
    let location = |index: usize, start: Instant| {
        crate::interrupt::poll();
        let view = &views[index];
        OccurrenceLocation {
            view: index,
            start,
            named_start: view.named_start(start),
            exists: view.has_occurrence(start),
        }
    };
    let existing = |resolve: &dyn Fn(&PartView) -> Instant| {
        (0..views.len()).map(|index| location(index, resolve(&views[index]))).find(|location| location.exists)
    };
    // An added occurrence is named by its time after any move. An occurrence of a part that has a rule of its own
    // may be named that way too.
    let resolve: &dyn Fn(&PartView) -> Instant =
        if target.scope == OverrideScope::Added { &without_move } else { &as_named };
    let is_any_moved = views.iter().any(|view| view.moved.is_some());
    existing(resolve).or_else(|| is_any_moved.then(|| existing(&without_move))?).unwrap_or_else(|| {
        let has_begun = |view: &PartView| view.first_named_start <= view.named_start(resolve(view));
        let index = views.iter().rposition(has_begun).unwrap_or(0);
        location(index, resolve(&views[index]))
    })
}
