//! A row of `events` as it is stored, before any of it is validated.

use std::borrow::Cow;

use super::{EventError, PatternRow};
use crate::error::excerpt;
use crate::rule::{Frequency, RuleSet};
use crate::time::{Day, Instant};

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
    /// Every how many periods it occurs.
    pub separation: Option<i64>,
    /// Its number of occurrences, cancelled ones included.
    pub count: Option<i64>,
    /// The last date on which an occurrence may start.
    pub until: Option<Day>,
    /// The zone on whose wall clock it repeats.
    pub timezone_name: Option<Cow<'a, str>>,
    /// RFC 5545 lines.
    pub recurrence: Option<Cow<'a, str>>,
    /// Its rows of `event_recurrences`.
    pub patterns: Vec<PatternRow>,
    /// The dates of its rows of `event_cancellations`.
    pub cancellations: Vec<Day>,
}

/// The first occurrence. An all-day event lives on a timeline without a zone, where each day is its midnight.
#[derive(Clone, Copy, Debug)]
pub(crate) struct First {
    pub all_day: bool,
    pub start: Instant,
    pub end: Option<Instant>,
}

impl First {
    /// From the start to the end, or to the start of the last day.
    pub fn length(self) -> i64 {
        self.end.map_or(0, |end| end - self.start)
    }

    pub(super) fn columns(self) -> (&'static str, &'static str) {
        if self.all_day { ("starts_on", "ends_on") } else { ("starts_at", "ends_at") }
    }
}

impl Event<'_> {
    /// The same row, holding its own texts.
    pub fn into_owned(self) -> Event<'static> {
        let owned = |text: Option<Cow<str>>| text.map(|text| Cow::Owned(text.into_owned()));
        Event {
            frequency: owned(self.frequency),
            timezone_name: owned(self.timezone_name),
            recurrence: owned(self.recurrence),
            ..self
        }
    }

    /// `starts_on` wins over `starts_at`.
    pub(crate) fn first(&self) -> Option<First> {
        let midnight = |day: Day| day.midnight().in_utc();
        match (self.starts_on, self.starts_at) {
            (Some(day), _) => Some(First { all_day: true, start: midnight(day), end: self.ends_on.map(midnight) }),
            (None, Some(start)) => Some(First { all_day: false, start, end: self.ends_at }),
            (None, None) => None,
        }
    }

    /// `None` for a one-off. Any letter case will do, since Prisma's enums are in capitals.
    #[inline]
    pub(crate) fn table_frequency(&self) -> Result<Option<Frequency>, EventError> {
        let named = |text: &str| match text {
            "once" => Some(None),
            "daily" => Some(Some(Frequency::Daily)),
            "weekly" => Some(Some(Frequency::Weekly)),
            "monthly" => Some(Some(Frequency::Monthly)),
            "yearly" => Some(Some(Frequency::Yearly)),
            _ => None,
        };
        let text = self.frequency.as_deref().unwrap_or("once");
        named(text).or_else(|| named(&text.to_ascii_lowercase())).ok_or_else(|| EventError::Frequency(excerpt(text)))
    }

    /// `recurrence`, unless it is blank, as Django stores a text that was left out.
    pub(crate) fn rule_text(&self) -> Option<&str> {
        self.recurrence.as_deref().filter(|text| !text.trim().is_empty())
    }

    /// Whether it has no frequency and no `recurrence`.
    pub fn is_one_off(&self) -> bool {
        self.rule_text().is_none() && matches!(self.table_frequency(), Ok(None))
    }

    /// Moves the start, and gives the event that length, or no end.
    pub(crate) fn place(&mut self, all_day: bool, start: Instant, length: Option<i64>) {
        let end = length.map(|length| start + length);
        if all_day {
            (self.starts_on, self.ends_on) = (Some(start.utc().day()), end.map(|end| end.utc().day()));
        } else {
            (self.starts_at, self.ends_at) = (Some(start), end);
        }
    }

    /// Writes `set` to `recurrence`, unless the text there says the same already.
    pub(crate) fn store(&mut self, set: RuleSet) -> Result<(), EventError> {
        let set = set.tidy();
        if self.rule_text().map(RuleSet::cached).transpose()?.as_deref().unwrap_or(&RuleSet::default()) != &set {
            self.recurrence = if set.is_empty() { None } else { Some(set.to_text()?.into()) };
        }
        Ok(())
    }

    /// Takes the columns' schedule away.
    pub(crate) fn stop_repeating(&mut self) {
        (self.frequency, self.count, self.until) = (Some("once".into()), None, None);
        self.patterns.clear();
    }

    pub(crate) fn zone_name(&self) -> &str {
        self.timezone_name.as_deref().unwrap_or("UTC")
    }
}

impl First {
    pub(super) fn check_order(self) -> Result<(), EventError> {
        let (start, end) = self.columns();
        if self.length() < 0 { Err(EventError::EndsBeforeStart(end, start)) } else { Ok(()) }
    }
}
