//! What `recurring_events_for` does with one row.

use super::{Event, EventError, First, ParsedEvent};
use crate::limit::{Limit, LimitError};
use crate::series::{Scan, Series};
use crate::time::{Day, Instant, Window, Zone, Zones};

/// The arguments of a call, which are the same for every row.
#[derive(Clone, Copy, Debug)]
pub struct Query {
    /// The range, for timed events.
    instants: Window,
    /// The midnights of the dates that it covers, for all-day events.
    dates: Window,
    limit: Limit,
}

impl Query {
    /// A call for `range`, whose dates are those of `zone`.
    pub fn new(range: Window, zone: &Zone, limit: Limit) -> Query {
        let date = |instant: Instant| match instant {
            Instant::MIN | Instant::MAX => instant,
            _ => zone.wall(instant).day().midnight().in_utc(),
        };
        // Where clocks go back across midnight, the later instant can have the earlier date.
        let (from, to) = (date(range.from), date(range.to));
        let dates = if range.is_empty() { range } else { Window { from: from.min(to), to: from.max(to) } };
        Query { instants: range, dates, limit }
    }
}

/// Where an occurrence lies, as seen from the row's own start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shift {
    /// Whether the row's dates move, rather than its times.
    pub all_day: bool,
    /// Microseconds by which the start and the end move.
    pub by: i64,
    /// For an RDATE period, microseconds from the row's start to the occurrence's end or last day.
    pub own_end: Option<i64>,
}

/// The occurrences of one row in one call.
#[derive(Debug)]
pub struct Expansion {
    first: First,
    limit: Limit,
    source: Source,
}

#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "a box would cost each series an allocation")]
enum Source {
    /// Whether the row itself is still to come.
    AsStored(bool),
    Series(Series, Scan),
}

impl Event<'_> {
    /// Starts on the row's occurrences that touch the query's range.
    pub fn expand(&self, query: &Query, zones: &dyn Zones) -> Result<Expansion, EventError> {
        self.expand_with_lazy_cancellations(query, zones, Vec::new)
    }

    /// As [`Event::expand`], with more cancellations, which are fetched only if there is something to cancel.
    pub fn expand_with_lazy_cancellations(
        &self,
        query: &Query,
        zones: &dyn Zones,
        cancellations: impl FnOnce() -> Vec<Day>,
    ) -> Result<Expansion, EventError> {
        let Some(first) = self.first() else {
            let first = First { all_day: false, start: Instant::MIN, end: None };
            return Ok(Expansion { first, limit: query.limit, source: Source::AsStored(false) });
        };
        let window = if first.all_day { query.dates } else { query.instants };
        let source = if self.is_one_off() {
            let touches =
                window.meets(Window { from: first.start, to: first.start.max(first.end.unwrap_or(first.start)) });
            let days = if touches { [cancellations(), self.cancellations.clone()].concat() } else { Vec::new() };
            Source::AsStored(
                touches && (days.is_empty() || !days.contains(&ParsedEvent::of(self, zones)?.day_of(first.start))),
            )
        } else {
            let mut series = ParsedEvent::of(self, zones)?.series(zones)?;
            if window.to == Instant::MAX && !query.limit.is_set() && series.is_endless_from(window.from) {
                return Err(LimitError::Endless("range_end or events_limit").into());
            }
            let scan = Scan::touching(&series, window);
            if scan.may_have_more(&series) {
                series.exclude_days(cancellations());
            }
            Source::Series(series, scan)
        };
        Ok(Expansion { first, limit: query.limit, source })
    }

    /// Whether its occurrences depend on its pattern rows. If not, they need not be fetched.
    pub fn uses_patterns(&self) -> bool {
        self.table_frequency().is_ok_and(|frequency| frequency > Some(crate::rule::Frequency::Daily))
    }

    /// The row as `recurring_events_for` returns it for one occurrence.
    pub fn shifted(&self, shift: Shift) -> Event<'static> {
        let mut moved = Event::default();
        if shift.all_day {
            let days = |micros: i64| (micros / crate::time::DAY) as i32;
            moved.starts_on = self.starts_on.map(|day| day + days(shift.by));
            moved.ends_on = match shift.own_end {
                Some(end) => self.starts_on.map(|day| day + days(end)),
                None => self.ends_on.map(|day| day + days(shift.by)),
            };
        } else {
            moved.starts_at = self.starts_at.map(|start| start + shift.by);
            moved.ends_at = match shift.own_end {
                Some(end) => self.starts_at.map(|start| start + end),
                None => self.ends_at.map(|end| if end == Instant::MAX { end } else { end + shift.by }),
            };
        }
        moved
    }
}

impl First {
    pub(crate) fn shift_to(self, occurrence: crate::series::Occurrence) -> Shift {
        let by = occurrence.start - self.start;
        Shift { all_day: self.all_day, by, own_end: occurrence.own_length.map(|length| by + length) }
    }
}

impl Expansion {
    /// The next occurrence, ascending.
    #[inline]
    pub fn next_shift(&mut self) -> Result<Option<Shift>, LimitError> {
        let first = self.first;
        self.limit.take(|| match &mut self.source {
            Source::AsStored(due) => {
                std::mem::take(due).then_some(Shift { all_day: first.all_day, by: 0, own_end: None })
            }
            Source::Series(series, scan) => Some(first.shift_to(scan.next(series)?)),
        })
    }
}
