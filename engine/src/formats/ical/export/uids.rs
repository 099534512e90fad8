//! This module gives each event of an export a UID of its own.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::formats::ical::text::is_forbidden;
use crate::time::Instant;

#[derive(Default)]
pub(super) struct UsedUids {
    /// The UIDs of series and one-offs.
    taken: FxHashSet<Box<str>>,
    /// The RECURRENCE-IDs of the replaced occurrences that are written without their series, by their UID.
    occurrences: FxHashMap<Box<str>, FxHashSet<Instant>>,
}

/// Returns the UID as readers will compare it: without control characters, and without white space around it.
fn cleaned(uid: &str) -> String {
    uid.replace(is_forbidden, "").trim().to_owned()
}

impl UsedUids {
    /// Returns `uid`, with the row's id before it if it is taken or empty. That of a replaced occurrence is taken too,
    /// since readers would let that occurrence replace one of this series.
    pub fn claim(&mut self, uid: &str, id: &str) -> String {
        let mut uid = cleaned(uid);
        while uid.is_empty() || self.occurrences.contains_key(&*uid) || !self.taken.insert(uid.as_str().into()) {
            crate::interrupt::poll();
            uid = cleaned(&format!("{id}-{uid}"));
        }
        uid
    }

    /// Returns the same as [`UsedUids::claim`], for an occurrence without its series. Those with different starts may
    /// share a UID.
    pub fn claim_occurrence(&mut self, uid: &str, start: Instant, id: &str) -> String {
        let mut uid = cleaned(uid);
        while uid.is_empty()
            || self.taken.contains(&*uid)
            || !self.occurrences.entry(uid.as_str().into()).or_default().insert(start)
        {
            crate::interrupt::poll();
            uid = cleaned(&format!("{id}-{uid}"));
        }
        uid
    }
}
