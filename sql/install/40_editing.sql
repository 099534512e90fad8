-- Editing a series, and what writing to the application's tables needs.

-- The time for a column of either type, where one without a zone is in UTC.
CREATE FUNCTION recurring.now_as(timestamp) RETURNS timestamp
  LANGUAGE sql STABLE PARALLEL SAFE RETURN now() AT TIME ZONE 'UTC';
CREATE FUNCTION recurring.now_as(timestamptz) RETURNS timestamptz LANGUAGE sql STABLE PARALLEL SAFE RETURN now();

-- A date or a time of any type as a time in UTC, whatever the session's zone.
CREATE FUNCTION recurring.utc_time(date) RETURNS timestamp LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN $1::timestamp;
CREATE FUNCTION recurring.utc_time(timestamp) RETURNS timestamp LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN $1;
CREATE FUNCTION recurring.utc_time(timestamptz) RETURNS timestamp
  LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN $1 AT TIME ZONE 'UTC';

CREATE FUNCTION recurring.delete_with_event() RETURNS trigger
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_delete_with_event';

CREATE FUNCTION recurring.cancel_occurrence(event_id bigint, occurrence anycompatible) RETURNS void
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_cancel_occurrence';
CREATE FUNCTION recurring.cancel_occurrence(event_id uuid, occurrence anycompatible) RETURNS void
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_cancel_occurrence';
CREATE FUNCTION recurring.cancel_occurrence(event_id text, occurrence anycompatible) RETURNS void
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_cancel_occurrence';

CREATE FUNCTION recurring.restore_occurrence(event_id bigint, occurrence anycompatible) RETURNS void
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_restore_occurrence';
CREATE FUNCTION recurring.restore_occurrence(event_id uuid, occurrence anycompatible) RETURNS void
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_restore_occurrence';
CREATE FUNCTION recurring.restore_occurrence(event_id text, occurrence anycompatible) RETURNS void
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_restore_occurrence';

CREATE FUNCTION recurring.edit_occurrence(event_id bigint, occurrence anycompatible, changes jsonb) RETURNS bigint
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_edit_occurrence';
CREATE FUNCTION recurring.edit_occurrence(event_id uuid, occurrence anycompatible, changes jsonb) RETURNS uuid
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_edit_occurrence';
CREATE FUNCTION recurring.edit_occurrence(event_id text, occurrence anycompatible, changes jsonb) RETURNS text
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_edit_occurrence';

CREATE FUNCTION recurring.cancel_following(event_id bigint, occurrence anycompatible) RETURNS void
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_cancel_following';
CREATE FUNCTION recurring.cancel_following(event_id uuid, occurrence anycompatible) RETURNS void
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_cancel_following';
CREATE FUNCTION recurring.cancel_following(event_id text, occurrence anycompatible) RETURNS void
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_cancel_following';

CREATE FUNCTION recurring.edit_following(event_id bigint, occurrence anycompatible, changes jsonb) RETURNS bigint
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_edit_following';
CREATE FUNCTION recurring.edit_following(event_id uuid, occurrence anycompatible, changes jsonb) RETURNS uuid
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_edit_following';
CREATE FUNCTION recurring.edit_following(event_id text, occurrence anycompatible, changes jsonb) RETURNS text
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_edit_following';
