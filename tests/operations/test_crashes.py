"""A backend that is killed in the middle of its writes leaves none of them, and one killed after them leaves all."""

import os
import signal

import pytest
from calendars import ics
from cluster import Cluster, wait_until
from edits import tables
from schemas import INSTALL, march, uses_span_index
from workload import FILL

# Counts the rows that are written, and waits for a lock at the one that `test.hold_at` names.
HOLD = """
CREATE SEQUENCE writes;
CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
  IF nextval('writes') = current_setting('test.hold_at', true)::bigint THEN PERFORM pg_advisory_xact_lock(1); END IF;
  RETURN NULL;
END $$;
CREATE TRIGGER hold AFTER INSERT OR UPDATE OR DELETE ON events FOR EACH ROW EXECUTE FUNCTION hold();
CREATE TRIGGER hold AFTER INSERT OR UPDATE OR DELETE ON event_recurrences FOR EACH ROW EXECUTE FUNCTION hold();
CREATE TRIGGER hold AFTER INSERT OR UPDATE OR DELETE ON event_cancellations FOR EACH ROW EXECUTE FUNCTION hold();
"""

# More events than an import stores at a time.
FILE = ics(*(f"UID:{number} DTSTART:20250325T080000Z" for number in range(2500)))
REPLACE = """SELECT recurring.edit_occurrence(1, '2025-03-12 13:00', '{"starts_at": "2025-03-12T20:00Z"}')"""
SPLIT = """SELECT recurring.edit_following(1, '2025-03-10 13:00', '{"ends_at": "2025-03-10T15:00Z"}')"""
BEFORE = ["03 14:00 03 15:00", "10 13:00 10 14:00", "12 20:00 12 21:00", "20 00:00 21 00:00"]
CALLS = {
    "import": (f"SELECT count(*) FROM recurring.import_ical('{FILE}')", BEFORE + ["25 08:00"] * 2500),
    "split": (SPLIT, [BEFORE[0], "10 13:00 10 15:00", *BEFORE[2:]]),
}


def crash(cluster, session):
    """Kills the backend of a session, and gives a new session once the server has recovered."""
    recoveries = cluster.log().count("reinitializing")
    os.kill(session.connection.info.backend_pid, signal.SIGKILL)
    wait_until(lambda: cluster.log().count("reinitializing") > recoveries, "the restart")
    return cluster.connect()


def start_and_hold(db, call, row):
    """A session that waits inside the call, after it has written so many rows."""
    db.run("ALTER SEQUENCE writes RESTART")
    db.run("SELECT pg_advisory_lock(1)")
    victim = db.connect(options=f"-c test.hold_at={row}")
    victim.connection.pgconn.send_query(call.encode())
    waiting = "SELECT pg_blocking_pids(%s) = ARRAY[pg_backend_pid()]"
    wait_until(lambda: db.value(waiting, victim.connection.info.backend_pid), "the trigger")
    return victim


@pytest.mark.parametrize("name", CALLS)
def test_a_crash_leaves_all_of_a_calls_writes_or_none(name):
    call, after = CALLS[name]
    with Cluster() as cluster:
        db = cluster.connect()
        db.run(f"{INSTALL}; {FILL} {REPLACE}; {HOLD}")
        before = tables(db)
        db.run(f"BEGIN; {call}; ROLLBACK")
        writes = db.value("SELECT currval('writes')")
        assert writes > 4

        for row in (writes // 2, writes):
            victim = start_and_hold(db, call, row)
            # So that the unfinished rows are on disk.
            db.run("CHECKPOINT")
            db = crash(cluster, victim)
            assert tables(db) == before and march(db) == BEFORE

        db.run(call)
        db = crash(cluster, db)
        db.run("SET enable_seqscan = off")
        assert march(db) == after and uses_span_index(db)
