//! This module keeps a list of the zones that an export names, each of which needs a VTIMEZONE.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::formats::ical::text::push_line;
use crate::formats::ical::vtimezone;
use crate::rule::Stamp;
use crate::time::zone_name::{CUSTOM_PREFIX, is_iana_shaped};
use crate::time::{Wall, Zone, Zones};

pub(super) struct UsedZones<'a> {
    pub zones: &'a dyn Zones,
    /// The server's name for each TZID, and the earliest time that is written in it.
    pub by_tzid: BTreeMap<Rc<str>, (Rc<str>, Wall)>,
}

impl UsedZones<'_> {
    /// Returns the TZID that other readers take as the server takes `name`, and notes that `wall` is written in it.
    pub fn tzid(&mut self, name: &Rc<str>, wall: Wall) -> Rc<str> {
        let tzid: Rc<str> = match is_iana_shaped(name) {
            true => self.zones.spelling(name).into(),
            false => format!("{CUSTOM_PREFIX}{}", crate::line::clean_parameter(name)).into(),
        };
        let (_, earliest) = self.by_tzid.entry(tzid.clone()).or_insert((name.clone(), wall));
        *earliest = wall.min(*earliest);
        tzid
    }

    /// Replaces the server's name of a time's zone with its TZID.
    pub fn rename(&mut self, stamp: &mut Stamp) {
        if let Stamp::Zoned(name, wall) = stamp {
            *name = self.tzid(name, *wall);
        }
    }

    /// Appends the VTIMEZONE of each zone.
    pub fn write(&self, out: &mut String) {
        for (tzid, (name, earliest)) in &self.by_tzid {
            let zone = self.zones.find(name).unwrap_or(Zone::UTC);
            vtimezone::lines_for_zone(tzid, &zone, earliest.in_utc()).iter().for_each(|line| push_line(out, &[line]));
        }
    }
}
