//! Rows of `events` as a file.

use engine::ical::export::{Export, Item};
use engine::ical::{ColumnValue, is_exported_by_name};
use pgrx::pg_sys::Datum;
use rustc_hash::{FxHashMap, FxHashSet};

use super::columns::{exported_value, properties_of, stored_properties};
use crate::postgres::call::Call;
use crate::postgres::datum::ToDatum;
use crate::postgres::error::{OrRaise, warn};
use crate::postgres::row::Row;
use crate::postgres::session;
use crate::postgres::spi::Access;
use crate::postgres::zones::ServerZones;
use crate::tables::table::Table;
use crate::tables::{Id, Tables, event_of, pattern_from};

sql_functions!(export_ical);

/// A row, with what places it in the file.
struct Placed {
    item: Item,
    uid: String,
    series: Option<String>,
}

/// The condition that a column has an id that the caller asks for: any at all, or one of those in parameter 1.
fn is_chosen(column: &str, events: &Table, is_all: bool) -> String {
    if is_all {
        return "true".into();
    }
    let id_type = Id::sql_type_of(&events.column("id").kind);
    let ids = format!("ARRAY(SELECT pg_catalog.json_array_elements_text($1::pg_catalog.json)::{id_type})");
    format!("{column} OPERATOR(pg_catalog.=) ANY ({ids})")
}

/// The rows to export: the chosen ones with their replaced occurrences.
fn selection(events: &Table, is_all: bool) -> String {
    format!("({} OR {})", is_chosen("e.id", events, is_all), is_chosen("e.series_id", events, is_all))
}

/// The UID of a row's series, from the three values that end the row.
///
/// The parts of a split series share their `ical_uid`, so that an import finds them all, but a file may not.
fn uid(row: &Row, tables: &Tables) -> String {
    let last = row.columns.names().count() - 1;
    let id = row.at(last - 2).id().unwrap_or_default();
    match row.at(last - 1).text().filter(|uid| !uid.is_empty()) {
        Some(uid) if row.at(last).boolean() == Some(true) => format!("{id}-{uid}"),
        Some(uid) => uid.into_owned(),
        None => format!("{id}@{}.recurring-events", tables.schema),
    }
}

fn read_rows(tables: &Tables, events: &Table, ids: Option<&str>) -> Vec<Placed> {
    let (table, selection) = (&events.sql, selection(events, ids.is_none()));
    // A replaced occurrence that goes with its series needs no search of the rows of its UID, which may be thousands.
    let has_series = is_chosen("s.id", events, ids.is_none());
    let sql = format!(
        "SELECT e.*, coalesce(s.id, e.id), coalesce(s.ical_uid, e.ical_uid), part.is_later
         FROM {table} AS e
         LEFT JOIN {table} AS s ON s.id OPERATOR(pg_catalog.=) e.series_id AND e.original_start IS NOT NULL
         CROSS JOIN LATERAL (
           SELECT CASE WHEN coalesce(s.ical_uid, e.ical_uid) IS NOT NULL
                            AND (e.original_start IS NULL OR s.id IS NOT NULL AND NOT {has_series}) THEN EXISTS (
             SELECT FROM {table} AS p
             WHERE p.ical_uid OPERATOR(pg_catalog.=) coalesce(s.ical_uid, e.ical_uid) AND p.original_start IS NULL
               AND coalesce(recurring.utc_time(p.starts_on), recurring.utc_time(p.starts_at)) OPERATOR(pg_catalog.<)
                   coalesce(recurring.utc_time(s.starts_on), recurring.utc_time(s.starts_at),
                            recurring.utc_time(e.starts_on), recurring.utc_time(e.starts_at))) END
         ) AS part (is_later)
         WHERE {selection} ORDER BY e.id"
    );
    let columns = properties_of(events.columns.iter().map(|column| &*column.name));
    Access::Read.query(&sql, &[ids], |row| {
        let mut properties = stored_properties(row.get("ical_properties"));
        // Any other column is the application's own business.
        let imported: Vec<String> = properties.columns().map(String::from).collect();
        for (property, column) in columns.iter().filter(|(property, _)| property != "UID") {
            let was_imported = imported.iter().any(|name| name == column);
            let value =
                (was_imported || is_exported_by_name(property)).then(|| exported_value(row.get(column))).flatten();
            // Many frameworks store an empty text for none.
            if let Some(value) = value.filter(|value| was_imported || *value != ColumnValue::Text(String::new())) {
                properties.set_from_column(property, value);
            }
        }
        let (id, original_start) = (row.get("id").id().unwrap_or_default(), row.get("original_start").instant());
        let series = row.get("series_id").id().filter(|series| original_start.is_some() && *series != id);
        Placed {
            item: Item { id, event: event_of(&row).into_owned(), original_start, properties },
            uid: uid(&row, tables),
            series,
        }
    })
}

fn add_children(tables: &Tables, events: &Table, ids: Option<&str>, rows: &mut [Placed]) {
    let places: FxHashMap<String, usize> =
        rows.iter().enumerate().map(|(index, row)| (row.item.id.clone(), index)).collect();
    let mut each = |table: &str, columns: &str, add: fn(&mut Item, &Row)| {
        let (child, selection) = (tables.name(table), selection(events, ids.is_none()));
        let sql = format!(
            "SELECT e.id, {columns} FROM {} AS e, {child} AS c
             WHERE c.event_id OPERATOR(pg_catalog.=) e.id AND {selection}",
            events.sql
        );
        Access::Read.query(&sql, &[ids], |row| {
            row.at(0).id().and_then(|id| places.get(&id)).map(|&index| add(&mut rows[index].item, &row))
        });
    };
    each("event_recurrences", "c.month, c.week, c.day", |item, row| {
        item.event.patterns.push(pattern_from([1, 2, 3].map(|at| row.at(at))))
    });
    each("event_cancellations", "c.date", |item, row| item.event.cancellations.extend(row.at(1).day()));
}

fn export_ical(call: &mut Call) -> Option<Datum> {
    let (arguments, zones) = call.with_state::<ServerZones>();
    let ids = (arguments.len() > 0).then(|| {
        let ids = arguments
            .get(0)
            .elements()
            .into_iter()
            .flatten()
            .filter_map(|id| id.clone().id().or_else(|| id.printed().map(String::from)));
        serde_json::Value::from_iter(ids).to_string()
    });
    let tables = Tables::beside(None, Access::Read);
    let events = tables.extended_events(Access::Read, "export_ical");
    let mut rows = tables.reading(|| {
        let mut rows = read_rows(&tables, &events, ids.as_deref());
        add_children(&tables, &events, ids.as_deref(), &mut rows);
        rows
    });

    let series: FxHashSet<String> =
        rows.iter().filter(|row| row.item.original_start.is_none()).map(|row| row.item.id.clone()).collect();
    let mut replacements: FxHashMap<String, Vec<Item>> = FxHashMap::default();
    for row in rows.extract_if(.., |row| row.series.as_ref().is_some_and(|id| series.contains(id))) {
        replacements.entry(row.series.unwrap_or_default()).or_default().push(row.item);
    }
    rows.sort_by_key(|row| row.item.original_start.is_some());
    let mut export = Export::new(zones, session::now());
    for Placed { item, uid, .. } in rows {
        pgrx::check_for_interrupts!();
        let added = match item.original_start {
            Some(_) => export.add_replacement(&uid, &item),
            None => export.add(&uid, &item, replacements.get(&item.id).map_or(&[], Vec::as_slice)),
        };
        if let Err((id, error)) = added {
            Err::<(), _>(error).or_raise_for(|| Some(id));
        }
    }
    export.warnings.iter().for_each(|warning| warn(warning));
    Some(export.finish().datum())
}
