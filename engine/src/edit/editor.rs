//! Finds the occurrences of a series, and cancels, restores or replaces one of them.

use rustc_hash::FxHashMap;

use super::{Changes, EditError};
use crate::event::{Event, EventError, ParsedEvent};
use crate::rule::{MAX_RULE_BYTES, RuleError, RuleSet, Stamp};
use crate::series::{Occurrence, Series};
use crate::time::{Day, Instant, Window, Zones};

/// A series that is about to be edited. An occurrence is named by its start; an all-day one by its midnight in UTC.
pub struct Editor<'a> {
    pub(crate) parsed: ParsedEvent<'a>,
    pub(crate) series: Series,
    /// The series with its cancelled and replaced occurrences back in.
    pub(crate) uncancelled: Series,
    pub(super) zones: &'a dyn Zones,
}

impl<'a> Editor<'a> {
    /// For a row with its pattern rows and cancellations.
    pub fn new(event: &'a Event<'a>, zones: &'a dyn Zones) -> Result<Editor<'a>, EventError> {
        let parsed = ParsedEvent::of(event, zones)?;
        let series = parsed.series(zones)?;
        Ok(Editor { parsed, uncancelled: series.uncancelled(), series, zones })
    }

    pub(super) fn event(&self) -> Event<'static> {
        self.parsed.event.clone().into_owned()
    }

    fn show(&self, instant: Instant) -> String {
        let wall = instant.utc();
        if self.parsed.first.all_day && wall.time_of_day() == 0 { wall.day().to_string() } else { wall.to_string() }
    }

    /// Refuses a time at which the series has no occurrence, cancelled or not.
    pub fn require(&self, at: Instant) -> Result<(), EditError> {
        if self.uncancelled.occurs_at(at) {
            return Ok(());
        }
        let [before, after] = [self.series.previous_before(at), self.series.next_after(at)];
        Err(EditError::NoOccurrence(self.show(at), before.map(|at| self.show(at)), after.map(|at| self.show(at))))
    }

    /// Returns the occurrence that a replacement with this `original_start` stands for, or `None` if the series no longer
    /// has it.
    ///
    /// A plain `UPDATE` of the series' time leaves `original_start` behind. After a move from 09:00 to 09:30, the
    /// replacement of 3 March at 09:00 stands for 3 March at 09:30, which its cancellation still removes.
    pub fn replaced_start(&self, original_start: Instant) -> Option<Instant> {
        if self.uncancelled.occurs_at(original_start) {
            return Some(original_start);
        }
        let day = Some(self.parsed.day_of(original_start)).filter(|day| day.is_supported())?;
        self.only_start_on(day).filter(|&start| !self.series.occurs_at(start))
    }

    /// As [`Editor::replaced_start`], for all the replacements of some days. One that was left behind does not stand for
    /// an occurrence that another names exactly, or that another could stand for just as well.
    pub fn replaced_starts(&self, original_starts: &[Instant]) -> Vec<Option<Instant>> {
        let found: Vec<Option<Instant>> = original_starts.iter().map(|&at| self.replaced_start(at)).collect();
        let mut claims: FxHashMap<Instant, usize> = FxHashMap::default();
        found.iter().flatten().for_each(|&start| *claims.entry(start).or_default() += 1);
        let unrivalled =
            |(start, &original): (Option<Instant>, _)| start.filter(|at| *at == original || claims[at] == 1);
        found.into_iter().zip(original_starts).map(unrivalled).collect()
    }

    /// The instants of the date on which `at` lies on the event's wall clock.
    pub fn day_around(&self, at: Instant) -> Window {
        let day = self.parsed.day_of(at);
        let whole_day = if day.is_supported() { self.parsed.instants_of(day) } else { Window::at(at) };
        Window { from: whole_day.from.min(at), to: whole_day.to.max(at) }
    }

    /// The first start from `at` on, cancelled or not.
    pub fn first_from(&self, at: Instant) -> Option<Instant> {
        self.uncancelled.first_in(Window::since(at))
    }

    /// The starts on a date of the event's wall clock, cancelled or not.
    pub(super) fn starts_on(&self, day: Day) -> impl Iterator<Item = Instant> {
        self.uncancelled.starts(self.parsed.instants_of(day))
    }

    /// The one start on a date, if it has exactly one.
    pub(crate) fn only_start_on(&self, day: Day) -> Option<Instant> {
        let mut starts = self.starts_on(day);
        starts.next().filter(|_| starts.next().is_none())
    }

    fn exdate_line(&self, at: Instant) -> String {
        self.parsed.stamp(at).line("EXDATE")
    }

    /// The row without those occurrences: by a cancellation, or by an EXDATE where the day has others.
    pub fn cancel(&self, starts: &[Instant]) -> Result<Event<'static>, EventError> {
        let mut event = self.event();
        for &at in starts.iter().filter(|&&at| self.series.occurs_at(at)) {
            let day = self.parsed.day_of(at);
            if self.only_start_on(day) == Some(at) {
                event.cancellations.push(day);
                continue;
            }
            // The user's own text stays as it is, so that restoring can leave it exactly as it was.
            let text = event.recurrence.get_or_insert_default().to_mut();
            text.extend([if text.is_empty() { "" } else { "\n" }, &self.exdate_line(at)]);
            if text.len() > MAX_RULE_BYTES {
                return Err(RuleError::TooLong(text.len()).into());
            }
        }
        Ok(event)
    }

    /// The row with that occurrence back, and no other.
    pub fn restore(&self, at: Instant) -> Result<Event<'static>, EventError> {
        let (mut event, day) = (self.event(), self.parsed.day_of(at));
        if day.is_supported() && self.starts_on(day).next().is_none() {
            // The series has left this day. Should it come back, the cancellation would hide an occurrence for nothing.
            event.cancellations.retain(|&cancelled| cancelled != day);
        }
        if self.series.occurs_at(at) || !self.uncancelled.occurs_at(at) {
            return Ok(event);
        }
        event.cancellations.retain(|&cancelled| cancelled != day);
        if let Some(text) = event.rule_text() {
            let line = self.exdate_line(at);
            let rest = text.split('\n').filter(|other| *other != line).collect::<Vec<_>>().join("\n");
            event.recurrence = (!rest.is_empty()).then(|| rest.into());
        }
        let mut lines = ParsedEvent::of(&event, self.zones)?.lines();
        let before = lines.clone();
        let names_it = |date: &Stamp| match date {
            Stamp::Date(date) => *date == day,
            time => time.instant(&self.parsed.zone, 0, self.zones) == Ok(at.whole_second()),
        };
        lines.exdates.retain(|date| !names_it(date));
        if self.series.excluded_days.contains(&day) {
            let others = self.starts_on(day).filter(|&other| other != at);
            lines.exdates.extend(others.map(|other| self.parsed.stamp(other)));
        }
        if lines != before {
            event.store(lines)?;
        }
        Ok(event)
    }

    fn occurrence(&self, at: Instant) -> Occurrence {
        let own_length =
            self.series.dates.iter().filter(|date| date.start == at).filter_map(|date| date.own_length).max();
        Occurrence { start: at, own_length }
    }

    /// The length of the row, if it has an end.
    pub(super) fn length(&self) -> Option<i64> {
        self.parsed.first.end.map(|_| self.parsed.first.length())
    }

    /// A one-off that is that occurrence, with `changes`.
    pub fn replacement(&self, at: Instant, changes: &Changes) -> Result<Event<'static>, EditError> {
        self.require(at)?;
        if !self.series.occurs_at(at) {
            return Err(EditError::Cancelled(self.show(at)));
        }
        let mut event = Event { cancellations: Vec::new(), ..self.event() };
        event.stop_repeating();
        event.store(RuleSet::default())?;
        event.place(self.parsed.first.all_day, at, self.occurrence(at).own_length.or(self.length()));
        changes.apply_to_one_off(&event, self.zones)
    }

    /// Whether nothing of the series, cancelled or not, lies before `at`.
    pub(super) fn begins_at(&self, at: Instant) -> bool {
        let earlier = Window { from: Instant::MIN, to: at - 1 };
        at <= self.series.start && self.uncancelled.first_in(earlier).is_none()
    }
}
