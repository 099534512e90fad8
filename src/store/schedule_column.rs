//! Keeps the column `events.schedule`, which `add_schedule_column` makes, equal to `event_schedule` of its row.
//!
//! Like a foreign key, this needs no privileges of the caller's, and sees the rows that a policy hides.

use engine::event::Event;
use pgrx::pg_sys::Oid;

use super::id::EventId;
use super::tables::Tables;
use crate::postgres::relation;
use crate::postgres::spi::Access;
use crate::postgres::transaction::as_owner_of;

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
        let has_column = relation::column_type(events, "schedule")? == ScheduleColumn::column_type()?;
        has_column.then(|| ScheduleColumn { table: relation::partition_root(trigger_table), tables })
    }

    /// Returns the type `recurring.schedule`.
    pub fn column_type() -> Option<Oid> {
        relation::find_type("recurring", "schedule")
    }

    /// Gives an event the pattern rows and cancellations that are committed now. Its row must be locked, so that those
    /// who change them later have to refresh it.
    pub fn load_side_rows(&self, event: &mut Event, id: &EventId) {
        as_owner_of(self.table, || {
            if event.uses_patterns() {
                event.patterns = self.tables.patterns(Access::Latest, id);
            }
            event.cancellations = self.tables.cancellations(Access::Latest, id);
        });
    }

    /// Has the trigger on `events` work out the schedule of one event again, or for `None` those of all.
    pub fn refresh(&self, id: Option<&EventId>) {
        let condition = id.map_or("true".into(), |id| id.sql_equals("id"));
        let sql = format!("UPDATE {} SET schedule = NULL WHERE {condition}", self.tables.name("events"));
        as_owner_of(self.table, || Access::ForeignKey.query(&sql, &[id.map(|id| &*id.text)], |_| ()));
    }
}
