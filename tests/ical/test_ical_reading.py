"""How a file gets through ical_occurrences and an import. The engine's tests say what it means."""

import pytest
from calendars import FILES, RANGE, TIMES, direct, export, ics, load, shown, stored

DAILY = "DTSTART:20250106T090000Z RRULE:FREQ=DAILY;COUNT=3"
SECOND = "RECURRENCE-ID:20250107T090000Z"
ONWARD = "RECURRENCE-ID;RANGE=THISANDFUTURE"
NOON = "20250701T120000"

# One file for each kind of row and report: its events, its occurrences, and a part of the report, which otherwise has
# no warning.
CASES = [
    (["DTSTART:20250106T090000Z RDATE;VALUE=PERIOD:20250101T100000Z/PT2H"], "250101T1000/250101T1200 250106T0900", ""),
    (["DTSTART:20250106T003000+01:00 RRULE:FREQ=WEEKLY;BYDAY=MO;COUNT=2"], "250105T2330 250112T2330", "is read as"),
    ([f"DTSTART;TZID=UTC+03:{NOON}"], "250701T0900", ""),
    ([DAILY, f"{SECOND} DTSTART:20250110"], "250106T0900 250108T0900 250110", ""),
    ([DAILY, f"{SECOND} STATUS:CANCELLED"], "250106T0900 250108T0900", ""),
    ([f"{SECOND} DTSTART:20250110T100000Z"], "250110T1000", ""),
    (
        [
            "DTSTART:20250106 RRULE:FREQ=WEEKLY;BYDAY=MO,TH;COUNT=6 EXDATE:20250116",
            f"{ONWARD}:20250109 DTSTART:20250110",
            "RECURRENCE-ID:20250120 DTSTART:20250201",
        ],
        "250106 250110 250114 250124 250201",
        "",
    ),
    (["UID:b SUMMARY:x", "DTSTART:20250106"], "250106", "skipped: line 3: the event has no DTSTART"),
    (["UID: DTSTART:20250106"], "250106", "has no UID"),
]


def check(db, file, occurrences, warning):
    report = "\n".join(load(db, file))
    assert warning in report if warning else ":" not in report
    assert stored(db) == direct(db, file) == direct(db, export(db)) == occurrences.split()
    again = load(db, file)
    assert not [action for action in again if action.startswith(("inserted", "updated"))]
    assert [action.partition(":")[2] for action in again] == [line.partition(":")[2] for line in report.split("\n")]


@pytest.mark.parametrize(("events", "occurrences", "warning"), CASES)
def test_stored_rows_and_their_export_have_the_occurrences_of_the_file(db, events, occurrences, warning):
    check(db, ics(*events), occurrences, warning)


TEAM = "250317T0800/250317T0900 250331T0700/250331T0800 250408T0900/250408T0930 250418/250421"


@pytest.mark.parametrize(
    ("name", "occurrences", "warning"),
    [
        ("team", TEAM, ""),
        ("midnight_in_utc", "250603 250611 250617", ""),
        ("own_zone", "250504T0945 250511T0845", ""),
        ("irregular_zone", "250504T0900 250511T0900", "the nearest is"),
    ],
)
def test_a_saved_file_has_its_occurrences_in_the_servers_zones(db, name, occurrences, warning):
    check(db, (FILES / f"{name}.ics").read_bytes(), occurrences, warning)


def test_floating_times_take_the_argument_or_else_the_calendars_zone(db):
    for head, zone, wanted in [
        ("X-WR-TIMEZONE:Asia/Tokyo", None, "250701T0300"),
        ("X-WR-TIMEZONE:Asia/Tokyo", "America/Chicago", "250701T1700"),
        ("", "America/Chicago", "250701T1700"),
    ]:
        file = ics(f"DTSTART:{NOON}", head=head)
        load(db, file, time_zone=zone)
        read = shown(db.rows(f"SELECT {TIMES} FROM recurring.ical_occurrences(%s, {RANGE}, %s)", file, zone))
        assert stored(db) == read == [wanted]
    assert "Mars" in db.error("SELECT recurring.import_ical(%s, time_zone => 'Mars')", file).message_primary


def test_a_file_is_read_alike_as_text_and_as_bytes(db):
    text = (FILES / "team.ics").read_bytes().decode()
    variants = [text, "\ufeff" + text, text.encode(), text.encode("utf-16")]
    titles = ["café, 5 € – a title that is long enough for the program that wrote it to fold it", "congé", "später"]
    db.run("ALTER TABLE events ADD title text")
    for variant in variants:
        db.run("DELETE FROM events")
        assert load(db, variant) == ["inserted"] * 3
        assert stored(db) == direct(db, variant) == TEAM.split()
        assert db.column("SELECT title FROM events ORDER BY 1") == titles
        assert db.column("SELECT timezone_name FROM events WHERE ical_uid = '1'") == ["Europe/Berlin"] * 2


def test_encoded_text_is_stored_decoded(db):
    db.run("ALTER TABLE events ADD title text")
    assert load(db, ics("SUMMARY;ENCODING=QUOTED-PRINTABLE:Caf=C3=A9=0D=0Anoir DTSTART:20250106")) == ["inserted"]
    assert db.rows("SELECT title, ical_properties - 'import' FROM events") == [("Café\nnoir", {"columns": ["title"]})]


def test_a_refused_file_has_a_sqlstate_and_a_hint_and_stores_nothing(db):
    whole = ics("DTSTART:20250106", "UID:b DTSTART:20250107")
    for file, code, message in [
        ("", "22", "line 1: the file is empty"),
        (b"PK\x03\x04\x00\xff", "22", "line 1: the file is not iCalendar"),
        (whole[: whole.index("UID:b")], "22", "line 7: the file is cut short: VEVENT from line 7"),
        (ics("DTSTART:20250106" + " BEGIN:X" * 31), "54", "line 36: components are nested more than 32"),
    ]:
        for call in ("import_ical(%s)", f"ical_occurrences(%s, {RANGE})"):
            error = db.error(f"SELECT * FROM recurring.{call}", file)
            assert error.sqlstate[:2] == code and error.message_primary.startswith(message) and error.message_hint
    assert "256 MB" in db.error("SELECT recurring.import_ical(repeat(repeat('x', 1024), 262145))").message_primary
    assert stored(db) == []


def test_what_is_left_out_is_reported(db):
    file = ics("UID:b DTSTART:soon", "DTSTART:20250106", head="BEGIN:VTODO UID:t END:VTODO")
    assert "skipped: line 3: VTODO is not an event" in load(db, file)
    assert direct(db, file) == ["250106"] and db.said("line 6 is left out: invalid DTSTART")


def test_ical_occurrences_needs_no_tables(db):
    db.run("DROP TABLE events CASCADE; SET default_transaction_read_only = on")
    assert direct(db, ics(DAILY)) == ["250106T0900", "250107T0900", "250108T0900"]
    assert direct(db, None) == []


def test_bytes_in_another_encoding_are_refused_until_the_caller_names_it(db):
    file = ics("DTSTART:20270301 SUMMARY:Встреча").encode("cp1251")
    error = db.error("SELECT recurring.import_ical(%s)", file)
    assert error.sqlstate == "22P02" and "UTF-8" in error.message_primary and "convert_from" in error.message_hint
    assert db.value("SELECT summary FROM recurring.ical_events(convert_from(%s, 'WIN1251'))", file) == "Встреча"
