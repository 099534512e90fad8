//! This module applies the overrides that are for one occurrence each. An override is refused, cancels its occurrence,
//! or replaces it.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::identity::{OverrideScope, OverrideTarget};
use super::latest::report_skipped;
use super::locate::{OccurrenceLocation, PartView, locate, start_without_series};
use super::notes::{CancellationNote, LoneOverride};
use super::version::EventVersion;
use super::{Effect, IncomingRow, Skipped};
use crate::event::Event;
use crate::formats::ical::SkipReason;
use crate::time::{Instant, Zones};

/// The occurrences of a series while overrides are applied to them. Each is known by its *named start*, which
/// is the one that it had before any RANGE=THISANDFUTURE moved it.
pub(super) struct Occurrences<'a> {
    parts: &'a [Option<IncomingRow>],
    views: &'a [PartView<'a>],
    replacements: &'a mut Vec<Option<Box<IncomingRow>>>,
    /// The index in `replacements` of the row that stood for each occurrence at the outset.
    replacement_of: FxHashMap<Instant, usize>,
    /// The cancellations of one occurrence each.
    cancelled: BTreeMap<Instant, CancellationNote>,
    /// The cancellations of an occurrence and all that follow.
    cancelled_from: Vec<(Instant, CancellationNote)>,
    /// For each view, the starts that its row is to lose.
    removed_starts: Vec<Vec<Instant>>,
    /// The SEQUENCE of the series itself.
    sequence: i64,
    zones: &'a dyn Zones,
}

/// The index of a part, and its row without the occurrences that were cancelled or replaced.
type ChangedPart = (usize, Event<'static>);

/// The occurrence that one override names.
struct Named {
    start: Instant,
    target: OverrideTarget,
    location: OccurrenceLocation,
    /// Whether its row has it, and does not cancel it.
    occurs: bool,
    /// The index of its replacement.
    replacement: Option<usize>,
}

/// Returns the index of the replacement that stands for each named start.
fn replacements_by_named_start(
    replacements: &[Option<Box<IncomingRow>>],
    views: &[PartView],
) -> FxHashMap<Instant, usize> {
    let view_of_part: FxHashMap<usize, &PartView> = views.iter().map(|view| (view.index, view)).collect();
    let mut exact = FxHashMap::default();
    let mut after_update = FxHashMap::default();
    for (index, row) in replacements.iter().enumerate() {
        crate::interrupt::poll();
        let Some((row, start)) = row.as_ref().and_then(|row| Some((row, row.original_start?))) else { continue };
        let view = row.series.and_then(|part| view_of_part.get(&part));
        exact.entry(view.map_or(start, |view| view.named_start(start))).or_insert(index);
        let now = view.and_then(|view| Some(view.named_start(view.editor.expanded.replaced_start(start)?)));
        after_update.extend(now.map(|now| (now, index)));
    }
    after_update.extend(exact);
    after_update
}

impl<'a> Occurrences<'a> {
    pub fn new(
        parts: &'a [Option<IncomingRow>],
        views: &'a [PartView<'a>],
        replacements: &'a mut Vec<Option<Box<IncomingRow>>>,
        sequence: i64,
        zones: &'a dyn Zones,
    ) -> Occurrences<'a> {
        Occurrences {
            replacement_of: replacements_by_named_start(replacements, views),
            cancelled: BTreeMap::new(),
            cancelled_from: Vec::new(),
            removed_starts: vec![Vec::new(); views.len()],
            parts,
            views,
            replacements,
            sequence,
            zones,
        }
    }

    /// Takes note of the cancellations that were applied before.
    pub fn recall(&mut self, cancellations: Vec<CancellationNote>) {
        for cancellation in cancellations {
            let named_start = locate(self.views, cancellation.target).named_start;
            if cancellation.target.scope != OverrideScope::Following {
                self.cancelled.insert(named_start, cancellation);
            } else if !self.cancelled_from.contains(&(named_start, cancellation)) {
                self.cancelled_from.push((named_start, cancellation));
            }
        }
    }

    pub fn apply(
        &mut self,
        start: Instant,
        version: EventVersion,
        skipped: &mut Vec<Skipped>,
    ) -> Result<(), SkipReason> {
        let Some(named) = self.find(start, &version) else { return Ok(()) };
        let refusal = self.refusal(&named, &version);
        // An ADD already has its RDATE. That occurrence is cancelled even if the ADD is refused.
        if refusal.is_none() || named.target.scope == OverrideScope::Added {
            self.removed_starts[named.location.view].push(named.location.start);
        }
        match refusal {
            Some(reason) => self.report_refusal(&named, &version, reason, skipped),
            None if version.is_cancelled => self.cancel(&named, &version, skipped),
            None => self.replace(&named, version)?,
        }
        Ok(())
    }

    fn find(&self, start: Instant, version: &EventVersion) -> Option<Named> {
        let target = version.target()?;
        let location = locate(self.views, target);
        // Version 0.1.0 stored an override that it failed to match beside the series, and not under it.
        let unmatched = || {
            let own = version.row.as_ref().ok().map(|row| &row.event);
            let index = self.replacement_of.get(&start_without_series(target.name, own, self.zones))?;
            self.replacements[*index].as_ref().is_some_and(|row| row.series.is_none()).then_some(index)
        };
        let replacement = self.replacement_of.get(&start).or_else(unmatched).copied();
        let occurs = self.views[location.view].editor.expanded.series.occurs_at(location.start);
        Some(Named { start, target, location, occurs, replacement })
    }

    fn replacement_row(&self, named: &Named) -> Option<&IncomingRow> {
        self.replacements[named.replacement?].as_deref()
    }

    /// Returns why an override is not applied: a newer version is known, or a cancellation or an EXDATE covers it.
    fn refusal(&self, named: &Named, version: &EventVersion) -> Option<SkipReason> {
        let covers = |(from, cancellation): &(Instant, CancellationNote)| {
            *from <= named.start && cancellation.rank.sequence >= version.rank.sequence
        };
        if !named.location.exists && self.cancelled_from.iter().any(covers) {
            return Some(SkipReason::Cancelled);
        }
        let of_cancellation = self.cancelled.get(&named.start).map(|earlier| earlier.rank);
        if let Some(current) = self.replacement_row(named).map(|row| row.rank).or(of_cancellation) {
            return version.rank.reason_if_older_than(current);
        }
        let is_excluded = named.location.exists && !named.occurs && version.rank.sequence <= self.sequence;
        version.reason_if_older_than_series(self.sequence).or(is_excluded.then_some(SkipReason::Excluded))
    }

    fn report_refusal(&self, named: &Named, version: &EventVersion, reason: SkipReason, skipped: &mut Vec<Skipped>) {
        if !version.is_cancelled {
            let kept = self.replacement_row(named).and_then(|row| row.stored).filter(|_| reason.is_out_of_date());
            report_skipped(skipped, version.line, reason, kept.map_or(Effect::Nothing, Effect::Keeps));
        } else if version.came_without_series || reason.is_out_of_date() {
            // To cancel what an EXDATE has removed is no fault.
            let reason = if reason == SkipReason::Excluded { SkipReason::Cancelled } else { reason };
            report_skipped(skipped, version.line, reason, Effect::Nothing);
        }
    }

    /// Deletes the replacement of an occurrence, and returns which stored row that was.
    fn delete_replacement(&mut self, named: &Named) -> Option<usize> {
        self.replacements[named.replacement?].take()?.stored
    }

    fn cancel(&mut self, named: &Named, version: &EventVersion, skipped: &mut Vec<Skipped>) {
        self.cancelled.insert(named.start, version.cancellation_note(named.target));
        let part = self.parts[self.views[named.location.view].index].as_ref();
        let changed = self.delete_replacement(named).or(part.and_then(|part| part.stored).filter(|_| named.occurs));
        let has_occurrence = named.location.exists || named.replacement.is_some();
        let reason = if has_occurrence { SkipReason::Cancelled } else { SkipReason::CancelsNothing };
        // In a file that has the series too, the report on the series covers its cancellations.
        let line = version.line.filter(|_| version.came_without_series);
        report_skipped(skipped, line, reason, changed.map_or(Effect::Nothing, Effect::Changes));
    }

    fn replace(&mut self, named: &Named, version: EventVersion) -> Result<(), SkipReason> {
        self.cancelled.remove(&named.start);
        let mut row = version.row?;
        if !named.location.exists {
            row.warn("RECURRENCE-ID names no occurrence of the series");
        }
        row.make_replacement(named.location.start);
        row.series = Some(self.views[named.location.view].index);
        row.stored = self.delete_replacement(named).or(row.stored);
        let note = LoneOverride { target: named.target, is_cancelled: false, recurrence: None };
        row.notes.lone_override = version.came_without_series.then(|| Box::new(note));
        self.replacements.push(Some(row));
        Ok(())
    }

    /// Returns all cancellations that are to be remembered, and the parts that have lost an occurrence.
    pub fn finish(self) -> Result<(Vec<CancellationNote>, Vec<ChangedPart>), SkipReason> {
        let changed = self.views.iter().zip(&self.removed_starts).filter(|(_, starts)| !starts.is_empty());
        let parts = changed.map(|(view, starts)| Ok((view.index, view.editor.cancel(starts)?)));
        let cancellations = self.cancelled_from.into_iter().map(|(_, it)| it).chain(self.cancelled.into_values());
        Ok((cancellations.collect(), parts.collect::<Result<_, SkipReason>>()?))
    }
}
