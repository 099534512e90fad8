//! The one place where an error of the engine becomes one of PostgreSQL.

use std::any::Any;

use engine::{Fault, FaultKind};
use pgrx::pg_sys::panic::CaughtError;
use pgrx::{PgSqlErrorCode, pg_sys};

use super::session::c_string;

/// An error on its way out. It unwinds to where SQL called us, and is reported from there.
///
/// pgrx would report it too, but as UTF-8, whatever the database's encoding.
#[derive(Clone, Debug)]
pub struct Failure {
    pub code: PgSqlErrorCode,
    pub message: String,
    pub detail: Option<String>,
    pub hint: Option<String>,
}

impl Failure {
    /// What an unwinding carries, if it is an error of ours or of the server's.
    pub fn of(payload: &(dyn Any + Send)) -> Option<Failure> {
        let Some(CaughtError::PostgresError(report)) = payload.downcast_ref() else {
            return payload.downcast_ref().cloned();
        };
        let (detail, hint) = (report.detail().map(String::from), report.hint().map(String::from));
        Some(Failure { code: report.sql_error_code(), message: report.message().to_owned(), detail, hint })
    }

    /// As the server takes it, in the server's memory.
    pub(super) fn data(&self, level: u32) -> pg_sys::ErrorData {
        // SAFETY: this copies a C string.
        let copy = |text: &String| unsafe {
            pg_sys::pstrdup(c_string(&text.replace(['\0', char::REPLACEMENT_CHARACTER], "?")).as_ptr())
        };
        pg_sys::ErrorData {
            elevel: level as i32,
            sqlerrcode: self.code as i32,
            message: copy(&self.message),
            detail: self.detail.as_ref().map_or(std::ptr::null_mut(), copy),
            hint: self.hint.as_ref().map_or(std::ptr::null_mut(), copy),
            filename: c"recurring_events".as_ptr(),
            ..Default::default()
        }
    }
}

/// Ends the statement with an error.
#[cold]
pub fn fail(code: PgSqlErrorCode, message: impl AsRef<str>, hint: Option<&str>) -> ! {
    let failure = Failure { code, message: message.as_ref().to_owned(), detail: None, hint: hint.map(String::from) };
    std::panic::resume_unwind(Box::new(failure))
}

/// Ends the statement because of an argument that makes no sense.
pub fn refuse(message: impl AsRef<str>, hint: &str) -> ! {
    fail(PgSqlErrorCode::ERRCODE_INVALID_PARAMETER_VALUE, message, Some(hint))
}

pub fn warn(message: &str) {
    let warning =
        Failure { code: PgSqlErrorCode::ERRCODE_WARNING, message: message.to_owned(), detail: None, hint: None };
    // SAFETY: the data is complete, and a warning returns.
    unsafe { pg_sys::ThrowErrorData(&mut warning.data(pg_sys::WARNING)) };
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
