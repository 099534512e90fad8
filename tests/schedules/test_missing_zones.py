"""Schedules whose zone this server lacks, or has in its own way: in a restore, on a subscriber, and in a new value."""

import pytest
from cluster import Cluster, wait_until
from database import program, psql
from schemas import INSTALL

TABLE = """CREATE TABLE bookings (room int PRIMARY KEY, schedule recurring.schedule);
           CREATE INDEX ON bookings USING gist (schedule)"""
ON_MARS = "DTSTART;TZID=Mars/Olympus:20270301T090000\nDURATION:PT1H\nRDATE;TZID=Mars/Olympus;X-FOLD=1:20271107T013000"
ROWS = "SELECT room, schedule::text FROM bookings ORDER BY room"
MARCH = "'[2027-03-01Z, 2027-04-01Z)'::tstzrange"


def fill(db, first=1):
    """Writes one schedule as a server that has the zone would, among others."""
    db.run("SET session_replication_role = replica")
    db.run("INSERT INTO bookings VALUES (%s, %s)", first, ON_MARS)
    db.run("RESET session_replication_role")
    db.run("INSERT INTO bookings SELECT %s + n, 'DTSTART:20270302' FROM generate_series(1, 3) AS n", first)


def assert_is_stored_and_not_expanded(db):
    db.run("ANALYZE bookings; REINDEX TABLE bookings")
    assert db.value("SELECT schedule::text FROM bookings WHERE room = 1") == ON_MARS
    assert db.value("SELECT recurring.zone_of(schedule) FROM bookings WHERE room = 1") == "Mars/Olympus"
    assert db.value(f"SELECT count(*) FROM bookings WHERE room = 2 AND schedule && {MARCH}") == 1
    for scan in ("on", "off"):
        db.run(f"SET enable_seqscan = {scan}")
        assert "Mars/Olympus" in db.error(f"SELECT FROM bookings WHERE schedule && {MARCH}").message_primary
    assert "Mars/Olympus" in db.error("INSERT INTO bookings VALUES (99, %s)", ON_MARS).message_primary


@pytest.mark.parametrize("form", ["--no-comments", "--inserts"], ids=["copy", "inserts"])
def test_a_restore_keeps_a_schedule_whose_zone_is_missing(db, new_database, form):
    db.run(TABLE)
    fill(db)
    target = new_database()
    psql(target, program("pg_dump", form, db.name))
    assert target.rows(ROWS) == db.rows(ROWS)
    assert_is_stored_and_not_expanded(target)


@pytest.mark.parametrize("binary", ["false", "true"], ids=["text", "binary"])
def test_a_subscriber_keeps_a_schedule_whose_zone_is_missing(binary):
    with Cluster("wal_level = logical") as first, Cluster("wal_retrieve_retry_interval = 20ms") as second:
        publisher, subscriber = first.connect(), second.connect()
        for db in (publisher, subscriber):
            db.run(f"{INSTALL}; {TABLE}")
        fill(publisher)
        publisher.run("CREATE PUBLICATION p FOR TABLE bookings")
        subscriber.run(f"CREATE SUBSCRIPTION s CONNECTION '{first.address}' PUBLICATION p WITH (binary = {binary})")
        wait_until(lambda: subscriber.rows(ROWS) == publisher.rows(ROWS), "the first copy")
        fill(publisher, 11)
        wait_until(lambda: subscriber.rows(ROWS) == publisher.rows(ROWS), "the stream")
        assert_is_stored_and_not_expanded(subscriber)


def test_a_data_only_restore_keeps_the_column_of_an_event_whose_zone_is_missing(db, new_database):
    db.run("SELECT recurring.add_schedule_column(); ALTER TABLE events DISABLE TRIGGER USER")
    db.run("SET session_replication_role = replica")
    columns = "starts_at, frequency, timezone_name, schedule"
    db.run(f"INSERT INTO events ({columns}) VALUES (now(), 'daily', 'Mars/Olympus', %s)", ON_MARS)
    db.run("""ALTER TABLE event_cancellations DISABLE TRIGGER USER;
              INSERT INTO event_cancellations VALUES (1, 1, now());
              ALTER TABLE event_cancellations ENABLE TRIGGER USER; ALTER TABLE events ENABLE TRIGGER USER""")
    target = new_database()
    psql(target, program("pg_dump", "--schema-only", db.name))
    psql(target, program("pg_dump", "--data-only", db.name))
    assert target.column("SELECT schedule::text FROM events") == [ON_MARS]


@pytest.mark.parametrize("name", ["localtime", "posixrules"])
def test_a_zone_that_differs_by_server_is_refused_in_a_new_schedule_and_kept_in_a_stored_one(db, new_database, name):
    text = f"DTSTART;TZID={name}:20270301T090000\nDURATION:PT1H"
    file = f"BEGIN:VCALENDAR\nBEGIN:VEVENT\n{text}\nEND:VEVENT\nEND:VCALENDAR"
    for sql in (f"SELECT '{text}'::recurring.schedule", f"SELECT recurring.schedule('2027-03-01', NULL, '{name}')"):
        assert name in db.error(sql).message_primary
    assert db.value("SELECT schedule FROM recurring.ical_events(%s)", file) is None

    db.run(f"{TABLE}; SET session_replication_role = replica")
    db.run("INSERT INTO bookings VALUES (1, %s)", text)
    # Only some builds of PostgreSQL have these names.
    is_known = db.value("SELECT count(*) FROM pg_timezone_names WHERE name = %s", name)
    if is_known:
        db.run(f"""ALTER TABLE bookings ADD made recurring.schedule
                   GENERATED ALWAYS AS (recurring.schedule(date '2027-03-01' + room, NULL, '{name}')) STORED""")
    target = new_database()
    psql(target, program("pg_dump", db.name))
    assert target.rows(ROWS) == [(1, text)]
    assert not is_known or target.value("SELECT count(*) FROM bookings, recurring.occurrences_of(schedule)") == 1
