//! An export of a random row has the occurrences of that row.

use fastrand::Rng;
use recurring_events_engine::edit::Changes;
use recurring_events_engine::{DAY, HOUR, Instant, Window};

use super::random::{self, WEEKDAYS, for_each_seed_with_floor, one_in, pick};
use crate::ical::files::direct;
use crate::ical::store::changes_nothing;
use crate::rows::{Row, start_of, timed};
use crate::tables::{SERIES, Tables};

/// A rule with parts that other readers often get wrong, and that an export therefore rewrites.
fn awkward_rule(rng: &mut Rng) -> String {
    let frequency = pick(rng, &["DAILY", "WEEKLY", "MONTHLY", "MONTHLY", "YEARLY", "YEARLY"]);
    let mut parts =
        vec![("BYMONTH", "1 2 3 4 5 6 7 8 9 10 11 12"), ("BYDAY", "MO TU WE TH FR SA SU"), ("BYHOUR", "5 9 20")];
    if frequency != "WEEKLY" {
        parts.push(("BYMONTHDAY", "1 13 28 29 30 31 -1 -2 -30"));
    }
    if frequency == "YEARLY" {
        parts.extend([("BYWEEKNO", "1 20 52 -1"), ("BYYEARDAY", "1 60 100 366 -1 -100")]);
    }
    rng.shuffle(&mut parts);
    parts.truncate(rng.usize(1..3));
    parts.extend(one_in(rng, 5).then_some(("BYSETPOS", "1 2 -1 -2")));
    let mut rule = format!("FREQ={frequency};INTERVAL={};WKST={}", pick(rng, &[1, 1, 2, 5]), pick(rng, &WEEKDAYS));
    for (name, values) in parts {
        let count = rng.usize(1..4);
        rule += &format!(";{name}={}", rng.choose_multiple(values.split(' '), count).join(","));
    }
    rule + pick(rng, &["", "", ";COUNT=9", ";UNTIL=20270101"])
}

#[test]
fn a_rewritten_series_has_the_same_occurrences() {
    for_each_seed_with_floor(180, 70, |rng, _| {
        let names = pick::<&[&str]>(rng, &[&["RRULE"], &["RRULE"], &["RRULE", "RRULE"], &["RRULE", "EXRULE"]]);
        let lines: Vec<String> = names.iter().map(|name| format!("{name}:{}", awkward_rule(rng))).collect();
        let row = timed("2023-01-01 09:00", "Europe/Berlin", "once")
            .with(|event| event.starts_at = Some(start_of(event) + rng.i64(0..730) * DAY));
        let tables = Tables::of(row.lasting(HOUR).recurrence(&lines.join("\n")));
        let expected = tables.stored();
        assert_eq!(direct(&tables.export().file), expected, "{tables:?}");
        expected.contains(' ')
    });
}

#[test]
fn any_row_with_a_replacement_comes_back_from_its_export() {
    for_each_seed_with_floor(300, 60, |rng, zones| {
        let (event, reach) = random::any_event(rng, zones);
        let window = Window { from: start_of(&event) - 10 * DAY, to: start_of(&event) + reach };
        let starts = |tables: &Tables| -> Vec<Instant> {
            let all = tables.occurrences(window).into_iter().map(|(_, event)| start_of(&event));
            all.filter(|&start| start >= window.from).collect()
        };
        let mut tables = Tables::of(Row(event));
        let expected = starts(&tables);
        if expected.is_empty() {
            return false;
        }
        tables.edit(SERIES, pick(rng, &expected), |target| target.edit(&Changes::default()));
        let file = tables.export().file;
        let mut imported = Tables::of_file(&file);
        assert_eq!(starts(&imported), expected, "{tables:?} as\n{file}");
        assert!(changes_nothing(&imported.load(&file)), "{file}");
        expected.len() > 1
    });
}
