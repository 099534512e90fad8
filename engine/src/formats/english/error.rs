//! This module lists the reasons for which a phrase is refused.

use crate::error::{ErrorKind, UserError};
use crate::rule::RuleError;
use crate::time::Calendar;

/// Why a phrase is refused. The strings are words of the phrase, as the user wrote them.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum EnglishError {
    /// A word is unknown, or makes no sense where it stands.
    #[error("cannot understand \"{word}\" in \"{phrase}\"")]
    Word {
        /// The word.
        word: String,
        /// The beginning of the whole phrase.
        phrase: String,
    },
    /// The phrase ends in the middle of a clause, or does not say how often.
    #[error("phrase \"{0}\" is incomplete")]
    Incomplete(String),
    /// The phrase has the word "calendar" without a name that is known.
    #[error("cannot understand which calendar \"{0}\" is in")]
    Calendar(String),
    /// People mean different things by these words. The second field gives a way to say each.
    #[error("\"{0}\" is ambiguous")]
    Ambiguous(String, &'static str),
    /// The words are understood, but no rule means them. The second field says what to do.
    #[error("\"{0}\" cannot be said in a rule")]
    NoSuchRule(String, &'static str),
    /// The phrase is too long, or the rule that it gives breaks RFC 5545.
    #[error(transparent)]
    Rule(#[from] RuleError),
}

impl UserError for EnglishError {
    fn kind(&self) -> ErrorKind {
        match self {
            EnglishError::Word { .. } | EnglishError::Incomplete(_) | EnglishError::Calendar(_) => ErrorKind::Syntax,
            EnglishError::Ambiguous(..) | EnglishError::NoSuchRule(..) => ErrorKind::Value,
            EnglishError::Rule(error) => error.kind(),
        }
    }

    fn hint(&self) -> Option<String> {
        match self {
            EnglishError::Word { .. } | EnglishError::Incomplete(_) => Some(
                "A phrase looks like \"every other Tuesday at 7:30 pm\", \"the last Friday of the month, 6 times\" or \
                 \"every weekday until 31 March 2027\". Join two rules with \"; also\". \
                 A length or a zone is no part of a rule: give it to recurring.schedule."
                    .into(),
            ),
            EnglishError::Calendar(_) => Some(format!(
                "Write \"every year on 15 Nisan in the Hebrew calendar\". The calendars are: {}.",
                Calendar::ALL.map(Calendar::name).join(", ")
            )),
            EnglishError::Ambiguous(_, hint) | EnglishError::NoSuchRule(_, hint) => Some((*hint).into()),
            EnglishError::Rule(error) => error.hint(),
        }
    }
}
