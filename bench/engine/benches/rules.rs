//! The engine beside the `rrule` crate, from a rule's text to the number of its occurrences in a window.

use divan::Bencher;
use engine::Start;
use engine::rule::RuleSet;
use engine::time::tzdata::BuiltInZones;
use engine::{Day, Window};

const RULES: [&str; 3] = ["FREQ=DAILY", "FREQ=WEEKLY;BYDAY=MO,WE,FR", "FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1"];

/// The first of a month, and of a later one, in UTC.
type Months = [(i32, u32); 2];
const NINE_YEARS_ON: Months = [(2026, 3), (2026, 4)];
const FROM_THE_START: Months = [(2017, 1), (2019, 1)];

fn text(rule: &str) -> String {
    format!("DTSTART;TZID=Europe/Berlin:20170102T090000\nRRULE:{rule}")
}

fn ours(text: &str, months: Months, zones: &BuiltInZones) -> usize {
    let [from, to] = months.map(|(year, month)| Day::from_ymd(year, month, 1).unwrap().midnight().in_utc());
    RuleSet::parse(text).unwrap().series(Start::default(), zones).unwrap().starts(Window { from, to }).count()
}

fn theirs(text: &str, months: Months) -> usize {
    use chrono::TimeZone;
    let [from, to] = months.map(|(year, month)| rrule::Tz::UTC.with_ymd_and_hms(year, month, 1, 0, 0, 0).unwrap());
    text.parse::<rrule::RRuleSet>().unwrap().after(from).before(to).all(u16::MAX).dates.len()
}

macro_rules! window {
    ($name:ident, $months:expr) => {
        mod $name {
            use super::*;

            #[divan::bench(args = RULES)]
            fn engine(bencher: Bencher, rule: &str) {
                let (text, zones) = (text(rule), BuiltInZones::default());
                assert_eq!(ours(&text, $months, &zones), theirs(&text, $months), "the row counts disagree");
                bencher.bench_local(|| ours(divan::black_box(&text), $months, &zones));
            }

            #[divan::bench(args = RULES)]
            fn rrule_crate(bencher: Bencher, rule: &str) {
                let text = text(rule);
                bencher.bench_local(|| theirs(divan::black_box(&text), $months));
            }
        }
    };
}

window!(a_month_nine_years_on, NINE_YEARS_ON);
window!(the_first_two_years, FROM_THE_START);

fn main() {
    divan::main();
}
