//! Questions about a series that are answered without walking it from its start.

use super::{Series, Track, Walk};
use crate::time::{DAY, Instant, MAX_OFFSET, SECOND, Wall, Window};

impl Series {
    /// The first start in `window`.
    pub fn first_in(&self, window: Window) -> Option<Instant> {
        self.starts(window).next()
    }

    /// The first instant that `track` gives in `window`, excluded or not.
    pub(crate) fn first_of(&self, track: &Track, window: Window) -> Option<Instant> {
        Some(Walk::new(track, &self.zone, window).head).filter(|&head| head != Instant::MAX)
    }

    /// The wall time of the candidate that resolves to `instant`: one in a gap, if only that does.
    pub(crate) fn wall_of(&self, instant: Instant) -> Wall {
        let is_candidate =
            |&wall: &Wall| self.tracks.iter().any(|track| track.cadence.between(wall, wall).next().is_some());
        let (shown, skipped) = (self.zone.wall(instant), self.zone.walls_from(instant).skipped);
        skipped.map(|(wall, _)| wall).filter(|wall| is_candidate(wall) && !is_candidate(&shown)).unwrap_or(shown)
    }

    /// The first start after `instant`.
    pub fn next_after(&self, instant: Instant) -> Option<Instant> {
        self.first_in(Window::since(instant + 1))
    }

    /// Whether an occurrence starts at `instant`.
    pub fn occurs_at(&self, instant: Instant) -> bool {
        self.first_in(Window::at(instant)).is_some()
    }

    /// The last start before `instant`.
    pub fn previous_before(&self, instant: Instant) -> Option<Instant> {
        let Window { from: floor, mut to } = self.extent(Window { from: Instant::MIN, to: instant - 1 });
        let mut width = DAY;
        let mut latest = loop {
            if to < floor {
                return None;
            }
            let from = (to - width).max(floor);
            match self.first_in(Window { from, to }) {
                Some(found) => break found,
                None => (to, width) = (from - 1, width.saturating_mul(8)),
            }
        };
        // Nothing starts after `to`. Walk where few starts are left, and halve the rest where there are many.
        const FEW: usize = 16;
        loop {
            let (steps, last) =
                (1..=FEW).zip(self.starts(Window { from: latest + 1, to })).last().unwrap_or((0, latest));
            if steps < FEW {
                return Some(last);
            }
            let middle = last + (to - last) / 2;
            match self.first_in(Window { from: middle + 1, to }) {
                Some(found) => latest = found,
                None => (latest, to) = (last, middle),
            }
        }
    }

    /// Whether a rule without an end gives occurrences from `from` on.
    pub fn is_endless_from(&self, from: Instant) -> bool {
        let window = Window::since(from.max(self.start + 1));
        self.tracks.iter().any(|track| track.is_open() && self.first_of(track, window).is_some())
            && (self.excluding_tracks.is_empty() || self.first_in(window).is_some())
    }

    /// The first and the last start, or no last one if the series is endless. `None` if it has no occurrence.
    pub fn span(&self) -> Option<(Instant, Option<Instant>)> {
        let first = self.first_in(Window::ALL)?;
        Some((first, if self.is_endless_from(first) { None } else { self.previous_before(Instant::MAX) }))
    }

    /// How many occurrences start in `window`.
    ///
    /// A series of one rule is counted by arithmetic, and walked only around its dates and its zone's changes. Where
    /// rules may overlap, the window is walked.
    pub fn count(&self, window: Window) -> u64 {
        let walk = |window| self.starts(window).inspect(|_| crate::interrupt::poll()).count() as u64;
        let ([track], []) = (&self.tracks[..], &self.excluding_tracks[..]) else { return walk(window) };
        let window = self.extent(window);
        let mut irregular = self.irregular_times().into_iter().peekable();
        let (mut from, mut total) = (window.from, 0);
        while from <= window.to {
            crate::interrupt::poll();
            while irregular.next_if(|stretch| stretch.to < from).is_some() {}
            let segment = self.zone.segment(from);
            let (regular, to) = match irregular.peek() {
                _ if from - segment.start < segment.gap().abs() => (false, segment.start + segment.gap().abs() - 1),
                Some(stretch) if stretch.from <= from => (false, stretch.to),
                next => (true, next.map_or(segment.end, |stretch| stretch.from.min(segment.end)) - 1),
            };
            let stretch = Window { from, to: to.min(window.to) };
            total += if regular { track.count_at_offset(stretch, segment.offset) } else { walk(stretch) };
            from = stretch.to + 1;
        }
        total
    }

    /// The stretches in which dates add to the tracks or take from them, by their first instant.
    fn irregular_times(&self) -> Vec<Window> {
        let added = self.dates.iter().map(|date| date.start).chain([self.start]).map(Window::at);
        let times = self.excluded_times.iter().map(|&from| Window { from, to: from + (SECOND - 1) });
        let days = self.excluded_days.iter().filter(|day| day.is_supported()).map(|&day| Window {
            from: self.zone.instant(day.midnight()),
            to: self.zone.instant((day + 1).midnight()) - 1,
        });
        let mut stretches: Vec<Window> = added.chain(times).chain(days).collect();
        stretches.sort_unstable_by_key(|stretch| stretch.from);
        stretches
    }

    /// `window`, less the time before the series begins and after it has ended.
    fn extent(&self, window: Window) -> Window {
        let window = window.clamped();
        let first = self.dates.first().map_or(self.start, |date| date.start.min(self.start)) - MAX_OFFSET;
        let last_of_track = |track: &Track| match track.last_wall(window.to.utc() + MAX_OFFSET) {
            Wall::MIN => Instant::MIN,
            wall => (wall.in_utc() + MAX_OFFSET).min(track.ends.instant),
        };
        let last = self.tracks.iter().map(last_of_track).chain(self.dates.last().map(|date| date.start));
        Window { from: window.from.max(first), to: window.to.min(last.fold(self.start, Instant::max)) }
    }
}
