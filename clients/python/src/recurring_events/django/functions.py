"""The extension's functions as expressions. Its manual has their arguments."""

from typing import Any

from django.contrib.postgres.fields import DateTimeRangeField
from django.db.models import (
    BigIntegerField,
    BooleanField,
    DateField,
    DateTimeField,
    DurationField,
    Field,
    FloatField,
    Func,
    JSONField,
    TextField,
)

from .expressions import Function, Rows, ScheduleAggregate
from .fields import HoursField, LoadStepsField, MultirangeField, PatternField, ScheduleField

# Schedules


class Schedule(Function, returns=ScheduleField):
    """Makes a schedule from a start, a length, a zone and a rule."""


class NextStart(Function, returns=DateTimeField):
    """The first start after an instant."""


class PreviousStart(Function, returns=DateTimeField):
    """The last start before an instant."""


class StartOf(Function, returns=DateTimeField):
    """The start of the series, even if that occurrence is cancelled."""


class LengthOf(Function, returns=DurationField):
    """How long each occurrence lasts."""


class ZoneOf(Function, returns=TextField):
    """The name of the schedule's zone."""


class RuleOf(Function, returns=TextField):
    """The schedule's rules and dates, or NULL for a plain one-off."""


class BoundsOf(Function, returns=DateTimeRangeField):
    """The range from the first start to the last end."""


class PeriodAt(Function, returns=DateTimeRangeField):
    """The range from the latest start to the next."""


class CountOf(Function, returns=BigIntegerField):
    """How many occurrences overlap a range."""


class IsAllDay(Function, returns=BooleanField):
    """Whether the occurrences are whole days."""


class Describe(Function, returns=TextField):
    """A schedule, a rule or a pattern in English."""


class PartsOf(Function, returns=JSONField):
    """What an edit form shows."""


class OccurrencesOf(Rows, starts_at=DateTimeField, ends_at=DateTimeField):
    """The occurrences that overlap a range."""


class OccurrenceDetails(
    Rows,
    original_start=DateTimeField,
    starts_at=DateTimeField,
    ends_at=DateTimeField,
    local_start=DateTimeField,
    status=TextField,
):
    """The same, with the identity of each."""


class Conflicts(Rows, a_starts_at=DateTimeField, b_starts_at=DateTimeField, overlap=DateTimeRangeField):
    """The pairs of occurrences of two schedules that overlap."""


class SecondsUntil(Func):
    """`order_by(SecondsUntil("schedule", Now()))` is `ORDER BY schedule <-> now()`, which the index serves."""

    arity = 2
    template = "(%(expressions)s)"
    arg_joiner = " <-> "
    output_field = FloatField()


class FirstConflict(Function):
    """The instant at which two schedules first overlap, or None."""

    arity = 2
    template = "(SELECT lower(overlap) FROM recurring.conflicts(%(expressions)s, max_count => 1))"
    output_field = DateTimeField()


# Edits of schedules


class Rescheduled(Function, returns=ScheduleField):
    """Moves one occurrence, named by its original start."""


class Without(Function, returns=ScheduleField):
    """Cancels some starts or days."""


class WithStarts(Function, returns=ScheduleField):
    """Adds starts, or brings cancelled ones back."""


class EndingBefore(Function, returns=ScheduleField):
    """The occurrences that start before a time."""


class StartingFrom(Function, returns=ScheduleField):
    """The occurrences that start at a time or later."""


class Moved(Function, returns=ScheduleField):
    """Drags one occurrence, and all others with it."""


class Changed(Function, returns=ScheduleField):
    """Applies the changes of an edit form."""


class Counterpart(Function, returns=DateTimeField):
    """The original start that an occurrence has after those changes."""


class Avoiding(Function, returns=ScheduleField):
    """Cancels each occurrence that overlaps busy time."""


class WithTotal(Function, returns=ScheduleField):
    """Ends the series once that many occurrences have taken place."""


class Padded(Function, returns=ScheduleField):
    """Makes each occurrence longer."""


# Opening hours and free time


class Hours(Function, returns=HoursField):
    """Makes opening hours from rules, a zone and holidays."""


class WithOpen(Function, returns=HoursField):
    """Opens the time of some schedules."""


class WithClosed(Function, returns=HoursField):
    """Closes the time of some schedules."""


class IsOpen(Function, returns=BooleanField):
    """Whether it is open at an instant."""


class NextOpening(Function, returns=DateTimeField):
    """When it next opens."""


class NextClosing(Function, returns=DateTimeField):
    """When it next closes."""


class OpenRanges(Function, returns=MultirangeField):
    """The open time in a range."""


class OpenDuration(Function, returns=DurationField):
    """How much of a range is open."""


class AddOpenTime(Function, returns=DateTimeField):
    """The instant by which an amount of open time has passed."""


class Fits(Function, returns=BooleanField):
    """Whether each occurrence of a schedule lies in open time."""


class OccurrencesOutside(Rows, starts_at=DateTimeField, ends_at=DateTimeField):
    """The occurrences that do not."""


class Slots(Rows, starts_at=DateTimeField, ends_at=DateTimeField):
    """Cuts free time into slots."""


class Coverage(ScheduleAggregate, returns=MultirangeField):
    """The time in a range that the schedules cover."""


# Capacity


class FirstOverload(ScheduleAggregate, returns=DateTimeField):
    """The first instant at which the load is above a capacity."""


class Load(ScheduleAggregate, returns=LoadStepsField):
    """`Load("schedule", (start, end), "seats")` is a list of `LoadStep`."""

    def as_sql(self, *args: Any, **kwargs: Any) -> tuple[str, Any]:
        sql, parameters = super().as_sql(*args, **kwargs)
        return f"to_jsonb({sql})", parameters


class PeakLoad(ScheduleAggregate, returns=BigIntegerField):
    """The highest load among the steps of `Load`, or 0 if there are no rows."""

    def as_sql(self, *args: Any, **kwargs: Any) -> tuple[str, Any]:
        kwargs["function"] = "recurring.load"
        sql, parameters = super().as_sql(*args, **kwargs)
        return f"(SELECT coalesce(max(load), 0) FROM unnest({sql}) AS step)", parameters


# Rules


class Occurrences(Rows, starts_at=DateTimeField):
    """The starts of a rule."""


class LocalOccurrences(Rows, starts_at=DateTimeField):
    """The same without any zone."""


class NextOccurrence(Function, returns=DateTimeField):
    """A rule's first start after an instant."""


class PreviousOccurrence(Function, returns=DateTimeField):
    """A rule's last start before an instant."""


class OccursAt(Function, returns=BooleanField):
    """Whether a rule has a start at an instant."""


class OccursBetween(Function, returns=BooleanField):
    """Whether a rule has a start in a range."""


class CountOccurrences(Function, returns=BigIntegerField):
    """How many starts a rule has in a range."""


class Span(Function, returns=DateTimeRangeField):
    """The range from a rule's first start to its last."""


class IsValid(Function, returns=BooleanField):
    """Whether a text is a rule."""


class Canonical(Function, returns=TextField):
    """A rule in its standard spelling."""


class RuleToJsonb(Function, returns=JSONField):
    """A rule as JSON."""


class RuleFromJsonb(Function, returns=TextField):
    """The rule of that JSON."""


class RuleFromEnglish(Function, returns=TextField):
    """The rule of a phrase such as "every other Tuesday"."""


class RuleFromCron(Function, returns=TextField):
    """The rule of a cron expression."""


class Zone(Function, returns=TextField):
    """The IANA name of a zone."""


class BusinessDay(Function, returns=DateField):
    """Rolls a date to a business day, and counts on from there."""


# Patterns


class Every(Function, returns=PatternField):
    """Makes a pattern with a step."""


class AtTime(Function, returns=PatternField):
    """Sets a pattern's time of day."""


class OnDay(Function, returns=PatternField):
    """Sets a pattern's day of the month."""


class OnWeekday(Function, returns=PatternField):
    """Sets a pattern's weekday of the month."""


class ToRrule(Function, returns=TextField):
    """A pattern as a rule."""


class Series(Rows, starts_at=DateTimeField):
    """The times of a pattern."""


# Calendar files and APIs


class IcalAgg(ScheduleAggregate, returns=TextField):
    """A calendar file of the rows' uids, schedules and summaries."""


class IcalEvents(
    Rows,
    uid=TextField,
    recurrence_id=DateTimeField,
    summary=TextField,
    schedule=ScheduleField,
    properties=JSONField,
    warning=TextField,
):
    """The events of a file, as schedules."""


class IcalOccurrences(
    Rows,
    uid=TextField,
    summary=TextField,
    starts_on=DateField,
    ends_on=DateField,
    starts_at=DateTimeField,
    ends_at=DateTimeField,
):
    """The occurrences of a file."""


class ScheduleFromJson(Function, returns=ScheduleField):
    """The schedule of an event of Google Calendar or Microsoft Graph."""


class ScheduleToJson(Function, returns=JSONField):
    """The fields of such an event."""


# The three tables


class EventSchedule(Function, returns=ScheduleField):
    """A row of `events` as a schedule."""


class EventRule(Function, returns=TextField):
    """A row of `events` as rule text."""


class EventProblem(Function, returns=TextField):
    """What is wrong with a row of `events`."""


class EditOccurrence(Function, returns=Field):
    """Changes one occurrence, and gives the id of its replacement."""


class EditFollowing(Function, returns=Field):
    """Changes an occurrence and those that follow, and gives the id of their series."""


class CancelOccurrence(Function, returns=Field):
    """Takes one occurrence out."""


class CancelFollowing(Function, returns=Field):
    """Ends a series before an occurrence."""


class RestoreOccurrence(Function, returns=Field):
    """Undoes a cancellation or an edit of one occurrence."""


class ImportIcal(Rows, uid=TextField, event_id=TextField, action=TextField, warning=TextField):
    """Stores the events of a file."""


class ExportIcal(Function, returns=TextField):
    """A calendar file of `events`."""


class Setup(Function, returns=Field):
    """Creates or adopts the tables."""


class ExtendTables(Function, returns=Field):
    """Adds the extended columns to adopted tables."""


class AddChecks(Function, returns=Field):
    """Makes adopted tables refuse bad rows."""


class AddScheduleColumn(Function, returns=Field):
    """Gives `events` a column `schedule`."""


class Teardown(Function, returns=Field):
    """Removes what `setup` added."""
