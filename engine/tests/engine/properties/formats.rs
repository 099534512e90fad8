//! Random schedules and rules come back whole from each format.

use fastrand::Rng;
use recurring_events_engine::formats::ApiError;
use recurring_events_engine::formats::ical::export::{Export, ScheduleItem};
use recurring_events_engine::formats::ical::import::{FileReader, ScheduleRows};
use recurring_events_engine::rule::RuleSet;
use recurring_events_engine::schedule::{Extent, Schedule};
use recurring_events_engine::{DAY, Instant};

use super::random::{self, Parts, WEEKDAYS, for_each_seed, for_each_seed_with_floor, pick};
use super::random_schedules::{Arguments, any_schedule, schedule_of, walked};
use crate::schedules::resolved;

/// A rule of the kind that Graph has, or nearly so.
fn plain_rule(rng: &mut Rng) -> String {
    let weekday = pick(rng, &WEEKDAYS);
    let days = match rng.u32(..7) {
        0 => "DAILY".into(),
        1 => format!("{};BYDAY={weekday},WE;WKST={}", pick(rng, &["DAILY", "WEEKLY"]), pick(rng, &WEEKDAYS)),
        2 => pick(rng, &["WEEKLY", "MONTHLY", "YEARLY"]).into(),
        3 => format!("MONTHLY;BYMONTHDAY={}", pick(rng, &["1", "29", "-1", "28,29,30;BYSETPOS=-1"])),
        4 => format!("MONTHLY;BYDAY={}{weekday}", pick(rng, &[1, 4, 5, -1, -2])),
        5 => format!("YEARLY;BYMONTH={};BYDAY={weekday},SA;BYSETPOS={}", pick(rng, &["2", "3,9"]), pick(rng, &[2, -1])),
        _ => format!("{};RSCALE=GREGORIAN;SKIP=BACKWARD", pick(rng, &["MONTHLY", "YEARLY"])),
    };
    let end = pick(rng, &["", ";COUNT=1", ";COUNT=7", ";UNTIL=20270101", ";UNTIL=20261101T053000Z"]);
    format!("\nRRULE:FREQ={days};INTERVAL={}{end}", pick(rng, &[1, 1, 2, 3]))
}

#[test]
fn a_schedule_comes_back_from_an_api_with_the_same_occurrences_or_is_refused() {
    for (format, percent) in [("google", 45), ("graph", 25)] {
        for_each_seed_with_floor(1200, percent, |rng, zones| {
            let mut arguments = Arguments::random(rng);
            if rng.bool() {
                arguments = Arguments { rule: plain_rule(rng), reach: 4000 * DAY, ..arguments };
            }
            let (schedule, reach) = schedule_of(rng, &arguments);
            let event = match schedule.to_api_event(format, zones) {
                Err(ApiError::CannotHold(..)) => return false,
                event => event.unwrap().to_string(),
            };
            let read = resolved(Schedule::from_api_event(&event, None, zones).unwrap().unwrap());
            let last = schedule.start() + reach;
            assert_eq!(walked(&read, last), walked(&schedule, last), "{}\n{event}", schedule.schedule());
            true
        });
    }
}

#[test]
fn a_schedule_comes_back_from_a_calendar_file() {
    for_each_seed_with_floor(300, 45, |rng, zones| {
        let (schedule, reach) = any_schedule(rng);
        let value = schedule.schedule();
        // The importer gives each occurrence the exact length of the first, as a row of `events` has it.
        if value.length().0 > 0 && !value.is_all_day() {
            return false;
        }
        let bytes = value.to_bytes();
        let item =
            ScheduleItem { uid: Some("a"), schedule: &bytes, summary: None, recurrence_id: None, properties: None };
        let mut export = Export::new(zones, Instant(0));
        export.add_schedules(&[item]).unwrap();
        let file = export.finish().file;
        let mut rows = ScheduleRows::of(FileReader::read(file.as_bytes(), Some(value.zone_name()), zones).unwrap());
        let last = schedule.start() + reach;
        let mut read: Vec<Extent> = std::iter::from_fn(|| rows.next(zones))
            .flat_map(|row| walked(&resolved(row.schedule.unwrap()), last))
            .collect();
        read.sort_by_key(|it| it.start);
        assert_eq!(read, walked(&schedule, last), "{value}\n{file}");
        read.len() > 1
    });
}

#[test]
fn a_word_that_is_put_anywhere_into_a_description_is_never_ignored() {
    for_each_seed(1500, |rng, _| {
        let start = random::zone_and_start(rng).1;
        let description = RuleSet::parse(&Parts::random(rng, start, 0).to_string()).unwrap().describe();
        let mut words: Vec<&str> = description.split(' ').collect();
        let word = pick(rng, &["holidays", "not", "0th", "99:00"]);
        words.insert(rng.usize(..=words.len()), word);
        let phrase = words.join(" ");
        assert!(RuleSet::from_english(&phrase).is_err(), "{phrase}");
    });
}
