//! Lets SQL call an ordinary Rust function.
//!
//! ```ignore
//! sql_functions!(occurs_in_zone);
//!
//! fn occurs_in_zone(zones: &mut ServerZones, rule: &str, time_zone: Option<&str>) -> bool { ... }
//! ```
//!
//! Each [`Parameter`] takes the next argument, and the [`Output`] becomes the result. `#[pg_extern]` does much the
//! same, but cannot read an argument whose type differs from call to call, and keeps no state from one row to the next.

use pgrx::pg_sys::Datum;

use super::call::Call;
use super::output::Output;
use super::parameter::{ArgumentReader, Parameter};
use super::signature::Signature;

/// Exports functions to PostgreSQL, each as the C symbol `recurring_<name>`. Users' catalogs hold these symbols, so one
/// that has been released must never be renamed or removed.
macro_rules! sql_functions {
    ($($name:ident),* $(,)?) => {$(
        #[allow(unsafe_code)]
        const _: () = {
            use $crate::postgres::function::SqlFunction;

            #[cfg(feature = "pg_test")]
            #[unsafe(export_name = concat!("signature_of_recurring_", stringify!($name)))]
            extern "C" fn signature() -> &'static $crate::postgres::signature::Signature {
                SqlFunction::signature(&$name)
            }

            #[unsafe(export_name = concat!("pg_finfo_recurring_", stringify!($name)))]
            extern "C" fn info() -> &'static pgrx::pg_sys::Pg_finfo_record {
                &pgrx::pg_sys::Pg_finfo_record { api_version: 1 }
            }

            #[unsafe(export_name = concat!("recurring_", stringify!($name)))]
            unsafe extern "C-unwind" fn entry(info: pgrx::pg_sys::FunctionCallInfo) -> pgrx::pg_sys::Datum {
                use $crate::postgres::call::enter;
                // SAFETY: PostgreSQL's function manager is the caller, with the information of this call.
                unsafe { enter(info, |call| SqlFunction::invoke($name, call)) }
            }
        };
    )*};
}

/// A Rust function that SQL can call: each of its parameters is a [`Parameter`], and its result is an [`Output`].
///
/// # Safety
/// The result of `invoke` has the type that the called function is declared to return.
pub unsafe trait SqlFunction<'a, Parameters> {
    fn signature(&self) -> &'static Signature;

    /// Returns the function's result for the arguments of `call`, or `None` for NULL.
    fn invoke(self, call: &'a mut Call) -> Option<Datum>;
}

/// Implements [`SqlFunction`] for one number of parameters. `A a` names a parameter's type and the variable of its
/// state.
macro_rules! function_of {
    ($($type:ident $state:ident),*) => {
        // SAFETY: `with_state` compares the declaration with the type of `Out`.
        unsafe impl<'a, Function, Out: Output, $($type: Parameter<'a>),*> SqlFunction<'a, ($($type,)*)> for Function
        where
            Function: FnOnce($($type),*) -> Out,
        {
            #[inline(always)]
            fn signature(&self) -> &'static Signature {
                &const {
                    Signature {
                        parameters: &[$(($type::TYPES, $type::USAGE)),*],
                        result: Out::TYPE,
                        returns_set: Out::IS_SET,
                    }
                }
            }

            #[inline(always)]
            fn invoke(self, call: &'a mut Call) -> Option<Datum> {
                let (arguments, (output, $($state,)*)) =
                    call.with_state::<(Out::State, $($type::State,)*)>(self.signature());
                let _reader = &mut ArgumentReader::new(arguments);
                Out::deliver(arguments, output, move || Some(self($($type::take(_reader, $state)?),*)))
            }
        }
    };
}

function_of!();
function_of!(A a);
function_of!(A a, B b);
function_of!(A a, B b, C c);
function_of!(A a, B b, C c, D d);
function_of!(A a, B b, C c, D d, E e);
function_of!(A a, B b, C c, D d, E e, F f);
function_of!(A a, B b, C c, D d, E e, F f, G g);
function_of!(A a, B b, C c, D d, E e, F f, G g, H h);
function_of!(A a, B b, C c, D d, E e, F f, G g, H h, I i);
