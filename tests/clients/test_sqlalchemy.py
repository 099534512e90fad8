"""recurring_events.sqlalchemy: its values and operators. test_python_package.py runs the guide's project."""

from datetime import UTC, date, datetime, timedelta

import pytest
from recurring_events import LoadStep, sqlalchemy as recurring
from sqlalchemy import Column, Index, Integer, MetaData, Table, create_engine, exc, func, insert, select, text, true
from sqlalchemy.dialects import postgresql

ZONE = "Europe/Berlin"
MONDAYS = "DTSTART;TZID=Europe/Berlin:20270104T090000\nDURATION:PT1H\nRRULE:FREQ=WEEKLY"
ONCE = "DTSTART:20270105T120000Z\nDURATION:PT1H"
MEETINGS = Table(
    "meetings",
    MetaData(),
    Column("id", Integer, primary_key=True),
    Column("schedule", recurring.Schedule),
    Index("by_time", "schedule", postgresql_using="gist"),
)
ID, SCHEDULE = MEETINGS.c


def january(day, hour=0):
    return datetime(2027, 1, day, hour, tzinfo=UTC)


@pytest.fixture
def connection(db):
    engine = create_engine(f"postgresql+psycopg:///{db.name}")
    with engine.begin() as connection:
        MEETINGS.create(connection)
        connection.execute(text("SET timezone = 'Asia/Tokyo'; SET enable_seqscan = off"))
        many = insert(MEETINGS).returning(ID, sort_by_parameter_order=True)
        connection.execute(many, [{"schedule": MONDAYS}, {"schedule": ONCE}])
        yield connection
    engine.dispose()


def test_the_operators_find_their_rows_through_the_index(connection):
    for query, expected in [
        (select(ID).where(recurring.overlaps(SCHEDULE, (january(5), january(11, 8)))), [2]),
        (select(ID).where(recurring.conflicts_with(SCHEDULE, ONCE)), [2]),
        (select(ID).where(recurring.contains(SCHEDULE, january(11, 8))), [1]),
        (select(ID).order_by(recurring.seconds_until(SCHEDULE, january(5))), [2, 1]),
        (select(ID).where(SCHEDULE.overlaps((january(5), january(11, 8))), SCHEDULE.conflicts_with(ONCE)), [2]),
        (select(ID).where(SCHEDULE.contains(january(11, 8))), [1]),
        (select(ID).order_by(SCHEDULE.seconds_until(january(5))), [2, 1]),
    ]:
        assert connection.scalars(query).all() == expected
        compiled = query.compile(connection)
        assert "by_time" in str(connection.exec_driver_sql(f"EXPLAIN {compiled}", compiled.params).all())


def test_values_go_in_and_come_out_as_python_has_them(connection):
    hours = recurring.hours("Mo-Fr 09:00-17:00; PH off", ZONE, holidays=[date(2027, 1, 6)])
    changes = {"start": datetime(2027, 1, 5, 10), "length": timedelta(minutes=90), "until": date(2027, 2, 1)}
    free = connection.scalar(select(recurring.open_ranges(hours, (january(5), january(7)))))
    described = "every week on Monday, 09:00 to 10:00 (Europe/Berlin)"
    for call, expected in [
        (recurring.add_open_time(hours, january(4, 8), timedelta(hours=25)), january(8, 9)),
        (recurring.open_duration(hours, (january(4), january(9))), timedelta(hours=32)),
        (recurring.fits(MONDAYS, recurring.with_closed(hours, MONDAYS, ONCE)), False),
        (recurring.count_of(recurring.without(MONDAYS, [date(2027, 1, 11)]), (None, january(19))), 2),
        (recurring.parts_of(recurring.changed(MONDAYS, changes))["length"].astext, "PT1H30M"),
        (recurring.count_of(MONDAYS, postgresql.Range(january(4, 9), january(11, 8), bounds="[]")), 1),
        (recurring.describe(connection.scalar(select(SCHEDULE).where(ID == 1))), described),
        (recurring.bounds_of(ONCE), postgresql.Range(january(5, 12), january(5, 13))),
        (recurring.count_of(recurring.avoiding(ONCE, free)), 0),
        (recurring.fits(ONCE, recurring.with_closed(hours, [])), True),
        (recurring.fits(ONCE, recurring.with_closed(hours, [MONDAYS, ONCE])), False),
        (recurring.fits(ONCE, recurring.with_closed(hours, schedules=select(func.array_agg(SCHEDULE)))), False),
        (recurring.count_of(recurring.avoiding(ONCE, [])), 1),
        (recurring.count_of(recurring.avoiding(ONCE, (january(5), january(6)))), 0),
        (recurring.count_of(recurring.avoiding(ONCE, [(None, january(2)), postgresql.Range(january(5))])), 0),
        (recurring.count_of(select(SCHEDULE).where(ID == 2).scalar_subquery()), 1),
        (recurring.count_of(select(SCHEDULE).where(ID == 2)), 1),
        (recurring.describe(recurring.every("month")), "every month"),
        (recurring.business_day(date(2027, 1, 9), days=1), date(2027, 1, 12)),
    ]:
        assert connection.scalar(select(call)) == expected
    assert connection.scalar(select(recurring.load(SCHEDULE, (None, january(4, 9)), 2))) == [
        LoadStep(None, january(4, 8), 0),
        LoadStep(january(4, 8), january(4, 9), 2),
    ]
    starts = recurring.occurrences("FREQ=DAILY", datetime(2027, 1, 4, 9), ZONE, max_count=2)
    assert connection.scalars(select(starts.c.starts_at)).all() == [january(4, 8), january(5, 8)]
    rows = recurring.occurrences_of(SCHEDULE, (january(5), january(12)))
    query = select(ID, rows.c.ends_at).join(rows, true()).order_by(rows.c.starts_at)
    assert connection.execute(query).all() == [(2, january(5, 13)), (1, january(11, 9))]


@pytest.mark.parametrize("time", [datetime(2027, 1, 11, 9), date(2027, 1, 11)])
def test_a_naive_time_or_a_date_is_refused_where_an_instant_is_meant(time):
    for function, arguments in [
        (recurring.rescheduled, [time, time]),
        (recurring.count_of, [(time, None)]),
        (recurring.overlaps, [(None, time)]),
        (recurring.contains, [time]),
    ]:
        with pytest.raises(ValueError, match="needs a time zone"):
            function(SCHEDULE, *arguments)


def test_only_the_users_errors_are_refusals(connection):
    def refusal(call):
        with pytest.raises(exc.DBAPIError) as caught, connection.begin_nested():
            connection.execute(select(call))
        return recurring.refusal_of(caught.value)

    assert refusal(recurring.hours("'; DROP TABLE meetings; --", ZONE)).message.startswith("Cannot understand")
    assert refusal(recurring.hours("PH off", ZONE)).message == '"PH" in opening hours needs holidays.'
    assert refusal(recurring.zone("PST")).message.endswith("Did you mean America/Los_Angeles?")
    assert refusal(recurring.hours()) is None
    assert refusal(recurring.count_of(ONCE) // 0) is None


def test_the_statements_of_a_migration_can_be_written_to_a_script():
    statement = recurring.add_capacity_check("it's", "pool")
    script = str(statement.compile(dialect=postgresql.dialect(), compile_kwargs={"literal_binds": True}))
    assert script.startswith("SELECT recurring.add_capacity_check('it''s', 'pool', 'capacity', 'schedule', NULL)")
