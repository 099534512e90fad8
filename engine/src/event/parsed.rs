//! This module validates a row, and builds the series that it stands for.
//!
//! A series normally takes its origin, from which INTERVAL and the parts that a rule leaves out come, from the row's
//! start. An *anchor* is a DTSTART line in `recurrence` that gives another origin. If a monthly series on the 31st is
//! split on 28 February 2026, the new row starts on the 28th. Its anchor of 31 January keeps the later occurrences on
//! the 31st.

use std::borrow::Cow;
use std::rc::Rc;

use super::{Event, EventError, FirstOccurrence, recurrence_rows};
use crate::cadence::Cadence;
use crate::rule::{Frequency, Rdate, Rule, RuleSet, Stamp, Until};
use crate::series::{Occurrence, Series, Track, TrackEnds, TrackStart};
use crate::time::{DAY, Day, Instant, NameSource, SECOND, Wall, Zone, Zones};

/// How a row repeats by its columns `frequency` and `separation`.
#[derive(Clone, Copy)]
pub(crate) struct ColumnFrequency {
    pub frequency: Frequency,
    pub separation: u32,
}

/// A row whose columns have been parsed, and whose zone has been looked up.
pub(crate) struct ParsedEvent<'a> {
    pub event: &'a Event<'a>,
    pub first: FirstOccurrence,
    pub zone: Zone,
    /// The parsed `recurrence`. For an all-day event, its times are reduced to dates.
    pub rule_set: Option<Rc<RuleSet>>,
    /// `None` for a one-off, and where an RRULE overrides the columns.
    pub column_frequency: Option<ColumnFrequency>,
    /// The origin of its cadences: the wall time of the anchor, or else of the start.
    pub origin: Wall,
}

impl<'a> ParsedEvent<'a> {
    pub fn of(event: &'a Event<'a>, zones: &dyn Zones) -> Result<ParsedEvent<'a>, EventError> {
        let first = event.first_occurrence().ok_or(EventError::NoStart)?;
        let mut rule_set = event.rule_text().map(RuleSet::cached).transpose()?;
        let zone = match first.all_day {
            true => Zone::UTC,
            // A one-off is returned as it is stored, even if its zone is unknown. Only a cancellation needs it.
            false if event.is_one_off() => zones.find(event.zone_name()).unwrap_or(Zone::UTC),
            false => zones.require(event.zone_name(), NameSource::StoredRow)?.zone,
        };
        let start = zone.wall(first.start);
        if !event.is_one_off() {
            first.check_order()?;
            if !first.start.utc().day().is_supported() && !start.day().is_supported() {
                return Err(EventError::StartOutOfRange(first.start_column()));
            }
        }
        if let Some(rule_set) = rule_set.as_mut().filter(|_| first.all_day)
            && let Cow::Owned(dates_only) = for_all_day(rule_set)?
        {
            *rule_set = Rc::new(dates_only);
        }
        let has_rrule = rule_set.as_ref().is_some_and(|rule_set| !rule_set.rules.is_empty());
        let table_frequency = if has_rrule { None } else { event.table_frequency()? };
        let column_frequency = match table_frequency {
            Some(frequency) => Some(ColumnFrequency { frequency, separation: separation(event)? }),
            None => None,
        };
        let origin = match rule_set.as_ref().and_then(|rule_set| rule_set.start.as_ref()) {
            Some(anchor) => origin_of_anchor(anchor, first.start, &zone, zones)?,
            None => start,
        };
        Ok(ParsedEvent { event, first, zone, rule_set, column_frequency, origin })
    }

    pub fn rules(&self) -> &[Rule] {
        self.rule_set.as_ref().map_or(&[], |rule_set| &rule_set.rules)
    }

    pub fn exrules(&self) -> &[Rule] {
        self.rule_set.as_ref().map_or(&[], |rule_set| &rule_set.exrules)
    }

    /// Returns the track of an RRULE after the start. The start counts toward COUNT, whether or not it fits the rule.
    pub fn rule_track(&self, rule: &Rule) -> Option<Track> {
        Some(self.track_after_start(self.cadence(rule)?, TrackEnds::of(rule)))
    }

    pub fn exrule_track(&self, rule: &Rule) -> Option<Track> {
        Some(Track::new(self.cadence(rule)?, &self.zone, TrackStart::Instant(self.first.start), TrackEnds::of(rule)))
    }

    /// Returns the track of the columns and the recurrence rows.
    pub fn track_from_columns(&self) -> Option<Track> {
        let ColumnFrequency { frequency, separation } = self.column_frequency?;
        let cadence = recurrence_rows::cadence(frequency, separation, &self.event.recurrence_rows, self.origin)?;
        let count = self.event.count.map(|count| count.max(0) as u64);
        let wall = self.event.until.map_or(Wall::MAX, Day::end);
        Some(self.track_after_start(cadence, TrackEnds { count, wall, ..TrackEnds::NEVER }))
    }

    pub fn cadence(&self, rule: &Rule) -> Option<Cadence> {
        crate::interrupt::poll();
        Cadence::of_rule(rule, self.origin, self.zone.wall(self.first.start).day())
    }

    fn track_after_start(&self, cadence: Cadence, ends: TrackEnds) -> Track {
        Track::new(cadence, &self.zone, TrackStart::Instant(self.first.start + 1), ends.with_start_counted())
    }

    pub fn series(&self, zones: &dyn Zones) -> Result<Series, EventError> {
        let mut series = Series::new(self.zone.clone(), self.first.start, self.first.length().max(0));
        series.includes_start = self.column_frequency.is_none() || self.event.count.is_none_or(|count| count > 0);
        series.tracks = self.track_from_columns().map_or_else(Vec::new, |track| vec![track]);
        series.exclude_days(self.event.cancellations.clone());
        if let Some(rule_set) = &self.rule_set {
            series.tracks.extend(rule_set.rules.iter().filter_map(|rule| self.rule_track(rule)));
            series.excluding_tracks.extend(rule_set.exrules.iter().filter_map(|rule| self.exrule_track(rule)));
            series.add_dates(rule_set, self.origin.time_of_day(), zones)?;
            if self.first.all_day {
                // The length of an all-day occurrence goes only to the start of its last day.
                series.map_rdate_lengths(|length| Some(length - DAY));
            }
        }
        Ok(series)
    }

    /// Returns the wall time of the start as the series has it. That may be in a gap: 02:30, where clocks show 03:30.
    pub fn start_wall(&self) -> Wall {
        // Where clocks skip a whole day, two dates resolve to the start.
        if self.zone.instant(self.origin) == self.first.start {
            return self.origin;
        }
        wall_resolving_to(self.first.start, self.origin.time_of_day(), &self.zone)
            .unwrap_or(self.zone.wall(self.first.start))
    }

    /// Returns a wall time as it is written in `recurrence`: without a TZID, so that it follows the row's zone.
    pub fn stamp_of_wall(&self, wall: Wall) -> Stamp {
        if self.first.all_day { Stamp::Date(wall.day()) } else { Stamp::Wall(wall.whole_second()) }
    }

    /// Returns an instant as it is written in `recurrence`. That is a wall time, which stays right if the zone's rules
    /// change, unless no wall time resolves to the instant.
    pub fn stamp(&self, instant: Instant) -> Stamp {
        let wall = self.zone.wall(instant);
        if self.zone.instant(wall) == instant { self.stamp_of_wall(wall) } else { Stamp::Utc(instant.whole_second()) }
    }

    /// Returns an occurrence as a value of RDATE.
    pub fn rdate(&self, occurrence: Occurrence) -> Rdate {
        let last_day = if self.first.all_day { DAY } else { 0 };
        Rdate::with_length(self.stamp(occurrence.start), occurrence.own_length.map(|length| length + last_day))
    }

    /// Returns the series of the start and one track alone.
    pub fn series_of_track(&self, track: Option<Track>) -> Series {
        Series { tracks: track.into_iter().collect(), ..Series::new(self.zone.clone(), self.first.start, 0) }
    }

    /// Returns a copy of the parsed `recurrence`, which is empty if the row has none.
    pub fn rule_set_to_edit(&self) -> RuleSet {
        self.rule_set.as_deref().cloned().unwrap_or_default()
    }

    /// Returns the date of `instant` on the event's wall clock.
    pub fn day_of(&self, instant: Instant) -> Day {
        self.zone.wall(instant).day()
    }
}

/// Returns the row's `separation`, or 1 if it is NULL. One that is too large for INTERVAL becomes the largest that
/// fits, which also puts the second period after the year 9999.
pub(crate) fn separation(event: &Event) -> Result<u32, EventError> {
    match event.separation.unwrap_or(1) {
        separation if separation < 1 => Err(EventError::Separation(separation)),
        separation => Ok(u32::try_from(separation).unwrap_or(u32::MAX)),
    }
}

/// Returns the origin that an anchor gives. It has the anchor's date. It has the anchor's time of day if that resolves
/// to the row's start, and otherwise the start's.
fn origin_of_anchor(anchor: &Stamp, start: Instant, zone: &Zone, zones: &dyn Zones) -> Result<Wall, EventError> {
    let instant = anchor.instant(zone, 0, zones)?;
    let anchor = if zone.instant(anchor.as_written()) == instant { anchor.as_written() } else { zone.wall(instant) };
    let wall =
        wall_resolving_to(start, anchor.time_of_day() + start.0.rem_euclid(SECOND), zone).unwrap_or(zone.wall(start));
    Ok(anchor.day().midnight() + wall.time_of_day())
}

/// Returns the wall time with that time of day that resolves to `instant`. A gap may have moved it past midnight.
fn wall_resolving_to(instant: Instant, time_of_day: i64, zone: &Zone) -> Option<Wall> {
    let day = zone.wall(instant).day();
    [day, day - 1].into_iter().map(|day| day.midnight() + time_of_day).find(|&wall| zone.instant(wall) == instant)
}

/// Returns the set as an all-day event reads it: times of day are ignored (RFC 5545 §3.3.10), and each date is taken as
/// it is written.
pub(crate) fn for_all_day(rule_set: &RuleSet) -> Result<Cow<'_, RuleSet>, EventError> {
    let rules = || rule_set.rules.iter().chain(&rule_set.exrules);
    if let Some(rule) = rules().find(|rule| rule.frequency < Frequency::Daily) {
        return Err(EventError::TooFineForAllDay(rule.frequency.name()));
    }
    let is_date = |stamp: &Stamp| matches!(stamp, Stamp::Date(_));
    if !rule_set.has_rule_that_follows_clock()
        && rules().all(|rule| !rule.names_times() && rule.until.is_none_or(|until| is_date(&until.stamp())))
        && rule_set.start.iter().chain(&rule_set.exdates).all(is_date)
        && rule_set.dates.iter().all(|date| is_date(&date.start) && date.end.is_none())
    {
        return Ok(Cow::Borrowed(rule_set));
    }
    let date = |stamp: &Stamp| Stamp::Date(stamp.as_written().day());
    let rule = |rule: &Rule| {
        let until = rule.until.map(|until| Until::Date(until.stamp().as_written().day()));
        let mut rule =
            Rule { until, by_hour: Vec::new(), by_minute: Vec::new(), by_second: Vec::new(), ..rule.clone() };
        rule.follows_clock = false;
        if !rule.names_days() && rule.by_month.is_empty() {
            rule.by_set_pos.clear();
        }
        rule
    };
    let period = |value: &Rdate| {
        let days = (value.written_end() - 1).day() - value.start.as_written().day() + 1;
        Rdate::with_length(date(&value.start), value.end.as_ref().map(|_| i64::from(days.max(1)) * DAY))
    };
    Ok(Cow::Owned(RuleSet {
        start: rule_set.start.as_ref().map(date),
        rules: rule_set.rules.iter().map(rule).collect(),
        dates: rule_set.dates.iter().map(period).collect(),
        exrules: rule_set.exrules.iter().map(rule).collect(),
        exdates: rule_set.exdates.iter().map(date).collect(),
    }))
}
