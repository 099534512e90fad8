//! This module converts a schedule to a row of `events`, and back. That is how schedules share the editing of rows.
//!
//! The two read their lines alike, with two exceptions. A row may have an anchor, which a schedule cannot. And around
//! a start at which the clocks have just gone forward, a row takes the candidates that resolve to a later instant, and
//! a schedule those with a later wall time.

use super::value::{Localizer, local_stamp};
use super::{ResolvedSchedule, Schedule, ScheduleError};
use crate::event::{Event, EventError, ParsedEvent, RuleSetWriter};
use crate::rule::{NominalDuration, Rule, Stamp, Until};
use crate::series::{Series, Track};
use crate::time::zone_name::fixed_name;
use crate::time::{DAY, Instant, NameSource, NamedZone, SECOND, Wall, Window, Zones};

/// Returns the time around the start in which a row and a schedule with the same lines may differ, if there is any.
///
/// A start at 02:30 in New York on 8 March 2026 is at 03:30. A schedule then has its rule's 03:00, and a row has not.
fn window_where_row_differs(series: &Series, start: Wall) -> Option<Window> {
    series.zone.walls_from(series.start).in_gap?;
    let gap = series.zone.segment(series.start).offset_change();
    let has_candidate_near_gap =
        |track: &Track| track.cadence.between(start - gap, start + gap).any(|wall| wall != start);
    let may_differ = series.tracks.iter().chain(&series.excluding_tracks).any(has_candidate_near_gap);
    may_differ.then_some(Window { from: series.start - gap, to: series.start + gap })
}

impl ResolvedSchedule {
    /// Returns a row with the same starts. Its zone is the schedule's, whatever its `timezone_name`, and it has no end.
    pub(super) fn to_event(&self) -> Result<Event<'static>, ScheduleError> {
        let schedule = self.schedule();
        let wall = schedule.start.as_written();
        let mut lines = schedule.lines.clone();
        let mut event = Event { timezone_name: Some(schedule.zone_name.to_string().into()), ..Event::default() };
        if schedule.is_all_day() {
            event.starts_on = Some(wall.day());
            event.set_recurrence(lines)?;
            return Ok(event);
        }
        event.starts_at = Some(self.start());
        if self.zone().wall(self.start()) != wall {
            lines.start = Some(Stamp::Wall(wall));
        }
        event.set_recurrence(lines.clone())?;
        if let Some(window) = window_where_row_differs(&self.series, wall) {
            self.replace_count_with_until(&mut lines.rules, 1);
            self.replace_count_with_until(&mut lines.exrules, 0);
            event.set_recurrence(lines.clone())?;
            let given = ParsedEvent::of(&event, self.zone())?.series(self.zone())?.uncancelled();
            let wanted = self.series.uncancelled();
            let only_in = |this: &Series, other: &Series| -> Vec<Stamp> {
                let starts = this.starts(window).filter(|&start| !other.occurs_at(start));
                starts.map(|start| local_stamp(start, self.zone())).collect()
            };
            lines.dates.extend(only_in(&wanted, &given).into_iter().map(Into::into));
            lines.exdates.extend(only_in(&given, &wanted));
            event.set_recurrence(lines)?;
        }
        Ok(event)
    }

    /// Gives each rule that has a COUNT the UNTIL that means the same. `used_by_start` is how many of it the start takes.
    fn replace_count_with_until(&self, rules: &mut [Rule], used_by_start: u64) {
        let wall = self.schedule().start.as_written();
        // A row and a schedule count a rule that follows the clock alike.
        for rule in rules.iter_mut().filter(|rule| !rule.follows_clock) {
            let Some(count) = rule.count.take() else { continue };
            let cadence = crate::cadence::Cadence::of_rule(rule, wall, wall.day());
            rule.until = match count - used_by_start {
                0 => Some(wall - DAY),
                left => cadence.and_then(|it| it.nth(left, wall + used_by_start as i64, Wall::LAST).found()),
            }
            .map(Until::Wall);
        }
    }
}

impl Schedule {
    /// Returns the schedule of a row that [`ResolvedSchedule::to_event`] made and an edit has changed.
    pub(super) fn of_edited(
        event: &Event,
        own: &NamedZone,
        length: NominalDuration,
    ) -> Result<Schedule, ScheduleError> {
        let zones = &own.zone;
        let localizer = Localizer { own, zones };
        let parsed = ParsedEvent::of(event, zones)?;
        let wall = parsed.start_wall();
        let is_anchored_elsewhere = parsed.origin != wall;
        if is_anchored_elsewhere || window_where_row_differs(&parsed.series(zones)?, wall).is_some() {
            return Schedule::of_plain_lines(&parsed, length, &localizer);
        }
        let start = match parsed.stamp_of_wall(wall) {
            Stamp::Wall(_) if own.zone.instant(wall) != parsed.first.start => Stamp::SecondPass(None, wall),
            start => start,
        };
        localizer.schedule(localizer.stamp(&start, "start")?, length, &parsed.rule_set_to_edit())
    }

    /// Returns the schedule of any row, by way of lines that need neither an anchor nor recurrence rows.
    fn of_plain_lines(
        parsed: &ParsedEvent,
        length: NominalDuration,
        localizer: &Localizer,
    ) -> Result<Schedule, ScheduleError> {
        let mut lines = RuleSetWriter::new(parsed, localizer.zones)?.write_for_schedule(localizer.zones)?;
        if parsed.first.all_day {
            // Plain lines have no period of whole days.
            let series = parsed.series(localizer.zones)?;
            let periods = series.dates.iter().filter(|date| date.own_length.is_some() && series.occurs_at(date.start));
            lines.dates.extend(periods.map(|&date| parsed.rdate(date)));
        }
        let start = lines.start.take().ok_or(EventError::NoStart)?;
        lines.dates.retain(|date| date.start != start || date.end.is_some());
        localizer.schedule(localizer.stamp(&start, "start")?, length, &lines)
    }

    /// Returns the schedule that has the occurrences of a row of `events`, or `None` if the row has no start.
    pub fn of_event(event: &Event, zones: &dyn Zones) -> Result<Option<Schedule>, ScheduleError> {
        let whole = |instant: Instant| if instant == Instant::MAX { Instant::LAST } else { instant.whole_second() };
        let event = Event { starts_at: event.starts_at.map(whole), ends_at: event.ends_at.map(whole), ..event.clone() };
        let Some(first) = event.first_occurrence() else { return Ok(None) };
        let parsed = ParsedEvent::of(&event, zones)?;
        if !parsed.day_of(first.start).is_supported() {
            return Err(ScheduleError::OutOfRange("start"));
        }
        let micros = first.length().clamp(0, Wall::LAST - crate::Day::FIRST.midnight());
        let length = match first.all_day {
            true => NominalDuration { days: micros / DAY + 1, seconds: 0 },
            false => NominalDuration { days: 0, seconds: micros / SECOND },
        };
        let own = zones.require(&zone_name_of(&event, first.start, zones), NameSource::StoredSchedule)?;
        Schedule::of_plain_lines(&parsed, length, &Localizer { own: &own, zones }).map(Some)
    }
}

/// Returns a name for a row's zone that means the same in every session.
fn zone_name_of(event: &Event, start: Instant, zones: &dyn Zones) -> String {
    // A one-off and an all-day event occur even if their zone is unknown.
    let Ok(NamedZone { zone, name, .. }) = zones.resolve(event.zone_name(), NameSource::StoredRow) else {
        return "UTC".into();
    };
    let is_same_in_every_session =
        zone.fixed_offset().is_none() && zones.resolve(&name, NameSource::StoredSchedule).is_ok();
    // An abbreviation such as MSK has had several offsets. A series takes the one that holds from now on.
    let offset = || zone.segment(if event.is_one_off() { start } else { Instant::LAST }).offset;
    if is_same_in_every_session { name.to_string() } else { fixed_name(offset()) }
}
