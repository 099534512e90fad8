"""The programs of examples/, which scripts/clients.sh installs the drivers for."""

import json
import os
import secrets
import socket
import sys

import pytest
from client_programs import EXAMPLES, MIGRATE, generate_prisma_client, migrate, run
from cluster import Cluster
from schemas import GENERATED, INSTALL, RAILS, functions, objects, owners, uses_span_index

pytestmark = [pytest.mark.slow, pytest.mark.clients]

JDBC_JAR = os.environ.get("JDBC_JAR", "/usr/share/java/postgresql.jar")
SCHEMA_FILE = ["ruby", EXAMPLES / "activerecord/schema_file.rb"]
TYPESCRIPT = ["node", "--import", "tsx"]
# Each runs in its client's folder, with the name of a program in place of the braces.
COMMANDS = {
    "activerecord": ["ruby", "{}.rb"],
    "sqlalchemy": [sys.executable, "{}.py"],
    "node-postgres": ["node", "{}.js"],
    "prisma": [*TYPESCRIPT, "{}.ts"],
    "drizzle": [*TYPESCRIPT, "{}.ts"],
    "tokio-postgres": ["target/debug/{}"],
}
RAILS_MEETING = ["ruby", EXAMPLES / "activerecord/meeting.rb"]

# 09:00 in New York on three Mondays, between which the clocks change. The second is moved by two hours. The first and
# the last lie on the ends of the range, so a shift either way loses one. Of three days, the second is cancelled.
OUTPUT = """\
next 2025-03-10T13:00:00Z
at 2025-03-03T14:00:00Z
at 2025-03-10T15:00:00Z
at 2025-03-17T13:00:00Z
on 2025-03-15
on 2025-03-17
"""
STORED = ["2025-03-03 14:00:00", "2025-03-10 15:00:00"]

# Three of those Mondays, of which the second is cancelled. The range begins with the first and ends where the fourth
# begins, so a shift either way shows. 2031 is the first year from 2026 on in which 6 January is a Monday.
BOOKING_OUTPUT = """\
booked 2025-03-03T14:00:00Z
booked 2025-03-17T13:00:00Z
refused 2031-01-06T14:15:00Z
"""
STORED_SCHEDULE = """\
DTSTART;TZID=America/New_York:20250303T090000
DURATION:PT30M
RRULE:FREQ=WEEKLY
EXDATE;TZID=America/New_York:20250310T090000"""
ZONES = [("Asia/Kolkata", "America/Los_Angeles"), ("America/Sao_Paulo", "Pacific/Auckland")]


def check(db, command, process, session, folder=EXAMPLES):
    db.run(f"ALTER DATABASE {db.name} SET TimeZone = '{session}'")
    assert run(db, *command, zone=process, folder=folder) == OUTPUT
    assert db.column("SELECT starts_at::text FROM events WHERE starts_at IS NOT NULL ORDER BY 1") == STORED


def check_booking(db, command, process, session, folder=EXAMPLES):
    db.run(f"ALTER DATABASE {db.name} SET TimeZone = '{session}'")
    assert run(db, *command, zone=process, folder=folder) == BOOKING_OUTPUT
    assert db.rows("SELECT room, schedule::text FROM bookings") == [("Aurora", STORED_SCHEDULE)]


def prepare(db, client):
    if client in MIGRATE:
        migrate(db, client)
    else:
        db.run(INSTALL)
    if client == "prisma":
        generate_prisma_client()


@pytest.mark.parametrize(("process", "session"), ZONES)
@pytest.mark.parametrize("client", COMMANDS)
def test_each_clients_examples_give_the_same_times_in_any_zone(empty, client, process, session):
    prepare(empty, client)
    *program, file = COMMANDS[client]
    check(empty, [*program, file.format("meeting")], process, session, EXAMPLES / client)
    check_booking(empty, [*program, file.format("booking")], process, session, EXAMPLES / client)


@pytest.mark.parametrize(("process", "session"), ZONES)
def test_the_jdbc_examples_give_the_same_times_in_any_zone(process, session):
    # The driver cannot use a Unix socket. TCP is open to every local user, so the server asks for a password.
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with Cluster("listen_addresses = '127.0.0.1'", port=port) as cluster:
        db, password = cluster.connect(), secrets.token_hex()
        db.run(f"{INSTALL}; ALTER ROLE postgres PASSWORD '{password}'")
        url = f"jdbc:postgresql://127.0.0.1:{port}/postgres?user=postgres&password={password}"
        check(db, ["java", "-cp", JDBC_JAR, "jdbc/Meeting.java", url], process, session)
        check_booking(db, ["java", "-cp", JDBC_JAR, "jdbc/Booking.java", url], process, session)


@pytest.mark.parametrize("client", ["prisma", "drizzle"])
def test_the_typescript_examples_have_no_type_errors(empty, client):
    if client == "prisma":
        generate_prisma_client()
    checked = run(empty, "node_modules/.bin/tsc", "--listFiles", folder=EXAMPLES / client).splitlines()
    assert {str(file.resolve()) for file in (EXAMPLES / client).glob("*.ts")} <= set(checked)


def ask_prisma(db, *calls):
    """Returns the result or the error message of each call on the example's client, where `start` is a Date."""
    prepare(db, "prisma")
    db.run("INSERT INTO events (starts_at, frequency) VALUES ('2025-03-03 14:00', 'daily')")
    script = 'import { prisma } from "./db.ts"; const start = new Date("2025-03-03T14:00:00Z");' + "".join(
        f"console.log(JSON.stringify(await prisma.{call}.catch((error) => error.message)));" for call in calls
    )
    output = run(db, *TYPESCRIPT, "--input-type=module", "--eval", script, folder=EXAMPLES / "prisma")
    return [json.loads(line) for line in output.splitlines()]


def test_prisma_calls_a_void_function_with_execute_raw(empty):
    queried, executed = ask_prisma(
        empty,
        "$queryRaw`SELECT recurring.cancel_occurrence(${1}, ${'2025-03-04 14:00Z'})`",
        "$executeRaw`SELECT recurring.cancel_occurrence(${1}, ${'2025-03-05 14:00Z'})`",
    )
    assert "Failed to deserialize column of type 'void'" in queried
    assert executed == 1
    # The call that failed has made its change too.
    assert empty.column("SELECT date::text FROM event_cancellations ORDER BY 1") == ["2025-03-04", "2025-03-05"]


def test_a_bigint_limit_from_prisma_needs_a_cast_or_recurring_events_between(empty):
    # The adapter sends a number with no type. `::bigint` stands in for the native engine, which sends it as one.
    count = "$queryRaw`SELECT count(*)::integer FROM {}(${{start}}, NULL, 'UTC', ${{3}}{})`"
    refused, *accepted = ask_prisma(
        empty,
        count.format("recurring_events_for", "::bigint"),
        count.format("recurring_events_for", "::bigint::integer"),
        count.format("recurring_events_between", "::bigint"),
        count.format("recurring_events_for", ""),
    )
    assert "function recurring_events_for(unknown, unknown, unknown, bigint) does not exist" in refused
    assert accepted == [[{"count": 3}]] * 3


def test_a_date_from_prisma_is_a_wall_time_unless_it_is_cast(empty):
    start = "$queryRaw`SELECT recurring.start_of(recurring.schedule(${{start}}{}, '1 hour', 'America/New_York'))`"
    assert ask_prisma(empty, start.format(""), start.format("::timestamptz")) == [
        [{"start_of": "2025-03-03T19:00:00.000Z"}],
        [{"start_of": "2025-03-03T14:00:00.000Z"}],
    ]


def triggers(db):
    return db.column("SELECT tgname FROM pg_trigger WHERE tgrelid = 'events'::regclass AND NOT tgisinternal ORDER BY 1")


@pytest.mark.parametrize("tables", ["", RAILS], ids=["new", "adopted"])
@pytest.mark.parametrize("name", ["schema.rb", "structure.sql"])
def test_a_rails_schema_is_dumped_and_loaded(new_database, tmp_path, name, tables):
    source, target, file = new_database(), new_database(), tmp_path / name
    source.run(f"{tables} {INSTALL}; SELECT recurring.extend_tables(); ALTER TABLE events ADD place text")
    run(source, *SCHEMA_FILE, "dump", file)
    dumped = file.read_text()
    if name == "schema.rb":
        assert dumped.index('enable_extension "recurring_events"') < dumped.index('create_table "events"')

    # Rails loads schema.rb over the tables that are there, and structure.sql only into an empty database.
    for _ in range(2 if name == "schema.rb" else 1):
        run(target, *SCHEMA_FILE, "load", file)
        assert functions(target) == sorted(GENERATED)
        assert triggers(target) == triggers(source) and uses_span_index(target)
        check(target, RAILS_MEETING, *ZONES[0])
    run(target, *SCHEMA_FILE, "dump", file)
    assert settled(file.read_text()) == settled(dumped)

    loaded = objects(target)
    target.run("SELECT recurring.setup()")
    assert objects(target) == loaded


@pytest.mark.parametrize("name", ["schema.rb", "structure.sql"])
def test_an_ordinary_role_loads_a_rails_schema(db, new_database, new_role, tmp_path, name):
    role = new_role()
    target = new_database(f"OWNER {role}")
    target.run(f"SET recurring.create_tables = off; {INSTALL}")
    run(db, *SCHEMA_FILE, "dump", tmp_path / name)
    run(target, f"PGUSER={role}", *SCHEMA_FILE, "load", tmp_path / name)
    assert owners(target) == [role]
    check(target, [f"PGUSER={role}", *RAILS_MEETING], *ZONES[0])


def reload_rails_schema(source, target, file):
    run(source, *SCHEMA_FILE, "dump", file)
    run(target, *SCHEMA_FILE, "load", file)


def test_schema_rb_leaves_out_a_table_with_a_schedule_column(db, empty, tmp_path):
    run(db, "ruby", "activerecord/booking.rb")
    reload_rails_schema(db, empty, tmp_path / "schema.rb")
    dumped = (tmp_path / "schema.rb").read_text()
    assert '# Could not dump table "bookings"' in dumped and "Unknown type 'recurring.schedule'" in dumped
    assert empty.rows("SELECT to_regclass('events')::text, to_regclass('bookings')::text") == [("events", None)]


def test_schema_rb_turns_an_exclusion_constraint_into_a_plain_index(db, empty, tmp_path):
    db.run("""
        CREATE EXTENSION btree_gist;
        CREATE TABLE talks (room text, starts_at timestamp, CONSTRAINT no_double_booking
          EXCLUDE USING gist (room WITH =, recurring.schedule(starts_at, '1 hour') WITH &&))""")
    reload_rails_schema(db, empty, tmp_path / "schema.rb")
    clash = "INSERT INTO talks VALUES ('Aurora', '2025-03-03 09:00'), ('Aurora', '2025-03-03 09:30')"
    assert db.error(clash).sqlstate == "23P01"
    assert empty.run(clash).rowcount == 2
    assert "USING gist" in empty.value("SELECT pg_get_indexdef('no_double_booking'::regclass)")


def test_structure_sql_keeps_a_schedule_column_with_its_index_and_constraint(db, empty, tmp_path):
    run(db, "ruby", "activerecord/booking.rb")
    reload_rails_schema(db, empty, tmp_path / "structure.sql")
    assert objects(empty) == objects(db)
    book = "INSERT INTO bookings (room, schedule) VALUES ('Aurora', %s::recurring.schedule)"
    empty.run(book, STORED_SCHEDULE)
    assert empty.error(book, STORED_SCHEDULE).constraint_name == "no_double_booking"


def settled(dump):
    """Without the key that pg_dump draws anew each time."""
    return [line for line in dump.splitlines() if not line.startswith(("\\restrict", "\\unrestrict"))]
