"""Private copies of a PostgreSQL installation, for tests that change its files."""

import os
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

from database import Database, program

TOP = Path(__file__).resolve().parents[2]
TARGET = TOP / os.environ.get("CARGO_TARGET_DIR", "target")


def shell(function, *arguments, pg_config=None):
    """The output of a function of scripts/lib.sh."""
    config = f"PG_CONFIG={pg_config or os.environ['PG_CONFIG']}"
    return program("env", config, "bash", "-c", '. "$0"; "$@"', TOP / "scripts/lib.sh", function, *arguments).strip()


def built(target=TARGET, pg_config=None):
    """The folder in which `make build` lays out lib/ and extension/."""
    return target / f"pg{shell('pg_major', pg_config=pg_config)}"


def make_build(checkout, *variables):
    program("env", "-u", "MAKEFLAGS", "make", "-C", checkout, "build", *variables)


def built_for_newest():
    """The pg_config of PostgreSQL 18, once the extension is built for it."""
    newest = program(TOP / "scripts/pg-config.sh", 18).strip()
    if shell("pg_major") != "18":
        make_build(TOP, f"PG_CONFIG={newest}")
    return newest


class Installation:
    """A copy that starts without the extension, and one cluster of it."""

    def __init__(self, root, pg_config):
        self.root, self.home, self.data = root, root / "server", root / "server/data"
        self.pg_config = Path(shell("copy_installation", root, pg_config=pg_config))
        self.bin = self.pg_config.parent
        self.lib = Path(program(self.pg_config, "--pkglibdir").strip())
        self.extension = Path(program(self.pg_config, "--sharedir").strip()) / "extension"
        assert self.lib.is_relative_to(root) and self.extension.is_relative_to(root)
        self.sessions = []
        program("install", "-d", "-m", "700", "-o", shell("server_user"), self.home)
        options = ["-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync", "--data-checksums"]
        self.run("initdb", "-D", self.data, *options)

    def install(self, lib, extension):
        """Replaces the extension's files with those of two folders, as a package manager does."""
        for source, folder in ((lib, self.lib), (extension, self.extension)):
            for file in folder.glob("recurring_events*"):
                file.unlink()
            program("install", *source.iterdir(), folder)

    def run(self, name, *arguments):
        """Runs one of PostgreSQL's programs as the server's user."""
        return shell("as_server_user", "sh", "-c", 'cd "$0" && exec "$@"', self.home, self.bin / name, *arguments)

    def start(self):
        options = f"-c listen_addresses= -c unix_socket_directories={self.home} -c fsync=off -c timezone=UTC"
        self.run("pg_ctl", "start", "-D", self.data, "-l", self.home / "log", "-o", options)

    def stop(self):
        while self.sessions:
            self.sessions.pop().close()
        if (self.data / "postmaster.pid").exists():
            self.run("pg_ctl", "stop", "-D", self.data)

    def connect(self, name="postgres"):
        self.sessions.append(Database(name, host=str(self.home)))
        return self.sessions[-1]

    def new_database(self, name, options=""):
        self.connect().run(f"CREATE DATABASE {name} {options}")
        return self.connect(name)


@contextmanager
def installation(pg_config=None):
    # The server's user cannot read pytest's temporary folders.
    root = Path(tempfile.mkdtemp(prefix="recurring_events.", dir="/tmp")).resolve()
    try:
        copy = Installation(root, pg_config)
        try:
            yield copy
        finally:
            # pytest shows this if the test has failed.
            for log in [*copy.home.glob("log"), *copy.data.glob("pg_upgrade_output.d/*/log/*dump*.log")]:
                print(log.read_text()[-2000:])
            copy.stop()
    finally:
        shutil.rmtree(root)
