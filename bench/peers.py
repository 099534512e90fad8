"""The workloads as python-dateutil expands them. It is both a peer and an independent count of the rows."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from dateutil import rrule
from measure import Session

EVENTS = """
    SELECT starts_on, ends_on, starts_at, ends_at, frequency::text, separation, count, until, timezone_name,
           ARRAY(SELECT ARRAY[week, day] FROM event_recurrences WHERE event_id = e.id),
           ARRAY(SELECT date FROM event_cancellations WHERE event_id = e.id)
    FROM events e"""


def event_rule(start: datetime, frequency: str, separation: int, patterns: list[list[Any]]) -> rrule.rruleset:
    """The candidates of the kinds of row that the workload has, after the start."""
    weekdays = [rrule.weekday((day - 1) % 7, week) for week, day in patterns] or None
    options: dict[str, Any] = {"dtstart": start, "interval": separation, "wkst": start.weekday(), "byweekday": weekdays}
    if frequency in ("monthly", "yearly") and not patterns:
        options |= {"bymonthday": range(min(start.day, 28), start.day + 1), "bysetpos": -1}
        options |= {"bymonth": start.month} if frequency == "yearly" else {}
    candidates = rrule.rruleset()
    candidates.rdate(start)
    if frequency != "once":
        candidates.rrule(rrule.rrule(getattr(rrule, frequency.upper()), **options))
    return candidates


def count_events(rows: Sequence[Any], first: datetime, last: datetime, viewer: ZoneInfo) -> int:
    total = 0
    dates = [datetime.combine(end.astimezone(viewer).date(), time(), UTC) for end in (first, last)]
    for starts_on, ends_on, starts_at, ends_at, frequency, separation, count, until, zone, patterns, cancelled in rows:
        if starts_on:
            start, length = datetime.combine(starts_on, time(), UTC), (ends_on or starts_on) - starts_on
        else:
            start, length = starts_at.replace(tzinfo=UTC).astimezone(ZoneInfo(zone)), ends_at - starts_at
        since, to = dates if starts_on else (first, last)
        for number, occurrence in enumerate(event_rule(start, frequency, separation, patterns)):
            if occurrence > to or number == count or (number > 0 and occurrence.date() > (until or date.max)):
                break
            total += occurrence >= since - length and occurrence.date() not in cancelled
    return total


def count_rules(session: Session, window: tuple[datetime, datetime] | None) -> int:
    """The occurrences of every rule in the window, or else in the 730 days from its start."""
    total = 0
    for rule, dtstart, zone in session.run("SELECT rule, dtstart, time_zone FROM schedules"):
        start = dtstart.replace(tzinfo=ZoneInfo(zone))
        first, last = window or (start, dtstart.replace(tzinfo=UTC) + timedelta(days=730))
        total += len(rrule.rrulestr(rule, dtstart=start).between(first, last, inc=True))
    return total
