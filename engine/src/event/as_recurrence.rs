//! This module validates a row and converts it to a recurrence, and writes an edited recurrence back.

use std::borrow::Cow;

use super::{Event, EventError};
use crate::recurrence::{Expanded, Recurrence, RecurrenceError, TableRule};
use crate::time::{NameSource, Zone, Zones};

impl Event<'_> {
    /// Returns the row with its columns parsed and its zone looked up.
    pub(crate) fn to_recurrence<'a>(&'a self, zones: &'a dyn Zones) -> Result<Recurrence<'a>, EventError> {
        let first = self.first_occurrence().ok_or(EventError::NoStart)?;
        let lines = self.lines()?;
        let is_one_off = self.is_one_off();
        let zone = match first.all_day {
            true => None,
            // A one-off is returned as it is stored, even if its zone is unknown. Only a cancellation needs it.
            false if is_one_off => Some(zones.find(self.zone_name()).unwrap_or(Zone::UTC)),
            false => Some(zones.require(self.zone_name(), NameSource::StoredRow)?.zone),
        };
        let mut recurrence = Recurrence::once(first.start, zone, self.zone_name().into(), zones);
        recurrence.length = first.end.map(|_| first.length());
        recurrence.cancelled_days = Cow::Borrowed(&self.cancellations);
        if !is_one_off {
            first.check_order()?;
            if !first.start.utc().day().is_supported() && !recurrence.first_day().is_supported() {
                return Err(RecurrenceError::StartOutOfRange(first.start_column()).into());
            }
        }
        if let Some(lines) = lines {
            recurrence.share_lines(lines)?;
        }
        // An RRULE overrides the columns.
        if recurrence.rules().is_empty()
            && let Some(frequency) = self.table_frequency()?
        {
            let (count, until, rows) = (self.count, self.until, Cow::Borrowed(&*self.recurrence_rows));
            recurrence.table_rule = Some(TableRule { frequency, separation: self.interval()?, count, until, rows });
        }
        Ok(recurrence)
    }

    /// Returns the same with its series. The row must come with its recurrence rows and cancellations.
    pub(crate) fn expanded<'a>(&'a self, zones: &'a dyn Zones) -> Result<Expanded<'a>, EventError> {
        Ok(self.to_recurrence(zones)?.expand()?)
    }

    /// Returns a new row for a recurrence that has no table rule, unless a query would fail on that row.
    pub(crate) fn of_recurrence(recurrence: &Recurrence) -> Result<Event<'static>, EventError> {
        let mut event = Event {
            frequency: Some("once".into()),
            separation: Some(1),
            timezone_name: Some(recurrence.zone_name.to_string().into()),
            cancellations: recurrence.cancelled_days.to_vec(),
            ..Event::default()
        };
        event.set_start_and_length(recurrence.is_all_day, recurrence.start(), recurrence.length);
        if let Some(lines) = recurrence.lines() {
            event.set_recurrence(lines.clone())?;
            event.check_readable(recurrence.zones)?;
        }
        Ok(event)
    }

    /// Returns the row with what an edit has made of its recurrence `old`. Lines that were left alone keep the user's
    /// spelling.
    pub(crate) fn with_recurrence(&self, old: &Recurrence, edited: &Recurrence) -> Result<Event<'static>, EventError> {
        let mut event = self.clone().into_owned();
        if edited.start() != old.start() {
            event.set_start_and_length(edited.is_all_day, edited.start(), edited.length);
        }
        event.cancellations = edited.cancelled_days.to_vec();
        if let Some(rule) = &edited.table_rule {
            (event.count, event.until, event.recurrence_rows) = (rule.count, rule.until, rule.rows.to_vec());
        } else if old.has_rule() && !edited.has_rule() {
            event.stop_repeating();
        }
        if !edited.shares_lines_with(old) {
            event.set_recurrence(edited.lines_to_edit())?;
        }
        Ok(event)
    }

    /// Returns `separation`, or 1 if it is NULL. One that is too large for INTERVAL becomes the largest that fits, which
    /// also puts the second period after the year 9999.
    pub(crate) fn interval(&self) -> Result<u32, EventError> {
        match self.separation.unwrap_or(1) {
            separation if separation < 1 => Err(EventError::Separation(separation)),
            separation => Ok(u32::try_from(separation).unwrap_or(u32::MAX)),
        }
    }

    /// Returns the row as lines of RFC 5545, or `None` if it has no start. Fractions of a second are left out.
    ///
    /// ```
    /// use recurring_events_engine::event::Event;
    /// use recurring_events_engine::{Day, NoZones};
    ///
    /// let mondays = Event {
    ///     starts_on: Day::from_ymd(2026, 3, 2),
    ///     frequency: Some("weekly".into()),
    ///     count: Some(4),
    ///     cancellations: vec![Day::from_ymd(2026, 3, 16).unwrap()],
    ///     ..Event::default()
    /// };
    /// assert_eq!(
    ///     mondays.to_rule(&NoZones).unwrap().unwrap(),
    ///     "DTSTART;VALUE=DATE:20260302\nRRULE:FREQ=WEEKLY;COUNT=4;BYDAY=MO\nEXDATE;VALUE=DATE:20260316"
    /// );
    /// ```
    pub fn to_rule(&self, zones: &dyn Zones) -> Result<Option<String>, EventError> {
        let Some(first) = self.first_occurrence() else { return Ok(None) };
        let recurrence = self.to_recurrence(zones)?;
        if !recurrence.first_day().is_supported() {
            return Err(RecurrenceError::StartOutOfRange(first.start_column()).into());
        }
        Ok(Some(recurrence.plain_lines()?.to_text()?))
    }
}
