//! This module finds the first instant at which the bookings of a *pool* come to more than its capacity.
//!
//! It sweeps through the occurrences in the order of their starts. That alone is exact. Two shortcuts, like those of the
//! search for a conflict, make it quick:
//!
//! - Arithmetic may show that the rules which are left never overload (`peak`). The sweep then visits only the time in which
//!   the *listed* occurrences, such as one-offs and RDATE values, need more than the rules leave.
//! - Otherwise a year is skipped if one just like it has had no overload (`years`).

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::AvailabilityError;
use super::load::not_negative;
use super::peak::bound_on_load;
use super::search::Cursor;
use super::sweep::{MAX_IN_PROGRESS, Sweep};
use super::years::{Subject, YearSkipper};
use crate::schedule::{Extent, ResolvedSchedule, Schedule};
use crate::time::{Instant, TimeRange, Window, Zones};

/// An instant at which the load is above the capacity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Overload {
    /// When that is.
    pub at: Instant,
    /// The load then.
    pub load: i128,
}

/// Bookings that share a capacity.
#[derive(Default)]
pub struct Pool {
    /// The occurrences of the schedules that have no rule, each with its quantity.
    single: Vec<(Extent, i64)>,
    /// The other schedules. Equal ones, such as the enrolments in one class, are one with the sum of their quantities.
    series: Vec<(ResolvedSchedule, i128)>,
    index_of_bytes: FxHashMap<Vec<u8>, usize>,
}

impl Pool {
    /// Adds a booking, given the stored bytes of its schedule.
    pub fn add(&mut self, bytes: &[u8], quantity: i64, zones: &dyn Zones) -> Result<(), AvailabilityError> {
        crate::interrupt::poll();
        if not_negative("quantity", quantity)? == 0 {
            return Ok(());
        }
        if let Some(&index) = self.index_of_bytes.get(bytes) {
            self.series[index].1 += i128::from(quantity);
            return Ok(());
        }
        let schedule = Schedule::from_stored_bytes(bytes)?.resolve(zones)?;
        if schedule.series.tracks.is_empty() {
            self.single.extend(schedule.occurrences(TimeRange::ALL).map(|extent| (extent, quantity)));
        } else {
            self.index_of_bytes.insert(bytes.to_vec(), self.series.len());
            self.series.push((schedule, quantity.into()));
        }
        Ok(())
    }

    /// Returns the first overload in `window`. With `focus`, only the time of that schedule's occurrences counts.
    pub fn first_overload(
        mut self,
        capacity: i64,
        window: Window,
        focus: Option<&ResolvedSchedule>,
    ) -> Result<Option<Overload>, AvailabilityError> {
        let capacity = not_negative("capacity", capacity)?.into();
        crate::interrupt::sort_by_key(&mut self.single, |(extent, _)| extent.start);
        let window = window.clamped();
        let mut in_focus = match focus.map(|schedule| (schedule, Cursor::new(schedule, window.into()))) {
            Some((_, None)) => return Ok(None),
            found => found.and_then(|(schedule, cursor)| Some((schedule, cursor?))),
        };
        // Returns the first instant from `at` on that counts.
        let mut next_in_focus = |at: Instant| match &mut in_focus {
            Some((schedule, cursor)) => cursor.seek(schedule, at).map(|()| at.max(cursor.current.start)),
            None => Some(at),
        };
        let mut next = next_in_focus(window.from);
        let mut sweep = Sweep::new(&self.single, &self.series, Window { from: next.unwrap_or(window.from), ..window });
        let mut shortcuts = Shortcuts::new(&self, capacity, window.to, focus);
        while let Some(at) = next.filter(|&at| at <= window.to) {
            sweep.move_to(at);
            if sweep.is_too_full() {
                return Err(AvailabilityError::TooManyAtOnce(MAX_IN_PROGRESS));
            }
            if sweep.load > capacity {
                return Ok(Some(Overload { at, load: sweep.load }));
            }
            next = sweep.next_start().and_then(|start| shortcuts.skip_from(&sweep, start)).and_then(&mut next_in_focus);
        }
        Ok(None)
    }

    /// Returns the load of all occurrences that a rule may not give, from each instant on at which that changes.
    fn listed_loads(&self) -> Vec<(Instant, i128)> {
        let of_series = self.series.iter().flat_map(|(schedule, quantity)| {
            let starts = schedule.series.dates.iter().map(|date| date.start).chain([schedule.start()]);
            starts.filter_map(|start| Some((schedule.extent_at(start)?, *quantity)))
        });
        let listed = self.single.iter().map(|&(extent, quantity)| (extent, quantity.into())).chain(of_series);
        let mut changes = Vec::from_iter(listed.flat_map(|(it, quantity)| [(it.start, quantity), (it.end, -quantity)]));
        crate::interrupt::sort_by_key(&mut changes, |&(at, _)| at);
        let loads = changes.chunk_by(|a, b| a.0 == b.0).scan(0, |load, at_once| {
            *load += at_once.iter().map(|(_, by)| by).sum::<i128>();
            Some((at_once[0].0, *load))
        });
        loads.collect()
    }
}

/// What a search has learnt about the time that it may pass over.
struct Shortcuts<'a> {
    pool: &'a Pool,
    capacity: i128,
    end: Instant,
    focus: Option<&'a ResolvedSchedule>,
    listed_loads: OnceCell<Vec<(Instant, i128)>>,
    /// Once the sweep has done this much work, the arithmetic is tried again.
    next_try: i64,
    /// The rules leave at least this much of the capacity. It is negative for as long as they may overload by themselves.
    left_by_rules: i128,
    years: YearSkipper,
}

impl<'a> Shortcuts<'a> {
    fn new(pool: &'a Pool, capacity: i128, end: Instant, focus: Option<&'a ResolvedSchedule>) -> Shortcuts<'a> {
        // A sweep that takes few steps needs no shortcut.
        let next_try = 8 + 2 * pool.series.len() as i64;
        let (listed_loads, years) = (OnceCell::new(), YearSkipper::until(end));
        Shortcuts { pool, capacity, end, focus, listed_loads, next_try, left_by_rules: -1, years }
    }

    /// Returns where the sweep goes on, given that there is no overload before `frontier`, or `None` if none is left.
    fn skip_from(&mut self, sweep: &Sweep, mut frontier: Instant) -> Option<Instant> {
        if sweep.work >= self.next_try {
            // Each try may take some multiple of the work so far, so all of them together take such a multiple too.
            let (window, most_starts) = (Window { from: frontier, to: self.end }, 32 * sweep.work);
            let bound = bound_on_load(&sweep.series_left(frontier), window, most_starts);
            self.left_by_rules = self.left_by_rules.max(self.capacity.saturating_sub(bound));
            self.next_try = 4 * sweep.work;
        }
        let listed = || self.listed_loads.get_or_init(|| self.pool.listed_loads());
        let changes_up_to = |instant: Instant| listed().partition_point(|&(at, _)| at <= instant);
        if self.left_by_rules >= 0 {
            let from_now = &listed()[changes_up_to(frontier).saturating_sub(1)..];
            frontier = from_now.iter().find(|&&(_, load)| load > self.left_by_rules)?.0.max(frontier);
        }
        if !self.years.is_past_its_year(frontier) {
            return Some(frontier);
        }
        let series = Vec::from_iter(self.pool.series.iter().map(|(it, _)| it).chain(self.focus).map(|it| &it.series));
        // Two years have the same listed load if nothing changes that from the one to the other.
        let describe_year = |year: i32, kind: &mut Vec<i32>| {
            let [first, last] = [year, year + 1].map(|year| changes_up_to(Instant::new_year(year)));
            kind.push(first as i32);
            first == last
        };
        self.years.skip_from(&Subject { series: &series, describe_year: &describe_year }, frontier)
    }
}
