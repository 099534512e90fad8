//! Holds the declaration of each C function against the signature of its Rust function.

use pgrx::pg_sys::{self, Oid};

use super::{column, run};
use crate::postgres::signature::{ROLES, Signature, Usage, declared_arguments};

/// Each C function of the library: its oid, symbol and strictness, the roles that the catalog gives it, and its name.
const DECLARATIONS: &str = "
    concat_ws('|', f.oid, prosrc, proisstrict::text, array_to_string(ARRAY(
        SELECT 'receive' FROM pg_type WHERE typreceive = f.oid
        UNION SELECT 'support' FROM pg_proc WHERE prosupport = f.oid
        UNION SELECT 'restrict' FROM pg_operator WHERE oprrest = f.oid
        UNION SELECT role FROM pg_aggregate, LATERAL (
            VALUES ('transition', aggtransfn), ('combine', aggcombinefn), ('serialize', aggserialfn),
                   ('deserialize', aggdeserialfn), ('final', aggfinalfn)) AS roles (role, function)
        WHERE function = f.oid
        UNION SELECT amname || ' ' || ('{consistent, union, compress, decompress, penalty, picksplit, same, distance,
                                         fetch, options, sortsupport}'::text[])[amprocnum]
        FROM pg_amproc JOIN pg_opfamily family ON family.oid = amprocfamily JOIN pg_am am ON am.oid = opfmethod
        WHERE amproc = f.oid AND amname = 'gist'), ','), f.oid::regprocedure)
    FROM pg_proc f WHERE probin LIKE '%recurring_events' AND pronamespace <> 'tests'::regnamespace";

/// Returns how a declaration differs from the Rust function that it names.
fn difference(function: Oid, symbol: &str, is_strict: bool, roles: &str) -> Option<String> {
    let Some(signature) = Signature::of_symbol(symbol) else { return Some("sql_functions! lacks it".into()) };
    let declared = declared_arguments(function);
    let danger = signature.danger(function).map(String::from);
    danger
        .or_else(|| argument_difference(signature, &declared))
        .or_else(|| role_difference(signature, roles))
        // The server passes no NULL to be serialized, though an aggregate's other functions get one.
        .or_else(|| strictness_difference(signature, declared.len(), is_strict).filter(|_| roles != "serialize"))
}

fn reads_by_position(signature: &Signature) -> bool {
    signature.parameters.iter().any(|&(_, usage)| usage == Usage::ByPosition)
}

fn argument_difference(signature: &Signature, declared: &[Oid]) -> Option<String> {
    let mut declared = declared.iter();
    for (number, (expected, usage)) in (1..).zip(signature.arguments()) {
        match declared.next() {
            Some(&type_id) if !expected.matches(type_id) => return Some(format!("argument {number} has another type")),
            None if usage != Usage::IfDeclared => return Some(format!("argument {number} is missing")),
            _ => {}
        }
    }
    // Some roles end with a pointer that a function need not read.
    let is_any_unread = declared.any(|&type_id| type_id != pg_sys::INTERNALOID) && !reads_by_position(signature);
    is_any_unread.then(|| "an argument is never read".into())
}

fn role_difference(signature: &Signature, roles: &str) -> Option<String> {
    let pointers = signature.pointers();
    let expected = |role| ROLES.iter().find(|(name, _)| *name == role).map_or("", |(_, pointers)| pointers);
    let role = roles.split(',').find(|&role| expected(role) != pointers)?;
    Some(format!("the role \"{role}\" does not have the pointers \"{pointers}\""))
}

/// A function is STRICT exactly if its Rust function has no use for a NULL.
fn strictness_difference(signature: &Signature, argument_count: usize, is_strict: bool) -> Option<String> {
    let takes_null = reads_by_position(signature)
        || signature.arguments().take(argument_count).any(|(_, usage)| usage != Usage::NotNull);
    (argument_count > 0 && is_strict == takes_null)
        .then(|| format!("it must {}be STRICT", if takes_null { "not " } else { "" }))
}

/// Returns a line for each declaration that differs.
fn differences() -> Vec<String> {
    let declarations = column(DECLARATIONS);
    assert!(declarations.len() > 100, "the query finds the functions");
    let line = |declaration: &String| {
        let [oid, symbol, is_strict, roles, name] = declaration.split('|').collect::<Vec<_>>().try_into().unwrap();
        let difference = difference(Oid::from(oid.parse::<u32>().unwrap()), symbol, is_strict == "true", roles)?;
        Some(format!("{name}: {difference}"))
    };
    declarations.iter().filter_map(line).collect()
}

/// Declares the function `f` for the symbol `recurring_<name>`.
fn declare(name: &str, declaration: &str) {
    run(&format!("CREATE FUNCTION f{declaration} LANGUAGE c AS '$libdir/recurring_events', 'recurring_{name}'"));
}

#[pgrx::pg_schema]
mod tests {
    use super::{declare, differences};
    use crate::cases::*;

    #[pg_test]
    fn each_declaration_matches_its_rust_signature() {
        // The install script drops the first function again. Only catalogs from before 0.3.0 have the second.
        declare("run_outside_the_extension", "(text) RETURNS void STRICT");
        declare(
            "ical_occurrences",
            "(text, timestamp, timestamp, text) RETURNS TABLE
             (uid text, summary text, starts_on date, ends_on date, starts_at timestamp, ends_at timestamp)",
        );
        assert_eq!(differences(), [""; 0]);
    }

    #[pg_test]
    fn declaration_that_differs_from_its_rust_signature_is_found() {
        let slots = "(tstzmultirange, interval, interval, text) RETURNS TABLE";
        for (name, declaration, expected) in [
            ("zone", "(integer) RETURNS text STRICT", "argument 1 has another type"),
            ("zone", "() RETURNS text STRICT", "argument 1 is missing"),
            ("zone", "(text, text) RETURNS text STRICT", "an argument is never read"),
            ("zone", "(text) RETURNS bigint STRICT", "the result has another type"),
            ("zone", "(text) RETURNS SETOF text STRICT", "the result has another type"),
            ("zone", "(text) RETURNS text", "it must be STRICT"),
            ("check_call", "(text, integer) RETURNS boolean STRICT", "it must not be STRICT"),
            ("zone_of", "(recurring.pattern) RETURNS text STRICT", "argument 1 has another type"),
            ("every_unit", "(text) RETURNS recurring.schedule STRICT", "the result has another type"),
            ("slots", &format!("{slots} (a timestamptz, b text)"), "the result has another type"),
            ("slots", &format!("{slots} (a timestamptz, b timestamptz, c text)"), "the result has another type"),
            ("pattern_receive", "(bigint) RETURNS recurring.pattern STRICT", "an argument is not internal"),
            (
                "coverage_final",
                "(internal) RETURNS tstzmultirange",
                "the role \"\" does not have the pointers \"state\"",
            ),
        ] {
            declare(name, declaration);
            let found = differences();
            assert!(found.len() == 1 && found[0].ends_with(expected), "{name}{declaration}: {found:?}");
            run("DROP FUNCTION f");
        }
    }

    #[pg_test]
    fn call_under_a_dangerous_signature_is_an_error() {
        for (name, declaration, call, danger) in [
            ("is_valid", "(text) RETURNS text", "f('FREQ=DAILY')", "the result has another type"),
            ("pattern_receive", "(bigint) RETURNS recurring.pattern", "f(1)", "an argument is not internal"),
        ] {
            declare(name, declaration);
            let arguments = declaration.split(' ').next().unwrap();
            refused(call, "42P13", &format!("declaration of f{arguments} does not match the library: {danger}"), "");
            run("DROP FUNCTION f");
        }
    }
}
