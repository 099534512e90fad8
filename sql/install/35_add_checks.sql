-- Defines add_checks, which has the rows of an adopted table checked on write.
--
-- The public function has OR REPLACE so that an upgrade script can replace it, and grants on it stay.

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
