//! This module rewrites the lines of a series into others, with the same occurrences, that most programs read
//! correctly.
//!
//! Where a limit in this file is reached, the lines stay as they are. They are still valid and complete.

use super::equivalents::EquivalentRules;
use super::misread::{is_read_correctly_from_any_start, is_widely_read};
use crate::cadence::Cadence;
use crate::interrupt;
use crate::recurrence::{LineWriter, RecurrenceError};
use crate::rule::{Rdate, Rule, RuleSet, Skip, Stamp};
use crate::series::{Series, Start};
use crate::time::{DAY, Instant, Wall, Window, Zone, Zones};

/// The most EXDATE values that take an EXRULE's place, and the most occurrences that are searched for them.
const MAX_EXCLUDED: usize = 5000;
const MAX_SEARCHED: usize = 1_000_000;
/// The most EXDATE values that take the place of dates without a time. An import can store this many.
const MAX_TIMES_OF_DATES: usize = 30_000;
/// The most RDATE values that take a rule's place.
const MAX_LISTED: usize = 1000;
/// Each pair of rules is compared for days that both have, so this is done only for so many.
const MAX_COMPARED_RULES: usize = 12;

/// Returns the stamp for a time that no rule gives. It is in UTC if the zone's clocks show that time twice: RFC 5545
/// means the first of the two, but ical.js takes the second.
pub(super) fn unambiguous_stamp(writer: &LineWriter, zone: &Zone, instant: Instant) -> Stamp {
    let set_back_by = zone.segment(instant).offset - zone.segment(instant + DAY).offset;
    let is_repeated = set_back_by > 0 && zone.wall(instant + set_back_by) == zone.wall(instant);
    let is_writable = zone.wall(instant).day().is_supported();
    if is_repeated || !is_writable { Stamp::Utc(instant) } else { writer.stamp_on_clock(instant) }
}

/// The lines of one series, while they are rewritten for the file.
pub(super) struct PortableLines<'a> {
    pub set: RuleSet,
    pub writer: &'a LineWriter<'a>,
    /// The zone of the row's wall clock, which is UTC for an all-day event.
    pub zone: &'a Zone,
    pub zones: &'a dyn Zones,
}

impl PortableLines<'_> {
    /// Rewrites the lines so that they include the `replaced` starts, which must ascend. Readers drop a replacement
    /// whose occurrence also has an EXDATE.
    pub fn rewrite(&mut self, replaced: &[Instant], equivalents: &mut EquivalentRules) -> Result<(), RecurrenceError> {
        self.set.drop_needless_calendars();
        self.list_times_of_excluded_dates()?;
        self.include_replaced_starts(replaced)?;
        self.replace_exrules(equivalents)?;
        self.list_shorter_rules()?;
        self.replace_misread_rules(equivalents);
        let has_overlaps = self.separate_rules(equivalents)?;
        if has_overlaps || !self.set.exrules.is_empty() || !self.set.rules.iter().all(is_widely_read) {
            self.list_occurrences()?;
        }
        self.move_start_onto_rule()?;
        self.normalize_dates()
    }

    /// Returns the names of what is left in the lines that few programs read.
    pub fn poorly_supported_parts(&self) -> impl Iterator<Item = &'static str> {
        let set = &self.set;
        let parts = [
            ("EXRULE", !set.exrules.is_empty()),
            ("RSCALE", !set.rules.iter().chain(&set.exrules).all(Rule::has_gregorian_dates)),
            ("SKIP", set.rules.iter().chain(&set.exrules).any(|rule| rule.skip != Skip::Omit)),
            ("RDATE periods", set.dates.iter().any(|date| date.end.is_some())),
            ("EXDATE values without a time", set.exdates.iter().any(|date| self.is_whole_day(date))),
        ];
        parts.into_iter().filter(|(_, is_there)| *is_there).map(|(name, _)| name)
    }

    /// Returns the RECURRENCE-ID of each start, in the form that the rewritten lines give that start.
    pub fn recurrence_ids(&self, starts: impl Iterator<Item = Instant>) -> Result<Vec<Stamp>, RecurrenceError> {
        let by_rules = self.expand_rules(&self.set.rules)?;
        Ok(starts.map(|start| self.stamp(start, &by_rules)).collect())
    }

    fn stamp(&self, instant: Instant, by_rules: &Series) -> Stamp {
        interrupt::poll();
        let is_named_by_rules =
            !self.set.rules.is_empty() && (instant == by_rules.start || by_rules.occurs_at(instant));
        if is_named_by_rules { self.writer.stamp(instant) } else { unambiguous_stamp(self.writer, self.zone, instant) }
    }

    fn start_wall(&self) -> Wall {
        self.set.start.as_ref().map_or(Wall(0), Stamp::as_written)
    }

    /// Whether this EXDATE is a date in a series of times.
    fn is_whole_day(&self, exdate: &Stamp) -> bool {
        matches!(exdate, Stamp::Date(_)) && !matches!(self.set.start, Some(Stamp::Date(_)))
    }

    fn expand(&self, set: &RuleSet) -> Result<Series, RecurrenceError> {
        Ok(set.series(Start::default(), self.zones)?)
    }

    /// Returns the series of these rules alone, which is empty if there are none.
    fn expand_rules(&self, rules: &[Rule]) -> Result<Series, RecurrenceError> {
        let set = RuleSet { start: self.set.start.clone(), rules: rules.to_vec(), ..RuleSet::default() };
        let series = self.expand(&set)?;
        Ok(Series { includes_start: series.includes_start && !rules.is_empty(), ..series })
    }

    fn instant_of(&self, stamp: &Stamp) -> Result<Instant, RecurrenceError> {
        interrupt::poll();
        Ok(stamp.instant(self.zone, 0, self.zones).map_err(crate::rule::RuleError::from)?)
    }

    /// Replaces a date in the EXDATE of a timed series with the starts on it. ical.js would remove only the first.
    fn list_times_of_excluded_dates(&mut self) -> Result<(), RecurrenceError> {
        if !self.set.exdates.iter().any(|date| self.is_whole_day(date)) {
            return Ok(());
        }
        let all = self.expand(&self.set)?.uncancelled();
        let (days, mut times): (Vec<Stamp>, Vec<Stamp>) =
            self.set.exdates.iter().cloned().partition(|date| self.is_whole_day(date));
        let starts_on = |day: &Stamp| {
            let from = self.zone.instant(day.as_written());
            all.starts(Window { from, to: self.zone.instant(day.as_written() + DAY) - 1 })
        };
        let starts: Vec<Instant> = days.iter().flat_map(starts_on).take(MAX_TIMES_OF_DATES + 1).collect();
        if starts.len() <= MAX_TIMES_OF_DATES {
            times.extend(starts.into_iter().map(|start| self.writer.stamp(start)));
            self.set.exdates = times;
        }
        Ok(())
    }

    /// Makes each of the `replaced` starts an occurrence of the lines again.
    fn include_replaced_starts(&mut self, replaced: &[Instant]) -> Result<(), RecurrenceError> {
        if replaced.is_empty() {
            return Ok(());
        }
        for exdate in std::mem::take(&mut self.set.exdates) {
            if self.is_whole_day(&exdate) || replaced.binary_search(&self.instant_of(&exdate)?).is_err() {
                self.set.exdates.push(exdate);
            }
        }
        // Some are still missing: a start that fits no rule, for example, needed no RDATE while it was cancelled.
        let written = self.expand(&self.set)?;
        let missing = replaced.iter().filter(|&&start| !written.occurs_at(start));
        self.set.dates.extend(missing.map(|&start| Rdate::from(self.writer.stamp(start))));
        Ok(())
    }

    /// Replaces the EXRULE lines with EXDATE values, or else with narrower rules.
    fn replace_exrules(&mut self, equivalents: &mut EquivalentRules) -> Result<(), RecurrenceError> {
        if self.set.exrules.is_empty() {
            return Ok(());
        }
        let all = self.expand(&RuleSet { exrules: Vec::new(), ..self.set.clone() })?;
        if let Some(starts) = excluded_starts(&all, &self.expand(&self.set)?) {
            self.set.exdates.extend(starts.into_iter().map(|start| self.writer.stamp(start)));
            self.set.exrules.clear();
            return Ok(());
        }
        // COUNT counts the excluded starts too, and an EXRULE that ends excludes nothing after that.
        let RuleSet { rules, exrules, .. } = &self.set;
        let has_end = |rule: &Rule| rule.count.is_some() || rule.until.is_some();
        let are_many = rules.len() + exrules.len() > MAX_COMPARED_RULES;
        if are_many || rules.iter().any(|rule| rule.count.is_some()) || exrules.iter().any(has_end) {
            return Ok(());
        }
        let narrowed = rules.iter().map(|rule| equivalents.find(rule, exrules, self.start_wall()));
        if let Some(narrowed) = narrowed.collect() {
            self.set.rules = narrowed;
            self.set.exrules.clear();
        }
        Ok(())
    }

    /// Keeps the rule that lasts longest, and replaces the others that end with the starts that they give. When one of
    /// several rules ends, ical.js drops another.
    fn list_shorter_rules(&mut self) -> Result<(), RecurrenceError> {
        if self.set.rules.len() < 2 || !self.set.exrules.is_empty() {
            return Ok(());
        }
        let mut rules = Vec::new();
        for rule in std::mem::take(&mut self.set.rules) {
            let span = self.expand_rules(std::slice::from_ref(&rule))?.span();
            rules.push((span.map(|(_, last)| last.unwrap_or(Instant::MAX)), rule));
        }
        rules.sort_by_key(|(last, _)| std::cmp::Reverse(*last));
        let mut room = MAX_LISTED;
        for (last, rule) in rules {
            if !self.set.rules.is_empty() && last != Some(Instant::MAX) {
                let series = self.expand_rules(std::slice::from_ref(&rule))?;
                let starts: Vec<Instant> = series.starts(Window::ALL).take(room + 1).collect();
                if starts.len() <= room {
                    room -= starts.len();
                    self.add_dates(starts);
                    continue;
                }
            }
            self.set.rules.push(rule);
        }
        Ok(())
    }

    /// Adds RDATE values in UTC. [`PortableLines::normalize_dates`] later gives them their final form.
    fn add_dates(&mut self, starts: Vec<Instant>) {
        self.set.dates.extend(starts.into_iter().map(|start| Rdate::from(Stamp::Utc(start))));
    }

    fn replace_misread_rules(&mut self, equivalents: &mut EquivalentRules) {
        let start = self.start_wall();
        for rule in std::mem::take(&mut self.set.rules) {
            if is_widely_read(&rule) {
                self.set.rules.push(rule);
                continue;
            }
            let other = equivalents.find(&rule, &[], start);
            let is_endless = rule.count.is_none() && rule.until.is_none();
            let needs_parts = is_endless && !other.as_ref().is_some_and(is_widely_read);
            match needs_parts.then(|| equivalents.find_parts(&rule, start)).flatten() {
                Some(parts) => self.set.rules.extend(parts),
                None => {
                    let better = other.filter(|other| is_widely_read(other) || rule.skip != Skip::Omit);
                    self.set.rules.push(better.unwrap_or(rule));
                }
            }
        }
    }

    /// Whether any rules may still share a start, after this has removed from each rule the starts that another has
    /// too. ical.js would give those twice.
    fn separate_rules(&mut self, equivalents: &mut EquivalentRules) -> Result<bool, RecurrenceError> {
        if !(2..=MAX_COMPARED_RULES).contains(&self.set.rules.len()) {
            return Ok(self.set.rules.len() > 1);
        }
        let mut has_overlaps = false;
        for second in 1..self.set.rules.len() {
            for first in 0..second {
                if self.may_overlap(&self.set.rules[first], &self.set.rules[second])? {
                    has_overlaps |=
                        !self.subtract(second, first, equivalents) && !self.subtract(first, second, equivalents);
                }
            }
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

    /// Whether it could remove the days of the rule at index `other` from the rule at index `own`. It changes nothing
    /// unless one rule can express the rest.
    fn subtract(&mut self, own: usize, other: usize, equivalents: &mut EquivalentRules) -> bool {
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
    fn list_occurrences(&mut self) -> Result<(), RecurrenceError> {
        if self.set.rules.iter().any(|rule| rule.count.is_none() && rule.until.is_none()) {
            return Ok(());
        }
        let series = self.expand(&self.set)?;
        let starts: Vec<Instant> = series.starts(Window::ALL).take(MAX_LISTED + 1).collect();
        if starts.len() <= MAX_LISTED {
            self.set.rules.clear();
            self.set.exrules.clear();
            self.add_dates(starts);
            self.set.exdates.extend((!series.occurs_at(series.start)).then_some(Stamp::Utc(series.start)));
        }
        Ok(())
    }

    /// Moves DTSTART to the first start of a rule that it does not fit, if it is cancelled or ical.js would invent a
    /// start. What lies before becomes RDATE.
    fn move_start_onto_rule(&mut self) -> Result<(), RecurrenceError> {
        let set = &self.set;
        if set.rules.is_empty() || set.rules.iter().chain(&set.exrules).any(|rule| rule.count.is_some()) {
            return Ok(());
        }
        let old_start = self.start_wall();
        let cadence_of = |rule: &Rule, start: Wall| Cadence::of_rule(rule, start, start.day());
        let fits =
            |rule: &Rule| cadence_of(rule, old_start).is_some_and(|it| it.between(old_start, old_start).count() > 0);
        if set.rules.iter().all(fits) {
            return Ok(());
        }
        let series = self.expand(set)?;
        let misread: Vec<Rule> =
            set.rules.iter().filter(|rule| !is_read_correctly_from_any_start(rule)).cloned().collect();
        let leading = match &misread[..] {
            [] if !series.occurs_at(series.start) && !set.rules.iter().any(fits) => &set.rules,
            [] => return Ok(()),
            _ => &misread,
        };
        let Some(first) = self.expand_rules(leading)?.first_in(Window::ALL) else { return Ok(()) };
        let new_start = self.writer.stamp(first);
        let keeps_candidates = |rule: &Rule| {
            let cadences = cadence_of(rule, new_start.as_written()).zip(cadence_of(rule, old_start));
            cadences.is_some_and(|(new, old)| new.has_same_candidates_from(new_start.as_written().day(), &old))
        };
        let keeps_zone = new_start.zone() == set.start.as_ref().and_then(Stamp::zone);
        let earlier = series.starts(Window { from: Instant::MIN, to: first - 1 });
        let earlier: Vec<Instant> = earlier.take(MAX_LISTED + 1).collect();
        if keeps_zone && earlier.len() <= MAX_LISTED && set.rules.iter().chain(&set.exrules).all(keeps_candidates) {
            self.set.start = Some(new_start);
            self.add_dates(earlier);
        }
        Ok(())
    }

    /// Leaves exactly the RDATE values that add a start and the EXDATE values that remove one. ical.js gives a start
    /// twice if a rule has it too, and overlooks the EXDATE after one that removes nothing. It also knows no DTSTART
    /// that is not in a rule or in RDATE.
    fn normalize_dates(&mut self) -> Result<(), RecurrenceError> {
        let series = self.expand(&self.set)?;
        let by_rules = self.expand_rules(&self.set.rules)?;
        let start = series.start;
        let mut dates = Vec::new();
        for date in &self.set.dates {
            let instant = self.instant_of(&date.start)?;
            let is_needed = date.end.is_some() || !by_rules.occurs_at(instant);
            if is_needed && series.occurs_at(instant) {
                dates.push(Rdate { start: self.stamp(instant, &by_rules), end: date.end.clone() });
            }
        }
        let mut exdates = Vec::new();
        for exdate in &self.set.exdates {
            let instant = self.instant_of(exdate)?;
            if self.is_whole_day(exdate) {
                exdates.push(exdate.clone());
            } else if by_rules.occurs_at(instant) {
                exdates.push(self.stamp(instant, &by_rules));
            }
        }
        let start_stamp = self.stamp(start, &by_rules);
        if !series.occurs_at(start) {
            exdates.push(start_stamp.clone());
        }
        let is_repeating = !self.set.rules.is_empty() || !dates.is_empty();
        if is_repeating && !by_rules.occurs_at(start) && !dates.iter().any(|date| date.start == start_stamp) {
            dates.push(start_stamp.clone().into());
        }
        if self.set.rules.is_empty() {
            self.set.start = Some(start_stamp);
        }
        self.set = RuleSet { dates, exdates, ..std::mem::take(&mut self.set) }.normalized();
        Ok(())
    }
}

/// Returns the starts of `all` that the EXRULE lines of `series` remove, if they come to an end and are few.
fn excluded_starts(all: &Series, series: &Series) -> Option<Vec<Instant>> {
    let exrules =
        Series { tracks: series.excluding_tracks.clone(), ..Series::new(series.zone.clone(), series.start, 0) };
    let last_of = |series: &Series| series.span().map_or(Some(Instant::MIN), |(_, last)| last);
    let window = Window { from: Instant::MIN, to: [all, &exrules].into_iter().filter_map(last_of).min()? };
    let mut kept = series.starts(window).peekable();
    let mut excluded = Vec::new();
    for (searched, start) in all.starts(window).enumerate() {
        interrupt::poll();
        if kept.next_if_eq(&start).is_none() {
            excluded.push(start);
        }
        if searched > MAX_SEARCHED || excluded.len() > MAX_EXCLUDED {
            return None;
        }
    }
    Some(excluded)
}
