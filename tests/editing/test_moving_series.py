"""Moving a series, by dragging an occurrence or by a plain UPDATE, and what becomes of its exceptions."""

import pytest
from edits import agenda, call

SERIES = "INSERT INTO events (title, starts_at, frequency, count, until, recurrence) VALUES ('a', %s, %s, %s, %s, %s)"


@pytest.fixture
def db(db):
    db.run("ALTER TABLE events ADD title text; ALTER TABLE event_recurrences ADD note text")
    return db


def add_rule(db, start, rule):
    db.run(SERIES, start, None, None, None, rule)


def add_table_series(db, start, frequency, rows, count=None, until=None):
    db.run(SERIES, start, frequency, count, until, None)
    db.run(
        f"INSERT INTO event_recurrences (event_id, month, week, day, note) SELECT 1, *, 'mine' FROM (VALUES {rows}) v"
    )


def days(db):
    return " ".join(entry[:5] for entry in agenda(db))


def drag(db, start, to, event=1):
    return call(db, "edit_following", event, start, {"starts_at": to})


# A rule, its start, the day to which that is dragged, and the days then. The second occurrence is cancelled.
RULES = [
    ("WEEKLY;BYDAY=MO;COUNT=4", "03-02", "03-03", "03-03 03-17 03-24"),
    ("WEEKLY;BYDAY=MO;UNTIL=20260323T090000Z", "03-02", "03-05", "03-05 03-19 03-26"),
    ("WEEKLY;INTERVAL=2;BYDAY=MO;COUNT=3", "03-02", "03-01", "03-01 03-29"),
    ("MONTHLY;BYDAY=2MO;COUNT=4", "09-14", "09-15", "09-15 11-17 12-15"),
    ("MONTHLY;BYDAY=2MO;UNTIL=20261109T090000Z", "09-14", "09-15", "09-15 11-17"),
    ("MONTHLY;BYDAY=MO;BYSETPOS=1;COUNT=3", "06-01", "06-05", "06-05 08-07"),
    ("MONTHLY;BYMONTHDAY=-1;COUNT=4", "01-31", "02-02", "02-02 04-02 05-02"),
    ("MONTHLY;BYMONTHDAY=28,29,30;BYSETPOS=-1;COUNT=4", "01-30", "01-15", "01-15 03-15 04-15"),
    ("MONTHLY;BYMONTHDAY=15;COUNT=3", "01-15", "01-31", "01-31 05-31"),
]


@pytest.mark.parametrize(("rule", "start", "to", "expected"), RULES)
def test_a_rule_of_one_day_follows_the_drag_with_its_cancellation(db, rule, start, to, expected):
    add_rule(db, f"2026-{start} 09:00", f"FREQ={rule}")
    call(db, "cancel_occurrence", 1, f"2026-{agenda(db)[1][:11]}")
    drag(db, f"2026-{start} 09:00", f"2026-{to} 09:00")
    assert days(db) == expected


NO = "NULL::int"
PATTERNS = [
    ("weekly", f"({NO}, {NO}, 1)", "2026-03-02", "2026-03-09", "2026-03-08", "03-02 03-08 03-15", (None, None, 0)),
    ("monthly", f"({NO}, 2, 1)", "2026-08-10", "2026-09-14", "2026-09-15", "08-10 09-15 10-20", (None, 3, 2)),
    ("monthly", f"({NO}, {NO}, 31)", "2026-01-31", "2026-02-28", "2026-02-27", "01-31 02-27 03-27", (None, None, 27)),
    ("yearly", f"(3, {NO}, 31)", "2026-03-31", "2027-03-31", "2027-04-01", "03-31 04-01 04-01", (4, None, 1)),
]


@pytest.mark.parametrize(("frequency", "row", "start", "second", "to", "expected", "new_row"), PATTERNS)
def test_a_single_pattern_row_follows_the_drag_and_keeps_its_own_columns(
    db, frequency, row, start, second, to, expected, new_row
):
    add_table_series(db, f"{start} 09:00", frequency, row, count=3)
    new = drag(db, f"{second} 09:00", f"{to} 09:00")
    rows = f"SELECT month, week, day, note FROM event_recurrences WHERE event_id = {new}"
    assert (days(db), db.rows(rows)) == (expected, [(*new_row, "mine")])
    drag(db, f"{to} 09:00", f"{second} 09:00", new)
    assert db.rows(rows)[0][3] == "mine" and days(db)[:11] == f"{start[5:]} {second[5:]}"


def test_a_rule_of_one_time_follows_the_drag(db):
    add_rule(db, "2026-03-02 09:00", "FREQ=WEEKLY;BYDAY=MO;BYHOUR=9;BYMINUTE=0;COUNT=3")
    call(db, "cancel_occurrence", 1, "2026-03-09 09:00")
    drag(db, "2026-03-02 09:00", "2026-03-03 10:30")
    assert agenda(db) == ["03-03 10:30 a", "03-17 10:30 a"]


def test_several_days_and_a_start_that_fits_no_rule_stay(db):
    for start, by_day, expected in [("02", "MO,FR", "03-03 03-06 03-09"), ("01", "TH", "03-03 03-05 03-12")]:
        with db.connection.transaction(force_rollback=True):
            add_rule(db, f"2026-03-{start} 09:00", f"FREQ=WEEKLY;BYDAY={by_day};COUNT=3")
            drag(db, f"2026-03-{start} 09:00", "2026-03-03 09:00", db.value("SELECT id FROM events"))
            assert days(db) == expected


MONDAY, WEDNESDAY = "2026-03-09 09:00", "2026-03-11 09:00"


@pytest.fixture
def two_days(db):
    """Mondays and Wednesdays from 2 to 16 March, in tables that allow no exception twice."""
    add_table_series(db, "2026-03-02 09:00", "weekly", f"({NO}, {NO}, 1), ({NO}, {NO}, 3)", until="2026-03-16")
    db.run("""CREATE UNIQUE INDEX once ON events (series_id, original_start);
        CREATE UNIQUE INDEX ON event_cancellations (event_id, date)""")
    return db


def test_a_replacement_that_is_dragged_onto_another_keeps_both_apart(two_days):
    call(two_days, "edit_occurrence", 1, MONDAY, {"title": "mon"})
    call(two_days, "edit_occurrence", 1, WEDNESDAY, {"title": "wed"})
    new = drag(two_days, MONDAY, WEDNESDAY)
    assert agenda(two_days)[2:] == ["03-11 09:00 mon", "03-11 09:00 wed", "03-16 09:00 a"]
    call(two_days, "cancel_occurrence", new, WEDNESDAY)
    assert agenda(two_days)[2:] == ["03-11 09:00 wed", "03-16 09:00 a"]
    two_days.run("DELETE FROM events WHERE id = %s", new)
    assert days(two_days) == "03-02 03-04"


@pytest.mark.parametrize(("function", "others"), [("cancel_occurrence", []), ("edit_occurrence", ["03-11 09:00 wed"])])
def test_an_occurrence_that_is_dragged_onto_an_exception_still_occurs(two_days, function, others):
    call(two_days, function, 1, WEDNESDAY, {"title": "wed"})
    drag(two_days, MONDAY, WEDNESDAY)
    assert agenda(two_days)[2:] == ["03-11 09:00 a", *others, "03-16 09:00 a"]


def test_replacements_of_one_day_stay_apart_when_the_series_becomes_all_day(db):
    add_rule(db, "2026-03-02 09:00", "FREQ=DAILY;BYHOUR=9,14;COUNT=6")
    for hour in ("09", "14"):
        call(db, "edit_occurrence", 1, f"2026-03-03 {hour}:00")
    call(db, "edit_following", 1, "2026-03-02 09:00", {"starts_on": "2026-03-02"})
    assert db.value("SELECT count(DISTINCT original_start) FROM events") == 2


def test_two_replacements_that_were_stored_for_one_occurrence_are_cancelled_together(two_days):
    first = call(two_days, "edit_occurrence", 1, MONDAY)
    twin = f"""INSERT INTO events (title, starts_at, series_id, original_start)
        VALUES ('twin', '{MONDAY}', 1, '{MONDAY}')"""
    two_days.run(f"DROP INDEX once; {twin}")
    call(two_days, "restore_occurrence", first, MONDAY)
    assert agenda(two_days)[2:4] == ["03-09 09:00 twin", "03-11 09:00 a"]
    two_days.run(twin)
    call(two_days, "cancel_occurrence", 1, MONDAY)
    assert days(two_days) == "03-02 03-04 03-11 03-16"


def update_time(db, by):
    db.run("UPDATE events SET starts_at = starts_at + %s::interval WHERE id = 1", by)


# A call after the series has moved from 09:00 to 09:30, and the calendar from its replaced second day on.
AFTER_AN_UPDATE = [
    ("restore_occurrence", 2, "03-10 12:00", ["03-03 09:30 a", "03-04 09:30 a"]),
    ("restore_occurrence", 1, "03-03 09:00", ["03-03 09:30 a", "03-04 09:30 a"]),
    ("restore_occurrence", 1, "03-03 09:30", ["03-03 09:30 a", "03-04 09:30 a"]),
    ("cancel_occurrence", 1, "03-03 09:30", ["03-04 09:30 a"]),
    ("edit_occurrence", 1, "03-03 09:30", ["03-04 09:30 a", "03-10 12:00 b"]),
    ("cancel_following", 1, "03-03 09:30", []),
    ("cancel_following", 2, "03-10 12:00", []),
    ("edit_following", 1, "03-03 09:30", ["03-04 09:30 b", "03-10 12:00 b"]),
]


@pytest.mark.parametrize(("function", "event", "occurrence", "expected"), AFTER_AN_UPDATE)
def test_a_replacement_still_stands_for_its_day_after_an_update(db, function, event, occurrence, expected):
    db.run(SERIES, "2026-03-02 09:00", "daily", 3, None, None)
    call(db, "edit_occurrence", 1, "2026-03-03 09:00", {"starts_at": "2026-03-10 12:00"})
    update_time(db, "30 minutes")
    call(db, function, event, f"2026-{occurrence}", {"title": "b"})
    assert agenda(db) == ["03-02 09:30 a", *expected]


def test_restoring_an_occurrence_that_the_series_has_lost_says_so(db):
    db.run(SERIES, "2026-03-02 09:00", "weekly", 2, None, None)
    call(db, "edit_occurrence", 1, MONDAY)
    db.run("UPDATE events SET frequency = 'daily' WHERE id = 1")
    call(db, "restore_occurrence", 2, MONDAY)
    assert days(db) == "03-02 03-03" and db.said('WARNING: event 1 no longer has an occurrence at "2026-03-09')
    db.run("UPDATE events SET frequency = 'weekly' WHERE id = 1")
    assert days(db) == "03-02 03-09"


def test_exceptions_follow_an_update_by_days_unless_the_series_still_has_their_dates(db):
    db.run(
        "ALTER TABLE event_cancellations ADD reason text; CREATE UNIQUE INDEX ON event_cancellations (event_id, date)"
    )
    db.run(SERIES, "2026-03-02 09:00", "weekly", 4, None, None)
    call(db, "edit_occurrence", 1, MONDAY, {"starts_at": "2026-03-12 15:00"})
    db.run("INSERT INTO event_cancellations (event_id, date, reason) VALUES (1, '2026-03-16', 'holiday')")
    update_time(db, "-7 days")
    assert days(db) == "02-23 03-02 03-12"
    update_time(db, "1 day")
    assert days(db) == "02-24 03-03 03-12"
    assert db.value("SELECT date::text FROM event_cancellations WHERE reason = 'holiday'") == "2026-03-17"
    call(db, "restore_occurrence", 2, "2026-03-12 15:00")
    assert days(db) == "02-24 03-03 03-10" and not db.said("WARNING")


@pytest.mark.parametrize("exdate", [":20260303T090000", ":20260303T090000Z", ";TZID=Europe/Berlin:20260303T100000"])
def test_an_exdate_follows_an_update_of_the_time_or_the_zone(db, exdate):
    add_rule(db, "2026-03-02 09:00", f"RRULE:FREQ=DAILY;COUNT=3\nEXDATE{exdate}")
    db.run("UPDATE events SET timezone_name = 'Asia/Tokyo'")
    assert agenda(db) == ["03-02 09:00 a", "03-04 09:00 a"]
    update_time(db, "-90 minutes")
    assert agenda(db) == ["03-02 07:30 a", "03-04 07:30 a"]


def test_exceptions_among_several_a_day_follow_an_update(db):
    add_rule(db, "2026-03-02 09:00", "FREQ=HOURLY;COUNT=4")
    call(db, "cancel_occurrence", 1, "2026-03-02 10:00")
    moved = call(db, "edit_occurrence", 1, "2026-03-02 11:00", {"starts_at": "2026-03-05 08:00"})
    update_time(db, "1 hour")
    assert agenda(db) == ["03-02 10:00 a", "03-02 13:00 a", "03-05 08:00 a"]
    call(db, "restore_occurrence", moved, "2026-03-05 08:00")
    assert agenda(db) == ["03-02 10:00 a", "03-02 12:00 a", "03-02 13:00 a"]


def test_an_update_that_sets_the_exdates_itself_is_left_alone(db):
    add_rule(db, "2026-03-02 09:00", "FREQ=HOURLY;COUNT=3\nEXDATE:20260302T100000")
    text = "FREQ=HOURLY;COUNT=3\nEXDATE:20260302T120000"
    db.run("UPDATE events SET starts_at = '2026-03-02 10:00', recurrence = %s", text)
    assert db.value("SELECT recurrence FROM events") == text


@pytest.mark.parametrize(
    ("weekdays", "expected"), [("MO", "03-02 03-09 03-13 03-16"), ("MO,WE", "03-02 03-04 03-09 03-13")]
)
def test_a_dragged_rdate_leaves_its_old_day(db, weekdays, expected):
    add_rule(db, "2026-03-02 09:00", f"RRULE:FREQ=WEEKLY;BYDAY={weekdays};COUNT=3\nRDATE:20260312T090000Z")
    drag(db, "2026-03-12 09:00", "2026-03-13 09:00")
    assert days(db) == expected


@pytest.mark.parametrize(
    ("assignment", "expected"),
    [
        ("timezone_name = 'America/Phoenix'", "03-03 03-17 03-24"),
        ("starts_at = starts_at - interval '3 hours'", "03-02 03-17 03-23"),
    ],
)
def test_exceptions_follow_an_update_that_takes_the_series_across_midnight(db, assignment, expected):
    db.run(SERIES, "2026-03-03 02:00", "weekly", None, "2026-03-24", None)
    call(db, "cancel_occurrence", 1, "2026-03-10 02:00")
    replacement = call(db, "edit_occurrence", 1, "2026-03-17 02:00", {})
    db.run(f"UPDATE events SET {assignment} WHERE id = 1")
    assert days(db) == expected
    call(db, "restore_occurrence", replacement, "2026-03-17 02:00")
    assert db.column("SELECT date::text FROM event_cancellations") == ["2026-03-09"]
    assert len(agenda(db)) == 3


@pytest.mark.parametrize(("until", "hour"), [("20260316T090000Z", 10), ("20260323T085959Z", 8)])
def test_an_update_of_the_time_neither_loses_nor_gains_an_occurrence_at_until(db, until, hour):
    add_rule(db, "2026-03-02 09:00", f"FREQ=WEEKLY;UNTIL={until}")
    db.run(f"UPDATE events SET starts_at = '2026-03-02 {hour}:00'")
    assert days(db) == "03-02 03-09 03-16"
