//! The state of an aggregate that collects plain values.
//!
//! It is in PostgreSQL's memory, and not in Rust's, so that a hash aggregate counts it against `work_mem`.

use pgrx::PgSqlErrorCode;
use pgrx::pg_sys::{self, Datum};

use super::error::fail;
use super::parameter::{ArgumentReader, Parameter};

/// A type that can be kept in that memory, and be sent from a parallel worker as its bytes.
///
/// # Safety
/// It has no padding, any bytes are a value of it, and it needs an alignment of at most 8.
pub unsafe trait PlainData: Copy + 'static {}

// SAFETY: it is four integers of 64 bits.
unsafe impl PlainData for engine::availability::Stretch {}

// SAFETY: it is one byte.
unsafe impl PlainData for u8 {}

/// What the state points to. The items follow it in the same allocation.
#[repr(C)]
struct Header {
    len: usize,
    capacity: usize,
}

/// An argument of type `internal` of one of an aggregate's functions: a list of `T`, which is empty for NULL.
///
/// All the functions of one aggregate must take the same `T`.
pub struct StateList<T> {
    header: *mut Header,
    /// Where a new list is made.
    memory: pg_sys::MemoryContext,
    items: std::marker::PhantomData<T>,
}

impl<'a, T: PlainData> Parameter<'a> for StateList<T> {
    type State = ();

    fn take(reader: &mut ArgumentReader<'a>, _: &'a mut ()) -> Option<Self> {
        let mut memory = std::ptr::null_mut();
        // SAFETY: the call is in progress.
        if unsafe { pg_sys::AggCheckCallContext(reader.arguments.info, &mut memory) } == 0 {
            fail(PgSqlErrorCode::ERRCODE_FEATURE_NOT_SUPPORTED, "function must be called by an aggregate", None);
        }
        Some(StateList { header: reader.next_pointer(), memory, items: std::marker::PhantomData })
    }
}

impl<T: PlainData> StateList<T> {
    /// Returns a list of the items that [`StateList::as_bytes`] gave, in the current memory context.
    pub fn from_bytes(bytes: &[u8]) -> StateList<T> {
        // SAFETY: there is always a current memory context.
        let memory = unsafe { pg_sys::CurrentMemoryContext };
        let mut list = StateList { header: std::ptr::null_mut(), memory, items: std::marker::PhantomData };
        list.reserve(bytes.len() / size_of::<T>());
        for item in bytes.chunks_exact(size_of::<T>()) {
            // SAFETY: any bytes of that length are a `T`.
            list.push(unsafe { item.as_ptr().cast::<T>().read_unaligned() });
        }
        list
    }

    fn header(&self) -> &Header {
        // SAFETY: the pointer is null or was made by `reserve`.
        unsafe { self.header.as_ref() }.unwrap_or(&Header { len: 0, capacity: 0 })
    }

    pub fn capacity(&self) -> usize {
        self.header().capacity
    }

    pub fn items(&mut self) -> &mut [T] {
        match self.header().len {
            0 => &mut [],
            // SAFETY: that many items have been written after the header.
            len => unsafe { std::slice::from_raw_parts_mut(self.header.add(1).cast(), len) },
        }
    }

    pub fn as_bytes(&mut self) -> &[u8] {
        let items = self.items();
        // SAFETY: a `T` has no padding.
        unsafe { std::slice::from_raw_parts(items.as_ptr().cast(), size_of_val(items)) }
    }

    /// Makes room for `capacity` items in all.
    pub fn reserve(&mut self, capacity: usize) {
        let len = self.header().len;
        let capacity = capacity.max(self.capacity());
        let size = size_of::<Header>() + capacity * size_of::<T>();
        // SAFETY: the old memory is PostgreSQL's, and the new has room for the header.
        unsafe {
            self.header = match self.header.is_null() {
                true => pg_sys::MemoryContextAllocHuge(self.memory, size).cast(),
                false => pg_sys::repalloc_huge(self.header.cast(), size).cast(),
            };
            self.header.write(Header { len, capacity });
        }
    }

    pub fn push(&mut self, item: T) {
        let len = self.header().len;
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

    /// Returns the list as the new state, which is NULL while nothing was added.
    pub fn into_state(self) -> Option<Datum> {
        (!self.header.is_null()).then(|| self.header.into())
    }
}

/// A list of bytes can hold values of any size. Each *field* is its length and its bytes, or -1 for NULL.
impl StateList<u8> {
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
