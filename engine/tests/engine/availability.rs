//! The time that a schedule covers, and the slots in free time.

use recurring_events_engine::availability::{AvailabilityError, Padding, Slots, covered};
use recurring_events_engine::schedule::Interval;
use recurring_events_engine::time::TimeRange;
use recurring_events_engine::{ErrorKind, Instant, Limit, Zones};

use crate::notation::{listed, refused, utc, zones};
use crate::schedules::{NEW_YORK, minutes, new};

const A_DAY: Option<Interval> = Some(Interval { months: 0, days: 1, micros: 0 });

fn between(from: &str, to: &str) -> TimeRange {
    TimeRange::half_open(utc(from), utc(to))
}

fn slots(
    free: TimeRange,
    length: Option<Interval>,
    step: Option<Interval>,
    zone: &str,
) -> Result<Slots, AvailabilityError> {
    Slots::new(vec![free], length.unwrap(), step, zones().get(zone).unwrap())
}

#[test]
fn padding_in_days_follows_the_calendar() {
    let sunday = new("2026-03-08 12:00", None, NEW_YORK, "");
    let mut found = Vec::new();
    covered(&sunday, TimeRange::ALL, Padding::new(A_DAY, A_DAY).unwrap(), Limit::NONE, |it| found.push(it.range()))
        .unwrap();
    assert_eq!(found, [between("2026-03-07 17:00", "2026-03-09 16:00")]);
}

#[test]
fn a_long_padding_stops_at_the_beginning_of_the_calendar() {
    let ages = Padding::new(Some(Interval { days: 3_000_000, ..Interval::default() }), None).unwrap();
    let mut found = Vec::new();
    covered(&new("2026-03-08 12:00", None, "UTC", ""), TimeRange::ALL, ages, Limit::NONE, |it| {
        found.push(it.range().from)
    })
    .unwrap();
    assert_eq!(found, [utc("0001-01-01") - 8 * recurring_events_engine::DAY]);
}

#[test]
fn slots_begin_at_multiples_of_the_step_after_each_midnight() {
    // The free time in UTC, the length and the step in minutes, the zone, and the starts in UTC on the last day.
    for (from, to, length, step, zone, expected) in [
        ("2026-03-01 23:00", "2026-03-02 02:00", 50, 50, "UTC", "23:20, 00:00, 00:50"),
        ("2026-03-08 05:30", "2026-03-08 09:00", 60, 120, NEW_YORK, "08:00"),
        ("2026-11-01 04:30", "2026-11-01 07:30", 30, 90, NEW_YORK, "05:30, 06:30"),
        ("2026-10-03 14:00", "2026-10-03 17:00", 60, 60, "Australia/Lord_Howe", "14:30, 16:00"),
        ("2026-03-02 09:00", "2026-03-02 09:59", 60, 1, "UTC", ""),
    ] {
        let found = slots(between(from, to), minutes(length), minutes(step), zone).unwrap();
        let times: Vec<String> = found.map(|slot| listed([slot.start])[11..].to_owned()).collect();
        assert_eq!(times.join(", "), expected, "{from}");
    }
}

#[test]
fn without_a_step_slots_keep_to_the_grid_only_where_it_fits_and_never_overlap() {
    // The free time in UTC, the length in minutes, the zone, and the starts in UTC.
    for (from, to, length, zone, expected) in [
        ("2027-02-02 14:10", "2027-02-02 15:40", 30, "UTC", "14:30, 15:00"),
        ("2027-02-02 14:15", "2027-02-02 15:15", 60, "UTC", "14:15"),
        ("2027-02-02 14:15", "2027-02-02 15:14", 60, "UTC", ""),
        ("2027-02-02 14:15", "2027-02-02 16:15", 60, "UTC", "15:00"),
        ("2027-02-02 14:15", "2027-02-02 16:15", 60, "Asia/Kathmandu", "14:15, 15:15"),
        ("2027-02-02 22:00", "2027-02-03 02:00", 50, "UTC", "22:00, 22:50, 23:40, 00:30"),
        ("2027-02-02 09:00", "2027-02-02 14:00", 120, "UTC", "09:00, 11:00"),
        ("2027-02-02 09:00", "2027-02-03 10:00", 1440, "UTC", "09:00"),
        ("2027-02-02 09:00", "2027-02-06 10:00", 2880, "UTC", "09:00, 09:00"),
        // At 15:00 the clocks go back by half an hour, so the grid has both 14:00 and 15:30.
        ("2026-04-04 14:00", "2026-04-04 17:00", 60, "Australia/Lord_Howe", "14:00, 15:30"),
        // At 15:30 they go forward by half an hour, and the grid has both 15:10 and 15:40.
        ("2026-10-03 15:00", "2026-10-03 16:00", 20, "Australia/Lord_Howe", "15:10, 15:40"),
    ] {
        let found = slots(between(from, to), minutes(length), None, zone).unwrap();
        let times: Vec<String> = found.map(|slot| listed([slot.start])[11..].to_owned()).collect();
        assert_eq!(times.join(", "), expected, "{from} {length}");
    }
}

#[test]
fn each_stretch_decides_for_itself_whether_it_keeps_to_the_grid() {
    let stretches = [("09:10", "11:00"), ("11:15", "12:15"), ("12:20", "12:50"), ("13:30", "15:00")];
    let free = stretches.map(|(from, to)| between(&format!("2027-02-02 {from}"), &format!("2027-02-02 {to}")));
    let found = Slots::new(free.into(), minutes(60).unwrap(), None, zones().get("UTC").unwrap()).unwrap();
    assert_eq!(listed(found.map(|slot| slot.start)), "2027-02-02 10:00, 2027-02-02 11:15, 2027-02-02 14:00");
}

#[test]
fn a_slot_of_a_day_runs_from_midnight_to_midnight() {
    let days = slots(between("2026-03-07 06:00", "2026-03-10 04:00"), A_DAY, None, NEW_YORK).unwrap();
    assert_eq!(
        listed(days.flat_map(|slot| [slot.start, slot.end])),
        "2026-03-08 05:00, 2026-03-09 04:00, 2026-03-09 04:00, 2026-03-10 04:00"
    );
}

#[test]
fn each_day_has_one_slot_where_the_clocks_skip_or_repeat_midnight() {
    for (zone, from, to, edges) in [
        ("America/Santiago", "2026-09-05 04:00", "2026-09-07 03:00", ["2026-09-06 04:00"; 2]),
        ("America/Havana", "2026-10-31 04:00", "2026-11-02 05:00", ["2026-11-01 04:00"; 2]),
        ("Pacific/Apia", "2011-12-29 10:00", "2011-12-31 10:00", ["2011-12-30 10:00"; 2]),
    ] {
        let days = slots(between(from, to), A_DAY, None, zone).unwrap();
        assert_eq!(listed(days.flat_map(|slot| [slot.start, slot.end])), [from, edges[0], edges[1], to].join(", "));
    }
}

#[test]
fn a_slot_does_not_begin_at_a_bound_that_is_excluded() {
    let free = TimeRange { includes_from: false, ..between("2026-03-02 09:00", "2026-03-02 11:00") };
    assert_eq!(listed(slots(free, minutes(60), None, "UTC").unwrap().map(|slot| slot.start)), "2026-03-02 10:00");
}

#[test]
fn bad_intervals_and_open_ranges_are_refused() {
    use ErrorKind::Value;
    let free = between("2026-03-02", "2026-03-03");
    refused(slots(free, minutes(0), None, "UTC"), Value, "invalid length \"00:00:00\"", "at least a second");
    refused(slots(free, minutes(5), minutes(1441), "UTC"), Value, "invalid step \"24:01:00\"", "at most a day");
    refused(Padding::new(None, minutes(-5)), Value, "invalid pad_after \"-00:05:00\"", "negative");
    let open = TimeRange { from: Instant::MIN, ..free };
    refused(slots(open, minutes(5), None, "UTC"), Value, "free time has no start or no end", "Cut it");
}
