//! This module finds and counts the instants of a rule that *follows the clock*, which is one with `X-FOLLOW-CLOCK=1`.
//!
//! Such a rule occurs whenever the zone's clocks show one of its candidates. In New York, "every hour" then has both
//! 01:00s of 1 November 2026, and nothing for 02:00 on 8 March. Its instants are not in the order of their wall times,
//! so its start, its end and its count all go by instants.
//!
//! A *stretch* is a window in which the zone has one offset. Within it, instants and wall times are in the same order.

use std::cell::Cell;

use crate::cadence::{Cadence, Nth};
use crate::interrupt;
use crate::time::{Instant, MAX_OFFSET, Wall, Window, Zone};

/// The wall times that clocks show during a stretch, from `first` to `last`.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub first: Wall,
    pub last: Wall,
    pub offset: i64,
}

/// How much is known of where COUNT ends the track. It is worked out only as far as a caller looks.
#[derive(Clone, Copy, Debug)]
enum CountProgress {
    /// The count is used up at this instant.
    EndsAt(Instant),
    /// The instants before `next` are within the count, and so are `remaining` more.
    Unfinished { next: Instant, remaining: u64 },
}

/// Where a track that follows the clock begins and ends. Each method is given the track's cadence.
#[derive(Clone, Debug)]
pub(super) struct ClockTrack {
    pub zone: Zone,
    /// The time from its start to its UNTIL.
    bounds: Window,
    count_progress: Cell<CountProgress>,
}

impl ClockTrack {
    pub fn new(zone: &Zone, bounds: Window, count: Option<u64>) -> ClockTrack {
        let bounds = bounds.clamped();
        let count_progress = match count {
            None => CountProgress::EndsAt(Instant::MAX),
            Some(0) => CountProgress::EndsAt(Instant::MIN),
            Some(count) => CountProgress::Unfinished { next: bounds.from, remaining: count },
        };
        ClockTrack { zone: zone.clone(), bounds, count_progress: Cell::new(count_progress) }
    }

    /// Returns `to`, or the instant at which COUNT or UNTIL ends the track, if that is earlier.
    pub fn last_up_to(&self, cadence: &Cadence, to: Instant) -> Instant {
        let to = to.min(self.bounds.to);
        // Clocks show a candidate at most twice.
        if let CountProgress::Unfinished { next, remaining } = self.count_progress.get()
            && next <= to
            && cadence.count_at_most(next.utc() - MAX_OFFSET, to.utc() + MAX_OFFSET) >= remaining.div_ceil(2)
        {
            self.count_progress.set(self.count_down(cadence, remaining, Window { from: next, to }));
        }
        match self.count_progress.get() {
            CountProgress::EndsAt(last) => last.min(to),
            CountProgress::Unfinished { .. } => to,
        }
    }

    /// Takes the instants in `window` from `remaining`, and returns how far that has got.
    fn count_down(&self, cadence: &Cadence, mut remaining: u64, window: Window) -> CountProgress {
        for Stretch { first, last, offset } in self.stretches(window) {
            match cadence.nth(remaining, first, last) {
                Nth::Found(wall) => return CountProgress::EndsAt(wall.in_utc() - offset),
                Nth::OnlyCounted(found) => remaining -= found,
            }
        }
        CountProgress::Unfinished { next: window.to + 1, remaining }
    }

    /// Returns how many of its instants lie in `window`.
    pub fn count(&self, cadence: &Cadence, window: Window) -> u64 {
        let window = Window { from: window.from.max(self.bounds.from), to: self.last_up_to(cadence, window.to) };
        self.stretches(window).map(|stretch| cadence.count(stretch.first, stretch.last)).sum()
    }

    /// Returns the first stretch of `window` that has one of its instants. The stretch begins with that instant.
    pub fn first_stretch(&self, cadence: &Cadence, window: Window) -> Option<Stretch> {
        let to = window.to.min(self.bounds.to);
        let mut from = window.from.max(self.bounds.from);
        loop {
            let last = self.last_up_to(cadence, to.min(self.zone.segment(from).end - 1));
            let stretch = self.stretches(Window { from, to: last }).next()?;
            if let Some(first) = cadence.between(stretch.first, stretch.last).next() {
                return Some(Stretch { first, ..stretch });
            }
            // The next candidate may be years away, or there may be none, so the stretches before it are not visited.
            let next = cadence.between(last.utc() - MAX_OFFSET, to.utc() + MAX_OFFSET).next()?;
            from = (last + 1).max(next.in_utc() - MAX_OFFSET);
        }
    }

    /// Whether its rule may give other instants without `X-FOLLOW-CLOCK`. If not, no candidate lies in a gap or a fold.
    pub fn meets_a_change(&self, cadence: &Cadence) -> bool {
        let Window { from, to } = self.bounds;
        // An ordinary rule that starts in a gap also has the candidates between the gap and that start.
        let starts_after_gap = self.zone.walls_from(from).in_gap.is_some();
        let changes = self.zone.changes(from - 2 * MAX_OFFSET, to + 1);
        starts_after_gap
            || changes
                .take_while(|change| change.start - 1 <= self.last_up_to(cadence, change.start))
                .filter(|change| change.start + change.offset_change().abs() >= from)
                .any(|change| {
                    let first = change.start.utc() + change.offset.min(change.offset_before);
                    cadence.between(first, change.first_wall() - 1).next().is_some()
                })
    }

    /// Returns the stretches that make up `window`, ascending.
    fn stretches(&self, window: Window) -> impl Iterator<Item = Stretch> {
        let mut from = window.from;
        std::iter::from_fn(move || {
            interrupt::poll();
            let segment = (from <= window.to).then(|| self.zone.segment(from))?;
            let first = std::mem::replace(&mut from, segment.end).utc() + segment.offset;
            Some(Stretch { first, last: window.to.min(segment.end - 1).utc() + segment.offset, offset: segment.offset })
        })
    }
}
