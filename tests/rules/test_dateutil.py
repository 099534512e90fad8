"""Seeded random rules, expanded here and by python-dateutil."""

import itertools
import random
from datetime import UTC, datetime, timedelta
from unittest import mock
from zoneinfo import ZoneInfo

import pytest
from dateutil import rrule

RULES_PER_TEST = 400
MOST_ROWS = 60
WEEKDAYS = ["MO", "TU", "WE", "TH", "FR", "SA", "SU"]

# How far each frequency is followed. Everything is in the past, where both zone databases agree.
REACH = {
    "SECONDLY": timedelta(minutes=90),
    "MINUTELY": timedelta(days=2),
    "HOURLY": timedelta(days=30),
    "DAILY": timedelta(days=400),
    "WEEKLY": timedelta(days=2 * 365),
    "MONTHLY": timedelta(days=5 * 365),
    "YEARLY": timedelta(days=12 * 365),
}

# Each zone with a wall time at which its clocks moved. Lord Howe moves by half an hour, and Samoa skipped a day.
CLOCK_CHANGES = [
    ("America/New_York", datetime(2008, 3, 9, 2)),
    ("America/New_York", datetime(2008, 11, 2, 1)),
    ("America/Sao_Paulo", datetime(2009, 10, 18)),
    ("Asia/Kathmandu", datetime(1986, 1, 1)),
    ("Australia/Lord_Howe", datetime(2010, 10, 3, 2)),
    ("Europe/Berlin", datetime(2004, 10, 31, 2)),
    ("Pacific/Apia", datetime(2011, 12, 30)),
]


def dateutil_differs(rule, start):
    """Why dateutil is known to give another answer for this rule, or None. No such rule is compared.

    It also has no notion of skipped wall times, so it is given none: `expected` puts its wall times into the zone.
    """
    frequency, weekdays, weeks = rule["FREQ"], rule.get("BYDAY", []), rule.get("BYWEEKNO", [])
    week_start = WEEKDAYS.index(rule.get("WKST", "MO"))
    if len({day in WEEKDAYS for day in weekdays}) == 2:
        return "it intersects plain and numbered weekdays, where RFC 5545 unites them"
    if (
        frequency == "YEARLY"
        and "BYMONTHDAY" in rule
        and not rule.keys() & {"BYMONTH", "BYDAY", "BYYEARDAY", "BYWEEKNO"}
    ):
        return "it takes every month, and not that of the start"
    if frequency == "WEEKLY" and "BYSETPOS" in rule and start.weekday() != week_start:
        return "it cuts the first week at the start before BYSETPOS picks"
    if weeks and not rule.keys() & {"BYDAY", "BYYEARDAY", "BYMONTHDAY"}:
        return "it takes every day of the week, and not that of the start"
    near_new_year = start.month in (1, 12) or 1 in map(abs, weeks)
    if weeks and near_new_year and (rule.get("INTERVAL", 1) > 1 or "BYSETPOS" in rule):
        return "its periods are calendar years, and not week-numbering years"
    if any(abs(week) >= 52 for week in weeks):
        return "it miscounts the weeks of the neighbouring years"
    return None


def random_rule(rng, frequency, start):
    """A valid rule as a dict of its parts. Lists often hold the start's own value, so that most rules match."""
    rule = {"FREQ": frequency}

    def maybe(chance, part, values, own=None):
        if rng.random() < chance:
            rule[part] = rng.sample(values, rng.randint(1, 3))
            if own is not None and own not in rule[part] and rng.random() < 0.8:
                rule[part].append(own)

    def signed(most):
        return [n for n in range(-most, most + 1) if n]

    if rng.random() < 0.5:
        rule["INTERVAL"] = rng.choice([2, 3, 4, 5, 7, 13, 90])
    if rng.random() < 0.3:
        rule["WKST"] = rng.choice(WEEKDAYS)
    maybe(0.3, "BYMONTH", range(1, 13), start.month)
    if frequency == "YEARLY":
        maybe(0.25, "BYWEEKNO", [*signed(53), *[1, -1] * 10], start.isocalendar().week)
    if frequency not in ("DAILY", "WEEKLY", "MONTHLY"):
        maybe(0.15, "BYYEARDAY", signed(366), start.timetuple().tm_yday)
    if frequency != "WEEKLY":
        maybe(0.25, "BYMONTHDAY", signed(31), start.day)
    if frequency in ("MONTHLY", "YEARLY") and "BYWEEKNO" not in rule:
        most = 5 if frequency == "MONTHLY" or "BYMONTH" in rule else 52
        maybe(0.3, "BYDAY", [f"{n}{day}" for n in signed(most) for day in WEEKDAYS])
    maybe(0.8 if "BYWEEKNO" in rule else 0.35, "BYDAY", WEEKDAYS, WEEKDAYS[start.weekday()])
    maybe(0.3, "BYHOUR", range(24), start.hour)
    maybe(0.3, "BYMINUTE", range(60), start.minute)
    maybe(0.3, "BYSECOND", range(60), start.second)
    if any(part.startswith("BY") for part in rule):
        maybe(0.25, "BYSETPOS", signed(4), rng.choice([1, -1]))
    if rng.random() < 0.3:
        rule["COUNT"] = rng.randint(1, 40)
    elif rng.random() < 0.3:
        rule["UNTIL"] = f"{start + REACH[frequency] * rng.random() ** 2:%Y%m%dT%H%M%S}"
    return rule


def text_of(rule):
    return ";".join(f"{k}={','.join(map(str, v)) if isinstance(v, list) else v}" for k, v in rule.items())


class PastTheEnd(Exception):
    pass


def wall_times(text, start, end):
    """dateutil's times up to `end`, or the first MOST_ROWS of them.

    It looks at UNTIL only when it finds a match, and would follow a rule that has none to the year 9999. So it is
    stopped where it asks for the days of a period that begins after the end.
    """

    def stopping(days_of):
        def days_or_stop(info, *date):
            days, first, last = days_of(info, *date)
            if info.yearordinal + first > end.toordinal():
                raise PastTheEnd
            return days, first, last

        return days_or_stop

    periods = rrule._iterinfo
    stops = {name: stopping(getattr(periods, name)) for name in ("ydayset", "mdayset", "wdayset", "ddayset")}
    times = []
    with mock.patch.multiple(periods, **stops):
        try:
            for time in itertools.islice(rrule.rrulestr(text, dtstart=start), MOST_ROWS):
                if time > end:
                    break
                times.append(time)
        except PastTheEnd:
            pass
        except ValueError as error:
            # This is how it says that INTERVAL never meets BYHOUR, BYMINUTE or BYSECOND.
            assert "empty" in str(error), text
    return times


def expected(text, start, end, zone):
    """The starts of a rule, and the time up to which they are complete. With a zone they are instants."""
    walls = wall_times(text, start, end)
    end = walls[-1] if len(walls) == MOST_ROWS else end
    if zone is None:
        return walls, end

    # Fold 0 is RFC 5545's reading: the first of two equal times, and a skipped one moved forward.
    def instant(wall, fold=0):
        return wall.replace(tzinfo=ZoneInfo(zone), fold=fold).astimezone(UTC)

    end = min(instant(end), instant(end, fold=1))
    return sorted({time for time in map(instant, walls) if time <= end}), end


def random_cases(frequency, zoned):
    """Endless (rule text, start, zone). Half of those with a zone start shortly before its clocks move."""
    rng = random.Random(f"{frequency} {zoned}")
    while True:
        zone, change = rng.choice(CLOCK_CHANGES)
        start = datetime(1995, 1, 1) + timedelta(seconds=rng.randrange(17 * 365 * 86400))
        if zoned and rng.random() < 0.5:
            start = (change - REACH[frequency] * rng.random() ** 3 / 10).replace(microsecond=0)
        rule = random_rule(rng, frequency, start)
        if not dateutil_differs(rule, start):
            yield text_of(rule), start, zone if zoned else None


@pytest.mark.parametrize("zoned", [False, True], ids=["local", "zoned"])
@pytest.mark.parametrize("frequency", REACH)
def test_random_rules_agree_with_dateutil(db, frequency, zoned):
    query = "SELECT recurring.local_occurrences(%s, %s, %s, %s)"
    if zoned:
        query = "SELECT recurring.occurrences(%s, %s, range_start => %s, range_end => %s, time_zone => %s)"
    with_rows = 0
    for case in itertools.islice(random_cases(frequency, zoned), RULES_PER_TEST):
        text, start, zone = case
        times, end = expected(text, start, start + REACH[frequency], zone)
        in_zone = [zone] if zoned else []
        assert db.column(query, text, start, None, end, *in_zone) == times, case
        if later := times[len(times) // 2 :]:
            assert db.column(query, text, start, later[0], end, *in_zone) == later, case
            with_rows += 1
    assert with_rows > RULES_PER_TEST / 2, "too many rules match nothing for the comparison to mean much"
