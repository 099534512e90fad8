"""The model fields, and their look-ups."""

from functools import partial
from types import NoneType
from typing import Any

from django import forms
from django.db import connections, models, router
from django.db.models.expressions import register_combinable_fields  # type: ignore[attr-defined]
from django.db.models.lookups import PostgresOperatorLookup
from django.utils.text import normalize_newlines

from ..values import HoursText, LoadStep, PatternText, ScheduleText, StoredText, load_steps
from .errors import refusals
from .expressions import as_instant, as_range


class TextInput(forms.CharField):
    """Gives the text of a form the type and the line ends that it has when it comes from the database."""

    widget = forms.Textarea

    def __init__(self, *, text_type: type[StoredText], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.text_type = text_type

    def to_python(self, value: Any) -> str | None:
        text = super().to_python(value)
        return self.text_type(normalize_newlines(text)) if text else None


class TextFormField(models.Field):  # type: ignore[type-arg]
    """Holds the text form of one of the extension's types. Assign that, or an expression."""

    text_type: type[StoredText]
    empty_strings_allowed = False
    # An INSERT then replaces an expression by its result.
    db_returning = True

    def db_type(self, connection: Any) -> str:
        return self.text_type.sql_type

    def get_placeholder(self, value: Any, compiler: Any, connection: Any) -> str:
        return f"(%s)::{self.text_type.sql_type}"

    def from_db_value(self, value: str | None, expression: Any, connection: Any) -> str | None:
        return None if value is None else self.text_type(value)

    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        return super().formfield(*args, **{"form_class": partial(TextInput, text_type=self.text_type), **kwargs})

    def validate(self, value: Any, model_instance: models.Model | None) -> None:
        super().validate(value, model_instance)
        if isinstance(value, str):
            database = router.db_for_write(self.model, instance=model_instance)
            with refusals(database), connections[database].cursor() as cursor:
                cursor.execute(f"SELECT %s::{self.text_type.sql_type}", [value])


class ScheduleField(TextFormField):
    """A `recurring.schedule`. Assign its text, or an expression such as `Schedule(...)`."""

    text_type = ScheduleText


class HoursField(TextFormField):
    """A `recurring.hours`. Assign its text, or an expression such as `Hours(...)`."""

    text_type = HoursText


class PatternField(TextFormField):
    """A `recurring.pattern`, such as `every month on the last day`."""

    text_type = PatternText


class MultirangeField(models.Field):  # type: ignore[type-arg]
    """A `tstzmultirange`, which psycopg reads as a `Multirange`."""

    def db_type(self, connection: Any) -> str:
        return "tstzmultirange"


# The union, the difference and the intersection. To Django, a `Multirange` that is no expression has no type.
for connector in "+-*":
    for left, right in [(MultirangeField, MultirangeField), (MultirangeField, NoneType), (NoneType, MultirangeField)]:
        register_combinable_fields(left, connector, right, MultirangeField)


class LoadStepsField(models.JSONField):
    """The result of `Load`."""

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> list[LoadStep] | None:
        return load_steps(super().from_db_value(value, expression, connection))


@ScheduleField.register_lookup
class Overlap(PostgresOperatorLookup):  # type: ignore[type-arg]
    """`schedule__overlap=(start, end)`: an occurrence overlaps the range."""

    lookup_name = "overlap"
    postgres_operator = "&&"

    def get_prep_lookup(self) -> Any:
        return as_range(self.rhs)


@ScheduleField.register_lookup
class ConflictsWith(PostgresOperatorLookup):  # type: ignore[type-arg]
    """`schedule__conflicts_with=other`: the two schedules ever overlap."""

    lookup_name = "conflicts_with"
    postgres_operator = "&&"


@ScheduleField.register_lookup
class Contains(PostgresOperatorLookup):  # type: ignore[type-arg]
    """`schedule__contains=instant`: an occurrence is in progress."""

    lookup_name = "contains"
    postgres_operator = "@>"

    def get_prep_lookup(self) -> Any:
        return as_instant(self.rhs)
