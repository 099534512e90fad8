//! One of the application's tables as the catalog describes it, for writing to it.

use pgrx::PgSqlErrorCode;

use super::Tables;
use crate::postgres::error::fail;
use crate::postgres::spi::{Access, quoted};

#[derive(Debug)]
pub struct Column {
    pub name: String,
    /// The name, quoted for SQL.
    pub sql: String,
    pub sql_type: String,
    /// The family of its type, such as `text`, `integer` or `timestamp`.
    pub kind: String,
    pub is_generated: bool,
    pub is_required: bool,
    pub has_default: bool,
    /// Whether its default gives each row a value of its own, as that of an identity, a serial or a random key does.
    pub is_own_to_row: bool,
    pub is_in_unique_index: bool,
    /// The labels of an enum.
    pub labels: Vec<String>,
}

pub struct Table {
    /// The name, qualified and quoted for SQL.
    pub sql: String,
    pub columns: Vec<Column>,
}

impl Table {
    pub fn find(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }

    /// A column that every fitting table has.
    pub fn column(&self, name: &str) -> &Column {
        self.find(name).unwrap_or_else(|| super::wrong_type(name))
    }
}

impl Tables {
    /// Describes one of the tables as it is now. It is locked, so it stays so.
    pub fn table(&self, name: &str) -> Table {
        let sql = self.name(name);
        let columns = Access::Catalog.query(include_str!("columns.sql"), &[Some(&sql)], |row| {
            let text = |name| row.get(name).id().unwrap_or_default();
            let flag = |name| row.get(name).boolean() == Some(true);
            Column {
                name: text("name"),
                sql: quoted(&text("name")),
                sql_type: text("type"),
                kind: text("kind"),
                is_generated: flag("is_generated"),
                is_required: flag("is_required"),
                has_default: flag("has_default"),
                is_own_to_row: flag("is_own_to_row"),
                is_in_unique_index: flag("is_in_unique_index"),
                labels: row.get("labels").elements().into_iter().flatten().filter_map(|label| label.id()).collect(),
            }
        });
        Table { sql, columns }
    }

    /// `events`, for a feature that needs its extended columns.
    pub fn extended_events(&self, feature: &str) -> Table {
        let table = self.table("events");
        let has = |name, kind| table.find(name).is_some_and(|column| column.kind == kind);
        let is_extended = has("recurrence", "text") && has("original_start", "timestamp") && has("ical_uid", "text");
        if !(is_extended && has("ical_properties", "jsonb") && table.find("series_id").is_some()) {
            fail(
                PgSqlErrorCode::ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                format!("{feature} needs the extended columns, which {} lacks", table.sql),
                Some("Add them with SELECT recurring.extend_tables()."),
            );
        }
        table
    }
}
