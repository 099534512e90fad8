"""Invitations and other messages of RFC 5546, and overrides that come apart from their series."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from calendars import direct, export, ics, load, stored
from schemas import contents

SERIES = "DTSTART:20250106T090000Z RRULE:FREQ=DAILY;COUNT=3 SEQUENCE:1 DTSTAMP:20250101T120000Z"
GUESTS = "ORGANIZER:mailto:o@example.com ATTENDEE:mailto:a@example.com ATTENDEE:mailto:b@example.com"
SECOND = "RECURRENCE-ID:20250107T090000Z"
UNTOUCHED = "06T09 07T09 08T09"


def january(times):
    return [f"2501{time}00" for time in times.split()]


def test_an_attendees_answer_writes_no_row(db):
    assert load(db, ics(f"{SERIES} {GUESTS}")) == ["inserted"]
    before = contents(db)
    [report] = load(db, ics("DTSTART:20250106T100000Z SEQUENCE:5", head="METHOD:REPLY"))
    assert report.startswith("skipped") and "REPLY" in report and contents(db) == before


# The method, its event, the action, and the occurrences afterwards. There is one for each kind of write, and for each
# stored property that an import has to load. The engine's tests have the other messages.
MESSAGES = [
    ("REQUEST", "DTSTART:20250106T100000Z RRULE:FREQ=DAILY;COUNT=2 SEQUENCE:2", "updated", "06T10 07T10"),
    ("REQUEST", "DTSTART:20250106T100000Z SEQUENCE:0", "unchanged", UNTOUCHED),
    ("REQUEST", "DTSTART:20250106T100000Z SEQUENCE:1 DTSTAMP:20250101T110000Z", "unchanged", UNTOUCHED),
    ("REQUEST", f"{SECOND} DTSTART:20250107T110000Z SEQUENCE:2", "inserted", "06T09 07T11 08T09"),
    ("CANCEL", f"SEQUENCE:2 {GUESTS}", "updated", ""),
    ("CANCEL", "SEQUENCE:2 ATTENDEE:mailto:a@example.com", "skipped", UNTOUCHED),
    ("CANCEL", f"{SECOND} SEQUENCE:2", "updated", "06T09 08T09"),
    ("CANCEL", "RECURRENCE-ID;RANGE=THISANDFUTURE:20250107T090000Z SEQUENCE:2", "updated", "06T09"),
    ("ADD", "DTSTART:20250120T150000Z SEQUENCE:2", "inserted", f"{UNTOUCHED} 20T15"),
]


def test_the_organizers_messages_are_applied_unless_they_are_out_of_date(db):
    for method, event, action, times in MESSAGES:
        db.run("DELETE FROM events")
        load(db, ics(f"{SERIES} {GUESTS}"))
        message = ics(event, head=f"METHOD:{method}")
        assert [report.split(":")[0] for report in load(db, message)] == [action], (method, event)
        assert stored(db) == direct(db, export(db)) == january(times), (method, event)
        assert not [report for report in load(db, message) if report.startswith(("inserted", "updated"))]
        assert stored(db) == january(times), (method, event)


def test_imported_cancellations_outlive_an_update_of_the_time(db):
    load(db, ics(f"{SERIES} EXDATE:20250108T090000Z", f"{SECOND} DTSTART:20250107T150000Z SEQUENCE:1"))
    db.run("UPDATE events SET starts_at = starts_at + '1 hour' WHERE series_id IS NULL")
    assert stored(db) == january("06T10 07T15")
    db.run("SELECT recurring.restore_occurrence(series_id, original_start) FROM events WHERE series_id IS NOT NULL")
    assert stored(db) == january("06T10 07T10")


@pytest.mark.parametrize("level", ["REPEATABLE READ", "SERIALIZABLE"])
@pytest.mark.parametrize("first_file", [None, ics(SERIES)], ids=["new", "stored"])
def test_an_import_that_cannot_see_another_fails_and_duplicates_nothing(db, level, first_file):
    load(db, first_file)
    file, late = ics(SERIES, f"{SECOND} DTSTART:20250107T110000Z"), db.connect()
    late.run(f"BEGIN ISOLATION LEVEL {level}; SELECT FROM events")
    load(db, file)
    assert late.error("SELECT recurring.import_ical(%s)", file).sqlstate == "40001"
    late.run("ROLLBACK")
    assert load(late, file) == ["unchanged"] * 2 and stored(db) == january("06T09 07T11 08T09")


class RandomSeries:
    """A weekly series around a change of the clocks, with overrides and the occurrences that they should leave."""

    def __init__(self, rng):
        self.rng, self.is_all_day = rng, rng.random() < 0.3
        self.zone = rng.choice(["Europe/Berlin", "America/New_York", "Asia/Tokyo", "Pacific/Auckland"])
        hour = 0 if self.is_all_day else rng.choice([0, 9, 22])
        first = datetime(2025, 3, rng.randint(1, 9), hour, tzinfo=ZoneInfo(self.zone))
        starts = [first + timedelta(weeks=week) for week in range(8)]
        excluded = rng.sample(starts, rng.randint(0, 2))
        lines = [self.line("DTSTART", first), "RRULE:FREQ=WEEKLY;COUNT=8", "SEQUENCE:1"]
        self.series = " ".join(lines + [self.line("EXDATE", start) for start in excluded])
        self.overrides, self.plainly_named = [], []
        wanted = {start: start for start in starts if start not in excluded}
        for start in rng.sample(starts, rng.randint(1, 4)):
            for sequence in range(2, rng.choice([3, 3, 4])):
                moved = start + timedelta(days=rng.randint(-2, 2), hours=0 if self.is_all_day else 1)
                is_cancelled = rng.random() < 0.3
                status = "STATUS:CANCELLED" if is_cancelled else ""
                rest = f"{self.line('DTSTART', moved)} SEQUENCE:{sequence} {status}"
                self.overrides.append(f"{self.name(start)} {rest}")
                self.plainly_named.append(f"{self.line('RECURRENCE-ID', start)} {rest}")
                wanted[start] = None if is_cancelled else moved
        self.wanted = sorted(self.shown(start) for start in wanted.values() if start)

    def line(self, name, time):
        return (
            f"{name};VALUE=DATE:{time:%Y%m%d}" if self.is_all_day else f"{name};TZID={self.zone}:{time:%Y%m%dT%H%M%S}"
        )

    def name(self, start):
        """One of the ways in which programs write a RECURRENCE-ID."""
        ways = [f";VALUE=DATE:{start:%Y%m%d}", f":{start:%Y%m%dT%H%M%S}", f";TZID={self.zone}:{start:%Y%m%dT%H%M%S}"]
        # New Zealand's midnight is before noon in UTC, and others' is after.
        ways += [f":{start.astimezone(UTC):%Y%m%dT%H%M%S}Z"]
        if not self.is_all_day:
            ways += [f";TZID=Asia/Kolkata:{start.astimezone(ZoneInfo('Asia/Kolkata')):%Y%m%dT%H%M%S}"]
        return "RECURRENCE-ID" + self.rng.choice(ways)

    def shown(self, time):
        return f"{time:%y%m%d}" if self.is_all_day else f"{time.astimezone(UTC):%y%m%dT%H%M}"


def cut_into_files(rng, events):
    cuts = [0, *sorted(rng.sample(range(1, len(events)), rng.randint(1, len(events) - 1))), len(events)]
    return [ics(*events[start:end]) for start, end in zip(cuts, cuts[1:], strict=False)]


@pytest.mark.parametrize("seed", range(4))
def test_one_file_or_several_in_any_order_give_the_same_calendar(db, seed):
    rng = random.Random(seed)
    for _ in range(30):
        case = RandomSeries(rng)
        events = [case.series, *case.overrides]
        assert direct(db, ics(*events)) == case.wanted, events
        for order in [events, rng.sample(events, len(events))]:
            db.run("DELETE FROM events")
            files = cut_into_files(rng, order)
            for file in files:
                load(db, file)
            assert stored(db) == case.wanted, files
            assert direct(db, export(db)) == case.wanted, files


@pytest.mark.parametrize("seed", range(2))
def test_changes_to_the_following_occurrences_give_the_same_calendar_in_one_file_or_several(db, seed):
    rng, moved = random.Random(seed), 0
    for _ in range(40):
        case = RandomSeries(rng)
        events = [case.series]
        # Each is sent after the one before, and so has a higher SEQUENCE.
        for sequence, override in enumerate(case.overrides, start=2):
            # Once the rest of the rule is cancelled, a later file can neither move it nor name it loosely.
            is_cut_short = any("THISANDFUTURE" in event and "CANCELLED" in event for event in events)
            override = case.plainly_named[sequence - 2] if is_cut_short else override
            if rng.random() < 0.4 and (not is_cut_short or "CANCELLED" in override):
                override = override.replace("RECURRENCE-ID", "RECURRENCE-ID;RANGE=THISANDFUTURE")
            events.append(override.replace("SEQUENCE:", f"SEQUENCE:{sequence} X-WAS:"))
        db.run("DELETE FROM events")
        files = cut_into_files(rng, events)
        for file in files:
            load(db, file)
        assert stored(db) == direct(db, ics(*events)), files
        moved += db.value("SELECT count(*) > 1 FROM events WHERE original_start IS NULL")
    assert moved >= 5, "too few series are split for the comparison to mean much"


def test_a_late_copy_of_the_invitation_does_not_undo_a_cancellation_with_a_later_stamp(db):
    invitation = ics(SERIES, head="METHOD:REQUEST")
    load(db, invitation)
    load(db, ics(f"{SECOND} SEQUENCE:1 DTSTAMP:20250102T120000Z", head="METHOD:CANCEL"))
    load(db, invitation)
    assert stored(db) == january("06T09 08T09")
