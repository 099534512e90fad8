-- Sets the comments that psql shows with \df+ and \dT. Every function, type and operator that users can see has one.
--
-- They are all in this file so that an upgrade script can include it whole.

COMMENT ON SCHEMA recurring IS 'the functions and types of the extension recurring_events';
COMMENT ON SCHEMA recurring_internal IS 'private to the extension recurring_events; any release may change it';

-- The three tables.
COMMENT ON FUNCTION recurring.setup IS 'creates the tables in a schema, or adopts those that are there';
COMMENT ON FUNCTION recurring.extend_tables
  IS 'adds the columns that rules, editing and iCalendar files need to adopted tables';
COMMENT ON FUNCTION recurring.add_checks IS 'makes adopted tables refuse rows that can never be right, as new ones do';
COMMENT ON FUNCTION recurring.add_schedule_column IS 'gives events a column schedule, and keeps it up to date';
COMMENT ON FUNCTION recurring.teardown IS 'removes what setup added to a schema; tables and rows stay';
COMMENT ON FUNCTION recurring.event_problem IS 'what is wrong with a row of events, or NULL';
COMMENT ON FUNCTION recurring.event_rule IS 'a row of events as RFC 5545 lines';

-- Editing.
COMMENT ON FUNCTION recurring.cancel_occurrence(bigint, anycompatible) IS 'takes one occurrence out of a series';
COMMENT ON FUNCTION recurring.cancel_occurrence(uuid, anycompatible) IS 'takes one occurrence out of a series';
COMMENT ON FUNCTION recurring.cancel_occurrence(text, anycompatible) IS 'takes one occurrence out of a series';
COMMENT ON FUNCTION recurring.restore_occurrence(bigint, anycompatible)
  IS 'undoes a cancellation or an edit of one occurrence';
COMMENT ON FUNCTION recurring.restore_occurrence(uuid, anycompatible)
  IS 'undoes a cancellation or an edit of one occurrence';
COMMENT ON FUNCTION recurring.restore_occurrence(text, anycompatible)
  IS 'undoes a cancellation or an edit of one occurrence';
COMMENT ON FUNCTION recurring.edit_occurrence(bigint, anycompatible, jsonb)
  IS 'changes one occurrence, and returns its new row''s id';
COMMENT ON FUNCTION recurring.edit_occurrence(uuid, anycompatible, jsonb)
  IS 'changes one occurrence, and returns its new row''s id';
COMMENT ON FUNCTION recurring.edit_occurrence(text, anycompatible, jsonb)
  IS 'changes one occurrence, and returns its new row''s id';
COMMENT ON FUNCTION recurring.cancel_following(bigint, anycompatible) IS 'ends a series before an occurrence';
COMMENT ON FUNCTION recurring.cancel_following(uuid, anycompatible) IS 'ends a series before an occurrence';
COMMENT ON FUNCTION recurring.cancel_following(text, anycompatible) IS 'ends a series before an occurrence';
COMMENT ON FUNCTION recurring.edit_following(bigint, anycompatible, jsonb)
  IS 'changes an occurrence and all that follow, and returns the id of their series';
COMMENT ON FUNCTION recurring.edit_following(uuid, anycompatible, jsonb)
  IS 'changes an occurrence and all that follow, and returns the id of their series';
COMMENT ON FUNCTION recurring.edit_following(text, anycompatible, jsonb)
  IS 'changes an occurrence and all that follow, and returns the id of their series';

-- iCalendar files.
COMMENT ON FUNCTION recurring.import_ical(text, jsonb, text)
  IS 'stores the events of an iCalendar file, and reports on each';
COMMENT ON FUNCTION recurring.import_ical(bytea, jsonb, text)
  IS 'stores the events of an iCalendar file, and reports on each';
COMMENT ON FUNCTION recurring.ical_occurrences(text, timestamp, timestamp, text)
  IS 'the occurrences of an iCalendar file, without any table';
COMMENT ON FUNCTION recurring.ical_occurrences(bytea, timestamp, timestamp, text)
  IS 'the occurrences of an iCalendar file, without any table';
COMMENT ON FUNCTION recurring.export_ical() IS 'all events as an iCalendar file';
COMMENT ON FUNCTION recurring.export_ical(anycompatiblearray) IS 'some events as an iCalendar file';
COMMENT ON FUNCTION recurring.export_ical(anycompatiblearray, text[])
  IS 'some events as an iCalendar file, with more of their columns';

-- Rules and zones.
COMMENT ON FUNCTION recurring.occurrences IS 'the starts of a rule in a zone';
COMMENT ON FUNCTION recurring.local_occurrences IS 'the starts of a rule as wall times';
COMMENT ON FUNCTION recurring.next_occurrence IS 'the first start strictly after an instant';
COMMENT ON FUNCTION recurring.previous_occurrence IS 'the last start strictly before an instant';
COMMENT ON FUNCTION recurring.occurs_at IS 'whether an occurrence starts at an instant';
COMMENT ON FUNCTION recurring.occurs_between IS 'whether an occurrence starts in a range';
COMMENT ON FUNCTION recurring.count_occurrences IS 'how many occurrences start in a range';
COMMENT ON FUNCTION recurring.span IS 'from the first start to the last';
COMMENT ON FUNCTION recurring.describe(text) IS 'a rule in English';
COMMENT ON FUNCTION recurring.is_valid IS 'whether a text is a rule; its zones are not looked up';
COMMENT ON FUNCTION recurring.canonical IS 'a rule in its one spelling';
COMMENT ON FUNCTION recurring.rule_to_jsonb IS 'a rule with the names of RFC 7265';
COMMENT ON FUNCTION recurring.rule_from_jsonb IS 'the reverse of rule_to_jsonb';
COMMENT ON FUNCTION recurring.zone IS 'the IANA name of a zone, from its name in IANA, Windows or Rails';
COMMENT ON DOMAIN recurring.rrule IS 'text whose syntax as a rule is checked on write';

-- Patterns.
COMMENT ON TYPE recurring.pattern IS 'a step, and a position within the step';
COMMENT ON FUNCTION recurring.every(text) IS 'a pattern with a step of one unit, such as ''month''';
COMMENT ON FUNCTION recurring.every(numeric, text) IS 'a pattern with a step of n units';
COMMENT ON FUNCTION recurring.every(interval) IS 'a pattern with that step';
COMMENT ON FUNCTION recurring.at_time IS 'a pattern at a time of day';
COMMENT ON FUNCTION recurring.on_day IS 'a pattern on a day within its step';
COMMENT ON FUNCTION recurring.on_weekday IS 'a pattern on the nth such weekday within its step';
COMMENT ON FUNCTION recurring.to_rrule IS 'a pattern as an RFC 5545 rule';
COMMENT ON FUNCTION recurring.describe(recurring.pattern) IS 'a pattern in English';
COMMENT ON FUNCTION recurring.series IS 'the times of a pattern, bounded by a count, a stop or a length';
COMMENT ON OPERATOR pg_catalog.= (recurring.pattern, recurring.pattern) IS 'equal';
COMMENT ON OPERATOR pg_catalog.<> (recurring.pattern, recurring.pattern) IS 'not equal';
COMMENT ON OPERATOR pg_catalog.< (recurring.pattern, recurring.pattern) IS 'sorts before, as text';
COMMENT ON OPERATOR pg_catalog.<= (recurring.pattern, recurring.pattern) IS 'sorts before or is equal, as text';
COMMENT ON OPERATOR pg_catalog.> (recurring.pattern, recurring.pattern) IS 'sorts after, as text';
COMMENT ON OPERATOR pg_catalog.>= (recurring.pattern, recurring.pattern) IS 'sorts after or is equal, as text';

-- Schedules.
COMMENT ON TYPE recurring.schedule IS 'when something occurs: a start, a zone, a length, and any rules and dates';
COMMENT ON FUNCTION recurring.schedule IS 'makes a schedule from a start, a length, a zone and an RFC 5545 rule';
COMMENT ON FUNCTION recurring.event_schedule IS 'a row of events as a schedule';
COMMENT ON FUNCTION recurring.occurrences_of IS 'the occurrences of a schedule that overlap a range';
COMMENT ON FUNCTION recurring.next_start IS 'the first start of a schedule after an instant';
COMMENT ON FUNCTION recurring.previous_start IS 'the last start of a schedule before an instant';
COMMENT ON FUNCTION recurring.bounds_of IS 'the range from a schedule''s first start to its last end';
COMMENT ON FUNCTION recurring.start_of IS 'the DTSTART of a schedule';
COMMENT ON FUNCTION recurring.length_of IS 'how long each occurrence of a schedule lasts';
COMMENT ON FUNCTION recurring.zone_of IS 'the name of a schedule''s zone';
COMMENT ON FUNCTION recurring.rule_of IS 'the rules and dates of a schedule, as recurring.schedule takes them';
COMMENT ON FUNCTION recurring.is_all_day IS 'whether a schedule''s occurrences are whole days';
COMMENT ON FUNCTION recurring.describe(recurring.schedule) IS 'a schedule in English';
COMMENT ON FUNCTION recurring.without IS 'a schedule with some starts, or some days, cancelled';
COMMENT ON FUNCTION recurring.with_starts IS 'a schedule with some starts added or brought back';
COMMENT ON FUNCTION recurring.ending_before IS 'the occurrences of a schedule that start before an instant';
COMMENT ON FUNCTION recurring.starting_from IS 'the occurrences of a schedule that start at an instant or later';
COMMENT ON FUNCTION recurring.moved IS 'a schedule with one occurrence dragged elsewhere, and all others likewise';
COMMENT ON OPERATOR pg_catalog.&& (recurring.schedule, anyrange) IS 'has an occurrence that overlaps the tstzrange';
COMMENT ON OPERATOR pg_catalog.&& (anyrange, recurring.schedule) IS 'overlaps an occurrence of the schedule';
COMMENT ON OPERATOR pg_catalog.@> (recurring.schedule, timestamptz) IS 'has an occurrence in progress at';
COMMENT ON OPERATOR pg_catalog.<-> (recurring.schedule, timestamptz) IS 'seconds until the first start at or after';
COMMENT ON OPERATOR pg_catalog.= (recurring.schedule, recurring.schedule) IS 'is written alike';
COMMENT ON OPERATOR pg_catalog.<> (recurring.schedule, recurring.schedule) IS 'is written differently';
COMMENT ON OPERATOR pg_catalog.< (recurring.schedule, recurring.schedule) IS 'sorts before, as bytes';
COMMENT ON OPERATOR pg_catalog.<= (recurring.schedule, recurring.schedule) IS 'sorts before or is equal, as bytes';
COMMENT ON OPERATOR pg_catalog.> (recurring.schedule, recurring.schedule) IS 'sorts after, as bytes';
COMMENT ON OPERATOR pg_catalog.>= (recurring.schedule, recurring.schedule) IS 'sorts after or is equal, as bytes';

-- Conflicts and free time.
COMMENT ON OPERATOR pg_catalog.&& (recurring.schedule, recurring.schedule) IS 'ever overlap, up to the year 9999';
COMMENT ON FUNCTION recurring.conflicts IS 'the pairs of occurrences of two schedules that overlap';
COMMENT ON AGGREGATE recurring.coverage(recurring.schedule, tstzrange) IS 'the time in a range that schedules cover';
COMMENT ON AGGREGATE recurring.coverage(recurring.schedule, tstzrange, interval, interval)
  IS 'the time in a range that schedules cover, with padding around each occurrence';
COMMENT ON FUNCTION recurring.slots IS 'the stretches of one length that fit into free time, starting at round times';

-- Other formats.
COMMENT ON FUNCTION recurring.ical_events(text, text) IS 'the events of an iCalendar file, as schedules';
COMMENT ON FUNCTION recurring.ical_events(bytea, text) IS 'the events of an iCalendar file, as schedules';
COMMENT ON AGGREGATE recurring.ical_agg(text, recurring.schedule, text) IS 'an iCalendar file of schedules';
COMMENT ON AGGREGATE recurring.ical_agg(text, recurring.schedule, text, timestamptz, jsonb)
  IS 'an iCalendar file of schedules, with their replaced occurrences and properties';
COMMENT ON FUNCTION recurring.schedule_from_json IS 'the schedule of an event of Google Calendar or Microsoft Graph';
COMMENT ON FUNCTION recurring.schedule_to_json IS 'a schedule as an event of Google Calendar or Microsoft Graph';
COMMENT ON FUNCTION recurring.rule_from_cron(text) IS 'the rule of a cron expression';
COMMENT ON FUNCTION recurring.rule_from_cron(text, text)
  IS 'the rule of a cron expression of Vixie cron, Spring or Quartz';
COMMENT ON FUNCTION recurring.rule_from_english IS 'the rule of a phrase such as ''every other Tuesday''';
COMMENT ON FUNCTION recurring.business_day IS 'rolls a date to a business day, and counts business days from there';

-- Not for users to call. They are in this schema because users' dumps name them.
COMMENT ON TYPE recurring.shift IS 'internal: where an occurrence lies, as seen from its event''s start';
COMMENT ON FUNCTION recurring.expand IS 'internal: the occurrences of one event, for recurring_events_for';
COMMENT ON FUNCTION recurring.event_span("any", "any", "any", "any", "any", "any", "any", "any", "any")
  IS 'internal: when an event may occur, for the index on events';
COMMENT ON FUNCTION recurring.event_span("any", "any", "any", "any", "any", "any", "any", "any", "any", "any")
  IS 'internal: when an event may occur, for the index on extended events';
COMMENT ON FUNCTION recurring.call_range IS 'internal: the range of a call of recurring_events_for';
COMMENT ON FUNCTION recurring.span_meets IS 'internal: whether an event''s span meets the range of a call';
COMMENT ON FUNCTION recurring.check_call IS 'internal: checks the arguments of recurring_events_for';
COMMENT ON FUNCTION recurring.expand_between IS 'internal: the occurrences of one event, for recurring_events_between';
COMMENT ON FUNCTION recurring.check_call_between IS 'internal: checks the arguments of recurring_events_between';
COMMENT ON FUNCTION recurring.set_schedule IS 'internal: the trigger that works out the column events.schedule';
COMMENT ON FUNCTION recurring.refresh_schedule
  IS 'internal: the trigger that updates events.schedule when a recurrence row or a cancellation changes';
COMMENT ON FUNCTION recurring.check_event IS 'internal: the trigger that refuses malformed events';
COMMENT ON FUNCTION recurring.delete_with_event IS 'internal: the trigger that deletes what belongs to a deleted event';
COMMENT ON FUNCTION recurring.move_exdates
  IS 'internal: the trigger that moves a series'' exceptions when an UPDATE changes its time';
COMMENT ON FUNCTION recurring.refuse_frequency IS 'internal: adds a hint to the error of the domain frequency';
COMMENT ON FUNCTION recurring.original_days_in_month IS 'internal: the body of days_in_month';
COMMENT ON FUNCTION recurring.original_interval_for IS 'internal: the body of interval_for';
COMMENT ON FUNCTION recurring.original_intervals_between IS 'internal: the body of intervals_between';
COMMENT ON FUNCTION recurring.original_generate_recurrences IS 'internal: the body of generate_recurrences';
COMMENT ON FUNCTION recurring.original_recurrences_for IS 'internal: the body of recurrences_for';
