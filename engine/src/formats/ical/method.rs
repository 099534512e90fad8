//! This module interprets a calendar's METHOD, which says what the calendar is for (RFC 5546 §3.2).

use super::SkipReason;
use crate::error::excerpt;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Method {
    /// The events as they are now. A calendar without a METHOD is the same.
    #[default]
    Publish,
    /// An invitation, or a change of one.
    Request,
    /// More occurrences for an event that was sent before.
    Add,
    Cancel,
    /// A message that changes no event, with the words that say what it is.
    NoChange(&'static str),
    Unknown(Box<str>),
}

impl Method {
    pub fn named(name: &str) -> Method {
        match &*name.trim_matches(['"', ';', ' ']).to_ascii_uppercase() {
            // The second is a common mistake in feeds.
            "PUBLISH" | "PUBLISHED" => Method::Publish,
            "REQUEST" => Method::Request,
            "ADD" => Method::Add,
            "CANCEL" => Method::Cancel,
            "REPLY" => Method::NoChange("METHOD:REPLY is an attendee's answer"),
            "REFRESH" => Method::NoChange("METHOD:REFRESH asks the organizer for the latest version"),
            "COUNTER" => Method::NoChange("METHOD:COUNTER is an attendee's proposal"),
            "DECLINECOUNTER" => Method::NoChange("METHOD:DECLINECOUNTER turns down a proposal"),
            _ => Method::Unknown(excerpt(name).into()),
        }
    }

    /// Returns why the events of such a calendar change nothing, or `None` if they are applied.
    pub fn reason_to_skip(&self) -> Option<SkipReason> {
        Some(match self {
            Method::Publish | Method::Request | Method::Add | Method::Cancel => return None,
            Method::NoChange(message) => SkipReason::NoChange(message),
            Method::Unknown(name) => SkipReason::UnknownMethod(name.to_string()),
        })
    }
}
