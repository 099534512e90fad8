"""Row-level security and grants."""

import pytest
from schemas import (
    FRAMEWORKS,
    IN_MARCH,
    INSTALL,
    MARCH,
    columns,
    march,
    shown,
)

QUERY = f"SELECT starts_on, ends_on, starts_at, ends_at FROM {MARCH}"
UNCANCELLED = sorted([*IN_MARCH, "05 14:00 05 15:00"])
MONDAYS = [IN_MARCH[0], IN_MARCH[1], IN_MARCH[3]]


@pytest.fixture
def role(calendar, new_role):
    name = new_role()
    calendar.run(f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {name}")
    return name


@pytest.fixture(params=["constants", "parameters"])
def prepared(request, calendar, role):
    """A session of the role that has run the statement `q`, whose plan is kept."""
    session = calendar.connect(options="-c plan_cache_mode=force_generic_plan")
    query = QUERY if request.param == "constants" else QUERY.replace("'2025-03-01'", "$1")
    session.run(f"SET ROLE {role}; PREPARE q (timestamp) AS {query}")
    assert answer(session) == IN_MARCH
    return session


EXECUTE = "EXECUTE q ('2025-03-01')"


def answer(session):
    return shown(session.rows(EXECUTE))


def test_policies_bear_on_a_kept_plan(calendar, role, prepared):
    for table, policy, seen in [
        ("events", "id = 2", IN_MARCH[3:]),
        ("event_recurrences", "day = 1", MONDAYS),
        ("event_cancellations", "false", UNCANCELLED),
    ]:
        calendar.run(f"ALTER TABLE {table} ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON {table} USING ({policy})")
        assert answer(prepared) == seen
        prepared.run("RESET ROLE")
        assert answer(prepared) == IN_MARCH
        prepared.run(f"SET ROLE {role}")
        assert answer(prepared) == seen
        calendar.run(f"ALTER POLICY p ON {table} USING (true)")
        assert answer(prepared) == IN_MARCH


def test_grants_bear_on_a_kept_plan(calendar, role, prepared):
    for table, needed in [("event_recurrences", "month, week, day"), ("event_cancellations", "date")]:
        calendar.run(f"REVOKE ALL ON {table} FROM {role}")
        assert prepared.error(EXECUTE).sqlstate == "42501"
        prepared.run("RESET ROLE")
        assert answer(prepared) == IN_MARCH
        prepared.run(f"SET ROLE {role}")
        calendar.run(f"GRANT SELECT (event_id) ON {table} TO {role}")
        assert prepared.error(EXECUTE).sqlstate == "42501"
        calendar.run(f"GRANT SELECT ({needed}) ON {table} TO {role}")
        assert answer(prepared) == IN_MARCH


def test_the_loss_of_a_membership_bears_on_a_kept_plan(calendar, role, prepared, new_role):
    group = new_role()
    calendar.run(f"""REVOKE ALL ON event_cancellations FROM {role}; GRANT SELECT ON event_cancellations TO {group};
        GRANT {group} TO {role}""")
    assert answer(prepared) == IN_MARCH
    calendar.run(f"REVOKE {group} FROM {role}")
    assert prepared.error(EXECUTE).sqlstate == "42501"


def test_indexes_and_children_may_change_under_a_kept_plan(calendar, prepared):
    for change, seen in [
        ("DROP INDEX event_cancellations_recurring_event_id, event_recurrences_recurring_event_id", IN_MARCH),
        ("CREATE INDEX ON event_cancellations (event_id) WHERE date IS NULL", IN_MARCH),
        ("CREATE INDEX ON event_cancellations USING hash (event_id)", IN_MARCH),
        ("CREATE INDEX ON event_recurrences (event_id DESC, day)", IN_MARCH),
        ("SELECT recurring.setup(); REINDEX TABLE event_recurrences; TRUNCATE event_cancellations", UNCANCELLED),
        ("CREATE TABLE more () INHERITS (event_cancellations); INSERT INTO more VALUES (9, 1, '2025-03-05')", IN_MARCH),
    ]:
        calendar.run(change)
        assert answer(prepared) == seen, change


def test_a_forced_policy_bears_on_the_owner(calendar, role):
    calendar.run(f"""ALTER TABLE event_cancellations OWNER TO {role}, ENABLE ROW LEVEL SECURITY; SET ROLE {role}""")
    assert march(calendar) == IN_MARCH
    calendar.run("ALTER TABLE event_cancellations FORCE ROW LEVEL SECURITY")
    assert march(calendar) == UNCANCELLED


def test_a_hidden_bad_row_raises_nothing(calendar, role):
    calendar.run(f"""ALTER TABLE events DISABLE TRIGGER USER, ENABLE ROW LEVEL SECURITY;
        INSERT INTO events (id, starts_at, frequency, timezone_name) VALUES (3, '2025-01-01', 'daily', 'Secret');
        CREATE POLICY p ON events USING (id < 3); SET ROLE {role}""")
    assert march(calendar) == IN_MARCH


def test_a_hidden_column_of_events_is_not_shown(calendar, role):
    calendar.run(f"""ALTER TABLE events ADD secret text; REVOKE ALL ON events FROM {role};
        GRANT SELECT ({", ".join(columns(calendar))}) ON events TO {role}; SET ROLE {role}""")
    assert calendar.error(f"SELECT secret FROM {MARCH}").sqlstate == "42501"


def test_rights_are_checked_when_a_cursor_is_opened(calendar, new_role):
    calendar.run(f"""CREATE FUNCTION open_march() RETURNS refcursor LANGUAGE plpgsql SECURITY DEFINER AS $$
        DECLARE rows refcursor := 'march'; BEGIN OPEN rows FOR {QUERY}; RETURN rows; END $$""")
    client = calendar.connect(user=new_role())
    client.run("BEGIN; SELECT open_march()")
    assert shown(client.rows("FETCH ALL march")) == IN_MARCH


def test_the_side_tables_are_read_under_the_querys_snapshot(calendar):
    reader = calendar.connect()
    reader.run(f"BEGIN ISOLATION LEVEL REPEATABLE READ; DECLARE c CURSOR FOR {QUERY}")
    calendar.run("DELETE FROM event_cancellations")
    assert (march(reader), march(calendar)) == (IN_MARCH, UNCANCELLED)
    reader.run("DELETE FROM event_recurrences")
    assert shown(reader.rows("FETCH ALL c")) == IN_MARCH


@pytest.mark.parametrize("setting", ["recurring.before_ddl", "recurring.ddl_in_progress"])
def test_no_role_can_tell_the_event_trigger_what_a_statement_did(empty, new_role, setting):
    role = new_role()
    empty.run(f"{FRAMEWORKS['prisma_text']} {INSTALL}; CREATE SCHEMA own AUTHORIZATION {role}")
    index = "SELECT pg_relation_filenode('events_recurring_span')"
    before, enum = empty.value(index), empty.value("""SELECT '"Frequency"'::regtype::oid""")
    # A new session has not loaded the library, and so does not know yet who may change the setting.
    other = empty.connect(user=role)
    other.run("SELECT set_config(%s, %s, false)", setting, f'{{"renamed_enum": {enum}}}')
    other.run("CREATE TABLE own.anything ()")
    assert empty.value(index) == before
    assert other.error("SET recurring.ddl_in_progress = '{}'").sqlstate == "42501"
