//! This module lists the reasons for which an edit of a schedule is refused. Each time is on the schedule's clock.

/// Why an edit of a schedule is refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum EditError {
    /// The time is where a rescheduled occurrence now starts. The second field is that occurrence's original start.
    #[error("\"{0}\" is not an original start")]
    IsNewStart(String, String),
    /// The occurrence that is to be rescheduled is cancelled.
    #[error("the occurrence at \"{0}\" is cancelled")]
    Cancelled(String),
    /// The occurrence with the original start in the first field would start where another does.
    #[error("the rescheduled occurrence of \"{0}\" and another one would both start at \"{1}\"")]
    SameStart(String, String),
    /// The occurrence with the original start in the first field would get the original start of another.
    #[error("the rescheduled occurrence of \"{0}\" and another one would both have the original start \"{1}\"")]
    SameOriginalStart(String, String),
    /// A cancellation would go to the time of an added date.
    #[error("the added occurrence at \"{0}\" would fall on a cancelled one")]
    AddedIsCancelled(String),
    /// An added date that is cancelled would go to the time of an occurrence that is not.
    #[error("the occurrence at \"{0}\" would fall on an added one that is cancelled")]
    CancelledByAdded(String),
    /// An occurrence of an all-day schedule is moved to a time.
    #[error("an all-day schedule takes only a date, got \"{0}\"")]
    NeedsDate(String),
    /// The named key or function sets an end, and the schedule has no rule or several.
    #[error("{0} needs a schedule with exactly one rule")]
    NeedsOneRule(&'static str),
    /// The rule would end before its first occurrence. The fields are that end and the start.
    #[error("until \"{0}\" is before the start \"{1}\"")]
    EndsBeforeStart(String, String),
    /// The new rule gives nothing between the start and its end.
    #[error("the rule \"{0}\" gives no occurrence from \"{1}\" on")]
    NeverOccurs(String, String),
    /// The schedule has endlessly many starts in the busy time.
    #[error("cannot cancel endlessly many occurrences")]
    EndlesslyBusy,
    /// The schedule has more starts in the busy time than its text could list.
    #[error("cannot cancel more than {0} occurrences")]
    TooBusy(usize),
    /// No end gives this total. The second field is the nearest total that one gives.
    #[error("no end of the rule gives a total of {0}")]
    NoTotal(i64, u64),
}

impl EditError {
    pub(in crate::schedule) fn advice(&self) -> String {
        use EditError::*;
        match self {
            IsNewStart(_, original) => {
                format!("A rescheduled occurrence starts then. Name it by its original start, {original}.")
            }
            Cancelled(_) => "Bring it back with recurring.with_starts first.".into(),
            SameStart(..) => "Reschedule or cancel one of the two first, or choose another time.".into(),
            SameOriginalStart(..) => "Cancel the rescheduled occurrence, or put it back, before this edit.".into(),
            AddedIsCancelled(_) => {
                "Bring the cancelled occurrence back with recurring.with_starts, or cancel the added one, first.".into()
            }
            CancelledByAdded(_) => {
                "Bring the added one back with recurring.with_starts first. The two then become one occurrence.".into()
            }
            NeedsDate(_) => {
                "Pass a date. For a time of day, cancel the occurrence and store a schedule of its own.".into()
            }
            NeedsOneRule(_) => {
                "Send a rule. If there are several, or an EXRULE, give each its own COUNT or UNTIL.".into()
            }
            EndsBeforeStart(..) => "Send a later until, or null for no end.".into(),
            NeverOccurs(..) => "Check its days, and send a later until if the series has one.".into(),
            EndlesslyBusy => "Give the busy time an end. To end the series, use recurring.ending_before.".into(),
            TooBusy(_) => "A schedule is at most 1 MB as text. Split the series around the busy time.".into(),
            NoTotal(_, nearest) => format!("The nearest total that an end gives is {nearest}."),
        }
    }
}
