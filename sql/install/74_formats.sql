-- Other people's formats: calendar files for any table, calendar APIs, cron and English, and business days.

CREATE FUNCTION recurring.ical_events(ics text, time_zone text DEFAULT NULL) RETURNS TABLE (
  uid text, recurrence_id timestamptz, summary text, schedule recurring.schedule, properties jsonb, warning text
) LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_ical_events';
CREATE FUNCTION recurring.ical_events(ics bytea, time_zone text DEFAULT NULL) RETURNS TABLE (
  uid text, recurrence_id timestamptz, summary text, schedule recurring.schedule, properties jsonb, warning text
) LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_ical_events';

CREATE FUNCTION recurring_internal.ical_agg_add(internal, text, recurring.schedule, text) RETURNS internal
  LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_ical_agg_add';
CREATE FUNCTION recurring_internal.ical_agg_add(internal, text, recurring.schedule, text, timestamptz, jsonb)
  RETURNS internal
  LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_ical_agg_add';
CREATE FUNCTION recurring_internal.ical_agg_final(internal) RETURNS text
  LANGUAGE c STABLE PARALLEL SAFE COST 10000 AS 'MODULE_PATHNAME', 'recurring_ical_agg_final';

CREATE AGGREGATE recurring.ical_agg(uid text, schedule recurring.schedule, summary text) (
  STYPE = internal, SFUNC = recurring_internal.ical_agg_add, FINALFUNC = recurring_internal.ical_agg_final,
  PARALLEL = SAFE
);
CREATE AGGREGATE recurring.ical_agg(
  uid text, schedule recurring.schedule, summary text, recurrence_id timestamptz, properties jsonb
) (
  STYPE = internal, SFUNC = recurring_internal.ical_agg_add, FINALFUNC = recurring_internal.ical_agg_final,
  PARALLEL = SAFE
);

-- These two are IMMUTABLE as the constructor is, so that a generated column can hold the schedule of a stored event.
CREATE FUNCTION recurring.schedule_from_json(event jsonb, time_zone text DEFAULT NULL) RETURNS recurring.schedule
  LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'recurring_schedule_from_json';
CREATE FUNCTION recurring.schedule_to_json(schedule recurring.schedule, format text) RETURNS jsonb
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'recurring_schedule_to_json';

CREATE FUNCTION recurring.rule_from_cron(expression text) RETURNS text
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', 'recurring_rule_from_cron';
-- It is not STRICT: a NULL dialect is no dialect, where a NULL rule would turn a schedule into a one-off.
CREATE FUNCTION recurring.rule_from_cron(expression text, dialect text) RETURNS text
  LANGUAGE c IMMUTABLE PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', 'recurring_rule_from_cron';
CREATE FUNCTION recurring.rule_from_english(phrase text) RETURNS text
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 200 AS 'MODULE_PATHNAME', 'recurring_rule_from_english';

CREATE FUNCTION recurring.business_day(
  day date, days bigint DEFAULT 0, roll text DEFAULT 'following', holidays date[] DEFAULT '{}',
  weekdays text DEFAULT 'MO,TU,WE,TH,FR'
) RETURNS date
  LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'recurring_business_day';
