"""Runs the programs and the migration tools of examples/ against a test's database."""

import functools
import os
import subprocess
import sys
from pathlib import Path

from database import Database

EXAMPLES = Path(__file__).parents[2] / "examples"
ALEMBIC = [sys.executable, "-m", "alembic"]
PRISMA = "node_modules/.bin/prisma"
DRIZZLE_KIT = "node_modules/.bin/drizzle-kit"
MIGRATE = {
    "sqlalchemy": [*ALEMBIC, "upgrade", "head"],
    "prisma": [PRISMA, "migrate", "deploy"],
    "drizzle": [DRIZZLE_KIT, "migrate"],
}


def attempt(db, *command, zone="Asia/Kolkata", folder=EXAMPLES):
    """Runs a command that may fail. It can begin with settings such as PGUSER=name."""
    info = db.connection.info
    settings = {"PGHOST": info.host, "PGPORT": str(info.port), "PGDATABASE": db.name, "TZ": zone}
    # CHECKPOINT_DISABLE keeps Prisma from reporting its use and from looking for updates.
    environment = os.environ | settings | {"CHECKPOINT_DISABLE": "1", "NO_COLOR": "1"}
    return subprocess.run(
        ["env", *command], cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True
    )


def run(db, *command, **options):
    """Returns the output of a command that must succeed."""
    result = attempt(db, *command, **options)
    assert result.returncode == 0, f"{command}\n{result.stdout}\n{result.stderr}"
    return result.stdout


def migrate(db, client):
    run(db, *MIGRATE[client], folder=EXAMPLES / client)


@functools.cache
def generate_prisma_client():
    db = Database("postgres")
    run(db, PRISMA, "generate", folder=EXAMPLES / "prisma")
    db.close()
