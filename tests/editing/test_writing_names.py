"""Editing and iCalendar files under odd names and with the rights of an ordinary role."""

import json

from database import quoted
from edits import tables
from schemas import march
from workload import AFTER_WRITES, FILL, exported, feed, write

ODD = ['a "b" c', "it's", "%s %I %", "$$ $1 $2", "Größe 日本", "back\\slash", "select", "e", "n", "a.b", "x" * 63]


def test_edits_and_files_work_under_odd_names(db):
    for name in ODD:
        odd = quoted(name)
        db.run(f"CREATE SCHEMA {odd}; SET search_path = {odd}; SELECT recurring.setup(); {FILL}")
        db.run(f"CREATE DOMAIN {odd} AS text")
        for table in ("events", "event_recurrences", "event_cancellations"):
            db.run(f"ALTER TABLE {table} ADD {odd} {odd} NOT NULL DEFAULT 'old'")
            db.run(f"ALTER TABLE {table} ALTER {odd} DROP DEFAULT")
        db.run(f"ALTER TABLE events ALTER {odd} SET DEFAULT 'old'")
        write(db)
        assert march(db, odd) == exported(db) == AFTER_WRITES, name

        values = json.dumps({name: name})
        db.run("SELECT recurring.edit_occurrence(2, '2025-02-20', %s)", values)
        db.run("SELECT recurring.edit_following(2, '2025-01-20', %s)", values)
        imports = [db.column("SELECT action FROM recurring.import_ical(%s, %s)", feed(10), values) for _ in range(2)]
        assert imports == [["inserted"] * 2, ["unchanged"] * 2], name
        assert db.column(f"SELECT {odd} FROM events").count(name) == 4, name
        db.run("DELETE FROM events WHERE series_id IS NULL")
        assert tables(db) == [[], [], []], name


def test_the_rights_and_policies_of_the_manual_allow_every_write(db, new_role):
    role = new_role()
    db.run(f"""{FILL} GRANT SELECT, INSERT, UPDATE, DELETE ON events, event_recurrences, event_cancellations TO {role};
        GRANT USAGE ON ALL SEQUENCES IN SCHEMA public TO {role};
        ALTER TABLE events ADD calendar_id integer DEFAULT 1, ENABLE ROW LEVEL SECURITY;
        CREATE POLICY own ON events USING (calendar_id = 1)""")
    for table in ("event_recurrences", "event_cancellations"):
        db.run(f"""ALTER TABLE {table} ENABLE ROW LEVEL SECURITY;
            CREATE POLICY own ON {table} USING (EXISTS (SELECT FROM events WHERE events.id = event_id))""")
    db.run("SELECT recurring.import_ical(%s, %s)", feed(15), '{"calendar_id": 2}')
    hidden = db.rows("SELECT * FROM events WHERE calendar_id = 2 ORDER BY id")
    user = db.connect(user=role)
    write(user)
    assert march(user) == exported(user) == AFTER_WRITES
    assert "does not exist" in user.error("SELECT recurring.cancel_following(10, '2025-03-24 08:00')").message_primary
    assert len(hidden) == 2 and db.rows("SELECT * FROM events WHERE calendar_id = 2 ORDER BY id") == hidden
