//! Deletes what belongs to a deleted event, where no foreign key does: recurrence rows, cancellations and replacements.

use pgrx::pg_sys::Oid;

use super::id::EventId;
use crate::postgres::relation;
use crate::postgres::spi::Access;
use crate::postgres::transaction::as_owner_of;

/// Finds the tables in the schema of the table `$1` whose rows refer to its events, except those that already have `ON
/// DELETE CASCADE`.
const REFERRING_TABLES: &str = "
    SELECT events.oid::regclass::text AS events, referring.oid::regclass::text AS referring, a.attname::text AS key
    FROM pg_class AS events
    JOIN pg_class AS referring ON referring.relnamespace = events.relnamespace
      AND referring.relname IN ('events', 'event_recurrences', 'event_cancellations')
    JOIN pg_attribute AS a ON a.attrelid = referring.oid
      AND a.attname = CASE referring.relname WHEN 'events' THEN 'series_id' ELSE 'event_id' END
    WHERE events.oid = $1::oid AND events.relname = 'events'
      AND NOT EXISTS (SELECT FROM pg_constraint WHERE conrelid = referring.oid AND confrelid = events.oid
                                                  AND confdeltype = 'c' AND a.attnum = ANY (conkey))";

/// The statements that stand in for `ON DELETE CASCADE` on one `events` table.
pub struct DeleteCascade {
    events: Oid,
    statements: Vec<String>,
}

impl DeleteCascade {
    /// Returns the cascade for an `events` table, or a partition of one, whose ids have the type of `id`.
    pub fn of(table: Oid, id: &EventId) -> DeleteCascade {
        let events = relation::partition_root(table);
        let statements = Access::Catalog.query(REFERRING_TABLES, &[Some(&events.to_u32().to_string())], |row| {
            let text = |name| row.get(name).text().unwrap_or_default();
            let events = text("events");
            let referring = text("referring");
            let key = text("key");
            let is_replacement = if key == "series_id" { " AND original_start IS NOT NULL" } else { "" };
            // An UPDATE that moves an event to another partition fires the delete trigger too, and the event is not
            // gone.
            let is_gone = format!("NOT EXISTS (SELECT FROM {events} WHERE {})", id.sql_equals("id"));
            format!("DELETE FROM {referring} WHERE {}{is_replacement} AND {is_gone}", id.sql_equals(key))
        });
        DeleteCascade { events, statements }
    }

    /// Deletes the rows that refer to the event. Like a foreign key, this needs no privileges of the caller's, and
    /// finds rows that a policy hides from the caller.
    pub fn delete(&self, id: &EventId) {
        as_owner_of(self.events, || {
            for sql in &self.statements {
                Access::ForeignKey.query(sql, &[Some(&id.text)], |_| ());
            }
        });
    }
}
