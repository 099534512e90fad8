"""Other people's formats: cron against croniter, business days against NumPy, and calendar files for any table."""

import itertools
import random
from datetime import date, datetime, timedelta

import numpy
import pytest
from calendars import direct, ics
from croniter import croniter
from psycopg import errors
from readers import READERS, assert_strict
from schemas import warnings

WEEKDAYS = ["MO", "TU", "WE", "TH", "FR", "SA", "SU"]
DAY_NAMES = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"]
FILE = """BEGIN:VCALENDAR
BEGIN:VEVENT
UID:standup
SUMMARY:Stand-up
LOCATION:Aurora
DTSTART;TZID=America/New_York:20260302T090000
DURATION:PT15M
RRULE:FREQ=WEEKLY;COUNT=5
END:VEVENT
BEGIN:VEVENT
UID:standup
SUMMARY:Late
RECURRENCE-ID;TZID=America/New_York:20260309T090000
DTSTART;TZID=America/New_York:20260309T110000
DURATION:PT15M
END:VEVENT
BEGIN:VEVENT
UID:standup
SUMMARY:From now on
RECURRENCE-ID;RANGE=THISANDFUTURE;TZID=America/New_York:20260323T090000
DTSTART;TZID=America/New_York:20260323T100000
DURATION:PT15M
END:VEVENT
BEGIN:VEVENT
UID:bins
SUMMARY:Bins
DTSTART;VALUE=DATE:20260303
RRULE:FREQ=WEEKLY;COUNT=2
END:VEVENT
BEGIN:VEVENT
UID:bins
SUMMARY:Bins a day late
RECURRENCE-ID;VALUE=DATE:20260310
DTSTART;VALUE=DATE:20260311
END:VEVENT
BEGIN:VEVENT
UID:broken
RRULE:FREQ=DAILY
END:VEVENT
END:VCALENDAR
"""
OCCURRENCES = """SELECT summary, starts_at, ends_at FROM recurring.ical_events(%s, 'Asia/Tokyo'),
                 recurring.occurrences_of(schedule) ORDER BY 2"""


def cron_field(rng, first, last):
    def item():
        low = rng.randint(first, last - 1)
        high, step = rng.randint(low + 1, last), rng.randint(2, 9)
        return rng.choice([f"{low}", f"{high}", f"{low}-{high}", f"{low}-{high}/{step}"])

    return rng.choice(["*", "*", f"*/{rng.randint(2, last)}", item(), f"{item()},{item()}"])


def test_cron_agrees_with_croniter(db):
    rng = random.Random(1)
    for _ in range(300):
        fields = [cron_field(rng, *limits) for limits in [(0, 59), (0, 59), (0, 23), (1, 28), (1, 12), (0, 6)]]
        match rng.randrange(6):
            case 0:
                fields[3] = "L"
            case 1:
                fields[3], fields[5] = "*", f"{rng.randint(0, 6)}#{rng.randint(1, 5)}"
        has_seconds = rng.randrange(2) == 0
        if has_seconds:
            # Without a dialect, six fields may have only one day field, and weekdays only by name.
            by_name = rng.choice([f"{rng.choice(DAY_NAMES)}#{rng.randint(1, 5)}", "MON-FRI", "SUN,WED"])
            fields[5] = by_name if fields[3] == "*" else "*"
        expression = " ".join(fields if has_seconds else fields[1:])
        start = datetime(2026, 1, 1) + timedelta(seconds=rng.randrange(10**8), microseconds=5)
        # Vixie cron's treatment of a day field that begins with a star is an option of croniter's.
        times = croniter(expression, start, implement_cron_bug=True, second_at_beginning=True)
        sql = "SELECT recurring.local_occurrences(recurring.rule_from_cron(%s), %s, max_count => 8)"
        assert db.column(sql, expression, start) == list(itertools.islice(times.all_next(datetime), 8)), expression


def test_business_days_agree_with_numpy(db):
    rng = random.Random(2)
    for _ in range(1500):
        day = date(2026, 1, 1) + timedelta(rng.randrange(400))
        holidays = [day + timedelta(rng.randint(-40, 40)) for _ in range(rng.choice([0, 3, 60]))]
        weekdays = rng.sample(WEEKDAYS, rng.randint(1, 7))
        days = rng.choice([0, rng.randint(-9, 9), rng.randint(-3000, 3000)])
        roll = rng.choice(["following", "preceding", "modified following", "modified preceding"])
        mask = [weekday in weekdays for weekday in WEEKDAYS]
        expected = numpy.busday_offset(day, days, roll.replace(" ", ""), mask, holidays).item()
        arguments = (day, days, roll, holidays, ",".join(weekdays))
        assert db.value("SELECT recurring.business_day(%s, %s, %s, %s::date[], %s)", *arguments) == expected, arguments


def test_null_holidays_are_none_and_any_other_null_gives_null(db):
    assert db.value("SELECT recurring.business_day('2026-03-07', holidays => NULL)") == date(2026, 3, 9)
    assert db.value("SELECT recurring.business_day('2026-03-07', holidays => '{NULL,infinity}')") == date(2026, 3, 9)
    assert db.value("SELECT recurring.business_day('2026-03-07', NULL)") is None
    assert db.error("SELECT recurring.business_day('infinity')").sqlstate == "22008"


@pytest.mark.parametrize("file", [FILE, FILE.encode()])
def test_a_file_gives_a_row_for_each_series_replacement_and_skipped_event(db, file):
    rows = db.rows(
        """SELECT uid, (recurrence_id AT TIME ZONE 'UTC')::text, summary, properties ->> 'LOCATION',
                  schedule IS NULL, warning LIKE '%%DTSTART%%'
           FROM recurring.ical_events(%s, 'Asia/Tokyo') ORDER BY uid, recurrence_id NULLS FIRST""",
        file,
    )
    assert rows == [
        ("bins", None, "Bins", None, False, None),
        ("bins", "2026-03-09 15:00:00", "Bins a day late", None, False, None),
        ("broken", None, None, None, True, True),
        ("standup", None, "Stand-up", "Aurora", False, None),
        ("standup", "2026-03-09 13:00:00", "Late", None, False, None),
        ("standup", "2026-03-23 14:00:00", "From now on", None, False, None),
    ]


def test_a_part_that_moves_onto_a_replaced_start_has_a_key_of_its_own(db):
    file = ics(
        "DTSTART:20260316T090000Z RRULE:FREQ=WEEKLY;COUNT=4",
        "RECURRENCE-ID:20260323T090000Z DTSTART:20260317T090000Z SUMMARY:One",
        "RECURRENCE-ID;RANGE=THISANDFUTURE:20260330T090000Z DTSTART:20260323T090000Z SUMMARY:Rest",
    )
    ids = "SELECT summary, (recurrence_id AT TIME ZONE 'UTC')::text FROM recurring.ical_events(%s) ORDER BY 2"
    assert db.rows(ids, file) == [("One", "2026-03-23 09:00:00"), ("Rest", "2026-03-23 09:00:00.000001"), (None, None)]
    again = """SELECT recurring.ical_agg(uid, schedule, summary, recurrence_id, properties)
               FROM recurring.ical_events(%s)"""
    assert direct(db, db.value(again, file)) == [f"2603{day}T0900/2603{day}T0900" for day in (16, 17, 23, 30)]


def test_rows_in_any_order_make_a_file_that_all_readers_read_as_the_one_they_came_from(db):
    file = db.value(
        """SELECT recurring.ical_agg(uid, schedule, summary, recurrence_id, properties ORDER BY summary DESC)
           FROM recurring.ical_events(%s, 'Asia/Tokyo')""",
        FILE,
    )
    assert_strict(file)
    assert file.count("RECURRENCE-ID") == 2 and "LOCATION:Aurora" in file and warnings(db) == []
    assert db.rows(OCCURRENCES, file) == db.rows(OCCURRENCES, FILE)
    march = (datetime(2026, 3, 1), datetime(2026, 4, 1))
    assert [len(reader(file, *march)) for reader in READERS] == [7, 7]


def test_a_row_does_not_replace_an_occurrence_that_its_series_still_has(db):
    file = db.value("""
        SELECT recurring.ical_agg('a', recurring.schedule(start::timestamp, '1 hour', 'CET', rule),
                                  E'x\\r\\nEND:VEVENT', replaces::timestamptz, NULL)
        FROM (VALUES ('2026-07-06 09:00', 'FREQ=DAILY;COUNT=2', NULL), ('2026-07-07 12:00', NULL, '2026-07-07 07:00Z'))
          AS given (start, rule, replaces)""")
    assert [(summary, start.hour) for summary, start, _ in db.rows(OCCURRENCES, file)] == [
        ("x\nEND:VEVENT", 7),
        ("x\nEND:VEVENT", 7),
        ("x\nEND:VEVENT", 10),
    ]
    assert [len(reader(file, datetime(2026, 7, 1), datetime(2026, 8, 1))) for reader in READERS] == [3, 3]


def test_an_override_without_its_series_takes_nothing_from_a_later_row_with_its_uid(db):
    file = db.value("""
        SELECT recurring.ical_agg('a', recurring.schedule(start::timestamp, '1 hour', 'UTC', rule), 'x',
                                  replaces::timestamptz, NULL)
        FROM (VALUES ('2026-07-07 12:00', NULL, '2026-07-07 09:00Z'),
                     ('2026-07-06 09:00', 'FREQ=DAILY;COUNT=2', '2026-07-06 09:00Z'))
          AS given (start, rule, replaces)""")
    assert [start.hour for _, start, _ in db.rows(OCCURRENCES, file)] == [9, 9, 12]


def test_a_length_in_calendar_days_is_written_and_read_as_one(db):
    schedule = "recurring.schedule('2026-03-07 12:00', '1 day', 'America/New_York', 'FREQ=WEEKLY;BYDAY=SA')"
    feed = f"(SELECT recurring.ical_agg('a', {schedule}, NULL))"
    assert "\r\nDURATION:P1D\r\n" in db.value(f"SELECT {feed}")
    assert db.value(f"SELECT schedule = {schedule} FROM recurring.ical_events({feed})")


def test_a_uid_that_is_made_for_a_second_series_is_never_that_of_another_row(db):
    rows = "(VALUES ('a', 'first'), ('a', 'second'), ('2-a', 'third')) AS rows (uid, title)"
    feed = f"(SELECT recurring.ical_agg(uid, recurring.schedule('2026-03-02', NULL), title) FROM {rows})"
    uids = db.value(f"SELECT jsonb_object_agg(summary, uid) FROM recurring.ical_events({feed})")
    assert uids == {"first": "a", "second": "3-a", "third": "2-a"}


def test_no_rows_give_an_empty_calendar_and_each_group_or_frame_its_own(db):
    empty = db.value("SELECT recurring.ical_agg('a', NULL, 'b') WHERE false")
    assert_strict(empty)
    assert "VEVENT" not in empty
    rows = "FROM generate_series(1, 3) AS n, recurring.schedule(date '2026-03-01' + n, NULL) AS s"
    for query, counts in [
        (f"SELECT recurring.ical_agg(NULL, s, 'x') {rows} GROUP BY n / 2 ORDER BY n / 2", [1, 2]),
        (f"SELECT recurring.ical_agg('same', s, 'x') OVER (ORDER BY n) {rows}", [1, 2, 3]),
    ]:
        files = db.column(query)
        assert [len({line for line in file.split() if line.startswith("UID:")}) for file in files] == counts


def test_the_uid_of_a_row_that_has_none_never_changes(db):
    # This is FNV-1a of the schedule's text and a SUMMARY line, in upper case.
    file = db.value("SELECT recurring.ical_agg(NULL, recurring.schedule('2026-03-02 09:00', '1 hour'), 'Piano')")
    assert "UID:92708f6241225a59@recurring-events" in file.split()


def test_a_rule_of_another_calendar_works_in_events_and_under_a_constraint(db):
    rule = "RSCALE=CHINESE;FREQ=YEARLY"
    db.run("INSERT INTO events (starts_on, recurrence) VALUES ('2026-09-25', %s)", rule)
    assert db.value("SELECT starts_on FROM recurring_events_for('2028-01-01', '2029-01-01')") == date(2028, 10, 3)

    db.run("CREATE TABLE hall (schedule recurring.schedule, EXCLUDE USING gist (schedule WITH &&))")
    db.run("INSERT INTO hall SELECT recurring.event_schedule(e) FROM events e")
    book = "INSERT INTO hall VALUES (recurring.schedule(%s::date, NULL))"
    db.run(book, "2028-09-25")
    with pytest.raises(errors.ExclusionViolation):
        db.run(book, "2028-10-03")


def test_the_schedule_of_a_stored_event_can_be_a_generated_column(db):
    db.run("""CREATE TABLE mirror (
                event jsonb,
                schedule recurring.schedule GENERATED ALWAYS AS (recurring.schedule_from_json(event)) STORED);
              INSERT INTO mirror SELECT recurring.schedule_to_json(
                recurring.schedule('2026-03-03 09:00', '1 hour', 'Europe/Rome',
                                   recurring.rule_from_english('Tuesdays')),
                format)
              FROM unnest('{google,graph}'::text[]) AS format""")
    # Graph does not list Rome, so that event has the name that Windows has for the same clock.
    assert db.column("SELECT recurring.describe(schedule) FROM mirror") == [
        "every week on Tuesday, 09:00 to 10:00 (Europe/Rome)",
        "every week on Tuesday, 09:00 to 10:00 (Europe/Berlin)",
    ]


def test_a_deleted_event_is_null_and_does_not_stop_a_batch(db):
    batch = """[{"id": "1", "status": "cancelled"},
                {"id": "2", "start": {"date": "2027-03-05"}, "end": {"date": "2027-03-06"}},
                {"id": "3", "@removed": {"reason": "deleted"}}]"""
    are_null = "SELECT recurring.schedule_from_json(event) IS NULL FROM jsonb_array_elements(%s) AS event"
    assert db.column(are_null, batch) == [True, False, True]
    assert db.error(are_null, '[{"id": "4"}]').message_primary == "event has no start"


def test_graph_gets_every_zone_under_a_name_with_the_same_clock_or_an_error_that_names_it(db):
    noon = "recurring.schedule('2027-01-01 12:00', '1 hour', %s, 'FREQ=DAILY;COUNT=730')"
    starts = "SELECT starts_at FROM recurring.occurrences_of(recurring.schedule_from_json(%s))"
    expected = "SELECT (date '2027-01-01' + n + time '12:00') AT TIME ZONE %s FROM generate_series(0, 729) AS n"
    zones = db.column("SELECT name FROM pg_timezone_names WHERE name ~ '^[A-Z].*/' AND name !~ '^SystemV'")
    refused = []
    for zone in [*zones, "CET-1CEST,M3.5.0,M10.5.0/3", "<+0517>-05:17"]:
        try:
            event = db.value(f"SELECT recurring.schedule_to_json({noon}, 'graph')::text", zone)
        except errors.InvalidParameterValue as error:
            assert error.diag.message_primary == f'Microsoft Graph cannot hold the zone "{zone}"'
            refused.append(zone)
        else:
            assert db.value(f"SELECT ARRAY({starts}) = ARRAY({expected})", event, zone), event
    # Windows lacks the clocks of a few places. Which those are depends on the release of the zone data.
    assert {"Antarctica/Troll", "<+0517>-05:17"} <= set(refused) and len(refused) < 10 < len(zones)


@pytest.mark.parametrize(
    ("phrase", "expected"),
    [
        ("every other Thursday at 3pm", ["01-07 15:00", "01-21 15:00", "02-04 15:00"]),
        ("every other Monday at 9am and Friday at 5pm", ["01-04 09:00", "01-08 17:00", "01-18 09:00"]),
        ("every other month on the 1st starting 3 January 2027", ["02-01 12:00", "04-01 12:00", "06-01 12:00"]),
        ("MW at 9am and 5:30pm except January 4", ["01-06 09:00", "01-06 17:30", "01-11 09:00"]),
    ],
)
def test_a_schedule_from_english_begins_with_the_first_match(db, phrase, expected):
    starts = """SELECT to_char(starts_at AT TIME ZONE 'Europe/Rome', 'MM-DD HH24:MI')
                FROM recurring.occurrences_of(
                  recurring.schedule('2027-01-03 12:00', '1 hour', 'Europe/Rome', recurring.rule_from_english(%s)),
                  max_count => 3)"""
    assert db.column(starts, phrase) == expected
