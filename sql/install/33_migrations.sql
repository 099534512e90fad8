-- The event trigger, which keeps the generated objects in step with the tables.

CREATE FUNCTION recurring.callers_search_path() RETURNS text
  LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'recurring_callers_search_path';

CREATE FUNCTION recurring.follow_tables(schema name, may_create boolean) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET recurring.generating = on AS $$
DECLARE
  events regclass := recurring.relation_in(schema, 'events');
  main pg_proc := (SELECT p FROM recurring.main_function(schema) f JOIN pg_proc p ON p.oid = f.oid WHERE f.is_generated);
  was_extended boolean := main.prosrc LIKE '%e.timezone_name, e.recurrence, e.id,%';
  misfit text;
BEGIN
  IF recurring.missing_tables(schema) <> '{}' THEN
    RETURN;
  END IF;
  misfit := recurring.misfit(schema);

  IF main.oid IS NULL THEN
    -- Only tables that this transaction made or completed, so that a later migration does not undo a teardown.
    IF may_create AND misfit IS NULL AND NOT EXISTS (SELECT FROM recurring.functions_in(schema, 'recurring_events_for'))
       AND EXISTS (SELECT FROM recurring.needed_columns() AS needed
                   JOIN pg_attribute a ON a.attrelid = recurring.relation_in(schema, needed.relation) AND a.attname = needed.name
                   JOIN pg_type t ON t.typrelid = a.attrelid
                   WHERE NOT needed.is_extended AND (age(a.xmin) <= 0 OR age(t.xmin) <= 0)) THEN
      PERFORM recurring.generate_main(schema);
      PERFORM recurring.generate_helpers(schema);
      PERFORM recurring.generate_triggers(schema);
      RAISE NOTICE 'recurring_events made recurring_events_for in schema "%", and no indexes', schema
        USING HINT = format('When the migration is done, add those that are missing with SELECT recurring.setup(%L).', schema);
    END IF;
    RETURN;
  END IF;

  IF misfit IS NOT NULL THEN
    RAISE WARNING 'recurring_events_for in schema "%" will not work while %', schema, misfit;
  ELSIF recurring.generate_main(schema) THEN
    IF may_create THEN
      PERFORM recurring.generate_helpers(schema) WHERE main.prorettype <> (SELECT reltype FROM pg_class WHERE oid = events);
      PERFORM recurring.generate_triggers(schema);
    END IF;
    IF was_extended AND NOT recurring.is_extended(events) THEN
      RAISE WARNING '% no longer has all of the columns recurrence, series_id, original_start, ical_uid and ical_properties', events
        USING DETAIL = 'Rules in recurrence are ignored, and editing and iCalendar files are off, until it has them again.',
              HINT = 'Undo the change, or call recurring.extend_tables.';
    END IF;
    -- The span reads other columns now, or its index went with the column recurrence.
    IF was_extended <> recurring.is_extended(events)
       AND (EXISTS (SELECT FROM recurring.span_indexes(events)) OR was_extended) THEN
      PERFORM recurring.generate_span_index(schema);
    END IF;
  END IF;
END
$$;

-- It runs with our rights because whoever migrates the table need not own the function. It executes only DDL that we
-- wrote, and makes no function check its body.
CREATE FUNCTION recurring.follow_ddl() RETURNS event_trigger
  LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  schemas name[];
  schema name;
BEGIN
  IF current_setting('recurring.generating', true) = 'on' THEN
    RETURN;
  END IF;
  IF tg_event = 'sql_drop' THEN
    -- DROP TYPE ... CASCADE and its like take columns away too.
    schemas := ARRAY(SELECT DISTINCT schema_name FROM pg_event_trigger_dropped_objects()
                     WHERE object_type = 'table column' AND address_names[2] = 'events' AND tg_tag <> 'ALTER TABLE');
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
      PERFORM recurring.follow_tables(schema, recurring.callers_search_path() NOT IN ('', '""'));
    EXCEPTION WHEN OTHERS THEN
      RAISE WARNING 'recurring_events could not follow the change in schema "%": %', schema, SQLERRM
        USING HINT = format('Mend that, and run SELECT recurring.setup(%L).', schema);
    END;
  END LOOP;
END
$$;
