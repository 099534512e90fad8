//! This module rewrites the lines of a series into others, with the same occurrences, that most programs read
//! correctly. `misread` says what they get wrong, and `docs/reference/export.md` has examples.
//!
//! [`PortableLines::rewrite`] lists the steps. `rules` has those that replace rules, and `dates` those that change
//! DTSTART, RDATE and EXDATE. A step that reaches one of its limits leaves the lines as they are, valid and complete.

mod dates;
mod rules;

use std::collections::{BTreeMap, BTreeSet};

use super::equivalents::EquivalentRules;
use super::misread::is_widely_read;
use crate::recurrence::{LineWriter, RecurrenceError};
use crate::rule::{Rule, RuleSet, Skip, Stamp};
use crate::series::{Occurrence, Series, Start};
use crate::time::{Instant, Wall, Window};

/// The most RDATE values that take a rule's place.
const MAX_LISTED: usize = 1000;

/// The starts that have a length of their own, with that length.
pub(super) type Periods = BTreeMap<Instant, i64>;

/// The lines of one series, while they are rewritten for the file.
pub(super) struct PortableLines<'a> {
    pub set: RuleSet,
    writer: &'a LineWriter<'a>,
    /// The occurrences that the lines must give.
    wanted: Series,
    /// The starts at which the rules and `wanted` may differ. In the last step, each difference becomes an RDATE or EXDATE.
    to_check: BTreeSet<Instant>,
}

/// Returns the starts of a series in `window`, unless they are more than `most`.
fn few_starts(series: &Series, window: Window, most: usize) -> Option<Vec<Instant>> {
    Some(series.starts(window).take(most + 1).collect::<Vec<_>>()).filter(|starts| starts.len() <= most)
}

impl<'a> PortableLines<'a> {
    /// Returns the lines of `set`, to be rewritten so that the `replaced` starts occur again. Readers drop a replacement
    /// whose occurrence also has an EXDATE.
    pub fn of(set: RuleSet, replaced: BTreeSet<Instant>, writer: &'a LineWriter) -> Result<Self, RecurrenceError> {
        let mut wanted = set.series(Start::default(), writer.recurrence.zones)?;
        // An EXDATE without a time becomes the starts of its day, since ical.js would remove only the first.
        let on_days = match writer.recurrence.is_all_day {
            true => Some(wanted.excluded_days.iter().map(|day| day.midnight().in_utc()).collect()),
            false => wanted.starts_on_excluded_days(),
        };
        wanted.excluded_days.retain(|_| on_days.is_none());
        let excluded = BTreeSet::from_iter(wanted.excluded_times.drain(..).chain(on_days.into_iter().flatten()));
        wanted.excluded_times.extend(excluded.difference(&replaced));
        let to_check = wanted.dates.iter().map(|date| date.start).chain(excluded).chain(replaced.clone()).collect();
        wanted.dates.extend(replaced.into_iter().map(|start| Occurrence { start, own_length: None }));
        wanted.dates.sort_unstable();
        Ok(PortableLines { set, writer, wanted, to_check })
    }

    /// Rewrites the lines, and returns the series of their rules alone. Only `periods` keep a length of their own.
    pub fn rewrite(&mut self, equivalents: &EquivalentRules, periods: &Periods) -> Result<Series, RecurrenceError> {
        self.set.drop_needless_calendars();
        self.replace_exrules(equivalents);
        self.list_shorter_rules()?;
        self.replace_misread_rules(equivalents);
        let has_overlaps = self.separate_rules(equivalents)?;
        if has_overlaps || !self.set.exrules.is_empty() || !self.set.rules.iter().all(is_widely_read) {
            self.list_occurrences();
        }
        self.move_start_onto_rule()?;
        self.write_dates(periods)
    }

    /// Returns the names of what is left in the lines that few programs read.
    pub fn poorly_supported_parts(&self) -> impl Iterator<Item = &'static str> {
        let set = &self.set;
        let parts = [
            ("EXRULE", !set.exrules.is_empty()),
            ("RSCALE", !set.rules.iter().chain(&set.exrules).all(Rule::has_gregorian_dates)),
            ("SKIP", set.rules.iter().chain(&set.exrules).any(|rule| rule.skip != Skip::Omit)),
            ("RDATE periods", set.dates.iter().any(|date| date.end.is_some())),
            ("EXDATE values without a time", !self.wanted.excluded_days.is_empty()),
        ];
        parts.into_iter().filter(|(_, is_there)| *is_there).map(|(name, _)| name)
    }

    /// Returns a start in the form that the lines give it, which a RECURRENCE-ID must have too.
    pub fn stamp(&self, instant: Instant, by_rules: &Series) -> Stamp {
        crate::interrupt::poll();
        let is_named_by_rules =
            !self.set.rules.is_empty() && (instant == by_rules.start || by_rules.occurs_at(instant));
        if is_named_by_rules { self.writer.stamp(instant) } else { self.writer.unambiguous_stamp(instant) }
    }

    fn start_wall(&self) -> Wall {
        self.set.start.as_ref().map_or(Wall(0), Stamp::as_written)
    }

    /// Returns the series of these rules alone, which is empty if there are none.
    fn expand_rules(&self, rules: &[Rule]) -> Result<Series, RecurrenceError> {
        let set = RuleSet { start: self.set.start.clone(), rules: rules.to_vec(), ..RuleSet::default() };
        let series = set.series(Start::default(), self.writer.recurrence.zones)?;
        Ok(Series { includes_start: series.includes_start && !rules.is_empty(), ..series })
    }
}
