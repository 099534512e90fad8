"""recurring_events_between: the half-open twin of recurring_events_for."""

from datetime import UTC, date, datetime

import pytest
from schemas import CALENDAR, FRAMEWORKS, IN_MARCH, INSTALL, functions, shown

TIMES = "SELECT starts_on, ends_on, starts_at, ends_at FROM recurring_events_between"
EVENTS = """
ALTER TABLE events ADD title text;
INSERT INTO events (title, starts_at, ends_at, frequency, recurrence) VALUES
  ('ends at midnight', '2026-03-01 23:00', '2026-03-02 00:00', 'daily', NULL),
  ('one-off until midnight', '2026-03-01 23:00', '2026-03-02 00:00', 'once', NULL),
  ('instant', '2026-03-02 00:00', NULL, 'daily', NULL),
  ('period', '2026-01-01 00:00', NULL, 'once', 'RDATE:20260301T220000/PT2H');
INSERT INTO events (title, starts_on, frequency) VALUES ('all day', '2026-03-02', 'weekly')"""


@pytest.mark.parametrize("framework", FRAMEWORKS)
def test_it_gives_the_rows_of_recurring_events_for(empty, framework):
    empty.run(f"{FRAMEWORKS[framework]} {INSTALL}; {CALENDAR} SET timezone = 'Asia/Tokyo'")
    query = f"{TIMES}('2025-03-01Z', '2025-04-01Z')"
    assert empty.rows(query) == empty.rows(query.replace("between", "for")) and len(empty.rows(query)) == len(IN_MARCH)


def test_an_event_at_midnight_belongs_to_one_day(db):
    db.run(EVENTS)

    def titles(start, end, *more):
        arguments = ", ".join(["%s"] * (2 + len(more)))
        return sorted(db.column(f"SELECT title FROM recurring_events_between({arguments})", start, end, *more))

    assert titles("2026-03-01Z", "2026-03-02Z") == ["ends at midnight", "one-off until midnight", "period"]
    assert titles("2026-03-02Z", "2026-03-03Z") == ["all day", "ends at midnight", "instant"]
    assert titles("2026-03-02Z", "2026-03-02Z") == []
    assert "all day" in titles("2026-03-02 08:00Z", "2026-03-03 08:00Z", "America/Los_Angeles")
    assert "all day" not in titles("2026-03-03 08:00Z", "2026-03-04 08:00Z", "America/Los_Angeles")
    # The occurrence that ends where the range begins does not use up the limit.
    first = "SELECT starts_at FROM recurring_events_between('2026-03-02Z', NULL, 'UTC', 1) WHERE id = 1"
    assert db.column(first) == [datetime(2026, 3, 2, 23)]


def test_it_takes_what_a_driver_sends_and_uses_the_indexes(calendar):
    for start in [date(2025, 3, 1), datetime(2025, 3, 1), datetime(2025, 3, 1, tzinfo=UTC), "2025-03-01T00:00:00.000Z"]:
        assert shown(calendar.rows(f"{TIMES}(%s, '2025-04-01', 'UTC', %s)", start, 2**40)) == IN_MARCH
    calendar.run("SET enable_seqscan = off")
    assert "Index Cond: (recurring.event_span(" in calendar.plan(f"{TIMES}(now(), now() + interval '1 day')")
    assert "events_pkey" in calendar.plan(f"{TIMES}(now(), now() + interval '1 day') WHERE id = 1")


@pytest.mark.parametrize("arguments", ["now(), now(), 'UTC+3'", "now(), now(), 'UTC', -1"])
def test_bad_arguments_are_refused_even_without_rows(db, arguments):
    assert db.error(f"{TIMES}({arguments})").sqlstate == "22023"


def test_it_follows_migrations_and_stays_dropped(calendar):
    calendar.run("CREATE VIEW ids AS SELECT id FROM recurring_events_between('2025-03-01Z', '2025-04-01Z')")
    calendar.run("ALTER TABLE events ADD place text DEFAULT 'here'")
    assert calendar.column("SELECT DISTINCT place FROM recurring_events_between(NULL, '2026-01-01Z')") == ["here"]
    calendar.run("DROP FUNCTION recurring_events_between CASCADE; ALTER TABLE events ADD more text")
    assert "recurring_events_between" not in functions(calendar)
    calendar.run("SELECT recurring.setup()")
    assert "recurring_events_between" in functions(calendar)


def test_an_applications_own_function_of_that_name_is_left_alone(empty):
    empty.run(f"CREATE FUNCTION recurring_events_between(date, date) RETURNS int RETURN 7; {INSTALL}")
    assert empty.said("has a recurring_events_between of its own")
    empty.run("ALTER TABLE events ADD place text; SELECT recurring.teardown()")
    assert empty.value("SELECT recurring_events_between('2026-03-01', '2026-04-01')") == 7
