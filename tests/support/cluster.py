"""A further server, for a test that needs two or that crashes one. It listens on a socket in its own folder."""

import os
import pwd
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import psycopg
from database import Database

INITDB = "-U postgres --auth-local=trust --auth-host=scram-sha-256 -E UTF8 --no-locale --no-sync"
SETTINGS = "listen_addresses = ''\nfsync = off\ntimezone = UTC\nshared_buffers = 16MB\n"


def server_user():
    """The arguments that make subprocess run a program as the servers' user. PostgreSQL refuses to run as root."""
    if os.geteuid() != 0:
        return {}
    user = pwd.getpwnam("postgres" if any(user.pw_name == "postgres" for user in pwd.getpwall()) else "nobody")
    return {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}


def wait_until(condition, what):
    """The first true value of a condition that another process brings about. The deadline only ends a hang."""
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.02)
    return value


class Cluster:
    """A new server, or a streaming replica of another, for the length of a `with` block."""

    def __init__(self, settings="", replica_of=None, port=5432):
        self.settings, self.primary, self.port, self.sessions = settings, replica_of, port, []

    def __enter__(self):
        # Not in TMPDIR, where the path of a socket may be too long.
        self.folder = Path(tempfile.mkdtemp(prefix="recurring_events.", dir="/tmp"))
        self.data = self.folder / "data"
        try:
            os.chown(self.folder, server_user().get("user", -1), -1)
            if self.primary:
                self.run("pg_basebackup", "-d", self.primary.address, "-D", self.data, "-R", "-N", "-c", "fast")
            else:
                self.run("initdb", "-D", self.data, *INITDB.split())
            with (self.data / "postgresql.conf").open("a") as file:
                file.write(
                    f"{SETTINGS}port = {self.port}\nunix_socket_directories = '{self.folder}'\n{self.settings}\n"
                )
            self.run("pg_ctl", "start", "-D", self.data, "-l", self.folder / "log")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for session in self.sessions:
            session.close()
        if (self.data / "postmaster.pid").exists():
            self.run("pg_ctl", "stop", "-D", self.data, "-m", "immediate")
        shutil.rmtree(self.folder)

    @property
    def address(self):
        return f"host={self.folder} port={self.port} user=postgres dbname=postgres"

    def run(self, *command):
        result = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False, **server_user())
        assert result.returncode == 0, f"{command}\n{result.stdout}\n{result.stderr}"

    def log(self):
        return (self.folder / "log").read_text()

    def connect(self, port=None):
        """A session, once the server takes one."""

        def attempt():
            try:
                return Database("postgres", host=str(self.folder), port=port or self.port, user="postgres")
            except psycopg.OperationalError:
                return None

        self.sessions.append(wait_until(attempt, "a connection"))
        return self.sessions[-1]
