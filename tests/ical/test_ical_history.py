"""What an import remembers: whose calendar an event is in, how it was last imported, and that it was cancelled."""

import pytest
from calendars import ics, load, stored
from edits import call, tables
from schemas import FRAMEWORKS, INSTALL

DAILY = "DTSTART:20270301T090000Z RRULE:FREQ=DAILY;COUNT=3"
MOVED = "RECURRENCE-ID:20270302T090000Z DTSTART:20270302T110000Z"
RICH = f"{DAILY} SUMMARY:Yoga CATEGORIES:a,b PRIORITY:2 DTSTAMP:20270101T000000Z GEO:1;2"
ONE, TWO = '{"calendar_id": 1}', '{"calendar_id": 2}'
REPLACES = "replaces local edits"


def message(method, event):
    return ics(event, head=f"METHOD:{method}")


@pytest.fixture
def db(db):
    db.run("""ALTER TABLE events ADD title text, ADD location text, ADD categories text[], ADD priority int,
              ADD dtstamp timestamptz, ADD calendar_id int, ADD owner text""")
    return db


@pytest.mark.parametrize("defaults", ["{}", '{"owner": "ana"}'])
@pytest.mark.parametrize(
    "file", [ics(f"{DAILY} SUMMARY:Theirs"), ics(MOVED), message("CANCEL", "SEQUENCE:1"), ics("STATUS:CANCELLED")]
)
def test_an_import_with_fewer_defaults_leaves_another_calendars_event_alone(db, file, defaults):
    load(db, ics(DAILY), '{"calendar_id": 1, "owner": "ana"}')
    call(db, "edit_following", 1, "2027-03-03 09:00")
    before = tables(db)
    [report] = load(db, file, defaults)
    assert report.startswith("skipped") and '"calendar_id" in defaults' in report
    assert tables(db) == before


def test_an_import_without_defaults_goes_on_updating_its_own_copy(db):
    for defaults in ("{}", ONE, TWO):
        assert load(db, ics(f"{DAILY} SUMMARY:Old"), defaults) == ["inserted"]
    assert load(db, ics(f"{DAILY} SUMMARY:New")) == ["updated"]
    assert db.column("SELECT title FROM events ORDER BY calendar_id") == ["Old", "Old", "New"]


def test_a_default_whose_column_is_gone_no_longer_counts(db):
    load(db, ics(DAILY), ONE)
    db.run("ALTER TABLE events DROP calendar_id")
    assert load(db, ics(f"{DAILY} SUMMARY:New")) == ["updated"]


def test_a_row_without_records_matches_as_it_did_and_gains_them(db):
    load(db, ics(RICH), ONE)
    db.run("UPDATE events SET ical_properties = ical_properties - 'import'")
    with db.connection.transaction(force_rollback=True):
        assert load(db, ics(f"{DAILY} SUMMARY:New")) == ["updated"]
    assert load(db, ics(RICH), ONE) == ["unchanged"]
    db.run("UPDATE events SET title = 'Mine'")
    assert load(db, ics(RICH), ONE) == ["unchanged"] and load(db, ics(DAILY))[0].startswith("skipped")
    assert db.column("SELECT title FROM events") == ["Mine"]


EDITS = [
    "SELECT recurring.cancel_occurrence(1, '2027-03-03 09:00')",
    "SELECT recurring.cancel_occurrence(2, '2027-03-02 11:00')",
    "SELECT recurring.cancel_following(1, '2027-03-03 09:00')",
    """SELECT recurring.edit_occurrence(1, '2027-03-03 09:00', '{"title": "Mine"}')""",
    """SELECT recurring.edit_following(1, '2027-03-03 09:00', '{"title": "Mine"}')""",
    "UPDATE events SET starts_at = starts_at + interval '1 hour' WHERE id = 1",
    "UPDATE events SET title = 'Mine' WHERE id = 1",
    "UPDATE events SET title = NULL WHERE id = 1",
    "UPDATE events SET categories = categories || '{c}' WHERE id = 1",
    "UPDATE events SET location = 'Mine' WHERE id = 1",
    """UPDATE events SET ical_properties = ical_properties || '{"GEO": "3;4"}' WHERE id = 2""",
]


@pytest.mark.parametrize("edit", EDITS)
def test_a_poll_keeps_a_local_edit_until_the_event_changes(db, edit):
    load(db, ics(RICH, MOVED))
    db.run(edit)
    edited = tables(db)
    assert load(db, ics(RICH.replace("20270101", "20270202"), MOVED)) == ["unchanged"] * 2
    assert tables(db) == edited

    assert "".join(load(db, ics(f"{RICH} LOCATION:Hall", MOVED))).count(REPLACES) == 1
    assert stored(db) == ["270301T0900", "270302T1100", "270303T0900"]
    assert db.rows("SELECT title, location FROM events ORDER BY original_start") == [(None, None), ("Yoga", "Hall")]
    assert REPLACES not in "".join(load(db, ics(RICH, MOVED)))


@pytest.mark.parametrize("framework", FRAMEWORKS)
def test_what_an_import_wrote_is_no_local_edit_in_any_table(empty, framework):
    empty.run(f"{FRAMEWORKS[framework]} {INSTALL}; SELECT recurring.extend_tables()")
    empty.run("""CREATE TYPE state AS ENUM ('confirmed'); SET timezone = 'Asia/Tokyo';
                 ALTER TABLE events ADD status state, ADD location char(9), ADD last_modified timestamp,
                   ADD own text""")
    rest = "STATUS:CONFIRMED LOCATION:Hall LAST-MODIFIED:20270101T000000Z"
    events = [f"{RICH} {rest} EXDATE:20270303T090000Z", MOVED, "UID:b DTSTART:20270301 DTEND:20270303"]
    load(empty, ics(*events))
    empty.run("UPDATE events SET own = 'mine'")
    assert load(empty, ics(*(f"{event} X-NEW:1" for event in events))) == ["updated"] * 3


def test_a_poll_fills_a_new_column_unless_that_would_undo_an_edit(db):
    file = ics(f"{DAILY} X-ROOM:4", f"UID:b {DAILY} X-ROOM:5")
    load(db, file)
    db.run("ALTER TABLE events ADD x_room text; SELECT recurring.cancel_occurrence(2, '2027-03-02 09:00')")
    assert load(db, file) == ["updated", "unchanged"]
    assert db.column("SELECT x_room FROM events ORDER BY id") == ["4", None] and len(stored(db)) == 5


@pytest.mark.parametrize("framework", FRAMEWORKS)
@pytest.mark.parametrize("is_invited_first", [True, False])
def test_a_cancellation_is_remembered_in_its_own_calendar(empty, framework, is_invited_first):
    empty.run(f"{FRAMEWORKS[framework]} {INSTALL}; SELECT recurring.extend_tables()")
    empty.run("ALTER TABLE events ADD calendar_id int")
    invitation = ics(f"{DAILY} SEQUENCE:1", f"{MOVED} SEQUENCE:1", head="METHOD:REQUEST")
    if is_invited_first:
        load(empty, invitation, ONE)
    load(empty, message("CANCEL", "SEQUENCE:2"), ONE)
    assert all(report.startswith("unchanged: the event was cancelled") for report in load(empty, invitation, ONE))
    assert stored(empty) == [] and "VEVENT" not in empty.value("SELECT recurring.export_ical()")
    assert load(empty, message("REQUEST", f"{DAILY} SEQUENCE:3"), ONE) == ["updated"]
    assert stored(empty) == ["270301T0900", "270302T0900", "270303T0900"]
    load(empty, message("CANCEL", "SEQUENCE:4"), ONE)
    assert load(empty, invitation, TWO) == ["inserted"] * 2


SHOWN = "SELECT to_char(starts_at, 'DD HH24') FROM recurring_events_for(NULL, NULL) ORDER BY 1"
LATER_PART = "RECURRENCE-ID;RANGE=THISANDFUTURE:20270303T090000Z DTSTART:20270303T120000Z"


@pytest.mark.parametrize(
    "events, shown", [([DAILY, MOVED], []), (["DTSTART:20270301T090000Z"], []), ([DAILY, LATER_PART], ["03 12"])]
)
def test_a_poll_keeps_a_cancellation_from_the_first_occurrence(db, events, shown):
    load(db, ics(*events))
    call(db, "cancel_following", 1, "2027-03-01 09:00")
    assert load(db, ics(*events)) == ["unchanged"] * len(events) and db.column(SHOWN) == shown
    assert db.value("SELECT recurring.export_ical()").count("BEGIN:VEVENT") == len(shown)
    assert REPLACES in load(db, ics(f"{DAILY} SUMMARY:New"))[0] and db.column(SHOWN) == ["01 09", "02 09", "03 09"]


def test_a_poll_keeps_the_applications_value_in_a_new_column(db):
    file = ics(f"{DAILY} URL:https://example.com/theirs")
    load(db, file)
    db.run("ALTER TABLE events ADD url text; UPDATE events SET url = 'https://example.com/mine'")
    assert load(db, file) == ["unchanged"] and db.column("SELECT url FROM events") == ["https://example.com/mine"]


@pytest.mark.parametrize("file", [ics("DTSTART:20270301T090000Z SEQUENCE:1"), message("CANCEL", "SEQUENCE:1")])
def test_a_sequence_that_the_application_has_raised_does_not_outdate_the_source(db, file):
    db.run("ALTER TABLE events ADD sequence int")
    load(db, ics(f"{DAILY} SEQUENCE:0"))
    db.run("UPDATE events SET sequence = 5")
    assert load(db, file)[0].startswith("updated") and "02 09" not in db.column(SHOWN)


@pytest.mark.parametrize(
    "cancellations",
    [
        ["RECURRENCE-ID;RANGE=THISANDFUTURE:20270301T090000Z SEQUENCE:2"],
        ["RECURRENCE-ID:20270302T090000Z SEQUENCE:2", "SEQUENCE:1"],
        ["SEQUENCE:1"],
    ],
)
def test_an_invitation_that_comes_after_its_cancellations_never_shows(db, cancellations):
    db.run("ALTER TABLE events ADD CHECK (ends_at > starts_at)")
    for cancellation in cancellations:
        load(db, message("CANCEL", cancellation))
    for _ in range(2):
        assert len(load(db, message("REQUEST", f"{DAILY} DURATION:PT1H"))) == 1 and db.column(SHOWN) == []
