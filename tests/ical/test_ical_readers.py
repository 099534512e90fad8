"""Series that a popular reader would misread in their plain form, and what becomes of them in an export."""

from datetime import datetime, timedelta

import pytest
from calendars import direct, export, stored, unfolded
from readers import READERS, ask_ical_js, assert_strict, by_ical_js, by_python, in_tables
from schemas import warnings

FROM, TO = datetime(2020, 1, 1), datetime(2033, 1, 1)


@pytest.fixture
def titled(db):
    db.run("ALTER TABLE events ADD title text DEFAULT ''")
    return db


def only_event(db, start, recurrence, zone="Etc/UTC"):
    """Replaces the calendar with an event that lasts an hour or, if `start` is a date, a day."""
    db.run("TRUNCATE events RESTART IDENTITY CASCADE")
    db.notices.clear()
    if " " in start:
        sql = "INSERT INTO events (starts_at, ends_at, recurrence, timezone_name) VALUES (%s, %s, %s, %s)"
        db.run(sql, start, datetime.fromisoformat(start) + timedelta(hours=1), recurrence, zone)
    else:
        db.run("INSERT INTO events (starts_on, recurrence) VALUES (%s, %s)", start, recurrence)


def schedule_lines(file):
    events = file[file.index("BEGIN:VEVENT") :]
    return [line for line in unfolded(events) if line.startswith(("DTSTART", "RRULE", "RDATE", "EX", "RECURRENCE-ID"))]


def assert_all_read_it_alike(db, end=TO):
    file, wanted = export(db), in_tables(db, FROM, end)
    assert_strict(file)
    assert wanted and warnings(db) == []
    for reader in READERS:
        assert reader(file, FROM, end) == wanted, (reader, schedule_lines(file))
    assert direct(db, file) == stored(db), schedule_lines(file)
    return file


SERIES = [
    # Dates.
    ("2025-01-06 09:00", "RDATE:20250110T090000Z,20241201T100000Z"),
    ("2025-01-06 09:00", "RDATE:20250110T090000Z,20250111T090000Z\nEXDATE:20250106T090000Z,20250110T090000Z"),
    ("2025-01-06 09:00", "RRULE:FREQ=WEEKLY;COUNT=5\nRDATE:20250113T090000Z,20250114T090000Z"),
    ("2025-01-06 09:00", "RRULE:FREQ=WEEKLY;COUNT=5\nEXDATE:20250107T090000Z,20250108T090000Z,20250113T090000Z"),
    ("2025-01-06 09:00", "RRULE:FREQ=DAILY;BYHOUR=9,15;COUNT=9\nEXDATE;VALUE=DATE:20250107\nEXDATE:20250109T150000Z"),
    ("2025-01-06 09:00", "RRULE:FREQ=WEEKLY;COUNT=3\nRDATE;VALUE=PERIOD:20250113T090000Z/PT3H,20250201T090000Z/PT1H"),
    ("2025-01-06 09:00", "RDATE;VALUE=PERIOD:20250106T090000Z/PT2H,20250201T090000Z/20250203T000000Z"),
    ("2025-01-06", "RDATE;VALUE=PERIOD:20250201T000000Z/P3D"),
    # A start that fits no rule.
    ("2025-01-04 09:00", "FREQ=DAILY;BYDAY=MO,TU;UNTIL=20250301"),
    ("2025-01-04 09:00", "FREQ=WEEKLY;BYDAY=MO;COUNT=4"),
    ("2025-01-04 09:00", "RRULE:FREQ=MONTHLY;BYDAY=2TU\nEXDATE:20250104T090000Z"),
    ("2025-01-02", "FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1"),
    # Several rules.
    ("2025-01-06", "RRULE:FREQ=WEEKLY;COUNT=3\nRRULE:FREQ=MONTHLY;BYDAY=1MO"),
    ("2025-01-13", "RRULE:FREQ=MONTHLY;BYMONTHDAY=13\nRRULE:FREQ=MONTHLY;BYDAY=2FR"),
    # Monthly rules.
    ("2025-01-31", "FREQ=MONTHLY;BYMONTHDAY=-1,-15"),
    ("2025-01-30", "FREQ=MONTHLY;BYMONTHDAY=28,29,30;BYSETPOS=-1"),
    ("2025-01-29", "FREQ=MONTHLY;INTERVAL=3;RSCALE=GREGORIAN;SKIP=FORWARD"),
    ("2025-06-10", "FREQ=MONTHLY;BYMONTH=3,6,9;BYDAY=2TU"),
    ("2025-06-30", "FREQ=MONTHLY;BYMONTH=3,6,9,12;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1"),
    ("2025-06-13", "FREQ=MONTHLY;BYMONTHDAY=13;BYDAY=FR"),
    ("2025-01-06", "FREQ=MONTHLY;BYDAY=MO,1FR"),
    ("2025-01-06 09:00", "FREQ=MONTHLY;BYDAY=1MO;BYHOUR=9,15"),
    # Yearly rules.
    ("2024-02-29", "FREQ=YEARLY"),
    ("2025-01-31", "FREQ=YEARLY;INTERVAL=2;BYMONTH=1,2,4;BYMONTHDAY=-1"),
    ("2025-01-01", "FREQ=YEARLY;BYYEARDAY=1,100,-1,366"),
    ("2025-04-10", "FREQ=YEARLY;BYYEARDAY=100,200;BYMONTH=4"),
    ("2025-05-12", "FREQ=YEARLY;BYWEEKNO=20;BYDAY=MO"),
    ("2024-12-30", "FREQ=YEARLY;BYWEEKNO=1"),
    ("2025-05-11", "FREQ=YEARLY;BYWEEKNO=20;BYDAY=SU,FR;WKST=SU"),
    ("2025-05-19", "FREQ=YEARLY;BYDAY=20MO"),
    ("2025-02-02", "FREQ=YEARLY;BYMONTH=2,5;BYDAY=1SU,3TH;BYSETPOS=1,4"),
    ("2024-11-05", "FREQ=YEARLY;INTERVAL=4;BYMONTH=11;BYDAY=TU;BYMONTHDAY=2,3,4,5,6,7,8"),
    ("2025-03-08 09:00", "FREQ=YEARLY;BYHOUR=9,15"),
    # Weekly and finer rules.
    ("2025-01-07", "FREQ=WEEKLY;INTERVAL=2;BYDAY=TU,SU;WKST=SU"),
    ("2025-01-10", "FREQ=WEEKLY;BYDAY=MO,WE,FR;BYSETPOS=-1"),
    ("2025-01-31", "FREQ=DAILY;BYMONTHDAY=-1"),
    ("2025-01-06 09:00", "FREQ=HOURLY;INTERVAL=5;BYHOUR=9,14;COUNT=12"),
]


def test_a_series_is_written_so_that_both_readers_find_its_occurrences(titled):
    for start, recurrence in SERIES:
        only_event(titled, start, recurrence)
        assert_all_read_it_alike(titled)


def test_a_time_that_the_clocks_repeat_is_written_in_utc_where_no_rule_gives_it(titled):
    for start, recurrence in [("2025-11-02 05:30", None), ("2025-10-01 12:00", "RDATE:20251102T053000Z")]:
        only_event(titled, start, recurrence, "America/New_York")
        assert "20251102T053000Z" in assert_all_read_it_alike(titled)


def test_a_replacement_follows_a_plain_update_of_its_series_time(titled):
    only_event(titled, "2025-01-06 08:00", "FREQ=WEEKLY;COUNT=3", "Europe/Berlin")
    titled.run("""SELECT recurring.edit_occurrence(1, '2025-01-13 08:00', '{"starts_at": "2025-01-14 12:00"}')""")
    titled.run("UPDATE events SET starts_at = '2025-01-06 08:30', ends_at = '2025-01-06 09:30' WHERE id = 1")
    assert schedule_lines(assert_all_read_it_alike(titled))[2:] == [
        "DTSTART;TZID=Europe/Berlin:20250114T130000",
        "RECURRENCE-ID;TZID=Europe/Berlin:20250113T093000",
    ]


ZONES = """America/New_York Australia/Lord_Howe Africa/Casablanca Africa/Cairo Asia/Jerusalem Asia/Tehran Asia/Gaza
    America/Sao_Paulo America/Santiago Europe/Dublin America/Nuuk Asia/Kolkata CET-1CEST,M3.5.0,M10.5.0/3"""


def test_ical_js_reads_the_offsets_of_a_vtimezone(titled):
    start, end = datetime(1995, 1, 1), datetime(2040, 1, 1)
    for zone in ZONES.split():
        only_event(titled, "1995-06-01 12:00", "FREQ=WEEKLY", zone)
        assert by_ical_js(export(titled), start, end) == in_tables(titled, start, end) != [], zone


MISREAD_BY_ICAL_JS = [
    ("2025-03-02 07:30", "FREQ=WEEKLY;COUNT=3", "America/New_York"),
    ("2025-10-26 05:30", "FREQ=WEEKLY;COUNT=3", "America/New_York"),
    ("2025-01-30", "FREQ=MONTHLY;INTERVAL=5;BYMONTHDAY=28,29,30;BYSETPOS=-1", None),
    ("2025-04-14", "FREQ=MONTHLY;INTERVAL=5;BYMONTH=4,8", None),
    ("2026-12-28", "FREQ=YEARLY;BYWEEKNO=53;BYDAY=SA", None),
    ("2025-01-31", "FREQ=DAILY;INTERVAL=2;BYMONTHDAY=15,-1", None),
    ("2025-01-06 09:00", "FREQ=HOURLY;INTERVAL=5;BYHOUR=9;BYDAY=MO", "Etc/UTC"),
    ("2025-01-06", "RRULE:FREQ=WEEKLY;INTERVAL=2\nRRULE:FREQ=WEEKLY;INTERVAL=3", None),
    ("2025-01-06", "RRULE:FREQ=DAILY\nEXRULE:FREQ=DAILY;COUNT=600", None),
]


def test_what_the_manual_says_that_only_ical_js_misreads(titled):
    def starts(occurrences):
        return sorted(start for _, start, _ in occurrences)

    for start, recurrence, zone in MISREAD_BY_ICAL_JS:
        only_event(titled, start, recurrence, zone)
        file, wanted = export(titled), starts(in_tables(titled, FROM, TO))
        assert starts(by_python(file, FROM, TO)) == wanted, recurrence
        assert starts(ask_ical_js(file, FROM, TO)["occurrences"]) != wanted, recurrence
