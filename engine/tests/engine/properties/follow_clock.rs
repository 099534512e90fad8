//! Random rules with `X-FOLLOW-CLOCK=1` around changes of the clocks, compared with a model that reads the clock every
//! minute.

use std::collections::BTreeSet;
use std::rc::Rc;

use fastrand::Rng;
use recurring_events_engine::availability::{Conflicts, first_conflict};
use recurring_events_engine::edit::Editor;
use recurring_events_engine::event::Event;
use recurring_events_engine::formats::ApiError;
use recurring_events_engine::formats::ical::export::{Export, ScheduleItem};
use recurring_events_engine::formats::ical::import::{FileReader, ScheduleRows};
use recurring_events_engine::rule::RuleSet;
use recurring_events_engine::schedule::index::{Key, KeySearch};
use recurring_events_engine::schedule::{Extent, Interval, ResolvedSchedule, Schedule};
use recurring_events_engine::{DAY, HOUR, Instant, Limit, MINUTE, Moment, SECOND, Series, Wall, Window, Zone, Zones};

use super::availability::{keys_may_conflict, plain_walk};
use super::random::{Parts, for_each_seed_with_floor, one_in, pick};
use super::random_schedules::{range, walked};
use super::schedules::overlaps;
use crate::notation::{try_series, utc, zones};
use crate::rows::{expand, in_utc, start_of};
use crate::schedules::resolved;

/// Every start and end in these tests is a multiple of this.
const STEP: i64 = 5 * MINUTE;

/// Zones, each with an instant at which its clocks changed.
const CHANGES: [(&str, &str); 12] = [
    ("America/New_York", "2024-03-10 07:00"),
    ("America/New_York", "2024-11-03 06:00"),
    ("Europe/Berlin", "2025-10-26 01:00"),
    ("Australia/Adelaide", "2025-04-05 16:30"),
    // By half an hour.
    ("Australia/Lord_Howe", "2025-04-05 15:00"),
    ("Australia/Lord_Howe", "2025-10-04 15:30"),
    // By two hours.
    ("Antarctica/Troll", "2025-10-26 01:00"),
    // At midnight.
    ("America/Sao_Paulo", "2017-10-15 03:00"),
    ("America/Sao_Paulo", "2018-02-18 02:00"),
    ("America/Havana", "2024-11-03 05:00"),
    // From 00:01 back into the day before.
    ("America/St_Johns", "2009-11-01 02:31"),
    // By a whole day.
    ("Pacific/Apia", "2011-12-30 10:00"),
];

/// Rule text that starts near a change of the clocks.
struct Case {
    zone_name: &'static str,
    zone: Zone,
    change: Instant,
    start: Instant,
    /// The name of each line, its rule, and whether that follows the clock.
    lines: Vec<(&'static str, Parts, bool)>,
}

fn random_parts(rng: &mut Rng, zone: &Zone, change: Instant) -> Parts {
    // The frequencies are MINUTELY, HOURLY and DAILY.
    let steps = [(1, 10), (1, 15), (1, 30), (1, 45), (2, 1), (2, 1), (2, 2), (2, 5), (3, 1), (3, 1)];
    let (frequency, interval) = pick(rng, &steps);
    let mut parts = Parts { frequency, interval, ..Parts::default() };
    if frequency == 3 || one_in(rng, 4) {
        parts.hours = (0..rng.u32(1..5)).map(|_| pick(rng, &[0, 1, 1, 2, 2, 3, 9, 23])).collect();
    }
    if frequency > 1 && rng.bool() {
        parts.minutes = (0..rng.u32(1..4)).map(|_| pick(rng, &[0, 15, 30, 45])).collect();
    }
    if one_in(rng, 6) {
        parts.days = vec![(0, pick(rng, &[4, 5, 6, 6]))];
    }
    let end = change + rng.i64(-18..30) * STEP;
    match rng.u32(..6) {
        0 | 1 => parts.count = Some(pick(rng, &[1, 2, 3, 5, 8, 13, 30, 200])),
        2 => parts.until = Some((end.utc(), true)),
        3 => parts.until = Some((zone.wall(end), false)),
        _ => {}
    }
    parts
}

impl Case {
    fn random(rng: &mut Rng) -> Case {
        let change = pick(rng, &CHANGES);
        Case::near(rng, change)
    }

    /// Returns a case without an ordinary rule around a gap. An UNTIL in UTC cannot always end such a rule as its wall
    /// time does, whether or not another rule follows the clock.
    fn for_export(rng: &mut Rng) -> Case {
        let mut case = Case::random(rng);
        let is_gap = case.zone.wall(case.change) - case.zone.wall(case.change - SECOND) > SECOND;
        case.lines.iter_mut().for_each(|(_, _, follows_clock)| *follows_clock |= is_gap);
        case
    }

    fn near(rng: &mut Rng, (zone_name, change): (&'static str, &str)) -> Case {
        let zone = zones().get(zone_name).unwrap();
        let change = utc(change);
        let on_grid = change - change.0.rem_euclid(STEP);
        let start = on_grid + pick(rng, &[-400, -40, -12, -12, 0]) * STEP + rng.i64(0..12) * STEP;
        let mut lines = vec![("RRULE", random_parts(rng, &zone, on_grid), true)];
        if one_in(rng, 3) {
            lines.push((pick(rng, &["RRULE", "EXRULE"]), random_parts(rng, &zone, on_grid), rng.bool()));
        }
        Case { zone_name, zone, change, start, lines }
    }

    fn text(&self) -> String {
        let line = |(name, parts, follows_clock): &(&str, Parts, bool)| {
            format!("{name}:{parts};X-FOLLOW-CLOCK={}\n", u8::from(*follows_clock))
        };
        self.lines.iter().map(line).collect()
    }

    /// The time in which the tests compare occurrences.
    fn window(&self) -> Window {
        Window { from: self.start - DAY, to: self.change + 2 * DAY }
    }

    fn series(&self) -> Series {
        try_series(&self.text(), Some(Moment::Instant(self.start)), Some(self.zone_name)).unwrap()
    }

    fn schedule(&self, length: i64) -> ResolvedSchedule {
        let length = Some(Interval { micros: length, ..Interval::default() });
        let start = Moment::Instant(self.start);
        resolved(Schedule::new(start, length, Some(self.zone_name), Some(&self.text()), zones()).unwrap())
    }

    /// The instants at which the clock shows a candidate, until the count is used up or the clock passes UNTIL.
    fn read_from_clock(&self, parts: &Parts) -> BTreeSet<Instant> {
        let origin = self.zone.wall(self.start);
        let candidates: BTreeSet<Wall> = parts.candidates_since(origin, origin - DAY, self.window().to.utc() + DAY);
        // The clock may pass UNTIL in the minute before it goes back.
        let has_ended = |at: Instant| match parts.until {
            Some((until, true)) => at.utc() > until,
            Some((until, false)) => self.zone.wall(at).max(self.zone.wall(at - SECOND)) > until,
            None => false,
        };
        let minutes = (0..).map(|minute| self.window().from + minute * MINUTE);
        let within = minutes.take_while(|&at| at <= self.window().to && !has_ended(at)).filter(|&at| at >= self.start);
        within.filter(|&at| candidates.contains(&self.zone.wall(at))).take(parts.count.unwrap_or(usize::MAX)).collect()
    }

    /// The starts in the window. The model of ordinary rules knows no start in a second pass, and then this is `None`.
    fn expected(&self) -> Option<Vec<Instant>> {
        let origin = self.zone.wall(self.start);
        let mut starts = BTreeSet::new();
        for (name, parts, follows_clock) in &self.lines {
            let own = match follows_clock {
                true => self.read_from_clock(parts),
                false if self.zone.instant(origin) != self.start => return None,
                false => parts.starts(&self.zone, origin, self.window().to.utc() + DAY),
            };
            starts = if *name == "RRULE" { &starts | &own } else { &starts - &own };
        }
        Some(starts.range(..=self.window().to).copied().collect())
    }

    fn starts_of(&self, schedule: &ResolvedSchedule) -> Vec<Instant> {
        schedule.series().starts(self.window()).collect()
    }

    /// One of `starts`, mostly the first at or after a time near the change.
    fn pick_start(&self, rng: &mut Rng, starts: &[Instant]) -> Option<Instant> {
        let near = self.change + rng.i64(-15..15) * STEP;
        starts.iter().find(|&&start| start >= near).or(starts.last()).copied()
    }
}

impl std::fmt::Display for Case {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}from {} UTC in {}", self.text(), self.start.utc(), self.zone_name)
    }
}

#[test]
fn listing_seeking_and_counting_agree_with_the_clock() {
    for_each_seed_with_floor(1000, 60, |rng, _| {
        let case = Case::random(rng);
        let Some(all) = case.expected() else { return false };
        assert_eq!(case.series().starts(case.window()).collect::<Vec<_>>(), all, "{case}");
        for _ in 0..6 {
            let from = case.change + rng.i64(-30..30) * STEP + pick(rng, &[0, 0, 1, -MINUTE]);
            let window = Window { from, to: from + pick(rng, &[0, STEP, HOUR, 3 * HOUR, DAY]) };
            let expected: Vec<Instant> = all.iter().copied().filter(|&at| window.meets(Window::at(at))).collect();
            assert_eq!(case.series().starts(window).collect::<Vec<_>>(), expected, "{case} in {window:?}");
            assert_eq!(case.series().count(window), expected.len() as u64, "{case} in {window:?}");
            assert_eq!(case.series().previous_before(from), all.iter().copied().rfind(|&at| at < from), "{case}");
        }
        !all.is_empty()
    });
}

#[test]
fn every_written_form_keeps_the_starts() {
    for_each_seed_with_floor(1000, 60, |rng, zones| {
        let case = Case::random(rng);
        let set = RuleSet::parse(&case.text()).unwrap();
        assert_eq!(RuleSet::parse(&set.to_string()).as_ref(), Ok(&set));
        assert_eq!(RuleSet::from_json(&set.to_json().to_string()).as_ref(), Ok(&set));
        let all: Vec<Instant> = case.series().starts(case.window()).collect();
        let start = Moment::Instant(case.start);
        let from_words = RuleSet::from_english(&set.describe()).unwrap().to_string();
        let from_words = try_series(&from_words, Some(start), Some(case.zone_name)).unwrap();
        assert_eq!(from_words.starts(case.window()).collect::<Vec<_>>(), all, "{case}");

        let schedule = case.schedule(0);
        let value = schedule.schedule();
        assert_eq!(case.starts_of(&schedule), all, "{case}\n{value}");
        assert_eq!(Schedule::parse(&value.to_string(), zones).as_ref(), Ok(value));
        assert_eq!(Schedule::from_client_bytes(&value.to_bytes(), zones).as_ref(), Ok(value));
        !all.is_empty()
    });
}

#[test]
fn a_cancellation_and_a_split_of_a_schedule_tell_the_two_passes_apart() {
    for_each_seed_with_floor(1000, 60, |rng, _| {
        let case = Case::random(rng);
        let whole = case.schedule(0);
        let all = case.starts_of(&whole);
        let Some(at) = case.pick_start(rng, &all) else { return false };
        let context = format!("{}\nat {}", whole.schedule(), at.utc());
        let starts_of = |half: Option<Schedule>| half.map_or(Vec::new(), |half| case.starts_of(&resolved(half)));
        let (before, after) = all.split_at(all.partition_point(|&start| start < at));
        assert_eq!(starts_of(whole.ending_before(Moment::Instant(at)).unwrap()), before, "{context}");
        assert_eq!(starts_of(whole.starting_from(Moment::Instant(at)).unwrap()), after, "{context}");

        let without = resolved(whole.without(&[Moment::Instant(at)]).unwrap());
        assert_eq!(case.starts_of(&without), [before, &after[1..]].concat(), "{context}");
        assert_eq!(starts_of(without.with_starts(&[Moment::Instant(at)]).ok()), all, "{context}");
        true
    });
}

#[test]
fn a_row_has_the_same_starts_in_its_halves_its_rule_and_its_schedule() {
    for_each_seed_with_floor(1000, 60, |rng, zones| {
        let case = Case::random(rng);
        let event = Event {
            starts_at: Some(case.start),
            timezone_name: Some(case.zone_name.into()),
            recurrence: Some(case.text().into()),
            ..Event::default()
        };
        let query = in_utc(case.window(), Limit::NONE);
        let starts_of = |event: &Event| expand(event, &query, zones).iter().map(start_of).collect::<Vec<_>>();
        let all = starts_of(&event);
        // The start of a row always occurs, and uses up one of COUNT.
        if let ([(_, parts, _)], Some(expected)) = (&case.lines[..], case.expected())
            && (parts.count.is_none() || expected.first() == Some(&case.start))
        {
            assert_eq!(BTreeSet::from_iter(all.clone()), expected.into_iter().chain([case.start]).collect(), "{case}");
        }
        let Some(at) = case.pick_start(rng, &all) else { return false };
        assert!(event.span().unwrap().meets(Window::at(at)), "{case}");
        let rule = event.to_rule(zones).unwrap().unwrap();
        assert_eq!(
            try_series(&rule, None, None).unwrap().starts(case.window()).collect::<Vec<_>>(),
            all,
            "{case}\n{rule}"
        );
        let schedule = resolved(Schedule::of_event(&event, zones).unwrap().unwrap());
        assert_eq!(case.starts_of(&schedule), all, "{case}\n{}", schedule.schedule());

        let editor = Editor::new(&event, zones).unwrap();
        let (before, after) = all.split_at(all.partition_point(|&start| start < at));
        let split = editor.split(at).unwrap();
        assert_eq!(split.head.as_ref().map_or(Vec::new(), starts_of), before, "{case} at {}: {split:?}", at.utc());
        assert_eq!(starts_of(&split.tail), after, "{case} at {}: {split:?}", at.utc());
        assert_eq!(starts_of(&editor.cancel(&[at]).unwrap()), [before, &after[1..]].concat(), "{case} at {}", at.utc());
        true
    });
}

#[test]
fn a_key_never_excludes_an_occurrence() {
    for_each_seed_with_floor(1500, 60, |rng, zones| {
        let case = Case::random(rng);
        let schedule = case.schedule(pick(rng, &[0, STEP, HOUR]));
        let all = walked(&schedule, case.window().to + 5 * DAY);
        let near: Vec<Extent> = all.iter().copied().filter(|it| (it.start - case.change).abs() < 2 * HOUR).collect();
        let key = Key::of(schedule.schedule());
        let mut search = KeySearch::default();
        for _ in 0..20 {
            let range =
                range(rng, case.change - 2 * HOUR, DAY, if near.is_empty() { &all[..all.len().min(2)] } else { &near });
            let context = format!("{}\n{range:?}", schedule.schedule());
            assert!(search.may_overlap(&key, range, zones) || !all.iter().any(|it| overlaps(it, range)), "{context}");
            let least = search.seconds_until_start(&key, range.from, zones);
            let next = all.iter().find(|it| it.start >= range.from);
            assert!(next.is_none_or(|it| least <= (it.start - range.from) as f64 / 1e6), "{context}");
        }
        !all.is_empty()
    });
}

#[test]
fn the_conflicts_are_those_of_a_full_listing() {
    for_each_seed_with_floor(1000, 25, |rng, _| {
        let change = pick(rng, &CHANGES);
        let first = Case::near(rng, change);
        let other_zone = pick(rng, &[change.0, change.0, "UTC", "Europe/London"]);
        let mut second = Case::near(rng, (other_zone, change.1));
        second.lines[0].2 = rng.bool();
        let [a, b] = [&first, &second].map(|case| Rc::new(case.schedule(pick(rng, &[0, STEP, 4 * STEP, HOUR]))));
        let during = Window { from: Instant::MIN, to: first.window().to };
        let expected = plain_walk(&walked(&a, during.to), &walked(&b, during.to));
        let context = format!("{}\nand\n{}", a.schedule(), b.schedule());
        let found = Conflicts::limited(a.clone(), b.clone(), during.into(), Limit::NONE).unwrap();
        assert_eq!(found.collect::<Result<Vec<_>, _>>().unwrap(), expected, "{context}");
        assert_eq!(first_conflict(&b, &a, during.into()), expected.first().map(|it| it.overlap().start), "{context}");
        assert!(expected.is_empty() || (keys_may_conflict(&a, &b) && keys_may_conflict(&b, &a)), "{context}");
        !expected.is_empty()
    });
}

#[test]
fn a_calendar_file_has_the_same_starts_or_a_warning() {
    for_each_seed_with_floor(400, 35, |rng, zones| {
        let case = Case::for_export(rng);
        let mut schedule = case.schedule(STEP);
        if let Some(at) = case.pick_start(rng, &case.starts_of(&schedule)).filter(|_| rng.bool()) {
            let cancelled = pick(rng, &[Moment::Instant(at), Moment::Date(case.zone.wall(at).day() + 1)]);
            schedule = resolved(schedule.without(&[cancelled]).unwrap());
        }
        let bytes = schedule.schedule().to_bytes();
        let item =
            ScheduleItem { uid: Some("a"), schedule: &bytes, summary: None, recurrence_id: None, properties: None };
        let mut export = Export::new(zones, Instant(0));
        export.add_schedules(&[item]).unwrap();
        let exported = export.finish();
        assert!(!exported.file.replace("\r\n ", "").contains("X-FOLLOW-CLOCK"), "{}", exported.file);
        if exported.warnings.iter().any(|warning| warning.contains("X-FOLLOW-CLOCK")) {
            return false;
        }
        let mut rows = ScheduleRows::of(FileReader::read(exported.file.as_bytes(), None, zones).unwrap());
        let read =
            std::iter::from_fn(|| rows.next(zones)).flat_map(|row| case.starts_of(&resolved(row.schedule.unwrap())));
        assert_eq!(read.collect::<Vec<_>>(), case.starts_of(&schedule), "{}\n{}", schedule.schedule(), exported.file);
        true
    });
}

#[test]
fn an_event_of_an_api_has_the_same_starts_or_is_refused() {
    for (format, percent) in [("google", 15), ("graph", 1)] {
        for_each_seed_with_floor(600, percent, |rng, zones| {
            let case = Case::for_export(rng);
            let schedule = case.schedule(STEP);
            let event = match schedule.to_api_event(format, zones) {
                Err(ApiError::CannotHold(..)) => return false,
                event => event.unwrap().to_string(),
            };
            assert!(!event.contains("X-FOLLOW-CLOCK"), "{event}");
            let read = resolved(Schedule::from_api_event(&event, None, zones).unwrap().unwrap());
            assert_eq!(case.starts_of(&read), case.starts_of(&schedule), "{}\n{event}", schedule.schedule());
            true
        });
    }
}
