"""Calls of every kind on the calendar of schemas.py, to try in one set-up after another."""

from calendars import TIMES, export, ics
from schemas import CALENDAR, MARCH, shown

# The calendar's ids are given, so the sequence has to pass them.
FILL = f"{CALENDAR} ALTER SEQUENCE events_id_seq RESTART 10;"


def feed(hour):
    """The 24th at 08:00, not the 25th, and the 26th at this hour."""
    return ics(
        "SUMMARY:Drill DTSTART:20250324T080000Z DURATION:PT1H RRULE:FREQ=DAILY;COUNT=3 EXDATE:20250325T080000Z",
        f"RECURRENCE-ID:20250326T080000Z DTSTART:20250326T{hour}0000Z DURATION:PT1H",
    )


RULE = "'FREQ=WEEKLY;COUNT=3', '2025-03-03 09:00', 'America/New_York'"
PATTERN = "recurring.at_time(recurring.on_weekday(recurring.every('month'), 'friday', 3), '15:00')"
RANGE = "'2025-03-01', '2025-03-31'"

# Each query, and its one value as text in a session in UTC.
READS = {
    f"SELECT count(*) FROM {MARCH}": "4",
    f"SELECT count(*) FROM events e, recurrences_for(e.*, {RANGE}) WHERE id = 2": "1",
    "SELECT days_in_month('2024-02-10')": "29",
    "SELECT interval_for('weekly')": "7 days",
    "SELECT intervals_between('2025-03-01', '2025-03-15', '7 days')": "2",
    f"SELECT count(*) FROM generate_recurrences('weekly', '7 days', '2025-03-03', NULL, {RANGE}, NULL, NULL, 1)": "5",
    "SELECT count(recurring.event_problem(e.*)) FROM events e": "0",
    "SELECT recurring.count_occurrences(recurring.event_rule(e.*)) FROM events e WHERE id = 1": "3",
    f"SELECT max(t) FROM recurring.occurrences({RULE}) t": "2025-03-17 13:00:00+00",
    "SELECT max(t) FROM recurring.local_occurrences('FREQ=DAILY;COUNT=3', '2025-03-03') t": "2025-03-05 00:00:00",
    f"SELECT recurring.next_occurrence({RULE}, '2025-03-04')": "2025-03-10 13:00:00+00",
    f"SELECT recurring.previous_occurrence({RULE}, '2025-03-04')": "2025-03-03 14:00:00+00",
    f"SELECT recurring.occurs_at({RULE}, '2025-03-10 13:00Z')": "true",
    f"SELECT recurring.occurs_between({RULE}, '2025-03-04', '2025-03-09')": "false",
    f"SELECT upper(recurring.span({RULE}))": "2025-03-17 13:00:00+00",
    "SELECT recurring.describe('FREQ=DAILY')": "every day",
    "SELECT recurring.is_valid('FREQ=SOMETIMES')": "false",
    "SELECT recurring.canonical('count=2;freq=daily')": "FREQ=DAILY;COUNT=2",
    "SELECT recurring.rule_from_jsonb(recurring.rule_to_jsonb('FREQ=DAILY'))": "FREQ=DAILY",
    "SELECT 'FREQ=DAILY'::recurring.rrule": "FREQ=DAILY",
    f"SELECT recurring.series({PATTERN}, '2025-03-01', 1)": "2025-03-21 15:00:00",
    "SELECT recurring.series(recurring.on_day(recurring.every(1, 'year'), 5), '2025-03-01', 1)": "2025-03-05 00:00:00",
    "SELECT recurring.to_rrule(recurring.every(INTERVAL '5 minutes'))": "FREQ=MINUTELY;INTERVAL=5",
    f"SELECT max(starts_at) FROM recurring.ical_occurrences('{feed(10)}', {RANGE})": "2025-03-26 10:00:00",
    f"SELECT count(*) FROM recurring.ical_occurrences(recurring.export_ical(), {RANGE})": "4",
    f"SELECT count(*) FROM recurring.ical_occurrences(recurring.export_ical(ARRAY[1]), {RANGE})": "3",
}

# They hold only literals and qualified names, so any search_path will do.
WRITES = [
    """SELECT recurring.edit_occurrence(1, '2025-03-10 13:00', '{"starts_at": "2025-03-10T15:00Z"}')""",
    "SELECT recurring.restore_occurrence(1, '2025-03-05 14:00')",
    "SELECT recurring.cancel_occurrence(1, '2025-03-03 14:00')",
    """SELECT recurring.edit_following(1, '2025-03-12 13:00', '{"starts_at": "2025-03-12T17:00Z"}')""",
    "SELECT recurring.edit_following(1, '2025-03-05 14:00', '{}')",
    "SELECT recurring.cancel_following(2, '2025-03-20')",
    f"SELECT * FROM recurring.import_ical('{feed(10)}')",
    f"SELECT * FROM recurring.import_ical('{feed(11)}')",
]
AFTER_WRITES = [
    "05 14:00 05 15:00",
    "10 15:00 10 16:00",
    "12 17:00 12 18:00",
    "24 08:00 24 09:00",
    "26 11:00 26 12:00",
]


def answers(db):
    return {query: db.value(f"SELECT ({query})::text") for query in READS}


def exported(db):
    """The occurrences in March of an export, in the form of AFTER_WRITES."""
    return shown(db.rows(f"SELECT {TIMES} FROM recurring.ical_occurrences(%s, {RANGE})", export(db)))


def write(db):
    for statement in WRITES:
        db.run(statement)
