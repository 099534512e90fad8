//! This module gives each event of an export a UID of its own.

use std::collections::BTreeSet;

use crate::formats::ical::text::is_forbidden;
use crate::time::Instant;

/// Each UID of a series or a one-off, or with the RECURRENCE-ID of an occurrence that is written without its series.
#[derive(Default)]
pub(super) struct UsedUids(BTreeSet<(String, Option<Instant>)>);

impl UsedUids {
    /// Returns `uid`, with the row's id before it as often as it is taken or empty. Only occurrences with different
    /// starts may share one, since readers would let an occurrence replace one of a series with its UID.
    pub fn claim(&mut self, uid: &str, occurrence: Option<Instant>, id: &str) -> String {
        // Readers ignore control characters, and white space around a UID.
        let key_of = |uid: &str| (uid.replace(is_forbidden, "").trim().to_owned(), occurrence);
        let mut key = key_of(uid);
        while key.0.is_empty() || self.is_taken(&key) {
            crate::interrupt::poll();
            key = key_of(&format!("{id}-{}", key.0));
        }
        self.0.insert(key.clone());
        key.0
    }

    fn is_taken(&self, key @ (uid, occurrence): &(String, Option<Instant>)) -> bool {
        let first = self.0.range((uid.clone(), None)..).next().filter(|(other, _)| other == uid);
        first.is_some_and(|(_, other)| occurrence.is_none() || other.is_none() || self.0.contains(key))
    }
}
