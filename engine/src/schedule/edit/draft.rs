//! This module takes a schedule apart for an edit, and puts it together again.
//!
//! A *draft* has the series as if nothing were rescheduled, and beside it the moves. An edit changes the series, and says
//! where each original start goes. Only the finished schedule is checked, so a move may meet another occurrence on the way.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::recurrence::{RecurrenceError, remove_exdates_for};
use crate::rule::{NominalDuration, Stamp};
use crate::schedule::EditError;
use crate::schedule::value::Move;
use crate::schedule::{ResolvedSchedule, Schedule, ScheduleError};
use crate::time::Instant;

/// A rescheduled occurrence during an edit.
#[derive(Clone, Debug)]
pub(in crate::schedule) struct DraftMove {
    /// Its original start in the schedule that the caller passed.
    pub id: Instant,
    /// Its original start in the draft's series.
    pub original: Instant,
    pub start: Stamp,
    pub length: Option<NominalDuration>,
    /// Whether a rule gave its original start, and each step so far has found a counterpart for it.
    pub follows_rule: bool,
}

/// A schedule that is being edited.
#[derive(Clone)]
pub(in crate::schedule) struct Draft {
    /// The series, which has no moves.
    pub base: Rc<ResolvedSchedule>,
    pub moves: Vec<DraftMove>,
}

impl ResolvedSchedule {
    /// Returns the schedule taken apart.
    ///
    /// A text from outside, or a change of the zone data, may have left a move on an excluded time, or on another
    /// occurrence. What does not occur for such a reason is cancelled in the draft.
    pub(in crate::schedule) fn draft(&self) -> Result<Draft, ScheduleError> {
        let mut base = Schedule { moves: Vec::new(), ..self.schedule().clone() };
        let mut moves = Vec::new();
        for Move { original, start, length } in self.schedule().moves.iter().cloned() {
            let id = self.instant_of_local(&original);
            match self.series.occurs_at(self.instant_of_local(&start)) {
                true => moves.push(DraftMove { id, original: id, start, length, follows_rule: false }),
                false => base.lines.exdates.push(original),
            }
        }
        let mut draft = Draft { base: Rc::new(self.in_same_zone(base)?), moves };
        if draft.moves.is_empty() {
            return Ok(draft);
        }
        let of_rules = draft.base.series.of_rules();
        draft.moves.iter_mut().for_each(|it| it.follows_rule = of_rules.occurs_at(it.original));
        let covered: Vec<Instant> = draft.covered_starts().map(|(_, start)| start).collect();
        draft.cancel(covered)?;
        Ok(draft)
    }
}

impl Draft {
    pub fn set_base(&mut self, base: Schedule) -> Result<(), ScheduleError> {
        self.base = Rc::new(self.base.in_same_zone(base)?);
        Ok(())
    }

    /// Returns the instant at which a move now starts.
    pub fn start_of(&self, moved: &DraftMove) -> Instant {
        self.base.instant_of_local(&moved.start)
    }

    /// Gives the series an EXDATE for each of these original starts.
    pub fn cancel(&mut self, originals: Vec<Instant>) -> Result<(), ScheduleError> {
        if originals.is_empty() {
            return Ok(());
        }
        let mut base = self.base.schedule().clone();
        base.lines.exdates.extend(originals.into_iter().map(|start| self.base.stamp_of(start)));
        self.set_base(base)
    }

    /// Returns the index of the move with this original start, or `None` if the series has that start and it has not
    /// moved. Any other time is an error.
    pub fn find_original(&self, at: Instant) -> Result<Option<usize>, ScheduleError> {
        if !at.is_supported() {
            return Err(ScheduleError::OutOfRange("occurrence"));
        }
        let text = |instant| self.base.format_for_message(instant);
        let index = self.moves.iter().position(|it| it.original == at);
        if index.is_some() || self.base.series.uncancelled().occurs_at(at) {
            return Ok(index);
        }
        Err(match self.moves.iter().find(|it| self.start_of(it) == at) {
            Some(moved) => EditError::IsNewStart(text(at), text(moved.original)).into(),
            None => RecurrenceError::no_occurrence(&self.base.series, at, text).into(),
        })
    }

    /// Returns each move that starts where the series has an occurrence which has not moved away, with that start.
    fn covered_starts(&self) -> impl Iterator<Item = (&DraftMove, Instant)> {
        let originals: FxHashSet<Instant> = self.moves.iter().map(|it| it.original).collect();
        let starts = self.moves.iter().map(|it| (it, self.start_of(it)));
        starts.filter(move |&(_, start)| !originals.contains(&start) && self.base.series.occurs_at(start))
    }

    fn refuse_collisions(&self) -> Result<(), EditError> {
        let text = |instant| self.base.format_for_message(instant);
        let (mut originals, mut starts) = (FxHashSet::default(), FxHashSet::default());
        if let Some(moved) = self.moves.iter().find(|it| !originals.insert(it.original)) {
            return Err(EditError::SameOriginalStart(text(moved.id), text(moved.original)));
        }
        let repeated = self.moves.iter().map(|it| (it, self.start_of(it))).find(|&(_, start)| !starts.insert(start));
        match repeated.or_else(|| self.covered_starts().next()) {
            Some((moved, start)) => Err(EditError::SameStart(text(moved.id), text(start))),
            None => Ok(()),
        }
    }

    /// Turns each move that changes nothing into an occurrence of the series, which is an added date if need be.
    fn drop_idle_moves(&mut self) -> Result<(), ScheduleError> {
        let usual = self.base.schedule().length;
        let lengths = self.base.lengths_of_periods();
        self.moves.iter_mut().for_each(|it| it.length = it.length.filter(|&length| length != usual));
        let is_idle = |it: &mut DraftMove| {
            self.base.instant_of_local(&it.start) == it.original
                && it.length.unwrap_or(usual) == *lengths.get(&it.original).unwrap_or(&usual)
        };
        let idle: Vec<Instant> = self.moves.extract_if(.., is_idle).map(|it| it.original).collect();
        if idle.is_empty() { Ok(()) } else { self.set_base(self.base.with_instants(idle)?) }
    }

    /// Returns the series' EXDATE values without any that would remove a move from the text, or cancel its original start.
    fn exdates_beside_moves(&self) -> Vec<Stamp> {
        let base = &self.base;
        let mut exdates = base.schedule().lines.exdates.clone();
        let mut starts: Vec<Instant> = self.moves.iter().map(|it| self.start_of(it)).collect();
        let day_of = |start: &Instant| base.zone().wall(*start).day();
        starts
            .retain(|it| !base.schedule().is_all_day() && base.series.excluded_days.binary_search(&day_of(it)).is_ok());
        starts.sort_unstable();
        // A cancelled day to which an occurrence moves becomes a list of its times.
        remove_exdates_for(&base.series, &mut exdates, &starts, base.zone(), |start| base.stamp_of(start));
        let uncancelled = base.series.uncancelled();
        exdates
            .extend(starts.into_iter().filter(|&start| uncancelled.occurs_at(start)).map(|start| base.stamp_of(start)));
        let originals: FxHashSet<Instant> = self.moves.iter().map(|it| it.original).collect();
        exdates.retain(|date| base.is_whole_day(date) || !originals.contains(&base.instant_of_local(date)));
        exdates
    }

    /// Returns the schedule, unless a rescheduled occurrence would be lost in it or would meet another.
    pub fn finish(mut self) -> Result<Schedule, ScheduleError> {
        if !self.moves.is_empty() {
            self.refuse_collisions()?;
            self.drop_idle_moves()?;
        }
        let mut schedule = self.base.schedule().clone();
        if self.moves.is_empty() {
            return schedule.validated();
        }
        let base = &self.base;
        schedule.lines.exdates = self.exdates_beside_moves();

        // Where clocks skip 02:30, that is the instant of 03:30. The text compares stamps, so each instant gets just one.
        let mut spellings: FxHashMap<Instant, Stamp> = FxHashMap::default();
        let mut spell = |stamp: &Stamp| spellings.entry(base.instant_of_local(stamp)).or_insert(stamp.clone()).clone();
        let originals: Vec<Stamp> = self.moves.iter().map(|it| spell(&base.stamp_of(it.original))).collect();
        let dates = schedule.lines.dates.iter_mut().map(|date| &mut date.start);
        for stamp in dates.chain(&mut schedule.lines.exdates).filter(|it| !base.is_whole_day(it)) {
            *stamp = spell(stamp);
        }
        let moves = self.moves.iter().zip(originals);
        schedule.moves =
            moves.map(|(it, original)| Move { original, start: spell(&it.start), length: it.length }).collect();

        let finished = base.in_same_zone(schedule.validated()?)?;
        match finished.moved_starts().find(|&start| !finished.series.occurs_at(start)) {
            Some(start) => Err(ScheduleError::ExcludedByRule(base.format_for_message(start))),
            None => Ok(finished.schedule().clone()),
        }
    }
}
