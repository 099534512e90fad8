\echo Use "ALTER EXTENSION recurring_events UPDATE" to load this file. \quit

-- They must not follow this script's own statements. The new ones come last.
DROP EVENT TRIGGER recurring_before_ddl_1, recurring_before_ddl_2, recurring_follow_ddl, recurring_follow_drop;

-- Calendar files.

CREATE OR REPLACE FUNCTION recurring.ical_occurrences(
  ics text, range_start timestamp, range_end timestamp, time_zone text DEFAULT NULL
) RETURNS TABLE (uid text, summary text, starts_on date, ends_on date, starts_at timestamp, ends_at timestamp)
  LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_file_occurrences';

CREATE OR REPLACE FUNCTION recurring.ical_occurrences(
  ics bytea, range_start timestamp, range_end timestamp, time_zone text DEFAULT NULL
) RETURNS TABLE (uid text, summary text, starts_on date, ends_on date, starts_at timestamp, ends_at timestamp)
  LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_file_occurrences';

CREATE FUNCTION recurring.export_ical(event_ids anycompatiblearray, columns text[]) RETURNS text
  LANGUAGE c STABLE PARALLEL UNSAFE COST 10000 AS 'MODULE_PATHNAME', 'recurring_export_ical';
COMMENT ON FUNCTION recurring.export_ical(anycompatiblearray, text[])
  IS 'some events as an iCalendar file, with more of their columns';
-- A role that may not export some events may not do so with more columns either.
DO $$
DECLARE
  role_name text;
BEGIN
  REVOKE ALL ON FUNCTION recurring.export_ical(anycompatiblearray, text[]) FROM PUBLIC;
  FOR role_name IN
    SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
    FROM pg_proc, aclexplode(coalesce(proacl, acldefault('f', proowner)))
    WHERE oid = 'recurring.export_ical(anycompatiblearray)'::regprocedure
  LOOP
    EXECUTE format('GRANT EXECUTE ON FUNCTION recurring.export_ical(anycompatiblearray, text[]) TO %s', role_name);
  END LOOP;
END
$$;

-- The column events.schedule, and the event triggers.

DROP FUNCTION recurring_internal.follow_schedule_column;

CREATE OR REPLACE FUNCTION recurring_internal.schedule_triggers(schema name)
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

CREATE OR REPLACE FUNCTION recurring_internal.schedule_column_ddl(schema name) RETURNS SETOF recurring_internal.change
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

CREATE OR REPLACE FUNCTION recurring_internal.prepare_schedule_column(schema name) RETURNS void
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

CREATE OR REPLACE FUNCTION recurring_internal.follow_changed_tables(
  schema name, before recurring_internal.schema_state, state recurring_internal.schema_state, is_restoring boolean
) RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  -- If the state before the statement is not known, the trigger RECURRING_delete tells: only extended tables get it.
  was_extended boolean := CASE WHEN before.is_complete AND before.events = state.result_table THEN before.is_extended
    ELSE EXISTS (SELECT FROM pg_trigger WHERE tgrelid = state.result_table AND tgname = 'RECURRING_delete') END;
  lost_extended_column boolean := was_extended AND NOT state.is_extended;
BEGIN
  PERFORM recurring_internal.apply('relabel_helpers_ddl', schema);
  IF NOT is_restoring AND recurring_internal.apply('drop_stale_helpers_ddl', schema) <> '{}' THEN
    PERFORM recurring_internal.apply('helpers_ddl', schema);
  END IF;
  PERFORM recurring_internal.apply('update_between_ddl', schema);
  IF NOT is_restoring THEN
    PERFORM recurring_internal.follow_schedule_column(schema, before.is_complete IS NOT TRUE);
  END IF;
  IF recurring_internal.apply('main_function_ddl', schema) = '{}' THEN
    RETURN;
  END IF;
  IF NOT is_restoring THEN
    PERFORM recurring_internal.apply('triggers_ddl', schema);
  END IF;
  IF lost_extended_column THEN
    RAISE WARNING '% no longer has all of the columns %', state.events::regclass,
      'recurrence, series_id, original_start, ical_uid and ical_properties'
      USING DETAIL = 'Rules in recurrence are ignored, and editing and iCalendar files are off, '
                     'until it has them again.',
            HINT = 'Undo the change, or call recurring.extend_tables.';
  END IF;
  -- The span reads other columns now, or its index was dropped with the column recurrence.
  IF state.has_stale_span_index OR lost_extended_column THEN
    PERFORM recurring_internal.apply('drop_stale_span_index_ddl', schema);
    PERFORM recurring_internal.apply('span_index_ddl', schema);
  ELSIF NOT is_restoring AND 'events (span)' = ANY (state.missing_indexes) THEN
    RAISE NOTICE '% lacks indexes of recurring_events', state.events::regclass
      USING HINT = recurring_internal.setup_hint(schema);
  END IF;
END
$$;

CREATE OR REPLACE FUNCTION recurring_internal.on_ddl_command_start() RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  target jsonb := recurring_internal.ddl_target();
  schemas name[] := recurring_internal.read_latest(format('SELECT recurring_internal.schemas_of_tables(%L)::text',
                                                          ARRAY(SELECT jsonb_array_elements_text(target -> 'tables'))));
  states jsonb := (SELECT jsonb_object_agg(schema, recurring_internal.latest_state(schema)::text)
                   FROM unnest(schemas) AS schema);
BEGIN
  IF states IS NOT NULL OR (target -> 'moves_table')::boolean OR target ->> 'renamed_enum' IS NOT NULL THEN
    PERFORM set_config('recurring.ddl_in_progress', (target || jsonb_build_object('states', states))::text, false);
  END IF;
END
$$;

CREATE OR REPLACE FUNCTION recurring_internal.on_ddl_command_end(tag text, is_restoring boolean) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  note jsonb := nullif(current_setting('recurring.ddl_in_progress', true), '');
  command record;
  schemas name[];
  schema name;
  before recurring_internal.schema_state;
  added_table boolean := note -> 'moves_table' = 'true' OR tag IN (
    'CREATE TABLE', 'CREATE TABLE AS', 'SELECT INTO', 'CREATE FOREIGN TABLE', 'CREATE SCHEMA', 'IMPORT FOREIGN SCHEMA');
BEGIN
  IF note IS NOT NULL THEN
    PERFORM set_config('recurring.ddl_in_progress', '', false);
  END IF;
  IF note ->> 'renamed_enum' IS NOT NULL THEN
    PERFORM recurring_internal.follow_renamed_enum((note ->> 'renamed_enum')::oid);
  END IF;
  SELECT array_agg(objid) FILTER (WHERE classid = 'pg_class'::regclass) AS relations,
         array_agg((SELECT tgrelid FROM pg_trigger WHERE oid = objid))
           FILTER (WHERE classid = 'pg_trigger'::regclass) AS tables_of_triggers,
         array_agg(objid) FILTER (WHERE classid = 'pg_policy'::regclass) AS policies,
         array_agg(objid) FILTER (WHERE classid = 'pg_proc'::regclass) AS functions,
         array_agg(objid) FILTER (WHERE classid = 'pg_type'::regclass) AS types,
         array_agg((pg_identify_object_as_address(classid, objid, 0)).object_names[1]::name)
           FILTER (WHERE classid = 'pg_namespace'::regclass AND tag = 'ALTER SCHEMA') AS renamed_schemas
  INTO command FROM pg_event_trigger_ddl_commands();
  schemas := recurring_internal.read_latest(format(
    'SELECT recurring_internal.affected_schemas(%L, %L, %L, %L)::text',
    command.relations, command.policies, command.functions, command.types));
  FOREACH schema IN ARRAY schemas || command.renamed_schemas LOOP
    BEGIN
      before := note -> 'states' ->> schema;
      IF tag = 'ALTER DOMAIN' AND NOT is_restoring THEN
        PERFORM recurring_internal.apply('drop_stale_frequency_hint_ddl', schema);
      END IF;
      PERFORM recurring_internal.follow_tables(schema, before, added_table, is_restoring);
    EXCEPTION WHEN OTHERS THEN
      PERFORM recurring_internal.warn_could_not_follow(schema, SQLERRM);
    END;
  END LOOP;
  PERFORM recurring_internal.follow_schedule_triggers(
    command.relations || CASE WHEN is_restoring THEN command.tables_of_triggers END, is_restoring);
  FOR schema IN SELECT jsonb_object_keys(nullif(note -> 'states', 'null')) LOOP
    before := note -> 'states' ->> schema;
    IF before.is_generated AND before.is_complete AND NOT is_restoring THEN
      PERFORM recurring_internal.warn_of_missing_objects(schema, before);
    END IF;
  END LOOP;
END
$$;

CREATE FUNCTION recurring_internal.refresh_schedules_after_ddl() RETURNS event_trigger
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_refresh_schedules_after_ddl';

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

CREATE FUNCTION recurring_internal.drop_detached_triggers_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
  SELECT format('DROP TRIGGER %I ON %s', t.tgname, c.oid::regclass), NULL AS object
  FROM pg_trigger t JOIN pg_class c ON c.oid = t.tgrelid
  WHERE t.tgname = 'recurring_schedule_truncate' AND pg_has_role(c.relowner, 'USAGE')
    AND c.relname <> ALL (recurring_internal.table_names())
    AND NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND tgname = 'recurring_schedule');
END;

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

GRANT EXECUTE ON FUNCTION
  recurring_internal.refresh_schedules_after_ddl,
  recurring_internal.always_fire_ddl,
  recurring_internal.drop_detached_triggers_ddl,
  recurring_internal.complete_schedule_triggers,
  recurring_internal.follow_schedule_triggers,
  recurring_internal.follow_schedule_column
TO PUBLIC;

CREATE FUNCTION recurring_internal.run_outside_the_extension(sql text) RETURNS void
  LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'recurring_run_outside_the_extension';
SELECT recurring_internal.run_outside_the_extension(
  format('SELECT recurring_internal.complete_schedule_triggers(%L)', nspname))
FROM pg_namespace WHERE recurring_internal.has_schedule_column(nspname) AND NOT pg_is_other_temp_schema(oid);
DROP FUNCTION recurring_internal.run_outside_the_extension;

-- Cron.

-- It is not STRICT: a NULL dialect is no dialect, where a NULL rule would turn a schedule into a one-off.
CREATE FUNCTION recurring.rule_from_cron(expression text, dialect text) RETURNS text
  LANGUAGE c IMMUTABLE PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', 'recurring_rule_from_cron';
COMMENT ON FUNCTION recurring.rule_from_cron(text, text)
  IS 'the rule of a cron expression of Vixie cron, Spring or Quartz';
GRANT EXECUTE ON FUNCTION recurring.rule_from_cron(text, text) TO PUBLIC;

-- Edits of schedules, and the index under row-level security.

-- Occurrences with an identity, edit forms, courses and buffers.

CREATE FUNCTION recurring.count_of(schedule recurring.schedule, during tstzrange DEFAULT '(,)') RETURNS bigint
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', 'recurring_count_of';
CREATE FUNCTION recurring.period_at(schedule recurring.schedule, instant timestamptz DEFAULT now()) RETURNS tstzrange
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 40 AS 'MODULE_PATHNAME', 'recurring_period_at';

CREATE FUNCTION recurring.rescheduled(
  schedule recurring.schedule, original_start timestamptz, start anycompatible, length interval DEFAULT NULL
) RETURNS recurring.schedule
  LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'recurring_rescheduled';

CREATE FUNCTION recurring.parts_of(schedule recurring.schedule) RETURNS jsonb
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'recurring_parts_of';
CREATE FUNCTION recurring.changed(schedule recurring.schedule, changes jsonb) RETURNS recurring.schedule
  LANGUAGE c IMMUTABLE PARALLEL SAFE COST 200 AS 'MODULE_PATHNAME', 'recurring_changed';
CREATE FUNCTION recurring.counterpart(schedule recurring.schedule, changes jsonb, original_start timestamptz)
  RETURNS timestamptz
  LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'recurring_counterpart';

CREATE FUNCTION recurring.avoiding(schedule recurring.schedule, busy tstzmultirange) RETURNS recurring.schedule
  LANGUAGE c IMMUTABLE PARALLEL SAFE COST 200 AS 'MODULE_PATHNAME', 'recurring_avoiding';
CREATE FUNCTION recurring.with_total(schedule recurring.schedule, total bigint) RETURNS recurring.schedule
  LANGUAGE c IMMUTABLE PARALLEL SAFE COST 200 AS 'MODULE_PATHNAME', 'recurring_with_total';
CREATE FUNCTION recurring.padded(schedule recurring.schedule, pad_after interval) RETURNS recurring.schedule
  LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'recurring_padded';

COMMENT ON FUNCTION recurring.count_of IS 'how many occurrences of a schedule overlap a range';
COMMENT ON FUNCTION recurring.period_at IS 'the time from the latest start of a schedule to its next';
COMMENT ON FUNCTION recurring.rescheduled IS 'a schedule with one occurrence at another time';
COMMENT ON FUNCTION recurring.parts_of IS 'the parts of a schedule, to fill an edit form';
COMMENT ON FUNCTION recurring.changed IS 'a schedule with the changes of an edit form';
COMMENT ON FUNCTION recurring.counterpart IS 'the original start that an occurrence has after the changes of a form';
COMMENT ON FUNCTION recurring.avoiding IS 'a schedule with each occurrence cancelled that overlaps busy time';
COMMENT ON FUNCTION recurring.with_total IS 'a schedule that ends once a number of occurrences have taken place';
COMMENT ON FUNCTION recurring.padded IS 'a schedule whose occurrences all last longer';
-- Operators that look only at a schedule's index key. They may be true where no occurrence matches, and they raise no error
-- whatever the schedule, so PostgreSQL may run them before a row-level policy. See src/postgres/policies.rs.

CREATE FUNCTION recurring_internal.key_overlaps_range(recurring.schedule, tstzrange) RETURNS boolean
  LANGUAGE c IMMUTABLE STRICT LEAKPROOF PARALLEL SAFE COST 15 AS 'MODULE_PATHNAME', 'recurring_key_overlaps_range';
CREATE FUNCTION recurring_internal.key_contains(recurring.schedule, timestamptz) RETURNS boolean
  LANGUAGE c IMMUTABLE STRICT LEAKPROOF PARALLEL SAFE COST 15 AS 'MODULE_PATHNAME', 'recurring_key_contains';
CREATE FUNCTION recurring_internal.keys_conflict(recurring.schedule, recurring.schedule) RETURNS boolean
  LANGUAGE c IMMUTABLE STRICT LEAKPROOF PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_keys_conflict';
CREATE FUNCTION recurring_internal.distance_in_any_zone(recurring.schedule, timestamptz) RETURNS float8
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_distance_in_any_zone';

CREATE OPERATOR recurring_internal.&&~ (
  LEFTARG = recurring.schedule, RIGHTARG = tstzrange, FUNCTION = recurring_internal.key_overlaps_range,
  RESTRICT = recurring_internal.schedule_selectivity, JOIN = matchingjoinsel
);
CREATE OPERATOR recurring_internal.&&~ (
  LEFTARG = recurring.schedule, RIGHTARG = timestamptz, FUNCTION = recurring_internal.key_contains,
  RESTRICT = recurring_internal.schedule_selectivity, JOIN = matchingjoinsel
);
CREATE OPERATOR recurring_internal.&&~ (
  LEFTARG = recurring.schedule, RIGHTARG = recurring.schedule, FUNCTION = recurring_internal.keys_conflict,
  COMMUTATOR = OPERATOR(recurring_internal.&&~), RESTRICT = areasel, JOIN = areajoinsel
);
CREATE OPERATOR recurring_internal.<~> (
  LEFTARG = recurring.schedule, RIGHTARG = timestamptz, FUNCTION = recurring_internal.distance_in_any_zone
);

ALTER OPERATOR FAMILY recurring.schedule_ops USING gist ADD
  OPERATOR 4 recurring_internal.&&~ (recurring.schedule, tstzrange),
  OPERATOR 5 recurring_internal.&&~ (recurring.schedule, timestamptz),
  OPERATOR 6 recurring_internal.&&~ (recurring.schedule, recurring.schedule),
  OPERATOR 16 recurring_internal.<~> (recurring.schedule, timestamptz) FOR ORDER BY pg_catalog.float_ops;

CREATE FUNCTION recurring_internal.overlap_support(internal) RETURNS internal
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_overlap_support';
CREATE FUNCTION recurring_internal.distance_support(internal) RETURNS internal
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_distance_support';
ALTER FUNCTION recurring_internal.schedule_overlaps_range SUPPORT recurring_internal.overlap_support;
ALTER FUNCTION recurring_internal.range_overlaps_schedule SUPPORT recurring_internal.overlap_support;
ALTER FUNCTION recurring_internal.schedule_contains SUPPORT recurring_internal.overlap_support;
ALTER FUNCTION recurring_internal.schedules_conflict SUPPORT recurring_internal.overlap_support;
ALTER FUNCTION recurring_internal.schedule_distance SUPPORT recurring_internal.distance_support;
-- The two functions that list the occurrences of a schedule.

-- The planner inlines this, and so applies its condition to the caller's table, where an index can serve it. The
-- expansion is in a select list, where PostgreSQL streams a function's rows; in FROM it would store them first. It
-- gives nothing for a schedule without an occurrence in the range, so the condition needs to look only at the key.
CREATE OR REPLACE FUNCTION recurring.occurrences_of(
  schedule recurring.schedule, during tstzrange DEFAULT '(,)', max_count bigint DEFAULT NULL
) RETURNS TABLE (starts_at timestamptz, ends_at timestamptz)
  LANGUAGE sql STABLE PARALLEL SAFE ROWS 30
BEGIN ATOMIC
  SELECT (occurrence).starts_at, (occurrence).ends_at
  FROM (SELECT recurring_internal.expand_schedule(schedule, during, max_count) AS occurrence) AS expanded
  WHERE schedule OPERATOR(recurring_internal.&&~) during;
END;

CREATE FUNCTION recurring_internal.expand_details(
  schedule recurring.schedule, during tstzrange, max_count bigint, include_cancelled boolean
) RETURNS TABLE (original_start timestamptz, starts_at timestamptz, ends_at timestamptz, local_start timestamp, status text)
  LANGUAGE c STABLE PARALLEL SAFE COST 20 ROWS 5 SUPPORT recurring_internal.expand_schedule_support
  AS 'MODULE_PATHNAME', 'recurring_expand_details';

-- The planner inlines this as it does occurrences_of. A constant false leaves just the condition that an index serves.
CREATE FUNCTION recurring.occurrence_details(
  schedule recurring.schedule, during tstzrange DEFAULT '(,)', max_count bigint DEFAULT NULL,
  include_cancelled boolean DEFAULT false
) RETURNS TABLE (original_start timestamptz, starts_at timestamptz, ends_at timestamptz, local_start timestamp, status text)
  LANGUAGE sql STABLE PARALLEL SAFE ROWS 30
BEGIN ATOMIC
  SELECT (detail).original_start, (detail).starts_at, (detail).ends_at, (detail).local_start, (detail).status
  FROM (SELECT recurring_internal.expand_details(schedule, during, max_count, include_cancelled) AS detail) AS expanded
  WHERE include_cancelled IS TRUE OR schedule OPERATOR(recurring_internal.&&~) during;
END;

COMMENT ON FUNCTION recurring.occurrence_details IS 'the occurrences of a schedule with their original starts and status';
GRANT EXECUTE ON FUNCTION
  recurring_internal.expand_details, recurring.occurrence_details, recurring.count_of, recurring.period_at,
  recurring.rescheduled, recurring.parts_of, recurring.changed, recurring.counterpart, recurring.avoiding,
  recurring.with_total, recurring.padded, recurring_internal.key_overlaps_range, recurring_internal.key_contains,
  recurring_internal.keys_conflict, recurring_internal.distance_in_any_zone, recurring_internal.overlap_support,
  recurring_internal.distance_support
TO PUBLIC;

-- Opening hours.

-- The type recurring.hours, with its functions. They are IMMUTABLE for the same reason as those of schedules.

CREATE TYPE recurring.hours;
CREATE FUNCTION recurring_internal.hours_in(cstring) RETURNS recurring.hours
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_hours_in';
CREATE FUNCTION recurring_internal.hours_out(recurring.hours) RETURNS cstring
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_hours_out';
CREATE FUNCTION recurring_internal.hours_receive(internal) RETURNS recurring.hours
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_hours_receive';
CREATE FUNCTION recurring_internal.hours_send(recurring.hours) RETURNS bytea
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'byteasend';
CREATE TYPE recurring.hours (
  INPUT = recurring_internal.hours_in, OUTPUT = recurring_internal.hours_out,
  RECEIVE = recurring_internal.hours_receive, SEND = recurring_internal.hours_send, LIKE = bytea
);

-- Hours that are written alike have the same bytes, so equality and order are those of bytea.
DO $$
DECLARE
  it record;
BEGIN
  FOR it IN
    SELECT * FROM (VALUES
      ('=', 'eq', '=', '<>', 'eq', ', HASHES, MERGES', 'is written alike'),
      ('<>', 'ne', '<>', '=', 'neq', '', 'is not written alike'),
      ('<', 'lt', '>', '>=', 'scalarlt', '', 'sorts before, as bytes'),
      ('<=', 'le', '>=', '>', 'scalarle', '', 'sorts before or is equal, as bytes'),
      ('>', 'gt', '<', '<=', 'scalargt', '', 'sorts after, as bytes'),
      ('>=', 'ge', '<=', '<', 'scalarge', '', 'sorts after or is equal, as bytes')
    ) AS comparisons (operator, name, commutator, negator, estimate, joins, comment)
  LOOP
    EXECUTE format('CREATE FUNCTION recurring_internal.hours_%1$s(recurring.hours, recurring.hours) RETURNS boolean '
                   'LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF AS ''bytea%1$s''', it.name);
    EXECUTE format('CREATE OPERATOR pg_catalog.%1$s (LEFTARG = recurring.hours, RIGHTARG = recurring.hours, '
                   'FUNCTION = recurring_internal.hours_%2$s, COMMUTATOR = %3$s, NEGATOR = %4$s, '
                   'RESTRICT = %5$ssel, JOIN = %5$sjoinsel %6$s)',
                   it.operator, it.name, it.commutator, it.negator, it.estimate, it.joins);
    EXECUTE format('COMMENT ON OPERATOR pg_catalog.%s (recurring.hours, recurring.hours) IS %L', it.operator, it.comment);
  END LOOP;
END
$$;
CREATE FUNCTION recurring_internal.hours_cmp(recurring.hours, recurring.hours) RETURNS integer
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF AS 'byteacmp';
CREATE FUNCTION recurring_internal.hours_hash(recurring.hours) RETURNS integer
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'hashvarlena';
CREATE FUNCTION recurring_internal.hours_hash_extended(recurring.hours, bigint) RETURNS bigint
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'hashvarlenaextended';
CREATE OPERATOR CLASS recurring.hours_ops DEFAULT FOR TYPE recurring.hours USING btree AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 recurring_internal.hours_cmp(recurring.hours, recurring.hours);
CREATE OPERATOR CLASS recurring.hours_ops DEFAULT FOR TYPE recurring.hours USING hash AS
  OPERATOR 1 =, FUNCTION 1 recurring_internal.hours_hash(recurring.hours),
  FUNCTION 2 recurring_internal.hours_hash_extended(recurring.hours, bigint);

-- Making hours. `time_zone` has no default, since recurring.hours('...') with one literal is a cast.
CREATE FUNCTION recurring.hours(text text, time_zone text, holidays date[] DEFAULT NULL) RETURNS recurring.hours
  LANGUAGE c IMMUTABLE PARALLEL SAFE COST 500 AS 'MODULE_PATHNAME', 'recurring_hours';
CREATE FUNCTION recurring.with_open(hours recurring.hours, VARIADIC schedules recurring.schedule[])
  RETURNS recurring.hours
  LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'recurring_with_open';
CREATE FUNCTION recurring.with_closed(hours recurring.hours, VARIADIC schedules recurring.schedule[])
  RETURNS recurring.hours
  LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'recurring_with_closed';

-- Asking them.
CREATE FUNCTION recurring.is_open(hours recurring.hours, instant timestamptz DEFAULT now()) RETURNS boolean
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 5 AS 'MODULE_PATHNAME', 'recurring_is_open';
CREATE FUNCTION recurring.next_opening(hours recurring.hours, after timestamptz DEFAULT now()) RETURNS timestamptz
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_next_opening';
CREATE FUNCTION recurring.next_closing(hours recurring.hours, after timestamptz DEFAULT now()) RETURNS timestamptz
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_next_closing';
CREATE FUNCTION recurring.open_ranges(hours recurring.hours, during tstzrange) RETURNS tstzmultirange
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', 'recurring_open_ranges';
CREATE FUNCTION recurring.open_duration(hours recurring.hours, during tstzrange) RETURNS interval
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_open_duration';
CREATE FUNCTION recurring.add_open_time(hours recurring.hours, start timestamptz, amount interval) RETURNS timestamptz
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'recurring_add_open_time';
CREATE FUNCTION recurring.fits(schedule recurring.schedule, hours recurring.hours, during tstzrange DEFAULT '(,)')
  RETURNS boolean
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 200 AS 'MODULE_PATHNAME', 'recurring_fits';
CREATE FUNCTION recurring.occurrences_outside(
  schedule recurring.schedule, hours recurring.hours, during tstzrange DEFAULT '(,)', max_count bigint DEFAULT NULL
) RETURNS TABLE (starts_at timestamptz, ends_at timestamptz)
  LANGUAGE c IMMUTABLE PARALLEL SAFE COST 200 ROWS 5 AS 'MODULE_PATHNAME', 'recurring_occurrences_outside';

COMMENT ON TYPE recurring.hours IS 'opening hours: a set of instants without an end';
COMMENT ON FUNCTION recurring.hours IS 'opening hours from a text such as Mo-Fr 09:00-17:00';
COMMENT ON FUNCTION recurring.with_open IS 'opening hours in which the occurrences of schedules are open';
COMMENT ON FUNCTION recurring.with_closed IS 'opening hours in which the occurrences of schedules are closed';
COMMENT ON FUNCTION recurring.is_open IS 'whether opening hours are open at an instant';
COMMENT ON FUNCTION recurring.next_opening IS 'when opening hours next open';
COMMENT ON FUNCTION recurring.next_closing IS 'when opening hours next close';
COMMENT ON FUNCTION recurring.open_ranges IS 'the open time in a range';
COMMENT ON FUNCTION recurring.open_duration IS 'how much of a range is open';
COMMENT ON FUNCTION recurring.add_open_time IS 'the instant by which an amount of open time has passed';
COMMENT ON FUNCTION recurring.fits IS 'whether every occurrence of a schedule lies wholly in open time';
COMMENT ON FUNCTION recurring.occurrences_outside IS 'the occurrences of a schedule that do not lie wholly in open time';
GRANT EXECUTE ON FUNCTION
  recurring_internal.hours_in, recurring_internal.hours_out, recurring_internal.hours_receive,
  recurring_internal.hours_send, recurring_internal.hours_eq, recurring_internal.hours_ne, recurring_internal.hours_lt,
  recurring_internal.hours_le, recurring_internal.hours_gt, recurring_internal.hours_ge, recurring_internal.hours_cmp,
  recurring_internal.hours_hash, recurring_internal.hours_hash_extended, recurring.hours, recurring.with_open,
  recurring.with_closed, recurring.is_open, recurring.next_opening, recurring.next_closing, recurring.open_ranges,
  recurring.open_duration, recurring.add_open_time, recurring.fits, recurring.occurrences_outside
TO PUBLIC;

-- Only CREATE EXTENSION takes the comment from the control file.
COMMENT ON EXTENSION recurring_events
  IS 'recurring events: schedules, opening hours, capacity, RFC 5545 rules and iCalendar files';

-- Capacity.

-- The load that schedules make together, and the check that keeps it within a capacity. See src/capacity/.

CREATE TYPE recurring.load_step AS (during tstzrange, load bigint);

CREATE FUNCTION recurring_internal.load_add(internal, recurring.schedule, tstzrange, bigint) RETURNS internal
  LANGUAGE c IMMUTABLE PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', 'recurring_load_add';
CREATE FUNCTION recurring_internal.load_combine(internal, internal) RETURNS internal
  LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_load_combine';
CREATE FUNCTION recurring_internal.load_serialize(internal) RETURNS bytea
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_load_serialize';
CREATE FUNCTION recurring_internal.load_deserialize(bytea, internal) RETURNS internal
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_load_deserialize';
CREATE FUNCTION recurring_internal.load_final(internal) RETURNS recurring.load_step[]
  LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_load_final';
CREATE AGGREGATE recurring.load(schedule recurring.schedule, during tstzrange, quantity bigint) (
  STYPE = internal, SFUNC = recurring_internal.load_add, FINALFUNC = recurring_internal.load_final,
  COMBINEFUNC = recurring_internal.load_combine, SERIALFUNC = recurring_internal.load_serialize,
  DESERIALFUNC = recurring_internal.load_deserialize, PARALLEL = SAFE
);

CREATE FUNCTION recurring_internal.first_overload_add(internal, recurring.schedule, bigint, bigint) RETURNS internal
  LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_first_overload_add';
CREATE FUNCTION recurring_internal.first_overload_final(internal) RETURNS timestamptz
  LANGUAGE c IMMUTABLE PARALLEL SAFE COST 500 AS 'MODULE_PATHNAME', 'recurring_first_overload_final';
CREATE AGGREGATE recurring.first_overload(schedule recurring.schedule, quantity bigint, capacity bigint) (
  STYPE = internal, SFUNC = recurring_internal.first_overload_add, FINALFUNC = recurring_internal.first_overload_final,
  PARALLEL = SAFE
);

-- Dumps name these two, with the columns as their arguments: the pool, the capacity, the schedule, and any quantity.
CREATE FUNCTION recurring_internal.check_booking() RETURNS trigger
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_check_booking';
CREATE FUNCTION recurring_internal.check_pool() RETURNS trigger
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_check_pool';

CREATE FUNCTION recurring.add_capacity_check(
  bookings regclass, pool name, capacity name DEFAULT 'capacity', schedule name DEFAULT 'schedule',
  quantity name DEFAULT NULL
) RETURNS void
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_add_capacity_check';
CREATE FUNCTION recurring.drop_capacity_check(bookings regclass, pool name) RETURNS void
  LANGUAGE c AS 'MODULE_PATHNAME', 'recurring_drop_capacity_check';

COMMENT ON TYPE recurring.load_step IS 'a range in which the load stays the same';
COMMENT ON AGGREGATE recurring.load(recurring.schedule, tstzrange, bigint)
  IS 'a range, cut into steps by the sum of the quantities in progress';
COMMENT ON AGGREGATE recurring.first_overload(recurring.schedule, bigint, bigint)
  IS 'the first instant at which the quantities in progress are above a capacity';
COMMENT ON FUNCTION recurring.add_capacity_check IS 'makes a table of bookings refuse to overbook its pools';
COMMENT ON FUNCTION recurring.drop_capacity_check IS 'removes a capacity check';
GRANT EXECUTE ON FUNCTION
  recurring_internal.load_add, recurring_internal.load_combine, recurring_internal.load_serialize,
  recurring_internal.load_deserialize, recurring_internal.load_final, recurring.load,
  recurring_internal.first_overload_add, recurring_internal.first_overload_final, recurring.first_overload,
  recurring_internal.check_booking, recurring_internal.check_pool, recurring.add_capacity_check,
  recurring.drop_capacity_check
TO PUBLIC;

-- The query of the three tables.

-- The functions with which a generated query passes over most series cheaply if its range is short. Users' dumps name them,
-- so every later version must keep their signatures.

CREATE FUNCTION recurring.is_long_range(range tsrange) RETURNS boolean
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_is_long_range';

-- Whether expand may give a row for these arguments. Without recurrence rows, it allows for any.
CREATE FUNCTION recurring.may_expand(
  starts_on "any", ends_on "any", starts_at "any", ends_at "any", frequency "any", separation "any", count "any",
  until "any", timezone_name "any", recurrence "any", patterns bigint[],
  range_start timestamp, range_end timestamp, time_zone text
) RETURNS boolean
  LANGUAGE c STABLE PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'recurring_may_expand';

CREATE FUNCTION recurring.may_expand_between(
  starts_on "any", ends_on "any", starts_at "any", ends_at "any", frequency "any", separation "any", count "any",
  until "any", timezone_name "any", recurrence "any", patterns bigint[],
  range_start timestamptz, range_end timestamptz, time_zone text
) RETURNS boolean
  LANGUAGE c STABLE PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'recurring_may_expand_between';

COMMENT ON FUNCTION recurring.is_long_range IS 'internal: whether a range is longer than a day';
COMMENT ON FUNCTION recurring.may_expand IS 'internal: whether an event may occur in the range of recurring_events_for';
COMMENT ON FUNCTION recurring.may_expand_between
  IS 'internal: whether an event may occur in the range of recurring_events_between';
GRANT EXECUTE ON FUNCTION recurring.is_long_range, recurring.may_expand, recurring.may_expand_between TO PUBLIC;
ALTER FUNCTION recurring.event_span("any", "any", "any", "any", "any", "any", "any", "any", "any") LEAKPROOF;
ALTER FUNCTION recurring.event_span("any", "any", "any", "any", "any", "any", "any", "any", "any", "any") LEAKPROOF;
ALTER FUNCTION recurring.span_meets LEAKPROOF;

CREATE OR REPLACE FUNCTION recurring_internal.main_query(schema name, is_between boolean) RETURNS text
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  events regclass := recurring_internal.relation_oid(schema, 'events');
  is_extended boolean := recurring_internal.is_extended(events);
  plus constant text := 'OPERATOR(pg_catalog.+)';
  day_offsets jsonb;
  types jsonb := (SELECT jsonb_object_agg(name, base_type) FROM recurring_internal.columns_of(events));
  select_list text;
BEGIN
  -- For each of the two date columns, a format string for the days to add. Some frameworks store dates as timestamps,
  -- which need an interval.
  SELECT jsonb_object_agg(name, CASE kind WHEN 'date' THEN '(o.shift).%s'
                                ELSE '((o.shift).%s OPERATOR(pg_catalog.*) INTERVAL ''24 hours'')' END)
  INTO day_offsets FROM recurring_internal.columns_of(events) WHERE name IN ('starts_on', 'ends_on');

  SELECT string_agg(CASE name
    WHEN 'starts_on' THEN format('e.starts_on %s %s', plus, format(day_offsets ->> 'starts_on', 'days'))
    WHEN 'starts_at' THEN format('e.starts_at %s (o.shift).by', plus)
    WHEN 'ends_on' THEN format(
      'CASE WHEN (o.shift).has_own_end THEN %s ELSE e.ends_on %s %s END',
      recurring_internal.time_conversion_sql(
        format('e.starts_on %s %s', plus, format(day_offsets ->> 'starts_on', 'own_end_days')),
        (types ->> 'starts_on')::regtype, base_type),
      plus, format(day_offsets ->> 'ends_on', 'days'))
    WHEN 'ends_at' THEN format(
      'CASE WHEN (o.shift).has_own_end THEN %2$s %1$s (o.shift).own_end ELSE e.ends_at %1$s (o.shift).by END',
      plus, recurring_internal.time_conversion_sql('e.starts_at', (types ->> 'starts_at')::regtype, base_type))
    ELSE format('e.%I', name) END, E',\n       ' ORDER BY number)
  INTO select_list FROM recurring_internal.columns_of(events);

  RETURN format($query$SELECT %1$s
FROM %2$I.events AS e,
     LATERAL (SELECT recurring.expand%7$s(
       %3$s, e.id,
       %4$L::pg_catalog.regclass,
       %9$s,
       %5$L::pg_catalog.regclass,
       ARRAY(SELECT c.date FROM %2$I.event_cancellations AS c WHERE c.event_id OPERATOR(pg_catalog.=) e.id),
       $1, $2, $3, $4) AS shift) AS o
WHERE recurring.span_meets(recurring.event_span(%6$s), recurring.call_range(%8$s))
  AND (recurring.is_long_range(recurring.call_range(%8$s))
       OR recurring.may_expand%7$s(%3$s, NULL, $1, $2, $3)
          AND recurring.may_expand%7$s(%3$s, %9$s, $1, $2, $3))
  AND recurring.check_call%7$s($3, $4)$query$,
    select_list, schema,
    recurring_internal.event_columns('e.', is_extended) || CASE WHEN is_extended THEN '' ELSE ', NULL' END,
    format('%I.event_recurrences', schema), format('%I.event_cancellations', schema),
    recurring_internal.event_columns('e.', is_extended),
    CASE WHEN is_between THEN '_between' END,
    CASE WHEN is_between THEN 'pg_catalog.timezone(''UTC'', $1), pg_catalog.timezone(''UTC'', $2)' ELSE '$1, $2' END,
    format('ARRAY(SELECT ARRAY[r.month::bigint, r.week::bigint, r.day::bigint] FROM %I.event_recurrences AS r '
           'WHERE r.event_id OPERATOR(pg_catalog.=) e.id)', schema));
END
$$;

CREATE FUNCTION recurring_internal.run_outside_the_extension(sql text) RETURNS void
  LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'recurring_run_outside_the_extension';
SELECT recurring_internal.run_outside_the_extension(format('SELECT recurring_internal.apply(%L, %L)', step, nspname))
FROM pg_namespace, recurring_internal.state_of(nspname) AS state, unnest('{main_function_ddl, update_between_ddl}'::text[]) AS step
WHERE state.is_generated AND state.is_complete AND NOT pg_is_other_temp_schema(pg_namespace.oid);
DROP FUNCTION recurring_internal.run_outside_the_extension;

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
