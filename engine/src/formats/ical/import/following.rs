//! This module applies the overrides with RANGE=THISANDFUTURE, which move or cancel an occurrence and all that follow.

use super::identity::{OverrideScope, OverrideTarget};
use super::locate::{OccurrenceLocation, Part, PartNumber, locate};
use super::notes::PartMove;
use super::series::SplitSeries;
use super::version::EventVersion;
use super::{Effect, ImportedRow};
use crate::edit::{Change, ChangedSeries, Changes, Editor, Split};
use crate::event::Event;
use crate::formats::ical::SkipReason;
use crate::formats::ical::limits::{UID_PARTS, UID_RULE_BYTES};
use crate::time::{Instant, Moment, Zones};

/// Returns `tail` with the times that the override `row` gives its first occurrence, at `at`, and with its rule if that is
/// a new one.
fn moved_tail(
    tail: &Event<'static>,
    at: Instant,
    row: &mut ImportedRow,
    replaced: &[Instant],
    zones: &dyn Zones,
) -> Result<ChangedSeries, SkipReason> {
    let editor = Editor::new(tail, zones)?;
    let Event { starts_on, ends_on, starts_at, ends_at, timezone_name, recurrence, .. } = row.event.clone();
    // Its times may be written in any zone, and the series keeps its own.
    let becomes_timed = starts_at.is_some() && tail.starts_at.is_none();
    let changes = Changes {
        starts_on: starts_on.into(),
        ends_on: ends_on.into(),
        starts_at: starts_at.into(),
        ends_at: ends_at.into(),
        timezone_name: if becomes_timed { timezone_name.into() } else { Change::Keep },
        ..Changes::default()
    };
    let is_new = |rule| !editor.expanded.recurrence.rules().contains(rule);
    if row.event.to_recurrence(zones)?.rules().first().is_some_and(is_new) {
        return Ok(editor.change(at, &Changes { recurrence: recurrence.into(), ..changes }, replaced)?);
    }
    let (moved, warning) = editor.move_equally(at, &changes, replaced)?;
    warning.into_iter().for_each(|text| row.warn(text));
    Ok(moved)
}

impl SplitSeries<'_> {
    /// Applies those of the `overrides` that have a range, and returns the ones that are for a single occurrence.
    pub fn apply_ranges(&mut self, mut overrides: Vec<EventVersion>) -> Result<Vec<EventVersion>, SkipReason> {
        if overrides.iter().any(|version| version.is_cancelled && version.is_for_following()) {
            self.resolve_targets(&mut overrides);
        }
        let ranges = self.latest(overrides.extract_if(.., |version| version.is_for_following()).collect());
        // They are applied from the last to the first, so that each moves only the occurrences up to the next. A move
        // that names no occurrence waits, since an earlier one may bring a rule that has it.
        let is_due = |it: &EventVersion| it.is_cancelled || it.target.is_some_and(|at| locate(&self.parts, at).exists);
        let (due, waiting): (Vec<_>, Vec<_>) = ranges.into_iter().partition(|(_, version)| is_due(version));
        for (_, version) in due.into_iter().rev().chain(waiting) {
            overrides.extend(self.apply_range(version)?);
        }
        Ok(overrides)
    }

    /// Gives each override the exact start of its occurrence. An inexact RECURRENCE-ID, such as a date for a timed series,
    /// can be resolved only with the rule, and a cancellation is about to remove the rest of the rule.
    fn resolve_targets(&self, overrides: &mut [EventVersion]) {
        let targets = overrides.iter_mut().filter_map(|version| version.target.as_mut());
        for target in targets.filter(|target| target.scope != OverrideScope::Added) {
            if let OccurrenceLocation { part, named_start, exists: true, .. } = locate(&self.parts, *target) {
                let time = (!self.parts[&part].is_named_by_dates()).then_some(Moment::Instant(named_start));
                *target = OverrideTarget { day: named_start.utc().day(), time, date_is_utc: false, ..*target };
            }
        }
    }

    /// Applies one override. A move whose RECURRENCE-ID names no occurrence is returned as a single override.
    fn apply_range(&mut self, mut version: EventVersion) -> Result<Option<EventVersion>, SkipReason> {
        let Some(target) = version.target.filter(|_| !self.parts.is_empty()) else { return Ok(Some(version)) };
        let location = locate(&self.parts, target);
        let part = &self.parts[&location.part];
        // A part that begins with this occurrence is another version of this override.
        let is_same_override = part.moved.is_some() && part.first_named_start == location.named_start;
        if is_same_override && let Some(reason) = version.rank.reason_if_older_than(part.row.rank) {
            self.reports.add(&version, reason, part.row.stored.filter(|_| !version.is_cancelled).map(Effect::Keeps));
        } else if let Some(reason) = version.reason_if_older_than_series(self.sequence) {
            self.reports.add(&version, reason, None);
        } else if version.is_cancelled {
            let changed = self.cancel_following(version.rank.sequence, location)?;
            self.report_cancellation(&version, SkipReason::Cancelled, changed);
            let note = version.cancellation_note(target);
            if !self.cancellations.iter().any(|other| other.target == target && other.rank >= note.rank) {
                self.cancellations.retain(|other| other.target != target);
                self.cancellations.push(note);
            }
        } else if location.exists {
            let Some(row) = version.into_noted_row() else { return Ok(None) };
            self.move_following(*row, location.part, location.start)?;
        } else {
            version.row.iter_mut().for_each(|row| row.warn("RANGE=THISANDFUTURE applies to this occurrence alone"));
            version.target = Some(OverrideTarget { scope: OverrideScope::One, ..target });
            return Ok(Some(version));
        }
        Ok(None)
    }

    /// Splits a part at `at`, and makes the override's `row` the part from there on.
    fn move_following(&mut self, mut row: ImportedRow, number: PartNumber, at: Instant) -> Result<(), SkipReason> {
        let part = &self.parts[&number];
        let Split { head, tail } = Editor::new(&part.row.event, self.zones)?.split(at)?;
        let is_later = |row: &&mut Box<ImportedRow>| row.series == Some(number) && row.original_start >= Some(at);
        let later: Vec<&mut Box<ImportedRow>> = self.replacements.iter_mut().flatten().filter(is_later).collect();
        let starts: Vec<Instant> = later.iter().filter_map(|row| row.original_start).collect();
        let following = moved_tail(&tail, at, &mut row, &starts, self.zones)?;
        let new_number = self.parts.keys().max().filter(|_| head.is_some()).map_or(number, |highest| highest + 1);
        for (replacement, start) in later.into_iter().zip(following.replaced) {
            (replacement.series, replacement.original_start) = (Some(new_number), Some(start));
        }

        let from = part.named_wall(at);
        let from = if part.is_named_by_dates() { Moment::Date(from.day()) } else { Moment::Wall(from) };
        let new = following.event.expanded(self.zones)?;
        let to = new.series.candidate_wall_of(new.first_from(Instant::MIN).unwrap_or(new.series.start));
        row.notes.moved = Some(Box::new(PartMove { from, to, series_sequence: self.sequence }));
        let next_range =
            self.next_range_after(part.named_start(at), &part.row.event).filter(|_| !row.event.is_one_off());
        match head {
            Some(event) => self.set_part(number, ImportedRow { event, ..part.row.clone() })?,
            None => row.stored = part.row.stored.or(row.stored),
        }
        self.set_part(new_number, ImportedRow { event: following.event, original_start: None, ..row })?;
        // The override's own rule has replaced the end that the next range gave this part.
        next_range.map(|from| self.cut_part(new_number, self.parts[&new_number].start_of(from))).transpose()?;
        UID_PARTS.check(self.parts.len())?;
        let rule_bytes = self.parts.values().filter_map(|part| part.row.event.recurrence.as_deref()).map(str::len);
        Ok(UID_RULE_BYTES.check(rule_bytes.sum())?)
    }

    /// Returns the first named start after `start` at which a part begins, or from which the `series` is cancelled.
    fn next_range_after(&self, start: Instant, series: &Event) -> Option<Instant> {
        let cancelled = self.cancellations.iter().map(|note| note.target).filter(|target| target.is_for_following());
        let cancelled = cancelled.map(|target| target.start_without_series(Some(series), self.zones));
        self.parts.values().map(|part| part.first_named_start).chain(cancelled).filter(|&next| next > start).min()
    }

    /// Removes the occurrences of a part from `from` on. If it has any, returns its stored row.
    fn cut_part(&mut self, number: PartNumber, from: Instant) -> Result<Option<usize>, SkipReason> {
        let Some(start) = self.parts[&number].expanded.first_from(from) else { return Ok(None) };
        let Some(Part { row, .. }) = self.parts.shift_remove(&number) else { return Ok(None) };
        let (stored, head) = (row.stored, Editor::new(&row.event, self.zones)?.head(start)?);
        head.map_or(Ok(()), |event| self.set_part(number, ImportedRow { event, ..row })).map(|()| stored)
    }

    /// Ends the series before an occurrence. Later parts and replacements stay only if their SEQUENCE is higher than
    /// `sequence`. Returns the first stored row that this changes.
    fn cancel_following(&mut self, sequence: i64, from: OccurrenceLocation) -> Result<Option<usize>, SkipReason> {
        let named_starts: Vec<_> = self.replacements.iter().map(|row| self.named_start_of(row.as_ref()?)).collect();
        let mut later = self.parts.split_off(self.parts.get_index_of(&from.part).map_or(0, |index| index + 1));
        let mut changed = self.cut_part(from.part, from.start)?;
        for (_, part) in later.extract_if(.., |_, part| part.row.rank.sequence <= sequence || part.moved.is_none()) {
            changed = changed.or(part.row.stored);
            self.reports.skip_line(part.row.line, SkipReason::Cancelled);
        }
        for (slot, named_start) in self.replacements.iter_mut().zip(named_starts) {
            let Some((row, named_start)) = slot.as_mut().zip(named_start) else { continue };
            if named_start >= from.named_start && row.rank.sequence <= sequence {
                changed = changed.or(row.stored);
                *slot = None;
            } else if row.series.is_some_and(|part| !self.parts.contains_key(&part) && !later.contains_key(&part)) {
                // Its part is gone, so it goes to the last that is left before the cancellation.
                row.series = self.parts.last().map(|(&number, _)| number);
                row.original_start =
                    Some(self.parts.last().map_or(named_start, |(_, part)| part.start_of(named_start)));
            }
        }
        self.parts.append(&mut later);
        Ok(changed)
    }
}
