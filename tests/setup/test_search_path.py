"""A search_path on which others' objects come ahead of the catalog's."""

from datetime import timedelta

import pytest
from edits import agenda, call, tables
from schemas import IN_MARCH, INSTALL, ORIGINAL, march, warnings
from workload import AFTER_WRITES, FILL, exported, feed, write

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
-- This fits a call better than the catalog's own, which is variadic.
CREATE FUNCTION shadow.format(text, name) RETURNS text RETURN (1 / 0)::text;
RESET check_function_bodies;
"""


def installs_and_reads(db):
    db.run(f"{INSTALL}; SELECT recurring.extend_tables(); {FILL}")
    db.run("ALTER TABLE events ADD title varchar; SELECT recurring.setup()")
    db.run("CREATE TEMP TABLE events (); CREATE TEMP TABLE event_cancellations ()")
    assert march(db) == IN_MARCH and not warnings(db)
    with db.connection.transaction(force_rollback=True):
        db.run("DROP INDEX event_recurrences_recurring_event_id, event_cancellations_recurring_event_id")
        assert march(db) == IN_MARCH
        assert db.value("SELECT interval_for('daily')") == timedelta(1)
        assert len(db.rows("SELECT 1 FROM public.events e, recurrences_for(e, '2025-03-01', '2025-03-31')")) == 5


def writes_imports_and_exports(db, plain):
    db.run("CREATE TEMP TABLE event_cancellations (); CREATE TABLE shadow.event_recurrences ()")
    assert exported(db) == IN_MARCH
    write(db)
    db.run(f"""SELECT recurring.import_ical('{feed(11)}', '{{"title": "x"}}')""")
    plain.run("DELETE FROM events WHERE title = 'x'")
    assert march(plain) == march(db) == exported(db) == AFTER_WRITES
    for query in ("SELECT recurring.export_ical(ARRAY[2])", "SELECT recurring.event_rule(e.*) FROM events e"):
        rules, wanted = ([text.count("RRULE") for text in session.column(query)] for session in (db, plain))
        assert rules == wanted and any(wanted)
    db.run("DELETE FROM events")
    assert tables(plain) == [[], [], []]


def edits_the_applications_columns(db, plain):
    plain.run("ALTER TABLE events ADD tags text[], ADD extra jsonb, ADD score float8")
    plain.run("""INSERT INTO events (id, title, starts_at, ends_at, frequency, count)
        VALUES (1, 'a', '2025-03-03 09:00', '2025-03-03 10:00', 'weekly', 4);
        INSERT INTO event_recurrences (event_id, day) VALUES (1, 1); CREATE TABLE shadow.event_cancellations ()""")
    call(db, "edit_occurrence", 1, "2025-03-17 09:00", {"title": "b", "tags": ["x"], "extra": {}, "score": 0.5})
    new = call(db, "edit_following", 1, "2025-03-10 09:00", {"title": "c", "starts_at": "2025-03-10 11:00"})
    call(db, "cancel_occurrence", new, "2025-03-24 11:00")
    call(db, "restore_occurrence", new, "2025-03-24 11:00")
    call(db, "cancel_following", 1, "2025-03-03 09:00")
    assert agenda(plain) == ["03-10 11:00 c", "03-17 09:00 b", "03-24 11:00 c"]


@pytest.mark.parametrize("adopted", ["", ORIGINAL], ids=["new", "adopted"])
def test_no_object_that_shadows_the_catalog_is_used(empty, adopted):
    def shadowed(path):
        session = empty.connect(options=f"-c search_path={path}")
        assert session.error("SELECT 1 = 1").message_primary == "int4eq"
        return session

    empty.run(adopted + SHADOWS)
    installs_and_reads(shadowed("public,shadow,pg_catalog"))
    writes_imports_and_exports(shadowed("shadow,public,pg_catalog"), empty)
    edits_the_applications_columns(shadowed("shadow,pg_catalog,public"), empty)
