"""The column types, with the operators of schedules."""

from datetime import datetime
from typing import Any

from sqlalchemy import Boolean, ColumnElement, Double, cast
from sqlalchemy.dialects.postgresql import JSONB, TIMESTAMP, TSTZRANGE
from sqlalchemy.dialects.postgresql.base import ischema_names
from sqlalchemy.types import TypeDecorator, UserDefinedType

from ..values import HoursText, LoadStep, PatternText, ScheduleText, StoredText, load_steps
from .calls import as_expression, as_instant


class TextForm(UserDefinedType[str]):
    """One of the extension's types. Its Python value is its text form. Assign that, or an expression."""

    text_type: type[StoredText]

    def get_col_spec(self, **_: object) -> str:
        return self.text_type.sql_type

    def result_processor(self, dialect: Any, coltype: Any) -> Any:
        return lambda value: None if value is None else self.text_type(value)

    def bind_expression(self, bindvalue: Any) -> ColumnElement[str]:
        # Without this, an insert of several rows would send text.
        return cast(bindvalue, self)


class Schedule(TextForm):
    """A `recurring.schedule`."""

    cache_ok = True
    text_type = ScheduleText

    class Comparator(UserDefinedType.Comparator[str]):
        """Makes each operator a method of a column too."""

        def overlaps(self, during: Any) -> ColumnElement[bool]:
            return overlaps(self.expr, during)

        def conflicts_with(self, other: Any) -> ColumnElement[bool]:
            return conflicts_with(self.expr, other)

        def contains(self, other: Any, **_: Any) -> ColumnElement[bool]:
            return contains(self.expr, other)

        def seconds_until(self, instant: Any) -> ColumnElement[float]:
            return seconds_until(self.expr, instant)

    comparator_factory = Comparator


class Hours(TextForm):
    """A `recurring.hours`."""

    cache_ok = True
    text_type = HoursText


class Pattern(TextForm):
    """A `recurring.pattern`."""

    cache_ok = True
    text_type = PatternText


class LoadSteps(TypeDecorator[list[LoadStep]]):
    """The result of `load`."""

    cache_ok = True
    impl = JSONB

    def process_result_value(self, value: Any, dialect: Any) -> list[LoadStep] | None:
        return load_steps(value)


# Reflection looks a column's type up here. PostgreSQL leaves out the schema if that is on the search path.
for each in (Schedule, Hours, Pattern):
    ischema_names[each.text_type.sql_type] = each
    ischema_names.setdefault(each.text_type.sql_type.removeprefix("recurring."), each)


def operator(name: str, result: Any, schedule: Any, operand: Any, operand_type: Any) -> ColumnElement[Any]:
    left, right = as_expression(schedule), cast(as_instant(operand), operand_type)
    return left.op(name, return_type=result)(right)


def overlaps(schedule: Any, during: Any) -> ColumnElement[bool]:
    """`&&`: an occurrence overlaps a range, which may be a pair `(start, end)` that leaves out its end."""
    return operator("&&", Boolean, schedule, during, TSTZRANGE)


def conflicts_with(schedule: Any, other: Any) -> ColumnElement[bool]:
    """`&&`: the two schedules ever overlap."""
    return operator("&&", Boolean, schedule, other, Schedule)


def contains(schedule: Any, instant: datetime | ColumnElement[Any]) -> ColumnElement[bool]:
    """`@>`: an occurrence is in progress."""
    return operator("@>", Boolean, schedule, instant, TIMESTAMP(timezone=True))


def seconds_until(schedule: Any, instant: datetime | ColumnElement[Any]) -> ColumnElement[float]:
    """`<->`: the seconds until the next start. The index can order by it."""
    return operator("<->", Double, schedule, instant, TIMESTAMP(timezone=True))
