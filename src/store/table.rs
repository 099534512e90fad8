//! One of the application's tables as the catalog describes it, for writing to it.

use super::layout::wrong_type;
use crate::postgres::spi::{Access, quoted};
use crate::postgres::value::Kind;

#[derive(Debug)]
pub struct Column {
    pub name: String,
    /// The name, quoted for SQL.
    pub sql: String,
    pub sql_type: String,
    pub kind: Kind,
    pub is_array_of_text: bool,
    pub is_generated: bool,
    pub is_required: bool,
    pub has_default: bool,
    /// Whether a copied row takes the column's default, as for a serial, an identity or a random key.
    pub takes_default_in_copy: bool,
    pub is_in_unique_index: bool,
    /// The labels of an enum.
    pub labels: Vec<String>,
}

impl Column {
    /// Returns this date or time of the row with that alias as a `timestamp` in UTC, whatever the session's zone.
    pub fn in_utc(&self, alias: &str) -> String {
        match self.kind {
            Kind::Timestamptz => format!("pg_catalog.timezone('UTC', {alias}.{})", self.sql),
            _ => format!("{alias}.{}::pg_catalog.timestamp", self.sql),
        }
    }

    /// Returns the current time for this column. A `timestamp` column holds UTC.
    pub fn now(&self) -> &'static str {
        if self.kind == Kind::Timestamptz { "pg_catalog.now()" } else { "pg_catalog.timezone('UTC', pg_catalog.now())" }
    }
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

    /// Returns a column that the table must have.
    pub fn column(&self, name: &str) -> &Column {
        self.find(name).unwrap_or_else(|| wrong_type("events", name))
    }

    /// Returns the start of the row of `events` with that alias, be it all-day or timed, as a `timestamp` in UTC.
    pub fn start_in_utc(&self, alias: &str) -> String {
        format!("coalesce({}, {})", self.column("starts_on").in_utc(alias), self.column("starts_at").in_utc(alias))
    }

    /// Reads the columns of the table that has this name in SQL.
    pub fn describe(sql: String) -> Table {
        let columns = Access::Catalog.query(include_str!("columns.sql"), &[Some(&sql)], |row| {
            let text = |name| row.get(name).to_text().unwrap_or_default();
            let flag = |name| row.get(name).boolean() == Some(true);
            let base_type = row.get("base_type").oid().unwrap_or(pgrx::pg_sys::InvalidOid);
            Column {
                name: text("name"),
                sql: quoted(&text("name")),
                sql_type: text("type"),
                kind: Kind::of(base_type),
                is_array_of_text: Kind::of_elements(base_type) == Kind::Text,
                is_generated: flag("is_generated"),
                is_required: flag("is_required"),
                has_default: flag("has_default"),
                takes_default_in_copy: flag("takes_default_in_copy"),
                is_in_unique_index: flag("is_in_unique_index"),
                labels: row
                    .get("labels")
                    .elements()
                    .into_iter()
                    .flatten()
                    .filter_map(|label| label.to_text())
                    .collect(),
            }
        });
        Table { sql, columns }
    }
}
