"""Imports into an application's tables: its columns, its earlier imports, its roles and its other sessions."""

import json
import threading
import time
from datetime import UTC, datetime

import pytest
from calendars import FILES, direct, export, ics, load, stored
from database import program
from schemas import FRAMEWORKS, INSTALL, contents

DAILY = "DTSTART:20250106T090000Z RRULE:FREQ=DAILY;COUNT=3"
MOVED = "RECURRENCE-ID:20250107T090000Z DTSTART:20250107T100000Z"
TEAM = FILES / "team.ics"


def test_properties_go_to_columns(db):
    db.run("""CREATE TYPE state AS ENUM ('tentative', 'confirmed');
        ALTER TABLE events ADD title text, ADD summary text NOT NULL, ADD status state, ADD priority smallint,
          ADD last_modified timestamptz, ADD x_room text, ADD uid text, ADD owner_id integer""")
    event = r"SUMMARY:a\,b STATUS:CONFIRMED PRIORITY:2 LAST-MODIFIED:20250102T030405Z X-ROOM:1\;2 OWNER-ID:7 GEO:1;2"
    assert load(db, ics(f"{DAILY} {event}", f"UID:b {DAILY}")) == ["inserted"] * 2
    sql = "SELECT title, summary, status, priority, last_modified, x_room, uid, owner_id FROM events ORDER BY ical_uid"
    assert db.rows(sql) == [
        (None, "a,b", "confirmed", 2, datetime(2025, 1, 2, 3, 4, 5, tzinfo=UTC), "1;2", "a", None),
        (None, "", None, None, None, None, "b", None),
    ]
    rest = db.value("SELECT ical_properties - 'columns' - 'import' FROM events WHERE uid = 'a'")
    assert rest == {"OWNER-ID": "7", "GEO": "1;2"}


def test_a_column_takes_every_line_of_categories(db):
    db.run("ALTER TABLE events ADD categories text[]")
    load(db, (FILES / "category_lines.ics").read_bytes())
    assert db.value("SELECT categories FROM events") == ["Work", "Trains, planes", "Travel"]


@pytest.mark.parametrize("kind", ["varchar(3)", "char(3)", "varchar(3)[]", "smallint", "timestamp", "boolean"])
def test_a_property_that_does_not_fit_is_kept(db, kind):
    db.run(f"ALTER TABLE events ADD x_n {kind}")
    [report] = load(db, ics(f"{DAILY} X-N:70000"))
    assert report.startswith("inserted: X-N does not fit")
    assert db.rows("SELECT x_n, ical_properties - 'import' FROM events") == [(None, {"X-N": "70000"})]


def test_defaults_keep_calendars_apart(db):
    db.run("ALTER TABLE events ADD calendar_id integer NOT NULL, ADD title text")
    for calendar, title, action in [(1, "a", "inserted"), (2, "a", "inserted"), ("2", "b", "updated")]:
        assert load(db, ics(f"{DAILY} SUMMARY:{title}"), json.dumps({"calendar_id": calendar})) == [action]
    assert db.rows("SELECT calendar_id, title FROM events ORDER BY 1") == [(1, "a"), (2, "b")]
    for defaults, message in [
        ("{}", "calendar_id"),
        ("[]", "must be a JSON object"),
        ('{"calendar": 1}', "does not exist"),
        ('{"calendar_id": "x"}', "invalid input syntax"),
        ('{"starts_on": null}', "cannot be set"),
    ]:
        error = db.error("SELECT recurring.import_ical(%s, %s)", ics(f"UID:b {DAILY}"), defaults)
        assert message in error.message_primary


def test_a_second_import_changes_only_what_the_file_changes(db):
    db.run("ALTER TABLE events ADD location text, ADD note text")
    load(db, ics(f"{DAILY} LOCATION:x DTSTAMP:20250101T000000Z", MOVED, "UID:b DTSTART:20250301"))
    db.run("UPDATE events SET note = 'mine'")
    series = db.value("SELECT id FROM events WHERE recurrence IS NOT NULL")
    for events, actions, times in [
        ([f"{DAILY} LOCATION:x DTSTAMP:20250202T000000Z", MOVED], "unchanged unchanged", "06T09 07T10 08T09"),
        ([f"{DAILY} LOCATION:x"], "updated", "06T09 07T09 08T09"),
        ([MOVED], "inserted", "06T09 07T10 08T09"),
        ([f"{MOVED} SEQUENCE:2".replace("T10", "T11")], "updated", "06T09 07T11 08T09"),
        ([f"{MOVED} SEQUENCE:1"], "unchanged:", "06T09 07T11 08T09"),
        ([f"{MOVED} SEQUENCE:1 STATUS:CANCELLED"], "skipped:", "06T09 07T11 08T09"),
        ([f"{MOVED} SEQUENCE:3 STATUS:CANCELLED"], "updated:", "06T09 08T09"),
        ([f"{MOVED} SEQUENCE:3 STATUS:CANCELLED"], "skipped:", "06T09 08T09"),
        ([f"{DAILY} SEQUENCE:2 EXDATE:20250108T090000Z"], "updated", "06T09 07T09"),
        ([f"{DAILY} SEQUENCE:1"], "unchanged:", "06T09 07T09"),
        (["DTSTART:soon SEQUENCE:3"], "skipped:", "06T09 07T09"),
    ]:
        assert [report.split()[0] for report in load(db, ics(*events))] == actions.split(), events
        assert stored(db) == [*(f"2501{time}00" for time in times.split()), "250301"]
    assert db.rows("SELECT id, location, note FROM events WHERE ical_uid = 'a'") == [(series, None, "mine")]
    assert load(db, ics(f"{DAILY} SEQUENCE:3 STATUS:CANCELLED")) == ["updated: line 3: the event is cancelled"]
    assert stored(db) == ["250301"]


def test_a_changed_event_undoes_local_edits_and_adopts_a_lone_override(db):
    load(db, ics(MOVED))
    assert load(db, ics(DAILY, MOVED)) == ["inserted", "updated"]
    db.run("SELECT recurring.edit_following(max(series_id), '2025-01-08 09:00', %s) FROM events", '{"count": 9}')
    load(db, ics(f"{DAILY} SUMMARY:New", MOVED))
    assert stored(db) == ["250106T0900", "250107T1000", "250108T0900"] and db.value("SELECT count(*) FROM events") == 2


@pytest.mark.parametrize("framework", FRAMEWORKS)
def test_a_file_is_imported_into_adopted_tables_in_any_session(empty, framework):
    db, file = empty, TEAM.read_bytes()
    db.run(FRAMEWORKS[framework].replace("NOT NULL DEFAULT now()", "NOT NULL"))
    db.run(INSTALL)
    assert "extend_tables" in db.error("SELECT recurring.import_ical(%s)", file).message_hint
    db.run("SELECT recurring.extend_tables(); SET TimeZone = 'Pacific/Auckland'; SET DateStyle = 'German'")
    assert load(db, file) == ["inserted"] * 3
    db.run("RESET DateStyle; SET TimeZone = 'America/Anchorage'")
    before = db.rows("SELECT xmin::text, e::text FROM events e ORDER BY id"), contents(db)[1:]
    assert load(db, file) == ["unchanged"] * 3
    assert (db.rows("SELECT xmin::text, e::text FROM events e ORDER BY id"), contents(db)[1:]) == before
    chosen = db.value("SELECT recurring.export_ical(array_agg(id)) FROM events WHERE series_id IS NULL")
    db.run("RESET TimeZone")
    assert stored(db) == direct(db, file) == direct(db, export(db)) == direct(db, chosen)
    assert load(db, ics("UID:1 DTSTART:20250101")) == ["updated"]
    assert stored(db) == ["250101", "250418/250421"]


def test_an_event_that_the_table_refuses_is_skipped(db):
    db.run("ALTER TABLE events ADD title text CHECK (title <> '3')")
    reports = load(db, ics(*(f"UID:{n} DTSTART:20250101 SUMMARY:{n}" for n in range(9))))
    assert reports.pop(3).startswith("skipped: line 18: new row") and reports == ["inserted"] * 8
    assert len(stored(db)) == 8


def test_a_timeout_undoes_the_import(db):
    db.run("SET statement_timeout = '300ms'")
    file = ics(*(f"UID:{n} {DAILY}" for n in range(100_000)))
    assert db.error("SELECT count(*) FROM recurring.import_ical(%s)", file).sqlstate == "57014"
    db.run("RESET statement_timeout")
    assert stored(db) == [] and load(db, ics(DAILY)) == ["inserted"]


def test_concurrent_imports_take_turns(db):
    first, second, reports = db.connect(), db.connect(), []
    waiting = threading.Thread(target=lambda: reports.extend(load(second, ics(DAILY))))
    with first.connection.transaction():
        assert load(first, ics(DAILY)) == ["inserted"]
        waiting.start()
        while waiting.is_alive() and not db.value("SELECT count(*) FROM pg_locks WHERE NOT granted"):
            time.sleep(0.01)
    waiting.join()
    assert reports == ["unchanged"] and len(stored(db)) == 3


@pytest.mark.parametrize("client", ["psql", "psycopg"])
def test_loading_from_the_client_without_superuser_rights(db, new_role, tmp_path, client):
    role, path = new_role(), tmp_path / "team.ics"
    path.write_bytes(TEAM.read_bytes().decode().encode("utf-16"))
    db.run(f"GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO {role}")
    db.run(f"GRANT USAGE ON ALL SEQUENCES IN SCHEMA public TO {role}")
    if client == "psql":
        script = f"\\set ics `base64 < {path}`\nSELECT * FROM recurring.import_ical(decode(:'ics', 'base64'));"
        program("psql", "-X", "-v", "ON_ERROR_STOP=1", "-U", role, db.name, stdin=script)
    else:
        db.connect(user=role).run("SELECT * FROM recurring.import_ical(%s)", path.read_bytes())
    assert stored(db) == direct(db, TEAM.read_bytes()) != []
