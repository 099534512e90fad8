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
    PERFORM recurring_internal.follow_schedule_column(schema, before.is_complete IS NOT TRUE);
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
-- the session, and not of the transaction, because DROP INDEX CONCURRENTLY commits before it ends. Only a superuser
-- can change that setting.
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
    PERFORM set_config('recurring.ddl_in_progress', (target || jsonb_build_object('states', states))::text, false);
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
  note jsonb := nullif(current_setting('recurring.ddl_in_progress', true), '');
  command record;
  schemas name[];
  schema name;
  before recurring_internal.schema_state;
  added_table boolean := note -> 'moves_table' = 'true' OR tag IN (
    'CREATE TABLE', 'CREATE TABLE AS', 'SELECT INTO', 'CREATE FOREIGN TABLE', 'CREATE SCHEMA', 'IMPORT FOREIGN SCHEMA');
BEGIN
  IF note IS NOT NULL THEN
    PERFORM set_config('recurring.ddl_in_progress', '', false);
  END IF;
  IF note ->> 'renamed_enum' IS NOT NULL THEN
    PERFORM recurring_internal.follow_renamed_enum((note ->> 'renamed_enum')::oid);
  END IF;
  SELECT array_agg(objid) FILTER (WHERE classid = 'pg_class'::regclass) AS relations,
         array_agg((SELECT tgrelid FROM pg_trigger WHERE oid = objid))
           FILTER (WHERE classid = 'pg_trigger'::regclass) AS tables_of_triggers,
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
  PERFORM recurring_internal.follow_schedule_triggers(
    command.relations || CASE WHEN is_restoring THEN command.tables_of_triggers END, is_restoring);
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
