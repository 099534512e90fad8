//! Stands in for `statement_timeout`. A loop that never asks whether to stop still shows up, as the fuzzer's timeout.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use engine::time::tzdata::BuiltInZones;

struct Cancelled;

thread_local! {
    static POLLS_LEFT: Cell<u32> = const { Cell::new(0) };
    static ZONES: BuiltInZones = BuiltInZones::default();
}

pub fn run(work: impl FnOnce(&BuiltInZones)) {
    engine::interrupt::on_poll(|| match POLLS_LEFT.get() {
        0 => resume_unwind(Box::new(Cancelled)),
        left => POLLS_LEFT.set(left - 1),
    });
    POLLS_LEFT.set(20_000);
    if let Err(payload) = catch_unwind(AssertUnwindSafe(|| ZONES.with(work)))
        && !payload.is::<Cancelled>()
    {
        resume_unwind(payload);
    }
}
