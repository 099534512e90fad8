"""What the planner makes of recurring_events_for."""

import pytest
from schemas import (
    CALENDAR,
    FRAMEWORKS,
    IN_MARCH,
    INSTALL,
    MARCH,
    ORIGINAL,
    march,
    uses_span_index,
)

# Ten years of events in 500 calendars. One in fifty is a series of a month.
MANY = """
INSERT INTO events (id, calendar_id, starts_on, frequency, until)
  SELECT n, n % 500, day, CASE n % 50 WHEN 0 THEN 'weekly' END, day + 30
  FROM generate_series(10, 10000) AS n, LATERAL (SELECT DATE '2020-01-01' + n * 7 % 3650) AS start (day);
ANALYZE;
"""
PARALLEL = """SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0;
    SET min_parallel_index_scan_size = 0; SET parallel_leader_participation = off"""


@pytest.fixture
def many(calendar):
    calendar.run(f"ALTER TABLE events ADD calendar_id int; CREATE INDEX by_calendar ON events (calendar_id); {MANY}")
    return calendar


def test_the_planner_uses_our_indexes_and_the_applications(many):
    narrow = many.plan("SELECT * FROM recurring_events_for('2025-03-01', '2025-03-02')")
    assert "events_recurring_span" in narrow and "Function Scan" not in narrow
    assert " on event_recurrences r" in narrow and " on event_cancellations c" in narrow
    assert "by_calendar" in many.plan(f"SELECT * FROM {MARCH} WHERE calendar_id = 42")
    assert "by_calendar" in generic_plan(many)


def generic_plan(db):
    db.run("""SET plan_cache_mode = force_generic_plan;
        PREPARE q AS SELECT * FROM recurring_events_for($1, $2, $3, $4) WHERE calendar_id = $5""")
    return db.plan("EXECUTE q ('2025-03-01', '2025-03-31', 'UTC', NULL, 42)")


def test_a_generic_plan_does_not_add_the_span_index_to_a_better_one(many):
    assert "events_recurring_span" not in generic_plan(many)


def test_the_applications_index_serves_under_a_policy(many, new_role):
    role = new_role()
    many.run(f"""GRANT SELECT ON ALL TABLES IN SCHEMA public TO {role}; ALTER TABLE events ENABLE ROW LEVEL SECURITY;
        CREATE POLICY p ON events USING (calendar_id = 42); SET ROLE {role}""")
    assert "by_calendar" in many.plan(f"SELECT * FROM {MARCH}")


@pytest.mark.parametrize("framework", FRAMEWORKS)
def test_the_function_is_inlined_over_any_types(empty, framework):
    empty.run(f"{FRAMEWORKS[framework]} {INSTALL}; ALTER TABLE events ADD gone int; ALTER TABLE events DROP gone")
    assert "Function Scan" not in empty.plan("SELECT * FROM recurring_events_for(now() AT TIME ZONE 'UTC', NULL)")


def test_a_parallel_plan_gives_the_same_rows(many):
    query = "SELECT * FROM recurring_events_for('2020-01-01', '2030-01-01')"
    serial = many.rows(query)
    assert len(serial) > 10_000
    many.run(PARALLEL)
    assert "Gather" in many.plan(query)
    assert sorted(many.rows(query), key=repr) == sorted(serial, key=repr)


def test_a_filter_in_a_copy_of_the_query_is_kept(calendar):
    calendar.run("ALTER TABLE event_cancellations ADD is_deleted boolean DEFAULT true")
    definition = calendar.value("SELECT pg_get_functiondef('recurring_events_for'::regproc)")
    definition = definition.replace("public.recurring_events_for", "public.live_events_for")
    calendar.run(definition.replace("WHERE c.event_id", "WHERE NOT c.is_deleted AND c.event_id"))
    assert calendar.value("SELECT count(*) FROM live_events_for('2025-03-01', '2025-03-31')") == len(IN_MARCH) + 1


# Its exception handler starts a subtransaction, which a parallel query cannot.
CAREFUL = """CREATE OR REPLACE FUNCTION allowed() RETURNS boolean LANGUAGE plpgsql STABLE AS $$
    BEGIN PERFORM set_config('app.seen', 'yes', true); RETURN true; EXCEPTION WHEN OTHERS THEN RETURN false; END $$"""
READERS = [
    f"SELECT count(*) FROM {MARCH}",
    "SELECT count(recurring.event_rule(e)) FROM events e WHERE calendar_id % 100 = 0",
    "SELECT count(*) FROM events e, recurrences_for(e, '2025-03-01', '2025-03-31') WHERE calendar_id % 100 = 0",
    "SELECT recurring.export_ical(array_agg(id)) > '' FROM events WHERE calendar_id % 100 = 0",
]


@pytest.mark.parametrize("table", ["events", "event_recurrences", "event_cancellations"])
def test_no_query_is_parallel_under_a_policy_that_is_not_safe(many, new_role, table):
    role, serial = new_role(), [many.value(query) for query in READERS]
    assert all(serial)
    many.run(f"""{CAREFUL}; GRANT SELECT ON ALL TABLES IN SCHEMA public TO {role};
        CREATE POLICY p ON {table} USING (allowed()); ALTER TABLE {table} ENABLE ROW LEVEL SECURITY;
        {PARALLEL}; SET ROLE {role}""")
    assert [many.value(query) for query in READERS] == serial


def test_the_parallel_label_follows_the_policies(calendar):
    label = "SELECT proparallel FROM pg_proc WHERE proname = 'recurring_events_for'"
    for change, expected in [
        (f"{CAREFUL}; CREATE POLICY p ON events USING (allowed())", "s"),
        ("ALTER TABLE events ENABLE ROW LEVEL SECURITY", "u"),
        ("ALTER FUNCTION allowed PARALLEL RESTRICTED", "r"),
        ("ALTER FUNCTION allowed PARALLEL SAFE", "s"),
        (CAREFUL, "u"),
        ("ALTER POLICY p ON events USING (id = current_setting('app.id')::integer)", "s"),
        ("CREATE POLICY q ON events FOR DELETE USING (allowed())", "s"),
        ("CREATE TABLE members (id int); CREATE POLICY r ON events USING (id IN (TABLE members))", "u"),
        ("ALTER TABLE events ADD title text", "u"),
        ("DROP POLICY r ON events", "s"),
    ]:
        calendar.run(change)
        assert (calendar.value(label), march(calendar), calendar.notices) == (expected, IN_MARCH, []), change


def test_partitions_are_pruned_and_read_in_parallel(empty):
    empty.run(f"""{ORIGINAL} ALTER TABLE events RENAME TO model; DROP TABLE event_recurrences, event_cancellations;
        CREATE TABLE events (LIKE model INCLUDING DEFAULTS, calendar_id int DEFAULT 1) PARTITION BY LIST (calendar_id);
        CREATE TABLE first PARTITION OF events FOR VALUES IN (1); CREATE TABLE rest PARTITION OF events DEFAULT;
        CREATE TABLE event_cancellations (event_id int, date date) PARTITION BY HASH (event_id);
        CREATE TABLE cancelled PARTITION OF event_cancellations FOR VALUES WITH (MODULUS 1, REMAINDER 0);
        {INSTALL}; {CALENDAR}""")
    for change in ("ALTER TABLE events ADD title text", "SELECT recurring.extend_tables()"):
        empty.run(change)
        assert march(empty) == IN_MARCH and uses_span_index(empty)
    pruned = empty.plan(f"SELECT * FROM {MARCH} WHERE calendar_id = 1")
    assert " first" in pruned and " rest" not in pruned
    empty.run(MANY)
    serial = march(empty)
    empty.run(PARALLEL)
    assert "Gather" in empty.plan(f"SELECT * FROM {MARCH}") and march(empty) == serial
    empty.run("SELECT recurring.teardown(); DROP EXTENSION recurring_events")


def test_statement_timeout_stops_a_huge_call(db):
    db.run("""INSERT INTO events (starts_at, recurrence) VALUES ('2000-01-01', 'FREQ=SECONDLY');
        SET recurring.max_occurrences = 0; SET statement_timeout = '100ms'""")
    assert db.error("SELECT count(*) FROM recurring_events_for('2000-01-01', '9999-01-01')").sqlstate == "57014"
    db.run("RESET statement_timeout")
    assert len(db.rows("SELECT * FROM recurring_events_for('2000-01-01', NULL, 'UTC', 3)")) == 3
