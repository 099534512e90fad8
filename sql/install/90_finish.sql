-- Grants the functions to all roles, and sets up the caller's schema.

GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA recurring, recurring_internal TO PUBLIC;

CREATE FUNCTION recurring_internal.run_outside_the_extension(sql text) RETURNS void
  LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'recurring_run_outside_the_extension';

-- Returns the schema that current_schema() would under that search_path.
CREATE FUNCTION recurring_internal.first_schema_of(path text) RETURNS name
  LANGUAGE sql SET search_path = pg_catalog
  RETURN CASE WHEN set_config('search_path', path, true) IS NOT NULL THEN current_schema() END;

-- Sets up the caller's current schema, and those that were set up before a DROP EXTENSION removed their indexes and
-- triggers. During a restore the path is empty, and the dump creates all that.
SELECT recurring_internal.run_outside_the_extension(format('SELECT recurring_internal.setup_schema(%L, %L)', nspname,
  nspname IS NOT DISTINCT FROM current AND current_setting('recurring.create_tables')::boolean))
FROM recurring_internal.callers_search_path() AS path, recurring_internal.first_schema_of(path) AS current, pg_namespace
WHERE path NOT IN ('', '""') AND nspname NOT IN ('recurring', 'recurring_internal', 'information_schema')
  AND nspname !~ '^pg_'
  AND (nspname = current OR recurring_internal.missing_tables(nspname) = '{}'
                            AND (SELECT is_generated FROM recurring_internal.main_function(nspname)))
ORDER BY nspname;

DROP FUNCTION recurring_internal.run_outside_the_extension, recurring_internal.first_schema_of;
