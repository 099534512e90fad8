-- Declares the functions that import, export and expand iCalendar files. A file may be text or bytea.

CREATE FUNCTION recurring.import_ical(ics text, defaults jsonb DEFAULT '{}', time_zone text DEFAULT NULL)
  RETURNS TABLE (uid text, event_id text, action text, warning text)
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_import_ical';

CREATE FUNCTION recurring.ical_occurrences(
  ics text, range_start timestamp, range_end timestamp, time_zone text DEFAULT NULL
) RETURNS TABLE (uid text, summary text, starts_on date, ends_on date, starts_at timestamp, ends_at timestamp)
  LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_file_occurrences';

CREATE FUNCTION recurring.import_ical(ics bytea, defaults jsonb DEFAULT '{}', time_zone text DEFAULT NULL)
  RETURNS TABLE (uid text, event_id text, action text, warning text)
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_import_ical';

CREATE FUNCTION recurring.ical_occurrences(
  ics bytea, range_start timestamp, range_end timestamp, time_zone text DEFAULT NULL
) RETURNS TABLE (uid text, summary text, starts_on date, ends_on date, starts_at timestamp, ends_at timestamp)
  LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_file_occurrences';

-- Parallel unsafe because they read the tables, whose policies the planner cannot see from here.
CREATE FUNCTION recurring.export_ical() RETURNS text
  LANGUAGE c STABLE PARALLEL UNSAFE COST 10000 AS 'MODULE_PATHNAME', 'recurring_export_ical';
CREATE FUNCTION recurring.export_ical(event_ids anycompatiblearray) RETURNS text
  LANGUAGE c STABLE PARALLEL UNSAFE COST 10000 AS 'MODULE_PATHNAME', 'recurring_export_ical';
CREATE FUNCTION recurring.export_ical(event_ids anycompatiblearray, columns text[]) RETURNS text
  LANGUAGE c STABLE PARALLEL UNSAFE COST 10000 AS 'MODULE_PATHNAME', 'recurring_export_ical';
