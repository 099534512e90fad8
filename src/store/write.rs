//! Inserts, copies, updates and deletes rows of the application's tables, whatever columns of its own they have.

use pgrx::PgSqlErrorCode;

use super::id::Id;
use super::patch::Patch;
use super::table::{Column, Table};
use crate::postgres::error::{Failure, fail};
use crate::postgres::spi::Access;
use crate::postgres::transaction::adding_hint;

/// Where new rows get the columns that their patches do not set.
#[derive(Clone, Copy)]
pub enum OtherColumns<'a> {
    /// They get their defaults.
    Defaults,
    /// Each row of this table that has this id in this column is copied.
    CopiedFrom(&'a str, &'a Id),
    /// A required column, such as a tenant's id, takes the value of that name in the row's event, which is in this table.
    FromEvent(&'a Table),
}

impl Table {
    /// The patches of parameter 1 as the rows of a relation `n`. All have the columns of `first`.
    pub fn recordset(&self, first: &Patch) -> String {
        let typed =
            first.0.keys().map(|name| self.column(name)).map(|column| format!("{} {}", column.sql, column.sql_type));
        format!("pg_catalog.json_to_recordset($1::pg_catalog.json) AS n ({})", typed.collect::<Vec<_>>().join(", "))
    }

    /// What a new row has in `column`, or `None` for its default.
    fn value_for(&self, column: &Column, patch: &Patch, source: OtherColumns) -> Option<String> {
        let needs_value = column.is_required && !column.has_default;
        match source {
            _ if patch.0.contains_key(&column.name) => Some(format!("n.{}", column.sql)),
            _ if column.is_generated || column.takes_default_in_copy => None,
            // Django and Prisma make ids in the application.
            _ if column.name == "id" => (!column.has_default && !column.kind.is_integer())
                .then(|| format!("pg_catalog.gen_random_uuid()::{}", column.sql_type)),
            OtherColumns::CopiedFrom(..) => Some(format!("e.{}", column.sql)),
            // Rails, Django and Prisma also fill in created_at and updated_at there.
            _ if needs_value && column.kind.is_timestamp() => Some(column.now().to_owned()),
            OtherColumns::FromEvent(events) if needs_value && events.find(&column.name).is_some() => Some(format!(
                "(SELECT e.{} FROM {} AS e WHERE e.id OPERATOR(pg_catalog.=) n.event_id)",
                column.sql, events.sql
            )),
            _ => None,
        }
    }

    /// Inserts a row for each patch, or a copy of each source row, and gives the values of `returning` in order.
    /// `argument` is where the caller can pass what the application's constraints ask for.
    pub fn insert(&self, patches: &[&Patch], source: OtherColumns, returning: &str, argument: &str) -> Vec<Option<Id>> {
        let Some(first) = patches.first() else { return Vec::new() };
        let values =
            self.columns.iter().filter_map(|column| Some((&*column.sql, self.value_for(column, first, source)?)));
        let (names, values): (Vec<&str>, Vec<String>) = values.unzip();
        let (copied, id) = match source {
            OtherColumns::CopiedFrom(column, id) => {
                (format!(", {} AS e WHERE {}", self.sql, id.is_at(&format!("e.{column}"), 2)), Some(&*id.text))
            }
            _ => (String::new(), None),
        };
        let sql = format!(
            "INSERT INTO {} ({}) OVERRIDING SYSTEM VALUE SELECT {} FROM {}{copied} RETURNING {returning}",
            self.sql,
            names.join(", "),
            values.join(", "),
            self.recordset(first)
        );
        let json = Patch::json_array(patches.iter().copied());
        let insert =
            || Access::Write.query_for_list(patches.len(), &sql, &[Some(&json), id], |row| Id::of(row.only_value()));
        let inserted = adding_hint(insert, |failure| self.hint_for(failure, argument));
        if !matches!(source, OtherColumns::CopiedFrom(..)) {
            self.check_written(inserted.len(), patches.len());
        }
        inserted
    }

    /// Returns what to do about a unique or NOT NULL column that an insert has broken.
    fn hint_for(&self, failure: &Failure, argument: &str) -> Option<String> {
        let detail = failure.detail.as_deref().filter(|detail| detail.contains(")=(")).unwrap_or_default();
        let named =
            |text: &str, column: &Column| text.split(|c: char| "(), \"".contains(c)).any(|word| word == column.name);
        let (columns, advice): (Vec<&Column>, _) = match failure.code {
            PgSqlErrorCode::ERRCODE_UNIQUE_VIOLATION => {
                let key = detail.split('=').next().unwrap_or_default();
                let unique = self.columns.iter().filter(|column| column.is_in_unique_index && column.name != "id");
                (
                    unique.filter(|column| key.is_empty() || named(key, column) || key.contains(&column.sql)).collect(),
                    "a new value",
                )
            }
            PgSqlErrorCode::ERRCODE_NOT_NULL_VIOLATION => {
                (self.columns.iter().filter(|column| failure.message.contains(&column.sql)).collect(), "a value")
            }
            _ => return None,
        };
        let names: Vec<&str> = columns.iter().map(|column| &*column.sql).collect();
        let hint = match argument {
            "" => format!("Give {} of {} a default.", names.join(", "), self.sql),
            _ => format!("Pass {advice} for {} in {argument}, or give the column a default.", names.join(" or ")),
        };
        (!names.is_empty()).then_some(hint)
    }

    /// Sets the patch's columns in the `expected` rows for which `condition` holds. `parameters` are $2 and up.
    pub fn update(&self, patch: &Patch, condition: &str, parameters: &[&str], expected: usize) {
        if !patch.0.is_empty() {
            self.check_written(self.updated(patch, condition, parameters), expected);
        }
    }

    fn updated(&self, patch: &Patch, condition: &str, parameters: &[&str]) -> usize {
        let assignments: Vec<String> =
            patch.0.keys().map(|name| format!("{0} = n.{0}", self.column(name).sql)).collect();
        let sql = format!(
            "UPDATE {} AS e SET {} FROM {} WHERE {condition} RETURNING 1",
            self.sql,
            assignments.join(", "),
            self.recordset(patch)
        );
        count_rows(&sql, patch, parameters)
    }

    /// Sets the patch's columns in the row of that id.
    pub fn update_row(&self, id: &Id, patch: &Patch) {
        let condition = id.is_at("e.id", 2);
        if patch.0.is_empty() || self.updated(patch, &condition, &[&id.text]) > 0 {
            return;
        }
        // A trigger such as suppress_redundant_updates_trigger drops a write of the values that are there.
        let [old, new] = ["e", "n"].map(|row| {
            let values: Vec<String> = patch.0.keys().map(|name| format!("{row}.{}", self.column(name).sql)).collect();
            format!("ROW({})::pg_catalog.text", values.join(", "))
        });
        let sql = format!(
            "SELECT FROM {} AS e, {} WHERE {condition} AND {old} OPERATOR(pg_catalog.=) {new} FOR UPDATE OF e",
            self.sql,
            self.recordset(patch)
        );
        self.check_written(count_rows(&sql, patch, &[&id.text]), 1);
    }

    /// Deletes the `expected` rows for which `condition` holds.
    pub fn delete(&self, condition: &str, parameters: &[&str], expected: usize) {
        if expected > 0 {
            let parameters: Vec<Option<&str>> = parameters.iter().copied().map(Some).collect();
            let sql = format!("DELETE FROM {} AS e WHERE {condition} RETURNING 1", self.sql);
            self.check_written(Access::Write.query_for_list(expected, &sql, &parameters, |_| ()).len(), expected);
        }
    }

    /// Fails if fewer rows were written than expected. Row-level security and triggers skip rows silently, and half an
    /// edit must not be committed.
    pub fn check_written(&self, written: usize, expected: usize) {
        if written < expected {
            let message = format!("permission denied to change a row of {}", self.sql);
            fail(
                PgSqlErrorCode::ERRCODE_INSUFFICIENT_PRIVILEGE,
                message,
                Some("A row-level security policy or a trigger is in the way."),
            );
        }
    }
}

/// The number of rows that a statement gives, with the patch for parameter 1.
fn count_rows(sql: &str, patch: &Patch, parameters: &[&str]) -> usize {
    let json = Patch::json_array([patch]);
    let parameters: Vec<Option<&str>> = [&*json].into_iter().chain(parameters.iter().copied()).map(Some).collect();
    Access::Write.query(sql, &parameters, |_| ()).len()
}

/// Returns the condition that a column of the row `e` is among the dates in a parameter, a JSON array of [`day_text`].
///
/// [`day_text`]: super::patch::day_text
pub fn is_among_days(column: &Column, parameter: usize) -> String {
    let time = column.in_utc("e");
    format!(
        "{time}::pg_catalog.date OPERATOR(pg_catalog.=) \
         ANY (SELECT pg_catalog.json_array_elements_text(${parameter}::pg_catalog.json)::pg_catalog.date)"
    )
}
