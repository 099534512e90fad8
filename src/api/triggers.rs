//! The triggers on the three tables.

use std::cell::OnceCell;

use engine::edit::PlainUpdate;
use engine::event::Event;
use engine::schedule::Schedule;
use engine::time::zone_name::AmbiguousOffset;
use pgrx::pg_sys::{CommandId, Oid};
use rustc_hash::FxHashMap;

use crate::postgres::ddl::RowChange;
use crate::postgres::error::{OrRaise, warn_with_hint};
use crate::postgres::row::Row;
use crate::postgres::session;
use crate::postgres::spi::Access;
use crate::postgres::transaction::current_command;
use crate::postgres::trigger::{NewRow, RowTrigger, Trigger};
use crate::postgres::zones::ServerZones;
use crate::store::{self, DeleteCascade, EventColumnPositions, EventId, ScheduleColumn, Store, id_of, is_extended};

sql_functions!(check_event, delete_with_event, move_exdates, set_schedule, refresh_schedule);
sql_functions!(refresh_schedules_after_ddl);

/// Reads the rows of one statement, whose columns it looks up once.
#[derive(Default)]
struct TriggerRowReader {
    /// `None` before the first row. The error is the name of a missing column.
    positions: Option<Result<EventColumnPositions, &'static str>>,
}

impl TriggerRowReader {
    /// Returns the row's event, or `None` if a column is missing or has a wrong type, as in the middle of a migration.
    fn event<'a>(&mut self, row: &Row<'a>) -> Option<Event<'a>> {
        self.positions.get_or_insert_with(|| EventColumnPositions::of(row.columns())).as_ref().ok()?.event(row).ok()
    }
}

/// Refuses a malformed row. It is a trigger and not a CHECK constraint, because a restore creates triggers only after
/// it has loaded the data.
fn check_event(trigger: RowTrigger, zones: &mut ServerZones, reader: &mut TriggerRowReader) {
    let row = trigger.new_row();
    let Some(event) = reader.event(row) else { return };
    let before_update = trigger.updated.as_ref().and_then(|_| reader.event(&trigger.row));
    match event.check(zones) {
        // A row that is already malformed, perhaps because its zone was removed, may still have its other columns
        // changed.
        Err(_) if before_update.as_ref() == Some(&event) => {}
        // A data-only restore does fire the trigger, on a server that may lack a zone.
        Err(error) if error.is_unknown_zone() && session::is_restoring() => {}
        checked => checked.or_raise_for_event(|| id_of(row)),
    }
    let is_new_zone = before_update.is_none_or(|before| before.timezone_name != event.timezone_name);
    if let Some(offset) = event.timezone_name.as_deref().filter(|_| is_new_zone).and_then(AmbiguousOffset::in_column) {
        let message = id_of(row).map_or_else(|| offset.to_string(), |id| format!("event {id}: {offset}"));
        warn_with_hint(&message, &offset.hint());
    }
}

fn has_extended_columns(row: &Row) -> bool {
    is_extended(|name| row.columns().kind(name))
}

/// Deletes the recurrence rows, cancellations and replacements of a deleted event, where no foreign key does.
fn delete_with_event(trigger: RowTrigger, cascade: &mut Option<DeleteCascade>) {
    if let Some(id) = trigger.row.find("id").and_then(EventId::of).filter(|_| has_extended_columns(&trigger.row)) {
        cascade.get_or_insert_with(|| DeleteCascade::of(trigger.table, &id)).delete(&id);
    }
}

/// Keeps the exceptions of a series with their occurrences when an UPDATE changes its time or its zone, or turns it
/// all-day or timed.
fn move_exdates(trigger: RowTrigger, zones: &mut ServerZones, reader: &mut TriggerRowReader) {
    let Some(updated) = &trigger.updated else { return };
    let Some(old) = reader.event(&trigger.row) else { return };
    let Some(new) = reader.event(updated) else { return };
    let has_needed_columns = || has_extended_columns(updated) && updated.find("id").is_some();
    if !Store::is_any_open() && PlainUpdate::may_need_plan(&old, &new, zones) && has_needed_columns() {
        Store::move_exceptions_after_update(trigger.table, old, updated, zones);
    }
}

/// Finds the column `events.schedule` once for each statement.
#[derive(Default)]
struct ColumnFinder(OnceCell<Option<ScheduleColumn>>);

impl ColumnFinder {
    fn find(&self, trigger_table: Oid) -> Option<&ScheduleColumn> {
        self.0.get_or_init(|| ScheduleColumn::of(trigger_table)).as_ref()
    }
}

/// Returns the row with its column `schedule` worked out, whatever the statement has put there. Only a subscriber
/// keeps the publisher's value: its other two tables may be ahead or behind, and it may lack the zone.
fn set_schedule<'a>(
    trigger: RowTrigger<'a>,
    zones: &mut ServerZones,
    reader: &mut TriggerRowReader,
    finder: &mut ColumnFinder,
) -> NewRow<'a> {
    if session::is_subscriber() {
        return trigger.keep_row();
    }
    let row = trigger.new_row();
    let (Some(column), Some(mut event)) = (finder.find(trigger.table), reader.event(row)) else {
        return trigger.keep_row();
    };
    let id_and_schedule =
        |row: &Row| (id_of(row), row.find("schedule").and_then(|it| Some(it.stored_bytes()?.to_vec())));
    let is_unchanged = trigger.updated.is_some()
        && row.find("schedule").is_some_and(|schedule| !schedule.is_null())
        && id_and_schedule(row) == id_and_schedule(&trigger.row)
        && reader.event(&trigger.row).as_ref() == Some(&event);
    if is_unchanged {
        return trigger.keep_row();
    }
    if let Some(id) = row.find("id").and_then(EventId::of) {
        column.load_side_rows(&mut event, &id);
    }
    let schedule = match Schedule::of_event(&event, zones) {
        // A data-only restore fires the trigger, on a server that may lack the zone. The dump's value stays.
        Err(error) if error.is_unknown_zone() && session::is_restoring() => {
            trigger.row.find("schedule").and_then(|it| Schedule::from_stored_bytes(it.stored_bytes()?).ok())
        }
        schedule => schedule.or_raise_for_event(|| id_of(row)),
    };
    trigger.set_column("schedule", schedule)
}

/// Refreshes the schedule of an event whose recurrence rows or cancellations have changed.
///
/// It fires once its statement has written all of its rows, so a thousand cancellations of one event need one refresh.
/// `refreshed` has the events that are done, each with the last command whose changes its refresh has seen: a foreign
/// key's cascade may make more changes between two calls.
///
/// Under a deferred foreign key, the event may have been another transaction's that had not committed. So there it
/// fires again at the commit.
fn refresh_schedule(trigger: Trigger, finder: &mut ColumnFinder, refreshed: &mut FxHashMap<EventId, CommandId>) {
    const MAX_REMEMBERED: usize = 100_000;
    let is_at_commit = trigger.rows.as_ref().is_some_and(RowTrigger::is_deferrable);
    if session::is_subscriber() || (is_at_commit && !ScheduleColumn::may_have_missed_an_event()) {
        return;
    }
    let Some(column) = finder.find(trigger.table) else { return };
    let Some(rows) = trigger.rows else { return column.refresh_after_truncate() };
    if refreshed.len() > MAX_REMEMBERED {
        refreshed.clear();
    }
    for id in [&rows.row, rows.new_row()].into_iter().filter_map(|row| EventId::of(row.find("event_id")?)) {
        let is_seen = refreshed.get(&id).zip(rows.command()).is_some_and(|(&seen, change)| change <= seen);
        if !is_seen {
            refreshed.insert(id.clone(), current_command());
            column
                .refresh(&id, if is_at_commit { Access::ForeignKeyWithImmediateTriggers } else { Access::ForeignKey });
        }
    }
}

/// Refreshes the schedules after a statement such as ATTACH PARTITION. It is an event trigger.
fn refresh_schedules_after_ddl(mut changes: Vec<RowChange>) {
    // A restore brings the values with it, and may enable the triggers of one table before it has loaded the others.
    changes.retain(|change| !(*change == RowChange::EnablesTriggers && session::is_restoring()));
    store::refresh_schedules_after(&changes);
}
