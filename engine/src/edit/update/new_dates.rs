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

/// Returns the row without `until` and without the UNTIL of its rules.
pub(super) fn without_until(series: &Editor) -> Result<Event<'static>, EventError> {
    let mut event = Event { until: None, ..series.copy_of_event() };
    if series.parsed.rules().iter().any(|rule| rule.until.is_some()) {
        let mut lines = series.parsed.rule_set_to_edit();
        lines.rules.iter_mut().for_each(|rule| rule.until = None);
        event.set_recurrence(lines)?;
    }
    Ok(event)
}

/// An update that puts the start on another date.
pub(super) struct NewDates<'a> {
    update: &'a PlainUpdate<'a>,
    /// The same update [`without_until`]. The end stays where it is, and so may cut off an occurrence. Its exception
    /// goes on following it, and holds again once the series is extended or moved back.
    endless: &'a PlainUpdate<'a>,
    mapping: OccurrenceMapping,
}

impl PlainUpdate<'_> {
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
}

impl<'a> NewDates<'a> {
    pub fn of(update: &'a PlainUpdate<'a>, endless: &'a PlainUpdate<'a>) -> Result<NewDates<'a>, EventError> {
        Ok(NewDates { update, endless, mapping: update.mapping()? })
    }

    /// Adds to `moved` the cancellations, the EXDATE values and the `replaced` starts whose dates are lost.
    pub fn follow(&self, moved: &mut MovedExceptions, replaced: &[Instant]) -> Result<(), EventError> {
        self.follow_with_cancellations(moved);
        self.follow_with_exdates(&mut moved.event)?;
        self.follow_with_replaced_starts(moved, replaced)
    }

    /// Returns where the occurrence at `start` has gone, if the series no longer has its date.
    fn followed(&self, start: Instant) -> Option<Instant> {
        crate::interrupt::poll();
        let PlainUpdate { before, after } = self.endless;
        let day = before.parsed.day_of(start);
        let loses_date = |update: &PlainUpdate| {
            update.before.uncancelled.occurs_at(start) && update.after.starts_on_day(day).next().is_none()
        };
        if !(day.is_supported() && (loses_date(self.update) || loses_date(self.endless))) {
            return None;
        }
        let is_first = start == before.series.start;
        let new_start =
            if is_first { after.series.start } else { before.corresponding_start(after, start, &self.mapping) };
        let is_of_series = after.first_from(new_start).is_none_or(|first| first == new_start);
        (is_of_series && after.parsed.day_of(new_start).is_supported()).then_some(new_start)
    }

    /// Returns where the occurrences of `day` have gone, if the series no longer has that date.
    fn followed_day(&self, day: Day) -> Option<Day> {
        let first = day.is_supported().then(|| self.endless.before.starts_on_day(day).next())??;
        Some(self.update.after.parsed.day_of(self.followed(first)?))
    }

    fn follow_with_cancellations(&self, moved: &mut MovedExceptions) {
        let has_moved: FxHashSet<Day> = moved.cancellations.iter().map(|&(old, _)| old).collect();
        let all = &self.update.after.parsed.event.cancellations;
        let unmoved: Vec<Day> = all.iter().copied().filter(|day| !has_moved.contains(day)).collect();
        let mut taken: FxHashSet<Day> = moved.cancellations.iter().map(|&(_, new)| new).collect();
        taken.extend(&unmoved);
        let moves = unmoved.into_iter().filter_map(|day| Some((day, self.followed_day(day)?)));
        moved.cancellations.extend(moves.filter(|&(_, new)| taken.insert(new)));
    }

    fn follow_with_exdates(&self, event: &mut Event<'static>) -> Result<(), EventError> {
        let PlainUpdate { before, after } = self.update;
        let unchanged = ParsedEvent::of(event, after.zones)?.rule_set_to_edit();
        let mut lines = unchanged.clone();
        for date in &mut lines.exdates {
            let followed = match &*date {
                Stamp::Date(day) => self.followed_day(*day).map(Stamp::Date),
                time => {
                    let start = time.instant(&before.parsed.zone, 0, before.zones)? + before.fraction_of_second();
                    self.followed(start).map(|start| after.parsed.stamp(start))
                }
            };
            *date = followed.unwrap_or(date.clone());
        }
        if lines == unchanged { Ok(()) } else { event.set_recurrence(lines) }
    }

    /// Moves each replaced start, unless its new occurrence has a replacement of its own.
    fn follow_with_replaced_starts(&self, moved: &mut MovedExceptions, replaced: &[Instant]) -> Result<(), EventError> {
        let PlainUpdate { before, after } = self.update;
        let mut leaving = Vec::new();
        let mut taken_days = FxHashSet::default();
        for &start in replaced {
            if let Some(&new_start) = moved.new_starts.get(&start) {
                taken_days.insert(after.parsed.day_of(new_start));
            } else if let Some(new_start) = self.followed(start) {
                leaving.push((start, new_start));
            } else {
                taken_days.insert(before.parsed.day_of(start));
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
