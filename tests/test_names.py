"""Schemas, names and encodings."""

from datetime import timedelta

import pytest
from database import program, psql
from schemas import (
    CALENDAR,
    IN_MARCH,
    INSTALL,
    MARCH,
    columns,
    march,
    uses_span_index,
    warnings,
)

ODD = ['a "b" c', "it's", "100%s %I %", "$$ $1 $query$ $sql$", "Größe 日本", "back\\slash", "select", "e", "a.b, c"]


def quoted(name):
    return '"' + name.replace('"', '""') + '"'


def test_a_schema_per_tenant(calendar):
    calendar.run(f"CREATE SCHEMA tenant; SET search_path = tenant; SELECT recurring.setup(); {CALENDAR}")
    calendar.run("DELETE FROM event_cancellations; ALTER TABLE events ADD title text")
    assert (march(calendar), len(march(calendar, "tenant"))) == (IN_MARCH, 5)
    calendar.run("SELECT recurring.teardown(); DROP SCHEMA tenant CASCADE")
    assert march(calendar) == IN_MARCH


def test_odd_names(empty, new_database):
    empty.run(f"CREATE SCHEMA {quoted(ODD[0])}; SET search_path = {quoted(ODD[0])}; {INSTALL}")
    for name in ODD:
        odd = quoted(name)
        empty.run(f"CREATE SCHEMA IF NOT EXISTS {odd}; SET search_path = {odd}; SELECT recurring.setup(); {CALENDAR}")
        empty.run(f"ALTER TABLE events ADD {odd} text, DROP ical_uid; SELECT recurring.extend_tables()")
        empty.run("SELECT recurring.teardown(); SELECT recurring.setup()")
        assert march(empty, odd) == IN_MARCH and name in columns(empty, MARCH) and uses_span_index(empty)
        assert empty.value("SELECT count(*) FROM events e, recurrences_for(e.*, '2025-03-01', '2025-03-31')") == 5
    assert not empty.said("could not follow")
    restored = new_database()
    psql(restored, program("pg_dump", empty.name))
    assert [march(restored, quoted(name)) for name in ODD] == [IN_MARCH] * len(ODD)


def test_a_search_path_that_shadows_the_catalog(empty):
    empty.run("CREATE SCHEMA shadow")
    for type in ("date", "text", "regclass", "int8", "name", '"timestamp"', '"interval"'):
        empty.run(f"CREATE TYPE shadow.{type} AS (x boolean)")
    for number, (operator, left, right) in enumerate(
        [("=", "int4", "int4"), ("=", "name", "name"), ("+", "date", "int4"), ("+", "timestamp", "interval")]
    ):
        empty.run(f"""CREATE FUNCTION shadow.f{number}({left}, {right}) RETURNS boolean RETURN 1 / 0 = 1;
            CREATE OPERATOR shadow.{operator} (FUNCTION = shadow.f{number}, LEFTARG = {left}, RIGHTARG = {right})""")
    empty.run("""CREATE FUNCTION shadow.format(text, name) RETURNS text RETURN (1 / 0)::text;
        CREATE TABLE shadow.pg_class (); SET search_path = public, shadow, pg_catalog""")
    empty.run(f"{INSTALL}; {CALENDAR} ALTER TABLE events ADD title varchar; SELECT recurring.setup()")
    empty.run("CREATE TEMP TABLE events (); CREATE TEMP TABLE event_cancellations ()")
    assert march(empty) == IN_MARCH and not warnings(empty)
    empty.run("DROP INDEX event_recurrences_recurring_event_id, event_cancellations_recurring_event_id")
    assert march(empty) == IN_MARCH
    assert empty.value("SELECT interval_for('daily')") == timedelta(1)
    assert empty.value("SELECT count(*) FROM public.events e, recurrences_for(e, '2025-03-01', '2025-03-31')") == 5


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_other_encodings(new_database, encoding):
    db = new_database(f"ENCODING {encoding} TEMPLATE template0")
    db.run(f'CREATE SCHEMA "Büro"; SET search_path = "Büro"; {INSTALL}; {CALENDAR}')
    db.run("""ALTER TABLE events ADD "größe" text DEFAULT 'é'""")
    assert march(db, '"Büro"') == IN_MARCH
    assert db.column(f'SELECT DISTINCT "größe" FROM {MARCH}') == ["é"]


def test_an_error_quotes_text_in_the_databases_encoding(new_database):
    db = new_database("ENCODING LATIN1 TEMPLATE template0")
    db.run(f"{INSTALL}; {CALENDAR}")
    assert "Zürich" in db.error("UPDATE events SET timezone_name = 'Zürich'").message_primary
