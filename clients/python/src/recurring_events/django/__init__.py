"""The extension `recurring_events` for Django: `from recurring_events import django as recurring`."""

from .admin import RefusalsMixin as RefusalsMixin
from .errors import form_errors as form_errors, refusals as refusals
from .expressions import WholeRow as WholeRow
from .fields import (
    HoursField as HoursField,
    MultirangeField as MultirangeField,
    PatternField as PatternField,
    ScheduleField as ScheduleField,
)
from .functions import *  # noqa: F403
from .operations import (
    AddCapacityCheck as AddCapacityCheck,
    DropCapacityCheck as DropCapacityCheck,
    RecurringEventsExtension as RecurringEventsExtension,
)
from .query import ScheduleQuerySet as ScheduleQuerySet, rows as rows, select as select
