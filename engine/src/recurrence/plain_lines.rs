//! This module writes a recurrence as RFC 5545 lines that give the same starts, in this engine and in other programs.

use std::rc::Rc;

use super::{Recurrence, RecurrenceError, table_rule};
use crate::cadence::Cadence;
use crate::rule::{ByDay, Frequency, MAX_RULE_BYTES, Rdate, Rule, RuleError, RuleSet, Stamp, Until};
use crate::rule_writer::YearlyPick;
use crate::series::{Occurrence, Series, Start, Track};
use crate::time::{DAY, Day, Instant, SECOND, Wall, Weekday, Window, zone_name};

/// A cancelled day with more occurrences than this is written as one EXDATE without a time.
const MAX_TIMES_OF_A_DAY: usize = 1440;

/// A rule that is about to be written. It has no COUNT or UNTIL yet, since those depend on the DTSTART that is chosen.
struct PendingRule {
    rule: Rule,
    /// The wall time from which its periods count.
    origin: Wall,
    /// The track whose end it is to have.
    track: Track,
    /// Whether it is the only rule of its track. If recurrence rows need several, none of them can take the count.
    is_only_rule_of_track: bool,
}

/// The rules of a recurrence that give or exclude at least one start.
struct PendingRules {
    rules: Vec<PendingRule>,
    exrules: Vec<PendingRule>,
}

impl Recurrence<'_> {
    /// Returns the lines that most programs read: plain rules if possible, or else a list of dates if that fits.
    /// Fractions of a second are left out.
    pub fn plain_lines(&self) -> Result<RuleSet, RecurrenceError> {
        if !self.first_day().is_supported() {
            return Err(RecurrenceError::StartOutOfRange("start"));
        }
        let mut whole = self.clone();
        whole.set_start(self.start().whole_second())?;
        LineWriter::new(&whole)?.write()
    }
}

/// Writes the rules and the times of one recurrence, with its zone as their TZID.
pub(crate) struct LineWriter<'a> {
    pub recurrence: &'a Recurrence<'a>,
    series: Series,
    /// The TZID, or `None` if times are written in UTC.
    zone_name: Option<Rc<str>>,
}

impl<'a> LineWriter<'a> {
    pub fn new(recurrence: &'a Recurrence<'a>) -> Result<LineWriter<'a>, RecurrenceError> {
        let zone_name = zone_name::tzid_for(&recurrence.zone_name, recurrence.zones);
        Ok(LineWriter { recurrence, series: recurrence.series()?, zone_name })
    }

    fn stamp_of_wall(&self, wall: Wall) -> Stamp {
        match &self.zone_name {
            _ if self.recurrence.is_all_day => Stamp::Date(wall.day()),
            Some(name) => Stamp::Zoned(name.clone(), wall),
            None => Stamp::Utc(wall.in_utc()),
        }
    }

    /// Returns an instant as the wall time of its candidate, or in UTC if no wall time resolves to it. For a series at
    /// 02:30, that is 02:30 even on the day when clocks skip it.
    pub fn stamp(&self, instant: Instant) -> Stamp {
        let wall = self.series.candidate_wall_of(instant);
        if self.series.zone.instant(wall) == instant { self.stamp_of_wall(wall) } else { Stamp::Utc(instant) }
    }

    /// Returns a time that no rule gives as clocks show it. It is in UTC if they show it twice: RFC 5545 means the first
    /// of the two, but ical.js takes the second.
    pub fn unambiguous_stamp(&self, instant: Instant) -> Stamp {
        let (zone, wall) = (&self.series.zone, self.series.zone.wall(instant));
        let is_shown_once = zone.instant(wall) == zone.second_pass(wall) && wall.day().is_supported();
        if is_shown_once { self.stamp_of_wall(wall) } else { Stamp::Utc(instant) }
    }

    fn write(&self) -> Result<RuleSet, RecurrenceError> {
        let rules = self.pending_rules();
        match self.dtstart_for(&rules) {
            Some(dtstart) => self.lines_from(dtstart, &rules, Vec::new()),
            None => match self.list_dates() {
                Ok(list) if list.to_text().is_ok() => Ok(list),
                too_long => self.lines_from_anchor(&rules)?.map_or(too_long, Ok),
            },
        }
    }

    /// Returns the shortest lines, which are for this engine alone to read. They have an EXRULE where other programs
    /// would get a list of dates.
    pub fn write_for_schedule(&self) -> Result<RuleSet, RecurrenceError> {
        let rules = self.pending_rules();
        match self.dtstart_for(&rules) {
            Some(dtstart) => self.lines_from(dtstart, &rules, Vec::new()),
            None => self.lines_from_anchor(&rules)?.map_or_else(|| self.list_dates(), Ok),
        }
    }

    fn pending_rules(&self) -> PendingRules {
        let LineWriter { recurrence, series, .. } = self;
        let of_rule = |rule: &Rule, track: Option<Track>| {
            let rule = Rule { count: None, until: None, ..rule.clone() }.with_implied_parts(recurrence.origin().day());
            Some(PendingRule { rule, origin: recurrence.origin(), track: track?, is_only_rule_of_track: true })
        };
        let occurs = |pending: &PendingRule| series.first_of_track(&pending.track, Window::ALL).is_some();
        let rules = recurrence.rules().iter().filter_map(|rule| of_rule(rule, recurrence.rule_track(rule)));
        let exrules = recurrence.exrules().iter().filter_map(|rule| of_rule(rule, recurrence.exrule_track(rule)));
        PendingRules {
            rules: rules.chain(self.table_rules()).filter(occurs).collect(),
            exrules: exrules.filter(occurs).collect(),
        }
    }

    /// Returns a DTSTART from which every rule has its own candidates: the start, or else the first candidate.
    /// Other programs count periods from DTSTART, and know no anchor.
    fn dtstart_for(&self, PendingRules { rules, exrules }: &PendingRules) -> Option<Wall> {
        let series = &self.series;
        let first_candidate =
            rules.iter().filter_map(|pending| series.first_of_track(&pending.track, Window::ALL)).min();
        let keeps_candidates = |&dtstart: &Wall| {
            rules.iter().chain(exrules).all(|it| Cadence::is_unchanged_by_start(&it.rule, it.origin, dtstart))
        };
        [Some(self.recurrence.start_wall()), first_candidate.map(|first| series.candidate_wall_of(first))]
            .into_iter()
            .flatten()
            .find(keeps_candidates)
    }

    /// Returns lines that begin at the anchor, with an EXRULE for what each rule gives before the start. Returns
    /// `None` if that would exclude an RDATE too, or if the rules do not all count from one earlier anchor.
    ///
    /// "Every second day" and "every third week" from 1 January are in phase together only once in six weeks. So the
    /// part of that series from 10 June on can have no DTSTART on 10 June.
    fn lines_from_anchor(&self, pending: &PendingRules) -> Result<Option<RuleSet>, RecurrenceError> {
        let LineWriter { recurrence, series, .. } = self;
        let all_count_from_anchor = pending.rules.iter().all(|rule| rule.origin == recurrence.origin());
        if pending.rules.is_empty() || !all_count_from_anchor || recurrence.origin() >= recurrence.start_wall() {
            return Ok(None);
        }
        let until = match recurrence.is_all_day {
            true => Until::Date(series.start.utc().day() - 1),
            false => Until::at(series.start - SECOND, &series.zone),
        };
        let before_start = pending.rules.iter().map(|it| Rule { until: Some(until), ..it.rule.clone() }).collect();
        let set = self.lines_from(recurrence.origin(), pending, before_start)?;
        let written = set.series(Start::default(), self.recurrence.zones)?;
        let mut listed_starts = series.dates.iter().map(|date| date.start).chain([series.start]);
        Ok(listed_starts.all(|start| written.occurs_at(start) == series.occurs_at(start)).then_some(set))
    }

    fn lines_from(
        &self,
        dtstart: Wall,
        PendingRules { rules, exrules }: &PendingRules,
        more_exrules: Vec<Rule>,
    ) -> Result<RuleSet, RecurrenceError> {
        let LineWriter { recurrence, series, .. } = self;
        let period_length = |length: Option<i64>| length.filter(|_| !recurrence.is_all_day);
        // An EXRULE excludes nothing before DTSTART, so the dates that it excludes are left out here.
        let is_kept = |date: &&Occurrence| exrules.is_empty() || series.occurs_at(date.start);
        let mut set = RuleSet {
            start: Some(if rules.is_empty() && exrules.is_empty() {
                self.stamp(series.start)
            } else {
                self.stamp_of_wall(dtstart)
            }),
            rules: rules.iter().map(|pending| self.with_end(pending, dtstart, 1)).collect(),
            dates: series
                .dates
                .iter()
                .filter(is_kept)
                .map(|date| Rdate::with_length(self.stamp(date.start), period_length(date.own_length)))
                .collect(),
            exrules: exrules.iter().map(|pending| self.with_end(pending, dtstart, 0)).chain(more_exrules).collect(),
            exdates: self.exdates(),
        };
        self.correct_start_and_ends(&mut set, dtstart)?;
        Ok(set.normalized())
    }

    /// Returns the table rule as RRULE lines.
    fn table_rules(&self) -> Vec<PendingRule> {
        let Some((rule, track)) = self.recurrence.table_rule.as_ref().zip(self.recurrence.table_track()) else {
            return Vec::new();
        };
        let (frequency, interval, origin) = (rule.frequency, rule.separation, self.recurrence.origin());
        let day = origin.day();
        let picks = || table_rule::picks(&rule.rows, frequency == Frequency::Yearly, day).into_iter();
        let rules: Vec<(Rule, Wall)> = match frequency {
            Frequency::Yearly => {
                // The columns count years from the start's month, so earlier months fall in the next calendar year.
                let picks =
                    picks().map(|entry| YearlyPick { month: entry.months.trailing_zeros() + 1, pick: entry.pick });
                let (next_year, this_year): (Vec<YearlyPick>, Vec<YearlyPick>) =
                    picks.partition(|entry| interval > 1 && entry.month < day.month().number());
                let new_year = Day::new_year(day.month().year() + 1).midnight() + origin.time_of_day();
                let groups =
                    [(this_year, origin), (next_year, new_year)].into_iter().filter(|(picks, _)| !picks.is_empty());
                groups
                    .flat_map(|(picks, origin)| Rule::yearly(&picks).into_iter().map(move |rule| (rule, origin)))
                    .collect()
            }
            Frequency::Monthly => Rule::monthly(&picks().map(|entry| entry.pick).collect::<Vec<_>>())
                .into_iter()
                .map(|rule| (rule, origin))
                .collect(),
            Frequency::Weekly => {
                let weekdays = table_rule::weekdays(&rule.rows, day);
                let by_day: Vec<ByDay> =
                    Weekday::all().filter(|day| weekdays & day.bit() != 0).map(ByDay::every).collect();
                // The columns count weeks from the start's weekday, which matters only to a weekday before it.
                let week_start_matters = interval > 1 && weekdays & (day.weekday().bit() - 1) != 0;
                let week_start = if week_start_matters { day.weekday() } else { Weekday::MONDAY };
                vec![(Rule { by_day, week_start, ..Rule::new(frequency, 1) }, origin)]
            }
            _ => vec![(Rule::new(frequency, 1), origin)],
        };
        let is_only_rule_of_track = rules.len() == 1;
        let pending = |(rule, origin)| PendingRule {
            rule: Rule { interval, ..rule },
            origin,
            track: track.clone(),
            is_only_rule_of_track,
        };
        rules.into_iter().map(pending).collect()
    }

    /// Returns the rule with its COUNT or UNTIL. Programs agree on COUNT only if DTSTART is the rule's first candidate.
    /// `used_by_start` is how much of the count the start has taken from the track.
    fn with_end(&self, pending: &PendingRule, dtstart: Wall, used_by_start: u64) -> Rule {
        let PendingRule { track, rule, .. } = pending;
        let zone = &self.series.zone;
        let last = track.last_wall_up_to(Wall::MAX);
        let count_ends_it = last < track.ends.wall.min(Wall::LAST) || track.ends.wall == Wall::MAX;
        let fits = dtstart == self.recurrence.start_wall() && track.cadence.between(dtstart, dtstart).next().is_some();
        if let Some(count) = track.ends.count.filter(|_| count_ends_it && pending.is_only_rule_of_track)
            && fits
            && self.offset_change_near(self.series.start) == 0
        {
            return Rule { count: Some(count + used_by_start), ..rule.clone() };
        }
        let instant = track.last_instant(zone);
        let until = match self.recurrence.is_all_day {
            _ if zone.wall(instant) > Wall::LAST => None,
            true => Some(Until::Date(instant.utc().day())),
            false => Some(Until::at(instant, zone)),
        };
        Rule { until, ..rule.clone() }
    }

    fn exdates(&self) -> Vec<Stamp> {
        let without_exclusions = Series { excluding_tracks: Vec::new(), ..self.series.uncancelled() };
        let mut dates: Vec<Stamp> = self.series.excluded_times.iter().map(|&time| self.stamp(time)).collect();
        for &day in self.series.excluded_days.iter().filter(|day| day.is_supported()) {
            crate::interrupt::poll();
            let starts: Vec<Instant> = without_exclusions.starts_on_day(day).take(MAX_TIMES_OF_A_DAY + 1).collect();
            match starts.len() {
                0..=MAX_TIMES_OF_A_DAY => dates.extend(starts.into_iter().map(|start| self.stamp(start))),
                _ => dates.push(Stamp::Date(day)),
            }
        }
        dates
    }

    /// Returns how far the zone's clocks move within two days of `instant`.
    fn offset_change_near(&self, instant: Instant) -> i64 {
        let offset = |instant: Instant| self.series.zone.segment(instant).offset;
        (offset(instant + 2 * DAY) - offset(instant - 2 * DAY)).abs()
    }

    /// Adds an RDATE or an EXDATE wherever the lines differ from the recurrence at the start or the end of a rule. That
    /// happens for a start that fits no rule, and for candidates that a change of offset moves across a start or an
    /// UNTIL.
    fn correct_start_and_ends(&self, set: &mut RuleSet, dtstart: Wall) -> Result<(), RecurrenceError> {
        let written = set.series(Start::default(), self.recurrence.zones)?;
        let ends =
            set.rules.iter().chain(&set.exrules).filter_map(|rule| Some(rule.until?.stamp().as_written().in_utc()));
        let edges: Vec<Instant> =
            ends.filter(|&end| self.offset_change_near(end) != 0).chain([self.series.start]).collect();
        for edge in edges {
            let margin = self.offset_change_near(edge);
            let window = Window { from: edge - margin, to: edge + margin };
            let wanted: Vec<Instant> = self.series.starts(window).collect();
            let given: Vec<Instant> = written.starts(window).collect();
            let only_in = |these: &[Instant], those: &[Instant]| -> Vec<Stamp> {
                these
                    .iter()
                    .filter(|start| those.binary_search(start).is_err())
                    .map(|&start| self.stamp(start))
                    .collect()
            };
            set.dates.extend(only_in(&wanted, &given).into_iter().map(Rdate::from));
            set.exdates.extend(only_in(&given, &wanted));
        }
        // Other programs take DTSTART for an occurrence, whether or not it fits a rule.
        let instant = self.series.zone.instant(dtstart);
        if !set.rules.is_empty() && !self.series.occurs_at(instant) {
            set.exdates.push(self.stamp(instant));
        }
        Ok(())
    }

    /// Returns a set with an RDATE for each occurrence, for a series that no rules can express.
    fn list_dates(&self) -> Result<RuleSet, RecurrenceError> {
        let series = &self.series;
        let mut set = RuleSet { start: Some(self.stamp(series.start)), ..RuleSet::default() };
        for occurrence in series.occurrences(Window::ALL).filter(|occurrence| occurrence.start != series.start) {
            let length = occurrence.own_length.filter(|_| !self.recurrence.is_all_day);
            set.dates.push(Rdate::with_length(self.stamp(occurrence.start), length));
            if set.dates.len() > MAX_RULE_BYTES / 8 {
                return Err(RuleError::TooLong(set.dates.len() * 9).into());
            }
        }
        set.exdates.extend(set.start.clone().filter(|_| !series.occurs_at(series.start)));
        Ok(set.normalized())
    }
}
