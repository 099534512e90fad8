-- setup, extend_tables and teardown. While they run, recurring.generating keeps the event trigger out of their way.

CREATE FUNCTION recurring.schema_owner(schema name) RETURNS regrole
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

CREATE FUNCTION recurring.create_missing_tables(schema name) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  events regclass := recurring.relation_in(schema, 'events');
  owner regrole := coalesce((SELECT relowner FROM pg_class WHERE oid = events), recurring.schema_owner(schema));
  frequency text := format('%I.frequency', schema);
  event_id text;
  relation name;
BEGIN
  IF events IS NULL THEN
    -- A role that may create in another's schema cannot give anything away.
    IF NOT pg_has_role(owner, 'USAGE') THEN
      owner := quote_ident(current_user)::regrole;
    END IF;
    IF to_regtype(frequency) IS NULL THEN
      -- Without the cast, the check is spelt another way after a restore, and shows in a diff of two dumps.
      EXECUTE format($sql$
        CREATE DOMAIN %s AS varchar CHECK (VALUE::text IN ('once', 'daily', 'weekly', 'monthly', 'yearly'))$sql$,
        frequency);
      PERFORM recurring.give_to(owner, 'DOMAIN', frequency);
    ELSIF NOT EXISTS (SELECT FROM pg_constraint
                      WHERE contypid = to_regtype(frequency) AND pg_get_constraintdef(oid) ~ 'once.*yearly') THEN
      -- The application has a type of that name for something else.
      frequency := 'varchar';
    END IF;
    EXECUTE format($sql$
      CREATE TABLE %I.events (
        id serial PRIMARY KEY,
        starts_on date, ends_on date, starts_at timestamp, ends_at timestamp,
        frequency %s,
        separation integer NOT NULL DEFAULT 1 CONSTRAINT recurring_positive_separation CHECK (separation > 0),
        count integer, until date,
        timezone_name text NOT NULL DEFAULT 'Etc/UTC',
        recurrence text, series_id integer, original_start timestamp, ical_uid text, ical_properties jsonb
      )$sql$, schema, frequency);
    events := recurring.relation_in(schema, 'events');
    PERFORM recurring.give_to(owner, 'TABLE', events::text);
  END IF;

  SELECT id.base_type || CASE WHEN EXISTS (SELECT FROM pg_constraint
                                           WHERE conrelid = events AND contype IN ('p', 'u')
                                             AND conkey = ARRAY[id.number] AND NOT condeferrable)
                         THEN format(' REFERENCES %s (id) ON DELETE CASCADE', events) ELSE '' END
  INTO event_id FROM recurring.columns_of(events) AS id WHERE id.name = 'id';
  FOREACH relation IN ARRAY recurring.missing_tables(schema) LOOP
    EXECUTE format('CREATE TABLE %I.%I (id serial PRIMARY KEY, event_id %s, %s)', schema, relation, event_id,
                   CASE relation WHEN 'event_recurrences' THEN 'month integer, day integer, week integer'
                   ELSE 'date date' END);
    PERFORM recurring.give_to(owner, 'TABLE', format('%I.%I', schema, relation));
  END LOOP;
END
$$;

CREATE FUNCTION recurring.warn_of_bad_rows(events regclass) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  total bigint;
  listed text;
BEGIN
  EXECUTE format($sql$
    SELECT max(total), string_agg(format('event %%s: %%s', id, problem), E'\n')
    FROM (SELECT id, coalesce(error, oddity) AS problem, count(*) OVER () AS total
          FROM (SELECT e.id, recurring.event_problem(e.*, true), recurring.event_problem(e.*) FROM %s AS e)
            AS checked (id, error, oddity)
          WHERE coalesce(error, oddity) IS NOT NULL ORDER BY error IS NULL, id LIMIT 100) AS bad$sql$, events)
  INTO total, listed;
  IF total > 0 THEN
    RAISE WARNING E'% has % malformed %:\n%', events, total,
      CASE WHEN total = 1 THEN 'row' WHEN total <= 100 THEN 'rows' ELSE 'rows, among them' END, listed
      USING HINT = format('A malformed series is an error in each call whose range it may meet. List them all with: '
                          'SELECT id, recurring.event_problem(e.*) FROM %s e '
                          'WHERE recurring.event_problem(e.*) IS NOT NULL', events);
  END IF;
END
$$;

CREATE FUNCTION recurring.set_up(schema name, create_tables boolean) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET recurring.generating = on AS $$
DECLARE
  misfit text := recurring.misfit(schema);
  missing name[] := recurring.missing_tables(schema);
  functions text[];
  indexes text[];
  triggers text[];
  made text;
BEGIN
  PERFORM recurring.schema_owner(schema);
  misfit := coalesce(misfit, (
    SELECT format('%s returns %s', f.oid, pg_get_function_result(f.oid))
    FROM recurring.main_function(schema) f JOIN pg_proc p ON p.oid = f.oid
    WHERE NOT f.is_generated AND NOT EXISTS (
      SELECT FROM pg_class WHERE oid = recurring.relation_in(schema, 'events') AND reltype = p.prorettype)));
  IF misfit IS NOT NULL THEN
    RAISE NOTICE 'recurring_events left schema "%" untouched: %', schema, misfit
      USING HINT = 'If that is something else, run recurring.setup on another schema. '
                   'The rule functions need no tables.';
    RETURN;
  END IF;
  IF missing <> '{}' AND NOT create_tables THEN
    RAISE NOTICE 'recurring_events created no tables in schema "%", because recurring.create_tables is off', schema
      USING HINT = 'Restore your dump or run your migrations now, or create the tables with SELECT recurring.setup().';
    RETURN;
  END IF;
  PERFORM recurring.create_missing_tables(schema);

  functions := CASE WHEN recurring.generate_main(schema) THEN '{recurring_events_for}'::text[] END
               || ARRAY(SELECT recurring.generate_helpers(schema));
  indexes := recurring.generate_indexes(schema);
  triggers := ARRAY(SELECT recurring.generate_triggers(schema));
  SELECT string_agg(kind || ' ' || array_to_string(names, ', '), '; ') INTO made
  FROM (VALUES ('tables', missing::text[]), ('functions', functions), ('indexes', indexes), ('triggers', triggers))
    AS made (kind, names)
  WHERE names <> '{}';

  IF 'events' = ANY (missing) THEN
    RAISE NOTICE 'recurring_events made in schema "%": %', schema, made
      USING HINT = 'To install ahead of a restore or of an application''s migrations, '
                   'first SET recurring.create_tables = off.';
    RETURN;
  END IF;
  RAISE NOTICE 'recurring_events adopted the tables in schema "%"%', schema,
    coalesce(', and made: ' || made, '; nothing was missing');
  IF (SELECT count(*) FROM recurring.functions_in(schema, 'recurring_events_for')) > 1 THEN
    RAISE WARNING 'schema "%" has another recurring_events_for, with other arguments', schema
      USING HINT = 'Calls with literals may reach that one. Drop or rename it.';
  END IF;
  PERFORM recurring.warn_of_bad_rows(recurring.relation_in(schema, 'events'));
  IF indexes <> '{}' THEN
    -- The planner has no statistics of the span until then.
    EXECUTE format('ANALYZE %I.events', schema);
  END IF;
END
$$;

CREATE FUNCTION recurring.setup(schema name DEFAULT current_schema()) RETURNS void
  LANGUAGE sql RETURN recurring.set_up(schema, true);
COMMENT ON FUNCTION recurring.setup IS 'creates the tables in a schema, or adopts those that are there';

-- Whether a column that has the name and the type of an extended one holds something else. One bad row says so only
-- while it is not read: a table that has all five may have been ours for years.
CREATE FUNCTION recurring.holds_something_else(events regclass, name name) RETURNS boolean
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  fits text := CASE name
    WHEN 'recurrence' THEN 'recurring.is_valid(nullif(e.recurrence::text, ''''))'
    WHEN 'series_id' THEN 'EXISTS (SELECT FROM %1$s AS series WHERE series.id = e.series_id)'
      -- A replacement says which occurrence it replaces.
      || CASE WHEN EXISTS (SELECT FROM recurring.columns_of(events) c WHERE c.name = 'original_start')
         THEN ' AND e.original_start IS NOT NULL' ELSE '' END END;
  answer boolean;
BEGIN
  IF EXISTS (SELECT FROM pg_constraint k JOIN recurring.columns_of(events) c ON c.number = ANY (k.conkey)
             WHERE k.conrelid = events AND k.confrelid NOT IN (0, events) AND k.conparentid = 0
               AND c.name = holds_something_else.name) THEN
    RETURN true;
  END IF;
  IF fits IS NOT NULL THEN
    EXECUTE format('SELECT NOT %2$s(' || fits || ') FROM %1$s AS e WHERE e.%3$I IS NOT NULL',
                   events, CASE WHEN recurring.is_extended(events) THEN 'bool_or' ELSE 'bool_and' END, name)
    INTO answer;
  END IF;
  RETURN coalesce(answer, false);
END
$$;

CREATE FUNCTION recurring.extend_tables(schema name DEFAULT current_schema()) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET recurring.generating = on AS $$
DECLARE
  events regclass := recurring.relation_in(schema, 'events');
  problem text := coalesce(recurring.misfit(schema), 'there is no table ' || (recurring.missing_tables(schema))[1]);
  id record;
  wanted record;
  present bigint := (SELECT count(*) FROM recurring.needed_columns() JOIN recurring.columns_of(events) USING (name)
                     WHERE is_extended);
  additions text[];
BEGIN
  PERFORM recurring.schema_owner(schema);
  IF problem IS NOT NULL THEN
    RAISE EXCEPTION 'cannot extend the tables in schema "%": %', schema, problem
      USING ERRCODE = 'object_not_in_prerequisite_state', HINT = 'recurring.setup creates tables that are missing.';
  END IF;
  SELECT * INTO id FROM recurring.columns_of(events) WHERE name = 'id';
  FOR wanted IN
    SELECT needed.name, found.kind, found.kind = ANY (coalesce(needed.kinds, ARRAY[id.kind])) AS fits,
           CASE WHEN needed.kinds IS NULL THEN id.base_type::text ELSE needed.kinds[1] END AS type
    FROM recurring.needed_columns() WITH ORDINALITY AS needed
    LEFT JOIN recurring.columns_of(events) AS found USING (name)
    WHERE needed.is_extended ORDER BY needed.ordinality
  LOOP
    IF wanted.kind IS NULL THEN
      additions := additions || format('ADD COLUMN %I %s', wanted.name, wanted.type);
      CONTINUE;
    END IF;
    -- A column that is there is the application's, unless it is one of our five, or of four that a migration left.
    IF present < 4 OR (CASE WHEN wanted.fits THEN recurring.holds_something_else(events, wanted.name) ELSE true END)
    THEN
      RAISE EXCEPTION 'column "%" of % is already used for something else', wanted.name, events
        USING ERRCODE = 'duplicate_column', HINT = 'Rename that column, and call recurring.extend_tables again.';
    END IF;
  END LOOP;
  IF additions IS NOT NULL THEN
    EXECUTE format('ALTER TABLE %s %s', events, array_to_string(additions, ', '));
  END IF;
  PERFORM recurring.set_up(schema, false);
END
$$;
COMMENT ON FUNCTION recurring.extend_tables
  IS 'adds the columns that rules, editing and iCalendar files need to adopted tables';

CREATE FUNCTION recurring.teardown(schema name DEFAULT current_schema()) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET recurring.generating = on
  SET check_function_bodies = off AS $$
DECLARE
  events regclass := recurring.relation_in(schema, 'events');
  main regprocedure := (SELECT f.oid FROM recurring.main_function(schema) f WHERE f.is_generated);
  original regprocedure := (SELECT f.oid FROM recurring.main_function(schema, 'recurring_events_for_original') f);
  statement text;
BEGIN
  PERFORM recurring.schema_owner(schema);
  -- The copy is of no use once the table that it returns has been swapped for another.
  IF pg_get_function_result(main) = pg_get_function_result(original) THEN
    -- In place again, for the views and grants. The defaults stay, since PostgreSQL cannot take those away.
    EXECUTE format('CREATE OR REPLACE FUNCTION %I.recurring_events_for(%s)%s',
                   schema, pg_get_function_arguments(main), recurring.definition_of(original));
    IF NOT EXISTS (SELECT FROM pg_depend WHERE refclassid = 'pg_proc'::regclass AND refobjid = original) THEN
      EXECUTE format('DROP FUNCTION %s', original);
    END IF;
  END IF;
  FOREACH statement IN ARRAY ARRAY(
    SELECT format('DROP FUNCTION %s', f.oid)
    FROM unnest('{recurring_events_for,days_in_month,interval_for,intervals_between,generate_recurrences,'
                'recurrences_for}'::name[]) AS name,
         recurring.functions_in(schema, name) AS f
    WHERE f.is_generated
    UNION
    SELECT format('DROP TRIGGER %I ON %s', t.tgname, events) FROM pg_trigger t JOIN pg_proc p ON p.oid = t.tgfoid
    WHERE t.tgrelid = events AND p.pronamespace = 'recurring'::regnamespace
    UNION
    SELECT format('DROP INDEX %s', index) FROM recurring.span_indexes(events)
    UNION
    SELECT format('DROP INDEX %s', c.oid::regclass)
    FROM unnest('{events,event_recurrences,event_cancellations}'::name[]) AS name
    JOIN pg_index i ON i.indrelid = recurring.relation_in(schema, name)
    JOIN pg_class c ON c.oid = i.indexrelid
      AND c.relname ~ ('^' || name || '_recurring_(event_id|series_id|ical_uid)\d*$'))
  LOOP
    EXECUTE statement;
  END LOOP;
END
$$;
COMMENT ON FUNCTION recurring.teardown IS 'removes what setup added to a schema; tables and rows stay';
