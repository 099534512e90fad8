"""The five calls that edit a series: what they do, and what they refuse."""

from datetime import UTC, date, datetime

import pytest
from edits import EVERYTHING, agenda, call, tables
from psycopg.types.json import Jsonb

WEEKLY = "INSERT INTO events (title, starts_at, ends_at, frequency, count) VALUES "
WEEKLY += "('a', '2025-03-03 09:00', '2025-03-03 10:00', 'weekly', 4)"
SECOND, THIRD = "2025-03-10 09:00", "2025-03-17 09:00"
CALLS = ["cancel_occurrence", "restore_occurrence", "edit_occurrence", "cancel_following", "edit_following"]


@pytest.fixture
def db(db):
    db.run("ALTER TABLE events ADD title text, ADD seats integer")
    db.run(WEEKLY)
    return db


def statement(function):
    return f"SELECT recurring.{function}(%s, %s{', jsonb_build_object()' if function.startswith('edit') else ''})"


def test_an_occurrence_is_named_in_utc_whatever_the_session(db):
    db.run("SET TimeZone = 'Asia/Tokyo'; SET DateStyle = 'German'")
    moment = datetime(2025, 3, 10, 9)
    names = [moment, moment.replace(tzinfo=UTC), SECOND, "2025-03-10T05:00:00-04:00"]
    assert {call(db, "edit_occurrence", 1, name) for name in names} == {2}
    db.run("INSERT INTO events (id, starts_on, frequency) VALUES (9, '2025-03-03', 'daily')")
    for name in (date(2025, 3, 5), "2025-03-05"):
        call(db, "cancel_occurrence", 9, name)
    assert db.column("SELECT date FROM event_cancellations WHERE event_id = 9") == [date(2025, 3, 5)]


def test_a_replacement_is_one_row_by_either_id(db):
    assert call(db, "edit_occurrence", 1, SECOND, {"starts_at": "2025-03-11T15:00+01:00"}) == 2
    assert call(db, "edit_occurrence", 1, SECOND, {"title": "b"}) == 2
    assert call(db, "edit_occurrence", 2, "2025-03-11 14:00", {"seats": 3}) == 2
    row = "series_id, original_start, starts_at, ends_at, frequency, count, title, seats"
    assert db.value(f"SELECT concat_ws('|', {row}) FROM events WHERE id = 2") == (
        "1|2025-03-10 09:00:00|2025-03-11 14:00:00|2025-03-11 15:00:00|once|b|3"
    )
    call(db, "cancel_occurrence", 2, "2025-03-11 14:00")
    assert agenda(db) == ["03-03 09:00 a", "03-17 09:00 a", "03-24 09:00 a"]
    assert db.column("SELECT id FROM events") == [1]


def test_an_exdate_cancels_one_of_several_in_a_day(db):
    db.run("UPDATE events SET recurrence = 'FREQ=HOURLY;COUNT=3'")
    for _ in range(2):
        call(db, "cancel_occurrence", 1, "2025-03-03 10:00")
    assert db.value("SELECT recurrence FROM events") == "FREQ=HOURLY;COUNT=3\nEXDATE:20250303T100000"
    assert (agenda(db), tables(db)[2]) == (["03-03 09:00 a", "03-03 11:00 a"], [])


def test_a_cancellation_stays_with_a_time_that_the_rule_names(db):
    db.run("UPDATE events SET recurrence = 'FREQ=HOURLY;BYMINUTE=0,30;COUNT=4'")
    call(db, "cancel_occurrence", 1, "2025-03-03 10:00")
    call(db, "edit_following", 1, "2025-03-03 09:00", {"starts_at": "2025-03-03 09:10"})
    assert agenda(db) == ["03-03 09:10 a", "03-03 09:30 a", "03-03 10:30 a"]


def test_a_split_at_the_start_is_of_the_series_itself(db):
    call(db, "edit_occurrence", 1, SECOND)
    assert call(db, "edit_following", 1, "2025-03-03 09:00", {"title": "b"}) == 1
    assert agenda(db) == ["03-03 09:00 b", "03-10 09:00 b", "03-17 09:00 b", "03-24 09:00 b"]
    call(db, "cancel_following", 1, "2025-03-03 09:00")
    assert tables(db) == [[], [], []]


MONDAYS = "INSERT INTO event_recurrences (event_id, day) VALUES (1, 1)"
UNTIL = "UPDATE events SET count = NULL, until = '2025-03-24'"
RULE = "UPDATE events SET frequency = NULL, count = NULL, recurrence = 'FREQ=WEEKLY;{}'"

# What is done to the series first, the changes from its second occurrence on, and what then follows the first.
# The third occurrence is cancelled.
FOLLOWING = [
    ("", {"starts_at": "2025-03-11 11:00"}, ["03-11 11:00", "03-25 11:00"]),
    (UNTIL, {"starts_at": "2025-03-12 09:00"}, ["03-12 09:00", "03-26 09:00"]),
    (MONDAYS, {"starts_at": "2025-03-11 11:00"}, ["03-11 11:00", "03-25 11:00"]),
    (MONDAYS, {"starts_at": "2025-03-11 09:00", "event_recurrences": [{"day": 2}]},
     ["03-11 09:00", "03-18 09:00", "03-25 09:00"]),
    (MONDAYS, {"event_recurrences": [{"day": 1}, {"day": 3}]}, ["03-10 09:00", "03-12 09:00"]),
    ("", {"count": 4}, ["03-10 09:00", "03-24 09:00", "03-31 09:00"]),
    ("", {"frequency": "daily"}, ["03-10 09:00", "03-11 09:00", "03-12 09:00"]),
    ("", {"starts_on": "2025-03-10"}, ["03-10 00:00", "03-24 00:00"]),
    ("", {"recurrence": "FREQ=DAILY;INTERVAL=2;COUNT=2"}, ["03-10 09:00", "03-12 09:00"]),
    ("", {"timezone_name": "Europe/Berlin", "count": 4}, ["03-10 09:00", "03-24 09:00", "03-31 08:00"]),
    (RULE.format("COUNT=4"), {"starts_at": "2025-03-11 11:00"}, ["03-11 11:00", "03-25 11:00"]),
    (RULE.format("COUNT=4;BYDAY=MO"), {"starts_at": "2025-03-11 11:00"}, ["03-11 11:00", "03-25 11:00"]),
    (RULE.format("COUNT=4"), {"separation": 2}, ["03-10 09:00", "03-24 09:00", "04-07 09:00"]),
    (RULE.format("COUNT=4"), {"until": "2025-03-31"}, ["03-10 09:00", "03-24 09:00", "03-31 09:00"]),
]  # fmt: skip


def test_changes_reach_the_named_occurrence_and_those_that_follow(db):
    for first, changes, expected in FOLLOWING:
        with db.connection.transaction(force_rollback=True):
            db.run(first or "SELECT")
            call(db, "cancel_occurrence", 1, THIRD)
            call(db, "edit_following", 1, SECOND, changes)
            assert agenda(db) == [f"{start} a" for start in ["03-03 09:00", *expected]], (first, changes)


def test_following_includes_the_named_replacement_and_later_ones_keep_their_times(db):
    last = "03-25 11:00 b"
    for first in ("SELECT", MONDAYS):
        with db.connection.transaction(force_rollback=True):
            db.run(first)
            moved = call(db, "edit_occurrence", 1, SECOND, {"starts_at": "2025-03-12 15:00", "seats": 5})
            call(db, "edit_occurrence", 1, THIRD, {"starts_at": "2025-03-19 15:00"})
            call(db, "edit_following", moved, "2025-03-12 15:00", {"starts_at": "2025-03-11 11:00", "title": "b"})
            assert agenda(db) == ["03-03 09:00 a", "03-11 11:00 b", "03-19 15:00 b", last], first
            assert db.rows(f"SELECT id FROM {EVERYTHING} WHERE seats = 5") == [(moved,)]
            call(db, "restore_occurrence", moved, "2025-03-11 11:00")
            assert agenda(db) == ["03-03 09:00 a", "03-11 11:00 b", "03-19 15:00 b", last], first


def test_a_replacement_outlives_the_occurrence_that_it_replaced(db):
    moved = call(db, "edit_occurrence", 1, SECOND, {"title": "b"})
    db.run("UPDATE events SET separation = 2, count = 3 WHERE id = 1")
    call(db, "edit_following", moved, SECOND, {"starts_at": "2025-03-17 11:00", "title": "c"})
    assert agenda(db) == ["03-03 09:00 a", "03-10 09:00 c", "03-17 11:00 c", "03-31 11:00 c"]
    call(db, "restore_occurrence", moved, SECOND)
    assert agenda(db) == ["03-03 09:00 a", "03-17 11:00 c", "03-31 11:00 c"]


def test_the_halves_of_an_imported_series_survive_an_export(db):
    db.run("UPDATE events SET ical_uid = 'one'")
    call(db, "edit_occurrence", 1, THIRD)
    call(db, "edit_following", 1, SECOND)
    before, ics = agenda(db), db.value("SELECT recurring.export_ical()")
    db.run("DELETE FROM events")
    db.run("SELECT recurring.import_ical(%s)", ics)
    assert agenda(db) == before


def test_a_wrong_id_or_time_is_refused(db):
    before = tables(db)
    for function in CALLS:
        for event, occurrence, message, hint in [
            (7, SECOND, "event 7 does not exist", "Pass an id"),
            ("1; DROP TABLE events", SECOND, "does not exist", "whole numbers"),
            (None, SECOND, "event_id must not be NULL", "Pass"),
            (1, None, "occurrence must not be NULL", "Pass"),
            (1, "2025-03-10 10:00", "no occurrence", "at 2025-03-10 09:00:00 and 2025-03-17 09:00:00."),
            (1, date(2025, 3, 3), "no occurrence", "is at 2025-03-03 09:00:00."),
            (1, "infinity", "no occurrence", "is at 2025-03-24 09:00:00."),
            (1, "-infinity", "no occurrence", "is at 2025-03-03 09:00:00."),
        ]:
            error = db.error(statement(function), event, occurrence)
            assert error.sqlstate == "22023", (function, event, occurrence, error.message_primary)
            assert message in error.message_primary and hint in error.message_hint, (function, event, occurrence)
    assert tables(db) == before


WRONG_CHANGES = [
    ([], "must be a JSON object"),
    ({"titel": "b"}, 'column "titel" in changes does not exist'),
    ({"title\" = 'x'; DROP TABLE events; --": 1}, "does not exist"),
    ({"ctid": "(0,1)"}, "does not exist"),
    ({"series_id": 1}, "cannot be set"),
    ({"seats": "many"}, '"many"'),
    ({"seats": 2**40}, "out of range"),
    ({"starts_at": "soon"}, '"soon"'),
    ({"starts_at": 5}, '"starts_at"'),
    ({"starts_at": None}, "starts_at"),
    ({"starts_on": "2025-02-30"}, "2025-02-30"),
    ({"ends_at": "2025-01-01"}, "before"),
    ({"starts_on": "2025-03-10", "starts_at": SECOND}, "starts_on"),
    ({"timezone_name": "Mars/Olympus"}, "Mars/Olympus"),
    ({"frequency": "sometimes"}, "sometimes"),
    ({"separation": 0}, "separation"),
    ({"count": 1.5}, '"count"'),
    ({"recurrence": "FREQ=NEVER"}, "NEVER"),
    ({"event_recurrences": [{"weekday": 1}]}, '"event_recurrences"'),
]


def test_wrong_changes_are_refused(db):
    before, wrong = tables(db), []
    for function in ("edit_occurrence", "edit_following"):
        for changes, message in WRONG_CHANGES:
            error = db.error(f"SELECT recurring.{function}(1, %s, %s)", SECOND, Jsonb(changes))
            if message not in error.message_primary or error.sqlstate[:2] not in ("22", "23"):
                wrong.append((function, changes, error.sqlstate, error.message_primary))
    assert wrong == []
    error = db.error("SELECT recurring.edit_occurrence(1, %s, %s)", SECOND, Jsonb({"frequency": "daily"}))
    assert "cannot repeat" in error.message_primary
    assert tables(db) == before


def test_a_cancelled_occurrence_cannot_be_edited(db):
    call(db, "cancel_occurrence", 1, SECOND)
    assert "restore_occurrence" in db.error(statement("edit_occurrence"), 1, SECOND).message_hint


def test_keys_and_values_stay_data(db):
    text = "x\"'); DROP TABLE events; -- $1 \\ é"
    quoted = text.replace('"', '""')
    db.run(f'ALTER TABLE events ADD "{quoted}" text, ADD n text, ADD e text')
    for function in ("edit_occurrence", "edit_occurrence", "edit_following"):
        new = call(db, function, 1, SECOND, {text: text, "n": text, "e": text})
        assert db.rows(f'SELECT "{quoted}", n, e FROM events WHERE id = {new}') == [(text, text, text)]


def test_a_role_needs_the_rights_to_write(db, new_role):
    call(db, "edit_occurrence", 1, SECOND)
    before, role = tables(db), new_role()
    client = db.connect(user=role)
    db.run(f"GRANT USAGE ON ALL SEQUENCES IN SCHEMA public TO {role}")
    for rights, refused in [
        ("SELECT", CALLS),
        ("INSERT", CALLS),
        ("UPDATE", ["cancel_occurrence", "restore_occurrence", "cancel_following"]),
    ]:
        db.run(f"GRANT {rights} ON ALL TABLES IN SCHEMA public TO {role}")
        assert [client.error(statement(name), 1, SECOND).sqlstate for name in refused] == ["42501"] * len(refused)
    assert tables(db) == before
    call(client, "edit_following", 1, THIRD, {"title": "b"})
    db.run(f"GRANT DELETE ON ALL TABLES IN SCHEMA public TO {role}")
    call(client, "cancel_occurrence", 1, SECOND)
    assert agenda(db) == ["03-03 09:00 a", "03-17 09:00 b", "03-24 09:00 b"]


# A table, a policy that restricts it, the calls that this bars at a replaced occurrence, and their error.
POLICIES = [
    ("events", "FOR SELECT USING (false)", CALLS, "22023"),
    ("events", "FOR UPDATE USING (false)", CALLS, "42501"),
    ("events", "FOR UPDATE USING (series_id IS NULL)", ["edit_following"], "42501"),
    ("events", "FOR INSERT WITH CHECK (false)", ["edit_following"], "42501"),
    ("events", "FOR DELETE USING (false)", ["cancel_occurrence", "restore_occurrence", "cancel_following"], "42501"),
    ("event_cancellations", "FOR DELETE USING (false)", ["restore_occurrence", "cancel_following"], "42501"),
    ("event_cancellations", "FOR UPDATE USING (false)", ["edit_following"], "42501"),
]


def test_row_level_security_bars_the_whole_edit(db, new_role):
    call(db, "edit_occurrence", 1, SECOND)
    before, role = tables(db), new_role()
    client = db.connect(user=role)
    db.run(f"GRANT ALL ON ALL TABLES IN SCHEMA public TO {role}; GRANT ALL ON ALL SEQUENCES IN SCHEMA public TO {role}")
    for table in ("events", "event_cancellations"):
        db.run(f"ALTER TABLE {table} ENABLE ROW LEVEL SECURITY; CREATE POLICY open ON {table} USING (true)")
    for table, policy, barred, code in POLICIES:
        db.run(f"CREATE POLICY bar ON {table} AS RESTRICTIVE {policy}")
        assert [client.error(statement(name), 1, SECOND).sqlstate for name in barred] == [code] * len(barred), policy
        db.run(f"DROP POLICY bar ON {table}")
    assert tables(db) == before


def test_the_search_path_chooses_the_tables(db):
    before = tables(db)
    db.run('CREATE SCHEMA "Other one"; SELECT recurring.setup(\'Other one\'); SET search_path = "Other one", public')
    db.run(f"ALTER TABLE events ADD title text; {WEEKLY}")
    call(db, "cancel_following", 1, SECOND)
    assert agenda(db) == ["03-03 09:00 a"]
    db.run("SET search_path = ''")
    assert db.error(statement("cancel_occurrence"), 1, SECOND).sqlstate == "42P01"
    db.run("RESET search_path")
    assert tables(db) == before
