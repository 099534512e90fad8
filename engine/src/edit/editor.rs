//! This module finds the occurrences of a series, and cancels, restores or replaces one of them.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{Changes, EditError};
use crate::event::{Event, EventError, ParsedEvent};
use crate::rule::{MAX_RULE_BYTES, RuleError, RuleSet, Stamp};
use crate::series::{Occurrence, Series};
use crate::time::{Day, Instant, Window, Zones};

/// A series that is about to be edited. An occurrence is named by its start, and an all-day one by its midnight in UTC.
///
/// ```
/// use recurring_events_engine::edit::Editor;
/// use recurring_events_engine::event::Event;
/// use recurring_events_engine::{Day, NoZones};
///
/// let march = |day| Day::from_ymd(2026, 3, day).unwrap();
/// let mondays = Event { starts_on: Some(march(2)), frequency: Some("weekly".into()), ..Event::default() };
/// let editor = Editor::new(&mondays, &NoZones).unwrap();
/// let third = march(16).midnight().in_utc();
///
/// assert_eq!(editor.cancel(&[third]).unwrap().cancellations, [march(16)]);
///
/// let split = editor.split(third).unwrap();
/// assert_eq!(split.head.unwrap().until, Some(march(15)));
/// assert_eq!(split.tail.starts_on, Some(march(16)));
/// ```
pub struct Editor<'a> {
    pub(crate) parsed: ParsedEvent<'a>,
    pub(crate) series: Series,
    /// The series as it would be if no occurrence were cancelled or replaced.
    pub(crate) uncancelled: Series,
    pub(super) zones: &'a dyn Zones,
}

impl<'a> Editor<'a> {
    /// Returns an editor for a row, which must come with its recurrence rows and cancellations.
    pub fn new(event: &'a Event<'a>, zones: &'a dyn Zones) -> Result<Editor<'a>, EventError> {
        let parsed = ParsedEvent::of(event, zones)?;
        let series = parsed.series(zones)?;
        Ok(Editor { parsed, uncancelled: series.uncancelled(), series, zones })
    }

    pub(super) fn copy_of_event(&self) -> Event<'static> {
        self.parsed.event.clone().into_owned()
    }

    fn format_for_message(&self, instant: Instant) -> String {
        let wall = instant.utc();
        if self.parsed.first.all_day && wall.time_of_day() == 0 { wall.day().to_string() } else { wall.to_string() }
    }

    /// Refuses a time at which the series has no occurrence, cancelled or not.
    pub fn require(&self, at: Instant) -> Result<(), EditError> {
        if self.uncancelled.occurs_at(at) {
            return Ok(());
        }
        let before = self.series.previous_before(at);
        let after = self.series.next_after(at);
        let text_of = |instant| self.format_for_message(instant);
        Err(EditError::NoOccurrence(text_of(at), before.map(text_of), after.map(text_of)))
    }

    /// Returns the occurrence that a replacement with this `original_start` stands for, or `None` if the series no
    /// longer has it.
    ///
    /// A plain `UPDATE` of the series' time may leave `original_start` as it was. After a move from 09:00 to 09:30, the
    /// replacement of 3 March at 09:00 stands for 3 March at 09:30, which its cancellation still removes.
    pub fn replaced_start(&self, original_start: Instant) -> Option<Instant> {
        if self.uncancelled.occurs_at(original_start) {
            return Some(original_start);
        }
        let day = Some(self.parsed.day_of(original_start)).filter(|day| day.is_supported())?;
        self.only_start_on(day).filter(|&start| !self.series.occurs_at(start))
    }

    /// Returns [`Editor::replaced_start`] for each of `original_starts`, which must be all those of their days.
    ///
    /// If several lead to the same occurrence, only one that names it exactly stands for it.
    pub fn replaced_starts(&self, original_starts: &[Instant]) -> Vec<Option<Instant>> {
        let found: Vec<Option<Instant>> =
            original_starts.iter().inspect(|_| crate::interrupt::poll()).map(|&at| self.replaced_start(at)).collect();
        let mut claims: FxHashMap<Instant, usize> = FxHashMap::default();
        found.iter().flatten().for_each(|&start| *claims.entry(start).or_default() += 1);
        let if_unambiguous =
            |(start, &original): (Option<Instant>, _)| start.filter(|at| *at == original || claims[at] == 1);
        found.into_iter().zip(original_starts).map(if_unambiguous).collect()
    }

    /// Returns the window of the date on which `at` lies in the event's zone.
    pub fn day_around(&self, at: Instant) -> Window {
        let day = self.parsed.day_of(at);
        let whole_day = if day.is_supported() { self.parsed.zone.window_of_day(day) } else { Window::at(at) };
        Window { from: whole_day.from.min(at), to: whole_day.to.max(at) }
    }

    /// Returns the first start from `at` on, cancelled or not.
    pub fn first_from(&self, at: Instant) -> Option<Instant> {
        self.uncancelled.first_in(Window::since(at))
    }

    /// Returns the starts on a date of the event's wall clock, cancelled or not.
    pub(super) fn starts_on_day(&self, day: Day) -> impl Iterator<Item = Instant> {
        self.uncancelled.starts_on_day(day)
    }

    /// Returns the one start on a date, if it has exactly one.
    pub(crate) fn only_start_on(&self, day: Day) -> Option<Instant> {
        let mut starts = self.starts_on_day(day);
        starts.next().filter(|_| starts.next().is_none())
    }

    fn exdate_line(&self, at: Instant) -> String {
        self.parsed.stamp(at).line("EXDATE")
    }

    /// Returns the row without the occurrences at `starts`. Each gets a cancellation, or an EXDATE if its day has other
    /// occurrences.
    pub fn cancel(&self, starts: &[Instant]) -> Result<Event<'static>, EventError> {
        let mut event = self.copy_of_event();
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

    /// Returns the row with the occurrence at `at` restored. Other cancelled occurrences of its day stay cancelled.
    pub fn restore(&self, at: Instant) -> Result<Event<'static>, EventError> {
        let mut event = self.copy_of_event();
        let day = self.parsed.day_of(at);
        if day.is_supported() && self.starts_on_day(day).next().is_none() {
            // The series no longer occurs on this day. If it did again, the cancellation would hide that occurrence.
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
        let mut rule_set = ParsedEvent::of(&event, self.zones)?.rule_set_to_edit();
        let before = rule_set.clone();
        remove_exdates_for(&self.series, &mut rule_set.exdates, &[at], self.zones, |other| self.parsed.stamp(other));
        if rule_set != before {
            event.set_recurrence(rule_set)?;
        }
        Ok(event)
    }

    fn occurrence(&self, at: Instant) -> Occurrence {
        let own_length =
            self.series.dates.iter().filter(|date| date.start == at).filter_map(|date| date.own_length).max();
        Occurrence { start: at, own_length }
    }

    /// Returns the length of the row, if it has an end.
    pub(super) fn length(&self) -> Option<i64> {
        self.parsed.first.end.map(|_| self.parsed.first.length())
    }

    /// Returns a one-off that replaces the occurrence at `at`, with `changes` applied to it.
    pub fn replacement(&self, at: Instant, changes: &Changes) -> Result<Event<'static>, EditError> {
        self.require(at)?;
        if !self.series.occurs_at(at) {
            return Err(EditError::Cancelled(self.format_for_message(at)));
        }
        let mut event = Event { cancellations: Vec::new(), ..self.copy_of_event() };
        event.stop_repeating();
        event.set_recurrence(RuleSet::default())?;
        event.set_start_and_length(self.parsed.first.all_day, at, self.occurrence(at).own_length.or(self.length()));
        changes.apply_to_one_off(&event, self.zones)
    }

    /// Whether `at` is no later than the row's start, and no occurrence, cancelled or not, is before it.
    pub(super) fn has_nothing_before(&self, at: Instant) -> bool {
        let earlier = Window { from: Instant::MIN, to: at - 1 };
        at <= self.series.start && self.uncancelled.first_in(earlier).is_none()
    }
}

/// Removes from `exdates` those that exclude one of `starts`, which are sorted. Where `series` has such a start's whole
/// day cancelled, the day's other starts get an EXDATE each, which `stamp_of` writes.
pub(crate) fn remove_exdates_for(
    series: &Series,
    exdates: &mut Vec<Stamp>,
    starts: &[Instant],
    zones: &dyn Zones,
    stamp_of: impl Fn(Instant) -> Stamp,
) {
    let zone = &series.zone;
    let days: BTreeSet<Day> = starts.iter().map(|&start| zone.wall(start).day()).collect();
    let is_named = |time: Instant| starts.binary_search_by_key(&time, |start| start.whole_second()).is_ok();
    exdates.retain(|date| match date {
        Stamp::Date(day) => !days.contains(day),
        time => !time.instant(zone, 0, zones).is_ok_and(is_named),
    });
    let uncancelled = series.uncancelled();
    for day in days.into_iter().filter(|day| series.excluded_days.binary_search(day).is_ok()) {
        let others = uncancelled.starts_on_day(day).filter(|start| starts.binary_search(start).is_err());
        exdates.extend(others.inspect(|_| crate::interrupt::poll()).map(&stamp_of));
    }
}
