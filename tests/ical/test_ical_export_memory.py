"""An export takes at most six times the memory of the file that it returns, or of the properties that it reads."""

import pytest
from memory import needs_proc, value_and_peak

pytestmark = needs_proc

CALENDARS = {
    "many small events": "INSERT INTO events (starts_on) SELECT '2025-01-01' FROM generate_series(1, 100000)",
    "many series": """
        INSERT INTO events (starts_on, frequency) SELECT '2025-01-06', 'weekly' FROM generate_series(1, 50000);
        INSERT INTO event_recurrences (event_id, day) SELECT id, 1 FROM events;
        INSERT INTO event_cancellations (event_id, date) SELECT id, '2025-01-13' FROM events""",
    "many replacements of one series": """
        INSERT INTO events (starts_on, frequency) VALUES ('2025-01-01', 'daily');
        INSERT INTO events (starts_on, series_id, original_start)
          SELECT DATE '2025-01-01' + n, 1, DATE '2025-01-01' + n FROM generate_series(1, 50000) AS n;
        INSERT INTO event_cancellations (event_id, date) SELECT 1, starts_on FROM events WHERE id > 1""",
    "large columns that are not exported": """
        ALTER TABLE events ADD notes text;
        INSERT INTO events (starts_on, notes) SELECT '2025-01-01', repeat('x', 1000) FROM generate_series(1, 100000)""",
    "one long text in a column": """
        ALTER TABLE events ADD description text;
        INSERT INTO events (starts_on, description) VALUES ('2025-01-01', repeat(E'a line, of its text\\n', 600000))""",
    "one long text in ical_properties": """
        INSERT INTO events (starts_on, ical_properties)
        VALUES ('2025-01-01', jsonb_build_object('DESCRIPTION', repeat(E'a line, of some text\\n', 600000)))""",
    "one event with a million properties": """
        INSERT INTO events (starts_on, ical_properties)
        SELECT '2025-01-01', jsonb_object_agg('X-' || n, '1') FROM generate_series(1, 1000000) AS n""",
    "one event with a million lines of a property": """
        INSERT INTO events (starts_on, ical_properties)
        SELECT '2025-01-01', jsonb_build_object('X-A', jsonb_agg(text '1')) FROM generate_series(1, 1000000)""",
    "one event with many attendees": """
        INSERT INTO events (starts_on, ical_properties)
        SELECT '2025-01-01', jsonb_build_object('ATTENDEE', jsonb_agg(
                 jsonb_build_object('value', 'mailto:' || n || '@example.com', 'params', '{"RSVP": "TRUE"}'::jsonb)))
        FROM generate_series(1, 200000) AS n""",
}


@pytest.mark.parametrize("calendar", CALENDARS)
def test_the_peak_is_within_six_times_the_data(db, calendar):
    db.run(f"{CALENDARS[calendar]}; ANALYZE")
    size, peak = value_and_peak(
        db, "SELECT recurring.export_ical('{}')", "SELECT octet_length(recurring.export_ical())"
    )
    size = max(size, db.value("SELECT coalesce(sum(octet_length(ical_properties::text)), 0) FROM events"))
    print(f"{calendar}: {peak / size:.1f} times {size / 1e6:.1f} MB")
    assert size > 5_000_000 and peak <= 6 * size
