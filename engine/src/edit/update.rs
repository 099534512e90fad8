//! This module keeps a series' exceptions and its end with their occurrences when a plain `UPDATE` changes its time or
//! its zone.
//!
//! A cancellation names a date, and so survives a move from 09:00 to 09:30. An EXDATE names a time:
//! `EXDATE:20260303T090000` would remove nothing, and has to become `EXDATE:20260303T093000`. An UNTIL at the last
//! start has to move likewise. And after a move from 02:00 to 23:00 on the day before, even the dates have to.

use rustc_hash::{FxHashMap, FxHashSet};

use super::follow::OccurrenceMapping;
use super::{Editor, OwnColumns, Plan, Replacement, Row, WallShift, Write};
use crate::event::{Event, EventError};
use crate::rule::{Frequency, Rule, RuleSet, Stamp, Until};
use crate::time::{DAY, Day, Instant, Zones};

/// A timed series before and after an `UPDATE`.
///
/// ```
/// use recurring_events_engine::edit::{PlainUpdate, Write};
/// use recurring_events_engine::event::Event;
/// use recurring_events_engine::{Day, HOUR, NoZones};
///
/// let at = |hour| Some(Day::from_ymd(2026, 3, 2).unwrap().midnight().in_utc() + hour * HOUR);
/// let recurrence = Some("RRULE:FREQ=DAILY\nEXDATE:20260303T090000".into());
/// let old = Event { starts_at: at(9), recurrence, ..Event::default() };
/// let new = Event { starts_at: at(11), ..old.clone() };
///
/// let plan = PlainUpdate::new(&old, &new, &NoZones).unwrap().plan(&[]).unwrap();
/// let Write::Update { event, .. } = &plan.writes[0] else { panic!("the row changes") };
/// assert_eq!(event.recurrence.as_deref(), Some("RRULE:FREQ=DAILY\nEXDATE:20260303T110000"));
/// ```
pub struct PlainUpdate<'a> {
    before: Editor<'a>,
    after: Editor<'a>,
}

/// Whether the start has moved by less than a day, with the same frequency, separation and `until`. A longer move
/// counts as a change of date, after which a cancelled holiday should stay where it is.
fn changes_only_the_time(old: &Event, new: &Event) -> bool {
    old.starts_at.zip(new.starts_at).is_some_and(|(old, new)| (new - old).abs() < DAY)
        && (&old.frequency, old.separation, old.until) == (&new.frequency, new.separation, new.until)
}

impl<'a> PlainUpdate<'a> {
    /// Whether anything may have to move. This is quick, and needs neither recurrence rows nor cancellations.
    pub fn may_need_plan(old: &Event, new: &Event, zones: &dyn Zones) -> bool {
        let is_moved_series = (old.starts_at, &old.timezone_name) != (new.starts_at, &new.timezone_name)
            && old.recurrence == new.recurrence
            && old.starts_on.is_none()
            && new.starts_on.is_none()
            && !new.is_one_off();
        let names_times = |rule_set: std::rc::Rc<RuleSet>| {
            rule_set.exdates.iter().any(|date| !matches!(date, Stamp::Date(_)))
                || rule_set.rules.iter().any(|rule| matches!(rule.until, Some(Until::Wall(_) | Until::Utc(_))))
        };
        let date_of = |event: &Event| Some(zones.find(event.zone_name())?.wall(event.starts_at?).day());
        is_moved_series
            && (new.rule_text().is_some_and(|text| RuleSet::cached(text).is_ok_and(names_times))
                || (changes_only_the_time(old, new) && date_of(old) != date_of(new)))
    }

    /// Returns the update from `old` to `new`. Both rows must come with their recurrence rows and cancellations.
    pub fn new(old: &'a Event<'a>, new: &'a Event<'a>, zones: &'a dyn Zones) -> Result<PlainUpdate<'a>, EventError> {
        Ok(PlainUpdate { before: Editor::new(old, zones)?, after: Editor::new(new, zones)? })
    }

    /// Returns how far the occurrences have moved on the wall clock.
    fn distance(&self) -> WallShift {
        let new = &self.after.parsed;
        let by = WallShift::between(self.before.parsed.start_wall(), new.start_wall());
        let names_days = new.rules().iter().any(Rule::names_days)
            || (new.table_step.is_some()
                && new.event.uses_recurrence_rows()
                && new.event.recurrence_rows.iter().any(|row| row.day.is_some()));
        let crosses_midnight = changes_only_the_time(self.before.parsed.event, new.event) && by.time != 0;
        if crosses_midnight && !names_days { by } else { WallShift { days: 0, ..by } }
    }

    /// Returns where the occurrence at `start` is now, or `None` for an RDATE, which does not move.
    fn new_start(&self, start: Instant, by: WallShift) -> Option<Instant> {
        let PlainUpdate { before, after } = self;
        let is_listed = before.series.dates.binary_search_by_key(&start, |date| date.start).is_ok();
        (!is_listed && before.uncancelled.occurs_at(start))
            .then(|| before.corresponding_start(after, start, &OccurrenceMapping::uniform(by)))
            .filter(|&moved| after.uncancelled.occurs_at(moved))
    }

    /// Returns the writes that move what has to move, given all the replacements of the series.
    pub fn plan(&self, replacements: &[Replacement]) -> Result<Plan, EventError> {
        let PlainUpdate { before, after } = self;
        let by = self.distance();
        let mut new_starts = FxHashMap::default();
        let mut move_day = |day: Day| {
            let start = (by.days != 0 && day.is_supported()).then(|| before.only_start_on(day))??;
            let moved = self.new_start(start, by)?;
            new_starts.insert(start, moved);
            Some(after.parsed.day_of(moved))
        };

        let cancellations = &after.parsed.event.cancellations;
        let mut day_moves: Vec<(Day, Day)> =
            cancellations.iter().filter_map(|&day| Some((day, move_day(day)?))).collect();
        let leaving: FxHashSet<Day> = day_moves.iter().map(|&(old, _)| old).collect();
        let staying: FxHashSet<Day> = cancellations.iter().copied().filter(|day| !leaving.contains(day)).collect();
        day_moves.retain(|(_, new)| !staying.contains(new));

        let mut rule_set = after.parsed.rule_set_to_edit();
        for date in &mut rule_set.exdates {
            if let Stamp::Date(day) = date {
                *day = move_day(*day).unwrap_or(*day);
            }
        }
        for date in rule_set.exdates.iter_mut().filter(|date| !matches!(date, Stamp::Date(_))) {
            crate::interrupt::poll();
            let excluded = date.instant(&before.parsed.zone, 0, before.zones)? + before.fraction_of_second();
            // In a new zone, the same wall time is another instant.
            let excluded_now = date.instant(&after.parsed.zone, 0, after.zones)? + after.fraction_of_second();
            if let Some(moved) =
                self.new_start(excluded, by).filter(|&moved| moved != excluded || moved != excluded_now)
            {
                *date = after.parsed.stamp(moved);
                new_starts.insert(excluded, moved);
            }
        }
        let mut event = after.copy_of_event();
        event.set_recurrence(rule_set)?;
        let takes_time_from_start = |rule: &Rule| rule.frequency >= Frequency::Daily && !rule.names_times();
        if changes_only_the_time(before.parsed.event, &event) && after.parsed.rules().iter().all(takes_time_from_start)
        {
            before.move_ends(&mut event, &OccurrenceMapping::uniform(by))?;
        }

        let original_starts: Vec<Instant> = replacements.iter().map(|row| row.original_start).collect();
        let replaced = before.replaced_starts(&original_starts).into_iter().enumerate();
        let moves = replaced.filter_map(|(index, start)| Some((index, *new_starts.get(&start?)?))).collect();
        Ok(Plan::of([
            Write::Update { row: Row::Series, event, own_columns: OwnColumns::None },
            Write::MoveCancellations { to: Row::Series, moves: day_moves },
            Write::MoveReplacements { to: Row::Series, moves },
        ]))
    }
}
