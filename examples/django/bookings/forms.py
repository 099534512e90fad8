"""What each request must hold, and the answer to one that is refused. A time without an offset is read in TIME_ZONE."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from psycopg.errors import DeadlockDetected, QueryCanceled
from recurring_events import django as recurring

from .models import Room

# The extension's messages are shown as they are, except where this page has better advice than its message or hint.
REWORDED = {
    "names several days": "This series is on several dates. Move it to another time, or move only this booking.",
    "disagrees with the start": "Leave the start out of Repeats, and set it under Day and Time.",
    "and the length to": "Leave the hours out of Repeats, and set them under Time and Minutes.",
    "would both start at": "This series has another booking at that time.",
}


class Period(forms.Form):
    start = forms.DateTimeField()
    end = forms.DateTimeField()

    def clean(self) -> None:
        if not self.errors and not timedelta(0) < self.cleaned_data["end"] - self.cleaned_data["start"] < timedelta(50):
            raise ValidationError("The end must be after the start, by less than 50 days.")


class Search(forms.Form):
    room = forms.ModelChoiceField(Room.objects.all())
    day = forms.DateField()
    minutes = forms.IntegerField(min_value=15, max_value=600)


class NewBooking(Search):
    title = forms.CharField(max_length=100)
    time = forms.TimeField()
    repeats = forms.CharField(max_length=200, required=False)


class Choice(forms.Form):
    """An occurrence, by the time at which the page shows it, and which part of its series is meant."""

    occurrence = forms.DateTimeField()
    scope = forms.ChoiceField(choices={scope: scope for scope in ["this", "following", "all"]})


class Edit(Choice):
    """What is left out stays as it is."""

    start = forms.DateTimeField(required=False)
    minutes = forms.IntegerField(min_value=15, max_value=600, required=False)
    title = forms.CharField(max_length=100, required=False)


def json_view(form_class: type[forms.Form]) -> Callable[[Callable[..., Any]], Callable[..., HttpResponse]]:
    """Passes a view the checked fields of a form, runs it in a transaction, and turns bad input into a message."""

    def decorate(view: Callable[..., Any]) -> Callable[..., HttpResponse]:
        def respond(request: HttpRequest, **path: Any) -> HttpResponse:
            form = form_class(request.POST if request.method == "POST" else request.GET)
            try:
                if form.is_valid():
                    with recurring.form_errors(form):
                        return JsonResponse(view(**path, **form.cleaned_data), safe=False)
            except OperationalError as error:
                if not isinstance(error.__cause__, DeadlockDetected | QueryCanceled):
                    raise
                form.add_error(None, "That could not be checked in time. Try again, or try a simpler rule.")
            name, [first, *_] = next(iter(form.errors.as_data().items()))
            message = next((new for old, new in REWORDED.items() if old in str(first.__cause__)), first.messages[0])
            label = f"{form[name].label}: " if name in form.fields else ""
            return JsonResponse({"error": f"{label}{message}"}, status=400)

        return respond

    return decorate
