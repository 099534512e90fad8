//! One of the application's tables as the catalog describes it, for writing to it.

use super::layout::raise_bad_column;
use crate::postgres::spi::{Access, quoted};
use crate::postgres::value::Kind;

#[derive(Debug)]
pub struct Column {
    pub name: String,
    /// The name, quoted for SQL.
    pub sql_name: String,
    /// The type as a cast writes it, such as `character varying(80)`.
    pub sql_type: String,
    pub kind: Kind,
    pub is_array_of_text: bool,
    pub is_generated: bool,
    /// Whether the column or its domain is NOT NULL.
    pub is_required: bool,
    pub has_default: bool,
    /// Whether a copied row takes the column's default, as for a serial, an identity or a random key.
    pub takes_default_in_copy: bool,
    pub is_in_unique_index: bool,
    /// The labels of an enum.
    pub labels: Vec<String>,
}

impl Column {
    /// Returns the SQL for this column of the row `alias` as a `timestamp` in UTC, whatever the session's zone.
    pub fn in_utc(&self, alias: &str) -> String {
        match self.kind {
            Kind::Timestamptz => format!("pg_catalog.timezone('UTC', {alias}.{})", self.sql_name),
            _ => format!("{alias}.{}::pg_catalog.timestamp", self.sql_name),
        }
    }

    /// Whether its type is one into which an import puts the value of a property.
    pub fn can_hold_a_property(&self) -> bool {
        let Column { kind, is_array_of_text, .. } = *self;
        kind.is_text() || kind.is_integer() || kind.is_timestamp() || kind == Kind::Enum || is_array_of_text
    }

    /// Returns the SQL for the current time in this column's type. A `timestamp` column holds UTC.
    pub fn now(&self) -> &'static str {
        if self.kind == Kind::Timestamptz { "pg_catalog.now()" } else { "pg_catalog.timezone('UTC', pg_catalog.now())" }
    }
}

pub struct Table {
    /// The name, qualified and quoted for SQL.
    pub sql_name: String,
    pub columns: Vec<Column>,
}

impl Table {
    pub fn find(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }

    /// Returns a column that the table must have.
    pub fn column(&self, name: &str) -> &Column {
        self.find(name).unwrap_or_else(|| raise_bad_column(&self.sql_name, name))
    }

    /// Returns the SQL for the start of the event `alias`, all-day or timed, as a `timestamp` in UTC.
    pub fn start_in_utc(&self, alias: &str) -> String {
        format!("coalesce({}, {})", self.column("starts_on").in_utc(alias), self.column("starts_at").in_utc(alias))
    }

    /// Returns the table of that name, with its columns as the catalog has them now.
    pub fn describe(sql_name: String) -> Table {
        let columns = Access::Catalog.query(include_str!("columns.sql"), &[Some(&sql_name)], |row| {
            let text = |name| row.get(name).to_text().unwrap_or_default();
            let flag = |name| row.get(name).boolean() == Some(true);
            let base_type = row.get("base_type").oid().unwrap_or(pgrx::pg_sys::InvalidOid);
            Column {
                name: text("name"),
                sql_name: quoted(&text("name")),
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
        Table { sql_name, columns }
    }
}
