//! The in-database cases, one file per subject, and the few verbs that they share.
//!
//! They are for what needs SQL: types, NULLs, SQLSTATEs, settings and the server's zones, and the behaviour of the
//! original's `recurring_events_for`. A case that needs no server belongs in `engine/tests/`.
//!
//! Each case runs in a transaction of its own, which is rolled back, in a session whose zone is UTC. pgrx looks for
//! cases in schema `tests`, so their names are unique over all files and have at most 63 bytes.
//!
//! An answer is written as its rows with `, ` between them. Times leave out `+00` and seconds that are zero, and an
//! occurrence with an end is `start/end`.

mod endings;
mod event_rules;
mod frequencies;
mod limits;
mod original_helpers;
mod other_functions;
mod queries;
mod ranges;
mod rule_functions;
mod rule_text;
mod signatures;
mod zones;

use pgrx::prelude::*;

fn run(sql: &str) {
    Spi::run(sql).unwrap();
}

/// The rows of a statement whose one column is text.
fn texts(sql: &str) -> Vec<String> {
    Spi::connect_mut(|client| {
        let rows = client.update(sql, None, &[]).unwrap();
        rows.map(|row| row.get::<String>(1).unwrap().unwrap_or_else(|| "NULL".into())).collect()
    })
}

/// The first column of `SELECT <query>`.
fn column(query: &str) -> Vec<String> {
    texts(&format!("SELECT answer::text FROM (SELECT {query}) AS query (answer)"))
}

fn shorten(value: &str) -> &str {
    let value = value.strip_suffix("+00").unwrap_or(value);
    let is_a_time = value.len() == 19 && value.as_bytes()[4] == b'-';
    value.strip_suffix(":00").filter(|_| is_a_time).unwrap_or(value)
}

/// Asserts the answer of `SELECT <query>`.
#[track_caller]
fn check(query: &str, expected: &str) {
    let rows: Vec<String> =
        column(query).iter().map(|row| row.split('/').map(shorten).collect::<Vec<_>>().join("/")).collect();
    assert_eq!(rows.join(", "), expected, "SELECT {query}");
}

/// The SQLSTATE, message and hint of a statement that must fail.
#[track_caller]
fn error_of(sql: &str) -> [String; 3] {
    run("CREATE OR REPLACE FUNCTION pg_temp.error_of(statement text) RETURNS SETOF text LANGUAGE plpgsql AS $$
         DECLARE hint text;
         BEGIN
           EXECUTE statement;
         EXCEPTION WHEN OTHERS THEN
           GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
           RETURN QUERY VALUES (SQLSTATE), (SQLERRM), (hint);
         END $$");
    let fields = column(&format!("pg_temp.error_of($sql${sql}$sql$)"));
    fields.try_into().unwrap_or_else(|_| panic!("no error from {sql}"))
}

/// Asserts that `SELECT <query>` fails with this SQLSTATE and message, and with a hint that holds `advice`.
#[track_caller]
fn refused(query: &str, code: &str, message: &str, advice: &str) {
    let [actual_code, actual_message, hint] = error_of(&format!("SELECT {query}"));
    assert_eq!((&*actual_code, &*actual_message), (code, message), "SELECT {query}");
    assert!(hint.contains(advice), "SELECT {query} has the hint {hint:?}");
}

/// The id of a row of `events`.
#[derive(Clone, Copy)]
struct Event(i32);

fn all_day(starts_on: &str, frequency: &str) -> Event {
    Event::insert("starts_on, frequency", &format!("'{starts_on}', '{frequency}'"))
}

/// `starts_at` is in UTC, as in the table.
fn timed(starts_at: &str, zone: &str, frequency: &str) -> Event {
    Event::insert("starts_at, timezone_name, frequency", &format!("'{starts_at}', '{zone}', '{frequency}'"))
}

impl Event {
    fn insert(columns: &str, values: &str) -> Event {
        let insert = format!("INSERT INTO events ({columns}) VALUES ({values}) RETURNING id");
        Event(Spi::get_one(&insert).unwrap().unwrap())
    }

    fn with(self, assignments: &str) -> Event {
        run(&format!("UPDATE events SET {assignments} WHERE id = {}", self.0));
        self
    }

    fn every(self, separation: i32) -> Event {
        self.with(&format!("separation = {separation}"))
    }

    fn lasting(self, duration: &str) -> Event {
        self.with(&format!("ends_at = starts_at + '{duration}'"))
    }

    fn recurrence(self, text: &str) -> Event {
        self.with(&format!("recurrence = '{text}'"))
    }

    /// Adds recurrence rows, written as for `VALUES`.
    fn recurrence_rows(self, columns: &str, rows: &str) -> Event {
        let rows = rows.replace('(', &format!("({}, ", self.0));
        run(&format!("INSERT INTO event_recurrences (event_id, {columns}) VALUES {rows}"));
        self
    }

    fn cancel(self, date: &str) -> Event {
        run(&format!("INSERT INTO event_cancellations (event_id, date) VALUES ({}, {date})", self.0));
        self
    }

    /// Asserts its occurrences in `recurring_events_for(<arguments>)`.
    #[track_caller]
    fn call(self, arguments: &str, expected: &str) -> Event {
        let times = "concat_ws('/', starts_on, ends_on, starts_at, ends_at)";
        check(&format!("{times} FROM recurring_events_for({arguments}) WHERE id = {}", self.0), expected);
        self
    }

    #[track_caller]
    fn between(self, from: &str, to: &str, expected: &str) -> Event {
        self.call(&format!("'{from}', '{to}'"), expected)
    }

    /// Asserts all its occurrences.
    #[track_caller]
    fn is(self, expected: &str) -> Event {
        self.call("NULL, NULL", expected)
    }

    /// Asserts its first occurrences, and that a range around the last of them finds that one too.
    #[track_caller]
    fn begins(self, expected: &str) -> Event {
        let occurrences: Vec<&str> = expected.split(", ").collect();
        let last = occurrences[occurrences.len() - 1];
        let start = last.split('/').next().unwrap();
        self.call(&format!("NULL, NULL, 'UTC', {}", occurrences.len()), expected).between(start, start, last)
    }
}
