"""A backend's memory grows neither with the number of its calls nor with the size of a result."""

import re

import pytest
from calendars import ics
from memory import KB, memory, needs_proc
from workload import FILL, READS, WRITES, answers, feed

pytestmark = needs_proc


# `i` is another number in each call, so that no cache can hold them all, and nothing is folded into a constant.
RULE = "'FREQ=DAILY;INTERVAL=' || i % 9 + 1 || ';COUNT=' || i"
ZONE = "(ARRAY['Europe/Berlin', 'America/New_York', 'EST', 'Asia/Tokyo', 'Etc/GMT+3'])[i % 5 + 1]"
START = "TIMESTAMP '2025-01-01 09:00' + i * INTERVAL '1 minute'"
CHEAP = [
    f"recurring.next_occurrence({RULE}, {START}, {ZONE}, '2025-06-01')",
    f"recurring.previous_occurrence({RULE}, {START}, {ZONE}, '2025-06-01')",
    f"recurring.occurs_at({RULE}, {START}, {ZONE}, '2025-06-01')",
    f"recurring.occurs_between({RULE}, {START}, {ZONE}, '2025-06-01', '2025-06-05')",
    f"recurring.count_occurrences({RULE}, {START}, {ZONE}, '2025-06-01', '2025-06-05')",
    f"recurring.span('FREQ=WEEKLY;COUNT=3', {START}, {ZONE})",
    f"recurring.occurrences({RULE}, {START}, {ZONE}, max_count => 3)",
    f"recurring.occurrences({RULE}, {START}, {ZONE}) LIMIT 1",
    f"recurring.local_occurrences({RULE}, {START}, max_count => 3)",
    f"recurring.describe({RULE})",
    "recurring.is_valid('FREQ=' || i)",
    f"recurring.canonical({RULE})",
    f"recurring.rule_from_jsonb(recurring.rule_to_jsonb({RULE}))",
    f"({RULE})::recurring.rrule",
    f"recurring.series(recurring.on_day(recurring.every('month'), i % 28 + 1), {START}, 3)",
    "recurring.to_rrule(recurring.every(i, 'minutes'))",
    "days_in_month(DATE '2025-01-01' + i % 999)",
    "FROM recurring_events_for('2025-03-01', TIMESTAMP '2025-03-31' + i * INTERVAL '1 ms')",
    "FROM recurring_events_for(TIMESTAMP '2025-03-01' + i * INTERVAL '1 ms', NULL, 'UTC', 5) LIMIT 1",
]
# Errors at the start of a call, in the middle of its rows, and in the middle of its writes.
ERRORS = [
    "recurring.canonical('FREQ=' || i)",
    f"recurring.next_occurrence({RULE}, {START}, 'Mars/Olympus' || repeat('x', i % 9))",
    f"recurring.occurrences('FREQ=DAILY', {START})",
    f"1 / (extract(day FROM recurring.local_occurrences('FREQ=DAILY;COUNT=40', {START})) - 9)",
    "recurring.every(i || ' moons')",
    "FROM recurring_events_for('2025-03-01', NULL, 'UTC', -i)",
    "1 / (extract(day FROM starts_at) - 10) FROM recurring_events_for('2025-03-01', '2025-03-31')",
    "recurring.ical_occurrences('BEGIN:VCALENDAR' || i, NULL, NULL)",
]
RARE_ERRORS = [
    "recurring.cancel_occurrence(1, '2025-03-04')",
    """recurring.edit_following(1, '2025-03-10 13:00', '{"title": "refused"}')""",
    f"""recurring.import_ical('{feed(10)}', '{{"nothing": 1}}')""",
]
# The table refuses one event of this file, which is then skipped.
PARTLY = ics("UID:b DTSTART:20250101T000000Z SUMMARY:refused", "UID:c DTSTART:20250101T000000Z")
RARE = [query.removeprefix("SELECT ") for query in [*READS, *WRITES, f"SELECT recurring.import_ical('{PARTLY}')"]]


def performed(calls):
    return "".join(f"PERFORM {call};\n" for call in calls)


def failing(calls):
    # ASSERT is not among OTHERS.
    return "".join(f"BEGIN PERFORM {call}; ASSERT false; EXCEPTION WHEN OTHERS THEN END;\n" for call in calls)


TURNS = 5000
ROUND = f"""
CREATE PROCEDURE one_round(first integer) LANGUAGE plpgsql AS $round$ BEGIN
  FOR i IN first .. first + {TURNS - 1} LOOP
    {performed(CHEAP)}
    IF i % 10 = 0 THEN {failing(ERRORS)} END IF;
    IF i % 100 = 0 THEN {failing(RARE_ERRORS)} {performed(RARE)} ROLLBACK; END IF;
  END LOOP;
END $round$
"""
CALLS_IN_A_ROUND = TURNS * len(CHEAP) + TURNS // 10 * len(ERRORS) + TURNS // 100 * len(RARE + RARE_ERRORS)


def private_memory(db):
    """What the backend has from the system, which includes Rust's heap and leaves out shared buffers."""
    return memory(db, "RssAnon")


def in_contexts(db):
    return db.value("SELECT sum(used_bytes) FROM pg_backend_memory_contexts")


@pytest.mark.slow
def test_a_million_calls_leave_the_backend_no_larger(db):
    db.run(f"{FILL} ALTER TABLE events ADD title text CHECK (title <> 'refused'); {ROUND}; SET jit = off")
    warm_up, rounds, sizes = 2, -(-1_000_000 // CALLS_IN_A_ROUND), []
    for number in range(warm_up + rounds):
        db.run(f"CALL one_round({number * TURNS + 1})")
        # These end a whole transaction, where those in the procedure end a subtransaction.
        for call in (ERRORS + RARE_ERRORS) * 10:
            assert db.error("SELECT " + re.sub(r"\bi\b", "7", call)).sqlstate[:2] in ("22", "23", "42", "54"), call
        assert answers(db) == READS
        db.run("VACUUM events, event_recurrences, event_cancellations")
        sizes.append((in_contexts(db), private_memory(db)))
    contexts, private = (last - first for first, last in zip(sizes[warm_up - 1], sizes[-1], strict=True))
    assert contexts < 64 * KB and private < 512 * KB, sizes


STREAMS = [
    "SELECT * FROM recurring_events_for('2025-01-01', NULL, 'UTC', {})",
    "SELECT recurring.occurrences('FREQ=MINUTELY', '2025-01-01', 'Asia/Tokyo', max_count => {})",
    "SELECT recurring.local_occurrences('FREQ=MINUTELY', '2025-01-01', max_count => {})",
    "SELECT recurring.series(recurring.every('minute'), '2025-01-01', {})",
]


@pytest.mark.parametrize("query", STREAMS, ids=["events", "occurrences", "local_occurrences", "series"])
def test_ten_million_rows_stream_in_constant_memory(db, query):
    db.run("""INSERT INTO events (starts_at, timezone_name, recurrence)
        VALUES ('2025-01-01', 'Europe/Berlin', 'FREQ=MINUTELY')""")
    # Rows that PostgreSQL stored would show in memory, or else run into the limit on files.
    db.run(f"SET jit = off; SET work_mem = '1GB'; SET temp_file_limit = 0; {query.format(1000)}")
    before = private_memory(db)
    db.run(f"BEGIN; DECLARE c NO SCROLL CURSOR FOR {query.format(10_000_000)}")
    for _ in range(10):
        assert db.run("MOVE 1000000 IN c").rowcount == 1_000_000
        assert private_memory(db) - before < 1024 * KB
    assert db.rows("FETCH c") == []
