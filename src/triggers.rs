//! The row triggers on `events`.

use engine::event::EventError;
use pgrx::pg_sys::Datum;

use crate::postgres::call::Call;
use crate::postgres::datum::nothing;
use crate::postgres::error::OrRaise;
use crate::postgres::session;
use crate::postgres::zones::ServerZones;
use crate::tables::cascade::Cascade;
use crate::tables::{Id, Positions, is_extended};

sql_functions!(check_event, delete_with_event);

/// Refuses what can never be right. It is a trigger, and no CHECK, because a dump brings triggers back after the data.
fn check_event(call: &mut Call) -> Option<Datum> {
    let (trigger, (zones, positions)) = call.trigger::<(ServerZones, Option<Option<Positions>>)>();
    // A table in the middle of a migration is not ours to judge.
    let Some(positions) = positions.get_or_insert_with(|| Positions::of(&trigger.row.columns).ok()) else {
        return nothing();
    };
    let row = trigger.updated.as_ref().unwrap_or(&trigger.row);
    let Ok(event) = positions.event(row) else { return nothing() };
    match event.check(zones) {
        // A row that is bad already, perhaps since its zone went away, may still have its other columns changed.
        Err(_) if trigger.updated.is_some() && positions.event(&trigger.row).as_ref() == Ok(&event) => {}
        // A restore of data alone meets the trigger, on a server that may lack a zone.
        Err(EventError::Zone(_)) if session::is_restoring() => {}
        checked => checked.or_raise_for(|| row.get("id").id()),
    }
    nothing()
}

/// Deletes what belongs to a deleted event, where no foreign key does.
fn delete_with_event(call: &mut Call) -> Option<Datum> {
    let (trigger, cascade) = call.trigger::<Option<Cascade>>();
    if let Some(id) = Id::of(trigger.row.get("id")).filter(|_| is_extended(&trigger.row.columns)) {
        cascade.get_or_insert_with(|| Cascade::of(trigger.table, &id)).delete(&id);
    }
    nothing()
}
