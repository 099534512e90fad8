"""The calls that edit a series, and a plain list that takes the same edits."""

from dataclasses import dataclass
from datetime import datetime

from psycopg.types.json import Jsonb


def in_utc(column):
    """SQL for a date or a time of any type as a timestamp in UTC."""
    return f"(to_timestamp(extract(epoch FROM {column})) AT TIME ZONE 'UTC')"


START = f"coalesce({in_utc('starts_at')}, {in_utc('starts_on')})"
END = f"coalesce({in_utc('ends_at')}, {in_utc('ends_on')})"
EVERYTHING = "recurring_events_for(NULL, NULL, 'UTC', NULL)"


def call(db, function, event, occurrence, changes=None):
    """Passes `changes` to the functions that take them."""
    if function.startswith("edit"):
        return db.value(f"SELECT recurring.{function}(%s, %s, %s)", event, occurrence, Jsonb(changes or {}))
    return db.value(f"SELECT recurring.{function}(%s, %s)", event, occurrence)


def agenda(db):
    """Every occurrence, as "03-10 09:00 title" in UTC."""
    rows = db.rows(f"SELECT {START}, title FROM {EVERYTHING} ORDER BY 1, 2")
    return [f"{start:%m-%d %H:%M} {title}" for start, title in rows]


def tables(db):
    """Every row of the three tables."""
    names = ("events", "event_recurrences", "event_cancellations")
    return [db.column(f"SELECT t::text FROM {name} t ORDER BY 1") for name in names]


@dataclass
class Slot:
    """One occurrence of a series, and what has become of it."""

    series: int
    start: datetime
    end: datetime | None
    title: str
    cancelled: bool = False
    # The id, start, end and title of the row that replaces it.
    replacement: tuple | None = None


def slots_in(db, source=EVERYTHING):
    return [Slot(*row) for row in db.rows(f"SELECT id, {START}, {END}, title FROM {source} ORDER BY 2")]


def rows_of(slots):
    """What recurring_events_for must give for a list."""
    rows = [slot.replacement or (slot.series, slot.start, slot.end, slot.title) for slot in slots if not slot.cancelled]
    return sorted(rows, key=lambda row: (row[1], row[0]))


def rows_in(db, source=EVERYTHING):
    return db.rows(f"SELECT id, {START}, {END}, title FROM {source} ORDER BY 2, 1")
