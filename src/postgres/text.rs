//! Converts Rust strings for the server, whose text cannot hold the character U+0000.

use std::ffi::CString;

use pgrx::PgSqlErrorCode;

use super::encoding;
use super::error::fail;

/// Returns a text in the database's encoding.
pub(super) fn server_bytes(text: &str) -> &[u8] {
    if text.contains('\0') {
        fail(PgSqlErrorCode::ERRCODE_CHARACTER_NOT_IN_REPERTOIRE, "text cannot hold the character U+0000", None);
    }
    encoding::from_utf8(text)
}

/// Returns a text as a C string in the database's encoding.
pub(super) fn c_string(text: &str) -> CString {
    CString::new(server_bytes(text)).unwrap_or_default()
}
