//! This module lists the reasons for which a cron expression is refused.

use crate::error::{ErrorKind, UserError};

/// Why a cron expression is refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum CronError {
    /// The name of the dialect is unknown.
    #[error("unknown cron dialect \"{0}\"")]
    Dialect(String),
    /// The second field says how many fields the dialect takes.
    #[error("cron expression \"{0}\" does not have {1} fields")]
    FieldCount(String, &'static str),
    /// A line of a crontab still has its command.
    #[error("cron expression has the command \"{0}\"")]
    Command(String),
    /// A word that begins with `@` names no times.
    #[error("cron expression \"{0}\" names no times")]
    Nickname(String),
    /// No day can match both day fields, as with `1W` and `SAT`.
    #[error("no day matches both \"{0}\" and \"{1}\" in cron expression")]
    NoDay(String, String),
    /// Quartz wants exactly one of the two day fields to be `?`.
    #[error("day fields \"{0}\" and \"{1}\" in cron expression are not valid in Quartz")]
    QuartzDays(String, String),
    /// Tools differ in what they make of a part.
    #[error("{part} in cron expression needs a dialect")]
    NeedsDialect {
        /// The part, such as `day of the week "6L"`.
        part: String,
        /// How the tools differ.
        reason: &'static str,
    },
    /// One of the items between a field's commas cannot be read.
    #[error("invalid {field} \"{item}\" in cron expression")]
    Item {
        /// The name of the field, such as `minute`.
        field: &'static str,
        /// The item as it was written.
        item: String,
        /// What the field takes.
        hint: &'static str,
    },
}

impl UserError for CronError {
    fn kind(&self) -> ErrorKind {
        if matches!(self, CronError::Dialect(_)) { ErrorKind::Value } else { ErrorKind::Syntax }
    }

    fn hint(&self) -> Option<String> {
        let hint = match self {
            CronError::Dialect(_) => "dialect is vixie, spring or quartz.",
            CronError::FieldCount(..) => {
                "The fields are minute, hour, day of the month, month and day of the week, as in 30 9 * * MON-FRI. \
                 Spring and Quartz have the second in front, and Quartz may have the year last. Leave out the command."
            }
            CronError::Command(_) => "Leave out the user and the command, and pass only the times, as in 0 9 * * 1-5.",
            CronError::Nickname(_) => "Write @yearly, @annually, @monthly, @weekly, @daily, @midnight or @hourly.",
            CronError::NoDay(..) => "W always gives a day from Monday to Friday.",
            CronError::QuartzDays(..) => "Write ? for either the day of the month or the day of the week.",
            CronError::NeedsDialect { reason, .. } => {
                return Some(format!("{reason} Name the dialect, as in rule_from_cron(expression, 'quartz')."));
            }
            CronError::Item { hint, .. } => hint,
        };
        Some(hint.into())
    }
}
