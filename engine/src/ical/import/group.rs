//! The VEVENTs of one UID as a series, its splits and its replaced occurrences.

use std::collections::BTreeMap;

use super::vevent::{Naming, Version};
use super::{Cancelled, Group, Row, Scope};
use crate::calendar::Weekday;
use crate::edit::{Changes, Editor, Following, Move};
use crate::event::{Event, Schedule};
use crate::ical::Unusable;
use crate::rule::RuleSet;
use crate::time::{DAY, Instant, Window};
use crate::zone::Zones;

/// The highest SEQUENCE wins, then the latest DTSTAMP, then the last in the file.
fn latest(versions: Vec<Version>, skipped: &mut Vec<(usize, Unusable)>) -> Option<Version> {
    let lines: Vec<usize> = versions.iter().map(|version| version.line).collect();
    let winner = versions.into_iter().max_by_key(|version| version.rank)?;
    skipped.extend(
        lines.into_iter().filter(|&line| line != winner.line).map(|line| (line, Unusable::Superseded(winner.line))),
    );
    Some(winner)
}

/// The start in a series that a RECURRENCE-ID names.
fn named_start(editor: &Editor, name: Naming) -> Instant {
    let Editor { schedule, .. } = editor;
    match (name.instant, name.floating) {
        _ if schedule.first.all_day => name.day.midnight().in_utc(),
        (Some(instant), _) => instant,
        (None, Some(wall)) => schedule.zone.instant(wall),
        (None, None) => editor
            .only_start_on(name.day)
            .unwrap_or(schedule.zone.instant(name.day.midnight() + schedule.origin.time_of_day())),
    }
}

pub(super) fn assemble(versions: Vec<Version>, zones: &dyn Zones) -> Group {
    let mut group = Group::default();
    let (overrides, masters): (Vec<Version>, Vec<Version>) =
        versions.into_iter().partition(|version| version.is_override);
    match latest(masters, &mut group.skipped) {
        None => stand_alone(&mut group, overrides, zones),
        Some(master) if master.is_cancelled => {
            group
                .skipped
                .extend([&master].into_iter().chain(&overrides).map(|version| (version.line, Unusable::Cancelled)));
            group.scope = Scope::Whole(master.rank.0);
        }
        Some(Version { row: Ok(row), .. }) if overrides.is_empty() => {
            (group.scope, group.rows) = (Scope::Whole(row.sequence), vec![row])
        }
        Some(Version { row, line, rank, .. }) => {
            let lines: Vec<usize> = overrides.iter().map(|version| version.line).collect();
            let mut skipped = Vec::new();
            match row.and_then(|row| with_overrides(row, overrides, &mut skipped, zones)) {
                Ok(rows) => (group.rows, group.scope) = (rows, Scope::Whole(rank.0)),
                Err(reason) => skipped = [line].into_iter().chain(lines).map(|line| (line, reason.clone())).collect(),
            }
            group.skipped.extend(skipped);
        }
    }
    group
}

/// The latest version for each occurrence, by its start in the series and by whether it goes for those that follow.
fn by_occurrence(
    overrides: Vec<Version>,
    start: impl Fn(Naming, &Version) -> Instant,
    skipped: &mut Vec<(usize, Unusable)>,
) -> BTreeMap<(Instant, bool), Version> {
    let mut versions: BTreeMap<_, Vec<Version>> = BTreeMap::new();
    for version in overrides {
        crate::interrupt::poll();
        match version.replaces {
            Some((name, follows)) => versions.entry((start(name, &version), follows)).or_default().push(version),
            None => skipped.extend(version.row.err().map(|reason| (version.line, reason))),
        }
    }
    versions.into_iter().filter_map(|(key, versions)| Some((key, latest(versions, skipped)?))).collect()
}

/// An override as the one-off that replaces an occurrence.
fn replacement(mut row: Row, at: Instant) -> Row {
    if row.event.recurrence.take().is_some() {
        row.warnings
            .push(format!("line {}: this replaces one occurrence, so its own rules and dates are ignored", row.line));
    }
    Row { original_start: Some(at), ..row }
}

fn stand_alone(group: &mut Group, overrides: Vec<Version>, zones: &dyn Zones) {
    let start = |name: Naming, version: &Version| {
        let zone =
            version.row.as_ref().ok().and_then(|row| zones.find(row.event.zone_name())).unwrap_or(crate::Zone::UTC);
        name.instant.or(name.floating.map(|wall| zone.instant(wall))).unwrap_or(name.day.midnight().in_utc())
    };
    let mut cancelled = Vec::new();
    for ((at, follows), mut version) in by_occurrence(overrides, start, &mut group.skipped) {
        if let Some(row) = version.row.as_mut().ok().filter(|_| follows) {
            row.warnings.push(format!("line {}: {}", row.line, Unusable::RangeWithoutSeries));
        }
        match version.row {
            _ if version.is_cancelled => {
                let reason = if follows { Unusable::RangeWithoutSeries } else { Unusable::Cancelled };
                group.skipped.push((version.line, reason));
                cancelled.push(Cancelled { line: version.line, at, sequence: version.rank.0 });
            }
            Ok(row) if group.rows.last().is_none_or(|last| last.original_start != Some(at)) => {
                group.rows.push(replacement(row, at))
            }
            Ok(_) => group.skipped.push((version.line, Unusable::Superseded(group.rows[group.rows.len() - 1].line))),
            Err(reason) => group.skipped.push((version.line, reason)),
        }
    }
    group.scope = Scope::Occurrences(cancelled);
}

fn with_overrides(
    mut head: Row,
    overrides: Vec<Version>,
    skipped: &mut Vec<(usize, Unusable)>,
    zones: &dyn Zones,
) -> Result<Vec<Row>, Unusable> {
    let master = head.event.clone();
    let editor = Editor::new(&master, zones)?;
    let (mut replacements, mut splits, mut gone) = (Vec::new(), Vec::new(), Vec::new());
    for ((at, follows), version) in by_occurrence(overrides, |name, _| named_start(&editor, name), skipped) {
        let is_known = editor.uncancelled.occurs_at(at);
        match version.row {
            _ if version.is_cancelled && follows => splits.push((at, None)),
            _ if version.is_cancelled => gone.push(at),
            Err(reason) => skipped.push((version.line, reason)),
            Ok(row) if follows && is_known => splits.push((at, Some(row))),
            Ok(_) if is_known && !editor.series.occurs_at(at) => skipped.push((version.line, Unusable::Excluded)),
            Ok(mut row) => {
                row.warnings.extend(
                    (!is_known).then(|| format!("line {}: RECURRENCE-ID names no occurrence of the series", row.line)),
                );
                replacements.push(replacement(row, at));
                gone.push(at);
            }
        }
    }
    head.event = editor.cancel(&gone)?;

    // From the last split to the first, so that each finds the series at the times that its RECURRENCE-ID has.
    let (mut head, mut parts) = (Some(head), Vec::new());
    for (at, row) in splits.into_iter().rev() {
        let Some(series) = head.take() else { break };
        let editor = Editor::new(&series.event, zones)?;
        let later = replacements.iter_mut().filter(|row| row.series.is_none() && row.original_start >= Some(at));
        let later: Vec<&mut Row> = later.collect();
        let rest = match (row, editor.first_from(at)) {
            (Some(mut row), _) => {
                let split = editor.split(at)?;
                let starts: Vec<Instant> = later.iter().filter_map(|row| row.original_start).collect();
                let moved = move_all(&split.tail, at, &mut row, &starts, zones)?;
                for (replacement, start) in later.into_iter().zip(moved.replaced) {
                    (replacement.series, replacement.original_start) = (Some(parts.len()), Some(start));
                }
                parts.push(Row { event: moved.event, ..row });
                split.head
            }
            (None, cut) => {
                skipped.extend(later.iter().map(|row| (row.line, Unusable::Cancelled)));
                replacements.retain(|row| row.series.is_some() || row.original_start < Some(at));
                cut.map_or(Ok(Some(series.event.clone())), |cut| editor.head(cut))?
            }
        };
        head = rest.map(|event| Row { event, ..series });
    }
    let has_head = head.is_some();
    parts.extend(head);
    parts.reverse();
    for row in &mut replacements {
        row.series = row.series.map(|from_end| parts.len() - 1 - from_end).or(has_head.then_some(0));
    }
    parts.extend(replacements);
    Ok(parts)
}

/// RANGE=THISANDFUTURE moves every later occurrence as far as its own (RFC 5545 §3.8.4.4), even on days that the rule
/// names.
fn move_all(
    tail: &Event<'static>,
    at: Instant,
    row: &mut Row,
    replaced: &[Instant],
    zones: &dyn Zones,
) -> Result<Following, Unusable> {
    const COMPARED: usize = 1000;
    const MOST_LISTED: usize = 20_000;
    let editor = Editor::new(tail, zones)?;
    let Event { starts_on, ends_on, starts_at, ends_at, timezone_name, recurrence, .. } = row.event.clone();
    // Its times may be written in any zone, and the series keeps its own.
    let timezone_name = (starts_at.is_some() && tail.starts_at.is_none()).then_some(timezone_name);
    let (starts_on, ends_on, starts_at, ends_at) = (Some(starts_on), Some(ends_on), Some(starts_at), Some(ends_at));
    let mut changes = Changes { starts_on, ends_on, starts_at, ends_at, timezone_name, ..Changes::default() };
    if Schedule::of(&row.event, zones)?.rules().first().is_some_and(|rule| !editor.schedule.rules().contains(rule)) {
        changes.recurrence = Some(recurrence);
        return Ok(editor.change(at, &changes, replaced)?);
    }
    let moved = editor.with_changes(at, &changes);
    let target = Schedule::of(&moved, zones)?;
    let by = Move::between(editor.schedule.start_wall(), target.start_wall());
    let old = &editor.uncancelled;
    let expected = || old.starts(Window::ALL).map(|start| target.zone.instant(by.of(old.wall_of(start))));

    let mut turned = RuleSet { start: None, ..target.lines() };
    let turn = |weekday: Weekday| Weekday((i32::from(weekday.0) + by.days).rem_euclid(7) as u8);
    for rule in turned.rules.iter_mut().chain(&mut turned.exrules) {
        rule.by_day.iter_mut().for_each(|day| day.weekday = turn(day.weekday));
        rule.week_start = if rule.interval > 1 { turn(rule.week_start) } else { rule.week_start };
        *rule = rule.clone().tidy();
    }
    for lines in [RuleSet { start: None, ..target.lines() }, turned] {
        let mut event = moved.clone();
        event.store(lines)?;
        let following = editor.carry_over(event, by, &changes, replaced)?;
        if Editor::new(&following.event, zones)?
            .uncancelled
            .starts(Window::ALL)
            .take(COMPARED)
            .eq(expected().take(COMPARED))
        {
            return Ok(following);
        }
    }

    // No rule gives the moved times, so they are listed.
    let last =
        old.starts(Window { from: Instant::MIN, to: at + 100 * 366 * DAY }).take(MOST_LISTED).last().unwrap_or(at);
    if old.next_after(last).is_some() {
        let until = last.utc().day();
        row.warnings.push(format!(
            "line {}: no rule gives the moved occurrences, which are listed only until {until}",
            row.line
        ));
    }
    let lines = editor.schedule.lines();
    let dates =
        old.occurrences(Window { from: Instant::MIN, to: last }).map(|occurrence| editor.schedule.rdate(occurrence));
    let (mut listed, mut moved) = (tail.clone(), moved.clone());
    listed.store(RuleSet { dates: dates.collect(), exdates: lines.exdates, ..RuleSet::default() })?;
    moved.recurrence.clone_from(&listed.recurrence);
    Ok(Editor::new(&listed, zones)?.carry_over(moved, by, &changes, replaced)?)
}
