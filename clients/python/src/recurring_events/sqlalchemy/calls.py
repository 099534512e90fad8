"""What all of the functions are built from."""

from typing import Any, Generic, TypeVar

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    ScalarSelect,
    Select,
    bindparam,
    cast,
    column,
    func,
    literal_column,
    null,
)
from sqlalchemy.dialects.postgresql import ARRAY, TSTZMULTIRANGE, TSTZRANGE, Range, array
from sqlalchemy.dialects.postgresql.ranges import MultiRange
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql import functions
from sqlalchemy.sql.expression import UnaryExpression, custom_op
from sqlalchemy.sql.selectable import TableValuedAlias
from sqlalchemy.types import NullType, Text, TypeEngine, UserDefinedType

from ..arguments import Ranges, Schedules, is_naive, midnight_of, prepared
from ..values import StoredText

Result = TypeVar("Result")


class Untyped(UserDefinedType[str]):
    """A text without the cast to `varchar` that SQLAlchemy would add, so that PostgreSQL reads it as a literal."""

    cache_ok = True

    def literal_processor(self, dialect: Any) -> Any:
        return Text().literal_processor(dialect)  # type: ignore[no-untyped-call]


def as_expression(value: Any) -> ColumnElement[Any]:
    if isinstance(value, Select):
        return value.scalar_subquery()
    if isinstance(value, ScalarSelect):
        return value
    if hasattr(value, "__clause_element__"):
        element: ColumnElement[Any] = value.__clause_element__()
        return element
    if is_naive(value):
        raise ValueError(f"{value} needs a time zone here, since it stands for an instant")
    if value is None:
        return null()
    if isinstance(value, StoredText):
        return bindparam(None, str(value), type_=Untyped()).op("::")(literal_column(value.sql_type))
    if isinstance(value, tuple):
        return func.tstzrange(*map(as_instant, value), type_=TSTZRANGE)
    if isinstance(value, Ranges):
        ranges = cast(array(map(as_expression, value)), ARRAY(TSTZRANGE))
        return func.tstzmultirange(UnaryExpression(ranges, operator=custom_op("VARIADIC")), type_=TSTZMULTIRANGE)
    kinds: dict[type, Any] = {str: Untyped, Range: TSTZRANGE, MultiRange: TSTZMULTIRANGE}
    return bindparam(
        None, value, type_=next((it() for kind, it in kinds.items() if isinstance(value, kind)), NullType())
    )


def as_instant(value: Any) -> ColumnElement[Any]:
    return as_expression(midnight_of(value))


def as_variadic(schedules: Any) -> ColumnElement[Any]:
    given = array(map(as_expression, schedules)) if isinstance(schedules, list) else as_expression(schedules)
    typed = given.op("::")(literal_column("recurring.schedule[]"))
    return UnaryExpression(typed, operator=custom_op("VARIADIC schedules =>"))


def call(name: str, result: Any, positional: tuple[Any, ...], named: dict[str, Any]) -> functions.Function[Any]:
    def argument(keyword: str | None, value: Any) -> ColumnElement[Any]:
        if isinstance(value, Schedules):
            return as_variadic(value.array)
        value = as_expression(value)
        return literal_column(f'"{keyword}"').op("=>")(value) if keyword else value

    arguments = (argument(*each) for each in prepared(name, positional, named))
    return functions.Function(name, *arguments, type_=result, packagenames=("recurring",))


class Function(Generic[Result]):
    """Calls the SQL function of that name, with the same arguments, by position or by name.

    A tuple is a range, a list is an array, and a dict is JSON.
    """

    def __init__(self, name: str, result: TypeEngine[Result]) -> None:
        self.name = name
        self.result = result

    def __call__(self, *positional: Any, **named: Any) -> functions.Function[Result]:
        return call(self.name, self.result, positional, named)


class Rows:
    """The same for a function that gives rows. Select from the result, or join it `ON true`, and read its `.c`."""

    def __init__(self, name: str, /, **columns: TypeEngine[Any]) -> None:
        self.name = name
        self.columns = columns

    def __call__(self, *positional: Any, **named: Any) -> TableValuedAlias:
        columns = (column(*each) for each in self.columns.items())
        return call(self.name, None, positional, named).table_valued(*columns, joins_implicitly=True).render_derived()


class PeakOf(functions.FunctionElement[int]):
    """The highest load in an array of steps. To SQLAlchemy it is no subquery, so the aggregate keeps its own FROM."""

    inherit_cache = True
    name = "peak_load"
    type = BigInteger()


@compiles(PeakOf)
def compile_peak(element: PeakOf, compiler: Any, **options: Any) -> str:
    return f"(SELECT coalesce(max(load), 0) FROM unnest({compiler.process(element.clauses, **options)}) AS step)"
