//! This module reads a schedule that another server has stored, as a dump or a publisher sends it.
//!
//! That server may have had a zone which this one lacks. To refuse the value would lose its whole table in a restore, and
//! stop a subscription. So it is stored as it is, and only its expansion is an error.

use super::{Schedule, ScheduleError};
use crate::rule::RuleSet;
use crate::time::zone_name::is_words;
use crate::time::{NameSource, NamedZone, NoZones, Refusal, Zones};

/// Resolves a new schedule's zone as that of a stored one. A restore computes generated columns again, and their zone
/// may be `localtime`.
pub struct RestoredZones<'a>(pub &'a dyn Zones);

impl Zones for RestoredZones<'_> {
    fn resolve(&self, name: &str, source: NameSource) -> Result<NamedZone, Refusal> {
        self.0.resolve(name, if source == NameSource::Argument { NameSource::StoredSchedule } else { source })
    }

    fn hint(&self, name: &str, refusal: Refusal) -> Option<String> {
        self.0.hint(name, refusal)
    }
}

impl Schedule {
    /// Reads the text form. If its zone is unknown, the text must be exactly as a schedule is printed, since no other
    /// can be read without the zone's offsets.
    pub fn parse_restored(text: &str, zones: &dyn Zones) -> Result<Schedule, ScheduleError> {
        /// PostgreSQL loads no zone with a longer name.
        const LONGEST_NAME: usize = 255;
        let is_as_printed = |schedule: &Schedule| {
            is_words(&schedule.zone_name) && schedule.zone_name.len() <= LONGEST_NAME && schedule.to_string() == text
        };
        Schedule::parse(text, &RestoredZones(zones)).or_else(|error| match &error {
            ScheduleError::Zone(zone) if zone.refusal == Refusal::Unknown => {
                Schedule::parse(text, &NoZones).ok().filter(is_as_printed).ok_or(error)
            }
            _ => Err(error),
        })
    }

    /// Reads the binary form, and refuses all that [`Schedule::parse_restored`] would refuse.
    pub fn from_restored_bytes(bytes: &[u8], zones: &dyn Zones) -> Result<Schedule, ScheduleError> {
        RuleSet::check_text_length(bytes.len())?;
        Schedule::parse_restored(&Schedule::from_stored_bytes(bytes)?.to_string(), zones)
    }
}
