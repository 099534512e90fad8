"""pg_dump and the ways to restore it."""

import pytest
from database import program, psql
from schemas import (
    CALENDAR,
    IN_MARCH,
    INSTALL,
    MARCH,
    RAILS,
    STAND_IN,
    march,
    objects,
)

AHEAD = f"SET recurring.create_tables = off; {INSTALL}"
OWN = f"""
ALTER TABLE events ADD place text DEFAULT 'x', ADD gone int; ALTER TABLE events DROP gone;
CREATE VIEW march AS SELECT id FROM {MARCH};
CREATE SCHEMA tenant; SELECT recurring.setup('tenant');
-- As if this server had a zone that the next one lacks.
SET session_replication_role = replica;
INSERT INTO events (id, starts_at, frequency, timezone_name) VALUES (3, '2030-01-01', 'daily', 'Mars/Olympus');
INSERT INTO tenant.events (starts_at, recurrence) VALUES ('2030-01-01', 'RDATE;TZID=Mars/Olympus:20300102T000000');
RESET session_replication_role;
"""


def state(db):
    rows = db.rows("TABLE events ORDER BY id") + db.rows("TABLE tenant.events")
    return rows, objects(db), objects(db, "tenant"), march(db), db.rows("TABLE march")


@pytest.fixture(params=["new", "adopted"])
def source(request, empty):
    empty.run(f"{RAILS + STAND_IN if request.param == 'adopted' else ''} {INSTALL}; {CALENDAR} {OWN}")
    return empty


@pytest.mark.parametrize("ahead", ["", AHEAD], ids=["empty", "installed"])
def test_a_dump_is_restored_by_psql_and_by_a_parallel_pg_restore(source, new_database, tmp_path, ahead):
    program("pg_dump", "-Fc", "-f", tmp_path / "dump", source.name)
    plain, parallel = new_database(), new_database()
    for target in (plain, parallel):
        target.run(ahead)
    psql(plain, program("pg_dump", source.name))
    program("pg_restore", "-j2", "--exit-on-error", "-d", parallel.name, tmp_path / "dump")
    for target in (plain, parallel):
        assert state(target) == state(source)
        target.run("ALTER TABLE events ADD later int")
        assert march(target) == IN_MARCH


def test_a_dump_is_restored_over_its_own_database(source, tmp_path):
    before = state(source)
    program("pg_dump", "-Fc", "-f", tmp_path / "dump", source.name)
    source.run("DELETE FROM event_cancellations")
    program("pg_restore", "--clean", "-1", "-d", source.name, tmp_path / "dump")
    assert state(source) == before


@pytest.mark.parametrize("form", ["--no-comments", "--inserts"], ids=["copy", "inserts"])
def test_the_data_is_restored_after_the_schema(source, new_database, form):
    target = new_database()
    psql(target, program("pg_dump", "--schema-only", source.name))
    psql(target, program("pg_dump", "--data-only", form, source.name))
    assert state(target) == state(source)
