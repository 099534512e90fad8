//! This module refuses the words by which people mean different rules, such as "biweekly".

use super::EnglishError;
use super::words::Words;
use crate::english::may_be_read_with_a_date;

/// Reads one kind of ambiguous words.
type Ambiguity = fn(&mut Words) -> Option<()>;

/// Each kind, with a way to say each of its meanings.
const AMBIGUITIES: [(Ambiguity, &str); 7] = [
    (biweekly, "Write \"every 2 weeks\" or \"every 2 months\" for one meaning, and name the two days for the other."),
    (
        every_second_tuesday,
        "Write \"every 2 weeks on Tuesday\" for one meaning, and \"the second Tuesday of the month\" for the other.",
    ),
    (every_second_march, "Write \"every 2 years in March\" for one meaning, and \"every 2 March\" for the other."),
    (
        every_3_business_days,
        "No rule counts only business days. Name the days, or write \"every 2 weeks on weekdays\".",
    ),
    (every_3_mons, "Write \"every 3 months\" for one meaning, and \"every 3 weeks on Monday\" for the other."),
    (
        the_15th_and_last_friday,
        "If one of these is a date, write two rules: \"the 15th of the month; also the last business day of the month\".",
    ),
    (the_25th_to_last, "Write \"the 25th to 31st\" for one meaning, and \"the 25th-to-last day\" for the other."),
];

/// Returns an error if the next words are ambiguous, and otherwise takes none of them.
pub(super) fn refuse_ambiguous(words: &mut Words) -> Result<(), EnglishError> {
    let start = words.position;
    match AMBIGUITIES.into_iter().find(|&(read, _)| words.look_ahead(read)) {
        Some((_, hint)) => Err(EnglishError::Ambiguous(words.quote_from(start), hint)),
        None => Ok(()),
    }
}

fn take_every(words: &mut Words) -> Option<()> {
    words.take("on|once");
    words.expect("every|each")
}

fn biweekly(words: &mut Words) -> Option<()> {
    const PERIODS: &str = "weekly|monthly|annual|annually|yearly";
    let is_prefixed = |word: &str| {
        let period = word.strip_prefix("bi")?;
        PERIODS.split('|').any(|known| known == period).then_some(())
    };
    words.take_with(is_prefixed).or_else(|| words.expect(&format!("bi - {PERIODS}")))
}

/// "Every 2nd and 4th Tuesday" is not among these, since it can only mean those of the month.
fn every_second_tuesday(words: &mut Words) -> Option<()> {
    take_every(words)?;
    words.take_ordinal().filter(|&nth| nth > 1)?;
    words.take_list(Words::take_plain_weekdays)?;
    (!words.is_next("of|in|each|every|monthly")).then_some(())
}

fn every_second_march(words: &mut Words) -> Option<()> {
    take_every(words)?;
    words.expect("second|third|fourth|fifth")?;
    words.take_month_of_rule().map(drop)
}

fn every_3_business_days(words: &mut Words) -> Option<()> {
    if !(words.take("alternate") || words.take("on alternate")) {
        take_every(words)?;
        (words.take("other|alternate") || words.take_positive_number().is_some()).then_some(())?;
    }
    words.take_kind_of_day().map(drop)
}

/// PostgreSQL prints an interval of three months as `3 mons`.
fn every_3_mons(words: &mut Words) -> Option<()> {
    take_every(words)?;
    words.take_positive_number()?;
    words.expect("mo|mos|mon|mons")
}

fn the_15th_and_last_friday(words: &mut Words) -> Option<()> {
    words.take("on|every|each");
    words.take_ordinals(false).filter(|ordinals| may_be_read_with_a_date(ordinals))?;
    words.take_plain_weekdays().map(drop)
}

fn the_25th_to_last(words: &mut Words) -> Option<()> {
    words.take("on|every|each");
    words.take("the");
    words.take_plain_ordinal().filter(|&nth| nth > 5)?;
    words.expect("-|to last")
}
