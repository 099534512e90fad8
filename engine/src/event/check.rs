//! This module finds what is wrong with a row of `events`.

use super::{Event, EventError};
use crate::time::Zones;

impl Event<'_> {
    /// Refuses a row that is not valid, even in a way that queries tolerate. New tables run this check on each write.
    pub fn check(&self, zones: &dyn Zones) -> Result<(), EventError> {
        let first = self.first_occurrence().ok_or(EventError::NoStart)?;
        let column_of_other_kind = match first.all_day {
            true => self.starts_at.map(|_| "starts_at").or(self.ends_at.map(|_| "ends_at")),
            false => self.ends_on.map(|_| "ends_on"),
        };
        if let Some(column) = column_of_other_kind {
            return Err(EventError::BothKinds(first.start_column(), column));
        }
        first.check_order()?;
        zones.get(self.zone_name())?;
        self.check_readable(zones)
    }

    /// Refuses a row on which a query would fail.
    pub fn check_readable(&self, zones: &dyn Zones) -> Result<(), EventError> {
        match self.first_occurrence() {
            // Building the series also checks the dates in `recurrence`, which is all that parsing leaves out.
            Some(_) if self.rule_text().is_some() => Ok(self.to_recurrence(zones)?.series().map(drop)?),
            Some(_) if !self.is_one_off() => self.to_recurrence(zones).map(drop),
            _ => Ok(()),
        }
    }
}
