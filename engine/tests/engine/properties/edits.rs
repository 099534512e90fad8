//! What each edit of a random row must keep, and what it must change.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use recurring_events_engine::edit::{Change, Changes, Editor};
use recurring_events_engine::event::{Event, Query};
use recurring_events_engine::time::tzdata::BuiltInZones;
use recurring_events_engine::{DAY, Day, HOUR, Instant, Limit, Window, Zone, Zones};

use super::random::{self, WEEKDAYS, for_each_seed, for_each_seed_with_floor, pick, zone_of};
use crate::rows::{Row, expand, start_of};
use crate::tables::{SERIES, Tables, to_start};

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
    for_each_seed_with_floor(cases, 80, |rng, zones| {
        let (event, reach) = random::any_event(rng, zones);
        let window = Window { from: start_of(&event) - 10 * DAY, to: start_of(&event) + reach };
        let before = calendar([&event], window, zones);
        if !before.is_empty() {
            let early = pick(rng, &[3, 10, 40, usize::MAX]);
            test(&event, window, &before, before[rng.usize(..before.len().min(early))].0, zones);
        }
        !before.is_empty()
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

/// A rule that names one day of each period, and that `day` fits.
fn one_day_rule(rng: &mut Rng, day: Day) -> String {
    let (year, month, date) = day.ymd();
    let weekday = WEEKDAYS[(day - Day::from_ymd(2024, 1, 1).unwrap()).rem_euclid(7) as usize];
    let days_left = (date + 1..=31).filter(|&later| Day::from_ymd(year, month, later).is_some()).count() as i32;
    let week = pick(rng, &[(date as i32 + 6) / 7, -(days_left / 7 + 1)]);
    let date = pick(rng, &[date as i32, -(days_left + 1)]);
    let rule = match rng.u32(..7) {
        0 => format!("WEEKLY;BYDAY={weekday}"),
        1 => format!("MONTHLY;BYDAY={week}{weekday}"),
        2 => format!("MONTHLY;BYDAY={weekday};BYSETPOS={week}"),
        3 => format!("MONTHLY;BYMONTHDAY={date}"),
        4 => format!("YEARLY;BYMONTH={month};BYMONTHDAY={date}"),
        5 => format!("YEARLY;BYMONTH={month};BYDAY={week}{weekday}"),
        _ => format!("YEARLY;BYYEARDAY={}", day - Day::from_ymd(year, 1, 1).unwrap() + 1),
    };
    format!("FREQ={rule};INTERVAL={}", rng.u32(1..3))
}

/// Gives a few of these occurrences of the series a replacement that is the same.
fn replace_some(rng: &mut Rng, tables: &mut Tables, starts: &[Instant]) {
    for _ in 0..4 {
        tables.edit(SERIES, pick(rng, starts), |target| target.edit(&Changes::default()));
    }
}

/// Asserts that no two replacements of a series have one `original_start`, and returns how many it has.
#[track_caller]
fn count_distinct_replacements(tables: &Tables, series: usize) -> usize {
    let (ids, replacements) = tables.replacements(series);
    let starts: BTreeSet<Instant> = replacements.iter().map(|row| row.original_start).collect();
    assert_eq!(starts.len(), ids.len(), "{tables:?}");
    ids.len()
}

#[test]
fn dragging_a_rule_of_one_day_keeps_the_number_of_occurrences_and_its_replacements_apart() {
    for_each_seed_with_floor(1500, 30, |rng, zones| {
        let name = pick(rng, &["UTC", "America/New_York", "Australia/Sydney"]);
        let zone = zones.get(name).unwrap();
        let day = Day::from_ymd(2025, 1, 1).unwrap() + rng.i32(0..1200);
        let rule = one_day_rule(rng, day);
        let ending = |end: String| {
            Tables::of(Row(Event {
                starts_at: Some(zone.instant(day.midnight() + 12 * HOUR)),
                timezone_name: Some(name.into()),
                recurrence: Some(format!("{rule};{end}").into()),
                ..Event::default()
            }))
        };
        let mut tables = ending(format!("COUNT={}", rng.u32(3..9)));
        let starts: Vec<Instant> = tables.occurrences(Window::ALL).iter().map(|(_, row)| start_of(row)).collect();
        if rng.bool() {
            tables = ending(format!("UNTIL={}Z", random::stamp(starts[starts.len() - 1].utc())));
        }
        replace_some(rng, &mut tables, &starts);
        let before = tables.clone();

        let at = pick(rng, &starts);
        let to = zone.instant(zone.wall(at) + rng.i64(-10..11) * DAY + rng.i64(-5..6) * HOUR);
        let new = tables.edit(SERIES, at, |target| target.edit_following(&to_start(to)));
        let after: Vec<Instant> = tables.occurrences(Window::ALL).iter().map(|(_, row)| start_of(row)).collect();
        assert_eq!(after.len(), starts.len(), "{before:?} from {} to {}: {tables:?}", at.utc(), to.utc());
        assert!(after.contains(&to), "{before:?} from {} to {}: {tables:?}", at.utc(), to.utc());
        count_distinct_replacements(&tables, new) > 1
    });
}

#[test]
fn no_drag_of_any_series_gives_two_replacements_one_original_start() {
    for_each_seed_with_floor(1500, 20, |rng, zones| {
        let (event, reach) = random::any_event(rng, zones);
        let window = Window { from: start_of(&event), to: start_of(&event) + reach };
        let starts: Vec<Instant> = calendar([&event], window, zones).iter().map(|row| row.0).take(6).collect();
        if starts.is_empty() {
            return false;
        }
        // Onto another occurrence, or to all day, is where two are most likely to meet.
        let to = pick(rng, &starts) + pick(rng, &[0, 0, DAY, -HOUR]);
        let changes = match event.starts_on.is_some() || rng.u32(..8) == 0 {
            true => Changes { starts_on: Change::Set(to.utc().day()), ..Changes::default() },
            false => to_start(to),
        };
        let mut tables = Tables::of(Row(event));
        replace_some(rng, &mut tables, &starts);
        let at = pick(rng, &starts);
        // An hourly rule cannot become an all-day one.
        if tables.plan(SERIES, at, |target| target.edit_following(&changes)).is_err() {
            return false;
        }
        let rows_before = tables.rows.len();
        let new = tables.edit(SERIES, at, |target| target.edit_following(&changes));
        assert_eq!(tables.rows.len(), rows_before + usize::from(new != SERIES), "{tables:?}");
        count_distinct_replacements(&tables, SERIES);
        count_distinct_replacements(&tables, new) > 1
    });
}
