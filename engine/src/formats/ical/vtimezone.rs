//! This module builds a zone from a VTIMEZONE (RFC 5545 §3.6.5), and writes a VTIMEZONE or a POSIX string for a zone.
//!
//! A VTIMEZONE is a list of *observances*, its STANDARD and DAYLIGHT components. Each gives an offset and its *onsets*,
//! the times from which that offset applies. New York's summer time has an onset on 8 March 2026 at 02:00.

use indexmap::IndexMap;

use super::component::Component;
use crate::cadence::Cadence;
use crate::rule::{ByDay, Frequency, Rdate, Rule, RuleSet, Stamp};
use crate::rule_writer::year_day;
use crate::series::{Series, Start};
use crate::time::zone_name::posix_fixed;
use crate::time::{
    DAY, Day, DayPick, HOUR, Instant, Moment, TimeOfDay, Wall, Zone, ZoneRules, ZoneSegment, offset_text, parse_offset,
};

/// The year up to which zones are compared and written. It is 28 years after the last change that any zone lists by
/// date, since every kind of year comes up in 28 years.
pub(super) const HORIZON_YEAR: i32 = 2130;

/// A definition with more rules than this is not read. The whole history of a real zone takes a few dozen.
const MAX_RULES: usize = 1000;

/// An instant from which a zone has an offset.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Onset {
    at: Instant,
    offset: i64,
}

/// The STANDARD and DAYLIGHT components of a VTIMEZONE.
#[derive(Default)]
pub(super) struct Observances {
    /// Each DTSTART and RDATE, in order.
    listed: Vec<Onset>,
    /// The onsets of each RRULE, with their offset.
    from_rules: Vec<(Series, i64)>,
    /// The earliest DTSTART, and the offset before it. Without one, they make no zone.
    pub beginning: Option<(Instant, i64)>,
}

impl Observances {
    /// Returns the observances of a VTIMEZONE, or `None` unless all of it can be read.
    pub fn of(definition: &Component) -> Option<Observances> {
        let mut observances = Observances::default();
        for child in definition.children.iter().filter(|child| ["STANDARD", "DAYLIGHT"].contains(&&*child.name)) {
            observances.add(child)?;
        }
        observances.listed.sort_unstable();
        Some(observances)
    }

    fn add(&mut self, component: &Component) -> Option<()> {
        let to = parse_offset(component.value("TZOFFSETTO")?)?;
        let from = component.value("TZOFFSETFROM").map_or(Some(to), parse_offset)?;
        let start = Stamp::parse(component.value("DTSTART")?, None)?.as_written();
        let zone = Zone::fixed(from);
        let first = zone.instant(start);
        if self.beginning.is_none_or(|(earliest, _)| first < earliest) {
            self.beginning = Some((first, from));
        }
        self.listed.push(Onset { at: first, offset: to });
        for text in component.all("RDATE").flat_map(|date| date.line.value.split(',')) {
            crate::interrupt::poll();
            let at = Rdate::parse(text, None)?.start.instant(&zone, start.time_of_day(), &zone).ok()?;
            self.listed.push(Onset { at, offset: to });
        }
        for property in component.all("RRULE") {
            let rule = Rule::parse_allowing_count_and_until(property.line.value).ok()?;
            if self.from_rules.len() == MAX_RULES || !has_few_onsets(&rule, start) {
                return None;
            }
            let set = RuleSet { rules: vec![rule], ..RuleSet::default() };
            let onsets = set.series(Start { time: Some(Moment::Wall(start)), zone: Some("") }, &zone).ok()?;
            self.from_rules.push((onsets, to));
        }
        Some(())
    }

    /// Returns about how much memory its zone takes, with the changes of a century cached.
    pub fn bytes(&self) -> usize {
        4096 + 64 * self.listed.len() + 6144 * self.from_rules.len()
    }
}

/// Whether a rule is yearly and Gregorian, with at most twelve changes a year. No real zone has another kind,
/// which could give millions of changes.
fn has_few_onsets(rule: &Rule, start: Wall) -> bool {
    let midyear = Day::new_year(2001).midnight() + 180 * DAY;
    let in_a_year = |cadence: Cadence| cadence.count_at_most(midyear, midyear);
    rule.frequency == Frequency::Yearly
        && rule.has_gregorian_dates()
        && Cadence::of_rule(rule, start, start.day()).map_or(0, in_a_year) <= 12
}

impl ZoneRules for Observances {
    fn offset_at(&self, instant: Instant) -> i64 {
        let listed = self.listed[..self.listed.partition_point(|onset| onset.at <= instant)].last().copied();
        let latest =
            |&(ref onsets, offset): &(Series, i64)| Some(Onset { at: onsets.previous_before(instant + 1)?, offset });
        match self.from_rules.iter().filter_map(latest).chain(listed).max() {
            Some(onset) => onset.offset,
            None => self.beginning.map_or(0, |(_, offset)| offset),
        }
    }

    fn next_change(&self, after: Instant, _limit: Instant) -> Option<Instant> {
        crate::interrupt::poll();
        let listed = self.listed.get(self.listed.partition_point(|onset| onset.at <= after)).map(|onset| onset.at);
        self.from_rules.iter().filter_map(|(onsets, _)| onsets.next_after(after)).chain(listed).min()
    }
}

/// Returns the wall times at which clocks change, by the offsets before and after, such as New York's -05:00 and -04:00.
/// Each is in the offset before it.
fn changes_by_offsets(zone: &Zone, from: Instant, to: Instant) -> IndexMap<(i64, i64), Vec<Wall>> {
    let mut groups: IndexMap<(i64, i64), Vec<Wall>> = IndexMap::new();
    for ZoneSegment { start, offset, offset_before, .. } in zone.changes(from, to) {
        groups.entry((offset_before, offset)).or_default().push(start.utc() + offset_before);
    }
    groups
}

/// Returns a yearly rule that gives at least the last 28 of these changes, if they continue up to `end`. It comes with
/// the index of the first that it gives.
fn final_rule(walls: &[Wall], end: Instant) -> Option<(Rule, usize)> {
    let last = *walls.last().filter(|last| end - last.in_utc() < 400 * DAY)?;
    let day = last.day();
    let (_, month, date) = day.ymd();
    let in_month = Rule { by_month: vec![month as i16], ..Rule::new(Frequency::Yearly, 1) };
    let on = |nth| vec![ByDay { nth, weekday: day.weekday() }];
    let week = |first: i16| (first..first + 7).collect::<Vec<i16>>();
    let day_of_year = year_day(month, DayPick::Clamped(date as i8))?;
    let date = date as i16;

    // These are "the last Sunday" or "the second Sunday", a fixed date, and "the Sunday from the 9th on".
    let by_position = [-1, (date + 6) / 7].map(|nth| Rule { by_day: on(nth), ..in_month.clone() });
    let by_date = Rule { by_month_day: vec![date], ..in_month.clone() };
    let by_week_of_month = ((date - 6).max(1)..=date.min(25)).map(|first| Rule {
        by_month_day: week(first),
        by_day: on(0),
        ..in_month.clone()
    });
    let by_week_of_year = (day_of_year - 6..=day_of_year)
        .filter(|first| !week(*first).contains(&0) && first.abs() < 360)
        .map(|first| Rule { by_year_day: week(first), by_day: on(0), ..Rule::new(Frequency::Yearly, 1) });
    let mut proposals = by_position.into_iter().chain([by_date]).chain(by_week_of_month).chain(by_week_of_year);

    proposals.find_map(|rule| {
        let given: Vec<Wall> = Cadence::of_rule(&rule, last, day)
            .map_or_else(Vec::new, |cadence| cadence.between(walls[0], last).collect());
        let matching = given.iter().rev().zip(walls.iter().rev()).take_while(|(given, wall)| given == wall).count();
        (matching >= 28).then(|| (rule, walls.len() - matching))
    })
}

/// Returns the lines of a VTIMEZONE that has the offsets of `zone` from `since` on.
pub(super) fn lines_for_zone(tzid: &str, zone: &Zone, since: Instant) -> Vec<String> {
    let year = since.utc().day().month().year().clamp(2, 9960);
    let from = Instant::new_year(year - 1) + DAY;
    let end = Instant::new_year(HORIZON_YEAR.max(year + 30));
    let mut lines = vec!["BEGIN:VTIMEZONE".to_owned(), format!("TZID:{}", super::text::escape(tzid))];
    let mut push_observance = |is_summer: bool, from: i64, to: i64, first: Wall, more: Vec<String>| {
        let name = if is_summer { "DAYLIGHT" } else { "STANDARD" };
        lines.extend([format!("BEGIN:{name}"), Stamp::Wall(first).line("DTSTART")]);
        let [from, to] = [from, to].map(|offset| offset_text(offset).replace(':', ""));
        lines.extend([format!("TZOFFSETFROM:{from}"), format!("TZOFFSETTO:{to}")]);
        lines.extend(more.into_iter().chain([format!("END:{name}")]));
    };
    let groups = changes_by_offsets(zone, from, end);
    let offset = zone.segment(from).offset;
    push_observance(groups.first().is_some_and(|((from, to), _)| to < from), offset, offset, from.utc(), Vec::new());
    for (&(from, to), walls) in &groups {
        let is_summer = to > from && groups.keys().any(|&(_, back_to)| back_to == from);
        let rule = final_rule(walls, end);
        let (listed, from_rules) = walls.split_at(rule.as_ref().map_or(walls.len(), |(_, first)| *first));
        if let Some(&first) = listed.first() {
            let dates = listed.iter().filter(|_| listed.len() > 1).map(|&wall| Stamp::Wall(wall).line("RDATE"));
            push_observance(is_summer, from, to, first, dates.collect());
        }
        if let Some((rule, _)) = rule {
            push_observance(is_summer, from, to, from_rules[0], vec![format!("RRULE:{rule}")]);
        }
    }
    lines.push("END:VTIMEZONE".into());
    lines
}

/// Returns a POSIX string that has the offsets of `zone` from `year` on, if the zone has two changes a year by rules
/// that POSIX can express.
pub(super) fn posix_string(zone: &Zone, year: i32) -> Option<String> {
    let (from, end) = (Instant::new_year(year), Instant::new_year(year + 30));
    let groups = Vec::from_iter(changes_by_offsets(zone, from, end).sorted_by(|one, _, other, _| one.cmp(other)));
    let [((winter, summer), spring), (_, autumn)] = &groups[..] else { return None };
    let date = |walls: &[Wall]| {
        let (rule, _) = final_rule(walls, end)?;
        let mut time = walls.last()?.time_of_day();
        let month = *rule.by_month.first()?;
        let date = match (&rule.by_day[..], &rule.by_month_day[..]) {
            ([day], []) => format!("M{month}.{}.{}", if day.nth < 0 { 5 } else { day.nth }, (day.weekday.0 + 1) % 7),
            // "The Sunday from the 9th on" is a day after the second Saturday.
            ([day], [first, ..]) => {
                let days_later = (first - 1) % 7;
                time += i64::from(days_later) * DAY;
                format!("M{month}.{}.{}", (first - 1) / 7 + 1, (i16::from(day.weekday.0) + 8 - days_later) % 7)
            }
            ([], [date]) => format!("J{}", Day::from_ymd(2001, month as u32, *date as u32)? - Day::new_year(2001) + 1),
            _ => return None,
        };
        Some(format!("{date}/{}{}", time / HOUR, &TimeOfDay(time % HOUR).to_short_string()[2..]))
    };
    Some(format!("{}{},{},{}", posix_fixed(*winter), posix_fixed(*summer), date(spring)?, date(autumn)?))
}
