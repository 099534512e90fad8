"""Statements that add the column events.schedule, constrain it and look at it."""

from schemas import ONE

ADD = "SELECT recurring.add_schedule_column()"
STALE = "SELECT id FROM events e WHERE schedule IS DISTINCT FROM recurring.event_schedule(e) OR schedule IS NULL"
CONSTRAINT = (
    "ALTER TABLE events ADD CONSTRAINT apart EXCLUDE USING gist (schedule WITH &&) DEFERRABLE INITIALLY DEFERRED"
)
DAYS = f"""SELECT extract(day FROM o.starts_at)::int
           FROM events, recurring.occurrences_of(schedule, '[2025-03-01Z, 2025-04-01Z)') o WHERE id = {ONE}"""
