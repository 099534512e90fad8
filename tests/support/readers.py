"""Two independent readers of calendar files: Python's icalendar with recurring-ical-events, and ical.js.

Each gives the occurrences that start from `start` until before `end`, as sorted (title, start, end) with times in UTC.
An all-day occurrence ends on the day after its last.
"""

import atexit
import functools
import json
import pathlib
import re
import select
import subprocess
from datetime import UTC, datetime, timedelta

import icalendar
import recurring_ical_events
from calendars import TIMES, unfolded

# ical.js searches for ever for the next start of some valid rules.
TIMEOUT_SECONDS = 120


def in_tables(db, start, end):
    """What recurring_events_for gives, in the readers' form. The table must have a column `title`."""
    occurrences = []
    sql = f"SELECT title, {TIMES} FROM recurring_events_for(%s, %s)"
    for title, starts_on, ends_on, starts_at, ends_at in db.rows(sql, start, end):
        times = (starts_on, (ends_on or starts_on) + timedelta(1)) if starts_on else (starts_at, ends_at or starts_at)
        occurrences.append((title, *map(str, times)))
    return starting_between(occurrences, start, end)


def starting_between(occurrences, start, end):
    return sorted(row for row in occurrences if start <= datetime.fromisoformat(row[1]) < end)


def by_python(file, start, end):
    def shown(time):
        return str(time.astimezone(UTC).replace(tzinfo=None) if isinstance(time, datetime) else time)

    query = recurring_ical_events.of(icalendar.Calendar.from_ical(file))
    events = query.between((start - timedelta(2)).replace(tzinfo=UTC), (end + timedelta(2)).replace(tzinfo=UTC))
    rows = [(str(event.get("SUMMARY", "")), shown(event["DTSTART"].dt), shown(event["DTEND"].dt)) for event in events]
    return starting_between(rows, start, end)


@functools.cache
def node():
    """One process reads all the files of a test run."""
    folder = pathlib.Path(__file__).parent / "ical_js"
    assert (folder / "node_modules").exists(), "ical.js is missing: run scripts/deps.sh node"
    process = subprocess.Popen(["node", folder / "read.js"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    atexit.register(process.kill)
    return process


def ask_ical_js(file, start, end):
    seconds = {"from": start.replace(tzinfo=UTC).timestamp(), "to": end.replace(tzinfo=UTC).timestamp()}
    print(json.dumps({"file": file, **seconds}), file=node().stdin, flush=True)
    if not select.select([node().stdout], [], [], TIMEOUT_SECONDS)[0]:
        node().kill()
        node.cache_clear()
        raise TimeoutError("ical.js does not finish reading the file")
    return json.loads(node().stdout.readline())


def by_ical_js(file, start, end):
    answer = ask_ical_js(file, start, end)
    assert answer["errors"] == []
    return sorted((title or "", first, last) for title, first, last in answer["occurrences"])


READERS = [by_python, by_ical_js]

PARAMETER_VALUE = r'("[^"]*"|[^";:,]*)'
CONTENT_LINE = re.compile(rf"[A-Z0-9-]+(;[A-Z0-9-]+={PARAMETER_VALUE}(,{PARAMETER_VALUE})*)*:")
ONLY_ONCE = """UID DTSTAMP DTSTART DTEND DURATION RECURRENCE-ID CLASS COLOR CREATED DESCRIPTION GEO LAST-MODIFIED
    LOCATION ORGANIZER PRIORITY SEQUENCE STATUS SUMMARY TRANSP URL ACTION TRIGGER REPEAT"""
REQUIRED_BY_ACTION = {"DISPLAY": {"DESCRIPTION"}, "EMAIL": {"DESCRIPTION", "SUMMARY", "ATTENDEE"}}


def assert_strict(file):
    """The file follows RFC 5545, and neither reader finds fault with any value in it."""
    lines = file.encode().split(b"\r\n")
    assert lines.pop() == b""
    assert all(0 < len(line) <= 75 and not re.search("[\0-\x08\n-\x1f\x7f]", line.decode()) for line in lines)
    assert [line for line in unfolded(file) if not CONTENT_LINE.match(line)] == []
    calendar = icalendar.Calendar.from_ical(file)
    assert calendar.subcomponents and calendar["VERSION"] == "2.0" and calendar["PRODID"]
    assert calendar.get_used_tzids() <= {str(zone["TZID"]) for zone in calendar.walk("VTIMEZONE")}
    assert [error for component in calendar.walk() for error in component.errors] == []
    events, alarms = calendar.walk("VEVENT"), calendar.walk("VALARM")
    for component in events + alarms:
        assert [name for name in ONLY_ONCE.split() if isinstance(component.get(name), list)] == []
    for event in events:
        assert {"UID", "DTSTAMP", "DTSTART"} <= set(event) and event["UID"]
    for alarm in alarms:
        assert {"TRIGGER", *REQUIRED_BY_ACTION.get(alarm["ACTION"], ())} <= set(alarm)
        assert ("DURATION" in alarm) == ("REPEAT" in alarm)
    names = [(event["UID"], "RECURRENCE-ID" in event and event["RECURRENCE-ID"].dt) for event in events]
    assert len(set(names)) == len(names)
    assert ask_ical_js(file, datetime(1900, 1, 1), datetime(1900, 1, 2))["errors"] == []
