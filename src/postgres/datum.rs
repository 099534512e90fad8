//! Makes the values that functions return.

use engine::event::Shift;
use engine::{DAY, Day, Instant, Wall, Window};
use pgrx::pg_sys::{self, Datum, Oid};
use pgrx::{PgSqlErrorCode, PgTupleDesc};

use super::call::Arguments;
use super::error::fail;
use super::session;
use super::value::{Kind, Value};

/// A value that can go back to SQL. What it allocates is in the current memory context.
pub trait ToDatum {
    fn datum(self) -> Datum;
}

macro_rules! by_value {
    ($($type:ty: $value:ident => $number:expr),*) => {$(
        impl ToDatum for $type {
            #[inline]
            fn datum(self) -> Datum {
                let $value = self;
                Datum::from($number)
            }
        }
    )*};
}

by_value!(bool: it => it, i32: it => it, i64: it => it, f64: it => it.to_bits(), Day: it => it.0, Wall: it => it.0, Instant: it => it.0);

/// As `bytea`.
impl ToDatum for &[u8] {
    fn datum(self) -> Datum {
        const MOST: usize = (1 << 30) - 8;
        if self.len() > MOST {
            fail(
                PgSqlErrorCode::ERRCODE_PROGRAM_LIMIT_EXCEEDED,
                "result is over PostgreSQL's limit of 1 GB for a value",
                None,
            );
        }
        // SAFETY: this copies the given number of bytes.
        unsafe { pg_sys::cstring_to_text_with_len(self.as_ptr().cast(), self.len() as i32).into() }
    }
}

/// As `text`.
impl ToDatum for &str {
    fn datum(self) -> Datum {
        session::from_utf8(self).datum()
    }
}

/// As `jsonb`.
impl ToDatum for &serde_json::Value {
    fn datum(self) -> Datum {
        parse(pg_sys::JSONBOID, &self.to_string())
    }
}

/// What a function that returns `void`, or a trigger that runs after the fact, gives.
pub fn nothing() -> Option<Datum> {
    Some(Datum::null())
}

/// A value of any type, from its text.
pub fn parse(type_id: Oid, text: &str) -> Datum {
    let (mut function, mut parameter) = (pg_sys::InvalidOid, pg_sys::InvalidOid);
    // SAFETY: the type's own input function reads a C string.
    unsafe {
        pg_sys::getTypeInputInfo(type_id, &mut function, &mut parameter);
        pg_sys::OidInputFunctionCall(function, session::c_string(text).as_ptr().cast_mut(), parameter, -1)
    }
}

/// An id in the type that the function is declared to return.
pub fn id(arguments: Arguments, id: &str) -> Datum {
    // SAFETY: the call is under way.
    parse(unsafe { pg_sys::get_func_rettype((*(*arguments.info).flinfo).fn_oid) }, id)
}

/// A `tsrange` or `tstzrange` with both ends included, open where the window is, and empty for `None`.
pub fn range(type_id: Oid, window: Option<Window>) -> Datum {
    let Window { from, to } =
        window.filter(|window| !window.is_empty()).unwrap_or(Window { from: Instant::MAX, to: Instant::MIN });
    let bound = |at: Instant, lower: bool| {
        let infinite = at == if lower { Instant::MIN } else { Instant::MAX };
        pg_sys::RangeBound { val: at.datum(), infinite, inclusive: !infinite, lower }
    };
    let (mut lower, mut upper, empty) = (bound(from, true), bound(to, false), from > to);
    // SAFETY: both range types have 64-bit times for bounds.
    unsafe {
        let cache = pg_sys::lookup_type_cache(type_id, pg_sys::TYPECACHE_RANGE_INFO as i32);
        #[cfg(feature = "pg15")]
        return pg_sys::make_range(cache, &mut lower, &mut upper, empty).into();
        #[cfg(not(feature = "pg15"))]
        pg_sys::make_range(cache, &mut lower, &mut upper, empty, std::ptr::null_mut()).into()
    }
}

/// Whether two values of `tsrange` overlap.
pub fn ranges_overlap(first: Value, second: Value) -> Option<bool> {
    let (Value::Unread(first), Value::Unread(second)) = (first, second) else { return None };
    // SAFETY: the one caller declares both arguments as `tsrange`.
    unsafe {
        let cache = pg_sys::lookup_type_cache(pg_sys::TSRANGEOID, pg_sys::TYPECACHE_RANGE_INFO as i32);
        let range = |datum: Datum| pg_sys::pg_detoast_datum(datum.cast_mut_ptr()).cast();
        Some(pg_sys::range_overlaps_internal(cache, range(first.datum), range(second.datum)))
    }
}

/// The composite type that a function returns.
pub struct RowType(pg_sys::TupleDesc, Vec<Kind>);

impl RowType {
    /// It lasts as long as the state of the call's place in the query.
    pub fn of_result(arguments: Arguments) -> RowType {
        // SAFETY: the call is under way. The description is made in the memory that holds the place's state.
        unsafe {
            let mut description = std::ptr::null_mut();
            pgrx::PgMemoryContexts::For((*(*arguments.info).flinfo).fn_mcxt).switch_to(|_| {
                pg_sys::get_call_result_type(arguments.info, std::ptr::null_mut(), &mut description);
                assert!(!description.is_null(), "function is declared to return rows");
                pg_sys::BlessTupleDesc(description);
            });
            let kinds =
                PgTupleDesc::from_pg_unchecked(description).iter().map(|column| Kind::of(column.atttypid)).collect();
            RowType(description, kinds)
        }
    }

    /// A row of it. `kinds` are those of the values, and are checked against the declaration.
    pub fn form<const N: usize>(&self, kinds: [Kind; N], values: [Option<Datum>; N]) -> Datum {
        assert_eq!(self.1, kinds, "function is declared with the columns that it returns");
        let (mut nulls, mut values) =
            (values.map(|value| value.is_none()), values.map(|value| value.unwrap_or(Datum::null())));
        // SAFETY: there is a value of the right kind for each column.
        unsafe {
            pg_sys::HeapTupleHeaderGetDatum(
                (*pg_sys::heap_form_tuple(self.0, values.as_mut_ptr(), nulls.as_mut_ptr())).t_data,
            )
        }
    }
}

/// The columns of `recurring.shift`, as they lie in a tuple.
#[repr(C)]
struct ShiftColumns {
    by: pg_sys::Interval,
    own_end: pg_sys::Interval,
    days: i32,
    own_end_days: i32,
    has_own_end: bool,
}

/// One value of `recurring.shift`, which is written over for each occurrence in place of forming a new tuple.
pub struct ShiftRow {
    /// The tuple, in words so that it is aligned.
    words: Vec<u64>,
    columns_at: usize,
}

impl ShiftRow {
    pub fn new(arguments: Arguments) -> ShiftRow {
        let zero = pg_sys::Interval::default();
        let (interval, integer) = (Some(Datum::from(std::ptr::from_ref(&zero))), Some(0.datum()));
        let kinds = [Kind::Interval, Kind::Interval, Kind::Int4, Kind::Int4, Kind::Boolean];
        let tuple =
            RowType::of_result(arguments).form(kinds, [interval, interval, integer, integer, Some(false.datum())]);
        let header = tuple.cast_mut_ptr::<pg_sys::HeapTupleHeaderData>();
        // SAFETY: the tuple is `len` bytes long, and the vector has room for those and for the columns' padding.
        unsafe {
            let (len, columns_at) = (pgrx::heap_tuple_header_get_datum_length(header), usize::from((*header).t_hoff));
            let mut words = vec![0u64; len.max(columns_at + size_of::<ShiftColumns>()).div_ceil(8)];
            std::ptr::copy_nonoverlapping(header.cast::<u8>(), words.as_mut_ptr().cast(), len);
            ShiftRow { words, columns_at }
        }
    }

    /// The value, which holds until the next call. PostgreSQL relies on a function's result no longer than that.
    #[inline]
    pub fn set(&mut self, shift: Shift) -> Datum {
        let interval =
            |micros: i64| pg_sys::Interval { time: if shift.all_day { 0 } else { micros }, day: 0, month: 0 };
        let days = |micros: i64| if shift.all_day { (micros / DAY) as i32 } else { 0 };
        let own_end = shift.own_end.unwrap_or(0);
        let columns = ShiftColumns {
            by: interval(shift.by),
            own_end: interval(own_end),
            days: days(shift.by),
            own_end_days: days(own_end),
            has_own_end: shift.own_end.is_some(),
        };
        let tuple = self.words.as_mut_ptr();
        // SAFETY: `new` has checked the columns' types, none is NULL, and a tuple's data is aligned for any of them.
        unsafe { tuple.byte_add(self.columns_at).cast::<ShiftColumns>().write(columns) };
        tuple.into()
    }
}
