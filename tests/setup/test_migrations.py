"""Changes to the tables, which the event trigger follows."""

import pytest
from schemas import (
    CALENDAR,
    EXTENDED,
    FRAMEWORKS,
    GENERATED,
    IN_MARCH,
    INSTALL,
    MARCH,
    ORIGINAL,
    RAILS,
    columns,
    functions,
    march,
    objects,
    owners,
    uses_span_index,
    warnings,
)

SWAP = """
CREATE TABLE events_new (LIKE events INCLUDING ALL, title text);
INSERT INTO events_new SELECT * FROM events;
ALTER SEQUENCE events_id_seq OWNED BY events_new.id;
ALTER TABLE event_recurrences DROP CONSTRAINT event_recurrences_event_id_fkey;
ALTER TABLE event_cancellations DROP CONSTRAINT event_cancellations_event_id_fkey;
ALTER TABLE events RENAME TO events_old;
ALTER TABLE events_new RENAME TO events;
"""

HARMLESS = [
    "events ADD title text DEFAULT 'x'",
    "events ADD time_zone text DEFAULT 'Mars', ADD range_start date, ADD events_limit int DEFAULT 0",
    "events ADD shift int, ADD e int, ADD o int, ADD event_id int, ADD date date, ADD day int",
    "events ADD twice int GENERATED ALWAYS AS (separation * 2) STORED, ADD place point, ADD tags text[]",
    'events RENAME title TO "Title"',
    'events ALTER "Title" TYPE varchar(9) COLLATE "C"',
    'events DROP "Title"',
    "events ALTER id TYPE bigint",
    "events ALTER starts_on TYPE timestamp(3), ALTER ends_on TYPE timestamptz",
    "events ALTER starts_at TYPE timestamptz",
    "events ALTER ends_at TYPE timestamptz(0)",
    "events ALTER frequency TYPE text",
    "events DROP twice, ALTER separation TYPE smallint",
    "events ALTER count TYPE bigint",
    "events ALTER until TYPE timestamptz",
    "events ALTER timezone_name TYPE varchar(64)",
    "events ALTER recurrence TYPE varchar, ALTER ical_uid TYPE varchar(255)",
    "events ALTER series_id TYPE bigint, ALTER original_start TYPE timestamptz",
    "event_recurrences ALTER event_id TYPE bigint, ALTER day TYPE smallint, ALTER week TYPE bigint",
    "event_cancellations ALTER event_id TYPE smallint, ALTER date TYPE timestamp",
]


@pytest.mark.parametrize("who", ["owner", "replica", "no_path"])
def test_alter_table_needs_no_follow_up(calendar, new_role, who):
    role = new_role()
    for table in ("events", "event_recurrences", "event_cancellations"):
        calendar.run(f"ALTER TABLE {table} OWNER TO {role}; GRANT CREATE ON SCHEMA public TO {role}")
    migration = calendar.connect(
        **{
            "owner": {"user": role},
            "replica": {"options": "-c session_replication_role=replica"},
            "no_path": {"options": "-c search_path="},
        }[who]
    )
    for change in HARMLESS:
        migration.run(f"ALTER TABLE public.{change}")
        assert (march(calendar), columns(calendar, MARCH)) == (IN_MARCH, columns(calendar)), change
    assert migration.notices == [] and uses_span_index(calendar)
    assert calendar.value(
        "SELECT proowner::regrole::text FROM pg_proc WHERE oid = 'recurring_events_for'::regproc"
    ) == ("postgres")


def test_a_column_may_pass_through_a_type_that_makes_no_sense(calendar):
    for name, type in [("starts_on", "date"), ("ends_at", "timestamp"), ("count", "integer"), ("until", "date")]:
        calendar.run(f"ALTER TABLE events ALTER {name} TYPE text; UPDATE events SET separation = 1")
        assert calendar.said(f'will not work while column "{name}"')
        calendar.run(f"ALTER TABLE events ALTER {name} TYPE {type} USING {name}::{type}")
        assert march(calendar) == IN_MARCH and uses_span_index(calendar)


def test_a_column_may_be_replaced_by_a_copy(calendar):
    calendar.run("""ALTER TABLE events ADD copy timestamptz; UPDATE events SET copy = starts_at;
        ALTER TABLE events RENAME starts_at TO old; ALTER TABLE events RENAME copy TO starts_at""")
    assert march(calendar) == IN_MARCH and uses_span_index(calendar)
    calendar.run("ALTER TABLE events DROP old")
    assert march(calendar) == IN_MARCH and uses_span_index(calendar)


def test_the_loss_of_the_span_index_is_told(calendar):
    calendar.run("ALTER TABLE events DROP count; ALTER TABLE events ADD count integer")
    assert calendar.said("recurring.setup('public')") and march(calendar) == IN_MARCH


@pytest.mark.parametrize("how", ["", "CONCURRENTLY"])
def test_dropping_an_index_names_the_cost_and_the_way_back(calendar, how):
    calendar.run("ALTER INDEX events_recurring_span RENAME TO renamed")
    for index, cost in [
        ("renamed", "reads every event"),
        ("event_recurrences_recurring_event_id", "scans that whole table for each event"),
        ("event_cancellations_recurring_event_id", "scans that whole table for each event"),
        ("events_recurring_series_id", "edits and deletes"),
        ("events_recurring_ical_uid", "import_ical"),
    ]:
        calendar.notices.clear()
        calendar.run(f"DROP INDEX {how} {index}")
        [warning] = warnings(calendar)
        assert cost in warning and "recurring.setup()" in warning, index


def test_dropping_an_index_that_is_not_missed_is_quiet(calendar):
    calendar.run("""CREATE INDEX spare ON events (until); CREATE INDEX own ON event_cancellations (event_id, date);
        DROP INDEX spare, event_cancellations_recurring_event_id; DROP INDEX IF EXISTS nowhere.gone""")
    assert warnings(calendar) == []
    calendar.run("DROP INDEX own")
    assert len(warnings(calendar)) == 1


@pytest.mark.parametrize("change", ["RENAME TO renamed", "SET SCHEMA other"])
@pytest.mark.parametrize("table", ["events", "event_recurrences", "event_cancellations"])
def test_a_rename_that_breaks_the_function_is_told(calendar, table, change):
    calendar.run(f"CREATE SCHEMA other; ALTER TABLE {table} {change}")
    [warning] = warnings(calendar)
    assert f"will not work while there is no table public.{table}" in warning and "recurring.setup(" in warning


def test_what_alter_function_has_set_outlasts_a_migration(calendar):
    calendar.run("""ALTER FUNCTION recurring_events_for PARALLEL RESTRICTED ROWS 50 COST 7 VOLATILE
        SET search_path = public, "a, b" SET application_name = E'x\\nAS $function$';
        COMMENT ON FUNCTION recurring_events_for IS 'mine'""")
    settings = """SELECT proparallel, prorows, procost, provolatile, proconfig, obj_description(oid) FROM pg_proc
        WHERE proname = 'recurring_events_for'"""
    before = calendar.rows(settings)
    for migration in ("ALTER TABLE events ADD note text", "SELECT recurring.setup()", SWAP):
        calendar.run(migration)
        assert (calendar.rows(settings), march(calendar)) == (before, IN_MARCH), migration


def test_the_padding_of_char_columns_means_nothing(calendar):
    calendar.run("""ALTER TABLE events ALTER frequency TYPE char(10), ALTER timezone_name TYPE char(40),
        ALTER recurrence TYPE char(40); UPDATE events SET separation = 1""")
    assert march(calendar) == IN_MARCH and uses_span_index(calendar)
    calendar.run("SELECT setval('events_id_seq', 9), recurring.edit_following(1, '2025-03-10 13:00', '{}')")
    assert march(calendar) == IN_MARCH


@pytest.mark.parametrize(
    "change", ["event_cancellations ALTER date TYPE text", "event_recurrences ALTER day TYPE real"]
)
def test_a_side_column_of_an_unknown_type_is_never_read_as_null(calendar, change):
    calendar.run(f"ALTER TABLE {change}")
    readers = ["recurring.event_rule(e) FROM events e", "recurring.export_ical()"]
    for reader in [*readers, "recurring.cancel_following(1, '2025-03-10 13:00')"]:
        assert calendar.error(f"SELECT {reader}").sqlstate == "42804", reader
    if "date" in change:
        assert calendar.error(f"SELECT * FROM {MARCH}").sqlstate == "42804"
    else:
        assert march(calendar) == IN_MARCH


@pytest.mark.parametrize("partitions", ["", "PARTITION BY HASH (id)"])
def test_renaming_a_value_of_the_enum_rebuilds_the_span_index(empty, partitions):
    empty.run(f"""{ORIGINAL} DROP TABLE event_recurrences, event_cancellations; ALTER TABLE events RENAME TO model;
        CREATE TYPE often AS ENUM ('daily'); ALTER TABLE model ALTER frequency TYPE often USING NULL;
        CREATE TABLE events (LIKE model INCLUDING ALL) {partitions}""")
    if partitions:
        empty.run("CREATE TABLE part PARTITION OF events FOR VALUES WITH (MODULUS 1, REMAINDER 0)")
    empty.run(f"{INSTALL}; INSERT INTO events (starts_on, frequency, count) VALUES ('2025-01-01', 'daily', 10)")
    empty.run("ALTER TYPE often ADD VALUE 'yearly'")
    assert not empty.said("rebuilt")
    empty.run("ALTER TYPE often RENAME VALUE 'daily' TO 'weekly'; SET enable_seqscan = off")
    assert empty.value("SELECT count(*) FROM recurring_events_for('2025-02-01', '2025-02-28')") == 4


def test_the_domain_may_give_way_to_an_enum(calendar):
    calendar.run("""CREATE TYPE often AS ENUM ('weekly', 'monthly');
        ALTER TABLE events ALTER frequency TYPE often USING frequency::text::often; DROP DOMAIN frequency""")
    assert march(calendar) == IN_MARCH
    assert calendar.value("SELECT max(interval_for(frequency))::text FROM events") == "1 mon"


def test_the_function_follows_columns_that_other_statements_add_or_drop(calendar):
    calendar.run("CREATE TYPE mood AS ENUM (); CREATE TABLE parent (); ALTER TABLE events INHERIT parent")
    for change in ("ALTER TABLE parent ADD mood mood", "DROP TYPE mood CASCADE"):
        calendar.run(change)
        assert (march(calendar), columns(calendar, MARCH)) == (IN_MARCH, columns(calendar))


@pytest.mark.parametrize("change", ["DROP {}", "RENAME {} TO other"])
def test_the_loss_of_an_extended_column_is_told_and_can_be_mended(calendar, change):
    calendar.run("UPDATE events SET recurrence = 'EXDATE:20250310T090000' WHERE id = 1")
    for name in EXTENDED:
        with calendar.connection.transaction(force_rollback=True):
            calendar.notices.clear()
            calendar.run(f"ALTER TABLE events {change.format(name)}")
            assert calendar.said("WARNING: public.events no longer has"), name
            assert march(calendar) == IN_MARCH and uses_span_index(calendar)
            calendar.run("SELECT recurring.extend_tables()")
            assert len(march(calendar)) == (4 if name == "recurrence" else 3) and uses_span_index(calendar)


def test_the_functions_and_their_rights_follow_a_swapped_table(calendar, new_role):
    calendar.run("REVOKE ALL ON FUNCTION recurring_events_for FROM PUBLIC")
    calendar.run(f"GRANT ALL ON FUNCTION recurring_events_for TO {new_role()}")
    rights = "SELECT proowner, proacl::text FROM pg_proc WHERE oid = 'recurring_events_for'::regproc"
    before = calendar.rows(rights)
    calendar.run(f"{SWAP} DROP TABLE events_old")
    assert (march(calendar), columns(calendar, MARCH)[-1], calendar.rows(rights)) == (IN_MARCH, "title", before)
    assert functions(calendar) == GENERATED and uses_span_index(calendar)
    assert calendar.error("INSERT INTO events (id) VALUES (9)").sqlstate.startswith("22")


def test_swapping_the_table_under_a_view_says_what_to_do(calendar):
    calendar.run(f"CREATE VIEW march AS SELECT * FROM {MARCH}; {SWAP}")
    assert calendar.said("could not follow")
    calendar.run("DROP VIEW march; SELECT recurring.setup(); DROP TABLE events_old")
    assert march(calendar) == IN_MARCH


def test_the_function_follows_a_renamed_schema(calendar):
    calendar.run("ALTER SCHEMA public RENAME TO renamed")
    assert march(calendar, "renamed") == IN_MARCH


def test_the_functions_follow_the_tables_to_another_schema(calendar):
    calendar.run(f"CREATE SCHEMA moved; CREATE VIEW march AS SELECT * FROM {MARCH}")
    for table in ("events", "event_recurrences", "event_cancellations"):
        calendar.run(f"ALTER TABLE {table} SET SCHEMA moved")
    assert (march(calendar, "moved"), len(calendar.rows("TABLE march")), functions(calendar)) == (IN_MARCH, 4, [])


def test_a_migration_may_be_rolled_back_without_cascade(db):
    db.run("DROP TABLE event_cancellations; DROP TABLE event_recurrences; DROP TABLE events; DROP DOMAIN frequency")
    db.run(ORIGINAL + CALENDAR)
    assert (march(db), functions(db)) == (IN_MARCH, GENERATED)


@pytest.mark.parametrize(
    "use",
    [f"CREATE VIEW march AS SELECT * FROM {MARCH}", "REVOKE ALL ON FUNCTION recurring_events_for FROM PUBLIC"],
    ids=["view", "grant"],
)
def test_a_function_that_is_in_use_outlives_another_table(db, use):
    db.run(f"{use}; DROP TABLE event_cancellations")
    assert functions(db) == GENERATED
    db.run(f"CREATE TABLE event_cancellations (event_id int, date date); {CALENDAR}")
    assert march(db) == IN_MARCH


def test_other_tables_and_changes_leave_the_function_alone(db):
    version = "SELECT xmin::text FROM pg_proc WHERE oid = 'recurring_events_for'::regproc"
    before = db.value(version)
    db.run("""CREATE TABLE other (); ALTER TABLE other ADD x int; ALTER TABLE events ALTER count SET DEFAULT 3;
        CREATE SCHEMA log CREATE TABLE events (); ALTER TABLE log.events ADD x int; CREATE TEMP TABLE events ()""")
    assert (db.value(version), db.notices, functions(db, "log")) == (before, [], [])


@pytest.mark.parametrize("framework", FRAMEWORKS)
def test_tables_made_after_the_extension_get_their_functions(empty, new_role, framework):
    role = new_role()
    empty.run(f"SET recurring.create_tables = off; {INSTALL}; GRANT CREATE ON SCHEMA public TO {role}")
    app = empty.connect(user=role)
    for statement in FRAMEWORKS[framework].split(";"):
        app.run(statement)
    assert app.said("recurring.setup('public')") and not warnings(app)
    app.run(CALENDAR)
    assert (march(app), functions(app), owners(app)) == (IN_MARCH, GENERATED, [role])
    assert not any("INDEX" in index and "_recurring_" in index for index in objects(app))
    app.run("SELECT recurring.setup()")
    assert uses_span_index(app)


def test_schema_rb_drops_our_tables_and_makes_its_own(db):
    for statement in RAILS.split(";") * 2:
        db.run(statement)
    db.run("""CREATE INDEX events_recurring_span ON events USING gist (recurring.event_span(
        starts_on, ends_on, starts_at, ends_at, frequency, separation, count, until, timezone_name))""")
    db.run(CALENDAR)
    assert (march(db), functions(db), warnings(db)) == (IN_MARCH, GENERATED, [])
    db.run("SELECT recurring.setup()")
    assert db.said("nothing was missing")
