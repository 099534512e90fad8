"""What is stored in ical_properties or in a column is exported as it is, mended, or left out with a warning."""

import json
import random
from datetime import datetime

import pytest
from calendars import export, ics, load, stored, unfolded
from readers import READERS, assert_strict
from schemas import warnings

SCHEDULE_LINES = ("UID:1@", "DTSTAMP:", "DTSTART:")
ALARM = "BEGIN:VALARM ACTION:AUDIO {} END:VALARM"


def exported_lines(db, columns=None):
    """The lines of the one event, apart from those that every event has."""
    db.notices.clear()
    file = db.value("SELECT recurring.export_ical('{1}'::int[], %s)", columns) if columns else export(db)
    assert_strict(file)
    lines = unfolded(file)
    lines = lines[lines.index("BEGIN:VEVENT") + 1 : lines.index("END:VEVENT")]
    return sorted(line for line in lines if not line.startswith(SCHEDULE_LINES))


def after_import(db, lines):
    db.run("TRUNCATE events RESTART IDENTITY CASCADE")
    load(db, ics(f"UID:1@example.com DTSTART:20250106T090000Z {lines}"))
    return exported_lines(db)


def after_typing(db, properties):
    db.run("TRUNCATE events RESTART IDENTITY CASCADE")
    text = properties if isinstance(properties, str) else json.dumps(properties)
    db.run("INSERT INTO events (starts_at, ical_properties) VALUES ('2025-01-06 09:00', %s)", text)
    return exported_lines(db)


def lines_of(text):
    return sorted(line.replace("·", " ") for line in text.split())


def with_parameters(value, **parameters):
    return {"value": value, "params": parameters}


VALID = [
    ALARM.format("TRIGGER:-P0DT0H10M0S REPEAT:2 DURATION:PT5M ACKNOWLEDGED:20250106T085000Z UID:a\\,b"),
    ALARM.format("TRIGGER;VALUE=DATE-TIME:20250106T080000Z ATTACH;FMTTYPE=audio/basic:ftp://example.com/a.aud"),
    ALARM.format("TRIGGER:+P1W PROXIMITY:ARRIVE BEGIN:VLOCATION UID:l URL:geo:40.4,-79.9;u=10 END:VLOCATION"),
    "BEGIN:VALARM ACTION:NONE TRIGGER;VALUE=DATE-TIME:19760401T005545Z END:VALARM",
    "BEGIN:VALARM ACTION:EMAIL TRIGGER:-PT1H SUMMARY:a DESCRIPTION:b ATTENDEE:mailto:a@example.com END:VALARM",
    "BEGIN:PARTICIPANT UID:p PARTICIPANT-TYPE:SPEAKER BEGIN:VRESOURCE UID:r NAME:Beamer END:VRESOURCE END:PARTICIPANT",
    "ATTACH;ENCODING=BASE64;VALUE=BINARY:aGk= ATTACH:https://[::1]:80/a%20b?c=d#e GEO:-90;+180.000",
    "CONFERENCE;FEATURE=PHONE,MODERATOR;VALUE=URI:tel:+1-555-0100,,1 IMAGE;VALUE=URI:https://example.com/a.png",
    "ORGANIZER;CN=^'Jo^'^nDoe^^:mailto:jo@example.com",
    "REQUEST-STATUS:3.1;Invalid·value;DTSTART:96\\,1 RELATED-TO;RELTYPE=SIBLING:a\\;b COLOR:teal COMMENT:a COMMENT:b",
    "X-A;VALUE=BOOLEAN:TRUE X-B;VALUE=TIME:083000Z X-C;VALUE=UTC-OFFSET:-0330 X-D;VALUE=PERIOD:20250101T000000Z/PT1H",
    "X-A;VALUE=RECUR:FREQ=WEEKLY;BYDAY=MO;INTERVAL=2 X-B;VALUE=X-OWN:a;b X-C:a;b,c X-D;VALUE=FLOAT:-1.50 OTHER:1",
    "X-MICROSOFT-CDO-ALLDAYEVENT:FALSE X-APPLE-STRUCTURED-LOCATION;VALUE=URI;X-TITLE=Home:geo:1.5,2.5",
]


def test_valid_properties_are_exported_as_they_were_imported(db):
    for lines in VALID:
        assert after_import(db, lines) == lines_of(lines)
        assert warnings(db) == [], lines


MENDED = [
    (ALARM.format("TRIGGER:-PT2D"), ALARM.format("TRIGGER:-P2D")),
    (ALARM.format("TRIGGER:-p1w1d2h"), ALARM.format("TRIGGER:-P8DT2H")),
    (ALARM.format("TRIGGER:PT1H30S"), ALARM.format("TRIGGER:PT1H0M30S")),
    (ALARM.format("TRIGGER;VALUE=DATE-TIME:-PT5M"), ALARM.format("TRIGGER:-PT5M")),
    (
        ALARM.format("TRIGGER;RELATED=END;TZID=Asia/Tokyo:20250106T170000"),
        ALARM.format("TRIGGER;VALUE=DATE-TIME:20250106T080000Z"),
    ),
    (
        "BEGIN:VALARM ACTION:display TRIGGER:PT0S END:VALARM",
        "BEGIN:VALARM ACTION:DISPLAY TRIGGER:PT0S DESCRIPTION:Reminder END:VALARM",
    ),
    (
        "CREATED:2024-05-01T10:00:00 LAST-MODIFIED;VALUE=DATE:20240502",
        "CREATED:20240501T100000Z LAST-MODIFIED:20240502T000000Z",
    ),
    ("GEO:52.5\\;13.4 CLASS:private TRANSP:·opaque", "GEO:52.5;13.4 CLASS:PRIVATE TRANSP:OPAQUE"),
    ("GEO:52.5,1.34e1", "GEO:52.5;13.4"),
    ("URL:https://example.com/ä·b\\,c%", "URL:https://example.com/%C3%A4%20b,c%25"),
    ("ATTENDEE;CN=Doe,·Jane;RSVP=true:j@example.com", 'ATTENDEE;CN="Doe,·Jane";RSVP=TRUE:mailto:j@example.com'),
    ("CATEGORIES:a;b,c\\d SUMMARY;VALUE=DATE;LANGUAGE=en_GB:x", "CATEGORIES:a\\;b,c\\\\d SUMMARY;LANGUAGE=en-GB:x"),
    ("ATTACH;ENCODING=BASE64:aGk", "ATTACH;ENCODING=BASE64;VALUE=BINARY:aGk="),
    ("CONFERENCE:https://example.com/1", "CONFERENCE;VALUE=URI:https://example.com/1"),
    ("X-A;VALUE=DATE:20250101,2025-01-02", "X-A;VALUE=DATE:20250101 X-A;VALUE=DATE:20250102"),
    (
        "X-A;VALUE=UTC-OFFSET:-00:00 X-B;TZID=Asia/Tokyo:20250101T000000Z",
        "X-A;VALUE=UTC-OFFSET:+0000 X-B:20250101T000000Z",
    ),
]


def test_a_slip_with_one_meaning_is_mended(db):
    for lines, mended in MENDED:
        assert after_import(db, lines) == lines_of(mended)
        assert warnings(db) == [], lines


LEFT_OUT = [
    (
        ALARM.format("TRIGGER:-P15M"),
        "",
        '"TRIGGER" in ical_properties is left out of the export: invalid value "-P15M"',
    ),
    (ALARM.format("X-A:1"), "", '"VALARM" in ical_properties is left out of the export: it needs a valid TRIGGER'),
    ("BEGIN:VALARM ACTION:EMAIL TRIGGER:PT0S END:VALARM", "", "it needs a valid ATTENDEE"),
    (ALARM.format("TRIGGER:PT0S REPEAT:2"), ALARM.format("TRIGGER:PT0S"), "it needs a valid DURATION"),
    (ALARM.format("TRIGGER:PT0S REPEAT:x DURATION:PT5M"), ALARM.format("TRIGGER:PT0S"), "it needs a valid REPEAT"),
    (ALARM.format("TRIGGER:PT0S TRIGGER:PT1S"), ALARM.format("TRIGGER:PT0S"), "it may occur only once"),
    (ALARM.format("TRIGGER:PT0S ATTACH:a:1 ATTACH:a:2"), ALARM.format("TRIGGER:PT0S ATTACH:a:1"), "only once"),
    (ALARM.format("TRIGGER:PT0S DTSTART:x"), ALARM.format("TRIGGER:PT0S"), "it does not belong in a VALARM"),
    ("BEGIN:VLOCATION NAME:a END:VLOCATION", "", "it needs a valid UID"),
    ("BEGIN:X-BOX A:1 END:X-BOX", "", '"X-BOX" in ical_properties is left out of the export: it does not belong'),
    ("SUMMARY:a SUMMARY:b", "SUMMARY:a", '"SUMMARY" in ical_properties is left out'),
    ("PRIORITY:10 PRIORITY:9", "PRIORITY:9", 'invalid value "10"'),
    ("ATTENDEE;RSVP=maybe:mailto:a@example.com", "ATTENDEE:mailto:a@example.com", 'parameter "RSVP" of "ATTENDEE"'),
    ("X-A;TZID=Mars/Olympus:20250101T090000", "", 'time zone "Mars/Olympus" is not known'),
    *[
        (line, "", f'event 1: "{line.replace(";", ":").split(":")[0]}" in ical_properties is left out')
        for line in """SEQUENCE:-1 SEQUENCE:2147483648 GEO:91;0 GEO:1,5 GEO:nan;0 URL:example.com URL: ORGANIZER:Jane
            CREATED:20250230T000000Z STATUS:COMPLETED TRANSP:1 CLASS:a:b REQUEST-STATUS:fine DUE:20250101T000000Z
            TRIGGER:PT0S METHOD:REQUEST PERCENT-COMPLETE:5 ATTACH;VALUE=BINARY:??? X-A;VALUE=INTEGER:1.5
            X-A;VALUE=BOOLEAN:1 X-A;VALUE=DATE-TIME:soon X-A;VALUE=DURATION:P1Y X-A;VALUE=RECUR:FREQ=OFTEN
            X-A;VALUE=PERIOD:20250102T000000Z/20250101T000000Z X-A;VALUE=TIME:250000 X-A;VALUE=UTC-OFFSET:+2500
            X-MICROSOFT-CDO-ALLDAYEVENT:TRUE""".split()  # noqa: SIM905
    ],
]


def test_what_cannot_be_mended_is_left_out_with_a_warning(db):
    for lines, kept, warning in LEFT_OUT:
        assert after_import(db, lines) == lines_of(kept)
        assert db.said(warning), (lines, db.notices)


def test_an_export_leaves_the_stored_properties_as_they_are(db):
    after_import(db, ALARM.format("TRIGGER:-PT2D"))
    assert db.value("SELECT ical_properties #>> '{components,0,properties,TRIGGER}' FROM events") == "-PT2D"


def test_a_vendors_own_rule_cannot_contradict_the_schedule(db):
    rivals = {"X-MICROSOFT-RRULE": "FREQ=YEARLY", "X-MICROSOFT-EXDATE": "20250106", "X-MICROSOFT-CALSCALE": "Hebrew"}
    assert after_typing(db, rivals) == []
    assert len(warnings(db)) == 3 and db.said("the row's own columns say whether and when the event occurs")


def test_quoted_printable_text_that_version_0_1_0_stored_is_decoded(db):
    encoded = {"ENCODING": "QUOTED-PRINTABLE", "CHARSET": "ISO-8859-1"}
    assert after_typing(db, {"LOCATION": with_parameters("K=F6ln,=0D=0ADom", **encoded)}) == ["LOCATION:Köln\\,\\nDom"]
    db.run("ALTER TABLE events ADD title text")
    after_typing(db, {"SUMMARY": {"params": encoded}, "columns": ["title"]})
    for title, line in [("Gr=FC=DFe", "SUMMARY:Grüße"), ("typed over: a = b", "SUMMARY:typed over: a = b")]:
        db.run("UPDATE events SET title = %s", title)
        assert exported_lines(db) == [line]


def test_quotes_and_line_breaks_in_a_parameter_get_carets(db):
    typed = {"ATTENDEE": with_parameters("mailto:a@example.com", CN='"A"\nB^"')}
    assert after_typing(db, typed) == ["ATTENDEE;CN=^'A^'^nB^^^':mailto:a@example.com"]


def test_the_tzid_of_a_property_gets_its_vtimezone(db):
    typed = {"X-A": with_parameters("20250101T090000", TZID="asia/tokyo", VALUE="DATE-TIME")}
    assert after_typing(db, typed) == ["X-A;TZID=Asia/Tokyo;VALUE=DATE-TIME:20250101T090000"]
    assert "TZID:Asia/Tokyo" in unfolded(export(db))


def test_json_of_any_depth_and_with_any_number_is_exported(db):
    text = '{"X-A": ' + "[" * 1000 + "]" * 1000 + ', "PRIORITY": 1e400, "SEQUENCE": 3}'
    assert after_typing(db, text) == ["SEQUENCE:3"]
    assert db.said('"X-A" in ical_properties is left out') and db.said('"PRIORITY" in ical_properties is left out')


def test_columns_are_checked_as_properties_are(db):
    db.run("ALTER TABLE events ADD status text, ADD url text, ADD attendee text[], ADD geo text, ADD x_note text")
    db.run("""INSERT INTO events (starts_at, status, url, attendee, geo, x_note, ical_properties)
        VALUES ('2025-01-06', 'draft', 'https://example.com/a b', '{a@example.com,b@example.com}', 'inf;0', 'a,b',
                '{"url": "https://example.com/other"}')""")
    assert exported_lines(db, ["attendee", "geo", "x_note"]) == lines_of(
        "URL:https://example.com/a%20b ATTENDEE:mailto:a@example.com ATTENDEE:mailto:b@example.com X-NOTE:a\\,b"
    )
    assert db.said('event 1: "STATUS" from column "status" is left out of the export: invalid value "draft"')
    assert db.said('"GEO" from column "geo"') and db.said("it may occur only once")


def test_uids_that_readers_would_take_for_the_same_are_made_to_differ(db):
    uids = ["a", "3-a", "a\x07", " a ", "\x01", " "]
    db.run("INSERT INTO events (starts_on, ical_uid) SELECT '2025-01-01', unnest(%s::text[])", uids)
    written = [line[4:] for line in unfolded(export(db)) if line.startswith("UID:")]
    assert written == ["a", "3-a", "3-3-a", "4-a", "5-", "6@public.recurring-events"]


NAMES = """ACKNOWLEDGED ACTION ATTACH ATTENDEE CATEGORIES CLASS COLOR COMMENT COMPLETED CONCEPT CONFERENCE CREATED
    DESCRIPTION DTEND DTSTAMP DTSTART DUE DURATION END EXDATE FREEBUSY GEO IMAGE LAST-MODIFIED LINK LOCATION N NAME
    ORGANIZER PRIORITY RDATE RECURRENCE-ID REFRESH-INTERVAL RELATED-TO REPEAT REQUEST-STATUS RESOURCES RRULE RSVP
    SEQUENCE STATUS STRUCTURED-DATA STYLED-DESCRIPTION SUMMARY TRANSP TRIGGER TZID TZOFFSETTO UID URL X-A X-A X-B X-B
    X-C X-C x_d summary OTHER constructor __proto__"""
PARAMETERS = (
    "ALTREP CHARSET CN ENCODING FMTTYPE LANGUAGE MEMBER RANGE RELATED ROLE RSVP SENT-BY TZID TZID X-P X-Q value"
)
TYPES = """BINARY BOOLEAN CAL-ADDRESS DATE DATE-TIME DURATION FLOAT INTEGER PERIOD RECUR TEXT TIME URI UTC-OFFSET UID
    GEO N X-OWN"""
WORDS = r"""20250106 20250106T090000 20250106T090000Z 00000000T000000Z 00010101T000000 99991231T235960Z 090000 +0100
    -0000 PT5M -PT2D P P1W P99999999999D 20250106T090000Z/PT1H 20250106T090000/20250107T090000 FREQ=DAILY
    FREQ=YEARLY;BYDAY=53MO ;UNTIL=20250101 0 1 -1 1.5 1e9 1.5;2.5 2.0;Fine TRUE mailto:a@example.com a@example.com
    https://example.com/ aGk= =C3=A4 =0A BASE64 QUOTED-PRINTABLE UTF-16 Europe/Berlin UTC+3 START DISPLAY EMAIL
    CANCELLED text/html \ \n \, , ; : " ^ ^' = / % é 😀"""
COLUMNS = ["summary", "url", "geo", "attendee", "categories", "created", "dtstamp", "priority", "x_a", "ical_uid"]


def junk_text(rng):
    words = [*WORDS.split(), "", " ", "\t", "\n", "\r", "\x07", "\x85", "\u2028", "\ufeff"]
    return "".join(rng.choices(words, k=rng.choice([1, 1, 1, 1, 2, 2, 3, 5])))


def junk_value(rng):
    if rng.random() < 0.9:
        return junk_text(rng)
    return rng.choice([None, True, 7, -2.5, [], {}, [[]], [junk_text(rng), junk_text(rng)], {"value": {}}])


def junk_entry(rng):
    parameters = {rng.choice([*PARAMETERS.split(), junk_text(rng)]): junk_value(rng) for _ in range(rng.randrange(3))}
    if rng.random() < 0.6:
        parameters["VALUE"] = rng.choice(TYPES.split())
    return {"value": junk_value(rng), "params": parameters} if rng.random() < 0.7 else junk_value(rng)


def junk_properties(rng, depth=0):
    properties = {"ACTION": rng.choice(["AUDIO", "DISPLAY", "EMAIL"]), "TRIGGER": "PT0S", "UID": "u"} if depth else {}
    for _ in range(rng.randrange(12)):
        entries = [junk_entry(rng) for _ in range(rng.choice([1, 1, 3]))]
        properties[rng.choice([*NAMES.split(), junk_text(rng)])] = entries if len(entries) > 1 else entries[0]
    if depth < 2:
        names = rng.choices(["VALARM", "VALARM", "valarm", "VLOCATION", "PARTICIPANT", "VEVENT", "STANDARD", 1], k=2)
        properties["components"] = [{"name": name, "properties": junk_properties(rng, depth + 1)} for name in names]
    return properties


@pytest.mark.parametrize("seed", range(4))
def test_no_junk_makes_a_reader_refuse_the_feed(db, seed):
    rng, count = random.Random(seed), 150
    db.run("ALTER TABLE events " + ", ".join(f"ADD {column} text" for column in COLUMNS[:-1]))
    for _ in range(count):
        db.run(
            f"""INSERT INTO events (starts_at, ical_properties, {", ".join(COLUMNS)})
                VALUES ('2025-01-06 09:00', %s{", %s" * len(COLUMNS)})""",
            json.dumps(junk_properties(rng)),
            *(rng.choice([None, junk_text(rng)]) for _ in COLUMNS),
        )
    file = export(db)
    assert_strict(file)
    assert file.count("BEGIN:VALARM") > count / 5 and file.count(";VALUE=") > count / 5
    for reader in READERS:
        starts = [start for _, start, _ in reader(file, datetime(2000, 1, 1), datetime(2030, 1, 1))]
        assert starts == ["2025-01-06 09:00:00"] * count
    db.run("TRUNCATE events CASCADE")
    # Some of the junk looks like a rule, which an import warns of.
    assert all(report == "inserted" or "may say when the event repeats" in report for report in load(db, file))
    assert stored(db) == ["250106T0900"] * count


PRIVATE = [
    "comment",
    "contact",
    "organizer",
    "attendee",
    "resources",
    "attach",
    "related_to",
    "name",
    "class",
    "x_note",
]


def test_of_the_applications_columns_only_what_a_calendar_shows_is_exported(db):
    db.run(f"""ALTER TABLE events ADD title text, ADD description text, ADD location text, ADD url text,
                 ADD status text, ADD categories text[], ADD sequence int, ADD transp text, ADD x_price numeric,
                 {", ".join(f"ADD {name} text DEFAULT 'secret'" for name in PRIVATE)};
               INSERT INTO events (starts_at, title, description, location, url, status, categories, sequence, transp,
                                   x_price)
               VALUES ('2027-03-01', 'Yoga', 'Mats', 'Hall', 'https://example.com/', 'confirmed', '{{a,b}}', 2,
                       'transparent', 9.5)""")
    shown = """SUMMARY:Yoga DESCRIPTION:Mats LOCATION:Hall URL:https://example.com/ STATUS:CONFIRMED CATEGORIES:a,b
               SEQUENCE:2 TRANSP:TRANSPARENT"""
    assert exported_lines(db) == lines_of(shown) and warnings(db) == []
    assert exported_lines(db, ["x_price", "comment", "title"]) == lines_of(f"{shown} X-PRICE:9.5 COMMENT:secret")
    db.run("UPDATE events SET class = 'private'")
    assert exported_lines(db) == lines_of(f"{shown} CLASS:PRIVATE")


def test_a_column_is_exported_in_the_rows_in_which_a_file_has_filled_it(db):
    db.run("ALTER TABLE events ADD comment text, ADD x_note text")
    load(db, ics("UID:a DTSTART:20270301 COMMENT:theirs", "UID:b DTSTART:20270302"), '{"x_note": "secret"}')
    db.run("UPDATE events SET comment = 'secret' WHERE ical_uid = 'b'")
    assert "COMMENT:theirs" in export(db) and "secret" not in export(db)


def test_a_column_that_cannot_be_exported_is_refused_by_name(db):
    db.run("ALTER TABLE events ADD price int")
    for column, message in [("coment", "does not exist"), ("price", "not named after"), ("id", "not named after")]:
        error = db.error("SELECT recurring.export_ical('{1}'::int[], %s)", [column])
        assert error.sqlstate == "22023" and f'"{column}"' in error.message_primary and message in error.message_primary


@pytest.mark.parametrize("kind", ["text", "char(30)"])
def test_a_value_that_the_application_has_put_in_place_of_the_files_is_left_out(db, kind):
    db.run(f"ALTER TABLE events ADD title text, ADD comment {kind}, ADD attendee text[], ADD priority int")
    given = "SUMMARY:Yoga COMMENT:theirs ATTENDEE;CN=Bob:mailto:bob@example.com PRIORITY:2"
    load(db, ics(f"DTSTART:20270301T090000Z RRULE:FREQ=DAILY;COUNT=2 {given}"))
    changes = '{"title": "Pilates", "comment": "secret", "attendee": ["mailto:secret@example.com"]}'
    db.run("SELECT recurring.edit_occurrence(1, '2027-03-02 09:00', %s)", changes)
    file = db.value("SELECT recurring.export_ical()")
    counts = {text: file.count(text) for text in ("secret", "theirs", "Bob", "PRIORITY:2", "Pilates")}
    assert counts == {"secret": 0, "theirs": 1, "Bob": 1, "PRIORITY:2": 2, "Pilates": 1}
    assert "COMMENT:secret" in db.value("SELECT recurring.export_ical(ARRAY[1], '{comment}')")


def test_an_event_that_the_application_has_cancelled_is_not_published_as_live(db):
    db.run(
        "ALTER TABLE events ADD status text; INSERT INTO events (starts_on, status) VALUES ('2027-03-01', 'cancelled')"
    )
    assert "STATUS:CANCELLED" in db.value("SELECT recurring.export_ical()")
