"""Fixtures over the throwaway server that scripts/with-server.sh starts."""

import itertools

import pytest
from database import Database
from schemas import CALENDAR

NUMBERS = itertools.count()


@pytest.fixture
def new_database():
    """Makes empty databases, and drops them after the test."""
    admin, made = Database("postgres"), []

    def make(options=""):
        name = f"test_{next(NUMBERS)}"
        admin.run(f"CREATE DATABASE {name} {options}")
        made.append(Database(name))
        return made[-1]

    yield make
    for database in made:
        database.close()
        admin.run(f"DROP DATABASE {database.name} WITH (FORCE)")
    admin.close()


@pytest.fixture
def empty(new_database):
    """A database without the extension."""
    return new_database()


@pytest.fixture
def db(new_database):
    """A database with the extension and new tables."""
    database = new_database()
    database.run("CREATE EXTENSION recurring_events")
    database.notices.clear()
    return database


@pytest.fixture
def new_role():
    """Makes roles that can log in and are no superusers."""

    def make():
        name = f"role_{next(NUMBERS)}"
        admin = Database("postgres")
        admin.run(f"CREATE ROLE {name} LOGIN")
        admin.close()
        return name

    return make


@pytest.fixture
def calendar(db):
    """New tables that hold the calendar of support/schemas.py."""
    db.run(CALENDAR)
    return db
