"""Creates the table of bookings."""

from alembic import op
from models import Schedule
from sqlalchemy import Column, Integer, Text
from sqlalchemy.dialects.postgresql import ExcludeConstraint

revision = "create_bookings"
down_revision = None


def upgrade() -> None:
    op.execute("CREATE EXTENSION IF NOT EXISTS recurring_events")
    op.execute("CREATE EXTENSION IF NOT EXISTS btree_gist")
    op.create_table(
        "bookings",
        Column("id", Integer, primary_key=True),
        Column("room", Text, nullable=False),
        Column("schedule", Schedule, nullable=False),
        ExcludeConstraint(("room", "="), ("schedule", "&&"), name="no_double_booking"),
    )
    op.create_index("bookings_schedule", "bookings", ["schedule"], postgresql_using="gist")
