use std::collections::BTreeMap;

use fastrand::Rng;
use recurring_events_engine::edit::{Change, Changes, Editor};
use recurring_events_engine::event::{Event, Query};
use recurring_events_engine::time::tzdata::BuiltInZones;
use recurring_events_engine::{DAY, Day, HOUR, Instant, Limit, Window, Zone, Zones};

use crate::events::expand;
use crate::random::{self, for_each_seed, pick, start_of, zone_of};

/// The start and end of each occurrence of these rows, in order.
fn calendar<'a>(
    events: impl IntoIterator<Item = &'a Event<'static>>,
    window: Window,
    zones: &dyn Zones,
) -> Vec<(Instant, String)> {
    let query = Query::new(window, &Zone::UTC, Limit::NONE);
    let rows = events.into_iter().flat_map(|event| expand(event, &query, zones));
    let mut rows: Vec<_> = rows.map(|row| (start_of(&row), format!("{:?} {:?}", row.ends_on, row.ends_at))).collect();
    rows.sort();
    rows
}

/// Calls `test` with a random row, a window, the row's calendar there, and one of its starts.
fn for_each_occurrence(
    cases: u64,
    test: impl Fn(&Event<'static>, Window, &[(Instant, String)], Instant, &BuiltInZones),
) {
    for_each_seed(cases, |rng, zones| {
        let (event, reach) = random::any_event(rng, zones);
        let window = Window { from: start_of(&event) - 10 * DAY, to: start_of(&event) + reach };
        let before = calendar([&event], window, zones);
        if !before.is_empty() {
            let early = pick(rng, &[3, 10, 40, usize::MAX]);
            test(&event, window, &before, before[rng.usize(..before.len().min(early))].0, zones);
        }
    });
}

#[test]
fn a_split_leaves_the_calendar_as_it_was() {
    for_each_occurrence(5000, |event, window, before, at, zones| {
        let split = Editor::new(event, zones).unwrap().split(at).unwrap();
        let tail = Editor::new(&split.tail, zones).unwrap().change(at, &Changes::default(), &[]).unwrap().event;
        let cut = before.partition_point(|row| row.0 < at);
        assert_eq!(calendar(&split.head, window, zones), before[..cut], "{event:?} at {at:?}: {split:?}");
        assert_eq!(calendar([&tail], window, zones), before[cut..], "{event:?} at {at:?}: {split:?}");
    });
}

#[test]
fn cancelling_removes_one_occurrence_and_restoring_changes_nothing() {
    for_each_occurrence(2000, |event, window, before, at, zones| {
        let editor = Editor::new(event, zones).unwrap();
        let cancelled = editor.cancel(&[at]).unwrap();
        let others: Vec<_> = before.iter().filter(|row| row.0 != at).cloned().collect();
        assert_eq!(calendar([&cancelled], window, zones), others, "{event:?} at {at:?}");

        let replacement = editor.replacement(at, &Changes::default()).unwrap();
        assert_eq!(calendar([&cancelled, &replacement], window, zones), before, "{event:?} at {at:?}");

        let editor = Editor::new(&cancelled, zones).unwrap();
        assert_eq!(editor.cancel(&[at]).unwrap(), cancelled);
        assert_eq!(editor.restore(at).unwrap(), *event, "at {at:?}");
    });
}

#[test]
fn restoring_brings_back_one_occurrence_of_a_cancelled_day() {
    for_each_occurrence(1500, |event, window, before, at, zones| {
        let zone = zone_of(event, zones);
        let mut cancelled = event.clone();
        cancelled.cancellations.push(zone.wall(at).day());
        let restored = Editor::new(&cancelled, zones).unwrap().restore(at).unwrap();
        let kept = |row: &&(Instant, String)| row.0 == at || zone.wall(row.0).day() != zone.wall(at).day();
        assert_eq!(
            calendar([&restored], window, zones),
            before.iter().filter(kept).cloned().collect::<Vec<_>>(),
            "{event:?} at {at:?}"
        );
    });
}

/// A series at a time of day that no zone skips, whose days come from its start.
fn plain_series(rng: &mut Rng, zones: &BuiltInZones) -> Event<'static> {
    let name = pick(rng, &["UTC", "America/New_York", "Australia/Sydney"]);
    let day = Day::from_ymd(2025, rng.u32(1..13), rng.u32(8..21)).unwrap();
    let frequency = pick(rng, &["daily", "weekly", "monthly"]);
    let mut event = Event { timezone_name: Some(name.into()), ..Event::default() };
    event.starts_at = Some(zones.get(name).unwrap().instant(day.midnight() + 12 * HOUR));
    let (separation, count, until) = (rng.i64(1..3), rng.i64(3..20), day + rng.i32(20..300));
    if rng.bool() {
        (event.frequency, event.separation) = (Some(frequency.into()), Some(separation));
        if rng.bool() { event.count = Some(count) } else { event.until = Some(until) }
    } else {
        let end =
            if rng.bool() { format!("COUNT={count}") } else { format!("UNTIL={}Z", random::stamp(until.midnight())) };
        event.recurrence = Some(format!("FREQ={frequency};INTERVAL={separation};{end}").into());
    }
    event
}

#[test]
fn moving_the_following_occurrences_moves_each_and_keeps_the_cancelled_ones_cancelled() {
    for_each_seed(1500, |rng, zones| {
        let mut event = plain_series(rng, zones);
        let zone = zone_of(&event, zones);
        let mut list: BTreeMap<Instant, bool> =
            calendar([&event], Window::ALL, zones).iter().map(|row| (row.0, true)).collect();
        for _ in 0..3 {
            let at = *list.keys().nth(rng.usize(..list.len())).unwrap();
            event = Editor::new(&event, zones).unwrap().cancel(&[at]).unwrap();
            list.insert(at, false);
        }
        let at = *list.keys().nth(rng.usize(..list.len())).unwrap();
        let by = rng.i64(-3..4) * DAY + rng.i64(-5..6) * HOUR;
        let moved = |start: Instant| zone.instant(zone.wall(start) + by);

        let tail = Editor::new(&event, zones).unwrap().split(at).unwrap().tail;
        let changes = Changes { starts_at: Change::Set(moved(at)), ..Changes::default() };
        let tail = Editor::new(&tail, zones).unwrap().change(at, &changes, &[]).unwrap().event;
        let expected: Vec<Instant> = list.range(at..).filter(|row| *row.1).map(|row| moved(*row.0)).collect();
        let starts: Vec<Instant> = calendar([&tail], Window::ALL, zones).iter().map(|row| row.0).collect();
        assert_eq!(starts, expected, "{event:?} at {at:?} by {by}: {tail:?}");
    });
}

#[test]
fn a_replaced_start_stays_replaced_wherever_it_moves() {
    for_each_seed(1500, |rng, zones| {
        let (event, _) = random::any_event(rng, zones);
        let at = start_of(&event);
        let to = at + rng.i64(1..4) * DAY;
        let changes = match event.starts_on {
            Some(_) => Changes { starts_on: Change::Set(to.utc().day()), ..Changes::default() },
            None => Changes { starts_at: Change::Set(to), ..Changes::default() },
        };
        let replaced = Editor::new(&event, zones).unwrap().cancel(&[at]).unwrap();
        let moved = Editor::new(&replaced, zones).unwrap().change(at, &changes, &[at]).unwrap();
        assert_eq!(moved.replaced, [to], "{event:?}: {moved:?}");
        assert!(calendar([&moved.event], Window::at(to), zones).iter().all(|row| row.0 != to), "{event:?}: {moved:?}");
    });
}
