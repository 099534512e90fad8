//! Pieces of English that the descriptions of rules and patterns share.

use crate::time::Weekday;

/// `a`, `a and b`, `a, b and c`.
pub(crate) fn list(items: impl IntoIterator<Item = impl ToString>, last_word: &str) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} {last_word} {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// `1st`, `22nd`, `113th`.
pub(crate) fn numbered(n: u32) -> String {
    let suffix = match (n % 100, n % 10) {
        (11..=13, _) => "th",
        (_, 1) => "st",
        (_, 2) => "nd",
        (_, 3) => "rd",
        _ => "th",
    };
    format!("{n}{suffix}")
}

/// `first`, `20th`; and from the end `last`, `second-to-last`.
pub(crate) fn position(n: i32) -> String {
    const WORDS: [&str; 5] = ["first", "second", "third", "fourth", "fifth"];
    let size = n.unsigned_abs();
    let word = WORDS.get((size as usize).wrapping_sub(1)).map_or_else(|| numbered(size), |word| (*word).to_owned());
    match n {
        -1 => "last".into(),
        ..0 => format!("{word}-to-last"),
        _ => word,
    }
}

/// A day of the month: `8th`, `last day`, `second-to-last day`.
pub(crate) fn month_day(n: i32) -> String {
    if n > 0 { numbered(n.unsigned_abs()) } else { format!("{} day", position(n)) }
}

/// `1 day`, `3 days`.
pub(crate) fn amount(n: i64, unit: &str) -> String {
    format!("{n} {unit}{}", if n == 1 { "" } else { "s" })
}

/// `every day`, `every 3 days`.
pub(crate) fn every(n: i64, unit: &str) -> String {
    if n == 1 { format!("every {unit}") } else { format!("every {}", amount(n, unit)) }
}

/// Reads a weekday in lower case: `friday`, `fridays`, `fri` or `fr`.
pub(crate) fn weekday_named(word: &str) -> Option<Weekday> {
    let is_it =
        |name: String| word.strip_suffix('s').unwrap_or(word) == name || word == &name[..3] || word == &name[..2];
    Weekday::all().find(|weekday| is_it(weekday.name().to_lowercase()))
}
