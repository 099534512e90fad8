//! Edits of a series in the three tables: "this event", and "this and following events".

use engine::Instant;
use engine::edit::{Changes, Plan, RowError, Target};

use crate::postgres::error::refuse;
use crate::postgres::output::AsDeclared;
use crate::postgres::parameter::Printed;
use crate::postgres::value::Value;
use crate::postgres::zones::ServerZones;
use crate::store::{Edit, Id, LockedSeries, Reach, Store};

sql_functions!(cancel_occurrence, restore_occurrence, edit_occurrence, cancel_following, edit_following);

fn cancel_occurrence(zones: &mut ServerZones, event_id: Value, occurrence: Value) {
    apply(zones, event_id, occurrence, None, Reach::ThisOne, |target, _| target.cancel());
}

fn restore_occurrence(zones: &mut ServerZones, event_id: Value, occurrence: Value) {
    apply(zones, event_id, occurrence, None, Reach::ThisOne, |target, _| target.restore());
}

fn edit_occurrence(
    zones: &mut ServerZones,
    event_id: Value,
    occurrence: Value,
    changes: Option<Printed>,
) -> AsDeclared {
    let id = apply(zones, event_id, occurrence, changes, Reach::ThisOne, |target, changes| target.edit(changes));
    AsDeclared(id.text)
}

fn cancel_following(zones: &mut ServerZones, event_id: Value, occurrence: Value) {
    apply(zones, event_id, occurrence, None, Reach::ThisAndFollowing, |target, _| target.cancel_following());
}

fn edit_following(zones: &mut ServerZones, event_id: Value, occurrence: Value, changes: Option<Printed>) -> AsDeclared {
    let reach = Reach::ThisAndFollowing;
    let id = apply(zones, event_id, occurrence, changes, reach, |target, changes| target.edit_following(changes));
    AsDeclared(id.text)
}

/// Locks the series, has `plan` plan the edit, and applies that. Returns the id of the row that it results in.
fn apply(
    zones: &ServerZones,
    event_id: Value,
    occurrence: Value,
    changes: Option<Printed>,
    reach: Reach,
    plan: fn(&Target, &Changes) -> Result<Plan, RowError>,
) -> Id {
    let is_null =
        |name: &str| -> ! { refuse(format!("{name} must not be NULL"), "Pass what recurring_events_for gave.") };
    let store = Store::open("editing");
    let edit = Edit::parse(changes.map(|Printed(json)| json), &store.events);
    let id = store.id(event_id.to_text().unwrap_or_else(|| is_null("event_id")));
    let at: Instant = occurrence.moment("occurrence").unwrap_or_else(|| is_null("occurrence")).in_utc();
    LockedSeries::lock(&store, &id, at, reach, zones).edit(at, &edit, zones, |target| plan(target, &edit.times))
}
