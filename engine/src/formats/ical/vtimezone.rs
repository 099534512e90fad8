//! VTIMEZONE (RFC 5545 §3.6.5): a zone from its definition, and a definition from a zone.

use super::component::Component;
use crate::cadence::Cadence;
use crate::rule::{ByDay, Frequency, Rdate, Rule, RuleSet, Stamp};
use crate::rule_writer::year_day;
use crate::series::{Series, Start};
use crate::time::zone_name::posix_fixed;
use crate::time::{DAY, Day, DayPick, HOUR, Instant, Moment, SECOND, Segment, TimeOfDay, Wall, Zone, ZoneRules};

/// Past the last change that any zone has listed by date, by 28 years, in which every kind of year comes up.
pub(super) const HORIZON_YEAR: i32 = 2130;

pub(super) fn new_year(year: i32) -> Instant {
    Day::new_year(year).midnight().in_utc()
}

/// A definition with more rules than this is not read. The whole history of a real zone takes a few dozen.
const MOST_RULES: usize = 1000;

/// An instant from which a zone has the offset `to`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Onset {
    at: Instant,
    to: i64,
}

/// The STANDARD and DAYLIGHT components of a VTIMEZONE.
#[derive(Default)]
pub(super) struct Observances {
    /// Each DTSTART and RDATE, in order.
    listed: Vec<Onset>,
    /// The onsets of each RRULE, with the offset that they bring.
    ruled: Vec<(Series, i64)>,
    /// The earliest DTSTART, and the offset before it.
    beginning: Option<(Instant, i64)>,
}

fn parse_offset(text: &str) -> Option<i64> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text).replace(':', "");
    let field = |at: usize, end: i64| {
        digits.get(at..at + 2).map_or(Some(0), |field| field.parse().ok().filter(|n| (0..end).contains(n)))
    };
    let seconds =
        matches!(digits.len(), 2 | 4 | 6).then_some(field(0, 24)? * 3600 + field(2, 60)? * 60 + field(4, 60)?)?;
    Some(if text.starts_with('-') { -seconds } else { seconds } * SECOND)
}

impl Observances {
    /// Reads a VTIMEZONE. Returns `None` unless all of it can be read.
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
        let start = Stamp::parse(component.value("DTSTART")?, None)?.written();
        let zone = Zone::fixed(from);
        let first = zone.instant(start);
        if self.beginning.is_none_or(|(earliest, _)| first < earliest) {
            self.beginning = Some((first, from));
        }
        self.listed.push(Onset { at: first, to });
        for text in component.all("RDATE").flat_map(|date| date.line.value.split(',')) {
            crate::interrupt::poll();
            let at = Rdate::parse(text, None)?.start.instant(&zone, start.time_of_day(), &zone).ok()?;
            self.listed.push(Onset { at, to });
        }
        for property in component.all("RRULE") {
            let rule = Rule::parse_with_both_ends(property.line.value).ok()?;
            if self.ruled.len() == MOST_RULES || !is_rare(&rule, start) {
                return None;
            }
            let set = RuleSet { rules: vec![rule], ..RuleSet::default() };
            self.ruled.push((set.series(Start { time: Some(Moment::Wall(start)), zone: Some("") }, &zone).ok()?, to));
        }
        Some(())
    }

    pub fn is_empty(&self) -> bool {
        self.listed.is_empty()
    }

    /// Returns about how much memory its zone takes, with the changes of a century cached.
    pub fn bytes(&self) -> usize {
        4096 + 64 * self.listed.len() + 6144 * self.ruled.len()
    }
}

/// Whether a rule is yearly, with a dozen changes at most. No zone has had another, which could give millions.
fn is_rare(rule: &Rule, start: Wall) -> bool {
    let midyear = Day::new_year(2001).midnight() + 180 * DAY;
    let in_a_year = |cadence: Cadence| cadence.count_at_most(midyear, midyear);
    rule.frequency == Frequency::Yearly && Cadence::of_rule(rule, start, start.day()).map_or(0, in_a_year) <= 12
}

impl ZoneRules for Observances {
    fn offset_at(&self, instant: Instant) -> i64 {
        let listed = self.listed[..self.listed.partition_point(|onset| onset.at <= instant)].last().copied();
        let latest = |(onsets, to): &(Series, i64)| Some(Onset { at: onsets.previous_before(instant + 1)?, to: *to });
        match self.ruled.iter().filter_map(latest).chain(listed).max() {
            Some(onset) => onset.to,
            None => self.beginning.map_or(0, |(_, offset)| offset),
        }
    }

    fn next_change(&self, after: Instant, _limit: Instant) -> Option<Instant> {
        crate::interrupt::poll();
        let listed = self.listed.get(self.listed.partition_point(|onset| onset.at <= after)).map(|onset| onset.at);
        self.ruled.iter().filter_map(|(onsets, _)| onsets.next_after(after)).chain(listed).min()
    }
}

/// The changes of a zone from one offset to another, by the wall time before each.
struct Changes {
    from: i64,
    to: i64,
    walls: Vec<Wall>,
}

impl Changes {
    fn of(zone: &Zone, from: Instant, to: Instant) -> Vec<Changes> {
        let mut kinds: Vec<Changes> = Vec::new();
        for Segment { start, offset, offset_before, .. } in zone.changes(from, to) {
            let wall = start.utc() + offset_before;
            match kinds.iter_mut().find(|kind| (kind.from, kind.to) == (offset_before, offset)) {
                Some(kind) => kind.walls.push(wall),
                None => kinds.push(Changes { from: offset_before, to: offset, walls: vec![wall] }),
            }
        }
        kinds
    }

    /// The rule that gives the last 28 changes and more, if they go on to `end`, and the first change that it gives.
    fn final_rule(&self, end: Instant) -> Option<(Rule, usize)> {
        let last = *self.walls.last().filter(|last| end - last.in_utc() < 400 * DAY)?;
        let (day, (_, month, date)) = (last.day(), last.day().ymd());
        let in_month = Rule { by_month: vec![month as i16], ..Rule::new(Frequency::Yearly, 1) };
        let on = |nth| vec![ByDay { nth, weekday: day.weekday() }];
        let week = |first: i16| (first..first + 7).collect::<Vec<i16>>();
        let (date, of_year) = (date as i16, year_day(month, DayPick::Clamped(date as i8))?);
        let candidates = [-1, (date + 6) / 7].map(|nth| Rule { by_day: on(nth), ..in_month.clone() }).into_iter();
        let candidates = candidates
            .chain([Rule { by_month_day: vec![date], ..in_month.clone() }])
            .chain(((date - 6).max(1)..=date.min(25)).map(|first| Rule {
                by_month_day: week(first),
                by_day: on(0),
                ..in_month.clone()
            }))
            .chain(
                (of_year - 6..=of_year)
                    .filter(|first| !week(*first).contains(&0) && first.abs() < 360)
                    .map(|first| Rule { by_year_day: week(first), by_day: on(0), ..Rule::new(Frequency::Yearly, 1) }),
            );
        let reach = |rule: &Rule| {
            let given: Vec<Wall> = Cadence::of_rule(rule, last, day)
                .map_or_else(Vec::new, |cadence| cadence.between(self.walls[0], last).collect());
            given.iter().rev().zip(self.walls.iter().rev()).take_while(|(given, wall)| given == wall).count()
        };
        candidates
            .map(|rule| (reach(&rule), rule))
            .find(|(reach, _)| *reach >= 28)
            .map(|(reach, rule)| (rule, self.walls.len() - reach))
    }
}

fn offset_text(offset: i64) -> String {
    let text = TimeOfDay(offset.abs().min(DAY - SECOND)).short().replace(':', "");
    format!("{}{text}", if offset < 0 { '-' } else { '+' })
}

/// The lines of a VTIMEZONE that is right from `since` on.
pub(super) fn definition(tzid: &str, zone: &Zone, since: Instant) -> Vec<String> {
    let year = since.utc().day().month().year().clamp(2, 9960);
    let (from, end) = (new_year(year - 1) + DAY, new_year(HORIZON_YEAR.max(year + 30)));
    let mut lines = vec!["BEGIN:VTIMEZONE".to_owned(), format!("TZID:{}", super::text::escape(tzid))];
    let mut observance = |is_summer: bool, from: i64, to: i64, first: Wall, more: Vec<String>| {
        let name = if is_summer { "DAYLIGHT" } else { "STANDARD" };
        lines.extend([format!("BEGIN:{name}"), Stamp::Wall(first).line("DTSTART")]);
        lines.extend([format!("TZOFFSETFROM:{}", offset_text(from)), format!("TZOFFSETTO:{}", offset_text(to))]);
        lines.extend(more.into_iter().chain([format!("END:{name}")]));
    };
    let (kinds, offset) = (Changes::of(zone, from, end), zone.segment(from).offset);
    observance(kinds.first().is_some_and(|kind| kind.to < kind.from), offset, offset, from.utc(), Vec::new());
    for kind in &kinds {
        let is_summer = kind.to > kind.from && kinds.iter().any(|back| back.to == kind.from);
        let rule = kind.final_rule(end);
        let (listed, ruled) = kind.walls.split_at(rule.as_ref().map_or(kind.walls.len(), |rule| rule.1));
        if let Some(&first) = listed.first() {
            let dates = listed.iter().filter(|_| listed.len() > 1).map(|&wall| Stamp::Wall(wall).line("RDATE"));
            observance(is_summer, kind.from, kind.to, first, dates.collect());
        }
        if let Some((rule, _)) = rule {
            observance(is_summer, kind.from, kind.to, ruled[0], vec![format!("RRULE:{rule}")]);
        }
    }
    lines.push("END:VTIMEZONE".into());
    lines
}

/// A POSIX zone that goes on as `zone` does from `year`, if it has two changes a year by rules that POSIX can say.
pub(super) fn posix(zone: &Zone, year: i32) -> Option<String> {
    let end = new_year(year + 30);
    let mut kinds = Changes::of(zone, new_year(year), end);
    kinds.sort_by_key(|kind| kind.from);
    let [spring, autumn] = &kinds[..] else { return None };
    let date = |kind: &Changes| {
        let (rule, time) = (kind.final_rule(end)?.0, kind.walls.last()?.time_of_day());
        let (month, after) = (*rule.by_month.first()?, |days: i64| time + days * DAY);
        let (date, time) = match (&rule.by_day[..], &rule.by_month_day[..]) {
            ([day], []) => {
                (format!("M{month}.{}.{}", if day.nth < 0 { 5 } else { day.nth }, (day.weekday.0 + 1) % 7), time)
            }
            // "The Sunday from the 9th on" is a day after the second Saturday.
            ([day], [first, ..]) => {
                let shift = (first - 1) % 7;
                (
                    format!("M{month}.{}.{}", (first - 1) / 7 + 1, (i16::from(day.weekday.0) + 8 - shift) % 7),
                    after(shift.into()),
                )
            }
            ([], [date]) => {
                (format!("J{}", Day::from_ymd(2001, month as u32, *date as u32)? - Day::new_year(2001) + 1), time)
            }
            _ => return None,
        };
        Some(format!("{date}/{}{}", time / HOUR, &TimeOfDay(time % HOUR).short()[2..]))
    };
    Some(format!("{}{},{},{}", posix_fixed(spring.from), posix_fixed(spring.to), date(spring)?, date(autumn)?))
}
