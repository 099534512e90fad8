//! This module replaces the rules that readers get wrong with other rules, or with the starts that they give.

use super::{MAX_LISTED, PortableLines, few_starts};
use crate::formats::ical::export::equivalents::EquivalentRules;
use crate::formats::ical::export::misread::is_widely_read;
use crate::recurrence::RecurrenceError;
use crate::rule::{Rule, RuleSet, Skip};
use crate::series::Series;
use crate::time::{Instant, Window};

/// The most EXDATE values that take an EXRULE's place, and the most occurrences that are searched for them.
const MAX_EXCLUDED: usize = 5000;
const MAX_SEARCHED: usize = 1_000_000;
/// Each pair of rules is compared for days that both have, so this is done only for so many.
const MAX_COMPARED_RULES: usize = 12;

impl PortableLines<'_> {
    /// Replaces the EXRULE lines with EXDATE values, or else with narrower rules.
    pub(super) fn replace_exrules(&mut self, equivalents: &EquivalentRules) {
        let RuleSet { rules, exrules, .. } = &self.set;
        if exrules.is_empty() {
            return;
        }
        // COUNT counts the excluded starts too, and an EXRULE that ends excludes nothing after that.
        let may_narrow = rules.len() + exrules.len() <= MAX_COMPARED_RULES
            && rules.iter().all(|rule| rule.count.is_none())
            && !exrules.iter().any(Rule::has_end);
        let narrowed = rules.iter().map(|rule| equivalents.find(rule, exrules, self.start_wall()));
        if let Some(starts) = excluded_starts(&self.wanted) {
            self.to_check.extend(starts);
            self.set.exrules.clear();
        } else if may_narrow && let Some(narrowed) = narrowed.collect() {
            (self.set.rules, self.set.exrules) = (narrowed, Vec::new());
        }
    }

    /// Keeps the rule that lasts longest, and replaces the others that end with the starts that they give. When one of
    /// several rules ends, ical.js drops another.
    pub(super) fn list_shorter_rules(&mut self) -> Result<(), RecurrenceError> {
        if self.set.rules.len() < 2 || !self.set.exrules.is_empty() {
            return Ok(());
        }
        let mut rules = Vec::new();
        for rule in std::mem::take(&mut self.set.rules) {
            let series = self.expand_rules(std::slice::from_ref(&rule))?;
            rules.push((series.span().map(|(_, last)| last.unwrap_or(Instant::MAX)), series, rule));
        }
        rules.sort_by_key(|(last, ..)| std::cmp::Reverse(*last));
        let mut room = MAX_LISTED;
        for (last, series, rule) in rules {
            let may_be_listed = !self.set.rules.is_empty() && last != Some(Instant::MAX);
            match may_be_listed.then(|| few_starts(&series, Window::ALL, room)).flatten() {
                Some(starts) => {
                    room -= starts.len();
                    self.to_check.extend(starts);
                }
                None => self.set.rules.push(rule),
            }
        }
        Ok(())
    }

    /// Replaces each rule that a reader gets wrong with one that has the same starts or, if it is endless, with a few.
    pub(super) fn replace_misread_rules(&mut self, equivalents: &EquivalentRules) {
        let start = self.start_wall();
        for rule in std::mem::take(&mut self.set.rules) {
            if is_widely_read(&rule) {
                self.set.rules.push(rule);
                continue;
            }
            let other = equivalents.find(&rule, &[], start);
            let needs_parts = !rule.has_end() && !other.as_ref().is_some_and(is_widely_read);
            match needs_parts.then(|| equivalents.find_parts(&rule, start)).flatten() {
                Some(parts) => self.set.rules.extend(parts),
                None => {
                    let better = other.filter(|other| is_widely_read(other) || rule.skip != Skip::Omit);
                    self.set.rules.push(better.unwrap_or(rule));
                }
            }
        }
    }

    /// Removes from each rule the starts that another has too, since ical.js would give those twice. Returns whether any
    /// rules may still share a start.
    pub(super) fn separate_rules(&mut self, equivalents: &EquivalentRules) -> Result<bool, RecurrenceError> {
        if !(2..=MAX_COMPARED_RULES).contains(&self.set.rules.len()) {
            return Ok(self.set.rules.len() > 1);
        }
        let mut has_overlaps = false;
        for (second, first) in (1..self.set.rules.len()).flat_map(|second| (0..second).map(move |it| (second, it))) {
            has_overlaps |= self.may_overlap(&self.set.rules[first], &self.set.rules[second])?
                && !self.subtract(second, first, equivalents)
                && !self.subtract(first, second, equivalents);
        }
        Ok(has_overlaps)
    }

    /// Whether two rules have a day in common, in the 28 years in which every kind of Gregorian year comes up. Rules
    /// that first meet later than that are left as they are.
    fn may_overlap(&self, first: &Rule, second: &Rule) -> Result<bool, RecurrenceError> {
        let rules = [first.clone(), second.clone()];
        let series = self.expand_rules(&rules)?;
        let [first, second] = &series.tracks[..] else { return Ok(false) };
        // Rules that name different hours, say, have no start in common.
        let are_apart = |own: &[i16], other: &[i16]| {
            !own.is_empty() && !other.is_empty() && !own.iter().any(|value| other.contains(value))
        };
        if are_apart(&rules[0].by_hour, &rules[1].by_hour) || are_apart(&rules[0].by_minute, &rules[1].by_minute) {
            return Ok(false);
        }
        let months = std::iter::successors(Some(self.start_wall().day().month()), |month| Some(month.next()));
        Ok(months.take(28 * 12).any(|month| first.cadence.days_in(month) & second.cadence.days_in(month) != 0))
    }

    /// Removes the days of the rule at index `other` from the rule at index `own`, and returns whether it could. That
    /// takes one rule for the days that are left, and `other` must have all the times of day that `own` has.
    fn subtract(&mut self, own: usize, other: usize, equivalents: &EquivalentRules) -> bool {
        let rule = &self.set.rules[own];
        let other = &self.set.rules[other];
        let other_lasts = other.count.is_none() && (other.until.is_none() || other.until == rule.until);
        if rule.count.is_some() || !other_lasts {
            return false;
        }
        let rest = equivalents.find(rule, std::slice::from_ref(other), self.start_wall()).filter(is_widely_read);
        rest.map(|rest| self.set.rules[own] = rest).is_some()
    }

    /// Replaces the rules of a short series with the starts that they give.
    pub(super) fn list_occurrences(&mut self) {
        if self.set.rules.iter().all(Rule::has_end)
            && let Some(starts) = few_starts(&self.wanted, Window::ALL, MAX_LISTED)
        {
            (self.set.rules, self.set.exrules) = Default::default();
            self.to_check.extend(starts);
        }
    }
}

/// Returns the starts that the EXRULE lines of `series` remove, if they come to an end and are few.
fn excluded_starts(series: &Series) -> Option<Vec<Instant>> {
    let all = &Series { excluding_tracks: Vec::new(), ..series.clone() };
    let exrules =
        Series { tracks: series.excluding_tracks.clone(), ..Series::new(series.zone.clone(), series.start, 0) };
    let last_of = |series: &Series| series.span().map_or(Some(Instant::MIN), |(_, last)| last);
    let window = Window { from: Instant::MIN, to: [all, &exrules].into_iter().filter_map(last_of).min()? };
    let mut kept = series.starts(window).peekable();
    let mut excluded = Vec::new();
    for (searched, start) in all.starts(window).enumerate() {
        crate::interrupt::poll();
        if kept.next_if_eq(&start).is_none() {
            excluded.push(start);
        }
        if searched > MAX_SEARCHED || excluded.len() > MAX_EXCLUDED {
            return None;
        }
    }
    Some(excluded)
}
