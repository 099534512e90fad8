"""Editing and iCalendar files under odd names, a hostile search_path, and the rights of an ordinary role."""

import json

import pytest
from psycopg.sql import Identifier
from schemas import IN_MARCH, INSTALL, ORIGINAL, march, shown
from workload import AFTER_WRITES, FILL, RANGE, feed, stored, write

ODD = ['a "b" c', "it's", "%s %I %", "$$ $1 $2", "Größe 日本", "back\\slash", "select", "e", "n", "a.b", "x" * 63]

# A twin of every type, function and operator of the catalog that can have one. Each fails when it is used.
SHADOWS = """
CREATE SCHEMA shadow;
SET check_function_bodies = off;
DO $$
DECLARE
  statement text;
BEGIN
  FOR statement IN
    WITH functions AS (
      SELECT oid, proname, oidvectortypes(proargtypes) AS types FROM pg_proc
      WHERE pronamespace = 'pg_catalog'::regnamespace
        AND NOT EXISTS (SELECT FROM pg_type WHERE oid = ANY (proargtypes) AND typtype = 'p' AND typname !~ '^any.'))
    SELECT format('CREATE FUNCTION shadow.%I(%s) RETURNS boolean LANGUAGE plpgsql AS %L', proname, types,
                  format('BEGIN RAISE assert_failure USING MESSAGE = %L; END', proname)) FROM functions
    UNION ALL
    SELECT format('CREATE OPERATOR shadow.%s (FUNCTION = shadow.%I, LEFTARG = %s, RIGHTARG = %s)',
                  oprname, proname, oprleft::regtype, oprright::regtype)
    FROM pg_operator JOIN functions f ON f.oid = oprcode WHERE oprkind = 'b'
    UNION ALL
    SELECT format('CREATE TYPE shadow.%I AS ()', typname) FROM pg_type
    WHERE typnamespace = 'pg_catalog'::regnamespace AND typname !~ '^_'
  LOOP
    EXECUTE statement;
  END LOOP;
END
$$;
RESET check_function_bodies;
"""


def exported(db):
    file = db.value("SELECT recurring.export_ical()")
    return shown(
        db.rows(f"SELECT starts_on, ends_on, starts_at, ends_at FROM recurring.ical_occurrences(%s, {RANGE})", file)
    )


def test_odd_names(db):
    for name in ODD:
        odd = Identifier(name).as_string()
        db.run(f"CREATE SCHEMA {odd}; SET search_path = {odd}; SELECT recurring.setup(); {FILL}")
        db.run(f"CREATE DOMAIN {odd} AS text")
        for table in ("events", "event_recurrences", "event_cancellations"):
            db.run(f"ALTER TABLE {table} ADD {odd} {odd} NOT NULL DEFAULT 'old'")
            db.run(f"ALTER TABLE {table} ALTER {odd} DROP DEFAULT")
        db.run(f"ALTER TABLE events ALTER {odd} SET DEFAULT 'old'")
        write(db)
        assert march(db, odd) == exported(db) == AFTER_WRITES, name

        values = json.dumps({name: name})
        db.run("SELECT recurring.edit_occurrence(2, '2025-02-20', %s)", values)
        db.run("SELECT recurring.edit_following(2, '2025-01-20', %s)", values)
        imports = [db.column("SELECT action FROM recurring.import_ical(%s, %s)", feed(10), values) for _ in range(2)]
        assert imports == [["inserted"] * 2, ["unchanged"] * 2], name
        assert db.column(f"SELECT {odd} FROM events").count(name) == 4, name
        db.run("DELETE FROM events WHERE series_id IS NULL")
        assert stored(db) == [[], [], []], name


@pytest.mark.parametrize("tables", ["", ORIGINAL], ids=["new", "adopted"])
def test_a_search_path_that_shadows_the_catalog(empty, tables):
    empty.run(f"{tables} {INSTALL}; SELECT recurring.extend_tables(); {FILL} ALTER TABLE events ADD title text")
    empty.run(SHADOWS)
    hostile = empty.connect(options="-c search_path=shadow,public,pg_catalog")
    assert hostile.error("SELECT 1 = 1").message_primary == "int4eq"
    hostile.run("CREATE TEMP TABLE event_cancellations (); CREATE TABLE shadow.event_recurrences ()")
    assert exported(hostile) == IN_MARCH
    write(hostile)
    hostile.run(f"""SELECT recurring.import_ical('{feed(11)}', '{{"title": "x"}}')""")
    empty.run("DELETE FROM events WHERE title = 'x'")
    assert march(empty) == march(hostile) == exported(hostile) == AFTER_WRITES
    for query in ("SELECT recurring.export_ical(ARRAY[2])", "SELECT recurring.event_rule(e.*) FROM events e"):
        assert [text.count("RRULE") for text in hostile.column(query)] == [
            t.count("RRULE") for t in empty.column(query)
        ]
    hostile.run("DELETE FROM events")
    assert stored(empty) == [[], [], []]


def test_the_rights_and_policies_of_the_manual(db, new_role):
    role = new_role()
    db.run(f"""{FILL} GRANT SELECT, INSERT, UPDATE, DELETE ON events, event_recurrences, event_cancellations TO {role};
        GRANT USAGE ON ALL SEQUENCES IN SCHEMA public TO {role};
        ALTER TABLE events ADD calendar_id integer DEFAULT 1, ENABLE ROW LEVEL SECURITY;
        CREATE POLICY own ON events USING (calendar_id = 1)""")
    for table in ("event_recurrences", "event_cancellations"):
        db.run(f"""ALTER TABLE {table} ENABLE ROW LEVEL SECURITY;
            CREATE POLICY own ON {table} USING (EXISTS (SELECT FROM events WHERE events.id = event_id))""")
    db.run("SELECT recurring.import_ical(%s, %s)", feed(15), '{"calendar_id": 2}')
    hidden = db.rows("SELECT * FROM events WHERE calendar_id = 2 ORDER BY id")
    user = db.connect(user=role)
    write(user)
    assert march(user) == exported(user) == AFTER_WRITES
    assert "does not exist" in user.error("SELECT recurring.cancel_following(10, '2025-03-24 08:00')").message_primary
    assert len(hidden) == 2 and db.rows("SELECT * FROM events WHERE calendar_id = 2 ORDER BY id") == hidden
