-- The functions that a generated recurring_events_between calls, in place of expand and check_call. Users' dumps name
-- them, so every later version must keep their signatures.

CREATE FUNCTION recurring.expand_between(
  starts_on "any", ends_on "any", starts_at "any", ends_at "any", frequency "any", separation "any", count "any",
  until "any", timezone_name "any", recurrence "any", id "any",
  event_recurrences regclass, patterns "any", event_cancellations regclass, cancellations "any",
  range_start timestamptz, range_end timestamptz, time_zone text, events_limit bigint
) RETURNS SETOF recurring.shift
  LANGUAGE c STABLE PARALLEL SAFE COST 20 ROWS 5 SUPPORT recurring_internal.expand_support
  AS 'MODULE_PATHNAME', 'recurring_expand_between';

CREATE FUNCTION recurring_internal.check_call_between_support(internal) RETURNS internal
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_check_call_between_support';

CREATE FUNCTION recurring.check_call_between(time_zone text, events_limit bigint) RETURNS boolean
  LANGUAGE c STABLE PARALLEL SAFE SUPPORT recurring_internal.check_call_between_support
  AS 'MODULE_PATHNAME', 'recurring_check_call_between';
