-- The steps that create, drop and rebuild the indexes of a schema's tables. These are not members of the extension.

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
