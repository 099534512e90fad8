-- The step that adds the row triggers to events. These are not members of the extension.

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

CREATE FUNCTION recurring.move_exdates() RETURNS trigger
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_move_exdates';
