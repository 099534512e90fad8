//! Finds the zones in which the times of one VEVENT are written.

use std::rc::Rc;

use super::Calendar;
use crate::calendar::Day;
use crate::ical::Unusable;
use crate::ical::reader::Entry;
use crate::ical::zone_names::FileZone;
use crate::rule::Stamp;
use crate::time::{DAY, SECOND, Window};
use crate::zone::{Zone, Zones};

/// The zones of the file, as one of its events sees them.
pub(super) struct EventZones<'a> {
    calendar: &'a Calendar,
    entry: &'a Entry,
    zones: &'a dyn Zones,
}

impl Zones for EventZones<'_> {
    fn find(&self, name: &str) -> Option<Zone> {
        self.named(&name.into()).ok().map(|zone| zone.zone.clone())
    }
}

impl<'a> EventZones<'a> {
    pub fn of(calendar: &'a Calendar, entry: &'a Entry, zones: &'a dyn Zones) -> EventZones<'a> {
        EventZones { calendar, entry, zones }
    }

    /// Returns the event's `timezone_name`, and a warning if it is not simply the zone that the file names. `reach`
    /// gives the time over which the offsets matter.
    pub fn name_to_store(&self, zone: &FileZone, reach: impl FnOnce() -> Window) -> (Rc<str>, Option<String>) {
        let (name, is_same) = zone.name(reach, self.zones);
        let warning = || format!("no known time zone has the offsets of this event's VTIMEZONE; the nearest is {name}");
        (name.clone(), (!is_same).then(warning))
    }

    pub fn named(&self, name: &Rc<str>) -> Result<Rc<FileZone>, Unusable> {
        self.calendar.zones.get(name, self.entry.calendar, &self.calendar.file, self.zones)
    }

    /// The zone of times that have none.
    fn floating(&self) -> Result<Rc<FileZone>, Unusable> {
        match (&self.calendar.floating, &self.calendar.file.default_zones[self.entry.calendar]) {
            (Some(zone), _) => Ok(zone.clone()),
            (None, name) => self.named(&name.as_deref().unwrap_or("UTC").into()),
        }
    }

    pub fn zone_of(&self, stamp: &Stamp) -> Result<Rc<FileZone>, Unusable> {
        match stamp {
            Stamp::Zoned(name, _) => self.named(name),
            Stamp::Utc(_) => self.named(&"UTC".into()),
            _ => self.floating(),
        }
    }

    /// The date that a time means to an all-day series. Outlook writes a local midnight in UTC, and others the last
    /// second of a local day; any other time is on the date as it is written.
    pub fn day_of(&self, stamp: &Stamp) -> Day {
        let Stamp::Utc(instant) = stamp else { return stamp.written().day() };
        let defined =
            self.calendar.file.zones.iter().take(4).filter_map(|entry| self.named(&entry.key.as_deref()?.into()).ok());
        let mut walls = self.floating().ok().into_iter().chain(defined).map(|zone| zone.zone.wall(*instant));
        let is_edge = |time: i64| time == 0 || time == DAY - SECOND;
        walls
            .find(|wall| !is_edge(instant.utc().time_of_day()) && is_edge(wall.time_of_day()))
            .unwrap_or(instant.utc())
            .day()
    }
}
