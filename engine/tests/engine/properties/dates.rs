//! What a day is called in each calendar, asked of `icu_calendar` one day at a time, for the model.

use std::cell::RefCell;
use std::collections::HashMap;

use icu_calendar::cal::hijri::{TabularAlgorithmEpoch, TabularAlgorithmLeapYears};
use icu_calendar::types::RataDie;
use icu_calendar::{AsCalendar, Date, cal};
use recurring_events_engine::Day;

/// In the model, leap month 5 is 105.
pub const LEAP: i64 = 100;

/// A calendar of each kind, and more often those with leap months.
pub const CALENDARS: [&str; 13] = [
    "CHINESE",
    "CHINESE",
    "DANGI",
    "HEBREW",
    "HEBREW",
    "ISLAMIC-CIVIL",
    "ISLAMIC-UMALQURA",
    "PERSIAN",
    "ETHIOPIC",
    "COPTIC",
    "INDIAN",
    "JULIAN",
    "BUDDHIST",
];

#[derive(Clone, Copy)]
pub struct DateFields {
    pub year: i64,
    pub month: i64,
    pub of_month: i64,
    pub month_len: i64,
    pub of_year: i64,
    pub year_len: i64,
}

pub fn date_in(calendar: Option<&'static str>, day: Day) -> DateFields {
    // The model asks about each day many times, so the answers are kept, in blocks of days.
    const BLOCK: i32 = 4096;
    type Blocks = HashMap<(Option<&'static str>, i32), Vec<DateFields>, rustc_hash::FxBuildHasher>;
    thread_local!(static KNOWN: RefCell<Blocks> = RefCell::default());
    let first = day.0 - day.0.rem_euclid(BLOCK);
    let ask_all = || (first..first + BLOCK).map(|day| ask(calendar, Day(day))).collect();
    KNOWN.with_borrow_mut(|known| known.entry((calendar, first)).or_insert_with(ask_all)[(day.0 - first) as usize])
}

fn ask(calendar: Option<&str>, day: Day) -> DateFields {
    match calendar.unwrap_or("GREGORIAN") {
        "GREGORIAN" => fields(cal::Iso, day),
        "BUDDHIST" => fields(cal::Buddhist, day),
        "CHINESE" => fields(cal::ChineseTraditional::new(), day),
        "COPTIC" => fields(cal::Coptic, day),
        "DANGI" => fields(cal::KoreanTraditional::new(), day),
        "ETHIOPIC" => fields(cal::Ethiopian::new(), day),
        "HEBREW" => fields(cal::Hebrew, day),
        "INDIAN" => fields(cal::Indian, day),
        "ISLAMIC-CIVIL" => {
            fields(cal::Hijri::new_tabular(TabularAlgorithmLeapYears::TypeII, TabularAlgorithmEpoch::Friday), day)
        }
        "ISLAMIC-UMALQURA" => fields(cal::Hijri::new_umm_al_qura(), day),
        "JULIAN" => fields(cal::Julian, day),
        "PERSIAN" => fields(cal::Persian, day),
        other => panic!("the model has no calendar {other}"),
    }
}

fn fields(calendar: impl AsCalendar, day: Day) -> DateFields {
    let date = Date::from_rata_die(RataDie::new(i64::from(day - Day::FIRST) + 1), calendar);
    let month = date.month().to_input();
    DateFields {
        year: date.year().extended_year().into(),
        month: i64::from(month.number()) + if month.is_leap() { LEAP } else { 0 },
        of_month: date.day_of_month().0.into(),
        month_len: date.days_in_month().into(),
        of_year: date.day_of_year().0.into(),
        year_len: date.days_in_year().into(),
    }
}
