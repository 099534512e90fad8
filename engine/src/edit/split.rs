//! Cuts a series in two, so that both halves together have exactly its occurrences.

use super::{EditError, Editor};
use crate::event::{Event, EventError, ParsedEvent};
use crate::rule::{Rule, RuleSet, Stamp, Until};
use crate::series::Track;
use crate::time::{DAY, Day, Instant, SECOND, Wall, Window};

/// The two halves of a series.
#[derive(Debug)]
pub struct Split {
    /// What is before the cut, or `None` if nothing is.
    pub head: Option<Event<'static>>,
    /// What is from the cut on.
    pub tail: Event<'static>,
}

impl Editor<'_> {
    /// Cuts the series before the occurrence at `at`.
    pub fn split(&self, at: Instant) -> Result<Split, EditError> {
        if self.begins_at(at) {
            return Ok(Split { head: None, tail: self.event() });
        }
        Ok(Split { head: self.head(at)?, tail: self.tail(at)? })
    }

    /// What is left of the series before `at`, or `None` if nothing is.
    pub fn head(&self, at: Instant) -> Result<Option<Event<'static>>, EventError> {
        if self.begins_at(at) {
            return Ok(None);
        }
        let (mut event, mut lines) = self.keep_dates(Window { from: Instant::MIN, to: at - 1 })?;
        let Editor { parsed, series, .. } = self;
        if let Some(first) = series.dates.first().filter(|_| at <= series.start) {
            // Only RDATE values come before the row's start, and the first of them becomes the start.
            event.stop_repeating();
            event.place(parsed.first.all_day, first.start, self.length());
            lines = RuleSet { dates: lines.dates, exdates: lines.exdates, ..RuleSet::default() };
        } else if let Some(track) = parsed.table_track()
            && let Some(next) = series.first_of(&track, Window::since(at))
        {
            match event.count {
                Some(_) => event.count = Some(1 + track.used_before(&series.zone, at) as i64),
                None => event.until = Some((self.earliest_day(&track, next) - 1).min(parsed.day_of(at))),
            }
        }
        let mut added = Vec::new();
        for rule in &mut lines.rules {
            if let Some(track) =
                parsed.rule_track(rule).filter(|track| series.first_of(track, Window::since(at)).is_some())
            {
                added.extend(self.end_before(at, rule, &track));
            }
        }
        lines.exdates.extend(
            added.into_iter().filter(|&start| !self.uncancelled.occurs_at(start)).map(|start| parsed.stamp(start)),
        );
        event.store(lines)?;
        Ok(Some(event))
    }

    /// The date of the first candidate that resolves to `instant`.
    fn earliest_day(&self, track: &Track, instant: Instant) -> Day {
        let skipped = self.series.zone.walls_from(instant).skipped.map(|(wall, _)| wall);
        let is_candidate = |&wall: &Wall| track.cadence.between(wall, wall).next().is_some();
        skipped.filter(is_candidate).map_or(self.parsed.day_of(instant), Wall::day)
    }

    /// Ends a rule before `at`. Gives the starts that this may add: just after a gap, a count, which goes by the wall
    /// clock, and an UNTIL, which goes by instants, do not cut in the same place.
    fn end_before(&self, at: Instant, rule: &mut Rule, track: &Track) -> Vec<Instant> {
        let (zone, segment) = (&self.series.zone, self.series.zone.segment(at));
        if rule.count.is_some() && zone.walls_from(at).skipped.is_none() {
            rule.count = Some(1 + track.used_before(zone, at));
            return Vec::new();
        }
        let until = match self.parsed.first.all_day {
            true => Until::Date(at.utc().day() - 1),
            false => Until::Utc(at.whole_second() - SECOND),
        };
        (rule.count, rule.until) = (None, Some(until));
        let ended = self.parsed.series_of(self.parsed.rule_track(rule));
        let after_gap = Window { from: segment.start, to: at - 1 };
        if at - segment.start < segment.gap() { ended.starts(after_gap).collect() } else { Vec::new() }
    }

    /// The row and its lines, with only those dates and cancellations that bear on `window`.
    fn keep_dates(&self, window: Window) -> Result<(Event<'static>, RuleSet), EventError> {
        let Editor { parsed, series, zones, .. } = self;
        let (mut event, mut lines) = (self.event(), parsed.lines());
        let cut = if window.from == Instant::MIN { window.to + 1 } else { window.from };
        let cut_day = parsed.day_of(cut);
        let keeps_day = |day: Day| match window.from {
            Instant::MIN => day < cut_day || (day == cut_day && self.starts_on(day).any(|start| start < cut)),
            _ => day >= cut_day,
        };
        event.cancellations.retain(|&day| keeps_day(day));
        lines.exdates.retain(|date| match date {
            Stamp::Date(day) => keeps_day(*day),
            time => time
                .instant(&series.zone, 0, *zones)
                .is_ok_and(|from| window.meets(Window { from, to: from + (SECOND - 1) })),
        });
        let time_of_day = parsed.origin.time_of_day();
        lines.dates.retain(|date| {
            let start = date.start.instant(&series.zone, time_of_day, *zones);
            start.is_ok_and(|start| window.meets(Window::at(start)) && self.uncancelled.occurs_at(start))
        });
        Ok((event, lines))
    }

    fn tail(&self, at: Instant) -> Result<Event<'static>, EventError> {
        let Editor { parsed, series, .. } = self;
        if at <= series.start {
            let (mut event, lines) = self.keep_dates(Window::since(at))?;
            event.store(lines)?;
            return Ok(event);
        }
        // The new row starts at the cut if that keeps the phase, by itself or with an anchor. If not, as for an RDATE
        // at another time of day, it starts at a later time that does, and what comes before is listed.
        let next = series.tracks.iter().filter_map(|track| series.first_of(track, Window::since(at))).min();
        for start in [at].into_iter().chain(next) {
            for anchor in [None, Some(series.wall_of(start)), Some(parsed.origin)] {
                let tail = self.tail_from(at, start, anchor)?;
                if self.keeps_phase(&tail)? {
                    return Ok(tail);
                }
            }
        }
        let midnight = parsed.day_of(at).midnight();
        let like_origin = (0..3).map(|days| series.zone.instant(midnight + days * DAY + parsed.origin.time_of_day()));
        self.tail_from(at, like_origin.filter(|&start| start >= at).min().unwrap_or(at), Some(parsed.origin))
    }

    /// The series from `at` on, as a row that starts at `start`.
    fn tail_from(&self, at: Instant, start: Instant, anchor: Option<Wall>) -> Result<Event<'static>, EventError> {
        let Editor { parsed, series, uncancelled, .. } = self;
        let (mut event, mut lines) = self.keep_dates(Window::since(at))?;
        event.place(parsed.first.all_day, start, self.length());
        let goes_on = |track: &Track| series.first_of(track, Window::since(start)).is_some();
        let left =
            |track: &Track, from: Instant| track.ends.count.map(|count| count - track.used_before(&series.zone, from));
        // The new start counts, whether it is a candidate or not.
        let with_start = |track: &Track| left(track, start + 1).map(|left| left + 1);

        let rule =
            |rule: &Rule| Some(Rule { count: with_start(&parsed.rule_track(rule).filter(goes_on)?), ..rule.clone() });
        lines.rules = parsed.rules().iter().filter_map(rule).collect();
        match parsed.table_track().filter(goes_on) {
            Some(track) => event.count = with_start(&track).map(|count| count as i64),
            None if lines.rules.is_empty() => event.stop_repeating(),
            None => {}
        }
        let repeats = !lines.rules.is_empty() || event.table_frequency()?.is_some();
        let exrule = |rule: &Rule| {
            Some(Rule { count: left(&parsed.exrule_track(rule).filter(goes_on)?, start), ..rule.clone() })
        };
        lines.exrules = parsed.exrules().iter().filter(|_| repeats).filter_map(exrule).collect();
        lines.start = anchor.map(|wall| parsed.stamp_of_wall(wall));

        // A date without a time takes the row's, which may be another now.
        for date in lines.dates.iter_mut().filter(|date| matches!(date.start, Stamp::Date(_))) {
            date.start = parsed.stamp_of_wall(date.start.written() + parsed.origin.time_of_day());
        }
        let before_start = uncancelled.starts(Window { from: at, to: start - 1 });
        let unlisted = before_start.filter(|&start| !series.dates.iter().any(|date| date.start == start));
        lines.dates.extend(unlisted.map(|start| parsed.stamp(start).into()));
        lines.exdates.extend((!uncancelled.occurs_at(start)).then(|| parsed.stamp(start)));
        event.store(lines)?;
        Ok(event)
    }

    /// Whether every rule of `tail` has the candidates that it has in this series.
    fn keeps_phase(&self, tail: &Event) -> Result<bool, EventError> {
        let (old, new) = (&self.parsed, ParsedEvent::of(tail, self.zones)?);
        let table = new.table.map(|_| [old, &new].map(|parsed| parsed.table_track().map(|track| track.cadence)));
        let rules = new.rules().iter().chain(new.exrules()).map(|rule| [old.cadence(rule), new.cadence(rule)]);
        let day = new.start_wall().day();
        Ok(table
            .into_iter()
            .chain(rules)
            .all(|pair| matches!(pair, [Some(old), Some(new)] if old.same_from(day, &new))))
    }
}
