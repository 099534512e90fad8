//! This module moves the exceptions whose dates a series has lost, when a plain `UPDATE` puts its start on another date.
//!
//! Take Mondays from 1 March 2027, with 8 March cancelled. If the start moves to Tuesday 2 March, the series no longer
//! has 8 March, and the cancellation follows its occurrence to the 9th. If the start moves back to Monday 22 February,
//! the series still has 8 March, which may be a holiday, and the cancellation stays.

use rustc_hash::FxHashSet;

use super::{MovedExceptions, PlainUpdate};
use crate::edit::follow::OccurrenceMapping;
use crate::edit::{Changes, Editor, WallShift};
use crate::event::{Event, EventError, ParsedEvent};
use crate::rule::Stamp;
use crate::time::{Day, Instant};

impl PlainUpdate<'_> {
    /// Adds to `moved` the cancellations, the EXDATE values and the `replaced` starts whose dates are lost.
    pub(super) fn follow_to_new_dates(
        &self,
        moved: &mut MovedExceptions,
        replaced: &[Instant],
    ) -> Result<(), EventError> {
        let mapping = self.mapping()?;
        self.follow_with_cancellations(moved, &mapping);
        if self.before.parsed.event.recurrence == self.after.parsed.event.recurrence {
            self.follow_with_exdates(&mut moved.event, &mapping)?;
        }
        self.follow_with_replaced_starts(moved, replaced, &mapping)
    }

    /// Returns how the occurrences correspond, as they would after the same move by `edit_following`.
    fn mapping(&self) -> Result<OccurrenceMapping, EventError> {
        let (old, new) = (&self.before.parsed, &self.after.parsed);
        let mut event = self.after.copy_of_event();
        // Where the UPDATE has changed BYDAY=MO to BYDAY=TU along with the start, the days have moved with it.
        let by = match old.rules() == new.rules() {
            true => self.before.follow_start(&mut event, &Changes::default())?,
            false => WallShift::between(old.start_wall(), new.start_wall())
                .dropping_time_if_made_all_day(old.first.all_day, new.first.all_day),
        };
        self.before.mapping_to(new.event, by, &Changes::default())
    }

    /// Returns where the occurrence at `start` has gone, if the series no longer has its date.
    fn followed(&self, start: Instant, mapping: &OccurrenceMapping) -> Option<Instant> {
        crate::interrupt::poll();
        let PlainUpdate { before, after } = self;
        let day = before.parsed.day_of(start);
        if !day.is_supported() || !before.uncancelled.occurs_at(start) || after.starts_on_day(day).next().is_some() {
            return None;
        }
        let is_first = start == before.series.start;
        let new_start = if is_first { after.series.start } else { before.corresponding_start(after, start, mapping) };
        // `until` stays, and may cut off the last occurrence. Its exception holds again if the series is extended.
        let is_of_series = after.first_from(new_start).is_none_or(|first| first == new_start);
        (is_of_series && after.parsed.day_of(new_start).is_supported()).then_some(new_start)
    }

    /// Returns where the occurrences of `day` have gone, if the series no longer has that date.
    fn followed_day(&self, day: Day, mapping: &OccurrenceMapping) -> Option<Day> {
        let first = day.is_supported().then(|| self.before.starts_on_day(day).next())??;
        Some(self.after.parsed.day_of(self.followed(first, mapping)?))
    }

    fn follow_with_cancellations(&self, moved: &mut MovedExceptions, mapping: &OccurrenceMapping) {
        let has_moved: FxHashSet<Day> = moved.cancellations.iter().map(|&(old, _)| old).collect();
        let all = &self.after.parsed.event.cancellations;
        let unmoved: Vec<Day> = all.iter().copied().filter(|day| !has_moved.contains(day)).collect();
        let mut taken: FxHashSet<Day> = moved.cancellations.iter().map(|&(_, new)| new).collect();
        taken.extend(&unmoved);
        let moves = unmoved.into_iter().filter_map(|day| Some((day, self.followed_day(day, mapping)?)));
        moved.cancellations.extend(moves.filter(|&(_, new)| taken.insert(new)));
    }

    fn follow_with_exdates(&self, event: &mut Event<'static>, mapping: &OccurrenceMapping) -> Result<(), EventError> {
        let PlainUpdate { before, after } = self;
        let unchanged = ParsedEvent::of(event, after.zones)?.rule_set_to_edit();
        let mut lines = unchanged.clone();
        for date in &mut lines.exdates {
            let followed = match &*date {
                Stamp::Date(day) => self.followed_day(*day, mapping).map(Stamp::Date),
                time => {
                    let start = time.instant(&before.parsed.zone, 0, before.zones)? + before.fraction_of_second();
                    self.followed(start, mapping).map(|start| after.parsed.stamp(start))
                }
            };
            *date = followed.unwrap_or(date.clone());
        }
        if lines == unchanged { Ok(()) } else { event.set_recurrence(lines) }
    }

    /// Moves each replaced start, unless its new occurrence has a replacement of its own.
    fn follow_with_replaced_starts(
        &self,
        moved: &mut MovedExceptions,
        replaced: &[Instant],
        mapping: &OccurrenceMapping,
    ) -> Result<(), EventError> {
        let PlainUpdate { before, after } = self;
        let (mut leaving, mut taken_days) = (Vec::new(), FxHashSet::default());
        for &start in replaced {
            match (moved.new_starts.get(&start), self.followed(start, mapping)) {
                (Some(&new_start), _) => drop(taken_days.insert(after.parsed.day_of(new_start))),
                (None, Some(new_start)) => leaving.push((start, new_start)),
                (None, None) => drop(taken_days.insert(before.parsed.day_of(start))),
            }
        }
        leaving.retain(|&(_, new_start)| !taken_days.contains(&after.parsed.day_of(new_start)));

        // An UPDATE that sets `recurrence` may have dropped the EXDATE that kept such an occurrence from showing twice.
        let mut with_moves = moved.event.clone();
        with_moves.cancellations.extend(moved.cancellations.iter().map(|&(_, new)| new));
        let new_starts: Vec<Instant> = leaving.iter().map(|&(_, new_start)| new_start).collect();
        let cancelled = Editor::new(&with_moves, after.zones)?.cancel(&new_starts)?;
        moved.event.cancellations.extend(&cancelled.cancellations[with_moves.cancellations.len()..]);
        moved.event.recurrence = cancelled.recurrence;
        moved.new_starts.extend(leaving);
        Ok(())
    }
}
