//! This module splits a series into two rows that together have exactly its occurrences.
//!
//! Ten Mondays from 2 March 2026, split at 16 March, become a *head* of two Mondays, and a *tail* of eight that starts
//! on 16 March.

use super::{EditError, Editor};
use crate::event::{Event, EventError, ParsedEvent};
use crate::rule::{Rule, RuleSet, Stamp, Until};
use crate::series::Track;
use crate::time::{DAY, Day, Instant, SECOND, Wall, Window};

/// The two halves of a series.
#[derive(Debug)]
pub struct Split {
    /// The row for the occurrences before the split point, or `None` if there are none.
    pub head: Option<Event<'static>>,
    /// The row for the occurrences from the split point on.
    pub tail: Event<'static>,
}

impl Editor<'_> {
    /// Returns the two halves of the series. The occurrence at `at` is the first of the tail.
    pub fn split(&self, at: Instant) -> Result<Split, EditError> {
        if self.has_nothing_before(at) {
            return Ok(Split { head: None, tail: self.copy_of_event() });
        }
        Ok(Split { head: self.head(at)?, tail: self.tail(at)? })
    }

    /// Returns the row for the occurrences before `at`, or `None` if there are none.
    pub fn head(&self, at: Instant) -> Result<Option<Event<'static>>, EventError> {
        if self.has_nothing_before(at) {
            return Ok(None);
        }
        let (mut event, mut rule_set) = self.with_dates_in(Window { from: Instant::MIN, to: at - 1 })?;
        let Editor { parsed, series, .. } = self;
        if let Some(first) = series.dates.first().filter(|_| at <= series.start) {
            // Only RDATE values come before the row's start, and the first of them becomes the start.
            event.stop_repeating();
            event.set_start_and_length(parsed.first.all_day, first.start, self.length());
            rule_set = RuleSet { dates: rule_set.dates, exdates: rule_set.exdates, ..RuleSet::default() };
        } else if let Some(track) = parsed.track_from_columns()
            && let Some(next) = series.first_of_track(&track, Window::since(at))
        {
            match event.count {
                Some(_) => event.count = Some(1 + track.count_used_before(&series.zone, at) as i64),
                None => event.until = Some((self.earliest_day(&track, next) - 1).min(parsed.day_of(at))),
            }
        }
        let mut added = Vec::new();
        for rule in &mut rule_set.rules {
            if let Some(track) =
                parsed.rule_track(rule).filter(|track| series.first_of_track(track, Window::since(at)).is_some())
            {
                added.extend(self.end_before(at, rule, &track));
            }
        }
        rule_set.exdates.extend(
            added.into_iter().filter(|&start| !self.uncancelled.occurs_at(start)).map(|start| parsed.stamp(start)),
        );
        event.set_recurrence(rule_set)?;
        Ok(Some(event))
    }

    /// Returns the date of the first candidate that resolves to `instant`. If that is in a gap, it may be the day
    /// before.
    fn earliest_day(&self, track: &Track, instant: Instant) -> Day {
        let in_gap = self.series.zone.walls_from(instant).in_gap.map(|(wall, _)| wall);
        let is_candidate = |&wall: &Wall| track.cadence.between(wall, wall).next().is_some();
        in_gap.filter(is_candidate).map_or(self.parsed.day_of(instant), Wall::day)
    }

    /// Returns the starts that `rule` may have gained, after ending it before `at`.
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
        let until = match self.parsed.first.all_day {
            true => Until::Date(at.utc().day() - 1),
            false => Until::at(at - SECOND, zone),
        };
        rule.count = None;
        rule.until = Some(until);
        let ended = self.parsed.series_of_track(self.parsed.rule_track(rule));
        let after_gap = Window { from: segment.start, to: at - 1 };
        if at - segment.start < segment.offset_change() { ended.starts(after_gap).collect() } else { Vec::new() }
    }

    /// Returns the row and its parsed `recurrence`, with only the dates and cancellations that affect `window`. The
    /// window is open at one end.
    fn with_dates_in(&self, window: Window) -> Result<(Event<'static>, RuleSet), EventError> {
        let Editor { parsed, series, zones, .. } = self;
        let mut event = self.copy_of_event();
        let mut rule_set = parsed.rule_set_to_edit();
        let split_point = if window.from == Instant::MIN { window.to + 1 } else { window.from };
        let split_day = parsed.day_of(split_point);
        let keeps_day = |day: Day| match window.from {
            Instant::MIN => {
                day < split_day || (day == split_day && self.starts_on_day(day).any(|start| start < split_point))
            }
            _ => day >= split_day,
        };
        event.cancellations.retain(|&day| keeps_day(day));
        rule_set.exdates.retain(|date| match date {
            Stamp::Date(day) => keeps_day(*day),
            time => time
                .instant(&series.zone, 0, *zones)
                .is_ok_and(|from| window.meets(Window { from, to: from + (SECOND - 1) })),
        });
        let time_of_day = parsed.origin.time_of_day();
        rule_set.dates.retain(|date| {
            let start = date.start.instant(&series.zone, time_of_day, *zones);
            start.is_ok_and(|start| window.meets(Window::at(start)) && self.uncancelled.occurs_at(start))
        });
        Ok((event, rule_set))
    }

    fn tail(&self, at: Instant) -> Result<Event<'static>, EventError> {
        let Editor { parsed, series, .. } = self;
        if at <= series.start {
            let (mut event, rule_set) = self.with_dates_in(Window::since(at))?;
            event.set_recurrence(rule_set)?;
            return Ok(event);
        }
        // The new row starts at the split point if its rules then keep their candidates, with or without an anchor.
        // That fails for an RDATE at another time of day, for example. The row then starts at a later time at which
        // they do, and the occurrences before that become RDATE values.
        let next = series.tracks.iter().filter_map(|track| series.first_of_track(track, Window::since(at))).min();
        for start in [at].into_iter().chain(next) {
            for anchor in [None, Some(series.candidate_wall_of(start)), Some(parsed.origin)] {
                let tail = self.tail_from(at, start, anchor)?;
                if self.keeps_candidates(&tail)? {
                    return Ok(tail);
                }
            }
        }
        let midnight = parsed.day_of(at).midnight();
        let at_time_of_origin =
            (0..3).map(|days| series.zone.instant(midnight + days * DAY + parsed.origin.time_of_day()));
        self.tail_from(at, at_time_of_origin.filter(|&start| start >= at).min().unwrap_or(at), Some(parsed.origin))
    }

    /// Returns the occurrences from `at` on, as a row that starts at `start`.
    fn tail_from(&self, at: Instant, start: Instant, anchor: Option<Wall>) -> Result<Event<'static>, EventError> {
        let Editor { parsed, series, uncancelled, .. } = self;
        let (mut event, mut rule_set) = self.with_dates_in(Window::since(at))?;
        event.set_start_and_length(parsed.first.all_day, start, self.length());
        let has_more = |track: &Track| series.first_of_track(track, Window::since(start)).is_some();
        let remaining_count = |track: &Track, from: Instant| {
            track.ends.count.map(|count| count - track.count_used_before(&series.zone, from))
        };
        // The new start counts toward COUNT, whether or not it is a candidate.
        let count_with_start = |track: &Track| remaining_count(track, start + 1).map(|count| count + 1);

        let rule = |rule: &Rule| {
            Some(Rule { count: count_with_start(&parsed.rule_track(rule).filter(has_more)?), ..rule.clone() })
        };
        rule_set.rules = parsed.rules().iter().filter_map(rule).collect();
        match parsed.track_from_columns().filter(has_more) {
            Some(track) => event.count = count_with_start(&track).map(|count| count as i64),
            None if rule_set.rules.is_empty() => event.stop_repeating(),
            None => {}
        }
        let repeats = !rule_set.rules.is_empty() || event.table_frequency()?.is_some();
        let exrule = |rule: &Rule| {
            Some(Rule { count: remaining_count(&parsed.exrule_track(rule).filter(has_more)?, start), ..rule.clone() })
        };
        rule_set.exrules = parsed.exrules().iter().filter(|_| repeats).filter_map(exrule).collect();
        rule_set.start = anchor.map(|wall| parsed.stamp_of_wall(wall));

        // An RDATE without a time takes the row's time of day, which may have changed, so the old one is written out.
        for date in rule_set.dates.iter_mut().filter(|date| matches!(date.start, Stamp::Date(_))) {
            date.start = parsed.stamp_of_wall(date.start.as_written() + parsed.origin.time_of_day());
        }
        let before_start = uncancelled.starts(Window { from: at, to: start - 1 });
        let unlisted = before_start.filter(|&start| !series.has_rdate_at(start));
        rule_set.dates.extend(unlisted.map(|start| parsed.stamp(start).into()));
        rule_set.exdates.extend((!uncancelled.occurs_at(start)).then(|| parsed.stamp(start)));
        event.set_recurrence(rule_set)?;
        Ok(event)
    }

    /// Whether every rule of `tail` has the candidates that it has in this series.
    fn keeps_candidates(&self, tail: &Event) -> Result<bool, EventError> {
        let old = &self.parsed;
        let new = ParsedEvent::of(tail, self.zones)?;
        let table = new
            .column_frequency
            .map(|_| [old, &new].map(|parsed| parsed.track_from_columns().map(|track| track.cadence)));
        let rules = new.rules().iter().chain(new.exrules()).map(|rule| [old.cadence(rule), new.cadence(rule)]);
        let day = new.start_wall().day();
        Ok(table
            .into_iter()
            .chain(rules)
            .all(|pair| matches!(pair, [Some(old), Some(new)] if old.has_same_candidates_from(day, &new))))
    }
}
