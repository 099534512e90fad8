"""The server side of the calendar. PostgreSQL expands, compares and edits the series."""

from datetime import date, datetime, time, timedelta
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import IntegrityError, connection, transaction
from django.db.models import F, OuterRef, Subquery, Value
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.formats import date_format
from django.utils.timezone import localtime, make_aware
from django.views.decorators.http import require_POST
from recurring_events import django as recurring

from . import forms
from .models import Booking, OwnTitle, Room

ZONE = Value(settings.TIME_ZONE)

# An occurrence with a title of its own is an override of its series, and has its original start as its RECURRENCE-ID.
FEED = """
WITH own AS (
  SELECT b.id, t.title, o.* FROM bookings_booking b JOIN bookings_owntitle t ON t.booking_id = b.id
  JOIN recurring.occurrence_details(schedule, tstzrange(t.original_start - interval '1 year',
                                                        t.original_start + interval '1 year')) o USING (original_start)
  WHERE room = %(room)s)
SELECT recurring.ical_agg(id || '@room-bookings.example', schedule, title, original_start, NULL)
FROM (SELECT id, recurring.without(schedule, ARRAY(SELECT starts_at FROM own WHERE own.id = b.id)), title, NULL
      FROM bookings_booking b WHERE room = %(room)s
      UNION ALL SELECT id, recurring.schedule(starts_at, ends_at - starts_at, %(zone)s), title, original_start FROM own
     ) AS events (id, schedule, title, original_start)"""


def page(request: HttpRequest) -> HttpResponse:
    return render(request, "calendar.html", {"rooms": Room.objects.order_by("name"), "zone": settings.TIME_ZONE})


def feed(request: HttpRequest, room: str) -> HttpResponse:
    with connection.cursor() as cursor:
        cursor.execute(FEED, {"room": get_object_or_404(Room, name=room).name, "zone": settings.TIME_ZONE})
        return HttpResponse(cursor.fetchone()[0], content_type="text/calendar; charset=utf-8")


@forms.json_view(forms.Period)
def occurrences(start: datetime, end: datetime) -> list[Any]:
    own = OwnTitle.objects.filter(booking=OuterRef("id"), original_start=OuterRef("occurrence_original_start"))
    rows = Booking.objects.occurrences((start, end)).values(
        "room",
        name=Coalesce(Subquery(own.values("title")[:1]), "title"),
        booking=F("id"),
        start=F("occurrence_start"),
        end=F("occurrence_end"),
        rule=recurring.RuleOf("schedule"),
        description=recurring.Describe("schedule"),
    )
    return list(rows)


@forms.json_view(forms.Search)
def slots(room: Room, day: date, minutes: int) -> list[str]:
    """The times at which a booking fits: the opening hours, less what is booked."""
    during = tuple(make_aware(datetime.combine(each, time())) for each in (day, day + timedelta(days=1)))
    bookings = Booking.objects.filter(room=room, schedule__overlap=during)
    busy = bookings.aggregate(it=recurring.Coverage("schedule", during))["it"]
    free = recurring.OpenRanges(room.hours, during) - busy
    found = recurring.rows(recurring.Slots(free, timedelta(minutes=minutes), timedelta(minutes=30), ZONE))
    return [f"{localtime(slot.starts_at):%H:%M}" for slot in found]


@require_POST
@forms.json_view(forms.NewBooking)
def book(room: Room, title: str, day: date, time: time, minutes: int, repeats: str) -> str:
    rule = recurring.RuleFromEnglish(Value(repeats)) if repeats else None
    schedule = recurring.Schedule(datetime.combine(day, time), timedelta(minutes=minutes), ZONE, rule)
    return save(Booking(room=room, title=title), schedule)


@require_POST
@forms.json_view(forms.Edit)
def edit(id: int, occurrence: datetime, scope: str, start: datetime | None, minutes: int | None, title: str) -> str:
    booking, original_start = chosen(id, occurrence, scope)
    old, titles = booking.schedule, OwnTitle.objects.filter(booking=booking)
    length = timedelta(minutes=minutes) if minutes else None
    if scope == "this":
        if title:
            titles.update_or_create(booking=booking, original_start=original_start, defaults={"title": title})
        return save(booking, recurring.Rescheduled(old, original_start, start or occurrence, length))
    if title:
        booking.title = title
        titles.delete()
    changes = ({"occurrence": original_start, "start": start} if start else {}) | ({"length": length} if length else {})
    titles.update(original_start=recurring.Counterpart(old, changes, "original_start"))
    return save(booking, recurring.Changed(old, changes))


@require_POST
@forms.json_view(forms.Choice)
def delete(id: int, occurrence: datetime, scope: str) -> str:
    booking, _ = chosen(id, occurrence, scope)
    series = Booking.objects.filter(id=booking.pk)
    if scope == "this":
        series.update(schedule=recurring.Without("schedule", occurrence))
        series = series.exclude(schedule__overlap=(None, None))
    series.delete()
    when = {"this": f" on {shown(occurrence)}", "following": f" from {shown(occurrence)} on", "all": ""}[scope]
    return f"“{booking.title}” is cancelled{when}."


def chosen(id: int, occurrence: datetime, scope: str) -> tuple[Booking, datetime]:
    """Locks a booking, and finds an occurrence's original start. "following" first becomes a booking of its own."""
    series = Booking.objects.filter(id=id)
    booking = series.select_for_update().first()
    # The page may be out of date, so check that an occurrence still starts at that time.
    found = (
        series.occurrences((occurrence, occurrence + timedelta(seconds=1))).filter(occurrence_start=occurrence).first()
    )
    if not found:
        raise ValidationError("That booking has changed in the meantime.")
    earlier = recurring.select(recurring.EndingBefore(booking.schedule, occurrence))
    if scope == "following" and earlier:
        series.update(schedule=earlier)
        later = recurring.StartingFrom(booking.schedule, occurrence)
        titles = list(OwnTitle.objects.filter(booking=booking).values("original_start", "title"))
        booking = Booking.objects.create(room=booking.room, title=booking.title, schedule=later)
        OwnTitle.objects.bulk_create(OwnTitle(booking=booking, **each) for each in titles)
    return booking, found.occurrence_original_start


def save(booking: Booking, schedule: Any) -> str:
    """Saves a booking with a new schedule and describes it, or says why it cannot be."""
    booking.schedule = recurring.select(schedule)
    it, room = booking.schedule, booking.room
    if not recurring.select(recurring.BoundsOf(it)):
        raise ValidationError("That series has no occurrence on or after its first day.")
    # The constraint compares rows with each other. This looks at the early occurrences of the one row.
    if any(
        pair.a_starts_at != pair.b_starts_at for pair in recurring.rows(recurring.Conflicts(it, it, max_count=1000))
    ):
        raise ValidationError("That series would start again before it has ended.")
    try:
        with transaction.atomic():
            booking.save()
    except IntegrityError:
        others = Booking.objects.filter(room=room, schedule__conflicts_with=it).exclude(id=booking.pk)
        clash = others.annotate(at=recurring.FirstConflict("schedule", it)).order_by("at").first()
        taken = f"by “{clash.title}” on {shown(clash.at)}" if clash else "then"
        raise ValidationError(f"{room.name} is taken {taken}.") from None
    for outside in recurring.rows(recurring.OccurrencesOutside(it, room.hours, max_count=1)):
        raise ValidationError(f"{room.name} is not open for all of that on {shown(outside.starts_at)}.")
    return f"“{booking.title}” has {room.name}: {recurring.select(recurring.Describe(it))}."


def shown(instant: datetime) -> str:
    return date_format(localtime(instant), "l j F Y, H:i")
