"""Eight connections that edit one series at once."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import psycopg
import pytest
from edits import EVERYTHING, call

CLIENTS, OCCURRENCES, FIRST = 8, 48, datetime(2025, 3, 3, 6)
SERIES = {
    "one a day": (timedelta(days=1), f"'daily', {OCCURRENCES}, NULL"),
    "four a day": (timedelta(hours=6), f"NULL, NULL, 'FREQ=HOURLY;INTERVAL=6;COUNT={OCCURRENCES}'"),
}
LEVELS = ["READ COMMITTED", "REPEATABLE READ"]


def prepare(db, series, level):
    step, schedule = SERIES[series]
    db.run("ALTER TABLE events ADD title text")
    db.run(f"INSERT INTO events (title, starts_at, frequency, count, recurrence) VALUES ('', '{FIRST}', {schedule})")
    clients = [db.connect() for _ in range(CLIENTS)]
    for client in clients:
        client.run(f"SET default_transaction_isolation = '{level}'; SET statement_timeout = '60s'")
    return [FIRST + number * step for number in range(OCCURRENCES)], clients


def together(clients, work):
    gate = threading.Barrier(len(clients))

    def run(number):
        gate.wait()
        return work(number, clients[number])

    with ThreadPoolExecutor(len(clients)) as pool:
        return list(pool.map(run, range(len(clients))))


def persist(client, function, start, changes=None):
    """Reads the occurrence and edits it, again if another client came between. A deadlock is not caught."""
    stale = None
    for _ in range(2000):
        event = client.value(f"SELECT id FROM {EVERYTHING} WHERE starts_at = %s", start)
        assert event != stale
        try:
            return call(client, function, event, start, changes)
        except psycopg.errors.SerializationFailure:
            pass
        except psycopg.errors.InvalidParameterValue as error:
            assert "there is no occurrence" in str(error)
            stale = event
    raise AssertionError(f"{function} at {start} never succeeded")


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("series", SERIES)
def test_no_occurrence_is_lost_or_doubled(db, series, level):
    starts, clients = prepare(db, series, level)

    def work(number, client):
        rng, mine = random.Random(number), dict.fromkeys(starts[number::CLIENTS], "")
        for turn in range(12):
            start, title = rng.choice(list(mine)), f"{number}.{turn}"
            if turn % 4 == 3:
                persist(client, "cancel_occurrence", start)
                del mine[start]
            elif rng.random() < 0.4:
                persist(client, "edit_following", start)
            else:
                persist(client, "edit_occurrence", start, {"title": title})
                mine[start] = title
        return mine

    expected = sorted(row for mine in together(clients, work) for row in mine.items())
    assert db.rows(f"SELECT starts_at, title FROM {EVERYTHING} ORDER BY 1") == expected


@pytest.mark.parametrize("level", LEVELS)
def test_clients_that_edit_the_same_occurrence_share_one_replacement(db, level):
    starts, clients = prepare(db, "one a day", level)

    def work(number, client):
        function = "edit_following" if number % 4 == 0 else "edit_occurrence"
        return [(function, start, persist(client, function, start)) for start in starts[1:6]]

    results = [result for results in together(clients, work) for result in results]
    replacements = db.rows("SELECT original_start, id FROM events WHERE series_id IS NOT NULL")
    assert sorted({row[1:] for row in results if row[0] == "edit_occurrence"}) == sorted(replacements)
    assert (len(replacements), db.value("SELECT count(*) FROM event_cancellations")) == (5, 5)
    assert db.column(f"SELECT starts_at FROM {EVERYTHING} ORDER BY 1") == starts
