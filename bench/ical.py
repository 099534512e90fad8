"""iCalendar files: importing them, and expanding them without a table."""

import random
from datetime import UTC, datetime, timedelta

import icalendar
import recurring_ical_events  # type: ignore[import-untyped]
from measure import SERIAL, Report, Session, Timing, agree, new_database, race

RULES = ["FREQ=WEEKLY", "FREQ=WEEKLY;BYDAY=MO,WE,FR", "FREQ=DAILY;COUNT=10", "FREQ=MONTHLY", "FREQ=YEARLY"]
ZONES = ["America/New_York", "Europe/Berlin", "Australia/Sydney"]
IMPORT = (
    "SELECT count(*) FROM recurring.import_ical((SELECT ics FROM files WHERE events = %s)) WHERE action = 'inserted'"
)


def calendar(events: int) -> str:
    """A file with the properties that a calendar service writes. 40% of its events repeat."""
    draw, lines = random.Random(1), ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//recurring_events//bench//EN"]
    for number in range(events):
        day = datetime(2017, 1, 2) + timedelta(weeks=draw.randrange(520))
        start, zone = day + timedelta(hours=draw.randrange(12, 20)), draw.choice(ZONES)
        lines += ["BEGIN:VEVENT", f"UID:{draw.getrandbits(96):024x}@example.com", "DTSTAMP:20260101T000000Z"]
        lines += [f"DTSTART;TZID={zone}:{start:%Y%m%dT%H%M%S}", f"DTEND;TZID={zone}:{start:%Y%m%dT%H}4500"]
        if draw.random() < 0.4:
            lines.append(f"RRULE:{draw.choice(RULES)}")
            if draw.random() < 0.25:
                lines.append(f"EXDATE;TZID={zone}:{start + timedelta(weeks=draw.randrange(1, 50)):%Y%m%dT%H%M%S}")
        lines += [f"SUMMARY:Event number {number}", f"LOCATION:Room {draw.randrange(40)}", "SEQUENCE:0"]
        lines += ["STATUS:CONFIRMED", "END:VEVENT"]
    return "\r\n".join([*lines, "END:VCALENDAR", ""])


def files(report: Report) -> None:
    report.heading("iCalendar files")
    database = new_database("ical")
    session = Session(
        database, SERIAL, "ALTER TABLE events ADD title text", "CREATE TABLE files (events int, ics text)"
    )
    for events in (5_000, 25_000, 100_000):
        session.run("INSERT INTO files VALUES (%s, %s)", events, calendar(events))

    def into_empty_tables(sql: str, *parameters: object) -> int:
        session.run("TRUNCATE events CASCADE")
        return int(session.value(sql, *parameters))

    into_empty_tables(IMPORT, 100_000)
    session.run("CREATE TABLE imported AS TABLE events")
    insert = "WITH inserted AS (INSERT INTO events SELECT * FROM imported RETURNING 1) SELECT count(*) FROM inserted"
    whole, quarter, plain = race(
        lambda: into_empty_tables(IMPORT, 100_000),
        lambda: into_empty_tables(IMPORT, 25_000),
        lambda: into_empty_tables(insert),
        runs=3,
        warm=False,
    )
    agree("the import", whole.result, 4 * quarter.result, plain.result, 100_000)
    report.ratio("importing 100,000 events", whole, plain, "INSERT ... SELECT", 5)
    report.ratio("  is linear", whole, Timing(4 * quarter.seconds, None), "four imports of 25,000", 1.25)

    fresh = Session(database, "TRUNCATE events CASCADE")
    size = session.value("SELECT octet_length(ics) FROM files WHERE events = 100000") / 2**20
    peak = fresh.peak_memory(fresh.job(IMPORT, 100_000))
    report.figure(
        "  the backend's own memory", f"{peak:6.1f} MB = {peak / size:.1f} x the file ({size:.1f} MB)", peak / size, 10
    )

    text, march = calendar(5_000), (datetime(2026, 3, 1, tzinfo=UTC), datetime(2026, 4, 1, tzinfo=UTC))
    sql = """SELECT count(*) FROM recurring.ical_occurrences((SELECT ics FROM files WHERE events = 5000),
                                                             '2026-03-01', '2026-03-31 23:59:59')"""
    [ours] = race(session.job(sql))
    [peer] = race(
        lambda: len(recurring_ical_events.of(icalendar.Calendar.from_ical(text)).between(*march)), runs=1, warm=False
    )
    agree("ical_occurrences", ours.result, peer.result)
    report.note(f"a month of a file of 5,000 events, {ours.result:,} rows", f"{ours.seconds * 1000:6.1f} ms")
    report.peer("recurring-ical-events", ours, peer, 100)
