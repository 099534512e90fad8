//! The row triggers on `events`.

use engine::Window;
use engine::edit::MovedExdates;
use engine::event::{Event, EventError};
use pgrx::pg_sys::Datum;

use crate::editing::store::{Store, Stored};
use crate::postgres::call::Call;
use crate::postgres::datum::nothing;
use crate::postgres::error::OrRaise;
use crate::postgres::session;
use crate::postgres::spi::Access;
use crate::postgres::zones::ServerZones;
use crate::tables::cascade::Cascade;
use crate::tables::patch::Patch;
use crate::tables::{Id, Positions, Tables, is_extended};
use crate::zones::warn_if_ambiguous;

sql_functions!(check_event, delete_with_event, move_exdates);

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
    let is_new_zone =
        |name: &&str| trigger.updated.is_none() || trigger.row.get("timezone_name").text().as_deref() != Some(name);
    if let Some(name) = event.timezone_name.as_deref().filter(is_new_zone) {
        warn_if_ambiguous(name, || row.get("id").id());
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

/// Moves the EXDATE times of a series whose time an UPDATE has changed, and the replacements that go with them.
fn move_exdates(call: &mut Call) -> Option<Datum> {
    let (trigger, (zones, positions)) = call.trigger::<(ServerZones, Option<Option<Positions>>)>();
    let positions = positions.get_or_insert_with(|| Positions::of(&trigger.row.columns).ok());
    let (Some(positions), Some(updated)) = (positions, &trigger.updated) else { return nothing() };
    let (Ok(old), Ok(new)) = (positions.event(&trigger.row), positions.event(updated)) else { return nothing() };
    if !MovedExdates::may_be_needed(&old, &new) || Store::is_any_open() {
        return nothing();
    }
    let Some(mut series) = Stored::of(updated) else { return nothing() };
    let store = Store::of(Tables::beside(Some(trigger.table), Access::Write), "moving a series");
    series.event.patterns = store.tables.patterns(Access::Write, &series.id);
    let old = Event { patterns: series.event.patterns.clone(), ..old };
    // A malformed row is for the other trigger to refuse.
    let Ok(Some(moved)) = MovedExdates::of(&old, &series.event, zones) else { return nothing() };
    store.save(&series, &moved.event, Patch::default());
    let new_starts = rustc_hash::FxHashMap::from_iter(moved.starts);
    let replacements = store.replacements(&series.id, Window::ALL);
    let moves = replacements.iter().filter_map(|row| Some((row, *new_starts.get(&row.original_start?)?)));
    store.move_replacements(&series.id, moves.collect());
    nothing()
}
