//! This module finds the fewest writes that turn the stored rows of a UID into its new ones.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{ImportedRow, Plan};
use crate::event::Event;
use crate::rule::Stamp;
use crate::time::{Instant, Zones};

/// Returns the indexes of the stored rows that are to be deleted, after pairing as many as it can with new rows.
///
/// A paired row keeps its id and the application's columns. Series are paired in the order of time, and replacements by
/// their start.
pub(super) fn pair_with_stored_rows(rows: &mut [ImportedRow], stored: &[ImportedRow], zones: &dyn Zones) -> Vec<usize> {
    let left_by = |rows: &[ImportedRow]| -> Vec<usize> {
        let taken: FxHashSet<usize> = rows.iter().filter_map(|row| row.stored).collect();
        (0..stored.len()).filter(|index| !taken.contains(index)).collect()
    };
    let mut series = FxHashMap::default();
    // A plain UPDATE of the series' time may have left `original_start` as it was.
    let mut current_start = |row: &ImportedRow| {
        let expanded = series.entry(row.series?).or_insert_with_key(|&index| stored[index].event.expanded(zones));
        expanded.as_ref().ok()?.replaced_start(row.original_start?).map(Some)
    };
    for is_exact in [true, false] {
        let mut by_start: BTreeMap<Option<Instant>, Vec<usize>> = BTreeMap::new();
        let has_unpaired = rows.iter().any(|row| row.stored.is_none());
        for index in left_by(rows).into_iter().rev().filter(|_| has_unpaired) {
            crate::interrupt::poll();
            if let Some(start) =
                if is_exact { Some(stored[index].original_start) } else { current_start(&stored[index]) }
            {
                by_start.entry(start).or_default().push(index);
            }
        }
        let mut unpaired: Vec<&mut ImportedRow> = rows.iter_mut().filter(|row| row.stored.is_none()).collect();
        unpaired.sort_by_key(|row| row.event.first_occurrence().map(|first| first.start));
        unpaired.into_iter().for_each(|row| row.stored = by_start.get_mut(&row.original_start).and_then(Vec::pop));
    }
    left_by(rows)
}

/// Gives the row cancellations for its EXDATE values. If its stored row says the same with EXDATE lines, as version 0.1.0
/// wrote them, it keeps that form, so that importing the same file again changes nothing.
pub(super) fn store_exdates(event: &mut Event<'static>, stored: Option<&Event<'static>>, zones: &dyn Zones) {
    let new = with_cancellations(event, zones).unwrap_or_else(|| std::mem::take(event));
    let in_stored_form = stored.filter(|stored| stored.recurrence != new.recurrence).map(|stored| {
        let (recurrence, cancellations) = (stored.recurrence.clone(), stored.cancellations.clone());
        Event { recurrence, cancellations, ..new.clone() }
    });
    *event = in_stored_form.filter(|it| with_cancellations(it, zones).as_ref() == Some(&new)).unwrap_or(new);
}

/// Returns the row with a cancellation in place of each EXDATE that names the only occurrence of its day, or `None` if
/// it has no EXDATE. A cancellation names a date, and so still applies after an UPDATE of the series' time.
fn with_cancellations(event: &Event<'static>, zones: &dyn Zones) -> Option<Event<'static>> {
    let expanded = event.rule_text()?.contains("EXDATE").then(|| event.expanded(zones))?.ok()?;
    let day_to_cancel = |date: &Stamp| {
        let start = expanded.recurrence.instant_of(date).ok()?;
        let day = if let Stamp::Date(day) = date { *day } else { expanded.recurrence.day_of(start) };
        expanded.only_start_on(day).filter(|&only| only == start || *date == Stamp::Date(day)).map(|_| day)
    };
    let mut days = BTreeSet::from_iter(event.cancellations.iter().copied());
    let mut lines = expanded.recurrence.lines_to_edit();
    lines.exdates.retain(|date| day_to_cancel(date).map(|day| days.insert(day)).is_none());
    let mut converted = Event { cancellations: Vec::from_iter(days), ..event.clone() };
    converted.set_recurrence(lines).ok().map(|()| converted)
}

/// Sets `must_be_written` and `has_other_changes` of each row that is already stored.
pub(super) fn mark_writes(Plan { rows, deleted, .. }: &mut Plan, stored: &[ImportedRow]) {
    // For each row, whether it has a series, and which stored row that is.
    let new_series: Vec<Option<Option<usize>>> = rows.iter().map(|row| Some(rows[row.series?].stored)).collect();
    let gaining = rows.iter().zip(&new_series).filter(|(row, _)| row.stored.is_none()).filter_map(|(_, it)| (*it)?);
    let losing = deleted.iter().filter_map(|&index| stored[index].series);
    let with_other_replacements: FxHashSet<usize> = gaining.chain(losing).collect();
    for (position, (row, series)) in rows.iter_mut().zip(new_series).enumerate() {
        let Some((index, old)) = row.stored.map(|index| (index, &stored[index])) else { continue };
        let has_other_exceptions = row.event.recurrence_rows != old.event.recurrence_rows
            || BTreeSet::from_iter(&row.event.cancellations) != BTreeSet::from_iter(&old.event.cancellations);
        let has_moved = row.original_start != old.original_start || series != old.series.map(Some);
        let is_changed_in_place = row.line.is_none() && (row.event != old.event || has_moved);
        let has_lost_rows = position == 0 && row.original_start.is_none() && !deleted.is_empty();
        row.has_other_changes = has_other_exceptions || has_lost_rows;
        row.must_be_written = has_other_exceptions
            || row.notes != old.notes
            || is_changed_in_place
            || with_other_replacements.contains(&index);
    }
}
