//! Finds what is wrong with a row of `events`.

use super::{Event, EventError, ParsedEvent};
use crate::time::Zones;

impl Event<'_> {
    /// Refuses what can never be right, as new tables do on write.
    pub fn check(&self, zones: &dyn Zones) -> Result<(), EventError> {
        let first = self.first().ok_or(EventError::NoStart)?;
        let stray = match first.all_day {
            true => self.starts_at.map(|_| "starts_at").or(self.ends_at.map(|_| "ends_at")),
            false => self.ends_on.map(|_| "ends_on"),
        };
        if let Some(stray) = stray {
            return Err(EventError::BothKinds(first.columns().0, stray));
        }
        first.check_order()?;
        zones.get(self.zone_name())?;
        self.check_readable(zones)
    }

    /// Refuses a row that a call would fail on.
    pub fn check_readable(&self, zones: &dyn Zones) -> Result<(), EventError> {
        match self.first() {
            // Only the dates of `recurrence` are left to go wrong once the columns are read.
            Some(_) if self.rule_text().is_some() => ParsedEvent::of(self, zones)?.series(zones).map(drop),
            Some(_) if !self.is_one_off() => ParsedEvent::of(self, zones).map(drop),
            _ => Ok(()),
        }
    }
}
