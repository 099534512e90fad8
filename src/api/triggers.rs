//! The row triggers on `events`.

use engine::edit::PlainUpdate;
use engine::event::{Event, EventError};
use engine::time::zone_name::AmbiguousOffset;

use crate::postgres::error::{OrRaise, warn_with_hint};
use crate::postgres::row::Row;
use crate::postgres::session;
use crate::postgres::trigger::RowTrigger;
use crate::postgres::zones::ServerZones;
use crate::store::{DeleteCascade, EventColumnPositions, EventId, Store, id_of, is_extended};

sql_functions!(check_event, delete_with_event, move_exdates);

/// Reads the rows of one statement, whose columns it looks up once.
#[derive(Default)]
struct EventReader {
    /// `None` before the first row. The error is the name of a missing column.
    positions: Option<Result<EventColumnPositions, &'static str>>,
}

impl EventReader {
    /// Returns the row's event, or `None` if a column is missing or has a wrong type, as in the middle of a migration.
    fn event<'a>(&mut self, row: &Row<'a>) -> Option<Event<'a>> {
        self.positions.get_or_insert_with(|| EventColumnPositions::of(&row.columns)).as_ref().ok()?.event(row).ok()
    }
}

/// Refuses a malformed row. It is a trigger and not a CHECK constraint, because a restore creates triggers only after
/// it has loaded the data.
fn check_event(trigger: RowTrigger, zones: &mut ServerZones, reader: &mut EventReader) {
    let row = trigger.updated.as_ref().unwrap_or(&trigger.row);
    let Some(event) = reader.event(row) else { return };
    let before_update = trigger.updated.as_ref().and_then(|_| reader.event(&trigger.row));
    match event.check(zones) {
        // A row that is already malformed, perhaps because its zone was removed, may still have its other columns
        // changed.
        Err(_) if before_update.as_ref() == Some(&event) => {}
        // A data-only restore does fire the trigger, on a server that may lack a zone.
        Err(EventError::Zone(_)) if session::is_restoring() => {}
        checked => checked.or_raise_for_event(|| id_of(row)),
    }
    let is_new_zone = before_update.is_none_or(|before| before.timezone_name != event.timezone_name);
    if let Some(offset) = event.timezone_name.as_deref().filter(|_| is_new_zone).and_then(AmbiguousOffset::in_column) {
        let message = id_of(row).map_or_else(|| offset.to_string(), |id| format!("event {id}: {offset}"));
        warn_with_hint(&message, &offset.hint());
    }
}

fn has_extended_columns(row: &Row) -> bool {
    is_extended(|name| row.columns.kind(name))
}

/// Deletes the pattern rows, cancellations and replacements of a deleted event, where no foreign key does.
fn delete_with_event(trigger: RowTrigger, cascade: &mut Option<DeleteCascade>) {
    if let Some(id) = trigger.row.find("id").and_then(EventId::of).filter(|_| has_extended_columns(&trigger.row)) {
        cascade.get_or_insert_with(|| DeleteCascade::of(trigger.table, &id)).delete(&id);
    }
}

/// Keeps the exceptions of a series with their occurrences when an UPDATE changes its time or its zone.
fn move_exdates(trigger: RowTrigger, zones: &mut ServerZones, reader: &mut EventReader) {
    let Some(updated) = &trigger.updated else { return };
    let Some(old) = reader.event(&trigger.row) else { return };
    let Some(new) = reader.event(updated) else { return };
    let has_needed_columns = || has_extended_columns(updated) && updated.find("id").is_some();
    if !Store::is_any_open() && PlainUpdate::may_need_plan(&old, &new, zones) && has_needed_columns() {
        Store::move_exceptions_after_update(trigger.table, old, updated, zones);
    }
}
