//! This module reads days that each have times of their own: `Mondays at 9am and Fridays at 5pm`.

use super::ambiguous::refuse_ambiguous;
use super::dates::DaysInMonths;
use super::times::Times;
use super::words::Words;
use crate::interrupt;

/// Days with their times, such as "Mondays at 9am".
#[derive(Clone, Debug)]
pub(super) struct Entry {
    /// Several for "1 January and 4 July", and none for "every morning".
    pub days: Vec<DaysInMonths>,
    pub times: Times,
}

impl Entry {
    /// Returns whether its days have months, and whether they have numbers. A plain "Friday" has neither.
    fn detail(&self) -> (bool, bool) {
        self.days.first().map_or((false, false), |it| (!it.months.is_empty(), !it.days.has_only_plain_weekdays()))
    }
}

impl Words<'_> {
    /// Takes two or more entries. Either all have their days first, or all have their times first.
    pub fn take_timetable(&mut self) -> Option<Vec<Entry>> {
        [false, true].into_iter().find_map(|are_times_first| {
            self.attempt(|words| {
                let mut entries = vec![words.take_entry(are_times_first)?];
                while let Some(next) = words.attempt(|words| words.take_later_entry(entries.last()?, are_times_first)) {
                    interrupt::poll();
                    entries.push(next);
                }
                (entries.len() > 1).then_some(entries)
            })
        })
    }

    fn take_later_entry(&mut self, previous: &Entry, are_times_first: bool) -> Option<Entry> {
        self.take_separator();
        self.take("on");
        let says_every = self.is_next("every|each");
        let is_plural = self.peek().ends_with("days");
        let mut entry = self.take_entry(are_times_first)?;
        entry.days.iter_mut().for_each(|it| it.days.says_every_again |= says_every);
        // In "the first Monday at 9am and Friday at 5pm", the Friday may or may not be the first one. The same goes for
        // the month in "5 April at 9am and the 20th at 5pm".
        (says_every || is_plural || entry.detail() >= previous.detail()).then_some(entry)
    }

    /// Takes `Monday and Wednesday at 9am`, `Friday evenings at 7` or `every morning at 7`, or `at 9am on Monday`.
    fn take_entry(&mut self, are_times_first: bool) -> Option<Entry> {
        let times_before = if are_times_first { Some(self.take_times_of_entry()?) } else { None };
        let days = self.attempt(|words| {
            refuse_ambiguous(words).ok()?;
            words.take("on");
            words.take("every|each");
            words.take_dates().or_else(|| Some(vec![words.take_days_in_months()?]))
        });
        let part_of_day = self.take_part_of_day();
        (days.is_some() || part_of_day.is_some()).then_some(())?;
        let times = times_before.or_else(|| self.take_times_of_entry())?;
        Some(Entry { days: days.unwrap_or_default(), times: Times { part_of_day, ..times } })
    }

    fn take_times_of_entry(&mut self) -> Option<Times> {
        match self.take_stretches() {
            None => Some(Times { at: Some(self.take_times()?), ..Times::default() }),
            stretches => Some(Times { stretches, ..Times::default() }),
        }
    }
}
