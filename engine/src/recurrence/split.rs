//! This module splits a recurrence into two that together have exactly its occurrences.
//!
//! Ten Mondays from 2 March 2026, split at 16 March, become a *head* of two Mondays, and a *tail* of eight that starts
//! on 16 March.

use super::{Expanded, Recurrence, RecurrenceError, TableRule};
use crate::rule::{Rule, RuleSet, Stamp, Until};
use crate::series::Track;
use crate::time::{DAY, Day, Instant, SECOND, Wall, Window};

impl<'a> Expanded<'a> {
    /// Whether `at` is no later than the start, and no occurrence, cancelled or not, is before it.
    fn has_nothing_before(&self, at: Instant) -> bool {
        let earlier = Window { from: Instant::MIN, to: at - 1 };
        at <= self.series.start && self.uncancelled.first_in(earlier).is_none()
    }

    /// Returns the occurrences before `at`, or `None` if there are none, not even cancelled ones.
    pub fn head(&self, at: Instant) -> Result<Option<Recurrence<'a>>, RecurrenceError> {
        if self.has_nothing_before(at) {
            return Ok(None);
        }
        let (mut head, mut rule_set) = self.with_dates_in(Window { from: Instant::MIN, to: at - 1 });
        let Expanded { recurrence, series, .. } = self;
        if let Some(first) = series.dates.first().filter(|_| at <= series.start) {
            // Only RDATE values come before the start, and the first of them becomes the start.
            head.table_rule = None;
            head.set_start(first.start)?;
            self.write_out_times_of_dates(&mut rule_set);
            rule_set = RuleSet { dates: rule_set.dates, exdates: rule_set.exdates, ..RuleSet::default() };
        } else if let Some((rule, track)) = head.table_rule.as_mut().zip(recurrence.table_track())
            && let Some(next) = series.first_of_track(&track, Window::since(at))
        {
            match rule.count {
                Some(_) => rule.count = Some(1 + track.count_used_before(&series.zone, at) as i64),
                None => rule.until = Some((self.earliest_day(&track, next) - 1).min(recurrence.day_of(at))),
            }
        }
        let mut added = Vec::new();
        for rule in &mut rule_set.rules {
            if let Some(track) =
                recurrence.rule_track(rule).filter(|track| series.first_of_track(track, Window::since(at)).is_some())
            {
                added.extend(self.end_before(at, rule, &track));
            }
        }
        rule_set.exdates.extend(
            added.into_iter().filter(|&start| !self.uncancelled.occurs_at(start)).map(|start| recurrence.stamp(start)),
        );
        head.set_lines(rule_set)?;
        Ok(Some(head))
    }

    /// Returns the date of the first candidate that resolves to `instant`. If that is in a gap, it may be the day
    /// before.
    fn earliest_day(&self, track: &Track, instant: Instant) -> Day {
        let in_gap = self.series.zone.walls_from(instant).in_gap.map(|(wall, _)| wall);
        let is_candidate = |&wall: &Wall| track.cadence.between(wall, wall).next().is_some();
        in_gap.filter(is_candidate).map_or(self.recurrence.day_of(instant), Wall::day)
    }

    /// Ends `rule` before `at`, and returns the starts that this may add.
    ///
    /// Just after a gap, COUNT is replaced with UNTIL. A count goes by wall times and an UNTIL by instants, and there
    /// the two are in different orders.
    fn end_before(&self, at: Instant, rule: &mut Rule, track: &Track) -> Vec<Instant> {
        let zone = &self.series.zone;
        let segment = zone.segment(at);
        if rule.count.is_some() && zone.walls_from(at).in_gap.is_none() {
            rule.count = Some(1 + track.count_used_before(zone, at));
            return Vec::new();
        }
        let until = match self.recurrence.is_all_day {
            true => Until::Date(at.utc().day() - 1),
            false => Until::at(at - SECOND, zone),
        };
        rule.count = None;
        rule.until = Some(until);
        let ended = self.recurrence.series_of_track(self.recurrence.rule_track(rule));
        let after_gap = Window { from: segment.start, to: at - 1 };
        if at - segment.start < segment.offset_change() { ended.starts(after_gap).collect() } else { Vec::new() }
    }

    /// Returns a copy with only the cancelled days that affect `window`, and its lines with only such dates. The window
    /// is open at one end.
    fn with_dates_in(&self, window: Window) -> (Recurrence<'a>, RuleSet) {
        let Expanded { recurrence, series, .. } = self;
        let mut part = recurrence.clone();
        let mut rule_set = recurrence.lines_to_edit();
        let split_point = if window.from == Instant::MIN { window.to + 1 } else { window.from };
        let split_day = recurrence.day_of(split_point);
        let keeps_day = |day: Day| match window.from {
            Instant::MIN => {
                day < split_day || (day == split_day && self.starts_on_day(day).any(|start| start < split_point))
            }
            _ => day >= split_day,
        };
        part.cancelled_days.to_mut().retain(|&day| keeps_day(day));
        rule_set.exdates.retain(|date| match date {
            Stamp::Date(day) => keeps_day(*day),
            time => {
                recurrence.instant_of(time).is_ok_and(|from| window.meets(Window { from, to: from + (SECOND - 1) }))
            }
        });
        let time_of_day = recurrence.origin().time_of_day();
        rule_set.dates.retain(|date| {
            let start = date.start.instant(&series.zone, time_of_day, recurrence.zones);
            start.is_ok_and(|start| window.meets(Window::at(start)) && self.uncancelled.occurs_at(start))
        });
        (part, rule_set)
    }

    /// Returns the occurrences from the one at `at` on.
    pub fn tail(&self, at: Instant) -> Result<Recurrence<'a>, RecurrenceError> {
        let Expanded { recurrence, series, .. } = self;
        if self.has_nothing_before(at) {
            return Ok(recurrence.clone());
        }
        if at <= series.start {
            let (mut tail, rule_set) = self.with_dates_in(Window::since(at));
            return tail.set_lines(rule_set).map(|()| tail);
        }
        // The tail starts at the split point if its rules then keep their candidates, with or without an anchor.
        // That fails for an RDATE at another time of day, for example. The tail then starts at a later time at which
        // they do, and the occurrences before that become RDATE values.
        let next = series.tracks.iter().filter_map(|track| series.first_of_track(track, Window::since(at))).min();
        for start in [at].into_iter().chain(next) {
            for anchor in [None, Some(series.candidate_wall_of(start)), Some(recurrence.origin())] {
                let tail = self.tail_from(at, start, anchor)?;
                if self.keeps_candidates(&tail) {
                    return Ok(tail);
                }
            }
        }
        let midnight = recurrence.day_of(at).midnight();
        let at_time_of_origin =
            (0..3).map(|days| series.zone.instant(midnight + days * DAY + recurrence.origin().time_of_day()));
        self.tail_from(
            at,
            at_time_of_origin.filter(|&start| start >= at).min().unwrap_or(at),
            Some(recurrence.origin()),
        )
    }

    /// Returns the occurrences from `at` on, as a recurrence that starts at `start`.
    fn tail_from(&self, at: Instant, start: Instant, anchor: Option<Wall>) -> Result<Recurrence<'a>, RecurrenceError> {
        let Expanded { recurrence, series, uncancelled, .. } = self;
        let (mut tail, mut rule_set) = self.with_dates_in(Window::since(at));
        tail.set_start(start)?;
        let has_more = |track: &Track| series.first_of_track(track, Window::since(start)).is_some();
        let remaining_count = |track: &Track, from: Instant| {
            track.ends.count.map(|count| count - track.count_used_before(&series.zone, from))
        };
        // The new start counts toward COUNT, whether or not it is a candidate.
        let count_with_start = |track: &Track| remaining_count(track, start + 1).map(|count| count + 1);

        let rule = |rule: &Rule| {
            Some(Rule { count: count_with_start(&recurrence.rule_track(rule).filter(has_more)?), ..rule.clone() })
        };
        rule_set.rules = recurrence.rules().iter().filter_map(rule).collect();
        let table_rule = tail.table_rule.take().zip(recurrence.table_track().filter(has_more));
        tail.table_rule =
            table_rule.map(|(rule, track)| TableRule { count: count_with_start(&track).map(|it| it as i64), ..rule });
        let repeats = !rule_set.rules.is_empty() || tail.table_rule.is_some();
        let exrule = |rule: &Rule| {
            Some(Rule {
                count: remaining_count(&recurrence.exrule_track(rule).filter(has_more)?, start),
                ..rule.clone()
            })
        };
        rule_set.exrules = recurrence.exrules().iter().filter(|_| repeats).filter_map(exrule).collect();
        rule_set.start = anchor.map(|wall| recurrence.stamp_of_wall(wall));

        self.write_out_times_of_dates(&mut rule_set);
        let before_start = uncancelled.starts(Window { from: at, to: start - 1 });
        let unlisted = before_start.filter(|&start| !series.has_rdate_at(start));
        rule_set.dates.extend(unlisted.map(|start| recurrence.stamp(start).into()));
        rule_set.exdates.extend((!uncancelled.occurs_at(start)).then(|| recurrence.stamp(start)));
        tail.set_lines(rule_set)?;
        Ok(tail)
    }

    /// Gives each RDATE without a time the one that it takes from the start, for a part that gets another start.
    fn write_out_times_of_dates(&self, lines: &mut RuleSet) {
        let time_of_day = self.recurrence.origin().time_of_day();
        for date in lines.dates.iter_mut().filter(|date| matches!(date.start, Stamp::Date(_))) {
            date.start = self.recurrence.stamp_of_wall(date.start.as_written() + time_of_day);
        }
    }

    /// Whether every rule of `tail` has the candidates that it has in this series.
    fn keeps_candidates(&self, tail: &Recurrence) -> bool {
        let both = [&self.recurrence, tail];
        let table = tail.table_rule.as_ref().map(|rule| both.map(|it| rule.cadence(it.origin())));
        let rules = tail.rules().iter().chain(tail.exrules()).map(|rule| both.map(|it| it.cadence(rule)));
        let day = tail.start_wall().day();
        let mut pairs = table.into_iter().chain(rules);
        pairs.all(|pair| matches!(pair, [Some(old), Some(new)] if old.has_same_candidates_from(day, &new)))
    }
}
