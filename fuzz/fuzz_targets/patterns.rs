//! Reads any text as a pattern, and prints and expands it.

#![no_main]

use engine::pattern::{Bounds, Pattern};
use engine::rule::RuleSet;
use engine::{Day, HOUR, Limit, Wall};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let built = text.split_once('*').map(|(n, unit)| Pattern::every_n(n, unit));
    let Ok(pattern) = built.unwrap_or_else(|| text.parse().or_else(|_| Pattern::every(text))) else { return };
    assert_eq!(pattern.to_string().parse(), Ok(pattern));
    if let Ok(rule) = pattern.to_rrule() {
        RuleSet::parse(&rule).unwrap();
    }
    for start in [Day::FIRST.midnight(), Day(30).midnight() + 5 * HOUR, Wall::LAST] {
        let times = |descending| {
            let mut times =
                pattern.series(start, Bounds { count: Some(9), descending, ..Bounds::default() }, Limit::NONE).unwrap();
            std::iter::from_fn(move || times.next_time().unwrap()).collect::<Vec<Wall>>()
        };
        let ascending = times(false);
        assert!(
            ascending.is_sorted_by(|a, b| a < b) && ascending.iter().all(|&time| start <= time && time <= Wall::LAST)
        );
        assert!(times(true).iter().rev().eq(&ascending));
    }
});
