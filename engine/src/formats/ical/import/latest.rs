//! This module picks the latest of several versions of one event or occurrence, and reports the others.

use super::version::EventVersion;
use super::{Effect, Skipped};
use crate::formats::ical::SkipReason;
use crate::time::Instant;

/// Reports a component that gives no row, unless it is from the table.
pub(super) fn report_skipped(skipped: &mut Vec<Skipped>, line: Option<usize>, reason: SkipReason, effect: Effect) {
    skipped.extend(line.map(|line| Skipped { effect, ..Skipped::new(line, reason) }));
}

/// Returns the latest of some versions of one thing: by rank, and then the last in the file. It reports the others.
pub(super) fn latest_version(mut versions: Vec<EventVersion>, skipped: &mut Vec<Skipped>) -> Option<EventVersion> {
    let mut best = 0;
    for (index, version) in versions.iter().enumerate() {
        best = if version.rank.reason_if_older_than(versions[best].rank).is_none() { index } else { best };
    }
    let stored = versions.iter().find_map(EventVersion::stored);
    let mut winner = (!versions.is_empty()).then(|| versions.remove(best))?;
    for version in versions {
        match (winner.line, version.rank.reason_if_older_than(winner.rank)) {
            (Some(line), _) => report_skipped(skipped, version.line, SkipReason::Superseded(line), Effect::Nothing),
            (None, reason) => {
                let effect = winner.stored().filter(|_| !winner.is_cancelled).map_or(Effect::Nothing, Effect::Keeps);
                report_skipped(skipped, version.line, reason.unwrap_or(SkipReason::EarlierStamp), effect)
            }
        }
    }
    if let Ok(row) = &mut winner.row {
        row.stored = row.stored.or(stored);
    }
    Some(winner)
}

/// Returns the latest version for each key, in the order of the keys.
pub(super) fn latest_by_key(
    mut versions: Vec<(Instant, EventVersion)>,
    skipped: &mut Vec<Skipped>,
) -> Vec<(Instant, EventVersion)> {
    versions.sort_by_key(|(key, _)| *key);
    let mut winners = Vec::new();
    let mut rest = versions.into_iter().peekable();
    while let Some((key, first)) = rest.next() {
        crate::interrupt::poll();
        let others = std::iter::from_fn(|| rest.next_if(|(other, _)| *other == key)).map(|(_, version)| version);
        winners
            .extend(latest_version([first].into_iter().chain(others).collect(), skipped).map(|winner| (key, winner)));
    }
    winners
}
