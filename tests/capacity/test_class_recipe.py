"""The guide's triggers, with which enrolments follow each edit of their class."""

import json
import re

import psycopg
import pytest
from installations import TOP

BLOCKS = re.findall(r"^```sql\n(.*?)^```", (TOP / "docs/guides/capacity.md").read_text(), re.DOTALL | re.MULTILINE)
[TABLES] = [block for block in BLOCKS if "CREATE TRIGGER" in block]
[EDIT] = [block[block.index("BEGIN;") :] for block in BLOCKS if ":'changes'" in block]
TAKEN = """SELECT student, string_agg(to_char(local_start, 'DD HH24'), ', ' ORDER BY starts_at)
           FROM enrolments LEFT JOIN recurring.occurrence_details(schedule) ON true GROUP BY student"""


@pytest.fixture
def school(db):
    """Four Thursdays from 4 March. The second has been moved to the 20th, which is after the third."""
    db.run(f"""{TABLES}
        SET timezone = 'Asia/Tokyo';
        INSERT INTO classes
        VALUES (1, 3, recurring.schedule('2027-03-04 18:00', '1 hour', 'UTC', 'FREQ=WEEKLY;COUNT=4'));
        INSERT INTO enrolments (class_id, student, since, until, original_start) VALUES
          (1, 'all', '-infinity', NULL, NULL), (1, 'late', '2027-03-21Z', '2027-04-01Z', NULL),
          (1, 'second', NULL, NULL, '2027-03-11 18:00Z'), (1, 'third', NULL, NULL, '2027-03-18 18:00Z');
        UPDATE classes SET sessions = recurring.rescheduled(sessions, '2027-03-11 18:00Z', '2027-03-20')""")
    return db


@pytest.mark.parametrize(
    ("changes", "everything", "late", "third"),
    [
        ({}, "04 18, 18 18, 20 18, 25 18", "25 18", "18 18"),
        ({"start": "2027-03-04T17:00"}, "04 17, 18 17, 20 18, 25 17", "25 17", "18 17"),
        ({"start": "2027-03-11T18:00"}, "11 18, 20 18, 25 18, 01 18", "25 18", "25 18"),
        ({"rule": "FREQ=WEEKLY;BYDAY=TU"}, "16 18, 20 18, 23 18, 30 18", "23 18, 30 18", "16 18"),
        ({"rule": "FREQ=WEEKLY;BYDAY=TU", "start": "2027-03-02T18:00"}, "02 18, 16 18, 20 18, 23 18", "23 18", "16 18"),
        ({"count": 2}, "04 18, 20 18", None, None),
    ],
)
def test_enrolments_follow_an_edit_of_the_series(school, changes, everything, late, third):
    school.run(EDIT.replace(":'changes'", f"'{json.dumps(changes)}'"))
    assert dict(school.rows(TAKEN)) == {"all": everything, "late": late, "second": "20 18", "third": third}


def test_a_drop_in_does_not_get_the_session_that_is_moved_onto_its_cancelled_one(school):
    school.run("""UPDATE classes SET sessions = recurring.rescheduled(
                    recurring.without(sessions, '2027-03-18'), '2027-03-11 18:00Z', '2027-03-18')""")
    assert dict(school.rows(TAKEN)) == {"all": "04 18, 18 18, 25 18", "late": "25 18", "second": "18 18", "third": None}


@pytest.mark.parametrize("level", ["REPEATABLE READ", "SERIALIZABLE"])
def test_an_edit_cannot_miss_an_enrolment_that_its_snapshot_lacks(school, level):
    editor = school.connect()
    editor.run(f"BEGIN ISOLATION LEVEL {level}; SELECT FROM enrolments")
    school.run("INSERT INTO enrolments (class_id, student, since) VALUES (1, 'new', '-infinity')")
    with pytest.raises(psycopg.errors.SerializationFailure):
        editor.run("UPDATE classes SET sessions = recurring.without(sessions, '2027-03-25')")


def test_a_drop_in_must_name_a_session(school):
    with pytest.raises(psycopg.errors.CheckViolation, match="no such session"):
        school.run("INSERT INTO enrolments (class_id, original_start) VALUES (1, '2027-03-20 18:00Z')")
