//! Ranges of times, as arguments and as results.

use engine::{Instant, Window};
use pgrx::pg_sys::{self, Datum, Oid};

use super::datum::ToDatum;
use super::value::{Kind, Value, detoasted};

/// A `tsrange` with both bounds inclusive. It is unbounded where the window is, and empty for `None`.
pub struct TsRange(pub Option<Window>);

/// A `tstzrange`, as [`TsRange`].
pub struct TstzRange(pub Option<Window>);

impl ToDatum for TsRange {
    const KIND: Kind = Kind::Opaque;

    fn datum(self) -> Datum {
        make_range(pg_sys::TSRANGEOID, self.0)
    }
}

impl ToDatum for TstzRange {
    const KIND: Kind = Kind::Opaque;

    fn datum(self) -> Datum {
        make_range(pg_sys::TSTZRANGEOID, self.0)
    }
}

fn make_range(type_id: Oid, window: Option<Window>) -> Datum {
    let window = window.unwrap_or(Window { from: Instant::MAX, to: Instant::MIN });
    let bound = |at: Instant, lower: bool| {
        let infinite = at == if lower { Instant::MIN } else { Instant::MAX };
        pg_sys::RangeBound { val: at.datum(), infinite, inclusive: !infinite, lower }
    };
    let mut lower = bound(window.from, true);
    let mut upper = bound(window.to, false);
    // SAFETY: both range types have 64-bit times for bounds.
    unsafe {
        let cache = pg_sys::lookup_type_cache(type_id, pg_sys::TYPECACHE_RANGE_INFO as i32);
        #[cfg(feature = "pg15")]
        return pg_sys::make_range(cache, &mut lower, &mut upper, window.is_empty()).into();
        #[cfg(not(feature = "pg15"))]
        pg_sys::make_range(cache, &mut lower, &mut upper, window.is_empty(), std::ptr::null_mut()).into()
    }
}

/// Whether two values of `tsrange` overlap, or `None` if either is NULL.
///
/// The SQL declaration must make both arguments `tsrange`: [`Kind::Opaque`] does not tell that from other types.
pub fn ranges_overlap(first: Value, second: Value) -> Option<bool> {
    let first = first.unread(Kind::Opaque)?;
    let second = second.unread(Kind::Opaque)?;
    // SAFETY: the one caller declares both arguments as `tsrange`.
    unsafe {
        let cache = pg_sys::lookup_type_cache(pg_sys::TSRANGEOID, pg_sys::TYPECACHE_RANGE_INFO as i32);
        Some(pg_sys::range_overlaps_internal(cache, detoasted(first).cast(), detoasted(second).cast()))
    }
}
