"""`recurring.schedule` for Django 5.2 with psycopg 3. Copy this file into your project.

As everywhere in Django, a string among the arguments of a function names a column. Wrap a text in `Value`.
"""

from copy import copy
from datetime import datetime
from typing import Any, Self, TypeVar

import psycopg
from django import forms
from django.contrib.postgres.fields import DateTimeRangeField
from django.core.exceptions import ValidationError
from django.db import DatabaseError, connections, models, router, transaction
from django.db.models import Aggregate, F, Func, Value
from django.db.models.expressions import Col
from django.db.models.functions import Cast
from django.db.models.lookups import PostgresOperatorLookup
from django.db.models.sql.constants import INNER

Model = TypeVar("Model", bound=models.Model)


def input_error(error: DatabaseError) -> ValidationError | None:
    """Returns the server's message and hint if bad input, such as a mistyped rule, has caused the error."""
    cause = error.__cause__
    if not isinstance(cause, psycopg.DataError | psycopg.NotSupportedError | psycopg.errors.ProgramLimitExceeded):
        return None
    message = cause.diag.message_primary or str(cause)
    sentences = [f"{message[0].upper()}{message[1:]}.", cause.diag.message_detail, cause.diag.message_hint]
    return ValidationError(" ".join(filter(None, sentences)), code="invalid")


# The field


class ScheduleField(models.Field):  # type: ignore[type-arg]
    """Holds the text form of a schedule. Assign that, or an expression such as `Schedule(...)`."""

    empty_strings_allowed = False
    # An INSERT then replaces an expression by its result.
    db_returning = True

    def db_type(self, connection: Any) -> str:
        return "recurring.schedule"

    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        return super().formfield(*args, **{"widget": forms.Textarea, "empty_value": None, **kwargs})

    def validate(self, value: Any, model_instance: models.Model | None) -> None:
        super().validate(value, model_instance)
        if not isinstance(value, str):
            return
        database = router.db_for_write(self.model, instance=model_instance)
        try:
            with transaction.atomic(database), connections[database].cursor() as cursor:
                cursor.execute("SELECT %s::recurring.schedule", [value])
        except DatabaseError as error:
            raise input_error(error) or error from error


# Look-ups


def as_instant(value: Any) -> Any:
    return value if hasattr(value, "resolve_expression") else Value(value, models.DateTimeField())


def as_range(during: Any) -> Any:
    """Takes a pair `(start, end)`, which leaves out its end, a psycopg `Range`, or an expression."""
    if isinstance(during, tuple | list):
        return Func(*map(as_instant, during), function="tstzrange", output_field=DateTimeRangeField())
    if not hasattr(during, "resolve_expression"):
        during = Value(during, DateTimeRangeField())
    return Cast(during, DateTimeRangeField())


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


class SecondsUntil(Func):
    """`order_by(SecondsUntil("schedule", Now()))` is `ORDER BY schedule <-> now()`, which the index serves."""

    arity = 2
    template = "(%(expressions)s)"
    arg_joiner = " <-> "
    output_field = models.FloatField()


# Functions. Each takes the arguments of the SQL function, in the same order.


class ScheduleFunction(Func):
    output_field = ScheduleField()

    def __init__(self, *arguments: Any) -> None:
        # Django would put a naive datetime into TIME_ZONE. Here it is a time on the clock of the schedule's own zone.
        super().__init__(*(Value(each.isoformat()) if is_wall_time(each) else each for each in arguments))


def is_wall_time(value: Any) -> bool:
    return isinstance(value, datetime) and value.tzinfo is None


class Schedule(ScheduleFunction):
    function = "recurring.schedule"


class Without(ScheduleFunction):
    function = "recurring.without"


class WithStarts(ScheduleFunction):
    function = "recurring.with_starts"


class EndingBefore(ScheduleFunction):
    function = "recurring.ending_before"


class StartingFrom(ScheduleFunction):
    function = "recurring.starting_from"


class Moved(ScheduleFunction):
    function = "recurring.moved"


class RuleFromEnglish(Func):
    function = "recurring.rule_from_english"
    output_field = models.TextField()


class Describe(Func):
    function = "recurring.describe"
    output_field = models.TextField()


class RuleOf(Func):
    function = "recurring.rule_of"
    output_field = models.TextField()


class LengthOf(Func):
    function = "recurring.length_of"
    output_field = models.DurationField()


class NextStart(Func):
    function = "recurring.next_start"
    output_field = models.DateTimeField()


class FirstConflict(Func):
    """The instant at which two schedules first overlap, or None."""

    arity = 2
    template = "(SELECT lower(overlap) FROM recurring.conflicts(%(expressions)s, max_count => 1))"
    output_field = models.DateTimeField()


class IcalAgg(Aggregate):
    """`aggregate(feed=IcalAgg(uid, schedule, summary))` is a calendar file."""

    function = "recurring.ical_agg"
    output_field = models.TextField()


# Occurrences


class ScheduleQuerySet(models.QuerySet[Model]):
    def occurrences(self, during: Any, field: str = "schedule") -> Self:
        """Returns a row for each occurrence that overlaps the range, with `occurrence_start` and `occurrence_end`.

        Filter, order and group by the two as by any column. Writing to such a row writes to its whole series.
        """
        rows = self.all()
        call = Func(F(field), as_range(during), function="recurring.occurrences_of", output_field=models.Field())
        join: Any = FunctionJoin(call.resolve_expression(rows.query), rows.query.get_initial_alias())
        alias = rows.query.join(join)

        def column(name: str) -> Col:
            target: Any = models.DateTimeField()
            target.set_attributes_from_name(name)
            target.model = self.model
            return Col(alias, target)

        return rows.annotate(occurrence_start=column("starts_at"), occurrence_end=column("ends_at"))


class FunctionJoin:
    """Puts a function into FROM, where WHERE can see its rows. Django has no public way to do that.

    The members are those that `django.db.models.sql.datastructures.Join` asks of an entry in `Query.alias_map`.
    """

    table_name = table_alias = "occurrence"
    join_type = INNER
    nullable = False
    filtered_relation = join_field = None

    def __init__(self, call: Func, parent_alias: str) -> None:
        self.call = call
        self.parent_alias = parent_alias

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        sql, parameters = compiler.compile(self.call)
        return f"CROSS JOIN LATERAL {sql} {compiler.quote_name_unless_alias(self.table_alias)}", parameters

    def relabeled_clone(self, change_map: dict[str, str]) -> Self:
        clone = copy(self)
        clone.call = self.call.relabeled_clone(change_map)
        clone.parent_alias = change_map.get(self.parent_alias, self.parent_alias)
        clone.table_alias = change_map.get(self.table_alias, self.table_alias)
        return clone

    def __eq__(self, other: object) -> bool:
        # Django asks this to reuse a join. If it added a second one, each occurrence would come several times.
        if isinstance(other, FunctionJoin) and self.call != other.call:
            raise TypeError("A query has the occurrences of one range only. Combine several with union().")
        return isinstance(other, FunctionJoin)

    def __hash__(self) -> int:
        return hash(self.call)
