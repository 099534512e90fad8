//! The arguments of the support functions of a GiST operator class whose keys are `bytea`.
//!
//! PostgreSQL declares them all as `internal`. Each type here is right only in the place that its comment names, which
//! is that of "GiST Indexes: Extensibility" in PostgreSQL's manual. SQL cannot call a function that takes `internal`.

use std::cmp::Ordering;
use std::ffi::c_int;
use std::marker::PhantomData;

use pgrx::pg_sys::submodules::panic::pgrx_extern_c_guard;
use pgrx::pg_sys::{self, Datum, Oid};

use super::datum::{ToDatum, palloc_copy};
use super::parameter::{ArgumentReader, Parameter};
use super::value::{Kind, Value, bytes};

/// Makes each type a parameter that wraps the pointer in the next argument.
macro_rules! pointer_parameters {
    ($($type:ty => $wrap:ident($pointee:ty);)*) => {$(
        impl<'a> Parameter<'a> for $type {
            type State = ();

            #[inline]
            fn take(reader: &mut ArgumentReader<'a>, _: &'a mut ()) -> Option<Self> {
                // SAFETY: the index passes the structure that this type stands for, and it outlives the call.
                unsafe { reader.next_pointer::<$pointee>().as_mut() }.map($wrap)
            }
        }
    )*};
}

pointer_parameters! {
    Entry<'a> => Entry(pg_sys::GISTENTRY);
    Entries<'a> => Entries(pg_sys::GistEntryVector);
    Out<'a, bool> => Out(bool);
    Out<'a, f32> => Out(f32);
    Split<'a> => Split(pg_sys::GIST_SPLITVEC);
    SortSupport<'a> => SortSupport(pg_sys::SortSupportData);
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
    pub fn compressed(self, key_of: impl FnOnce(&[u8]) -> Vec<u8>) -> Datum {
        if !self.0.leafkey {
            return std::ptr::from_mut(self.0).into();
        }
        palloc_copy(pg_sys::GISTENTRY { key: key_of(self.bytes()).datum(), leafkey: false, ..*self.0 }).into()
    }
}

/// The first argument of `union` and of `picksplit`.
pub struct Entries<'a>(&'a mut pg_sys::GistEntryVector);

impl<'a> Entries<'a> {
    fn keys_from(&self, first: usize) -> impl Iterator<Item = &'a [u8]> {
        let entries = self.0.vector.as_ptr();
        // SAFETY: the vector has `n` entries, and those from `first` on hold keys.
        (first..self.0.n as usize).map(move |index| unsafe { bytes((*entries.add(index)).key) })
    }

    /// Returns the keys that `union` is given.
    pub fn union_keys(&self) -> impl Iterator<Item = &'a [u8]> {
        self.keys_from(0)
    }

    /// Returns the keys that `picksplit` is given. They are numbered as a page's items are, from 1.
    pub fn picksplit_keys(&self) -> impl Iterator<Item = &'a [u8]> {
        self.keys_from(1)
    }
}

/// A place for a result: `recheck`, the penalty, or whether two keys are the same.
pub struct Out<'a, T>(&'a mut T);

impl<T> Out<'_, T> {
    /// Stores the result, and returns the pointer to it.
    #[inline]
    pub fn set(self, value: T) -> Datum {
        *self.0 = value;
        std::ptr::from_mut(self.0).into()
    }
}

/// The second argument of `picksplit`.
pub struct Split<'a>(&'a mut pg_sys::GIST_SPLITVEC);

/// One of the two pages of a split.
pub struct Page {
    /// The indexes of its keys among [`Entries::picksplit_keys`].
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
    /// Stores the two pages, and returns the pointer to the split. `spl_ldatum_exists` stays as it is, so that in an
    /// index of several columns PostgreSQL itself merges the keys of an earlier split.
    pub fn set(self, [left, right]: [Page; 2]) -> Datum {
        let total = left.members.len() + right.members.len();
        self.0.spl_left = left.offsets(total);
        self.0.spl_nleft = left.members.len() as c_int;
        self.0.spl_ldatum = left.key.datum();
        self.0.spl_right = right.offsets(total);
        self.0.spl_nright = right.members.len() as c_int;
        self.0.spl_rdatum = right.key.datum();
        std::ptr::from_mut(self.0).into()
    }
}

/// The three arguments of `consistent` and `distance` that say what is asked: the operand, the strategy and its type.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    /// The operator's number in the operator class.
    pub strategy: i64,
    operand: Datum,
    kind: Kind,
    call: PhantomData<&'a ()>,
}

impl<'a> Query<'a> {
    /// Returns the value that the column is compared with.
    #[inline(always)]
    pub fn operand(self) -> Value<'a> {
        // SAFETY: the operand has that kind, is not NULL, and outlives the call.
        unsafe { self.kind.read(Some(self.operand)) }
    }
}

impl<'a> Parameter<'a> for Query<'a> {
    /// The type of the latest operand, and its kind.
    type State = Option<(Oid, Kind)>;

    #[inline(always)]
    fn take(reader: &mut ArgumentReader<'a>, latest: &'a mut Self::State) -> Option<Self> {
        let operand = Datum::from(reader.next_pointer::<u8>());
        let strategy = reader.next_value().integer()?;
        let type_id = reader.next_value().oid()?;
        latest.take_if(|(other, _)| *other != type_id);
        // The check of an exclusion constraint names no type: its operand has that of the column.
        let kind_of = || if type_id == pg_sys::InvalidOid { Kind::Opaque } else { Kind::of(type_id) };
        let (_, kind) = latest.get_or_insert_with(|| (type_id, kind_of()));
        Some(Query { strategy, operand, kind: *kind, call: PhantomData })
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
