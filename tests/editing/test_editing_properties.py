"""Random edits of random series, beside the same edits of a plain list."""

import random

import pytest
from edits import call, rows_in, rows_of, slots_in, tables
from random_edits import WINDOW, add_series, edit_at_random


@pytest.fixture
def db(db):
    db.run("ALTER TABLE events ADD title text; SET TimeZone = 'Asia/Tokyo'")
    return db


def test_splits_with_no_changes_leave_the_calendar_as_it_was(db):
    for seed in range(60):
        rng = random.Random(seed)
        add_series(db, rng)
        before = [row[1:] for row in rows_in(db, WINDOW)]
        for _ in range(3):
            event, start, *_ = rng.choice(rows_in(db, WINDOW))
            call(db, "edit_following", event, start)
            assert [row[1:] for row in rows_in(db, WINDOW)] == before, (seed, start, tables(db))


def test_restoring_undoes_a_cancellation_and_an_edit(db):
    for seed in range(1000, 1030):
        rng = random.Random(seed)
        add_series(db, rng)
        before = tables(db)
        event, start, *_ = rng.choice(rows_in(db, WINDOW))
        for function in ("cancel_occurrence", "edit_occurrence"):
            call(db, function, event, start)
            assert tables(db) != before, seed
            call(db, "restore_occurrence", event, start)
            assert tables(db) == before, seed


def test_any_sequence_of_edits_agrees_with_a_plain_list(db):
    for seed in range(2000, 2060):
        rng = random.Random(seed)
        all_day = add_series(db, rng)
        slots, history = slots_in(db, WINDOW), [tables(db)]
        assert slots, seed
        while slots and len(history) <= 10:
            history.append(edit_at_random(db, rng, slots, all_day, f"edit {len(history)}"))
            assert rows_in(db, WINDOW) == rows_of(slots), (seed, history, tables(db))
