from __future__ import annotations

from typing import Any, ClassVar

import recurring
from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.indexes import GistIndex
from django.db import models

ROOMS = {name: name for name in ["Aurora", "Borealis", "Cosmos"]}


class Booking(models.Model):
    room: models.CharField[str, str] = models.CharField(max_length=20, choices=ROOMS)
    title: models.CharField[str, str] = models.CharField(max_length=100)
    schedule = recurring.ScheduleField()

    objects: ClassVar[Any] = recurring.ScheduleQuerySet.as_manager()

    class Meta:
        indexes = [GistIndex(name="booking_schedule", fields=["schedule"])]
        constraints = [ExclusionConstraint(name="no_double_booking", expressions=[("room", "="), ("schedule", "&&")])]
