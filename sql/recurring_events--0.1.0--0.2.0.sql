\echo Use "ALTER EXTENSION recurring_events UPDATE" to load this file. \quit

-- They must not follow this script's own statements. The new ones come last.
DROP EVENT TRIGGER recurring_follow_ddl;
DROP EVENT TRIGGER recurring_follow_drop;

-- Creates the extension's two schemas. "recurring" has what users call, and "recurring_internal" what any release may
-- change.
--
-- Rails's schema.rb creates every schema that it saw, ours included, before it enables extensions. So an empty schema
-- of either name is adopted. One with anything in it is refused, because its owner could have put functions there that
-- would be called in place of ours.
DO $$
DECLARE
  schema name;
  existing oid;
  grantee text;
BEGIN
  FOREACH schema IN ARRAY '{recurring,recurring_internal}'::name[] LOOP
    existing := to_regnamespace(schema);
    IF existing IS NULL THEN
      EXECUTE format('CREATE SCHEMA %I', schema);
    ELSIF EXISTS (SELECT FROM pg_depend d JOIN pg_extension e ON e.oid = d.refobjid AND d.deptype = 'e'
                  WHERE d.classid = 'pg_namespace'::regclass AND d.objid = existing
                    AND e.extname = 'recurring_events') THEN
      -- An earlier version made it.
      CONTINUE;
    ELSIF EXISTS (SELECT FROM pg_depend WHERE refclassid = 'pg_namespace'::regclass AND refobjid = existing) THEN
      RAISE EXCEPTION 'schema "%" already exists and is not empty', schema
        USING ERRCODE = 'duplicate_schema', HINT = 'The extension keeps its functions there. Rename your schema.';
    ELSE
      EXECUTE format('ALTER SCHEMA %I OWNER TO CURRENT_USER', schema);
      FOR grantee IN
        SELECT CASE a.grantee WHEN 0 THEN 'PUBLIC' ELSE a.grantee::regrole::text END
        FROM pg_namespace n, aclexplode(n.nspacl) a
        WHERE n.oid = existing AND a.grantee <> n.nspowner AND a.grantor = n.nspowner
      LOOP
        EXECUTE format('REVOKE ALL ON SCHEMA %I FROM %s CASCADE', schema, grantee);
      END LOOP;
      EXECUTE format('ALTER EXTENSION recurring_events ADD SCHEMA %I', schema);
    END IF;
    EXECUTE format('GRANT USAGE ON SCHEMA %I TO PUBLIC', schema);
  END LOOP;
END
$$;
-- Declares recurring.zone, which returns the IANA name of a zone from its name in IANA, Windows or Rails.

CREATE FUNCTION recurring.zone(name text) RETURNS text
  LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_zone';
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
-- Generates the queries of a schema's recurring_events_for and recurring_events_between, and chooses their PARALLEL
-- label.

-- Returns SQL that converts an expression among date, timestamp and timestamptz, in UTC. A cast would use the session's
-- zone.
CREATE FUNCTION recurring_internal.time_conversion_sql(expression text, source regtype, target regtype) RETURNS text
  LANGUAGE sql STABLE PARALLEL SAFE
  RETURN format(CASE WHEN source = target THEN '%s'
                     WHEN target = 'timestamptz'::regtype THEN 'pg_catalog.timezone(''UTC'', (%s)::timestamp)'
                     WHEN source = 'timestamptz'::regtype THEN 'pg_catalog.timezone(''UTC'', %s)::pg_catalog.%s'
                     ELSE '(%s)::pg_catalog.%s' END,
                expression, CASE target WHEN 'date'::regtype THEN 'date' ELSE 'timestamp' END);

-- Returns the query of recurring_events_for or, with `is_between`, of recurring_events_between. It refers to the
-- arguments as $1 to $4, since a column of the application's could hide an argument's name. expand is in a select list,
-- where PostgreSQL streams a function's rows; in FROM it would store them first.
CREATE FUNCTION recurring_internal.main_query(schema name, is_between boolean) RETURNS text
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  events regclass := recurring_internal.relation_oid(schema, 'events');
  is_extended boolean := recurring_internal.is_extended(events);
  plus constant text := 'OPERATOR(pg_catalog.+)';
  day_offsets jsonb;
  types jsonb := (SELECT jsonb_object_agg(name, base_type) FROM recurring_internal.columns_of(events));
  select_list text;
BEGIN
  -- For each of the two date columns, a format string for the days to add. Some frameworks store dates as timestamps,
  -- which need an interval.
  SELECT jsonb_object_agg(name, CASE kind WHEN 'date' THEN '(o.shift).%s'
                                ELSE '((o.shift).%s OPERATOR(pg_catalog.*) INTERVAL ''24 hours'')' END)
  INTO day_offsets FROM recurring_internal.columns_of(events) WHERE name IN ('starts_on', 'ends_on');

  SELECT string_agg(CASE name
    WHEN 'starts_on' THEN format('e.starts_on %s %s', plus, format(day_offsets ->> 'starts_on', 'days'))
    WHEN 'starts_at' THEN format('e.starts_at %s (o.shift).by', plus)
    WHEN 'ends_on' THEN format(
      'CASE WHEN (o.shift).has_own_end THEN %s ELSE e.ends_on %s %s END',
      recurring_internal.time_conversion_sql(
        format('e.starts_on %s %s', plus, format(day_offsets ->> 'starts_on', 'own_end_days')),
        (types ->> 'starts_on')::regtype, base_type),
      plus, format(day_offsets ->> 'ends_on', 'days'))
    WHEN 'ends_at' THEN format(
      'CASE WHEN (o.shift).has_own_end THEN %2$s %1$s (o.shift).own_end ELSE e.ends_at %1$s (o.shift).by END',
      plus, recurring_internal.time_conversion_sql('e.starts_at', (types ->> 'starts_at')::regtype, base_type))
    ELSE format('e.%I', name) END, E',\n       ' ORDER BY number)
  INTO select_list FROM recurring_internal.columns_of(events);

  RETURN format($query$SELECT %1$s
FROM %2$I.events AS e,
     LATERAL (SELECT recurring.expand%7$s(
       %3$s, e.id,
       %4$L::pg_catalog.regclass,
       ARRAY(SELECT ARRAY[r.month::bigint, r.week::bigint, r.day::bigint] FROM %2$I.event_recurrences AS r
             WHERE r.event_id OPERATOR(pg_catalog.=) e.id),
       %5$L::pg_catalog.regclass,
       ARRAY(SELECT c.date FROM %2$I.event_cancellations AS c WHERE c.event_id OPERATOR(pg_catalog.=) e.id),
       $1, $2, $3, $4) AS shift) AS o
WHERE recurring.span_meets(recurring.event_span(%6$s), recurring.call_range(%8$s))
  AND recurring.check_call%7$s($3, $4)$query$,
    select_list, schema,
    recurring_internal.event_columns('e.', is_extended) || CASE WHEN is_extended THEN '' ELSE ', NULL' END,
    format('%I.event_recurrences', schema), format('%I.event_cancellations', schema),
    recurring_internal.event_columns('e.', is_extended),
    CASE WHEN is_between THEN '_between' END,
    CASE WHEN is_between THEN 'pg_catalog.timezone(''UTC'', $1), pg_catalog.timezone(''UTC'', $2)' ELSE '$1, $2' END);
END
$$;

-- Returns SAFE, RESTRICTED or UNSAFE. The planner decides whether a query may be parallel before it inlines the
-- function, so it never sees the policies of the three tables, and the function's label must allow for them. A policy
-- that reads another table counts as unsafe: that table may get policies of its own at any time.
CREATE FUNCTION recurring_internal.parallel_label(schema name) RETURNS text
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  WITH tables AS (
    SELECT recurring_internal.relation_oid(schema, name)::oid FROM unnest(recurring_internal.table_names()) AS name
  ), conditions AS (
    SELECT polqual::text AS tree FROM pg_policy JOIN pg_class c ON c.oid = polrelid
    WHERE polrelid IN (TABLE tables) AND c.relrowsecurity AND polcmd IN ('r', '*')
  ), hazards AS (
    SELECT p.proparallel::text AS label
    FROM conditions, regexp_matches(tree, ':(?:funcid|opfuncid|aggfnoid|winfnoid) ([0-9]+)', 'g') AS called, pg_proc p
    WHERE p.oid = called[1]::oid
    UNION
    SELECT 'u' AS label FROM conditions, regexp_matches(tree, ':relid ([1-9][0-9]*)', 'g') AS read
    WHERE read[1]::oid NOT IN (TABLE tables)
    UNION
    SELECT 'u' AS label FROM conditions WHERE tree ~ 'COERCETODOMAIN|:hasForUpdate true'
  )
  SELECT CASE WHEN 'u' IN (TABLE hazards) THEN 'UNSAFE' WHEN 'r' IN (TABLE hazards) THEN 'RESTRICTED' ELSE 'SAFE' END;
END;
-- Runs the steps by which set-up and the event trigger change a schema.
--
-- A step is a STABLE function whose name ends in _ddl. It reads the catalog, and returns the statements that the schema
-- needs, if any. `apply` runs them.
--
-- The two are kept apart because of REPEATABLE READ. There, SQL sees the catalog as it was when the transaction began,
-- and would miss a column that another migration has added since. `apply` evaluates a step under a new snapshot, which
-- PostgreSQL passes on to STABLE functions and to no others.

-- One statement of a step. `object` is the name of what it creates, for the NOTICE of setup. A NULL statement is
-- skipped.
CREATE TYPE recurring_internal.change AS (statement text, object text);

-- Returns the first value of a query that sees all that is committed now.
CREATE FUNCTION recurring_internal.read_latest(query text) RETURNS text
  LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'recurring_read_latest';

-- Returns the names of the objects that a step has created, after running it on a schema. recurring.generating keeps
-- the event trigger from reacting to our own statements. No function body is checked, since that could run a user's
-- code with our privileges.
CREATE FUNCTION recurring_internal.apply(step name, schema name) RETURNS text[]
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET recurring.generating = on
  SET check_function_bodies = off AS $$
DECLARE
  changes recurring_internal.change[] := recurring_internal.read_latest(
    format('SELECT ARRAY(SELECT c FROM recurring_internal.%I(%L) AS c)::text', step, schema));
  change recurring_internal.change;
BEGIN
  FOREACH change IN ARRAY changes LOOP
    CONTINUE WHEN change.statement IS NULL;
    EXECUTE change.statement;
  END LOOP;
  RETURN ARRAY(SELECT object FROM unnest(changes) WHERE object IS NOT NULL);
END
$$;

-- What set-up and the event trigger need to know of a schema to choose their steps.
CREATE TYPE recurring_internal.schema_state AS (
  -- Not a regclass, whose text could not be read again after a rename.
  events oid,
  missing_tables name[],
  layout_mismatch text,
  -- All three tables are there, with the columns that they need.
  is_complete boolean,
  is_extended boolean,
  -- How many functions are named recurring_events_for, whatever their arguments.
  overload_count bigint,
  -- Whether we generated the one that takes the original's arguments. NULL if there is none.
  is_generated boolean,
  -- The table whose rows that function returns. After two tables have swapped names, it is not `events`.
  result_table oid,
  -- Why it cannot be replaced, if it is the user's own and returns something else than these events.
  function_mismatch text,
  has_stale_span_index boolean,
  -- Each as its table and what it indexes, such as 'events (span)'.
  missing_indexes text[]
);

-- Returns the state of a schema as the calling query's snapshot sees it.
CREATE FUNCTION recurring_internal.state_of(schema name) RETURNS recurring_internal.schema_state
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  state recurring_internal.schema_state;
BEGIN
  PERFORM recurring_internal.schema_owner(schema);
  state.events := recurring_internal.relation_oid(schema, 'events');
  state.missing_tables := recurring_internal.missing_tables(schema);
  state.layout_mismatch := recurring_internal.layout_mismatch(schema);
  state.is_complete := state.missing_tables = '{}' AND state.layout_mismatch IS NULL;
  state.is_extended := recurring_internal.is_extended(state.events);
  state.overload_count := (SELECT count(*) FROM recurring_internal.find_functions(schema, 'recurring_events_for'));
  SELECT f.is_generated, (SELECT typrelid FROM pg_type WHERE oid = p.prorettype),
         CASE WHEN NOT f.is_generated
                   AND p.prorettype IS DISTINCT FROM (SELECT reltype FROM pg_class WHERE oid = state.events)
              THEN format('%s returns %s', f.oid, pg_get_function_result(f.oid)) END
  INTO state.is_generated, state.result_table, state.function_mismatch
  FROM recurring_internal.main_function(schema) f JOIN pg_proc p ON p.oid = f.oid;
  state.has_stale_span_index := EXISTS (
    SELECT FROM recurring_internal.span_indexes(state.events) WHERE is_plain AND NOT is_current);
  state.missing_indexes := ARRAY(
    SELECT format('%s (%s)', relation, subject) FROM recurring_internal.missing_indexes(schema));
  RETURN state;
END
$$;

-- Returns the state of a schema with all that is committed now, even under REPEATABLE READ.
CREATE FUNCTION recurring_internal.latest_state(schema name) RETURNS recurring_internal.schema_state
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN recurring_internal.read_latest(format('SELECT recurring_internal.state_of(%L)::text', schema))
    ::recurring_internal.schema_state;
END
$$;

-- Returns the change that gives an object to `owner`, such as set_owner('app', 'TABLE', 'public.events').
CREATE FUNCTION recurring_internal.set_owner(owner regrole, kind text, object text) RETURNS recurring_internal.change
  LANGUAGE sql STABLE PARALLEL SAFE
  RETURN ROW(CASE WHEN owner::text <> quote_ident(current_user)
                  THEN format('ALTER %s %s OWNER TO %s', kind, object, owner) END, NULL)::recurring_internal.change;

-- Returns a change that the NOTICE of setup does not mention.
CREATE FUNCTION recurring_internal.change_without_notice(statement text) RETURNS recurring_internal.change
  LANGUAGE sql IMMUTABLE PARALLEL SAFE
  RETURN ROW(statement, NULL)::recurring_internal.change;
-- The steps that make, replace and drop recurring_events_for, recurring_events_between and the original's helpers.
-- These functions belong to the owner of the tables, and are not members of the extension.

-- Returns a function body that begins with the comment by which we recognize our own functions.
CREATE FUNCTION recurring_internal.generated_body(query text) RETURNS text
  LANGUAGE sql IMMUTABLE PARALLEL SAFE
  RETURN E'\n-- Generated by the extension recurring_events. A change made here will be lost.\n' || query || E'\n';

-- Returns a function's definition from RETURNS on. The start is found by length and not by searching, since the default
-- of an argument may hold any text.
CREATE FUNCTION recurring_internal.definition_of(function pg_proc) RETURNS text
  LANGUAGE sql STABLE PARALLEL SAFE
  RETURN substr(pg_get_functiondef(function.oid), 1 + length(format(
    'CREATE OR REPLACE FUNCTION %s.%I(%s)',
    function.pronamespace::regnamespace, function.proname, pg_get_function_arguments(function.oid))));

-- Returns the part of a definition between the result and the body: the language, and all that ALTER FUNCTION can set.
CREATE FUNCTION recurring_internal.attributes_of(function pg_proc) RETURNS text
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT substr(left(definition, -length(format(E'AS %1$s%2$s%1$s\n', quote, function.prosrc))),
                1 + length(E'\n RETURNS ' || pg_get_function_result(function.oid)))
  FROM recurring_internal.definition_of(function) AS definition,
       LATERAL (SELECT substring(definition FROM E'(\\$functionx*\\$)\n$')) AS dollar (quote);
END;

-- Returns a function's argument types, or for NULL those of a new recurring_events_for.
CREATE FUNCTION recurring_internal.argument_types(function pg_proc) RETURNS text
  LANGUAGE sql STABLE PARALLEL SAFE
  RETURN coalesce(oidvectortypes(function.proargtypes), 'timestamp, timestamp, varchar, integer');

-- Replaces the grants that a new function got by default.
CREATE FUNCTION recurring_internal.set_grants(target regprocedure, grants aclitem[]) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  function pg_proc := (SELECT p FROM pg_proc p WHERE p.oid = target);
  item record;
BEGIN
  FOR item IN
    SELECT template, is_grantable, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS grantee
    FROM (VALUES (1, 'REVOKE ALL ON FUNCTION %s FROM %s', function.proacl),
                 (2, 'GRANT EXECUTE ON FUNCTION %s TO %s%s', grants)) AS steps (step, template, acl),
         aclexplode(coalesce(acl, acldefault('f', function.proowner)))
    WHERE function.proacl IS DISTINCT FROM grants ORDER BY step
  LOOP
    EXECUTE format(item.template, target, item.grantee, CASE WHEN item.is_grantable THEN ' WITH GRANT OPTION' END);
  END LOOP;
END
$$;

-- Returns the changes that give a new function the owner, the grants and the comment of another.
CREATE FUNCTION recurring_internal.copy_owner_and_grants(source pg_proc, target text)
  RETURNS SETOF recurring_internal.change
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN NEXT recurring_internal.set_owner(source.proowner, 'FUNCTION', target);
  RETURN NEXT recurring_internal.change_without_notice(
    format('SELECT recurring_internal.set_grants(%L, %L)', target, source.proacl));
  RETURN NEXT recurring_internal.change_without_notice(
    format('COMMENT ON FUNCTION %s IS %L', target, obj_description(source.oid, 'pg_proc')));
END
$$;

-- Returns the changes that copy the user's own function to recurring_events_for_original, unless there is a copy
-- already.
CREATE FUNCTION recurring_internal.keep_original(schema name, original pg_proc) RETURNS SETOF recurring_internal.change
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  copy pg_proc := (SELECT p FROM recurring_internal.main_function(schema, 'recurring_events_for_original') f
                   JOIN pg_proc p ON p.oid = f.oid);
BEGIN
  IF copy.oid IS NULL THEN
    RETURN NEXT recurring_internal.change_without_notice(format('CREATE FUNCTION %I.recurring_events_for_original(%s)%s',
      schema, pg_get_function_arguments(original.oid), recurring_internal.definition_of(original)));
    RETURN QUERY SELECT * FROM recurring_internal.copy_owner_and_grants(
      original, format('%I.recurring_events_for_original(%s)', schema, recurring_internal.argument_types(original)));
    RAISE NOTICE 'the recurring_events_for that was in schema "%" is kept as recurring_events_for_original', schema;
  ELSIF recurring_internal.definition_of(copy) <> recurring_internal.definition_of(original) THEN
    RAISE WARNING 'the recurring_events_for that was in schema "%" is replaced and not kept', schema
      USING DETAIL = format(E'recurring_events_for_original holds another already. This one was:\n%s',
                            pg_get_functiondef(original.oid));
  END IF;
END
$$;

-- Returns the parameter list of recurring_events_for. It keeps the names and defaults of the `old` function, since an
-- application may rely on them.
CREATE FUNCTION recurring_internal.main_parameters(old pg_proc) RETURNS text
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  IF recurring_internal.has_user_type_constant(old.proargdefaults) THEN
    RAISE EXCEPTION 'a default of % holds a constant whose type is not built in', old.oid::regprocedure
      USING ERRCODE = 'feature_not_supported', HINT = 'Put that default into a function of its own.';
  END IF;
  RETURN (
    SELECT string_agg(format('%I %s%s', coalesce(nullif(old.proargnames[i], ''), name),
                             coalesce(old.proargtypes[i - 1]::regtype, type),
                             ' DEFAULT ' || coalesce(pg_get_function_arg_default(old.oid, i), fallback)),
                      ', ' ORDER BY i)
    FROM (VALUES (1, 'range_start', 'timestamp'::regtype, NULL), (2, 'range_end', 'timestamp', NULL),
                 (3, 'time_zone', 'varchar', '''UTC'''), (4, 'events_limit', 'integer', 'NULL'))
      AS parameters (i, name, type, fallback));
END
$$;

-- Returns the changes that create recurring_events_for or recurring_events_between, or replace the `old` one in place, so
-- that views and grants on it stay. If we generated that, so does whatever the user has set with ALTER FUNCTION.
CREATE FUNCTION recurring_internal.query_function_changes(schema name, name name, old pg_proc, is_generated boolean)
  RETURNS SETOF recurring_internal.change
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  events pg_class := (SELECT c FROM pg_class c WHERE c.oid = recurring_internal.relation_oid(schema, 'events'));
  is_between boolean := name = 'recurring_events_between';
  signature text := format('%I.%I(%s)', schema, name, CASE WHEN is_between THEN 'timestamptz, timestamptz, text, bigint'
                                                      ELSE recurring_internal.argument_types(old) END);
  -- The body notes the parallel label that we gave it. If the function has another, that is the user's choice.
  our_label text := coalesce(substring(old.prosrc FROM E'\n-- PARALLEL ([A-Z]+), since'), 'SAFE');
  has_user_label boolean := is_generated AND old.proparallel::text <> lower(left(our_label, 1));
  parameters text;
  attributes text;
  body text;
BEGIN
  IF has_user_label IS NOT TRUE THEN
    our_label := recurring_internal.parallel_label(schema);
  END IF;
  body := recurring_internal.generated_body(concat(
    E'-- PARALLEL ' || nullif(our_label, 'SAFE') || E', since a policy on the tables is not known to be safe.\n',
    recurring_internal.main_query(schema, is_between)));
  IF old.prosrc = body AND old.prorettype = events.reltype THEN
    RETURN;
  END IF;

  IF is_between THEN
    parameters := 'range_start timestamptz, range_end timestamptz, time_zone text DEFAULT ''UTC'', '
                  'events_limit bigint DEFAULT NULL';
  ELSE
    parameters := recurring_internal.main_parameters(old);
  END IF;
  IF is_generated THEN
    attributes := recurring_internal.attributes_of(old);
  ELSE
    -- An application may rely on a function that runs with its owner's rights.
    attributes := concat('LANGUAGE sql STABLE',
                         CASE WHEN old.prosecdef THEN ' SECURITY DEFINER SET search_path = pg_catalog, pg_temp' END);
  END IF;
  IF NOT is_generated THEN
    RETURN QUERY SELECT * FROM recurring_internal.keep_original(schema, old);
  END IF;
  IF old.prorettype <> events.reltype THEN
    -- The table was swapped for another of its name, and a function cannot change its result in place.
    RETURN NEXT recurring_internal.change_without_notice('DROP FUNCTION ' || signature);
  END IF;
  RETURN NEXT (format('CREATE OR REPLACE FUNCTION %1$I.%2$I(%3$s) RETURNS SETOF %1$I.events %4$s AS %5$L',
                      schema, name, parameters, attributes, body),
               name::text);
  IF has_user_label IS NOT TRUE THEN
    RETURN NEXT recurring_internal.change_without_notice(format('ALTER FUNCTION %s PARALLEL %s', signature, our_label));
  END IF;
  IF old.oid IS NULL THEN
    RETURN NEXT recurring_internal.set_owner(events.relowner, 'FUNCTION', signature);
  ELSIF old.prorettype <> events.reltype THEN
    RETURN QUERY SELECT * FROM recurring_internal.copy_owner_and_grants(old, signature);
  END IF;
END
$$;

-- Creates recurring_events_for, or brings it up to date.
CREATE FUNCTION recurring_internal.main_function_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE
BEGIN ATOMIC
  SELECT change.*
  FROM (SELECT) AS one
  LEFT JOIN recurring_internal.main_function(schema) AS f ON true
  LEFT JOIN pg_proc old ON old.oid = f.oid,
  recurring_internal.query_function_changes(schema, 'recurring_events_for', old, f.is_generated) AS change;
END;

-- Brings recurring_events_between up to date, if the schema has ours. One that the user has dropped stays dropped.
CREATE FUNCTION recurring_internal.update_between_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE
BEGIN ATOMIC
  SELECT change.*
  FROM (SELECT p FROM recurring_internal.find_functions(schema, 'recurring_events_between') AS f
        JOIN pg_proc p ON p.oid = f.oid WHERE f.is_generated LIMIT 1) AS ours (old),
       recurring_internal.query_function_changes(schema, 'recurring_events_between', old, true) AS change;
END;

-- Creates recurring_events_between, or brings it up to date. The application's own function of that name stays alone,
-- whatever its arguments, since an overload could take its calls.
CREATE FUNCTION recurring_internal.between_function_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  -- NULL if there is no function of that name.
  has_ours boolean := (
    SELECT bool_or(is_generated) FROM recurring_internal.find_functions(schema, 'recurring_events_between'));
BEGIN
  IF has_ours THEN
    RETURN QUERY SELECT * FROM recurring_internal.update_between_ddl(schema);
  ELSIF NOT has_ours THEN
    RAISE NOTICE 'schema "%" has a recurring_events_between of its own, which recurring_events leaves alone', schema
      USING HINT = 'To get ours, rename that function and run recurring.setup.';
  ELSE
    RETURN QUERY SELECT * FROM recurring_internal.query_function_changes(schema, 'recurring_events_between', NULL, NULL);
  END IF;
END
$$;

-- Returns the definitions of the original's five helpers for a schema's tables. `first_type` is the type of the first
-- parameter, which for two of them depends on the table.
CREATE FUNCTION recurring_internal.helper_definitions(schema name)
  RETURNS TABLE (name name, first_type regtype, parameters text, result text, arguments text)
  LANGUAGE sql STABLE PARALLEL SAFE ROWS 5
BEGIN ATOMIC
  SELECT name, first_type, format(parameters, first_type), result, arguments
  FROM pg_class events
  JOIN pg_attribute a ON a.attrelid = events.oid AND a.attname = 'frequency'
  -- A function on any other type, such as an enum, would block a migration that replaces it.
  LEFT JOIN pg_type domain ON domain.oid = a.atttypid AND domain.typname = 'frequency' AND domain.typtype = 'd'
  CROSS JOIN LATERAL (VALUES
    ('days_in_month'::name, 'date'::regtype, 'check_date %s', 'integer IMMUTABLE PARALLEL SAFE', '$1'),
    ('interval_for', coalesce(domain.oid::regtype, 'anycompatible'), 'recurs %s', 'interval IMMUTABLE PARALLEL SAFE',
     '$1::pg_catalog.text'),
    ('intervals_between', 'date', 'start_date %s, end_date date, duration interval', 'float8 IMMUTABLE PARALLEL SAFE',
     '$1, $2, $3'),
    ('generate_recurrences', 'varchar',
     'frequency %s, duration interval, original_start_date date, original_end_date date, range_start date, '
     'range_end date, repeat_month integer, repeat_week integer, repeat_day integer',
     'SETOF date STABLE PARALLEL SAFE', '$1, $2, $3, $4, $5, $6, $7, $8, $9'),
    ('recurrences_for', events.reltype::regtype, 'event %s, range_start timestamp, range_end timestamp',
     'SETOF date STABLE PARALLEL UNSAFE', '$1, $2, $3')
  ) AS helpers (name, first_type, parameters, result, arguments)
  WHERE events.oid = recurring_internal.relation_oid(schema, 'events');
END;

CREATE FUNCTION recurring_internal.has_dependents(function oid) RETURNS boolean
  LANGUAGE sql STABLE PARALLEL SAFE
  RETURN EXISTS (SELECT FROM pg_depend WHERE refclassid = 'pg_proc'::regclass AND refobjid = function);

-- Drops the helpers that we made for a table or a domain that has been replaced since, so that the migration can drop
-- that too. One that something depends on stays.
CREATE FUNCTION recurring_internal.drop_stale_helpers_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT format('DROP FUNCTION %s', f.oid), wanted.name::text
  FROM recurring_internal.helper_definitions(schema) AS wanted,
       recurring_internal.find_functions(schema, wanted.name) AS f
  JOIN pg_proc p ON p.oid = f.oid
  WHERE f.is_generated AND p.proargtypes[0] <> wanted.first_type AND NOT recurring_internal.has_dependents(f.oid);
END;

-- Creates those of the original's five helpers that are missing.
CREATE FUNCTION recurring_internal.helpers_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  owner regrole := (SELECT relowner FROM pg_class WHERE oid = recurring_internal.relation_oid(schema, 'events'));
  helper record;
  signature text;
  body text;
BEGIN
  FOR helper IN
    SELECT * FROM recurring_internal.helper_definitions(schema) AS wanted
    WHERE NOT EXISTS (SELECT FROM recurring_internal.find_functions(schema, wanted.name) f
                      JOIN pg_proc p ON p.oid = f.oid
                      WHERE NOT f.is_generated OR p.proargtypes[0] = wanted.first_type)
  LOOP
    signature := format('%I.%I(%s)', schema, helper.name, helper.parameters);
    body := recurring_internal.generated_body(
      format('SELECT recurring.original_%s(%s)', helper.name, helper.arguments));
    RETURN NEXT (format('CREATE FUNCTION %s RETURNS %s LANGUAGE sql AS %L', signature, helper.result, body),
                 helper.name::text);
    RETURN NEXT recurring_internal.set_owner(owner, 'FUNCTION', signature);
  END LOOP;
END
$$;

-- Labels recurrences_for PARALLEL UNSAFE, since it reads tables whose policies may be unsafe. Version 0.1.0, and so its
-- dumps, label it PARALLEL RESTRICTED.
CREATE FUNCTION recurring_internal.relabel_helpers_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT format('ALTER FUNCTION %s PARALLEL UNSAFE', f.oid), NULL AS object
  FROM recurring_internal.find_functions(schema, 'recurrences_for') AS f JOIN pg_proc p ON p.oid = f.oid
  WHERE f.is_generated AND p.proparallel = 'r';
END;

-- Drops the generated functions that depend on events, once one of the side tables has been dropped.
--
-- A migration that drops the tables begins with the two that refer to events. Our functions would then block a DROP
-- TABLE events without CASCADE. They stay if the user has given them something that would not come back with new
-- tables: a grant, a setting, a view, or an original for teardown to restore.
CREATE FUNCTION recurring_internal.drop_unused_functions_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  WITH unused AS (
    SELECT f.oid
    FROM unnest('{recurring_events_for,recurring_events_between,recurrences_for,interval_for}'::name[]) AS name,
         recurring_internal.find_functions(schema, name) AS f JOIN pg_proc p ON p.oid = f.oid
    WHERE f.is_generated AND p.proacl IS NULL AND NOT p.prosecdef AND p.proconfig IS NULL
      AND p.proowner = (SELECT relowner FROM pg_class WHERE oid = recurring_internal.relation_oid(schema, 'events'))
      AND NOT recurring_internal.has_dependents(f.oid)
      AND NOT EXISTS (SELECT FROM recurring_internal.main_function(schema, 'recurring_events_for_original')))
  SELECT format('DROP FUNCTION %s', oid), NULL AS object FROM unused
  -- The helpers come back only with recurring_events_for, so they stay if it does.
  WHERE NOT EXISTS (SELECT FROM recurring_internal.main_function(schema) AS main WHERE main.oid NOT IN (TABLE unused));
END;

-- Moves the functions to the schema that the tables have moved to, so that views and grants on them stay.
CREATE FUNCTION recurring_internal.move_functions_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  events pg_class := (SELECT c FROM pg_class c WHERE c.oid = recurring_internal.relation_oid(schema, 'events'));
  former name := (
    SELECT min(n.nspname) FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace
    WHERE p.proname = 'recurring_events_for' AND p.prorettype = events.reltype AND p.proowner = events.relowner
      AND (SELECT is_generated FROM recurring_internal.main_function(n.nspname)));
BEGIN
  RETURN QUERY
  SELECT format('ALTER FUNCTION %s SET SCHEMA %I', f.oid, schema), name::text
  FROM (SELECT name FROM recurring_internal.helper_definitions(schema)
        UNION VALUES ('recurring_events_for'::name), ('recurring_events_between'), ('recurring_events_for_original')) AS names,
       recurring_internal.find_functions(former, name) AS f JOIN pg_proc p ON p.oid = f.oid
  WHERE (f.is_generated OR name = 'recurring_events_for_original') AND p.proowner = events.relowner
    AND NOT EXISTS (SELECT FROM recurring_internal.find_functions(schema, name));
END
$$;
-- The steps that add indexes, triggers and checks to a schema's tables. Those objects are not members of the extension.

-- Creates the missing indexes. Ours are recognized by their names, such as events_recurring_span, with a number at the
-- end if that name is taken.
CREATE FUNCTION recurring_internal.indexes_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  wanted record;
  name text;
  attempt integer;
BEGIN
  FOR wanted IN SELECT * FROM recurring_internal.missing_indexes(schema) LOOP
    name := format('%s_recurring_%s', wanted.relation, wanted.subject);
    attempt := 0;
    WHILE recurring_internal.relation_oid(schema, name::name) IS NOT NULL LOOP
      attempt := attempt + 1;
      name := format('%s_recurring_%s%s', wanted.relation, wanted.subject, attempt);
    END LOOP;
    RETURN NEXT (format('CREATE INDEX %I ON %I.%I %s', name, schema, wanted.relation, wanted.definition), name);
  END LOOP;
END
$$;

CREATE FUNCTION recurring_internal.span_index_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE
BEGIN ATOMIC
  SELECT * FROM recurring_internal.indexes_ddl(schema) WHERE starts_with(object, 'events_recurring_span');
END;

-- Drops a span index of ours that reads other columns than recurring_events_for now does.
CREATE FUNCTION recurring_internal.drop_stale_span_index_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT format('DROP INDEX %s', index), NULL AS object
  FROM recurring_internal.span_indexes(recurring_internal.relation_oid(schema, 'events'))
  WHERE is_plain AND NOT is_current;
END;

-- Whether the rows of a table are to be checked on write. A constraint marks such a table, because it survives DROP
-- EXTENSION: recurring_positive_separation on tables that we made, and recurring_checked after add_checks.
CREATE FUNCTION recurring_internal.has_checks_enabled(events regclass) RETURNS boolean
  LANGUAGE sql STABLE PARALLEL SAFE
  RETURN EXISTS (SELECT FROM pg_constraint
                 WHERE conrelid = events AND conname IN ('recurring_positive_separation', 'recurring_checked'));

CREATE FUNCTION recurring_internal.mark_for_checks_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT format('ALTER TABLE %s ADD CONSTRAINT recurring_checked CHECK (true) NOT VALID', events), NULL AS object
  FROM recurring_internal.relation_oid(schema, 'events') AS events
  WHERE NOT recurring_internal.has_checks_enabled(events);
END;

CREATE FUNCTION recurring_internal.triggers_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT format('CREATE TRIGGER %I AFTER %s ON %s FOR EACH ROW EXECUTE FUNCTION recurring.%I()',
                name, operations, events, function), name
  FROM recurring_internal.relation_oid(schema, 'events') AS events, LATERAL (VALUES
    ('recurring_check', 'INSERT OR UPDATE', 'check_event', recurring_internal.has_checks_enabled(events)),
    -- Triggers fire in the order of their names, and this must come before those of foreign keys: "RI_...".
    ('RECURRING_delete', 'DELETE', 'delete_with_event', recurring_internal.is_extended(events)),
    ('recurring_move_exdates', 'UPDATE', 'move_exdates', recurring_internal.is_extended(events))
  ) AS triggers (name, operations, function, applies)
  WHERE applies AND NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = events AND tgname = name);
END;

-- Returns the domain of a checked table's frequency column, if it allows the original's five values and no others.
CREATE FUNCTION recurring_internal.checked_frequency_domain(schema name) RETURNS regtype
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT t.oid
  FROM recurring_internal.relation_oid(schema, 'events') AS events
  JOIN pg_attribute a ON a.attrelid = events AND a.attname = 'frequency'
  JOIN pg_type t ON t.oid = a.atttypid AND t.typname = 'frequency'
    AND t.typnamespace = to_regnamespace(quote_ident(schema))
  JOIN pg_constraint k ON k.contypid = t.oid AND k.conname = 'frequency_check'
  WHERE recurring_internal.has_checks_enabled(events) AND pg_has_role(t.typowner, 'USAGE')
    AND CASE WHEN NOT recurring_internal.has_user_type_constant(k.conbin)
      THEN '{once,daily,weekly,monthly,yearly}' = ARRAY(
        SELECT literal[1] FROM regexp_matches(pg_get_constraintdef(k.oid), '''([^'']*)''', 'g') AS literal) END;
END;

-- Adds a second check to the domain frequency, which raises the same error with a hint. The domain refuses 'WEEKLY'
-- before any trigger sees the row, and its own check cannot give a hint. Checks run in the order of their names, where
-- capitals come first.
CREATE FUNCTION recurring_internal.frequency_hint_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT format($$ALTER DOMAIN %s ADD CONSTRAINT "RECURRING_hint" CHECK (
    VALUE::text IN ('once', 'daily', 'weekly', 'monthly', 'yearly') OR recurring.refuse_frequency(VALUE)) NOT VALID$$,
    domain), NULL AS object
  FROM recurring_internal.checked_frequency_domain(schema) AS domain
  WHERE domain IS NOT NULL
    AND NOT EXISTS (SELECT FROM pg_constraint WHERE contypid = domain AND conname = 'RECURRING_hint');
END;

CREATE FUNCTION recurring_internal.drop_frequency_hint_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT format('ALTER DOMAIN %s DROP CONSTRAINT %I', contypid::regtype, conname), NULL AS object
  FROM pg_constraint JOIN pg_type t ON t.oid = contypid
  WHERE conname = 'RECURRING_hint' AND connamespace = to_regnamespace(quote_ident(schema))
    AND pg_has_role(t.typowner, 'USAGE');
END;

-- Drops the check "RECURRING_hint" once the domain's own check or the table is gone. It would otherwise refuse values
-- that are now allowed, or keep the extension from being dropped.
CREATE FUNCTION recurring_internal.drop_stale_frequency_hint_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT * FROM recurring_internal.drop_frequency_hint_ddl(schema)
  WHERE recurring_internal.checked_frequency_domain(schema) IS NULL;
END;

CREATE FUNCTION recurring_internal.frequency_hint(frequency text) RETURNS text
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_frequency_hint';

CREATE FUNCTION recurring.refuse_frequency(frequency text) RETURNS boolean
  LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RAISE check_violation USING MESSAGE = 'value for domain frequency violates check constraint "frequency_check"',
    HINT = recurring_internal.frequency_hint(frequency), DATATYPE = 'frequency', CONSTRAINT = 'frequency_check';
END
$$;

CREATE FUNCTION recurring.move_exdates() RETURNS trigger
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_move_exdates';

-- Rebuilds the span indexes of the tables whose frequency is this enum, after a value of it was renamed. An index on
-- event_span holds what the labels meant when each row was written. This step takes the enum in place of a schema.
CREATE FUNCTION recurring_internal.reindex_for_enum_ddl(enum regtype) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT DISTINCT format('REINDEX INDEX %s', c.oid::regclass), c.oid::regclass::text
  FROM pg_proc p
  JOIN pg_depend d ON d.refclassid = 'pg_proc'::regclass AND d.refobjid = p.oid AND d.classid = 'pg_class'::regclass
  JOIN pg_class c ON c.oid = d.objid AND c.relkind = 'i' AND c.relpersistence <> 't'
  JOIN pg_index i ON i.indexrelid = c.oid
  WHERE p.proname = 'event_span' AND p.pronamespace = 'recurring'::regnamespace
    AND EXISTS (SELECT FROM recurring_internal.columns_of(i.indrelid) WHERE name = 'frequency' AND base_type = enum);
END;
-- Defines setup, extend_tables, add_checks and teardown, and the steps that only they run.
--
-- The public functions have OR REPLACE so that an upgrade script can include this file, and grants on them stay.

CREATE FUNCTION recurring_internal.events_table_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  owner regrole := recurring_internal.schema_owner(schema);
  frequency text := format('%I.frequency', schema);
BEGIN
  IF recurring_internal.relation_oid(schema, 'events') IS NOT NULL THEN
    RETURN;
  END IF;
  -- A role that may only create in another's schema cannot make that other role the owner.
  IF NOT pg_has_role(owner, 'USAGE') THEN
    owner := quote_ident(current_user)::regrole;
  END IF;
  IF to_regtype(frequency) IS NULL THEN
    -- Without the cast, the check is spelt another way after a restore, and shows in a diff of two dumps.
    RETURN NEXT recurring_internal.change_without_notice(format($sql$
      CREATE DOMAIN %s AS varchar CHECK (VALUE::text IN ('once', 'daily', 'weekly', 'monthly', 'yearly'))$sql$,
      frequency));
    RETURN NEXT recurring_internal.set_owner(owner, 'DOMAIN', frequency);
  ELSIF NOT EXISTS (SELECT FROM pg_constraint
                    WHERE contypid = to_regtype(frequency) AND pg_get_constraintdef(oid) ~ 'once.*yearly') THEN
    -- The application has a type of that name for something else.
    frequency := 'varchar';
  END IF;
  RETURN NEXT recurring_internal.change_without_notice(format($sql$
    CREATE TABLE %I.events (
      id serial PRIMARY KEY,
      starts_on date, ends_on date, starts_at timestamp, ends_at timestamp,
      frequency %s,
      separation integer NOT NULL DEFAULT 1 CONSTRAINT recurring_positive_separation CHECK (separation > 0),
      count integer, until date,
      timezone_name text NOT NULL DEFAULT 'Etc/UTC',
      recurrence text, series_id integer, original_start timestamp, ical_uid text, ical_properties jsonb
    )$sql$, schema, frequency));
  RETURN NEXT recurring_internal.set_owner(owner, 'TABLE', format('%I.events', schema));
END
$$;

-- Creates event_recurrences and event_cancellations where they are missing, with the type of id that events has.
CREATE FUNCTION recurring_internal.side_tables_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  events regclass := recurring_internal.relation_oid(schema, 'events');
  owner regrole := (SELECT relowner FROM pg_class WHERE oid = events);
  event_id text;
  relation name;
BEGIN
  SELECT id.base_type || CASE WHEN EXISTS (SELECT FROM pg_constraint
                                           WHERE conrelid = events AND contype IN ('p', 'u')
                                             AND conkey = ARRAY[id.number] AND NOT condeferrable)
                         THEN format(' REFERENCES %s (id) ON DELETE CASCADE', events) ELSE '' END
  INTO event_id FROM recurring_internal.columns_of(events) AS id WHERE id.name = 'id';
  FOREACH relation IN ARRAY recurring_internal.missing_tables(schema) LOOP
    RETURN NEXT recurring_internal.change_without_notice(format(
      'CREATE TABLE %I.%I (id serial PRIMARY KEY, event_id %s, %s)', schema, relation, event_id,
      CASE relation WHEN 'event_recurrences' THEN 'month integer, day integer, week integer' ELSE 'date date' END));
    RETURN NEXT recurring_internal.set_owner(owner, 'TABLE', format('%I.%I', schema, relation));
  END LOOP;
END
$$;

CREATE FUNCTION recurring_internal.zone_warning(name text) RETURNS text
  LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_zone_warning';

-- Lists, in a WARNING each, the first hundred rows that are malformed, and those whose zone is a bare offset.
CREATE FUNCTION recurring_internal.warn_of_bad_rows(events regclass) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  -- The parameter is a query of (id, problem, is_error).
  listing constant text := $sql$
    SELECT max(total), string_agg(format('event %%s: %%s', id, problem), E'\n'),
           CASE WHEN max(total) = 1 THEN 'row' ELSE 'rows' END, CASE WHEN max(total) > 100 THEN ', among them' END
    FROM (SELECT id, problem, count(*) OVER () AS total FROM (%s) AS checked (id, problem, is_error)
          WHERE problem IS NOT NULL ORDER BY NOT is_error, id LIMIT 100) AS bad$sql$;
  total bigint;
  listed text;
  noun text;
  more text;
BEGIN
  EXECUTE format(listing, format(
    'SELECT id, coalesce(error, tolerated_problem), error IS NOT NULL '
    'FROM (SELECT e.id, recurring.event_problem(e.*, true), recurring.event_problem(e.*) FROM %s AS e) '
    'AS problems (id, error, tolerated_problem)', events))
  INTO total, listed, noun, more;
  IF total > 0 THEN
    RAISE WARNING E'% has % malformed %:\n%', events, total, concat(noun, more), listed
      USING HINT = format('A malformed series is an error in each call whose range it may meet. List them all with: '
                          'SELECT id, recurring.event_problem(e.*) FROM %s e '
                          'WHERE recurring.event_problem(e.*) IS NOT NULL', events);
  END IF;
  EXECUTE format(listing, format(
    'SELECT e.id, recurring_internal.zone_warning(e.timezone_name::text), false FROM %s AS e', events))
  INTO total, listed, noun, more;
  IF total > 0 THEN
    RAISE WARNING E'% has % % whose timezone_name is a bare offset%:\n%', events, total, noun, concat(more), listed
      USING HINT = 'PostgreSQL reads the sign of an offset backwards from ISO 8601. Use a name such as Asia/Kolkata.';
  END IF;
END
$$;

-- Creates whatever a schema lacks of the tables, functions, indexes and triggers, and reports that in a NOTICE.
CREATE FUNCTION recurring_internal.setup_schema(schema name, create_tables boolean) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  state recurring_internal.schema_state := recurring_internal.latest_state(schema);
  mismatch text := coalesce(state.layout_mismatch, state.function_mismatch);
  functions text[];
  indexes text[];
  triggers text[];
  made text;
BEGIN
  IF mismatch IS NOT NULL THEN
    RAISE NOTICE 'recurring_events left schema "%" untouched: %', schema, mismatch
      USING HINT = 'If that is something else, run recurring.setup on another schema. '
                   'The rule functions need no tables.';
    RETURN;
  END IF;
  IF state.missing_tables <> '{}' AND NOT create_tables THEN
    RAISE NOTICE 'recurring_events created no tables in schema "%", because recurring.create_tables is off', schema
      USING HINT = 'Restore your dump or run your migrations now, or create the tables with SELECT recurring.setup().';
    RETURN;
  END IF;
  PERFORM recurring_internal.apply('events_table_ddl', schema);
  -- This waits for a migration that is in progress, whose columns the function must have.
  EXECUTE format('SELECT FROM %I.events LIMIT 0', schema);
  PERFORM recurring_internal.apply('side_tables_ddl', schema);

  functions := recurring_internal.apply('main_function_ddl', schema);
  functions := functions || recurring_internal.apply('between_function_ddl', schema);
  PERFORM recurring_internal.apply('drop_stale_helpers_ddl', schema);
  functions := functions || recurring_internal.apply('helpers_ddl', schema);
  PERFORM recurring_internal.apply('relabel_helpers_ddl', schema);
  PERFORM recurring_internal.apply('drop_stale_span_index_ddl', schema);
  indexes := recurring_internal.apply('indexes_ddl', schema);
  triggers := recurring_internal.apply('triggers_ddl', schema)
    || recurring_internal.follow_schedule_column(schema, false);
  PERFORM recurring_internal.apply('frequency_hint_ddl', schema);
  SELECT string_agg(kind || ' ' || array_to_string(names, ', '), '; ') INTO made
  FROM (VALUES ('tables', state.missing_tables::text[]), ('functions', functions), ('indexes', indexes),
               ('triggers', triggers)) AS made (kind, names)
  WHERE names <> '{}';

  IF state.events IS NULL THEN
    RAISE NOTICE 'recurring_events made in schema "%": %', schema, made
      USING HINT = 'To install ahead of a restore or of an application''s migrations, '
                   'first SET recurring.create_tables = off.';
    RETURN;
  END IF;
  RAISE NOTICE 'recurring_events adopted the tables in schema "%"%', schema,
    coalesce(', and made: ' || made, '; nothing was missing');
  IF (recurring_internal.latest_state(schema)).overload_count > 1 THEN
    RAISE WARNING 'schema "%" has another recurring_events_for, with other arguments', schema
      USING HINT = 'Calls with literals may reach that one. Drop or rename it.';
  END IF;
  PERFORM recurring_internal.warn_of_bad_rows(state.events);
  IF indexes <> '{}' THEN
    -- The planner has no statistics of the span until then.
    EXECUTE format('ANALYZE %I.events', schema);
  END IF;
END
$$;

CREATE OR REPLACE FUNCTION recurring.setup(schema name DEFAULT current_schema()) RETURNS void
  LANGUAGE sql RETURN recurring_internal.setup_schema(schema, true);

-- Refuses a schema that lacks usable tables. `action` completes "cannot ... the tables".
CREATE FUNCTION recurring_internal.require_tables(schema name, action text) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  state recurring_internal.schema_state := recurring_internal.latest_state(schema);
BEGIN
  IF NOT state.is_complete THEN
    RAISE EXCEPTION 'cannot % the tables in schema "%": %', action, schema,
      coalesce(state.layout_mismatch, 'there is no table ' || state.missing_tables[1])
      USING ERRCODE = 'object_not_in_prerequisite_state', HINT = 'recurring.setup creates tables that are missing.';
  END IF;
END
$$;

-- Whether a column with the name and type of an extended column holds other data of the application's, such as a
-- "recurrence" of 'fortnightly', or has a foreign key to another table.
--
-- One such row is enough, unless the table has all five columns. That table may have been ours for years, so there
-- every value must be other data.
CREATE FUNCTION recurring_internal.holds_other_data(events regclass, name name) RETURNS boolean
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  fits text := CASE name
    WHEN 'recurrence' THEN 'recurring.is_valid(nullif(e.recurrence::text, ''''))'
    WHEN 'series_id' THEN 'EXISTS (SELECT FROM %1$s AS series WHERE series.id = e.series_id)'
      -- A replacement says which occurrence it replaces.
      || CASE WHEN EXISTS (SELECT FROM recurring_internal.columns_of(events) c WHERE c.name = 'original_start')
         THEN ' AND e.original_start IS NOT NULL' ELSE '' END END;
  answer boolean;
BEGIN
  IF EXISTS (SELECT FROM pg_constraint k JOIN recurring_internal.columns_of(events) c ON c.number = ANY (k.conkey)
             WHERE k.conrelid = events AND k.confrelid NOT IN (0, events) AND k.conparentid = 0
               AND c.name = holds_other_data.name) THEN
    RETURN true;
  END IF;
  IF fits IS NOT NULL THEN
    EXECUTE format('SELECT NOT %2$s(' || fits || ') FROM %1$s AS e WHERE e.%3$I IS NOT NULL',
                   events, CASE WHEN recurring_internal.is_extended(events) THEN 'bool_or' ELSE 'bool_and' END, name)
    INTO answer;
  END IF;
  RETURN coalesce(answer, false);
END
$$;

-- Adds the extended columns that events lacks, or raises an error if the application uses one of their names.
CREATE FUNCTION recurring_internal.extended_columns_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  events regclass := recurring_internal.relation_oid(schema, 'events');
  id record;
  wanted record;
  present bigint := (SELECT count(*) FROM recurring_internal.required_columns()
                     JOIN recurring_internal.columns_of(events) USING (name) WHERE is_extended);
  additions text[];
BEGIN
  SELECT * INTO id FROM recurring_internal.columns_of(events) WHERE name = 'id';
  FOR wanted IN
    SELECT needed.name, found.kind, found.kind = ANY (coalesce(needed.kinds, ARRAY[id.kind])) AS fits,
           CASE WHEN needed.kinds IS NULL THEN id.base_type::text ELSE needed.kinds[1] END AS type
    FROM recurring_internal.required_columns() WITH ORDINALITY AS needed
    LEFT JOIN recurring_internal.columns_of(events) AS found USING (name)
    WHERE needed.is_extended ORDER BY needed.ordinality
  LOOP
    IF wanted.kind IS NULL THEN
      additions := additions || format('ADD COLUMN %I %s', wanted.name, wanted.type);
    -- An existing column is taken to be the application's, unless at least four of the five exist, as they do after a
    -- migration has dropped one.
    ELSIF present < 4
          OR (CASE WHEN wanted.fits THEN recurring_internal.holds_other_data(events, wanted.name) ELSE true END)
    THEN
      RAISE EXCEPTION 'column "%" of % is already used for something else', wanted.name, events
        USING ERRCODE = 'duplicate_column', HINT = 'Rename that column, and call recurring.extend_tables again.';
    END IF;
  END LOOP;
  RETURN NEXT recurring_internal.change_without_notice('ALTER TABLE ' || events || ' ' || array_to_string(additions, ', '));
END
$$;

CREATE OR REPLACE FUNCTION recurring.extend_tables(schema name DEFAULT current_schema()) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  PERFORM recurring_internal.require_tables(schema, 'extend');
  PERFORM recurring_internal.apply('extended_columns_ddl', schema);
  PERFORM recurring_internal.setup_schema(schema, false);
END
$$;

CREATE OR REPLACE FUNCTION recurring.add_checks(schema name DEFAULT current_schema()) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  PERFORM recurring_internal.require_tables(schema, 'add checks to');
  PERFORM recurring_internal.apply('mark_for_checks_ddl', schema);
  PERFORM recurring_internal.apply('triggers_ddl', schema);
  PERFORM recurring_internal.apply('frequency_hint_ddl', schema);
  PERFORM recurring_internal.warn_of_bad_rows((recurring_internal.latest_state(schema)).events);
END
$$;

-- Gives recurring_events_for the body that it had before setup, in place, so that views and grants on it stay.
CREATE FUNCTION recurring_internal.restore_original_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  main regprocedure := (SELECT f.oid FROM recurring_internal.main_function(schema) f WHERE f.is_generated);
  original pg_proc := (SELECT p FROM recurring_internal.main_function(schema, 'recurring_events_for_original') f
                       JOIN pg_proc p ON p.oid = f.oid);
BEGIN
  -- The copy is of no use once the table that it returns has been swapped for another.
  IF pg_get_function_result(main) = pg_get_function_result(original.oid) THEN
    -- The defaults of the arguments stay, since PostgreSQL cannot take those away.
    RETURN NEXT recurring_internal.change_without_notice(format('CREATE OR REPLACE FUNCTION %I.recurring_events_for(%s)%s',
      schema, pg_get_function_arguments(main), recurring_internal.definition_of(original)));
    IF NOT recurring_internal.has_dependents(original.oid) THEN
      RETURN NEXT recurring_internal.change_without_notice(format('DROP FUNCTION %s', original.oid::regprocedure));
    END IF;
  END IF;
END
$$;

-- Drops the functions, triggers, constraints and indexes that set-up has added. Tables stay.
CREATE FUNCTION recurring_internal.drop_generated_objects_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  events regclass := recurring_internal.relation_oid(schema, 'events');
BEGIN
  PERFORM recurring_internal.schema_owner(schema);
  RETURN QUERY SELECT statement, NULL::text FROM (
    SELECT format('DROP FUNCTION %s', f.oid)
    FROM unnest('{recurring_events_for,recurring_events_between,days_in_month,interval_for,intervals_between,'
                'generate_recurrences,recurrences_for}'::name[]) AS name,
         recurring_internal.find_functions(schema, name) AS f
    WHERE f.is_generated
    UNION
    SELECT format('DROP TRIGGER %I ON %s', t.tgname, events) FROM pg_trigger t JOIN pg_proc p ON p.oid = t.tgfoid
    WHERE t.tgrelid = events AND p.pronamespace = 'recurring'::regnamespace
    UNION
    SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', events, conname) FROM pg_constraint
    WHERE conrelid = events AND conname = 'recurring_checked'
    UNION
    SELECT statement FROM recurring_internal.drop_frequency_hint_ddl(schema)
    UNION
    SELECT format('DROP INDEX %s', index) FROM recurring_internal.span_indexes(events)
    UNION
    SELECT format('DROP INDEX %s', c.oid::regclass)
    FROM unnest(recurring_internal.table_names()) AS name
    JOIN pg_index i ON i.indrelid = recurring_internal.relation_oid(schema, name)
    JOIN pg_class c ON c.oid = i.indexrelid
      AND c.relname ~ ('^' || name || '_recurring_(event_id|series_id|ical_uid)\d*$')
  ) AS drops (statement);
END
$$;

CREATE OR REPLACE FUNCTION recurring.teardown(schema name DEFAULT current_schema()) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  PERFORM recurring_internal.apply('restore_original_ddl', schema);
  PERFORM recurring_internal.apply('drop_schedule_column_ddl', schema);
  PERFORM recurring_internal.apply('drop_generated_objects_ddl', schema);
END
$$;
-- The event triggers' functions. They follow a migration: they keep the generated objects consistent with the tables,
-- and warn if the migration breaks or slows recurring_events_for. The entry point is follow_ddl, at the end.

CREATE FUNCTION recurring_internal.callers_search_path() RETURNS text
  LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'recurring_callers_search_path';

-- SQL cannot see what a statement is about to change. This trigger reads it from the parse tree, and the next function
-- returns it, as {"tables": [16384], "moves_table": false, "renamed_enum": null}.
CREATE FUNCTION recurring_internal.note_ddl_target() RETURNS event_trigger
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_note_ddl_target';
CREATE FUNCTION recurring_internal.ddl_target() RETURNS jsonb
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_ddl_target';

-- Returns the schemas in which one of these relations, or one that inherits from it, is among the three tables.
CREATE FUNCTION recurring_internal.schemas_of_tables(relations oid[]) RETURNS name[]
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN ARRAY(
    WITH RECURSIVE changed (oid) AS (
      SELECT unnest(relations)
      UNION
      SELECT inhrelid FROM changed JOIN pg_inherits ON inhparent = changed.oid
    )
    SELECT DISTINCT n.nspname FROM changed JOIN pg_class c USING (oid) JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relname = ANY (recurring_internal.table_names()) AND c.relpersistence <> 't');
END
$$;

-- Returns the tables whose policies call one of these functions, by name or through an operator.
CREATE FUNCTION recurring_internal.tables_with_policies_calling(functions oid[]) RETURNS oid[]
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN ARRAY(
    WITH RECURSIVE dependents (classid, objid) AS (
      SELECT 'pg_proc'::regclass::oid, unnest(functions)
      UNION
      SELECT d.classid, d.objid FROM dependents JOIN pg_depend d
        ON d.refclassid = dependents.classid AND d.refobjid = dependents.objid
      WHERE d.classid IN ('pg_operator'::regclass, 'pg_policy'::regclass)
    )
    SELECT polrelid FROM dependents JOIN pg_policy p ON p.oid = objid WHERE classid = 'pg_policy'::regclass);
END
$$;

-- Returns the schemas whose tables a statement has affected. It takes the oids of the changed objects of each catalog.
CREATE FUNCTION recurring_internal.affected_schemas(relations oid[], policies oid[], functions oid[], types oid[])
  RETURNS name[] LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN recurring_internal.schemas_of_tables(
    relations
    || ARRAY(SELECT polrelid FROM pg_policy WHERE oid = ANY (policies))
    || recurring_internal.tables_with_policies_calling(functions)
    || ARRAY(SELECT c.oid FROM pg_type t JOIN pg_class c ON c.relnamespace = t.typnamespace AND c.relname = 'events'
             WHERE t.oid = ANY (types) AND t.typname = 'frequency'));
END
$$;

CREATE FUNCTION recurring_internal.setup_hint(schema name) RETURNS text
  LANGUAGE sql STABLE PARALLEL SAFE
  RETURN format('When the migration is done, add those that are missing with SELECT recurring.setup(%L).', schema);

-- Gives the functions and the triggers to tables that a migration has just completed. It adds no index, since the
-- migration may be about to use its name.
CREATE FUNCTION recurring_internal.follow_new_tables(schema name) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  PERFORM recurring_internal.apply('main_function_ddl', schema);
  PERFORM recurring_internal.apply('between_function_ddl', schema);
  PERFORM recurring_internal.apply('drop_stale_helpers_ddl', schema);
  PERFORM recurring_internal.apply('helpers_ddl', schema);
  PERFORM recurring_internal.apply('triggers_ddl', schema);
  PERFORM recurring_internal.follow_schedule_column(schema, false);
  RAISE NOTICE 'recurring_events made recurring_events_for in schema "%", and no indexes', schema
    USING HINT = recurring_internal.setup_hint(schema);
END
$$;

-- Brings a generated recurring_events_for, and what goes with it, up to date with the tables.
CREATE FUNCTION recurring_internal.follow_changed_tables(
  schema name, before recurring_internal.schema_state, state recurring_internal.schema_state, is_restoring boolean
) RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  -- If the state before the statement is not known, the trigger RECURRING_delete tells: only extended tables get it.
  was_extended boolean := CASE WHEN before.is_complete AND before.events = state.result_table THEN before.is_extended
    ELSE EXISTS (SELECT FROM pg_trigger WHERE tgrelid = state.result_table AND tgname = 'RECURRING_delete') END;
  lost_extended_column boolean := was_extended AND NOT state.is_extended;
BEGIN
  PERFORM recurring_internal.apply('relabel_helpers_ddl', schema);
  IF NOT is_restoring AND recurring_internal.apply('drop_stale_helpers_ddl', schema) <> '{}' THEN
    PERFORM recurring_internal.apply('helpers_ddl', schema);
  END IF;
  PERFORM recurring_internal.apply('update_between_ddl', schema);
  IF NOT is_restoring THEN
    PERFORM recurring_internal.follow_schedule_column(
      schema, was_extended <> state.is_extended OR NOT before.is_complete);
  END IF;
  IF recurring_internal.apply('main_function_ddl', schema) = '{}' THEN
    RETURN;
  END IF;
  IF NOT is_restoring THEN
    PERFORM recurring_internal.apply('triggers_ddl', schema);
  END IF;
  IF lost_extended_column THEN
    RAISE WARNING '% no longer has all of the columns %', state.events::regclass,
      'recurrence, series_id, original_start, ical_uid and ical_properties'
      USING DETAIL = 'Rules in recurrence are ignored, and editing and iCalendar files are off, '
                     'until it has them again.',
            HINT = 'Undo the change, or call recurring.extend_tables.';
  END IF;
  -- The span reads other columns now, or its index was dropped with the column recurrence.
  IF state.has_stale_span_index OR lost_extended_column THEN
    PERFORM recurring_internal.apply('drop_stale_span_index_ddl', schema);
    PERFORM recurring_internal.apply('span_index_ddl', schema);
  ELSIF NOT is_restoring AND 'events (span)' = ANY (state.missing_indexes) THEN
    RAISE NOTICE '% lacks indexes of recurring_events', state.events::regclass
      USING HINT = recurring_internal.setup_hint(schema);
  END IF;
END
$$;

-- Follows one statement in one schema.
--
-- `added_table` says that the statement created one of the three tables there, or renamed or moved a table to be one.
-- Without that, tables get functions only if they were incomplete before: complete ones that have none were torn down,
-- and stay so.
CREATE FUNCTION recurring_internal.follow_tables(
  schema name, before recurring_internal.schema_state, added_table boolean, is_restoring boolean
) RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  state recurring_internal.schema_state := recurring_internal.latest_state(schema);
BEGIN
  IF state.missing_tables <> '{}' THEN
    RETURN;
  END IF;
  IF state.is_complete AND state.is_generated IS NULL
     AND recurring_internal.apply('move_functions_ddl', schema) <> '{}' THEN
    state := recurring_internal.latest_state(schema);
  END IF;
  IF state.is_generated AND state.is_complete THEN
    PERFORM recurring_internal.follow_changed_tables(schema, before, state, is_restoring);
  ELSIF state.is_generated THEN
    RAISE WARNING 'recurring_events_for in schema "%" will not work while %', schema, state.layout_mismatch;
  ELSIF state.is_complete AND state.overload_count = 0 AND NOT is_restoring AND (added_table OR NOT before.is_complete)
  THEN
    PERFORM recurring_internal.follow_new_tables(schema);
  END IF;
END
$$;

-- Warns if a statement has dropped or renamed a table, or dropped an index, that a working recurring_events_for used.
CREATE FUNCTION recurring_internal.warn_of_missing_objects(schema name, before recurring_internal.schema_state)
  RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  state recurring_internal.schema_state := recurring_internal.latest_state(schema);
  lost text;
BEGIN
  IF state.missing_tables <> '{}' THEN
    RAISE WARNING 'recurring_events_for in schema "%" will not work while there is no table %.%',
      schema, quote_ident(schema), state.missing_tables[1]
      USING DETAIL = 'It finds the three tables by their names, as editing and iCalendar files do.',
            HINT = format('Give the table its name back, or put another in its place, and run '
                          'SELECT recurring.setup(%L).', schema);
  END IF;
  FOR lost IN SELECT unnest(state.missing_indexes) WHERE state.is_complete EXCEPT SELECT unnest(before.missing_indexes)
  LOOP
    RAISE WARNING 'recurring_events has lost its index on %.%: %', quote_ident(schema), lost, CASE lost
      WHEN 'events (span)' THEN 'recurring_events_for now reads every event for any range, which is much slower'
      WHEN 'events (series_id)' THEN 'edits and deletes now scan the whole table, which is much slower'
      WHEN 'events (ical_uid)' THEN 'import_ical now scans the whole table for each event, which is much slower'
      ELSE 'recurring_events_for now scans that whole table for each event, which can be hundreds of times slower' END
      USING DETAIL = 'Migration tools propose to drop the indexes that their models do not declare.',
            HINT = format('Take the drop out of the migration. recurring.setup() brings the index back: '
                          'SELECT recurring.setup(%L).', schema);
  END LOOP;
END
$$;

-- Saves, before a statement, the state of each schema whose tables it is about to change. It is saved in a setting of
-- the session, and not of the transaction, because DROP INDEX CONCURRENTLY commits before it ends.
CREATE FUNCTION recurring_internal.on_ddl_command_start() RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  target jsonb := recurring_internal.ddl_target();
  schemas name[] := recurring_internal.read_latest(format('SELECT recurring_internal.schemas_of_tables(%L)::text',
                                                          ARRAY(SELECT jsonb_array_elements_text(target -> 'tables'))));
  states jsonb := (SELECT jsonb_object_agg(schema, recurring_internal.latest_state(schema)::text)
                   FROM unnest(schemas) AS schema);
BEGIN
  IF states IS NOT NULL OR (target -> 'moves_table')::boolean OR target ->> 'renamed_enum' IS NOT NULL THEN
    PERFORM set_config('recurring.before_ddl', (target || jsonb_build_object('states', states))::text, false);
  END IF;
END
$$;

CREATE FUNCTION recurring_internal.warn_could_not_follow(schema name, error text) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RAISE WARNING 'recurring_events could not follow the change in schema "%": %', schema, error
    USING HINT = format('Mend that, and run SELECT recurring.setup(%L).', schema);
END
$$;

CREATE FUNCTION recurring_internal.follow_renamed_enum(enum regtype) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  indexes text[];
BEGIN
  indexes := recurring_internal.apply('reindex_for_enum_ddl', enum::oid::text::name);
  IF indexes <> '{}' THEN
    RAISE NOTICE 'recurring_events rebuilt %, since a value of % was renamed', array_to_string(indexes, ', '), enum;
  END IF;
EXCEPTION WHEN OTHERS THEN
  RAISE WARNING 'recurring_events could not rebuild its index after a value of % was renamed: %', enum, SQLERRM
    USING HINT = 'Until you REINDEX the table events, recurring_events_for may miss occurrences.';
END
$$;

-- Follows a statement that has ended, in each schema that it affected, and compares with the saved states.
CREATE FUNCTION recurring_internal.on_ddl_command_end(tag text, is_restoring boolean) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  note jsonb := nullif(current_setting('recurring.before_ddl', true), '');
  command record;
  schemas name[];
  schema name;
  before recurring_internal.schema_state;
  added_table boolean := note -> 'moves_table' = 'true' OR tag IN (
    'CREATE TABLE', 'CREATE TABLE AS', 'SELECT INTO', 'CREATE FOREIGN TABLE', 'CREATE SCHEMA', 'IMPORT FOREIGN SCHEMA');
BEGIN
  IF note IS NOT NULL THEN
    PERFORM set_config('recurring.before_ddl', '', false);
  END IF;
  IF note ->> 'renamed_enum' IS NOT NULL THEN
    PERFORM recurring_internal.follow_renamed_enum((note ->> 'renamed_enum')::oid);
  END IF;
  SELECT array_agg(objid) FILTER (WHERE classid = 'pg_class'::regclass) AS relations,
         array_agg(objid) FILTER (WHERE classid = 'pg_policy'::regclass) AS policies,
         array_agg(objid) FILTER (WHERE classid = 'pg_proc'::regclass) AS functions,
         array_agg(objid) FILTER (WHERE classid = 'pg_type'::regclass) AS types,
         array_agg((pg_identify_object_as_address(classid, objid, 0)).object_names[1]::name)
           FILTER (WHERE classid = 'pg_namespace'::regclass AND tag = 'ALTER SCHEMA') AS renamed_schemas
  INTO command FROM pg_event_trigger_ddl_commands();
  schemas := recurring_internal.read_latest(format(
    'SELECT recurring_internal.affected_schemas(%L, %L, %L, %L)::text',
    command.relations, command.policies, command.functions, command.types));
  FOREACH schema IN ARRAY schemas || command.renamed_schemas LOOP
    BEGIN
      before := note -> 'states' ->> schema;
      IF tag = 'ALTER DOMAIN' AND NOT is_restoring THEN
        PERFORM recurring_internal.apply('drop_stale_frequency_hint_ddl', schema);
      END IF;
      PERFORM recurring_internal.follow_tables(schema, before, added_table, is_restoring);
    EXCEPTION WHEN OTHERS THEN
      PERFORM recurring_internal.warn_could_not_follow(schema, SQLERRM);
    END;
  END LOOP;
  FOR schema IN SELECT jsonb_object_keys(nullif(note -> 'states', 'null')) LOOP
    before := note -> 'states' ->> schema;
    IF before.is_generated AND before.is_complete AND NOT is_restoring THEN
      PERFORM recurring_internal.warn_of_missing_objects(schema, before);
    END IF;
  END LOOP;
END
$$;

-- Follows DROP TABLE and DROP POLICY, and statements such as DROP TYPE ... CASCADE, which drop columns too.
CREATE FUNCTION recurring_internal.on_sql_drop(tag text, is_restoring boolean) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  dropped record;
BEGIN
  FOR dropped IN
    SELECT address_names[1]::name AS schema, bool_or(object_type = 'table') AS has_table
    FROM pg_event_trigger_dropped_objects()
    WHERE address_names[2] = ANY (recurring_internal.table_names()) AND NOT is_temporary
      AND (object_type IN ('table', 'policy') OR object_type = 'table column' AND tag <> 'ALTER TABLE')
    GROUP BY 1
  LOOP
    BEGIN
      CONTINUE WHEN to_regnamespace(quote_ident(dropped.schema)) IS NULL;
      IF NOT dropped.has_table THEN
        PERFORM recurring_internal.follow_tables(dropped.schema, NULL, false, is_restoring);
      ELSIF NOT is_restoring AND tag = 'DROP TABLE' THEN
        PERFORM recurring_internal.apply('drop_unused_functions_ddl', dropped.schema);
        PERFORM recurring_internal.apply('drop_stale_frequency_hint_ddl', dropped.schema);
      END IF;
    EXCEPTION WHEN OTHERS THEN
      PERFORM recurring_internal.warn_could_not_follow(dropped.schema, SQLERRM);
    END;
  END LOOP;
END
$$;

-- The function of the event triggers. It is SECURITY DEFINER because whoever migrates the table need not own
-- recurring_events_for. It executes only DDL that we wrote. Any error in it becomes a WARNING, and the user's statement
-- succeeds.
CREATE FUNCTION recurring_internal.follow_ddl() RETURNS event_trigger
  LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  is_restoring boolean;
BEGIN
  -- ALTER DOMAIN leaves invalidation messages unprocessed, and PostgreSQL allows no change in a subtransaction until
  -- they are. It processes them between a statement that could lock rows and the next.
  IF tg_tag = 'ALTER DOMAIN' THEN
    PERFORM FROM pg_type WHERE false FOR KEY SHARE;
    PERFORM FROM pg_type WHERE false;
  END IF;
  IF current_setting('recurring.generating', true) = 'on' THEN
    RETURN;
  END IF;
  -- A restore has an empty search_path, and creates the functions, indexes and triggers itself.
  is_restoring := recurring_internal.callers_search_path() IN ('', '""');
  BEGIN
    IF tg_event = 'sql_drop' THEN
      PERFORM recurring_internal.on_sql_drop(tg_tag, is_restoring);
    ELSIF tg_event = 'ddl_command_end' THEN
      PERFORM recurring_internal.on_ddl_command_end(tg_tag, is_restoring);
    ELSIF NOT is_restoring OR tg_tag = 'ALTER TYPE' THEN
      PERFORM recurring_internal.on_ddl_command_start();
    END IF;
  EXCEPTION WHEN OTHERS THEN
    RAISE WARNING 'recurring_events could not follow the change: %', SQLERRM
      USING HINT = 'If it was to the table events, run SELECT recurring.setup().';
  END;
END
$$;
-- The type recurring.schedule, with its functions and operators.
--
-- Its functions are IMMUTABLE although zone data changes, as PostgreSQL's own timezone(text, timestamptz) is. A value
-- holds wall times and the name of a zone, and so does its key in an index.

CREATE TYPE recurring.schedule;
CREATE FUNCTION recurring_internal.schedule_in(cstring) RETURNS recurring.schedule
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_schedule_in';
CREATE FUNCTION recurring_internal.schedule_out(recurring.schedule) RETURNS cstring
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_schedule_out';
CREATE FUNCTION recurring_internal.schedule_receive(internal) RETURNS recurring.schedule
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_schedule_receive';
CREATE FUNCTION recurring_internal.schedule_send(recurring.schedule) RETURNS bytea
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'byteasend';
CREATE TYPE recurring.schedule (
  INPUT = recurring_internal.schedule_in, OUTPUT = recurring_internal.schedule_out,
  RECEIVE = recurring_internal.schedule_receive, SEND = recurring_internal.schedule_send, LIKE = bytea
);

-- Each schedule has one binary form, so equality and order are those of its bytes.
CREATE FUNCTION recurring_internal.schedule_eq(recurring.schedule, recurring.schedule) RETURNS boolean
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF AS 'byteaeq';
CREATE FUNCTION recurring_internal.schedule_ne(recurring.schedule, recurring.schedule) RETURNS boolean
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF AS 'byteane';
CREATE FUNCTION recurring_internal.schedule_lt(recurring.schedule, recurring.schedule) RETURNS boolean
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF AS 'bytealt';
CREATE FUNCTION recurring_internal.schedule_le(recurring.schedule, recurring.schedule) RETURNS boolean
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF AS 'byteale';
CREATE FUNCTION recurring_internal.schedule_gt(recurring.schedule, recurring.schedule) RETURNS boolean
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF AS 'byteagt';
CREATE FUNCTION recurring_internal.schedule_ge(recurring.schedule, recurring.schedule) RETURNS boolean
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF AS 'byteage';
CREATE FUNCTION recurring_internal.schedule_cmp(recurring.schedule, recurring.schedule) RETURNS integer
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF AS 'byteacmp';
CREATE FUNCTION recurring_internal.schedule_hash(recurring.schedule) RETURNS integer
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'hashvarlena';
CREATE FUNCTION recurring_internal.schedule_hash_extended(recurring.schedule, bigint) RETURNS bigint
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'hashvarlenaextended';

-- The operators are in pg_catalog, so that they work whatever the search_path.
CREATE OPERATOR pg_catalog.= (
  LEFTARG = recurring.schedule, RIGHTARG = recurring.schedule, FUNCTION = recurring_internal.schedule_eq,
  COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES
);
CREATE OPERATOR pg_catalog.<> (
  LEFTARG = recurring.schedule, RIGHTARG = recurring.schedule, FUNCTION = recurring_internal.schedule_ne,
  COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel
);
CREATE OPERATOR pg_catalog.< (
  LEFTARG = recurring.schedule, RIGHTARG = recurring.schedule, FUNCTION = recurring_internal.schedule_lt,
  COMMUTATOR = >, NEGATOR = >=, RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
CREATE OPERATOR pg_catalog.<= (
  LEFTARG = recurring.schedule, RIGHTARG = recurring.schedule, FUNCTION = recurring_internal.schedule_le,
  COMMUTATOR = >=, NEGATOR = >, RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
CREATE OPERATOR pg_catalog.> (
  LEFTARG = recurring.schedule, RIGHTARG = recurring.schedule, FUNCTION = recurring_internal.schedule_gt,
  COMMUTATOR = <, NEGATOR = <=, RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
CREATE OPERATOR pg_catalog.>= (
  LEFTARG = recurring.schedule, RIGHTARG = recurring.schedule, FUNCTION = recurring_internal.schedule_ge,
  COMMUTATOR = <=, NEGATOR = <, RESTRICT = scalargesel, JOIN = scalargejoinsel
);
CREATE OPERATOR CLASS recurring.schedule_ops DEFAULT FOR TYPE recurring.schedule USING btree AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 recurring_internal.schedule_cmp(recurring.schedule, recurring.schedule);
CREATE OPERATOR CLASS recurring.schedule_ops DEFAULT FOR TYPE recurring.schedule USING hash AS
  OPERATOR 1 =, FUNCTION 1 recurring_internal.schedule_hash(recurring.schedule),
  FUNCTION 2 recurring_internal.schedule_hash_extended(recurring.schedule, bigint);

-- Making a schedule. `length` has no default, since recurring.schedule('...') with one literal is a cast.
CREATE FUNCTION recurring.schedule(
  start anycompatible, length interval, time_zone text DEFAULT NULL, rule text DEFAULT NULL
) RETURNS recurring.schedule
  LANGUAGE c IMMUTABLE PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', 'recurring_schedule';

-- Parallel unsafe because it reads the other two tables, whose policies the planner cannot see from here.
CREATE FUNCTION recurring.event_schedule(event anyelement) RETURNS recurring.schedule
  LANGUAGE c STABLE STRICT PARALLEL UNSAFE COST 1000 AS 'MODULE_PATHNAME', 'recurring_event_schedule';

-- The range operand is anyrange, and the function refuses any but tstzrange. If it were tstzrange, an application's own
-- during && '[2027-01-01,2027-01-02)' would resolve to this operator, and fail.
CREATE FUNCTION recurring_internal.schedule_overlaps_range(recurring.schedule, anyrange) RETURNS boolean
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_schedule_overlaps_range';
CREATE FUNCTION recurring_internal.range_overlaps_schedule(anyrange, recurring.schedule) RETURNS boolean
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_range_overlaps_schedule';
CREATE FUNCTION recurring_internal.schedule_contains(recurring.schedule, timestamptz) RETURNS boolean
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_schedule_contains';
CREATE FUNCTION recurring_internal.schedule_distance(recurring.schedule, timestamptz) RETURNS float8
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_schedule_distance';
CREATE FUNCTION recurring_internal.schedule_selectivity(internal, oid, internal, integer) RETURNS float8
  LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_schedule_selectivity';
CREATE OPERATOR pg_catalog.&& (
  LEFTARG = recurring.schedule, RIGHTARG = anyrange, FUNCTION = recurring_internal.schedule_overlaps_range,
  COMMUTATOR = &&, RESTRICT = recurring_internal.schedule_selectivity, JOIN = matchingjoinsel
);
CREATE OPERATOR pg_catalog.&& (
  LEFTARG = anyrange, RIGHTARG = recurring.schedule, FUNCTION = recurring_internal.range_overlaps_schedule,
  COMMUTATOR = &&, RESTRICT = recurring_internal.schedule_selectivity, JOIN = matchingjoinsel
);
CREATE OPERATOR pg_catalog.@> (
  LEFTARG = recurring.schedule, RIGHTARG = timestamptz, FUNCTION = recurring_internal.schedule_contains,
  RESTRICT = recurring_internal.schedule_selectivity, JOIN = matchingjoinsel
);
CREATE OPERATOR pg_catalog.<-> (
  LEFTARG = recurring.schedule, RIGHTARG = timestamptz, FUNCTION = recurring_internal.schedule_distance
);

-- Reading a schedule.
CREATE FUNCTION recurring_internal.expand_schedule_support(internal) RETURNS internal
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_expand_schedule_support';
CREATE FUNCTION recurring_internal.expand_schedule(schedule recurring.schedule, during tstzrange, max_count bigint)
  RETURNS TABLE (starts_at timestamptz, ends_at timestamptz)
  LANGUAGE c STABLE PARALLEL SAFE COST 20 ROWS 5 SUPPORT recurring_internal.expand_schedule_support
  AS 'MODULE_PATHNAME', 'recurring_expand_schedule';

-- The planner inlines this, and so applies its condition to the caller's table, where an index can serve it. The
-- expansion is in a select list, where PostgreSQL streams a function's rows; in FROM it would store them first.
CREATE FUNCTION recurring.occurrences_of(
  schedule recurring.schedule, during tstzrange DEFAULT '(,)', max_count bigint DEFAULT NULL
) RETURNS TABLE (starts_at timestamptz, ends_at timestamptz)
  LANGUAGE sql STABLE PARALLEL SAFE ROWS 30
BEGIN ATOMIC
  SELECT (occurrence).starts_at, (occurrence).ends_at
  FROM (SELECT recurring_internal.expand_schedule(schedule, during, max_count) AS occurrence) AS expanded
  WHERE schedule && during;
END;

CREATE FUNCTION recurring.next_start(schedule recurring.schedule, after timestamptz DEFAULT now()) RETURNS timestamptz
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_next_start';
CREATE FUNCTION recurring.previous_start(
  schedule recurring.schedule, before timestamptz DEFAULT now()
) RETURNS timestamptz
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_previous_start';
CREATE FUNCTION recurring.bounds_of(schedule recurring.schedule) RETURNS tstzrange
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_bounds_of';
CREATE FUNCTION recurring.start_of(schedule recurring.schedule) RETURNS timestamptz
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_start_of';
CREATE FUNCTION recurring.length_of(schedule recurring.schedule) RETURNS interval
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_length_of';
CREATE FUNCTION recurring.zone_of(schedule recurring.schedule) RETURNS text
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_zone_of';
CREATE FUNCTION recurring.rule_of(schedule recurring.schedule) RETURNS text
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_rule_of';
CREATE FUNCTION recurring.is_all_day(schedule recurring.schedule) RETURNS boolean
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_is_all_day';
CREATE FUNCTION recurring.describe(schedule recurring.schedule) RETURNS text
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_describe_schedule';

-- Changing a schedule.
CREATE FUNCTION recurring.without(schedule recurring.schedule, starts anycompatible) RETURNS recurring.schedule
  LANGUAGE c IMMUTABLE PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', 'recurring_without';
CREATE FUNCTION recurring.with_starts(schedule recurring.schedule, starts anycompatible) RETURNS recurring.schedule
  LANGUAGE c IMMUTABLE PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', 'recurring_with_starts';
CREATE FUNCTION recurring.ending_before(schedule recurring.schedule, instant anycompatible) RETURNS recurring.schedule
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 200 AS 'MODULE_PATHNAME', 'recurring_ending_before';
CREATE FUNCTION recurring.starting_from(schedule recurring.schedule, instant anycompatible) RETURNS recurring.schedule
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 200 AS 'MODULE_PATHNAME', 'recurring_starting_from';
CREATE FUNCTION recurring.moved(
  schedule recurring.schedule, start anycompatible, length interval DEFAULT NULL, occurrence timestamptz DEFAULT NULL
) RETURNS recurring.schedule
  LANGUAGE c IMMUTABLE PARALLEL SAFE COST 200 AS 'MODULE_PATHNAME', 'recurring_moved';
-- Conflicts between schedules, the time that they cover, and the slots in the time that is left.

CREATE FUNCTION recurring_internal.schedules_conflict(recurring.schedule, recurring.schedule) RETURNS boolean
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'recurring_schedules_conflict';

-- An exclusion constraint needs an operator that is its own commutator. The estimates are constants, since trying the
-- operator on the column's statistics could take longer than the query.
CREATE OPERATOR pg_catalog.&& (
  LEFTARG = recurring.schedule, RIGHTARG = recurring.schedule, FUNCTION = recurring_internal.schedules_conflict,
  COMMUTATOR = &&, RESTRICT = areasel, JOIN = areajoinsel
);

CREATE FUNCTION recurring.conflicts(
  a recurring.schedule, b recurring.schedule, during tstzrange DEFAULT '(,)', max_count bigint DEFAULT NULL
) RETURNS TABLE (a_starts_at timestamptz, b_starts_at timestamptz, overlap tstzrange)
  LANGUAGE c STABLE PARALLEL SAFE COST 100 ROWS 5 AS 'MODULE_PATHNAME', 'recurring_conflicts';

CREATE FUNCTION recurring_internal.coverage_add(internal, recurring.schedule, tstzrange) RETURNS internal
  LANGUAGE c STABLE PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', 'recurring_coverage_add';
CREATE FUNCTION recurring_internal.coverage_add(internal, recurring.schedule, tstzrange, interval, interval)
  RETURNS internal
  LANGUAGE c STABLE PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', 'recurring_coverage_add';
CREATE FUNCTION recurring_internal.coverage_combine(internal, internal) RETURNS internal
  LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_coverage_combine';
CREATE FUNCTION recurring_internal.coverage_serialize(internal) RETURNS bytea
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_coverage_serialize';
CREATE FUNCTION recurring_internal.coverage_deserialize(bytea, internal) RETURNS internal
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_coverage_deserialize';
CREATE FUNCTION recurring_internal.coverage_final(internal) RETURNS tstzmultirange
  LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_coverage_final';

CREATE AGGREGATE recurring.coverage(schedule recurring.schedule, during tstzrange) (
  STYPE = internal, SFUNC = recurring_internal.coverage_add, FINALFUNC = recurring_internal.coverage_final,
  COMBINEFUNC = recurring_internal.coverage_combine, SERIALFUNC = recurring_internal.coverage_serialize,
  DESERIALFUNC = recurring_internal.coverage_deserialize, PARALLEL = SAFE
);
CREATE AGGREGATE recurring.coverage(
  schedule recurring.schedule, during tstzrange, pad_before interval, pad_after interval
) (
  STYPE = internal, SFUNC = recurring_internal.coverage_add, FINALFUNC = recurring_internal.coverage_final,
  COMBINEFUNC = recurring_internal.coverage_combine, SERIALFUNC = recurring_internal.coverage_serialize,
  DESERIALFUNC = recurring_internal.coverage_deserialize, PARALLEL = SAFE
);

CREATE FUNCTION recurring.slots(
  free tstzmultirange, length interval, step interval DEFAULT NULL, time_zone text DEFAULT 'UTC'
) RETURNS TABLE (starts_at timestamptz, ends_at timestamptz)
  LANGUAGE c STABLE PARALLEL SAFE ROWS 100 AS 'MODULE_PATHNAME', 'recurring_slots';
-- The GiST operator class of recurring.schedule. Its keys are bytea, in the form of the engine's schedule::index::Key.

CREATE FUNCTION recurring_internal.schedule_gist_consistent(
  internal, recurring.schedule, smallint, oid, internal
) RETURNS boolean
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_schedule_gist_consistent';
CREATE FUNCTION recurring_internal.schedule_gist_union(internal, internal) RETURNS bytea
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_schedule_gist_union';
CREATE FUNCTION recurring_internal.schedule_gist_compress(internal) RETURNS internal
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_schedule_gist_compress';
CREATE FUNCTION recurring_internal.schedule_gist_penalty(internal, internal, internal) RETURNS internal
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_schedule_gist_penalty';
CREATE FUNCTION recurring_internal.schedule_gist_picksplit(internal, internal) RETURNS internal
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_schedule_gist_picksplit';
CREATE FUNCTION recurring_internal.schedule_gist_same(bytea, bytea, internal) RETURNS internal
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_schedule_gist_same';
CREATE FUNCTION recurring_internal.schedule_gist_distance(
  internal, recurring.schedule, smallint, oid, internal
) RETURNS float8
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_schedule_gist_distance';
CREATE FUNCTION recurring_internal.schedule_gist_sortsupport(internal) RETURNS void
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_schedule_gist_sortsupport';

CREATE OPERATOR CLASS recurring.schedule_ops DEFAULT FOR TYPE recurring.schedule USING gist AS
  OPERATOR 1 && (recurring.schedule, anyrange),
  OPERATOR 2 @> (recurring.schedule, timestamptz),
  OPERATOR 3 && (recurring.schedule, recurring.schedule),
  OPERATOR 15 <-> (recurring.schedule, timestamptz) FOR ORDER BY pg_catalog.float_ops,
  FUNCTION 1 recurring_internal.schedule_gist_consistent(internal, recurring.schedule, smallint, oid, internal),
  FUNCTION 2 recurring_internal.schedule_gist_union(internal, internal),
  FUNCTION 3 recurring_internal.schedule_gist_compress(internal),
  FUNCTION 5 recurring_internal.schedule_gist_penalty(internal, internal, internal),
  FUNCTION 6 recurring_internal.schedule_gist_picksplit(internal, internal),
  FUNCTION 7 recurring_internal.schedule_gist_same(bytea, bytea, internal),
  FUNCTION 8 recurring_internal.schedule_gist_distance(internal, recurring.schedule, smallint, oid, internal),
  FUNCTION 11 recurring_internal.schedule_gist_sortsupport(internal),
  STORAGE bytea;
-- Defines add_schedule_column, which gives events a column "schedule" that triggers keep equal to event_schedule.
--
-- A BEFORE trigger on events works the value out. The triggers on the other two tables set the column to NULL in the
-- event's row, which has that trigger work it out again. That write also makes concurrent changes to one event wait for
-- each other. An event that is not committed yet cannot be written, and there we rely on the foreign key.

CREATE FUNCTION recurring.set_schedule() RETURNS trigger
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_set_schedule';
CREATE FUNCTION recurring.refresh_schedule() RETURNS trigger
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_refresh_schedule';

-- Returns the triggers that can keep the column: how each is created, whether it is needed, and whether it exists.
-- Triggers fire in the order of their names, and the one on events must come after those of the application's that
-- change the row.
--
-- A trigger that waits for the commit stops ALTER TABLE and TRUNCATE in its transaction. So only a table whose foreign
-- key can wait too gets one.
CREATE FUNCTION recurring_internal.schedule_triggers(schema name)
  RETURNS TABLE (relation regclass, name name, definition text, is_needed boolean, is_present boolean)
  LANGUAGE sql STABLE PARALLEL SAFE ROWS 7
BEGIN ATOMIC
  SELECT relation, name,
         format('CREATE %s %I %s ON %s %s EXECUTE FUNCTION recurring.%s()', kind, name, timing, relation, level,
                CASE WHEN is_on_events THEN 'set_schedule' ELSE 'refresh_schedule' END),
         kind = 'TRIGGER' OR EXISTS (SELECT FROM pg_constraint WHERE conrelid = relation AND condeferrable
                                       AND confrelid = recurring_internal.relation_oid(schema, 'events')),
         EXISTS (SELECT FROM pg_trigger WHERE tgrelid = relation AND tgname = name)
  FROM unnest(recurring_internal.table_names()) AS table_name,
       recurring_internal.relation_oid(schema, table_name) AS relation,
       (VALUES
         (true, 'TRIGGER', 'zzz_recurring_schedule'::name, 'BEFORE INSERT OR UPDATE', 'FOR EACH ROW'),
         (false, 'TRIGGER', 'recurring_schedule', 'AFTER INSERT OR UPDATE OR DELETE', 'FOR EACH ROW'),
         (false, 'TRIGGER', 'recurring_schedule_truncate', 'AFTER TRUNCATE', 'FOR EACH STATEMENT'),
         (false, 'CONSTRAINT TRIGGER', 'recurring_schedule_at_commit', 'AFTER INSERT OR UPDATE',
          'INITIALLY DEFERRED FOR EACH ROW')
       ) AS triggers (is_on_events, kind, name, timing, level)
  WHERE is_on_events = (table_name = 'events') AND relation IS NOT NULL;
END;

-- Whether events has a column "schedule" that add_schedule_column has made. Its trigger tells it from the
-- application's.
CREATE FUNCTION recurring_internal.has_schedule_column(schema name) RETURNS boolean
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT EXISTS (SELECT FROM pg_attribute JOIN pg_trigger ON tgrelid = attrelid AND tgname = 'zzz_recurring_schedule'
                 WHERE attrelid = recurring_internal.relation_oid(schema, 'events') AND attname = 'schedule'
                   AND atttypid = 'recurring.schedule'::regtype);
END;

CREATE FUNCTION recurring_internal.schedule_triggers_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT definition, name::text FROM recurring_internal.schedule_triggers(schema) WHERE is_needed AND NOT is_present;
END;

CREATE FUNCTION recurring_internal.drop_schedule_triggers_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT format('DROP TRIGGER %I ON %s', name, relation), name::text
  FROM recurring_internal.schedule_triggers(schema) WHERE is_present;
END;

-- Follows a migration. A side table that was replaced gets its triggers, whose names are returned. If events has lost
-- the column or its trigger, all are dropped, so that they never write to a column that the application adds later.
--
-- `has_changed_meaning` says that the migration has changed which columns say when an event occurs.
CREATE FUNCTION recurring_internal.follow_schedule_column(schema name, has_changed_meaning boolean) RETURNS text[]
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  events regclass := recurring_internal.relation_oid(schema, 'events');
  hint text := format('When the migration is done, run SELECT recurring.add_schedule_column(%L).', schema);
  created text[] := '{}';
BEGIN
  IF recurring_internal.has_schedule_column(schema) THEN
    created := recurring_internal.apply('schedule_triggers_ddl', schema);
    IF has_changed_meaning OR NOT created <@ '{recurring_schedule_at_commit}' THEN
      RAISE WARNING 'the column schedule of % may be out of date', events USING HINT = hint;
    END IF;
  ELSIF recurring_internal.apply('drop_schedule_triggers_ddl', schema) <> '{}'
        AND EXISTS (SELECT FROM pg_attribute WHERE attrelid = events AND atttypid = 'recurring.schedule'::regtype) THEN
    RAISE WARNING 'recurring_events no longer keeps a column schedule in %', events USING HINT = hint;
  END IF;
  RETURN created;
END
$$;

-- Drops the column, with the indexes and constraints on it, and its triggers.
CREATE FUNCTION recurring_internal.drop_schedule_column_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT * FROM recurring_internal.drop_schedule_triggers_ddl(schema)
  UNION ALL
  SELECT format('ALTER TABLE %I.events DROP COLUMN schedule', schema), NULL AS object
  WHERE recurring_internal.has_schedule_column(schema);
END;

-- Adds the column if it is missing, or raises an error if it could not be kept right.
CREATE FUNCTION recurring_internal.schedule_column_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  events regclass := recurring_internal.relation_oid(schema, 'events');
  obstacle text := (
    SELECT format('%s is a foreign table', relation)
    FROM recurring_internal.schedule_triggers(schema) JOIN pg_class c ON c.oid = relation WHERE relkind = 'f'
    UNION ALL
    -- Unlike a partition, such a table does not get the triggers of its parent.
    SELECT format('%s inherits from %s', inhrelid::regclass, relation)
    FROM recurring_internal.schedule_triggers(schema) JOIN pg_inherits ON inhparent = relation
    JOIN pg_class c ON c.oid = inhrelid WHERE NOT relispartition
    UNION ALL
    SELECT 'the three tables have different owners'
    FROM recurring_internal.schedule_triggers(schema) JOIN pg_class c ON c.oid = relation
    HAVING count(DISTINCT relowner) > 1
    UNION ALL
    -- PostgreSQL works a generated column out only after the BEFORE triggers.
    SELECT format('column "%s" is generated', attname) FROM pg_attribute
    WHERE attrelid = events AND attgenerated <> '' AND attname::text = ANY (string_to_array(
      'id, ' || recurring_internal.event_columns('', recurring_internal.is_extended(events)), ', '))
    LIMIT 1);
  column_type regtype := (SELECT atttypid FROM pg_attribute WHERE attrelid = events AND attname = 'schedule');
  holds_other_data boolean := true;
BEGIN
  IF obstacle IS NOT NULL THEN
    RAISE EXCEPTION 'cannot keep a column schedule in %, since %', events, obstacle
      USING ERRCODE = 'feature_not_supported', HINT = 'Call recurring.event_schedule in your queries instead.';
  ELSIF recurring_internal.has_schedule_column(schema) THEN
    RETURN;
  ELSIF column_type IS NULL THEN
    RETURN NEXT recurring_internal.change_without_notice(format('ALTER TABLE %s ADD COLUMN schedule recurring.schedule', events));
    RETURN;
  END IF;
  -- A copy of the table, or a schema dump without triggers, has the column already. It is taken over if that loses
  -- nothing.
  IF column_type = 'recurring.schedule'::regtype THEN
    EXECUTE format('SELECT EXISTS (SELECT FROM %s AS e WHERE e.schedule IS NOT NULL '
                   'AND e.schedule IS DISTINCT FROM recurring.event_schedule(e.*))', events) INTO holds_other_data;
  END IF;
  IF holds_other_data THEN
    RAISE EXCEPTION 'column "schedule" of % is already used for something else', events
      USING ERRCODE = 'duplicate_column',
            HINT = 'Rename that column or, if it is a copy of ours, set it to NULL. '
                   'Then call recurring.add_schedule_column again.';
  END IF;
END
$$;

-- Adds the column and its triggers, and locks the tables against other writers.
CREATE FUNCTION recurring_internal.prepare_schedule_column(schema name) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  PERFORM recurring_internal.require_tables(schema, 'add a column schedule to');
  EXECUTE format('LOCK TABLE %1$I.events, %1$I.event_recurrences, %1$I.event_cancellations IN SHARE ROW EXCLUSIVE MODE',
                 schema);
  PERFORM recurring_internal.apply('schedule_column_ddl', schema);
  PERFORM recurring_internal.apply('schedule_triggers_ddl', schema);
  IF (recurring_internal.latest_state(schema)).is_generated THEN
    PERFORM recurring_internal.apply('main_function_ddl', schema);
    PERFORM recurring_internal.apply('update_between_ddl', schema);
  END IF;
END
$$;

-- This keeps the caller's search_path, since its UPDATE fires the application's triggers. A policy that would hide rows
-- from that UPDATE is an error.
CREATE FUNCTION recurring.add_schedule_column(schema name DEFAULT current_schema()) RETURNS void
  LANGUAGE plpgsql SET row_security = off AS $$
DECLARE
  is_stale constant pg_catalog.text := 'e.schedule IS DISTINCT FROM recurring.event_schedule(e.*)';
  stale_id pg_catalog.text;
BEGIN
  PERFORM recurring_internal.prepare_schedule_column(schema);
  EXECUTE pg_catalog.format('UPDATE %I.events AS e SET schedule = NULL WHERE %s', schema, is_stale);
  EXECUTE pg_catalog.format('SELECT e.id FROM %I.events AS e WHERE %s LIMIT 1', schema, is_stale) INTO stale_id;
  IF stale_id IS NOT NULL THEN
    RAISE triggered_action_exception USING
      MESSAGE = pg_catalog.format('cannot set the schedule of event %s, since a trigger stops or changes it', stale_id),
      HINT = 'Your BEFORE UPDATE triggers must let the update through, and come before zzz_recurring_schedule by name.';
  END IF;
  -- Under REPEATABLE READ, the UPDATE has missed what others committed before we had the lock.
  IF pg_catalog.current_setting('transaction_isolation') OPERATOR(pg_catalog.<>) 'read committed'
     AND recurring_internal.read_latest(pg_catalog.format(
       'SELECT ''stale'' FROM %I.events AS e WHERE %s LIMIT 1', schema, is_stale)) IS NOT NULL
  THEN
    RAISE serialization_failure USING MESSAGE = 'could not serialize access due to concurrent update';
  END IF;
END
$$;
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
CREATE FUNCTION recurring.rule_from_english(phrase text) RETURNS text
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 200 AS 'MODULE_PATHNAME', 'recurring_rule_from_english';

CREATE FUNCTION recurring.business_day(
  day date, days bigint DEFAULT 0, roll text DEFAULT 'following', holidays date[] DEFAULT '{}',
  weekdays text DEFAULT 'MO,TU,WE,TH,FR'
) RETURNS date
  LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'recurring_business_day';

-- The private functions of 0.1.0.
DROP FUNCTION
  recurring.add_index, recurring.callers_search_path, recurring.columns_of, recurring.converted, recurring.copy_rights,
  recurring.create_missing_tables, recurring.definition_of, recurring.deletion_for, recurring.drop_stale_helpers,
  recurring.fetch_functions, recurring.follow_ddl, recurring.follow_tables, recurring.functions_in,
  recurring.generate_helpers, recurring.generate_indexes, recurring.generate_main, recurring.generate_span_index,
  recurring.generate_triggers, recurring.generated_body, recurring.give_to, recurring.holds_something_else,
  recurring.is_extended, recurring.keep_original, recurring.let_go_of_tables, recurring.main_function,
  recurring.main_parameters, recurring.main_query, recurring.misfit, recurring.missing_tables, recurring.needed_columns,
  recurring.relation_in, recurring.schedule_columns, recurring.schema_owner, recurring.set_up, recurring.span_indexes,
  recurring.wanted_helpers, recurring.warn_of_bad_rows, recurring.writable_columns, recurring.lock_import,
  recurring.now_as(timestamp), recurring.now_as(timestamptz),
  recurring.utc_time(date), recurring.utc_time(timestamp), recurring.utc_time(timestamptz);

ALTER FUNCTION recurring.event_rule PARALLEL UNSAFE;
ALTER FUNCTION recurring.export_ical() PARALLEL UNSAFE;
ALTER FUNCTION recurring.export_ical(anycompatiblearray) PARALLEL UNSAFE;
ALTER FUNCTION recurring.original_recurrences_for PARALLEL UNSAFE;

-- Only the new functions, so that whatever a DBA has revoked stays revoked.
GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA recurring_internal TO PUBLIC;
GRANT EXECUTE ON FUNCTION recurring.add_checks, recurring.move_exdates, recurring.refuse_frequency, recurring.zone,
  recurring.schedule, recurring.event_schedule, recurring.occurrences_of, recurring.next_start,
  recurring.previous_start, recurring.bounds_of, recurring.start_of, recurring.length_of, recurring.zone_of,
  recurring.rule_of, recurring.is_all_day, recurring.describe(recurring.schedule), recurring.without,
  recurring.with_starts, recurring.ending_before, recurring.starting_from, recurring.moved, recurring.conflicts,
  recurring.coverage(recurring.schedule, tstzrange),
  recurring.coverage(recurring.schedule, tstzrange, interval, interval),
  recurring.slots, recurring.add_schedule_column, recurring.set_schedule, recurring.refresh_schedule,
  recurring.ical_events(text, text), recurring.ical_events(bytea, text),
  recurring.ical_agg(text, recurring.schedule, text),
  recurring.ical_agg(text, recurring.schedule, text, timestamptz, jsonb), recurring.schedule_from_json,
  recurring.schedule_to_json, recurring.rule_from_cron, recurring.rule_from_english, recurring.business_day
  TO PUBLIC;

-- Private functions that stay. They move after the grant above, for the same reason.
ALTER FUNCTION recurring.expand_support SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.span_meets_support SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.check_call_support SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.check_rule SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_in SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_out SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_receive SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_send SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_eq SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_ne SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_lt SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_le SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_gt SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_ge SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_cmp SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_hash SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_hash_extended SET SCHEMA recurring_internal;

-- These need one of the functions that have just moved.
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
GRANT EXECUTE ON FUNCTION recurring.expand_between, recurring.check_call_between,
  recurring_internal.check_call_between_support TO PUBLIC;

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
COMMENT ON FUNCTION recurring.rule_from_cron IS 'the rule of a cron expression';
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

-- What a schema that 0.1.0 set up lacks. A trigger or an index that the user has dropped stays dropped.
CREATE FUNCTION recurring_internal.update_from_0_1_0_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE
BEGIN ATOMIC
  SELECT * FROM recurring_internal.main_function_ddl(schema)
  UNION ALL
  SELECT * FROM recurring_internal.between_function_ddl(schema)
  UNION ALL
  SELECT * FROM recurring_internal.relabel_helpers_ddl(schema)
  UNION ALL
  SELECT * FROM recurring_internal.triggers_ddl(schema) WHERE object = 'recurring_move_exdates'
  UNION ALL
  SELECT * FROM recurring_internal.frequency_hint_ddl(schema)
  UNION ALL
  -- Our indexes on event_id now include the columns that recurring_events_for reads.
  SELECT format('DROP INDEX %1$s; CREATE INDEX %2$I ON %3$s (event_id) INCLUDE (%4$s) %5$s',
                c.oid::regclass, c.relname, i.indrelid::regclass, included, 'TABLESPACE ' || quote_ident(s.spcname)),
         NULL
  FROM (VALUES ('event_recurrences'::name, 'month, week, day'), ('event_cancellations', 'date')) AS t (name, included)
  JOIN pg_index i ON i.indrelid = recurring_internal.relation_oid(schema, name) AND i.indnatts = 1
    AND NOT (i.indisunique OR i.indisclustered) AND i.indpred IS NULL
  JOIN pg_class c ON c.oid = i.indexrelid AND c.relname ~ ('^' || name || '_recurring_event_id\d*$')
  LEFT JOIN pg_tablespace s ON s.oid = c.reltablespace;
END;

CREATE FUNCTION recurring_internal.run_outside_the_extension(sql text) RETURNS void
  LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'recurring_run_outside_the_extension';
SELECT recurring_internal.run_outside_the_extension(
  format('SELECT recurring_internal.apply(''update_from_0_1_0_ddl'', %L)', nspname))
FROM pg_namespace, recurring_internal.state_of(nspname) AS state WHERE state.is_generated AND state.is_complete
ORDER BY nspname;
DROP FUNCTION recurring_internal.run_outside_the_extension, recurring_internal.update_from_0_1_0_ddl;

-- Creates the event triggers. They come last, so that they do not fire on the script's own statements.

-- Triggers of one event fire in the order of their names, and the second reads what the first has noted.
CREATE EVENT TRIGGER recurring_before_ddl_1 ON ddl_command_start
  WHEN TAG IN ('ALTER TABLE', 'ALTER FOREIGN TABLE', 'ALTER TYPE', 'DROP INDEX')
  EXECUTE FUNCTION recurring_internal.note_ddl_target();
CREATE EVENT TRIGGER recurring_before_ddl_2 ON ddl_command_start
  WHEN TAG IN ('ALTER TABLE', 'ALTER FOREIGN TABLE', 'ALTER TYPE', 'DROP INDEX')
  EXECUTE FUNCTION recurring_internal.follow_ddl();

CREATE EVENT TRIGGER recurring_follow_ddl ON ddl_command_end
  WHEN TAG IN ('CREATE TABLE', 'CREATE TABLE AS', 'SELECT INTO', 'ALTER TABLE', 'CREATE FOREIGN TABLE',
               'ALTER FOREIGN TABLE', 'CREATE SCHEMA', 'ALTER SCHEMA', 'IMPORT FOREIGN SCHEMA', 'DROP INDEX',
               'ALTER TYPE', 'ALTER DOMAIN', 'CREATE POLICY', 'ALTER POLICY', 'CREATE FUNCTION', 'ALTER FUNCTION',
               'ALTER ROUTINE')
  EXECUTE FUNCTION recurring_internal.follow_ddl();
CREATE EVENT TRIGGER recurring_follow_drop ON sql_drop EXECUTE FUNCTION recurring_internal.follow_ddl();

-- Also under session_replication_role = replica, which migrations set to get past foreign keys.
ALTER EVENT TRIGGER recurring_before_ddl_1 ENABLE ALWAYS;
ALTER EVENT TRIGGER recurring_before_ddl_2 ENABLE ALWAYS;
ALTER EVENT TRIGGER recurring_follow_ddl ENABLE ALWAYS;
ALTER EVENT TRIGGER recurring_follow_drop ENABLE ALWAYS;
