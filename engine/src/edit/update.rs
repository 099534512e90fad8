//! Keeps cancelled times cancelled when a plain `UPDATE` changes the time of day or the zone of a series.
//!
//! A row of `event_cancellations` names a date, and so survives such an update. An EXDATE names a time: after a move from
//! 09:00 to 09:30, `EXDATE:20260303T090000` would remove nothing, and has to become `EXDATE:20260303T093000`.

use super::follow::Mapping;
use super::{Editor, Move};
use crate::event::{Event, EventError};
use crate::rule::{RuleSet, Stamp};
use crate::time::Instant;
use crate::zone::Zones;

/// An updated row whose EXDATE values have followed their occurrences.
#[derive(Debug, PartialEq)]
pub struct MovedExdates {
    /// The row, with its new `recurrence`.
    pub event: Event<'static>,
    /// The old and the new start of each occurrence that one of them removes. A replacement may stand for it.
    pub starts: Vec<(Instant, Instant)>,
}

impl MovedExdates {
    /// A quick test, which needs no pattern rows: whether the update has moved a series that has EXDATE times, and has
    /// left `recurrence` as it was.
    pub fn may_be_needed(old: &Event, new: &Event) -> bool {
        let has_times = |lines: std::rc::Rc<RuleSet>| lines.exdates.iter().any(|date| !matches!(date, Stamp::Date(_)));
        (old.starts_at, &old.timezone_name) != (new.starts_at, &new.timezone_name)
            && old.recurrence == new.recurrence
            && old.starts_on.is_none()
            && new.starts_on.is_none()
            && new.rule_text().is_some_and(|text| RuleSet::cached(text).is_ok_and(has_times))
    }

    /// Moves each EXDATE time to the occurrence of the same date in `new`. Returns `None` if none has to move.
    pub fn of(old: &Event, new: &Event, zones: &dyn Zones) -> Result<Option<MovedExdates>, EventError> {
        let before = Editor::new(old, zones)?;
        let after = Editor::new(new, zones)?;
        // As cancellations do, they keep their dates.
        let time = Move::between(before.schedule.start_wall(), after.schedule.start_wall()).time;
        let mapping = Mapping::of(Move { days: 0, time });
        let mut lines = after.schedule.lines();
        let mut starts = Vec::new();
        for date in lines.exdates.iter_mut().filter(|date| !matches!(date, Stamp::Date(_))) {
            crate::interrupt::poll();
            let excluded = date.instant(&before.schedule.zone, 0, zones)? + before.fraction();
            // An RDATE stays where it is, and so does an EXDATE that removes it or that removes nothing.
            let is_listed = before.series.dates.binary_search_by_key(&excluded, |date| date.start).is_ok();
            if is_listed || !before.uncancelled.occurs_at(excluded) {
                continue;
            }
            let moved = before.counterpart(&after, excluded, &mapping);
            // In a new zone, the same wall time is another instant.
            let excluded_now = date.instant(&after.schedule.zone, 0, zones)? + after.fraction();
            if (moved != excluded || moved != excluded_now) && after.uncancelled.occurs_at(moved) {
                *date = after.schedule.stamp(moved);
                starts.push((excluded, moved));
            }
        }
        if starts.is_empty() {
            return Ok(None);
        }
        let mut event = after.event();
        event.store(lines)?;
        Ok(Some(MovedExdates { event, starts }))
    }
}
