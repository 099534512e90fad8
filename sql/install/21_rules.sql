-- Declares the functions on RFC 5545 rules, and the domain recurring.rrule.
--
-- Functions that take a zone are STABLE, since the zone database and timezone_abbreviations change.

CREATE FUNCTION recurring.occurrences(
  rule text, dtstart anycompatible DEFAULT NULL, time_zone text DEFAULT NULL,
  range_start timestamptz DEFAULT NULL, range_end timestamptz DEFAULT NULL, max_count bigint DEFAULT NULL
) RETURNS SETOF timestamptz
  LANGUAGE c STABLE PARALLEL SAFE ROWS 30 AS 'MODULE_PATHNAME', 'recurring_occurrences';

CREATE FUNCTION recurring.local_occurrences(
  rule text, dtstart timestamp DEFAULT NULL,
  range_start timestamp DEFAULT NULL, range_end timestamp DEFAULT NULL, max_count bigint DEFAULT NULL
) RETURNS SETOF timestamp
  LANGUAGE c STABLE PARALLEL SAFE ROWS 30 AS 'MODULE_PATHNAME', 'recurring_local_occurrences';

CREATE FUNCTION recurring.next_occurrence(
  rule text, dtstart anycompatible DEFAULT NULL, time_zone text DEFAULT NULL, after timestamptz DEFAULT now()
) RETURNS timestamptz
  LANGUAGE c STABLE PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_next_occurrence';

CREATE FUNCTION recurring.previous_occurrence(
  rule text, dtstart anycompatible DEFAULT NULL, time_zone text DEFAULT NULL, before timestamptz DEFAULT now()
) RETURNS timestamptz
  LANGUAGE c STABLE PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_previous_occurrence';

CREATE FUNCTION recurring.occurs_at(
  rule text, dtstart anycompatible DEFAULT NULL, time_zone text DEFAULT NULL, instant timestamptz DEFAULT now()
) RETURNS boolean
  LANGUAGE c STABLE PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_occurs_at';

CREATE FUNCTION recurring.occurs_between(
  rule text, dtstart anycompatible DEFAULT NULL, time_zone text DEFAULT NULL,
  range_start timestamptz DEFAULT NULL, range_end timestamptz DEFAULT NULL
) RETURNS boolean
  LANGUAGE c STABLE PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_occurs_between';

CREATE FUNCTION recurring.count_occurrences(
  rule text, dtstart anycompatible DEFAULT NULL, time_zone text DEFAULT NULL,
  range_start timestamptz DEFAULT NULL, range_end timestamptz DEFAULT NULL
) RETURNS bigint
  LANGUAGE c STABLE PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_count_occurrences';

CREATE FUNCTION recurring.span(
  rule text, dtstart anycompatible DEFAULT NULL, time_zone text DEFAULT NULL
) RETURNS tstzrange
  LANGUAGE c STABLE PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_span';

CREATE FUNCTION recurring.describe(rule text) RETURNS text
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_describe_rule';

CREATE FUNCTION recurring.is_valid(rule text) RETURNS boolean
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_is_valid';

CREATE FUNCTION recurring.canonical(rule text) RETURNS text
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_canonical';

CREATE FUNCTION recurring.rule_to_jsonb(rule text) RETURNS jsonb
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_rule_to_jsonb';

CREATE FUNCTION recurring.rule_from_jsonb(rule jsonb) RETURNS text
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_rule_from_jsonb';

-- Parallel unsafe because it reads the other two tables, whose policies the planner cannot see from here.
CREATE FUNCTION recurring.event_rule(event anyelement) RETURNS text
  LANGUAGE c STABLE STRICT PARALLEL UNSAFE COST 1000 AS 'MODULE_PATHNAME', 'recurring_event_rule';

-- Returns true, or raises the parser's own error, which says more than a violated constraint would.
CREATE FUNCTION recurring_internal.check_rule(rule text) RETURNS boolean
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_check_rule';

CREATE DOMAIN recurring.rrule AS text CONSTRAINT rrule_syntax CHECK (recurring_internal.check_rule(VALUE));
