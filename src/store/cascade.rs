//! Deletes what belongs to a deleted event, where no foreign key does: pattern rows, cancellations and replacements.

use pgrx::pg_sys::Oid;

use super::id::Id;
use crate::postgres::relation;
use crate::postgres::spi::Access;
use crate::postgres::transaction::as_owner_of;

/// The tables beside the table $1 whose rows refer to an event, less those that have `ON DELETE CASCADE` already.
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
pub struct Cascade {
    events: Oid,
    statements: Vec<String>,
}

impl Cascade {
    /// For the table, or a partition of it, whose ids are like `id`.
    pub fn of(table: Oid, id: &Id) -> Cascade {
        let events = relation::partition_root(table);
        let statements = Access::Catalog.query(REFERRING_TABLES, &[Some(&events.to_u32().to_string())], |row| {
            let text = |name| row.get(name).text().unwrap_or_default();
            let events = text("events");
            let referring = text("referring");
            let key = text("key");
            let is_replacement = if key == "series_id" { " AND original_start IS NOT NULL" } else { "" };
            // An UPDATE that moves an event to another partition fires the delete trigger too, and the event is not gone.
            let is_gone = format!("NOT EXISTS (SELECT FROM {events} WHERE {})", id.is("id"));
            format!("DELETE FROM {referring} WHERE {}{is_replacement} AND {is_gone}", id.is(key))
        });
        Cascade { events, statements }
    }

    /// As a foreign key does, this needs no rights of the caller's, and finds rows that a policy hides from the caller.
    pub fn delete(&self, id: &Id) {
        as_owner_of(self.events, || {
            for sql in &self.statements {
                Access::ForeignKey.query(sql, &[Some(&id.text)], |_| ());
            }
        });
    }
}
