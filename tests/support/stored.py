"""Data of every kind that an upgrade must keep, and what to compare after it."""

from schemas import CALENDAR, INSTALL, RAILS, STAND_IN, uses_span_index

FILE = """BEGIN:VCALENDAR
VERSION:2.0
PRODID:-//recurring_events//tests//EN
BEGIN:VEVENT
UID:choir
DTSTAMP:20250101T000000Z
SUMMARY:Choir
LOCATION:The hall
DTSTART;TZID=Europe/Berlin:20250304T190000
DURATION:PT2H
RRULE:FREQ=WEEKLY;COUNT=8
EXDATE;TZID=Europe/Berlin:20250311T190000
END:VEVENT
BEGIN:VEVENT
UID:choir
DTSTAMP:20250101T000000Z
SUMMARY:Concert
RECURRENCE-ID;TZID=Europe/Berlin:20250318T190000
DTSTART;TZID=Europe/Berlin:20250319T200000
DURATION:PT3H
END:VEVENT
END:VCALENDAR
"""

# Every release runs this, so it uses only what 0.1.0 had.
STORE = f"""
ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC;
CREATE SCHEMA adopted; SET search_path = adopted; {RAILS} {STAND_IN} {CALENDAR} RESET search_path;
{INSTALL};
SELECT recurring.setup('adopted');
ALTER TABLE events ADD title text;
{CALENDAR}
SELECT setval('events_id_seq', 10);
INSERT INTO events (id, starts_at, ends_at, timezone_name, recurrence) VALUES
  (3, '2025-01-31 16:00', '2025-01-31 17:00', 'Europe/London', 'FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1'),
  (4, '2025-02-01 08:00', NULL, 'Asia/Tokyo', E'RRULE:FREQ=HOURLY;INTERVAL=7;COUNT=40\\nRDATE:20250601T090000');
INSERT INTO events (id, starts_on, frequency, separation, count) VALUES (5, '2024-02-29', 'yearly', 1, 3);
SELECT recurring.cancel_occurrence(4, '2025-02-01 15:00');
SELECT recurring.edit_occurrence(3, '2025-02-28 16:00', '{{"starts_at": "2025-02-27 12:00", "title": "Early"}}');
SELECT recurring.edit_following(2, '2025-06-20', '{{"separation": 2}}');
SELECT recurring.import_ical('{FILE}');
CREATE VIEW agenda AS SELECT id, starts_at FROM recurring_events_for('2025-01-01', '2025-12-31');
CREATE TABLE jobs (pattern recurring.pattern PRIMARY KEY, rule recurring.rrule);
CREATE INDEX ON jobs USING hash (pattern);
INSERT INTO jobs VALUES
  (recurring.every(1.5, 'hours'), 'FREQ=MINUTELY;INTERVAL=90'),
  (recurring.at_time(recurring.on_weekday(recurring.every('month'), 'friday', 3), '15:00'), 'FREQ=MONTHLY;BYDAY=3FR'),
  (recurring.on_day(recurring.every('quarter'), 2, from_end => true), 'FREQ=YEARLY;BYWEEKNO=20');
"""

SINCE_0_2_0 = """
CREATE EXTENSION btree_gist;
CREATE TABLE bookings (room int, schedule recurring.schedule, EXCLUDE USING gist (room WITH =, schedule WITH &&));
INSERT INTO bookings VALUES
  (1, recurring.without(recurring.schedule('2025-03-03 09:00', '1 hour', 'CET', 'FREQ=WEEKLY'), '2025-03-10')),
  (2, recurring.schedule('2025-11-02 06:30Z', '10 minutes', 'America/New_York', 'FREQ=HOURLY;COUNT=3')),
  (3, recurring.schedule('2025-01-29', NULL, 'Asia/Shanghai', 'RSCALE=CHINESE;FREQ=YEARLY')),
  (4, recurring.schedule('2025-03-03 00:00', '0', 'Europe/Berlin', recurring.rule_from_cron('0 * 26 10 *')));
-- Later versions take this zone only as data that is stored already.
SET session_replication_role = replica;
INSERT INTO bookings
SELECT 5, recurring.schedule('2025-03-03 09:00', '1 hour', name) FROM pg_timezone_names WHERE name = 'localtime';
RESET session_replication_role;
CREATE SCHEMA parted;
CREATE TABLE parted.events (LIKE events INCLUDING DEFAULTS);
CREATE TABLE parted.event_recurrences (LIKE event_recurrences);
CREATE TABLE parted.event_cancellations (LIKE event_cancellations) PARTITION BY LIST (event_id);
CREATE TABLE parted.rest PARTITION OF parted.event_cancellations DEFAULT;
INSERT INTO parted.events TABLE events; INSERT INTO parted.event_cancellations TABLE event_cancellations;
SELECT recurring.setup('parted'), recurring.add_schedule_column('parted');
"""


def store_for(version):
    """The script that stores all that a version can."""
    return STORE + (SINCE_0_2_0 if [int(part) for part in version.split(".")] >= [0, 2, 0] else "")


SCHEDULE_QUESTIONS = [
    "SELECT (room, schedule, recurring_internal.schedule_send(schedule))::text FROM bookings",
    "SELECT (room, o)::text FROM bookings, recurring.occurrences_of(schedule, '[2025-01-01Z, 2026-03-01Z)') o",
    "SELECT (id, schedule)::text FROM parted.events",
]

QUESTIONS = [
    "SELECT e::text FROM events e",
    """SELECT (to_jsonb(e) #- '{ical_properties,import}')::text
       FROM recurring_events_for('2025-01-01', '2026-12-31', 'Europe/Paris') e""",
    "SELECT e::text FROM recurring_events_for('2025-03-19', '2025-03-20') e",
    "SELECT e::text FROM adopted.recurring_events_for('2025-01-01', '2025-12-31', 'UTC', 5) e",
    "SELECT pg_get_functiondef('adopted.recurring_events_for_original'::regproc)",
    "SELECT a::text FROM agenda a",
    "SELECT recurrences_for(e, '2025-03-01', '2025-03-31')::text FROM events e WHERE id = 1",
    "SELECT recurring.event_rule(e) FROM events e",
    # These are the keys of the span index.
    """SELECT recurring.event_span(starts_on, ends_on, starts_at, ends_at, frequency, separation, count, until,
                                   timezone_name, recurrence)::text FROM events""",
    """SELECT (summary, starts_on, ends_on, starts_at, ends_at)::text
       FROM recurring.ical_occurrences(recurring.export_ical(), '2025-01-01', '2025-12-31')""",
    "SELECT pattern || ' ' || recurring.series(pattern, '2025-01-01', count => 3) FROM jobs",
    "SELECT rule FROM jobs WHERE pattern = recurring.every(1.5, 'hours')",
    "SELECT recurring.occurrences(rule, '2025-01-01', 'America/Chicago', max_count => 3)::text FROM jobs",
]

# Each starts from what is stored. The second question is asked after it, without the notes that a later import adds.
EDITS = [
    f"SELECT action FROM recurring.import_ical('{FILE}')",
    "SELECT recurring.restore_occurrence(3, '2025-02-28 16:00')::text",
    "SELECT recurring.cancel_following(4, '2025-02-01 22:00')::text",
    "DELETE FROM events WHERE ical_uid = 'choir' AND series_id IS NULL RETURNING title",
]


def answers(db):
    """Read through the indexes, so that their stored entries are put to use."""
    assert uses_span_index(db)
    with db.connection.transaction(force_rollback=True):
        db.run("SET LOCAL enable_seqscan = off")
        questions = QUESTIONS + (SCHEDULE_QUESTIONS if db.value("SELECT to_regclass('bookings')") else [])
        found = {question: sorted(db.column(question)) for question in questions}
        for edit in EDITS:
            found[edit] = db.column(edit) + sorted(db.column(QUESTIONS[1]))
    assert all(found.values())
    return found


# Every member of the extension, and every object in the schemas that hold tables, with all that defines it.
CATALOG = """
WITH schemas AS (SELECT unnest('{recurring,recurring_internal,public,adopted}'::regnamespace[])::oid),
members AS (
  SELECT classid, objid FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
  WHERE refclassid = 'pg_extension'::regclass AND extname = 'recurring_events' AND deptype = 'e'),
objects (classid, objid, definition) AS (
  SELECT tableoid, oid, concat(CASE WHEN prokind <> 'a' THEN pg_get_functiondef(oid) ELSE (
                                 SELECT (pg_get_function_arguments(oid), proparallel, aggtransfn, aggfinalfn,
                                         aggcombinefn, aggserialfn, aggdeserialfn, aggtranstype::regtype)::text
                                 FROM pg_aggregate WHERE aggfnoid = oid) END,
                               ARRAY(SELECT unnest(coalesce(proacl, acldefault('f', proowner)))::text ORDER BY 1))
  FROM pg_proc WHERE pronamespace IN (TABLE schemas)
  UNION ALL
  SELECT tableoid, oid, (typtype, typlen, typbyval, typalign, typstorage, typcategory, typinput, typoutput, typreceive,
                         typsend, format_type(typbasetype, typtypmod), typnotnull, typdefault, typacl,
                         ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder))::text
  FROM pg_type t WHERE typnamespace IN (TABLE schemas)
  UNION ALL
  SELECT tableoid, oid, concat(relacl, pg_get_indexdef(oid), pg_get_viewdef(oid), ARRAY(
    SELECT (attname, format_type(atttypid, atttypmod), attnotnull, pg_get_expr(adbin, adrelid))::text
    FROM pg_attribute LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
    WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum))
  FROM pg_class c WHERE relnamespace IN (TABLE schemas)
  UNION ALL
  SELECT tableoid, oid, pg_get_constraintdef(oid) FROM pg_constraint WHERE connamespace IN (TABLE schemas)
  UNION ALL
  SELECT tableoid, oid, concat(pg_get_triggerdef(oid), tgenabled) FROM pg_trigger WHERE NOT tgisinternal
  UNION ALL
  SELECT tableoid, oid, (evtevent, evtfoid::regproc, evtenabled, evttags)::text FROM pg_event_trigger
  UNION ALL
  SELECT tableoid, oid, (oprcode, oprcom::regoperator, oprnegate::regoperator, oprrest, oprjoin, oprcanhash,
                         oprcanmerge)::text
  FROM pg_operator WHERE (tableoid, oid) IN (TABLE members)
  UNION ALL
  SELECT tableoid, oid, (opcintype::regtype, opcdefault,
    ARRAY(SELECT pg_describe_object(tableoid, oid, 0) FROM pg_amop WHERE amopfamily = opcfamily ORDER BY 1),
    ARRAY(SELECT pg_describe_object(tableoid, oid, 0) FROM pg_amproc WHERE amprocfamily = opcfamily ORDER BY 1))::text
  FROM pg_opclass WHERE (tableoid, oid) IN (TABLE members)
  UNION ALL
  SELECT tableoid, oid, (castfunc::regprocedure, castcontext, castmethod)::text
  FROM pg_cast WHERE (tableoid, oid) IN (TABLE members)
  UNION ALL
  SELECT tableoid, oid, nspacl::text FROM pg_namespace WHERE nspname IN ('recurring', 'recurring_internal')
  UNION ALL
  SELECT tableoid, oid, extversion FROM pg_extension WHERE extname = 'recurring_events')
SELECT pg_describe_object(classid, objid, 0), definition, members IS NOT NULL, description
FROM objects FULL JOIN members USING (classid, objid)
LEFT JOIN pg_description ON (classoid, objoid, objsubid) = (classid, objid, 0)
"""


def differences(one, other):
    """The objects that only one of two databases has, or that they define differently."""
    return sorted({name for name, *_ in set(one.rows(CATALOG)) ^ set(other.rows(CATALOG))})
