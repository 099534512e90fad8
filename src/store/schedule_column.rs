//! Keeps the column `events.schedule`, which `add_schedule_column` makes, equal to `event_schedule` of its row.
//!
//! Like a foreign key, this needs no privileges of the caller's, and sees the rows that a policy hides.

use std::cell::Cell;

use engine::event::Event;
use pgrx::PgSqlErrorCode;
use pgrx::pg_sys::{CommandId, Oid};

use super::id::EventId;
use super::tables::Tables;
use crate::postgres::error::fail;
use crate::postgres::relation;
use crate::postgres::signature::own_type;
use crate::postgres::spi::Access;
use crate::postgres::transaction::{
    as_owner_of, current_command, current_transaction, mark_command_as_writing, owner_of,
};

thread_local! {
/// The latest transaction in which a refresh has not found its event.
static MISSED_AN_EVENT: Cell<Option<u64>> = const { Cell::new(None) };
/// The table `events`, the transaction and the command of the latest refresh after a TRUNCATE.
static LATEST_TRUNCATE: Cell<Option<(Option<Oid>, u64, CommandId)>> = const { Cell::new(None) };
}

/// The tables of the schema in which a trigger has fired.
pub struct ScheduleColumn {
    /// The trigger's table, or the table that it is a partition of. The statements run as its owner.
    table: Oid,
    tables: Tables,
}

impl ScheduleColumn {
    /// Returns `None` unless `events` has the column, as it may not in the middle of a migration.
    pub fn of(trigger_table: Oid) -> Option<ScheduleColumn> {
        let tables = Tables::lock(Some(trigger_table), Access::Read);
        let events = relation::lock(Some(&tables.schema), "events", Access::Read)?;
        let has_column = relation::column_type(events, "schedule")? == own_type("schedule")?;
        has_column
            .then(|| ScheduleColumn { table: relation::partition_root(trigger_table), tables }.require_same_owner())
    }

    /// Refuses tables with different owners. The owner of one would run the triggers and policies of another.
    fn require_same_owner(self) -> ScheduleColumn {
        let owner = owner_of(self.table);
        if self.tables.oids.iter().any(|&table| owner_of(table) != owner) {
            fail(
                PgSqlErrorCode::ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                format!(
                    "cannot keep the column schedule of {}, since the three tables have different owners",
                    self.tables.name("events")
                ),
                Some("Give events, event_recurrences and event_cancellations one owner."),
            );
        }
        self
    }

    /// Gives an event the recurrence rows and cancellations that are committed now. Lock its row first, so that a
    /// concurrent change of them waits, and then works out the schedule again.
    pub fn load_side_rows(&self, event: &mut Event, id: &EventId) {
        as_owner_of(self.table, || {
            if event.uses_recurrence_rows() {
                event.recurrence_rows = self.tables.recurrence_rows(Access::Latest, id);
            }
            event.cancellations = self.tables.cancellations(Access::Latest, id);
        });
    }

    /// Returns the events whose schedule is out of date, among those whose ids the query `ids` gives, or among all.
    pub fn stale_events(&self, ids: Option<&str>) -> Vec<EventId> {
        let among = ids.map_or("true".into(), |ids| format!("e.id OPERATOR(pg_catalog.=) ANY ({ids})"));
        // Arrays are compared as IS DISTINCT FROM would compare their items, but whatever the caller's search_path.
        let is_stale = "ARRAY[e.schedule] OPERATOR(pg_catalog.<>) ARRAY[recurring.event_schedule(e.*)]";
        let events = self.tables.name("events");
        let sql = format!("SELECT e.id FROM {events} AS e WHERE CASE WHEN {among} THEN {is_stale} END");
        let found = as_owner_of(self.table, || Access::Latest.query(&sql, &[], |row| EventId::of(row.only_value())));
        found.into_iter().flatten().collect()
    }

    /// Refreshes these events after a statement that cannot fire the AFTER triggers of that update.
    pub fn refresh_all(&self, ids: &[EventId]) {
        ids.iter().for_each(|id| self.refresh(id, Access::ForeignKeyWithImmediateTriggers));
    }

    /// Refreshes the events that a TRUNCATE has changed. It fires a trigger for each table and each partition, once it
    /// has emptied all of them, so only the first has anything to do.
    pub fn refresh_after_truncate(&self) {
        let now = || Some((self.tables.oids.first().copied(), current_transaction(), current_command()));
        if LATEST_TRUNCATE.get() != now() {
            self.refresh_all(&self.stale_events(None));
            mark_command_as_writing();
            LATEST_TRUNCATE.set(now());
        }
    }

    /// Has the trigger on `events` work out the schedule of one event again. `access` is [`Access::ForeignKey`] or
    /// [`Access::ForeignKeyWithImmediateTriggers`].
    pub fn refresh(&self, id: &EventId, access: Access) {
        let events = self.tables.name("events");
        let condition = id.sql_equals("id");
        let has_rows = |access: Access, sql: String| {
            !as_owner_of(self.table, || access.query(&sql, &[Some(&id.text)], |_| ())).is_empty()
        };
        let try_refresh = || {
            if has_rows(access, format!("UPDATE {events} SET schedule = NULL WHERE {condition} RETURNING 1")) {
                return true;
            }
            MISSED_AN_EVENT.set(Some(current_transaction()));
            !has_rows(Access::Latest, format!("SELECT FROM {events} WHERE {condition}"))
        };
        // The first try also fails if the event was committed just after the UPDATE, so there is a second.
        let is_refreshed = (0..2).any(|_| try_refresh());
        if !is_refreshed {
            fail(
                PgSqlErrorCode::ERRCODE_TRIGGERED_ACTION_EXCEPTION,
                format!(
                    "cannot keep the column schedule of {events}, since a trigger has stopped the update of an event"
                ),
                Some("A change of an event's recurrence rows or cancellations must be able to update the event."),
            );
        }
    }

    /// Whether this transaction may have written a recurrence row or a cancellation of an event that it could not see.
    pub fn may_have_missed_an_event() -> bool {
        MISSED_AN_EVENT.get() == Some(current_transaction())
    }
}
