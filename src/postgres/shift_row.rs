//! The result rows of `recurring.expand`. One tuple is reused, because forming a tuple for each occurrence would cost
//! more than finding the occurrence.

use engine::DAY;
use engine::event::Shift;
use pgrx::pg_sys::{self, Datum};

use super::call::Arguments;
use super::datum::ToDatum;
use super::result_row::RowType;
use super::value::Kind;

/// The columns of `recurring.shift`, in the layout of a tuple's data.
#[repr(C)]
struct ShiftColumns {
    by: pg_sys::Interval,
    own_end: pg_sys::Interval,
    days: i32,
    own_end_days: i32,
    has_own_end: bool,
}

/// One value of `recurring.shift`, which is overwritten for each occurrence.
pub struct ShiftRow {
    /// The tuple, in words so that it is aligned.
    words: Vec<u64>,
    /// The offset of the columns in the tuple, in bytes.
    data_offset: usize,
}

impl ShiftRow {
    pub fn new(arguments: Arguments) -> ShiftRow {
        let zero = pg_sys::Interval::default();
        let interval = Some(Datum::from(std::ptr::from_ref(&zero)));
        let integer = Some(0.datum());
        let kinds = [Kind::Interval, Kind::Interval, Kind::Int4, Kind::Int4, Kind::Boolean];
        let tuple =
            RowType::of_result(arguments).form(kinds, [interval, interval, integer, integer, Some(false.datum())]);
        let header = tuple.cast_mut_ptr::<pg_sys::HeapTupleHeaderData>();
        // SAFETY: the tuple is `len` bytes long, and the vector has room for those and for the columns' padding.
        unsafe {
            let len = pgrx::heap_tuple_header_get_datum_length(header);
            let data_offset = usize::from((*header).t_hoff);
            let mut words = vec![0u64; len.max(data_offset + size_of::<ShiftColumns>()).div_ceil(8)];
            std::ptr::copy_nonoverlapping(header.cast::<u8>(), words.as_mut_ptr().cast(), len);
            ShiftRow { words, data_offset }
        }
    }

    /// Returns `shift` as a datum that is valid until the next call. PostgreSQL keeps a function's result no longer.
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
        unsafe { tuple.byte_add(self.data_offset).cast::<ShiftColumns>().write(columns) };
        tuple.into()
    }
}
