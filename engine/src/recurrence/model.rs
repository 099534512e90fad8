//! This module defines a recurrence, and builds the series that it stands for.
//!
//! A series normally takes its origin, from which INTERVAL and the parts that a rule leaves out come, from its start. An
//! *anchor* is a DTSTART among its lines that gives another origin. If a monthly series on the 31st is split on
//! 28 February 2026, the tail starts on the 28th. Its anchor of 31 January keeps the later occurrences on the 31st.

use std::borrow::Cow;
use std::rc::Rc;

use super::{RecurrenceError, TableRule, for_all_day};
use crate::cadence::Cadence;
use crate::rule::{Frequency, Rdate, Rule, RuleSet, Stamp};
use crate::series::{CandidateOrder, Occurrence, Series, SeriesBuilder, StartOccurs, Track};
use crate::time::{DAY, Day, Instant, SECOND, Wall, Zone, Zones};

/// A start, a zone, a length, and what makes it repeat. An all-day occurrence is held as its midnight in UTC.
#[derive(Clone)]
pub(crate) struct Recurrence<'a> {
    pub is_all_day: bool,
    /// The clock on which it repeats, which is UTC if it is all-day.
    pub zone: Zone,
    /// The name of its zone, which an all-day recurrence has too.
    pub zone_name: Cow<'a, str>,
    /// Where that name, and any TZID in its lines, is looked up.
    pub zones: &'a dyn Zones,
    /// The microseconds from the start to the end or, if it is all-day, to the start of the last day. `None` is no end.
    pub length: Option<i64>,
    /// How a row repeats by its columns. It is `None` beside an RRULE.
    pub table_rule: Option<TableRule<'a>>,
    /// The dates that are cancelled outside its lines.
    pub cancelled_days: Cow<'a, [Day]>,
    start: Instant,
    /// `None` if it has no lines. If it is all-day, they have only dates.
    lines: Option<Rc<RuleSet>>,
    /// These two follow from the start and the lines.
    first_day: Day,
    origin: Wall,
}

impl<'a> Recurrence<'a> {
    /// Returns one without an end that occurs once. It is timed in `zone`, or all-day if that is `None`.
    #[inline]
    pub fn once(start: Instant, zone: Option<Zone>, zone_name: Cow<'a, str>, zones: &'a dyn Zones) -> Recurrence<'a> {
        let is_all_day = zone.is_none();
        let zone = zone.unwrap_or(Zone::UTC);
        let origin = zone.wall(start);
        Recurrence {
            is_all_day,
            zone,
            zone_name,
            zones,
            length: None,
            table_rule: None,
            cancelled_days: Cow::Borrowed(&[]),
            start,
            lines: None,
            first_day: origin.day(),
            origin,
        }
    }

    /// Returns the same with its own copies of what it has borrowed from a row.
    pub fn into_owned(self, zones: &dyn Zones) -> Recurrence<'_> {
        let table_rule = self.table_rule.map(|rule| TableRule { rows: rule.rows.into_owned().into(), ..rule });
        let (zone_name, cancelled_days) = (self.zone_name.into_owned().into(), self.cancelled_days.into_owned().into());
        let Recurrence { is_all_day, zone, length, start, lines, first_day, origin, .. } = self;
        Recurrence {
            is_all_day,
            zone,
            zone_name,
            zones,
            length,
            table_rule,
            cancelled_days,
            start,
            lines,
            first_day,
            origin,
        }
    }

    pub fn start(&self) -> Instant {
        self.start
    }

    /// Returns the date of the start on its clock.
    pub fn first_day(&self) -> Day {
        self.first_day
    }

    /// Returns the anchor's date, or else the start's, at the start's time of day.
    pub fn origin(&self) -> Wall {
        self.origin
    }

    pub fn set_start(&mut self, start: Instant) -> Result<(), RecurrenceError> {
        self.start = start;
        self.find_origin()
    }

    pub fn set_lines(&mut self, lines: RuleSet) -> Result<(), RecurrenceError> {
        if lines.is_empty() {
            self.lines = None;
            return self.find_origin();
        }
        self.share_lines(Rc::new(lines.normalized()))
    }

    /// Does the same as [`Recurrence::set_lines`] with lines that have just been parsed, and copies them only if it must.
    pub fn share_lines(&mut self, mut lines: Rc<RuleSet>) -> Result<(), RecurrenceError> {
        if self.is_all_day
            && let Cow::Owned(dates_only) = for_all_day(&lines)?
        {
            lines = Rc::new(dates_only);
        }
        let moves_origin = lines.start.is_some() || self.anchor().is_some();
        self.lines = Some(lines);
        if moves_origin { self.find_origin() } else { Ok(()) }
    }

    /// Whether both have the same lines in memory, or none. A copy does until it is given lines.
    pub fn shares_lines_with(&self, other: &Recurrence) -> bool {
        self.lines.as_ref().map(Rc::as_ptr) == other.lines.as_ref().map(Rc::as_ptr)
    }

    fn anchor(&self) -> Option<&Stamp> {
        self.lines.as_ref()?.start.as_ref()
    }

    /// Sets the origin. With an anchor, it has the anchor's date. It has the anchor's time of day if that resolves to the
    /// start, and otherwise the start's.
    fn find_origin(&mut self) -> Result<(), RecurrenceError> {
        let (zone, start) = (self.zone.clone(), self.start);
        let on_clock = zone.wall(start);
        self.first_day = on_clock.day();
        self.origin = on_clock;
        if let Some(anchor) = self.anchor() {
            let instant = anchor.instant(&zone, 0, self.zones)?;
            let written = anchor.as_written();
            let anchor = if zone.instant(written) == instant { written } else { zone.wall(instant) };
            let wall = self.wall_of_start_at(anchor.time_of_day() + start.0.rem_euclid(SECOND));
            self.origin = anchor.day().midnight() + wall.time_of_day();
        }
        Ok(())
    }

    /// Returns the wall time with that time of day that resolves to the start, or else the one that clocks show. A gap
    /// may have moved the start past midnight.
    fn wall_of_start_at(&self, time_of_day: i64) -> Wall {
        let mut walls = [self.first_day, self.first_day - 1].into_iter().map(|day| day.midnight() + time_of_day);
        walls.find(|&wall| self.zone.instant(wall) == self.start).unwrap_or_else(|| self.zone.wall(self.start))
    }

    /// Returns the wall time of the start as the series has it. That may be in a gap: 02:30, where clocks show 03:30.
    pub fn start_wall(&self) -> Wall {
        // Where clocks skip a whole day, two dates resolve to the start.
        let is_origin = self.zone.instant(self.origin) == self.start;
        if is_origin { self.origin } else { self.wall_of_start_at(self.origin.time_of_day()) }
    }

    pub fn is_one_off(&self) -> bool {
        self.lines.is_none() && self.table_rule.is_none()
    }

    /// Whether it has an RRULE or a table rule.
    pub fn has_rule(&self) -> bool {
        self.table_rule.is_some() || !self.rules().is_empty()
    }

    pub fn lines(&self) -> Option<&RuleSet> {
        self.lines.as_deref()
    }

    /// Returns a copy of its lines, which may be empty.
    pub fn lines_to_edit(&self) -> RuleSet {
        self.lines().cloned().unwrap_or_default()
    }

    pub fn rules(&self) -> &[Rule] {
        self.lines().map_or(&[], |lines| &lines.rules)
    }

    pub fn exrules(&self) -> &[Rule] {
        self.lines().map_or(&[], |lines| &lines.exrules)
    }

    pub fn exdates(&self) -> &[Stamp] {
        self.lines().map_or(&[], |lines| &lines.exdates)
    }

    /// Returns the frequency of its table rule, or of its first RRULE.
    pub fn frequency(&self) -> Option<Frequency> {
        self.table_rule.as_ref().map(|rule| rule.frequency).or(self.rules().first().map(|rule| rule.frequency))
    }

    /// Whether a rule names its days, so that they do not come from the start.
    pub fn names_days(&self) -> bool {
        self.rules().iter().any(Rule::names_days) || self.table_rule.as_ref().is_some_and(TableRule::names_days)
    }

    /// Returns it without the last date of any rule. A count stays.
    pub fn without_until(&self) -> Result<Recurrence<'a>, RecurrenceError> {
        let mut endless = self.clone();
        endless.table_rule.iter_mut().for_each(|rule| rule.until = None);
        let mut lines = self.lines_to_edit();
        lines.rules.iter_mut().for_each(|rule| rule.until = None);
        endless.set_lines(lines).map(|()| endless)
    }

    #[inline]
    fn builder(&self) -> SeriesBuilder<'_> {
        SeriesBuilder {
            zone: &self.zone,
            start: self.start,
            first_day: self.first_day,
            origin: self.origin,
            start_occurs: StartOccurs::Always,
            order: CandidateOrder::ByInstant,
        }
    }

    pub fn cadence(&self, rule: &Rule) -> Option<Cadence> {
        self.builder().cadence(rule)
    }

    /// Returns the cadence of its table rule, or of its RRULE if it has just one.
    pub fn only_cadence(&self) -> Option<Cadence> {
        match self.rules() {
            [] => self.table_rule.as_ref()?.cadence(self.origin),
            [rule] => self.cadence(rule),
            _ => None,
        }
    }

    /// Returns the track of an RRULE after the start. The start counts toward COUNT, whether or not it fits the rule.
    pub fn rule_track(&self, rule: &Rule) -> Option<Track> {
        self.builder().rule_track(rule)
    }

    pub fn exrule_track(&self, rule: &Rule) -> Option<Track> {
        self.builder().track_from_start(rule)
    }

    #[inline]
    pub fn table_track(&self) -> Option<Track> {
        let rule = self.table_rule.as_ref()?;
        Some(self.builder().track_after_start(rule.cadence(self.origin)?, rule.ends()))
    }

    pub fn series(&self) -> Result<Series, RecurrenceError> {
        let length = self.length.unwrap_or(0).max(0);
        let mut series = match self.lines() {
            Some(lines) => self.builder().build(lines, length, self.zones)?,
            None => Series::new(self.zone.clone(), self.start, length),
        };
        if let Some(rule) = &self.table_rule {
            series.includes_start = rule.count.is_none_or(|count| count > 0);
            series.tracks = self.table_track().map_or_else(Vec::new, |track| vec![track]);
        }
        if self.is_all_day {
            // The length of an all-day occurrence goes only to the start of its last day.
            series.map_rdate_lengths(|length| Some(length - DAY));
        }
        series.exclude_days(self.cancelled_days.to_vec());
        Ok(series)
    }

    /// Returns the series of the start and one track alone.
    pub fn series_of_track(&self, track: Option<Track>) -> Series {
        Series { tracks: track.into_iter().collect(), ..Series::new(self.zone.clone(), self.start, 0) }
    }

    /// Returns a wall time as its lines have it: without a TZID, so that it follows a change of the zone.
    pub fn stamp_of_wall(&self, wall: Wall) -> Stamp {
        if self.is_all_day { Stamp::Date(wall.day()) } else { Stamp::Wall(wall.whole_second()) }
    }

    /// Returns an instant as its lines have it. That is a wall time, which stays right if the zone's rules change, unless
    /// no wall time resolves to the instant.
    pub fn stamp(&self, instant: Instant) -> Stamp {
        let wall = self.zone.wall(instant);
        if self.zone.instant(wall) == instant { self.stamp_of_wall(wall) } else { Stamp::Utc(instant.whole_second()) }
    }

    /// Returns the instant that a stamp of its lines means. A date is its midnight.
    pub fn instant_of(&self, stamp: &Stamp) -> Result<Instant, RecurrenceError> {
        crate::interrupt::poll();
        Ok(stamp.instant(&self.zone, 0, self.zones)?)
    }

    /// Returns the fraction of a second that the start has, and that a stamp cannot write.
    pub fn fraction_of_second(&self) -> i64 {
        self.start - self.start.whole_second()
    }

    /// Returns an occurrence as a value of RDATE.
    pub fn rdate(&self, occurrence: Occurrence) -> Rdate {
        let last_day = if self.is_all_day { DAY } else { 0 };
        Rdate::with_length(self.stamp(occurrence.start), occurrence.own_length.map(|length| length + last_day))
    }

    /// Returns the date of `instant` on its clock.
    pub fn day_of(&self, instant: Instant) -> Day {
        self.zone.wall(instant).day()
    }
}
