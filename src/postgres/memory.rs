//! Makes running out of memory an ordinary error of one statement.
//!
//! When an allocation fails, Rust aborts the process, and PostgreSQL answers an aborted backend by restarting the whole
//! server. With the hook that is set here, the allocation unwinds instead, wherever it is, in other crates too. The
//! hook is the one unstable feature of Rust that we use, and `.cargo/config.toml` allows it. Stable Rust has only
//! `try_reserve`, which would have to guard every allocation and cannot guard those of other crates.
//!
//! One kind of allocation must not unwind: `BTreeMap`, which serde_json uses, aborts if it cannot get a new root node.
//! So a failed request that could be for such a node is served from a reserve, and the error comes at the next place
//! that is safe: the next allocation of a string, or the next check for interrupts.
//!
//! The reserve also serves when it is the server's `palloc` that fails. pgrx copies each error that passes through
//! Rust, and if that copy failed too, the server would give up with a PANIC.

use std::alloc::{GlobalAlloc, Layout, System, set_alloc_error_hook};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicPtr};

use pgrx::{PgSqlErrorCode, pg_sys};

/// The payload with which a failed allocation unwinds.
pub struct OutOfMemory {
    pub bytes: usize,
}

/// The reserve is a block that is freed to make room: for `BTreeMap` nodes, and for unwinding and reporting, which
/// allocate too. Its pages are never touched.
const RESERVE_LAYOUT: Layout = Layout::new::<[u8; 2 << 20]>();
/// No node of a `BTreeMap` is larger.
const MAX_BTREE_NODE_SIZE: usize = 64 << 10;

/// The reserve, or null while it is freed.
static RESERVE: AtomicPtr<u8> = AtomicPtr::new(std::ptr::null_mut());
/// Whether the reserve was freed for a node, and the error has yet to be raised.
static IS_ERROR_PENDING: AtomicBool = AtomicBool::new(false);

pub fn install_out_of_memory_hook() {
    refill_reserve();
    set_alloc_error_hook(|request| raise_out_of_memory(request.size()));
}

/// Raises "out of memory" if the reserve has been freed and cannot be allocated again.
#[inline]
pub fn check_reserve() {
    if RESERVE.load(Relaxed).is_null() && !refill_reserve() {
        raise_out_of_memory(RESERVE_LAYOUT.size());
    }
}

/// Runs `work` so that the reserve is freed if the server runs out of memory in it.
///
/// The server calls each error context callback before it throws an error. Ours frees the reserve, and adds no text.
#[inline(always)]
pub fn with_reserve_for_errors<T>(work: impl FnOnce() -> T) -> T {
    // Without pgrx's wrapper, since an error is being raised.
    unsafe extern "C-unwind" {
        fn geterrcode() -> std::ffi::c_int;
    }
    unsafe extern "C-unwind" fn on_error(_: *mut std::ffi::c_void) {
        // SAFETY: the server calls this while it is reporting an error or a notice.
        if unsafe { geterrcode() } == PgSqlErrorCode::ERRCODE_OUT_OF_MEMORY as i32 {
            release_reserve();
        }
    }
    struct CallbackGuard(pg_sys::ErrorContextCallback);
    impl Drop for CallbackGuard {
        fn drop(&mut self) {
            // SAFETY: a backend has one thread.
            unsafe { pg_sys::error_context_stack = self.0.previous }
        }
    }
    check_reserve();
    // SAFETY: the entry stays in this frame, and is taken off the server's stack when the frame ends.
    unsafe {
        let previous = pg_sys::error_context_stack;
        let mut entry = CallbackGuard(pg_sys::ErrorContextCallback {
            previous,
            callback: Some(on_error),
            arg: std::ptr::null_mut(),
        });
        pg_sys::error_context_stack = &raw mut entry.0;
        work()
    }
}

#[cold]
fn raise_out_of_memory(bytes: usize) -> ! {
    IS_ERROR_PENDING.store(false, Relaxed);
    release_reserve();
    std::panic::resume_unwind(Box::new(OutOfMemory { bytes }))
}

/// Whether there is a reserve, after trying to allocate one if there was none.
#[cold]
fn refill_reserve() -> bool {
    if RESERVE.load(Relaxed).is_null() {
        // SAFETY: the layout is not empty.
        RESERVE.store(unsafe { System.alloc(RESERVE_LAYOUT) }, Relaxed);
    }
    let is_refilled = !RESERVE.load(Relaxed).is_null();
    IS_ERROR_PENDING.fetch_and(!is_refilled, Relaxed);
    is_refilled
}

fn release_reserve() {
    let reserve = RESERVE.swap(std::ptr::null_mut(), Relaxed);
    if !reserve.is_null() {
        // SAFETY: it was allocated with this layout, and nothing else points to it.
        unsafe { System.dealloc(reserve, RESERVE_LAYOUT) }
    }
}

/// The system's allocator, which frees the reserve and tries again if a `BTreeMap` node cannot be allocated.
struct AllocatorWithReserve;

#[global_allocator]
static ALLOCATOR: AllocatorWithReserve = AllocatorWithReserve;

// SAFETY: every block comes from the system's allocator and goes back to it, and nothing here unwinds.
unsafe impl GlobalAlloc for AllocatorWithReserve {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // A node holds pointers, and so is aligned. A string is not.
        let could_be_node = layout.align() > 1 && layout.size() <= MAX_BTREE_NODE_SIZE;
        if IS_ERROR_PENDING.load(Relaxed) && !could_be_node && !refill_reserve() {
            return std::ptr::null_mut();
        }
        // SAFETY: as the caller promises.
        let block = unsafe { System.alloc(layout) };
        if !block.is_null() || !could_be_node {
            return block;
        }
        release_reserve();
        IS_ERROR_PENDING.store(true, Relaxed);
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
