"""Editing in the tables that applications have: their ids, columns, keys and partitions."""

import pytest
from edits import agenda, call, tables
from psycopg.types.json import Jsonb
from schemas import CALENDAR, FRAMEWORKS, INSTALL, ONE, ORIGINAL, PRISMA, RAILS, march

# Their frameworks fill in these columns, not the database.
BARE_PRISMA = PRISMA.replace(" DEFAULT CURRENT_TIMESTAMP", "").replace("id serial", "id {id}")
CAPITALS = "'ONCE', 'DAILY', 'WEEKLY', 'MONTHLY', 'YEARLY'"
LOWER = CAPITALS.lower()
TABLES = FRAMEWORKS | {
    "rails_no_defaults": RAILS.replace(" DEFAULT now()", ""),
    "restrict": ORIGINAL.replace("REFERENCES events", "REFERENCES events ON DELETE RESTRICT"),
    "no_keys": ORIGINAL.replace("REFERENCES events", ""),
    "prisma_capitals": BARE_PRISMA.format(id="uuid").replace(LOWER, CAPITALS),
    "prisma_without_once": BARE_PRISMA.format(id="varchar(40)").replace("'once', ", ""),
    "text_in_capitals": ORIGINAL.replace(LOWER, CAPITALS),
}
SERIES = "INSERT INTO events (title, starts_at, frequency, count) VALUES ('a', '2025-03-03 09:00', 'daily', 4)"
SECOND, THIRD = "2025-03-04 09:00", "2025-03-05 09:00"


def add_calendar(db, name):
    """Fills in the columns that have no default as the framework would."""
    bare = db.rows(
        """SELECT table_name, column_name, data_type FROM information_schema.columns WHERE table_schema = 'public'
        AND column_default IS NULL AND is_identity = 'NO' AND (column_name = 'id' OR column_name ~ '(cre|upd)ated')"""
    )
    for table, column, kind in bare:
        default = "now()" if kind.startswith("timestamp") else "gen_random_uuid()"
        db.run(f'ALTER TABLE {table} ALTER "{column}" SET DEFAULT {default}')
    db.run(CALENDAR.replace("weekly", "WEEKLY").replace("monthly", "MONTHLY") if "capitals" in name else CALENDAR)
    for table, column, _ in bare:
        db.run(f'ALTER TABLE {table} ALTER "{column}" DROP DEFAULT')
    db.run("SELECT setval(pg_get_serial_sequence('events', 'id'), 10)")


@pytest.mark.parametrize("name", TABLES)
def test_every_call_works_in_adopted_tables(empty, name):
    db = empty
    db.run(TABLES[name])
    add_calendar(db, name)
    db.run(INSTALL)
    one, two = db.column("SELECT id FROM events ORDER BY id")
    error = db.error("SELECT recurring.cancel_occurrence(%s, '2025-03-10 13:00')", one)
    assert (error.sqlstate, error.message_hint) == ("55000", "Add them with SELECT recurring.extend_tables().")
    db.run("SELECT recurring.extend_tables()")

    client = db.connect(options="-c TimeZone=Pacific/Auckland -c DateStyle=ISO,DMY")
    moved = call(client, "edit_occurrence", one, "2025-03-12 13:00", {"starts_at": "2025-03-13 16:00"})
    call(client, "restore_occurrence", one, "2025-03-05 14:00")
    changes = {"starts_at": "2025-03-05 15:00", "event_recurrences": [{"day": 1}, {"day": 3}, {"day": 5}]}
    new = call(client, "edit_following", one, "2025-03-05 14:00", changes)
    call(client, "cancel_occurrence", new, "2025-03-10 14:00")
    call(client, "edit_following", two, "2025-03-20", {"starts_on": "2025-03-22"})
    assert type(moved) is type(new) is type(one)
    after_the_first = ["05 15:00 05 16:00", "07 15:00 07 16:00", "13 16:00 13 17:00", "22 00:00 23 00:00"]
    assert march(db) == ["03 14:00 03 15:00", *after_the_first]

    client.run(f"DELETE FROM events WHERE id = {ONE}")
    assert march(db) == after_the_first
    with client.connection.transaction(force_rollback=True):
        client.run("DELETE FROM events")
        assert tables(client) == [[], [], []]
    call(client, "cancel_following", new, "2025-03-05 15:00")
    assert (march(db), tables(db)[1:]) == (["22 00:00 23 00:00"], [[], []])


def test_the_applications_columns_are_copied_or_set(db):
    db.run("""CREATE DOMAIN seats AS integer NOT NULL DEFAULT 1 CHECK (VALUE > 0);
        ALTER TABLE events ADD title varchar(5), ADD tags text[], ADD extra jsonb, ADD seats seats, ADD price numeric,
          ADD notice interval day to second, ADD loud text GENERATED ALWAYS AS (upper(title)) STORED""")
    db.run(f"""{SERIES}; UPDATE events SET tags = '{{x,y}}', extra = '{{"a": 1}}', seats = 3, price = 1.10""")
    shown = "SELECT concat_ws(' ', tags, extra, seats, price, notice, loud) FROM events WHERE id = %s"
    assert db.value(shown, call(db, "edit_occurrence", 1, SECOND)) == '{x,y} {"a": 1} 3 1.10 A'
    changes = """{"title": "b", "tags": ["p q"], "extra": "s", "seats": 4, "price": 0.12345678901234567890123,
                  "notice": "2 hours"}"""
    for function in ("edit_occurrence", "edit_following"):
        new = db.value(f"SELECT recurring.{function}(1, %s, %s)", SECOND, changes)
        assert db.value(shown, new) == '{"p q"} "s" 4 0.12345678901234567890123 02:00:00 B'
    for changes, code in [({"seats": 0}, "23514"), ({"title": "too long"}, "22001"), ({"loud": "X"}, "22023")]:
        assert db.error("SELECT recurring.edit_occurrence(%s, %s, %s)", new, THIRD, Jsonb(changes)).sqlstate == code


UUID = "x uuid DEFAULT gen_random_uuid()"

# A column x, an index, and whether a copy of a row has the same x.
OWN_COLUMNS = [
    ("x serial", None, False),
    ("x integer GENERATED ALWAYS AS IDENTITY", None, False),
    (UUID, "(x)", False),
    (UUID, "(title, x)", False),
    (UUID, "(x) WHERE title IS NOT NULL", False),
    (UUID, "(md5(x::text))", False),
    (UUID, None, True),
    (UUID, "(id) INCLUDE (x)", True),
    (f"{UUID}, ADD x2 serial", "(abs(x2))", True),
]


def test_only_columns_that_identify_a_row_get_new_values(db):
    for column, index, is_copied in OWN_COLUMNS:
        with db.connection.transaction(force_rollback=True):
            db.run(f"ALTER TABLE events ADD title text, ADD {column}")
            db.run(f"CREATE UNIQUE INDEX ON events {index}" if index else "SELECT")
            event = db.value(f"{SERIES} RETURNING id")
            call(db, "edit_occurrence", event, SECOND)
            call(db, "edit_following", event, THIRD)
            assert db.value("SELECT count(DISTINCT x) FROM events") == (1 if is_copied else 3), (column, index)


def test_a_unique_column_without_a_default_must_be_passed(db):
    db.run(f"ALTER TABLE events ADD title text UNIQUE; {SERIES}")
    error = db.error("SELECT recurring.edit_occurrence(1, %s, '{}')", SECOND)
    assert (error.sqlstate, error.message_hint[:40]) == ("23505", 'Pass a new value for "title" in changes,')
    assert call(db, "edit_occurrence", 1, SECOND, {"title": "b", "id": 50}) == 50
    call(db, "edit_following", 1, SECOND, {"title": "c"})
    assert agenda(db) == ["03-03 09:00 a", "03-04 09:00 b", "03-05 09:00 c", "03-06 09:00 c"]


def test_the_other_tables_keep_their_own_columns(db):
    db.run("""ALTER TABLE events ADD title text, ADD tenant integer DEFAULT 7;
        ALTER TABLE event_cancellations ADD tenant integer NOT NULL, ADD reason text, ADD UNIQUE (event_id, date);
        ALTER TABLE event_recurrences ADD note text""")
    db.run(f"{SERIES}; INSERT INTO event_recurrences (event_id, note) VALUES (1, 'n')")
    for start in (THIRD, "2025-03-06 09:00"):
        call(db, "cancel_occurrence", 1, start)
    db.run("UPDATE event_cancellations SET reason = id")
    call(db, "edit_following", 1, SECOND, {"starts_at": THIRD})
    assert tables(db)[1:] == [["(1,1,,,,n)", "(2,2,,,,n)"], ["(1,2,2025-03-06,7,1)", "(2,2,2025-03-07,7,2)"]]


def test_edits_work_in_partitioned_tables(empty):
    db = empty
    partitioned = "'Etc/UTC', title text, part integer DEFAULT 1, PRIMARY KEY (id, part)) PARTITION BY LIST (part);"
    schema = ORIGINAL.replace("serial PRIMARY KEY, starts_on", "serial, starts_on").replace("REFERENCES events", "")
    db.run(schema.replace("'Etc/UTC');", partitioned))
    db.run("CREATE SCHEMA parts; CREATE TABLE parts.one PARTITION OF events FOR VALUES IN (1)")
    db.run(f"{INSTALL}; SELECT recurring.extend_tables(); CREATE TABLE two PARTITION OF events FOR VALUES IN (2)")
    db.run(f"{SERIES}; INSERT INTO event_recurrences (event_id) VALUES (1)")
    call(db, "edit_occurrence", 1, SECOND, {"title": "b"})
    expected = ["03-03 09:00 a", "03-04 09:00 b", "03-05 09:00 a", "03-06 09:00 a"]
    db.run("UPDATE events SET part = 2 WHERE id = 1")
    assert agenda(db) == expected
    call(db, "edit_following", 1, "2025-03-03 09:00", {"part": 1})
    assert (agenda(db), [len(rows) for rows in tables(db)]) == (expected, [2, 1, 1])
    for table in ("events", "parts.one"):
        with db.connection.transaction(force_rollback=True):
            db.run(f"DELETE FROM {table} WHERE id = 1")
            assert tables(db) == [[], [], []]


def test_a_trigger_that_drops_redundant_updates_does_no_harm(db):
    db.run(f"ALTER TABLE events ADD title text; {SERIES}")
    db.run(
        "CREATE TRIGGER z BEFORE UPDATE ON events FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger()"
    )
    for _ in range(2):
        call(db, "edit_occurrence", 1, SECOND, {"title": "b"})
    assert agenda(db) == ["03-03 09:00 a", "03-04 09:00 b", "03-05 09:00 a", "03-06 09:00 a"]
