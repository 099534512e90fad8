//! This module reads the smallest parts of a phrase: numbers, names, times of day and dates.

use super::words::Words;
use crate::rule::{Frequency, NominalDuration, PeriodEnd, Rdate, Stamp, clean_tzid};
use crate::time::{Calendar, Day, IsoTime, Month, SECOND, Weekday};

/// The numbers that are one word, each as a number and as an ordinal.
#[rustfmt::skip]
const NUMBER_WORDS: [(u64, &str, &str); 27] = [
    (1, "one", "first"), (2, "two", "second"), (3, "three", "third"), (4, "four", "fourth"), (5, "five", "fifth"),
    (6, "six", "sixth"), (7, "seven", "seventh"), (8, "eight", "eighth"), (9, "nine", "ninth"), (10, "ten", "tenth"),
    (11, "eleven", "eleventh"), (12, "twelve", "twelfth"), (13, "thirteen", "thirteenth"),
    (14, "fourteen", "fourteenth"), (15, "fifteen", "fifteenth"), (16, "sixteen", "sixteenth"),
    (17, "seventeen", "seventeenth"), (18, "eighteen", "eighteenth"), (19, "nineteen", "nineteenth"),
    (20, "twenty", "twentieth"), (30, "thirty", "thirtieth"), (40, "forty", "fortieth"), (50, "fifty", "fiftieth"),
    (60, "sixty", "sixtieth"), (70, "seventy", "seventieth"), (80, "eighty", "eightieth"), (90, "ninety", "ninetieth"),
];

fn digits(word: &str) -> Option<u64> {
    word.parse().ok().filter(|_| word.bytes().all(|byte| byte.is_ascii_digit()))
}

fn cardinal_word(word: &str) -> Option<u64> {
    NUMBER_WORDS.iter().find(|entry| entry.1 == word).map(|entry| entry.0)
}

fn ordinal_word(word: &str) -> Option<u64> {
    NUMBER_WORDS.iter().find(|entry| entry.2 == word).map(|entry| entry.0)
}

/// A time of day as it was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ClockTime {
    pub hour: i16,
    pub minute: i16,
    pub second: Option<i16>,
    /// Whether it has am or pm. Otherwise it is read on the 24-hour clock.
    pub has_am_or_pm: bool,
    /// Whether it is written as `05:00`, which nobody does for the afternoon.
    pub has_leading_zero: bool,
}

const HALVES: [&str; 4] = ["am", "pm", "a.m", "p.m"];

/// Reads `9`, `nine`, `17:30`, `7.30` or `09:00:15`, on the 24-hour clock.
fn clock_time(text: &str) -> Option<ClockTime> {
    let mut fields = text.split([':', '.']);
    let hour = fields.next().and_then(|hour| digits(hour).or_else(|| cardinal_word(hour))).filter(|&hour| hour < 24)?;
    let mut sixtieths = || match fields.next() {
        Some(field) => digits(field).filter(|&n| field.len() == 2 && n < 60).map(|n| Some(n as i16)),
        None => Some(None),
    };
    let (minute, second) = (sixtieths()?.unwrap_or(0), sixtieths()?);
    let has_leading_zero = text.starts_with('0');
    fields.next().is_none().then_some(ClockTime {
        hour: hour as i16,
        minute,
        second,
        has_am_or_pm: false,
        has_leading_zero,
    })
}

impl Words<'_> {
    /// Takes two words such as `twenty-one` or `twenty first`, where `read_ones` reads the second.
    fn take_tens_and_ones(&mut self, read_ones: fn(&str) -> Option<u64>) -> Option<u64> {
        self.attempt(|words| {
            let tens = words.take_with(cardinal_word).filter(|&tens| tens >= 20)?;
            words.take("-");
            Some(tens + words.take_with(read_ones).filter(|&ones| ones < 10)?)
        })
    }

    /// Takes `45`, `three` or `forty-five`, if it fits the type.
    pub fn take_number<T: TryFrom<u64>>(&mut self) -> Option<T> {
        self.attempt(|words| {
            let one_word = |word| digits(word).or_else(|| cardinal_word(word));
            T::try_from(words.take_tens_and_ones(cardinal_word).or_else(|| words.take_with(one_word))?).ok()
        })
    }

    /// Takes a number other than zero.
    pub fn take_positive_number(&mut self) -> Option<u32> {
        let is_zero_or_huge = digits(self.peek()).is_some_and(|n| n == 0 || n > u32::MAX.into());
        if is_zero_or_huge { None } else { self.take_number() }
    }

    /// Takes `2nd` or `twenty-first`.
    pub fn take_plain_ordinal(&mut self) -> Option<i16> {
        let in_digits = |word: &str| ["st", "nd", "rd", "th"].iter().find_map(|end| digits(word.strip_suffix(end)?));
        self.attempt(|words| {
            let one_word = |word| in_digits(word).or_else(|| ordinal_word(word));
            let n = words.take_tens_and_ones(ordinal_word).or_else(|| words.take_with(one_word))?;
            i16::try_from(n).ok().filter(|n| (1..=385).contains(n))
        })
    }

    /// Takes an ordinal that may count from the end. It returns -1 for `last`, and -2 for `second-to-last`.
    pub fn take_ordinal(&mut self) -> Option<i16> {
        if self.take("last|final") {
            return Some(-1);
        }
        if self.take("penultimate") || self.take("next -|to last") || self.take("next - to - last") {
            return Some(-2);
        }
        self.attempt(|words| {
            let n = words.take_plain_ordinal()?;
            // "The 25th to last day" more likely means the days from the 25th on.
            if n > 5 && words.is_next("-|to last") {
                return None;
            }
            let is_from_end = words.take("- to - last") || words.take("-|to|from last") || words.take("last");
            Some(if is_from_end { -n } else { n })
        })
    }

    /// Takes the word between the two ends of a range.
    pub fn take_range_word(&mut self) -> bool {
        self.take("to|through|thru|-")
    }

    /// Takes one item, or a range of them such as `1 to 4`, and returns all their values.
    pub fn take_range(&mut self, mut item: impl FnMut(&mut Self) -> Option<i16>) -> Option<Vec<i16>> {
        let first = self.attempt(&mut item)?;
        let is_in_order = |&last: &i16| 0 <= first && first < last;
        let last = self.attempt(|words| words.take_range_word().then(|| item(words))?.filter(is_in_order));
        Some((first..=last.unwrap_or(first)).collect())
    }

    /// Takes `Tuesday`, `Tuesdays`, `Tues` or `Tue`.
    pub fn take_weekday(&mut self) -> Option<Weekday> {
        self.take_with(|word| {
            let stem = word.strip_suffix('s').filter(|stem| stem.len() > 2).unwrap_or(word);
            Weekday::all().find(|weekday| stem.len() >= 2 && weekday.name().to_ascii_lowercase().starts_with(stem))
        })
    }

    /// Takes `September`, `Sept` or `Sep`, and returns the month's number.
    pub fn take_month(&mut self) -> Option<i16> {
        self.take_with(|word| {
            (1..=12).find(|&month| word.len() >= 3 && Month::name(month as u32).to_ascii_lowercase().starts_with(word))
        })
    }

    /// Takes the name of a month in the calendar of the rule, such as `Nisan` or `leap month 4`, and returns its code.
    pub fn take_month_of_rule(&mut self) -> Option<i16> {
        let calendar = self.calendar;
        if calendar.has_western_month_names() {
            return self.take_month();
        }
        if calendar == Calendar::Hebrew && self.take("adar ii") {
            return Some(6);
        }
        if calendar == Calendar::Hebrew && self.take("cheshvan") {
            return Some(2);
        }
        // Adar I comes before Adar, so the longer name is tried first.
        calendar.month_codes().find(|&code| self.take_name(&calendar.month_name(code)))
    }

    /// Takes `in the Hebrew calendar`.
    pub fn take_calendar(&mut self) -> Option<Calendar> {
        self.attempt(|words| {
            words.expect("in|of|by|on the")?;
            let aliases = [("Jewish", Calendar::Hebrew), ("Ethiopian", Calendar::Ethiopic)];
            let mut names = Calendar::ALL.into_iter().map(|calendar| (calendar.name(), calendar)).chain(aliases);
            Some(names.find(|(name, _)| words.take_name(&format!("{name} calendar")))?.1)
        })
    }

    /// Takes `week`, `weeks`, `min` and the like.
    pub fn take_unit(&mut self) -> Option<Frequency> {
        self.take_with(|word| match word.strip_suffix('s').unwrap_or(word) {
            "sec" => Some(Frequency::Secondly),
            "min" => Some(Frequency::Minutely),
            "hr" => Some(Frequency::Hourly),
            "wk" => Some(Frequency::Weekly),
            "yr" => Some(Frequency::Yearly),
            unit => Frequency::ALL.into_iter().find(|frequency| frequency.unit() == unit),
        })
    }

    /// Takes `17:30`, `09:00:15`, `5pm`, `7.30 p.m.`, `nine o'clock`, `noon` or `midnight`.
    pub fn take_time(&mut self) -> Option<ClockTime> {
        for (names, hour) in [("noon|midday", 12), ("midnight", 0)] {
            if self.take(names) || self.take(&format!("12|12:00 {names}")) {
                return Some(ClockTime { hour, minute: 0, second: None, has_am_or_pm: true, has_leading_zero: false });
            }
        }
        self.attempt(|words| {
            let (time, half) = words.take_with(|word| {
                let half = HALVES.into_iter().find(|half| word.ends_with(half));
                let time = clock_time(&word[..word.len() - half.map_or(0, str::len)])?;
                (half.is_none() || (1..=12).contains(&time.hour)).then_some((time, half))
            })?;
            words.take("o'clock|o’clock");
            let is_its_half = |word| (HALVES.contains(&word) && (1..=12).contains(&time.hour)).then_some(word);
            let Some(half) = half.or_else(|| words.take_with(is_its_half)) else { return Some(time) };
            let hour = time.hour % 12 + if half.starts_with('p') { 12 } else { 0 };
            Some(ClockTime { hour, has_am_or_pm: true, ..time })
        })
    }

    /// Takes a day of the month beside a month's name: `17` or `17th`.
    pub fn take_day_of_month(&mut self) -> Option<i16> {
        self.attempt(|words| {
            words
                .take_ordinal()
                .or_else(|| words.take_positive_number()?.try_into().ok())
                .filter(|day| (1..=31).contains(day))
        })
    }

    /// Takes `24 December 2026`, `the 24th of December 2026`, `December 24, 2026` or `2026-12-24`.
    fn take_date(&mut self) -> Option<Day> {
        let iso = |word: &str| IsoTime::parse(word).filter(|_| word.len() == 10 && word.contains('-')).map(|it| it.day);
        self.take_with(iso).or_else(|| {
            self.attempt(|words| {
                words.take("the");
                let (month, day) = match words.take_month() {
                    Some(month) => (month, words.take_day_of_month()?),
                    None => {
                        let day = words.take_day_of_month()?;
                        words.take("of");
                        (words.take_month()?, day)
                    }
                };
                words.take(",");
                let year = words.take_with(|word| digits(word).filter(|_| word.len() == 4))?;
                Day::from_ymd(year as i32, month as u32, day as u32)
            })
        })
    }

    /// Takes a date, perhaps with a time and a zone: `2 March 2026 at 09:00 (America/New_York)`.
    pub fn take_stamp(&mut self) -> Option<Stamp> {
        let day = self.take_date()?;
        let with_time = |words: &mut Words| {
            words.expect("at")?;
            let is_second_pass = words.take("the second");
            let ClockTime { hour, minute, second, .. } = words.take_time()?;
            let seconds = (i64::from(hour) * 60 + i64::from(minute)) * 60 + i64::from(second.unwrap_or(0));
            let wall = day.midnight() + seconds * SECOND;
            let stamp = match words.take_bracketed() {
                Some(zone) => Stamp::Zoned(clean_tzid(zone)?, wall),
                None if words.take("utc") => Stamp::Utc(wall.in_utc()),
                None => Stamp::Wall(wall),
            };
            Some(stamp.with_fold(is_second_pass))
        };
        Some(self.attempt(with_time).unwrap_or(Stamp::Date(day)))
    }

    /// Takes a stamp, perhaps with its end or its length: `2 March 2026 at 09:00 for 1 hour 30 minutes`.
    pub fn take_rdate(&mut self) -> Option<Rdate> {
        let start = self.take_stamp()?;
        let end = self
            .attempt(|words| Some(PeriodEnd::At(words.expect("until").and_then(|()| words.take_stamp())?)))
            .or_else(|| self.attempt(|words| Some(PeriodEnd::After(words.take_length()?))));
        Some(Rdate { start, end })
    }

    fn take_length(&mut self) -> Option<NominalDuration> {
        self.expect("for")?;
        let mut length = NominalDuration { days: 0, seconds: 0 };
        if self.take("no time") {
            return Some(length);
        }
        let start = self.position;
        for unit in [Frequency::Daily, Frequency::Hourly, Frequency::Minutely, Frequency::Secondly] {
            let amount = self.attempt(|words| words.take_number::<u32>().filter(|_| words.take_unit() == Some(unit)));
            match (unit, i64::from(amount.unwrap_or(0))) {
                (Frequency::Daily, days) => length.days = days,
                (_, amount) => length.seconds += amount * unit.seconds(),
            }
        }
        (self.position > start && length.is_supported()).then_some(length)
    }
}
