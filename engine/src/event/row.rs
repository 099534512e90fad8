//! This module defines a row of `events` as it is stored, before any of it is validated.

use std::borrow::Cow;
use std::rc::Rc;

use super::{EventError, RecurrenceRow, RuleText};
use crate::error::excerpt;
use crate::rule::{Frequency, RuleError, RuleSet};
use crate::time::{Day, Instant, Zones};

/// The columns that say when an event occurs, as they are stored: nothing here is validated yet.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Event<'a> {
    /// The first day of an all-day event.
    pub starts_on: Option<Day>,
    /// Its last day.
    pub ends_on: Option<Day>,
    /// The start of a timed event.
    pub starts_at: Option<Instant>,
    /// Its end.
    pub ends_at: Option<Instant>,
    /// `once`, `daily`, `weekly`, `monthly` or `yearly`.
    pub frequency: Option<Cow<'a, str>>,
    /// The number of periods from one that it occurs in to the next: 2 for every second week.
    pub separation: Option<i64>,
    /// Its number of occurrences, cancelled ones included.
    pub count: Option<i64>,
    /// The last date on which an occurrence may start.
    pub until: Option<Day>,
    /// The zone on whose wall clock it repeats.
    pub timezone_name: Option<Cow<'a, str>>,
    /// RFC 5545 lines.
    pub recurrence: Option<RuleText<'a>>,
    /// Its rows of `event_recurrences`.
    pub recurrence_rows: Vec<RecurrenceRow>,
    /// The dates of its rows of `event_cancellations`.
    pub cancellations: Vec<Day>,
}

/// The start and the end that a row has in its columns. An all-day event has no zone, so each of its dates is held as
/// midnight in UTC.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FirstOccurrence {
    pub all_day: bool,
    pub start: Instant,
    pub end: Option<Instant>,
}

impl FirstOccurrence {
    /// Returns the microseconds from the start to the end, or for an all-day event to the start of its last day.
    pub fn length(self) -> i64 {
        self.end.map_or(0, |end| end - self.start)
    }

    pub(super) fn start_column(self) -> &'static str {
        if self.all_day { "starts_on" } else { "starts_at" }
    }

    fn end_column(self) -> &'static str {
        if self.all_day { "ends_on" } else { "ends_at" }
    }

    pub(super) fn check_order(self) -> Result<(), EventError> {
        if self.length() < 0 {
            Err(EventError::EndsBeforeStart(self.end_column(), self.start_column()))
        } else {
            Ok(())
        }
    }
}

impl Event<'_> {
    /// Returns the same row with its own copies of the texts.
    pub fn into_owned(self) -> Event<'static> {
        let owned = |text: Option<Cow<str>>| text.map(|text| Cow::Owned(text.into_owned()));
        Event {
            frequency: owned(self.frequency),
            timezone_name: owned(self.timezone_name),
            recurrence: self.recurrence.map(RuleText::into_owned),
            ..self
        }
    }

    /// Returns the row's start and end, or `None` if it has no start. A row with both kinds of start is all-day.
    pub(crate) fn first_occurrence(&self) -> Option<FirstOccurrence> {
        let midnight = |day: Day| day.midnight().in_utc();
        match (self.starts_on, self.starts_at) {
            (Some(day), _) => {
                Some(FirstOccurrence { all_day: true, start: midnight(day), end: self.ends_on.map(midnight) })
            }
            (None, Some(start)) => Some(FirstOccurrence { all_day: false, start, end: self.ends_at }),
            (None, None) => None,
        }
    }

    /// Returns the value of `frequency`, or `None` for `once`. Any letter case is accepted, since Prisma's enums are in
    /// capitals.
    #[inline]
    pub(crate) fn table_frequency(&self) -> Result<Option<Frequency>, EventError> {
        let parse = |text: &str| match text {
            "once" => Ok(None),
            "daily" => Ok(Some(Frequency::Daily)),
            "weekly" => Ok(Some(Frequency::Weekly)),
            "monthly" => Ok(Some(Frequency::Monthly)),
            "yearly" => Ok(Some(Frequency::Yearly)),
            _ => Err(()),
        };
        let text = self.frequency.as_deref().unwrap_or("once");
        parse(text).or_else(|()| parse(&text.to_ascii_lowercase())).map_err(|()| EventError::Frequency(excerpt(text)))
    }

    /// Returns `recurrence`, unless it is blank.
    pub(crate) fn rule_text(&self) -> Option<&str> {
        self.recurrence.as_deref().filter(|text| !text.trim().is_empty())
    }

    /// Returns the lines of `recurrence`, if it has any.
    pub(crate) fn lines(&self) -> Result<Option<Rc<RuleSet>>, RuleError> {
        self.recurrence.as_ref().map_or(Ok(None), RuleText::lines)
    }

    /// Whether it has no frequency and no `recurrence`.
    pub fn is_one_off(&self) -> bool {
        self.rule_text().is_none() && matches!(self.table_frequency(), Ok(None))
    }

    /// Sets the start, and the end that `length` gives. Without a length the event has no end.
    pub(crate) fn set_start_and_length(&mut self, all_day: bool, start: Instant, length: Option<i64>) {
        let end = length.map(|length| start + length);
        if all_day {
            self.starts_on = Some(start.utc().day());
            self.ends_on = end.map(|end| end.utc().day());
        } else {
            self.starts_at = Some(start);
            self.ends_at = end;
        }
    }

    /// Writes `set` to `recurrence`. If the text there already means the same, it keeps the user's spelling.
    pub(crate) fn set_recurrence(&mut self, set: RuleSet) -> Result<(), EventError> {
        let set = set.normalized();
        if self.lines()?.as_deref().unwrap_or(&RuleSet::default()) != &set {
            self.recurrence = if set.is_empty() { None } else { Some(RuleText::of(set)?) };
        }
        Ok(())
    }

    /// Makes `frequency` `once`, and removes `count`, `until` and the recurrence rows. It leaves `recurrence` alone.
    pub(crate) fn stop_repeating(&mut self) {
        self.frequency = Some("once".into());
        self.count = None;
        self.until = None;
        self.recurrence_rows.clear();
    }

    /// Turns the row into a one-off that is cancelled.
    pub(crate) fn stop_occurring(&mut self, zones: &dyn Zones) {
        self.stop_repeating();
        self.recurrence = None;
        self.cancellations = Vec::from_iter(self.to_recurrence(zones).map(|once| once.first_day()));
    }

    pub(crate) fn zone_name(&self) -> &str {
        self.timezone_name.as_deref().unwrap_or("UTC")
    }
}
