//! This module lets the host stop a long computation, as when a user cancels a query.

use std::sync::OnceLock;

static HOOK: OnceLock<fn()> = OnceLock::new();

/// Registers `hook`, which the engine calls in every loop whose length depends on input. The hook stops the work by
/// unwinding.
pub fn on_poll(hook: fn()) {
    HOOK.get_or_init(|| hook);
}

#[inline]
pub(crate) fn poll() {
    if let Some(hook) = HOOK.get() {
        hook();
    }
}
