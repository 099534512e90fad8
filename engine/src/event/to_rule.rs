//! A row as plain RFC 5545 lines that give the same starts, to this engine and to other readers alike.

use std::rc::Rc;

use super::{Event, EventError, ParsedEvent, patterns};
use crate::cadence::Cadence;
use crate::rule::{ByDay, Frequency, MAX_RULE_BYTES, Rdate, Rule, RuleError, RuleSet, Stamp, Until};
use crate::series::{Occurrence, Series, Start, Track};
use crate::time::{DAY, Day, DayPick, Instant, Wall, Weekday, Window, Zones, zone_name};

/// More EXDATE values than this for one cancelled day are written as its date.
const MOST_TIMES_OF_A_DAY: usize = 1440;

/// A rule without its end, the wall time that its periods count from, and the track whose end it has.
struct Plain {
    rule: Rule,
    origin: Wall,
    track: Track,
    /// Whether the track's count is this rule's alone.
    counts_alone: bool,
}

impl Event<'_> {
    /// The row as lines of RFC 5545, or `None` if it has no start. Fractions of a second are left out.
    pub fn to_rule(&self, zones: &dyn Zones) -> Result<Option<String>, EventError> {
        self.first().map(|_| Ok(self.to_rule_set(zones)?.to_text()?)).transpose()
    }

    pub(crate) fn to_rule_set(&self, zones: &dyn Zones) -> Result<RuleSet, EventError> {
        let event = Event { starts_at: self.starts_at.map(Instant::whole_second), ..self.clone() };
        let parsed = ParsedEvent::of(&event, zones)?;
        if !parsed.day_of(parsed.first.start).is_supported() {
            return Err(EventError::StartOutOfRange(parsed.first.columns().0));
        }
        Writer::new(&parsed, zones)?.write(zones)
    }
}

/// Names the times of one series.
pub(crate) struct Writer<'a> {
    parsed: &'a ParsedEvent<'a>,
    series: Series,
    /// The TZID, where times are not written in UTC.
    zone_name: Option<Rc<str>>,
}

impl<'a> Writer<'a> {
    pub fn new(parsed: &'a ParsedEvent<'a>, zones: &dyn Zones) -> Result<Writer<'a>, EventError> {
        let zone_name = zone_name::tzid_for(parsed.event.zone_name(), zones);
        Ok(Writer { parsed, series: parsed.series(zones)?, zone_name })
    }

    fn at_wall(&self, wall: Wall) -> Stamp {
        match &self.zone_name {
            _ if self.parsed.first.all_day => Stamp::Date(wall.day()),
            Some(name) => Stamp::Zoned(name.clone(), wall),
            None => Stamp::Utc(wall.in_utc()),
        }
    }

    /// An instant as the wall time that the series has for it, or in UTC where no wall time means it.
    pub fn stamp(&self, instant: Instant) -> Stamp {
        self.stamp_as(self.series.wall_of(instant), instant)
    }

    /// As [`Writer::stamp`], with the wall time that clocks show.
    pub fn stamp_shown(&self, instant: Instant) -> Stamp {
        self.stamp_as(self.series.zone.wall(instant), instant)
    }

    fn stamp_as(&self, wall: Wall, instant: Instant) -> Stamp {
        if self.series.zone.instant(wall) == instant { self.at_wall(wall) } else { Stamp::Utc(instant) }
    }

    fn write(&self, zones: &dyn Zones) -> Result<RuleSet, EventError> {
        let Writer { parsed, series, .. } = self;
        let of_rule = |rule: &Rule, track: Option<Track>| {
            let rule = Rule { count: None, until: None, ..rule.clone() }.spelt_out(parsed.origin.day());
            Some(Plain { rule, origin: parsed.origin, track: track?, counts_alone: true })
        };
        let occurs = |plain: &Plain| series.first_of(&plain.track, Window::ALL).is_some();
        let rules = parsed.rules().iter().filter_map(|rule| of_rule(rule, parsed.rule_track(rule)));
        let rules: Vec<Plain> = rules.chain(self.table_rules()).filter(occurs).collect();
        let exrules = parsed.exrules().iter().filter_map(|rule| of_rule(rule, parsed.exrule_track(rule)));
        let exrules: Vec<Plain> = exrules.filter(occurs).collect();

        // Plain lines have no anchor. Where the row's start is out of phase, the first candidate must be DTSTART.
        let start = parsed.start_wall();
        let first_candidate = rules.iter().filter_map(|plain| series.first_of(&plain.track, Window::ALL)).min();
        let in_phase = |&dtstart: &Wall| {
            let cadence = |plain: &Plain, origin: Wall| Cadence::of_rule(&plain.rule, origin, origin.day());
            let alike = |plain| {
                cadence(plain, dtstart)
                    .zip(cadence(plain, plain.origin))
                    .is_some_and(|(a, b)| a.same_from(dtstart.day(), &b))
            };
            rules.iter().chain(&exrules).all(alike)
        };
        let Some(dtstart) =
            [Some(start), first_candidate.map(|first| series.wall_of(first))].into_iter().flatten().find(in_phase)
        else {
            return self.list_dates();
        };

        let period = |length: Option<i64>| length.filter(|_| !parsed.first.all_day);
        // An EXRULE does not reach back before DTSTART.
        let is_kept = |date: &&Occurrence| exrules.is_empty() || series.occurs_at(date.start);
        let mut set = RuleSet {
            start: Some(if rules.is_empty() && exrules.is_empty() {
                self.stamp(series.start)
            } else {
                self.at_wall(dtstart)
            }),
            rules: rules.iter().map(|plain| self.with_end(plain, dtstart, 1)).collect(),
            dates: series
                .dates
                .iter()
                .filter(is_kept)
                .map(|date| Rdate::with_length(self.stamp(date.start), period(date.own_length)))
                .collect(),
            exrules: exrules.iter().map(|plain| self.with_end(plain, dtstart, 0)).collect(),
            exdates: self.exdates(),
        };
        self.mend_edges(&mut set, dtstart, zones)?;
        Ok(set.tidy())
    }

    /// The columns and pattern rows as rules.
    fn table_rules(&self) -> Vec<Plain> {
        let ParsedEvent { event, origin, .. } = self.parsed;
        let (Some((frequency, interval)), Some(track)) = (self.parsed.table, self.parsed.table_track()) else {
            return Vec::new();
        };
        let day = origin.day();
        let picks = || patterns::picks(&event.patterns, frequency == Frequency::Yearly, day).into_iter();
        let rules: Vec<(Rule, Wall)> = match frequency {
            Frequency::Yearly => {
                // A year of the tables begins in the start's month, so earlier months fall in the next calendar year.
                let picks = picks().map(|(months, pick)| (months.trailing_zeros() + 1, pick));
                let (next_year, this_year): (Vec<(u32, DayPick)>, Vec<_>) =
                    picks.partition(|&(month, _)| interval > 1 && month < day.month().number());
                let new_year = Day::new_year(day.month().year() + 1).midnight() + origin.time_of_day();
                let groups =
                    [(this_year, *origin), (next_year, new_year)].into_iter().filter(|group| !group.0.is_empty());
                groups
                    .flat_map(|(picks, origin)| Rule::yearly(&picks).into_iter().map(move |rule| (rule, origin)))
                    .collect()
            }
            Frequency::Monthly => Rule::monthly(&picks().map(|pick| pick.1).collect::<Vec<_>>())
                .into_iter()
                .map(|rule| (rule, *origin))
                .collect(),
            Frequency::Weekly => {
                let weekdays = patterns::weekdays(&event.patterns, day);
                let by_day: Vec<ByDay> =
                    Weekday::all().filter(|day| weekdays & day.bit() != 0).map(ByDay::every).collect();
                let blocks_matter = interval > 1 && weekdays & (day.weekday().bit() - 1) != 0;
                let week_start = if blocks_matter { day.weekday() } else { Weekday::MONDAY };
                vec![(Rule { by_day, week_start, ..Rule::new(frequency, 1) }, *origin)]
            }
            _ => vec![(Rule::new(frequency, 1), *origin)],
        };
        let counts_alone = rules.len() == 1;
        let plain =
            |(rule, origin)| Plain { rule: Rule { interval, ..rule }, origin, track: track.clone(), counts_alone };
        rules.into_iter().map(plain).collect()
    }

    /// The rule with its end. Readers agree on COUNT only where DTSTART is the rule's first candidate.
    fn with_end(&self, plain: &Plain, dtstart: Wall, used_by_start: u64) -> Rule {
        let Plain { track, rule, .. } = plain;
        let zone = &self.series.zone;
        let last = track.last_wall(Wall::MAX);
        let count_ends_it = last < track.ends.wall.min(Wall::LAST) || track.ends.wall == Wall::MAX;
        let fits = dtstart == self.parsed.start_wall() && track.cadence.between(dtstart, dtstart).next().is_some();
        if let Some(count) = track.ends.count.filter(|_| count_ends_it && plain.counts_alone)
            && fits
            && self.shift_near(self.series.start) == 0
        {
            return Rule { count: Some(count + used_by_start), ..rule.clone() };
        }
        let instant = track.ends.instant.min(if last < Wall::LAST { zone.instant(last) } else { Instant::MAX });
        let until = match self.parsed.first.all_day {
            _ if instant.utc() > Wall::LAST => None,
            true => Some(Until::Date(instant.utc().day())),
            false => Some(Until::Utc(instant.whole_second())),
        };
        Rule { until, ..rule.clone() }
    }

    fn exdates(&self) -> Vec<Stamp> {
        let everything = Series { excluding_tracks: Vec::new(), ..self.series.uncancelled() };
        let mut dates: Vec<Stamp> = self.series.excluded_times.iter().map(|&time| self.stamp(time)).collect();
        for &day in self.series.excluded_days.iter().filter(|day| day.is_supported()) {
            crate::interrupt::poll();
            let starts: Vec<Instant> =
                everything.starts(self.parsed.instants_of(day)).take(MOST_TIMES_OF_A_DAY + 1).collect();
            match starts.len() {
                0..=MOST_TIMES_OF_A_DAY => dates.extend(starts.into_iter().map(|start| self.stamp(start))),
                _ => dates.push(Stamp::Date(day)),
            }
        }
        dates
    }

    /// How far the zone's clocks move within two days of `instant`.
    fn shift_near(&self, instant: Instant) -> i64 {
        let offset = |instant: Instant| self.series.zone.segment(instant).offset;
        (offset(instant + 2 * DAY) - offset(instant - 2 * DAY)).abs()
    }

    /// Adds the dates by which the lines differ from the row where a rule begins or ends: a start that fits no rule,
    /// and candidates that a change of offset moves across a start or an UNTIL.
    fn mend_edges(&self, set: &mut RuleSet, dtstart: Wall, zones: &dyn Zones) -> Result<(), EventError> {
        let written = set.series(Start::default(), zones)?;
        let ends = set.rules.iter().chain(&set.exrules).filter_map(|rule| Some(rule.until?.stamp().written().in_utc()));
        let edges: Vec<Instant> = ends.filter(|&end| self.shift_near(end) != 0).chain([self.series.start]).collect();
        for edge in edges {
            let window = Window { from: edge - self.shift_near(edge), to: edge + self.shift_near(edge) };
            let (wanted, given): (Vec<_>, Vec<_>) =
                (self.series.starts(window).collect(), written.starts(window).collect());
            let only_in = |these: &[Instant], those: &[Instant]| -> Vec<Stamp> {
                these
                    .iter()
                    .filter(|start| those.binary_search(start).is_err())
                    .map(|&start| self.stamp(start))
                    .collect()
            };
            set.dates.extend(only_in(&wanted, &given).into_iter().map(Rdate::from));
            set.exdates.extend(only_in(&given, &wanted));
        }
        // Other readers take DTSTART for an occurrence, whether it fits or not.
        let instant = self.series.zone.instant(dtstart);
        if !set.rules.is_empty() && !self.series.occurs_at(instant) {
            set.exdates.push(self.stamp(instant));
        }
        Ok(())
    }

    /// Every occurrence by itself, for a series that no rules can say.
    fn list_dates(&self) -> Result<RuleSet, EventError> {
        let series = &self.series;
        let mut set = RuleSet { start: Some(self.stamp(series.start)), ..RuleSet::default() };
        for occurrence in series.occurrences(Window::ALL).filter(|occurrence| occurrence.start != series.start) {
            let length = occurrence.own_length.filter(|_| !self.parsed.first.all_day);
            set.dates.push(Rdate::with_length(self.stamp(occurrence.start), length));
            if set.dates.len() > MAX_RULE_BYTES / 8 {
                return Err(RuleError::TooLong(set.dates.len() * 9).into());
            }
        }
        set.exdates.extend(set.start.clone().filter(|_| !series.occurs_at(series.start)));
        Ok(set.tidy())
    }
}
