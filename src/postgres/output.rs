//! The types that an SQL function may return.
//!
//! | Result | In SQL |
//! | --- | --- |
//! | `String`, `i64`, `Instant`, ... | That value |
//! | `Option<T>` | That value or NULL. Where the result is a set, `None` is an empty one. |
//! | `()` | `void`, or the result of an AFTER trigger or an event trigger |
//! | A tuple of `Option`s | A row |
//! | [`SetOf`] | A set of values or rows |

use pgrx::pg_sys::Datum;

use super::call::Arguments;
use super::datum::{self, ToDatum};
use super::result_row::RowType;
use super::set::OpenSet;

/// The type of the result of an SQL function.
pub trait Output: Sized {
    /// What the call site keeps for this result from one call to the next.
    type State: Default + 'static;

    /// Returns the result of this call, or `None` for NULL. `run` calls the Rust function. A set calls it only before
    /// its first row.
    fn deliver(arguments: Arguments, state: &mut Self::State, run: impl FnOnce() -> Option<Self>) -> Option<Datum>;
}

impl<T: ToDatum> Output for T {
    type State = ();

    #[inline]
    fn deliver(_: Arguments, _: &mut (), run: impl FnOnce() -> Option<T>) -> Option<Datum> {
        run().map(T::datum)
    }
}

impl<T: Output> Output for Option<T> {
    type State = T::State;

    #[inline]
    fn deliver(arguments: Arguments, state: &mut T::State, run: impl FnOnce() -> Option<Self>) -> Option<Datum> {
        T::deliver(arguments, state, || run().flatten())
    }
}

impl Output for () {
    type State = ();

    fn deliver(_: Arguments, _: &mut (), run: impl FnOnce() -> Option<()>) -> Option<Datum> {
        run().map(|()| Datum::null())
    }
}

/// A datum is returned unchanged.
impl Output for Datum {
    type State = ();

    #[inline]
    fn deliver(_: Arguments, _: &mut (), run: impl FnOnce() -> Option<Datum>) -> Option<Datum> {
        run()
    }
}

/// A result as text, which the input function of the declared return type parses. So `"7"` is a `bigint` from one
/// overload and a `text` from another.
pub struct AsDeclared(pub String);

impl Output for AsDeclared {
    type State = ();

    fn deliver(arguments: Arguments, _: &mut (), run: impl FnOnce() -> Option<Self>) -> Option<Datum> {
        run().map(|AsDeclared(text)| datum::parse(arguments.result_type(), &text))
    }
}

/// The rows of a function that returns `SETOF` or `TABLE`. PostgreSQL takes them one at a time.
pub struct SetOf<I>(pub I);

impl<I: Iterator<Item: Output> + 'static> Output for SetOf<I> {
    type State = (OpenSet<I>, <I::Item as Output>::State);

    #[inline]
    fn deliver(arguments: Arguments, state: &mut Self::State, run: impl FnOnce() -> Option<Self>) -> Option<Datum> {
        let (open, row_state) = state;
        open.next_row(arguments, || Some(run()?.0), |rows| I::Item::deliver(arguments, row_state, || rows.next()))
    }
}

/// Implements [`Output`] for the tuple with this number of columns. A row of another width needs another line below.
macro_rules! row_of {
    ($($type:ident $value:ident),*) => {
        impl<$($type: ToDatum),*> Output for ($(Option<$type>,)*) {
            type State = Option<RowType>;

            #[inline]
            fn deliver(
                arguments: Arguments,
                state: &mut Self::State,
                run: impl FnOnce() -> Option<Self>,
            ) -> Option<Datum> {
                let ($($value,)*) = run()?;
                let row_type = state.get_or_insert_with(|| RowType::of_result(arguments));
                Some(row_type.form([$($type::KIND),*], [$($value.map($type::datum)),*]))
            }
        }
    };
}

row_of!(A a, B b);
row_of!(A a, B b, C c);
row_of!(A a, B b, C c, D d, E e, F f);
