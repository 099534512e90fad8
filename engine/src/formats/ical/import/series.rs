//! This module applies overrides to a series, which may split it into parts, and gives it replacements and
//! cancellations.
//!
//! It does not matter here whether the series is from the same file as the overrides or from the table.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::identity::{NamedTime, OccurrenceName, OverrideScope, OverrideTarget, VersionRank};
use super::locate::{OccurrenceLocation, PartView, locate, start_without_series};
use super::notes::{CancellationNote, LoneOverride, PartMove};
use super::shift::move_all_occurrences;
use super::version::{EventVersion, VersionSubject};
use super::{Effect, IncomingRow, Skipped, StoredRow};
use crate::edit::Editor;
use crate::formats::ical::SkipReason;
use crate::formats::ical::limits::{UID_PARTS, UID_RULE_BYTES};
use crate::formats::ical::method::Method;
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

/// Makes an override the one-off that replaces the occurrence at `start`.
pub(super) fn make_replacement(row: &mut IncomingRow, start: Instant) {
    if row.event.recurrence.take().is_some() {
        row.warn("this replaces one occurrence, so its own rules and dates are ignored");
    }
    row.original_start = Some(start);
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

fn cancellation_of(version: &EventVersion, target: OverrideTarget) -> CancellationNote {
    // Many feeds set DTSTAMP to the time of the download, which must not make every import a write.
    let rank = if version.came_without_series { version.rank } else { version.rank.without_stamp() };
    CancellationNote { target, rank, came_without_series: version.came_without_series }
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
                    make_replacement(&mut row, start);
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

    /// Returns why a CANCEL or an ADD is out of date. Both must have a SEQUENCE past the series' (RFC 5546 §2.1.4).
    fn reason_if_older_than_series(&self, version: &EventVersion) -> Option<SkipReason> {
        let is_message = matches!(version.method, Method::Cancel | Method::Add);
        version.rank.reason_if_older_than(VersionRank { sequence: self.sequence, stamp: None }).filter(|_| is_message)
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
        } else if let Some(reason) = self.reason_if_older_than_series(&version) {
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

        let new = Editor::new(&following.event, self.zones)?;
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
        if let Some(cut) = cut_view.editor.first_from(location.start) {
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
        let cancellation = cancellation_of(version, target);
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
            let reason = added(version).and_then(|_| self.reason_if_older_than_series(version));
            reason.map(|reason| report_skipped(self.skipped, version.line, reason, Effect::Nothing)).is_none()
        });
        let views = part_views(&self.parts, self.zones)?;
        let mut lines_by_part = BTreeMap::new();
        let locations = singles.iter().filter_map(added).map(|target| locate(&views, target));
        for location in locations.filter(|location| !location.exists) {
            let PartView { index, editor, .. } = &views[location.view];
            let lines = lines_by_part.entry(*index).or_insert_with(|| editor.parsed.rule_set_to_edit());
            lines.dates.push(editor.parsed.rdate(Occurrence { start: location.start, own_length: None }));
        }
        for (index, lines) in lines_by_part {
            self.parts[index].as_mut().map(|part| part.event.set_recurrence(lines)).transpose()?;
        }
        Ok(())
    }

    /// Returns the index of the replacement that stands for each named start.
    fn replacements_by_named_start(&self, views: &[PartView]) -> FxHashMap<Instant, usize> {
        let view_of_part: FxHashMap<usize, &PartView> = views.iter().map(|view| (view.index, view)).collect();
        let mut exact = FxHashMap::default();
        let mut after_update = FxHashMap::default();
        for (index, row) in self.replacements.iter().enumerate() {
            crate::interrupt::poll();
            let Some((row, start)) = row.as_ref().and_then(|row| Some((row, row.original_start?))) else { continue };
            let view = row.series.and_then(|part| view_of_part.get(&part));
            exact.entry(view.map_or(start, |view| view.named_start(start))).or_insert(index);
            let now = view.and_then(|view| Some(view.named_start(view.editor.replaced_start(start)?)));
            after_update.extend(now.map(|now| (now, index)));
        }
        after_update.extend(exact);
        after_update
    }

    fn apply_to_single_occurrences(&mut self, singles: Vec<EventVersion>) -> Result<(), SkipReason> {
        let singles = self.latest_for_each_occurrence(singles)?;
        let views = part_views(&self.parts, self.zones)?;
        let replacement_of = self.replacements_by_named_start(&views);
        let mut cancelled = BTreeMap::new();
        let mut cancelled_from = Vec::new();
        for cancellation in std::mem::take(&mut self.cancellations) {
            let named_start = locate(&views, cancellation.target).named_start;
            if cancellation.target.scope != OverrideScope::Following {
                cancelled.insert(named_start, cancellation);
            } else if !self.cancellations.contains(&cancellation) {
                cancelled_from.push((named_start, cancellation.rank.sequence));
                self.cancellations.push(cancellation);
            }
        }

        let mut removed_starts = vec![Vec::new(); views.len()];
        for (named_start, version) in singles {
            let Some(target) = version.target() else { continue };
            let location = locate(&views, target);
            let view = &views[location.view];
            let occurs = view.editor.series.occurs_at(location.start);
            // Version 0.1.0 stored an override that it failed to match beside the series, and not under it.
            let unmatched = || {
                let own = version.row.as_ref().ok().map(|row| &row.event);
                let index = replacement_of.get(&start_without_series(target.name, own, self.zones))?;
                self.replacements[*index].as_ref().is_some_and(|row| row.series.is_none()).then_some(index)
            };
            let replacement_index = replacement_of.get(&named_start).or_else(unmatched).copied();
            let replacement = replacement_index.and_then(|index| self.replacements[index].as_ref());
            let stored = replacement.and_then(|row| row.stored);
            let current = replacement.map(|row| row.rank).or(cancelled.get(&named_start).map(|earlier| earlier.rank));

            let covers = |&(from, sequence): &(Instant, i64)| from <= named_start && sequence >= version.rank.sequence;
            let is_excluded = location.exists && !occurs && version.rank.sequence <= self.sequence;
            let refusal = match current {
                _ if !location.exists && cancelled_from.iter().any(covers) => Some(SkipReason::Cancelled),
                Some(current) => version.rank.reason_if_older_than(current),
                None => self.reason_if_older_than_series(&version).or(is_excluded.then_some(SkipReason::Excluded)),
            };
            if refusal.is_none() || target.scope == OverrideScope::Added {
                removed_starts[location.view].push(location.start);
            }
            if version.is_cancelled
                && !version.came_without_series
                && refusal.as_ref().is_some_and(|it| !it.is_out_of_date())
            {
                continue;
            }
            if let Some(reason) = refusal {
                let is_repeated = version.is_cancelled && reason == SkipReason::Excluded;
                let effect = stored.filter(|_| !version.is_cancelled && reason.is_out_of_date());
                let reason = if is_repeated { SkipReason::Cancelled } else { reason };
                report_skipped(self.skipped, version.line, reason, effect.map_or(Effect::Nothing, Effect::Keeps));
                continue;
            }

            let part = self.parts[view.index].as_ref();
            if let Some(index) = replacement_index {
                self.replacements[index] = None;
            }
            if version.is_cancelled {
                cancelled.insert(named_start, cancellation_of(&version, target));
                let changed = stored.or(part.and_then(|part| part.stored).filter(|_| occurs));
                let line = version.line.filter(|_| version.came_without_series);
                let reason = if location.exists || replacement_index.is_some() {
                    SkipReason::Cancelled
                } else {
                    SkipReason::CancelsNothing
                };
                report_skipped(self.skipped, line, reason, changed.map_or(Effect::Nothing, Effect::Changes));
                continue;
            }
            cancelled.remove(&named_start);
            let mut row = version.row?;
            if !location.exists {
                row.warn("RECURRENCE-ID names no occurrence of the series");
            }
            make_replacement(&mut row, location.start);
            row.series = Some(view.index);
            row.stored = stored.or(row.stored);
            row.notes.lone_override = version
                .came_without_series
                .then(|| Box::new(LoneOverride { target, is_cancelled: false, recurrence: None }));
            self.replacements.push(Some(row));
        }
        self.cancellations.extend(cancelled.into_values());

        let changed = views.iter().zip(&removed_starts).filter(|(_, starts)| !starts.is_empty());
        let events = changed.map(|(view, starts)| Ok((view.index, view.editor.cancel(starts)?)));
        for (index, event) in events.collect::<Result<Vec<_>, SkipReason>>()? {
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
