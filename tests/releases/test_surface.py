"""sql/surface.txt against the catalog, so that a change to what users rely on shows in review."""

import re

from database import program
from installations import TOP
from schemas import CALENDAR

# Where the extension keeps its objects, and what it makes in a user's schema.
SURFACE = """
WITH members AS (
  SELECT classid, objid FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
  WHERE refclassid = 'pg_extension'::regclass AND extname = 'recurring_events' AND deptype = 'e')
SELECT format('function %s.%s(%s) -> %s', pronamespace::regnamespace, proname, pg_get_function_arguments(oid),
              concat_ws(', ', pg_get_function_result(oid),
                CASE provolatile WHEN 'i' THEN 'immutable' WHEN 's' THEN 'stable' ELSE 'volatile' END,
                'parallel ' || CASE proparallel WHEN 's' THEN 'safe' WHEN 'r' THEN 'restricted' ELSE 'unsafe' END,
                CASE WHEN proisstrict THEN 'strict' END, CASE WHEN prosecdef THEN 'security definer' END))
FROM pg_proc WHERE (tableoid, oid) IN (TABLE members) OR pronamespace = 'public'::regnamespace
UNION ALL
SELECT CASE typtype WHEN 'd' THEN format('domain %s over %s', t.oid::regtype, typbasetype::regtype)
       ELSE format('%s %s%s', CASE relkind WHEN 'r' THEN 'table' ELSE 'type' END, t.oid::regtype, (
         SELECT ' (' || string_agg(attname || ' ' || format_type(atttypid, atttypmod), ', ' ORDER BY attnum) || ')'
         FROM pg_attribute WHERE attrelid = typrelid AND attnum > 0)) END
FROM pg_type t LEFT JOIN pg_class c ON c.oid = typrelid
WHERE typcategory <> 'A' AND ((t.tableoid, t.oid) IN (TABLE members) OR typnamespace = 'public'::regnamespace)
UNION ALL
SELECT format('operator %s -> %s', oid::regoperator, oprresult::regtype)
FROM pg_operator WHERE (tableoid, oid) IN (TABLE members)
UNION ALL
SELECT pg_describe_object(classid, objid, 0) FROM members
WHERE classid <> ALL ('{pg_proc,pg_type,pg_operator}'::regclass[])
UNION ALL
SELECT format('setting %s %s, default %s, context %s', name, vartype, boot_val, context)
FROM pg_settings WHERE starts_with(name, 'recurring.')
"""


def listed():
    text = re.sub(r"\n +", " ", (TOP / "sql/surface.txt").read_text())
    return {line for line in text.splitlines() if line and not line.startswith("#")}


def surface(db):
    db.run("SET search_path = ''")
    entries = [entry for entry in db.column(SURFACE) if not re.match(r"\w+ recurring_internal\.", entry)]
    return {entry.replace(" with time zone", "tz").replace(" without time zone", "") for entry in entries}


def test_the_list_is_the_catalog(db):
    entries, catalog = listed(), surface(db)
    changes = [f"- {it}" for it in sorted(entries - catalog)] + [f"+ {it}" for it in sorted(catalog - entries)]
    assert not changes, "\n".join(["sql/surface.txt differs from the catalog:", *changes])


def test_all_that_users_see_has_a_comment(db):
    described = db.rows("""
        SELECT name.identity, obj_description(objid, classid::regclass::name)
        FROM pg_depend JOIN pg_extension e ON e.oid = refobjid, pg_identify_object(classid, objid, 0) AS name
        WHERE deptype = 'e' AND extname = 'recurring_events'
          AND name.type IN ('function', 'aggregate', 'type', 'operator')
          AND name.schema <> 'recurring_internal' AND name.identity NOT LIKE '%[]'""")
    assert len(described) > 70
    assert [name for name, comment in described if not comment] == []


def test_dumps_name_nothing_private(db):
    db.run(CALENDAR)
    db.run("CREATE SCHEMA dated; CREATE TABLE dated.events (LIKE events); ALTER TABLE dated.events DROP recurrence")
    db.run("ALTER TABLE dated.events ALTER starts_at TYPE timestamptz; SELECT recurring.setup('dated')")
    dump = program("pg_dump", db.name)
    named = set(re.findall(r"\brecurring\.(\w+)\(", dump))
    assert {"expand", "event_span", "check_event"} <= named
    assert "recurring_internal" not in dump
