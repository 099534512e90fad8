//! Catches the server's errors: to say more about them, or to undo one step and go on.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use pgrx::pg_sys;

use super::error::{Failure, fail};

/// Runs `work` in a subtransaction. If it fails in a way that `is_bearable`, that is undone and the failure returned.
pub fn attempt<T>(work: impl FnOnce() -> T, is_bearable: fn(&Failure) -> bool) -> Result<T, Failure> {
    // SAFETY: this is how PL/pgSQL runs a block with an exception handler. pgrx has taken the error off the server's
    // stack by the time it unwinds.
    let result = unsafe {
        let (memory, owner) = (pg_sys::CurrentMemoryContext, pg_sys::CurrentResourceOwner);
        pg_sys::BeginInternalSubTransaction(std::ptr::null());
        pg_sys::CurrentMemoryContext = memory;
        let result = catch_unwind(AssertUnwindSafe(work));
        pg_sys::CurrentMemoryContext = memory;
        match result {
            Ok(_) => pg_sys::ReleaseCurrentSubTransaction(),
            Err(_) => pg_sys::RollbackAndReleaseCurrentSubTransaction(),
        }
        (pg_sys::CurrentMemoryContext, pg_sys::CurrentResourceOwner) = (memory, owner);
        result
    };
    result.map_err(|payload: Box<dyn Any + Send>| {
        Failure::of(&*payload).filter(is_bearable).unwrap_or_else(|| resume_unwind(payload))
    })
}

/// Runs `work`. If it fails and `explain` has a better message and a hint, the statement fails with those.
pub fn explaining<T>(work: impl FnOnce() -> T, explain: impl Fn(&Failure) -> Option<(String, String)>) -> T {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        match Failure::of(&*payload).and_then(|failure| Some((failure.code, explain(&failure)?))) {
            Some((code, (message, hint))) => fail(code, message, Some(&hint)),
            None => resume_unwind(payload),
        }
    })
}
