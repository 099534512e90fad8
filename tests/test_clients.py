"""The programs of examples/, which scripts/clients.sh installs the drivers for."""

import os
import secrets
import socket
import sys
from pathlib import Path

import pytest
from cluster import Cluster
from database import program
from schemas import GENERATED, INSTALL, RAILS, functions, objects, owners, uses_span_index

pytestmark = [pytest.mark.slow, pytest.mark.clients]

EXAMPLES = Path(__file__).parent.parent / "examples"
JDBC_JAR = os.environ.get("JDBC_JAR", "/usr/share/java/postgresql.jar")
SCHEMA_FILE = ["ruby", EXAMPLES / "activerecord/schema_file.rb"]
COMMANDS = {
    "activerecord": ["ruby", EXAMPLES / "activerecord/meeting.rb"],
    "sqlalchemy": [sys.executable, EXAMPLES / "sqlalchemy/meeting.py"],
    "node-postgres": ["node", EXAMPLES / "node-postgres/meeting.js"],
    "tokio-postgres": [EXAMPLES / "tokio-postgres/target/debug/meeting"],
}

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
ZONES = [("Asia/Kolkata", "America/Los_Angeles"), ("America/Sao_Paulo", "Pacific/Auckland")]


def run(db, *command, zone="Asia/Kolkata"):
    info = db.connection.info
    return program("env", f"PGHOST={info.host}", f"PGPORT={info.port}", f"PGDATABASE={db.name}", f"TZ={zone}", *command)


def check(db, command, process, session):
    db.run(f"ALTER DATABASE {db.name} SET TimeZone = '{session}'")
    assert run(db, *command, zone=process) == OUTPUT
    assert db.column("SELECT starts_at::text FROM events WHERE starts_at IS NOT NULL ORDER BY 1") == STORED


@pytest.mark.parametrize(("process", "session"), ZONES)
@pytest.mark.parametrize("client", COMMANDS)
def test_each_clients_example_gives_the_same_times_in_any_zone(db, client, process, session):
    check(db, COMMANDS[client], process, session)


@pytest.mark.parametrize(("process", "session"), ZONES)
def test_the_jdbc_example_gives_the_same_times_in_any_zone(process, session):
    # The driver cannot use a Unix socket. TCP is open to every local user, so the server asks for a password.
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with Cluster("listen_addresses = '127.0.0.1'", port=port) as cluster:
        db, password = cluster.connect(), secrets.token_hex()
        db.run(f"{INSTALL}; ALTER ROLE postgres PASSWORD '{password}'")
        url = f"jdbc:postgresql://127.0.0.1:{port}/postgres?user=postgres&password={password}"
        check(db, ["java", "-cp", JDBC_JAR, EXAMPLES / "jdbc/Meeting.java", url], process, session)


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
        check(target, COMMANDS["activerecord"], *ZONES[0])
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
    check(target, [f"PGUSER={role}", *COMMANDS["activerecord"]], *ZONES[0])


def settled(dump):
    """Without the key that pg_dump draws anew each time."""
    return [line for line in dump.splitlines() if not line.startswith(("\\restrict", "\\unrestrict"))]
