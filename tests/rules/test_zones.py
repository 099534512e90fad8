"""The names of zones, in arguments, rows, rule text and files."""

import pytest
from calendars import direct, export, ics, load, stored

JULY = "SELECT to_char(o AT TIME ZONE 'UTC', 'HH24:MI') FROM recurring.occurrences(%s, %s::timestamp, %s) o"


def as_argument(db, name):
    """The time in UTC of 09:00 on 1 July 2025 in a zone."""
    return db.value(JULY, "FREQ=DAILY;COUNT=1", "2025-07-01 09:00", name)


def as_column(db, name):
    """The same for a `timezone_name`."""
    with db.connection.transaction(force_rollback=True):
        db.run("SET LOCAL client_min_messages = error; DELETE FROM events")
        sql = "INSERT INTO events (starts_at, frequency, timezone_name, recurrence) VALUES (%s, 'daily', %s, %s)"
        db.run(sql, "2025-01-01", name, "RDATE:20250701T090000\nRRULE:FREQ=DAILY;COUNT=1")
        return db.value("SELECT to_char(starts_at, 'HH24:MI') FROM recurring_events_for('2025-06-01', '2025-08-01')")


def as_tzid(db, name):
    return db.value(JULY, f'DTSTART;TZID="{name}":20250701T090000', None, None)


def vtimezone(tzid, winter, summer=None):
    """A definition for the head of a file. Summer is from the last Sunday of March to that of October."""

    def part(kind, before, after, month):
        rule = f"RRULE:FREQ=YEARLY;BYMONTH={month};BYDAY=-1SU" if summer else ""
        return f"BEGIN:{kind} DTSTART:16010101T020000 TZOFFSETFROM:{before} TZOFFSETTO:{after} {rule} END:{kind} "

    parts = part("STANDARD", summer or winter, winter, 10) + (part("DAYLIGHT", winter, summer, 3) if summer else "")
    return f"BEGIN:VTIMEZONE TZID:{tzid} {parts} END:VTIMEZONE "


def test_zone_gives_the_iana_name(db):
    for name, wanted in [
        ("EUROPE/LISBON", "Europe/Lisbon"),
        ("utc", "UTC"),
        ("cet", "CET"),
        ("Romance Standard Time", "Europe/Paris"),
        ("Mountain Time (US & Canada)", "America/Denver"),
        ("(GMT+05:30) Mumbai", "Asia/Kolkata"),
        ("/example.org/2011_1/Europe/Rome", "Europe/Rome"),
        ("NZST-12NZDT,M9.5.0,M4.1.0/3", "NZST-12NZDT,M9.5.0,M4.1.0/3"),
        (None, None),
    ]:
        assert db.value("SELECT recurring.zone(%s)", name) == wanted


def test_every_name_of_the_server_is_itself(db):
    sql = """SELECT name FROM pg_timezone_names WHERE CASE WHEN name !~ 'localtime|posixrules'
             THEN recurring.zone(upper(name)) <> replace(name, 'posix/', '') END"""
    assert db.column(sql) == []


def test_zone_refuses_what_has_two_meanings(db):
    for name, message, hint in [
        ("UTC+3", "ambiguous offset", "'Etc/GMT-3' for 03:00 east of Greenwich, or 'Etc/GMT+3'"),
        ("-09:30", "ambiguous offset", "'<+0930>-09:30' for 09:30 east of Greenwich, or '<-0930>09:30'"),
        ("UTC+12", "ambiguous offset", "Etc/GMT-12"),
        ("PST", "abbreviation", "America/Los_Angeles"),
        ("Sao Paulo", "not recognized", "America/Sao_Paulo"),
    ]:
        error = db.error("SELECT recurring.zone(%s)", name)
        assert error.sqlstate == "22023"
        assert message in error.message_primary
        assert hint in error.message_hint


def test_abbreviations_of_the_session_bear_only_on_columns(db):
    db.run("SET timezone_abbreviations = 'Australia'")
    assert db.value("SELECT recurring.zone('est')") == "EST"
    assert as_tzid(db, "EST") == "14:00"
    assert as_argument(db, "EST") == "14:00"
    assert as_column(db, "EST") == "23:00"


@pytest.mark.parametrize("name", ["Foo/Bar5", "Eastern Time 2", "(UTC+01:00) Nowhere", "Europe/Berlin+1"])
def test_text_that_the_server_takes_for_posix_is_refused(db, name):
    assert db.value("SELECT now() AT TIME ZONE %s IS NOT NULL", name)
    for sql, *parameters in [
        ("SELECT recurring.zone(%s)", name),
        (JULY, "FREQ=DAILY;COUNT=1", "2025-07-01", name),
        (JULY, f'DTSTART;TZID="{name}":20250701T090000', None, None),
        ("INSERT INTO events (starts_at, timezone_name) VALUES ('2025-07-01', %s)", name),
        ("SELECT * FROM recurring_events_for('2025-01-01', '2026-01-01', %s)", name),
    ]:
        assert "not recognized" in db.error(sql, *parameters).message_primary


@pytest.mark.parametrize("name", ["Foo/Bar5", "(UTC+01:00) Nowhere", "GMT+0100"])
def test_stored_row_with_a_refused_name_is_read_with_a_warning(db, name):
    db.run("ALTER TABLE events DISABLE TRIGGER USER")
    sql = (
        "INSERT INTO events (starts_at, timezone_name, frequency, count) VALUES ('2025-01-10 12:00', %s, 'daily', 365)"
    )
    db.run(sql, name)
    starts = db.column("SELECT starts_at FROM recurring_events_for(NULL, NULL)")
    assert len(db.notices) == 1
    assert db.said(f'WARNING: time zone "{name}" of a stored event is not recognized')
    sql = """SELECT (timestamptz '2025-01-10 12:00Z' AT TIME ZONE %s + n * interval '1 day') AT TIME ZONE %s
                    AT TIME ZONE 'UTC' FROM generate_series(0, 364) n"""
    assert starts == db.column(sql, name, name)
    lines = db.value("SELECT recurring.event_rule(e) FROM events e")
    assert db.column("SELECT recurring.occurrences(%s) AT TIME ZONE 'UTC'", lines) == starts


# A name, and what 09:00 in July is in UTC: where it is a timezone_name, and where it is a TZID.
MEANINGS = [
    ("UTC+3", "12:00", "06:00"),
    ("+05:30", "14:30", "03:30"),
    ("GMT-5", "04:00", "14:00"),
    ("UTC+12", "21:00", "21:00"),
    ("UTC+13", "22:00", "20:00"),
    ("UTC-08", "01:00", "17:00"),
    ("CET", "08:00", "07:00"),
    ("WET", "09:00", "08:00"),
    ("EST", "14:00", "14:00"),
    ("PST", "17:00", "17:00"),
    ("MSK", "06:00", "06:00"),
    ("GMT", "09:00", "09:00"),
    ("JST-9", "00:00", "00:00"),
    ("CET+1", "10:00", "08:00"),
    ("Japan", "00:00", "00:00"),
    ("US/Central", "14:00", "14:00"),
    ("AST4ADT", "12:00", "12:00"),
    ("<+0330>-3:30", "05:30", "05:30"),
    ("CET-1CEST,M3.5.0,M10.5.0/3", "07:00", "07:00"),
    ("Custom UTC+3", "12:00", "12:00"),
    ("/Europe/Rome", "07:00", "07:00"),
    ("Russia Time Zone 3", "05:00", "05:00"),
    ("Pacific Time (US & Canada)", "16:00", "16:00"),
    ("(GMT-06:00) Central Time (US & Canada)", "14:00", "14:00"),
]


def test_rule_text_and_files_read_a_tzid_alike(db):
    for name, _, wanted in MEANINGS:
        assert as_tzid(db, name) == wanted, name
        tzid = name.replace(" ", "·")
        for file in [
            ics(f'DTSTART;TZID="{tzid}":20250630T090000 RRULE:FREQ=DAILY;COUNT=2'),
            ics("DTSTART:20250630T090000 RRULE:FREQ=DAILY;COUNT=2", head=f"X-WR-TIMEZONE:{tzid}"),
        ]:
            db.run("DELETE FROM events")
            assert load(db, file) == ["inserted"], name
            assert [time[-4:] for time in stored(db)] == [wanted.replace(":", "")] * 2, name
            assert as_column(db, db.value("SELECT timezone_name FROM events")) == wanted, name
    assert db.notices == []


def test_a_timezone_name_is_read_as_at_time_zone_reads_it(db):
    for name, wanted, _ in MEANINGS:
        assert as_column(db, name) == wanted, name


FLOATING = ics("DTSTART:20250701T090000", head="X-WR-TIMEZONE:Asia/Tokyo")
TAKE_A_ZONE = [
    "SELECT o AT TIME ZONE 'UTC' FROM recurring.occurrences('FREQ=DAILY;COUNT=1', '2025-07-01 09:00', %s) o",
    "SELECT recurring.next_occurrence('FREQ=DAILY', '2025-07-01 09:00', %s, '2025-01-01') AT TIME ZONE 'UTC'",
    f"SELECT starts_at FROM recurring.ical_occurrences('{FLOATING}', '2025-01-01', '2026-01-01', %s)",
    f"SELECT recurring.start_of(schedule) AT TIME ZONE 'UTC' FROM recurring.ical_events('{FLOATING}', %s)",
]


def test_an_argument_is_read_as_recurring_zone_reads_it(db):
    for name in ("UTC+3", "+05:30", "UTC+12", "PST", "JST-9"):
        for sql in [*TAKE_A_ZONE, f"SELECT recurring.import_ical('{FLOATING}', time_zone => %s)"]:
            error = db.error(sql, name)
            assert error.sqlstate == "22023" and name in error.message_primary, sql
    for name, wanted in [("CET", "07:00"), ("EST", "14:00"), ("UTC", "09:00"), ("Romance Standard Time", "07:00")]:
        assert [f"{db.value(sql, name):%H:%M}" for sql in TAKE_A_ZONE] == [wanted] * 4, name
        db.run("DELETE FROM events")
        load(db, FLOATING, time_zone=name)
        assert stored(db)[0][-4:] == wanted.replace(":", ""), name
        assert as_column(db, db.value("SELECT timezone_name FROM events")) == wanted, name


def test_event_rule_and_export_keep_the_meaning_of_a_column(db):
    sql = (
        "INSERT INTO events (starts_at, timezone_name, frequency, count) VALUES ('2025-01-31 22:30', %s, 'monthly', 12)"
    )
    for name, _, _ in MEANINGS:
        db.run("DELETE FROM events")
        db.run(sql, name)
        wanted = db.column("SELECT starts_at FROM recurring_events_for(NULL, NULL)")
        assert len(wanted) == 12, name
        lines = db.value("SELECT recurring.event_rule(e) FROM events e")
        assert db.column("SELECT recurring.occurrences(%s) AT TIME ZONE 'UTC'", lines) == wanted, lines
        assert "UTC+" not in lines
        assert "TZID=+" not in lines
        file = export(db)
        db.run("DELETE FROM events")
        assert load(db, file) == ["inserted"], name
        assert db.column("SELECT starts_at FROM recurring_events_for(NULL, NULL)") == wanted, name


def test_file_that_the_first_release_exported_keeps_its_sign(db):
    file = ics('DTSTART;TZID="Custom·UTC+3":20250701T090000', head=vtimezone("Custom·UTC+3", "-0300"))
    assert load(db, file) == ["inserted"]
    assert stored(db) == ["250701T1200"]


BRITISH_GMT = vtimezone("GMT", "+0000", "+0100")
DEFINITIONS = [
    # The definition wins where it disagrees at the start.
    (BRITISH_GMT, ["DTSTART;TZID=GMT:20250602T100000"], "250602T0900", "disagrees"),
    (vtimezone("CET", "+0100"), ["DTSTART;TZID=CET:20250602T100000"], "250602T0900", "disagrees"),
    (vtimezone("UTC", "+0400"), ["DTSTART;TZID=UTC:20250602T100000"], "250602T0600", "disagrees"),
    (
        vtimezone("Tokyo·Standard·Time", "+0800"),
        ["DTSTART;TZID=Tokyo·Standard·Time:20250602T100000"],
        "250602T0200",
        "disagrees",
    ),
    (f"X-WR-TIMEZONE:GMT {BRITISH_GMT}", ["DTSTART:20250602T100000"], "250602T0900", "disagrees"),
    # It has no say over a time in UTC, or over a name of the form Area/City.
    (
        vtimezone("UTC", "+0400"),
        ["DTSTART:20250602T100000Z", "UID:b DTSTART:20250603T100000"],
        "250602T1000 250603T1000",
        "",
    ),
    (vtimezone("asia/tokyo", "+0800"), ["DTSTART;TZID=asia/tokyo:20250602T100000"], "250602T0100", ""),
    (vtimezone("/x/Asia/Tokyo", "+0800"), ["DTSTART;TZID=/x/Asia/Tokyo:20250602T100000"], "250602T0100", ""),
    # The start decides for all times with its TZID.
    (
        BRITISH_GMT,
        [
            "DTSTART;TZID=GMT:20250202T100000 RRULE:FREQ=MONTHLY;INTERVAL=2;COUNT=4 EXDATE;TZID=GMT:20250402T100000"
            " RDATE;TZID=GMT:20250709T100000",
            "RECURRENCE-ID;TZID=GMT:20250602T100000 DTSTART;TZID=GMT:20251201T150000",
        ],
        "250202T1000 250709T1000 250802T1000 251201T1500",
        "",
    ),
    (
        BRITISH_GMT,
        [
            "DTSTART;TZID=GMT:20250602T100000 RRULE:FREQ=MONTHLY;INTERVAL=2;COUNT=4 EXDATE;TZID=GMT:20251002T100000",
            "RECURRENCE-ID;TZID=GMT:20250802T100000 DTSTART;TZID=GMT:20250105T150000",
        ],
        "250105T1500 250602T0900 251202T1000",
        "disagrees",
    ),
    (
        BRITISH_GMT,
        ["DTSTART;TZID=GMT:20250602T100000 DTEND;TZID=GMT:20250602T110000"],
        "250602T0900/250602T1000",
        "disagrees",
    ),
    # Another TZID is decided at its own time.
    (
        BRITISH_GMT,
        ["DTSTART:20250102T090000Z RRULE:FREQ=MONTHLY;INTERVAL=6;COUNT=2 EXDATE;TZID=GMT:20250702T100000"],
        "250102T0900",
        "disagrees",
    ),
    # An empty TZID is floating, unless the file defines it.
    (vtimezone("", "+0400"), ["DTSTART;TZID=:20250602T100000"], "250602T0600", ""),
    (vtimezone("", "+0400"), ["DTSTART:20250602T100000"], "250602T1000", ""),
    ("X-WR-TIMEZONE:Asia/Tokyo", ['DTSTART;TZID="":20250602T100000'], "250602T0100", ""),
    ("", ["DTSTART;TZID=Asia/Tokyo:20250602T100000 DTEND;TZID=:20250602T110000"], "250602T0100/250602T0200", ""),
    (vtimezone("Japan", "+9999"), ["DTSTART;TZID=Japan:20250602T100000"], "250602T0100", "cannot be read"),
]


@pytest.mark.parametrize(("head", "events", "occurrences", "warning"), DEFINITIONS)
def test_definition_wins_only_where_it_disagrees(db, head, events, occurrences, warning):
    file = ics(*events, head=head)
    report = "\n".join(load(db, file))
    assert warning in report if warning else ":" not in report
    assert stored(db) == direct(db, file) == occurrences.split()


def test_servers_zone_is_stored_where_the_definition_agrees(db):
    head = vtimezone("Romance·Standard·Time", "+0100")
    assert load(db, ics("DTSTART;TZID=Romance·Standard·Time:20250106T100000", head=head)) == ["inserted"]
    assert db.value("SELECT timezone_name FROM events") == "Europe/Paris"


def test_each_calendar_has_its_own_definitions(db):
    heads = [BRITISH_GMT, "", vtimezone("GMT", "+0200"), BRITISH_GMT]
    file = "".join(ics(f"UID:{n} DTSTART;TZID=GMT:2025060{n}T100000", head=head) for n, head in enumerate(heads, 1))
    assert direct(db, file) == ["250601T0900", "250602T1000", "250603T0800", "250604T0900"]


def test_definitions_that_differ_in_letter_case_are_told_apart(db):
    names = ["".join(c.upper() if n >> at & 1 else c for at, c in enumerate("site")) for n in range(12)]
    head = "".join(vtimezone(name, f"-{n:02}00") for n, name in enumerate(names))
    events = [f"UID:{name}{n} DTSTART;TZID={name}:20250601T000000" for n, name in enumerate(names)]
    assert direct(db, ics(*events, head=head)) == [f"250601T{n:02}00" for n in range(12)]


def test_posix_zones_of_one_call_are_limited(db):
    lines = "format('DTSTART;TZID=\"AAA1BBB,J%%s,J300/%%s\":20250101T000000', 1 + n %% 200, n / 200)"
    sql = f"SELECT count(recurring.span({lines})) FROM generate_series(1, %s::integer) n"
    assert db.value(sql, 500) == 500
    assert db.error(sql, 501).sqlstate == "54000"


def test_offset_with_a_colon_needs_no_quotes_as_a_tzid(db):
    for tzid, wanted in [("GMT+05:30", "0330"), ("-08:00", "1700"), ("UTC+2", "0700")]:
        line = f"DTSTART;TZID={tzid}:20250701T090000"
        assert db.value(JULY, line, None, None).replace(":", "") == wanted
        assert direct(db, ics(line)) == [f"250701T{wanted}"]


def test_midnight_in_utc_is_found_in_the_last_of_thousands_of_zones(db):
    others = "".join(vtimezone(f"Site{n}", f"-0{n % 9}{n % 59:02}") for n in range(3000))
    rule = "DTSTART;VALUE=DATE:20250602 RRULE:FREQ=DAILY;UNTIL=20250603T{}0000Z"
    events = [f"UID:{n} {rule.format(19)}" for n in range(1000)] + [f"UID:winter {rule.format(20)}"]
    days = direct(db, ics(*events, head=others + vtimezone("Last", "+0400", "+0500")))
    assert [days.count(day) for day in ("250602", "250603", "250604")] == [1001, 1001, 1000]


def test_without_an_argument_the_files_own_zone_counts(db):
    assert direct(db, FLOATING) == ["250701T0000"]
