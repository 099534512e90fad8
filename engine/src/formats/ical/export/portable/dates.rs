//! This module gives DTSTART, RDATE and EXDATE the forms that readers get right.

use super::{MAX_LISTED, Periods, PortableLines, few_starts};
use crate::cadence::Cadence;
use crate::formats::ical::export::misread::is_read_correctly_from_any_start;
use crate::recurrence::RecurrenceError;
use crate::rule::{Rdate, Rule, RuleSet, Stamp};
use crate::series::Series;
use crate::time::{Instant, Window};

impl PortableLines<'_> {
    /// Moves a DTSTART that misses a rule to that rule's first start, if DTSTART is cancelled or ical.js would invent
    /// a start. The occurrences before that become RDATE values.
    pub(super) fn move_start_onto_rule(&mut self) -> Result<(), RecurrenceError> {
        let set = &self.set;
        if set.rules.is_empty() || set.rules.iter().chain(&set.exrules).any(|rule| rule.count.is_some()) {
            return Ok(());
        }
        let old_start = self.start_wall();
        let cadence_of = |rule: &Rule| Cadence::of_rule(rule, old_start, old_start.day());
        let fits = |rule: &Rule| cadence_of(rule).is_some_and(|it| it.between(old_start, old_start).count() > 0);
        if set.rules.iter().all(fits) {
            return Ok(());
        }
        let series = &self.wanted;
        let misread: Vec<Rule> =
            set.rules.iter().filter(|rule| !is_read_correctly_from_any_start(rule)).cloned().collect();
        let rules_to_start_on = match &misread[..] {
            [] if !series.occurs_at(series.start) && !set.rules.iter().any(fits) => &set.rules,
            [] => return Ok(()),
            _ => &misread,
        };
        let Some(first) = self.expand_rules(rules_to_start_on)?.first_in(Window::ALL) else { return Ok(()) };
        let new_start = self.writer.stamp(first);
        let keeps_candidates = |rule| Cadence::is_unchanged_by_start(rule, old_start, new_start.as_written());
        let keeps_zone = new_start.zone() == set.start.as_ref().and_then(Stamp::zone);
        let earlier = few_starts(series, Window { from: Instant::MIN, to: first - 1 }, MAX_LISTED);
        if let Some(earlier) =
            earlier.filter(|_| keeps_zone && set.rules.iter().chain(&set.exrules).all(keeps_candidates))
        {
            self.set.start = Some(new_start);
            self.to_check.extend(earlier);
        }
        Ok(())
    }

    /// Writes exactly the RDATE values that add a start and the EXDATE values that remove one. ical.js gives a start
    /// twice if a rule has it too, and overlooks the EXDATE after one that removes nothing. It also knows no DTSTART
    /// that is not in a rule or in RDATE, so such a start gets an RDATE even if an EXDATE removes it.
    pub(super) fn write_dates(&mut self, periods: &Periods) -> Result<Series, RecurrenceError> {
        let (wanted, by_rules) = (&self.wanted, self.expand_rules(&self.set.rules)?);
        let stamp = |instant| self.stamp(instant, &by_rules);
        let mut dates =
            Vec::from_iter(periods.iter().map(|(&at, &length)| Rdate::with_length(stamp(at), Some(length))));
        let mut exdates = Vec::from_iter(wanted.excluded_days.iter().map(|&day| Stamp::Date(day)));
        for &instant in self.to_check.iter().inspect(|_| crate::interrupt::poll()) {
            match (wanted.occurs_at(instant), by_rules.occurs_at(instant)) {
                (true, false) if !periods.contains_key(&instant) => dates.push(stamp(instant).into()),
                (false, true) => exdates.push(stamp(instant)),
                _ => {}
            }
        }
        let start = stamp(by_rules.start);
        exdates.extend((!wanted.occurs_at(by_rules.start)).then(|| start.clone()));
        let is_repeating = !self.set.rules.is_empty() || !dates.is_empty();
        if is_repeating && !by_rules.occurs_at(by_rules.start) && !dates.iter().any(|date| date.start == start) {
            dates.push(start.clone().into());
        }
        if self.set.rules.is_empty() {
            self.set.start = Some(start);
        }
        self.set = RuleSet { dates, exdates, ..std::mem::take(&mut self.set) }.normalized();
        Ok(by_rules)
    }
}
