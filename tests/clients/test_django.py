"""recurring_events.django, on the model and the migration of the example."""

import importlib
import re
import sys
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import django
import pytest
from database import Database, program
from django.conf import settings
from django.contrib.postgres.expressions import ArraySubquery
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.db import IntegrityError, connection, models, transaction
from django.db.models import Count, Exists, F, OuterRef, Q, Sum, Value
from django.db.models.functions import Now, TruncDate
from django.forms import modelform_factory
from django.test.utils import isolate_apps
from installations import TOP
from psycopg.types.range import Range
from recurring_events import django as recurring
from schemas import GENERATED, columns, functions, our_indexes, uses_span_index

EXAMPLE = TOP / "examples/django"
BERLIN = ZoneInfo("Europe/Berlin")
ZONE = Value("Europe/Berlin")
HOUR = timedelta(hours=1)

# A model cannot be imported before Django is set up. Unlike a settings module, `configure` leaves TZ as it is.
sys.path.append(str(EXAMPLE))
settings.configure(
    INSTALLED_APPS=["django.contrib.postgres", "bookings"],
    DATABASES={"default": {"ENGINE": "django.db.backends.postgresql", "NAME": "django_client"}},
    DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
    TIME_ZONE="Asia/Tokyo",
)
django.setup()
Booking = importlib.import_module("bookings.models").Booking
Room = importlib.import_module("bookings.models").Room


def march(day, hour=0, minute=0):
    return datetime(2026, 3, day, hour, minute, tzinfo=BERLIN)


def one_off(start, length=HOUR):
    return recurring.Schedule(start, length, ZONE)


def titles(rows):
    return sorted(row.title for row in rows)


def starts(rows):
    return [f"{row.occurrence_start.astimezone(BERLIN):%d %H:%M}" for row in rows.order_by("occurrence_start")]


MARCH = (march(1), march(31))
STAND_UP = "DTSTART;TZID=Europe/Berlin:20260302T090000\nDURATION:PT30M\nRRULE:FREQ=WEEKLY;BYDAY=MO"


@pytest.fixture(scope="module")
def migrated():
    admin = Database("postgres")
    admin.run("CREATE DATABASE django_client")
    call_command("migrate", verbosity=0)
    yield
    connection.close()
    admin.run("DROP DATABASE django_client WITH (FORCE)")
    admin.close()


@pytest.fixture(params=[False, True], ids=["client_binding", "server_binding"])
def bookings(migrated, request):
    """Mondays at 09:00, every other Tuesday at 14:00, and one Wednesday. Berlin changes its clocks on 29 March."""
    connection.close()
    connection.settings_dict["OPTIONS"]["server_side_binding"] = request.param
    with transaction.atomic():
        for name in ["Aurora", "Borealis", "Cosmos"]:
            Room.objects.create(name=name, opening="Mo-Fr 08:00-18:00")
        Booking.objects.create(room_id="Aurora", title="Stand-up", schedule=STAND_UP)
        rule = recurring.RuleFromEnglish(Value("every other Tuesday"))
        Booking.objects.create(
            room_id="Aurora", title="Review", schedule=recurring.Schedule(march(3, 14), HOUR, ZONE, rule)
        )
        Booking.objects.create(room_id="Cosmos", title="Visit", schedule=one_off(march(11, 10), 2 * HOUR))
        yield Booking.objects
        transaction.set_rollback(True)


def test_makemigrations_proposes_nothing_after_the_migration(migrated, capsys):
    call_command("makemigrations", "--check")
    assert capsys.readouterr().out == "No changes detected\n"
    assert connection.introspection.table_names() == [
        *(f"bookings_{it}" for it in ["booking", "owntitle", "room"]),
        "django_migrations",
    ]


@pytest.mark.slow
def test_the_migration_can_be_taken_back(empty):
    manage = ["env", f"PGDATABASE={empty.name}", sys.executable, EXAMPLE / "manage.py", "migrate", "bookings"]
    extensions = "SELECT extname FROM pg_extension ORDER BY 1"
    program(*manage)
    assert empty.column(extensions) == ["btree_gist", "plpgsql", "recurring_events"]
    program(*manage, "zero")
    assert empty.column(extensions) == ["plpgsql"]


@pytest.mark.parametrize(
    ("start", "line"),
    [
        (datetime(2026, 5, 4, 9), "DTSTART;TZID=Europe/Berlin:20260504T090000"),
        (datetime(2026, 5, 4, 9, tzinfo=UTC), "DTSTART;TZID=Europe/Berlin:20260504T110000"),
        (date(2026, 5, 4), "DTSTART;VALUE=DATE;X-TZID=Europe/Berlin:20260504"),
    ],
    ids=["wall_time", "instant", "date"],
)
def test_an_insert_gives_back_the_text_of_the_schedule(bookings, start, line):
    booking = bookings.create(room_id="Borealis", title="New", schedule=one_off(start, timedelta(days=1)))
    assert booking.schedule == bookings.get(title="New").schedule == f"{line}\nDURATION:P1D"


def test_rows_are_written_in_bulk(bookings):
    rows = bookings.bulk_create(
        Booking(room_id=room, title="Bulk", schedule=STAND_UP) for room in ["Borealis", "Cosmos"]
    )
    for row in rows:
        row.schedule += ";COUNT=2"
    bookings.bulk_update(rows, ["schedule"])
    assert starts(bookings.filter(title="Bulk").occurrences(MARCH)) == 2 * ["02 09:00"] + 2 * ["09 09:00"]


LOOKUPS = [
    ({"schedule__overlap": (march(9), march(12))}, ["Stand-up", "Visit"]),
    ({"schedule__overlap": (march(9, 9, 30), march(11, 10))}, []),
    ({"schedule__overlap": Range(march(9, 9, 30), march(11, 10), "[]")}, ["Visit"]),
    ({"schedule__overlap": (march(12), None)}, ["Review", "Stand-up"]),
    ({"schedule__contains": march(17, 14, 59)}, ["Review"]),
    ({"schedule__contains": march(17, 15)}, []),
    ({"schedule__conflicts_with": STAND_UP}, ["Stand-up"]),
    ({"schedule__conflicts_with": one_off(datetime(2031, 1, 6, 9, 15))}, ["Stand-up"]),
    ({"schedule__conflicts_with": one_off(march(10, 14))}, []),
]


def plan(rows):
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off")
    return rows.explain()


@pytest.mark.parametrize(("lookup", "expected"), LOOKUPS)
def test_a_lookup_finds_its_rows_through_the_index(bookings, lookup, expected):
    assert titles(bookings.filter(**lookup)) == expected
    assert titles(bookings.exclude(**lookup)) == sorted({"Review", "Stand-up", "Visit"} - set(expected))
    assert "Index Cond: (schedule " in plan(bookings.filter(**lookup))


def test_the_lookups_take_now(bookings):
    bookings.create(room_id="Borealis", title="Present", schedule=one_off(Now()))
    borealis = bookings.filter(room="Borealis")
    assert titles(borealis.filter(schedule__contains=Now(), schedule__overlap=(Now(), None))) == ["Present"]


def test_the_index_orders_by_the_next_start(bookings):
    rows = bookings.order_by(recurring.SecondsUntil("schedule", march(10)))[:2]
    assert [row.title for row in rows] == ["Visit", "Stand-up"]
    assert "Order By: (schedule <-> " in plan(rows)
    rows = rows.annotate(next=recurring.NextStart("schedule", march(10)))
    assert [row.next for row in rows] == [march(11, 10), march(16, 9)]


def test_occurrences_are_listed_through_the_index(bookings):
    rows = bookings.occurrences((march(9), march(18))).order_by("occurrence_start")
    assert [(row.title, row.occurrence_start, row.occurrence_end) for row in rows] == [
        ("Stand-up", march(9, 9), march(9, 9, 30)),
        ("Visit", march(11, 10), march(11, 12)),
        ("Stand-up", march(16, 9), march(16, 9, 30)),
        ("Review", march(17, 14), march(17, 15)),
    ]
    assert "Index Cond: (schedule OPERATOR(recurring_internal.&&~) " in plan(rows)


def test_occurrences_are_filtered_and_paged(bookings):
    rows = bookings.occurrences(MARCH)
    assert starts(rows.filter(room="Aurora", occurrence_start__gt=march(17))) == ["17 14:00", "23 09:00", "30 09:00"]
    assert starts(rows.filter(occurrence_end__gt=F("occurrence_start") + HOUR)) == ["11 10:00"]
    assert starts(rows.filter(Q(occurrence_start__day=2) | Q(room="Cosmos"))) == ["02 09:00", "11 10:00"]
    assert starts(rows.exclude(occurrence_start__iso_week_day=1)) == ["03 14:00", "11 10:00", "17 14:00"]
    # Django reads the hour in its own zone, here Tokyo, which keeps its clocks as they are.
    assert starts(rows.filter(occurrence_start__hour=16)) == ["30 09:00"]
    assert [row.title for row in rows.order_by("-occurrence_start")[2:4]] == ["Review", "Stand-up"]
    assert bookings.count() == 3


def test_occurrences_are_counted_and_grouped(bookings):
    rows = bookings.occurrences(MARCH)
    assert rows.count() == 8
    by_room = rows.values_list("room").annotate(Count("id"), time=Sum(F("occurrence_end") - F("occurrence_start")))
    assert sorted(by_room) == [("Aurora", 7, 4.5 * HOUR), ("Cosmos", 1, 2 * HOUR)]
    by_day = rows.values_list(TruncDate("occurrence_start")).annotate(Count("id"))
    assert sorted(by_day)[:2] == [(date(2026, 3, 2), 1), (date(2026, 3, 3), 1)]


def test_occurrences_work_in_subqueries(bookings):
    late = bookings.occurrences(MARCH).filter(occurrence_start__gt=march(20))
    assert titles(bookings.filter(id__in=late.values("id"))) == ["Stand-up"]
    rows = bookings.occurrences((march(1), march(12)))
    later = rows.filter(room=OuterRef("room"), occurrence_start__gt=OuterRef("occurrence_start"))
    assert starts(rows.filter(~Exists(later))) == ["09 09:00", "11 10:00"]


def test_occurrences_are_combined(bookings):
    rows = bookings.occurrences(MARCH)
    assert starts(rows.filter(title="Visit") | rows.filter(occurrence_start__day=3)) == ["03 14:00", "11 10:00"]
    first, last = bookings.occurrences((march(2), march(3))), bookings.occurrences((march(30), march(31)))
    assert starts(first.union(last)) == ["02 09:00", "30 09:00"]
    with pytest.raises(TypeError, match="union"):
        first | last
    with pytest.raises(TypeError, match="union"):
        first.occurrences(MARCH)


def test_deleting_an_occurrence_deletes_its_series(bookings):
    bookings.occurrences(MARCH).filter(occurrence_start=march(9, 9)).delete()
    assert titles(bookings.all()) == ["Review", "Visit"]


@pytest.mark.parametrize(
    ("edit", "days"),
    [
        (recurring.Without("schedule", march(9, 9)), [2, 16, 23, 30]),
        (recurring.Without("schedule", [date(2026, 3, 9), date(2026, 3, 23)]), [2, 16, 30]),
        (recurring.WithStarts("schedule", datetime(2026, 3, 5, 9)), [2, 5, 9, 16, 23, 30]),
        (recurring.EndingBefore("schedule", march(16, 9)), [2, 9]),
        (recurring.StartingFrom("schedule", date(2026, 3, 16)), [16, 23, 30]),
        (recurring.Moved("schedule", march(12, 9), None, march(9, 9)), [5, 12, 19, 26]),
    ],
)
def test_an_update_edits_a_series(bookings, edit, days):
    series = bookings.filter(title="Stand-up")
    series.update(schedule=edit)
    assert starts(series.occurrences(MARCH)) == [f"{day:02} 09:00" for day in days]


def test_the_constraint_refuses_a_clash_and_the_date_can_be_found(bookings):
    wanted = recurring.Schedule(datetime(2027, 1, 6, 9, 15), HOUR, ZONE, Value("FREQ=YEARLY"))
    with pytest.raises(IntegrityError, match="no_double_booking"), transaction.atomic():
        bookings.create(room_id="Aurora", title="Kick-off", schedule=wanted)
    clashes = bookings.filter(schedule__conflicts_with=wanted).values_list(recurring.FirstConflict("schedule", wanted))
    assert list(clashes) == [(datetime(2031, 1, 6, 9, 15, tzinfo=BERLIN),)]


@pytest.mark.parametrize(
    ("room", "text", "error"),
    [
        ("Aurora", STAND_UP, "That time is already booked."),
        ("Cosmos", STAND_UP.replace("WEEKLY", "WEAKLY"), "WEAKLY"),
        ("Cosmos", "", "This field is required."),
    ],
)
def test_a_model_form_reports_what_is_wrong(bookings, room, text, error):
    form = modelform_factory(Booking, fields="__all__")
    [[message]] = form({"room": room, "title": "New", "schedule": text}).errors.values()
    assert error in message
    form({"room": "Cosmos", "title": "New", "schedule": STAND_UP.replace("\n", "\r\n")}).save()
    assert bookings.get(title="New").schedule == STAND_UP


def test_a_forms_text_is_the_schedule_that_the_database_gave(bookings):
    posted = {"schedule": STAND_UP.replace("\n", "\r\n")}
    form = modelform_factory(Booking, fields=["schedule"])(posted, instance=bookings.get(title="Stand-up"))
    assert form.is_valid() and not form.has_changed()
    assert recurring.select(recurring.CountOf(form.cleaned_data["schedule"], MARCH)) == 5


def test_free_time_is_open_time_less_bookings_even_if_there_are_none(bookings):
    monday = (march(9), march(10))
    free = recurring.OpenRanges("hours", monday) - recurring.Coverage("booking__schedule", monday)
    rooms = Room.objects.annotate(free=free).order_by("name")
    assert [len(room.free) for room in rooms] == [2, 1, 1]
    for nothing in (bookings.none(), bookings.filter(room__in=[]), bookings.filter(id=0)):
        found = nothing.aggregate(
            busy=recurring.Coverage("schedule", monday), peak=recurring.PeakLoad("schedule", monday, 1)
        )
        assert (list(found["busy"]), found["peak"]) == ([], 0)
    assert list(Room.objects.values_list(recurring.OpenRanges("hours", monday) - found["busy"])[0][0]) == [
        Range(march(9, 8), march(9, 18))
    ]


@pytest.mark.parametrize(
    ("busy", "left"), [([], 5), ((march(9), march(10)), 4), ([(march(9), march(10)), Range(march(16), march(24))], 2)]
)
def test_pairs_make_a_multirange(bookings, busy, left):
    counts = bookings.filter(title="Stand-up").values_list(
        recurring.CountOf(recurring.Avoiding("schedule", busy), MARCH)
    )
    assert counts.get() == (left,)


def test_closures_are_a_list_or_the_array_of_a_query(bookings):
    stand_up = bookings.filter(title="Stand-up")
    for closed, minutes in [
        (recurring.WithClosed("hours", []), 600),
        (recurring.WithClosed("hours", [stand_up.get().schedule, one_off(march(9, 12))]), 510),
        (recurring.WithClosed("hours", schedules=ArraySubquery(stand_up.values("schedule"))), 570),
    ]:
        durations = Room.objects.values_list(recurring.OpenDuration(closed, (march(9), march(10))), flat=True)
        assert durations.first() == timedelta(minutes=minutes)


def test_a_date_for_an_instant_is_read_in_djangos_zone(bookings):
    night = one_off(datetime(2026, 3, 8, 23, 30))
    with pytest.warns(RuntimeWarning, match="naive datetime"):
        # The 9th begins in Tokyo before that start, and in UTC after it.
        assert recurring.select(recurring.NextStart(night, date(2026, 3, 9))) == march(8, 23, 30)


def test_full_clean_takes_an_expression(bookings):
    with pytest.raises(ValidationError, match="That time is already booked"):
        Booking(room_id="Aurora", title="New", schedule=one_off(march(9, 9))).full_clean()


def test_a_refusal_becomes_the_error_of_a_form(bookings):
    form = modelform_factory(Room, fields=["name", "opening"])({"name": "Attic", "opening": "sunrise-sunset"})
    assert form.is_valid()
    with recurring.form_errors(form):
        form.save()
    assert form.non_field_errors()[0].startswith('"sunrise" in opening hours has no definite meaning. The sun')
    with pytest.raises(ValidationError, match="That time is already booked") as caught, recurring.refusals():
        bookings.create(room_id="Aurora", title="Second", schedule=STAND_UP)
    assert caught.value.code == "conflict" and bookings.count() == 3
    with pytest.raises(IntegrityError), recurring.refusals():
        Room.objects.create(name="Aurora", opening="24/7")


def test_a_moved_occurrence_keeps_its_original_start(bookings):
    series = bookings.filter(title="Stand-up")
    series.update(schedule=recurring.Rescheduled("schedule", march(9, 9), datetime(2026, 3, 10, 8), length=HOUR))
    series.update(schedule=recurring.Without("schedule", date(2026, 3, 16)))
    rows = series.occurrences((march(9), march(17)), include_cancelled=True).order_by("occurrence_start")
    assert [(it.occurrence_original_start, it.occurrence_end, it.occurrence_status) for it in rows] == [
        (march(9, 9), march(10, 9), "rescheduled"),
        (march(16, 9), march(16, 9, 30), "cancelled"),
    ]
    series.update(schedule=recurring.Changed("schedule", {"length": 2 * HOUR, "until": date(2026, 3, 31)}))
    parts = series.values_list(recurring.PartsOf("schedule"), flat=True).get()
    assert (parts["length"], parts["until"]) == ("PT2H", "2026-03-31")


def test_calls_work_with_and_without_a_model(bookings):
    due = Room.objects.values_list(recurring.AddOpenTime("hours", march(2, 8), timedelta(hours=40)), flat=True)
    assert due.first() == march(5, 18)
    mornings = recurring.Hours(Value("Mo-Fr 09:00-11:00"), ZONE, holidays=[])
    outside = bookings.with_rows(recurring.OccurrencesOutside("schedule", mornings, MARCH), at="starts_at")
    assert sorted(row.at for row in outside) == [march(3, 14), march(11, 10), march(17, 14)]
    assert recurring.select(recurring.IsOpen(mornings, instant=march(2, 9))) is True
    found = recurring.rows(recurring.Occurrences(Value("FREQ=DAILY"), datetime(2026, 3, 28, 9), ZONE, max_count=2))
    assert [row.starts_at for row in found] == [march(28, 9), march(29, 9)]
    feed = bookings.filter(title="Visit").aggregate(it=recurring.IcalAgg("room", "schedule", "title"))["it"]
    [event] = recurring.rows(recurring.IcalEvents(Value(feed)))
    assert (event.summary, event.schedule) == ("Visit", bookings.get(title="Visit").schedule)
    assert isinstance(event.properties, dict)
    for schedule in (event.schedule, Value(event.schedule), Value(str(event.schedule), recurring.ScheduleField())):
        assert recurring.select(recurring.Describe(schedule)).endswith("10:00 to 12:00 (Europe/Berlin)")
    day = (march(9), march(10))
    loads = bookings.aggregate(steps=recurring.Load("schedule", day, 2), peak=recurring.PeakLoad("schedule", day, 2))
    assert loads["peak"] == 2 and loads["steps"][1] == (march(9, 9), march(9, 9, 30), 2)


@isolate_apps("bookings")
def test_a_generated_field_gives_an_existing_model_a_schedule(bookings):
    class Meeting(models.Model):
        starts_at = models.DateTimeField()
        duration = models.DurationField()
        time_zone = models.CharField(max_length=64)
        rrule = models.TextField(blank=True)
        schedule = models.GeneratedField(
            expression=recurring.Schedule("starts_at", "duration", "time_zone", "rrule"),
            output_field=recurring.ScheduleField(),
            db_persist=True,
        )

        objects = recurring.ScheduleQuerySet.as_manager()

        class Meta:
            app_label = "bookings"

    with connection.schema_editor() as editor:
        editor.create_model(Meeting)
    for rrule in ["FREQ=WEEKLY", ""]:
        Meeting.objects.create(starts_at=march(23, 9), duration=HOUR, time_zone="Europe/Berlin", rrule=rrule)
    assert starts(Meeting.objects.occurrences(MARCH)) == ["23 09:00", "23 09:00", "30 09:00"]
    assert Meeting.objects.get(schedule__overlap=(march(30), march(31))).rrule == "FREQ=WEEKLY"
    assert Meeting.objects.get(schedule__contains=march(30, 9)).rrule == "FREQ=WEEKLY"


GUIDE = TOP / "docs/guides/python.md"


def quoted_files():
    """The guide's blocks of code that begin by naming a file of the example, as pairs of that file and the rest."""
    return re.findall(r"^```python\n# (bookings/\S+\.py)\n(.*?)^```", GUIDE.read_text(), re.DOTALL | re.MULTILINE)


def words(code):
    return " ".join(code.split())


def test_the_guide_quotes_the_example_as_it_is():
    assert quoted_files()
    for name, code in quoted_files():
        assert words(code) in words((EXAMPLE / name).read_text())


THREE_TABLES = """
from django.db import models

class Event(models.Model):
    title = models.CharField(max_length=100)
    starts_on = models.DateField(null=True)
    ends_on = models.DateField(null=True)
    starts_at = models.DateTimeField(null=True)
    ends_at = models.DateTimeField(null=True)
    frequency = models.CharField(max_length=7, null=True)
    separation = models.IntegerField(default=1)
    count = models.IntegerField(null=True)
    until = models.DateField(null=True)
    timezone_name = models.CharField(max_length=64, default="UTC")
    recurrence = models.TextField(null=True)
    series = models.ForeignKey("self", models.CASCADE, null=True)
    original_start = models.DateTimeField(null=True)
    ical_uid = models.TextField(null=True)
    ical_properties = models.JSONField(null=True)
    class Meta: db_table = "events"

class EventRecurrence(models.Model):
    event = models.ForeignKey(Event, models.CASCADE)
    month = models.IntegerField(null=True)
    day = models.IntegerField(null=True)
    week = models.IntegerField(null=True)
    class Meta: db_table = "event_recurrences"

class EventCancellation(models.Model):
    event = models.ForeignKey(Event, models.CASCADE)
    date = models.DateField()
    class Meta: db_table = "event_cancellations"
"""


@pytest.fixture
def migrate(empty, tmp_path):
    """Takes the models of an application, writes and applies their migration, and checks that no other is proposed."""
    (tmp_path / "app").mkdir()
    options = {
        "INSTALLED_APPS": ["app"],
        "DATABASES": {"default": {"ENGINE": "django.db.backends.postgresql", "NAME": empty.name}},
        "DEFAULT_AUTO_FIELD": "django.db.models.BigAutoField",
    }
    commands = [["makemigrations", "app", "--noinput"], ["migrate"], ["makemigrations", "--check"]]
    script = f"""
import importlib, django, django.conf, django.core.management
django.conf.settings.configure(**{options})
django.setup()
for command in {commands}:
    importlib.invalidate_caches()
    django.core.management.call_command(*command)
"""

    def run(source):
        (tmp_path / "app/models.py").write_text(source)
        assert program("env", f"PYTHONPATH={tmp_path}", sys.executable, "-B", "-c", script).endswith(
            "No changes detected\n"
        )

    return run


@pytest.fixture
def three_tables(empty, migrate):
    """The tables of THREE_TABLES, made before the statement that the guide gives."""
    section = GUIDE.read_text().split("### With the three tables")[1]
    [after] = re.findall(r'RunSQL\("(.*?)"', section)
    empty.run("SET recurring.create_tables = off; CREATE EXTENSION recurring_events")
    migrate(THREE_TABLES)
    empty.run(after)
    assert our_indexes(empty) == ["events_recurring_ical_uid", "events_recurring_span"]
    return empty


@pytest.mark.slow
def test_migrations_of_the_three_tables_leave_our_indexes_and_column_alone(three_tables, migrate):
    db = three_tables
    db.run("SELECT recurring.add_schedule_column()")
    changed = THREE_TABLES.replace("title = models.CharField(max_length=100)", "place = models.TextField(null=True)")
    migrate(changed.replace("max_length=64", "max_length=80").replace("count = models.", "count = models.Small"))
    assert {"place", "schedule"} <= set(columns(db)) and "title" not in columns(db)
    assert our_indexes(db) == ["events_recurring_ical_uid", "events_recurring_span"]
    assert functions(db) == sorted(GENERATED) and uses_span_index(db)


@pytest.mark.slow
def test_turning_db_index_off_drops_our_index_too_and_setup_brings_it_back(three_tables, migrate):
    db = three_tables
    migrate(THREE_TABLES.replace("ical_uid = models.TextField(", "ical_uid = models.TextField(db_index=True, "))
    migrate(THREE_TABLES)
    assert our_indexes(db) == ["events_recurring_span"]
    db.run("SELECT recurring.setup()")
    assert our_indexes(db) == ["events_recurring_ical_uid", "events_recurring_span"]
