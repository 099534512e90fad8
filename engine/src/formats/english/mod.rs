//! This module reads a rule from English, such as `every other Tuesday at 7:30 pm`. It reads all that
//! [`RuleSet::describe`] writes, and the common ways to say it. Every word must be understood.
//!
//! `words` cuts the phrase up, `terms` and `days` read its numbers, dates and days, `clauses` reads the clauses of one
//! rule, `ambiguous` refuses those with two meanings, and `draft` makes the rule from the rest. This file joins rules and
//! dates with "also" and "except".

mod ambiguous;
mod clauses;
mod days;
mod draft;
mod error;
mod terms;
mod words;

use clauses::read_clauses;
use draft::fill;
pub use error::EnglishError;
use words::Words;

use crate::error::excerpt;
use crate::interrupt;
use crate::rule::{Rule, RuleError, RuleSet, Stamp};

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
        let mut set = RuleSet::default();
        let at_except = |words: &mut Words| Some(words.position).filter(|_| words.is_next("except|excluding|but"));
        let first_exception = words.search(words.len(), at_except);
        read_beginning(&mut words, &mut set)?;
        while !words.is_at_end() {
            interrupt::poll();
            let follows_exception = first_exception.is_some_and(|position| position < words.position);
            read_addition(&mut words, &mut set, follows_exception)?;
        }
        // The parser of rules knows which parts RFC 5545 forbids together.
        Ok(RuleSet::parse(&set.to_text()?)?)
    }
}

/// Returns how many words the next rule has. It is refused if it, or the set, is far larger than any that fits the
/// limit of rule text. A few words such as "the 1st to 366th" stand for many values.
fn words_in_next_rule(words: &mut Words, set: &RuleSet) -> Result<usize, EnglishError> {
    const MAX_WORDS_IN_A_RULE: usize = 20_000;
    const SHORTEST_RULE: &str = "RRULE:FREQ=DAILY";
    RuleSet::check_text_length((set.rules.len() + set.exrules.len()) * SHORTEST_RULE.len())?;
    let end = words.search(MAX_WORDS_IN_A_RULE, |words| {
        let position = words.position;
        let is_at_dates = |words: &mut Words| take_except(words) && take_excluded_date(words).is_some();
        (words.is_at_end() || words.is_next(";|also") || is_at_dates(words)).then_some(position)
    });
    Ok(end.ok_or(RuleError::TooLongWrittenOut)? - words.position)
}

fn take_except(words: &mut Words) -> bool {
    words.take("except|excluding") || words.take("but not")
}

fn take_excluded_date(words: &mut Words) -> Option<Stamp> {
    words.take("on|for");
    words.take_stamp()
}

/// Reads the first rule. A set that has none begins with its start.
fn read_beginning(words: &mut Words, set: &mut RuleSet) -> Result<(), EnglishError> {
    if words.take("at the start") {
        return Ok(());
    }
    set.start = words.attempt(|words| words.expect("on").and_then(|()| words.take_stamp()));
    if set.start.is_none() {
        words.take("repeat|repeats|repeating");
        set.rules = read_rules(words, set)?;
    }
    Ok(())
}

/// Reads the clauses of one rule. A start among them goes to `set`.
fn read_rules(words: &mut Words, set: &mut RuleSet) -> Result<Vec<Rule>, EnglishError> {
    let from = words.position;
    // The calendar mostly comes after the months, and is needed to read them.
    let count = words_in_next_rule(words, set)?;
    let calendar = words.search(count, Words::take_calendar);
    if calendar.is_none() && words.search(count, |words| words.expect("calendar")).is_some() {
        return Err(EnglishError::Calendar(excerpt(words.phrase.trim())));
    }
    words.calendar = calendar.unwrap_or_default();
    let draft = read_clauses(words)?;
    // A word that is not understood comes first, since the rule without it may make no sense.
    let end = words.position;
    words.take(",");
    words.take("and");
    if !words.is_next(";|also|except|excluding|but") && end < words.len() {
        return Err(words.error());
    }
    words.position = end;
    let refuse = |advice| EnglishError::NoSuchRule(words.quote_from(from), advice);
    if let Some(start) = draft.start.clone() {
        fill(&mut set.start, start).ok_or_else(|| refuse("All the rules of a phrase share one start."))?;
    }
    draft.into_rules().map_err(refuse)
}

/// Reads what follows the first rule: more rules, dates, the start, or exceptions.
fn read_addition(words: &mut Words, set: &mut RuleSet, follows_exception: bool) -> Result<(), EnglishError> {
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
            Some(dates) => set.dates.extend(dates),
            None => {
                let rules = read_rules(words, set)?;
                set.rules.extend(rules);
            }
        }
    } else if take_except(words) {
        match words.take_list(take_excluded_date) {
            Some(dates) => set.exdates.extend(dates),
            None if is_after_semicolon && words.is_next("every") => {
                let rules = read_rules(words, set)?;
                set.exrules.extend(rules);
            }
            None => return Err(words.error()),
        }
    } else if set.start.is_none() && words.take("starting") {
        set.start = Some(words.take_stamp().ok_or_else(|| words.error())?);
    } else {
        return Err(words.error());
    }
    Ok(())
}
