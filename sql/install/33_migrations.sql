-- The event trigger, which keeps the generated objects in step with the tables.

CREATE FUNCTION recurring.callers_search_path() RETURNS text
  LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'recurring_callers_search_path';

-- A migration that drops the tables begins with the two that refer to events. Our functions would then stand in the way
-- of a DROP TABLE events without CASCADE, so they go now, unless they hold something that would not come back.
CREATE FUNCTION recurring.let_go_of_tables(schema name) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET recurring.generating = on AS $$
DECLARE
  events pg_class := (SELECT c FROM pg_class c WHERE c.oid = recurring.relation_in(schema, 'events'));
  function regprocedure;
BEGIN
  FOR function IN
    SELECT f.oid FROM unnest('{recurring_events_for,recurrences_for,interval_for}'::name[]) AS name,
                      recurring.functions_in(schema, name) AS f JOIN pg_proc p ON p.oid = f.oid
    WHERE f.is_generated AND p.proowner = events.relowner AND p.proacl IS NULL AND NOT p.prosecdef
      AND NOT EXISTS (SELECT FROM pg_depend WHERE refclassid = 'pg_proc'::regclass AND refobjid = f.oid)
      AND NOT EXISTS (SELECT FROM recurring.main_function(schema, 'recurring_events_for_original'))
    ORDER BY name = 'recurring_events_for' DESC
  LOOP
    -- The helpers come back only with recurring_events_for.
    EXIT WHEN function NOT IN (SELECT f.oid FROM recurring.main_function(schema) f)
          AND EXISTS (SELECT FROM recurring.main_function(schema));
    EXECUTE format('DROP FUNCTION %s', function);
  END LOOP;
END
$$;

-- Brings the functions along from the schema that the tables have left, so that views and grants on them stay.
CREATE FUNCTION recurring.fetch_functions(schema name) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  events pg_class := (SELECT c FROM pg_class c WHERE c.oid = recurring.relation_in(schema, 'events'));
  former name := (
    SELECT min(n.nspname) FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace
    WHERE p.proname = 'recurring_events_for' AND p.prorettype = events.reltype AND p.proowner = events.relowner
      AND (SELECT is_generated FROM recurring.main_function(n.nspname)));
  function regprocedure;
BEGIN
  FOR function IN
    SELECT f.oid
    FROM (SELECT name FROM recurring.wanted_helpers(schema)
          UNION VALUES ('recurring_events_for'::name), ('recurring_events_for_original')) AS names,
         recurring.functions_in(former, name) AS f JOIN pg_proc p ON p.oid = f.oid
    WHERE (f.is_generated OR name = 'recurring_events_for_original') AND p.proowner = events.relowner
      AND NOT EXISTS (SELECT FROM recurring.functions_in(schema, name))
  LOOP
    EXECUTE format('ALTER FUNCTION %s SET SCHEMA %I', function, schema);
  END LOOP;
END
$$;

CREATE FUNCTION recurring.follow_tables(schema name, may_create boolean) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET recurring.generating = on AS $$
DECLARE
  events regclass := recurring.relation_in(schema, 'events');
  main pg_proc;
  was_extended boolean;
  misfit text;
  hint text := format('When the migration is done, add those that are missing with SELECT recurring.setup(%L).',
                      schema);
BEGIN
  IF recurring.missing_tables(schema) <> '{}' THEN
    RETURN;
  END IF;
  misfit := recurring.misfit(schema);
  IF misfit IS NULL AND NOT EXISTS (SELECT FROM recurring.main_function(schema)) THEN
    PERFORM recurring.fetch_functions(schema);
  END IF;
  main := (SELECT p FROM recurring.main_function(schema) f JOIN pg_proc p ON p.oid = f.oid WHERE f.is_generated);
  was_extended := strpos(main.prosrc, 'e.timezone_name, e.recurrence, e.id,') > 0;

  IF main.oid IS NULL THEN
    -- Only tables that this transaction made or completed, so that a later migration does not undo a teardown.
    IF may_create AND misfit IS NULL
       AND NOT EXISTS (SELECT FROM recurring.functions_in(schema, 'recurring_events_for'))
       AND EXISTS (SELECT FROM recurring.needed_columns() AS needed
                   JOIN pg_attribute a
                     ON a.attrelid = recurring.relation_in(schema, needed.relation) AND a.attname = needed.name
                   JOIN pg_type t ON t.typrelid = a.attrelid
                   WHERE NOT needed.is_extended AND (age(a.xmin) <= 0 OR age(t.xmin) <= 0)) THEN
      PERFORM recurring.generate_main(schema);
      PERFORM recurring.generate_helpers(schema);
      PERFORM recurring.generate_triggers(schema);
      RAISE NOTICE 'recurring_events made recurring_events_for in schema "%", and no indexes', schema USING HINT = hint;
    END IF;
    RETURN;
  END IF;

  IF misfit IS NOT NULL THEN
    RAISE WARNING 'recurring_events_for in schema "%" will not work while %', schema, misfit;
    RETURN;
  END IF;
  IF may_create AND recurring.drop_stale_helpers(schema) THEN
    PERFORM recurring.generate_helpers(schema);
  END IF;
  IF NOT recurring.generate_main(schema) THEN
    RETURN;
  END IF;
  IF may_create THEN
    PERFORM recurring.generate_triggers(schema);
  END IF;
  IF was_extended AND NOT recurring.is_extended(events) THEN
    RAISE WARNING '% no longer has all of the columns %', events,
      'recurrence, series_id, original_start, ical_uid and ical_properties'
      USING DETAIL = 'Rules in recurrence are ignored, and editing and iCalendar files are off, '
                     'until it has them again.',
            HINT = 'Undo the change, or call recurring.extend_tables.';
  END IF;
  -- The span reads other columns now, or its index went with the column recurrence.
  IF EXISTS (SELECT FROM recurring.span_indexes(events) WHERE is_plain AND NOT is_current)
     OR was_extended AND NOT recurring.is_extended(events) THEN
    PERFORM recurring.generate_span_index(schema);
  ELSIF may_create AND NOT EXISTS (SELECT FROM recurring.span_indexes(events) WHERE is_current) THEN
    RAISE NOTICE '% lacks indexes of recurring_events', events USING HINT = hint;
  END IF;
END
$$;

-- It runs with our rights because whoever migrates the table need not own the function. It executes only DDL that we
-- wrote, and makes no function check its body.
CREATE FUNCTION recurring.follow_ddl() RETURNS event_trigger
  LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  may_create boolean;
  schemas name[];
  schema name;
BEGIN
  IF current_setting('recurring.generating', true) = 'on' THEN
    RETURN;
  END IF;
  IF tg_event = 'sql_drop' THEN
    -- DROP TYPE ... CASCADE and its like take columns away too.
    schemas := ARRAY(SELECT DISTINCT schema_name FROM pg_event_trigger_dropped_objects()
                     WHERE object_type = 'table column' AND address_names[2] = 'events' AND tg_tag <> 'ALTER TABLE'
                        OR object_type = 'table' AND object_name IN ('event_recurrences', 'event_cancellations'));
  ELSE
    schemas := ARRAY(
      WITH RECURSIVE changed (oid) AS (
        SELECT objid FROM pg_event_trigger_ddl_commands() WHERE classid = 'pg_class'::regclass
        UNION
        SELECT inhrelid FROM changed JOIN pg_inherits ON inhparent = changed.oid
      )
      SELECT n.nspname FROM changed JOIN pg_class c USING (oid) JOIN pg_namespace n ON n.oid = c.relnamespace
      WHERE c.relname IN ('events', 'event_recurrences', 'event_cancellations') AND c.relpersistence <> 't'
      UNION
      SELECT n.nspname FROM pg_event_trigger_ddl_commands() JOIN pg_namespace n ON n.oid = objid
      WHERE classid = 'pg_namespace'::regclass);
  END IF;
  FOREACH schema IN ARRAY schemas LOOP
    BEGIN
      -- A restore, which has an empty search_path, brings the functions itself.
      may_create := recurring.callers_search_path() NOT IN ('', '""');
      IF may_create AND tg_tag = 'DROP TABLE' AND recurring.missing_tables(schema) <> '{}' THEN
        PERFORM recurring.let_go_of_tables(schema);
      END IF;
      PERFORM recurring.follow_tables(schema, may_create);
    EXCEPTION WHEN OTHERS THEN
      RAISE WARNING 'recurring_events could not follow the change in schema "%": %', schema, SQLERRM
        USING HINT = format('Mend that, and run SELECT recurring.setup(%L).', schema);
    END;
  END LOOP;
END
$$;
