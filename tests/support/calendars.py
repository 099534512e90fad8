"""Small iCalendar files, and what becomes of them."""

import pathlib

FILES = pathlib.Path(__file__).parent.parent / "ical"
RANGE = "'2000-01-01', '2030-01-01'"
TIMES = "starts_on, ends_on, starts_at, ends_at"


def ics(*events, head=""):
    """A file of events, each given as its lines with spaces between them. A middle dot is a space."""
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", *head.split()]
    for event in events:
        lines += ["BEGIN:VEVENT", *([] if "UID:" in event else ["UID:a"]), *event.split(), "END:VEVENT"]
    return "".join(f"{line}\r\n" for line in [*lines, "END:VCALENDAR"]).replace("·", " ")


def load(db, file, defaults="{}", time_zone=None):
    """Imports a file, and gives each action with its warning, if it has one."""
    sql = "SELECT concat_ws(': ', action, warning) FROM recurring.import_ical(%s, %s, %s)"
    return db.column(sql, file, defaults, time_zone)


def export(db):
    return db.value("SELECT recurring.export_ical()")


def unfolded(file):
    return file.replace("\r\n ", "").split("\r\n")[:-1]


def shown(rows):
    """Each occurrence as its start, and after a slash its end. Times are in UTC."""
    forms = ["%y%m%d", "%y%m%d", "%y%m%dT%H%M", "%y%m%dT%H%M"]
    return sorted("/".join(f"{time:{form}}" for time, form in zip(row, forms, strict=True) if time) for row in rows)


def stored(db):
    return shown(db.rows(f"SELECT {TIMES} FROM recurring_events_for({RANGE})"))


def direct(db, file):
    return shown(db.rows(f"SELECT {TIMES} FROM recurring.ical_occurrences(%s, {RANGE})", file))
