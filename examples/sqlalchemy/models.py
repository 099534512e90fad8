"""The table of booking.py. Alembic compares the database with these declarations."""

from sqlalchemy import Index, Text
from sqlalchemy.dialects.postgresql import ExcludeConstraint
from sqlalchemy.dialects.postgresql.base import ischema_names
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column
from sqlalchemy.types import UserDefinedType


class Schedule(UserDefinedType[str]):
    cache_ok = True

    def get_col_spec(self, **_: object) -> str:
        return "recurring.schedule"


# Reflection looks a column's type up here, and warns of one that it does not find.
ischema_names["recurring.schedule"] = Schedule


class Base(DeclarativeBase):
    pass


class Booking(Base):
    __tablename__ = "bookings"
    __table_args__ = (
        Index("bookings_schedule", "schedule", postgresql_using="gist"),
        ExcludeConstraint(("room", "="), ("schedule", "&&"), name="no_double_booking"),
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    room: Mapped[str] = mapped_column(Text)
    schedule: Mapped[str] = mapped_column(Schedule)
