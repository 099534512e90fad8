//! This module moves the exceptions whose dates a series has lost, when a plain `UPDATE` puts its start on another date.
//!
//! Take Mondays from 1 March 2027, with 8 March cancelled. If the start moves to Tuesday 2 March, the series no longer
//! has 8 March, and the cancellation follows its occurrence to the 9th. If the start moves back to Monday 22 February,
//! the series still has 8 March, which may be a holiday, and the cancellation stays.

use rustc_hash::FxHashSet;

use super::{MovedExceptions, PlainUpdate, changes_date};
use crate::edit::Editor;
use crate::event::{Event, EventError};
use crate::recurrence::{Expanded, Pairing, WallShift};
use crate::rule::Stamp;
use crate::time::{Day, Instant};

/// An update that puts the start on another date.
struct NewDates<'a> {
    update: &'a PlainUpdate<'a>,
    /// The two series without their last dates. The end stays where it is, and so may cut off an occurrence. Its
    /// exception goes on following it, and holds again once the series is extended or moved back.
    endless_before: Expanded<'a>,
    endless_after: Expanded<'a>,
    pairing: Pairing,
}

impl PlainUpdate<'_> {
    /// Adds to `moved` the cancellations, the EXDATE values and the replaced starts whose dates are lost. Returns the
    /// start that each of `original_starts` stood for before the update.
    pub(super) fn follow_to_new_dates(
        &self,
        moved: &mut MovedExceptions,
        original_starts: &[Instant],
    ) -> Result<Vec<Option<Instant>>, EventError> {
        let endless_before = self.before.recurrence.without_until()?.expand()?;
        let replaced = endless_before.replaced_starts(original_starts);
        if changes_date(self.old, self.new, self.zones) {
            let endless_after = self.after.recurrence.without_until()?.expand()?;
            let new_dates = NewDates { update: self, endless_before, endless_after, pairing: self.pairing()? };
            new_dates.follow_with_cancellations(moved);
            new_dates.follow_with_exdates(&mut moved.event)?;
            new_dates.follow_with_replaced_starts(moved, &Vec::from_iter(replaced.iter().copied().flatten()))?;
        }
        Ok(replaced)
    }

    /// Returns how the occurrences correspond, as they would after the same move by `edit_following`.
    fn pairing(&self) -> Result<Pairing, EventError> {
        let (old, new) = (&self.before.recurrence, &self.after.recurrence);
        let has_same_frequency = self.old.table_frequency() == self.new.table_frequency();
        // Where the UPDATE has changed BYDAY=MO to BYDAY=TU along with the start, the days have moved with it.
        let by = match old.rules() == new.rules() {
            true => new.clone().follow_start(old, has_same_frequency)?,
            false => WallShift::between_starts(old, new),
        };
        let has_same_step = has_same_frequency && self.old.separation == self.new.separation;
        Ok(if has_same_step { Pairing::by_number(old, new, by) } else { Pairing::uniform(by) })
    }
}

impl NewDates<'_> {
    /// Returns where the occurrence at `start` has gone, if the series no longer has its date.
    fn followed(&self, start: Instant) -> Option<Instant> {
        crate::interrupt::poll();
        let (before, after) = (&self.endless_before, &self.endless_after);
        let day = before.recurrence.day_of(start);
        let loses_date = |before: &Expanded, after: &Expanded| {
            before.uncancelled.occurs_at(start) && after.starts_on_day(day).next().is_none()
        };
        if !(day.is_supported() && (loses_date(&self.update.before, &self.update.after) || loses_date(before, after))) {
            return None;
        }
        let is_first = start == before.series.start;
        let new_start = if is_first { after.series.start } else { self.pairing.counterpart(before, after, start) };
        let is_of_series = after.first_from(new_start).is_none_or(|first| first == new_start);
        (is_of_series && after.recurrence.day_of(new_start).is_supported()).then_some(new_start)
    }

    /// Returns where the occurrences of `day` have gone, if the series no longer has that date.
    fn followed_day(&self, day: Day) -> Option<Day> {
        let first = day.is_supported().then(|| self.endless_before.starts_on_day(day).next())??;
        Some(self.update.after.recurrence.day_of(self.followed(first)?))
    }

    fn follow_with_cancellations(&self, moved: &mut MovedExceptions) {
        let has_moved: FxHashSet<Day> = moved.cancellations.iter().map(|&(old, _)| old).collect();
        let all = &self.update.new.cancellations;
        let unmoved: Vec<Day> = all.iter().copied().filter(|day| !has_moved.contains(day)).collect();
        let mut taken: FxHashSet<Day> = moved.cancellations.iter().map(|&(_, new)| new).collect();
        taken.extend(&unmoved);
        let moves = unmoved.into_iter().filter_map(|day| Some((day, self.followed_day(day)?)));
        moved.cancellations.extend(moves.filter(|&(_, new)| taken.insert(new)));
    }

    fn follow_with_exdates(&self, event: &mut Event<'static>) -> Result<(), EventError> {
        let PlainUpdate { before, after, zones, .. } = self.update;
        let unchanged = event.to_recurrence(*zones)?.lines_to_edit();
        let mut lines = unchanged.clone();
        for date in &mut lines.exdates {
            let followed = match &*date {
                Stamp::Date(day) => self.followed_day(*day).map(Stamp::Date),
                time => {
                    let start = before.recurrence.instant_of(time)? + before.recurrence.fraction_of_second();
                    self.followed(start).map(|start| after.recurrence.stamp(start))
                }
            };
            *date = followed.unwrap_or(date.clone());
        }
        if lines == unchanged { Ok(()) } else { event.set_recurrence(lines) }
    }

    /// Moves each replaced start, unless its new occurrence has a replacement of its own.
    fn follow_with_replaced_starts(&self, moved: &mut MovedExceptions, replaced: &[Instant]) -> Result<(), EventError> {
        let PlainUpdate { before, after, zones, .. } = self.update;
        let mut leaving = Vec::new();
        let mut taken_days = FxHashSet::default();
        for &start in replaced {
            if let Some(&new_start) = moved.new_starts.get(&start) {
                taken_days.insert(after.recurrence.day_of(new_start));
            } else if let Some(new_start) = self.followed(start) {
                leaving.push((start, new_start));
            } else {
                taken_days.insert(before.recurrence.day_of(start));
            }
        }
        leaving.retain(|&(_, new_start)| !taken_days.contains(&after.recurrence.day_of(new_start)));

        // An UPDATE that sets `recurrence` may have dropped the EXDATE that kept such an occurrence from showing twice.
        let mut with_moves = moved.event.clone();
        with_moves.cancellations.extend(moved.cancellations.iter().map(|&(_, new)| new));
        let new_starts: Vec<Instant> = leaving.iter().map(|&(_, new_start)| new_start).collect();
        let cancelled = Editor::new(&with_moves, *zones)?.cancel(&new_starts)?;
        moved.event.cancellations.extend(&cancelled.cancellations[with_moves.cancellations.len()..]);
        moved.event.recurrence = cancelled.recurrence;
        moved.new_starts.extend(leaving);
        Ok(())
    }
}
