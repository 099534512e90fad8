-- Declares the functions that edit a series, each once for every type that the ids of events may have, and the delete
-- trigger's function.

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
