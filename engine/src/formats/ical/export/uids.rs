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

/// Returns the UID with `id` before it as often as it takes for `try_claim` to succeed. It has no control characters
/// and no white space around it, since readers ignore those when they compare.
fn first_free(uid: &str, id: &str, mut try_claim: impl FnMut(&str) -> bool) -> String {
    let cleaned = |uid: &str| uid.replace(is_forbidden, "").trim().to_owned();
    let mut uid = cleaned(uid);
    while uid.is_empty() || !try_claim(&uid) {
        crate::interrupt::poll();
        uid = cleaned(&format!("{id}-{uid}"));
    }
    uid
}

impl UsedUids {
    /// Returns `uid`, with the row's id before it if it is taken or empty. That of a replaced occurrence is taken too,
    /// since readers would let that occurrence replace one of this series.
    pub fn claim(&mut self, uid: &str, id: &str) -> String {
        first_free(uid, id, |uid| !self.occurrences.contains_key(uid) && self.taken.insert(uid.into()))
    }

    /// Returns the same as [`UsedUids::claim`], for an occurrence without its series. Those with different starts may
    /// share a UID.
    pub fn claim_occurrence(&mut self, uid: &str, start: Instant, id: &str) -> String {
        let occurrences = &mut self.occurrences;
        first_free(uid, id, |uid| !self.taken.contains(uid) && occurrences.entry(uid.into()).or_default().insert(start))
    }
}
