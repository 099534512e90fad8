//! Reads any text as cron, as English and as an event of a calendar API, and writes back what it has read.

#![no_main]

mod budget;

use engine::Zones;
use engine::rule::RuleSet;
use engine::schedule::Schedule;
use engine::time::TimeRange;

fn through_both_apis(json: &str, zones: &dyn Zones) -> Option<()> {
    let given = Schedule::from_api_event(json, None, zones).ok()??.resolve(zones).unwrap();
    for event in ["google", "graph"].into_iter().filter_map(|format| given.to_api_event(format, zones).ok()) {
        let read = Schedule::from_api_event(&event.to_string(), None, zones).unwrap().unwrap().resolve(zones).unwrap();
        // Graph may get whole days in a zone whose clock was another long ago.
        if given.schedule().is_all_day() && read.schedule().zone_name() != given.schedule().zone_name() {
            continue;
        }
        assert!(read.occurrences(TimeRange::ALL).take(12).eq(given.occurrences(TimeRange::ALL).take(12)));
    }
    Some(())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    budget::run(|zones| {
        let dialects = [None, Some("vixie"), Some("spring"), Some("quartz")];
        let from_cron = dialects.into_iter().filter_map(|dialect| RuleSet::from_cron(text, dialect).ok());
        for set in from_cron.chain(RuleSet::from_english(text).ok()) {
            assert_eq!(RuleSet::parse(&set.to_string()).as_ref(), Ok(&set));
            RuleSet::from_english(&set.describe()).unwrap();
        }
        through_both_apis(text, zones);
    });
});
