//! This module changes a whole series so that its exceptions stay with the occurrences that they belong to.
//!
//! Take a series on Mondays from 2 March 2026, with 16 March cancelled. If its start moves to Tuesday 3 March, the
//! cancellation moves to 17 March. EXDATE, RDATE, the end and the replaced starts move likewise.

use rustc_hash::FxHashSet;

use super::changes::check_edited_row;
use super::{Changes, EditError, Editor, drag};
use crate::cadence::Cadence;
use crate::event::{Event, EventError, ParsedEvent};
use crate::rule::{Frequency, Rule, RuleSet, Stamp, Until};
use crate::series::{Occurrence, Track};
use crate::time::{DAY, Day, Instant, SECOND, Wall, Window};

/// A changed series, and where its exceptions are now.
#[derive(Debug)]
pub struct ChangedSeries {
    /// The row, with all of its cancellations.
    pub event: Event<'static>,
    /// The old and the new date of each cancellation that it keeps. No two have the same new date.
    pub cancellations: Vec<(Day, Day)>,
    /// The new `original_start` of each replaced occurrence, in the order in which they were given. No two are equal.
    pub replaced: Vec<Instant>,
}

/// How far occurrences move on the wall clock. From Monday 09:00 to Tuesday 08:00 is one day, and minus one hour.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct WallShift {
    pub days: i32,
    /// The change in the time of day, in microseconds.
    pub time: i64,
    /// Whether every wall time goes to the midnight that begins its new day, whatever `time` is.
    pub drops_time: bool,
}

impl WallShift {
    pub fn between(old: Wall, new: Wall) -> WallShift {
        WallShift { days: new.day() - old.day(), time: new.time_of_day() - old.time_of_day(), drops_time: false }
    }

    /// Returns this shift for a series that may turn all-day. Only days count then: when a series at 14:00 becomes whole
    /// days, an extra occurrence at 10:00 stays on its day, and does not move back by 14 hours.
    pub fn dropping_time_if_made_all_day(self, was_all_day: bool, is_all_day: bool) -> WallShift {
        WallShift { drops_time: is_all_day && !was_all_day, ..self }
    }

    pub fn apply_to(self, wall: Wall) -> Wall {
        let on_new_day = wall + i64::from(self.days) * DAY;
        if self.drops_time { on_new_day.day().midnight() } else { on_new_day + self.time }
    }
}

/// How the wall times of one series' occurrences become those of another.
pub(super) struct OccurrenceMapping {
    by: WallShift,
    /// This is set if the nth occurrence becomes the nth, and does not move by a fixed distance. The second Monday and
    /// the third Tuesday of a month are one day apart in some months, and eight in others.
    by_number: Option<NumberedMapping>,
}

/// Two series whose occurrences correspond by their numbers.
struct NumberedMapping {
    old_cadence: Cadence,
    old_start: Wall,
    new_cadence: Cadence,
    new_start: Wall,
}

impl NumberedMapping {
    /// Returns the new candidate that has the number of the old candidate at `wall`, if both exist.
    fn new_wall(&self, wall: Wall) -> Option<Wall> {
        self.old_cadence.between(wall, wall).next().filter(|_| wall > self.old_start)?;
        let number = self.old_cadence.count(self.old_start + 1, wall);
        self.new_cadence.nth(number, self.new_start + 1, Wall::LAST).found()
    }
}

impl OccurrenceMapping {
    /// Returns the mapping in which every wall time moves equally far.
    pub fn uniform(by: WallShift) -> OccurrenceMapping {
        OccurrenceMapping { by, by_number: None }
    }

    pub fn new_wall(&self, wall: Wall) -> Wall {
        let numbered = self.by_number.as_ref().and_then(|mapping| mapping.new_wall(wall));
        numbered.unwrap_or(self.by.apply_to(wall))
    }
}

/// Returns the cadence of a series that has exactly one: that of its columns, or of its one RRULE.
pub(super) fn only_cadence(parsed: &ParsedEvent) -> Option<Cadence> {
    match parsed.rules() {
        [] => parsed.track_from_columns().map(|track| track.cadence),
        [rule] => parsed.cadence(rule),
        _ => None,
    }
}

/// Whether the year 9999 ends before the track has used up its count.
fn count_outlasts_time(track: &Track) -> bool {
    track.last_wall_up_to(Wall::LAST) == Wall::LAST
}

/// Whether the track has no end, or one such as `UNTIL=99991231`, which programs write for none.
fn runs_to_the_end_of_time(track: &Track) -> bool {
    let last_day = Day::LAST.midnight();
    track.last_wall_up_to(Wall::LAST) >= last_day && track.ends.instant >= last_day.in_utc() - DAY
}

impl Editor<'_> {
    /// Returns the series with `changes`, whose start and end are meant for its first occurrence, at `at`.
    ///
    /// Days and times that come from the start move with it, and so do the dates, cancellations and `replaced` starts
    /// that belong to them. A rule or a recurrence row that names one day, or one time, follows too. One that names
    /// several stays as it is.
    pub fn change(&self, at: Instant, changes: &Changes, replaced: &[Instant]) -> Result<ChangedSeries, EditError> {
        let old = self.copy_of_event();
        let mut new = self.with_changes(at, changes);
        check_edited_row(&old, &new, self.zones)?;
        self.apply_columns_to_recurrence(&mut new, changes)?;
        let moved = self.follow_start(&mut new, changes)?;
        self.move_exceptions(new, moved, changes, replaced)
    }

    /// Whether `changes` leaves alone what names the days: the rule, the recurrence rows and the frequency.
    fn keeps_days(&self, changes: &Changes, new: &Event) -> bool {
        let old = self.parsed.event;
        changes.keeps_recurrence_of(old)
            && changes.recurrence_rows.as_ref().is_none_or(|rows| *rows == old.recurrence_rows)
            && new.table_frequency() == old.table_frequency()
    }

    /// Returns how far the occurrences after the start have moved, after making a rule or a recurrence row of `new`
    /// that names one day or one time follow the new start.
    pub(super) fn follow_start(&self, new: &mut Event<'static>, changes: &Changes) -> Result<WallShift, EventError> {
        let parsed = ParsedEvent::of(new, self.zones)?;
        let from = self.parsed.start_wall();
        let to = parsed.start_wall();
        let by =
            WallShift::between(from, to).dropping_time_if_made_all_day(self.parsed.first.all_day, parsed.first.all_day);
        let mut rule_set = parsed.rule_set_to_edit();
        let mut recurrence_rows = new.recurrence_rows.clone();
        let table_frequency = parsed.column_frequency.map(|step| step.frequency).filter(|_| new.uses_recurrence_rows());
        let mut days_stay = rule_set.rules.iter().any(Rule::names_days)
            || (table_frequency.is_some() && recurrence_rows.iter().any(|row| row.day.is_some()));
        let mut hours_stay = rule_set.rules.iter().any(|rule| !rule.by_hour.is_empty()) && !parsed.first.all_day;

        // A start on a day that the rule does not name is an extra occurrence, and the rule does not follow it.
        let cadence = only_cadence(&self.parsed).filter(|_| self.keeps_days(changes, new));
        let fits_between = |first, last| cadence.as_ref().is_some_and(|it| it.between(first, last).next().is_some());
        if by.days != 0 && fits_between(from.day().midnight(), from.day().end()) {
            if let [rule] = &mut rule_set.rules[..]
                && let Some(moved) = drag::rule_on_day(rule, from.day(), to.day())
            {
                *rule = moved;
                days_stay = false;
            } else if let (Some(frequency), Some(&row)) = (table_frequency, recurrence_rows.first())
                && recurrence_rows.iter().all(|other| *other == row)
            {
                recurrence_rows.fill(drag::recurrence_row_on_day(row, frequency, to.day()));
                days_stay = false;
            }
        }
        if by.time != 0
            && !parsed.first.all_day
            && fits_between(from, from)
            && let [rule] = &mut rule_set.rules[..]
            && let Some(moved) = drag::rule_at_time(rule, to)
        {
            *rule = moved;
            hours_stay = false;
        }
        if rule_set != parsed.rule_set_to_edit() {
            new.set_recurrence(rule_set)?;
        }
        new.recurrence_rows = recurrence_rows;
        Ok(WallShift { days: if days_stay { 0 } else { by.days }, time: if hours_stay { 0 } else { by.time }, ..by })
    }

    /// Returns the row with `changes`, which are meant for the occurrence at `at`. If the row's start is not `at`, it
    /// moves as far as that occurrence does.
    pub(crate) fn with_changes(&self, at: Instant, changes: &Changes) -> Event<'static> {
        let first = self.parsed.first;
        let old = self.copy_of_event();
        if at == first.start {
            return changes.apply(&old);
        }
        let mut occurrence = old.clone();
        occurrence.set_start_and_length(first.all_day, at, self.length());
        let mut new = changes.apply(&occurrence);
        if let Some(moved) = new.first_occurrence() {
            let zone = self.zones.find(new.zone_name()).filter(|_| !moved.all_day).unwrap_or(crate::time::Zone::UTC);
            let by = WallShift::between(self.series.zone.wall(at), zone.wall(moved.start))
                .dropping_time_if_made_all_day(first.all_day, moved.all_day);
            let unmoved = moved.start == at && moved.all_day == first.all_day && new.timezone_name == old.timezone_name;
            let start = if unmoved { first.start } else { zone.instant(by.apply_to(self.parsed.start_wall())) };
            new.set_start_and_length(moved.all_day, start, moved.end.map(|_| moved.length()));
        }
        new
    }

    /// Updates `recurrence` to agree with the changed columns, which it would otherwise override. A new `separation`,
    /// for example, becomes the INTERVAL of each RRULE.
    fn apply_columns_to_recurrence(&self, new: &mut Event<'static>, changes: &Changes) -> Result<(), EditError> {
        let old = self.parsed.event;
        if new.recurrence != old.recurrence {
            return Ok(());
        }
        let parsed = ParsedEvent::of(new, self.zones)?;
        let mut rule_set = parsed.rule_set_to_edit();
        let start_day = parsed.start_wall().day();
        let unchanged = rule_set.clone();
        if !old.table_frequency().is_ok_and(|frequency| Ok(frequency) == new.table_frequency()) {
            rule_set.start = None;
            rule_set.rules = Vec::new();
        }
        if !rule_set.rules.is_empty()
            && changes.recurrence_rows.as_ref().is_some_and(|rows| *rows != old.recurrence_rows)
        {
            return Err(EditError::RecurrenceRowsUnderRule);
        }
        // Drop the DTSTART line if the days have changed, so that INTERVAL counts from the new start.
        if new.separation != old.separation
            || new.recurrence_rows != old.recurrence_rows
            || start_day != self.parsed.start_wall().day()
        {
            rule_set.start = None;
        }
        for rule in &mut rule_set.rules {
            if new.separation != old.separation {
                rule.interval = crate::event::separation(new)?;
            }
            if let Some(count) = new.count.filter(|_| new.count != old.count) {
                rule.count = Some(count.max(1) as u64);
                rule.until = None;
            } else if let Some(until) = new.until.filter(|_| new.until != old.until) {
                rule.count = None;
                rule.until = until.is_supported().then_some(Until::Date(until));
            }
        }
        if rule_set != unchanged {
            new.set_recurrence(rule_set)?;
        }
        Ok(())
    }

    /// Returns `new` with this series' exceptions, added dates and end, each moved to the occurrence that it belongs
    /// to.
    pub(crate) fn move_exceptions(
        &self,
        mut new: Event<'static>,
        by: WallShift,
        changes: &Changes,
        replaced: &[Instant],
    ) -> Result<ChangedSeries, EditError> {
        let old = self.parsed.event;
        let keeps_recurrence = changes.keeps_recurrence_of(old);
        let keeps_zone_and_kind =
            new.timezone_name == old.timezone_name && new.starts_on.is_some() == old.starts_on.is_some();
        let times_are_unchanged = by == WallShift::default() && keeps_zone_and_kind;
        let mapping = self.mapping_to(&new, by, changes)?;
        let keeps_step = self.keeps_days(changes, &new) && (new.separation, new.until) == (old.separation, old.until);
        if !times_are_unchanged && keeps_step {
            self.move_ends(&mut new, &mapping)?;
        }
        if keeps_recurrence
            && !(times_are_unchanged && (new.starts_on, new.starts_at) == (old.starts_on, old.starts_at))
        {
            self.move_dates(&mut new, by)?;
        }

        let editor = Editor::new(&new, self.zones)?;
        let old_start = self.series.start;
        let new_start = editor.series.start;
        let new_start_of = |at: Instant| match at {
            // The start moves even where the rule names the days or the hours of the others, so that they stay.
            _ if at == old_start => new_start,
            _ if times_are_unchanged && editor.uncancelled.occurs_at(at) => at,
            _ => self.corresponding_start(&editor, at, &mapping),
        };
        let new_day = |day: Day| match self.only_start_on(day).filter(|_| day.is_supported()) {
            Some(start) => editor.parsed.day_of(new_start_of(start)),
            None => day + by.days,
        };
        // A Monday that is dragged onto a cancelled Wednesday occurs there. It takes that Wednesday's place.
        let old_start_day = self.parsed.day_of(old_start);
        let new_start_day = editor.parsed.day_of(new_start);
        let hides_start = |old: Day| old != old_start_day && new_day(old) == new_start_day;
        let mut taken_days = FxHashSet::default();
        let kept_days = old.cancellations.iter().filter(|&&old| !hides_start(old));
        let cancellations: Vec<(Day, Day)> =
            kept_days.map(|&old| (old, new_day(old))).filter(|&(_, day)| taken_days.insert(day)).collect();
        let mut event = Event { cancellations: cancellations.iter().map(|&(_, day)| day).collect(), ..new.clone() };
        if keeps_recurrence && !(times_are_unchanged && new_start == old_start) {
            let mut rule_set = editor.parsed.rule_set_to_edit();
            let dates =
                self.parsed.rule_set_to_edit().exdates.into_iter().filter(|date| matches!(date, Stamp::Date(_)));
            let days = dates.map(|date| date.as_written().day()).filter(|&day| !hides_start(day)).map(new_day);
            let times = self.series.excluded_times.iter().map(|&at| at + self.fraction_of_second());
            let times = times.filter(|&at| at == old_start || new_start_of(at) != new_start).map(new_start_of);
            rule_set.exdates = days.map(Stamp::Date).chain(times.map(|at| editor.parsed.stamp(at))).collect();
            event.set_recurrence(rule_set)?;
        }
        let replaced = self.move_replaced_starts(&editor, replaced, new_start_of);
        // Whatever else has changed, a replaced occurrence must not come back beside its replacement.
        let event = Editor::new(&event, self.zones)?.cancel(&replaced)?;
        Ok(ChangedSeries { event, cancellations, replaced })
    }

    /// Returns where each replaced start goes in `new`, so that no two replacements stand for one occurrence.
    ///
    /// If a Monday is dragged onto that week's replaced Wednesday, the Monday gets the place. The Wednesday's
    /// replacement stays in the series, with an `original_start` at which nothing occurs: just before the series' first
    /// day.
    fn move_replaced_starts(
        &self,
        new: &Editor,
        replaced: &[Instant],
        new_start_of: impl Fn(Instant) -> Instant,
    ) -> Vec<Instant> {
        let mut taken = FxHashSet::default();
        let mut claim = |at: Instant| {
            let wanted = new_start_of(at);
            let belongs_to_start = wanted == new.series.start && at != self.series.start;
            (!belongs_to_start && taken.insert(wanted)).then_some(wanted)
        };
        let claimed: Vec<Option<Instant>> = replaced.iter().map(|&at| claim(at)).collect();
        // No occurrence is on a day before the series begins, so `replaced_start` matches these with none.
        let first = new.first_from(Instant::MIN).unwrap_or(new.series.start);
        let mut unused_start = new.parsed.zone.window_of_day(new.parsed.day_of(first)).from;
        let mut next_unused_start = || loop {
            unused_start = unused_start - SECOND;
            if taken.insert(unused_start) {
                break unused_start;
            }
        };
        claimed.into_iter().map(|claimed| claimed.unwrap_or_else(&mut next_unused_start)).collect()
    }

    /// Returns how the wall times of this series' occurrences become those of `new`.
    pub(super) fn mapping_to(
        &self,
        new: &Event,
        by: WallShift,
        changes: &Changes,
    ) -> Result<OccurrenceMapping, EventError> {
        let parsed = ParsedEvent::of(new, self.zones)?;
        let keeps_step = self.keeps_days(changes, new) && new.separation == self.parsed.event.separation;
        let cadences = only_cadence(&self.parsed).zip(only_cadence(&parsed)).filter(|_| by.days != 0 && keeps_step);
        let by_number = cadences.map(|(old_cadence, new_cadence)| NumberedMapping {
            old_cadence,
            old_start: self.parsed.start_wall(),
            new_cadence,
            new_start: parsed.start_wall(),
        });
        Ok(OccurrenceMapping { by, by_number })
    }

    /// Returns the fraction of a second that the start has, and that an EXDATE cannot write.
    pub(super) fn fraction_of_second(&self) -> i64 {
        self.series.start - self.series.start.whole_second()
    }

    /// Returns the occurrence of `new` that corresponds to the one at `at`, or the instant where it would be.
    pub(super) fn corresponding_start(&self, new: &Editor, at: Instant, mapping: &OccurrenceMapping) -> Instant {
        let by = mapping.by;
        let wall = mapping.new_wall(self.series.candidate_wall_of(at));
        let wall = if new.parsed.first.all_day { wall.day().midnight() } else { wall };
        let exact = self.series.in_same_pass(at, wall, &new.series.zone);
        // Months differ in length, so the same number of days does not always lead from the 28th to the 31st.
        let of_first_rule = new.parsed.rules().first().map(|rule| rule.frequency);
        let frequency = new.parsed.column_frequency.map(|step| step.frequency).or(of_first_rule);
        let nearby: &[i32] =
            if by.days != 0 && frequency >= Some(Frequency::Monthly) { &[0, -1, 1, -2, 2, -3, 3] } else { &[0] };
        let on_a_day = || nearby.iter().find_map(|&days| new.only_start_on(wall.day() + days));
        let occurring = |start: Instant| Some(start).filter(|&start| new.uncancelled.occurs_at(start));
        // A part such as BYMINUTE may keep an occurrence at its old time.
        occurring(exact).or_else(on_a_day).or_else(|| occurring(at)).unwrap_or(exact)
    }

    /// Moves `until` and each UNTIL of `new`, where the series would otherwise gain or lose an occurrence. It refuses a
    /// move that would push the end of the series past the year 9999.
    pub(super) fn move_ends(&self, new: &mut Event<'static>, mapping: &OccurrenceMapping) -> Result<(), EventError> {
        let old = &self.parsed;
        let parsed = ParsedEvent::of(new, self.zones)?;
        // This returns the last start and the wall time to which it moves, if the end has to follow it.
        let moved_end = |old_track: Option<Track>, new_track: Option<Track>, has_until: bool| {
            let Some(old_track) = old_track else { return Ok(None) };
            let keeps_count = |track: &Track| track.ends.count.is_some() && track.ends.count == old_track.ends.count;
            let was_endless = runs_to_the_end_of_time(&old_track);
            if !was_endless && new_track.as_ref().is_some_and(|it| keeps_count(it) && count_outlasts_time(it)) {
                return Err(EventError::EndOutOfRange);
            }
            if !has_until {
                return Ok(None);
            }
            let before = old.series_of_track(Some(old_track));
            let after = parsed.series_of_track(new_track);
            let last = before.span().and_then(|(_, last)| last);
            let last = last.filter(|_| before.count(Window::ALL) != after.count(Window::ALL));
            match last.map(|last| (last, mapping.new_wall(before.candidate_wall_of(last)))) {
                Some((_, wall)) if wall > Wall::LAST && !was_endless => Err(EventError::EndOutOfRange),
                moved => Ok(moved.filter(|(_, wall)| wall.day().is_supported())),
            }
        };
        let until = moved_end(old.track_from_columns(), parsed.track_from_columns(), new.until.is_some())?;
        let mut rule_set = parsed.rule_set_to_edit();
        for (rule, old_rule) in rule_set.rules.iter_mut().zip(old.rules()) {
            rule.until = match moved_end(old.rule_track(old_rule), parsed.rule_track(rule), rule.until.is_some())? {
                Some((_, wall)) if parsed.first.all_day => Some(Until::Date(wall.day())),
                Some((last, wall)) => Some(Until::at(self.series.in_same_pass(last, wall, &parsed.zone), &parsed.zone)),
                None => rule.until,
            };
        }
        if rule_set != parsed.rule_set_to_edit() {
            new.set_recurrence(rule_set)?;
        }
        new.until = until.map(|(_, wall)| wall.day()).or(new.until);
        Ok(())
    }

    /// Gives `new` the RDATE values of this series, each moved by `by`.
    fn move_dates(&self, new: &mut Event<'static>, by: WallShift) -> Result<(), EventError> {
        let old = &self.parsed;
        let parsed = ParsedEvent::of(new, self.zones)?;
        // The first occurrence is the one that was dragged. It moves even where the rule's days stay.
        let dragged = self.first_from(Instant::MIN);
        let drag = WallShift::between(old.start_wall(), parsed.start_wall())
            .dropping_time_if_made_all_day(old.first.all_day, parsed.first.all_day);
        let moved = |date: &Occurrence| {
            let by = if Some(date.start) == dragged || date.start == self.series.start { drag } else { by };
            Occurrence {
                start: parsed.zone.instant(by.apply_to(old.zone.wall(date.start))),
                own_length: date.own_length.filter(|_| parsed.first.all_day == old.first.all_day),
            }
        };
        let dates = self.series.dates.iter().map(|date| parsed.rdate(moved(date))).collect();
        new.set_recurrence(RuleSet { dates, ..parsed.rule_set_to_edit() })
    }
}
