//! The types that the parameters of an SQL function may have.
//!
//! | Parameter | What it takes |
//! | --- | --- |
//! | `&str`, `i64`, `Instant`, ... | The next argument. If it is NULL, the result is NULL without a call. |
//! | `Option<T>` | The next argument, which may be NULL |
//! | [`Value`] | The next argument, of whatever type it has in this call. It may be NULL. |
//! | [`NotNull`] | The same, but a NULL makes the result NULL without a call |
//! | `&mut T` | No argument. It is state that the call site keeps from row to row, such as a cache. |
//! | [`Arguments`] | No argument. It lets the function read any argument by position. |

use engine::{Day, Instant};
use pgrx::pg_sys::{self, Oid};

use super::call::Arguments;
use super::signature::{SqlType, Usage};
use super::value::Value;

/// Reads the arguments of a call from first to last.
pub struct ArgumentReader<'a> {
    pub(super) arguments: Arguments<'a>,
    next: usize,
}

impl<'a> ArgumentReader<'a> {
    pub(super) fn new(arguments: Arguments<'a>) -> ArgumentReader<'a> {
        ArgumentReader { arguments, next: 0 }
    }

    #[inline(always)]
    pub fn next_value(&mut self) -> Value<'a> {
        self.next += 1;
        self.arguments.get(self.next - 1)
    }

    /// Returns the next argument, which is declared `internal`.
    pub(super) fn next_pointer<T>(&mut self) -> *mut T {
        self.next += 1;
        self.arguments.datum(self.next - 1).map_or(std::ptr::null_mut(), |datum| datum.cast_mut_ptr())
    }
}

/// The type of a parameter of an SQL function.
///
/// # Safety
/// `take` reads the arguments that `TYPES` lists, and each pointer as the structure that it is named for there.
pub unsafe trait Parameter<'a>: Sized {
    /// The types of the arguments that it takes.
    const TYPES: &'static [SqlType] = &[];
    const USAGE: Usage = Usage::NotNull;

    /// What the call site keeps for this parameter from one call to the next.
    type State: Default + 'static;

    /// Returns the parameter's value, and advances `reader` past the arguments that it uses. `None` makes the result of
    /// the call NULL.
    fn take(reader: &mut ArgumentReader<'a>, state: &'a mut Self::State) -> Option<Self>;
}

/// Implements [`Parameter`] for types that take one argument. Each line is `Type: SqlType => function from a
/// Value`.
macro_rules! parameters {
    ($($type:ty: $sql_type:expr => $convert:expr;)*) => {$(
        #[allow(unsafe_code)]
        // SAFETY: it takes one argument, as a value.
        unsafe impl<'a> $crate::postgres::parameter::Parameter<'a> for $type {
            const TYPES: &'static [$crate::postgres::signature::SqlType] = &[$sql_type];
            type State = ();

            #[inline]
            fn take(reader: &mut $crate::postgres::parameter::ArgumentReader<'a>, _: &'a mut ()) -> Option<Self> {
                $convert(reader.next_value())
            }
        }
    )*};
}

/// A `jsonb` or a `numeric` as its text, which keeps every digit.
pub struct AsText<'a>(pub &'a str);

/// The bytes of a `bytea`, or of a `text` in UTF-8.
pub struct TextOrBytes<'a>(pub &'a [u8]);

/// An argument of any type, for a function that is STRICT.
pub struct NotNull<'a>(pub Value<'a>);

parameters! {
    NotNull<'a>: SqlType::Any => |value: Value<'a>| (!value.is_null()).then_some(NotNull(value));
    &'a str: built_in!(TEXTOID, CSTRINGOID, NAMEOID) => Value::text;
    &'a [u8]: built_in!(BYTEAOID) => Value::stored_bytes;
    bool: built_in!(BOOLOID) => Value::boolean;
    i64: built_in!(INT2OID, INT4OID, INT8OID, TIMEOID) => Value::integer;
    Day: built_in!(DATEOID) => Value::day;
    Instant: built_in!(TIMESTAMPTZOID, TIMESTAMPOID, DATEOID) => Value::instant;
    pg_sys::Interval: built_in!(INTERVALOID) => Value::interval;
    Oid: built_in!(OIDOID, REGCLASSOID) => Value::oid;
    AsText<'a>: built_in!(JSONBOID, NUMERICOID) => |value: Value<'a>| value.printed().map(AsText);
    TextOrBytes<'a>: built_in!(TEXTOID, BYTEAOID) => |value| match value {
        Value::Text(text) => Some(TextOrBytes(text.as_bytes())),
        Value::Bytes(bytes) => Some(TextOrBytes(bytes)),
        _ => None,
    };
}

// SAFETY: it takes one argument, as a value.
unsafe impl<'a> Parameter<'a> for Value<'a> {
    const TYPES: &'static [SqlType] = &[SqlType::Any];
    const USAGE: Usage = Usage::Nullable;
    type State = ();

    #[inline]
    fn take(reader: &mut ArgumentReader<'a>, _: &'a mut ()) -> Option<Self> {
        Some(reader.next_value())
    }
}

// SAFETY: it takes what `T` takes.
unsafe impl<'a, T: Parameter<'a>> Parameter<'a> for Option<T> {
    const TYPES: &'static [SqlType] = T::TYPES;
    const USAGE: Usage = Usage::Nullable;
    type State = T::State;

    #[inline]
    fn take(reader: &mut ArgumentReader<'a>, state: &'a mut T::State) -> Option<Self> {
        Some(T::take(reader, state))
    }
}

// SAFETY: it takes no argument.
unsafe impl<'a, T: Default + 'static> Parameter<'a> for &'a mut T {
    type State = T;

    #[inline]
    fn take(_: &mut ArgumentReader<'a>, state: &'a mut T) -> Option<Self> {
        Some(state)
    }
}

// SAFETY: it takes no argument, and gives them only as values.
unsafe impl<'a> Parameter<'a> for Arguments<'a> {
    const USAGE: Usage = Usage::ByPosition;
    type State = ();

    #[inline]
    fn take(reader: &mut ArgumentReader<'a>, _: &'a mut ()) -> Option<Self> {
        Some(reader.arguments)
    }
}

/// What was made of the latest value of an argument that is mostly the same for each row, and slow to read.
pub struct LatestOperand<T>(Option<(Vec<u8>, T)>);

impl<T> Default for LatestOperand<T> {
    fn default() -> Self {
        LatestOperand(None)
    }
}

impl<T> LatestOperand<T> {
    /// Returns what `read` makes of the bytes of `operand`, or `None` for NULL.
    #[inline(always)]
    pub fn get(&mut self, operand: Value, read: impl FnOnce(&[u8]) -> Option<T>) -> Option<&T> {
        let bytes = operand.stored_bytes()?;
        if self.0.as_ref().is_none_or(|(latest, _)| latest != bytes) {
            self.0 = Some((bytes.to_vec(), read(bytes)?));
        }
        self.0.as_ref().map(|(_, made)| made)
    }
}

/// A trailing argument that only one of two overloads has. It is `None` in a call of the other.
pub struct IfDeclared<'a>(pub Option<Value<'a>>);

// SAFETY: it takes one argument, as a value.
unsafe impl<'a> Parameter<'a> for IfDeclared<'a> {
    const TYPES: &'static [SqlType] = &[SqlType::Any];
    const USAGE: Usage = Usage::IfDeclared;
    type State = ();

    fn take(reader: &mut ArgumentReader<'a>, _: &'a mut ()) -> Option<Self> {
        Some(IfDeclared((reader.next < reader.arguments.len()).then(|| reader.next_value())))
    }
}

/// The bytes that a client has sent for a value in binary form, as a type's receive function gets them.
pub struct Received<'a>(pub &'a [u8]);

// SAFETY: a message is a `StringInfoData`.
unsafe impl<'a> Parameter<'a> for Received<'a> {
    const TYPES: &'static [SqlType] = &[SqlType::Pointer("message")];
    type State = ();

    fn take(reader: &mut ArgumentReader<'a>, _: &'a mut ()) -> Option<Self> {
        // SAFETY: PostgreSQL passes a receive function a message, whose cursor is within its length.
        unsafe {
            let message = reader.next_pointer::<pg_sys::StringInfoData>().as_mut()?;
            let from = std::mem::replace(&mut message.cursor, message.len) as usize;
            Some(Received(std::slice::from_raw_parts(message.data.add(from).cast(), message.len as usize - from)))
        }
    }
}
