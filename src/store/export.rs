//! Reads rows of `events` for an export, one series at a time, so that little but the file itself is in memory.

use std::sync::Arc;

use engine::event::RecurrenceRow;
use engine::formats::ical::export::{BadRow, Column, Export, Item};
use engine::{Day, excerpt};
use rustc_hash::FxHashMap;

use super::id::{IdType, ids_as_json};
use super::layout::{BOOKKEEPING_COLUMNS, EVENT_COLUMNS};
use super::properties::{properties_of, to_column_value};
use super::read::{cancellation_from, event_of, recurrence_row_of};
use super::table::Table;
use super::tables::Tables;
use crate::postgres::cursor::{for_each_row, read_each_row};
use crate::postgres::error::{OrRaise, refuse};
use crate::postgres::row::Row;
use crate::postgres::spi::{Access, quoted};

/// The rows that a call exports.
struct ExportSelection<'a> {
    tables: &'a Tables,
    events: &'a Table,
    /// The ids that the caller asks for, as a JSON array, which is parameter 1 of each query. `None` is all.
    ids: Option<&'a str>,
}

/// The recurrence rows and the cancellations of one event.
#[derive(Clone, Default)]
struct SideRows {
    recurrence_rows: Vec<RecurrenceRow>,
    cancellations: Vec<Day>,
}

/// A series with its replacements, or a replacement by itself if its series is not exported.
struct SeriesGroup {
    uid: String,
    head: Item,
    replacements: Vec<Item>,
}

/// One of the application's columns, and the property as which it may be exported.
struct ExportedColumn {
    name: Arc<str>,
    property: Arc<str>,
    is_requested: bool,
}

/// Returns the columns that are named after a property. Any other among those that the caller has `requested` is an error.
fn exported_columns(events: &Table, requested: &[&str]) -> Vec<ExportedColumn> {
    let mut named = properties_of(events.columns.iter().map(|column| &*column.name));
    named.retain(|(property, _)| property != "UID");
    if let Some(other) = requested.iter().find(|other| !named.iter().any(|(_, name)| name == *other)) {
        let shown = excerpt(other);
        match events.find(other) {
            None => refuse(
                format!("column \"{shown}\" in columns does not exist in {}", events.sql_name),
                "Pass exact column names.",
            ),
            Some(_) => refuse(
                format!("column \"{shown}\" in columns is not named after a property"),
                "A column such as comment is exported as COMMENT, and one such as x_room as X-ROOM.",
            ),
        }
    }
    let column = |(property, name): (String, &str)| ExportedColumn {
        name: name.into(),
        property: property.into(),
        is_requested: requested.contains(&name),
    };
    named.into_iter().map(column).collect()
}

impl ExportSelection<'_> {
    /// Returns the SQL condition that the row with this alias is exported: it is asked for, or its series is.
    fn sql_is_exported(&self, alias: &str) -> String {
        if self.ids.is_none() {
            return "true".into();
        }
        let is_wanted =
            |column| IdType::of_column(self.events.column("id").kind).sql_is_among(&format!("{alias}.{column}"));
        format!("({} OR {})", is_wanted("id"), is_wanted("series_id"))
    }

    /// Returns the rows of the two side tables by the id of their event.
    fn side_rows(&self) -> FxHashMap<String, SideRows> {
        let mut by_event: FxHashMap<String, SideRows> = FxHashMap::default();
        let mut read = |table: &str, columns: &str, add: fn(&mut SideRows, &Row)| {
            let sql = format!(
                "SELECT e.id, {columns} FROM {} AS e, {} AS c WHERE c.event_id OPERATOR(pg_catalog.=) e.id AND {}",
                self.events.sql_name,
                self.tables.name(table),
                self.sql_is_exported("e")
            );
            for_each_row(&sql, self.ids, |row| {
                add(by_event.entry(row.get("id").to_text().unwrap_or_default()).or_default(), &row);
            });
        };
        read("event_recurrences", "c.month, c.week, c.day", |side_rows, row| {
            side_rows.recurrence_rows.push(recurrence_row_of(row));
        });
        read("event_cancellations", "c.date", |side_rows, row| {
            side_rows.cancellations.extend(cancellation_from(row.get("date")));
        });
        by_event
    }

    /// Returns the query for the rows, in the order of the file: each series before its replacements, and last the
    /// replacements whose series is not exported. It reads no column that is not exported, which may be large.
    fn events_query(&self, property_columns: &[ExportedColumn]) -> String {
        let table = &self.events.sql_name;
        // `e` is the row, `s` its series if it is a replacement, and `p` another part of the same split series.
        let part_start = self.events.start_in_utc("p");
        let series_start = self.events.start_in_utc("s");
        let own_start = self.events.start_in_utc("e");
        let of_extension =
            BOOKKEEPING_COLUMNS.into_iter().chain(EVENT_COLUMNS).map(|name| format!("e.{}", quoted(name)));
        // A column of a type that no property has, such as a numeric price, is exported as its text if it is asked for.
        let of_properties = property_columns.iter().map(|exported| {
            let column = self.events.column(&exported.name);
            let has_no_property_type = !column.can_hold_a_property();
            let cast = if exported.is_requested && has_no_property_type { "::pg_catalog.text" } else { "" };
            format!("e.{0}{cast} AS {0}", column.sql_name)
        });
        let columns = of_extension.chain(of_properties).collect::<Vec<_>>().join(", ");
        let goes_with_series =
            format!("(s.id IS NOT NULL AND s.original_start IS NULL AND {} IS TRUE)", self.sql_is_exported("s"));
        // The parts of a split series share their `ical_uid`, so that an import finds them all. In a file each needs a
        // UID of its own, so `is_later_part` marks all but the first. A replacement that goes with its series needs no
        // search of the rows of its UID, which may be thousands.
        format!(
            "SELECT {columns}, {goes_with_series} AS goes_with_series, coalesce(s.id, e.id) AS id_of_series,
                    coalesce(s.ical_uid, e.ical_uid) AS uid_of_series,
                    CASE WHEN coalesce(s.ical_uid, e.ical_uid) IS NOT NULL
                              AND (e.original_start IS NULL OR s.id IS NOT NULL AND NOT {goes_with_series}) \
                    THEN EXISTS (
                      SELECT FROM {table} AS p
                      WHERE p.ical_uid OPERATOR(pg_catalog.=) coalesce(s.ical_uid, e.ical_uid) \
                        AND p.original_start IS NULL
                        AND {part_start} OPERATOR(pg_catalog.<) coalesce({series_start}, {own_start}))
                    END AS is_later_part
             FROM {table} AS e
             LEFT JOIN {table} AS s ON s.id OPERATOR(pg_catalog.=) e.series_id AND e.original_start IS NOT NULL
             WHERE {}
             ORDER BY e.original_start IS NOT NULL AND NOT {goes_with_series},
                      CASE WHEN {goes_with_series} THEN s.id ELSE e.id END, {goes_with_series}, e.id",
            self.sql_is_exported("e")
        )
    }

    /// Returns the UID of a row's series: its `ical_uid`, with its id in front for a later part of a split series.
    /// Without an `ical_uid` it is like `7@public.recurring-events`.
    fn uid_of(&self, row: &Row) -> String {
        let id = row.get("id_of_series").to_text().unwrap_or_default();
        match row.get("uid_of_series").text().filter(|uid| !uid.trim().is_empty()) {
            Some(uid) if row.get("is_later_part").boolean() == Some(true) => format!("{id}-{uid}"),
            Some(uid) => uid.to_owned(),
            None => format!("{id}@{}.recurring-events", self.tables.schema),
        }
    }

    /// Calls `add` with each group, in the order of the file.
    fn for_each_group(&self, property_columns: &[ExportedColumn], mut add: impl FnMut(SeriesGroup)) {
        let side_rows = self.side_rows();
        let mut open_group: Option<SeriesGroup> = None;
        let read = |row: Row| {
            let goes_with_series = row.get("goes_with_series").boolean() == Some(true);
            (self.uid_of(&row), goes_with_series, item_of(&row, property_columns, &side_rows))
        };
        read_each_row(&self.events_query(property_columns), self.ids, read, |(uid, goes_with_series, item)| {
            if let Some(group) = open_group.take_if(|_| !goes_with_series) {
                add(group);
            }
            match &mut open_group {
                Some(group) => group.replacements.push(item),
                None => open_group = Some(SeriesGroup { uid, head: item, replacements: Vec::new() }),
            }
        });
        open_group.into_iter().for_each(add);
    }
}

fn item_of(row: &Row, property_columns: &[ExportedColumn], side_rows: &FxHashMap<String, SideRows>) -> Item {
    let id = row.get("id").to_text().unwrap_or_default();
    let mut event = event_of(row).into_owned();
    let SideRows { recurrence_rows, cancellations } = side_rows.get(&id).cloned().unwrap_or_default();
    event.recurrence_rows = recurrence_rows;
    event.cancellations = cancellations;
    let columns = property_columns.iter().filter_map(|ExportedColumn { name, property, is_requested }| {
        let value = to_column_value(row.get(name))?;
        Some(Column { name: name.clone(), property: property.clone(), value, is_requested: *is_requested })
    });
    Item {
        id,
        event,
        schedule: None,
        original_start: row.get("original_start").instant(),
        properties: row.get("ical_properties").printed().map(String::from),
        columns: columns.collect(),
    }
}

/// Adds to `export` the events on the caller's `search_path` that have these ids, or else all of them. `columns`
/// names those of the application's that are exported beside the usual ones.
pub fn export_events(export: &mut Export, ids: Option<&[String]>, columns: &[&str]) {
    let ids = ids.map(|ids| ids_as_json(ids.iter().map(String::as_str)));
    let tables = Tables::lock(None, Access::Read);
    let events = tables.extended_events("export_ical");
    let selection = ExportSelection { tables: &tables, events: &events, ids: ids.as_deref() };
    tables.with_read_snapshot(|| {
        selection.for_each_group(&exported_columns(&events, columns), |SeriesGroup { uid, head, replacements }| {
            let added = match head.original_start {
                Some(_) => export.add_replacement(&uid, &head),
                None => export.add(&uid, &head, &replacements),
            };
            if let Err(BadRow { id, error }) = added {
                Err::<(), _>(error).or_raise_for_event(|| Some(id));
            }
        });
    });
}
