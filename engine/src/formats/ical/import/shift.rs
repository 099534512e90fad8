//! This module moves the rest of a series as an override with RANGE=THISANDFUTURE says.

use super::IncomingRow;
use crate::edit::{Change, ChangedSeries, Changes, Editor};
use crate::event::Event;
use crate::formats::ical::SkipReason;
use crate::recurrence::{Expanded, WallShift};
use crate::rule::{Rule, RuleSet};
use crate::time::{DAY, Instant, Weekday, Window, Zones};

/// How many occurrences of a moved rule are checked, where the rule does not depend on the date.
const MAX_COMPARED: usize = 1000;
/// How many moved occurrences are listed where no rule gives them. A warning says where the list ends.
const MAX_LISTED: usize = 20_000;

/// Returns `tail` with every occurrence moved as far as the override `row` moves the one at `at`.
///
/// RANGE=THISANDFUTURE does that even where the rule names the days (RFC 5545 §3.8.4.4). If Monday moves to Tuesday,
/// `BYDAY=MO,WE` becomes `BYDAY=TU,TH`. If no rule gives the moved times, they are listed as RDATE values.
pub(super) fn move_all_occurrences(
    tail: &Event<'static>,
    at: Instant,
    row: &mut IncomingRow,
    replaced: &[Instant],
    zones: &dyn Zones,
) -> Result<ChangedSeries, SkipReason> {
    let editor = Editor::new(tail, zones)?;
    let Expanded { recurrence: unmoved, uncancelled: old, .. } = &editor.expanded;
    let Event { starts_on, ends_on, starts_at, ends_at, timezone_name, recurrence, .. } = row.event.clone();
    // Its times may be written in any zone, and the series keeps its own.
    let becomes_timed = starts_at.is_some() && tail.starts_at.is_none();
    let mut changes = Changes {
        starts_on: starts_on.into(),
        ends_on: ends_on.into(),
        starts_at: starts_at.into(),
        ends_at: ends_at.into(),
        timezone_name: if becomes_timed { timezone_name.into() } else { Change::Keep },
        ..Changes::default()
    };
    if row.event.to_recurrence(zones)?.rules().first().is_some_and(|rule| !unmoved.rules().contains(rule)) {
        changes.recurrence = recurrence.into();
        return Ok(editor.change(at, &changes, replaced)?);
    }
    let moved = editor.with_changes(at, &changes);
    let target = moved.to_recurrence(zones)?;
    let by = WallShift::between_starts(unmoved, &target);
    let expected =
        || old.starts(Window::ALL).map(|start| target.zone.instant(by.apply_to(old.candidate_wall_of(start))));

    let mut with_moved_weekdays = RuleSet { start: None, ..target.lines_to_edit() };
    let move_weekday = |weekday: Weekday| Weekday((i32::from(weekday.0) + by.days).rem_euclid(7) as u8);
    for rule in with_moved_weekdays.rules.iter_mut().chain(&mut with_moved_weekdays.exrules) {
        rule.by_day.iter_mut().for_each(|day| day.weekday = move_weekday(day.weekday));
        rule.week_start = if rule.interval > 1 { move_weekday(rule.week_start) } else { rule.week_start };
        *rule = rule.clone().normalized();
    }
    // A rule without these parts repeats its pattern every week, so a difference shows at once.
    let depends_on_date = |rule: &Rule| {
        let parts = [&rule.by_month, &rule.by_week_no, &rule.by_year_day, &rule.by_month_day, &rule.by_set_pos];
        parts.iter().any(|values| !values.is_empty())
    };
    let needs_years = unmoved.rules().iter().chain(unmoved.exrules()).any(depends_on_date);
    let compared = if needs_years { MAX_LISTED } else { MAX_COMPARED };
    for rule_set in [RuleSet { start: None, ..target.lines_to_edit() }, with_moved_weekdays] {
        let mut event = moved.clone();
        event.set_recurrence(rule_set)?;
        let changed = editor.move_exceptions(&event, by, &changes, replaced)?;
        let new = changed.event.expanded(zones)?.uncancelled;
        if new.starts(Window::ALL).take(compared).eq(expected().take(compared)) {
            let unchecked = needs_years.then(|| new.starts(Window::ALL).nth(compared)).flatten();
            if let Some(next) = unchecked.filter(|&next| next - at < 28 * 366 * DAY && by != WallShift::default()) {
                let until = next.utc().day();
                let warning = format!("the moved rule is known to give the moved occurrences only until {until}");
                row.warn(warning);
            }
            return Ok(changed);
        }
    }

    // No rule gives the moved times, so they are listed.
    let last =
        old.starts(Window { from: Instant::MIN, to: at + 100 * 366 * DAY }).take(MAX_LISTED).last().unwrap_or(at);
    if old.next_after(last).is_some() {
        let until = last.utc().day();
        row.warn(format!("no rule gives the moved occurrences, which are listed only until {until}"));
    }
    let rule_set = unmoved.lines_to_edit();
    let dates = old.occurrences(Window { from: Instant::MIN, to: last }).map(|occurrence| unmoved.rdate(occurrence));
    let mut listed = tail.clone();
    let mut moved = moved.clone();
    listed.set_recurrence(RuleSet { dates: dates.collect(), exdates: rule_set.exdates, ..RuleSet::default() })?;
    moved.recurrence.clone_from(&listed.recurrence);
    Ok(Editor::new(&listed, zones)?.move_exceptions(&moved, by, &changes, replaced)?)
}
