//! The state of an aggregate that collects plain values.
//!
//! It is in PostgreSQL's memory, and not in Rust's, so that a hash aggregate counts it against `work_mem`.

use std::marker::PhantomData;

use pgrx::PgSqlErrorCode;
use pgrx::pg_sys::{self, Datum};

use super::call::Arguments;
use super::datum::ToDatum;
use super::error::fail;
use super::output::Output;
use super::parameter::{ArgumentReader, Parameter};
use super::signature::{SqlType, Usage};

/// A type that can be kept in that memory, and be sent from a parallel worker as its bytes.
///
/// # Safety
/// It has no padding, any bytes are a value of it, and it needs an alignment of at most 8.
pub unsafe trait PlainData: Copy + 'static {}

// SAFETY: it is four integers of 64 bits.
unsafe impl PlainData for engine::availability::Stretch {}

// SAFETY: it is two integers of 64 bits.
unsafe impl PlainData for engine::availability::LoadChange {}

// SAFETY: it is one byte.
unsafe impl PlainData for u8 {}

/// What the state points to. The items follow it in the same allocation.
#[repr(C)]
struct Header {
    len: usize,
    capacity: usize,
    item_size: usize,
    /// The memory context that the list is in.
    memory: pg_sys::MemoryContext,
}

/// An argument of type `internal` of one of an aggregate's functions: a list of `T`, which is empty for NULL.
///
/// As a result it is the new state, which is NULL while nothing was added.
pub struct StateList<'a, T> {
    header: *mut Header,
    /// Where a new list is made.
    memory: pg_sys::MemoryContext,
    items: PhantomData<&'a mut T>,
}

// SAFETY: a state is null, or was made by `reserve`.
unsafe impl<'a, T: PlainData> Parameter<'a> for StateList<'a, T> {
    const TYPES: &'static [SqlType] = &[SqlType::Pointer("state")];
    const USAGE: Usage = Usage::Nullable;
    type State = ();

    fn take(reader: &mut ArgumentReader<'a>, _: &'a mut ()) -> Option<Self> {
        let mut memory = std::ptr::null_mut();
        // SAFETY: the call is in progress.
        if unsafe { pg_sys::AggCheckCallContext(reader.arguments.info, &mut memory) } == 0 {
            fail(PgSqlErrorCode::ERRCODE_FEATURE_NOT_SUPPORTED, "function must be called by an aggregate", None);
        }
        let list = StateList { header: reader.next_pointer(), memory, items: PhantomData };
        assert!(list.header().is_none_or(|it| it.item_size == size_of::<T>()), "an aggregate has one type of state");
        Some(list)
    }
}

impl<T: PlainData> Output for StateList<'_, T> {
    const TYPE: SqlType = SqlType::Pointer("state");
    type State = ();

    fn deliver(_: Arguments, _: &mut (), run: impl FnOnce() -> Option<Self>) -> Option<Datum> {
        let list = run()?;
        // The second argument of a combine function may be freed after the call.
        assert!(list.header()?.memory == list.memory, "the new state is in the aggregate's memory");
        Some(list.header.into())
    }
}

/// A list as the `bytea` that a parallel worker sends. As a parameter it is in the current memory context.
pub struct Serialized<'a, T>(pub StateList<'a, T>);

impl<T: PlainData> ToDatum for Serialized<'_, T> {
    const TYPE: SqlType = built_in!(BYTEAOID);

    fn datum(mut self) -> Datum {
        self.0.as_bytes().datum()
    }
}

// SAFETY: it takes one argument, as a value.
unsafe impl<'a, T: PlainData> Parameter<'a> for Serialized<'a, T> {
    const TYPES: &'static [SqlType] = &[built_in!(BYTEAOID)];
    type State = ();

    fn take(reader: &mut ArgumentReader<'a>, _: &'a mut ()) -> Option<Self> {
        let bytes = reader.next_value().stored_bytes()?;
        // SAFETY: there is always a current memory context.
        let memory = unsafe { pg_sys::CurrentMemoryContext };
        let mut list = StateList { header: std::ptr::null_mut(), memory, items: PhantomData };
        list.reserve(bytes.len() / size_of::<T>());
        for item in bytes.chunks_exact(size_of::<T>()) {
            // SAFETY: any bytes of that length are a `T`.
            list.push(unsafe { item.as_ptr().cast::<T>().read_unaligned() });
        }
        Some(Serialized(list))
    }
}

impl<T: PlainData> StateList<'_, T> {
    fn header(&self) -> Option<&Header> {
        // SAFETY: the pointer is null or was made by `reserve`.
        unsafe { self.header.as_ref() }
    }

    fn len(&self) -> usize {
        self.header().map_or(0, |header| header.len)
    }

    pub fn capacity(&self) -> usize {
        self.header().map_or(0, |header| header.capacity)
    }

    pub fn items(&mut self) -> &mut [T] {
        match self.len() {
            0 => &mut [],
            // SAFETY: that many items have been written after the header.
            len => unsafe { std::slice::from_raw_parts_mut(self.header.add(1).cast(), len) },
        }
    }

    fn as_bytes(&mut self) -> &[u8] {
        let items = self.items();
        // SAFETY: a `T` has no padding.
        unsafe { std::slice::from_raw_parts(items.as_ptr().cast(), size_of_val(items)) }
    }

    /// Makes room for `capacity` items in all.
    pub fn reserve(&mut self, capacity: usize) {
        let len = self.len();
        let capacity = capacity.max(self.capacity());
        let size = capacity.saturating_mul(size_of::<T>()).saturating_add(size_of::<Header>());
        let memory = self.header().map_or(self.memory, |header| header.memory);
        // SAFETY: the old memory is PostgreSQL's, and the new has room for the header.
        unsafe {
            self.header = match self.header.is_null() {
                true => pg_sys::MemoryContextAllocHuge(memory, size).cast(),
                false => pg_sys::repalloc_huge(self.header.cast(), size).cast(),
            };
            self.header.write(Header { len, capacity, item_size: size_of::<T>(), memory });
        }
    }

    /// Adds an item. If the list is full, `shorten` first joins what it can. The list grows only if it is then still half
    /// full, so its size follows the result's.
    pub fn push_or_shorten(&mut self, item: T, shorten: impl FnOnce(&mut Self)) {
        let capacity = self.capacity();
        if self.len() == capacity {
            shorten(self);
            if 2 * self.len() > capacity {
                self.reserve(2 * capacity);
            }
        }
        self.push(item);
    }

    pub fn push(&mut self, item: T) {
        let len = self.len();
        if len == self.capacity() {
            self.reserve((2 * len).max(8));
        }
        // SAFETY: there is room for it.
        unsafe {
            self.header.add(1).cast::<T>().add(len).write(item);
            (*self.header).len += 1;
        }
    }

    /// Keeps only the first `len` items.
    pub fn truncate(&mut self, len: usize) {
        // SAFETY: the pointer is null or was made by `reserve`.
        if let Some(header) = unsafe { self.header.as_mut() } {
            header.len = header.len.min(len);
        }
    }
}

/// A list of bytes can hold values of any size. Each *field* is its length and its bytes, or -1 for NULL.
impl StateList<'_, u8> {
    pub fn push_field(&mut self, field: Option<&[u8]>) {
        let length = field.map_or(-1, |bytes| bytes.len() as i64);
        length.to_ne_bytes().iter().chain(field.unwrap_or_default()).for_each(|&byte| self.push(byte));
    }

    pub fn fields(&mut self) -> impl Iterator<Item = Option<&[u8]>> {
        let mut rest = self.as_bytes();
        std::iter::from_fn(move || {
            let (length, after_length) = rest.split_first_chunk()?;
            let length = usize::try_from(i64::from_ne_bytes(*length)).ok();
            let (bytes, after_field) = after_length.split_at_checked(length.unwrap_or(0))?;
            rest = after_field;
            Some(length.map(|_| bytes))
        })
    }
}
