"""recurring.schedule as a type of PostgreSQL: its arguments, its errors, and the ways in which data travels."""

import random
from datetime import UTC, date, datetime, timedelta

import psycopg
import pytest
import random_schedules
from cluster import Cluster, wait_until
from database import program, psql
from dateutil.rrule import rrulestr

MONDAYS = "recurring.schedule('2026-03-02 09:00', '30 minutes', 'America/New_York', 'FREQ=WEEKLY;COUNT=4')"
TABLES = """
CREATE TABLE meetings (id serial, schedule recurring.schedule);
CREATE INDEX ON meetings USING gist (schedule);
CREATE TABLE plain (
  starts_at timestamptz, duration interval, time_zone text, rrule text, skipped date[],
  schedule recurring.schedule GENERATED ALWAYS AS
    (recurring.without(recurring.schedule(starts_at, duration, time_zone, rrule), skipped)) STORED);
"""
ALL = "SELECT id, schedule::text, recurring_internal.schedule_send(schedule) FROM meetings ORDER BY id"


def days(db, schedule, *parameters):
    return db.column(f"SELECT extract(day FROM starts_at)::int FROM recurring.occurrences_of({schedule})", *parameters)


def test_a_value_depends_on_no_setting(db):
    query = f"""SELECT s::text, recurring.rule_of(s), recurring.describe(s), extract(epoch FROM recurring.start_of(s))
                FROM recurring.moved(recurring.without({MONDAYS}, '{{2026-03-09}}'), '2026-03-03 10:00') AS s"""
    expected = db.rows(query)
    db.run("SET timezone = 'Pacific/Kiritimati'; SET datestyle = 'German, DMY'; SET intervalstyle = sql_standard")
    db.run("SET timezone_abbreviations = 'India'; SET search_path = ''")
    assert db.rows(query) == expected


@pytest.mark.parametrize(
    "starts",
    [
        date(2026, 3, 9),
        datetime(2026, 3, 9, 9, 0, 0, 999),
        datetime(2026, 3, 9, 13, tzinfo=UTC),
        "2026-03-09T13:00:00.000Z",
        [date(2026, 3, 9), None, date(2026, 3, 10)],
        [datetime(2026, 3, 9, 13, tzinfo=UTC)],
        '{"2026-03-09 09:00", NULL}',
    ],
    ids=repr,
)
def test_starts_may_be_whatever_a_driver_sends(db, starts):
    assert days(db, f"recurring.without({MONDAYS}, %s)", starts) == [2, 16, 23]


def test_null_gives_null_or_changes_nothing(db):
    for call in ["without({}, NULL)", "with_starts({}, '{{NULL}}')", "without({}, '{{}}'::date[])"]:
        assert db.value(f"SELECT recurring.{call.format(MONDAYS)} = {MONDAYS}"), call
    for call in ["schedule(NULL, '1 hour')", "without(NULL, now())", f"moved({MONDAYS}, NULL)", "next_start(NULL)"]:
        assert db.value(f"SELECT recurring.{call} IS NULL"), call
    assert days(db, "NULL") == days(db, f"{MONDAYS}, NULL") == days(db, f"{MONDAYS}, 'empty'") == []


@pytest.mark.parametrize(
    ("expression", "code", "message", "hint"),
    [
        ("recurring.schedule('03/02/2026', NULL)", "22P02", 'invalid date or time "03/02/2026" in start', "ISO 8601"),
        ("recurring.schedule('now', NULL)", "22P02", 'invalid date or time "now" in start', "ISO 8601"),
        ("recurring.schedule(42, NULL)", "22023", "start is not a date or a time", "timestamptz"),
        ("recurring.schedule(date 'infinity', NULL)", "22008", "start is out of range", "1 to 9999"),
        ("recurring.schedule(timestamptz '-infinity', NULL, 'Asia/Tokyo')", "22008", "start is out of range", "9999"),
        ("recurring.schedule(now(), '1 year')", "22023", 'invalid length "12 months"', "days or hours"),
        ("recurring.schedule(now(), NULL, 'CST')", "22023", 'time zone "CST" is an abbreviation', "America/"),
        ("recurring.zone_of('DTSTART;TZID=Custom EST:20260701T090000')", "22023", "is an abbreviation", "America/"),
        (f"{MONDAYS} && '[2026-03-01,2026-04-01)'", "22P02", "invalid schedule", "::tstzrange"),
        (f"{MONDAYS} && daterange(NULL, NULL)", "42804", "cannot be compared with a range of type daterange", "tstz"),
        (f"recurring.occurrences_of({MONDAYS}, max_count => -1)", "22023", "max_count must not be negative", "NULL"),
        ("recurring.occurrences_of('DTSTART:20260302 RRULE:FREQ=DAILY')", "22023", "never ends", "max_count"),
        ("recurring.event_schedule(1)", "22023", "event is not a row of events", "event_schedule(e)"),
    ],
)
def test_bad_input_gets_an_error_that_names_the_cause(db, expression, code, message, hint):
    error = db.error(f"SELECT {expression}")
    assert error.sqlstate == code and message in error.message_primary and hint in error.message_hint


def test_the_limits_and_cancel_are_those_of_rules(db):
    seconds = "'DTSTART:20260302T000000Z RRULE:FREQ=SECONDLY'"
    db.run("SET recurring.max_occurrences = 100")
    assert db.error(f"SELECT * FROM recurring.occurrences_of({seconds}, '(,2027-01-01Z)')").sqlstate == "54000"
    db.run("SET recurring.max_occurrences = 0")
    assert len(db.rows(f"SELECT * FROM recurring.occurrences_of({seconds}, '(,9999-01-01Z)') LIMIT 3")) == 3

    many = "ARRAY(SELECT timestamp '2026-03-02' + n * interval '1 second' FROM generate_series(1, 70000) AS n)"
    assert db.error(f"SELECT recurring.without({seconds}, {many})").sqlstate == "54000"

    db.run("SET statement_timeout = '200ms'")
    never = "'DTSTART:20260302T000000Z RRULE:FREQ=SECONDLY;INTERVAL=14 EXRULE:FREQ=SECONDLY;INTERVAL=7'"
    assert db.error(f"SELECT recurring.bounds_of({never})").sqlstate == "57014"


def test_equal_values_sort_group_and_join_as_equal(db):
    db.run(TABLES)
    random_schedules.insert(db, random.Random(1), 300)
    db.run("INSERT INTO meetings (schedule) SELECT lower(schedule::text)::recurring.schedule FROM meetings")
    different = db.value("SELECT count(DISTINCT schedule::text) FROM meetings")
    for setting in ["enable_sort", "enable_hashagg"]:
        db.run(f"RESET ALL; SET {setting} = off")
        assert len(db.rows("SELECT DISTINCT schedule FROM meetings")) == different <= 300


def test_another_library_reads_the_text_form(db):
    schedule = f"recurring.without({MONDAYS}, '2026-03-09')"
    lines = db.value(f"SELECT {schedule}::text").splitlines()
    theirs = rrulestr("\n".join(line for line in lines if not line.startswith("DURATION")))
    assert [*theirs] == db.column(f"SELECT starts_at FROM recurring.occurrences_of({schedule})")
    assert theirs.count() == 3


def test_a_dump_and_a_binary_copy_give_the_same_values(db, new_database, tmp_path):
    db.run(TABLES)
    random_schedules.insert(db, random.Random(2), 500)
    # This one is stored out of line.
    dates = "ARRAY(SELECT timestamp '2026-01-01' + n * n * interval '1 second' FROM generate_series(1, 9000) AS n)"
    db.run(f"INSERT INTO meetings (schedule) VALUES (recurring.with_starts({MONDAYS}, {dates}))")
    db.run("INSERT INTO plain VALUES ('2026-03-02 14:00Z', '1 hour', 'America/New_York', 'FREQ=DAILY', '{2026-03-03}')")

    restored = new_database()
    psql(restored, program("pg_dump", db.name))
    assert restored.rows(ALL) == db.rows(ALL) and restored.rows("TABLE plain") == db.rows("TABLE plain")

    psql(db, f"\\copy meetings TO '{tmp_path}/copy' (FORMAT binary)")
    psql(restored, f"TRUNCATE meetings;\n\\copy meetings FROM '{tmp_path}/copy' (FORMAT binary)")
    assert restored.rows(ALL) == db.rows(ALL)


def test_bytes_from_a_client_are_checked(db):
    db.run(TABLES)
    good = db.value(f"SELECT recurring_internal.schedule_send({MONDAYS})")

    def send(value):
        with db.connection.cursor().copy("COPY meetings (schedule) FROM STDIN (FORMAT binary)") as copy:
            copy.set_types(["bytea"])
            copy.write_row([value])

    for bad, code in [(b"", "22P03"), (good[:-1], "22P03"), (good.replace(b"York", b"Yolk"), "22023")]:
        with pytest.raises(psycopg.Error) as caught:
            send(bad)
        assert caught.value.sqlstate == code
    send(good.replace(b"America", b"AMERICA"))
    assert db.column(f"SELECT schedule = {MONDAYS} FROM meetings") == [True]


@pytest.mark.parametrize("binary", ["false", "true"], ids=["text", "binary"])
def test_logical_replication_finds_rows_by_their_schedules(binary):
    with Cluster("wal_level = logical") as first, Cluster("wal_retrieve_retry_interval = 20ms") as second:
        publisher, subscriber = first.connect(), second.connect()
        for db in (publisher, subscriber):
            db.run(f"SET recurring.create_tables = off; CREATE EXTENSION recurring_events; {TABLES}")
        publisher.run("ALTER TABLE meetings REPLICA IDENTITY FULL; CREATE PUBLICATION p FOR TABLE meetings")
        random_schedules.insert(publisher, random.Random(3), 50)
        subscriber.run(f"CREATE SUBSCRIPTION s CONNECTION '{first.address}' PUBLICATION p WITH (binary = {binary})")
        wait_until(lambda: subscriber.rows(ALL) == publisher.rows(ALL), "the first copy")
        random_schedules.insert(publisher, random.Random(4), 50)
        publisher.run("UPDATE meetings SET schedule = recurring.starting_from(schedule, '2026-04-01')")
        publisher.run("DELETE FROM meetings WHERE id % 2 = 0")
        wait_until(lambda: subscriber.rows(ALL) == publisher.rows(ALL), "the changes")


def test_the_schedule_of_a_row_has_its_pattern_rows_and_cancellations(db):
    db.run("""INSERT INTO events (id, starts_at, ends_at, timezone_name, frequency, count)
              VALUES (1, '2026-03-02 14:00:00.5', '2026-03-03 14:00:00.5', 'America/New_York', 'weekly', 4);
              INSERT INTO event_recurrences (event_id, day) VALUES (1, 1), (1, 5);
              INSERT INTO event_cancellations (event_id, date) VALUES (1, '2026-03-09')""")
    schedule = "(SELECT recurring.event_schedule(e) FROM events e)"
    assert days(db, schedule) == [2, 6, 13]
    assert db.value(f"SELECT recurring.length_of({schedule})::text") == "24:00:00"
    assert db.value("SELECT recurring.event_schedule(jsonb_populate_record(NULL::events, '{}'))") is None


def test_an_applications_own_operators_resolve_as_before(db):
    db.run("CREATE TABLE stays (during tstzrange, nights daterange, free tstzmultirange, tags text[], place point)")
    db.run("INSERT INTO stays VALUES ('[2027-01-01Z,2027-01-05Z)', '[2027-01-01,2027-01-05)', '{(,)}', '{a}', '(0,0)')")
    night = "'[2027-01-02,2027-01-03)'"
    for condition in [
        f"during && {night} AND {night} && during AND nights && {night} AND {night} && nights",
        f"during @> {night} AND free && '{{(,)}}' AND tags && '{{a}}' AND place <-> '(3,4)' = 5",
        "during @> lower(during) AND '2027-01-01Z' = lower(during)",
    ]:
        assert db.value(f"SELECT {condition} FROM stays"), condition


def test_an_occurrence_is_whole_and_its_length_comes_back(db):
    schedule = "recurring.schedule(timestamp '2026-03-02 09:00', '1 day 90 minutes')"
    [(start, end)] = db.rows(f"SELECT * FROM recurring.occurrences_of({schedule}, '[2026-03-03Z, 2026-03-03Z]')")
    assert end - start == db.value(f"SELECT recurring.length_of({schedule})") == timedelta(days=1, minutes=90)
