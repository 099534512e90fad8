//! Catches a PostgreSQL error with all of its fields, as `PG_TRY` and `CopyErrorData` do in C.
//!
//! pgrx catches errors too, but keeps only the message, the detail and the hint, and only the SQLSTATEs that it knows.
//! Applications also read the constraint, the table, the column and the context, and raise codes of their own.

use std::ffi::CStr;

use pgrx::pg_sys;

/// A copy of an error, in a memory context of its own, so that it outlives the transaction in which it was raised.
#[derive(Debug)]
pub(super) struct ServerError {
    memory: pg_sys::MemoryContext,
    data: *mut pg_sys::ErrorData,
}

// SAFETY: a backend has one thread. The payload of an unwind needs these bounds even so.
unsafe impl Send for ServerError {}
// SAFETY: as above.
unsafe impl Sync for ServerError {}

impl ServerError {
    /// Returns what `call` returns, or the error that the server raises in it.
    ///
    /// # Safety
    /// `call` only calls C functions that are declared without pgrx's wrapper, and holds nothing that needs dropping:
    /// an error jumps out of it. The error must end the transaction or a subtransaction.
    pub unsafe fn catch<T: Copy>(call: impl FnOnce() -> T) -> Result<T, ServerError> {
        // SAFETY: these are the steps of `PG_TRY` and `PG_CATCH`.
        unsafe {
            let callers_memory = pg_sys::CurrentMemoryContext;
            let outer_handler = pg_sys::PG_exception_stack;
            let outer_context = pg_sys::error_context_stack;
            let mut result = None;
            cee_scape::call_with_sigsetjmp(false, |handler| {
                pg_sys::PG_exception_stack = std::ptr::from_ref(handler).cast_mut().cast();
                result = Some(call());
                0
            });
            pg_sys::PG_exception_stack = outer_handler;
            pg_sys::error_context_stack = outer_context;
            if let Some(result) = result {
                return Ok(result);
            }
            let memory = pg_sys::AllocSetContextCreateInternal(
                pg_sys::TopMemoryContext,
                c"recurring_events error".as_ptr(),
                pg_sys::ALLOCSET_SMALL_MINSIZE as usize,
                pg_sys::ALLOCSET_SMALL_INITSIZE as usize,
                pg_sys::ALLOCSET_SMALL_MAXSIZE as usize,
            );
            pg_sys::CurrentMemoryContext = memory;
            let data = pg_sys::CopyErrorData();
            pg_sys::CurrentMemoryContext = callers_memory;
            pg_sys::FlushErrorState();
            Err(ServerError { memory, data })
        }
    }

    pub fn data(&self) -> pg_sys::ErrorData {
        // SAFETY: the copy lives as long as `self`.
        unsafe { *self.data }
    }

    pub fn set_hint(&self, hint: &CStr) {
        // SAFETY: the text is copied into the memory of the error, to which nothing holds a reference.
        unsafe { (*self.data).hint = pg_sys::MemoryContextStrdup(self.memory, hint.as_ptr()) }
    }

    /// Returns the error for `ReThrowError`. Its memory will be freed with that of the failing statement.
    pub fn into_raw(self) -> *mut pg_sys::ErrorData {
        let error = std::mem::ManuallyDrop::new(self);
        // SAFETY: both contexts are alive.
        unsafe { pg_sys::MemoryContextSetParent(error.memory, pg_sys::CurrentMemoryContext) };
        error.data
    }
}

impl Drop for ServerError {
    fn drop(&mut self) {
        // SAFETY: the context is ours, and its parent lasts as long as the backend.
        unsafe { pg_sys::MemoryContextDelete(self.memory) }
    }
}
