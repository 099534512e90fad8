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
