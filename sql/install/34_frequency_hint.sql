-- Gives a hint when the domain frequency refuses a value that is nearly right, such as 'WEEKLY'.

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
