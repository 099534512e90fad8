//! This module keeps the exceptions of a changed series with the occurrences that they belong to.
//!
//! Take a series on Mondays from 2 March 2026, with 16 March cancelled. If its start moves to Tuesday 3 March, the
//! cancellation moves to 17 March. EXDATE, RDATE, the end and the replaced starts move likewise.

use rustc_hash::FxHashSet;

use crate::recurrence::{Expanded, Pairing, Recurrence, RecurrenceError, WallShift};
use crate::rule::{Rdate, RuleSet, Stamp};
use crate::series::Occurrence;
use crate::time::{Day, Instant, SECOND};

/// What a change has left as it was. What the user has set anew is not moved.
#[derive(Clone, Copy)]
pub(crate) struct Unchanged {
    /// The lines, with their RDATE and EXDATE values.
    pub lines: bool,
    /// The zone, and whether the series is all-day.
    pub clock: bool,
    /// The frequency, the interval, and the days that the rules name, apart from a day that has followed the start.
    pub step: bool,
    /// The column `until`. If that has changed, the end of no rule moves.
    pub until: bool,
}

/// Where the exceptions that are stored outside the lines have gone.
pub(crate) struct ExceptionMoves {
    /// The old and the new date of each cancelled day that is kept. No two have the same new date.
    pub cancelled_days: Vec<(Day, Day)>,
    /// The new start of each replaced occurrence, in the order in which they were given. No two are equal.
    pub replaced: Vec<Instant>,
}

/// Finds the new places of the occurrences of one series.
struct Counterparts<'a> {
    old: &'a Expanded<'a>,
    new: &'a Expanded<'a>,
    pairing: Pairing,
    /// How many days the occurrences after the start have moved.
    days: i32,
    /// Whether those are all where they were.
    keeps_times: bool,
}

impl Counterparts<'_> {
    fn of_start(&self, at: Instant) -> Instant {
        match at {
            // The start moves even where the rule names the days or the hours of the others, so that they stay.
            _ if at == self.old.series.start => self.new.series.start,
            _ if self.keeps_times && self.new.uncancelled.occurs_at(at) => at,
            _ => self.pairing.counterpart(self.old, self.new, at),
        }
    }

    /// Returns where a cancelled day goes, or `None` if the cancellation is dropped. A Monday that is dragged onto a
    /// cancelled Wednesday takes that Wednesday's place, and occurs there.
    fn of_cancelled_day(&self, day: Day) -> Option<Day> {
        let new_day = match self.old.only_start_on(day).filter(|_| day.is_supported()) {
            Some(start) => self.new.recurrence.day_of(self.of_start(start)),
            None => day + self.days,
        };
        let hides_start = day != self.old.recurrence.first_day() && new_day == self.new.recurrence.first_day();
        (!hides_start).then_some(new_day)
    }

    /// Does the same as [`Counterparts::of_cancelled_day`] for a cancelled start.
    fn of_cancelled_start(&self, at: Instant) -> Option<Instant> {
        Some(self.of_start(at)).filter(|&moved| at == self.old.series.start || moved != self.new.series.start)
    }

    /// Returns the EXDATE values of the old series in their new places.
    fn exdates(&self) -> Vec<Stamp> {
        let old = &self.old.recurrence;
        let exdates = old.lines().into_iter().flat_map(|lines| &lines.exdates);
        let days = exdates.filter(|date| matches!(date, Stamp::Date(_))).map(|date| date.as_written().day());
        let days = days.filter_map(|day| self.of_cancelled_day(day)).map(Stamp::Date);
        let times = self.old.series.excluded_times.iter().map(|&at| at + old.fraction_of_second());
        let times = times.filter_map(|at| self.of_cancelled_start(at)).map(|at| self.new.recurrence.stamp(at));
        days.chain(times).collect()
    }

    /// Returns where each replaced start goes, so that no two replacements stand for one occurrence.
    ///
    /// If a Monday is dragged onto that week's replaced Wednesday, the Monday gets the place. The Wednesday's
    /// replacement stays in the series, with an `original_start` at which nothing occurs: just before the series' first
    /// day.
    fn of_replaced_starts(&self, replaced: &[Instant]) -> Vec<Instant> {
        let new = self.new;
        let mut taken = FxHashSet::default();
        let mut claim = |at: Instant| {
            let wanted = self.of_start(at);
            let belongs_to_start = wanted == new.series.start && at != self.old.series.start;
            (!belongs_to_start && taken.insert(wanted)).then_some(wanted)
        };
        let claimed: Vec<Option<Instant>> = replaced.iter().map(|&at| claim(at)).collect();
        // No occurrence is on a day before the series begins, so `replaced_start` matches these with none.
        let first = new.first_from(Instant::MIN).unwrap_or(new.series.start);
        let mut unused_start = new.recurrence.zone.window_of_day(new.recurrence.day_of(first)).from;
        let mut next_unused_start = || loop {
            unused_start = unused_start - SECOND;
            if taken.insert(unused_start) {
                break unused_start;
            }
        };
        claimed.into_iter().map(|claimed| claimed.unwrap_or_else(&mut next_unused_start)).collect()
    }
}

impl Expanded<'_> {
    /// Gives `new` the end and the exceptions of this series, each moved to its counterpart, and its RDATE values, shifted
    /// by `by`. That is how far the occurrences after the start have moved.
    pub fn move_exceptions(
        &self,
        new: &mut Recurrence,
        by: WallShift,
        unchanged: Unchanged,
        replaced: &[Instant],
    ) -> Result<ExceptionMoves, RecurrenceError> {
        let keeps_times = by == WallShift::default() && unchanged.clock;
        let moves_lines = unchanged.lines && !(keeps_times && new.start() == self.series.start);
        let pairing = if unchanged.step { Pairing::by_number(&self.recurrence, new, by) } else { Pairing::uniform(by) };
        if !keeps_times && unchanged.step && unchanged.until {
            self.move_ends(new, &pairing)?;
        }
        if moves_lines {
            self.shift_added_dates(new, by)?;
        }

        let counterparts = Counterparts { old: self, new: &new.clone().expand()?, pairing, days: by.days, keeps_times };
        let mut taken_days = FxHashSet::default();
        let old_days = self.recurrence.cancelled_days.iter();
        let moved_days = old_days.filter_map(|&day| Some((day, counterparts.of_cancelled_day(day)?)));
        let cancelled_days: Vec<(Day, Day)> = moved_days.filter(|&(_, day)| taken_days.insert(day)).collect();
        new.cancelled_days = cancelled_days.iter().map(|&(_, day)| day).collect();
        if moves_lines {
            new.set_lines(RuleSet { exdates: counterparts.exdates(), ..new.lines_to_edit() })?;
        }
        Ok(ExceptionMoves { cancelled_days, replaced: counterparts.of_replaced_starts(replaced) })
    }

    /// Gives `new` the RDATE values of this series, each moved by `by`.
    fn shift_added_dates(&self, new: &mut Recurrence, by: WallShift) -> Result<(), RecurrenceError> {
        // The first occurrence is the one that was dragged. It moves even where the rule's days stay.
        let dragged = self.first_from(Instant::MIN);
        let drag = WallShift::between_starts(&self.recurrence, new);
        let dates = self.added_dates_for(new, |start| {
            let by = if Some(start) == dragged || start == self.series.start { drag } else { by };
            new.zone.instant(by.apply_to(self.series.zone.wall(start)))
        });
        new.set_lines(RuleSet { dates, ..new.lines_to_edit() })
    }

    /// Returns the RDATE values of this series as `new` has them. A period is lost if the series turns all-day or timed.
    pub(super) fn added_dates_for(&self, new: &Recurrence, new_start_of: impl Fn(Instant) -> Instant) -> Vec<Rdate> {
        let keeps_periods = new.is_all_day == self.recurrence.is_all_day;
        let moved = |date: &Occurrence| {
            crate::interrupt::poll();
            Occurrence { start: new_start_of(date.start), own_length: date.own_length.filter(|_| keeps_periods) }
        };
        self.series.dates.iter().map(|date| new.rdate(moved(date))).collect()
    }
}
