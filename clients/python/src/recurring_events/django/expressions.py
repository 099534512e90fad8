"""What all of the functions are built from."""

import re
from typing import Any, ClassVar

from django.contrib.postgres.fields import DateTimeRangeField
from django.db import models
from django.db.models import Aggregate, F, Func, Value
from django.db.models.functions import Cast

from ..arguments import Literal, Ranges, Schedules, prepared
from ..values import StoredText


def is_expression(value: Any) -> bool:
    return hasattr(value, "resolve_expression")


def as_instant(value: Any) -> Any:
    return value if is_expression(value) else Value(value, models.DateTimeField())


def as_range(during: Any) -> Any:
    """Takes a pair `(start, end)`, which leaves out its end, a psycopg `Range`, or an expression."""
    if isinstance(during, tuple | list):
        ends = (F(end) if isinstance(end, str) else as_instant(end) for end in during)
        return Func(*ends, function="tstzrange", output_field=DateTimeRangeField())
    if not is_expression(during):
        during = Value(during, DateTimeRangeField())
    return Cast(during, DateTimeRangeField())


def as_multirange(ranges: Ranges) -> Func:
    template = "tstzmultirange(VARIADIC ARRAY[%(expressions)s]::tstzrange[])"
    return Func(*map(as_range, ranges), template=template, output_field=models.Field())


def as_variadic(schedules: Any) -> Func:
    items, array = (
        (schedules, "ARRAY[%(expressions)s]") if isinstance(schedules, list) else ([schedules], "(%(expressions)s)")
    )
    template = f"VARIADIC schedules => {array}::recurring.schedule[]"
    return Func(*map(as_argument, items), template=template, output_field=models.Field())


def as_argument(value: Any) -> Any:
    text = value.value if isinstance(value, Value) else value
    if isinstance(text, StoredText):
        return Func(Value(str(text)), template=f"%(expressions)s::{text.sql_type}", output_field=models.Field())
    if isinstance(value, Ranges):
        return as_multirange(value)
    if isinstance(value, tuple):
        return as_range(value)
    return Value(str(value)) if isinstance(value, Literal) else value


def arguments_of(function: str, positional: tuple[Any, ...], named: dict[str, Any]) -> list[Any]:
    def argument(name: str | None, value: Any) -> Any:
        if isinstance(value, Schedules):
            return as_variadic(value.array)
        value = as_argument(value)
        return Func(value, template=f'"{name}" => %(expressions)s', output_field=models.Field()) if name else value

    return [argument(*each) for each in prepared(function.removeprefix("recurring."), positional, named)]


def function_of(class_name: str) -> str:
    """Returns `recurring.with_total` for `WithTotal`."""
    return "recurring." + re.sub(r"(?<=.)(?=[A-Z])", "_", class_name).lower()


class Function(Func):
    """Calls the SQL function of its name, with the same arguments, by position or by name.

    As everywhere in Django, a string names a column, so wrap a text in `Value`, unless it is the value of one of our
    fields. A tuple is a range, a list is an array, and a dict is JSON.
    """

    def __init_subclass__(cls, returns: Any = None) -> None:
        if returns is not None:
            cls.function = function_of(cls.__name__)
            cls.output_field = returns()  # type: ignore[method-assign]

    def __init__(self, *positional: Any, **named: Any) -> None:
        super().__init__(*arguments_of(self.function or "", positional, named))


class Rows(Function):
    """A function that gives rows. Pass it to `rows`, or join it with `ScheduleQuerySet.with_rows`."""

    columns: ClassVar[dict[str, Any]]

    def __init_subclass__(cls, **columns: Any) -> None:
        super().__init_subclass__(returns=models.Field)
        cls.columns = columns


class ScheduleAggregate(Aggregate):
    """Calls the SQL aggregate of its name. It takes arguments by position as `Function` does, and `filter`."""

    # Django would otherwise answer None by itself where it sees that a query has no rows.
    empty_result_set_value = NotImplemented

    def __init_subclass__(cls, returns: Any) -> None:
        cls.function = function_of(cls.__name__)
        cls.name = cls.__name__
        cls.output_field = returns()  # type: ignore[method-assign]

    def __init__(self, *positional: Any, filter: Any = None) -> None:
        super().__init__(*arguments_of(self.function or "", positional, {}), filter=filter)


class WholeRow(Func):
    """The model's row, for the functions that take a row of `events`."""

    output_field = models.Field()

    def __init__(self) -> None:
        super().__init__(F("pk"))

    def as_sql(self, compiler: Any, connection: Any, *args: Any, **kwargs: Any) -> tuple[str, Any]:
        key: Any = self.get_source_expressions()[0]
        return compiler.quote_name_unless_alias(key.alias), []
