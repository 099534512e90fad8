//! Refuses a `jsonb` whose text would be far larger than the value.

use std::ffi::CStr;

use pgrx::PgSqlErrorCode;
use pgrx::pg_sys::{self, JsonbIteratorToken};

use super::error::fail;

/// The most that the numbers of one value may take as text.
const MAX_NUMBER_BYTES: usize = 16 << 20;

/// Ends the statement if the value's numbers are too long to print. `1e131071` is stored in eight bytes, and printed
/// with all of its zeros.
///
/// # Safety
/// `value` is a `jsonb` that is not toasted.
pub(super) unsafe fn check_printed_size(value: *mut pg_sys::Jsonb) {
    let mut number_bytes = 0;
    let mut item = pg_sys::JsonbValue::default();
    // SAFETY: the iterator fills in `item` for each value and element, and a number's text is ours to free.
    unsafe {
        let mut iterator = pg_sys::JsonbIteratorInit(&raw mut (*value).root);
        loop {
            pgrx::check_for_interrupts!();
            match pg_sys::JsonbIteratorNext(&mut iterator, &mut item, false) {
                JsonbIteratorToken::WJB_DONE => return,
                JsonbIteratorToken::WJB_VALUE | JsonbIteratorToken::WJB_ELEM
                    if item.type_ == pg_sys::jbvType::jbvNumeric => {}
                _ => continue,
            }
            let number = [Some(item.val.numeric.into())];
            if let Some(text) = pgrx::direct_function_call::<&CStr>(pg_sys::numeric_out, &number) {
                number_bytes += text.count_bytes();
                pg_sys::pfree(text.as_ptr().cast_mut().cast());
            }
            if number_bytes > MAX_NUMBER_BYTES {
                fail(
                    PgSqlErrorCode::ERRCODE_PROGRAM_LIMIT_EXCEEDED,
                    "the numbers in a JSON value are over the limit of 16 MB when they are written out",
                    Some("A number such as 1e100000 is written with all of its digits. Pass it as a string."),
                );
            }
        }
    }
}
