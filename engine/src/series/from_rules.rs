//! This module finds the start and the zone of a rule set, for the functions that take a rule and no table row.

use super::{CandidateOrder, Series, SeriesBuilder, StartOccurs};
use crate::rule::{RuleError, RuleSet, Stamp};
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

        let is_second_pass = matches!(time, Moment::Instant(_)) && zone.instant(wall) != instant;
        let builder = SeriesBuilder {
            zone: &zone,
            start: instant,
            first_day: wall.day(),
            origin: wall,
            start_occurs: StartOccurs::IfItFits,
            order: if is_second_pass { CandidateOrder::ByInstant } else { CandidateOrder::ByWallTime },
        };
        let mut series = builder.build(self, 0, zones)?;
        // The occurrences of a rule without a row have no end, so only the start of an RDATE period counts.
        series.map_rdate_lengths(|_| None);
        Ok(series)
    }
}
