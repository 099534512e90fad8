"""Patterns: their text, their series, their errors, and columns of them."""

from datetime import datetime

from database import program, psql

# A call, and its text. The text is what users' columns hold, so no line here may ever change.
TEXTS = [
    ("every('microsecond')", "every microsecond"),
    ("every(1500, 'microseconds')", "every 1500 microseconds"),
    ("every(0.25, 'second')", "every 250 milliseconds"),
    ("every('SECONDS')", "every second"),
    ("every(1.5, 'hours')", "every 90 minutes"),
    ("every('90 minutes')", "every 90 minutes"),
    ("every(interval '1:30')", "every 90 minutes"),
    ("every('hourly')", "every hour"),
    ("every(36, 'hours')", "every 36 hours"),
    ("every(24, 'hours')", "every day"),
    ("every('Daily')", "every day"),
    ("every(14, 'days')", "every 2 weeks"),
    ("every('weekly')", "every week"),
    ("every('sundays')", "every Sunday"),
    ("every(2, 'Friday')", "every 2 weeks on Friday"),
    ("every('monthly')", "every month"),
    ("every('quarterly')", "every 3 months"),
    ("every('semester')", "every 6 months"),
    ("every(0.5, 'years')", "every 6 months"),
    ("every('yearly')", "every year"),
    ("every(24, 'months')", "every 2 years"),
    ("every(interval '1 month 12 hours')", "every 1 month 12 hours"),
    ("every(interval '1 year 1 day')", "every 1 year 1 day"),
    ("at_time('every day', '00:00')", "every day"),
    ("at_time('every day at 1:00', '09:15')", "every day at 09:15"),
    ("at_time('every Monday', '09:15:30')", "every Monday at 09:15:30"),
    ("at_time('every month', '23:59:59.25')", "every month at 23:59:59.25"),
    ("on_day('every month', 1)", "every month on the 1st"),
    ("on_day('every month', 12)", "every month on the 12th"),
    ("on_day('every year', 23)", "every year on the 23rd"),
    ("on_day('every month', 1, true)", "every month on the last day"),
    ("on_day('every month', 2, true)", "every month on the second-to-last day"),
    ("on_day('every month', 22, true)", "every month on the 22nd-to-last day"),
    ("on_weekday('every month at 15:00', 'friday', 3)", "every month on the third Friday at 15:00"),
    ("on_weekday('every month on the 8th', 'THURSDAY', 1, true)", "every month on the last Thursday"),
    ("on_weekday('every quarter', 'monday', 5, true)", "every 3 months on the fifth-to-last Monday"),
]

# A pattern, a start, and the first times.
SERIES = [
    ("5 minutes", "2017-01-01 00:02", "2017-01-01 00:02, 2017-01-01 00:07, 2017-01-01 00:12"),
    ("microsecond", "2017-01-01", "2017-01-01, 2017-01-01 00:00:00.000001, 2017-01-01 00:00:00.000002"),
    ("36 hours", "2017-01-01 01:00", "2017-01-01 01:00, 2017-01-02 13:00"),
    ("24 hours", "2017-01-01 01:00", "2017-01-02, 2017-01-03"),
    ("day at 09:15", "2017-01-01 09:15", "2017-01-01 09:15, 2017-01-02 09:15"),
    ("2 days at 09:15", "2017-01-01 09:16", "2017-01-02 09:15, 2017-01-04 09:15"),
    ("wednesday at 16:30", "2017-01-01", "2017-01-04 16:30, 2017-01-11 16:30"),
    ("2 weeks on friday", "2017-01-07", "2017-01-13, 2017-01-27"),
    ("month on the 8th", "2017-01-09", "2017-02-08, 2017-03-08"),
    ("month on the last day", "2016-01-01", "2016-01-31, 2016-02-29, 2016-03-31, 2016-04-30"),
    ("month on the last thursday", "2017-01-01", "2017-01-26, 2017-02-23, 2017-03-30"),
    ("month on the fifth friday", "2017-01-01", "2017-03-31, 2017-06-30, 2017-09-29, 2017-12-29"),
    ("month", "2017-01-31", "2017-01-31, 2017-02-28, 2017-03-31"),
    ("month", "2017-01-31 12:00", "2017-02-28, 2017-03-31"),
    ("quarter", "2017-01-31", "2017-01-31, 2017-04-30, 2017-07-31"),
    ("quarter on the 8th", "2017-01-09", "2017-02-08, 2017-05-08"),
    ("semester", "2017-08-31", "2017-08-31, 2018-02-28, 2018-08-31"),
    ("2 years", "2016-02-29", "2016-02-29, 2018-02-28, 2020-02-29"),
    ("1 month 12 hours", "2017-01-31 01:00", "2017-01-31 01:00, 2017-02-28 13:00, 2017-04-01 01:00"),
    ("monday", "0001-01-01", "0001-01-01, 0001-01-08"),
    ("9998 years", "0001-12-31", "0001-12-31, 9999-12-31"),
]

DAYS = "series('every day', '2017-01-01'"

# A call, its SQLSTATE and a part of its message.
ERRORS = [
    ("every(0, 'days')", "22023", 'step "0 days" is not positive'),
    ("every(-1, 'day')", "22023", "not positive"),
    ("every(interval '0')", "22023", "not positive"),
    ("every(interval '1 month -1 day')", "22023", "not positive"),
    ("every(1.5, 'months')", "22023", "not a whole number of months"),
    ("every(0.5, 'microseconds')", "22023", "not a whole number of microseconds"),
    ("every(1.5, 'fridays')", "22023", "not a whole number of weeks"),
    ("every('fortnight')", "22023", 'unit "fortnight" not recognized'),
    ("every('')", "22023", "not recognized"),
    ("every(repeat('1 day ', 30))", "22023", "not recognized"),
    ("every(1e100, 'years')", "22008", "out of range"),
    ("every('NaN', 'years')", "22008", "out of range"),
    ("on_day('every month', 32)", "22023", "day 32 is out of range"),
    ("on_day('every month', 0)", "22023", "day 0 is out of range"),
    ("on_day('every hour', 1)", "22023", 'on_day does not apply to "every hour"'),
    ("on_day('every 1 month 1 day', 1)", "22023", "does not apply"),
    ("on_weekday('every week', 'friday', 1)", "22023", "does not apply"),
    ("on_weekday('every month', 'friday', 6)", "22023", "week 6 is out of range"),
    ("on_weekday('every month', 'é', 1)", "22023", 'weekday "é" not recognized'),
    ("at_time('every 36 hours', '09:00')", "22023", "at_time does not apply"),
    ("at_time('every day', '24:00')", "22023", "out of range"),
    ("to_rrule('sometimes')", "22P02", 'invalid pattern "sometimes"'),
    ("to_rrule('every day at noon')", "22P02", "invalid pattern"),
    ("to_rrule('every millisecond')", "22023", "no fractions of a second"),
    ("to_rrule('every 1 month 1 day')", "22023", "months and a constant"),
    (f"{DAYS})", "22023", "exactly one of count, stop and length, got 0"),
    (f"{DAYS}, count => 1, length => '1 day')", "22023", "got 2"),
    (f"{DAYS}, count => -1)", "22023", "must not be negative"),
    (f"{DAYS}, stop => 'infinity')", "22023", "never ends"),
    ("series('every day', '0001-12-31 BC', 1)", "22008", "start is out of range"),
    ("series('every day', '10000-01-01', 1)", "22008", "start is out of range"),
    ("series('every day', '-infinity', 1)", "22008", "start is out of range"),
]


def times(text):
    return [datetime.fromisoformat(time) for time in text.split(", ") if time]


def test_each_pattern_has_its_one_text(db):
    for call, text in TEXTS:
        made = f"recurring.{call}"
        row = f"SELECT {made}::text, recurring.describe({made}), {made} = %s, recurring_internal.pattern_send({made})"
        assert db.rows(row, text) == [(text, text, True, text.encode())]


def test_a_series_gives_its_times_in_both_directions(db):
    db.run("SET TimeZone = 'America/New_York'")
    for pattern, start, expected in SERIES:
        arguments = (f"every {pattern}", start, len(times(expected)))
        assert db.column("SELECT recurring.series(%s, %s, %s)", *arguments) == times(expected), pattern
        assert db.column("SELECT recurring.series(%s, %s, %s, descending => true)", *arguments) == times(expected)[::-1]


def test_the_third_fridays_of_2017_under_each_bound(db):
    days = [20, 17, 17, 21, 19, 16, 21, 18, 15, 20, 17, 15]
    pattern = "recurring.at_time(recurring.on_weekday(recurring.every('month'), 'friday', 3), '15:00')"
    open_ends = "stop => '2018-01-01', include_start => false, include_stop => false"
    for bound in ("count => 12", open_ends, "length => '365 days'"):
        found = db.column(f"SELECT recurring.series({pattern}, '2017-01-01', {bound})")
        assert found == [datetime(2017, month, day, 15) for month, day in enumerate(days, 1)], bound


def test_count_stop_and_length_bound_a_series(db):
    for bound, days in [
        ("count => 0", []),
        ("count => 2, include_start => false", [2, 3]),
        ("stop => '2017-01-03'", [1, 2, 3]),
        ("stop => '2017-01-03', include_stop => false", [1, 2]),
        ("stop => '2017-01-03', include_start => false, descending => true", [3, 2]),
        ("stop => '2016-01-01'", []),
        ("stop => '-infinity', include_stop => false", []),
        ("length => '0'", [1]),
        ("length => '1 month -29 days'", [1, 2, 3]),
        ("length => '-1 day'", []),
        ("length => '-178000000 years'", []),
    ]:
        assert [time.day for time in db.column(f"SELECT recurring.{DAYS}, {bound})")] == days, bound
    assert db.rows("SELECT recurring.series(NULL, '2017-01-01', 1), recurring.series('every day', NULL, 1)") == []


def test_a_series_ends_with_9999(db):
    for pattern in ("every day", "every month on the last day", "every month on the fifth Friday"):
        for bound in ("count => 9223372036854775807", "stop => '20000-01-01'", "length => '178000000 years'"):
            assert db.column(f"SELECT recurring.series(%s, '9999-12-31', {bound})", pattern) == times("9999-12-31")


def test_a_series_streams_in_both_directions(db):
    call = "SELECT recurring.series('every microsecond', '0001-01-01', stop => '9999-01-01', descending => %s) LIMIT 1"
    assert [db.value(call, descending) for descending in (False, True)] == times("0001-01-01, 9999-01-01")


def test_a_series_over_max_occurrences_is_an_error_unless_that_is_zero(db):
    db.run("SET recurring.max_occurrences = 10")
    assert len(db.rows(f"SELECT recurring.{DAYS}, 10)")) == 10
    assert db.error(f"SELECT recurring.{DAYS}, 11)").sqlstate == "54000"
    db.run("SET recurring.max_occurrences = 0")
    assert len(db.rows(f"SELECT recurring.{DAYS}, 11)")) == 11


def test_to_rrule_gives_the_same_times(db):
    for pattern, _, expected in SERIES:
        if pattern not in ("microsecond", "1 month 12 hours"):
            arguments = (f"every {pattern}", times(expected)[0], 30)
            rule = db.column(
                "SELECT recurring.local_occurrences(recurring.to_rrule(%s), %s, NULL, NULL, %s)", *arguments
            )
            assert rule == db.column("SELECT recurring.series(%s, %s, %s)", *arguments), pattern
            assert len(rule) > 1 and rule[0] == times(expected)[0], pattern


def test_a_wrong_call_has_a_sqlstate_a_message_and_a_hint(db):
    for call, code, message in ERRORS:
        error = db.error(f"SELECT recurring.{call}")
        assert (error.sqlstate, message in error.message_primary) == (code, True), (call, error.message_primary)
        assert error.message_hint, call


def fill(db):
    db.run("CREATE TABLE plans (p recurring.pattern)")
    db.run(f"INSERT INTO plans VALUES {', '.join(f'(recurring.{call})' for call, _ in TEXTS)}")
    return sorted(text for _, text in TEXTS)


def test_a_column_is_compared_grouped_and_indexed(db):
    texts = fill(db)
    db.run("SET search_path = ''")
    for off in ("hashagg", "sort"):
        db.run(f"SET enable_{off} = off")
        assert sorted(db.column("SELECT DISTINCT p FROM public.plans")) == sorted(set(texts))
        assert dict(db.rows("SELECT p, count(*) FROM public.plans GROUP BY p")) == {t: texts.count(t) for t in texts}
    db.run("RESET ALL; SET enable_seqscan = off")
    assert db.column("SELECT p FROM plans ORDER BY p") == texts
    query = "SELECT count(*) FROM plans WHERE p = 'Every 1.5 hours'"
    for method in ("btree", "hash"):
        db.run(f"CREATE INDEX by_pattern ON plans USING {method} (p); ANALYZE plans")
        assert ("by_pattern" in db.plan(query), db.value(query)) == (True, 3)
        assert db.value("SELECT count(*) FROM plans WHERE p < 'every day'") == texts.index("every day")
        db.run("DROP INDEX by_pattern")
    db.run("CREATE TABLE spread (LIKE plans) PARTITION BY HASH (p)")
    db.run("CREATE TABLE whole PARTITION OF spread FOR VALUES WITH (MODULUS 1, REMAINDER 0)")
    assert db.run("INSERT INTO spread TABLE plans").rowcount == len(texts)


def test_other_types_compare_as_before(db):
    same = "'a' = 'a', 'a'::varchar = 'a', 'a'::name <> 'b', 'a'::char < 'b', 1 = '1', (NULL = NULL) IS NULL"
    assert db.rows(f"SELECT {same}, 'every 7 days' <> 'every week', %s = %s", "a", "a") == [(True,) * 8]
    assert db.value("SELECT recurring.describe('FREQ=DAILY')") == "every day"


def test_a_pattern_is_sent_and_received_as_its_text(db):
    texts = fill(db)
    cursor = db.connection.cursor(binary=True)
    assert [bytes(p).decode() for [p] in cursor.execute("SELECT p FROM plans ORDER BY p")] == texts
    with cursor.copy("COPY plans TO STDOUT (FORMAT binary)") as copy:
        data = b"".join(copy)
    db.run("TRUNCATE plans")
    with cursor.copy("COPY plans FROM STDIN (FORMAT binary)") as copy:
        copy.write(data)
    assert db.column("SELECT p FROM plans ORDER BY p") == texts

    oid, server = db.value("SELECT 'recurring.pattern'::regtype::oid"), db.connection.pgconn
    assert server.exec_params(b"SELECT $1", [b"every 7 days"], [oid], [1]).get_value(0, 0) == b"every week"
    for wrong in (b"", b"never", b"every \xff", b"every day\0"):
        assert server.exec_params(b"SELECT $1", [wrong], [oid], [1]).error_field(ord("C")).startswith(b"22"), wrong


def test_a_column_survives_dump_and_restore(db, empty):
    texts = fill(db)
    db.run("CREATE INDEX ON plans (p); CREATE VIEW weekly AS SELECT DISTINCT p FROM plans WHERE p = 'every 7 days'")
    psql(empty, program("pg_dump", db.name))
    assert empty.column("SELECT p FROM plans ORDER BY p") == texts
    assert empty.column("TABLE weekly") == ["every week"]
