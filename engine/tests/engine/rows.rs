//! Rows of `events`, and the occurrences that a call finds for them. An occurrence with an end is `start/end`.

use recurring_events_engine::event::{Event, Query, RecurrenceRow};
use recurring_events_engine::{Instant, Limit, Window, Zone, Zones};

use crate::notation::{at_most, day, shown, utc, window, zones};

/// The rows that `recurring_events_for` gives for one event.
#[track_caller]
pub fn expand(event: &Event, query: &Query, zones: &dyn Zones) -> Vec<Event<'static>> {
    let mut expansion = event.expand(query, zones).unwrap();
    std::iter::from_fn(|| expansion.next_shift().unwrap()).map(|shift| event.shifted(shift)).collect()
}

pub fn in_utc(window: Window, limit: Limit) -> Query {
    Query::new(window, &Zone::UTC, limit)
}

/// The start of a row. That of an all-day row is its midnight in UTC.
pub fn start_of(event: &Event) -> Instant {
    event.starts_on.map(|day| day.midnight().in_utc()).or(event.starts_at).unwrap()
}

pub fn times_of(event: &Event) -> String {
    let days = [event.starts_on, event.ends_on].into_iter().flatten().map(|day| day.to_string());
    days.chain([event.starts_at, event.ends_at].into_iter().flatten().map(shown)).collect::<Vec<_>>().join("/")
}

#[derive(Clone)]
pub struct Row(pub Event<'static>);

pub fn all_day(starts_on: &str, frequency: &'static str) -> Row {
    Row::repeating(frequency, "Etc/UTC").with(|event| event.starts_on = Some(day(starts_on)))
}

/// `starts_at` is in UTC, as in the table.
pub fn timed(starts_at: &str, zone: &'static str, frequency: &'static str) -> Row {
    Row::repeating(frequency, zone).starting(starts_at)
}

impl Row {
    fn repeating(frequency: &'static str, zone: &'static str) -> Row {
        let frequency = Some(frequency.into());
        Row(Event { frequency, separation: Some(1), timezone_name: Some(zone.into()), ..Event::default() })
    }

    pub fn with(mut self, change: impl FnOnce(&mut Event<'static>)) -> Row {
        change(&mut self.0);
        self
    }

    pub fn starting(self, starts_at: &str) -> Row {
        self.with(|event| event.starts_at = Some(utc(starts_at)))
    }

    pub fn lasting(self, length: i64) -> Row {
        self.with(|event| event.ends_at = Some(start_of(event) + length))
    }

    pub fn every(self, separation: i64) -> Row {
        self.with(|event| event.separation = Some(separation))
    }

    pub fn count(self, count: i64) -> Row {
        self.with(|event| event.count = Some(count))
    }

    pub fn until(self, date: &str) -> Row {
        self.with(|event| event.until = Some(day(date)))
    }

    pub fn recurrence(self, text: &str) -> Row {
        self.with(|event| event.recurrence = Some(text.to_owned().into()))
    }

    pub fn recurrence_row(self, row: RecurrenceRow) -> Row {
        self.with(|event| event.recurrence_rows.push(row))
    }

    /// Adds a recurrence row for a weekday, where 0 is Sunday, or for a day of the month.
    pub fn on(self, day: i64) -> Row {
        self.recurrence_row(RecurrenceRow { day: Some(day), ..RecurrenceRow::default() })
    }

    pub fn on_nth(self, week: i64, weekday: i64) -> Row {
        self.recurrence_row(RecurrenceRow { month: None, week: Some(week), day: Some(weekday) })
    }

    pub fn in_month(self, month: i64) -> Row {
        self.recurrence_row(RecurrenceRow { month: Some(month), ..RecurrenceRow::default() })
    }

    pub fn cancel(self, date: &str) -> Row {
        self.with(|event| event.cancellations.push(day(date)))
    }

    /// Asserts its occurrences in a call, and that the index on its span would find it.
    #[track_caller]
    pub fn call(self, window: Window, limit: Limit, expected: &str) -> Row {
        let rows = expand(&self.0, &in_utc(window, limit), zones());
        assert_eq!(rows.iter().map(times_of).collect::<Vec<_>>().join(", "), expected, "{:?}", self.0);
        assert!(rows.is_empty() || self.0.span().unwrap().meets(window), "{:?}", self.0);
        self
    }

    #[track_caller]
    pub fn between(self, from: &str, to: &str, expected: &str) -> Row {
        self.call(window(from, to), Limit::NONE, expected)
    }

    /// Asserts all its occurrences.
    #[track_caller]
    pub fn is(self, expected: &str) -> Row {
        self.call(Window::ALL, Limit::NONE, expected)
    }

    /// Asserts its first occurrences, and that a range around the last of them finds that one too.
    #[track_caller]
    pub fn begins(self, expected: &str) -> Row {
        let occurrences: Vec<&str> = expected.split(", ").collect();
        let last = occurrences[occurrences.len() - 1];
        let start = last.split('/').next().unwrap();
        self.call(Window::ALL, at_most(occurrences.len()), expected).between(start, start, last)
    }
}
