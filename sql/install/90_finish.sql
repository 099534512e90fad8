GRANT USAGE ON SCHEMA recurring TO PUBLIC;
GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA recurring TO PUBLIC;

CREATE FUNCTION recurring.run_outside_the_extension(sql text) RETURNS void
  LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'recurring_run_outside_the_extension';

CREATE FUNCTION recurring.first_schema_of(path text) RETURNS name
  LANGUAGE sql SET search_path = pg_catalog
  RETURN CASE WHEN set_config('search_path', path, true) IS NOT NULL THEN current_schema() END;

-- Sets up the caller's current schema, and those that were set up before a DROP EXTENSION took their indexes and
-- triggers. During a restore the path is empty, and the dump brings all that.
SELECT recurring.run_outside_the_extension(format('SELECT recurring.set_up(%L, %L)', nspname,
  nspname IS NOT DISTINCT FROM current AND current_setting('recurring.create_tables')::boolean))
FROM recurring.callers_search_path() AS path, recurring.first_schema_of(path) AS current, pg_namespace
WHERE path NOT IN ('', '""') AND nspname NOT IN ('recurring', 'information_schema') AND nspname !~ '^pg_'
  AND (nspname = current OR recurring.missing_tables(nspname) = '{}'
                            AND (SELECT is_generated FROM recurring.main_function(nspname)))
ORDER BY nspname;

DROP FUNCTION recurring.run_outside_the_extension, recurring.first_schema_of;

CREATE EVENT TRIGGER recurring_follow_ddl ON ddl_command_end
  WHEN TAG IN ('CREATE TABLE', 'CREATE TABLE AS', 'SELECT INTO', 'ALTER TABLE', 'CREATE FOREIGN TABLE',
               'ALTER FOREIGN TABLE', 'CREATE SCHEMA', 'ALTER SCHEMA', 'IMPORT FOREIGN SCHEMA')
  EXECUTE FUNCTION recurring.follow_ddl();
CREATE EVENT TRIGGER recurring_follow_drop ON sql_drop EXECUTE FUNCTION recurring.follow_ddl();

-- Also under session_replication_role = replica, which migrations set to get past foreign keys.
ALTER EVENT TRIGGER recurring_follow_ddl ENABLE ALWAYS;
ALTER EVENT TRIGGER recurring_follow_drop ENABLE ALWAYS;
