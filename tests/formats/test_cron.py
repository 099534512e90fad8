"""Cron lines around changes of the clocks, against a clock that Python reads every minute, and dialects."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from psycopg import errors
from readers import assert_strict
from schemas import warnings

# Each zone comes with an instant at which its clocks change.
CHANGES = [
    ("America/Chicago", datetime(2027, 3, 14, 8, tzinfo=UTC)),
    ("America/Chicago", datetime(2027, 11, 7, 7, tzinfo=UTC)),
    ("America/New_York", datetime(2027, 11, 7, 6, tzinfo=UTC)),
    ("America/Havana", datetime(2027, 11, 7, 5, tzinfo=UTC)),
    ("Australia/Lord_Howe", datetime(2027, 4, 3, 15, tzinfo=UTC)),
    ("Australia/Lord_Howe", datetime(2027, 10, 2, 15, 30, tzinfo=UTC)),
]
# Each line comes with its minutes and its hours.
LINES = [
    ("*/10 * * * *", range(0, 60, 10), range(24)),
    ("45 * * * *", [45], range(24)),
    ("15 */2 * * *", [15], range(0, 24, 2)),
    ("*/20 1 * * *", [0, 20, 40], [1]),
    ("*/30 0,2 * * *", [0, 30], [0, 2]),
]
MINUTE = timedelta(minutes=1)
SCANS = {
    "Seq Scan": "SET enable_seqscan = on; SET enable_indexscan = off; SET enable_bitmapscan = off",
    "Index Scan": "SET enable_seqscan = off; SET enable_indexscan = on",
}


def insert_jobs(db, rng):
    """Makes a table of jobs that last a minute and run up to eight times, and returns the runs of each by its id."""
    db.run("CREATE TABLE jobs (id serial, schedule recurring.schedule); CREATE INDEX ON jobs USING gist (schedule)")
    runs = {}
    for job in range(1, 201):
        (zone, change), (line, minutes, hours) = rng.choice(CHANGES), rng.choice(LINES)
        start, count = change + rng.randrange(-150, 60) * MINUTE, rng.randint(1, 8)
        clock = ((start + n * MINUTE).astimezone(ZoneInfo(zone)) for n in range(6 * 1440))
        runs[job] = [time.astimezone(UTC) for time in clock if time.minute in minutes and time.hour in hours][:count]
        end = rng.choice([f";COUNT={count}", f";UNTIL={runs[job][-1]:%Y%m%dT%H%M%SZ}"])
        schedule = "recurring.schedule(%s::timestamptz, '1 minute', %s, recurring.rule_from_cron(%s) || %s)"
        db.run(f"INSERT INTO jobs (schedule) VALUES ({schedule})", start, zone, line, end)
    return runs


def test_runs_searches_and_conflicts_agree_with_the_clock(db):
    rng = random.Random(1)
    runs = insert_jobs(db, rng)
    listed = db.rows("SELECT id, array_agg(starts_at) FROM jobs, recurring.occurrences_of(schedule) GROUP BY id")
    assert {job: sorted(time.astimezone(UTC) for time in times) for job, times in listed} == runs

    pairs = sorted((a, b) for a in runs for b in runs if a < b and set(runs[a]) & set(runs[b]))
    for scan, settings in SCANS.items():
        db.run(settings)
        for _, change in CHANGES:
            for first in (change + n * MINUTE for n in range(-70, 70, 10)):
                query = f"SELECT id FROM jobs WHERE schedule && tstzrange('{first}', '{first + 10 * MINUTE}')"
                expected = [job for job in runs if any(first <= run < first + 10 * MINUTE for run in runs[job])]
                assert scan in db.plan(query)
                assert sorted(db.column(query)) == expected, query
        query = "SELECT a.id, b.id FROM jobs a JOIN jobs b ON a.schedule && b.schedule AND a.id < b.id"
        assert sorted(db.rows(query)) == pairs != []


@pytest.mark.parametrize(
    ("line", "start", "warns"),
    [
        ("*/10 * * * *", "DTSTART:20270104T060000Z", False),
        ("*/10 9-17 * * *", "DTSTART;TZID=America/Chicago:20270104T090000", False),
        ("0 */2 * * *", "DTSTART;TZID=America/Chicago:20270104T000000", True),
    ],
)
def test_a_feed_is_in_utc_or_warns_where_the_clocks_matter(db, line, start, warns):
    schedule = "recurring.schedule('2027-01-04 00:00', '1 minute', 'America/Chicago', recurring.rule_from_cron(%s))"
    [file] = db.column(f"SELECT recurring.ical_agg('job', {schedule}, 'Job')", line)
    assert_strict(file)
    assert start in file
    assert any("X-FOLLOW-CLOCK" in warning for warning in warnings(db)) == warns


def test_a_null_dialect_is_none_and_an_unknown_one_is_refused(db):
    assert db.rows("SELECT recurring.rule_from_cron('0 9 * * 1', NULL), recurring.rule_from_cron(NULL, 'vixie')") == [
        ("FREQ=WEEKLY;BYDAY=MO;BYHOUR=9;BYMINUTE=0;BYSECOND=0", None)
    ]
    with pytest.raises(errors.InvalidParameterValue, match="unknown cron dialect"):
        db.run("SELECT recurring.rule_from_cron('0 9 * * 1', dialect => 'aws')")
