"""Tells the errors that a user has caused from those of the program."""

import re
from dataclasses import dataclass
from typing import Any, Literal

# A text that cannot be read, or a value that is out of range. Class 22 also has bugs, such as a division by zero.
BAD_INPUT = {"22000", "22001", "22003", "22007", "22008", "22009", "22015", "22021", "22023", "22032", "22P02", "22P05"}
# A limit, and what a format cannot express.
LIMIT_CLASSES = ("54", "0A")
# A hint that speaks of SQL is for the programmer.
SQL_WORDS = re.compile(r"\brecurring\.\w|\b[a-z]+_[a-z]|\bargument\b")


@dataclass(frozen=True)
class Refusal:
    """Why PostgreSQL has refused a statement. `message` is for the user, and says nothing about other people's rows."""

    code: Literal["conflict", "overbooked", "check", "invalid"]
    message: str
    constraint: str | None = None


def diagnostics_of(error: BaseException | None) -> Any:
    """Returns the fields of psycopg's error, which an ORM has made the cause of its own."""
    while error is not None and not hasattr(error, "diag"):
        error = error.__cause__
    return getattr(error, "diag", None)


def refusal_of(error: BaseException) -> Refusal | None:
    """Returns the refusal behind an error of psycopg, Django or SQLAlchemy, or None for any other kind of error."""
    fields = diagnostics_of(error)
    if fields is None or fields.sqlstate is None:
        return None
    message = fields.message_primary
    if fields.sqlstate == "23P01" and message.startswith("overbooking violates"):
        return Refusal("overbooked", "There are not enough places for that.", fields.constraint_name)
    if fields.sqlstate == "23P01":
        return Refusal("conflict", "That time is already booked.", fields.constraint_name)
    if fields.sqlstate == "23514":
        return Refusal("check", "That is not allowed.", fields.constraint_name)
    if fields.sqlstate in BAD_INPUT or fields.sqlstate.startswith(LIMIT_CLASSES):
        advice = (it for it in (fields.message_detail, fields.message_hint) if it and not SQL_WORDS.search(it))
        return Refusal("invalid", " ".join([f"{message[:1].upper()}{message[1:]}.", *advice]))
    return None
