"""add_schedule_column: events.schedule always equals event_schedule."""

import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psycopg
import pytest
from cluster import wait_until
from database import program, psql
from edits import call, slots_in
from random_edits import WINDOW, add_series, edit_at_random
from schedule_column import ADD, CONSTRAINT, DAYS, STALE
from schemas import CALENDAR, FRAMEWORKS, IN_MARCH, INSTALL, columns, march, objects, warnings
from stored import FILE


@pytest.mark.parametrize("framework", FRAMEWORKS)
def test_the_column_is_filled_and_follows_all_three_tables(empty, framework):
    empty.run(f"{FRAMEWORKS[framework]} {INSTALL}; {CALENDAR}")
    empty.run(ADD)
    for statement, days in [
        ("SELECT", [3, 10, 12]),
        ("UPDATE event_cancellations SET date = '2025-03-10'", [3, 5, 12]),
        ("DELETE FROM event_recurrences WHERE day = 3", [3]),
        ("UPDATE events SET until = '2025-03-20'", [3, 17]),
        ("TRUNCATE event_cancellations", [3, 10, 17]),
        ("UPDATE events SET schedule = 'DTSTART:20250301'", [3, 10, 17]),
    ]:
        empty.run(statement)
        assert empty.column(DAYS) == days and empty.rows(STALE) == [], statement
    assert warnings(empty) == []


def test_the_column_is_right_after_random_edits_updates_and_imports(db):
    db.run(f"ALTER TABLE events ADD title text; {ADD}")
    for seed in range(25):
        rng = random.Random(seed)
        all_day = add_series(db, rng)
        slots = slots_in(db, WINDOW)
        for number in range(6):
            if slots:
                edit_at_random(db, rng, slots, all_day, f"edit {number}")
                assert db.rows(STALE) == [], seed
        db.run("UPDATE events SET starts_at = starts_at + interval '23 hours', ends_at = ends_at + interval '1 day'")
        for file in (FILE, FILE.replace("20250311", "20250325")):
            db.run("SELECT recurring.import_ical(%s)", file)
            assert db.rows(STALE) == [], seed


def test_every_edit_and_an_import_work_under_a_deferred_constraint(db):
    db.run(f"{ADD}; {CONSTRAINT}")
    db.run("""INSERT INTO events (starts_at, ends_at, frequency)
              VALUES ('2026-03-02 09:00', '2026-03-02 10:00', 'weekly');
              INSERT INTO event_recurrences (event_id, day) VALUES (1, 1), (1, 3)""")
    call(db, "edit_occurrence", 1, "2026-03-09 09:00", {"starts_at": "2026-03-09 09:30"})
    call(db, "restore_occurrence", 1, "2026-03-09 09:00")
    call(db, "cancel_occurrence", 1, "2026-04-06 09:00")
    later = call(db, "edit_following", 1, "2026-03-16 09:00", {"starts_at": "2026-03-16 09:30"})
    call(db, "cancel_following", later, "2026-05-04 09:30")
    for file in (FILE, FILE.replace("20250319T200000", "20250318T193000")):
        db.run("SELECT recurring.import_ical(%s)", file)
    assert db.rows(STALE) == []

    db.run("INSERT INTO events (starts_at, ends_at) VALUES ('2026-04-06 09:00', '2026-04-06 11:00')")
    assert db.error("DELETE FROM event_cancellations WHERE date = '2026-04-06'").constraint_name == "apart"


@pytest.mark.parametrize("level", ["read committed", "repeatable read", "serializable"])
def test_the_column_is_right_after_concurrent_writes_to_all_three_tables(db, level):
    db.run(ADD)
    db.run("INSERT INTO events (starts_at, frequency) SELECT '2026-03-02 09:00', 'weekly' FROM generate_series(1, 3)")

    def write(seed):
        rng, client, committed = random.Random(seed), db.connect(), 0
        client.run(f"SET default_transaction_isolation = '{level}'; SET deadlock_timeout = '10ms'")
        for _ in range(60):
            event, number = rng.randint(1, 3), rng.randint(0, 6)
            statement = rng.choice([
                f"INSERT INTO event_cancellations (event_id, date) VALUES ({event}, date '2026-03-09' + {number})",
                f"UPDATE event_cancellations SET event_id = {event} WHERE date = date '2026-03-09' + {number}",
                f"DELETE FROM event_cancellations WHERE event_id = {event} AND id % 7 = {number}",
                f"INSERT INTO event_recurrences (event_id, day) VALUES ({event}, {number})",
                f"DELETE FROM event_recurrences WHERE event_id = {event} AND day = {number}",
                f"UPDATE events SET starts_at = timestamp '2026-03-02 09:00' + '{number} days' WHERE id = {event}",
            ])  # fmt: skip
            with suppress(psycopg.errors.DeadlockDetected, psycopg.errors.SerializationFailure):
                with client.connection.transaction():
                    client.run(f"SELECT pg_sleep(0.001); {statement}; SELECT pg_sleep(0.001)")
                committed += 1
                assert client.rows(STALE) == []
        return committed

    with ThreadPoolExecutor(6) as pool:
        assert sum(pool.map(write, range(6))) > 30
    assert db.rows(STALE) == []


def test_a_write_that_commits_while_the_column_is_added_is_not_missed(calendar):
    adder = calendar.connect()
    adder.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT")
    calendar.run("INSERT INTO events (id, starts_on) VALUES (9, '2026-03-02')")
    assert adder.error(ADD).sqlstate == "40001"
    adder.run("ROLLBACK")

    writer = calendar.connect()
    writer.run("BEGIN; DELETE FROM event_cancellations")
    with ThreadPoolExecutor(1) as pool:
        added = pool.submit(adder.run, ADD)
        wait_until(lambda: calendar.value("SELECT count(*) FROM pg_locks WHERE NOT granted"), "the lock")
        writer.run("COMMIT")
        added.result()
    assert calendar.column(DAYS) == [3, 5, 10, 12]


def test_a_cancellation_of_an_event_that_commits_later_is_not_missed_under_a_deferred_foreign_key(db):
    db.run(f"""{ADD}; {CONSTRAINT};
        ALTER TABLE event_cancellations ALTER CONSTRAINT event_cancellations_event_id_fkey INITIALLY DEFERRED""")
    other = db.connect()
    other.run("BEGIN; INSERT INTO events (id, starts_at, frequency) VALUES (1, '2025-03-03 09:00', 'weekly')")
    db.run("BEGIN; INSERT INTO event_cancellations (event_id, date) VALUES (1, '2025-03-10')")
    other.run("COMMIT")
    db.run("COMMIT")
    assert db.column(DAYS) == [3, 17, 24, 31] and warnings(db) == []


def test_many_rows_of_one_event_in_one_statement_write_that_event_once(calendar):
    calendar.run(ADD)
    updates = "SELECT pg_stat_get_xact_tuples_updated('events'::regclass)"
    for statement, days in [
        ("INSERT INTO event_cancellations (event_id, date) SELECT 1, date '2025-03-10' + generate_series(0, 999)", [3]),
        ("UPDATE event_cancellations SET date = date + 1", [3, 5, 10]),
        ("DELETE FROM event_cancellations", [3, 5, 10, 12]),
    ]:
        with calendar.connection.transaction():
            before = calendar.value(updates)
            calendar.run(statement)
            assert calendar.value(updates) - before == 1
        assert calendar.column(DAYS) == days


def test_rows_that_a_trigger_changes_between_two_refreshes_are_seen(calendar):
    calendar.run(f"""{ADD};
        CREATE FUNCTION cancel_more() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN
          DELETE FROM event_cancellations WHERE date = NEW.date - 7; RETURN NULL; END$$;
        CREATE TRIGGER then_more AFTER INSERT ON event_cancellations FOR EACH ROW EXECUTE FUNCTION cancel_more();
        INSERT INTO event_cancellations (event_id, date) VALUES (1, '2025-03-03'), (1, '2025-03-12')""")
    assert calendar.column(DAYS) == [5, 10]


@pytest.mark.parametrize("reads_first", [True, False])
def test_a_forced_policy_binds_the_owners_queries_and_not_the_triggers(calendar, new_role, reads_first):
    role = new_role()
    calendar.run(ADD)
    for table in ("events", "event_recurrences", "event_cancellations"):
        calendar.run(f"ALTER TABLE {table} OWNER TO {role}")
    calendar.run("""ALTER TABLE event_cancellations ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
                    CREATE POLICY nothing ON event_cancellations USING (false)""")
    owner = calendar.connect(user=role)
    if reads_first:
        owner.run("SELECT recurring.event_schedule(e) FROM events e")
    owner.run("UPDATE events SET schedule = NULL")
    assert owner.column(DAYS) == [3, 10, 12]
    assert owner.column(DAYS.replace("(schedule", "(recurring.event_schedule(events)")) == [3, 5, 10, 12]


def test_tables_with_different_owners_are_refused(calendar, new_role):
    calendar.run(f"{ADD}; ALTER TABLE events OWNER TO {new_role()}")
    for statement in (ADD, "DELETE FROM event_cancellations", "UPDATE events SET count = 2"):
        assert "different owners" in calendar.error(statement).message_primary


def test_a_trigger_that_stops_the_update_of_an_event_is_an_error(calendar):
    calendar.run("""CREATE FUNCTION stop() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
                    CREATE TRIGGER frozen BEFORE UPDATE ON events FOR EACH ROW EXECUTE FUNCTION stop()""")
    assert "a trigger stops" in calendar.error(ADD).message_primary
    calendar.run(f"ALTER TABLE events DISABLE TRIGGER frozen; {ADD}; ALTER TABLE events ENABLE TRIGGER frozen")
    for statement in ("DELETE FROM event_cancellations", "TRUNCATE event_recurrences"):
        assert "a trigger has stopped" in calendar.error(statement).message_primary
    calendar.run("DELETE FROM events")


def test_the_triggers_need_no_rights_and_come_after_the_applications(calendar, new_role):
    role = new_role()
    calendar.run(f"""{ADD}; GRANT INSERT ON event_cancellations TO {role};
        GRANT ALL ON event_cancellations_id_seq TO {role};
        ALTER TABLE event_recurrences ENABLE ROW LEVEL SECURITY;
        CREATE FUNCTION shorten() RETURNS trigger LANGUAGE plpgsql
          AS 'BEGIN NEW.until := ''2025-03-11''; RETURN NEW; END';
        CREATE TRIGGER touch BEFORE UPDATE ON events FOR EACH ROW EXECUTE FUNCTION shorten()""")
    calendar.connect(user=role).run("INSERT INTO event_cancellations (event_id, date) VALUES (1, '2025-03-03')")
    assert calendar.column(DAYS) == [10]


def test_the_column_and_its_constraint_survive_a_dump(calendar, new_database, tmp_path):
    calendar.run(ADD)
    calendar.run(CONSTRAINT)
    program("pg_dump", "-Fc", "-f", tmp_path / "dump", calendar.name)
    plain, parallel, in_two_steps = new_database(), new_database(), new_database()
    psql(plain, program("pg_dump", calendar.name))
    program("pg_restore", "-j2", "--exit-on-error", "-d", parallel.name, tmp_path / "dump")
    psql(in_two_steps, program("pg_dump", "--schema-only", calendar.name))
    psql(in_two_steps, f"BEGIN; {program('pg_dump', '--data-only', calendar.name)} COMMIT")
    for target in (plain, parallel, in_two_steps):
        assert objects(target) == objects(calendar) and target.rows(STALE) == [] and march(target) == IN_MARCH
        target.run("INSERT INTO events (id, starts_at) VALUES (7, '2025-03-05 14:30')")
        assert target.error("DELETE FROM event_cancellations").constraint_name == "apart"


def test_a_second_call_mends_what_no_trigger_has_seen_and_teardown_removes_the_column(calendar):
    before = columns(calendar)
    calendar.run(f"{ADD}; {CONSTRAINT}")
    calendar.run("DROP TRIGGER recurring_schedule ON event_cancellations; DELETE FROM event_cancellations")
    calendar.run(ADD)
    assert calendar.column(DAYS) == [3, 5, 10, 12]
    calendar.run("SELECT recurring.teardown()")
    assert columns(calendar) == before
    calendar.run("DROP EXTENSION recurring_events")


@pytest.mark.parametrize(
    ("setup", "message"),
    [
        ("ALTER TABLE events ADD schedule text", "is already used for something else"),
        ("ALTER TABLE events ADD schedule recurring.schedule DEFAULT 'DTSTART:20250301'", "used for something else"),
        ("CREATE TABLE archive () INHERITS (events)", "inherits from"),
        ("ALTER TABLE events DROP count, ADD count int GENERATED ALWAYS AS (3) STORED", '"count" is generated'),
        ("SET session_replication_role = replica; UPDATE events SET timezone_name = 'Mars'; RESET ALL", "event 1: "),
    ],
)
def test_a_table_whose_column_could_not_be_right_is_refused(calendar, setup, message):
    calendar.run(setup)
    assert message in calendar.error(ADD).message_primary


@pytest.mark.parametrize(
    "migration",
    [
        """ALTER TABLE events RENAME TO old; CREATE TABLE events (LIKE old INCLUDING ALL);
           INSERT INTO events TABLE old""",
        "ALTER TABLE events RENAME schedule TO other",
    ],
)
def test_a_migration_that_leaves_the_column_behind_names_the_call_that_mends_it(calendar, migration):
    calendar.run(ADD)
    calendar.run(migration)
    assert any("add_schedule_column" in warning for warning in warnings(calendar))
    calendar.run(f"{ADD}; INSERT INTO event_cancellations (event_id, date) VALUES (1, '2025-03-03')")
    assert calendar.rows(STALE) == [] and 3 not in calendar.column(DAYS)


def test_the_triggers_follow_migrations(calendar):
    calendar.run(ADD)
    calendar.run("ALTER TABLE event_cancellations RENAME TO old; CREATE TABLE event_cancellations (LIKE old)")
    assert calendar.column(DAYS) == [3, 5, 10, 12]
    calendar.run("INSERT INTO event_cancellations VALUES (1, 1, '2025-03-10')")
    assert calendar.column(DAYS) == [3, 5, 12]

    calendar.run("ALTER TABLE events DROP schedule; ALTER TABLE events ADD schedule recurring.schedule")
    calendar.run("UPDATE events SET schedule = 'DTSTART:20250301'; DELETE FROM event_cancellations")
    calendar.run("SELECT recurring.teardown()")
    assert calendar.column(DAYS) == [1]
