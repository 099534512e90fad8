"""The rule functions, and series of patterns."""

from datetime import UTC, datetime
from functools import partial

import peers
from measure import HERE, SERIAL, Report, Session, agree, new_database, psql, race, shown

OCCURRENCES = "SELECT count(*) FROM schedules, recurring.occurrences(rule, dtstart, time_zone, {})"
MARCH = datetime(2026, 3, 1, tzinfo=UTC), datetime(2026, 4, 1, tzinfo=UTC)


def rules(report: Report) -> None:
    report.heading("1,000 rules with zones, serial")
    database = new_database("rules")
    psql(database, "-f", str(HERE / "rules.sql"))
    session = Session(database, SERIAL)
    for name, bounds, window, most in [
        ("a month", "'2026-03-01Z', '2026-04-01Z'", MARCH, 2),
        ("two years each", "range_end => (dtstart + interval '730 days') AT TIME ZONE 'UTC'", None, 1.1),
    ]:
        job = session.job(OCCURRENCES.format(bounds))
        ours, floor = race(job, session.floor(job()), runs=31)
        [peer] = race(partial(peers.count_rules, session, window), runs=3, warm=False)
        agree(name, ours.result, floor.result, peer.result)
        report.ratio(f"{name}, {ours.result:,} rows", ours, floor, "the floor", most)
        report.peer("python-dateutil", ours, peer)
    seeking(report, session)


def seeking(report: Report, session: Session) -> None:
    report.heading("A year's window a century after the start, for 1,000 starts")
    for rule in [
        "FREQ=DAILY",
        "FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,WE,FR;COUNT=7900",
        "FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1;COUNT=1300",
        "FREQ=MONTHLY;BYMONTHDAY=31;COUNT=720",
        "FREQ=MONTHLY;BYDAY=FR;BYMONTHDAY=13;COUNT=180",
    ]:
        since = "(dtstart + interval '{} years') AT TIME ZONE 'UTC'"
        sql = OCCURRENCES.replace("rule,", f"'{rule}',")
        late, early = race(*(session.job(sql.format(f"{since.format(n)}, {since.format(n + 1)}")) for n in (100, 0)))
        report.ratio(rule.removeprefix("FREQ="), late, early, "the first year", 2)

    report.heading("30 February, from 2025 to the end of time")
    for frequency in ("YEARLY", "DAILY", "SECONDLY"):
        rule = f"FREQ={frequency};BYMONTH=2;BYMONTHDAY=30"
        [never] = race(
            session.job(f"SELECT count(*) FROM recurring.occurrences('{rule}', '2025-01-01', max_count => 1)")
        )
        agree(rule, never.result, 0)
        report.note(frequency, f"{shown(never.seconds):>9}")

    report.heading("The backend's own memory while it streams ten million rows")
    for name, call in [
        ("occurrences", "occurrences('FREQ=MINUTELY', '2025-01-01', 'Europe/Berlin', max_count => 10000000)"),
        ("series", "series(recurring.every('minute'), '2025-01-01', count => 10000000, descending => true)"),
    ]:
        fresh = Session(session.database)
        peak = fresh.peak_memory(fresh.job(f"SELECT count(*) FROM (SELECT recurring.{call}) AS streamed"))
        report.figure(name, f"{peak:6.1f} MB", peak, 50)


def patterns(report: Report) -> None:
    report.heading("Series of patterns")
    session = Session(new_database("patterns"), SERIAL)
    for pattern, rows in [("every 5 minutes", 1_000_000), ("every month on the third Friday at 15:00", 90_000)]:
        for descending in (False, True):
            call = f"recurring.series('{pattern}', '2017-01-01', count => {rows}, descending => {descending})"
            ours, floor = race(session.job(f"SELECT count(*) FROM {call}"), session.floor(rows))
            agree(pattern, ours.result, floor.result)
            report.ratio("  descending" if descending else pattern, ours, floor, "generate_series", 2)
