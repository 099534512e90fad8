"""CREATE EXTENSION, setup, teardown and DROP EXTENSION, where the extension makes the tables."""

from datetime import date, timedelta

import pytest
from schemas import (
    CALENDAR,
    EXTENDED,
    GENERATED,
    IN_MARCH,
    INSTALL,
    MARCH,
    ORIGINAL,
    columns,
    contents,
    functions,
    march,
    objects,
    owners,
)


def test_the_extension_makes_working_tables_and_says_so(empty):
    empty.run(INSTALL)
    assert empty.said("tables events, event_recurrences, event_cancellations")
    assert empty.said("recurring.create_tables = off")
    assert columns(empty)[10:] == EXTENDED
    assert functions(empty) == GENERATED
    empty.run(CALENDAR)
    assert march(empty) == IN_MARCH
    empty.run("DELETE FROM events")
    assert empty.rows("SELECT id FROM event_recurrences UNION SELECT id FROM event_cancellations") == []


def test_no_object_of_the_schema_is_a_member(db):
    members = """SELECT DISTINCT o.schema FROM pg_depend, pg_identify_object(classid, objid, 0) o
        WHERE deptype = 'e' AND o.schema IS NOT NULL AND refobjid IN (SELECT oid FROM pg_extension
        WHERE extname = 'recurring_events')"""
    # The operators on patterns are in pg_catalog.
    assert sorted(db.column(members)) == ["pg_catalog", "recurring", "recurring_internal"]


def test_only_the_event_trigger_has_its_owners_rights(db):
    assert db.rows("SELECT proname, proconfig FROM pg_proc WHERE prosecdef") == [
        ("follow_ddl", ["search_path=pg_catalog, pg_temp"])
    ]


def test_new_tables_refuse_what_can_never_be_right(db):
    for names, values, state, part in [
        ("frequency", "'daily'", "22", "neither starts_on nor starts_at"),
        ("starts_on, starts_at", "'2025-01-01', '2025-01-01'", "22", "both"),
        ("starts_on, ends_on", "'2025-01-02', '2025-01-01'", "22", "ends_on is before"),
        ("starts_at, ends_at", "'2025-01-02', '2025-01-01'", "22", "ends_at is before"),
        ("starts_at, timezone_name", "'2025-01-01', 'Mars/Olympus'", "22", "Mars/Olympus"),
        ("starts_at, recurrence", "'2025-01-01', 'FREQ=OFTEN'", "22", "OFTEN"),
        ("starts_on, separation", "'2025-01-01', 0", "23", "separation"),
        ("starts_on, frequency", "'2025-01-01', 'often'", "23", "frequency"),
    ]:
        error = db.error(f"INSERT INTO events ({names}) VALUES ({values})")
        assert error.sqlstate.startswith(state) and part in error.message_primary, names
    db.run(CALENDAR)
    assert "Mars" in db.error("UPDATE events SET timezone_name = 'Mars' WHERE id = 1").message_primary


def test_new_objects_belong_to_the_owner_of_the_schema(new_database, new_role):
    owner, tenant = new_role(), new_role()
    db = new_database(f"OWNER {owner}")
    db.run(f"{INSTALL}; CREATE SCHEMA tenant AUTHORIZATION {tenant}; SELECT recurring.setup('tenant')")
    assert (owners(db), owners(db, "tenant")) == ([owner], [tenant])


@pytest.mark.parametrize("schema", ["AUTHORIZATION {0}", "; GRANT ALL ON SCHEMA app TO {0}"])
def test_a_plain_role_can_do_all_but_install(db, new_role, schema):
    role = new_role()
    db.run(f"CREATE SCHEMA app {schema.format(role)}")
    app = db.connect(user=role, options="-c search_path=app")
    app.run(f"SELECT recurring.setup(); {CALENDAR}; SELECT recurring.extend_tables()")
    assert (march(app, "app"), owners(app, "app")) == (IN_MARCH, [role])
    app.run("SELECT recurring.teardown()")
    assert functions(app, "app") == []
    for call in ("teardown('public')", "setup('recurring')"):
        assert app.error(f"SELECT recurring.{call}").sqlstate == "42501"


def test_no_table_is_made_while_create_tables_is_off(empty):
    empty.run(f"SET recurring.create_tables = off; {INSTALL}")
    assert empty.said("created no tables") and owners(empty) == []
    empty.run(f"SELECT recurring.setup(); {CALENDAR}")
    assert march(empty) == IN_MARCH


def test_create_tables_off_still_adopts(empty):
    empty.run(f"{ORIGINAL} {CALENDAR} SET recurring.create_tables = off; {INSTALL}")
    assert march(empty) == IN_MARCH


@pytest.mark.parametrize("path", ["''", "nowhere", "pg_catalog"])
def test_no_current_schema_means_no_setup(empty, path):
    empty.run(f"SET search_path = {path}; {INSTALL}")
    assert empty.rows("SELECT FROM pg_class WHERE relname = 'events'") == []


def test_setup_needs_a_schema(db):
    for function in ("setup", "extend_tables", "teardown"):
        for schema in ("NULL", "'nowhere'"):
            assert db.error(f"SELECT recurring.{function}({schema})").sqlstate == "3F000"


@pytest.mark.parametrize("schema", ["recurring", "recurring_internal"])
def test_a_schema_with_one_of_our_names_is_taken_over_only_if_empty(empty, schema):
    empty.run(f"CREATE SCHEMA {schema} CREATE TABLE mine ()")
    assert empty.error(INSTALL).sqlstate == "42P06"
    empty.run(f"DROP TABLE {schema}.mine; {INSTALL}; {CALENDAR}")
    assert march(empty) == IN_MARCH


def test_a_type_named_frequency_is_left_to_its_owner(empty):
    empty.run(f"CREATE TYPE frequency AS ENUM ('am', 'fm'); {INSTALL}; {CALENDAR}")
    assert march(empty) == IN_MARCH
    assert empty.value("SELECT interval_for('weekly')") == timedelta(7)


def test_setup_is_safe_to_repeat(calendar):
    before = objects(calendar), contents(calendar)
    calendar.run("SELECT recurring.setup()")
    assert calendar.said("nothing was missing")
    assert (objects(calendar), contents(calendar)) == before


def test_the_originals_helpers_take_named_arguments(calendar):
    for call, answer in [
        ("days_in_month(check_date => '2024-02-10')", [29]),
        ("interval_for(recurs => 'weekly')", [timedelta(7)]),
        ("intervals_between(start_date => '2025-01-01', end_date => '2025-01-15', duration => '7 days')", [2.0]),
        (
            """generate_recurrences(frequency => 'monthly', duration => '1 month', original_start_date => '2025-01-16',
            original_end_date => NULL, range_start => '2025-02-01', range_end => '2025-03-31', repeat_month => NULL,
            repeat_week => 3, repeat_day => 4)""",
            [date(2025, 2, 20), date(2025, 3, 20)],
        ),
        (
            "recurrences_for(event => e, range_start => '2025-03-01', range_end => '2025-03-31') FROM events e",
            [date(2025, 3, day) for day in (3, 5, 10, 12, 20)],
        ),
    ]:
        assert calendar.column(f"SELECT {call}") == answer


def test_drop_extension_and_create_it_again(calendar):
    calendar.run("CREATE SCHEMA tenant; SELECT recurring.setup('tenant')")
    calendar.run(f"CREATE VIEW march AS SELECT * FROM {MARCH}")
    before = objects(calendar), objects(calendar, "tenant"), contents(calendar)
    calendar.run("DROP EXTENSION recurring_events CASCADE")
    assert contents(calendar) == before[2]
    lost = set(before[0]) - set(objects(calendar))
    assert {item for item in lost if " INDEX " not in item and " TRIGGER " not in item} == {"RECURRING_hint"}
    calendar.run(INSTALL)
    assert (objects(calendar), objects(calendar, "tenant"), contents(calendar)) == before
    assert calendar.value("SELECT count(*) FROM march") == 4


def test_drop_table_leaves_the_extension_whole(db):
    members, before = functions(db, "recurring"), objects(db)
    db.run("DROP TABLE events, event_recurrences, event_cancellations CASCADE")
    assert functions(db, "recurring") == members
    db.run("SELECT recurring.setup()")
    assert objects(db) == before


def test_teardown_and_setup_again(calendar):
    before, rows = objects(calendar), contents(calendar)
    calendar.run("SELECT recurring.teardown(); SELECT recurring.teardown()")
    assert [left for left in objects(calendar) if "recurring" in left] == ["recurring_positive_separation"]
    assert (functions(calendar), contents(calendar)) == ([], rows)
    calendar.run("SELECT recurring.setup()")
    assert objects(calendar) == before


def test_a_migration_does_not_undo_a_teardown(db):
    db.run("SELECT recurring.teardown()")
    for migration in [
        "ALTER TABLE events ADD title text",
        "ALTER TABLE events ALTER count TYPE bigint, ALTER frequency SET DEFAULT 'once'",
        "ALTER TABLE events ALTER starts_at SET STATISTICS 500",
        "ALTER TABLE events OWNER TO pg_database_owner",
        "ALTER TABLE events RENAME title TO name",
        "ALTER TABLE event_cancellations ALTER date SET NOT NULL",
        "CREATE TABLE parent (until date); ALTER TABLE events INHERIT parent",
        "ALTER TABLE parent ALTER until TYPE timestamp",
        "CREATE POLICY p ON events USING (true); DROP POLICY p ON events",
        "ALTER SCHEMA public RENAME TO other; ALTER SCHEMA other RENAME TO public",
        "SELECT recurring.setup(); SELECT recurring.teardown(); ALTER TABLE events ALTER count TYPE integer",
    ]:
        db.run(migration)
        assert functions(db) == [], migration
    db.run("DROP EXTENSION recurring_events")
