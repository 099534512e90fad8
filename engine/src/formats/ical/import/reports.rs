//! This module holds the VEVENTs of one UID, picks the latest of several for the same thing, and reports those that give
//! no row.

use std::collections::BTreeMap;

use super::version::EventVersion;
use super::{Digest, Effect, Skipped};
use crate::formats::ical::SkipReason;
use crate::time::Instant;

/// The components that give no row. A version from the table has no line, and is not reported.
#[derive(Debug, Default)]
pub(super) struct Reports(pub Vec<Skipped>);

impl Reports {
    pub fn add(&mut self, version: &EventVersion, reason: SkipReason, effect: Option<Effect>) {
        self.0.extend(version.line.map(|line| Skipped {
            line,
            reason,
            effect,
            warnings: version.target_warnings.clone(),
        }));
    }

    pub fn skip_line(&mut self, line: Option<usize>, reason: SkipReason) {
        self.add(&EventVersion { line, ..EventVersion::default() }, reason, None);
    }

    /// Removes and reports each version for which there is a `reason`.
    pub fn skip_if(&mut self, versions: &mut Vec<EventVersion>, reason: impl Fn(&EventVersion) -> Option<SkipReason>) {
        versions.retain(|version| {
            crate::interrupt::poll();
            reason(version).map(|reason| self.add(version, reason, None)).is_none()
        });
    }

    /// Returns the latest of some versions of one thing: by rank, and then the last in the file. It reports the others.
    pub fn latest(&mut self, mut versions: Vec<EventVersion>) -> Option<EventVersion> {
        let is_older = |index: usize, other: usize| versions[index].rank.reason_if_older_than(versions[other].rank);
        let best =
            (0..versions.len()).reduce(|best, index| if is_older(index, best).is_some() { best } else { index })?;
        let stored = versions.iter().find_map(EventVersion::stored);
        let mut winner = versions.remove(best);
        let kept = winner.stored().filter(|_| winner.line.is_none() && !winner.is_cancelled);
        for version in versions {
            let reason = winner.line.map(SkipReason::Superseded).or(version.rank.reason_if_older_than(winner.rank));
            self.add(&version, reason.unwrap_or(SkipReason::EarlierStamp), kept.map(Effect::Keeps));
        }
        winner.row.iter_mut().for_each(|row| row.stored = row.stored.or(stored));
        Some(winner)
    }

    /// Returns the latest version for each start, in the order of time. `start_of` returns the one that a version names.
    pub fn latest_by_start(
        &mut self,
        versions: Vec<EventVersion>,
        start_of: impl Fn(&EventVersion) -> Option<Instant>,
    ) -> Vec<(Instant, EventVersion)> {
        let mut by_start: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for version in versions {
            crate::interrupt::poll();
            by_start.entry(start_of(&version)).or_insert_with(|| Vec::with_capacity(1)).push(version);
        }
        by_start.into_iter().filter_map(|(start, alike)| Some((start?, self.latest(alike)?))).collect()
    }
}

/// All that a file says about one UID.
#[derive(Debug, Default)]
pub struct Versions {
    /// The UID. Only a component that is skipped may have none.
    pub uid: Option<String>,
    pub(super) versions: Vec<EventVersion>,
    /// The components that are skipped whatever is stored.
    pub(super) reports: Reports,
}

impl Versions {
    /// Returns the digest of all its versions.
    pub(super) fn digest(&self) -> Digest {
        Digest::of_set(self.versions.iter().map(|version| version.digest))
    }

    /// Skips all its versions.
    pub fn skip_all(&mut self, reason: &SkipReason) {
        self.reports.skip_if(&mut self.versions, |_| Some(reason.clone()));
    }

    /// Returns the UID, if the plan may depend on the rows that are stored under it.
    pub fn uid_to_load(&self) -> Option<&str> {
        self.uid.as_deref().filter(|_| self.versions.iter().any(|version| version.error.is_none()))
    }

    /// Returns the lines on which its components begin.
    pub fn lines(&self) -> impl Iterator<Item = usize> {
        self.versions.iter().filter_map(|version| version.line).chain(self.reports.0.iter().map(|skipped| skipped.line))
    }

    /// Returns about how many bytes it needs while it is stored.
    pub fn working_memory(&self) -> usize {
        let of_rows = self.versions.iter().filter_map(|version| Some(version.row.as_ref()?.working_memory()));
        of_rows.sum::<usize>() + 500 * self.lines().count() + self.uid.as_ref().map_or(0, String::len)
    }
}
