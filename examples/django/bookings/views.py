"""The whole server side of the calendar. PostgreSQL expands, compares and edits the series."""

from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from functools import wraps
from typing import Any

import recurring
from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import DatabaseError, IntegrityError, connection, transaction
from django.db.models import F, TextField, Value
from django.db.models.functions import Concat
from django.forms import Form
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.formats import date_format
from django.utils.timezone import localtime
from django.views.decorators.http import require_POST
from psycopg.errors import DeadlockDetected, QueryCanceled

from . import forms
from .models import ROOMS, Booking

ZONE = Value(settings.TIME_ZONE)

# The extension's messages are shown as they are, except those that advise a programmer.
REWORDED = {
    "names several days": "This series is on several days. Move it to another time, or move only this booking.",
    "disagrees with the start": "Leave the start out of Repeats, and set it under Day and Time.",
    "and the length to": "Leave the hours out of Repeats, and set them under Time and Minutes.",
}


def json_view(form_class: type[Form]) -> Callable[[Callable[..., Any]], Callable[..., HttpResponse]]:
    """Passes a view the checked fields of a form, runs it in a transaction, and turns bad input into a message."""

    def decorate(view: Callable[..., Any]) -> Callable[..., HttpResponse]:
        @wraps(view)
        def respond(request: HttpRequest, **path: Any) -> HttpResponse:
            form = form_class(request.POST if request.method == "POST" else request.GET)
            if not form.is_valid():
                name, errors = next(iter(form.errors.items()))
                return refuse(f"{form[name].label}: {errors[0]}" if name in form.fields else errors[0])
            try:
                with transaction.atomic():
                    return JsonResponse(view(**path, **form.cleaned_data), safe=False)
            except ValidationError as error:
                return refuse(error.message)
            except DatabaseError as error:
                if isinstance(error.__cause__, DeadlockDetected | QueryCanceled):
                    return refuse("That could not be checked in time. Try again, or try a simpler rule.")
                if reason := recurring.input_error(error):
                    return refuse(next((new for old, new in REWORDED.items() if old in reason.message), reason.message))
                raise

        return respond

    return decorate


def refuse(message: object) -> HttpResponse:
    return JsonResponse({"error": message}, status=400)


def page(request: HttpRequest) -> HttpResponse:
    return render(request, "calendar.html", {"rooms": list(ROOMS), "zone": settings.TIME_ZONE})


@json_view(forms.Period)
def occurrences(start: datetime, end: datetime) -> list[Any]:
    rows = Booking.objects.occurrences((start, end)).values(
        "room",
        "title",
        booking=F("id"),
        start=F("occurrence_start"),
        end=F("occurrence_end"),
        rule=recurring.RuleOf("schedule"),
        description=recurring.Describe("schedule"),
    )
    return list(rows)


@require_POST
@json_view(forms.NewBooking)
def book(room: str, title: str, day: date, time: time, minutes: int, repeats: str) -> str:
    rule = recurring.RuleFromEnglish(Value(repeats)) if repeats else None
    schedule = recurring.Schedule(datetime.combine(day, time), timedelta(minutes=minutes), ZONE, rule)
    return save(Booking(room=room, title=title, schedule=schedule))


@require_POST
@json_view(forms.Move)
def move(id: int, occurrence: datetime, start: datetime, scope: str) -> str:
    series = Booking.objects.filter(id=id)
    booking = series.select_for_update().first()
    # The page may be out of date, so check that an occurrence still starts at that time.
    if not booking or not series.alias(wait=recurring.SecondsUntil("schedule", occurrence)).filter(wait=0):
        raise ValidationError("That booking has changed in the meantime.")

    old = Value(booking.schedule, recurring.ScheduleField())
    staying, moving = {
        "this": (recurring.Without(old, occurrence), recurring.Schedule(start, recurring.LengthOf(old), ZONE)),
        "following": (
            recurring.EndingBefore(old, occurrence),
            recurring.Moved(recurring.StartingFrom(old, occurrence), start),
        ),
        "all": (Value(None, recurring.ScheduleField()), recurring.Moved(old, start, None, occurrence)),
    }[scope]
    # If some occurrences stay, they keep the row, and those that move get a new one.
    if series.alias(staying=staying).filter(staying__isnull=False).update(schedule=staying):
        booking = Booking(room=booking.room, title=booking.title)
    booking.schedule = moving
    return save(booking)


def save(booking: Booking) -> str:
    """Saves a booking and describes it, or says when it first clashes."""
    try:
        with transaction.atomic():
            booking.save()
    except IntegrityError:
        raise ValidationError(explain_clash(booking)) from None

    # The constraint compares rows with each other. This looks at the early occurrences of the one row.
    [(description, is_empty, overlaps_itself)] = query(
        """SELECT recurring.describe(schedule), isempty(recurring.bounds_of(schedule)),
                  EXISTS (SELECT FROM recurring.conflicts(schedule, schedule, max_count => 1000)
                          WHERE a_starts_at <> b_starts_at)
           FROM bookings_booking WHERE id = %(id)s""",
        id=booking.pk,
    )
    if is_empty:
        raise ValidationError("That series has no occurrence on or after its first day.")
    if overlaps_itself:
        raise ValidationError("That series would start again before it has ended.")
    return f"“{booking.title}” has {booking.room}: {description}."


def explain_clash(booking: Booking) -> str:
    others = Booking.objects.filter(room=booking.room, schedule__conflicts_with=booking.schedule).exclude(id=booking.pk)
    clash = others.annotate(at=recurring.FirstConflict("schedule", booking.schedule)).order_by("at").first()
    if not clash:
        return "The room was taken a moment ago. Try again."
    return f"{booking.room} is taken by “{clash.title}” on {date_format(localtime(clash.at), 'l j F Y, H:i')}."


@json_view(forms.Search)
def slots(room: str, day: date, minutes: int) -> list[str]:
    """The times at which a booking fits: the opening hours, less what is booked."""
    rows = query(
        """SELECT to_char(starts_at AT TIME ZONE %(zone)s, 'HH24:MI')
           FROM recurring.bounds_of(recurring.schedule(%(day)s + time '08:00', '10 hours', %(zone)s)) AS open,
                recurring.slots(multirange(open) - (SELECT recurring.coverage(schedule, open) FROM bookings_booking
                                                    WHERE room = %(room)s AND schedule && open),
                                make_interval(mins => %(minutes)s), '30 minutes', %(zone)s)""",
        room=room,
        day=day,
        minutes=minutes,
        zone=settings.TIME_ZONE,
    )
    return [start for (start,) in rows]


def feed(request: HttpRequest, room: str) -> HttpResponse:
    if room not in ROOMS:
        raise Http404("There is no such room.")
    uid = Concat("id", Value("@room-bookings.example"), output_field=TextField())
    calendar = Booking.objects.filter(room=room).aggregate(text=recurring.IcalAgg(uid, "schedule", "title"))
    return HttpResponse(calendar["text"], content_type="text/calendar; charset=utf-8")


def query(sql: str, **parameters: Any) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        return list(cursor.fetchall())
