"""Turns Python values into what the extension's functions take, where psycopg by itself would pass something else."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

# The parameters that take a time without a zone, by position and by name. All others need an instant.
WALL_TIMES: dict[str, dict[int, str]] = {
    "schedule": {0: "start"},
    "rescheduled": {2: "start"},
    "moved": {1: "start"},
    "series": {1: "start", 3: "stop"},
    "local_occurrences": {1: "dtstart", 2: "range_start", 3: "range_end"},
    "ical_occurrences": {1: "range_start", 2: "range_end"},
    **{name: {1: "starts"} for name in ["without", "with_starts"]},
    **{name: {1: "instant"} for name in ["ending_before", "starting_from"]},
    **{name: {1: "dtstart"} for name in ["occurrences", "next_occurrence", "previous_occurrence", "span"]},
    **{name: {1: "dtstart"} for name in ["occurs_at", "occurs_between", "count_occurrences"]},
    **{name: {1: "occurrence"} for name in ["edit_occurrence", "cancel_occurrence", "restore_occurrence"]},
    **{name: {1: "occurrence"} for name in ["edit_following", "cancel_following"]},
}
# Likewise those that take a date, a multirange, or any number of schedules.
DATES = {"business_day": {0: "day"}}
MULTIRANGES = {"avoiding": {1: "busy"}, "slots": {0: "free"}}
VARIADIC = {"with_open": {1: "schedules"}, "with_closed": {1: "schedules"}}


@dataclass
class Schedules:
    """All the schedules of a variadic parameter: a list, or an expression that gives an array."""

    array: Any


class Ranges(list[Any]):
    """The ranges of a multirange, each a pair or a range."""


class Literal(str):
    """A text that PostgreSQL reads as the type of its parameter, as it does a literal in quotes."""


def is_naive(value: object) -> bool:
    return isinstance(value, datetime) and value.utcoffset() is None


def midnight_of(value: Any) -> Any:
    """Turns a date into a naive time, so that each ORM treats it as it treats those where an instant is meant."""
    return datetime.combine(value, time()) if isinstance(value, date) and not isinstance(value, datetime) else value


def as_json_text(value: object) -> str:
    if isinstance(value, timedelta):
        return f"{value.days} days {value.seconds} seconds"
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"{type(value).__name__} cannot be passed as JSON")


def prepare(function: str, place: int | str, value: Any) -> Any:
    def is_among(parameters: dict[str, dict[int, str]]) -> bool:
        return any(place in parameter for parameter in parameters.get(function, {}).items())

    if is_naive(value) and is_among(WALL_TIMES):
        return Literal(value.isoformat())
    if isinstance(value, date) and not is_among(WALL_TIMES) and not is_among(DATES):
        return midnight_of(value)
    if isinstance(value, tuple | list) and is_among(MULTIRANGES):
        return Ranges([value] if isinstance(value, tuple) else value)
    if is_among(VARIADIC) and (isinstance(value, list) or isinstance(place, str)):
        return Schedules(value)
    if isinstance(value, Mapping):
        return Literal(json.dumps(dict(value), default=as_json_text))
    # Python keeps 40 hours as a day and 16 hours, and `add_open_time` refuses days.
    if isinstance(value, timedelta) and function == "add_open_time":
        return Literal(f"{value // timedelta(microseconds=1)} microseconds")
    return value


def prepared(function: str, positional: tuple[Any, ...], named: dict[str, Any]) -> Iterator[tuple[str | None, Any]]:
    """Gives each argument of a call, after its name if it has one."""
    for position, value in enumerate(positional):
        yield None, prepare(function, position, value)
    for name, value in named.items():
        if not name.isidentifier():
            raise TypeError(f"{function} has no parameter {name!r}")
        yield name, prepare(function, name, value)
