"""The delete trigger, which stands in for ON DELETE CASCADE and has the rights of a foreign key."""

import pytest
from schemas import CALENDAR, INSTALL, ORIGINAL

TABLES = ("events", "event_recurrences", "event_cancellations")
NO_KEYS = "".join(f"ALTER TABLE {table} DROP CONSTRAINT {table}_event_id_fkey;" for table in TABLES[1:])


@pytest.fixture(params=["", NO_KEYS], ids=["foreign keys", "none"])
def adopted(request, empty, new_role):
    """Adopted tables of a plain role, in which series 1 has recurrence rows, cancellations and a replacement."""
    owner = new_role()
    empty.run(f"""GRANT CREATE ON SCHEMA public TO {owner}; SET ROLE {owner}; {ORIGINAL} {request.param} {CALENDAR}
        CREATE TABLE users (id int PRIMARY KEY); INSERT INTO users VALUES (7);
        ALTER TABLE events ADD user_id int REFERENCES users ON DELETE CASCADE;
        RESET ROLE; {INSTALL}; SELECT recurring.extend_tables(), setval('events_id_seq', 9);
        SELECT recurring.edit_occurrence(1, '2025-03-10 13:00', '{{}}'); UPDATE events SET user_id = 7 WHERE id = 1""")
    return empty


def rows_left(db):
    return [db.value(f"SELECT count(*) FROM {table}") for table in TABLES]


def test_a_cascade_from_another_table_needs_no_rights_on_ours(adopted, new_role):
    role = new_role()
    adopted.run(f"GRANT SELECT, DELETE ON users TO {role}")
    adopted.connect(user=role).run("DELETE FROM users")
    assert rows_left(adopted) == [1, 0, 0]


@pytest.mark.parametrize("force", ["NO FORCE", "FORCE"])
@pytest.mark.parametrize(
    "delete", ["DELETE FROM events WHERE id = 1", "SELECT recurring.cancel_following(1, '2025-03-03 14:00')"]
)
def test_policies_hide_no_row_from_it(adopted, new_role, force, delete):
    role = new_role()
    for table in TABLES:
        seen = "user_id = 7" if table == "events" else "EXISTS (SELECT FROM events WHERE events.id = event_id)"
        adopted.run(f"""ALTER TABLE {table} ENABLE ROW LEVEL SECURITY, {force} ROW LEVEL SECURITY;
            CREATE POLICY own ON {table} USING ({seen}); GRANT ALL ON {table} TO {role}""")
    client = adopted.connect(user=role)
    client.run(delete)
    assert rows_left(adopted) == [1, 0, 0] and client.value("SELECT current_user") == role


def test_a_row_that_repeatable_read_cannot_see_is_a_serialization_failure(adopted):
    client = adopted.connect()
    client.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
    adopted.run("INSERT INTO event_cancellations (event_id, date) VALUES (1, '2025-03-12')")
    assert client.error("DELETE FROM events WHERE id = 1").sqlstate == "40001"


def test_a_trigger_of_anothers_table_of_that_name_gets_no_rights_on_ours(adopted, new_role):
    role = new_role()
    adopted.run(f"""SELECT recurring.teardown(); ALTER TABLE events RENAME TO real_events;
        GRANT CREATE ON SCHEMA public TO {role}; GRANT SELECT ON real_events TO {role}""")
    client = adopted.connect(user=role)
    client.run("""CREATE TABLE events AS TABLE real_events;
        CREATE TRIGGER mine AFTER DELETE ON events FOR EACH ROW EXECUTE FUNCTION recurring.delete_with_event()""")
    assert client.error("DELETE FROM events").sqlstate == "42501"
