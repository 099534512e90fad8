//! This module keeps a series' exceptions and its end with their occurrences when a plain `UPDATE` changes its time or
//! its zone, or turns it from timed to all-day or back.
//!
//! A cancellation names a date, and so survives a move from 09:00 to 09:30. An EXDATE names a time:
//! `EXDATE:20260303T090000` would remove nothing, and has to become `EXDATE:20260303T093000`. An UNTIL at the last
//! start has to move likewise. And after a move from 02:00 to 23:00 on the day before, even the dates have to.
//!
//! A replacement finds its cancellation by the date of its `original_start` on the series' clock. So that has to move
//! whenever the clock changes: 17:00 UTC on 3 March is on the 3rd in London, and on the 4th in Tokyo.
//!
//! This file finds out what has changed. `new_dates` follows a start that moves to another date, and `plan` has the writes.

mod new_dates;
mod plan;

use crate::event::{Event, EventError};
use crate::recurrence::{Expanded, Pairing, WallShift};
use crate::rule::{Frequency, RuleSet, Stamp, Until};
use crate::time::{DAY, Instant, SECOND, Zones};

/// A series before and after an `UPDATE`.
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
    old: &'a Event<'a>,
    new: &'a Event<'a>,
    before: Expanded<'a>,
    after: Expanded<'a>,
    zones: &'a dyn Zones,
}

/// Whether the start has moved by less than a day, with the same frequency, separation and `until`. A longer move
/// counts as a change of date, after which a cancelled holiday stays where it is if the series still has that date.
fn changes_only_the_time(old: &Event, new: &Event) -> bool {
    old.starts_at.zip(new.starts_at).is_some_and(|(old, new)| (new - old).abs() < DAY)
        && (&old.frequency, old.separation, old.until) == (&new.frequency, new.separation, new.until)
}

fn turns_all_day_or_timed(old: &Event, new: &Event) -> bool {
    old.starts_on.is_some() != new.starts_on.is_some()
}

fn stays_timed_in_another_zone(old: &Event, new: &Event) -> bool {
    old.starts_on.is_none() && new.starts_on.is_none() && old.timezone_name != new.timezone_name
}

/// Whether the series' dates are read on another clock. Those of an all-day series are in UTC, whatever its zone.
fn changes_clock(old: &Event, new: &Event) -> bool {
    turns_all_day_or_timed(old, new) || stays_timed_in_another_zone(old, new)
}

/// Whether the start is on another date, each on its own clock.
fn changes_date(old: &Event, new: &Event, zones: &dyn Zones) -> bool {
    let date_of =
        |event: &Event| event.starts_on.or_else(|| Some(zones.find(event.zone_name())?.wall(event.starts_at?).day()));
    (old.starts_on, old.starts_at, &old.timezone_name) != (new.starts_on, new.starts_at, &new.timezone_name)
        && date_of(old) != date_of(new)
}

/// Whether a series that stays timed may have an EXDATE, a cancellation or an end to move.
fn may_move_exceptions(old: &Event, new: &Event, zones: &dyn Zones) -> bool {
    let is_moved = (old.starts_at, &old.timezone_name) != (new.starts_at, &new.timezone_name)
        && old.recurrence == new.recurrence
        && old.starts_on.is_none()
        && new.starts_on.is_none();
    let names_times = |rule_set: std::rc::Rc<RuleSet>| {
        rule_set.exdates.iter().any(|date| !matches!(date, Stamp::Date(_)))
            || rule_set.rules.iter().any(|rule| matches!(rule.until, Some(Until::Wall(_) | Until::Utc(_))))
    };
    is_moved
        && (new.lines().is_ok_and(|lines| lines.is_some_and(names_times))
            || (changes_only_the_time(old, new) && changes_date(old, new, zones)))
}

impl<'a> PlainUpdate<'a> {
    /// Whether anything may have to move. This is quick, and needs neither recurrence rows nor cancellations.
    pub fn may_need_plan(old: &Event, new: &Event, zones: &dyn Zones) -> bool {
        !new.is_one_off()
            && (changes_clock(old, new) || changes_date(old, new, zones) || may_move_exceptions(old, new, zones))
    }

    /// Returns the update from `old` to `new`. Both rows must come with their recurrence rows and cancellations.
    pub fn new(old: &'a Event<'a>, new: &'a Event<'a>, zones: &'a dyn Zones) -> Result<PlainUpdate<'a>, EventError> {
        Ok(PlainUpdate { old, new, before: old.expanded(zones)?, after: new.expanded(zones)?, zones })
    }

    /// Returns how far the occurrences have moved on the wall clock.
    fn distance(&self) -> WallShift {
        let new = &self.after.recurrence;
        let by = WallShift::between(self.before.recurrence.start_wall(), new.start_wall());
        let days_follow_time = changes_only_the_time(self.old, self.new) && by.time != 0;
        if days_follow_time && !new.names_days() { by } else { WallShift { days: 0, ..by } }
    }

    /// Returns where the occurrence at `start` is after a change of the time, or `None` if its exception is to stay as it
    /// is. An RDATE does not move, and a cancellation keeps its date unless the series crosses midnight.
    fn at_new_time(&self, start: Instant, by: WallShift) -> Option<Instant> {
        let PlainUpdate { before, after, .. } = self;
        let is_affected = by.days != 0 || before.series.excluded_times.binary_search(&start.whole_second()).is_ok();
        let keeps_instant_and_wall = |at| at == start && before.series.zone.wall(at) == after.series.zone.wall(at);
        (is_affected && !before.series.has_rdate_at(start) && before.uncancelled.occurs_at(start))
            .then(|| Pairing::uniform(by).counterpart(before, after, start))
            .filter(|&moved| after.uncancelled.occurs_at(moved) && !keeps_instant_and_wall(moved))
    }

    /// Whether all occurrences of the rules move along with the start. They do not if a rule names the part of the time
    /// that changes, or if the start of an hourly rule moves by a step or more, which only leaves out the first ones.
    fn moves_every_occurrence(&self, by: WallShift) -> bool {
        let new = &self.after.recurrence;
        if new.change_of_named_parts(self.before.recurrence.start_wall(), new.start_wall()) != 0 {
            return false;
        }
        // With a new zone, the start may keep its wall time or its instant.
        let on_the_clock = (i64::from(by.days) * DAY + by.time).abs();
        let distance = on_the_clock.min((self.after.series.start - self.before.series.start).abs());
        new.rules().iter().all(|rule| {
            let step_seconds = rule.frequency.seconds() * i64::from(rule.interval);
            rule.frequency >= Frequency::Daily || distance / SECOND < step_seconds
        })
    }
}
