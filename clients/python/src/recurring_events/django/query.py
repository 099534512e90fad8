"""Occurrences as rows of a queryset, and calls that need no model."""

from collections import namedtuple
from copy import copy
from typing import Any, Self, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.models import Func
from django.db.models.expressions import Col
from django.db.models.sql import Query
from django.db.models.sql.constants import INNER

from .expressions import Rows, as_range
from .functions import OccurrenceDetails

Model = TypeVar("Model", bound=models.Model)


def select(expression: Any, using: str = DEFAULT_DB_ALIAS) -> Any:
    """Returns the value of an expression that names no column."""
    query = Query(None)
    query.add_annotation(expression, "value")
    [[value]] = query.get_compiler(using).results_iter()
    return value


def rows(call: Rows, using: str = DEFAULT_DB_ALIAS) -> list[Any]:
    """Returns the rows of a call that names no column, as named tuples."""
    query, connection = Query(None), connections[using]
    sql, parameters = query.get_compiler(using).compile(call.resolve_expression(query))
    row: Any = namedtuple("row", call.columns)  # type: ignore[misc]
    fields = [field() for field in call.columns.values()]

    def read(field: Any, value: Any) -> Any:
        return field.from_db_value(value, call, connection) if hasattr(field, "from_db_value") else value

    with connection.cursor() as cursor:
        cursor.execute(f"SELECT * FROM {sql}", parameters)
        return [row(*map(read, fields, values)) for values in cursor.fetchall()]


class ScheduleQuerySet(models.QuerySet[Model]):
    """To a type checker, the rows of these methods are `Any`, since it would refuse the attributes that they add."""

    def occurrences(
        self, during: Any, field: str = "schedule", *, include_cancelled: bool = False
    ) -> "ScheduleQuerySet[Any]":
        """Returns a row for each occurrence that overlaps the range.

        Each has `occurrence_start`, `occurrence_end`, `occurrence_original_start` and `occurrence_status`. Filter,
        order and group by them as by any column. Writing to such a row writes to its whole series.
        """
        # Only a call without that argument is sure to use the index.
        call = OccurrenceDetails(field, as_range(during), **({"include_cancelled": True} if include_cancelled else {}))
        return self.with_rows(
            call,
            occurrence_start="starts_at",
            occurrence_end="ends_at",
            occurrence_original_start="original_start",
            occurrence_status="status",
        )

    def with_rows(self, call: Rows, **columns: str) -> "ScheduleQuerySet[Any]":
        """Returns a row for each row of a call. Each keyword is the attribute that gets one of the call's columns."""
        joined = self.all()
        resolved = call.resolve_expression(joined.query)
        join: Any = FunctionJoin(resolved, list(call.columns), joined.query.get_initial_alias())
        alias = joined.query.join(join)

        def column(name: str) -> Col:
            target = call.columns[name]()
            target.set_attributes_from_name(name)
            target.model = self.model
            return Col(alias, target)

        return joined.annotate(**{attribute: column(name) for attribute, name in columns.items()})


class FunctionJoin:
    """Puts a function into FROM, where WHERE can see its rows. Django has no public way to do that.

    The members are those that `django.db.models.sql.datastructures.Join` asks of an entry in `Query.alias_map`.
    """

    table_name = table_alias = "occurrence"
    join_type = INNER
    nullable = False
    filtered_relation = join_field = None

    def __init__(self, call: Func, columns: list[str], parent_alias: str) -> None:
        self.call = call
        self.columns = columns
        self.parent_alias = parent_alias

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        sql, parameters = compiler.compile(self.call)
        columns = ", ".join(map(connection.ops.quote_name, self.columns))
        return f"CROSS JOIN LATERAL {sql} {compiler.quote_name_unless_alias(self.table_alias)} ({columns})", parameters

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
