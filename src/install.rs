//! What the extension's script and its event trigger cannot do in SQL.

use pgrx::pg_sys::Datum;

use crate::postgres::call::Call;
use crate::postgres::datum::{ToDatum, nothing};
use crate::postgres::session;
use crate::postgres::spi::Access;

sql_functions!(callers_search_path, run_outside_the_extension);

fn callers_search_path(_: &mut Call) -> Option<Datum> {
    Some(session::callers_search_path().datum())
}

/// The script declares this, calls it once, and drops it.
fn run_outside_the_extension(call: &mut Call) -> Option<Datum> {
    let sql = call.arguments().get(0).text()?;
    session::outside_the_extension(|| drop(Access::Write.query(&sql, &[], |_| ())));
    nothing()
}
