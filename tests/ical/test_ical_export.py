"""Exported files: strict, and read by independent readers as recurring_events_for reads the tables."""

import json
import random
import re
from datetime import UTC, date, datetime, timedelta

import icalendar
import pytest
from calendars import export, ics, load, stored, unfolded
from dateutil.rrule import rrulestr
from readers import READERS, assert_strict, by_ical_js, by_python, in_tables
from schemas import warnings

ZONES = [
    *["Etc/UTC", "America/New_York", "europe/berlin", "Australia/Lord_Howe", "Asia/Kolkata", "America/Santiago"],
    *["EST5EDT", "UTC+3", "CET-1CEST,M3.5.0,M10.5.0/3", "<+0330>-3:30", "PST"],
]
RULES = [
    "FREQ=DAILY;INTERVAL=9;COUNT=20",
    "FREQ=WEEKLY;INTERVAL=2;BYDAY=SU,TU;WKST=SU",
    "FREQ=WEEKLY;BYDAY=MO,FR;COUNT=11",
    "FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1",
    "FREQ=MONTHLY;BYMONTHDAY=1,-2;UNTIL=20250601",
    "FREQ=MONTHLY;RSCALE=GREGORIAN;BYMONTHDAY=31;SKIP=BACKWARD",
    "FREQ=YEARLY;BYMONTHDAY=20",
    "FREQ=YEARLY;BYWEEKNO=20,30",
    "RRULE:FREQ=WEEKLY;COUNT=30\nEXRULE:FREQ=MONTHLY;BYMONTHDAY=1,2,3,4,5,6,7",
    "RDATE;VALUE=DATE:20250704,20220101",
    "RDATE;VALUE=PERIOD:20240704T120000Z/P2D,20250102T120000Z/PT5M",
    "RRULE:FREQ=WEEKLY;BYDAY=TU\nEXDATE;VALUE=DATE:20240102,20240103,20240109\nRDATE;VALUE=DATE:20240116",
    "RRULE:FREQ=WEEKLY;BYDAY=TU;COUNT=5\nRRULE:FREQ=MONTHLY;BYDAY=-1FR",
    "FREQ=DAILY;INTERVAL=3;BYMONTH=2,9",
    "FREQ=YEARLY;BYYEARDAY=1,100,-100",
    "FREQ=YEARLY;BYMONTH=2,4;BYMONTHDAY=-1,15",
]
FROM, TO = datetime(2021, 1, 1), datetime(2026, 1, 1)


def add_random_event(db, rng, title):
    day = date(2023, rng.randint(1, 12), 1) + timedelta(rng.choice([rng.randrange(28), 28, 29, 30]))
    frequency = rng.choice(["once", "daily", "weekly", "weekly", "monthly", "monthly", "yearly"])
    row = {"title": title, "frequency": frequency, "timezone_name": rng.choice(ZONES)}
    row["separation"] = rng.choice([5, 11] if frequency == "daily" else [1, 1, 2, 3])
    if rng.random() < 0.3:
        row |= {"starts_on": day, "ends_on": rng.choice([None, day, day + timedelta(2)])}
    else:
        start = datetime(day.year, day.month, day.day, rng.randrange(24), rng.choice([0, 30]))
        row |= {
            "starts_at": start,
            "ends_at": rng.choice([None, start, *(start + timedelta(hours=n) for n in (1, 30))]),
        }
    row["count"] = rng.choice([None, None, rng.randrange(25)])
    row["until"] = rng.choice([None, None, day + timedelta(rng.randint(-20, 700))])
    row["recurrence"] = rng.choice(RULES) if rng.random() < 0.3 else None
    values = ", ".join(["%s"] * len(row))
    event = db.value(f"INSERT INTO events ({', '.join(row)}) VALUES ({values}) RETURNING id", *row.values())
    for _ in range(rng.choice([0, 1, 1, 2, 3])):
        week = None if frequency == "weekly" else rng.choice([None, None, None, 1, 3, 5, -1, -2])
        pick = rng.randrange(7) if week or frequency == "weekly" else rng.choice([1, 15, 29, 30, 31, -1, -3, -30, None])
        sql = "INSERT INTO event_recurrences (event_id, month, week, day) VALUES (%s, %s, %s, %s)"
        db.run(sql, event, rng.choice([None, 2, rng.randint(1, 12)]), week, pick)


def edit_at_random(db, rng, title):
    sql = (
        f"SELECT id, starts_on, starts_at FROM recurring_events_for('{FROM}', '{TO}') WHERE title = %s ORDER BY 2, 3, 1"
    )
    if not (rows := db.rows(sql, title)):
        return
    event, day, time = rng.choice(rows)
    moved = {"starts_on": str(day + timedelta(1))} if day else {"starts_at": str(time + timedelta(minutes=95))}
    verb = rng.choice(["cancel_occurrence"] * 2 + ["edit_occurrence"] * 2 + ["edit_following", "cancel_following"])
    changes = [json.dumps(rng.choice([{}, moved]))] if verb.startswith("edit") else []
    db.run(f"SELECT recurring.{verb}(%s::bigint, %s{', %s' * len(changes)})", event, day or time, *changes)


def with_skipped_and_repeated_times_mended(db, read, wanted):
    """ical.js gives a rule's time that the clocks skip or repeat the offset from after the change. No other form helps.

    Where it has exactly that wrong start, this puts the right occurrence in its place.
    """
    misread_start = """SELECT (utc + east_before - east_after)::text
        FROM (SELECT timezone_name FROM events WHERE title = %s LIMIT 1) AS e, CAST(%s AS timestamp) AS utc,
        LATERAL (SELECT (utc AT TIME ZONE 'UTC' - interval '1 hour') AT TIME ZONE timezone_name
                        - (utc - interval '1 hour') AS east_before,
                        (utc AT TIME ZONE 'UTC' + interval '1 hour') AT TIME ZONE timezone_name
                        - (utc + interval '1 hour') AS east_after) AS offsets"""
    starts = {row[:2] for row in read}
    right = {(row[0], db.value(misread_start, *row[:2])): row for row in wanted if row[:2] not in starts}
    return sorted(right.get(row[:2], row) for row in read)


@pytest.mark.parametrize("seed", range(8))
def test_other_readers_find_the_starts_of_random_calendars(db, seed):
    rng = random.Random(seed)
    db.run("ALTER TABLE events ADD title text")
    for title in map(str, range(25)):
        add_random_event(db, rng, title)
        for _ in range(rng.randrange(4)):
            edit_at_random(db, rng, title)
    # Writing a row whose zone is a bare offset has its own warning.
    db.notices.clear()
    file, wanted = export(db), in_tables(db, FROM, TO)
    assert_strict(file)
    assert warnings(db) == [] and len(wanted) > 100

    # The readers keep an end's wall time, where the tables keep the duration.
    shifts_near = """SELECT count(DISTINCT (t AT TIME ZONE timezone_name) - (t AT TIME ZONE 'UTC')) > 1
        FROM (SELECT timezone_name FROM events WHERE title = %s LIMIT 1) AS e,
             generate_series(%s::timestamptz - interval '2 hours', %s::timestamptz + interval '2 hours', '1 hour') t"""
    crossing_at_first = {
        title
        for title, start, end in db.rows("SELECT title, starts_at, ends_at FROM events WHERE ends_at IS NOT NULL")
        if db.value(shifts_near, title, start, end)
    }
    for reader in READERS:
        read = reader(file, FROM, TO)
        if reader is by_ical_js:
            read = with_skipped_and_repeated_times_mended(db, read, wanted)
        assert [row[:2] for row in read] == [row[:2] for row in wanted], reader
        for row in set(wanted) - set(read):
            assert row[0] in crossing_at_first or db.value(shifts_near, *row), (reader, row)

    db.run("TRUNCATE events CASCADE")
    assert set(load(db, file)) == {"inserted"}
    assert in_tables(db, FROM, TO) == wanted
    assert set(load(db, file)) == {"unchanged"}
    assert by_python(export(db), FROM, TO) == by_python(file, FROM, TO)


IRREGULAR = ["Africa/Casablanca", "Africa/Cairo", "Asia/Jerusalem", "Asia/Tehran", "America/Sao_Paulo", "Asia/Gaza"]


@pytest.mark.parametrize("zone", [*ZONES[1:], *IRREGULAR, "Europe/Dublin", "Pacific/Apia", "America/Nuuk"])
def test_a_vtimezone_has_the_servers_offsets(db, zone):
    db.run("INSERT INTO events (starts_at, frequency, timezone_name) VALUES ('1995-06-01 12:00', 'daily', %s)", zone)
    [definition] = icalendar.Calendar.from_ical(export(db)).walk("VTIMEZONE")
    changes = []
    for part in definition.subcomponents:
        walls, dates = {part["DTSTART"].dt}, part.get("RDATE", [])
        walls |= {time.dt for line in (dates if isinstance(dates, list) else [dates]) for time in line.dts}
        if "RRULE" in part:
            walls |= set(rrulestr(part["RRULE"].to_ical().decode(), dtstart=min(walls))[:150])
        changes += [((wall - part["TZOFFSETFROM"].td).replace(tzinfo=UTC), part["TZOFFSETTO"].td) for wall in walls]
    times, offsets = zip(*sorted(changes), strict=True)
    checked, wrong = db.rows(
        """WITH parts AS (SELECT since, east, least(lead(since) OVER (ORDER BY since), '2120-01-01') AS till
                          FROM unnest(%s::timestamptz[], %s::interval[]) AS c (since, east))
        SELECT count(*), count(*) FILTER (WHERE (t AT TIME ZONE %s) - (t AT TIME ZONE 'UTC') <> east)
        FROM parts, LATERAL (SELECT generate_series(since, till - interval '1 s', '7 days')
                             UNION SELECT till - interval '1 s' WHERE since < till) AS s (t)""",
        *(list(times), list(offsets), zone),
    )[0]
    assert checked > 6000 and wrong == 0


KEPT = r"""DTSTAMP:20250101T000000Z DTSTART:20250106T090000Z SUMMARY;LANGUAGE=de:Größe\,·Maß LOCATION:a\;b
    ATTENDEE;CN="Room·1,·East";ROLE=CHAIR:mailto:east@example.com ATTENDEE:mailto:west@example.com
    ATTENDEE;MEMBER="mailto:a@example.com","mailto:b@example.com":mailto:c@example.com GEO:1.5;2.5 PRIORITY:3
    CATEGORIES:one,two\,three X-NOTE;X-P=1:a\nb CREATED:20240101T101500Z SEQUENCE:2 CLASS:PRIVATE STATUS:TENTATIVE
    URL:https://example.com/?a=1,2;3 BEGIN:VALARM ACTION:DISPLAY DESCRIPTION:Soon TRIGGER;RELATED=END:-PT5M END:VALARM
    BEGIN:VALARM ACTION:AUDIO TRIGGER:-P1D END:VALARM"""


@pytest.mark.parametrize(
    "columns",
    [
        "other text",
        "title text, ADD location varchar(9), ADD categories text[], ADD priority int, ADD created timestamptz",
        "summary text, ADD categories text, ADD priority text, ADD created text, ADD x_note text, ADD attendee text",
        "title varchar(3), ADD geo point, ADD url text[], ADD status integer, ADD dtstamp timestamp, ADD class text",
        "dtstamp text, ADD sequence smallint, ADD created date, ADD geo text, ADD attendee text[], ADD x_note text[]",
    ],
)
def test_no_property_is_lost(db, columns):
    db.run(f"ALTER TABLE events ADD {columns}")
    file = ics(KEPT)
    load(db, file)
    assert sorted(unfolded(export(db))) == sorted([*unfolded(file), "PRODID:-//recurring_events//EN"])
    assert_strict(export(db))


def test_any_title_comes_back(db):
    titles = [
        "a\nb",
        "a, b; c: d",
        "x\nEND:VEVENT\nBEGIN:VEVENT",
        "\\n \\\\ \\",
        ' "q" ',
        "é😀" * 80,
        "\ta\u2028b",
        "\n",
    ]
    db.run("ALTER TABLE events ADD title text")
    db.run("INSERT INTO events (starts_on, title) SELECT '2025-01-01', unnest(%s::text[])", [*titles, "a\r\nb\rc\x07"])
    file = export(db)
    assert_strict(file)
    db.run("TRUNCATE events CASCADE")
    load(db, file)
    assert db.column("SELECT title FROM events ORDER BY id") == [*titles, "a\nb\nc"]


def test_ical_properties_cannot_change_the_schedule_or_the_structure(db):
    db.run("ALTER TABLE events ADD secret text DEFAULT 'hidden'")
    line = "\r\nRRULE:FREQ=DAILY"
    cases = [
        *[[], 1, "text", None, {"components": 1}, {"components": [1, {"name": "VALARM"}]}, {"X-A": [[], {}, None]}],
        *[{name: "FREQ=DAILY"} for name in ("RRULE", "rrule", "END", "BEGIN", "UID", "RECURRENCE_ID", "A:B", "")],
        *[{"X-A": line}, {"SUMMARY": line}, {f"X-A:{line}": "1"}, {"STATUS": "cancelled"}, {"columns": ["secret"]}],
        *[{"DTSTAMP": stamp} for stamp in (5, "soon", ["20250101T000000Z"] * 2)],
        {"dtstamp": "20250101T000000Z"},
        {"X-A": {"value": "1", "params": {"P": f'":{line}', line: "1", "Q_R": "\\", "S": []}}},
        *[{"components": [{"name": name, "properties": {"END": "VEVENT"}}]} for name in ("VEVENT", "VTIMEZONE", line)],
    ]
    for properties in cases:
        db.run("INSERT INTO events (starts_on, ical_properties) VALUES ('2025-01-01', %s)", json.dumps(properties))
    file = export(db)
    assert_strict(file)
    assert "hidden" not in file and db.said('"RRULE" in ical_properties is left out')
    assert {line for line in unfolded(file) if line.startswith("BEGIN")} == {"BEGIN:VCALENDAR", "BEGIN:VEVENT"}
    db.run("TRUNCATE events CASCADE")
    assert load(db, file) == ["inserted"] * len(cases)
    assert stored(db) == ["250101"] * len(cases)


def test_an_export_has_only_the_events_whose_ids_are_passed(db):
    db.run("INSERT INTO events (starts_on, frequency) SELECT '2025-01-01', 'daily' FROM generate_series(1, 2)")
    db.run("SELECT recurring.edit_occurrence(2, date '2025-01-02', '{}')")
    for ids, wanted in [
        ("ARRAY[1]", "1"),
        ("'{1,2}'", "122"),
        ("ARRAY['1']", "1"),
        ("ARRAY[1, NULL, 1, 99]::bigint[]", "1"),
        ("ARRAY[3]", "2"),
        ("'{}'", ""),
        ("NULL", ""),
        ("(SELECT array_agg(id) FROM events WHERE false)", ""),
    ]:
        file = db.value(f"SELECT recurring.export_ical({ids})")
        assert_strict(file)
        assert "".join(re.findall(r"UID:(\d+)@public", file)) == wanted, ids


def test_the_parts_of_a_split_keep_their_uids_in_any_selection(db):
    load(db, ics("DTSTART:20250106 RRULE:FREQ=DAILY"))
    db.run("SELECT recurring.edit_following(1, date '2025-01-08', '{}')")
    db.run("SELECT recurring.edit_occurrence(2, date '2025-01-09', '{}')")
    for ids, uids in [([1, 2, 3], "a 2-a 2-a"), ([1], "a"), ([2], "2-a 2-a"), ([3], "2-a")]:
        assert re.findall(r"UID:(\S+)", db.value("SELECT recurring.export_ical(%s)", ids)) == uids.split()


def test_calendars_that_share_uids_stay_apart(db):
    db.run("ALTER TABLE events ADD calendar_id integer")
    moved = "RECURRENCE-ID:20250107T090000Z DTSTART:20250107T100000Z"
    for calendar, event in enumerate([moved, moved, *["DTSTART:20250106T090000Z RRULE:FREQ=DAILY;COUNT=2"] * 2]):
        load(db, ics(event), json.dumps({"calendar_id": calendar}))
    file = export(db)
    assert_strict(file)
    db.run("TRUNCATE events CASCADE")
    load(db, file)
    assert stored(db) == sorted(["250106T0900", "250107T0900", "250107T1000"] * 2)
