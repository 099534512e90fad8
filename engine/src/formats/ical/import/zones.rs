//! This module finds the zones in which the times of one VEVENT are written.
//!
//! A TZID such as `GMT` or `Eastern Standard Time` can mean the server's zone or the file's own VTIMEZONE. The server's
//! is kept where the two agree at the event's start, since it will follow changes of law. Otherwise the file's wins.

use std::cell::RefCell;
use std::rc::Rc;

use super::context::FileContext;
use crate::error::excerpt;
use crate::formats::ical::SkipReason;
use crate::formats::ical::component::ComponentEntry;
use crate::formats::ical::zone_names::{DefinitionState, FileZone, NearestZone, TzidMeanings};
use crate::line::ContentLine;
use crate::rule::{Rdate, Stamp, clean_tzid};
use crate::time::{Day, Instant, Window, Zone, Zones};

/// Returns the TZID of a line. An empty one is kept, since a file may define it.
pub(super) fn tzid_of(line: &ContentLine) -> Option<Rc<str>> {
    let (_, value) = line.parameters.iter().find(|(name, _)| name == "TZID")?;
    Some(clean_tzid(value).unwrap_or_default())
}

/// The zones of the file, as one of its events sees them.
pub(super) struct EventZones<'a> {
    context: &'a FileContext<'a>,
    entry: &'a ComponentEntry,
    zones: &'a dyn Zones,
    start: Option<Stamp>,
    warning: RefCell<Option<String>>,
}

impl<'a> EventZones<'a> {
    /// Returns the zones as one event sees them. `start` is its DTSTART or, failing that, its RECURRENCE-ID.
    pub fn of(
        context: &'a FileContext,
        entry: &'a ComponentEntry,
        start: Option<Stamp>,
        zones: &'a dyn Zones,
    ) -> EventZones<'a> {
        EventZones { context, entry, zones, start, warning: RefCell::default() }
    }

    /// Returns a warning if one of the times that were read has a TZID whose meaning is in doubt.
    pub fn take_warning(&self) -> Option<String> {
        self.warning.take()
    }

    /// Returns the event's `timezone_name`, and a warning if it is not simply the zone that the file names. `window`
    /// gives the time in which the offsets matter.
    pub fn name_to_store(&self, zone: &FileZone, window: impl FnOnce() -> Window) -> (Rc<str>, Option<String>) {
        let NearestZone { name, is_exact } = zone.nearest_server_zone(window, self.zones);
        let warning = || format!("no known time zone has the offsets of this event's VTIMEZONE; the nearest is {name}");
        (name.clone(), (!is_exact).then(warning))
    }

    /// Returns the zone in which a time is written. For a date, which needs none, this never fails.
    pub fn zone_of(&self, stamp: &Stamp) -> Result<FileZone, SkipReason> {
        match (stamp, &self.start) {
            (Stamp::Utc(_), _) => Ok(FileZone::utc()),
            (Stamp::Date(_), _) => Ok(self.zone_of_floating_time(stamp).unwrap_or_else(|_| FileZone::utc())),
            (Stamp::Zoned(name, _), _) if !self.is_floating(stamp) => self.zone_of_tzid(name, stamp),
            // An empty TZID on DTEND or EXDATE is like none: the time is on the start's clock.
            (Stamp::Zoned(..), Some(start)) if !self.is_floating(start) => self.zone_of(start),
            _ => self.zone_of_floating_time(stamp),
        }
    }

    /// Whether a RECURRENCE-ID is to be read on the clock of its series, and not in a zone of its own.
    ///
    /// That is so for a floating time, and where the two meanings of its TZID differ. Which of them the series has
    /// was decided at the series' start: one that starts in January in a `GMT` with summer time keeps the server's GMT.
    pub fn is_on_clock_of_series(&self, stamp: &Stamp) -> bool {
        let is_in_doubt =
            |name: &Rc<str>| self.is_zone_of_start(name) && self.meanings(name).disagree_at(stamp.as_written());
        self.is_floating(stamp) || stamp.zone().is_some_and(is_in_doubt)
    }

    /// Returns the start of an RDATE or EXDATE, and the length of a period, in a series whose zone is `zone`. A date
    /// takes `time_of_day`.
    pub fn resolve(&self, date: &Rdate, zone: &Zone, time_of_day: i64) -> Result<(Instant, Option<i64>), SkipReason> {
        let of_tzid = if date.start.zone().is_some() { self.zone_of(&date.start)?.zone } else { zone.clone() };
        date.resolve(zone, time_of_day, &of_tzid).map_err(|error| SkipReason::Zone(error.name))
    }

    /// Returns the date that a time means to an all-day series. Outlook writes a local midnight in UTC, and others the
    /// last second of a local day; any other time is on the date as it is written.
    pub fn day_of(&self, stamp: &Stamp) -> Day {
        let instant = match stamp {
            Stamp::Utc(instant) if !instant.utc().is_first_or_last_second_of_day() => *instant,
            _ => return stamp.as_written().day(),
        };
        let FileContext { zones: file_zones, file, .. } = self.context;
        let floating =
            self.zone_of_floating_time(&Stamp::Date(instant.utc().day())).ok().map(|found| found.zone.wall(instant));
        floating
            .filter(|wall| wall.is_first_or_last_second_of_day())
            .map(|wall| wall.day())
            .or_else(|| file_zones.day_with_boundary_at(instant, self.entry.calendar, file, self.zones))
            .unwrap_or(instant.utc().day())
    }

    fn meanings(&self, name: &str) -> TzidMeanings {
        self.context.zones.meanings(name, self.entry.calendar, &self.context.file, self.zones)
    }

    /// Whether a time has no TZID, or an empty one that the file does not define.
    fn is_floating(&self, stamp: &Stamp) -> bool {
        match stamp {
            Stamp::Wall(_) => true,
            Stamp::Zoned(name, _) => name.is_empty() && matches!(self.meanings(name).defined, DefinitionState::Nothing),
            Stamp::Date(_) | Stamp::Utc(_) | Stamp::SecondPass(..) => false,
        }
    }

    fn default_name(&self) -> Option<&str> {
        self.context.file.headers[self.entry.calendar].default_zone.as_deref()
    }

    fn is_zone_of_start(&self, name: &str) -> bool {
        let of_start = match &self.start {
            Some(start) if self.is_floating(start) => self.default_name().filter(|_| self.context.floating.is_none()),
            Some(Stamp::Zoned(of_start, _)) => Some(&**of_start),
            _ => None,
        };
        of_start.is_some_and(|of_start| of_start.eq_ignore_ascii_case(name))
    }

    /// Returns the zone of a time that has none.
    fn zone_of_floating_time(&self, stamp: &Stamp) -> Result<FileZone, SkipReason> {
        match (&self.context.floating, self.default_name()) {
            (Some(zone), _) => Ok(FileZone::clone(zone)),
            (None, Some(name)) => self.zone_of_tzid(name, stamp),
            (None, None) => Ok(FileZone::utc()),
        }
    }

    /// Returns the zone of a TZID. Its two meanings are compared at the event's start if that has the same TZID, and
    /// else at `stamp`.
    fn zone_of_tzid(&self, name: &str, stamp: &Stamp) -> Result<FileZone, SkipReason> {
        let meanings = self.meanings(name);
        let deciding = self.start.as_ref().filter(|_| self.is_zone_of_start(name)).unwrap_or(stamp);
        let warn = |what: &str| {
            if !matches!(stamp, Stamp::Date(_)) {
                self.warning.replace(Some(format!("the file's VTIMEZONE \"{}\" {what}", excerpt(name))));
            }
        };
        let chosen = if meanings.disagree_at(deciding.as_written()) {
            warn("disagrees with the usual zone of that name, and is used in its place");
            meanings.zone_from_file()
        } else {
            if matches!(meanings.defined, DefinitionState::Unreadable) {
                warn("cannot be read, so the usual zone of that name is used");
            }
            meanings.server.clone().or_else(|| meanings.zone_from_file())
        };
        chosen.ok_or_else(|| SkipReason::Zone(excerpt(name)))
    }
}
