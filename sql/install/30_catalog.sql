-- Reads from the catalog what a schema has: its three tables, and the functions and indexes that belong to them.

-- Returns the relation of that name in a schema, or NULL.
CREATE FUNCTION recurring_internal.relation_oid(schema name, relation name) RETURNS regclass
  LANGUAGE sql STABLE PARALLEL SAFE
  RETURN (SELECT c.oid FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
          WHERE n.nspname = schema AND c.relname = relation);

-- Returns the columns of a table. `kind` is the family of the base type: bigint and smallint are both "integer".
CREATE FUNCTION recurring_internal.columns_of(relation regclass)
  RETURNS TABLE (number smallint, name name, kind text, base_type regtype)
  LANGUAGE sql STABLE PARALLEL SAFE ROWS 20
BEGIN ATOMIC
  WITH RECURSIVE layers AS (
    SELECT attnum, attname, atttypid AS type FROM pg_attribute
    WHERE attrelid = relation AND attnum > 0 AND NOT attisdropped
    UNION ALL
    SELECT attnum, attname, typbasetype FROM layers JOIN pg_type ON oid = type WHERE typtype = 'd'
  )
  SELECT attnum, attname,
         CASE WHEN typtype = 'e' THEN 'enum'
              WHEN typcategory = 'S' AND typlen = -1 THEN 'text'
              WHEN typnamespace <> 'pg_catalog'::regnamespace THEN 'other'
              WHEN typname IN ('int2', 'int4', 'int8') THEN 'integer'
              WHEN typname IN ('timestamp', 'timestamptz') THEN 'timestamp'
              ELSE typname::text END,
         type
  FROM layers JOIN pg_type ON oid = type WHERE typtype <> 'd';
END;

-- Returns the columns that the tables need, each with the kinds (see columns_of) that it may have. NULL stands for the
-- kind of events.id.
CREATE FUNCTION recurring_internal.required_columns()
  RETURNS TABLE (relation name, name name, kinds text[], is_extended boolean)
  LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 21
BEGIN ATOMIC
  VALUES ('events'::name, 'starts_on'::name, '{date,timestamp}'::text[], false),
         ('events', 'ends_on', '{date,timestamp}', false),
         ('events', 'starts_at', '{timestamp}', false),
         ('events', 'ends_at', '{timestamp}', false),
         ('events', 'frequency', '{text,enum}', false),
         ('events', 'separation', '{integer}', false),
         ('events', 'count', '{integer}', false),
         ('events', 'until', '{date,timestamp}', false),
         ('events', 'timezone_name', '{text,enum}', false),
         ('events', 'id', '{integer,uuid,text}', false),
         ('events', 'recurrence', '{text}', true),
         ('events', 'series_id', NULL, true),
         ('events', 'original_start', '{timestamp}', true),
         ('events', 'ical_uid', '{text}', true),
         ('events', 'ical_properties', '{jsonb}', true),
         ('event_recurrences', 'event_id', '{integer,uuid,text}', false),
         ('event_recurrences', 'month', '{integer}', false),
         ('event_recurrences', 'week', '{integer}', false),
         ('event_recurrences', 'day', '{integer}', false),
         ('event_cancellations', 'event_id', '{integer,uuid,text}', false),
         ('event_cancellations', 'date', '{date,timestamp}', false);
END;

-- Returns why a schema's tables cannot be used, such as 'public.events has no column "until"', or NULL if they can.
CREATE FUNCTION recurring_internal.layout_mismatch(schema name) RETURNS text
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT problem
  FROM recurring_internal.required_columns() WITH ORDINALITY AS needed
  JOIN pg_class t ON t.oid = recurring_internal.relation_oid(schema, needed.relation)
  LEFT JOIN LATERAL recurring_internal.columns_of(t.oid) AS found ON found.name = needed.name
  LEFT JOIN recurring_internal.columns_of(recurring_internal.relation_oid(schema, 'events')) AS id ON id.name = 'id'
  CROSS JOIN format('%I.%I', schema, needed.relation) AS shown
  CROSS JOIN LATERAL (SELECT CASE
    WHEN t.relkind NOT IN ('r', 'p', 'f') THEN format('%s is not a table', shown)
    WHEN found.name IS NULL THEN format('%s has no column "%s"', shown, needed.name)
    WHEN found.kind <> ALL (needed.kinds) OR (needed.name = 'event_id' AND found.kind <> id.kind)
      THEN format('column "%s" of %s has type %s', needed.name, shown, found.base_type)
  END) AS verdict (problem)
  WHERE NOT needed.is_extended AND problem IS NOT NULL
  ORDER BY needed.ordinality LIMIT 1;
END;

CREATE FUNCTION recurring_internal.table_names() RETURNS name[]
  LANGUAGE sql IMMUTABLE PARALLEL SAFE
  RETURN '{events,event_recurrences,event_cancellations}'::name[];

CREATE FUNCTION recurring_internal.missing_tables(schema name) RETURNS name[]
  LANGUAGE sql STABLE PARALLEL SAFE
  RETURN ARRAY(SELECT relation FROM unnest(recurring_internal.table_names()) AS relation
               WHERE recurring_internal.relation_oid(schema, relation) IS NULL);

-- Whether a table has all five extended columns, with supported types.
CREATE FUNCTION recurring_internal.is_extended(events regclass) RETURNS boolean
  LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_is_extended';

-- Returns the functions of one name in a schema, and whether we generated each.
CREATE FUNCTION recurring_internal.find_functions(schema name, function name)
  RETURNS TABLE (oid regprocedure, is_generated boolean)
  LANGUAGE sql STABLE PARALLEL SAFE ROWS 1
BEGIN ATOMIC
  SELECT p.oid, starts_with(p.prosrc, E'\n-- Generated by the extension recurring_events')
  FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace WHERE n.nspname = schema AND p.proname = function;
END;

-- Returns the recurring_events_for that takes the original's arguments, whoever wrote it.
CREATE FUNCTION recurring_internal.main_function(schema name, function name DEFAULT 'recurring_events_for')
  RETURNS TABLE (oid regprocedure, is_generated boolean)
  LANGUAGE sql STABLE PARALLEL SAFE ROWS 1
BEGIN ATOMIC
  SELECT f.oid, f.is_generated
  FROM recurring_internal.find_functions(schema, function) f JOIN pg_proc p ON p.oid = f.oid
  WHERE p.pronargs = 4 AND p.proargtypes[0] = 'timestamp'::regtype AND p.proargtypes[1] = 'timestamp'::regtype
    AND p.proargtypes[2] IN ('varchar'::regtype, 'text'::regtype) AND p.proargtypes[3] = 'integer'::regtype
  ORDER BY p.proargtypes[2] = 'varchar'::regtype DESC LIMIT 1;
END;

-- Returns the columns that say when an event occurs, as an argument list: 'e.starts_on, e.ends_on, ...' for the prefix
-- 'e.'.
CREATE FUNCTION recurring_internal.event_columns(prefix text, is_extended boolean) RETURNS text
  LANGUAGE sql IMMUTABLE PARALLEL SAFE
  RETURN prefix || replace('starts_on, ends_on, starts_at, ends_at, frequency, separation, count, until, timezone_name'
                           || CASE WHEN is_extended THEN ', recurrence' ELSE '' END, ', ', ', ' || prefix);

-- Returns the indexes of a table on event_span.
--
-- An index is current if it reads the columns that recurring_events_for does. After RENAME starts_at TO old, it reads
-- "old", and is not. An index is plain if it has one column and no WHERE. Any other was made by the user.
CREATE FUNCTION recurring_internal.span_indexes(events regclass)
  RETURNS TABLE (index regclass, is_current boolean, is_plain boolean)
  LANGUAGE sql STABLE PARALLEL SAFE ROWS 1
BEGIN ATOMIC
  SELECT i.indexrelid,
         i.indisvalid AND strpos(replace(pg_get_expr(i.indexprs, i.indrelid), '"', ''),
           format('event_span(%s)',
                  recurring_internal.event_columns('', recurring_internal.is_extended(events)))) > 0,
         i.indnatts = 1 AND i.indpred IS NULL
  FROM pg_index i
  JOIN pg_depend d ON d.classid = 'pg_class'::regclass AND d.objid = i.indexrelid AND d.refclassid = 'pg_proc'::regclass
  JOIN pg_proc p ON p.oid = d.refobjid AND p.proname = 'event_span' AND p.pronamespace = 'recurring'::regnamespace
  WHERE i.indrelid = events;
END;

-- Returns the indexes that a schema's tables should have and do not. `subject` is 'span' or the indexed column. An
-- equivalent index of the application's counts as well as ours.
--
-- Those on event_id include all that recurring_events_for reads. That halves the cost that the planner expects for each
-- event, and so keeps it from spending longer on JIT than on the query.
CREATE FUNCTION recurring_internal.missing_indexes(schema name)
  RETURNS TABLE (relation name, subject text, definition text)
  LANGUAGE sql STABLE PARALLEL SAFE ROWS 5
BEGIN ATOMIC
  SELECT wanted.relation, wanted.subject, wanted.definition
  FROM recurring_internal.relation_oid(schema, 'events') AS events,
       recurring_internal.is_extended(events) AS is_extended,
       LATERAL (VALUES
         ('events'::name, 'span',
          format('USING gist (recurring.event_span(%s))', recurring_internal.event_columns('', is_extended)), true),
         ('event_recurrences', 'event_id', '(event_id) INCLUDE (month, week, day)', true),
         ('event_cancellations', 'event_id', '(event_id) INCLUDE (date)', true),
         ('events', 'series_id', '(series_id) WHERE series_id IS NOT NULL', is_extended),
         ('events', 'ical_uid', '(ical_uid) WHERE ical_uid IS NOT NULL', is_extended)
       ) AS wanted (relation, subject, definition, applies),
       LATERAL (SELECT oid, relkind FROM pg_class
                WHERE oid = recurring_internal.relation_oid(schema, wanted.relation)) AS t
  WHERE wanted.applies AND t.relkind <> 'f' AND CASE wanted.subject
    WHEN 'span' THEN NOT EXISTS (SELECT FROM recurring_internal.span_indexes(events) WHERE is_current)
    ELSE NOT EXISTS (
      SELECT FROM pg_index i
      JOIN pg_class c ON c.oid = i.indexrelid AND c.relam = (SELECT oid FROM pg_am WHERE amname = 'btree')
      JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = i.indkey[0] AND a.attname = wanted.subject
      WHERE i.indrelid = t.oid AND i.indisvalid
        AND (i.indpred IS NULL OR pg_get_expr(i.indpred, i.indrelid) = format('(%s IS NOT NULL)', wanted.subject))) END;
END;

-- Returns the owner of a schema, or of the database for a schema such as "public". A schema that does not exist is an
-- error, and some callers want only that check.
CREATE FUNCTION recurring_internal.schema_owner(schema name) RETURNS regrole
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  owner regrole := (SELECT nspowner FROM pg_namespace WHERE nspname = schema);
BEGIN
  IF owner IS NULL THEN
    RAISE EXCEPTION '%', coalesce('schema "' || schema || '" does not exist', 'no schema has been selected')
      USING ERRCODE = 'invalid_schema_name', HINT = 'Pass the name of the schema that has, or is to have, the tables.';
  END IF;
  RETURN CASE owner WHEN 'pg_database_owner'::regrole
    THEN (SELECT datdba FROM pg_database WHERE datname = current_database()) ELSE owner END;
END
$$;

-- Whether a stored expression holds a constant of a type that is not built in (those end at oid 16383). To print or to
-- read such a constant may run a user's code, such as a domain's check, which the event trigger must not do.
CREATE FUNCTION recurring_internal.has_user_type_constant(expression pg_node_tree) RETURNS boolean
  LANGUAGE sql IMMUTABLE PARALLEL SAFE
  RETURN EXISTS (SELECT FROM regexp_matches(expression::text, ':consttype ([0-9]+)', 'g') AS type
                 WHERE type[1]::bigint > 16383);
