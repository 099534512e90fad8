//! Reads any bytes as the rules, the text form or the binary form of opening hours, and stores and asks them.

#![no_main]

mod budget;

use engine::hours::{Hours, StoredHours};
use engine::schedule::Interval;
use engine::time::TimeRange;
use engine::{DAY, Day, HOUR, Zones};

fn try_out(hours: Hours, zones: &dyn Zones) {
    assert_eq!(Hours::parse(&hours.to_string(), zones).as_ref(), Ok(&hours));
    assert_eq!(StoredHours::of(&hours.to_bytes()).and_then(|it| it.to_hours()).as_ref(), Ok(&hours));
    let open = hours.resolve(zones).unwrap();
    for year in [1, 2027, 9999] {
        let start = Day::from_ymd(year, 3, 20).unwrap().midnight().in_utc();
        if let Some(opens) = open.next_change(true, start) {
            assert!(open.is_open(opens) && !open.is_open(opens - 1));
        }
        if let Some(due) = open.add(start, Interval { micros: 3 * HOUR, ..Interval::default() }).unwrap() {
            assert_eq!(open.duration(TimeRange::half_open(start, due)), Ok(3 * HOUR));
        }
        assert!(open.duration(TimeRange::half_open(start, start + 280 * DAY)).is_ok());
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    budget::run(|zones| {
        let text = Hours::text_of_received(bytes).unwrap_or_else(|_| String::from_utf8_lossy(bytes).into());
        let holidays = Vec::from_iter(Day::from_ymd(2027, 3, 26));
        if let Ok(hours) =
            Hours::parse(&text, zones).or_else(|_| Hours::new(&text, "Europe/Rome", Some(holidays), zones))
        {
            try_out(hours, zones);
        }
    });
});
