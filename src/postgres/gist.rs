//! The arguments of the support functions of a GiST operator class whose keys are `bytea`.
//!
//! PostgreSQL declares them all as `internal`. Each type here has the place that its comment names, which
//! is that of "GiST Indexes: Extensibility" in PostgreSQL's manual. SQL cannot call a function that takes `internal`.

use std::cmp::Ordering;
use std::ffi::c_int;

use pgrx::pg_sys::submodules::panic::pgrx_extern_c_guard;
use pgrx::pg_sys::{self, Datum, Oid};

use super::datum::{ToDatum, palloc_copy};
use super::parameter::{ArgumentReader, Parameter};
use super::signature::SqlType;
use super::value::{Kind, Value, bytes};

/// Makes each type a parameter that wraps the pointer in the next argument, and a result that is that pointer.
macro_rules! pointers {
    ($($name:literal: $type:ty => $wrap:ident($pointee:ty);)*) => {$(
        // SAFETY: a pointer of that name points to that structure.
        unsafe impl<'a> Parameter<'a> for $type {
            const TYPES: &'static [SqlType] = &[SqlType::Pointer($name)];
            type State = ();

            #[inline]
            fn take(reader: &mut ArgumentReader<'a>, _: &'a mut ()) -> Option<Self> {
                // SAFETY: the index passes the structure that this type stands for, and it outlives the call.
                unsafe { reader.next_pointer::<$pointee>().as_mut() }.map($wrap)
            }
        }

        impl<'a> ToDatum for $type {
            const TYPE: SqlType = SqlType::Pointer($name);

            #[inline]
            fn datum(self) -> Datum {
                std::ptr::from_mut(self.0).into()
            }
        }
    )*};
}

pointers! {
    "entry": Entry<'a> => Entry(pg_sys::GISTENTRY);
    "keys": UnionEntries<'a> => Entries(pg_sys::GistEntryVector);
    "page": PageEntries<'a> => Entries(pg_sys::GistEntryVector);
    "flag": Out<'a, bool> => Out(bool);
    "penalty": Out<'a, f32> => Out(f32);
    "split": Split<'a> => Split(pg_sys::GIST_SPLITVEC);
    "sort": SortSupport<'a> => SortSupport(pg_sys::SortSupportData);
}

/// One key, or for `compress` the value of a new row.
pub struct Entry<'a>(&'a mut pg_sys::GISTENTRY);

impl<'a> Entry<'a> {
    /// Returns the bytes of the key or of the value, both of which have a variable length.
    #[inline]
    pub fn bytes(&self) -> &'a [u8] {
        // SAFETY: the index passes no NULL to a support function.
        unsafe { bytes(self.0.key) }
    }

    /// Returns the result of `compress`: the entry as it is if it holds a key, and else one with the key of its value.
    pub fn compressed(self, key_of: impl FnOnce(&[u8]) -> Vec<u8>) -> Entry<'a> {
        if !self.0.leafkey {
            return self;
        }
        let entry = palloc_copy(pg_sys::GISTENTRY { key: key_of(self.bytes()).datum(), leafkey: false, ..*self.0 });
        // SAFETY: the copy is new, and outlives the call.
        Entry(unsafe { &mut *entry })
    }
}

/// Keys that are numbered from `FIRST`.
pub struct Entries<'a, const FIRST: usize>(&'a mut pg_sys::GistEntryVector);

/// The first argument of `union`.
pub type UnionEntries<'a> = Entries<'a, 0>;

/// The first argument of `picksplit`. Its keys are numbered as a page's items are.
pub type PageEntries<'a> = Entries<'a, 1>;

impl<'a, const FIRST: usize> Entries<'a, FIRST> {
    pub fn keys(&self) -> impl ExactSizeIterator<Item = &'a [u8]> {
        let entries = self.0.vector.as_ptr();
        // SAFETY: the vector has `n` entries, and those from `FIRST` on hold keys.
        (FIRST..self.0.n as usize).map(move |index| unsafe { bytes((*entries.add(index)).key) })
    }
}

/// A place for a result: the penalty, or whether two keys are the same.
pub struct Out<'a, T>(&'a mut T);

impl<T> Out<'_, T> {
    #[inline]
    pub fn set(self, value: T) -> Self {
        *self.0 = value;
        self
    }
}

/// The second argument of `picksplit`.
pub struct Split<'a>(&'a mut pg_sys::GIST_SPLITVEC);

/// One of the two pages of a split.
pub struct Page {
    /// The indexes of its keys among [`Entries::keys`].
    pub members: Vec<usize>,
    /// The key that covers them.
    pub key: Vec<u8>,
}

impl Page {
    /// Returns the members' numbers, with room for the `total` of both pages: the index may move keys afterwards.
    fn offsets(&self, total: usize) -> *mut pg_sys::OffsetNumber {
        // SAFETY: the memory has room for each member.
        unsafe {
            let room = (total + 1) * size_of::<pg_sys::OffsetNumber>();
            let offsets = pg_sys::palloc(room).cast::<pg_sys::OffsetNumber>();
            for (place, &member) in self.members.iter().enumerate() {
                offsets.add(place).write(member as pg_sys::OffsetNumber + 1);
            }
            offsets
        }
    }
}

impl Split<'_> {
    /// Stores the two pages that `entries` are split into. `spl_ldatum_exists` stays as it is, so that in an index of
    /// several columns PostgreSQL itself merges the keys of an earlier split.
    pub fn set(self, entries: &PageEntries, [left, right]: [Page; 2]) -> Self {
        let total = entries.keys().len();
        let mut members = [&left.members[..], &right.members[..]].concat();
        members.sort_unstable();
        assert!(members.into_iter().eq(0..total), "each key is on one page");
        self.0.spl_left = left.offsets(total);
        self.0.spl_nleft = left.members.len() as c_int;
        self.0.spl_ldatum = left.key.datum();
        self.0.spl_right = right.offsets(total);
        self.0.spl_nright = right.members.len() as c_int;
        self.0.spl_rdatum = right.key.datum();
        self
    }
}

/// The last four arguments of `consistent` and `distance`: the operand, the strategy, the operand's type and `recheck`.
pub struct Query<'a> {
    /// The operator's number in the operator class.
    pub strategy: i64,
    /// Whether the operator must check each row again.
    pub recheck: &'a mut bool,
    operand: Datum,
    kind: Kind,
}

impl<'a> Query<'a> {
    /// Returns the value that the column is compared with.
    #[inline(always)]
    pub fn operand(&self) -> Value<'a> {
        // SAFETY: the operand has that kind, is not NULL, and outlives the call.
        unsafe { self.kind.read(Some(self.operand)) }
    }
}

// SAFETY: it takes those four arguments.
unsafe impl<'a> Parameter<'a> for Query<'a> {
    const TYPES: &'static [SqlType] =
        &[SqlType::Any, built_in!(INT2OID), built_in!(OIDOID), SqlType::Pointer("recheck")];
    /// The type of the latest operand, and its kind.
    type State = Option<(Oid, Kind)>;

    #[inline(always)]
    fn take(reader: &mut ArgumentReader<'a>, latest: &'a mut Self::State) -> Option<Self> {
        let operand = Datum::from(reader.next_pointer::<u8>());
        let strategy = reader.next_value().integer()?;
        let type_id = reader.next_value().oid()?;
        // SAFETY: the index passes a flag, which outlives the call.
        let recheck = unsafe { reader.next_pointer::<bool>().as_mut() }?;
        latest.take_if(|(other, _)| *other != type_id);
        // The check of an exclusion constraint names no type: its operand has that of the column.
        let kind_of = || if type_id == pg_sys::InvalidOid { Kind::Opaque } else { Kind::of(type_id) };
        let (_, kind) = latest.get_or_insert_with(|| (type_id, kind_of()));
        Some(Query { strategy, recheck, operand, kind: *kind })
    }
}

/// The order in which a sorted build puts keys.
pub trait KeyOrder {
    /// Compares the bytes of two keys.
    fn compare(first: &[u8], second: &[u8]) -> Ordering;
}

/// The argument of `sortsupport`.
pub struct SortSupport<'a>(&'a mut pg_sys::SortSupportData);

impl SortSupport<'_> {
    /// Has the build sort its keys in that order.
    pub fn sort_by<O: KeyOrder>(self) {
        unsafe extern "C-unwind" fn compare<O: KeyOrder>(first: Datum, second: Datum, _: pg_sys::SortSupport) -> c_int {
            // SAFETY: the sort passes two keys. The guard turns a panic into an error, as `#[pg_guard]` would.
            unsafe { pgrx_extern_c_guard(|| O::compare(bytes(first), bytes(second)) as c_int) }
        }
        self.0.comparator = Some(compare::<O>);
    }
}
