//! Moves the rest of a series as an override with RANGE=THISANDFUTURE says.

use super::IncomingRow;
use crate::edit::{Change, Changes, Editor, Following, Move};
use crate::event::{Event, ParsedEvent};
use crate::formats::ical::Unusable;
use crate::rule::{Rule, RuleSet};
use crate::time::{DAY, Instant, Weekday, Window, Zones};

/// How many occurrences of a moved rule are checked, where the rule does not depend on the date.
const COMPARED: usize = 1000;
/// How many moved occurrences are listed where no rule gives them. A warning says where the list ends.
const MOST_LISTED: usize = 20_000;

/// RANGE=THISANDFUTURE moves every later occurrence as far as its own (RFC 5545 §3.8.4.4), even on days that the rule
/// names.
pub(super) fn move_all(
    tail: &Event<'static>,
    at: Instant,
    row: &mut IncomingRow,
    replaced: &[Instant],
    zones: &dyn Zones,
) -> Result<Following, Unusable> {
    let editor = Editor::new(tail, zones)?;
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
    if ParsedEvent::of(&row.event, zones)?.rules().first().is_some_and(|rule| !editor.parsed.rules().contains(rule)) {
        changes.recurrence = recurrence.into();
        return Ok(editor.change(at, &changes, replaced)?);
    }
    let moved = editor.with_changes(at, &changes);
    let target = ParsedEvent::of(&moved, zones)?;
    let by = Move::between(editor.parsed.start_wall(), target.start_wall());
    let old = &editor.uncancelled;
    let expected = || old.starts(Window::ALL).map(|start| target.zone.instant(by.of(old.wall_of(start))));

    let mut turned = RuleSet { start: None, ..target.lines() };
    let turn = |weekday: Weekday| Weekday((i32::from(weekday.0) + by.days).rem_euclid(7) as u8);
    for rule in turned.rules.iter_mut().chain(&mut turned.exrules) {
        rule.by_day.iter_mut().for_each(|day| day.weekday = turn(day.weekday));
        rule.week_start = if rule.interval > 1 { turn(rule.week_start) } else { rule.week_start };
        *rule = rule.clone().tidy();
    }
    // A rule without these parts repeats its pattern every week, so a difference shows at once.
    let depends_on_date = |rule: &Rule| {
        let parts = [&rule.by_month, &rule.by_week_no, &rule.by_year_day, &rule.by_month_day, &rule.by_set_pos];
        parts.iter().any(|values| !values.is_empty())
    };
    let needs_years = editor.parsed.rules().iter().chain(editor.parsed.exrules()).any(depends_on_date);
    let compared = if needs_years { MOST_LISTED } else { COMPARED };
    for lines in [RuleSet { start: None, ..target.lines() }, turned] {
        let mut event = moved.clone();
        event.store(lines)?;
        let following = editor.carry_over(event, by, &changes, replaced)?;
        let new = Editor::new(&following.event, zones)?.uncancelled;
        if new.starts(Window::ALL).take(compared).eq(expected().take(compared)) {
            let unchecked = needs_years.then(|| new.starts(Window::ALL).nth(compared)).flatten();
            if let Some(next) = unchecked.filter(|&next| next - at < 28 * 366 * DAY && by != Move::default()) {
                let until = next.utc().day();
                let warning = format!("the moved rule is known to give the moved occurrences only until {until}");
                row.warn(warning);
            }
            return Ok(following);
        }
    }

    // No rule gives the moved times, so they are listed.
    let last =
        old.starts(Window { from: Instant::MIN, to: at + 100 * 366 * DAY }).take(MOST_LISTED).last().unwrap_or(at);
    if old.next_after(last).is_some() {
        let until = last.utc().day();
        row.warn(format!("no rule gives the moved occurrences, which are listed only until {until}"));
    }
    let lines = editor.parsed.lines();
    let dates =
        old.occurrences(Window { from: Instant::MIN, to: last }).map(|occurrence| editor.parsed.rdate(occurrence));
    let (mut listed, mut moved) = (tail.clone(), moved.clone());
    listed.store(RuleSet { dates: dates.collect(), exdates: lines.exdates, ..RuleSet::default() })?;
    moved.recurrence.clone_from(&listed.recurrence);
    Ok(Editor::new(&listed, zones)?.carry_over(moved, by, &changes, replaced)?)
}
