//! This module builds a series from a rule set and a start, for the functions that take a rule and no table row.

use super::{Series, Track, TrackEnds, TrackStart};
use crate::cadence::Cadence;
use crate::rule::{Rule, RuleError, RuleSet, Stamp};
use crate::time::{Moment, NameSource, Zone, Zones};

/// The start and the zone that a caller gives a rule. A missing one comes from the rule's DTSTART line, and the zone is
/// UTC if that has none either.
#[derive(Clone, Copy, Debug, Default)]
pub struct Start<'a> {
    /// When the series starts.
    pub time: Option<Moment>,
    /// The name of its zone.
    pub zone: Option<&'a str>,
}

/// The tracks of a set's RRULE lines, or of its EXRULE lines.
struct RuleTracks {
    tracks: Vec<Track>,
    /// Whether the start is the second instant of a repeated wall time, and that wall time fits one of the rules.
    start_fits: bool,
}

impl RuleSet {
    /// Returns the series of this set. Its start is an occurrence only if it fits a rule, or if there is no RRULE.
    pub fn series(&self, start: Start, zones: &dyn Zones) -> Result<Series, RuleError> {
        let zone = match (start.zone, self.start.as_ref().and_then(Stamp::zone)) {
            (Some(argument), _) => zones.require(argument, NameSource::Argument)?.zone,
            (None, Some(tzid)) => zones.get_tzid(tzid)?,
            (None, None) => Zone::UTC,
        };
        let time = match (start.time, &self.start) {
            (Some(time), _) => time,
            (None, Some(Stamp::Utc(instant))) => Moment::Instant(*instant),
            (None, Some(Stamp::SecondPass(_, wall))) => Moment::Instant(zone.second_pass(*wall)),
            (None, Some(stamp)) => Moment::Wall(stamp.as_written()),
            (None, None) => return Err(RuleError::NoStart),
        };
        let (wall, instant) = match time {
            Moment::Date(day) => (day.midnight(), zone.instant(day.midnight())),
            Moment::Wall(wall) => (wall, zone.instant(wall)),
            Moment::Instant(instant) => (zone.wall(instant), instant),
        };
        if !wall.day().is_supported() && !time.in_utc().utc().day().is_supported() {
            return Err(RuleError::StartOutOfRange);
        }

        // Clocks in New York show 01:30 twice on 1 November 2026, and a candidate always resolves to the first. If the
        // start is the second, and 01:30 fits a rule, then the start takes the place of that candidate.
        let is_second_in_fold = matches!(time, Moment::Instant(_)) && zone.instant(wall) != instant;
        let tracks_of = |rules: &[Rule]| {
            let mut start_fits = false;
            let track = |rule: &Rule| {
                let cadence = Cadence::of_rule(rule, wall, wall.day())?;
                let ends = TrackEnds::of(rule);
                if !is_second_in_fold {
                    return Some(Track::new(cadence, &zone, TrackStart::Wall(wall), ends));
                }
                // A rule that follows the clock gives the second pass by itself.
                let fits = !rule.follows_clock
                    && instant <= ends.instant
                    && cadence.between(wall, wall.min(ends.wall)).next().is_some();
                start_fits |= fits;
                let ends = if fits { ends.with_start_counted() } else { ends };
                Some(Track::new(cadence, &zone, TrackStart::Instant(instant), ends))
            };
            let tracks = rules.iter().inspect(|_| crate::interrupt::poll()).filter_map(track).collect();
            RuleTracks { tracks, start_fits }
        };
        let included = tracks_of(&self.rules);
        let excluded = tracks_of(&self.exrules);
        let mut series = Series {
            includes_start: (included.start_fits || self.rules.is_empty()) && !excluded.start_fits,
            tracks: included.tracks,
            excluding_tracks: excluded.tracks,
            ..Series::new(zone, instant, 0)
        };
        if excluded.start_fits && self.rules.iter().any(|rule| rule.follows_clock) {
            series.excluded_times.push(instant.whole_second());
        }
        series.add_dates(self, wall.time_of_day(), zones)?;
        // The occurrences of a rule without a row have no end, so only the start of an RDATE period counts.
        series.map_rdate_lengths(|_| None);
        Ok(series)
    }
}
