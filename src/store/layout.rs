//! The columns that the tables are expected to have.

use pgrx::PgSqlErrorCode;

use crate::postgres::error::fail;
use crate::postgres::value::Kind;

/// The columns of `events` that say when an event occurs, in the order in which functions take them.
pub const EVENT_COLUMNS: [&str; 10] = [
    "starts_on",
    "ends_on",
    "starts_at",
    "ends_at",
    "frequency",
    "separation",
    "count",
    "until",
    "timezone_name",
    "recurrence",
];

/// The other columns of `events` that the extension fills in. All the rest are the application's own.
pub const BOOKKEEPING_COLUMNS: [&str; 5] = ["id", "series_id", "original_start", "ical_uid", "ical_properties"];

/// The columns of `event_recurrences` and `event_cancellations` that the extension reads.
pub const SIDE_TABLE_COLUMNS: [&str; 5] = ["event_id", "month", "week", "day", "date"];

/// Whether `events` has all five extended columns, which rules, editing and iCalendar files need.
///
/// `kind_of` gives the kind of a column, if there is one of that name. SQL asks through
/// `recurring_internal.is_extended`.
pub fn is_extended(kind_of: impl Fn(&str) -> Option<Kind>) -> bool {
    kind_of("recurrence").is_some_and(Kind::is_text)
        && kind_of("series_id").is_some()
        && kind_of("original_start").is_some_and(Kind::is_timestamp)
        && kind_of("ical_uid").is_some_and(Kind::is_text)
        && kind_of("ical_properties") == Some(Kind::Jsonb)
}

/// Ends the statement because a column is missing or has an unsupported type.
pub fn raise_bad_column(table: &str, column: &str) -> ! {
    let message = format!("column \"{column}\" of {table} is missing, or has a type that recurring_events cannot read");
    fail(PgSqlErrorCode::ERRCODE_DATATYPE_MISMATCH, message, Some("recurring.setup() says what the table needs."))
}
