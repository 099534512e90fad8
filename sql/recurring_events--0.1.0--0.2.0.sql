\echo Use "ALTER EXTENSION recurring_events UPDATE" to load this file. \quit

-- They must not follow this script's own statements. The new ones come last.
DROP EVENT TRIGGER recurring_follow_ddl;
DROP EVENT TRIGGER recurring_follow_drop;

\ir install/10_schema.sql
\ir install/22_zones.sql
\ir install/30_catalog.sql
\ir install/31_main_query.sql
\ir install/32_steps.sql
\ir install/33_generated_functions.sql
\ir install/34_indexes_and_checks.sql
\ir install/35_setup.sql
\ir install/36_migrations.sql
\ir install/70_schedules.sql
\ir install/71_availability.sql
\ir install/72_schedule_index.sql
\ir install/73_schedule_column.sql
\ir install/74_formats.sql

-- The private functions of 0.1.0.
DROP FUNCTION
  recurring.add_index, recurring.callers_search_path, recurring.columns_of, recurring.converted, recurring.copy_rights,
  recurring.create_missing_tables, recurring.definition_of, recurring.deletion_for, recurring.drop_stale_helpers,
  recurring.fetch_functions, recurring.follow_ddl, recurring.follow_tables, recurring.functions_in,
  recurring.generate_helpers, recurring.generate_indexes, recurring.generate_main, recurring.generate_span_index,
  recurring.generate_triggers, recurring.generated_body, recurring.give_to, recurring.holds_something_else,
  recurring.is_extended, recurring.keep_original, recurring.let_go_of_tables, recurring.main_function,
  recurring.main_parameters, recurring.main_query, recurring.misfit, recurring.missing_tables, recurring.needed_columns,
  recurring.relation_in, recurring.schedule_columns, recurring.schema_owner, recurring.set_up, recurring.span_indexes,
  recurring.wanted_helpers, recurring.warn_of_bad_rows, recurring.writable_columns, recurring.lock_import,
  recurring.now_as(timestamp), recurring.now_as(timestamptz),
  recurring.utc_time(date), recurring.utc_time(timestamp), recurring.utc_time(timestamptz);

ALTER FUNCTION recurring.event_rule PARALLEL UNSAFE;
ALTER FUNCTION recurring.export_ical() PARALLEL UNSAFE;
ALTER FUNCTION recurring.export_ical(anycompatiblearray) PARALLEL UNSAFE;
ALTER FUNCTION recurring.original_recurrences_for PARALLEL UNSAFE;

-- Only the new functions, so that whatever a DBA has revoked stays revoked.
GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA recurring_internal TO PUBLIC;
GRANT EXECUTE ON FUNCTION recurring.add_checks, recurring.move_exdates, recurring.refuse_frequency, recurring.zone,
  recurring.schedule, recurring.event_schedule, recurring.occurrences_of, recurring.next_start,
  recurring.previous_start, recurring.bounds_of, recurring.start_of, recurring.length_of, recurring.zone_of,
  recurring.rule_of, recurring.is_all_day, recurring.describe(recurring.schedule), recurring.without,
  recurring.with_starts, recurring.ending_before, recurring.starting_from, recurring.moved, recurring.conflicts,
  recurring.coverage(recurring.schedule, tstzrange),
  recurring.coverage(recurring.schedule, tstzrange, interval, interval),
  recurring.slots, recurring.add_schedule_column, recurring.set_schedule, recurring.refresh_schedule,
  recurring.ical_events(text, text), recurring.ical_events(bytea, text),
  recurring.ical_agg(text, recurring.schedule, text),
  recurring.ical_agg(text, recurring.schedule, text, timestamptz, jsonb), recurring.schedule_from_json,
  recurring.schedule_to_json, recurring.rule_from_cron, recurring.rule_from_english, recurring.business_day
  TO PUBLIC;

-- Private functions that stay. They move after the grant above, for the same reason.
ALTER FUNCTION recurring.expand_support SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.span_meets_support SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.check_call_support SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.check_rule SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_in SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_out SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_receive SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_send SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_eq SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_ne SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_lt SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_le SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_gt SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_ge SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_cmp SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_hash SET SCHEMA recurring_internal;
ALTER FUNCTION recurring.pattern_hash_extended SET SCHEMA recurring_internal;

-- These need one of the functions that have just moved.
\ir install/23_events_between.sql
GRANT EXECUTE ON FUNCTION recurring.expand_between, recurring.check_call_between,
  recurring_internal.check_call_between_support TO PUBLIC;

\ir install/80_comments.sql

-- What a schema that 0.1.0 set up lacks. A trigger or an index that the user has dropped stays dropped.
CREATE FUNCTION recurring_internal.update_from_0_1_0_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE sql STABLE
BEGIN ATOMIC
  SELECT * FROM recurring_internal.main_function_ddl(schema)
  UNION ALL
  SELECT * FROM recurring_internal.between_function_ddl(schema)
  UNION ALL
  SELECT * FROM recurring_internal.relabel_helpers_ddl(schema)
  UNION ALL
  SELECT * FROM recurring_internal.triggers_ddl(schema) WHERE object = 'recurring_move_exdates'
  UNION ALL
  SELECT * FROM recurring_internal.frequency_hint_ddl(schema)
  UNION ALL
  -- Our indexes on event_id now include the columns that recurring_events_for reads.
  SELECT format('DROP INDEX %1$s; CREATE INDEX %2$I ON %3$s (event_id) INCLUDE (%4$s) %5$s',
                c.oid::regclass, c.relname, i.indrelid::regclass, included, 'TABLESPACE ' || quote_ident(s.spcname)),
         NULL
  FROM (VALUES ('event_recurrences'::name, 'month, week, day'), ('event_cancellations', 'date')) AS t (name, included)
  JOIN pg_index i ON i.indrelid = recurring_internal.relation_oid(schema, name) AND i.indnatts = 1
    AND NOT (i.indisunique OR i.indisclustered) AND i.indpred IS NULL
  JOIN pg_class c ON c.oid = i.indexrelid AND c.relname ~ ('^' || name || '_recurring_event_id\d*$')
  LEFT JOIN pg_tablespace s ON s.oid = c.reltablespace;
END;

CREATE FUNCTION recurring_internal.run_outside_the_extension(sql text) RETURNS void
  LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'recurring_run_outside_the_extension';
SELECT recurring_internal.run_outside_the_extension(
  format('SELECT recurring_internal.apply(''update_from_0_1_0_ddl'', %L)', nspname))
FROM pg_namespace, recurring_internal.state_of(nspname) AS state WHERE state.is_generated AND state.is_complete
ORDER BY nspname;
DROP FUNCTION recurring_internal.run_outside_the_extension, recurring_internal.update_from_0_1_0_ddl;

\ir install/91_event_triggers.sql
