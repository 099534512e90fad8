//! What the Rust signature of an SQL function says about its declaration.
//!
//! The server trusts a declaration: it would read an integer as a pointer if the function were declared to return
//! `text`. So each backend compares the two before a function's first call, wherever a difference could crash it.
//! `src/cases/signatures.rs` compares the rest.

use std::cell::RefCell;

use pgrx::pg_sys::{self, Oid};
use pgrx::{PgSqlErrorCode, PgTupleDesc};
use rustc_hash::FxHashSet;

use super::encoding::from_c_string;
use super::error::fail;
use super::text::c_string;

/// The SQL types that a Rust type stands for.
#[derive(Clone, Copy, Debug)]
pub enum SqlType {
    Any,
    /// One of these built-in types.
    BuiltIn(&'static [Oid]),
    /// The type of this name in the schema `recurring`.
    Own(&'static str),
    /// `internal`. The name says what it points to, and is a word of [`ROLES`].
    Pointer(&'static str),
    Row(&'static [SqlType]),
}

/// Makes a [`SqlType::BuiltIn`] from the names of oids.
macro_rules! built_in {
    ($($oid:ident),*) => {
        $crate::postgres::signature::SqlType::BuiltIn(&[$(pgrx::pg_sys::$oid),*])
    };
}

impl SqlType {
    pub fn matches(self, type_id: Oid) -> bool {
        match self {
            SqlType::Any => true,
            SqlType::BuiltIn(types) => types.contains(&type_id),
            SqlType::Own(name) => own_type(name) == Some(type_id),
            SqlType::Pointer(_) => type_id == pg_sys::INTERNALOID,
            SqlType::Row(_) => false,
        }
    }

    /// Whether it is a row with these columns.
    pub(super) fn matches_columns(self, columns: &PgTupleDesc) -> bool {
        let SqlType::Row(types) = self else { return false };
        types.len() == columns.len() && types.iter().zip(columns.iter()).all(|(it, column)| it.matches(column.atttypid))
    }
}

/// Returns the type of that name in the schema `recurring`.
pub fn own_type(name: &str) -> Option<Oid> {
    let name = c_string(name);
    let none = pg_sys::Datum::null();
    // SAFETY: these are lookups in the catalog, with the two keys that this cache has.
    let type_id = unsafe {
        let schema = pg_sys::get_namespace_oid(c"recurring".as_ptr(), true);
        let cache = pg_sys::SysCacheIdentifier::TYPENAMENSP as _;
        pg_sys::GetSysCacheOid(cache, pg_sys::Anum_pg_type_oid as _, name.as_ptr().into(), schema.into(), none, none)
    };
    (type_id != pg_sys::InvalidOid).then_some(type_id)
}

/// How a parameter uses its arguments.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Usage {
    /// A NULL makes the result NULL.
    NotNull,
    Nullable,
    /// The argument may be NULL, and an overload may lack it.
    IfDeclared,
    /// It reads any of the call's arguments by position.
    ByPosition,
}

/// The roles in which the server passes or takes pointers, and what those point to. `_` is any other argument.
pub const ROLES: &[(&str, &str)] = &[
    ("receive", "message"),
    ("support", "request -> reply"),
    ("restrict", "planner _ operands"),
    ("transition", "state -> state"),
    ("combine", "state state -> state"),
    ("serialize", "state"),
    ("deserialize", "-> state"),
    ("final", "state"),
    ("gist consistent", "entry _ _ _ recheck"),
    ("gist distance", "entry _ _ _ recheck"),
    ("gist union", "keys"),
    ("gist compress", "entry -> entry"),
    ("gist penalty", "entry entry penalty -> penalty"),
    ("gist picksplit", "page split -> split"),
    ("gist same", "_ _ flag -> flag"),
    ("gist sortsupport", "sort"),
];

/// The parameters and the result of a Rust function, in SQL's terms.
#[derive(Debug)]
pub struct Signature {
    /// For each parameter, the types of the arguments that it takes.
    pub parameters: &'static [(&'static [SqlType], Usage)],
    pub result: SqlType,
    pub returns_set: bool,
}

impl Signature {
    pub fn arguments(&self) -> impl Iterator<Item = (SqlType, Usage)> {
        self.parameters.iter().flat_map(|&(types, usage)| types.iter().map(move |&it| (it, usage)))
    }

    /// Returns the pointers that the function takes and returns, written as in [`ROLES`]. It is empty for most.
    pub fn pointers(&self) -> String {
        let name = |it| if let SqlType::Pointer(name) = it { Some(name) } else { None };
        let mut words: Vec<&str> = self.arguments().map(|(it, _)| name(it).unwrap_or("_")).collect();
        while words.pop_if(|word| *word == "_").is_some() {}
        words.extend(name(self.result).into_iter().flat_map(|name| ["->", name]));
        words.join(" ")
    }

    /// Returns why a call under the declaration of `function` could crash the server, if it could.
    pub fn danger(&self, function: Oid) -> Option<&'static str> {
        let pointers = self.pointers();
        let declared = declared_arguments(function);
        let is_misdeclared = |(index, (it, _)): (usize, (SqlType, Usage))| {
            matches!(it, SqlType::Pointer(_)) && declared.get(index) != Some(&pg_sys::INTERNALOID)
        };
        if !pointers.is_empty() && !ROLES.iter().any(|(_, expected)| *expected == pointers) {
            Some("the server passes no function such pointers")
        } else if self.arguments().enumerate().any(is_misdeclared) {
            Some("an argument is not internal")
        } else {
            (!self.is_result_of(function)).then_some("the result has another type")
        }
    }

    fn is_result_of(&self, function: Oid) -> bool {
        let mut type_id = pg_sys::InvalidOid;
        let mut columns = std::ptr::null_mut();
        // SAFETY: these are lookups in the catalog. The descriptor is null unless the function returns rows.
        unsafe {
            pg_sys::get_func_result_type(function, &mut type_id, &mut columns);
            let has_type = match columns.is_null() {
                true => self.result.matches(type_id),
                false => self.result.matches_columns(&PgTupleDesc::from_pg_unchecked(columns)),
            };
            has_type && pg_sys::get_func_retset(function) == self.returns_set
        }
    }

    /// Ends the statement if there is a [`Signature::danger`]. A function's types cannot be altered, so a backend
    /// checks each function once.
    pub(super) fn require_safe(&'static self, function: Oid) {
        thread_local!(static CHECKED: RefCell<FxHashSet<(*const Signature, Oid)>> = RefCell::default());
        let key = (std::ptr::from_ref(self), function);
        if CHECKED.with_borrow(|checked| checked.contains(&key)) {
            return;
        }
        if let Some(danger) = self.danger(function) {
            // SAFETY: this gives the name of a function as a C string.
            let name = unsafe { from_c_string(pg_sys::format_procedure(function)) };
            let message = format!("declaration of {name} does not match the library: {danger}");
            fail(PgSqlErrorCode::ERRCODE_INVALID_FUNCTION_DEFINITION, message, None);
        }
        CHECKED.with_borrow_mut(|checked| checked.insert(key));
    }

    /// Returns the signature of the function that `sql_functions!` has exported as `symbol`.
    #[cfg(feature = "pg_test")]
    pub fn of_symbol(symbol: &str) -> Option<&'static Signature> {
        let name = c_string(&format!("signature_of_{symbol}"));
        // SAFETY: a symbol of such a name is a function of that type, and a missing one gives null.
        unsafe {
            let library = c"$libdir/recurring_events".as_ptr();
            let address = pg_sys::load_external_function(library, name.as_ptr(), false, std::ptr::null_mut());
            let function: Option<extern "C" fn() -> &'static Signature> = std::mem::transmute(address);
            function.map(|function| function())
        }
    }
}

/// Returns the types of the arguments that a function is declared with.
pub fn declared_arguments(function: Oid) -> Vec<Oid> {
    let mut types = std::ptr::null_mut();
    let mut count = 0;
    // SAFETY: this is a lookup in the catalog, which gives `count` types.
    unsafe {
        pg_sys::get_func_signature(function, &mut types, &mut count);
        std::slice::from_raw_parts(types, count as usize).to_vec()
    }
}
