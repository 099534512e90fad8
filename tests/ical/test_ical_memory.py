"""Reading a file takes at most six times its size in memory, and what would take more is over a stated limit."""

import pytest
from memory import KB, MB, limit_memory, needs_proc, value_and_peak

pytestmark = needs_proc


def event(lines, uid="'a'"):
    """SQL for a VEVENT that has more `lines`, which are SQL too."""
    return f"E'BEGIN:VEVENT\\nUID:' || {uid} || E'\\nDTSTART:20250303T090000Z\\n' || {lines} || E'END:VEVENT\\n'"


def many(count, text):
    return f"(SELECT string_agg({text}, '') FROM generate_series(1, {count}) AS n)"


OVERRIDE = (
    "'RECURRENCE-ID:' || to_char(TIMESTAMP '2025-03-03 09:00' + n * INTERVAL '1 day', E'YYYYMMDD\"T\"HH24MISSZ\\n')"
)
DATES = """(SELECT 'RDATE:' || string_agg(to_char(DATE '2025-03-04' + day, 'YYYYMMDD'), ',') || chr(10)
            FROM generate_series(1, 40000) AS day)"""
ZONE = """format(E'BEGIN:VTIMEZONE\\nTZID:z%s\\nBEGIN:STANDARD\\nDTSTART:19700101T000000\\nTZOFFSETFROM:+0100\\n'
                 'TZOFFSETTO:+0100\\nEND:STANDARD\\nEND:VTIMEZONE\\n', n)"""
# What is between a calendar's first and last line, and the limit that it is over, if any.
FILES = {
    "two million properties": (event("repeat(E'X-A:b\\n', 2000000)"), "8 MB in one event"),
    "a million properties": (event("repeat(E'X-A:b\\n', 1300000)"), "100,000 lines"),
    "a million parameters": (event("'X-A' || repeat(';B=c', 1900000) || E':d\\n'"), "150,000 parameter values"),
    "a million parameters to decode": (
        event("'X-A;CHARSET=UTF-8' || repeat(';B=', 2500000) || E':d\\n'"),
        "150,000 parameter values",
    ),
    "nested components": (event("repeat(E'BEGIN:A\\nEND:A\\n', 550000)"), "20,000 nested components"),
    "dates": (event("'EXDATE:' || repeat('20250303,', 880000) || E'20250303\\n'"), "120,000 RDATE and EXDATE"),
    "versions": (many(200000, event("''")), "20,000 events with one UID"),
    "versions with many dates": (many(50, event(DATES)), None),
    "many small events": (many(150000, event("''", "n")), None),
    "many events of many properties": (many(200, event("repeat(E'X-A:b\\n', 20000)", "n")), None),
    "many events of many parameters": (many(200, event("repeat(E'X-A;B=c:d\\n', 10000)", "n")), None),
    "long texts": (many(4, event("'DESCRIPTION:' || repeat('x', 7000000) || chr(10)", "n")), None),
    "many overrides": (many(100000, event(OVERRIDE, "n % 10")), None),
    "many zones": (many(90000, ZONE), None),
    "many other components": ("repeat(E'BEGIN:A\\nEND:A\\n', 700000)", None),
}
CALLS = {
    "import_ical": "SELECT min(warning) FILTER (WHERE warning ~ 'limit') FROM input, recurring.import_ical(file)",
    "ical_occurrences": "SELECT count(*) FROM input, recurring.ical_occurrences(file, '2025-03-01', '2025-03-10')",
}


def store_file(db, contents):
    db.run(f"""CREATE TABLE input (file text); ALTER TABLE input ALTER file SET STORAGE EXTERNAL;
        INSERT INTO input VALUES (E'BEGIN:VCALENDAR\\n' || {contents} || 'END:VCALENDAR')""")
    return db.value("SELECT octet_length(file) FROM input")


@pytest.mark.slow
@pytest.mark.parametrize("shape", FILES)
def test_the_peak_is_within_six_times_the_file(db, shape):
    contents, limit = FILES[shape]
    size = store_file(db, contents)
    for function, call in CALLS.items():
        answer, peak = value_and_peak(db, "SELECT recurring.import_ical(E'BEGIN:VCALENDAR\\nEND:VCALENDAR')", call)
        print(f"{shape}, {function}: {peak / size:.1f} times {size / MB:.1f} MB")
        assert size > 7 * MB and peak <= 6 * size
        if function == "import_ical":
            assert limit in answer if limit else answer is None


def test_a_huge_event_under_a_cap_on_memory_is_skipped(db):
    store_file(db, event("repeat(E'X-A:b\\n', 20000000)") + " || " + event("''", "'b'"))
    capped = db.connect()
    limit_memory(capped, 1_500_000 * KB)
    assert capped.rows("SELECT uid, action, warning FROM input, recurring.import_ical(file) ORDER BY uid") == [
        ("a", "skipped", "line 2: this is over the limit of 8 MB in one event"),
        ("b", "inserted", None),
    ]
