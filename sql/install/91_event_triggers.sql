-- Creates the event triggers. They come last, so that they do not fire on the script's own statements.

-- Triggers of one event fire in the order of their names, and the second reads what the first has noted.
CREATE EVENT TRIGGER recurring_before_ddl_1 ON ddl_command_start
  WHEN TAG IN ('ALTER TABLE', 'ALTER FOREIGN TABLE', 'ALTER TYPE', 'DROP INDEX')
  EXECUTE FUNCTION recurring_internal.note_ddl_target();
CREATE EVENT TRIGGER recurring_before_ddl_2 ON ddl_command_start
  WHEN TAG IN ('ALTER TABLE', 'ALTER FOREIGN TABLE', 'ALTER TYPE', 'DROP INDEX')
  EXECUTE FUNCTION recurring_internal.follow_ddl();

CREATE EVENT TRIGGER recurring_follow_ddl ON ddl_command_end
  WHEN TAG IN ('CREATE TABLE', 'CREATE TABLE AS', 'SELECT INTO', 'ALTER TABLE', 'CREATE FOREIGN TABLE',
               'ALTER FOREIGN TABLE', 'CREATE SCHEMA', 'ALTER SCHEMA', 'IMPORT FOREIGN SCHEMA', 'DROP INDEX',
               'ALTER TYPE', 'ALTER DOMAIN', 'CREATE POLICY', 'ALTER POLICY', 'CREATE FUNCTION', 'ALTER FUNCTION',
               'ALTER ROUTINE', 'CREATE TRIGGER')
  EXECUTE FUNCTION recurring_internal.follow_ddl();
CREATE EVENT TRIGGER recurring_follow_drop ON sql_drop EXECUTE FUNCTION recurring_internal.follow_ddl();

-- This one is not SECURITY DEFINER, and keeps the caller's search_path, since it fires the application's triggers.
CREATE EVENT TRIGGER recurring_refresh_schedules ON ddl_command_end
  WHEN TAG IN ('CREATE TABLE', 'CREATE TABLE AS', 'SELECT INTO', 'ALTER TABLE', 'ALTER TYPE', 'DROP TABLE',
               'DROP SCHEMA', 'DROP OWNED')
  EXECUTE FUNCTION recurring_internal.refresh_schedules_after_ddl();

-- Also under session_replication_role = replica, which migrations set to get past foreign keys.
ALTER EVENT TRIGGER recurring_before_ddl_1 ENABLE ALWAYS;
ALTER EVENT TRIGGER recurring_before_ddl_2 ENABLE ALWAYS;
ALTER EVENT TRIGGER recurring_follow_ddl ENABLE ALWAYS;
ALTER EVENT TRIGGER recurring_follow_drop ENABLE ALWAYS;
ALTER EVENT TRIGGER recurring_refresh_schedules ENABLE ALWAYS;
