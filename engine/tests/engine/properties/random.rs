//! Random rows, rules and windows, drawn toward the places where calendars go wrong.

use fastrand::Rng;
use recurring_events_engine::event::{Event, RecurrenceRow};
use recurring_events_engine::time::tzdata::BuiltInZones;
use recurring_events_engine::{DAY, Day, HOUR, Instant, MINUTE, Wall, Window, Zone, Zones};

use super::dates::{CALENDARS, LEAP};
use crate::notation::zones;
use crate::rows::start_of;

pub const WEEKDAYS: [&str; 7] = ["MO", "TU", "WE", "TH", "FR", "SA", "SU"];

/// Zones, each with a date on which its clocks changed.
const CHANGES: [(&str, i32, u32, u32); 12] = [
    ("UTC", 2024, 2, 29),
    ("America/New_York", 2024, 3, 10),
    ("America/New_York", 2024, 11, 3),
    ("Europe/Berlin", 2025, 3, 30),
    ("Europe/Berlin", 2025, 10, 26),
    ("Australia/Lord_Howe", 2025, 10, 5),
    ("America/Sao_Paulo", 2017, 10, 15),
    ("America/Sao_Paulo", 2018, 2, 17),
    ("America/Havana", 2024, 11, 3),
    ("America/Nuuk", 2024, 3, 30),
    ("Pacific/Apia", 2011, 12, 30),
    ("Asia/Kolkata", 2020, 12, 31),
];

pub fn for_each_seed(cases: u64, test: impl Fn(&mut Rng, &BuiltInZones)) {
    for_each_seed_with_floor(cases, 100, |rng, zones| {
        test(rng, zones);
        true
    });
}

/// For a property that some seeds do not put to the test, as when a series has no occurrence. `test` returns whether
/// its seed did, and at least `percent` of them must.
pub fn for_each_seed_with_floor(cases: u64, percent: u64, test: impl Fn(&mut Rng, &BuiltInZones) -> bool) {
    struct Seed(u64);
    impl Drop for Seed {
        fn drop(&mut self) {
            if std::thread::panicking() {
                eprintln!("failed with seed {}", self.0);
            }
        }
    }
    let cases = std::env::var("PROPERTY_CASES").map_or(cases, |cases| cases.parse().unwrap());
    let mut real_cases = 0;
    for seed in 0..cases {
        let _seed = Seed(seed);
        real_cases += u64::from(test(&mut Rng::with_seed(seed), zones()));
    }
    assert!(real_cases >= cases * percent / 100, "only {real_cases} of {cases} seeds gave a real case");
}

pub fn pick<T: Clone>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())].clone()
}

pub fn one_in(rng: &mut Rng, n: u32) -> bool {
    rng.u32(..n) == 0
}

/// A zone's name and a wall time, often on or shortly before a change of its clocks.
pub fn zone_and_start(rng: &mut Rng) -> (&'static str, Wall) {
    let (name, year, month, day) = pick(rng, &CHANGES);
    let days_before = pick(rng, &[0, 0, 1, 7, 14, 28, 400, 400]);
    let day = Day::from_ymd(year, month, day).unwrap() - if days_before == 400 { rng.i32(0..400) } else { days_before };
    let hour = if rng.bool() { pick(rng, &[0, 1, 2, 2, 3, 23]) } else { rng.i64(0..24) };
    (name, day.midnight() + hour * HOUR + pick(rng, &[0, 10, 30, 45]) * MINUTE)
}

pub fn window(rng: &mut Rng, start: Instant, reach: i64) -> Window {
    let from = start + (rng.i64(-reach / 8..reach) >> pick(rng, &[0, 0, 3, 6])) / (5 * MINUTE) * (5 * MINUTE);
    Window { from, to: from + (rng.i64(0..reach) >> pick(rng, &[0, 2, 5, 9])) / (5 * MINUTE) * (5 * MINUTE) }
}

pub fn stamp(wall: Wall) -> String {
    wall.to_string().replace(['-', ':'], "").replace(' ', "T")
}

pub fn table_event(rng: &mut Rng, zones: &BuiltInZones) -> Event<'static> {
    let (name, wall) = zone_and_start(rng);
    let frequency = pick(rng, &["once", "daily", "weekly", "weekly", "monthly", "monthly", "yearly", "yearly"]);
    let mut event = Event {
        frequency: Some(frequency.into()),
        separation: Some(pick(rng, &[1, 1, 1, 2, 2, 3, 6, 12])),
        count: one_in(rng, 3).then(|| rng.i64(-1..25)),
        until: one_in(rng, 4).then(|| wall.day() + rng.i32(-5..900)),
        timezone_name: Some(name.into()),
        ..Event::default()
    };
    if one_in(rng, 3) {
        event.starts_on = Some(wall.day());
        event.ends_on = rng.bool().then(|| wall.day() + pick(rng, &[0, 1, 3, 40]));
    } else {
        let start = zones.get(name).unwrap().instant(wall) + pick(rng, &[0, 0, 0, HOUR]);
        event.starts_at = Some(start);
        event.ends_at = (!one_in(rng, 4)).then(|| start + pick(rng, &[0, HOUR, 8 * HOUR, 50 * HOUR]));
    }
    for _ in 0..pick(rng, &[0, 0, 1, 1, 2, 3, 4]) {
        let week = one_in(rng, 3).then(|| pick(rng, &[1, 2, 4, 5, 5, -1, -2, -5, 0, 6]));
        let days: &[i64] = match week.is_some() || frequency == "weekly" {
            true => &[0, 1, 2, 3, 4, 5, 6, 7, 8],
            false => &[1, 15, 28, 29, 30, 31, -1, -2, -29, -30, -31, 0, 32],
        };
        let day = (!one_in(rng, 8)).then(|| pick(rng, days));
        event.recurrence_rows.push(RecurrenceRow {
            month: rng.bool().then(|| pick(rng, &[1, 2, 2, 4, 6, 9, 12, 13])),
            week,
            day,
        });
    }
    event.cancellations =
        (0..pick(rng, &[0, 0, 2, 12])).map(|_| wall.day() + rng.i32(0..10) * pick(rng, &[1, 7])).collect();
    event
}

/// A rule's parts, as the model reads them.
#[derive(Clone, Debug, Default)]
pub struct Parts {
    /// 0 for SECONDLY to 6 for YEARLY.
    pub frequency: usize,
    pub interval: i64,
    pub count: Option<usize>,
    pub until: Option<(Wall, bool)>,
    pub months: Vec<i64>,
    pub weeks: Vec<i64>,
    pub year_days: Vec<i64>,
    pub month_days: Vec<i64>,
    pub days: Vec<(i64, i64)>,
    pub hours: Vec<i64>,
    pub minutes: Vec<i64>,
    pub seconds: Vec<i64>,
    pub positions: Vec<i64>,
    pub week_start: i64,
    /// -1 for BACKWARD, 1 for FORWARD.
    pub skip: i32,
    pub calendar: Option<&'static str>,
}

impl Parts {
    pub fn random(rng: &mut Rng, start: Wall, finest: usize) -> Parts {
        let frequency = pick(rng, &[0, 1, 2, 2, 3, 3, 4, 4, 5, 5, 5, 6, 6, 6]).max(finest);
        let mut some = |odds: u32, values: &[i64]| -> Vec<i64> {
            if one_in(rng, odds) { (0..rng.u32(1..5)).map(|_| pick(rng, values)).collect() } else { Vec::new() }
        };
        let never = u32::MAX;
        let mut parts = Parts {
            frequency,
            months: some(5, &[1, 2, 2, 3, 4, 10, 11, 12]),
            weeks: some(if frequency == 6 { 4 } else { never }, &[1, 2, 9, 20, 52, 53, -1, -2, -53]),
            year_days: some(
                if (3..6).contains(&frequency) { never } else { 8 },
                &[1, 60, 70, 90, 300, 366, -1, -306, -366],
            ),
            month_days: some(if frequency == 4 { never } else { 4 }, &[1, 3, 10, 15, 28, 29, 30, 31, -1, -2, -30, -31]),
            hours: some(4, &[0, 1, 2, 3, 9, 23]),
            minutes: some(4, &[0, 10, 15, 30, 59]),
            seconds: some(if frequency == 0 { 1 } else { 8 }, &[0, 0, 7, 30, 60]),
            ..Parts::default()
        };
        let (weekdays, positions) = (some(2, &[0, 1, 2, 3, 4, 5, 6]), some(4, &[1, 2, 3, 8, -1, -1, -2, -7]));
        let numbered = frequency >= 5 && parts.weeks.is_empty() && rng.bool();
        let nth = |rng: &mut Rng| if numbered { pick(rng, &[0, 1, 2, 4, 5, -1, -2, -5, 20, -53]) } else { 0 };
        parts.days = weekdays.into_iter().map(|weekday| (nth(rng), weekday)).collect();
        if parts.to_string().contains("BY") {
            parts.positions = positions;
        }
        parts.interval =
            pick(rng, if frequency < 3 { &[1, 1, 2, 5, 7, 15, 45, 61, 90, 1500] } else { &[1, 1, 1, 2, 2, 3, 5, 13] });
        parts.week_start = if rng.bool() { 0 } else { rng.i64(0..7) };
        parts.skip = pick(rng, &[0, 0, 0, 0, -1, 1]);
        if frequency == 6 && one_in(rng, 4) {
            parts = Parts::around_new_year(rng);
        }
        // These take far longer, since no shortcut spares their searches the walk to the year 9999.
        if one_in(rng, 12) {
            parts.move_to_other_calendar(rng);
        }
        match rng.u32(..4) {
            0 => parts.count = Some(pick(rng, &[1, 2, 3, 7, 20, 60, 400])),
            1 => {
                parts.until = Some((start + rng.i64(-parts.reach() / 50..parts.reach()) / MINUTE * MINUTE, rng.bool()))
            }
            _ => {}
        }
        parts
    }

    /// Gives the rule an RSCALE, and some of the months, weeks and days that only that calendar has or lacks.
    pub fn move_to_other_calendar(&mut self, rng: &mut Rng) {
        let calendar = pick(rng, &CALENDARS);
        self.calendar = Some(calendar);
        let own_months: &[i64] = match calendar {
            "CHINESE" | "DANGI" => &[2 + LEAP, 4 + LEAP, 5 + LEAP, 6 + LEAP, 11 + LEAP, 12 + LEAP],
            "HEBREW" => &[5 + LEAP, 5 + LEAP, 5, 6],
            "ETHIOPIC" | "COPTIC" => &[13],
            _ => &[12],
        };
        if !self.months.is_empty() || one_in(rng, 3) {
            self.months.push(pick(rng, own_months));
        }
        let has_long_years = own_months[0] > LEAP;
        for (values, short, long) in [(&mut self.weeks, 51, 55), (&mut self.year_days, 355, 385)] {
            if !values.is_empty() && rng.bool() {
                values.push(pick(rng, &[1, -1]) * if has_long_years && rng.bool() { long } else { short });
            }
        }
        self.skip = pick(rng, &[self.skip, -1, 1]);
    }

    /// A yearly rule about the days around New Year, where weeks, days of the year and SKIP meet.
    pub fn around_new_year(rng: &mut Rng) -> Parts {
        let mut some = |odds: u32, values: &[i64]| -> Vec<i64> {
            if one_in(rng, odds) { (0..rng.u32(1..4)).map(|_| pick(rng, values)).collect() } else { Vec::new() }
        };
        let mut parts = Parts {
            frequency: 6,
            months: some(5, &[1, 12]),
            weeks: some(2, &[1, 52, 53, 53, -1, -53, -53]),
            year_days: some(2, &[1, 2, 365, 366, 366, -1, -366, -366]),
            month_days: some(4, &[1, 2, 28, 31, -1]),
            days: some(3, &[0, 1, 2, 3, 4, 5, 6]).into_iter().map(|weekday| (0, weekday)).collect(),
            hours: some(6, &[0, 9, 23]),
            ..Parts::default()
        };
        let positions = some(3, &[1, 2, 3, -1, -2]);
        if parts.to_string().contains("BY") {
            parts.positions = positions;
        }
        parts.interval = pick(rng, &[1, 1, 2, 3]);
        parts.week_start = pick(rng, &[0, 0, 3, 6]);
        parts.skip = pick(rng, &[0, -1, -1, 1, 1]);
        parts
    }

    /// A stretch of time that the model can walk, and that has a fair number of periods.
    pub fn reach(&self) -> i64 {
        [DAY / 4, 2 * DAY, 20 * DAY, 500 * DAY, 1500 * DAY, 2500 * DAY, 5000 * DAY][self.frequency]
    }
}

impl std::fmt::Display for Parts {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let frequency = ["SECONDLY", "MINUTELY", "HOURLY", "DAILY", "WEEKLY", "MONTHLY", "YEARLY"][self.frequency];
        write!(out, "FREQ={frequency};INTERVAL={};WKST={}", self.interval, WEEKDAYS[self.week_start as usize])?;
        let numbers = |values: &[i64]| values.iter().map(i64::to_string).collect::<Vec<_>>();
        let day = |&(nth, day): &(i64, i64)| {
            format!("{}{}", if nth == 0 { String::new() } else { nth.to_string() }, WEEKDAYS[day as usize])
        };
        let month = |&month: &i64| format!("{}{}", month % LEAP, if month > LEAP { "L" } else { "" });
        let scale = self.calendar.or((self.skip != 0).then_some("GREGORIAN"));
        for (name, values) in [
            ("RSCALE", scale.iter().map(|name| name.to_string()).collect()),
            ("COUNT", self.count.iter().map(usize::to_string).collect()),
            ("UNTIL", self.until.iter().map(|&(wall, utc)| stamp(wall) + if utc { "Z" } else { "" }).collect()),
            ("BYMONTH", self.months.iter().map(month).collect()),
            ("BYWEEKNO", numbers(&self.weeks)),
            ("BYYEARDAY", numbers(&self.year_days)),
            ("BYMONTHDAY", numbers(&self.month_days)),
            ("BYDAY", self.days.iter().map(day).collect()),
            ("BYHOUR", numbers(&self.hours)),
            ("BYMINUTE", numbers(&self.minutes)),
            ("BYSECOND", numbers(&self.seconds)),
            ("BYSETPOS", numbers(&self.positions)),
        ] {
            if !values.is_empty() {
                write!(out, ";{name}={}", values.join(","))?;
            }
        }
        match self.skip {
            0 => Ok(()),
            skip => write!(out, ";SKIP={}", if skip < 0 { "BACKWARD" } else { "FORWARD" }),
        }
    }
}

/// Lines that add dates to a series that begins at `start`, and take some from it.
pub fn date_lines(rng: &mut Rng, start: Wall, step: i64) -> String {
    let mut text = String::new();
    for _ in 0..pick(rng, &[0, 0, 1, 4]) {
        let time = stamp(start + rng.i64(0..12) * step + pick(rng, &[0, 0, 0, 5 * HOUR]));
        text += &match rng.u32(..6) {
            0 => format!("\nEXDATE;VALUE=DATE:{}", &time[..8]),
            1 | 2 => format!("\nEXDATE:{time}"),
            3 => format!("\nRDATE:{time}"),
            4 => format!("\nRDATE;VALUE=PERIOD:{time}Z/PT30H"),
            _ => format!("\nRDATE;VALUE=DATE:{}", &time[..8]),
        };
    }
    text
}

/// A row of any kind, and a stretch of time after its start that is worth looking at.
pub fn any_event(rng: &mut Rng, zones: &BuiltInZones) -> (Event<'static>, i64) {
    let mut event = table_event(rng, zones);
    let (start, finest) =
        (zone_of(&event, zones).wall(start_of(&event)), if event.starts_on.is_some() { 3 } else { 1 });
    let (mut text, mut reach) = (String::new(), 4000 * DAY);
    for name in
        pick::<&[&str]>(rng, &[&[], &[], &[], &["RRULE"], &["RRULE"], &["RRULE", "RRULE"], &["RRULE", "EXRULE"]])
    {
        let parts = Parts::random(rng, start, finest);
        (text, reach) = (format!("{text}\n{name}:{parts}"), reach.min(parts.reach()));
    }
    text += &date_lines(rng, start, pick(&mut rng.clone(), &[DAY, 7 * DAY]));
    if one_in(rng, 8) {
        text += &format!("\nDTSTART:{}", stamp(start - rng.i64(0..500) * DAY - pick(rng, &[0, HOUR])));
    }
    event.recurrence = (!text.is_empty()).then(|| text.into());
    (event, reach)
}

pub fn zone_of(event: &Event, zones: &BuiltInZones) -> Zone {
    if event.starts_on.is_some() { Zone::UTC } else { zones.get(event.timezone_name.as_ref().unwrap()).unwrap() }
}
