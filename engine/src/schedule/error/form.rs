//! This module lists the reasons for which the JSON of a form is refused.

use crate::english::list;

/// The keys of `changed` that an edit can set.
pub(crate) const EDITABLE_KEYS: [&str; 7] = ["start", "length", "time_zone", "rule", "count", "until", "occurrence"];

/// Why the JSON of a form is refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum FormError {
    /// The JSON, which the field quotes, is no object.
    #[error("changes must be a JSON object, got {0}")]
    NoObject(String),
    /// It has a key that `changed` does not know.
    #[error("unknown key \"{0}\" in changes")]
    UnknownKey(String),
    /// The fields are a key, its value as JSON, and what the value may be.
    #[error("invalid {0} {1} in changes")]
    Value(&'static str, String, &'static str),
    /// A list of exceptions differs from the schedule's.
    #[error("\"{0}\" in changes differs from what the schedule has")]
    ReadOnly(&'static str),
    /// Both ends have a new value.
    #[error("changes has both a new count and a new until")]
    TwoEnds,
    /// It names an occurrence, and not where that goes.
    #[error("changes has an occurrence but no start")]
    NoStart,
}

/// Returns what someone who sends an unknown key has probably meant.
fn meaning_of(key: &str) -> Option<&'static str> {
    let word: String = key.chars().filter(char::is_ascii_alphabetic).collect();
    Some(match &*word.to_ascii_lowercase() {
        "start" | "starts" | "startsat" | "dtstart" | "starttime" | "startdate" | "begin" => "\"start\"",
        "length" | "lenght" | "duration" | "minutes" => "\"length\"",
        "timezone" | "timezonename" | "zone" | "tz" | "tzid" => "\"time_zone\"",
        "rule" | "rules" | "rrule" | "recurrence" | "repeat" => "\"rule\"",
        "freq" | "frequency" | "interval" | "byday" | "bymonthday" | "bymonth" => "a key of \"rule\"",
        "count" | "total" | "times" | "occurrences" => "\"count\"",
        "until" | "enddate" | "endson" => "\"until\"",
        "end" | "endsat" | "dtend" => "\"length\" for each occurrence, or \"until\" for the series",
        "occurrence" | "occurence" | "originalstart" | "recurrenceid" => "\"occurrence\"",
        _ => return None,
    })
}

impl FormError {
    pub(in crate::schedule) fn advice(&self) -> String {
        match self {
            FormError::NoObject(_) => {
                "Pass an object such as {\"length\": \"PT45M\"}. If it is in quotes, it was encoded twice.".into()
            }
            FormError::UnknownKey(key) => match meaning_of(key) {
                Some(meaning) => format!("Did you mean {meaning}?"),
                None => format!("The keys are {}.", list(EDITABLE_KEYS, "and")),
            },
            FormError::Value(_, _, hint) => hint.to_string(),
            FormError::ReadOnly(_) => {
                "Change occurrences with recurring.without, with_starts or rescheduled. If you have not changed the \
                 list, someone has edited the schedule since the form was filled."
                    .into()
            }
            FormError::TwoEnds => "A rule has one end. Send null for the other.".into(),
            FormError::NoStart => {
                "Send the start to which it is dragged. To change one occurrence alone, use recurring.rescheduled."
                    .into()
            }
        }
    }
}
