//! This module builds the series of some lines. Rule text, schedules and rows differ only in the two choices below.

use super::{Series, Track, TrackEnds, TrackStart};
use crate::cadence::Cadence;
use crate::rule::{Rule, RuleSet};
use crate::time::{Day, Instant, UnknownZone, Wall, Zone, Zones};

/// Whether the start is an occurrence. "Wednesdays, twice" from Sunday 1 March 2026 may be read in two ways.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum StartOccurs {
    /// It occurs and counts, as in RFC 5545: the 1st and the 4th.
    Always,
    /// It occurs only if it fits a rule, or if there is no rule: the 4th and the 11th.
    IfItFits,
}

/// What decides whether a candidate comes after the start. That matters only where the clocks change.
///
/// In New York on 8 March 2026, a start at 02:30 is at 03:30. The candidate 03:00 has a later wall time, and an earlier
/// instant.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CandidateOrder {
    /// A later wall time comes after the start, so 03:00 occurs. The origin must be the start's wall time.
    ByWallTime,
    /// A later instant does, so 03:00 does not occur.
    ByInstant,
}

/// How the rules of one series are read.
pub(crate) struct SeriesBuilder<'a> {
    pub zone: &'a Zone,
    pub start: Instant,
    /// The date of the start on the zone's clock.
    pub first_day: Day,
    /// The wall time from which INTERVAL counts, and which supplies the parts that a rule leaves out.
    pub origin: Wall,
    pub start_occurs: StartOccurs,
    pub order: CandidateOrder,
}

impl SeriesBuilder<'_> {
    #[inline]
    pub fn cadence(&self, rule: &Rule) -> Option<Cadence> {
        crate::interrupt::poll();
        Cadence::of_rule(rule, self.origin, self.first_day)
    }

    /// Returns where a track begins that has its candidates from `micros` after the start on.
    #[inline]
    fn track_start(&self, micros: i64) -> TrackStart {
        match self.order {
            CandidateOrder::ByWallTime => TrackStart::Wall(self.origin + micros),
            CandidateOrder::ByInstant => TrackStart::Instant(self.start + micros),
        }
    }

    /// Returns the track that follows a start which occurs by itself, and so uses up one of the count.
    #[inline]
    pub fn track_after_start(&self, cadence: Cadence, ends: TrackEnds) -> Track {
        Track::new(cadence, self.zone, self.track_start(1), ends.with_start_counted())
    }

    /// Returns the track of an RRULE.
    #[inline]
    pub fn rule_track(&self, rule: &Rule) -> Option<Track> {
        match self.start_occurs {
            StartOccurs::Always => Some(self.track_after_start(self.cadence(rule)?, TrackEnds::of(rule))),
            StartOccurs::IfItFits => self.track_from_start(rule),
        }
    }

    /// Returns the track that has the start only if the rule gives it, as that of an EXRULE does.
    pub fn track_from_start(&self, rule: &Rule) -> Option<Track> {
        let ends = TrackEnds::of(rule);
        let ends = if self.start_stands_in_for_candidate(rule) { ends.with_start_counted() } else { ends };
        Some(Track::new(self.cadence(rule)?, self.zone, self.track_start(0), ends))
    }

    /// Whether the start is the second instant of a wall time that fits the rule.
    ///
    /// Clocks in New York show 01:30 twice on 1 November 2026, and a candidate resolves to the first. A start at the
    /// second takes the place of that candidate. A rule that follows the clock gives the second by itself. Rule text
    /// is ordered by instants only for such a start.
    fn start_stands_in_for_candidate(&self, rule: &Rule) -> bool {
        let fits = || {
            let ends = TrackEnds::of(rule);
            let has_origin =
                |cadence: Cadence| cadence.between(self.origin, self.origin.min(ends.wall)).next().is_some();
            self.start <= ends.instant && self.cadence(rule).is_some_and(has_origin)
        };
        (self.start_occurs, self.order) == (StartOccurs::IfItFits, CandidateOrder::ByInstant)
            && !rule.follows_clock
            && fits()
    }

    /// Returns the series of `lines`, whose own DTSTART is ignored. Each occurrence lasts `length` microseconds.
    #[inline]
    pub fn build(&self, lines: &RuleSet, length: i64, zones: &dyn Zones) -> Result<Series, UnknownZone> {
        let mut series = Series::new(self.zone.clone(), self.start, length);
        // Left to itself, the vector would take room for four, which is slow to allocate.
        series.tracks.reserve_exact(lines.rules.len());
        series.tracks.extend(lines.rules.iter().filter_map(|rule| self.rule_track(rule)));
        series.excluding_tracks.extend(lines.exrules.iter().filter_map(|rule| self.track_from_start(rule)));
        if self.start_occurs == StartOccurs::IfItFits {
            let has_start = |rules: &[Rule]| rules.iter().any(|rule| self.start_stands_in_for_candidate(rule));
            let is_excluded = has_start(&lines.exrules);
            series.includes_start = (lines.rules.is_empty() || has_start(&lines.rules)) && !is_excluded;
            if is_excluded && lines.rules.iter().any(|rule| rule.follows_clock) {
                series.excluded_times.push(self.start.whole_second());
            }
        }
        series.add_dates(lines, self.origin.time_of_day(), zones)?;
        Ok(series)
    }
}
