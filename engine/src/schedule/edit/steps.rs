//! This module follows the original starts through the steps of an edit, such as a new zone and then a new rule.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::Draft;
use crate::rule::Stamp;
use crate::schedule::EditError;
use crate::schedule::{ResolvedSchedule, Schedule, ScheduleError};
use crate::series::Series;
use crate::time::Instant;

/// Gives the counterpart of an original start after one step, wherever the rules end.
pub(super) type Counterparts = Box<dyn Fn(Instant) -> Option<Instant>>;

/// An edit that is under way.
pub(in crate::schedule) struct Edit {
    pub draft: Draft,
    first_base: Rc<ResolvedSchedule>,
    /// The original starts of the moves that the edit began with.
    moved: Vec<Instant>,
    steps: Vec<Counterparts>,
}

/// A finished edit, which knows where each occurrence has gone.
pub struct Edited {
    schedule: Schedule,
    /// The original starts that were there before, and that are there now, cancelled or not.
    before: Series,
    after: Series,
    /// The new original start of each occurrence that was rescheduled, if it is still there.
    moved: FxHashMap<Instant, Option<Instant>>,
    steps: Vec<Counterparts>,
}

impl Edit {
    pub fn of(schedule: &ResolvedSchedule) -> Result<Edit, ScheduleError> {
        let draft = schedule.draft()?;
        let moved = draft.moves.iter().map(|it| it.id).collect();
        Ok(Edit { first_base: draft.base.clone(), draft, moved, steps: Vec::new() })
    }

    /// Returns where the steps so far have taken an original start.
    pub fn follow(&self, original: Instant) -> Option<Instant> {
        self.steps.iter().try_fold(original, |start, step| step(start))
    }

    /// Takes the draft to the series `new`, and each move's original start to its counterpart.
    ///
    /// `takes_over` says, for an old and a new original start, whether the new one belongs to another start of the
    /// old rules.
    pub(super) fn advance(
        &mut self,
        new: Rc<ResolvedSchedule>,
        step: Counterparts,
        takes_over: impl Fn(Instant, Instant) -> bool,
    ) -> Result<(), ScheduleError> {
        let old = std::mem::replace(&mut self.draft.base, new.clone());
        refuse_lost_occurrence(&old, &new, &step, &takes_over)?;
        let added = old
            .series
            .dates
            .iter()
            .map(|date| date.start)
            .chain([old.start()])
            .filter(|_| !self.draft.moves.is_empty());
        let added: FxHashMap<Instant, Instant> = added.filter_map(|it| Some((step(it)?, it))).collect();
        let changes_kind = old.schedule().is_all_day() != new.schedule().is_all_day();
        let in_new_kind = |stamp: &Stamp| match stamp.as_written().day() {
            _ if !changes_kind => stamp.clone(),
            day if new.schedule().is_all_day() => Stamp::Date(day),
            day => Stamp::Wall(day.midnight() + new.schedule().start.as_written().time_of_day()),
        };
        for moved in &mut self.draft.moves {
            crate::interrupt::poll();
            let counterpart = step(moved.original);
            let original =
                counterpart.unwrap_or_else(|| new.instant_of_local(&in_new_kind(&old.stamp_of(moved.original))));
            if added.get(&original).is_some_and(|&it| it != moved.original) || takes_over(moved.original, original) {
                let error = EditError::SameOriginalStart(
                    old.format_for_message(moved.original),
                    new.format_for_message(original),
                );
                return Err(error.into());
            }
            moved.original = original;
            moved.start = in_new_kind(&moved.start);
            moved.length = moved.length.filter(|_| !changes_kind);
            moved.follows_rule &= counterpart.is_some();
        }
        self.steps.push(step);
        Ok(())
    }

    pub fn finish(self) -> Result<Edited, ScheduleError> {
        let mut moved: FxHashMap<_, _> = self.moved.into_iter().map(|id| (id, None)).collect();
        moved.extend(self.draft.moves.iter().map(|it| (it.id, Some(it.original))));
        let [before, after] = [&self.first_base, &self.draft.base].map(|it| it.series.uncancelled());
        Ok(Edited { schedule: self.draft.finish()?, before, after, moved, steps: self.steps })
    }
}

/// Refuses a step that puts an added date and a start of the rules at one time, if just one of them is cancelled. That
/// cancellation would remove both.
fn refuse_lost_occurrence(
    old: &ResolvedSchedule,
    new: &ResolvedSchedule,
    step: &Counterparts,
    takes_over: impl Fn(Instant, Instant) -> bool,
) -> Result<(), EditError> {
    if old.series.dates.is_empty() {
        return Ok(());
    }
    let [before, after] = [old, new].map(|it| it.series.uncancelled());
    let cancelled_in_rules = old.series.excluded_times.iter().filter(|&&start| !old.series.has_rdate_at(start));
    let still_cancelled: FxHashSet<Instant> = cancelled_in_rules.filter_map(|&start| step(start)).collect();
    for added in old.series.dates.iter().map(|date| date.start).filter(|&start| before.occurs_at(start)) {
        crate::interrupt::poll();
        let Some(now) = step(added).filter(|&now| after.occurs_at(now) && !new.series.occurs_at(now)) else { continue };
        if old.series.occurs_at(added) {
            return Err(EditError::AddedIsCancelled(new.format_for_message(now)));
        }
        if takes_over(added, now) && !still_cancelled.contains(&now) {
            return Err(EditError::CancelledByAdded(new.format_for_message(now)));
        }
    }
    Ok(())
}

impl Edited {
    /// Returns the schedule after the edit.
    pub fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    /// Returns the same with another value for the schedule, which has the same occurrences.
    pub(in crate::schedule) fn written_as(self, schedule: Schedule) -> Edited {
        Edited { schedule, ..self }
    }

    /// Returns the original start that an occurrence, cancelled or not, has after the edit, if it is still there.
    pub fn counterpart(&self, original_start: Instant) -> Option<Instant> {
        let original = original_start.whole_second();
        self.moved.get(&original).copied().unwrap_or_else(|| {
            let original = Some(original).filter(|&start| self.before.occurs_at(start))?;
            self.steps.iter().try_fold(original, |start, step| step(start)).filter(|&start| self.after.occurs_at(start))
        })
    }
}
