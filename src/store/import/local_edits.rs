//! Finds the rows whose properties the application has changed since an import wrote them.

use engine::formats::ical::Properties;
use engine::formats::ical::import::Digest;
use rustc_hash::FxHashMap;

use super::load::StoredEvent;
use crate::postgres::cursor::for_each_row;
use crate::postgres::transaction::with_latest_snapshot;
use crate::store::id::{EventId, ids_as_json};
use crate::store::properties::PropertyColumns;
use crate::store::table::Table;

/// Sets `has_edited_content` and `own_columns` for the rows of these events, which must be locked. The properties may be
/// megabytes, so the rows are read one at a time.
pub fn find_local_edits(events: &Table, columns: &PropertyColumns, stored: Vec<&mut StoredEvent>) {
    let mut by_id: FxHashMap<EventId, (Digest, &mut bool, &mut Vec<String>)> = FxHashMap::default();
    for StoredEvent { rows, ids, own_columns, .. } in stored {
        own_columns.resize(rows.len(), Vec::new());
        by_id.extend(ids.iter().zip(rows).zip(own_columns).filter_map(|((id, row), own_columns)| {
            Some((id.clone(), (row.notes.record.content?, &mut row.has_edited_content, own_columns)))
        }));
    }
    let Some(first) = by_id.keys().next() else { return };
    let names: String = columns.all().map(|column| format!(", {}", column.sql_name)).collect();
    let condition = first.id_type.sql_is_among("id");
    let sql = format!("SELECT id, ical_properties{names} FROM {} WHERE {condition}", events.sql_name);
    let ids = ids_as_json(by_id.keys().map(|id| &*id.text));
    with_latest_snapshot(|| {
        for_each_row(&sql, Some(&ids), |row| {
            let Some((imported, is_edited, own_columns)) = EventId::of(row.get("id")).and_then(|id| by_id.remove(&id))
            else {
                return;
            };
            let json = row.get("ical_properties").printed().and_then(|text| serde_json::from_str(text).ok());
            let properties = Properties(json.unwrap_or_default());
            let values = columns.values_in(&row);
            let has_other_digest = imported != columns.content_digest(&properties, &values);
            let is_own = |name: &String, json: &String| {
                let is_automatic = columns.find(name).is_none_or(|it| it.has_default || it.kind.is_timestamp());
                !is_automatic && json != "\"\"" && !properties.columns().any(|filled| filled == name)
            };
            own_columns
                .extend(values.columns.into_iter().filter(|(name, json)| is_own(name, json)).map(|(name, _)| name));
            // A column that is newer than the import may hold the application's value for a property that the file gave.
            let is_in_file = |name: &String| columns.property_of(name).and_then(|it| properties.get(it)).is_some();
            *is_edited = has_other_digest || own_columns.iter().any(is_in_file);
        });
    });
}
