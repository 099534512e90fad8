//! This module splits a row, and cancels, restores or replaces one of its occurrences.

use super::{Changes, EditError};
use crate::event::{Event, EventError};
use crate::recurrence::{Expanded, Recurrence, RecurrenceError, remove_exdates_for};
use crate::rule::RuleSet;
use crate::time::{Instant, Window, Zones};

/// The two halves of a series.
#[derive(Debug)]
pub struct Split {
    /// The row for the occurrences before the split point, or `None` if there are none.
    pub head: Option<Event<'static>>,
    /// The row for the occurrences from the split point on.
    pub tail: Event<'static>,
}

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
    pub(crate) event: &'a Event<'a>,
    pub(crate) expanded: Expanded<'a>,
    pub(super) zones: &'a dyn Zones,
}

impl<'a> Editor<'a> {
    /// Returns an editor for a row, which must come with its recurrence rows and cancellations.
    pub fn new(event: &'a Event<'a>, zones: &'a dyn Zones) -> Result<Editor<'a>, EventError> {
        Ok(Editor { event, expanded: event.expanded(zones)?, zones })
    }

    pub(super) fn copy_of_event(&self) -> Event<'static> {
        self.event.clone().into_owned()
    }

    /// Returns a start as `recurring_events_for` gives it.
    fn format_for_message(&self, instant: Instant) -> String {
        let wall = instant.utc();
        let is_date = self.expanded.recurrence.is_all_day && wall.time_of_day() == 0;
        if is_date { wall.day().to_string() } else { wall.to_string() }
    }

    /// Refuses a time at which the series has no occurrence, cancelled or not.
    pub fn require(&self, at: Instant) -> Result<(), EventError> {
        if self.expanded.uncancelled.occurs_at(at) {
            return Ok(());
        }
        Err(RecurrenceError::no_occurrence(&self.expanded.series, at, |start| self.format_for_message(start)).into())
    }

    /// Returns the window of the date on which `at` lies in the event's zone.
    pub fn day_around(&self, at: Instant) -> Window {
        let recurrence = &self.expanded.recurrence;
        let day = recurrence.day_of(at);
        let whole_day = if day.is_supported() { recurrence.zone.window_of_day(day) } else { Window::at(at) };
        Window { from: whole_day.from.min(at), to: whole_day.to.max(at) }
    }

    fn row_of(&self, edited: &Recurrence) -> Result<Event<'static>, EventError> {
        self.event.with_recurrence(&self.expanded.recurrence, edited)
    }

    /// Returns the row for the occurrences before `at`, or `None` if there are none.
    pub fn head(&self, at: Instant) -> Result<Option<Event<'static>>, EventError> {
        self.expanded.head(at)?.map(|head| self.row_of(&head)).transpose()
    }

    /// Returns the two halves of the series. The occurrence at `at` is the first of the tail.
    pub fn split(&self, at: Instant) -> Result<Split, EventError> {
        Ok(Split { head: self.head(at)?, tail: self.row_of(&self.expanded.tail(at)?)? })
    }

    /// Returns the row without the occurrences at `starts`. Each gets a cancellation, or an EXDATE if its day has other
    /// occurrences.
    pub fn cancel(&self, starts: &[Instant]) -> Result<Event<'static>, EventError> {
        let Expanded { recurrence, series, .. } = &self.expanded;
        let (mut event, mut exdates) = (self.copy_of_event(), Vec::new());
        for &at in starts.iter().filter(|&&at| series.occurs_at(at)) {
            let day = recurrence.day_of(at);
            match self.expanded.only_start_on(day) == Some(at) {
                true => event.cancellations.push(day),
                false => exdates.push(recurrence.stamp(at)),
            }
        }
        if !exdates.is_empty() {
            event.recurrence = Some(event.recurrence.unwrap_or_default().with_exdates(exdates)?);
        }
        Ok(event)
    }

    /// Returns the row with the occurrence at `at` restored. Other cancelled occurrences of its day stay cancelled.
    pub fn restore(&self, at: Instant) -> Result<Event<'static>, EventError> {
        let Expanded { recurrence, series, uncancelled } = &self.expanded;
        let mut event = self.copy_of_event();
        let day = recurrence.day_of(at);
        if day.is_supported() && uncancelled.starts_on_day(day).next().is_none() {
            // The series no longer occurs on this day. If it did again, the cancellation would hide that occurrence.
            event.cancellations.retain(|&cancelled| cancelled != day);
        }
        if series.occurs_at(at) || !uncancelled.occurs_at(at) {
            return Ok(event);
        }
        event.cancellations.retain(|&cancelled| cancelled != day);
        if let Some(text) = event.rule_text() {
            let line = recurrence.stamp(at).line("EXDATE");
            let rest = text.split('\n').filter(|other| *other != line).collect::<Vec<_>>().join("\n");
            event.recurrence = (!rest.is_empty()).then(|| rest.into());
        }
        let mut rule_set = event.to_recurrence(self.zones)?.lines_to_edit();
        let before = rule_set.clone();
        remove_exdates_for(series, &mut rule_set.exdates, &[at], self.zones, |other| recurrence.stamp(other));
        if rule_set != before {
            event.set_recurrence(rule_set)?;
        }
        Ok(event)
    }

    /// Returns a one-off that replaces the occurrence at `at`, with `changes` applied to it.
    pub fn replacement(&self, at: Instant, changes: &Changes) -> Result<Event<'static>, EditError> {
        let Expanded { recurrence, series, .. } = &self.expanded;
        self.require(at)?;
        if !series.occurs_at(at) {
            return Err(EditError::Cancelled(self.format_for_message(at)));
        }
        let periods = series.dates.iter().filter(|date| date.start == at);
        let length = periods.filter_map(|date| date.own_length).max().or(recurrence.length);
        let mut event = Event { cancellations: Vec::new(), ..self.copy_of_event() };
        event.stop_repeating();
        event.set_recurrence(RuleSet::default())?;
        event.set_start_and_length(recurrence.is_all_day, at, length);
        changes.apply_to_one_off(&event, self.zones)
    }
}
