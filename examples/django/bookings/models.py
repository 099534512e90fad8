from __future__ import annotations

from datetime import datetime
from typing import Any, ClassVar

from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.indexes import GistIndex
from django.db import models
from recurring_events import django as recurring


class Room(models.Model):
    name: models.CharField[str, str] = models.CharField(max_length=20, primary_key=True)
    opening: models.TextField[str, str] = models.TextField()
    hours: Any = models.GeneratedField(
        expression=recurring.Hours("opening", models.Value("Europe/Berlin")),
        output_field=recurring.HoursField(),
        db_persist=True,
    )


class Booking(models.Model):
    room: models.ForeignKey[Room, Room] = models.ForeignKey(Room, models.PROTECT, db_column="room")
    title: models.CharField[str, str] = models.CharField(max_length=100)
    schedule = recurring.ScheduleField()

    objects: ClassVar[Any] = recurring.ScheduleQuerySet.as_manager()

    class Meta:
        indexes = [GistIndex(name="booking_schedule", fields=["schedule"])]
        constraints = [
            ExclusionConstraint(
                name="no_double_booking",
                expressions=[("room", "="), ("schedule", "&&")],
                violation_error_message="That time is already booked.",
            )
        ]


class OwnTitle(models.Model):
    """The title of one occurrence. Its original start names it, wherever it is moved."""

    booking: models.ForeignKey[Booking, Booking] = models.ForeignKey(Booking, models.CASCADE)
    original_start: models.DateTimeField[datetime, datetime] = models.DateTimeField(null=True)
    title: models.CharField[str, str] = models.CharField(max_length=100)

    objects: ClassVar[Any] = models.Manager()
