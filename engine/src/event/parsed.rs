//! A validated row, and the series that it stands for.

use std::borrow::Cow;
use std::rc::Rc;

use super::{Event, EventError, First, patterns};
use crate::cadence::Cadence;
use crate::rule::{Frequency, Rdate, Rule, RuleSet, Stamp, Until};
use crate::series::{Ends, Floor, Occurrence, Series, Track};
use crate::time::{DAY, Day, Instant, NameSource, SECOND, Wall, Zone, Zones};

/// A row whose columns are read and whose zone is found.
pub(crate) struct ParsedEvent<'a> {
    pub event: &'a Event<'a>,
    pub first: First,
    pub zone: Zone,
    /// `recurrence`. For an all-day event it has dates only.
    pub set: Option<Rc<RuleSet>>,
    /// The frequency and separation of the columns, unless it is a one-off or an RRULE replaces them.
    pub table: Option<(Frequency, u32)>,
    /// The wall time from which periods and missing parts come: the start's, or the anchor's.
    pub origin: Wall,
}

impl<'a> ParsedEvent<'a> {
    pub fn of(event: &'a Event<'a>, zones: &dyn Zones) -> Result<ParsedEvent<'a>, EventError> {
        let first = event.first().ok_or(EventError::NoStart)?;
        let mut set = event.rule_text().map(RuleSet::cached).transpose()?;
        let zone = match first.all_day {
            true => Zone::UTC,
            // A one-off is returned as stored, whatever its zone, which only its cancellation needs.
            false if event.is_one_off() => zones.find(event.zone_name()).unwrap_or(Zone::UTC),
            false => zones.require(event.zone_name(), NameSource::StoredRow)?.zone,
        };
        let start = zone.wall(first.start);
        if !event.is_one_off() {
            first.check_order()?;
            if !first.start.utc().day().is_supported() && !start.day().is_supported() {
                return Err(EventError::StartOutOfRange(first.columns().0));
            }
        }
        if let Some(set) = set.as_mut().filter(|_| first.all_day)
            && let Cow::Owned(dates_only) = for_all_day(set)?
        {
            *set = Rc::new(dates_only);
        }
        let table = match set.as_ref().filter(|set| !set.rules.is_empty()) {
            Some(_) => None,
            None => event.table_frequency()?.map(|frequency| separation(event).map(|n| (frequency, n))).transpose()?,
        };
        let origin = match set.as_ref().and_then(|set| set.start.as_ref()) {
            Some(anchor) => anchored(anchor, first.start, &zone, zones)?,
            None => start,
        };
        Ok(ParsedEvent { event, first, zone, set, table, origin })
    }

    pub fn rules(&self) -> &[Rule] {
        self.set.as_ref().map_or(&[], |set| &set.rules)
    }

    pub fn exrules(&self) -> &[Rule] {
        self.set.as_ref().map_or(&[], |set| &set.exrules)
    }

    /// The track of an RRULE. The start has used one of its count, whether it fits the rule or not.
    pub fn rule_track(&self, rule: &Rule) -> Option<Track> {
        Some(self.after_start(self.cadence(rule)?, Ends::of(rule)))
    }

    pub fn exrule_track(&self, rule: &Rule) -> Option<Track> {
        Some(Track::new(self.cadence(rule)?, &self.zone, Floor::Instant(self.first.start), Ends::of(rule)))
    }

    /// The track of the columns and the pattern rows.
    pub fn table_track(&self) -> Option<Track> {
        let (frequency, separation) = self.table?;
        let cadence = patterns::cadence(frequency, separation, &self.event.patterns, self.origin)?;
        let count = self.event.count.map(|count| count.max(0) as u64);
        Some(
            self.after_start(
                cadence,
                Ends { count, wall: self.event.until.map_or(Wall::MAX, Day::end), ..Ends::NEVER },
            ),
        )
    }

    pub fn cadence(&self, rule: &Rule) -> Option<Cadence> {
        crate::interrupt::poll();
        Cadence::of_rule(rule, self.origin, self.zone.wall(self.first.start).day())
    }

    fn after_start(&self, cadence: Cadence, ends: Ends) -> Track {
        Track::new(cadence, &self.zone, Floor::Instant(self.first.start + 1), ends.less_one())
    }

    pub fn series(&self, zones: &dyn Zones) -> Result<Series, EventError> {
        let mut series = Series::new(self.zone.clone(), self.first.start, self.first.length().max(0));
        series.starts_with_start = self.table.is_none() || self.event.count.is_none_or(|count| count > 0);
        series.tracks = self.table_track().map_or_else(Vec::new, |track| vec![track]);
        series.exclude_days(self.event.cancellations.clone());
        if let Some(set) = &self.set {
            series.tracks.extend(set.rules.iter().filter_map(|rule| self.rule_track(rule)));
            series.excluding_tracks.extend(set.exrules.iter().filter_map(|rule| self.exrule_track(rule)));
            series.add_dates(set, self.origin.time_of_day(), zones)?;
            if self.first.all_day {
                // An all-day occurrence lasts until the start of its last day.
                series.dates.iter_mut().filter_map(|date| date.own_length.as_mut()).for_each(|length| *length -= DAY);
            }
        }
        Ok(series)
    }

    /// The start as the wall time that the series has for it, which may lie in a gap.
    pub fn start_wall(&self) -> Wall {
        resolving_to(self.first.start, self.origin.time_of_day(), &self.zone)
            .unwrap_or(self.zone.wall(self.first.start))
    }

    /// A wall time as `recurrence` has it, which follows the row's zone.
    pub fn stamp_of_wall(&self, wall: Wall) -> Stamp {
        if self.first.all_day { Stamp::Date(wall.day()) } else { Stamp::Wall(wall.whole_second()) }
    }

    /// An instant as `recurrence` has it: as a wall time, which stays right if the zone's rules change, where one can.
    pub fn stamp(&self, instant: Instant) -> Stamp {
        let wall = self.zone.wall(instant);
        if self.zone.instant(wall) == instant { self.stamp_of_wall(wall) } else { Stamp::Utc(instant.whole_second()) }
    }

    /// An occurrence as a value of RDATE.
    pub fn rdate(&self, occurrence: Occurrence) -> Rdate {
        let last_day = if self.first.all_day { DAY } else { 0 };
        Rdate::with_length(self.stamp(occurrence.start), occurrence.own_length.map(|length| length + last_day))
    }

    /// The series of the start and one track alone.
    pub fn series_of(&self, track: Option<Track>) -> Series {
        Series { tracks: track.into_iter().collect(), ..Series::new(self.zone.clone(), self.first.start, 0) }
    }

    /// A copy of `recurrence` to change.
    pub fn lines(&self) -> RuleSet {
        self.set.as_deref().cloned().unwrap_or_default()
    }

    /// The date of `instant` on the event's wall clock.
    pub fn day_of(&self, instant: Instant) -> Day {
        self.zone.wall(instant).day()
    }

    /// The instants of a date on the event's wall clock.
    pub fn instants_of(&self, day: Day) -> crate::time::Window {
        crate::time::Window { from: self.zone.instant(day.midnight()), to: self.zone.instant((day + 1).midnight()) - 1 }
    }
}

/// A missing separation is 1. One past what a rule can have ends the series as surely as the largest that it can.
pub(crate) fn separation(event: &Event) -> Result<u32, EventError> {
    match event.separation.unwrap_or(1) {
        separation if separation < 1 => Err(EventError::Separation(separation)),
        separation => Ok(u32::try_from(separation).unwrap_or(u32::MAX)),
    }
}

/// The origin that a DTSTART line gives: its date, and its time only while that resolves to the row's start.
fn anchored(anchor: &Stamp, start: Instant, zone: &Zone, zones: &dyn Zones) -> Result<Wall, EventError> {
    let instant = anchor.instant(zone, 0, zones)?;
    let anchor = if zone.instant(anchor.written()) == instant { anchor.written() } else { zone.wall(instant) };
    let wall = resolving_to(start, anchor.time_of_day() + start.0.rem_euclid(SECOND), zone).unwrap_or(zone.wall(start));
    Ok(anchor.day().midnight() + wall.time_of_day())
}

/// The wall time with that time of day that resolves to `instant`. A gap may have moved it past midnight.
fn resolving_to(instant: Instant, time_of_day: i64, zone: &Zone) -> Option<Wall> {
    let day = zone.wall(instant).day();
    [day, day - 1].into_iter().map(|day| day.midnight() + time_of_day).find(|&wall| zone.instant(wall) == instant)
}

/// The set as an all-day event reads it: times of day are ignored (RFC 5545 §3.3.10), and each date is as written.
pub(super) fn for_all_day(set: &RuleSet) -> Result<Cow<'_, RuleSet>, EventError> {
    let rules = || set.rules.iter().chain(&set.exrules);
    if let Some(rule) = rules().find(|rule| rule.frequency < Frequency::Daily) {
        return Err(EventError::TooFineForAllDay(rule.frequency.name()));
    }
    let is_date = |stamp: &Stamp| matches!(stamp, Stamp::Date(_));
    if rules().all(|rule| !rule.names_times() && rule.until.is_none_or(|until| is_date(&until.stamp())))
        && set.start.iter().chain(&set.exdates).all(is_date)
        && set.dates.iter().all(|date| is_date(&date.start) && date.end.is_none())
    {
        return Ok(Cow::Borrowed(set));
    }
    let date = |stamp: &Stamp| Stamp::Date(stamp.written().day());
    let rule = |rule: &Rule| {
        let until = rule.until.map(|until| Until::Date(until.stamp().written().day()));
        let mut rule =
            Rule { until, by_hour: Vec::new(), by_minute: Vec::new(), by_second: Vec::new(), ..rule.clone() };
        if !rule.names_days() && rule.by_month.is_empty() {
            rule.by_set_pos.clear();
        }
        rule
    };
    let period = |value: &Rdate| {
        let days = (value.written_end() - 1).day() - value.start.written().day() + 1;
        Rdate::with_length(date(&value.start), value.end.as_ref().map(|_| i64::from(days.max(1)) * DAY))
    };
    Ok(Cow::Owned(RuleSet {
        start: set.start.as_ref().map(date),
        rules: set.rules.iter().map(rule).collect(),
        dates: set.dates.iter().map(period).collect(),
        exrules: set.exrules.iter().map(rule).collect(),
        exdates: set.exdates.iter().map(date).collect(),
    }))
}
