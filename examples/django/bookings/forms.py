"""What each request must hold. A time without an offset is read in TIME_ZONE."""

from datetime import timedelta

from django import forms
from django.core.exceptions import ValidationError

from .models import ROOMS


class Period(forms.Form):
    start = forms.DateTimeField()
    end = forms.DateTimeField()

    def clean(self) -> None:
        if not self.errors and not timedelta(0) < self.cleaned_data["end"] - self.cleaned_data["start"] < timedelta(50):
            raise ValidationError("The end must be after the start, by less than 50 days.")


class Search(forms.Form):
    room = forms.ChoiceField(choices=ROOMS)
    day = forms.DateField()
    minutes = forms.IntegerField(min_value=15, max_value=600)


class NewBooking(Search):
    title = forms.CharField(max_length=100)
    time = forms.TimeField()
    repeats = forms.CharField(max_length=200, required=False)


class Move(forms.Form):
    occurrence = forms.DateTimeField()
    start = forms.DateTimeField()
    scope = forms.ChoiceField(choices={scope: scope for scope in ["this", "following", "all"]})
