//! This module lists the reasons for which an edit is refused.

use crate::error::{ErrorKind, UserError};
use crate::event::EventError;

/// Why an edit is refused. Times are written as `recurring_events_for` gives them.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum EditError {
    /// The series has no occurrence at that time. The other fields are the nearest ones before and after.
    #[error("there is no occurrence at \"{0}\"")]
    NoOccurrence(String, Option<String>, Option<String>),
    /// The occurrence is cancelled.
    #[error("the occurrence at \"{0}\" is cancelled")]
    Cancelled(String),
    /// The changes would make one occurrence repeat.
    #[error("a single occurrence cannot repeat")]
    ReplacementRepeats,
    /// The changes give recurrence rows to a series whose RRULE would ignore them.
    #[error("event_recurrences has no effect while recurrence has an RRULE")]
    RecurrenceRowsUnderRule,
    /// An occurrence of this rule is dragged to another date, and it is not clear where the rule's other days would go.
    #[error("cannot move \"{0}\" to another date, since the series names several days")]
    SeveralDays(String),
    /// An occurrence is dragged to another date, and the series has several rules whose days would move differently.
    #[error("cannot move a series with several rules to another date")]
    SeveralRules,
    /// An occurrence of this rule is dragged, and no rule has all of its occurrences moved as far.
    #[error("cannot move \"{0}\" that far, since no rule would give all of the moved times")]
    NoRuleFollows(String),
    /// The row is malformed, as it is or with the changes.
    #[error(transparent)]
    Event(#[from] EventError),
}

impl UserError for EditError {
    fn kind(&self) -> ErrorKind {
        if let EditError::Event(error) = self { error.kind() } else { ErrorKind::Value }
    }

    fn hint(&self) -> Option<String> {
        Some(match self {
            EditError::NoOccurrence(_, Some(before), Some(after)) => {
                format!("The nearest occurrences are at {before} and {after}.")
            }
            EditError::NoOccurrence(_, Some(only), None) | EditError::NoOccurrence(_, None, Some(only)) => {
                format!("The nearest occurrence is at {only}.")
            }
            EditError::NoOccurrence(..) => "The series has no occurrences.".into(),
            EditError::Cancelled(_) => "Bring it back with recurring.restore_occurrence first.".into(),
            EditError::ReplacementRepeats => {
                "Leave frequency and recurrence out of changes, or use recurring.edit_following.".into()
            }
            EditError::RecurrenceRowsUnderRule => "Change recurrence instead, or set frequency too.".into(),
            EditError::SeveralDays(_) | EditError::SeveralRules | EditError::NoRuleFollows(_) => {
                "Build a new schedule with recurring.schedule and the rule that you want. \
                 But if a later occurrence than the first was moved, pass its old start as occurrence."
                    .into()
            }
            EditError::Event(error) => return error.hint(),
        })
    }
}
