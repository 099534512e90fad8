//! Reads any text as a rule, and prints, expands and edits it.

#![no_main]

mod budget;

use engine::edit::{Change, Changes, Editor};
use engine::event::{Event, Query};
use engine::rule::RuleSet;
use engine::{DAY, Day, HOUR, Instant, Limit, Moment, Start, Window, Zone, Zones};

fn starts(event: &Event, zones: &dyn Zones) -> Option<Vec<Instant>> {
    let mut expansion =
        event.expand(&Query::new(Window::ALL, &Zone::UTC, Limit::new("", Some(12), 0).ok()?), zones).ok()?;
    let rows = std::iter::from_fn(|| expansion.next_shift().unwrap()).map(|shift| event.shifted(shift));
    rows.map(|row| row.starts_at.or(row.starts_on.map(|day| day.midnight().in_utc()))).collect()
}

fn as_a_rule(set: &RuleSet, start: Instant, zones: &dyn Zones) -> Option<()> {
    assert_eq!(RuleSet::parse(&set.to_string()).as_ref(), Ok(set));
    assert_eq!(RuleSet::from_json(&set.to_json().to_string()).as_ref(), Ok(set));
    assert!(!set.describe().is_empty());
    let given = Start { time: Some(Moment::Instant(start)), zone: Some("America/New_York") };
    let series = set.series(Start::default(), zones).or_else(|_| set.series(given, zones)).ok()?;
    let starts: Vec<Instant> = series.starts(Window::ALL).take(20).collect();
    assert!(starts.is_sorted_by(|a, b| a < b));
    let (&last, earlier) = starts.split_last()?;
    assert_eq!(series.previous_before(last), earlier.last().copied());
    assert_eq!(series.count(Window { from: Instant::MIN, to: last }), starts.len() as u64);
    assert!(series.occurs_at(last));
    Some(())
}

fn in_a_row(event: &Event<'static>, zones: &dyn Zones) -> Option<()> {
    let (span, all) = (event.span()?, starts(event, zones)?);
    assert!(all.iter().all(|&start| span.meets(Window::at(start))));
    let (editor, at) = (Editor::new(event, zones).ok()?, *all.get(all.len() / 2)?);
    let split = editor.split(at).ok()?;
    let halves: Vec<Instant> =
        split.head.iter().chain([&split.tail]).map(|half| starts(half, zones)).collect::<Option<Vec<_>>>()?.concat();
    assert_eq!(halves[..all.len().min(halves.len())], all);
    let changes = Changes { starts_at: Change::Set(at + 2 * DAY + HOUR), ..Changes::default() };
    Editor::new(&split.tail, zones).ok()?.change(at, &changes, &[at]).ok()?;
    RuleSet::parse(&event.to_rule(zones).ok()??).map(drop).map_err(|error| panic!("{error}")).ok()
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    budget::run(|zones| {
        let Ok(set) = RuleSet::parse(text) else { return };
        let day = Day::from_ymd(2025, 3, 8).unwrap();
        let start = day.midnight().in_utc() + 7 * HOUR;
        as_a_rule(&set, start, zones);
        let row = Event {
            recurrence: Some(text.to_owned().into()),
            timezone_name: Some("America/New_York".into()),
            ..Event::default()
        };
        in_a_row(&Event { starts_at: Some(start), ..row.clone() }, zones);
        in_a_row(&Event { starts_on: Some(day), ..row }, zones);
    });
});
