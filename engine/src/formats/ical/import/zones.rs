//! This module finds the zones in which the times of one VEVENT are written.
//!
//! A TZID such as `GMT` or `Eastern Standard Time` can mean the server's zone or the file's own VTIMEZONE. The server's
//! is kept where the two agree at the event's start, since it will follow changes of law. Otherwise the file's wins.

use std::iter::once_with;
use std::rc::Rc;

use super::values::{EventReader, invalid, items, tzid_of};
use crate::error::excerpt;
use crate::formats::ical::SkipReason;
use crate::formats::ical::component::Property;
use crate::formats::ical::file_zones::{FileZone, TzidMeanings};
use crate::formats::ical::repair::loose_time;
use crate::rule::Stamp;
use crate::time::{Day, Zone, offset_text};

impl EventReader<'_> {
    /// Returns the value of DTSTART, DTEND or RECURRENCE-ID. A time with an offset keeps its wall clock, since a rule's
    /// weekdays are on that clock and not in UTC.
    pub fn stamp(&self, property: &Property) -> Result<Stamp, SkipReason> {
        let (name, mut texts, tzid) = (&property.line.name, items(property), tzid_of(property));
        let text = texts.next().ok_or_else(|| invalid(property, property.line.value))?;
        if texts.next().is_some() {
            self.warn(property.line_number, format_args!("{name} has several values, and the first counts"));
        }
        let stamp = self.value(property, text, |text| Stamp::parse(text, tzid.as_ref()));
        let stamp = stamp.ok_or_else(|| invalid(property, text))?;
        let offset =
            (text.contains(['+', '-']) && !text.contains(['Z', 'z'])).then(|| loose_time(text)?.offset).flatten();
        let Some(offset) = offset.filter(|&offset| offset != 0 || tzid.is_some()) else { return Ok(stamp) };
        let wall = stamp.as_written() + offset;
        let has_offset = |name: &Rc<str>| {
            let found = self.zone_of(&Stamp::Zoned(name.clone(), wall));
            !name.is_empty() && found.is_ok_and(|found| found.zone().instant(wall).utc() == stamp.as_written())
        };
        Ok(Stamp::Zoned(tzid.filter(has_offset).unwrap_or_else(|| format!("UTC{}", offset_text(offset)).into()), wall))
    }

    /// Returns the zone in which a time is written. For a date, which needs none, this never fails.
    pub fn zone_of(&self, stamp: &Stamp) -> Result<FileZone, SkipReason> {
        match (stamp, &self.written_start) {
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

    /// Returns the date that a time means to an all-day series. Only the calendar's zones show that `20260301T230000Z`
    /// is 2 March in Berlin.
    pub fn day_of(&self, stamp: &Stamp) -> Day {
        let written = stamp.as_written();
        let floating = once_with(|| Some(self.zone_of(&Stamp::Date(written.day())).ok()?.zone().clone()));
        let offset = || self.file_zones.midnight_offset(written.in_utc(), self.entry.vcalendar, self.file, self.zones);
        stamp.day_in_any_of(floating.flatten().chain(once_with(offset).flatten().map(Zone::fixed)))
    }

    fn meanings(&self, name: &str) -> TzidMeanings {
        self.file_zones.meanings(name, self.entry.vcalendar, self.file, self.zones)
    }

    /// Whether a time has no TZID, or an empty one that the file does not define.
    fn is_floating(&self, stamp: &Stamp) -> bool {
        let is_undefined = |meanings: TzidMeanings| meanings.defined.is_none() && !meanings.is_unreadable;
        matches!(stamp, Stamp::Wall(_))
            || stamp.zone().is_some_and(|name| name.is_empty() && is_undefined(self.meanings(name)))
    }

    /// Returns the calendar's X-WR-TIMEZONE, unless the caller's zone overrules it.
    fn default_name(&self) -> Option<&str> {
        self.file.header_of(self.entry).x_wr_timezone.as_deref().filter(|_| self.file_zones.floating.is_none())
    }

    fn is_zone_of_start(&self, name: &str) -> bool {
        let of_start = match &self.written_start {
            Some(start) if self.is_floating(start) => self.default_name(),
            start => start.as_ref().and_then(Stamp::zone).map(|name| &**name),
        };
        of_start.is_some_and(|of_start| of_start.eq_ignore_ascii_case(name))
    }

    fn zone_of_floating_time(&self, stamp: &Stamp) -> Result<FileZone, SkipReason> {
        match self.default_name() {
            Some(name) => self.zone_of_tzid(name, stamp),
            None => Ok(self.file_zones.floating.clone().unwrap_or_else(FileZone::utc)),
        }
    }

    /// Returns the zone of a TZID. Its two meanings are compared at the event's start if that has the same TZID, and
    /// else at `stamp`.
    fn zone_of_tzid(&self, name: &str, stamp: &Stamp) -> Result<FileZone, SkipReason> {
        let meanings = self.meanings(name);
        let deciding = self.written_start.as_ref().filter(|_| self.is_zone_of_start(name)).unwrap_or(stamp);
        let (chosen, doubt) = match meanings.disagree_at(deciding.as_written()) {
            true => (meanings.defined, Some("disagrees with the usual zone of that name, and is used in its place")),
            false => {
                let doubt = meanings.is_unreadable.then_some("cannot be read, so the usual zone of that name is used");
                (meanings.server.or(meanings.defined), doubt)
            }
        };
        if let Some(doubt) = doubt.filter(|_| !matches!(stamp, Stamp::Date(_))) {
            self.warn(self.component.line_number, format_args!("the file's VTIMEZONE \"{}\" {doubt}", excerpt(name)));
        }
        chosen.ok_or_else(|| SkipReason::Zone(excerpt(name)))
    }
}
