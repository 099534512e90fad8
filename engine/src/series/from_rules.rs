//! From a rule's text and a caller's start to a series.

use super::{Ends, Floor, Series, Track};
use crate::cadence::Cadence;
use crate::rule::{Rule, RuleError, RuleSet, Stamp};
use crate::time::{Moment, Zone, Zones};

/// What a caller says of a rule's start. Each part falls back on the rule's DTSTART line, and the zone then on UTC.
#[derive(Clone, Copy, Debug, Default)]
pub struct Start<'a> {
    /// When the series starts.
    pub time: Option<Moment>,
    /// The name of its zone.
    pub zone: Option<&'a str>,
}

impl RuleSet {
    /// The series that the rule functions expand: a start that fits no rule is left out, unless there is no RRULE.
    pub fn series(&self, start: Start, zones: &dyn Zones) -> Result<Series, RuleError> {
        let zone = match (start.zone, self.start.as_ref().and_then(Stamp::zone)) {
            (Some(argument), _) => zones.get(argument)?,
            (None, Some(tzid)) => zones.get_tzid(tzid)?,
            (None, None) => Zone::UTC,
        };
        let time = match (start.time, &self.start) {
            (Some(time), _) => time,
            (None, Some(Stamp::Utc(instant))) => Moment::Instant(*instant),
            (None, Some(stamp)) => Moment::Wall(stamp.written()),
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

        // A start in the second pass of a repeated hour is no instant that a candidate resolves to. Where it fits a
        // rule, it stands in for that candidate.
        let second_pass = matches!(time, Moment::Instant(_)) && zone.instant(wall) != instant;
        let tracks = |rules: &[Rule]| {
            let mut start_fits = false;
            let track = |rule: &Rule| {
                let (cadence, ends) = (Cadence::of_rule(rule, wall, wall.day())?, Ends::of(rule));
                if !second_pass {
                    return Some(Track::new(cadence, &zone, Floor::Wall(wall), ends));
                }
                let fits = instant <= ends.instant && cadence.between(wall, wall.min(ends.wall)).next().is_some();
                start_fits |= fits;
                Some(Track::new(cadence, &zone, Floor::Instant(instant), if fits { ends.less_one() } else { ends }))
            };
            (rules.iter().inspect(|_| crate::interrupt::poll()).filter_map(track).collect(), start_fits)
        };
        let ((tracks, start_fits), (excluding_tracks, start_is_excluded)) =
            (tracks(&self.rules), tracks(&self.exrules));
        let starts_with_start = (start_fits || self.rules.is_empty()) && !start_is_excluded;
        let mut series = Series { starts_with_start, tracks, excluding_tracks, ..Series::new(zone, instant, 0) };
        series.add_dates(self, wall.time_of_day(), zones)?;
        // Without a row there are starts alone, and a period is its start.
        series.dates.iter_mut().for_each(|date| date.own_length = None);
        Ok(series)
    }
}
