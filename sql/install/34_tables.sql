-- The steps that create a schema's three tables, and the error for a call on a schema that lacks them.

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
