"""Connects Alembic to the database of PGHOST, PGUSER and PGDATABASE."""

from alembic import context
from models import Base
from sqlalchemy import create_engine

EXTENSION_TABLES = {"events", "event_recurrences", "event_cancellations"}


def include_name(name: str | None, kind: str, _parents: object) -> bool:
    """Hides the extension's indexes from Alembic, and those of its tables that have no model."""
    if kind == "table":
        return name in Base.metadata.tables or name not in EXTENSION_TABLES
    return not (kind == "index" and "_recurring_" in str(name))


with create_engine("postgresql+psycopg://").begin() as connection:
    context.configure(connection, target_metadata=Base.metadata, include_name=include_name)
    context.run_migrations()
