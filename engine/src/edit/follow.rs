//! Changes a whole series so that its exceptions stay with the occurrences that they belong to.

use super::changes::check;
use super::{Changes, EditError, Editor};
use crate::calendar::Day;
use crate::event::{Event, EventError, Schedule};
use crate::rule::{Frequency, Rule, Stamp, Until};
use crate::series::{Occurrence, Track};
use crate::time::{DAY, Instant, Wall, Window};

/// A changed series, and where its exceptions are now.
#[derive(Debug)]
pub struct Following {
    /// The row, with all of its cancellations.
    pub event: Event<'static>,
    /// The old and the new date of each cancellation that it had.
    pub cancellations: Vec<(Day, Day)>,
    /// The new `original_start` of each replaced occurrence, in the order in which they were given.
    pub replaced: Vec<Instant>,
}

/// How far the occurrences move on the wall clock.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Move {
    pub days: i32,
    pub time: i64,
}

impl Move {
    pub fn between(old: Wall, new: Wall) -> Move {
        Move { days: new.day() - old.day(), time: new.time_of_day() - old.time_of_day() }
    }

    pub fn of(self, wall: Wall) -> Wall {
        wall + i64::from(self.days) * DAY + self.time
    }
}

impl Editor<'_> {
    /// The series with `changes`, whose start and end are meant for the occurrence at `at`, its first.
    ///
    /// Days and times that come from the start move with it, and so do the dates, cancellations and `replaced` starts
    /// that belong to them. Days that a pattern row or a BY part names stay.
    pub fn change(&self, at: Instant, changes: &Changes, replaced: &[Instant]) -> Result<Following, EditError> {
        let old = self.event();
        let mut new = self.with_changes(at, changes);
        check(&old, &new, self.zones)?;
        self.reconcile(&mut new, changes)?;
        let moved = {
            let schedule = Schedule::of(&new, self.zones)?;
            let by = Move::between(self.schedule.start_wall(), schedule.start_wall());
            let rules = schedule.rules();
            let names_days = rules.iter().any(Rule::names_days)
                || (schedule.table.is_some()
                    && new.uses_patterns()
                    && new.patterns.iter().any(|row| row.day.is_some()));
            let names_hours = rules.iter().any(|rule| !rule.by_hour.is_empty()) && !schedule.first.all_day;
            Move { days: if names_days { 0 } else { by.days }, time: if names_hours { 0 } else { by.time } }
        };
        self.carry_over(new, moved, changes, replaced)
    }

    /// The row with the new values. Where it starts later than `at`, it moves as far as that occurrence does.
    pub(crate) fn with_changes(&self, at: Instant, changes: &Changes) -> Event<'static> {
        let (first, old) = (self.schedule.first, self.event());
        if at == first.start {
            return changes.apply(&old);
        }
        let mut occurrence = old.clone();
        occurrence.place(first.all_day, at, self.length());
        let mut new = changes.apply(&occurrence);
        if let Some(moved) = new.first() {
            let zone = self.zones.find(new.zone_name()).filter(|_| !moved.all_day).unwrap_or(crate::Zone::UTC);
            let by = Move::between(self.series.zone.wall(at), zone.wall(moved.start));
            let unmoved = moved.start == at && moved.all_day == first.all_day && new.timezone_name == old.timezone_name;
            let start = if unmoved { first.start } else { zone.instant(by.of(self.schedule.start_wall())) };
            new.place(moved.all_day, start, moved.end.map(|_| moved.length()));
        }
        new
    }

    /// Brings `recurrence` in line with the changed columns, which it would otherwise override.
    fn reconcile(&self, new: &mut Event<'static>, changes: &Changes) -> Result<(), EditError> {
        let old = self.schedule.event;
        if new.recurrence != old.recurrence {
            return Ok(());
        }
        let schedule = Schedule::of(new, self.zones)?;
        let (mut lines, start_day) = (schedule.lines(), schedule.start_wall().day());
        let unchanged = lines.clone();
        if !old.table_frequency().is_ok_and(|frequency| Ok(frequency) == new.table_frequency()) {
            (lines.start, lines.rules) = (None, Vec::new());
        }
        if !lines.rules.is_empty() && changes.patterns.as_ref().is_some_and(|rows| *rows != old.patterns) {
            return Err(EditError::PatternsUnderRule);
        }
        if (new.separation, &new.patterns, start_day)
            != (old.separation, &old.patterns, self.schedule.start_wall().day())
        {
            lines.start = None;
        }
        for rule in &mut lines.rules {
            if new.separation != old.separation {
                rule.interval = crate::event::separation(new)?;
            }
            if let Some(count) = new.count.filter(|_| new.count != old.count) {
                (rule.count, rule.until) = (Some(count.max(1) as u64), None);
            } else if let Some(until) = new.until.filter(|_| new.until != old.until) {
                (rule.count, rule.until) = (None, until.is_supported().then_some(Until::Date(until)));
            }
        }
        if lines != unchanged {
            new.store(lines)?;
        }
        Ok(())
    }

    /// Moves what is tied to times of the old series to the same occurrences of `new`.
    pub(crate) fn carry_over(
        &self,
        mut new: Event<'static>,
        by: Move,
        changes: &Changes,
        replaced: &[Instant],
    ) -> Result<Following, EditError> {
        let old = self.schedule.event;
        let own_lines = changes.recurrence.as_ref().is_none_or(|text| *text == old.recurrence);
        let same_clock = new.timezone_name == old.timezone_name && new.starts_on.is_some() == old.starts_on.is_some();
        let stays = by == Move::default() && same_clock;
        if !stays {
            self.move_ends_and_dates(&mut new, by, own_lines)?;
        }

        let editor = Editor::new(&new, self.zones)?;
        let target = |at: Instant| match at {
            // The start moves even where the days or the hours of the others are named, and stay.
            _ if at == self.series.start => editor.series.start,
            _ if stays && editor.uncancelled.occurs_at(at) => at,
            _ => self.counterpart(&editor, at, by),
        };
        let day = |day: Day| match self.only_start_on(day).filter(|_| day.is_supported()) {
            Some(start) => editor.schedule.day_of(target(start)),
            None => day + by.days,
        };
        let cancellations: Vec<(Day, Day)> = old.cancellations.iter().map(|&old| (old, day(old))).collect();
        let replaced: Vec<Instant> = replaced.iter().map(|&at| target(at)).collect();
        let mut event = Event { cancellations: cancellations.iter().map(|moved| moved.1).collect(), ..new.clone() };
        if own_lines && !(stays && editor.series.start == self.series.start) {
            let mut lines = editor.schedule.lines();
            let days = self.schedule.lines().exdates.into_iter().filter(|date| matches!(date, Stamp::Date(_)));
            let times =
                self.series.excluded_times.iter().map(|&at| editor.schedule.stamp(target(at + self.fraction())));
            lines.exdates = days.map(|date| Stamp::Date(day(date.written().day()))).chain(times).collect();
            event.store(lines)?;
        }
        // Whatever else has changed, a replaced occurrence must not come back beside its replacement.
        let event = Editor::new(&event, self.zones)?.cancel(&replaced)?;
        Ok(Following { event, cancellations, replaced })
    }

    fn fraction(&self) -> i64 {
        self.series.start - self.series.start.whole_second()
    }

    /// The occurrence of `new` that the one at `at` has become, or where it would be.
    fn counterpart(&self, new: &Editor, at: Instant, by: Move) -> Instant {
        let wall = by.of(self.series.wall_of(at));
        let wall = if new.schedule.first.all_day { wall.day().midnight() } else { wall };
        let exact = new.series.zone.instant(wall);
        // Months differ in length, so the same number of days does not always lead from the 28th to the 31st.
        let frequency =
            new.schedule.table.map(|table| table.0).or(new.schedule.rules().first().map(|rule| rule.frequency));
        let nearby: &[i32] =
            if by.days != 0 && frequency >= Some(Frequency::Monthly) { &[0, -1, 1, -2, 2, -3, 3] } else { &[0] };
        let on_a_day = || nearby.iter().find_map(|&days| new.only_start_on(wall.day() + days));
        let occurring = |start: Instant| Some(start).filter(|&start| new.uncancelled.occurs_at(start));
        // A part such as BYMINUTE holds an occurrence where it was.
        occurring(exact).or_else(on_a_day).or_else(|| occurring(at)).unwrap_or(exact)
    }

    /// Moves RDATE values, and an end by date if the series would gain or lose an occurrence to it.
    fn move_ends_and_dates(&self, new: &mut Event<'static>, by: Move, own_lines: bool) -> Result<(), EventError> {
        let (old, schedule) = (&self.schedule, Schedule::of(new, self.zones)?);
        let keeps_step = (&new.frequency, new.separation, &new.patterns, new.until)
            == (&old.event.frequency, old.event.separation, &old.event.patterns, old.event.until);
        // The wall time to which the last occurrence moves, if the end has to follow it.
        let moved_end = |old_track: Option<Track>, new_track: Option<Track>| {
            let (before, after) = (old.series_of(old_track), schedule.series_of(new_track));
            let last = before.span()?.1.filter(|_| before.count(Window::ALL) != after.count(Window::ALL))?;
            Some(by.of(before.wall_of(last))).filter(|wall| wall.day().is_supported())
        };
        let until = (keeps_step && new.until.is_some()).then(|| moved_end(old.table_track(), schedule.table_track()));
        if own_lines {
            let mut lines = schedule.lines();
            for (rule, old_rule) in
                lines.rules.iter_mut().zip(old.rules()).filter(|(rule, _)| keeps_step && rule.until.is_some())
            {
                rule.until = match moved_end(old.rule_track(old_rule), schedule.rule_track(rule)) {
                    Some(last) if schedule.first.all_day => Some(Until::Date(last.day())),
                    Some(last) => Some(Until::Utc(schedule.zone.instant(last).whole_second())),
                    None => rule.until,
                };
            }
            let moved = |date: &Occurrence| Occurrence {
                start: schedule.zone.instant(by.of(old.zone.wall(date.start))),
                own_length: date.own_length.filter(|_| schedule.first.all_day == old.first.all_day),
            };
            lines.dates = self.series.dates.iter().map(|date| schedule.rdate(moved(date))).collect();
            new.store(lines)?;
        }
        new.until = until.flatten().map(Wall::day).or(new.until);
        Ok(())
    }
}
