//! Makes running out of memory an ordinary error of one statement.
//!
//! When an allocation fails, Rust aborts the process, and PostgreSQL answers an aborted backend by restarting the whole
//! server. With the hook that is set here, the allocation unwinds instead, wherever it is, in other crates too.
//!
//! The hook is the one unstable feature of Rust that we use; `.cargo/config.toml` allows it. Stable Rust has only
//! `try_reserve`, which would have to guard every allocation and cannot guard those of other crates.

use std::alloc::{Layout, set_alloc_error_hook};
use std::cell::Cell;

/// What a failed allocation unwinds with.
pub struct OutOfMemory {
    pub bytes: usize,
}

/// Unwinding and reporting need a little memory themselves. This much is set aside for them, and never touched.
const RESERVE_BYTES: usize = 1 << 20;

thread_local!(static RESERVE: Cell<Vec<u8>> = const { Cell::new(Vec::new()) });

pub fn unwind_when_exhausted() {
    refill_reserve();
    set_alloc_error_hook(|request: Layout| {
        drop(RESERVE.take());
        std::panic::resume_unwind(Box::new(OutOfMemory { bytes: request.size() }))
    });
}

/// Sets the reserve aside again. This is called once an error has unwound, and so has freed what its call held.
pub(super) fn refill_reserve() {
    let mut reserve = RESERVE.take();
    if reserve.try_reserve_exact(RESERVE_BYTES).is_ok() {
        RESERVE.set(reserve);
    }
}
