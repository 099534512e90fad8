//! This module interprets a calendar's METHOD, which says what the calendar is for (RFC 5546 §3.2).

use super::SkipReason;
use crate::error::excerpt;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Method {
    /// The events as they are now. A calendar without a METHOD is the same.
    #[default]
    Publish,
    /// An invitation, or a change of one.
    Request,
    /// More occurrences for an event that was sent before.
    Add,
    Cancel,
}

impl Method {
    /// Returns the method of a name, or why the events of such a calendar change nothing.
    pub fn named(name: &str) -> Result<Method, SkipReason> {
        match &*name.trim_matches(['"', ';', ' ']).to_ascii_uppercase() {
            // The second is a common mistake in feeds.
            "PUBLISH" | "PUBLISHED" => Ok(Method::Publish),
            "REQUEST" => Ok(Method::Request),
            "ADD" => Ok(Method::Add),
            "CANCEL" => Ok(Method::Cancel),
            "REPLY" => Err(SkipReason::NoChange("METHOD:REPLY is an attendee's answer")),
            "REFRESH" => Err(SkipReason::NoChange("METHOD:REFRESH asks the organizer for the latest version")),
            "COUNTER" => Err(SkipReason::NoChange("METHOD:COUNTER is an attendee's proposal")),
            "DECLINECOUNTER" => Err(SkipReason::NoChange("METHOD:DECLINECOUNTER turns down a proposal")),
            _ => Err(SkipReason::UnknownMethod(excerpt(name))),
        }
    }
}
