//! This module collects the warnings of an export, and sums up those that apply to many events.

use indexmap::IndexMap;

use super::grammar::ComponentKind;
use crate::error::excerpt;

/// Why a property, a parameter or a component is left out.
#[derive(Debug, thiserror::Error)]
pub(super) enum OmissionReason {
    #[error("its name is not valid")]
    Name,
    #[error("its JSON is not in the format of ical_properties")]
    Shape,
    #[error("invalid value \"{}\"", excerpt(.0))]
    Value(String),
    #[error("it may occur only once")]
    Repeated,
    #[error("it does not belong in a {0}")]
    Misplaced(ComponentKind),
    #[error("it needs a valid {0}")]
    Lacks(&'static str),
    #[error("time zone \"{}\" is not known", excerpt(.0))]
    Zone(String),
    #[error("the row's own columns say whether and when the event occurs")]
    ContradictsRow,
}

/// Each topic gets this many warnings of its own. One more sums up the rest.
const MESSAGES_PER_TOPIC: usize = 10;
/// A summary names this many events.
const IDS_PER_SUMMARY: usize = 50;
/// After this many topics, all further omissions share one, since users can make up any number of names.
const MAX_TOPICS: usize = 100;

/// The warnings that say the same of different events.
#[derive(Default)]
struct WarningTopic {
    count: usize,
    /// The first events that have no warning of their own. One more than a summary names shows that there are others.
    later_ids: Vec<String>,
}

#[derive(Default)]
pub(super) struct Warnings {
    messages: Vec<String>,
    topics: IndexMap<String, WarningTopic>,
}

impl Warnings {
    /// Notes that `subject`, such as `"TRIGGER" in ical_properties`, is left out of an event.
    pub fn leave_out(&mut self, id: &str, subject: &str, reason: OmissionReason) {
        let topic = format!("{subject} is left out of the export");
        let has_room = self.topics.len() < MAX_TOPICS || self.topics.contains_key(&topic);
        let message = || format!("event {id}: {topic}: {reason}");
        self.add(id, if has_room { &topic } else { "other properties are left out of the export" }, message);
    }

    /// Notes a fact such as `is exported with EXRULE`, which is one of a fixed few.
    pub fn note(&mut self, id: &str, predicate: &str) {
        self.add(id, &format!("an event {predicate}"), || format!("event {id} {predicate}"));
    }

    fn add(&mut self, id: &str, text: &str, message: impl FnOnce() -> String) {
        let topic = self.topics.entry(text.into()).or_default();
        topic.count += 1;
        if topic.count <= MESSAGES_PER_TOPIC {
            self.messages.push(message());
        } else if topic.later_ids.len() <= IDS_PER_SUMMARY && topic.later_ids.last().is_none_or(|last| last != id) {
            topic.later_ids.push(id.to_owned());
        }
    }

    /// Returns the single warnings in the order of the events, and then the summaries.
    pub fn into_messages(mut self) -> Vec<String> {
        for (text, topic) in self.topics.iter().filter(|(_, topic)| topic.count > MESSAGES_PER_TOPIC) {
            let more = topic.count - MESSAGES_PER_TOPIC;
            let ids = topic.later_ids[..topic.later_ids.len().min(IDS_PER_SUMMARY)].join(", ");
            let others = if topic.later_ids.len() > IDS_PER_SUMMARY { " and others" } else { "" };
            self.messages.push(format!("{text} ({more} more like this, with event ids {ids}{others})"));
        }
        self.messages
    }
}
