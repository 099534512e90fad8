-- Defines add_schedule_column, which gives events a column "schedule" that triggers keep equal to event_schedule.
--
-- A BEFORE trigger on events works the value out. The triggers on the other two tables set the column to NULL in the
-- event's row, which has that trigger work it out again. That write also makes concurrent changes to one event wait for
-- each other. An event that is not committed yet cannot be written, and there we rely on the foreign key.
--
-- The triggers fire under session_replication_role = replica too. Statements that change rows without firing any, such
-- as ATTACH PARTITION, are followed by an event trigger.

CREATE FUNCTION recurring.set_schedule() RETURNS trigger
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_set_schedule';
CREATE FUNCTION recurring.refresh_schedule() RETURNS trigger
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_refresh_schedule';
CREATE FUNCTION recurring_internal.refresh_schedules_after_ddl() RETURNS event_trigger
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_refresh_schedules_after_ddl';

-- Returns the triggers that can keep the column: how each is created, whether it is needed, and whether it exists.
-- Triggers fire in the order of their names, and the one on events must come after those of the application's that
-- change the row.
--
-- A trigger that waits for the commit stops ALTER TABLE and TRUNCATE in its transaction. So only a table whose foreign
-- key can wait too gets one. A partition inherits the row triggers of its table, and needs its own for TRUNCATE.
CREATE FUNCTION recurring_internal.schedule_triggers(schema name)
  RETURNS TABLE (relation regclass, name name, definition text, is_needed boolean, is_present boolean)
  LANGUAGE sql STABLE PARALLEL SAFE ROWS 7
BEGIN ATOMIC
  SELECT relation, name,
         format('CREATE %s %I %s ON %s %s EXECUTE FUNCTION recurring.%s()', kind, name, timing, relation, level,
                CASE WHEN is_on_events THEN 'set_schedule' ELSE 'refresh_schedule' END),
         kind = 'TRIGGER' OR EXISTS (SELECT FROM pg_constraint WHERE conrelid = relation AND condeferrable
                                       AND confrelid = recurring_internal.relation_oid(schema, 'events')),
         EXISTS (SELECT FROM pg_trigger WHERE tgrelid = relation AND tgname = name)
  FROM unnest(recurring_internal.table_names()) AS table_name,
       recurring_internal.relation_oid(schema, table_name) AS root,
       LATERAL (SELECT root UNION SELECT relid FROM pg_partition_tree(root) JOIN pg_class c ON c.oid = relid
                                  WHERE relkind <> 'f') AS tree (relation),
       (VALUES
         (true, 'TRIGGER', 'zzz_recurring_schedule'::name, 'BEFORE INSERT OR UPDATE', 'FOR EACH ROW'),
         (false, 'TRIGGER', 'recurring_schedule', 'AFTER INSERT OR UPDATE OR DELETE', 'FOR EACH ROW'),
         (false, 'TRIGGER', 'recurring_schedule_truncate', 'AFTER TRUNCATE', 'FOR EACH STATEMENT'),
         (false, 'CONSTRAINT TRIGGER', 'recurring_schedule_at_commit', 'AFTER INSERT OR UPDATE',
          'INITIALLY DEFERRED FOR EACH ROW')
       ) AS triggers (is_on_events, kind, name, timing, level)
  WHERE is_on_events = (table_name = 'events') AND relation IS NOT NULL
    AND (relation = root OR timing = 'AFTER TRUNCATE');
END;

-- Whether events has a column "schedule" that add_schedule_column has made. Its trigger tells it from the
-- application's.
CREATE FUNCTION recurring_internal.has_schedule_column(schema name) RETURNS boolean
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT EXISTS (SELECT FROM pg_attribute JOIN pg_trigger ON tgrelid = attrelid AND tgname = 'zzz_recurring_schedule'
                 WHERE attrelid = recurring_internal.relation_oid(schema, 'events') AND attname = 'schedule'
                   AND atttypid = 'recurring.schedule'::regtype);
END;

CREATE FUNCTION recurring_internal.schedule_triggers_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT definition, name::text FROM recurring_internal.schedule_triggers(schema) WHERE is_needed AND NOT is_present;
END;

CREATE FUNCTION recurring_internal.drop_schedule_triggers_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT format('DROP TRIGGER %I ON %s', name, relation), name::text
  FROM recurring_internal.schedule_triggers(schema) WHERE is_present;
END;

-- Makes the triggers fire under session_replication_role = replica. A new trigger does not, nor does one after
-- ENABLE TRIGGER ALL.
CREATE FUNCTION recurring_internal.always_fire_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT format('ALTER TABLE %s ENABLE ALWAYS TRIGGER %I', tgrelid::regclass, tgname), NULL AS object
  FROM recurring_internal.schedule_triggers(schema),
       LATERAL (SELECT relation UNION SELECT relid FROM pg_partition_tree(relation)) AS tree (member)
  JOIN pg_trigger ON tgrelid = member
  WHERE tgname = name AND tgenabled = 'O'
  GROUP BY tgrelid, tgname;
END;

-- Drops the TRUNCATE triggers of detached partitions, which have lost their row triggers. They may be in any schema.
CREATE FUNCTION recurring_internal.drop_detached_triggers_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT format('DROP TRIGGER %I ON %s', t.tgname, c.oid::regclass), NULL AS object
  FROM pg_trigger t JOIN pg_class c ON c.oid = t.tgrelid
  WHERE t.tgname = 'recurring_schedule_truncate' AND pg_has_role(c.relowner, 'USAGE')
    AND c.relname <> ALL (recurring_internal.table_names())
    AND NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND tgname = 'recurring_schedule');
END;

-- Gives the tables and their partitions the triggers that they lack, and returns the names of those.
CREATE FUNCTION recurring_internal.complete_schedule_triggers(schema name) RETURNS text[]
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  created text[] := recurring_internal.apply('schedule_triggers_ddl', schema);
BEGIN
  PERFORM recurring_internal.apply('always_fire_ddl', schema);
  PERFORM recurring_internal.apply('drop_detached_triggers_ddl', schema);
  RETURN ARRAY(SELECT DISTINCT unnest(created) ORDER BY 1);
END
$$;

-- Follows a statement on these relations, which may be partitions of the three tables. A restore brings the triggers
-- itself, but a dump of 0.2.0 does not make them always fire.
CREATE FUNCTION recurring_internal.follow_schedule_triggers(relations oid[], is_restoring boolean) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  schemas name[] := recurring_internal.read_latest(format(
    'SELECT ARRAY(SELECT schema FROM unnest(recurring_internal.schemas_of_tables(%L)) AS schema '
    'WHERE recurring_internal.has_schedule_column(schema))::text',
    ARRAY(SELECT coalesce(pg_partition_root(relation)::oid, relation) FROM unnest(relations) AS relation)));
  schema name;
BEGIN
  FOREACH schema IN ARRAY schemas LOOP
    IF is_restoring THEN
      PERFORM recurring_internal.apply('always_fire_ddl', schema);
    ELSE
      PERFORM recurring_internal.complete_schedule_triggers(schema);
    END IF;
  END LOOP;
END
$$;

-- Follows a migration. A side table that was replaced gets its triggers, whose names are returned. If events has lost
-- the column or its trigger, all are dropped, so that they never write to a column that the application adds later.
--
-- `is_refreshed` says that the statement has put a table in place, after which refresh_schedules_after_ddl runs.
CREATE FUNCTION recurring_internal.follow_schedule_column(schema name, is_refreshed boolean) RETURNS text[]
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  events regclass := recurring_internal.relation_oid(schema, 'events');
  hint text := format('When the migration is done, run SELECT recurring.add_schedule_column(%L).', schema);
  created text[] := '{}';
BEGIN
  IF recurring_internal.has_schedule_column(schema) THEN
    created := recurring_internal.complete_schedule_triggers(schema);
    IF 'recurring_schedule' = ANY (created) AND NOT is_refreshed THEN
      RAISE WARNING 'the column schedule of % may be out of date', events USING HINT = hint;
    END IF;
  ELSIF recurring_internal.apply('drop_schedule_triggers_ddl', schema) <> '{}'
        AND EXISTS (SELECT FROM pg_attribute WHERE attrelid = events AND atttypid = 'recurring.schedule'::regtype) THEN
    RAISE WARNING 'recurring_events no longer keeps a column schedule in %', events USING HINT = hint;
  END IF;
  RETURN created;
END
$$;

-- Drops the column, with the indexes and constraints on it, and its triggers.
CREATE FUNCTION recurring_internal.drop_schedule_column_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT * FROM recurring_internal.drop_schedule_triggers_ddl(schema)
  UNION ALL
  SELECT format('ALTER TABLE %I.events DROP COLUMN schedule', schema), NULL AS object
  WHERE recurring_internal.has_schedule_column(schema);
END;

-- Adds the column if it is missing, or raises an error if it could not be kept right.
CREATE FUNCTION recurring_internal.schedule_column_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  events regclass := recurring_internal.relation_oid(schema, 'events');
  obstacle text := (
    SELECT format('%s is a foreign table', relation)
    FROM recurring_internal.schedule_triggers(schema) JOIN pg_class c ON c.oid = relation WHERE relkind = 'f'
    UNION ALL
    -- Unlike a partition, such a table does not get the triggers of its parent.
    SELECT format('%s inherits from %s', inhrelid::regclass, relation)
    FROM recurring_internal.schedule_triggers(schema) JOIN pg_inherits ON inhparent = relation
    JOIN pg_class c ON c.oid = inhrelid WHERE NOT relispartition
    UNION ALL
    SELECT 'the three tables have different owners'
    FROM recurring_internal.schedule_triggers(schema) JOIN pg_class c ON c.oid = relation WHERE NOT relispartition
    HAVING count(DISTINCT relowner) > 1
    UNION ALL
    -- PostgreSQL works a generated column out only after the BEFORE triggers.
    SELECT format('column "%s" is generated', attname) FROM pg_attribute
    WHERE attrelid = events AND attgenerated <> '' AND attname::text = ANY (string_to_array(
      'id, ' || recurring_internal.event_columns('', recurring_internal.is_extended(events)), ', '))
    LIMIT 1);
  column_type regtype := (SELECT atttypid FROM pg_attribute WHERE attrelid = events AND attname = 'schedule');
  holds_other_data boolean := true;
BEGIN
  IF obstacle IS NOT NULL THEN
    RAISE EXCEPTION 'cannot keep a column schedule in %, since %', events, obstacle
      USING ERRCODE = 'feature_not_supported', HINT = 'Call recurring.event_schedule in your queries instead.';
  ELSIF recurring_internal.has_schedule_column(schema) THEN
    RETURN;
  ELSIF column_type IS NULL THEN
    RETURN NEXT recurring_internal.change_without_notice(format('ALTER TABLE %s ADD COLUMN schedule recurring.schedule', events));
    RETURN;
  END IF;
  -- A copy of the table, or a schema dump without triggers, has the column already. It is taken over if that loses
  -- nothing.
  IF column_type = 'recurring.schedule'::regtype THEN
    EXECUTE format('SELECT EXISTS (SELECT FROM %s AS e WHERE e.schedule IS NOT NULL '
                   'AND e.schedule IS DISTINCT FROM recurring.event_schedule(e.*))', events) INTO holds_other_data;
  END IF;
  IF holds_other_data THEN
    RAISE EXCEPTION 'column "schedule" of % is already used for something else', events
      USING ERRCODE = 'duplicate_column',
            HINT = 'Rename that column or, if it is a copy of ours, set it to NULL. '
                   'Then call recurring.add_schedule_column again.';
  END IF;
END
$$;

-- Adds the column and its triggers, and locks the tables against other writers.
CREATE FUNCTION recurring_internal.prepare_schedule_column(schema name) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  PERFORM recurring_internal.require_tables(schema, 'add a column schedule to');
  EXECUTE format('LOCK TABLE %1$I.events, %1$I.event_recurrences, %1$I.event_cancellations IN SHARE ROW EXCLUSIVE MODE',
                 schema);
  PERFORM recurring_internal.apply('schedule_column_ddl', schema);
  PERFORM recurring_internal.complete_schedule_triggers(schema);
  IF (recurring_internal.latest_state(schema)).is_generated THEN
    PERFORM recurring_internal.apply('main_function_ddl', schema);
    PERFORM recurring_internal.apply('update_between_ddl', schema);
  END IF;
END
$$;

-- This keeps the caller's search_path, since its UPDATE fires the application's triggers. A policy that would hide rows
-- from that UPDATE is an error.
CREATE FUNCTION recurring.add_schedule_column(schema name DEFAULT current_schema()) RETURNS void
  LANGUAGE plpgsql SET row_security = off AS $$
DECLARE
  is_stale constant pg_catalog.text := 'e.schedule IS DISTINCT FROM recurring.event_schedule(e.*)';
  stale_id pg_catalog.text;
BEGIN
  PERFORM recurring_internal.prepare_schedule_column(schema);
  EXECUTE pg_catalog.format('UPDATE %I.events AS e SET schedule = NULL WHERE %s', schema, is_stale);
  EXECUTE pg_catalog.format('SELECT e.id FROM %I.events AS e WHERE %s LIMIT 1', schema, is_stale) INTO stale_id;
  IF stale_id IS NOT NULL THEN
    RAISE triggered_action_exception USING
      MESSAGE = pg_catalog.format('cannot set the schedule of event %s, since a trigger stops or changes it', stale_id),
      HINT = 'Your BEFORE UPDATE triggers must let the update through, and come before zzz_recurring_schedule by name.';
  END IF;
  -- Under REPEATABLE READ, the UPDATE has missed what others committed before we had the lock.
  IF pg_catalog.current_setting('transaction_isolation') OPERATOR(pg_catalog.<>) 'read committed'
     AND recurring_internal.read_latest(pg_catalog.format(
       'SELECT ''stale'' FROM %I.events AS e WHERE %s LIMIT 1', schema, is_stale)) IS NOT NULL
  THEN
    RAISE serialization_failure USING MESSAGE = 'could not serialize access due to concurrent update';
  END IF;
END
$$;
