//! This module finds the occurrences of a recurrence that is about to be edited.

use rustc_hash::FxHashMap;

use super::{Recurrence, RecurrenceError};
use crate::series::Series;
use crate::time::{Day, Instant, Window};

/// A recurrence with its series. An occurrence is named by its start.
pub(crate) struct Expanded<'a> {
    pub recurrence: Recurrence<'a>,
    pub series: Series,
    /// The series as it would be if no occurrence were cancelled or replaced.
    pub uncancelled: Series,
}

impl<'a> Recurrence<'a> {
    pub fn expand(self) -> Result<Expanded<'a>, RecurrenceError> {
        let series = self.series()?;
        Ok(Expanded { recurrence: self, uncancelled: series.uncancelled(), series })
    }
}

impl Expanded<'_> {
    /// Returns the occurrence that a replacement with this `original_start` stands for, or `None` if the series no
    /// longer has it.
    ///
    /// A plain `UPDATE` of the series' time may leave `original_start` as it was. After a move from 09:00 to 09:30, the
    /// replacement of 3 March at 09:00 stands for 3 March at 09:30, which its cancellation still removes.
    pub fn replaced_start(&self, original_start: Instant) -> Option<Instant> {
        if self.uncancelled.occurs_at(original_start) {
            return Some(original_start);
        }
        let day = Some(self.recurrence.day_of(original_start)).filter(|day| day.is_supported())?;
        self.only_start_on(day).filter(|&start| !self.series.occurs_at(start))
    }

    /// Returns [`Expanded::replaced_start`] for each of `original_starts`, which must be all those of their days.
    ///
    /// If several lead to the same occurrence, only one that names it exactly stands for it.
    pub fn replaced_starts(&self, original_starts: &[Instant]) -> Vec<Option<Instant>> {
        let found: Vec<Option<Instant>> =
            original_starts.iter().inspect(|_| crate::interrupt::poll()).map(|&at| self.replaced_start(at)).collect();
        let mut claims: FxHashMap<Instant, usize> = FxHashMap::default();
        found.iter().flatten().for_each(|&start| *claims.entry(start).or_default() += 1);
        let if_unambiguous =
            |(start, &original): (Option<Instant>, _)| start.filter(|at| *at == original || claims[at] == 1);
        found.into_iter().zip(original_starts).map(if_unambiguous).collect()
    }

    /// Returns the first start from `at` on, cancelled or not.
    pub fn first_from(&self, at: Instant) -> Option<Instant> {
        self.uncancelled.first_in(Window::since(at))
    }

    /// Returns the starts on a date of its wall clock, cancelled or not.
    pub fn starts_on_day(&self, day: Day) -> impl Iterator<Item = Instant> {
        self.uncancelled.starts_on_day(day)
    }

    /// Returns the one start on a date, if it has exactly one.
    pub fn only_start_on(&self, day: Day) -> Option<Instant> {
        let mut starts = self.starts_on_day(day);
        starts.next().filter(|_| starts.next().is_none())
    }
}
