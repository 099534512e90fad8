//! Changes a whole series so that its exceptions stay with the occurrences that they belong to.

use rustc_hash::FxHashSet;

use super::changes::check;
use super::{Changes, EditError, Editor, drag};
use crate::cadence::Cadence;
use crate::event::{Event, EventError, ParsedEvent};
use crate::rule::{Frequency, Rule, RuleSet, Stamp, Until};
use crate::series::{Occurrence, Track};
use crate::time::{DAY, Day, Instant, SECOND, Wall, Window};

/// A changed series, and where its exceptions are now.
#[derive(Debug)]
pub struct Following {
    /// The row, with all of its cancellations.
    pub event: Event<'static>,
    /// The old and the new date of each cancellation that it keeps. No two have the same new date.
    pub cancellations: Vec<(Day, Day)>,
    /// The new `original_start` of each replaced occurrence, in the order in which they were given. No two are equal.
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

/// How the wall times of one series' occurrences become those of another.
pub(super) struct Mapping {
    by: Move,
    /// The cadence and the start of the old series and of the new, where the nth occurrence becomes the nth. The second
    /// Monday and the third Tuesday of a month are one day apart in some months, and eight in others.
    by_number: Option<((Cadence, Wall), (Cadence, Wall))>,
}

impl Mapping {
    /// Every wall time moves equally far.
    pub fn of(by: Move) -> Mapping {
        Mapping { by, by_number: None }
    }

    fn wall(&self, wall: Wall) -> Wall {
        let numbered = self.by_number.as_ref().and_then(|((old, old_start), (new, new_start))| {
            old.between(wall, wall).next().filter(|_| wall > *old_start)?;
            new.nth(old.count(*old_start + 1, wall), *new_start + 1, Wall::LAST).ok()
        });
        numbered.unwrap_or(self.by.of(wall))
    }
}

/// The cadence of a series that has exactly one: that of its columns, or of its one RRULE.
fn only_cadence(parsed: &ParsedEvent) -> Option<Cadence> {
    match parsed.rules() {
        [] => parsed.table_track().map(|track| track.cadence),
        [rule] => parsed.cadence(rule),
        _ => None,
    }
}

impl Editor<'_> {
    /// The series with `changes`, whose start and end are meant for the occurrence at `at`, its first.
    ///
    /// Days and times that come from the start move with it, and so do the dates, cancellations and `replaced` starts
    /// that belong to them. So does the one day, or the one time, that a rule or a pattern row names. Several stay.
    pub fn change(&self, at: Instant, changes: &Changes, replaced: &[Instant]) -> Result<Following, EditError> {
        let old = self.event();
        let mut new = self.with_changes(at, changes);
        check(&old, &new, self.zones)?;
        self.reconcile(&mut new, changes)?;
        let moved = self.follow_start(&mut new, changes)?;
        self.carry_over(new, moved, changes, replaced)
    }

    /// Whether `changes` leaves alone what names the days: the rule, the pattern rows and the frequency.
    fn keeps_days(&self, changes: &Changes, new: &Event) -> bool {
        let old = self.parsed.event;
        changes.keeps_recurrence_of(old)
            && changes.patterns.as_ref().is_none_or(|rows| *rows == old.patterns)
            && new.table_frequency() == old.table_frequency()
    }

    /// Makes a rule or a pattern row that names one day or one time follow the new start. Returns how far the
    /// occurrences after the start have moved.
    fn follow_start(&self, new: &mut Event<'static>, changes: &Changes) -> Result<Move, EventError> {
        let parsed = ParsedEvent::of(new, self.zones)?;
        let from = self.parsed.start_wall();
        let to = parsed.start_wall();
        let by = Move::between(from, to);
        let mut lines = parsed.lines();
        let mut patterns = new.patterns.clone();
        let table_frequency = parsed.table.map(|table| table.0).filter(|_| new.uses_patterns());
        let mut days_stay = lines.rules.iter().any(Rule::names_days)
            || (table_frequency.is_some() && patterns.iter().any(|row| row.day.is_some()));
        let mut hours_stay = lines.rules.iter().any(|rule| !rule.by_hour.is_empty()) && !parsed.first.all_day;

        // A start that is on another day than the rule's is an extra occurrence, and moves by itself.
        let cadence = only_cadence(&self.parsed).filter(|_| self.keeps_days(changes, new));
        let fits_between = |first, last| cadence.as_ref().is_some_and(|it| it.between(first, last).next().is_some());
        if by.days != 0 && fits_between(from.day().midnight(), from.day().end()) {
            if let [rule] = &mut lines.rules[..]
                && let Some(moved) = drag::rule_on_day(rule, from.day(), to.day())
            {
                *rule = moved;
                days_stay = false;
            } else if let (Some(frequency), [row]) = (table_frequency, &mut patterns[..]) {
                *row = drag::pattern_on_day(*row, frequency, to.day());
                days_stay = false;
            }
        }
        if by.time != 0
            && !parsed.first.all_day
            && fits_between(from, from)
            && let [rule] = &mut lines.rules[..]
            && let Some(moved) = drag::rule_at_time(rule, to)
        {
            *rule = moved;
            hours_stay = false;
        }
        if lines != parsed.lines() {
            new.store(lines)?;
        }
        new.patterns = patterns;
        Ok(Move { days: if days_stay { 0 } else { by.days }, time: if hours_stay { 0 } else { by.time } })
    }

    /// The row with the new values. Where it starts later than `at`, it moves as far as that occurrence does.
    pub(crate) fn with_changes(&self, at: Instant, changes: &Changes) -> Event<'static> {
        let (first, old) = (self.parsed.first, self.event());
        if at == first.start {
            return changes.apply(&old);
        }
        let mut occurrence = old.clone();
        occurrence.place(first.all_day, at, self.length());
        let mut new = changes.apply(&occurrence);
        if let Some(moved) = new.first() {
            let zone = self.zones.find(new.zone_name()).filter(|_| !moved.all_day).unwrap_or(crate::time::Zone::UTC);
            let by = Move::between(self.series.zone.wall(at), zone.wall(moved.start));
            let unmoved = moved.start == at && moved.all_day == first.all_day && new.timezone_name == old.timezone_name;
            let start = if unmoved { first.start } else { zone.instant(by.of(self.parsed.start_wall())) };
            new.place(moved.all_day, start, moved.end.map(|_| moved.length()));
        }
        new
    }

    /// Brings `recurrence` in line with the changed columns, which it would otherwise override.
    fn reconcile(&self, new: &mut Event<'static>, changes: &Changes) -> Result<(), EditError> {
        let old = self.parsed.event;
        if new.recurrence != old.recurrence {
            return Ok(());
        }
        let parsed = ParsedEvent::of(new, self.zones)?;
        let (mut lines, start_day) = (parsed.lines(), parsed.start_wall().day());
        let unchanged = lines.clone();
        if !old.table_frequency().is_ok_and(|frequency| Ok(frequency) == new.table_frequency()) {
            (lines.start, lines.rules) = (None, Vec::new());
        }
        if !lines.rules.is_empty() && changes.patterns.as_ref().is_some_and(|rows| *rows != old.patterns) {
            return Err(EditError::PatternsUnderRule);
        }
        if (new.separation, &new.patterns, start_day) != (old.separation, &old.patterns, self.parsed.start_wall().day())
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
        let old = self.parsed.event;
        let own_lines = changes.keeps_recurrence_of(old);
        let same_clock = new.timezone_name == old.timezone_name && new.starts_on.is_some() == old.starts_on.is_some();
        let stays = by == Move::default() && same_clock;
        let mapping = self.mapping_to(&new, by, changes)?;
        let keeps_step = self.keeps_days(changes, &new) && (new.separation, new.until) == (old.separation, old.until);
        if !stays && keeps_step {
            self.move_ends(&mut new, &mapping)?;
        }
        if own_lines && !(stays && (new.starts_on, new.starts_at) == (old.starts_on, old.starts_at)) {
            self.move_dates(&mut new, by)?;
        }

        let editor = Editor::new(&new, self.zones)?;
        let (old_start, new_start) = (self.series.start, editor.series.start);
        let target = |at: Instant| match at {
            // The start moves even where the days or the hours of the others are named, and stay.
            _ if at == old_start => new_start,
            _ if stays && editor.uncancelled.occurs_at(at) => at,
            _ => self.counterpart(&editor, at, &mapping),
        };
        let new_day = |day: Day| match self.only_start_on(day).filter(|_| day.is_supported()) {
            Some(start) => editor.parsed.day_of(target(start)),
            None => day + by.days,
        };
        // A Monday that is dragged onto a cancelled Wednesday occurs there. It takes that Wednesday's place.
        let (old_start_day, new_start_day) = (self.parsed.day_of(old_start), editor.parsed.day_of(new_start));
        let hides_start = |old: Day| old != old_start_day && new_day(old) == new_start_day;
        let mut taken_days = FxHashSet::default();
        let kept_days = old.cancellations.iter().filter(|&&old| !hides_start(old));
        let cancellations: Vec<(Day, Day)> =
            kept_days.map(|&old| (old, new_day(old))).filter(|moved| taken_days.insert(moved.1)).collect();
        let mut event = Event { cancellations: cancellations.iter().map(|moved| moved.1).collect(), ..new.clone() };
        if own_lines && !(stays && new_start == old_start) {
            let mut lines = editor.parsed.lines();
            let dates = self.parsed.lines().exdates.into_iter().filter(|date| matches!(date, Stamp::Date(_)));
            let days = dates.map(|date| date.written().day()).filter(|&day| !hides_start(day)).map(new_day);
            let times = self.series.excluded_times.iter().map(|&at| at + self.fraction());
            let times = times.filter(|&at| at == old_start || target(at) != new_start).map(target);
            lines.exdates = days.map(Stamp::Date).chain(times.map(|at| editor.parsed.stamp(at))).collect();
            event.store(lines)?;
        }
        let replaced = self.distinct_targets(&editor, replaced, target);
        // Whatever else has changed, a replaced occurrence must not come back beside its replacement.
        let event = Editor::new(&event, self.zones)?.cancel(&replaced)?;
        Ok(Following { event, cancellations, replaced })
    }

    /// Returns where each replaced start goes in `new`, so that no two replacements stand for one occurrence.
    ///
    /// If a Monday is dragged onto that week's replaced Wednesday, the Monday gets the place. The Wednesday's replacement
    /// stays in the series, with an `original_start` at which nothing occurs: just before the series' first day.
    fn distinct_targets(
        &self,
        new: &Editor,
        replaced: &[Instant],
        target: impl Fn(Instant) -> Instant,
    ) -> Vec<Instant> {
        let mut taken = FxHashSet::default();
        let mut claim = |at: Instant| {
            let wanted = target(at);
            let is_anothers = wanted == new.series.start && at != self.series.start;
            (!is_anothers && taken.insert(wanted)).then_some(wanted)
        };
        let claimed: Vec<Option<Instant>> = replaced.iter().map(|&at| claim(at)).collect();
        // Days before the series begins have no occurrence for which `replaced_start` could take such a replacement.
        let first = new.first_from(Instant::MIN).unwrap_or(new.series.start);
        let mut spare = new.parsed.instants_of(new.parsed.day_of(first)).from;
        let mut next_spare = || loop {
            spare = spare - SECOND;
            if taken.insert(spare) {
                break spare;
            }
        };
        claimed.into_iter().map(|claimed| claimed.unwrap_or_else(&mut next_spare)).collect()
    }

    /// Returns how the wall times of this series' occurrences become those of `new`.
    fn mapping_to(&self, new: &Event, by: Move, changes: &Changes) -> Result<Mapping, EventError> {
        let parsed = ParsedEvent::of(new, self.zones)?;
        let keeps_step = self.keeps_days(changes, new) && new.separation == self.parsed.event.separation;
        let numbered = |parsed: &ParsedEvent| Some((only_cadence(parsed)?, parsed.start_wall()));
        let by_number = numbered(&self.parsed).zip(numbered(&parsed)).filter(|_| by.days != 0 && keeps_step);
        Ok(Mapping { by, by_number })
    }

    pub(super) fn fraction(&self) -> i64 {
        self.series.start - self.series.start.whole_second()
    }

    /// The occurrence of `new` that the one at `at` has become, or where it would be.
    pub(super) fn counterpart(&self, new: &Editor, at: Instant, mapping: &Mapping) -> Instant {
        let by = mapping.by;
        let wall = mapping.wall(self.series.wall_of(at));
        let wall = if new.parsed.first.all_day { wall.day().midnight() } else { wall };
        let exact = new.series.zone.instant(wall);
        // Months differ in length, so the same number of days does not always lead from the 28th to the 31st.
        let frequency = new.parsed.table.map(|table| table.0).or(new.parsed.rules().first().map(|rule| rule.frequency));
        let nearby: &[i32] =
            if by.days != 0 && frequency >= Some(Frequency::Monthly) { &[0, -1, 1, -2, 2, -3, 3] } else { &[0] };
        let on_a_day = || nearby.iter().find_map(|&days| new.only_start_on(wall.day() + days));
        let occurring = |start: Instant| Some(start).filter(|&start| new.uncancelled.occurs_at(start));
        // A part such as BYMINUTE holds an occurrence where it was.
        occurring(exact).or_else(on_a_day).or_else(|| occurring(at)).unwrap_or(exact)
    }

    /// Moves `until` and each UNTIL of `new`, where the series would otherwise gain or lose an occurrence to it.
    pub(super) fn move_ends(&self, new: &mut Event<'static>, mapping: &Mapping) -> Result<(), EventError> {
        let old = &self.parsed;
        let parsed = ParsedEvent::of(new, self.zones)?;
        // The wall time to which the last occurrence moves, if the end has to follow it.
        let moved_end = |old_track: Option<Track>, new_track: Option<Track>| {
            let before = old.series_of(old_track);
            let after = parsed.series_of(new_track);
            let last = before.span()?.1.filter(|_| before.count(Window::ALL) != after.count(Window::ALL))?;
            Some(mapping.wall(before.wall_of(last))).filter(|wall| wall.day().is_supported())
        };
        let until = new.until.and_then(|_| moved_end(old.table_track(), parsed.table_track()));
        let mut lines = parsed.lines();
        for (rule, old_rule) in lines.rules.iter_mut().zip(old.rules()).filter(|(rule, _)| rule.until.is_some()) {
            rule.until = match moved_end(old.rule_track(old_rule), parsed.rule_track(rule)) {
                Some(last) if parsed.first.all_day => Some(Until::Date(last.day())),
                Some(last) => Some(Until::Utc(parsed.zone.instant(last).whole_second())),
                None => rule.until,
            };
        }
        if lines != parsed.lines() {
            new.store(lines)?;
        }
        new.until = until.map(Wall::day).or(new.until);
        Ok(())
    }

    /// Gives `new` the RDATE values of this series, moved `by` so much.
    fn move_dates(&self, new: &mut Event<'static>, by: Move) -> Result<(), EventError> {
        let old = &self.parsed;
        let parsed = ParsedEvent::of(new, self.zones)?;
        // The first occurrence is the one that was dragged. It moves even where the rule's days stay.
        let dragged = self.first_from(Instant::MIN);
        let drag = Move::between(old.start_wall(), parsed.start_wall());
        let moved = |date: &Occurrence| {
            let by = if Some(date.start) == dragged || date.start == self.series.start { drag } else { by };
            Occurrence {
                start: parsed.zone.instant(by.of(old.zone.wall(date.start))),
                own_length: date.own_length.filter(|_| parsed.first.all_day == old.first.all_day),
            }
        };
        let dates = self.series.dates.iter().map(|date| parsed.rdate(moved(date))).collect();
        new.store(RuleSet { dates, ..parsed.lines() })
    }
}
