//! The ids of events, which are integers, UUIDs or texts, as the application has chosen.

use crate::postgres::value::{Kind, Value};

/// A type in which SQL can compare an id with any column that holds such ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IdType {
    Integer,
    Uuid,
    Text,
}

impl IdType {
    pub fn of_column(kind: Kind) -> IdType {
        match kind {
            _ if kind.is_integer() => IdType::Integer,
            Kind::Uuid => IdType::Uuid,
            _ => IdType::Text,
        }
    }

    fn sql_type(self) -> &'static str {
        match self {
            IdType::Integer => "pg_catalog.int8",
            IdType::Uuid => "pg_catalog.uuid",
            IdType::Text => "pg_catalog.text",
        }
    }

    /// Returns the SQL condition that `column` equals one of the ids in `$1`, which [`ids_as_json`] has made.
    pub fn sql_is_among(self, column: &str) -> String {
        let ids = format!("SELECT pg_catalog.json_array_elements_text($1::pg_catalog.json)::{}", self.sql_type());
        format!("{column} OPERATOR(pg_catalog.=) ANY (ARRAY({ids}))")
    }
}

/// Returns ids as the parameter of [`IdType::sql_is_among`].
pub fn ids_as_json<'a>(ids: impl Iterator<Item = &'a str>) -> String {
    serde_json::Value::from_iter(ids).to_string()
}

/// An event's id.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct EventId {
    pub text: String,
    pub id_type: IdType,
}

impl EventId {
    pub fn of(value: Value) -> Option<EventId> {
        let id_type = match value {
            Value::Integer(_) => IdType::Integer,
            Value::Uuid(_) => IdType::Uuid,
            _ => IdType::Text,
        };
        Some(EventId { text: value.to_text()?, id_type })
    }

    /// Returns the SQL condition that `column` equals this id, which the caller passes as `$1`.
    pub fn sql_equals(&self, column: &str) -> String {
        self.sql_equals_parameter(column, 1)
    }

    /// Returns the SQL condition that `column` equals this id, which the caller passes as the parameter of that number.
    pub fn sql_equals_parameter(&self, column: &str, parameter: usize) -> String {
        format!("{column} OPERATOR(pg_catalog.=) ${parameter}::{}", self.id_type.sql_type())
    }
}
