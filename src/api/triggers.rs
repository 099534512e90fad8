//! The row triggers on `events`.

use engine::edit::PlainUpdate;
use engine::event::{Event, EventError};
use engine::time::zone_name::AmbiguousOffset;

use crate::postgres::error::{OrRaise, warn_with_hint};
use crate::postgres::row::Row;
use crate::postgres::session;
use crate::postgres::trigger::Trigger;
use crate::postgres::zones::ServerZones;
use crate::store::{Cascade, Id, Positions, Store, id_of, is_extended};

sql_functions!(check_event, delete_with_event, move_exdates);

/// Reads the rows of one statement, whose columns it looks up once.
#[derive(Default)]
struct EventReader(Option<Result<Positions, &'static str>>);

impl EventReader {
    /// Returns `None` if a column is missing or has a wrong type, as in the middle of a migration.
    fn event<'a>(&mut self, row: &Row<'a>) -> Option<Event<'a>> {
        self.0.get_or_insert_with(|| Positions::of(&row.columns)).as_ref().ok()?.event(row).ok()
    }
}

/// Refuses what can never be right. It is a trigger, and no CHECK, because a dump brings triggers back after the data.
fn check_event(trigger: Trigger, zones: &mut ServerZones, reader: &mut EventReader) {
    let row = trigger.updated.as_ref().unwrap_or(&trigger.row);
    let Some(event) = reader.event(row) else { return };
    let before_update = trigger.updated.as_ref().and_then(|_| reader.event(&trigger.row));
    match event.check(zones) {
        // A row that is bad already, perhaps since its zone went away, may still have its other columns changed.
        Err(_) if before_update.as_ref() == Some(&event) => {}
        // A restore of data alone meets the trigger, on a server that may lack a zone.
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

/// Deletes what belongs to a deleted event, where no foreign key does.
fn delete_with_event(trigger: Trigger, cascade: &mut Option<Cascade>) {
    if let Some(id) = trigger.row.find("id").and_then(Id::of).filter(|_| has_extended_columns(&trigger.row)) {
        cascade.get_or_insert_with(|| Cascade::of(trigger.table, &id)).delete(&id);
    }
}

/// Keeps the exceptions of a series with their occurrences when an UPDATE changes its time or its zone.
fn move_exdates(trigger: Trigger, zones: &mut ServerZones, reader: &mut EventReader) {
    let Some(updated) = &trigger.updated else { return };
    let (Some(old), Some(new)) = (reader.event(&trigger.row), reader.event(updated)) else { return };
    let is_complete = || has_extended_columns(updated) && updated.find("id").is_some();
    if !Store::is_any_open() && PlainUpdate::may_need_plan(&old, &new, zones) && is_complete() {
        Store::follow_update(trigger.table, old, updated, zones);
    }
}
