//! Inserts, copies, updates and deletes rows of the application's tables, whatever columns of its own they have.

use pgrx::PgSqlErrorCode;

use super::id::EventId;
use super::patch::Patch;
use super::table::{Column, Table};
use crate::postgres::error::{Failure, fail};
use crate::postgres::spi::Access;
use crate::postgres::transaction::with_error_hint;

/// The `returning` of [`Table::insert`] for rows whose ids are not needed.
pub const NO_ID: &str = "NULL::pg_catalog.text";

/// Where new rows get the columns that their patches do not set.
#[derive(Clone, Copy)]
pub enum OtherColumns<'a> {
    /// They get their defaults.
    Defaults,
    /// They are copied: there is one new row for each row of the same table that has `id` in `column`.
    CopiedFrom { column: &'a str, id: &'a EventId },
    /// A required column, such as a tenant's id, is copied from the column of the same name in the row's event. The
    /// field is the table `events`.
    FromEvent(&'a Table),
}

impl Table {
    /// Returns a FROM item `n` with a row for each patch in `$1`. All of them must have the columns of `first`.
    pub fn recordset(&self, first: &Patch) -> String {
        let typed = first
            .columns
            .keys()
            .map(|name| self.column(name))
            .map(|column| format!("{} {}", column.sql_name, column.sql_type));
        format!("pg_catalog.json_to_recordset($1::pg_catalog.json) AS n ({})", typed.collect::<Vec<_>>().join(", "))
    }

    /// Returns the SQL for the value of `column` in a new row, or `None` for its default.
    fn insert_value_sql(&self, column: &Column, patch: &Patch, source: OtherColumns) -> Option<String> {
        let needs_value = column.is_required && !column.has_default;
        match source {
            _ if patch.columns.contains_key(&column.name) => Some(format!("n.{}", column.sql_name)),
            _ if column.is_generated || column.takes_default_in_copy => None,
            // Django and Prisma make ids in the application.
            _ if column.name == "id" => (!column.has_default && !column.kind.is_integer())
                .then(|| format!("pg_catalog.gen_random_uuid()::{}", column.sql_type)),
            OtherColumns::CopiedFrom { .. } => Some(format!("e.{}", column.sql_name)),
            // Rails, Django and Prisma also set created_at and updated_at in the application.
            _ if needs_value && column.kind.is_timestamp() => Some(column.now().to_owned()),
            OtherColumns::FromEvent(events) if needs_value && events.find(&column.name).is_some() => Some(format!(
                "(SELECT e.{} FROM {} AS e WHERE e.id OPERATOR(pg_catalog.=) n.event_id)",
                column.sql_name, events.sql_name
            )),
            _ => None,
        }
    }

    /// Returns the value of `returning` for each new row, in order. One row is inserted for each patch, or for each row
    /// that is copied.
    ///
    /// `argument` names the SQL argument, if there is one, in which the user can pass a value that a constraint needs.
    /// It is for the hint of an error.
    pub fn insert(
        &self,
        patches: &[&Patch],
        source: OtherColumns,
        returning: &str,
        argument: Option<&str>,
    ) -> Vec<Option<EventId>> {
        let Some(first) = patches.first() else { return Vec::new() };
        let values = self
            .columns
            .iter()
            .filter_map(|column| Some((&*column.sql_name, self.insert_value_sql(column, first, source)?)));
        let (names, values): (Vec<&str>, Vec<String>) = values.unzip();
        let (source_rows, id) = match source {
            OtherColumns::CopiedFrom { column, id } => (
                format!(", {} AS e WHERE {}", self.sql_name, id.sql_equals_parameter(&format!("e.{column}"), 2)),
                Some(&*id.text),
            ),
            _ => (String::new(), None),
        };
        let sql = format!(
            "INSERT INTO {} ({}) OVERRIDING SYSTEM VALUE SELECT {} FROM {}{source_rows} RETURNING {returning}",
            self.sql_name,
            names.join(", "),
            values.join(", "),
            self.recordset(first)
        );
        let json = Patch::json_array(patches.iter().copied());
        let insert = || {
            Access::Write.query_for_list(patches.len(), &sql, &[Some(&json), id], |row| EventId::of(row.only_value()))
        };
        let inserted = with_error_hint(insert, |failure| self.hint_for(failure, argument));
        if !matches!(source, OtherColumns::CopiedFrom { .. }) {
            self.check_written(inserted.len(), patches.len());
        }
        inserted
    }

    /// Returns a hint for an insert that has violated a unique or NOT NULL constraint.
    fn hint_for(&self, failure: &Failure, argument: Option<&str>) -> Option<String> {
        // The detail of a unique violation reads: Key (slug)=(review) already exists.
        let detail = failure.detail.as_deref().filter(|detail| detail.contains(")=(")).unwrap_or_default();
        let mentions =
            |text: &str, column: &Column| text.split(|c: char| "(), \"".contains(c)).any(|word| word == column.name);
        let (columns, advice): (Vec<&Column>, _) = match failure.code {
            PgSqlErrorCode::ERRCODE_UNIQUE_VIOLATION => {
                let key = detail.split('=').next().unwrap_or_default();
                let unique = self.columns.iter().filter(|column| column.is_in_unique_index && column.name != "id");
                (
                    unique
                        .filter(|column| key.is_empty() || mentions(key, column) || key.contains(&column.sql_name))
                        .collect(),
                    "a new value",
                )
            }
            PgSqlErrorCode::ERRCODE_NOT_NULL_VIOLATION => {
                (self.columns.iter().filter(|column| failure.message.contains(&column.sql_name)).collect(), "a value")
            }
            _ => return None,
        };
        let names: Vec<&str> = columns.iter().map(|column| &*column.sql_name).collect();
        let hint = match argument {
            None => format!("Give {} of {} a default.", names.join(", "), self.sql_name),
            Some(argument) => {
                format!("Pass {advice} for {} in {argument}, or give the column a default.", names.join(" or "))
            }
        };
        (!names.is_empty()).then_some(hint)
    }

    /// Sets the patch's columns in the `expected` rows for which `condition` holds. In `condition` the table is `e`,
    /// and `parameters` are `$2` and up.
    pub fn update(&self, patch: &Patch, condition: &str, parameters: &[&str], expected: usize) {
        if !patch.columns.is_empty() {
            self.check_written(self.update_and_count(patch, condition, parameters), expected);
        }
    }

    /// Returns the number of rows that the update has written.
    fn update_and_count(&self, patch: &Patch, condition: &str, parameters: &[&str]) -> usize {
        let assignments: Vec<String> =
            patch.columns.keys().map(|name| format!("{0} = n.{0}", self.column(name).sql_name)).collect();
        let sql = format!(
            "UPDATE {} AS e SET {} FROM {} WHERE {condition} RETURNING 1",
            self.sql_name,
            assignments.join(", "),
            self.recordset(patch)
        );
        count_rows(&sql, patch, parameters)
    }

    /// Sets the patch's columns in the row of that id.
    pub fn update_row(&self, id: &EventId, patch: &Patch) {
        let condition = id.sql_equals_parameter("e.id", 2);
        if patch.columns.is_empty() || self.update_and_count(patch, &condition, &[&id.text]) > 0 {
            return;
        }
        // A trigger such as suppress_redundant_updates_trigger skips an update that changes nothing. That is
        // no error if the row has the new values already.
        let [old, new] = ["e", "n"].map(|row| {
            let values: Vec<String> =
                patch.columns.keys().map(|name| format!("{row}.{}", self.column(name).sql_name)).collect();
            format!("ROW({})::pg_catalog.text", values.join(", "))
        });
        let sql = format!(
            "SELECT FROM {} AS e, {} WHERE {condition} AND {old} OPERATOR(pg_catalog.=) {new} FOR UPDATE OF e",
            self.sql_name,
            self.recordset(patch)
        );
        self.check_written(count_rows(&sql, patch, &[&id.text]), 1);
    }

    /// Deletes the `expected` rows for which `condition` holds.
    pub fn delete(&self, condition: &str, parameters: &[&str], expected: usize) {
        if expected > 0 {
            let parameters: Vec<Option<&str>> = parameters.iter().copied().map(Some).collect();
            let sql = format!("DELETE FROM {} AS e WHERE {condition} RETURNING 1", self.sql_name);
            self.check_written(Access::Write.query_for_list(expected, &sql, &parameters, |_| ()).len(), expected);
        }
    }

    /// Fails if fewer rows were written than expected. Row-level security and triggers skip rows silently, and half an
    /// edit must not be committed.
    pub fn check_written(&self, written: usize, expected: usize) {
        if written < expected {
            let message = format!("permission denied to change a row of {}", self.sql_name);
            fail(
                PgSqlErrorCode::ERRCODE_INSUFFICIENT_PRIVILEGE,
                message,
                Some("A row-level security policy or a trigger is in the way."),
            );
        }
    }
}

/// Returns the number of rows that a statement gives, with the patch as `$1` and `parameters` after it.
fn count_rows(sql: &str, patch: &Patch, parameters: &[&str]) -> usize {
    let json = Patch::json_array([patch]);
    let parameters: Vec<Option<&str>> = [&*json].into_iter().chain(parameters.iter().copied()).map(Some).collect();
    Access::Write.query(sql, &parameters, |_| ()).len()
}

/// Returns the SQL condition that a column of the row `e` is among the dates in a parameter, a JSON array of
/// [`day_text`].
///
/// [`day_text`]: super::patch::day_text
pub fn sql_is_among_days(column: &Column, parameter: usize) -> String {
    let time = column.in_utc("e");
    format!(
        "{time}::pg_catalog.date OPERATOR(pg_catalog.=) \
         ANY (SELECT pg_catalog.json_array_elements_text(${parameter}::pg_catalog.json)::pg_catalog.date)"
    )
}
