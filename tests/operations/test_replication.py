"""Streaming replicas and logical replication."""

import pytest
from cluster import Cluster, wait_until
from edits import tables
from schemas import IN_MARCH, INSTALL, ORIGINAL, march, uses_span_index
from workload import AFTER_WRITES, FILL, READS, WRITES, answers, write


def test_a_streaming_replica_reads_and_once_promoted_writes():
    with Cluster() as first, Cluster(replica_of=first) as second:
        primary, replica = first.connect(), second.connect()

        def catch_up():
            position = primary.value("SELECT pg_current_wal_lsn()")
            wait_until(lambda: replica.value("SELECT pg_last_wal_replay_lsn() >= %s", position), "the replica")

        primary.run(f"{INSTALL}; {FILL}")
        catch_up()
        assert answers(replica) == READS and uses_span_index(replica)
        assert replica.value("SELECT recurring.export_ical()").count("BEGIN:VEVENT") == 2
        assert {replica.error(statement).sqlstate for statement in WRITES} == {"25006"}

        primary.run("ALTER TABLE events ADD title text")
        write(primary)
        catch_up()
        assert march(replica) == AFTER_WRITES
        assert replica.column("SELECT title FROM recurring_events_for('2025-03-24', '2025-03-25')") == ["Drill"]

        replica.run("SELECT pg_promote()")
        replica.run("SELECT recurring.cancel_occurrence(id, starts_at) FROM events WHERE id = 10")
        assert march(replica) == [shown for shown in AFTER_WRITES if not shown.startswith("10 ")]


@pytest.mark.parametrize("adopted", ["", ORIGINAL], ids=["new", "adopted"])
def test_logical_replication_into_tables_with_checks(adopted):
    with Cluster("wal_level = logical") as first, Cluster("wal_retrieve_retry_interval = 20ms") as second:
        publisher, subscriber = first.connect(), second.connect()

        def catch_up():
            wait_until(lambda: tables(subscriber) == tables(publisher), "the subscriber")

        publisher.run(f"{adopted} {INSTALL}; SELECT recurring.extend_tables(); {FILL}")
        subscriber.run(INSTALL)
        for db in (publisher, subscriber):
            db.run("ALTER TABLE events ADD rule recurring.rrule DEFAULT 'FREQ=DAILY', ADD step recurring.pattern")
        publisher.run("UPDATE events SET step = recurring.every('day'); CREATE PUBLICATION p FOR ALL TABLES")
        subscriber.run(f"CREATE SUBSCRIPTION s CONNECTION '{first.address}' PUBLICATION p")
        catch_up()
        assert march(subscriber) == IN_MARCH
        write(publisher)
        catch_up()
        assert march(subscriber) == AFTER_WRITES and uses_span_index(subscriber)

        # A zone that only the publisher knows must not stop the stream, though the subscriber's own writes fail.
        unknown = "INSERT INTO events (id, starts_at, timezone_name) VALUES (99, '2030-01-01', 'Mars/Olympus')"
        assert "Mars/Olympus" in subscriber.error(unknown).message_primary
        publisher.run(f"SET session_replication_role = replica; {unknown}; RESET session_replication_role")
        catch_up()

        publisher.run("DELETE FROM events WHERE series_id IS NULL")
        catch_up()
        assert tables(subscriber) == [[], [], []]
