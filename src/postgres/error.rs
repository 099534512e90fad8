//! The one place where an error of the engine becomes one of PostgreSQL.

use engine::{Fault, FaultKind};
use pgrx::pg_sys::panic::ErrorReport;
use pgrx::{PgLogLevel, PgSqlErrorCode};

use super::session::printable;

fn report(level: PgLogLevel, code: PgSqlErrorCode, message: &str, hint: Option<&str>) {
    let report = ErrorReport::new(code, printable(message), "recurring_events");
    match hint {
        Some(hint) => report.set_hint(printable(hint)).report(level),
        None => report.report(level),
    }
}

/// Ends the statement with an error.
#[cold]
pub fn fail(code: PgSqlErrorCode, message: impl AsRef<str>, hint: Option<&str>) -> ! {
    report(PgLogLevel::ERROR, code, message.as_ref(), hint);
    unreachable!("an ERROR does not return")
}

#[cold]
fn raise(fault: &dyn Fault, message: String) -> ! {
    let code = match fault.kind() {
        FaultKind::Syntax => PgSqlErrorCode::ERRCODE_INVALID_TEXT_REPRESENTATION,
        FaultKind::Value => PgSqlErrorCode::ERRCODE_INVALID_PARAMETER_VALUE,
        FaultKind::Range => PgSqlErrorCode::ERRCODE_DATETIME_FIELD_OVERFLOW,
        FaultKind::Limit => PgSqlErrorCode::ERRCODE_PROGRAM_LIMIT_EXCEEDED,
    };
    fail(code, message, fault.hint().as_deref())
}

/// Unwraps a result of the engine, or ends the statement with its error.
pub trait OrRaise<T> {
    fn or_raise(self) -> T;
    /// The error names the event whose id `id` gives.
    fn or_raise_for(self, id: impl FnOnce() -> Option<String>) -> T;
}

impl<T, E: Fault> OrRaise<T> for Result<T, E> {
    #[inline]
    fn or_raise(self) -> T {
        self.or_raise_for(|| None)
    }

    #[inline]
    fn or_raise_for(self, id: impl FnOnce() -> Option<String>) -> T {
        self.unwrap_or_else(|fault| {
            raise(&fault, id().map_or_else(|| fault.to_string(), |id| format!("event {id}: {fault}")))
        })
    }
}
