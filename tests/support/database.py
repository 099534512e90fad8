"""A connection with the few verbs that the tests need."""

import subprocess

import psycopg
import pytest


class Database:
    def __init__(self, name, **options):
        self.name, self.options, self.notices, self.others = name, options, [], []
        self.connection = psycopg.connect(
            dbname=name, autocommit=True, prepare_threshold=None, client_encoding="UTF8", **options
        )
        self.connection.add_notice_handler(
            lambda notice: self.notices.append(f"{notice.severity}: {notice.message_primary} {notice.message_hint}")
        )

    def connect(self, **options):
        """Another session in the same database, which is closed with this one."""
        self.others.append(Database(self.name, **(self.options | options)))
        return self.others[-1]

    def close(self):
        for database in self.others:
            database.close()
        self.connection.close()

    def run(self, sql, *parameters):
        return self.connection.execute(sql, parameters or None)

    def rows(self, sql, *parameters):
        return self.run(sql, *parameters).fetchall()

    def column(self, sql, *parameters):
        return [row[0] for row in self.rows(sql, *parameters)]

    def value(self, sql, *parameters):
        [[value]] = self.rows(sql, *parameters)
        return value

    def error(self, sql, *parameters):
        """The diagnostics of a statement that must fail."""
        with pytest.raises(psycopg.Error) as caught:
            self.run(sql, *parameters)
        return caught.value.diag

    def plan(self, sql):
        return "\n".join(self.column(f"EXPLAIN (COSTS OFF) {sql}"))

    def said(self, text):
        """Whether a notice or a warning since the last clearing holds this text."""
        return any(text in notice for notice in self.notices)


def quoted(name):
    return '"' + name.replace('"', '""') + '"'


def program(*command, stdin=None):
    """The output of a program that must succeed."""
    result = subprocess.run([str(word) for word in command], input=stdin, capture_output=True, text=True, check=False)
    assert result.returncode == 0, f"{command}\n{result.stdout}\n{result.stderr}"
    return result.stdout


def psql(database, script):
    """Runs a script, and stops at its first error."""
    return program("psql", "-X", "-q", "-v", "ON_ERROR_STOP=1", "-d", database.name, stdin=script)
