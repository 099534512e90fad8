//! This module applies overrides to a series, which may split it into parts, and gives it replacements and
//! cancellations.
//!
//! It does not matter here whether the series is from the same file as the overrides or from the table.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::identity::{NamedTime, OccurrenceName, OverrideScope, OverrideTarget};
use super::latest::{latest_by_key, report_skipped};
use super::locate::{OccurrenceLocation, PartView, locate, start_without_series};
use super::notes::{CancellationNote, LoneOverride, PartMove};
use super::occurrences::Occurrences;
use super::shift::move_all_occurrences;
use super::version::{EventVersion, VersionSubject};
use super::{Effect, IncomingRow, Skipped, StoredRow};
use crate::formats::ical::SkipReason;
use crate::formats::ical::limits::{UID_PARTS, UID_RULE_BYTES};
use crate::series::Occurrence;
use crate::time::{Instant, Zones};

/// The rows of one UID while overrides are applied to them.
pub(super) struct SplitSeries<'a> {
    /// The rows that repeat. A deleted one stays as `None`, since replacements refer to their part by its index here.
    parts: Vec<Option<IncomingRow>>,
    replacements: Vec<Option<Box<IncomingRow>>>,
    cancellations: Vec<CancellationNote>,
    /// The SEQUENCE of the series itself.
    sequence: i64,
    skipped: &'a mut Vec<Skipped>,
    zones: &'a dyn Zones,
}

/// Returns the parts that are left, in the order of time.
fn part_views<'a>(parts: &'a [Option<IncomingRow>], zones: &'a dyn Zones) -> Result<Vec<PartView<'a>>, SkipReason> {
    let mut views = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        crate::interrupt::poll();
        if let Some(part) = part {
            views.push(PartView::new(index, &part.event, part.notes.moved.as_deref(), zones)?);
        }
    }
    views.sort_by_key(|view| view.first_named_start);
    Ok(views)
}

impl<'a> SplitSeries<'a> {
    pub fn of_file(series: IncomingRow, skipped: &'a mut Vec<Skipped>, zones: &'a dyn Zones) -> SplitSeries<'a> {
        let sequence = series.rank.sequence;
        let parts = vec![Some(series)];
        SplitSeries { parts, replacements: Vec::new(), cancellations: Vec::new(), sequence, skipped, zones }
    }

    pub fn of_stored(
        stored: &[StoredRow],
        sequence: i64,
        skipped: &'a mut Vec<Skipped>,
        zones: &'a dyn Zones,
    ) -> SplitSeries<'a> {
        let mut series = SplitSeries {
            parts: Vec::new(),
            replacements: Vec::new(),
            cancellations: Vec::new(),
            sequence,
            skipped,
            zones,
        };
        let mut part_of_row = FxHashMap::default();
        for (index, row) in stored.iter().enumerate().filter(|(_, row)| row.is_series()) {
            let mut part = IncomingRow::of_stored(index, row);
            series.cancellations.append(&mut part.notes.cancellations);
            part_of_row.insert(index, series.parts.len());
            series.parts.push(Some(part));
        }
        for (index, row) in stored.iter().enumerate().filter(|(_, row)| !row.is_series()) {
            let part = row.series.and_then(|series| part_of_row.get(&series).copied());
            series
                .replacements
                .push(Some(Box::new(IncomingRow { series: part, ..IncomingRow::of_stored(index, row) })));
        }
        series
    }

    /// Returns the rows after applying `overrides`, all of which must be readable: the parts in the order of time, and
    /// then the replacements.
    pub fn apply(mut self, mut overrides: Vec<EventVersion>) -> Result<Vec<IncomingRow>, SkipReason> {
        let is_for_following =
            |version: &EventVersion| version.target().is_some_and(|to| to.scope == OverrideScope::Following);
        if overrides.iter().any(|version| version.is_cancelled && is_for_following(version)) {
            self.make_names_exact(&mut overrides)?;
        }
        let (ranges, mut singles): (Vec<EventVersion>, Vec<EventVersion>) =
            overrides.into_iter().partition(is_for_following);
        if !ranges.is_empty() {
            let ranges = self.latest_for_each_occurrence(ranges)?;
            // They are applied from the last to the first, so that each moves only the occurrences up to the next.
            for (_, version) in ranges.into_iter().rev() {
                singles.extend(self.apply_to_following(version)?);
            }
        }
        if self.parts.iter().any(Option::is_some) {
            self.add_occurrences(&mut singles)?;
            self.apply_to_single_occurrences(singles)?;
        } else {
            self.keep_overrides_of_cancelled_series(singles);
        }
        self.into_rows()
    }

    /// Gives each override the exact start of its occurrence. An inexact name, such as a date for a timed series, can
    /// be resolved only with the rule, and a cancellation is about to remove the rest of the rule.
    fn make_names_exact(&self, overrides: &mut [EventVersion]) -> Result<(), SkipReason> {
        let views = part_views(&self.parts, self.zones)?;
        for version in overrides {
            let Some(target) = version.target().filter(|target| target.scope != OverrideScope::Added) else { continue };
            let OccurrenceLocation { view, named_start, exists, .. } = locate(&views, target);
            if exists {
                let time =
                    if views[view].is_named_by_dates() { NamedTime::None } else { NamedTime::Exact(named_start) };
                let name = OccurrenceName { day: named_start.utc().day(), time };
                version.subject = VersionSubject::Occurrence(OverrideTarget { name, ..target });
            }
        }
        Ok(())
    }

    /// Handles the overrides of a series that is cancelled from its first occurrence on. Those that are newer than the
    /// cancellation are kept, as rows without a series.
    fn keep_overrides_of_cancelled_series(&mut self, singles: Vec<EventVersion>) {
        let keyed = singles.into_iter().filter_map(|version| {
            let own = version.row.as_ref().ok().map(|row| &row.event);
            Some((start_without_series(version.target()?.name, own, self.zones), version))
        });
        for (start, version) in latest_by_key(keyed.collect(), self.skipped) {
            let covers = |cancellation: &CancellationNote| {
                cancellation.rank.sequence >= version.rank.sequence
                    && start_without_series(cancellation.target.name, None, self.zones) <= start
            };
            let is_kept = !version.is_cancelled && !self.cancellations.iter().any(covers);
            match (version.target(), version.row) {
                (Some(target), Ok(mut row)) if is_kept => {
                    row.make_replacement(start);
                    let note = LoneOverride { target, is_cancelled: false, recurrence: None };
                    row.notes.lone_override = Some(Box::new(note));
                    self.replacements.push(Some(row));
                }
                _ => report_skipped(self.skipped, version.line, SkipReason::Cancelled, Effect::Nothing),
            }
        }
    }

    fn latest_for_each_occurrence(
        &mut self,
        versions: Vec<EventVersion>,
    ) -> Result<Vec<(Instant, EventVersion)>, SkipReason> {
        let views = part_views(&self.parts, self.zones)?;
        let keyed = versions.into_iter().filter_map(|one| Some((locate(&views, one.target()?).named_start, one)));
        Ok(latest_by_key(keyed.collect(), self.skipped))
    }

    /// Returns `None` after applying an override with RANGE=THISANDFUTURE. If that names no occurrence, it returns the
    /// override, to be applied to a single one.
    fn apply_to_following(&mut self, mut version: EventVersion) -> Result<Option<EventVersion>, SkipReason> {
        let views = part_views(&self.parts, self.zones)?;
        let Some(target) = version.target().filter(|_| !views.is_empty()) else { return Ok(Some(version)) };
        let location = locate(&views, target);
        let view = &views[location.view];
        let part = self.parts[view.index].as_ref().filter(|part| part.notes.moved.is_some());
        let earlier_version = part.filter(|_| view.first_named_start == location.named_start);
        if let Some((part, reason)) =
            earlier_version.and_then(|part| Some((part, version.rank.reason_if_older_than(part.rank)?)))
        {
            let effect = part.stored.filter(|_| !version.is_cancelled).map_or(Effect::Nothing, Effect::Keeps);
            report_skipped(self.skipped, version.line, reason, effect);
        } else if let Some(reason) = version.reason_if_older_than_series(self.sequence) {
            report_skipped(self.skipped, version.line, reason, Effect::Nothing);
        } else if version.is_cancelled {
            self.cancel_following(&version, target, location)?;
        } else if location.exists {
            self.move_following(version, target, location)?;
        } else {
            if let Ok(row) = &mut version.row {
                row.warn("RANGE=THISANDFUTURE applies to this occurrence alone");
            }
            version.subject = VersionSubject::Occurrence(OverrideTarget { scope: OverrideScope::One, ..target });
            return Ok(Some(version));
        }
        Ok(None)
    }

    fn move_following(
        &mut self,
        version: EventVersion,
        target: OverrideTarget,
        location: OccurrenceLocation,
    ) -> Result<(), SkipReason> {
        let views = part_views(&self.parts, self.zones)?;
        let view = &views[location.view];
        let index = view.index;
        let mut row = *version.row?;
        let own_rule = row.event.recurrence.as_deref().map(String::from);
        let from = view.named_wall(location.start);
        let was_all_day = view.is_named_by_dates();

        let split = view.editor.split(location.start)?;
        let is_later =
            |row: &&mut Box<IncomingRow>| row.series == Some(index) && row.original_start >= Some(location.start);
        let later: Vec<&mut Box<IncomingRow>> = self.replacements.iter_mut().flatten().filter(is_later).collect();
        let starts: Vec<Instant> = later.iter().filter_map(|row| row.original_start).collect();
        let following = move_all_occurrences(&split.tail, location.start, &mut row, &starts, self.zones)?;
        let new_index = if split.head.is_some() { self.parts.len() } else { index };
        for (replacement, start) in later.into_iter().zip(following.replaced) {
            replacement.series = Some(new_index);
            replacement.original_start = Some(start);
        }

        let new = following.event.expanded(self.zones)?;
        let to = new.series.candidate_wall_of(new.first_from(Instant::MIN).unwrap_or(new.series.start));
        row.event = following.event;
        row.original_start = None;
        row.notes.moved = Some(Box::new(PartMove { from, was_all_day, to, series_sequence: self.sequence }));
        row.notes.lone_override = version
            .came_without_series
            .then(|| Box::new(LoneOverride { target, is_cancelled: false, recurrence: own_rule }));
        match (split.head, &mut self.parts[index]) {
            (Some(head), Some(part)) => {
                part.event = head;
                self.parts.push(Some(row));
            }
            (_, part) => {
                row.stored = part.as_ref().and_then(|part| part.stored).or(row.stored);
                *part = Some(row);
            }
        }
        UID_PARTS.check(self.parts.len())?;
        let rule_bytes = self.parts.iter().flatten().filter_map(|part| part.event.recurrence.as_deref()).map(str::len);
        Ok(UID_RULE_BYTES.check(rule_bytes.sum())?)
    }

    /// Ends the series before an occurrence. Later parts and replacements stay only if their SEQUENCE is higher.
    fn cancel_following(
        &mut self,
        version: &EventVersion,
        target: OverrideTarget,
        location: OccurrenceLocation,
    ) -> Result<(), SkipReason> {
        let views = part_views(&self.parts, self.zones)?;
        let is_newer = |row: &IncomingRow| row.rank.sequence > version.rank.sequence;
        let mut new_events = Vec::new();
        let cut_view = &views[location.view];
        if let Some(cut) = cut_view.editor.expanded.first_from(location.start) {
            new_events.push((cut_view.index, cut_view.editor.head(cut)?));
        }
        let later_views = views[location.view + 1..].iter().filter(|view| {
            self.parts[view.index].as_ref().is_some_and(|part| !(is_newer(part) && part.notes.moved.is_some()))
        });
        new_events.extend(later_views.map(|view| (view.index, None)));

        let is_deleted = |index: usize| new_events.iter().any(|(other, event)| *other == index && event.is_none());
        let last_kept = views[..=location.view].iter().rfind(|view| !is_deleted(view.index));
        let mut changed = new_events.first().and_then(|(index, _)| self.parts[*index].as_ref()?.stored);
        for slot in &mut self.replacements {
            crate::interrupt::poll();
            let Some((row, start)) = slot.as_mut().and_then(|row| row.original_start.map(|start| (row, start))) else {
                continue;
            };
            let view = views.iter().find(|view| Some(view.index) == row.series);
            let named_start = view.map_or(start, |view| view.named_start(start));
            if named_start >= location.named_start && !is_newer(row) {
                changed = changed.or(row.stored);
                *slot = None;
            } else if row.series.is_some_and(is_deleted) {
                row.series = last_kept.map(|view| view.index);
                row.original_start = Some(last_kept.map_or(named_start, |view| view.start_of(named_start)));
            }
        }
        let first_index = cut_view.index;
        for (index, event) in new_events {
            match (event, &mut self.parts[index]) {
                (Some(event), Some(part)) => part.event = event,
                (_, part) => {
                    let line = part.take().and_then(|part| part.line).filter(|_| index != first_index);
                    report_skipped(self.skipped, line, SkipReason::Cancelled, Effect::Nothing);
                }
            }
        }
        let cancellation = version.cancellation_note(target);
        let is_known = |other: &CancellationNote| other.target == target && other.rank >= cancellation.rank;
        if !self.cancellations.iter().any(is_known) {
            self.cancellations.retain(|other| other.target != target);
            self.cancellations.push(cancellation);
        }
        if version.came_without_series || self.parts.iter().all(Option::is_none) {
            let effect = changed.map_or(Effect::Nothing, Effect::Changes);
            report_skipped(self.skipped, version.line, SkipReason::Cancelled, effect);
        }
        Ok(())
    }

    /// Gives the series an RDATE for each ADD (RFC 5546 §3.2.4). The ADD then replaces it, to keep its own properties.
    fn add_occurrences(&mut self, singles: &mut Vec<EventVersion>) -> Result<(), SkipReason> {
        let added = |version: &EventVersion| version.target().filter(|target| target.scope == OverrideScope::Added);
        if !singles.iter().any(|version| added(version).is_some()) {
            return Ok(());
        }
        singles.retain(|version| {
            let reason = added(version).and_then(|_| version.reason_if_older_than_series(self.sequence));
            reason.map(|reason| report_skipped(self.skipped, version.line, reason, Effect::Nothing)).is_none()
        });
        let views = part_views(&self.parts, self.zones)?;
        let mut lines_by_part = BTreeMap::new();
        let locations = singles.iter().filter_map(added).map(|target| locate(&views, target));
        for location in locations.filter(|location| !location.exists) {
            let PartView { index, editor, .. } = &views[location.view];
            let lines = lines_by_part.entry(*index).or_insert_with(|| editor.expanded.recurrence.lines_to_edit());
            lines.dates.push(editor.expanded.recurrence.rdate(Occurrence { start: location.start, own_length: None }));
        }
        for (index, lines) in lines_by_part {
            self.parts[index].as_mut().map(|part| part.event.set_recurrence(lines)).transpose()?;
        }
        Ok(())
    }

    fn apply_to_single_occurrences(&mut self, singles: Vec<EventVersion>) -> Result<(), SkipReason> {
        let singles = self.latest_for_each_occurrence(singles)?;
        let views = part_views(&self.parts, self.zones)?;
        let mut occurrences = Occurrences::new(&self.parts, &views, &mut self.replacements, self.sequence, self.zones);
        occurrences.recall(std::mem::take(&mut self.cancellations));
        for (named_start, version) in singles {
            occurrences.apply(named_start, version, self.skipped)?;
        }
        let (cancellations, changed_parts) = occurrences.finish()?;
        self.cancellations = cancellations;
        for (index, event) in changed_parts {
            if let Some(part) = &mut self.parts[index] {
                part.event = event;
            }
        }
        Ok(())
    }

    fn into_rows(mut self) -> Result<Vec<IncomingRow>, SkipReason> {
        let order: Vec<usize> = part_views(&self.parts, self.zones)?.iter().map(|view| view.index).collect();
        let row_of_part: FxHashMap<usize, usize> = order.iter().copied().zip(0..).collect();
        let mut replacements: Vec<Box<IncomingRow>> = self.replacements.into_iter().flatten().collect();
        for row in &mut replacements {
            row.series = row.series.and_then(|part| row_of_part.get(&part).copied());
        }
        replacements.sort_by_key(|row| (row.series, row.original_start));
        let mut rows = Vec::with_capacity(order.len() + replacements.len());
        rows.extend(order.iter().filter_map(|&index| self.parts[index].take()));
        if let Some(first) = rows.first_mut() {
            first.notes.cancellations = self.cancellations;
        }
        rows.extend(replacements.into_iter().map(|row| *row));
        Ok(rows)
    }
}
