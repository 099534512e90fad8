//! Makes running out of memory an ordinary error of one statement.
//!
//! When an allocation fails, Rust aborts the process, and PostgreSQL answers an aborted backend by restarting the whole
//! server. With the hook that is set here, the allocation unwinds instead, wherever it is, in other crates too. The hook
//! is the one unstable feature of Rust that we use, and `.cargo/config.toml` allows it. Stable Rust has only
//! `try_reserve`, which would have to guard every allocation and cannot guard those of other crates.
//!
//! One kind of allocation must not unwind: `BTreeMap`, which serde_json uses, aborts if it cannot get a new root node.
//! So a failed request that could be for such a node is served from a reserve, and the error comes at the next place
//! that is safe: the next allocation of a text, or the next check for interrupts.
//!
//! The reserve also serves when it is the server's `palloc` that fails. pgrx copies each error that passes through
//! Rust, and if that copy failed too, the server would give up with a PANIC.

use std::alloc::{GlobalAlloc, Layout, System, set_alloc_error_hook};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicPtr};

use pgrx::{PgSqlErrorCode, pg_sys};

/// What a failed allocation unwinds with.
pub struct OutOfMemory {
    pub bytes: usize,
}

/// Set aside for nodes, and for unwinding and reporting, which allocate too. Its pages are never touched.
const RESERVE_LAYOUT: Layout = Layout::new::<[u8; 2 << 20]>();
/// No node of a `BTreeMap` is larger.
const LARGEST_NODE: usize = 64 << 10;

/// Null once it has been given back to the system.
static RESERVE: AtomicPtr<u8> = AtomicPtr::new(std::ptr::null_mut());
/// Whether a node has needed the reserve, and the error is still to be raised.
static IS_ERROR_DUE: AtomicBool = AtomicBool::new(false);

pub fn unwind_when_exhausted() {
    refill_reserve();
    set_alloc_error_hook(|request| raise(request.size()));
}

/// Ends the statement if the reserve is spent and cannot be had again.
#[inline]
pub fn check_reserve() {
    if RESERVE.load(Relaxed).is_null() && !refill_reserve() {
        raise(RESERVE_LAYOUT.size());
    }
}

/// Runs `work` so that the reserve is given back if the server runs out of memory in it.
///
/// The server calls each error context callback before it jumps away with an error, and ours adds no text.
#[inline(always)]
pub fn with_reserve_for_errors<T>(work: impl FnOnce() -> T) -> T {
    // Without pgrx's wrapper, since an error is being raised.
    unsafe extern "C-unwind" {
        fn geterrcode() -> std::ffi::c_int;
    }
    unsafe extern "C-unwind" fn on_error(_: *mut std::ffi::c_void) {
        // SAFETY: the server calls this while it has an error or a notice in hand.
        if unsafe { geterrcode() } == PgSqlErrorCode::ERRCODE_OUT_OF_MEMORY as i32 {
            release_reserve();
        }
    }
    struct Pushed(pg_sys::ErrorContextCallback);
    impl Drop for Pushed {
        fn drop(&mut self) {
            // SAFETY: a backend has one thread.
            unsafe { pg_sys::error_context_stack = self.0.previous }
        }
    }
    check_reserve();
    // SAFETY: the entry stays in this frame, and is taken off the server's stack when the frame ends.
    unsafe {
        let previous = pg_sys::error_context_stack;
        let mut entry =
            Pushed(pg_sys::ErrorContextCallback { previous, callback: Some(on_error), arg: std::ptr::null_mut() });
        pg_sys::error_context_stack = &raw mut entry.0;
        work()
    }
}

#[cold]
fn raise(bytes: usize) -> ! {
    IS_ERROR_DUE.store(false, Relaxed);
    release_reserve();
    std::panic::resume_unwind(Box::new(OutOfMemory { bytes }))
}

/// Returns whether there is a reserve now.
#[cold]
fn refill_reserve() -> bool {
    if RESERVE.load(Relaxed).is_null() {
        // SAFETY: the layout is not empty.
        RESERVE.store(unsafe { System.alloc(RESERVE_LAYOUT) }, Relaxed);
    }
    let is_refilled = !RESERVE.load(Relaxed).is_null();
    IS_ERROR_DUE.fetch_and(!is_refilled, Relaxed);
    is_refilled
}

fn release_reserve() {
    let reserve = RESERVE.swap(std::ptr::null_mut(), Relaxed);
    if !reserve.is_null() {
        // SAFETY: it was allocated with this layout, and nothing else points to it.
        unsafe { System.dealloc(reserve, RESERVE_LAYOUT) }
    }
}

/// The system's allocator, with the reserve behind it.
struct WithReserve;

#[global_allocator]
static ALLOCATOR: WithReserve = WithReserve;

// SAFETY: every block comes from the system's allocator and goes back to it, and nothing here unwinds.
unsafe impl GlobalAlloc for WithReserve {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // A node holds pointers, and so is aligned. A text is not.
        let could_be_node = layout.align() > 1 && layout.size() <= LARGEST_NODE;
        if IS_ERROR_DUE.load(Relaxed) && !could_be_node && !refill_reserve() {
            return std::ptr::null_mut();
        }
        // SAFETY: as the caller promises.
        let block = unsafe { System.alloc(layout) };
        if !block.is_null() || !could_be_node {
            return block;
        }
        release_reserve();
        IS_ERROR_DUE.store(true, Relaxed);
        // SAFETY: as above.
        unsafe { System.alloc(layout) }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as the caller promises.
        unsafe { System.dealloc(block, layout) }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as the caller promises.
        unsafe { System.alloc_zeroed(layout) }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: as the caller promises.
        unsafe { System.realloc(block, layout, new_size) }
    }
}
