//! This module works out the *span* of a row: a window outside which the row has no occurrence. An index on it lets a
//! query skip the rows that cannot occur in its range.
//!
//! The span is worked out from the row alone, without its recurrence rows or any zone data, and so is wide wherever
//! those could matter. For an all-day event on Mondays from 2 to 30 March 2026, it runs from 22 February to 15 April.
//!
//! Spans are stored in users' indexes, so changing any result changes a stored format.

use super::{Event, EventError, FirstOccurrence};
use crate::recurrence::for_all_day;
use crate::rule::{Frequency, Rule};
use crate::time::{DAY, Day, Instant, MAX_OFFSET, SECOND, Window};

impl Event<'_> {
    /// Returns a window that overlaps every range in which this row has an occurrence, in any zone. Returns `None` if
    /// the row has no start.
    ///
    /// ```
    /// use recurring_events_engine::event::Event;
    /// use recurring_events_engine::{Day, Window};
    ///
    /// let date = |month, day| Day::from_ymd(2026, month, day).unwrap();
    /// let mondays = Event {
    ///     starts_on: Some(date(3, 2)),
    ///     frequency: Some("weekly".into()),
    ///     until: Some(date(3, 30)),
    ///     ..Event::default()
    /// };
    /// let span = mondays.span().unwrap();
    /// assert!(span.meets(Window::at(date(3, 30).midnight().in_utc())));
    /// assert!(!span.meets(Window::since(date(5, 1).midnight().in_utc())));
    /// ```
    pub fn span(&self) -> Option<Window> {
        let first = self.first_occurrence()?;
        let zone_margin = if first.all_day { MAX_OFFSET } else { 0 };
        let first_window = Window { from: first.start, to: first.start.max(first.end.unwrap_or(first.start)) };
        // A malformed row gets a span without an end, so that any query after its start reports the error.
        let span = if self.is_one_off() {
            first_window
        } else {
            self.series_span(first, first_window).unwrap_or(Window::since(first_window.from))
        };
        let from = span.from - zone_margin;
        let to = span.to + zone_margin;
        Some(Window {
            from: if from < Instant::FIRST { Instant::MIN } else { from.min(Instant::LAST) },
            to: if to > Instant::LAST { Instant::MAX } else { to.max(Instant::FIRST) },
        })
    }

    fn series_span(&self, first: FirstOccurrence, first_window: Window) -> Result<Window, EventError> {
        let length = first_window.to - first_window.from;
        let mut span = first_window;
        let mut extend_to = |last_start: Instant| span.to = span.to.max(last_start + MAX_OFFSET + length);
        let Some(set) = self.lines()? else {
            extend_to(self.last_table_start(first.start)?);
            return Ok(span);
        };
        let set = if first.all_day { for_all_day(&set)? } else { std::borrow::Cow::Borrowed(&*set) };
        if set.rules.is_empty() {
            extend_to(self.last_table_start(first.start)?);
        }
        // Missing parts come from the origin's date, which for a timed event depends on its zone.
        let origin = set.start.as_ref().map_or(first.start.utc(), |anchor| anchor.as_written()).day();
        let origins = if first.all_day { (origin, origin) } else { (origin - 8, origin + 8) };
        set.rules.iter().for_each(|rule| extend_to(last_rule_start(rule, first.start, origins)));
        set.dates.iter().for_each(|date| extend_to(date.written_end().in_utc() + DAY));
        let earliest = set.dates.iter().map(|date| date.start.as_written().in_utc() - MAX_OFFSET).min();
        Ok(Window { from: earliest.map_or(span.from, |from| from.min(span.from)), to: span.to })
    }

    /// Returns an upper bound on the starts that `frequency`, `count` and `until` give, apart from the zone's offset.
    fn last_table_start(&self, start: Instant) -> Result<Instant, EventError> {
        let Some(frequency) = self.table_frequency()? else { return Ok(start) };
        let separation = self.interval()?;
        let periods_per_occurrence = match (frequency, separation) {
            // A fifth weekday is the rarest day that a row can name. At most three months in a row lack it.
            (Frequency::Monthly, 1) => Some(4),
            // Periods may keep landing on February, which has a fifth Monday once in 28 or 40 years.
            (Frequency::Monthly | Frequency::Yearly, _) => None,
            _ => Some(1),
        };
        let by_count = match self.count {
            None => Instant::MAX,
            Some(count) => last_by_count(start, count.max(0) as u64, frequency, separation, periods_per_occurrence),
        };
        Ok(by_count.min(self.until.map_or(Instant::MAX, |until| until.midnight().in_utc())))
    }
}

/// Returns an upper bound on the last of `count` starts, if any `periods_each` periods have at least one.
fn last_by_count(
    start: Instant,
    count: u64,
    frequency: Frequency,
    interval: u32,
    periods_each: Option<u64>,
) -> Instant {
    let periods = match periods_each {
        _ if count <= 1 => 0,
        Some(periods) => count.saturating_mul(periods),
        None => return Instant::MAX,
    };
    let step = (frequency.seconds() * SECOND).saturating_mul(interval.into());
    start + step.saturating_mul(periods.try_into().unwrap_or(i64::MAX))
}

/// Returns an upper bound on the starts of a rule, apart from the zone's offset. Its origin is on some day from the
/// first of `origins` to the second.
fn last_rule_start(rule: &Rule, start: Instant, origins: (Day, Day)) -> Instant {
    match (rule.count, rule.until) {
        (Some(count), _) => {
            last_by_count(start, count, rule.frequency, rule.interval, max_periods_per_candidate(rule, origins))
        }
        (None, Some(until)) => until.stamp().as_written().in_utc(),
        (None, None) => Instant::MAX,
    }
}

/// Returns a number of periods that certainly contains a candidate, if the rule has any. Returns `None` for all but the
/// kinds of rule that commonly have a COUNT.
fn max_periods_per_candidate(rule: &Rule, (first, last): (Day, Day)) -> Option<u64> {
    let in_every_month = |day: &i16| day.abs() <= 28;
    let origins = || (first.0..=last.0).map(|day| Day(day).ymd());
    let yearly = rule.frequency == Frequency::Yearly;
    // A rule that follows the clock has nothing in a period whose times the clocks skip.
    if !rule.has_gregorian_dates() || rule.follows_clock {
        return None;
    }
    if !rule.by_year_day.is_empty() || !rule.by_week_no.is_empty() || !(yearly || rule.by_month.is_empty()) {
        return None;
    }
    if !rule.by_set_pos.is_empty() && !rule.by_set_pos.iter().any(|position| position.abs() == 1) {
        return None;
    }
    match (rule.frequency, &rule.by_month_day[..], &rule.by_day[..]) {
        (Frequency::Weekly, ..) | (Frequency::Daily, [], []) => Some(1),
        (Frequency::Daily, [], _) => Some(7),
        (Frequency::Monthly | Frequency::Yearly, [], []) if origins().all(|(_, _, day)| day <= 28) => Some(1),
        (Frequency::Monthly, [], []) => (rule.interval == 1).then_some(2),
        (Frequency::Yearly, [], []) => {
            (rule.by_month.is_empty() && origins().all(|(_, month, day)| (month, day) != (2, 29))).then_some(1)
        }
        (Frequency::Monthly | Frequency::Yearly, days, []) => days.iter().any(in_every_month).then_some(1),
        (Frequency::Monthly | Frequency::Yearly, [], days) => days.iter().any(|day| day.nth.abs() <= 4).then_some(1),
        (_, [], []) => (!rule.names_times()).then_some(1),
        _ => None,
    }
}
