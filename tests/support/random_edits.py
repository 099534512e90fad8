"""Seeded random series in the three tables, and random edits of them."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from edits import call

# Each zone with a day shortly before its clocks change, and a time that they then skip or repeat.
ZONES = [
    ("UTC", date(2025, 1, 29), time(23, 30)),
    ("America/New_York", date(2025, 3, 2), time(2, 30)),
    ("America/New_York", date(2025, 10, 26), time(1, 30)),
    ("America/Santiago", date(2025, 8, 31), time(0, 15)),
    ("Australia/Lord_Howe", date(2025, 9, 28), time(2, 10)),
]
PATTERNS = {
    "daily": [(None, None, None)],
    "weekly": [(None, None, day) for day in range(7)],
    "monthly": [(None, None, 31), (None, None, -1), (None, None, 9), (None, 2, 0), (None, -1, 5), (None, 5, 1)],
    "yearly": [(2, None, 29), (9, None, 7), (3, 2, 0), (None, None, 1)],
}
DAY_RULES = [
    "DAILY",
    "WEEKLY",
    "WEEKLY;BYDAY=SU,WE",
    "MONTHLY",
    "MONTHLY;BYDAY=MO,FR;BYSETPOS=1,-1",
    "YEARLY;BYMONTH=3,9",
]
TIME_RULES = ["DAILY;BYHOUR=1,2,3,14", "HOURLY", "WEEKLY;BYDAY=SA,SU;BYHOUR=0,2;BYMINUTE=10,30"]
WINDOW = "recurring_events_for('2024-01-01', '2200-01-01', 'UTC', NULL)"


def utc(wall, zone):
    return wall.replace(tzinfo=ZoneInfo(zone)).astimezone(UTC).replace(tzinfo=None)


def add_series(db, rng):
    """Makes a random series with an end the only event, and says whether it lasts all day."""
    zone, day, awkward = rng.choice(ZONES)
    day += timedelta(rng.choice([0, 0, 2, 5, 6, 7]))
    all_day, count, step = rng.random() < 0.3, rng.randint(2, 25), rng.choice([1, 1, 2, 3])
    row = {"title": "first", "timezone_name": zone}
    if all_day:
        row |= {"starts_on": day, "ends_on": rng.choice([None, day, day + timedelta(2)])}
    else:
        start = utc(datetime.combine(day, rng.choice([awkward, awkward, time(9)])), zone)
        row |= {"starts_at": start, "ends_at": rng.choice([None, start + timedelta(minutes=45)])}
    lines, patterns = [], []
    if rng.random() < 0.5:
        frequency = rng.choice(list(PATTERNS))
        reach = count * {"daily": 1, "weekly": 7, "monthly": 30, "yearly": 365}[frequency]
        row |= {"frequency": frequency, "separation": step}
        row |= rng.choice([{"count": count}, {"until": day + timedelta(reach)}])
        patterns = rng.choices(PATTERNS[frequency], k=rng.randint(0, 3))
    else:
        rule = rng.choice(DAY_RULES + ([] if all_day else TIME_RULES * 2))
        until = day + timedelta(2 if rule == "HOURLY" else 3 * count)
        end = rng.choice([f"COUNT={count}", f"UNTIL={until:%Y%m%d}"])
        lines.append(f"RRULE:FREQ={rule};INTERVAL={step};{end}")
    for _ in range(rng.choice([0, 0, 1, 3])):
        extra = day + timedelta(rng.randint(-3, 30))
        lines.append(f"RDATE;VALUE=DATE:{extra:%Y%m%d}" if all_day else f"RDATE:{extra:%Y%m%d}T170000")
    row["recurrence"] = "\n".join(lines) or None
    db.run("DELETE FROM events")
    marks = ", ".join(["%s"] * len(row))
    event = db.value(f"INSERT INTO events ({', '.join(row)}) VALUES ({marks}) RETURNING id", *row.values())
    for pattern in patterns:
        db.run("INSERT INTO event_recurrences (event_id, month, week, day) VALUES (%s, %s, %s, %s)", event, *pattern)
    return all_day


def edit_at_random(db, rng, slots, all_day, title):
    """Makes one edit in the database, and the same in the list."""
    slot = rng.choice(rng.choice([slots, [slot for slot in slots if slot.replacement] or slots]))
    name = slot.replacement[:2] if slot.replacement and rng.random() < 0.5 else (slot.series, slot.start)
    following = [other for other in slots if other.series == slot.series and other.start >= slot.start]
    action = rng.choices(["cancel", "restore", "edit", "split", "end"], [3, 2, 5, 4, 1])[0]
    if action in ("cancel", "restore"):
        call(db, f"{action}_occurrence", *name)
        slot.cancelled, slot.replacement = action == "cancel", None
    elif action == "edit" and not slot.cancelled:
        old, start, end, old_title = slot.replacement or (None, slot.start, slot.end, slot.title)
        by = timedelta(days=rng.randint(-9, 9), minutes=0 if all_day else rng.randint(0, 999))
        changes = {"starts_on" if all_day else "starts_at": str(start + by)} | rng.choice([{"title": title}, {}])
        new = call(db, "edit_occurrence", *name, changes)
        assert old in (None, new)
        slot.replacement = (new, start + by, end and end + by, changes.get("title", old_title))
    elif action == "split":
        new = call(db, "edit_following", *name, {"title": title})
        assert (new == slot.series) == (len(following) == sum(other.series == slot.series for other in slots))
        for other in following:
            if other.replacement and (other is slot or other.replacement[3] == other.title):
                other.replacement = (*other.replacement[:3], title)
            other.series, other.title = new, title
    elif action == "end":
        call(db, "cancel_following", *name)
        slots[:] = [other for other in slots if other not in following]
    return action, name
