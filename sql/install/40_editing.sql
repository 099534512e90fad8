-- Editing a series, and what writing to the application's tables needs.

-- A column is its row's own if a copy of the row needs another value, and the default gives one.
CREATE FUNCTION recurring.writable_columns(relation regclass) RETURNS TABLE (
  name text, type text, kind text, is_generated boolean, is_required boolean, has_default boolean,
  is_own_to_row boolean, is_in_unique_index boolean, labels text[]
) LANGUAGE plpgsql STABLE PARALLEL SAFE
  SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  RETURN QUERY
  SELECT a.attname::text,
         -- A type whose name is a keyword is built in whatever the search_path, and cannot always be qualified.
         CASE WHEN t.typnamespace = 'pg_catalog'::regnamespace AND first_word = quote_ident(first_word)
                   AND first_word <> 'double'
              THEN 'pg_catalog.' ELSE '' END || format_type(a.atttypid, a.atttypmod),
         c.kind, a.attgenerated <> '', a.attnotnull OR t.typnotnull, defaulted,
         a.attidentity <> '' OR is_serial OR CASE
           WHEN keys.is_alone THEN defaulted
           WHEN NOT keys.is_alone THEN EXISTS (
             SELECT FROM regexp_matches(coalesce(d.adbin, t.typdefaultbin)::text, ':funcid ([0-9]+)', 'g') AS called
             JOIN pg_proc p ON p.oid = called[1]::oid WHERE p.provolatile = 'v')
           ELSE false END,
         keys.is_alone IS NOT NULL, ARRAY(SELECT enumlabel::text FROM pg_enum WHERE enumtypid = c.base_type)
  FROM recurring.columns_of(relation) AS c
  JOIN pg_attribute a ON a.attrelid = relation AND a.attnum = c.number
  JOIN pg_type t ON t.oid = a.atttypid
  LEFT JOIN pg_attrdef d ON d.adrelid = relation AND d.adnum = a.attnum
  CROSS JOIN LATERAL (
    SELECT a.atthasdef OR a.attidentity <> '' OR t.typdefault IS NOT NULL,
           coalesce(pg_get_expr(d.adbin, d.adrelid) LIKE 'nextval(%', false),
           split_part(translate(format_type(a.atttypid, NULL), '[', ' '), ' ', 1)
  ) AS facts (defaulted, is_serial, first_word)
  CROSS JOIN LATERAL (
    SELECT bool_or(i.indnkeyatts = 1 AND i.indpred IS NULL AND i.indexprs IS NULL) FROM pg_index i
    WHERE i.indrelid = relation AND i.indisunique
      AND (a.attnum = ANY (i.indkey[:i.indnkeyatts - 1])
           OR strpos(i.indexprs::text, format(':varattno %s ', a.attnum)) > 0)
  ) AS keys (is_alone)
  ORDER BY a.attnum;
END
$$;

-- The time for a column of either type, where one without a zone is in UTC.
CREATE FUNCTION recurring.now_as(timestamp) RETURNS timestamp
  LANGUAGE sql STABLE PARALLEL SAFE RETURN now() AT TIME ZONE 'UTC';
CREATE FUNCTION recurring.now_as(timestamptz) RETURNS timestamptz LANGUAGE sql STABLE PARALLEL SAFE RETURN now();

-- A date or a time of any type as a time in UTC, whatever the session's zone.
CREATE FUNCTION recurring.utc_time(date) RETURNS timestamp LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN $1::timestamp;
CREATE FUNCTION recurring.utc_time(timestamp) RETURNS timestamp LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN $1;
CREATE FUNCTION recurring.utc_time(timestamptz) RETURNS timestamp
  LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN $1 AT TIME ZONE 'UTC';

-- The statement that deletes what belongs to the event $1, for the trigger on a table or on one of its partitions.
-- An UPDATE that moves a row to another partition fires that trigger too, so it first sees whether the event is gone.
CREATE FUNCTION recurring.deletion_for(relation oid, id_type text) RETURNS text
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN (
    SELECT format(
      'WITH gone AS (SELECT WHERE NOT EXISTS (SELECT FROM %s WHERE id OPERATOR(pg_catalog.=) $1::%s)), %s SELECT',
      events.oid::regclass, id_type,
      string_agg(format('%I AS (DELETE FROM %s WHERE %I OPERATOR(pg_catalog.=) $1::%s%s AND EXISTS (SELECT FROM gone))',
                        'from_' || t.relname, t.oid::regclass, a.attname, id_type,
                        CASE t.relname WHEN 'events' THEN ' AND original_start IS NOT NULL' END), ', '))
    FROM pg_class events
    JOIN pg_class t ON t.relnamespace = events.relnamespace
      AND t.relname IN ('events', 'event_recurrences', 'event_cancellations')
    JOIN pg_attribute a ON a.attrelid = t.oid
      AND a.attname = CASE t.relname WHEN 'events' THEN 'series_id' ELSE 'event_id' END
    WHERE events.oid = coalesce(pg_partition_root(relation), relation) AND events.relname = 'events'
      AND NOT EXISTS (
        SELECT FROM pg_constraint
        WHERE conrelid = t.oid AND confrelid = events.oid AND confdeltype = 'c' AND a.attnum = ANY (conkey))
    GROUP BY events.oid);
END
$$;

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
