//! The result rows of `recurring.expand`. One tuple is reused, because forming a tuple for each occurrence would cost
//! more than finding the occurrence.

use engine::DAY;
use engine::event::{Expansion, Shift};
use pgrx::pg_sys::{self, Datum};

use super::call::Arguments;
use super::datum::ToDatum;
use super::error::OrRaise;
use super::output::Output;
use super::result_row::RowType;
use super::set::OpenSet;
use super::signature::SqlType;

/// The occurrences of one event, as a set of `recurring.shift`.
pub struct Shifts {
    pub expansion: Expansion,
    /// The position of the argument that names the event in an error.
    pub id_argument: usize,
}

impl Output for Shifts {
    const TYPE: SqlType = SqlType::Row(&[
        built_in!(INTERVALOID),
        built_in!(INTERVALOID),
        built_in!(INT4OID),
        built_in!(INT4OID),
        built_in!(BOOLOID),
    ]);
    const IS_SET: bool = true;
    type State = (OpenSet<Shifts>, Option<ShiftRow>);

    #[inline]
    fn deliver(arguments: Arguments, state: &mut Self::State, run: impl FnOnce() -> Option<Self>) -> Option<Datum> {
        let (open, row) = state;
        let next = |Shifts { expansion, id_argument }: &mut Shifts| {
            let shift = expansion.next_shift().or_raise_for_event(|| arguments.get(*id_argument).to_text())?;
            Some(row.get_or_insert_with(|| ShiftRow::new(arguments)).set(shift))
        };
        // SAFETY: `open` is part of the call site's state.
        unsafe { open.next_row(arguments, run, next) }
    }
}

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
pub(super) struct ShiftRow {
    /// The tuple, in words so that it is aligned.
    words: Vec<u64>,
    /// The offset of the columns in the tuple, in bytes.
    data_offset: usize,
}

impl ShiftRow {
    fn new(arguments: Arguments) -> ShiftRow {
        let zero = pg_sys::Interval::default();
        let interval = Some(Datum::from(std::ptr::from_ref(&zero)));
        let integer = Some(0.datum());
        let row_type = RowType::of_result(arguments, Shifts::TYPE);
        // SAFETY: the row type has the types of these values.
        let tuple = unsafe { row_type.form([interval, interval, integer, integer, Some(false.datum())]) };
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
    fn set(&mut self, shift: Shift) -> Datum {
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
