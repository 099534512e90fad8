//! This module parses and prints dates, times, durations and periods as RFC 5545 §3.3 writes them.
//!
//! A *stamp* is a date or a time in one of the forms that a line can have. 09:00 in Berlin on 2 March 2026 may be
//! written `20260302T080000Z`, or `20260302T090000` with or without a TZID. A stamp keeps its form, and becomes an
//! instant only once the zone of its series is known.

use std::rc::Rc;

use crate::line::{ContentLine, clean_parameter, parameter_value};
use crate::time::{DAY, Day, HOUR, Instant, MINUTE, Moment, SECOND, UnknownZone, Wall, Zone, Zones};

/// A DATE or DATE-TIME value.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Stamp {
    /// `20250131`.
    Date(Day),
    /// `20250131T090000`: a wall time in whatever zone the series has.
    Wall(Wall),
    /// `20250131T090000Z`.
    Utc(Instant),
    /// A wall time with a TZID.
    Zoned(Rc<str>, Wall),
    /// A wall time with the parameter `X-FOLD=1`, and with or without a TZID. If clocks show it twice, it means the
    /// second time. RFC 5545 has no way to write that, except in UTC.
    SecondPass(Option<Rc<str>>, Wall),
}

impl From<Moment> for Stamp {
    fn from(moment: Moment) -> Stamp {
        match moment {
            Moment::Date(day) => Stamp::Date(day),
            Moment::Wall(wall) => Stamp::Wall(wall),
            Moment::Instant(instant) => Stamp::Utc(instant),
        }
    }
}

impl Stamp {
    /// Returns the stamp for a value, given its line's TZID. It may have the dashes and colons of ISO 8601.
    pub(crate) fn parse(text: &str, zone: Option<&Rc<str>>) -> Option<Stamp> {
        let text = text.trim();
        let (text, utc) = text.strip_suffix(['Z', 'z']).map_or((text, false), |rest| (rest, true));
        let (date, time) = text.split_once(['T', 't']).map_or((text, None), |(date, time)| (date, Some(time)));
        let date = match date.as_bytes() {
            [y1, y2, y3, y4, b'-', m1, m2, b'-', d1, d2] | [y1, y2, y3, y4, m1, m2, d1, d2] => Day::from_ymd(
                parse_digits(&[*y1, *y2, *y3, *y4])? as i32,
                parse_digits(&[*m1, *m2])?,
                parse_digits(&[*d1, *d2])?,
            )?,
            _ => return None,
        };
        let Some(time) = time else { return Some(Stamp::Date(date)) };
        let (hour, minute, second) = match time.strip_suffix(".000").unwrap_or(time).as_bytes() {
            [h1, h2, b':', m1, m2, b':', s1, s2] | [h1, h2, m1, m2, s1, s2] => {
                (parse_digits(&[*h1, *h2])?, parse_digits(&[*m1, *m2])?, parse_digits(&[*s1, *s2])?)
            }
            _ => return None,
        };
        if hour > 23 || minute > 59 || second > 60 {
            return None;
        }
        // RFC 5545 §3.3.12: without leap seconds, second 60 is read as 59.
        let wall = date.midnight() + i64::from(hour * 3600 + minute * 60 + second.min(59)) * SECOND;
        Some(match zone {
            _ if utc => Stamp::Utc(wall.in_utc()),
            Some(zone) => Stamp::Zoned(zone.clone(), wall),
            None => Stamp::Wall(wall),
        })
    }

    /// Returns the stamp for the whole value of a line, with what its parameters say.
    pub(crate) fn of_line(line: &ContentLine) -> Option<Stamp> {
        let zone = line.parameter("TZID").and_then(clean_tzid);
        Stamp::parse(line.value.trim_end_matches([';', ' ']), zone.as_ref()).map(|it| it.with_fold(has_fold(line)))
    }

    /// Returns a wall time as a [`Stamp::SecondPass`] if `is_second_pass`. Other stamps stay as they are.
    pub(crate) fn with_fold(self, is_second_pass: bool) -> Stamp {
        match self {
            Stamp::Wall(wall) if is_second_pass => Stamp::SecondPass(None, wall),
            Stamp::Zoned(name, wall) if is_second_pass => Stamp::SecondPass(Some(name), wall),
            other => other,
        }
    }

    /// Returns the date and time as they are written, whatever their zone. A date is its midnight.
    pub(crate) fn as_written(&self) -> Wall {
        match self {
            Stamp::Date(day) => day.midnight(),
            Stamp::Wall(wall) | Stamp::Zoned(_, wall) | Stamp::SecondPass(_, wall) => *wall,
            Stamp::Utc(instant) => instant.utc(),
        }
    }

    /// Returns the instant that the stamp means in a series whose zone is `zone`. A date takes `time_of_day`.
    pub(crate) fn instant(&self, zone: &Zone, time_of_day: i64, zones: &dyn Zones) -> Result<Instant, UnknownZone> {
        Ok(match self {
            Stamp::Date(day) => zone.instant(day.midnight() + time_of_day),
            Stamp::Wall(wall) => zone.instant(*wall),
            Stamp::Utc(instant) => *instant,
            Stamp::Zoned(name, wall) => zones.get_tzid(name)?.instant(*wall),
            Stamp::SecondPass(None, wall) => zone.second_pass(*wall),
            Stamp::SecondPass(Some(name), wall) => zones.get_tzid(name)?.second_pass(*wall),
        })
    }

    /// Returns the date that the stamp means to an all-day series, which is the one that is written. But Outlook writes
    /// a local midnight in UTC, and others the last second of a local day. Such a time means the day that it begins or
    /// ends in the first of `zones` in which it does.
    pub(crate) fn day_in_any_of(&self, zones: impl IntoIterator<Item = Zone>) -> Day {
        let Stamp::Utc(instant) = *self else { return self.as_written().day() };
        let mut walls = [Zone::UTC].into_iter().chain(zones).map(|zone| zone.wall(instant));
        walls.find(|wall| wall.is_first_or_last_second_of_day()).unwrap_or(instant.utc()).day()
    }

    /// Returns the TZID.
    pub(crate) fn zone(&self) -> Option<&Rc<str>> {
        if let Stamp::Zoned(name, _) | Stamp::SecondPass(Some(name), _) = self { Some(name) } else { None }
    }

    /// Returns the value, without its parameters.
    pub(crate) fn value(&self) -> String {
        let (year, month, day) = self.as_written().day().ymd();
        let (hour, minute, second) = self.as_written().hms();
        match self {
            Stamp::Date(_) => format!("{year:04}{month:02}{day:02}"),
            Stamp::Utc(_) => format!("{year:04}{month:02}{day:02}T{hour:02}{minute:02}{second:02}Z"),
            _ => format!("{year:04}{month:02}{day:02}T{hour:02}{minute:02}{second:02}"),
        }
    }

    /// Returns the parameters that the value needs, each after a semicolon: `;VALUE=DATE`.
    pub(crate) fn parameters(&self) -> String {
        let tzid = self.zone().map(|name| format!(";TZID={}", parameter_value(name))).unwrap_or_default();
        match self {
            Stamp::Date(_) => ";VALUE=DATE".into(),
            Stamp::SecondPass(..) => tzid + ";X-FOLD=1",
            _ => tzid,
        }
    }

    /// Returns a whole content line, such as `EXDATE;VALUE=DATE:20260302`.
    pub(crate) fn line(&self, name: &str) -> String {
        format!("{name}{}:{}", self.parameters(), self.value())
    }
}

/// Whether the line's wall times mean the second of two equal ones.
pub(super) fn has_fold(line: &ContentLine) -> bool {
    line.parameter("X-FOLD") == Some("1")
}

/// Returns a TZID without the characters that no parameter may contain, or `None` if nothing is left.
pub(crate) fn clean_tzid(text: &str) -> Option<Rc<str>> {
    Some(clean_parameter(text).trim()).filter(|name| !name.is_empty()).map(Rc::from)
}

fn parse_digits(digits: &[u8]) -> Option<u32> {
    digits.iter().try_fold(0, |sum, digit| digit.is_ascii_digit().then(|| sum * 10 + u32::from(digit - b'0')))
}

/// A DURATION value. Days follow the wall clock, and seconds are exact (RFC 5545 §3.3.6). From noon on 7 March 2026 in
/// New York, `P1D` lasts 23 hours and `PT24H` ends at 13:00.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NominalDuration {
    pub days: i64,
    pub seconds: i64,
}

impl NominalDuration {
    pub fn exact(micros: i64) -> NominalDuration {
        NominalDuration { days: 0, seconds: micros / SECOND }
    }

    /// Returns its microseconds, where each day counts as 24 hours.
    pub fn nominal(self) -> i64 {
        self.days.saturating_mul(DAY).saturating_add(self.seconds.saturating_mul(SECOND))
    }

    /// Whether it is no longer than the years 1 to 9999 together.
    pub fn is_supported(self) -> bool {
        self.nominal() <= Instant::LAST - Instant::FIRST
    }

    /// Returns the instant that is this long after `start`.
    pub fn after(self, start: Instant, zone: &Zone) -> Instant {
        let moved = if self.days == 0 { start } else { zone.instant(zone.wall(start) + self.days * DAY) };
        moved + self.seconds * SECOND
    }

    pub fn value(self) -> String {
        let hours = self.seconds / 3600;
        let minutes = self.seconds % 3600 / 60;
        let seconds = self.seconds % 60;
        let part = |shown: bool, n: i64, unit: char| if shown { format!("{n}{unit}") } else { String::new() };
        let time = part(hours > 0, hours, 'H')
            + &part(minutes > 0 || (hours > 0 && seconds > 0), minutes, 'M')
            + &part(seconds > 0 || (self.days == 0 && self.seconds == 0), seconds, 'S');
        format!("P{}{}{time}", part(self.days > 0, self.days, 'D'), if time.is_empty() { "" } else { "T" })
    }
}

/// Returns the duration for a text such as `P1DT2H` or `-PT15M`, up to ten thousand years.
pub(crate) fn parse_duration(text: &str) -> Option<NominalDuration> {
    let text = text.trim().to_ascii_uppercase();
    let sign = if text.starts_with('-') { -1 } else { 1 };
    let rest = text.strip_prefix(['+', '-']).unwrap_or(&text).strip_prefix('P')?;
    let (date, time) = rest.split_once('T').unwrap_or((rest, ""));
    let sum = |text: &str, units: &[(char, i64)]| {
        text.split_inclusive(char::is_alphabetic).try_fold(0i64, |sum, item| {
            let (digits, size) = units.iter().find_map(|&(unit, size)| Some((item.strip_suffix(unit)?, size)))?;
            sum.checked_add(i64::try_from(digits.parse::<u64>().ok()?).ok()?.checked_mul(size)?)
        })
    };
    let days = sum(date, &[('W', 7 * DAY), ('D', DAY)])?;
    let exact = sum(time, &[('H', HOUR), ('M', MINUTE), ('S', SECOND)])?;
    let plausible = !(date.is_empty() && time.is_empty()) && days.max(exact) <= Instant::LAST - Instant::FIRST;
    plausible.then_some(NominalDuration { days: sign * days / DAY, seconds: sign * exact / SECOND })
}

/// What follows the slash in an RDATE period such as `20260302T090000/PT2H`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum PeriodEnd {
    At(Stamp),
    After(NominalDuration),
}

/// A value of RDATE: a start, and for a period its end.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rdate {
    pub(crate) start: Stamp,
    pub(crate) end: Option<PeriodEnd>,
}

impl From<Stamp> for Rdate {
    fn from(start: Stamp) -> Rdate {
        Rdate { start, end: None }
    }
}

impl Rdate {
    pub(crate) fn with_length(start: Stamp, length: Option<i64>) -> Rdate {
        Rdate { start, end: length.map(|length| PeriodEnd::After(NominalDuration::exact(length))) }
    }

    /// Returns the length of a period that is written with a duration.
    pub(crate) fn duration(&self) -> Option<NominalDuration> {
        if let Some(PeriodEnd::After(length)) = self.end { Some(length) } else { None }
    }

    pub(crate) fn parse(text: &str, zone: Option<&Rc<str>>) -> Option<Rdate> {
        let Some((start, end)) = text.split_once('/') else { return Stamp::parse(text, zone).map(Rdate::from) };
        let start = Stamp::parse(start, zone)?;
        let end = match parse_duration(end) {
            Some(length) => (length.days >= 0 && length.seconds >= 0).then_some(PeriodEnd::After(length))?,
            None => {
                let has_same_form = |end: &Stamp| std::mem::discriminant(end) == std::mem::discriminant(&start);
                PeriodEnd::At(
                    Stamp::parse(end, zone)
                        .filter(|end| has_same_form(end) && end.as_written() >= start.as_written())?,
                )
            }
        };
        Some(Rdate { start, end: Some(end) })
    }

    /// Returns the start, and the length of a period, in a series whose zone is `zone`.
    pub(crate) fn resolve(
        &self,
        zone: &Zone,
        time_of_day: i64,
        zones: &dyn Zones,
    ) -> Result<(Instant, Option<i64>), UnknownZone> {
        let start = self.start.instant(zone, time_of_day, zones)?;
        let end = match &self.end {
            None => None,
            Some(PeriodEnd::At(end)) => Some(end.instant(zone, time_of_day, zones)?),
            Some(PeriodEnd::After(length)) => Some(length.after(start, zone)),
        };
        Ok((start, end.map(|end| (end - start).max(0))))
    }

    /// Returns the end of a period, or else the start, as it is written.
    pub(crate) fn written_end(&self) -> Wall {
        match &self.end {
            None => self.start.as_written(),
            Some(PeriodEnd::At(end)) => end.as_written(),
            Some(PeriodEnd::After(length)) => length.after(self.start.as_written().in_utc(), &Zone::UTC).utc(),
        }
    }

    pub(crate) fn value(&self) -> String {
        match &self.end {
            None => self.start.value(),
            Some(PeriodEnd::At(end)) => format!("{}/{}", self.start.value(), end.value()),
            Some(PeriodEnd::After(length)) => format!("{}/{}", self.start.value(), length.value()),
        }
    }

    pub(crate) fn parameters(&self) -> String {
        match (&self.end, &self.start) {
            (None, start) => start.parameters(),
            (Some(_), Stamp::Date(_)) => ";VALUE=PERIOD".into(),
            (Some(_), start) => format!(";VALUE=PERIOD{}", start.parameters()),
        }
    }
}
