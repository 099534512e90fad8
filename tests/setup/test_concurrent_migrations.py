"""Calls and migrations that meet another migration, which holds its lock until they wait for it."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from calendars import ics, load
from cluster import wait_until
from schemas import IN_MARCH, MARCH, columns, functions, march

LEVELS = ["READ COMMITTED", "REPEATABLE READ"]
WEEKLY = ics("DTSTART:20250303T090000Z RRULE:FREQ=WEEKLY;COUNT=2")
REWRITES = [f"ALTER TABLE {table} ALTER id TYPE bigint" for table in ("event_cancellations", "event_recurrences")]


def beside(db, migration, client, work):
    """Returns what `work` does in `client`, having begun while the migration had its locks."""
    waits = "SELECT cardinality(pg_blocking_pids(%s)) > 0"
    with ThreadPoolExecutor(1) as pool:
        with db.connection.transaction():
            db.run(migration)
            result = pool.submit(work)
            wait_until(lambda: result.done() or db.value(waits, client.connection.info.backend_pid), "the lock")
            assert not result.done(), result.result()
        return result.result()


@pytest.mark.parametrize("rewrite", REWRITES)
def test_a_kept_plan_sees_a_side_table_that_is_rewritten_meanwhile(calendar, rewrite):
    reader = calendar.connect()
    reader.connection.prepare_threshold = 0
    assert march(reader) == IN_MARCH
    assert beside(calendar, rewrite, reader, lambda: march(reader)) == IN_MARCH


@pytest.mark.parametrize(
    "query",
    [
        "SELECT recurring.event_rule(e) FROM events e WHERE id = 1",
        "SELECT recurrences_for(e, '2025-03-01', '2025-03-31') FROM events e WHERE id = 1",
        "SELECT regexp_replace(recurring.export_ical(), 'DTSTAMP:\\w+', '', 'g')",
    ],
    ids=["event_rule", "recurrences_for", "export_ical"],
)
def test_a_function_sees_a_side_table_that_is_rewritten_meanwhile(calendar, query):
    reader = calendar.connect()
    before = reader.rows(query)
    assert before and all(value for [value] in before)
    for rewrite in REWRITES:
        assert beside(calendar, rewrite, reader, lambda: reader.rows(query)) == before, rewrite


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("change", ["ADD color text", "DROP note"])
def test_an_import_beside_a_migration_finds_its_rows(db, change, level):
    db.run("ALTER TABLE events ADD note text")
    client = db.connect()
    client.run(f"SET default_transaction_isolation = '{level}'")
    load(client, WEEKLY)
    assert beside(db, f"ALTER TABLE events {change}", client, lambda: load(client, WEEKLY)) == ["unchanged"]
    assert db.value("SELECT count(*) FROM events") == 1


@pytest.mark.parametrize("level", LEVELS)
def test_an_edit_beside_a_migration_copies_the_new_column(calendar, level):
    client = calendar.connect()
    client.run(f"SET default_transaction_isolation = '{level}'; SELECT setval('events_id_seq', 9)")
    migration = "ALTER TABLE events ADD color text DEFAULT 'red'; ALTER TABLE events ALTER color DROP DEFAULT"
    edit = "SELECT recurring.edit_occurrence(1, '2025-03-10 13:00', '{}')"
    new = beside(calendar, migration, client, lambda: client.value(edit))
    assert calendar.value("SELECT color FROM events WHERE id = %s", new) == "red"


@pytest.mark.parametrize("level", [*LEVELS, "SERIALIZABLE"])
@pytest.mark.parametrize("second", ["ALTER TABLE events ADD b text", "SELECT recurring.setup()"])
def test_the_function_has_the_columns_of_both_of_two_migrations(calendar, level, second):
    client = calendar.connect()
    client.run(f"SET default_transaction_isolation = '{level}'")
    beside(calendar, "ALTER TABLE events ADD a text", client, lambda: client.run(second))
    assert (march(calendar), columns(calendar, MARCH)) == (IN_MARCH, columns(calendar))
    assert not client.said("WARNING")


def test_teardown_finds_what_was_made_after_its_transaction_began(db):
    db.run("SELECT recurring.teardown()")
    client = db.connect()
    client.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
    db.run("SELECT recurring.setup()")
    client.run("SELECT recurring.teardown(); COMMIT")
    assert functions(db) == []


def test_a_call_beside_a_new_column_needs_the_lock_that_the_manual_advises(calendar):
    reader = calendar.connect()
    assert march(reader) == IN_MARCH
    with pytest.raises(psycopg.errors.InvalidFunctionDefinition):
        beside(calendar, "ALTER TABLE events ADD a text", reader, lambda: march(reader))
    assert march(reader) == IN_MARCH

    def after_a_lock():
        with reader.connection.transaction():
            reader.run("LOCK events IN ACCESS SHARE MODE")
            return march(reader)

    assert beside(calendar, "ALTER TABLE events ADD b text", reader, after_a_lock) == IN_MARCH
