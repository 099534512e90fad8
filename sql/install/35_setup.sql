-- Defines setup, which creates whatever a schema lacks of the tables, functions, indexes and triggers.
--
-- The public function has OR REPLACE so that an upgrade script can replace it, and grants on it stay.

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
