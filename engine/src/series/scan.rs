//! Merges a series' tracks and dates, takes out its exclusions, and keeps to a window.

use super::{Occurrence, Series, Track, Walk};
use crate::interrupt;
use crate::time::{Instant, MAX_OFFSET, Window};

/// A place in a series. It holds no reference, so a host can keep it beside the series between calls.
#[derive(Clone, Debug)]
pub struct Scan {
    /// The starts to look at.
    window: Window,
    /// An occurrence that ends before this is left out.
    must_reach: Instant,
    /// The series' start, while it is still to come.
    start: Instant,
    next_date: usize,
    walks: Vec<Walk>,
    excluding_walks: Vec<Walk>,
}

impl Scan {
    /// Over the occurrences that touch `window`.
    pub fn touching(series: &Series, window: Window) -> Scan {
        let longest = series.dates.iter().filter_map(|date| date.own_length).fold(series.length, i64::max);
        let from = if window.is_empty() { Instant::MAX } else { window.from - series.length };
        let mut scan = Scan::starting(series, Window { from, to: window.to });
        if longest > series.length && !window.is_empty() {
            scan.next_date = series.dates.partition_point(|date| date.start < window.from - longest);
        }
        Scan { must_reach: window.from, ..scan }
    }

    /// Over the occurrences that start in `window`.
    pub fn starting(series: &Series, window: Window) -> Scan {
        let mut scan = Scan {
            window,
            must_reach: Instant::MIN,
            start: if series.starts_with_start && series.start >= window.from { series.start } else { Instant::MAX },
            next_date: series.dates.partition_point(|date| date.start < window.from),
            walks: Vec::new(),
            excluding_walks: Vec::new(),
        };
        scan.walks = scan.walks_from(series, &series.tracks, window.from);
        scan
    }

    fn walks_from(&self, series: &Series, tracks: &[Track], from: Instant) -> Vec<Walk> {
        tracks.iter().map(|track| Walk::new(track, &series.zone, Window { from, to: self.window.to })).collect()
    }

    #[inline]
    fn head(&self, series: &Series) -> Option<Instant> {
        let date = series.dates.get(self.next_date).map_or(Instant::MAX, |date| date.start);
        let head = self.walks.iter().fold(date.min(self.start), |first, walk| first.min(walk.head));
        (head <= self.window.to && head != Instant::MAX).then_some(head)
    }

    /// Whether any candidate is left, excluded or not.
    pub(crate) fn may_have_more(&self, series: &Series) -> bool {
        self.head(series).is_some()
    }

    /// The next occurrence of `series`, which is the one that this scan was made for.
    #[inline]
    pub fn next(&mut self, series: &Series) -> Option<Occurrence> {
        loop {
            let start = self.head(series)?;
            let mut own_length = None;
            while let Some(date) = series.dates.get(self.next_date).filter(|date| date.start == start) {
                own_length = own_length.max(date.own_length);
                self.next_date += 1;
            }
            if self.start == start {
                self.start = Instant::MAX;
            }
            for (walk, track) in self.walks.iter_mut().zip(&series.tracks) {
                while walk.head == start {
                    walk.advance(track, &series.zone);
                }
            }
            if start + own_length.unwrap_or(series.length) >= self.must_reach && !self.excludes(series, start) {
                return Some(Occurrence { start, own_length });
            }
            interrupt::poll();
        }
    }

    #[inline]
    fn excludes(&mut self, series: &Series, start: Instant) -> bool {
        (!series.excluded_days.is_empty() && self.excludes_day(series, start))
            || (!series.excluded_times.is_empty() && series.excluded_times.binary_search(&start.whole_second()).is_ok())
            || (!series.excluding_tracks.is_empty() && self.excludes_by_rule(series, start))
    }

    fn excludes_day(&mut self, series: &Series, start: Instant) -> bool {
        let excluded = series.excluded_days.binary_search(&series.zone.wall(start).day()).is_ok();
        if excluded {
            self.leave_day(series, start, |_| true);
        }
        excluded
    }

    fn excludes_by_rule(&mut self, series: &Series, start: Instant) -> bool {
        if self.excluding_walks.is_empty() {
            self.excluding_walks = self.walks_from(series, &series.excluding_tracks, start);
        }
        for (index, track) in series.excluding_tracks.iter().enumerate() {
            let walk = &mut self.excluding_walks[index];
            if walk.head < start {
                walk.advance(track, &series.zone);
            }
            if walk.head < start {
                *walk = Walk::new(track, &series.zone, Window { from: start, to: self.window.to });
            }
            if walk.head == start {
                // A rule that excludes all that another has on this day need not be asked about each of its times.
                let end = series.zone.wall(start).day().end();
                let lasts = || track.last_wall(end) == end && track.ends.instant > start + MAX_OFFSET;
                self.leave_day(series, start, |other| track.cadence.covers_times_of(&other.cadence) && lasts());
                return true;
            }
        }
        false
    }

    /// Moves the walks of the chosen tracks past the day of `start`, or up to a change of offset within it.
    fn leave_day(&mut self, series: &Series, start: Instant, chosen: impl Fn(&Track) -> bool) {
        let segment = series.zone.segment(start);
        let from = (((start.utc() + segment.offset).day() + 1).midnight().in_utc() - segment.offset).min(segment.end);
        if start - segment.start < segment.gap().abs() {
            return;
        }
        for (walk, track) in self.walks.iter_mut().zip(&series.tracks) {
            if walk.head < from && chosen(track) {
                *walk = Walk::new(track, &series.zone, Window { from, to: self.window.to });
            }
        }
    }
}

impl Series {
    /// The occurrences that touch `window`, ascending.
    pub fn occurrences(&self, window: Window) -> impl Iterator<Item = Occurrence> {
        let mut scan = Scan::touching(self, window);
        std::iter::from_fn(move || scan.next(self))
    }

    /// The starts that lie in `window`, ascending.
    pub fn starts(&self, window: Window) -> impl Iterator<Item = Instant> {
        let mut scan = Scan::starting(self, window);
        std::iter::from_fn(move || Some(scan.next(self)?.start))
    }
}
