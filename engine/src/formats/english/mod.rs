//! This module reads a rule from English, such as `every other Tuesday at 7:30 pm`. It reads all that
//! [`RuleSet::describe`] writes, and the common ways to say it. Every word must be understood.
//!
//! | Step | Modules |
//! | --- | --- |
//! | Cut the phrase up | `words` |
//! | Read numbers, names and single times | `numbers`, `terms`, `initials`, `clock` |
//! | Read lists of them | `days`, `dates`, `times`, `timetable`, `exceptions` |
//! | Read the clauses of one rule, and refuse those with two meanings | `clauses`, `ambiguous` |
//! | Make rules from the clauses | `draft`, `length`, `first_match` |
//! | Join rules and dates with "also" and "except" | This file, and `reading` |

mod ambiguous;
mod clauses;
mod clock;
mod dates;
mod days;
mod draft;
mod error;
mod exceptions;
mod first_match;
mod initials;
mod length;
mod numbers;
mod reading;
mod terms;
mod times;
mod timetable;
mod words;

use ambiguous::{refuse_ambiguous, refuse_ambiguous_time, refuse_exception_with_time};
use clauses::read_clauses;
use draft::fill;
pub use error::EnglishError;
use error::MAX_WORDS_IN_A_RULE;
use exceptions::Exceptions;
use reading::Readings;
use words::Words;

use crate::error::excerpt;
use crate::interrupt;
use crate::rule::RuleSet;

impl RuleSet {
    /// Returns the set that a phrase describes.
    ///
    /// ```
    /// use recurring_events_engine::rule::RuleSet;
    /// let rule = RuleSet::from_english("last Friday of the month at 5pm").unwrap();
    /// assert_eq!(rule.to_string(), "FREQ=MONTHLY;BYDAY=-1FR;BYHOUR=17;BYMINUTE=0");
    /// ```
    pub fn from_english(phrase: &str) -> Result<RuleSet, EnglishError> {
        RuleSet::check_description_length(phrase.len())?;
        let lower = phrase.to_ascii_lowercase();
        let mut words = Words::new(phrase, &lower);
        let mut readings = Readings::default();
        let at_except = |words: &mut Words| Some(words.position).filter(|_| words.is_next("except|excluding|but"));
        let first_exception = words.search(words.len(), at_except);
        read_beginning(&mut words, &mut readings)?;
        while !words.is_at_end() {
            interrupt::poll();
            let follows_exception = first_exception.is_some_and(|position| position < words.position);
            read_addition(&mut words, &mut readings, follows_exception)?;
        }
        // The parser of rules knows which parts RFC 5545 forbids together.
        Ok(RuleSet::parse(&readings.into_set()?.to_text()?)?)
    }
}

/// Returns how many words the next rule has, or an error if they are over the limit. Excluded dates do not count.
fn words_in_next_rule(words: &mut Words) -> Result<usize, EnglishError> {
    let take_date = |words: &mut Words| {
        words.take("on|for");
        words.take_stamp()
    };
    let end = words.search(1, |words| {
        (0..=MAX_WORDS_IN_A_RULE).find_map(|_| {
            interrupt::poll();
            if words.is_at_end() || words.is_next(";|also") {
                return Some(words.position);
            }
            if words.attempt(|words| words.take_except().then(|| words.take_list(take_date))?).is_none() {
                words.position += 1;
            }
            None
        })
    });
    Ok(end.ok_or(EnglishError::TooManyWords)? - words.position)
}

/// Reads the first rule. A set that has none begins with its start.
fn read_beginning(words: &mut Words, readings: &mut Readings) -> Result<(), EnglishError> {
    if !words.is_next("at the start of|and") && words.take("at the start") {
        return Ok(());
    }
    readings.set.start = words.attempt(|words| words.expect("on").and_then(|()| words.take_stamp()));
    if readings.set.start.is_some() {
        return Ok(());
    }
    words.take("repeat|repeats|repeating");
    read_rule(words, readings, false)
}

/// Reads the clauses of one rule, or of one exception after a semicolon.
fn read_rule(words: &mut Words, readings: &mut Readings, is_excluded: bool) -> Result<(), EnglishError> {
    let from = words.position;
    // The calendar mostly comes after the months, and is needed to read them.
    let count = words_in_next_rule(words)?;
    let calendar = words.search(count, Words::take_calendar);
    if calendar.is_none() && words.search(count, |words| words.expect("calendar")).is_some() {
        return Err(EnglishError::Calendar(excerpt(words.phrase.trim())));
    }
    words.calendar = calendar.unwrap_or_default();
    let mut draft = read_clauses(words)?;
    // A word that is not understood comes first, since the rule without it may make no sense.
    let end = words.position;
    words.take(",");
    words.take("and");
    if !words.is_next(";|also|except|excluding|but") && end < words.len() {
        return Err(words.error());
    }
    words.position = end;
    let quote = words.quote_from(from);
    if let Some(start) = draft.start.clone() {
        fill(&mut readings.set.start, start)
            .ok_or_else(|| EnglishError::NoSuchRule(quote.clone(), "All the rules of a phrase share one start."))?;
    }
    if is_excluded {
        draft.take_months_whole();
    }
    readings.add(draft.into_reading(&quote).map_err(|refusal| refusal.of(&quote))?, is_excluded)
}

/// Reads what follows the first rule: more rules, dates, the start, or exceptions.
fn read_addition(words: &mut Words, readings: &mut Readings, follows_exception: bool) -> Result<(), EnglishError> {
    refuse_ambiguous_time(words)?;
    let from = words.position;
    let is_after_semicolon = words.take(";");
    words.take(",");
    words.take("and");
    if words.take("also") {
        if follows_exception && !is_after_semicolon {
            let hint = "To leave out more, write \"except Saturday and Sunday\". To add a rule, write \"; also\".";
            return Err(EnglishError::Ambiguous(words.quote_from(from), hint));
        }
        match words.attempt(|words| words.expect("on").and_then(|()| words.take_list(Words::take_rdate))) {
            Some(dates) => readings.set.dates.extend(dates),
            None => read_rule(words, readings, false)?,
        }
    } else if words.take_except() {
        let mut exceptions = Exceptions::default();
        match words.take_list(|words| words.take_excluded_dates(&mut exceptions, is_after_semicolon)) {
            Some(_) => readings.add_excluded_dates(&exceptions, words.quote_from(from)),
            None if is_after_semicolon => read_rule(words, readings, true)?,
            None => {
                refuse_ambiguous(words)?;
                refuse_exception_with_time(words)?;
                return Err(words.error());
            }
        }
    } else {
        refuse_ambiguous(words)?;
        let has_no_start = readings.set.start.is_none();
        let start = (has_no_start && words.take("starting")).then(|| words.take_stamp()).flatten();
        readings.set.start = Some(start.ok_or_else(|| words.error())?);
    }
    Ok(())
}
