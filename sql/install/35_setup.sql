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
