//! Locks and loads the rows that are stored under the UIDs of a file.

use engine::formats::ical::NOTES_KEY;
use engine::formats::ical::import::{Destination, ImportedRow};
use pgrx::PgSqlErrorCode;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::postgres::error::fail;
use crate::postgres::row::Row;
use crate::postgres::session;
use crate::postgres::spi::Access;
use crate::store::id::EventId;
use crate::store::layout::EVENT_COLUMNS;
use crate::store::patch::Patch;
use crate::store::properties::{PropertyColumns, stored_properties, to_column_value};
use crate::store::read::{cancellation_from, event_of};
use crate::store::series::Store;

/// The rows of one UID: series first, and each kind in the order of time. All the lists have the same order.
#[derive(Default)]
pub struct StoredEvent {
    pub rows: Vec<ImportedRow>,
    pub ids: Vec<EventId>,
    /// For each row, the columns that an import has filled with properties.
    pub filled_columns: Vec<Vec<String>>,
    /// For each row, the columns that could take a property and that the application has filled. This is empty unless
    /// the rows have been searched for local edits.
    pub own_columns: Vec<Vec<String>>,
    /// If rows of another calendar were left out, a column that their `defaults` set and this import's do not.
    pub missing_default: Option<String>,
}

/// Finds rows by UID among those that have the values of `defaults`.
pub struct StoredEventLoader<'a> {
    pub store: &'a Store,
    pub defaults: &'a Patch,
    pub columns: &'a PropertyColumns<'a>,
    pub destination: &'a Destination,
    pub needs_attendees: bool,
}

/// A row as the query gives it.
struct LoadedRow {
    uid: String,
    id: EventId,
    series: Option<EventId>,
    row: ImportedRow,
    has_recurrence_rows: bool,
    filled_columns: Vec<String>,
}

impl StoredEventLoader<'_> {
    /// Returns the names of the properties that a plan depends on. The others may be megabytes, and are not loaded.
    fn needed_properties(&self) -> &'static [&'static str] {
        if self.needs_attendees { &["SEQUENCE", "DTSTAMP", "ORGANIZER", "ATTENDEE"] } else { &["SEQUENCE", "DTSTAMP"] }
    }

    /// Returns FROM items that give the rows of the UIDs in `$2` as `e`. `$1` holds `defaults`.
    fn rows_of_uids(&self, order_and_lock: &str) -> String {
        let events = &self.store.events;
        let matches_default = |name: &String| {
            let column = &events.column(name).sql_name;
            format!(
                " AND pg_catalog.jsonb_build_array(e.{column}) \
                 OPERATOR(pg_catalog.=) pg_catalog.jsonb_build_array(n.{column})"
            )
        };
        format!(
            "pg_catalog.json_array_elements_text($2::pg_catalog.json) AS wanted (uid), LATERAL (
               SELECT e.* FROM {} AS e{} WHERE e.ical_uid OPERATOR(pg_catalog.=) wanted.uid{} {order_and_lock}) AS e",
            events.sql_name,
            if self.defaults.columns.is_empty() {
                String::new()
            } else {
                format!(", {}", events.recordset(self.defaults))
            },
            self.defaults.columns.keys().map(matches_default).collect::<String>()
        )
    }

    fn query(&self) -> String {
        let extension_columns = EVENT_COLUMNS.into_iter().chain(["id", "series_id", "original_start", "ical_uid"]);
        let of_properties = self.needed_properties().iter().flat_map(|property| self.columns.of_property(property));
        let columns = extension_columns.map(|name| self.store.events.column(name)).chain(of_properties);
        let keys = self.needed_properties().iter().chain(&["columns", NOTES_KEY]);
        let members = keys.map(|key| format!("'{key}', e.ical_properties OPERATOR(pg_catalog.->) '{key}'"));
        format!(
            "SELECT {}, pg_catalog.jsonb_strip_nulls(pg_catalog.jsonb_build_object({})) AS ical_properties,
                    EXISTS (SELECT FROM {} AS r WHERE r.event_id OPERATOR(pg_catalog.=) e.id) AS has_recurrence_rows,
                    ARRAY(SELECT c.date FROM {} AS c WHERE c.event_id OPERATOR(pg_catalog.=) e.id) AS cancellations
             FROM {}",
            columns.map(|column| format!("e.{}", column.sql_name)).collect::<Vec<_>>().join(", "),
            members.collect::<Vec<_>>().join(", "),
            self.store.tables.name("event_recurrences"),
            self.store.tables.name("event_cancellations"),
            self.rows_of_uids(&format!(
                "ORDER BY e.original_start NULLS FIRST, {} FOR UPDATE OF e",
                self.store.events.start_in_utc("e")
            ))
        )
    }

    fn read(&self, row: &Row) -> Option<LoadedRow> {
        let mut properties = stored_properties(row.get("ical_properties"));
        let filled_columns: Vec<String> = properties.columns().map(String::from).collect();
        for property in self.needed_properties() {
            let column = self.columns.of_property(property).find(|column| filled_columns.contains(&column.name));
            if let Some(value) = column.and_then(|column| to_column_value(row.get(&column.name))) {
                properties.set_from_column(property, value);
            }
        }
        let mut event = event_of(row).into_owned();
        event.cancellations = row.get("cancellations").elements()?.filter_map(cancellation_from).collect();
        Some(LoadedRow {
            uid: row.get("ical_uid").text()?.to_owned(),
            id: EventId::of(row.get("id"))?,
            series: EventId::of(row.get("series_id")),
            row: ImportedRow::loaded(event, row.get("original_start").instant(), &properties),
            has_recurrence_rows: row.get("has_recurrence_rows").boolean()?,
            filled_columns,
        })
    }

    /// Returns the rows of these UIDs, locked.
    pub fn load<'u>(&self, uids: impl Iterator<Item = &'u str>) -> FxHashMap<String, StoredEvent> {
        let uids: Vec<&str> = uids.collect();
        if uids.is_empty() {
            return FxHashMap::default();
        }
        let count = uids.len();
        let parameters = [Patch::json_array([self.defaults]), serde_json::Value::from(uids).to_string()];
        let parameters = parameters.each_ref().map(|text| Some(&**text));
        let mut stored: FxHashMap<String, StoredEvent> = FxHashMap::default();
        let mut index_of_series = FxHashMap::default();
        let mut of_other_calendars = FxHashSet::default();
        let visible = Access::Write.query_for_list(count, &self.query(), &parameters, |row| self.read(&row));
        if session::uses_transaction_snapshot() {
            self.check_for_concurrent_import(count, &parameters, visible.len());
        }
        for LoadedRow { uid, id, series, mut row, has_recurrence_rows, filled_columns } in visible.into_iter().flatten()
        {
            let event = stored.entry(uid).or_default();
            let missing = self.destination.missing_defaults(&row).find(|name| self.store.events.find(name).is_some());
            if missing.is_some() || series.as_ref().is_some_and(|series| of_other_calendars.contains(series)) {
                event.missing_default = missing.map(String::from).or(event.missing_default.take());
                of_other_calendars.insert(id);
                continue;
            }
            if has_recurrence_rows {
                row.event.recurrence_rows = self.store.tables.recurrence_rows(Access::Write, &id);
            }
            if row.original_start.is_none() {
                index_of_series.insert(id.clone(), event.rows.len());
            } else if let Some(series) = series {
                // A series with another UID is not among this event's rows.
                row.series = index_of_series.get(&series).copied().filter(|&at| event.ids.get(at) == Some(&series));
            }
            event.rows.push(row);
            event.ids.push(id);
            event.filled_columns.push(filled_columns);
        }
        stored
    }

    /// Fails if another transaction has added rows for these UIDs since this one took its snapshot, which this import
    /// would add again. The lock has already failed for any row that the other has changed or deleted.
    fn check_for_concurrent_import(&self, uid_count: usize, parameters: &[Option<&str>], visible_rows: usize) {
        // OFFSET 0 keeps the planner from flattening the subquery, so each UID is still looked up by itself.
        let sql = format!("SELECT pg_catalog.count(*) AS latest FROM {}", self.rows_of_uids("OFFSET 0"));
        let latest = Access::Latest
            .query_for_list(uid_count, &sql, parameters, |row| row.get("latest").integer())
            .pop()
            .flatten();
        if latest > Some(visible_rows as i64) {
            fail(
                PgSqlErrorCode::ERRCODE_T_R_SERIALIZATION_FAILURE,
                "could not serialize access due to a concurrent import of the same events",
                Some("Run the transaction again."),
            );
        }
    }
}
