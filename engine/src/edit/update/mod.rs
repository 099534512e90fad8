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
//! `new_dates` handles a start that moves to another date.

mod new_dates;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{OwnColumns, Plan, Replacement, Row, Write};
use crate::event::{Event, EventError};
use crate::recurrence::{Expanded, Pairing, Recurrence, WallShift};
use crate::rule::{Frequency, Rule, RuleSet, Stamp, Until};
use crate::time::{DAY, Day, Instant, SECOND, Zones};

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
        && (new.rule_text().is_some_and(|text| RuleSet::cached(text).is_ok_and(names_times))
            || (changes_only_the_time(old, new) && changes_date(old, new, zones)))
}

/// Returns the last date that an UNTIL includes. One at 08:00 leaves out its own date if the rule is at 09:00.
fn last_day_of(rule: &Rule, until: Until, recurrence: &Recurrence) -> Day {
    let last = match until {
        Until::Date(day) => return day,
        Until::Wall(wall) => wall,
        Until::Utc(instant) => recurrence.zone.wall(instant),
    };
    let occurs_that_day =
        recurrence.cadence(rule).is_some_and(|it| it.between(last.day().midnight(), last).next().is_some());
    (last.day() - i32::from(!occurs_that_day)).clamp(Day::FIRST, Day::LAST)
}

/// What an update moves, apart from the replacements.
struct MovedExceptions {
    /// The row, with its EXDATE values and its end moved.
    event: Event<'static>,
    /// The old and the new date of each cancellation that moves.
    cancellations: Vec<(Day, Day)>,
    /// The new start of each occurrence whose cancellation or EXDATE has moved, by its old start.
    new_starts: FxHashMap<Instant, Instant>,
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
        let crosses_midnight = changes_only_the_time(self.old, self.new) && by.time != 0;
        if crosses_midnight && !new.names_days() { by } else { WallShift { days: 0, ..by } }
    }

    /// Returns where the occurrence at `start` is now, or `None` for an RDATE, which does not move.
    fn new_start(&self, start: Instant, by: WallShift) -> Option<Instant> {
        let PlainUpdate { before, after, .. } = self;
        (!before.series.has_rdate_at(start) && before.uncancelled.occurs_at(start))
            .then(|| Pairing::uniform(by).counterpart(before, after, start))
            .filter(|&moved| after.uncancelled.occurs_at(moved))
    }

    /// Returns the writes that move what has to move, given all the replacements of the series.
    pub fn plan(&self, replacements: &[Replacement]) -> Result<Plan, EventError> {
        let (old, new) = (self.old, self.new);
        let only_the_row =
            |event| MovedExceptions { event, cancellations: Vec::new(), new_starts: FxHashMap::default() };
        let mut moved = if may_move_exceptions(old, new, self.zones) {
            self.move_exceptions()?
        } else if turns_all_day_or_timed(old, new) && old.recurrence == new.recurrence {
            only_the_row(self.with_dates_of_the_old_clock()?)
        } else {
            only_the_row(new.clone().into_owned())
        };
        if stays_timed_in_another_zone(old, new) && old.recurrence == new.recurrence {
            self.keep_rdates_cancelled(&mut moved)?;
        }
        let original_starts: Vec<Instant> = replacements.iter().map(|row| row.original_start).collect();
        let replaced = self.follow_to_new_dates(&mut moved, &original_starts)?;
        let MovedExceptions { event, cancellations, new_starts } = moved;

        let replaced = replaced.into_iter().enumerate();
        let new_start_of = |start: Instant| new_starts.get(&start).copied().or_else(|| self.on_the_new_clock(start));
        let mut moves: Vec<(usize, Instant)> =
            replaced.filter_map(|(index, start)| Some((index, new_start_of(start?)?))).collect();
        // When a series turns all-day, two replacements of one day would get the same start. One that has it
        // already keeps it, or else the first takes it.
        moves.sort_by_key(|&(index, start)| original_starts[index] != start);
        let mut taken = FxHashSet::default();
        moves.retain(|&(_, start)| taken.insert(start));
        Ok(Plan::of([
            Write::Update { row: Row::Series, event, own_columns: OwnColumns::None },
            Write::MoveCancellations { to: Row::Series, moves: cancellations },
            Write::MoveReplacements { to: Row::Series, moves },
        ]))
    }

    /// Returns the `original_start` for a replaced occurrence whose cancellation has kept its date. Returns `None`
    /// if the clock is the same, since the stored one then still leads to that date.
    fn on_the_new_clock(&self, start: Instant) -> Option<Instant> {
        let PlainUpdate { before, after, .. } = self;
        let day = before.recurrence.day_of(start);
        if !changes_clock(self.old, self.new) || !day.is_supported() {
            return None;
        }
        let is_still_cancelled = after.uncancelled.occurs_at(start) && !after.series.occurs_at(start);
        match after.only_start_on(day) {
            Some(only) if !after.series.occurs_at(only) => Some(only),
            _ if is_still_cancelled => Some(start),
            _ => Some(after.recurrence.zone.instant(day.midnight() + before.recurrence.zone.wall(start).time_of_day())),
        }
    }

    /// Returns the row of a series that has turned all-day or timed, with the same dates in its lines as before.
    ///
    /// An all-day row takes each date as it is written. So for a series in Tokyo, `EXDATE:20260302T220000Z` has to
    /// become 3 March.
    fn with_dates_of_the_old_clock(&self) -> Result<Event<'static>, EventError> {
        let PlainUpdate { before, after, .. } = self;
        let old = &before.recurrence;
        let old_lines = old.lines_to_edit();
        let date_of =
            |stamp: &Stamp| -> Result<Stamp, EventError> { Ok(Stamp::Date(old.day_of(old.instant_of(stamp)?))) };
        let mut lines = RuleSet {
            start: old_lines.start.as_ref().map(|_| Stamp::Date(old.origin().day())),
            dates: before.series.dates.iter().map(|date| Stamp::Date(old.day_of(date.start)).into()).collect(),
            exdates: old_lines.exdates.iter().map(date_of).collect::<Result<_, _>>()?,
            ..old_lines
        };
        for rule in lines.rules.iter_mut().chain(&mut lines.exrules) {
            rule.until = rule.until.map(|until| Until::Date(last_day_of(rule, until, old)));
        }
        let mut event = self.new.clone().into_owned();
        if lines.clone().normalized() != after.recurrence.lines_to_edit() {
            event.set_recurrence(lines)?;
        }
        Ok(event)
    }

    /// Adds an EXDATE for each cancelled RDATE that the new zone puts on another date. `RDATE:20260310T170000Z` is on
    /// 11 March in Tokyo, where the cancellation of 10 March no longer removes it.
    fn keep_rdates_cancelled(&self, moved: &mut MovedExceptions) -> Result<(), EventError> {
        let PlainUpdate { before, after, .. } = self;
        let leaves_its_cancellation = |&start: &Instant| {
            crate::interrupt::poll();
            let day = before.recurrence.day_of(start);
            before.series.excluded_days.binary_search(&day).is_ok()
                && after.recurrence.day_of(start) != day
                && after.series.has_rdate_at(start)
        };
        let starts: Vec<Instant> =
            before.series.dates.iter().map(|date| date.start).filter(leaves_its_cancellation).collect();
        let mut lines = moved.event.to_recurrence(self.zones)?.lines_to_edit();
        lines.exdates.extend(starts.iter().map(|start| Stamp::Utc(start.whole_second())));
        moved.new_starts.extend(starts.iter().map(|&start| (start, start)));
        moved.event.set_recurrence(lines)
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

    fn move_exceptions(&self) -> Result<MovedExceptions, EventError> {
        let PlainUpdate { before, after, .. } = self;
        let by = self.distance();
        let mut new_starts = FxHashMap::default();
        let mut move_day = |day: Day| {
            let start = (by.days != 0 && day.is_supported()).then(|| before.only_start_on(day))??;
            let moved = self.new_start(start, by)?;
            new_starts.insert(start, moved);
            Some(after.recurrence.day_of(moved))
        };

        let cancellations = &self.new.cancellations;
        let mut day_moves: Vec<(Day, Day)> =
            cancellations.iter().filter_map(|&day| Some((day, move_day(day)?))).collect();
        let leaving: FxHashSet<Day> = day_moves.iter().map(|&(old, _)| old).collect();
        let staying: FxHashSet<Day> = cancellations.iter().copied().filter(|day| !leaving.contains(day)).collect();
        day_moves.retain(|(_, new)| !staying.contains(new));

        let mut rule_set = after.recurrence.lines_to_edit();
        for date in &mut rule_set.exdates {
            if let Stamp::Date(day) = date {
                *day = move_day(*day).unwrap_or(*day);
            }
        }
        for date in rule_set.exdates.iter_mut().filter(|date| !matches!(date, Stamp::Date(_))) {
            let excluded = before.recurrence.instant_of(date)? + before.recurrence.fraction_of_second();
            // In a new zone, the same wall time is another instant.
            let excluded_now = after.recurrence.instant_of(date)? + after.recurrence.fraction_of_second();
            if let Some(moved) =
                self.new_start(excluded, by).filter(|&moved| moved != excluded || moved != excluded_now)
            {
                *date = after.recurrence.stamp(moved);
                new_starts.insert(excluded, moved);
            }
        }
        let mut moved = after.recurrence.clone();
        moved.set_lines(rule_set)?;
        if changes_only_the_time(self.old, self.new) && self.moves_every_occurrence(by) {
            before.move_ends(&mut moved, &Pairing::uniform(by))?;
        }
        let event = self.new.with_recurrence(&after.recurrence, &moved)?;
        Ok(MovedExceptions { event, cancellations: day_moves, new_starts })
    }
}
