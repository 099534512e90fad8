"""Reads from events that lie on two other servers, through postgres_fdw."""

import pytest
from cluster import Cluster
from schemas import IN_MARCH, INSTALL, MARCH, march
from workload import FILL, READS, answers

# The shards' domain would keep the filter here: postgres_fdw sends no expression of a type that they may lack.
COORDINATOR = """
CREATE TABLE events (id integer NOT NULL, starts_on date, ends_on date, starts_at timestamp, ends_at timestamp,
  frequency varchar, separation integer, count integer, until date, timezone_name text, recurrence text,
  series_id integer, original_start timestamp, ical_uid text, ical_properties jsonb) PARTITION BY LIST ((id % 2));
CREATE TABLE event_recurrences (event_id integer, month integer, day integer, week integer)
  PARTITION BY LIST ((event_id % 2));
CREATE TABLE event_cancellations (event_id integer, date date) PARTITION BY LIST ((event_id % 2));
"""
PAST = "INSERT INTO events (starts_on) SELECT DATE '2000-01-01' + n FROM generate_series(1, 2000) n; ANALYZE"


@pytest.fixture
def sharded(empty):
    if not empty.value("SELECT count(*) FROM pg_available_extensions WHERE name = 'postgres_fdw'"):
        pytest.skip("this installation of PostgreSQL has no postgres_fdw")
    with Cluster() as even, Cluster() as odd:
        empty.run(f"CREATE EXTENSION postgres_fdw; {COORDINATOR}")
        for number, cluster in enumerate([even, odd]):
            cluster.connect().run(f"{INSTALL}; {FILL} {PAST}; DELETE FROM events WHERE id % 2 <> {number}")
            empty.run(f"""CREATE SERVER shard{number} FOREIGN DATA WRAPPER postgres_fdw
                OPTIONS (host '{cluster.folder}', port '5432', dbname 'postgres', extensions 'recurring_events');
                CREATE USER MAPPING FOR CURRENT_USER SERVER shard{number} OPTIONS (user 'postgres')""")
            for table in ("events", "event_recurrences", "event_cancellations"):
                empty.run(f"""CREATE FOREIGN TABLE {table}{number} PARTITION OF {table} FOR VALUES IN ({number})
                    SERVER shard{number} OPTIONS (table_name '{table}')""")
        empty.run(INSTALL)
        yield empty, [even.connect(), odd.connect()]


def scans(plan):
    if plan["Node Type"] == "Foreign Scan" and plan["Relation Name"] in ("events0", "events1"):
        yield plan
    for child in plan.get("Plans", []):
        yield from scans(child)


def test_reads_from_two_shards(sharded):
    db, shards = sharded
    assert answers(db) == READS
    db.run("""SET plan_cache_mode = force_generic_plan;
        PREPARE q AS SELECT * FROM recurring_events_for($1, $2)""")
    for query in ("EXECUTE q ('2025-03-01', '2025-03-31')", f"SELECT * FROM {MARCH}"):
        found = list(scans(db.value(f"EXPLAIN (ANALYZE, VERBOSE, FORMAT JSON) {query}")[0]["Plan"]))
        assert [("event_span" in scan["Remote SQL"], scan["Actual Rows"]) for scan in found] == [(True, 1)] * 2
    for shard, scan in zip(shards, found, strict=True):
        assert "events_recurring_span" in shard.plan(scan["Remote SQL"])
        shard.run("ALTER TABLE events ADD title text DEFAULT 'x'")

    db.run("ALTER TABLE events ADD title text")
    assert march(db) == IN_MARCH and db.column(f"SELECT DISTINCT title FROM {MARCH}") == ["x"]
    shards[1].run("SELECT recurring.cancel_occurrence(1, '2025-03-03 14:00')")
    assert march(db) == IN_MARCH[1:]
