-- Checks the rows of events: marks a table to be checked on write, and warns of the bad rows that it already has.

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
