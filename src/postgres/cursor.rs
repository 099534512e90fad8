//! Reads a query's rows a few at a time, so that memory does not grow with their number.

use std::ffi::{c_char, c_int, c_long};

use pgrx::pg_sys::{self, Datum, Oid, Portal};

use super::datum::ToDatum;
use super::error::preserving_error_fields;
use super::row::{Columns, Row};
use super::{session, text};

// These may run the user's code, so they are declared without pgrx's wrapper, which would lose fields of an error.
unsafe extern "C-unwind" {
    fn SPI_cursor_open_with_args(
        name: *const c_char,
        sql: *const c_char,
        parameters: c_int,
        types: *mut Oid,
        values: *mut Datum,
        nulls: *const c_char,
        read_only: bool,
        options: c_int,
    ) -> Portal;
    fn SPI_cursor_fetch(portal: Portal, forward: bool, count: c_long);
}

const ROWS_PER_FETCH: c_long = 100;

/// Calls `read` with each row of a query under the calling query's snapshot. The query may use one text parameter.
///
/// What the server allocates while a row is read, such as its detoasted values, is freed before the next row. So `read`
/// must be `Send`, as for [`Access::query`](super::spi::Access::query).
pub fn for_each_row(sql: &str, parameter: Option<&str>, read: impl FnMut(Row) + Send) {
    read_each_row(sql, parameter, read, |()| ());
}

/// Does the same as [`for_each_row`], and passes each result of `read` to `then`, which runs in the caller's memory.
pub fn read_each_row<T>(
    sql: &str,
    parameter: Option<&str>,
    mut read: impl FnMut(Row) -> T + Send,
    mut then: impl FnMut(T),
) {
    let _jit_off = session::without_jit();
    let sql = text::c_string(sql);
    // SAFETY: between connecting and finishing, the portal, its result tables and the memory context are ours. After an
    // error, the server frees them.
    unsafe {
        let callers_memory = pg_sys::CurrentMemoryContext;
        pg_sys::SPI_connect();
        let spi_memory = pg_sys::CurrentMemoryContext;
        let mut type_id = pg_sys::TEXTOID;
        let mut value = parameter.map_or(Datum::null(), ToDatum::datum);
        let null = if parameter.is_some() { b' ' } else { b'n' } as c_char;
        let options = pg_sys::CURSOR_OPT_NO_SCROLL as c_int;
        let portal = preserving_error_fields(|| {
            SPI_cursor_open_with_args(std::ptr::null(), sql.as_ptr(), 1, &mut type_id, &mut value, &null, true, options)
        });
        let columns = Columns::of((*portal).tupDesc);
        let row_memory = pg_sys::AllocSetContextCreateInternal(
            spi_memory,
            c"recurring_events row".as_ptr(),
            pg_sys::ALLOCSET_DEFAULT_MINSIZE as usize,
            pg_sys::ALLOCSET_DEFAULT_INITSIZE as usize,
            pg_sys::ALLOCSET_DEFAULT_MAXSIZE as usize,
        );
        loop {
            preserving_error_fields(|| SPI_cursor_fetch(portal, true, ROWS_PER_FETCH));
            let table = pg_sys::SPI_tuptable;
            let count = pg_sys::SPI_processed as usize;
            for index in 0..count {
                pgrx::check_for_interrupts!();
                let row = Row::of_tuple(*(*table).vals.add(index), (*table).tupdesc, columns.clone());
                pg_sys::CurrentMemoryContext = row_memory;
                let result = read(row);
                pg_sys::CurrentMemoryContext = callers_memory;
                pg_sys::MemoryContextReset(row_memory);
                then(result);
                pg_sys::CurrentMemoryContext = spi_memory;
            }
            pg_sys::SPI_freetuptable(table);
            if count == 0 {
                break;
            }
        }
        pg_sys::SPI_cursor_close(portal);
        pg_sys::SPI_finish();
    }
}
