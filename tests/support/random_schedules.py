"""Seeded random schedules and ranges, drawn toward midnight and the changes of clocks."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

# Zones from -11 to +14, each with a day on which its clocks change, or else any day.
ZONES = [
    ("Pacific/Pago_Pago", "2026-03-08"),
    ("America/New_York", "2026-03-08"),
    ("America/New_York", "2026-11-01"),
    ("America/Santiago", "2026-09-06"),
    ("America/Nuuk", "2026-03-28"),
    ("UTC", "2026-03-29"),
    ("Europe/Berlin", "2026-03-29"),
    ("Europe/Berlin", "2026-10-25"),
    ("Asia/Kathmandu", "2026-10-25"),
    ("Australia/Lord_Howe", "2026-10-04"),
    ("Pacific/Kiritimati", "2026-11-01"),
]
RULES_OF_DAYS = [
    "",
    "",
    "FREQ=DAILY",
    "FREQ=DAILY;INTERVAL=7",
    "FREQ=WEEKLY",
    "FREQ=WEEKLY;INTERVAL=2;BYDAY=SA,SU",
    "FREQ=MONTHLY",
    "FREQ=MONTHLY;BYDAY=-1SU",
    "FREQ=MONTHLY;INTERVAL=3;BYMONTHDAY=1,-3",
    "RSCALE=GREGORIAN;FREQ=MONTHLY;BYMONTHDAY=31;SKIP=FORWARD",
    "FREQ=YEARLY",
    "RSCALE=CHINESE;FREQ=MONTHLY;SKIP=FORWARD",
    "RSCALE=ISLAMIC-UMALQURA;FREQ=YEARLY",
]
RULES_OF_TIMES = ["FREQ=HOURLY;INTERVAL=7", "FREQ=WEEKLY;BYHOUR=0,2,23", "FREQ=MINUTELY;INTERVAL=50;BYHOUR=1,2"]
LENGTHS = ["0", "10 minutes", "1 hour", "1 hour", "9 hours", "1 day", "24 hours", "3 days 1 hour"]


def wall_time(rng):
    """A zone, and a wall time on or before the day of its change."""
    zone, day = rng.choice(ZONES)
    days = rng.choice([0, 0, 1, 7, 14, rng.randrange(200)])
    hour = rng.choice([0, 1, 2, 23, rng.randrange(24)])
    return zone, datetime.fromisoformat(day) + timedelta(days=-days, hours=hour, minutes=rng.choice([0, 30, 45]))


def arguments(rng):
    """The four arguments of recurring.schedule, as text."""
    zone, wall = wall_time(rng)
    is_all_day = rng.random() < 0.15
    rule = rng.choice(RULES_OF_DAYS + ([] if is_all_day else RULES_OF_TIMES))
    if rule:
        until = f";UNTIL={wall + timedelta(days=rng.randrange(60)):%Y%m%dT%H%M%SZ}"
        # To show that an endless lunar series never meets another takes a walk to the year 9999.
        endless = [] if "CHINESE" in rule or "ISLAMIC" in rule else ["", ""]
        rule = "RRULE:" + rule + rng.choice([*endless, f";COUNT={rng.randrange(1, 30)}", until])
    if is_all_day:
        return f"{wall:%Y-%m-%d}", rng.choice(["1 day", "4 days"]), zone, rule
    other = f"{wall + timedelta(hours=rng.randrange(-100, 900)):%Y%m%dT%H%M%S}"
    rule += rng.choice(
        ["", "", "", f"\nRDATE;TZID=Asia/Tokyo:{other}", f"\nRDATE:{other}/P2D", f"\nEXDATE:{other[:8]}"]
    )
    # An hour after a repeated wall time is its second pass.
    an_hour_on = wall.replace(tzinfo=ZoneInfo(zone)).astimezone(UTC) + timedelta(hours=1)
    return rng.choice([str(wall), str(wall), str(an_hour_on)]), rng.choice(LENGTHS), zone, rule


def insert(db, rng, count, table="meetings"):
    columns = [list(column) for column in zip(*(arguments(rng) for _ in range(count)), strict=True)]
    db.run(
        f"""INSERT INTO {table} (schedule) SELECT recurring.schedule(start, length::interval, zone, rule)
            FROM unnest(%s::text[], %s::text[], %s::text[], %s::text[]) AS given (start, length, zone, rule)""",
        *columns,
    )


def instant(rng):
    zone, wall = wall_time(rng)
    later = timedelta(days=rng.choice([0, 0, 0, 1, 364]), microseconds=rng.choice([0, 0, 0, -1, 1]))
    return wall.replace(tzinfo=ZoneInfo(zone), fold=rng.randrange(2)).astimezone(UTC) + later


def time_range(rng):
    """A literal of tstzrange."""
    start = instant(rng)
    end = start + timedelta(minutes=rng.choice([0, 5, 5, 60, 60, 1440, 20_000]))
    bounds = rng.choice([f"{start},{end}"] * 10 + [f"{start},", f",{end}"])
    return rng.choice("[(") + bounds + rng.choice("])")
