"""Tables and functions that were there before the extension, and extend_tables."""

import pytest
from schemas import (
    CALENDAR,
    EXTENDED,
    FRAMEWORKS,
    IN_MARCH,
    INSTALL,
    MARCH,
    ONE,
    ORIGINAL,
    STAND_IN,
    columns,
    contents,
    march,
    objects,
    owners,
    uses_span_index,
    warnings,
)


@pytest.mark.parametrize("framework", FRAMEWORKS)
def test_tables_are_adopted_given_back_and_extended_without_a_rewrite(empty, framework):
    empty.run(FRAMEWORKS[framework] + STAND_IN + CALENDAR)
    rows, before = contents(empty), objects(empty)
    empty.run(INSTALL)
    assert empty.said("adopted") and not warnings(empty)
    assert (march(empty), contents(empty)) == (IN_MARCH, rows)
    assert columns(empty, MARCH) == columns(empty) and uses_span_index(empty)
    assert sum("(event_id)" in index for index in objects(empty)) == 2
    assert empty.value("SELECT count(*) FROM events e, recurrences_for(e, '2025-03-01', '2025-03-31')") == 5
    assert empty.value("SELECT max(interval_for(frequency))::text FROM events") == "1 mon"

    empty.run("SELECT recurring.teardown()")
    assert (objects(empty), contents(empty)) == (before, rows)

    empty.run("SELECT recurring.extend_tables(); SELECT recurring.extend_tables()")
    assert columns(empty)[-5:] == EXTENDED and uses_span_index(empty)
    assert contents(empty)[0][2] == rows[0][2]
    assert empty.value("SELECT bool_and(pg_typeof(series_id) = pg_typeof(id)) FROM events")
    empty.run(f"UPDATE events SET recurrence = 'EXDATE:20250310T090000' WHERE id = {ONE}")
    assert march(empty) == [IN_MARCH[0], *IN_MARCH[2:]]


@pytest.mark.parametrize("start", ["date", "timestamp", "timestamptz"])
@pytest.mark.parametrize("end", ["date", "timestamp", "timestamptz"])
def test_the_sessions_zone_has_no_bearing_on_any_mix_of_types(calendar, start, end):
    times = {"date": "timestamp"}
    calendar.run(f"""ALTER TABLE events ALTER starts_on TYPE {start}, ALTER ends_on TYPE {end},
        ALTER starts_at TYPE {times.get(start, start)}, ALTER ends_at TYPE {times.get(end, end)};
        UPDATE events SET recurrence = 'RDATE;VALUE=PERIOD:20250325T000000Z/P3D'""")
    calendar.run(f"CREATE TABLE in_utc AS SELECT * FROM {MARCH}")
    assert len(march(calendar)) == 6
    for zone in ("America/Los_Angeles", "Asia/Tokyo"):
        calendar.run(f"SET TimeZone = '{zone}'")
        assert calendar.rows(f"TABLE in_utc EXCEPT ALL SELECT * FROM {MARCH}") == []


def test_adoption_keeps_views_grants_and_a_copy_of_the_old_function(empty, new_role):
    owner, reader = new_role(), new_role()
    empty.run(f"""GRANT CREATE ON SCHEMA public TO {owner}; SET ROLE {owner}; {ORIGINAL} {STAND_IN} {CALENDAR}
        CREATE FUNCTION days_in_month(date) RETURNS integer RETURN 42;
        CREATE VIEW march AS SELECT * FROM {MARCH};
        REVOKE ALL ON FUNCTION recurring_events_for FROM PUBLIC;
        GRANT ALL ON FUNCTION recurring_events_for TO {reader} WITH GRANT OPTION; RESET ROLE""")
    rights = "SELECT proacl::text FROM pg_proc WHERE proname ^@ 'recurring_events_for'"
    before = empty.column(rights)
    empty.run(f"{INSTALL}; SELECT recurring.setup()")
    assert empty.said("kept as recurring_events_for_original")
    assert (empty.column(rights), owners(empty)) == (before * 2, [owner])
    assert empty.value("SELECT days_in_month('2025-01-01')") == 42
    old = MARCH.replace("_for", "_for_original")
    assert len(empty.rows(f"TABLE march EXCEPT ALL SELECT * FROM {old}")) == 3
    empty.run("SELECT recurring.teardown(); DROP EXTENSION recurring_events")
    assert (empty.value("SELECT count(*) FROM march"), empty.column(rights)) == (2, before)


def test_the_copy_is_never_overwritten(empty):
    empty.run(f"{ORIGINAL} {STAND_IN} {INSTALL}")
    empty.run(
        STAND_IN.replace("CREATE", "CREATE OR REPLACE")
        .replace("FROM events", "FROM events LIMIT 1")
        .replace("varchar", "varchar = 'UTC'")
        .replace("int)", "int = NULL)")
    )
    empty.run("SELECT recurring.setup()")
    assert empty.said("replaced and not kept")
    assert "LIMIT 1" not in empty.value("SELECT pg_get_functiondef('recurring_events_for_original'::regproc)")


def test_the_applications_argument_names_and_defaults_stay(empty):
    empty.run(f"""{ORIGINAL} {CALENDAR}
        CREATE FUNCTION recurring_events_for(since timestamp = '2025-03-01', till timestamp = now(),
          zone text = 'Asia/Tokyo', most int = 1) RETURNS SETOF events LANGUAGE sql AS 'TABLE events'""")
    arguments = "SELECT pg_get_function_arguments('recurring_events_for'::regproc)"
    before = empty.value(arguments)
    for step in (INSTALL, "ALTER TABLE events ADD title text", "SELECT recurring.teardown()"):
        empty.run(step)
        assert empty.value(arguments) == before
        assert len(empty.rows("SELECT * FROM recurring_events_for(till => '2025-03-31')")) == 2


def test_a_default_that_could_run_the_users_code_is_refused(empty):
    empty.run(ORIGINAL + STAND_IN.replace("int)", "int = cardinality('{daily}'::frequency[]))"))
    assert "not built in" in empty.error(INSTALL).message_primary


def test_a_function_with_its_owners_rights_keeps_them(empty, new_role):
    empty.run(f"{ORIGINAL} {STAND_IN} {CALENDAR} ALTER FUNCTION recurring_events_for SECURITY DEFINER; {INSTALL}")
    assert march(empty.connect(user=new_role())) == IN_MARCH


def test_missing_tables_are_added_beside_events(empty):
    empty.run(f"{FRAMEWORKS['prisma_uuid']} DROP TABLE event_recurrences, event_cancellations; {INSTALL}; {CALENDAR}")
    assert march(empty) == IN_MARCH


@pytest.mark.parametrize(
    ("sql", "reason"),
    [
        ("CREATE TABLE events (id serial, payload jsonb)", 'has no column "starts_on"'),
        ("CREATE VIEW events AS SELECT 1 AS id", "is not a table"),
        (f"{ORIGINAL} ALTER TABLE events ALTER starts_at TYPE time", '"starts_at" of public.events has type time'),
        (ORIGINAL + STAND_IN.replace("SETOF events", "TABLE (id int)"), "returns TABLE(id integer)"),
    ],
    ids=["log", "view", "type", "function"],
)
def test_something_else_is_left_untouched(empty, sql, reason):
    empty.run(sql)
    before = objects(empty)
    empty.run(INSTALL)
    assert empty.said(reason) and objects(empty) == before


def test_one_bad_row_does_not_take_the_calendar_down(empty):
    empty.run(f"""{ORIGINAL} {CALENDAR} ALTER TABLE events ADD problem text, ADD total text, ADD e text;
        INSERT INTO events (id, starts_on, starts_at, ends_at, frequency, separation, until, timezone_name) VALUES
          (3, NULL, NULL, NULL, 'daily', 1, NULL, 'UTC'),
          (4, '2025-03-25', '2020-01-01', NULL, 'yearly', 1, NULL, 'UTC'),
          (5, NULL, '2025-03-26', '2025-03-25', 'once', 1, NULL, 'Mars/Olympus'),
          (6, NULL, '2030-01-01', NULL, 'daily', 1, '2030-02-01', 'Mars/Olympus'),
          (7, '2031-01-01', NULL, NULL, 'daily', 0, NULL, 'UTC'); {INSTALL}""")
    [warning] = warnings(empty)
    assert [id for id in range(1, 8) if f"event {id}:" in warning] == [3, 4, 5, 6, 7]
    assert len(empty.rows(warning[warning.index("SELECT") :])) == 5
    assert empty.column(f"SELECT id FROM {MARCH} ORDER BY id") == [1, 1, 1, 2, 4, 5]
    assert empty.rows(f"SELECT * FROM {MARCH} WHERE id = 5") == empty.rows("SELECT * FROM events WHERE id = 5")
    for id, year in [(6, 2030), (7, 2031)]:
        error = empty.error(f"SELECT * FROM recurring_events_for('{year}-01-10', '{year}-01-20')")
        assert error.sqlstate.startswith("22") and f"event {id}" in error.message_primary
    assert empty.run("INSERT INTO events (id) VALUES (8)").rowcount == 1


def test_the_applications_own_recurrence_is_not_read(empty):
    empty.run(f"{ORIGINAL} ALTER TABLE events ADD recurrence text DEFAULT 'FREQ=DAILY'; {CALENDAR} {INSTALL}")
    assert march(empty) == IN_MARCH


def test_extend_tables_refuses_names_that_are_in_use(empty):
    empty.run(f"{ORIGINAL} {CALENDAR} {INSTALL}; CREATE TABLE series (id integer PRIMARY KEY)")
    three = "ADD original_start timestamp, ADD ical_uid text, ADD ical_properties jsonb"
    for name, additions in [
        ("recurrence", "ADD recurrence text"),
        ("ical_uid", "ADD ical_uid text"),
        ("series_id", "ADD series_id integer, ADD ical_uid text"),
        ("recurrence", f"ADD recurrence jsonb, {three}"),
        ("recurrence", f"ADD recurrence text DEFAULT 'now and then', {three}"),
        ("series_id", f"ADD series_id integer REFERENCES series, {three}"),
        ("series_id", f"ADD series_id integer DEFAULT 1, {three}"),
        ("series_id", f"ADD recurrence text, ADD series_id uuid, {three}"),
        ("series_id", f"ADD recurrence text, ADD series_id integer REFERENCES series, {three}"),
        ("recurrence", f"ADD recurrence text DEFAULT 'now and then', ADD series_id integer, {three}"),
    ]:
        with empty.connection.transaction(force_rollback=True):
            empty.run(f"ALTER TABLE events {additions}")
            error = empty.error("SELECT recurring.extend_tables()")
            assert error.sqlstate == "42701" and f'"{name}"' in error.message_primary, additions


def test_extend_tables_needs_tables(db):
    db.run("CREATE SCHEMA bare")
    assert db.error("SELECT recurring.extend_tables('bare')").sqlstate == "55000"
