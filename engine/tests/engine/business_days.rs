//! Business days. `tests/formats/test_formats.py` compares random calls with NumPy.

use recurring_events_engine::ErrorKind::{Range, Value};
use recurring_events_engine::business_days::{BusinessDays, Roll};

use crate::notation::{day, refused};

#[test]
fn a_day_is_rolled_and_then_counted_on() {
    let days = BusinessDays::new("MO,TU,WE,TH,FR", ["2026-12-25", "2026-12-26", "2027-01-01"].map(day)).unwrap();
    for (from, count, roll, expected) in [
        ("2026-12-25", 0, "following", "2026-12-28"),
        ("2026-12-26", 0, "preceding", "2026-12-24"),
        ("2026-05-30", 0, "modified following", "2026-05-29"),
        ("2026-08-01", 0, "Modified Preceding", "2026-08-03"),
        ("2026-12-25", -1, "following", "2026-12-24"),
        ("2026-12-18", 10, "following", "2027-01-05"),
        ("2027-01-05", -10, "following", "2026-12-18"),
    ] {
        assert_eq!(days.offset(day(from), count, Roll::parse(roll).unwrap()), Ok(day(expected)), "{from} {roll}");
    }
}

#[test]
fn bad_arguments_are_named() {
    refused(Roll::parse("nearest"), Value, "unknown roll \"nearest\"", "modified following");
    refused(BusinessDays::new("MO,XX", []), Value, "invalid weekday \"XX\" in weekdays", "MO,TU");
    refused(BusinessDays::new("", []), Value, "invalid weekday \"\" in weekdays", "MO,TU");
    let mondays = BusinessDays::new("MO", []).unwrap();
    for (from, count) in [("9999-12-28", 0), ("2026-03-02", 3_000_000), ("2026-03-02", i64::MIN)] {
        let result = mondays.offset(day(from), count, Roll::parse("following").unwrap());
        refused(result, Range, "business day is out of range", "1 to 9999");
    }
}
