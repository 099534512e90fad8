"""What a file means, to ical_occurrences and to an import alike."""

import pytest
from calendars import FILES, RANGE, TIMES, direct, export, ics, load, shown, stored

DAILY = "DTSTART:20250106T090000Z RRULE:FREQ=DAILY;COUNT=3"
SECOND = "RECURRENCE-ID:20250107T090000Z"
ONWARD = "RECURRENCE-ID;RANGE=THISANDFUTURE"
NOON = "20250701T120000"

# The events of a file, its occurrences, and a part of the report, which otherwise has no warning.
CASES = [
    (["DTSTART;VALUE=DATE:20250106 DTEND;VALUE=DATE:20250108"], "250106/250107", ""),
    (["DTSTART:20250106 DURATION:P1W"], "250106/250112", ""),
    (["DTSTART:20250106 DTEND:20250106"], "250106/250106", ""),
    (["DTSTART;TZID=Asia/Tokyo;VALUE=DATE:20250106"], "250106", ""),
    (["DTSTART;TZID=Europe/Paris:20250329T120000 DURATION:P1DT1H"], "250329T1100/250330T1100", ""),
    ([f"DTSTART;TZID=Europe/Paris:{NOON} DTEND;TZID=America/New_York:{NOON}"], "250701T1000/250701T1600", ""),
    (["DTSTART:20250106T090000Z DTEND:20250106T080000Z"], "250106T0900", "ends before it starts"),
    (["DTSTART:20250106T090000Z RRULE:FREQ=WEEKLY;BYDAY=TU,·WE;COUNT=2"], "250106T0900 250107T0900", ""),
    ([f"{DAILY};UNTIL=20250107T090000Z"], "250106T0900 250107T0900", "both COUNT and UNTIL"),
    ([f"{DAILY};UNTIL=20260101"], "250106T0900 250107T0900 250108T0900", "both COUNT and UNTIL"),
    (["DTSTART:20250106 RRULE:FREQ=DAILY;UNTIL=20240101"], "250106", ""),
    ([f"{DAILY} EXDATE;VALUE=DATE:20250107 EXDATE: EXDATE;TZID=Asia/Tokyo:20250108T180000"], "250106T0900", ""),
    ([f"{DAILY} EXRULE:FREQ=WEEKLY;BYDAY=MO,WE"], "250107T0900", ""),
    (
        ["DTSTART:20250106T090000Z RDATE;VALUE=PERIOD:20250107T100000Z/PT2H,20250101T100000Z/20250101T101500Z"],
        "250101T1000/250101T1015 250106T0900 250107T1000/250107T1200",
        "",
    ),
    (["DTSTART;TZID=America/New_York:20250309T023000 RRULE:FREQ=DAILY;COUNT=2"], "250309T0730 250310T0630", ""),
    # Slips with one sensible meaning.
    (["DTSTART:20250106T090000Z DURATION:PT1D"], "250106T0900/250107T0900", 'DURATION "PT1D" is read as "P1D"'),
    (["DTSTART:20250106T090000Z DURATION:P1H"], "250106T0900/250106T1000", "is read as"),
    (["DTSTART:20250106T090000Z DURATION:PT1.5H"], "250106T0900/250106T1030", "is read as"),
    (["DTSTART:20250106T090000Z DURATION:P0Y0M0DT1H"], "250106T0900/250106T1000", "is read as"),
    (["DTSTART:20250106T090000Z DURATION:P3M"], "", 'invalid DURATION "P3M"'),
    (["DTSTART:20250106T0900Z"], "250106T0900", "is read as"),
    (["DTSTART:20250106T240000Z"], "250107T0000", "is read as"),
    (["DTSTART:20250106T003000+01:00 RRULE:FREQ=WEEKLY;BYDAY=MO;COUNT=2"], "250105T2330 250112T2330", "is read as"),
    (["DTSTART;VALUE=DATE:20250106T090000Z"], "250106T0900", "is read as a time"),
    (["DTSTART:20250106 RRULE:FREQ=WEEKLY;BYDAY=0MO;COUNT=2"], "250106 250113", "is read as"),
    (["DTSTART:20250106 RRULE:FREQ=WEEKLY;BYDAY=1MO,TUE;COUNT=2"], "250106 250107", "is read as"),
    (["DTSTART:20250106 RRULE:FREQ=DAILY;INTERVAL=0;BYMONTH=0;UNTIL=;COUNT=2"], "250106 250107", "is read as"),
    (["DTSTART:20250106 RRULE:FREQ=DAILY;COUNT=0;UNTIL=20250107"], "250106 250107", "is read as"),
    ([r"DTSTART:20250106 RRULE:RRULE:FREQ=DAILY\;COUNT=2"], "250106 250107", "is read as"),
    (["DTSTART:20250106 RRULE:FREQ=DAILY;COUNT=2;COUNT=3"], "", 'gives "COUNT" twice'),
    (["DTSTART:20250106 DTSTART:20250107"], "250106", "has DTSTART twice"),
    ([f"{DAILY} EXDATE:soon,20250107T090000Z"], "250106T0900 250108T0900", 'invalid EXDATE "soon" is ignored'),
    # Vendors' properties for a recurrence.
    (["DTSTART:20250106 X-MICROSOFT-RRULE:FREQ=DAILY;COUNT=3 X-MICROSOFT-EXDATE:20250107"], "250106 250108", ""),
    (["DTSTART:20250106 X-MICROSOFT-RRULE:FREQ=YEARLY X-MICROSOFT-CALSCALE:Hebrew"], "", 'calendar "Hebrew"'),
    (["DTSTART:20250106 X-VENDOR-RRULE:FREQ=DAILY"], "250106", "X-VENDOR-RRULE may say when the event repeats"),
    (["DTSTART:20250106 X-REPEAT:FREQ=DAILY"], "250106", "X-REPEAT may say when the event repeats"),
    # Zones.
    ([f"DTSTART:{NOON}"], "250701T1200", ""),
    ([f"DTSTART;TZID=/example.org/2005_1/America/Chicago:{NOON}"], "250701T1700", ""),
    ([f"DTSTART;TZID=Tokyo·Standard·Time:{NOON}"], "250701T0300", ""),
    ([f'DTSTART;TZID="(UTC-05:00)·Eastern·Time·(US·&·Canada)":{NOON}'], "250701T1600", ""),
    ([f'DTSTART;TZID="Central·Time·(US·and·Canada)":{NOON}'], "250701T1700", ""),
    ([f"DTSTART;TZID=(UTC+01:00)·Amsterdam,·Berlin:{NOON}"], "250701T1000", ""),
    ([f"DTSTART;TZID=UTC+03:{NOON}"], "250701T0900", ""),
    # Replaced occurrences and versions.
    ([f"{SECOND} DTSTART:20250110T100000Z", DAILY], "250106T0900 250108T0900 250110T1000", ""),
    ([DAILY, f"{SECOND} DTSTART:20250110"], "250106T0900 250108T0900 250110", ""),
    ([DAILY, f"{SECOND} STATUS:CANCELLED"], "250106T0900 250108T0900", ""),
    ([f"{DAILY} EXDATE:20250107T090000Z", f"{SECOND} DTSTART:20250110"], "250106T0900 250108T0900", "has an EXDATE"),
    (["DTSTART:20250106T090000Z", "RECURRENCE-ID:20250106T090000Z DTSTART:20250110"], "250110", ""),
    ([f"{SECOND} DTSTART:20250110T100000Z"], "250110T1000", ""),
    ([f"{DAILY} STATUS:CANCELLED", f"{SECOND} DTSTART:20250110"], "", "is cancelled"),
    (["DTSTART:20250102 SEQUENCE:10", "DTSTART:20250101 SEQUENCE:9"], "250102", "is a later version"),
    (
        [DAILY, f"{SECOND} DTSTART:20250111 SEQUENCE:2", f"{SECOND} DTSTART:20250110 SEQUENCE:1"],
        "250106T0900 250108T0900 250111",
        "is a later version",
    ),
    (
        [DAILY, f"{ONWARD}:20250107T090000Z DTSTART:20250107T110000Z DURATION:PT1H"],
        "250106T0900 250107T1100/250107T1200 250108T1100/250108T1200",
        "",
    ),
    (
        [DAILY, f"{ONWARD}:20250106T090000Z DTSTART:20250106T110000Z SEQUENCE:1"],
        "250106T1100 250107T1100 250108T1100",
        "",
    ),
    ([DAILY, f"{ONWARD}:20250107T090000Z STATUS:CANCELLED"], "250106T0900", ""),
    (
        [
            "DTSTART:20250106 RRULE:FREQ=WEEKLY;BYDAY=MO,TH;COUNT=6 EXDATE:20250116",
            f"{ONWARD}:20250109 DTSTART:20250110",
            "RECURRENCE-ID:20250120 DTSTART:20250201",
        ],
        "250106 250110 250114 250124 250201",
        "",
    ),
    (
        ["DTSTART:20250131 RRULE:FREQ=MONTHLY;BYMONTHDAY=-1;COUNT=4", f"{ONWARD}:20250228 DTSTART:20250302"],
        "250131 250302 250402 250502",
        "",
    ),
    ([f"{ONWARD}:20250107 DTSTART:20250110"], "250110", "applies to this occurrence alone"),
    # One unusable event among others.
    (["UID:b SUMMARY:x", "DTSTART:20250106"], "250106", "skipped: line 3: the event has no DTSTART"),
    (["UID:b DTSTART:20250230", "DTSTART:20250106"], "250106", 'line 3: invalid DTSTART "20250230" on line 5'),
    (["UID:b DTSTART:20250101 RRULE:FREQ=OFTEN", "DTSTART:20250106"], "250106", "OFTEN"),
    ([f"UID:b DTSTART;TZID=Mars/Base:{NOON}", "DTSTART:20250106"], "250106", '"Mars/Base" is not known'),
    (["UID:b DTSTART:20250101 BEGIN:VEVENT UID:a DTSTART:20250106"], "250106", "has no END:VEVENT"),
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
def test_meaning(db, events, occurrences, warning):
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
def test_files(db, name, occurrences, warning):
    check(db, (FILES / f"{name}.ics").read_bytes(), occurrences, warning)


def test_floating_times(db):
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


def test_every_way_to_save_a_file(db):
    text = (FILES / "team.ics").read_bytes().decode()
    variants = [
        *(text.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        *(text.replace("\r\n", end) for end in ("\n", "\r", "\r\r\n", "\r\n\r\n")),
        *["\ufeff" + text, text.lower(), text.strip(), "\n\n" + text + "\n\n", text.replace("\r\n ", "\r\n\t")],
        text.encode().replace("€".encode(), b"\xe2\r\n \x82\xac"),
        text.replace("BEGIN:VEVENT\r\nUID:2", "END:VCALENDAR\r\n\ufeffBEGIN:VCALENDAR\r\nBEGIN:VEVENT\r\nUID:2"),
    ]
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
    for line, wanted in [
        ("SUMMARY;ENCODING=QUOTED-PRINTABLE:Caf=C3=A9=0D=0Anoir", "Café\nnoir"),
        ("SUMMARY;ENCODING=QUOTED-PRINTABLE:Caf=E9·= noir·=3D·1", "Café noir = 1"),
        ("SUMMARY;CHARSET=windows-1251;QUOTED-PRINTABLE:=C4=E0", "Да"),
        ("SUMMARY;ENCODING=quoted-printable:100=·sure=", "100= sure"),
        ("SUMMARY;ENCODING=BASE64:Q2Fmw6k=", "Café"),
    ]:
        assert load(db, ics(f"{line} DTSTART:20250106")) == ["inserted"]
        assert db.rows("DELETE FROM events RETURNING title, ical_properties") == [(wanted, {"columns": ["title"]})]


def test_a_line_in_two_encodings(db):
    for title, wanted in [("é € ".encode() + b"\xe9", "é € é"), ("„Spaß“".encode("cp1252"), "„Spaß“")]:
        file = ics("DTSTART:20250106 SUMMARY:*").encode().replace(b"*", title)
        assert db.value(f"SELECT summary FROM recurring.ical_occurrences(%s, {RANGE})", file) == wanted


def test_refused_files(db):
    whole = ics("DTSTART:20250106", "UID:b DTSTART:20250107")
    for file, code, message in [
        ("", "22", "line 1: the file is empty"),
        ("\n<!DOCTYPE html>\n<html>", "22", "line 2: the file is not iCalendar"),
        (b"PK\x03\x04\x00\xff", "22", "line 1: the file is not iCalendar"),
        (b"\x1f\x8b\x08\x00\x00", "22", "line 1: the file is not iCalendar"),
        ("BEGIN:VCARD\nEND:VCARD", "22", "line 1: the file is not iCalendar"),
        (whole[: whole.index("UID:b")], "22", "line 7: the file is cut short: VEVENT from line 7"),
        (whole + "BEGIN:VCAL", "22", "line 12: the file is cut short"),
        (ics("DTSTART:20250106" + " BEGIN:X" * 31), "54", "line 36: components are nested more than 32"),
    ]:
        for call in ("import_ical(%s)", f"ical_occurrences(%s, {RANGE})"):
            error = db.error(f"SELECT * FROM recurring.{call}", file)
            assert error.sqlstate[:2] == code and error.message_primary.startswith(message) and error.message_hint
    for length in range(len(whole.strip())):
        assert db.error("SELECT * FROM recurring.import_ical(%s)", whole[:length]).sqlstate[:2] == "22"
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
