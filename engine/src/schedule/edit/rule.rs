//! This module gives a schedule other rules, and takes its exceptions along.
//!
//! Mondays from 4 January 2027, with the 11th cancelled, become Tuesdays from the 5th, with the 12th cancelled.

use std::rc::Rc;

use super::steps::Edit;
use super::wall_text;
use crate::error::excerpt;
use crate::recurrence::{RulePairing, WallShift};
use crate::rule::{Rdate, RuleSet, Stamp};
use crate::schedule::EditError;
use crate::schedule::value::Localizer;
use crate::schedule::{ResolvedSchedule, Schedule, ScheduleError};
use crate::series::Series;
use crate::time::{Day, Instant, Wall, Window};

/// Where the original starts of a series go when its rules change.
struct RuleChange {
    old: Rc<ResolvedSchedule>,
    /// The series of the new rules, without any exception.
    new: ResolvedSchedule,
    /// The old starts that came from a rule, and were not added.
    of_old_rules: Series,
    pairing: RulePairing,
    /// The two first starts, if one of the two series is a one-off.
    first_starts: Option<(Instant, Instant)>,
    /// How far the time of day is dragged.
    by: WallShift,
}

impl RuleChange {
    fn new_instant(&self, old: Instant, wall: Wall) -> Instant {
        self.old.series.in_same_pass(old, wall, self.new.zone())
    }

    /// Returns the stamp of a start that belongs to no rule, and so only follows the time of day.
    fn dragged(&self, stamp: &Stamp) -> Stamp {
        let wall = self.by.apply_to(stamp.as_written());
        match self.new.schedule().is_all_day() {
            true => Stamp::Date(wall.day()),
            false if self.by == WallShift::default() && !self.old.schedule().is_all_day() => stamp.clone(),
            false => Stamp::Wall(wall),
        }
    }

    /// Whether a start belongs to the old rules, be it beyond their ends.
    fn is_of_rules(&self, start: Instant) -> bool {
        let is_candidate = self.pairing.is_old_candidate(self.old.stamp_of(start).as_written());
        let is_added = self.old.series.has_rdate_at(start) || start == self.old.start();
        is_candidate
            && if is_added || self.old.zone().is_second_pass(start) { self.of_old_rules.occurs_at(start) } else { true }
    }

    fn counterpart(&self, start: Instant) -> Option<Instant> {
        let stamp = self.old.stamp_of(start);
        match self.first_starts {
            Some((old, new)) if start == old => Some(new),
            _ if !self.is_of_rules(start) => Some(self.new.instant_of_local(&self.dragged(&stamp))),
            _ => {
                let wall = self.pairing.new_wall(stamp.as_written())?;
                // The new series may start in the second pass of a repeated hour, where its rule has the first.
                let is_start = wall == self.new.schedule().start.as_written();
                let new = if is_start { self.new.start() } else { self.new_instant(start, wall) };
                Some(new).filter(|&new| new >= self.new.start())
            }
        }
    }

    /// Returns the day that is cancelled in place of a whole day of the old series.
    fn cancelled_day(&self, day: Day) -> Option<Day> {
        match self.first_starts {
            Some((old, new)) if self.old.zone().wall(old).day() == day => Some(self.new.zone().wall(new).day()),
            _ => self.pairing.new_day(day),
        }
    }

    /// Returns the new series with the added dates and the cancellations of the old one.
    fn with_exceptions(&self) -> Schedule {
        let (old, mut new) = (&self.old, self.new.schedule().clone());
        let keeps_periods = old.schedule().is_all_day() == new.is_all_day();
        let uncancelled = old.series.uncancelled();
        let extra_start = Some(Rdate::from(old.schedule().start.clone()))
            .filter(|_| !self.is_of_rules(old.start()) && self.first_starts.is_none_or(|(it, _)| it != old.start()));
        for date in old.schedule().lines.dates.iter().chain(&extra_start) {
            let start = old.instant_of_local(&date.start);
            if !uncancelled.occurs_at(start) {
                continue;
            }
            let stamp = self.stamp_of_added(start);
            if !old.series.occurs_at(start) {
                new.lines.exdates.push(stamp.clone());
            }
            new.lines.dates.push(Rdate { start: stamp, end: date.end.clone().filter(|_| keeps_periods) });
        }
        for date in &old.cancellations() {
            crate::interrupt::poll();
            let start = old.instant_of_local(date);
            new.lines.exdates.extend(match *date {
                Stamp::Date(day) if old.is_whole_day(date) => self.cancelled_day(day).map(Stamp::Date),
                _ if self.is_of_rules(start) || self.first_starts.is_some_and(|(first, _)| first == start) => {
                    self.counterpart(start).map(|start| self.new.stamp_of(start))
                }
                _ => None,
            });
        }
        new
    }

    /// Returns where an RDATE goes. If it was a start of the rules too, and that has no counterpart, it is still added.
    fn stamp_of_added(&self, start: Instant) -> Stamp {
        match self.counterpart(start) {
            Some(start) => self.new.stamp_of(start),
            None => self.dragged(&self.old.stamp_of(start)),
        }
    }

    /// Returns the counterpart of any original start, as an edit's later steps and `counterpart` see it.
    fn follow(&self, start: Instant) -> Option<Instant> {
        let added =
            || self.old.series.has_rdate_at(start).then(|| self.new.instant_of_local(&self.stamp_of_added(start)));
        self.counterpart(start).or_else(added)
    }
}

impl Edit {
    /// Gives the series the RRULEs and EXRULEs of `rules`, from the first time that fits at or after `begin`. What belongs
    /// to no rule moves by `time_shift` microseconds.
    pub fn set_rules(&mut self, rules: &RuleSet, begin: Stamp, time_shift: i64) -> Result<(), ScheduleError> {
        let old = self.draft.base.clone();
        let own = old.named_zone();
        let localizer = Localizer { own: &own, zones: &own.zone };
        let new = localizer.schedule(begin.clone(), old.length_from(&begin), rules)?.read_as_rule_text(&own.zone)?;
        let new = old.in_same_zone(new)?;
        let Some(new_first) = new.series.first_in(Window::ALL) else {
            return Err(EditError::NeverOccurs(excerpt(&rules.to_string()), wall_text(&begin)).into());
        };

        let [old_rules, new_rules] =
            [&*old, &new].map(|it| (&it.schedule().lines.rules, it.schedule().start.as_written()));
        let pairing = RulePairing::new(old_rules.0, old_rules.1, new_rules.0, new_rules.1);
        let of_old_rules = old.series.of_rules();
        let first_starts = (old_rules.0.is_empty() || new_rules.0.is_empty()).then(|| (old.start(), new_first));
        let by = WallShift { time: time_shift, ..WallShift::default() }
            .dropping_time_if_made_all_day(old.schedule().is_all_day(), new.schedule().is_all_day());
        let back = pairing.reversed();
        let change = Rc::new(RuleChange { old: old.clone(), new, of_old_rules, pairing, first_starts, by });

        let new = Rc::new(old.in_same_zone(change.with_exceptions().validated()?)?);
        let uncancelled = new.series.uncancelled();
        let takes_over = |original: Instant, now: Instant| {
            let source = match change.first_starts {
                Some((first, new_first)) => Some(first).filter(|_| now == new_first),
                None => back.new_wall(new.stamp_of(now).as_written()).map(|wall| old.zone().instant(wall)),
            };
            let is_other = |source| old.stamp_of(source).as_written() != old.stamp_of(original).as_written();
            uncancelled.occurs_at(now) && source.is_some_and(|it| is_other(it) && change.of_old_rules.occurs_at(it))
        };
        let step = change.clone();
        self.advance(new.clone(), Box::new(move |start| step.follow(start)), takes_over)
    }
}
