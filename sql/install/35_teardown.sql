-- Defines teardown, which restores the original recurring_events_for and drops what set-up has added. Tables stay.
--
-- The public function has OR REPLACE so that an upgrade script can replace it, and grants on it stay.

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
