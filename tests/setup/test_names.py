"""Schemas, names and encodings."""

import pytest
from database import program, psql, quoted
from schemas import (
    CALENDAR,
    IN_MARCH,
    INSTALL,
    MARCH,
    columns,
    march,
    uses_span_index,
)

ODD = ['a "b" c', "it's", "100%s %I %", "$$ $1 $query$ $sql$", "Größe 日本", "back\\slash", "select", "e", "a.b, c"]


def test_each_tenants_schema_has_its_own_calendar(calendar):
    calendar.run(f"CREATE SCHEMA tenant; SET search_path = tenant; SELECT recurring.setup(); {CALENDAR}")
    calendar.run("DELETE FROM event_cancellations; ALTER TABLE events ADD title text")
    assert (march(calendar), len(march(calendar, "tenant"))) == (IN_MARCH, 5)
    calendar.run("SELECT recurring.teardown(); DROP SCHEMA tenant CASCADE")
    assert march(calendar) == IN_MARCH


def test_set_up_and_dumps_work_under_odd_names(empty, new_database):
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


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_names_and_values_survive_in_other_encodings(new_database, encoding):
    db = new_database(f"ENCODING {encoding} TEMPLATE template0")
    db.run(f'CREATE SCHEMA "Büro"; SET search_path = "Büro"; {INSTALL}; {CALENDAR}')
    db.run("""ALTER TABLE events ADD "größe" text DEFAULT 'é'""")
    assert march(db, '"Büro"') == IN_MARCH
    assert db.column(f'SELECT DISTINCT "größe" FROM {MARCH}') == ["é"]


def test_an_error_quotes_text_in_the_databases_encoding(new_database):
    db = new_database("ENCODING LATIN1 TEMPLATE template0")
    db.run(f"{INSTALL}; {CALENDAR}")
    assert "Zürich" in db.error("UPDATE events SET timezone_name = 'Zürich'").message_primary
