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
