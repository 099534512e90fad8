//! `tstzmultirange`, as an argument and as a result.

use engine::time::TimeRange;
use pgrx::pg_sys::ffi::pg_guard_ffi_boundary;
use pgrx::pg_sys::{self, Datum, Oid, RangeType, TypeCacheEntry};

use super::datum::ToDatum;
use super::range::{bounds_of, make_range, type_cache};
use super::signature::SqlType;
use super::value::{Kind, Value, detoasted};

// pgrx has no bindings of utils/multirangetypes.h.
unsafe extern "C-unwind" {
    fn make_multirange(type_id: Oid, range_type: *mut TypeCacheEntry, count: i32, ranges: *mut *mut RangeType)
    -> Datum;
    fn multirange_deserialize(
        range_type: *mut TypeCacheEntry,
        multirange: *const pg_sys::varlena,
        count: *mut i32,
        ranges: *mut *mut *mut RangeType,
    );
}

/// The ranges of a `tstzmultirange`, ascending.
pub struct TimeRanges(pub Vec<TimeRange>);

parameters! {
    TimeRanges: built_in!(TSTZMULTIRANGEOID) => time_ranges;
}

fn time_ranges(value: Value) -> Option<TimeRanges> {
    let datum = value.datum_of_kind(Kind::TimeMultirange)?;
    let range_type = type_cache(pg_sys::TSTZRANGEOID);
    let mut count = 0;
    let mut ranges = std::ptr::null_mut();
    // SAFETY: the datum is a multirange of that type, and the function gives `count` whole ranges.
    unsafe {
        let multirange = detoasted(datum);
        pg_guard_ffi_boundary(|| multirange_deserialize(range_type, multirange, &mut count, &mut ranges));
        Some(TimeRanges((0..count as usize).map(|index| bounds_of(*ranges.add(index))).collect()))
    }
}

impl ToDatum for TimeRanges {
    const TYPE: SqlType = built_in!(TSTZMULTIRANGEOID);

    fn datum(self) -> Datum {
        let range_type = type_cache(pg_sys::TSTZRANGEOID);
        let to_range = |range| {
            pgrx::check_for_interrupts!();
            make_range(pg_sys::TSTZRANGEOID, range)
        };
        let mut ranges: Vec<*mut RangeType> = self.0.into_iter().map(to_range).collect();
        // A value that has more is far over PostgreSQL's limit of 1 GB, which it then reports.
        let count = i32::try_from(ranges.len()).unwrap_or(i32::MAX);
        let ranges = ranges.as_mut_ptr();
        // SAFETY: there are that many ranges of that type.
        unsafe { pg_guard_ffi_boundary(|| make_multirange(pg_sys::TSTZMULTIRANGEOID, range_type, count, ranges)) }
    }
}
