//! The span: a window outside of which a row has no occurrence, worked out from the row alone.
//!
//! Its results are stored in users' indexes, so changing any of them changes a format. It sees no pattern rows and no
//! zone, and is therefore wide wherever they could matter.

use super::parsed::{for_all_day, separation};
use super::{Event, EventError, First};
use crate::rule::{Frequency, Rule, RuleSet};
use crate::time::{DAY, Day, Instant, MAX_OFFSET, SECOND, Window};

impl Event<'_> {
    /// A window that every range with an occurrence of this row meets, in any zone. `None` if the row has no start.
    pub fn span(&self) -> Option<Window> {
        let first = self.first()?;
        let whole_days = if first.all_day { MAX_OFFSET } else { 0 };
        let own = Window { from: first.start, to: first.start.max(first.end.unwrap_or(first.start)) };
        // A malformed row is reported by any call that reaches past its start.
        let span =
            if self.is_one_off() { own } else { self.series_span(first, own).unwrap_or(Window::since(own.from)) };
        let (from, to) = (span.from - whole_days, span.to + whole_days);
        Some(Window {
            from: if from < Instant::FIRST { Instant::MIN } else { from.min(Instant::LAST) },
            to: if to > Instant::LAST { Instant::MAX } else { to.max(Instant::FIRST) },
        })
    }

    fn series_span(&self, first: First, own: Window) -> Result<Window, EventError> {
        let length = own.to - own.from;
        let mut span = own;
        let mut reach = |last_start: Instant| span.to = span.to.max(last_start + MAX_OFFSET + length);
        let Some(text) = self.rule_text() else {
            reach(self.last_table_start(first.start)?);
            return Ok(span);
        };
        let set = RuleSet::cached(text)?;
        let set = if first.all_day { for_all_day(&set)? } else { std::borrow::Cow::Borrowed(&*set) };
        if set.rules.is_empty() {
            reach(self.last_table_start(first.start)?);
        }
        // Missing parts come from the origin's date, which for a timed event depends on its zone.
        let origin = set.start.as_ref().map_or(first.start.utc(), |anchor| anchor.written()).day();
        let origins = if first.all_day { (origin, origin) } else { (origin - 8, origin + 8) };
        set.rules.iter().for_each(|rule| reach(last_rule_start(rule, first.start, origins)));
        set.dates.iter().for_each(|date| reach(date.written_end().in_utc() + DAY));
        let earliest = set.dates.iter().map(|date| date.start.written().in_utc() - MAX_OFFSET).min();
        Ok(Window { from: earliest.map_or(span.from, |from| from.min(span.from)), to: span.to })
    }

    /// No occurrence of the columns' schedule starts later, but for its zone's offset.
    fn last_table_start(&self, start: Instant) -> Result<Instant, EventError> {
        let Some(frequency) = self.table_frequency()? else { return Ok(start) };
        let separation = separation(self)?;
        let periods_per_occurrence = match (frequency, separation) {
            // A fifth weekday is the rarest day that a row can name. It is missing from three months running at most.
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

fn last_rule_start(rule: &Rule, start: Instant, origins: (Day, Day)) -> Instant {
    match (rule.count, rule.until) {
        (Some(count), _) => last_by_count(start, count, rule.frequency, rule.interval, periods_each(rule, origins)),
        (None, Some(until)) => until.stamp().written().in_utc(),
        (None, None) => Instant::MAX,
    }
}

/// A number of periods that is sure to hold a candidate, if there are any at all, for the rules that people count.
fn periods_each(rule: &Rule, (first, last): (Day, Day)) -> Option<u64> {
    let in_every_month = |day: &i16| day.abs() <= 28;
    let origins = || (first.0..=last.0).map(|day| Day(day).ymd());
    let yearly = rule.frequency == Frequency::Yearly;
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
