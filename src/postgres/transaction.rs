//! Catches the server's errors: to say more about them, or to undo one step and go on.

use std::panic::AssertUnwindSafe;

use pgrx::pg_sys::{self, panic::CaughtError};
use pgrx::{PgSqlErrorCode, PgTryBuilder};

use super::error::fail;

/// An error that was caught.
pub struct Failure {
    pub code: PgSqlErrorCode,
    pub message: String,
    pub detail: String,
}

impl Failure {
    fn of(caught: &CaughtError) -> Option<Failure> {
        let (CaughtError::PostgresError(report) | CaughtError::ErrorReport(report)) = caught else { return None };
        let detail = report.detail().unwrap_or_default().to_owned();
        Some(Failure { code: report.sql_error_code(), message: report.message().to_owned(), detail })
    }
}

/// Runs `work`. If it fails and `explain` has a better message and a hint, the statement fails with those.
pub fn explaining<T>(work: impl FnOnce() -> T, explain: impl Fn(&Failure) -> Option<(String, String)>) -> T {
    let explain = AssertUnwindSafe(explain);
    PgTryBuilder::new(AssertUnwindSafe(work))
        .catch_others(move |caught| {
            match Failure::of(&caught).and_then(|failure| Some((failure.code, (*explain)(&failure)?))) {
                Some((code, (message, hint))) => fail(code, message, Some(&hint)),
                None => caught.rethrow(),
            }
        })
        .execute()
}
