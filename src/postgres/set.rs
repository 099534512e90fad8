//! Set-returning functions in value-per-call mode, in which PostgreSQL can stop at any row and need not store the rows.

use pgrx::pg_sys::{self, Datum};
use pgrx::{PgSqlErrorCode, is_a, pg_guard};

use super::call::Arguments;
use super::error::fail;

/// The set whose rows a call site is returning, if it has begun one.
pub struct OpenSet<S> {
    set: Option<S>,
    /// Whether [`abandon`] is registered as a shutdown callback.
    is_watched: bool,
}

impl<S> Default for OpenSet<S> {
    fn default() -> Self {
        OpenSet { set: None, is_watched: false }
    }
}

/// Returns the call's `ReturnSetInfo`. It is an error if the caller cannot accept a set.
#[inline]
pub(super) fn set_result(arguments: Arguments) -> *mut pg_sys::ReturnSetInfo {
    // SAFETY: `resultinfo` is null or a node.
    unsafe {
        let result = (*arguments.info).resultinfo;
        if !is_a(result, pg_sys::NodeTag::T_ReturnSetInfo) {
            let message = "set-valued function called in a place for one value";
            fail(PgSqlErrorCode::ERRCODE_FEATURE_NOT_SUPPORTED, message, None);
        }
        result.cast()
    }
}

/// Drops a set that PostgreSQL stops reading before its end, as it does under a LIMIT or before a rescan.
#[pg_guard]
unsafe extern "C-unwind" fn abandon<S>(open: Datum) {
    // SAFETY: this is the pointer that was registered, and its memory outlives the expression context.
    unsafe { *open.cast_mut_ptr::<OpenSet<S>>() = OpenSet::default() }
}

impl<S> OpenSet<S> {
    /// Returns the next row. `begin` runs before the first, and may give no set. `next` gives each row, and then
    /// `None`.
    ///
    /// # Safety
    /// `self` is part of the call site's state, because PostgreSQL keeps a pointer to it.
    #[inline]
    pub unsafe fn next_row(
        &mut self,
        arguments: Arguments,
        begin: impl FnOnce() -> Option<S>,
        next: impl FnOnce(&mut S) -> Option<Datum>,
    ) -> Option<Datum> {
        let result = set_result(arguments);
        if self.set.is_none() {
            self.set = begin();
        }
        let row = self.set.as_mut().and_then(next);
        // SAFETY: `set_result` has checked `result`. PostgreSQL runs the callback before a rescan and at the end.
        unsafe {
            if row.is_none() {
                self.set = None;
                (*result).isDone = pg_sys::ExprDoneCond::ExprEndResult;
            } else {
                (*result).isDone = pg_sys::ExprDoneCond::ExprMultipleResult;
                if !std::mem::replace(&mut self.is_watched, true) {
                    let open = Datum::from(std::ptr::from_mut(self));
                    pg_sys::RegisterExprContextCallback((*result).econtext, Some(abandon::<S>), open);
                }
            }
        }
        row
    }
}
