"""events.schedule after what fires no ordinary row trigger: replication, partitions and migrations."""

import pytest
from cluster import Cluster, wait_until
from database import program, psql
from schedule_column import ADD, CONSTRAINT, DAYS, STALE
from schemas import CALENDAR, FRAMEWORKS, INSTALL, warnings

AS_REPLICA = "SET session_replication_role = replica; {}; RESET session_replication_role"
PARTITIONED = """
DROP TABLE event_cancellations CASCADE; CREATE SCHEMA parts;
CREATE TABLE event_cancellations (event_id int, date date) PARTITION BY RANGE (date);
CREATE TABLE parts.first PARTITION OF event_cancellations FOR VALUES FROM ('2025-03-01') TO ('2025-03-08');
INSERT INTO event_cancellations VALUES (1, '2025-03-05');
"""
SECOND = "FOR VALUES FROM ('2025-03-08') TO ('2025-04-01')"
ATTACH = f"""CREATE TABLE second AS SELECT 1 AS event_id, date '2025-03-10';
             ALTER TABLE event_cancellations ATTACH PARTITION second {SECOND}"""
NESTED = f"""CREATE TABLE second PARTITION OF event_cancellations {SECOND} PARTITION BY LIST (event_id);
             CREATE TABLE leaf PARTITION OF second DEFAULT; INSERT INTO event_cancellations VALUES (1, '2025-03-10')"""


@pytest.fixture
def partitioned(calendar):
    calendar.run(f"{PARTITIONED} SELECT recurring.setup(); {ADD}")
    calendar.notices.clear()
    return calendar


def test_the_column_follows_writes_under_the_replica_role(calendar):
    calendar.run(ADD)
    for statement, days in [
        ("UPDATE event_cancellations SET date = '2025-03-10'", [3, 5, 12]),
        ("UPDATE events SET until = '2025-03-17'", [3, 5, 12, 17]),
        ("TRUNCATE event_recurrences", [3, 17]),
        ("ALTER TABLE events DISABLE TRIGGER ALL; ALTER TABLE events ENABLE TRIGGER ALL", [3, 17]),
        ("DELETE FROM event_cancellations; INSERT INTO events (id, starts_on) VALUES (9, '2025-01-01')", [3, 10, 17]),
    ]:
        calendar.run(AS_REPLICA.format(statement))
        assert calendar.column(DAYS) == days and calendar.rows(STALE) == [], statement


def test_the_triggers_of_an_older_dump_fire_under_the_replica_role_too(calendar, new_database):
    calendar.run(ADD)
    dump = [line for line in program("pg_dump", calendar.name).splitlines() if "ENABLE ALWAYS TRIGGER" not in line]
    target = new_database()
    psql(target, "\n".join(dump))
    target.run(AS_REPLICA.format("DELETE FROM event_cancellations"))
    assert target.column(DAYS) == [3, 5, 10, 12]


def test_a_subscriber_keeps_the_publishers_value():
    with Cluster("wal_level = logical") as first, Cluster("wal_retrieve_retry_interval = 20ms") as second:
        publisher, subscriber = first.connect(), second.connect()
        for db in (publisher, subscriber):
            db.run(f"{INSTALL}; {ADD}")
        # Without the cancellations, the subscriber would work out another value.
        publisher.run(f"{CALENDAR} CREATE PUBLICATION p FOR TABLE events, event_recurrences")
        subscriber.run(f"CREATE SUBSCRIPTION s CONNECTION '{first.address}' PUBLICATION p")
        copied = "SELECT bool_and(srsubstate = 'r') FROM pg_subscription_rel"
        wait_until(lambda: subscriber.value(copied), "the first copy")
        assert subscriber.column(DAYS) == [3, 10, 12]
        publisher.run("INSERT INTO event_recurrences (event_id, day) VALUES (1, 5)")
        wait_until(lambda: subscriber.value("SELECT count(*) = 3 FROM event_recurrences"), "the stream")
        assert subscriber.column(DAYS) == [3, 7, 10, 12]


@pytest.mark.parametrize(
    ("statement", "days"),
    [
        (ATTACH, [3, 12]),
        (f"{ATTACH}; TRUNCATE second", [3, 10, 12]),
        (f"{NESTED}; TRUNCATE leaf", [3, 10, 12]),
        (f"{NESTED}; DROP TABLE leaf", [3, 10, 12]),
        (f"{NESTED}; ALTER TABLE second DETACH PARTITION leaf", [3, 10, 12]),
        (f"{NESTED}; TRUNCATE leaf; TRUNCATE parts.first", [3, 5, 10, 12]),
        (f"{NESTED}; TRUNCATE event_cancellations", [3, 5, 10, 12]),
        ("TRUNCATE parts.first", [3, 5, 10, 12]),
        (AS_REPLICA.format("TRUNCATE parts.first"), [3, 5, 10, 12]),
        ("ALTER TABLE event_cancellations DETACH PARTITION parts.first", [3, 5, 10, 12]),
        ("ALTER TABLE event_cancellations DETACH PARTITION parts.first CONCURRENTLY", [3, 5, 10, 12]),
        ("DROP TABLE parts.first", [3, 5, 10, 12]),
        ("DROP SCHEMA parts CASCADE", [3, 5, 10, 12]),
    ],
)
def test_the_column_follows_the_partitions_of_a_side_table(partitioned, statement, days):
    partitioned.run(statement)
    assert partitioned.column(DAYS) == days and warnings(partitioned) == []
    partitioned.run("SELECT recurring.teardown(); DROP EXTENSION recurring_events")


@pytest.mark.parametrize(
    "statement",
    ["TRUNCATE parts.first", "DROP TABLE parts.first", "ALTER TABLE event_cancellations DETACH PARTITION parts.first"],
)
def test_a_statement_that_would_bring_back_a_double_booking_is_refused(partitioned, statement):
    partitioned.run(f"{CONSTRAINT}; INSERT INTO events (id, starts_at) VALUES (7, '2025-03-05 14:30')")
    assert partitioned.error(statement).constraint_name == "apart"


def test_the_partitions_triggers_survive_a_dump(partitioned, new_database):
    target = new_database()
    psql(target, program("pg_dump", partitioned.name))
    target.run(AS_REPLICA.format("TRUNCATE parts.first"))
    assert target.column(DAYS) == [3, 5, 10, 12]


def test_an_attached_partition_of_events_gets_its_schedules(db):
    db.run(f"""CREATE SCHEMA own; SET search_path = own;
        CREATE TABLE events (LIKE public.events INCLUDING DEFAULTS) PARTITION BY LIST (id);
        CREATE TABLE event_recurrences (LIKE public.event_recurrences);
        CREATE TABLE event_cancellations (event_id int, date date); SELECT recurring.setup(); {ADD};
        CREATE TABLE loaded (LIKE events INCLUDING DEFAULTS); INSERT INTO event_cancellations VALUES (1, '2025-03-10');
        INSERT INTO loaded (id, starts_at, frequency, count) VALUES (1, '2025-03-03 09:00', 'weekly', 3);
        ALTER TABLE events ATTACH PARTITION loaded DEFAULT""")
    assert db.column(DAYS) == [3, 17]


@pytest.mark.parametrize(
    ("migration", "days"),
    [
        ("ALTER TABLE event_cancellations ALTER date TYPE date USING date + 5", [3, 5, 12]),
        ("ALTER TABLE events ALTER until TYPE date USING until + 5", [3, 10, 12, 17]),
        (
            "ALTER TABLE events RENAME count TO n; UPDATE events SET n = 3; ALTER TABLE events RENAME n TO count",
            [3, 10],
        ),
        ("UPDATE events SET recurrence = 'EXDATE:20250310'; ALTER TABLE events DROP ical_uid", [3, 10, 12]),
        (
            """CREATE TABLE copy (event_id int, date date); DROP TABLE event_cancellations CASCADE;
               ALTER TABLE copy RENAME TO event_cancellations""",
            [3, 5, 10, 12],
        ),
        (
            """ALTER TABLE event_cancellations DISABLE TRIGGER ALL; DELETE FROM event_cancellations;
               ALTER TABLE event_cancellations ENABLE TRIGGER ALL""",
            [3, 5, 10, 12],
        ),
        (
            """ALTER TABLE events DISABLE TRIGGER ALL; UPDATE events SET until = '2025-03-17';
               ALTER TABLE events ENABLE ALWAYS TRIGGER zzz_recurring_schedule""",
            [3, 10, 12, 17],
        ),
        (
            """SET search_path = ''; SET check_function_bodies = off;
               ALTER TABLE public.event_cancellations ALTER date TYPE date USING date + 7; RESET ALL""",
            [3, 5, 10],
        ),
    ],
)
def test_the_column_follows_a_migration(calendar, migration, days):
    calendar.run(ADD)
    calendar.run(migration)
    assert calendar.column(DAYS) == days and calendar.rows(STALE) == []


def test_the_column_follows_a_renamed_value_of_its_enum(empty):
    empty.run(f"{FRAMEWORKS['prisma_text']} {INSTALL}; {CALENDAR} {ADD}")
    for old, new in [("daily", "other"), ("weekly", "between"), ("between", "daily")]:
        empty.run(f"""ALTER TYPE "Frequency" RENAME VALUE '{old}' TO '{new}'""")
    assert empty.column(DAYS) == [3, 4, 6, 7, 8, 9, 10, 11, 12]


def test_the_refresh_runs_the_applications_triggers_as_the_owner_and_on_the_callers_path(partitioned, new_role):
    owner = new_role()
    partitioned.run(f"""CREATE TABLE log (who name); GRANT INSERT ON log TO {owner};
        CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql
          AS 'BEGIN INSERT INTO log VALUES (current_user); RETURN NEW; END';
        CREATE TRIGGER note BEFORE UPDATE ON events FOR EACH ROW EXECUTE FUNCTION note()""")
    for table in ("events", "event_recurrences", "event_cancellations"):
        partitioned.run(f"ALTER TABLE {table} OWNER TO {owner}")
    partitioned.run("DROP TABLE parts.first")
    assert partitioned.column("TABLE log") == [owner]
