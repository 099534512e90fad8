"""The check on write in adopted tables, and the hints for a frequency that is nearly right."""

import pytest
from database import program, psql
from schemas import CALENDAR, FRAMEWORKS, IN_MARCH, INSTALL, ORIGINAL, RAILS, contents, march, objects, warnings

BAD_ZONE = "UPDATE events SET timezone_name = 'Mars/Olympus' WHERE starts_at IS NOT NULL"


def with_frequency(value):
    return f"INSERT INTO events (id, starts_on, frequency) VALUES (9, '2025-03-03', '{value}')"


@pytest.mark.parametrize("framework", FRAMEWORKS)
def test_add_checks_makes_adopted_tables_refuse_bad_rows_until_teardown(empty, framework):
    empty.run(f"{FRAMEWORKS[framework]} {CALENDAR}")
    before = objects(empty), contents(empty)
    empty.run(f"{INSTALL}; SELECT recurring.add_checks(); SELECT recurring.add_checks(schema => 'public')")
    assert "Mars/Olympus" in empty.error(BAD_ZONE).message_primary
    assert (march(empty), contents(empty), warnings(empty)) == (IN_MARCH, before[1], [])
    empty.run("SELECT recurring.teardown(); DROP EXTENSION recurring_events")
    assert objects(empty) == before[0]


def test_add_checks_lists_old_bad_rows_and_lets_their_other_columns_change(empty):
    empty.run(f"{RAILS} {CALENDAR} {INSTALL}; {BAD_ZONE}")
    empty.run("SELECT recurring.add_checks(); UPDATE events SET title = 'Kept'")
    assert empty.said('event 1: time zone "Mars/Olympus" not recognized')
    assert empty.column("SELECT title FROM events") == ["Kept", "Kept"]


def test_the_checks_come_back_with_the_extension_and_with_a_dump(empty, new_database):
    empty.run(f"{ORIGINAL} {CALENDAR} {INSTALL}; SELECT recurring.add_checks()")
    before = objects(empty)
    empty.run(f"DROP EXTENSION recurring_events CASCADE; {INSTALL}")
    restored = new_database()
    psql(restored, program("pg_dump", empty.name))
    for db in (empty, restored):
        assert objects(db) == before and db.error(BAD_ZONE).sqlstate == "22023"


def test_add_checks_needs_the_tables_and_their_owner(db, new_role):
    db.run(
        f"CREATE SCHEMA bare; CREATE SCHEMA app; GRANT USAGE ON SCHEMA app TO PUBLIC; SET search_path = app; {RAILS}"
    )
    assert "there is no table events" in db.error("SELECT recurring.add_checks('bare')").message_primary
    assert db.error("SELECT recurring.add_checks('nowhere')").sqlstate == "3F000"
    assert db.connect(user=new_role()).error("SELECT recurring.add_checks('app')").sqlstate == "42501"


def test_the_domain_names_the_frequency_that_was_meant(calendar):
    for value, hint in [("WEEKLY", "'weekly'"), ("annually", "'yearly'"), ("biweekly", "separation = 2")]:
        error = calendar.error(with_frequency(value))
        assert (error.sqlstate, error.constraint_name) == ("23514", "frequency_check") and hint in error.message_hint
    edit = """SELECT recurring.edit_following(1, '2025-03-03 14:00', '{"frequency": "Daily"}')"""
    assert "'daily'" in calendar.error(edit).message_hint


def test_a_text_column_names_it_on_reading_and_once_checked_on_writing(empty):
    empty.run(f"{RAILS} {INSTALL}; {with_frequency('week')}")
    assert empty.error("SELECT recurring_events_for('2025-03-01', '2025-03-31')").message_hint == "Write 'weekly'."
    empty.run("DELETE FROM events; SELECT recurring.add_checks()")
    assert empty.error(with_frequency("montly")).message_hint == "Write 'monthly'."


def test_the_hint_does_not_outlast_the_domains_own_check(db):
    db.run(
        f"ALTER DOMAIN frequency DROP CONSTRAINT frequency_check; SELECT recurring.setup(); {with_frequency('WEEKLY')}"
    )
    assert len(march(db)) == 5


def test_the_hint_does_not_keep_the_extension_once_the_tables_are_gone(db):
    db.run("DROP TABLE event_cancellations, event_recurrences, events CASCADE; DROP EXTENSION recurring_events")
    assert db.error("SELECT 'WEEKLY'::frequency").constraint_name == "frequency_check"


def test_a_bare_offset_gets_a_warning_when_it_is_written_and_from_setup(calendar):
    calendar.run("UPDATE events SET timezone_name = 'UTC+3' WHERE id = 1; UPDATE events SET count = 5")
    calendar.run("INSERT INTO events (id, starts_at, timezone_name) VALUES (7, '2025-03-03', '+05:30')")
    first, second = warnings(calendar)
    assert "event 1" in first and '"UTC+3"' in first and "event 7" in second
    calendar.notices.clear()
    calendar.run("SELECT recurring.setup()")
    [listing] = warnings(calendar)
    assert "has 2 rows whose timezone_name is a bare offset" in listing and "event 7" in listing
